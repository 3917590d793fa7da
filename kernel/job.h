/* SPDX-License-Identifier: GPL-2.0 */
/* A slot as its worker sees it: it takes a job, reports how that went, and takes the next. No I/O. */

#ifndef _UNU_JOB_H
#define _UNU_JOB_H

#include "slot.h"

enum unu_job_kind {
	UNU_JOB_POWER_OFF, /* until the deadline */
	UNU_JOB_RESTART,   /* a quick power cycle */
	UNU_JOB_WAIT,	   /* with the field off, until the deadline */
	UNU_JOB_HOLD,	   /* the same, but with the pack's tag active */
	UNU_JOB_SEARCH,	   /* an empty slot, until the deadline */
	UNU_JOB_POLL,	   /* for the pack's tag */
	UNU_JOB_READ,
	UNU_JOB_CHECK, /* read the state alone */
	UNU_JOB_WRITE,
};

struct unu_job {
	enum unu_job_kind kind;
	ktime_t deadline;
	ktime_t late_at;	/* for unu_slot_worker_is_late(); or KTIME_MAX */
	unsigned int listen_ms; /* UNU_JOB_POLL or before a restart; from when it polls */
	u16 poll_pause_ms;	/* UNU_JOB_SEARCH; 0 leaves it as it is */
	bool last;		/* UNU_JOB_POWER_OFF, for a stop that is reached */
	bool has_pack;
	bool has_sample;
	struct unu_tag_id id;	  /* with has_pack */
	enum unu_command command; /* UNU_JOB_WRITE */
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

void unu_job_next(struct unu_slot *slot, bool at_pack, struct unu_job *job);

/* How it went; these are in outcome.c. */
void unu_job_polled(struct unu_slot *slot, enum unu_poll_result result);
bool unu_job_wants_second_look(struct unu_slot *slot, const struct unu_frame *frame);
void unu_job_read(struct unu_slot *slot, const struct unu_tag_id *new_tag,
		  const struct unu_reading *reading);
void unu_job_checked(struct unu_slot *slot, int err, enum unu_battery_state state);
void unu_job_wrote(struct unu_slot *slot, enum unu_command command, int err);
void unu_job_reader_works(struct unu_slot *slot);
void unu_job_reader_failed(struct unu_slot *slot);

#endif
