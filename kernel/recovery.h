/* SPDX-License-Identifier: GPL-2.0 */
/*
 * When a slot's reader is restarted, by cutting its power. The first restart for
 * any trouble comes at once, and pauses grow only if it does not help. No I/O.
 */

#ifndef _UNU_RECOVERY_H
#define _UNU_RECOVERY_H

#include <linux/ktime.h>
#include <linux/types.h>

/* A reader's failure is an isolated one if it has had no other for this long. */
#define UNU_ISOLATED_MS (5 * 60 * 1000)

struct unu_recovery {
	bool restart_due;

	/* The reader itself has failed. */
	ktime_t off_until;
	unsigned int next_pause_ms;

	/* A reader that keeps failing is on trial after each restart, and counts as down. */
	unsigned int lasted_ms; /* between its last two failures; 0 after an isolated one */
	unsigned int trial_ms;
	ktime_t trial_ends; /* 0 unless it is on trial */

	/* The tag keeps failing, which may or may not be the reader's fault. */
	ktime_t tag_failing_since; /* 0 if it does not */
	ktime_t restarted_for_tag;
	ktime_t rest_until;

	/* If the slot looks empty then, the reader may be deaf. */
	ktime_t doubt_empty_at;
	ktime_t hearing_at; /* it heard a tag or was restarted, or the seatbox opened */
};

void unu_recovery_init(struct unu_recovery *recovery, ktime_t now);

void unu_recovery_reader_failed(struct unu_recovery *recovery, bool had_worked, ktime_t now);
void unu_recovery_reader_hung(struct unu_recovery *recovery, ktime_t now);
void unu_recovery_pack_was_read(struct unu_recovery *recovery);
ktime_t unu_recovery_expire(struct unu_recovery *recovery, ktime_t now);

bool unu_recovery_tag_failed(struct unu_recovery *recovery, bool live, bool in_demand, ktime_t now);
void unu_recovery_tag_is_well(struct unu_recovery *recovery);
void unu_recovery_expect_pack(struct unu_recovery *recovery, ktime_t now);
void unu_recovery_hurry(struct unu_recovery *recovery, ktime_t now);

ktime_t unu_recovery_doubts_empty_at(const struct unu_recovery *recovery, bool seatbox_open);
bool unu_recovery_take_restart(struct unu_recovery *recovery, bool looks_empty, bool seatbox_open,
			       ktime_t now);

#endif
