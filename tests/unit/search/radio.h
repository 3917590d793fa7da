/* SPDX-License-Identifier: GPL-2.0 */
/* The driver's real slots, each with a model in place of its worker and its reader. */
#ifndef SEARCH_RADIO_H
#define SEARCH_RADIO_H

#include "reader_op.h"
#include "world.h"

enum activity {
	CHOOSING,
	SLEEPING, /* until it is due or kicked */
	STARTING,
	LOOKING, /* for a tag that it will not find */
	FINDING,
	MEETING, /* reading an unfamiliar tag */
	WORKING, /* at the pack */
};

struct radio {
	struct unu_slot slot;
	struct unu_link link;
	struct unu_diag diag;
	struct unu_reader_op op;
	enum activity activity;
	int64_t due;
	bool hangs; /* in the operation in hand; @due is then its watchdog's */

	bool powered;
	bool has_polled;
	bool at_pack;
	unsigned int serial; /* of the pack whose tag is active */
	unsigned int last_unread;
	int64_t stay_off_until;
	int64_t poll_began;
	int64_t busy_until;
	bool was_refused; /* in the operation in hand */
	unsigned int poll_pause_ms;
};

extern struct radio *const radios;

void radio_load(int slot);
void radio_rebind(int slot);
void radio_step(int slot);
void radio_field_changed(int slot);
void radio_mended(int slot);
void radio_suspend(int slot);
void radio_resume(int slot);

#endif
