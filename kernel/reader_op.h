/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A slot's worker takes one operation of the reader, reports its outcome, and takes the next.
 * Nothing here does I/O.
 */

#ifndef _UNU_READER_OP_H
#define _UNU_READER_OP_H

#include "slot.h"

enum unu_reader_op_kind {
	UNU_OP_POWER_OFF, /* until the deadline */
	UNU_OP_RESTART,	  /* a quick power cycle */
	UNU_OP_WAIT,	  /* with the field off, until the deadline */
	UNU_OP_HOLD,	  /* the same, but with the pack's tag active */
	UNU_OP_LET_GO,	  /* turn the field off, and come back */
	UNU_OP_SEARCH,	  /* an empty slot, until the deadline */
	UNU_OP_POLL,	  /* for the pack's tag */
	UNU_OP_READ,
	UNU_OP_CHECK, /* read the state alone */
	UNU_OP_WRITE,
};

struct unu_reader_op {
	enum unu_reader_op_kind kind;
	ktime_t deadline;
	ktime_t late_at;	/* for unu_slot_worker_is_late(); or KTIME_MAX */
	unsigned int listen_ms; /* UNU_OP_POLL or before a restart; from when it polls */
	u16 poll_pause_ms;	/* UNU_OP_SEARCH; 0 leaves it as it is */
	bool last;		/* UNU_OP_POWER_OFF, for a stop that is reached */
	bool has_pack;
	bool has_sample;
	struct unu_tag_id id;	  /* with has_pack */
	enum unu_command command; /* UNU_OP_WRITE */
};

enum unu_poll_result {
	UNU_POLL_ACTIVE,
	UNU_POLL_HEARD, /* among several tags, but it could not be selected */
	UNU_POLL_SILENT,
};

/* How a read of the whole record went. */
struct unu_reading {
	int err; /* -ENODATA for a blank one */
	struct unu_frame frame;
};

void unu_reader_op_next(struct unu_slot *slot, bool at_pack, struct unu_reader_op *op);

/* How it went; these are in outcome.c. */
void unu_outcome_polled(struct unu_slot *slot, enum unu_poll_result result);
bool unu_outcome_wants_second_look(struct unu_slot *slot, const struct unu_frame *frame);
void unu_outcome_read(struct unu_slot *slot, const struct unu_tag_id *new_tag,
		      const struct unu_reading *reading);
void unu_outcome_checked(struct unu_slot *slot, int err, enum unu_battery_state state);
void unu_outcome_wrote(struct unu_slot *slot, enum unu_command command, int err);
void unu_outcome_reader_works(struct unu_slot *slot);
void unu_outcome_reader_failed(struct unu_slot *slot);

#endif
