// SPDX-License-Identifier: GPL-2.0

#include <linux/minmax.h>

#include "recovery.h"

/* A reader that fails again stays off for this long, doubling. The last is the Go service's. */
#define PAUSE_MIN_MS 250U
#define PAUSE_MAX_MS 2000U
/* A restart has helped if the reader then lasts this long. No failure takes as long to show. */
#define HELPED_MS 5000U

/* Between two restarts for a tag at most, and the same where that must not outlast a beat. */
#define TAG_RESTARTS_MS	     60000U
#define TAG_RESTARTS_LIVE_MS 10000U
/* The field is off for this share of the time that a tag has failed, within these bounds. */
#define TAG_REST_SHARE	16
#define TAG_REST_MIN_MS 100U
#define TAG_REST_MAX_MS 10000U

/* Longer than a round of polls under a closed seatbox. */
#define EXPECTED_PACK_MS 3000
#define STAYS_EMPTY_MS	 (30 * 60 * 1000)
/* A pack may come at any moment, and has to show within 6 s though the reader is the slowest. */
#define STAYS_EMPTY_OPEN_MS 4500

void unu_recovery_init(struct unu_recovery *recovery, ktime_t now)
{
	*recovery = (struct unu_recovery){ .doubt_empty_at = ktime_add_ms(now, STAYS_EMPTY_MS) };
}

/*
 * It takes three failures to show a trouble that returns, and how often. The reader must then
 * last twice that long. Tries that never got it to work all belong to one failure.
 */
static void set_trial(struct unu_recovery *recovery, bool had_worked, ktime_t now)
{
	s64 lasted_ms = ktime_ms_delta(now, recovery->off_until);
	unsigned int before_ms = recovery->lasted_ms;

	if (!recovery->off_until || lasted_ms >= UNU_ISOLATED_MS) {
		recovery->lasted_ms = 0;
		recovery->trial_ms = 0;
	} else if (had_worked) {
		recovery->lasted_ms = max_t(s64, lasted_ms, HELPED_MS / 2);
		recovery->trial_ms =
			max(recovery->trial_ms, 2 * min(recovery->lasted_ms, before_ms));
	}
}

static void try_again_at(struct unu_recovery *recovery, ktime_t time)
{
	recovery->off_until = time;
	recovery->trial_ends = recovery->trial_ms ? ktime_add_ms(time, recovery->trial_ms) : 0;
}

/* The reader's power has been cut. */
void unu_recovery_reader_failed(struct unu_recovery *recovery, bool had_worked, ktime_t now)
{
	set_trial(recovery, had_worked, now);
	if (now >= ktime_add_ms(recovery->off_until, HELPED_MS))
		recovery->next_pause_ms = 0;

	recovery->restart_due = false;
	try_again_at(recovery, ktime_add_ms(now, recovery->next_pause_ms));
	recovery->next_pause_ms = clamp(2 * recovery->next_pause_ms, PAUSE_MIN_MS, PAUSE_MAX_MS);
}

/* The hang is over, and needs no restart. */
void unu_recovery_reader_hung(struct unu_recovery *recovery, ktime_t now)
{
	set_trial(recovery, true, now);
	try_again_at(recovery, now);
}

/* A reader that serves its pack is not down, as long as its restarts help. */
void unu_recovery_pack_was_read(struct unu_recovery *recovery)
{
	if (recovery->lasted_ms >= HELPED_MS)
		recovery->trial_ends = 0;
	else
		recovery->trial_ends =
			min(recovery->trial_ends, ktime_add_ms(recovery->off_until, HELPED_MS));
}

/* Returns when to call again. */
ktime_t unu_recovery_expire(struct unu_recovery *recovery, ktime_t now)
{
	if (now >= recovery->trial_ends)
		recovery->trial_ends = 0;
	return recovery->trial_ends ?: KTIME_MAX;
}

/*
 * Returns whether a restart is due for it. Otherwise the tag is left to rest, but
 * only for a moment if its pack may be live, or is in demand: wanted on, or free to leave.
 */
bool unu_recovery_tag_failed(struct unu_recovery *recovery, bool live, bool in_demand, ktime_t now)
{
	u32 failing_ms, restart_ms, rest_ms;

	if (!recovery->tag_failing_since)
		recovery->tag_failing_since = now;
	failing_ms = min_t(s64, ktime_ms_delta(now, recovery->tag_failing_since),
			   TAG_REST_SHARE * TAG_REST_MAX_MS);

	restart_ms = min(failing_ms / 2, live ? TAG_RESTARTS_LIVE_MS : TAG_RESTARTS_MS);
	if (now >= ktime_add_ms(recovery->restarted_for_tag, restart_ms)) {
		recovery->restarted_for_tag = now;
		recovery->restart_due = true;
		return true;
	}

	rest_ms = live || in_demand ? 0 : failing_ms / TAG_REST_SHARE;
	recovery->rest_until = ktime_add_ms(now, max(rest_ms, TAG_REST_MIN_MS));
	return false;
}

/* No read or command is left failing, or the tag has gone. */
void unu_recovery_tag_is_well(struct unu_recovery *recovery)
{
	recovery->tag_failing_since = 0;
}

void unu_recovery_expect_pack(struct unu_recovery *recovery, ktime_t now)
{
	recovery->doubt_empty_at =
		min(recovery->doubt_empty_at, ktime_add_ms(now, EXPECTED_PACK_MS));
}

/* Something new is wanted of the slot, which is worth a quick try whatever went before. */
void unu_recovery_hurry(struct unu_recovery *recovery, ktime_t now)
{
	recovery->off_until = min(recovery->off_until, now);
	recovery->next_pause_ms = 0;
	recovery->rest_until = 0;
}

/* Only a restart tells a deaf reader from an empty slot. */
ktime_t unu_recovery_doubts_empty_at(const struct unu_recovery *recovery, bool seatbox_open)
{
	if (!seatbox_open)
		return recovery->doubt_empty_at;
	return min(recovery->doubt_empty_at,
		   ktime_add_ms(recovery->hearing_at, STAYS_EMPTY_OPEN_MS));
}

/* Returns whether the reader is to be restarted now, and takes that as done. */
bool unu_recovery_take_restart(struct unu_recovery *recovery, bool looks_empty, bool seatbox_open,
			       ktime_t now)
{
	bool due = recovery->restart_due ||
		   (looks_empty && now >= unu_recovery_doubts_empty_at(recovery, seatbox_open));

	if (now >= recovery->doubt_empty_at)
		recovery->doubt_empty_at = ktime_add_ms(now, STAYS_EMPTY_MS);
	if (due)
		recovery->hearing_at = now;
	recovery->restart_due = false;
	return due;
}
