/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What is known of a slot: the driver's last state, and what must be remembered beyond it,
 * because a pack goes on running when the driver loses sight of it.
 */
#ifndef CORE_SLOT_VIEW_H
#define CORE_SLOT_VIEW_H

#include "core/moment.h"
#include "driver/slot_state.h"

/* A pack that gets no ON for this long is taken to have switched itself off. */
#define PACK_TIMEOUT_MS 60000

/* A read is fresh for this long. */
#define FRESH_MS 10000

/* Times are NEVER where they do not apply. */
struct slot_view {
	bool exists;
	struct slot_state state; /* zero unless the slot exists */
	uint64_t sample_at;
	bool running; /* may be live, and the last frame with a known state said active */

	uint64_t unseen_since;	 /* it is not known what the slot holds */
	uint64_t down_since;	 /* the reader has failed */
	uint64_t troubled_since; /* the reader or the tag gives no data */

	uint64_t granted_since; /* power is requested for this pack */
	uint64_t lease_end;
	bool in_doubt;	 /* a request for power may have arrived though it failed */
	uint64_t off_at; /* the last time that a request for no power stood */

	uint64_t live_at; /* the last time it could be live, unless it is known to be off since */
	uint64_t kept_at; /* the last time that the pack in @kept was being kept running */
	struct slot_state kept;
};

void view_init(struct slot_view *view);

/* A NULL @state says that the slot has gone. @leased: it answers a request for power. */
void view_update(struct slot_view *view, const struct slot_state *state, bool leased, uint64_t now);

/* The same tag, and the same serial number where both states have one. */
bool same_pack(const struct slot_state *a, const struct slot_state *b);

/* @flags are UNU_BATTERY_SAMPLE_F_*, of which one is enough. */
bool view_sample_is(const struct slot_view *view, uint32_t flags);

bool view_power_requested(const struct slot_view *view);

/* Power is requested for the pack that is in the slot, and the lease still runs. */
bool view_granted(const struct slot_view *view, uint64_t now);

/* The driver is about to tell what the slot holds, and it is worth waiting for. */
bool view_being_looked_into(const struct slot_view *view, struct moment *moment);

/* By the driver's word: an ON has been written or may be at any time, or a frame said active. */
bool view_driver_live(const struct slot_view *view);

/* That, or a pack that was live went out of sight and may not have timed out yet. */
bool view_live(const struct slot_view *view, struct moment *moment);

/* Is the pack running, by more than one old frame? With @believed, 9 s of the same will do. */
bool view_proven_running(const struct slot_view *view, bool believed, uint64_t now);

#endif
