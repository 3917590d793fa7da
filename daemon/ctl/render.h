/* SPDX-License-Identifier: GPL-2.0 */
/* All that batteryctl prints. Lines for people fit 80 columns. */
#ifndef CTL_RENDER_H
#define CTL_RENDER_H

#include "ctl/json.h"
#include "ctl/mask_trace.h"
#include "ctl/style.h"
#include "ctl/words.h"
#include "driver/nci_text.h"

struct shown_slot {
	unsigned int slot;
	bool bound; /* if not, the state is all zeros */
	struct slot_state state;
	unsigned int uid_alias;	 /* if the UID was taken out of the state */
	bool reason_is_orphaned; /* the note has outlived the daemon */
};

/* status.c */
void render_status(const struct style *style, const struct shown_slot *views, size_t count);
enum colour headline_colour(const struct shown_slot *view);
const char *headline(const struct shown_slot *view);
void describe_aspect(struct text *text, enum aspect aspect, const struct shown_slot *view,
		     bool utf8);
void render_fault(const struct style *style, unsigned int code);

/* changes.c: a line for each aspect that differs. @before is NULL at first. */
void render_changes(const struct style *style, uint64_t unix_us, const struct shown_slot *before,
		    const struct shown_slot *after);

/* stats.c */
void render_stats(const struct style *style, const struct shown_slot *views, size_t count);
void render_stats_json(const struct style *style, const struct shown_slot *views, size_t count);

/* waits.c: the second half of the stats. */
void render_waits(const struct style *style, const struct shown_slot *views, size_t count);
void render_waits_json(struct json *json, const struct shown_slot *views, size_t count);

/* status_json.c: each is one line. */
void render_status_json(const struct style *style, const struct shown_slot *views, size_t count);
void render_slot_json(const struct style *style, const struct shown_slot *view);

/* trace.c: @context is that of the packet's slot. */
void render_packet(const struct style *style, struct nci_context *context,
		   const struct slot_packet *packet, bool hex);
void render_masked_packet(const struct style *style, struct nci_context *context,
			  const struct masked_packet *masked);

#endif
