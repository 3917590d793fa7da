// SPDX-License-Identifier: GPL-2.0
/* Decides what is shown of a battery: its pack or none, and its faults. */
#include "daemon/policy/policy.h"

/*
 * For an absent pack the dashboard shows no charge, and the motor's service stops following the
 * temperature that allows braking into it. A passing trouble in a ride is not worth that.
 */
#define RIDE_GRACE_MS 15000

#define TAG_FAULTS   (FAULT_BIT(FAULT_NO_DATA) | FAULT_BIT(FAULT_COMMUNICATION))
#define READER_FAULT FAULT_BIT(FAULT_READER)
#define PACK_FAULTS  (~READER_FAULT)
#define MASK_FAULTS  ((uint64_t)UINT16_MAX << 1)

/* Two states are of one pack if the tag is the same, and the serial number where both have one. */
static bool same_pack(const struct slot_state *a, const struct slot_state *b)
{
	if (!a->pack || !b->pack || a->uid_len != b->uid_len ||
	    memcmp(a->uid, b->uid, a->uid_len) != 0)
		return false;
	return !a->has_sample || !b->has_sample || !strcmp(a->sample.serial, b->sample.serial);
}

static bool pack_has_left(const struct shown *shown, const struct slot_state *state)
{
	const struct slot_state *seen = &shown->seen;

	if (!seen->pack)
		return false;
	if (!same_pack(seen, state))
		return true;
	/* The number also changes with a pack's first sample, and when the driver starts again. */
	return seen->pack != state->pack && seen->has_sample && !shown->in_gap;
}

/* Most causes of a stale sample are in the log already. */
static void explain_staleness(struct shown *shown, const struct slot_state *state, int battery)
{
	bool explained = (shown->faults.standing & (TAG_FAULTS | READER_FAULT)) ||
			 (state->conditions & UNU_BATTERY_COND_MISSING);

	if (!is_stale(state)) {
		if (shown->told_stale && shown->seen.has_sample && state->has_sample)
			log_slot(battery, LEVEL_INFO, "It can be read again");
		shown->told_stale = false;
	} else if (!is_stale(&shown->seen) && !explained) {
		log_slot(battery, LEVEL_WARNING,
			 "It has not been read for its time-out, and is shown as absent");
		shown->told_stale = true;
	}
}

static void see(struct shown *shown, const struct slot_state *state, int battery)
{
	struct slot_state *seen = &shown->seen;

	if (pack_has_left(shown, state)) {
		log_slot(battery, LEVEL_INFO, "Pack gone");
		faults_clear(&shown->faults, PACK_FAULTS);
		shown->unread_since = NEVER;
		seen->has_sample = false;
	}
	if (state->has_sample && !seen->has_sample)
		log_slot(battery, LEVEL_INFO, "Pack %s found: %s, %u %%", state->sample.serial,
			 pack_state_name(state->sample.state), state->sample.charge);
	else if (state->has_sample && state->sample.state != seen->sample.state)
		log_slot(battery, LEVEL_INFO, "Now %s, %u %%", pack_state_name(state->sample.state),
			 state->sample.charge);
	explain_staleness(shown, state, battery);

	shown->changed |= state->sample.read_at_ms != seen->sample.read_at_ms ||
			  state->sample.flags != seen->sample.flags;
	*seen = *state;
	shown->known = true;
}

static bool is_unread(const struct shown *shown)
{
	return (shown->faults.standing & TAG_FAULTS) || is_stale(&shown->seen);
}

static bool must_hide(const struct shown *shown, const struct policy *policy,
		      const struct slot_view *view, struct clock *clock)
{
	uint64_t critical = shown->faults.standing & FAULTS_CRITICAL;
	bool running = view->driver_says_live || view->on_at != NEVER;

	/* A pack that is read between its reader's failures can still be ridden on. */
	if ((critical & READER_FAULT) && view->state.has_sample &&
	    !elapsed(clock, view->sample_at, RIDE_GRACE_MS))
		critical &= ~READER_FAULT;

	if (!critical && !is_unread(shown) && !(shown->seen.conditions & UNU_BATTERY_COND_MISSING))
		return false;
	if (shown->hidden || (critical & ~TAG_FAULTS) || !policy->facts.may_be_riding || !running)
		return true;
	return view->troubled_since != NEVER && elapsed(clock, shown->unread_since, RIDE_GRACE_MS);
}

/* A driver that has come back in a ride may take a while to hear of the running pack again. */
static bool worth_waiting_for(const struct policy *policy, const struct slot_view *view,
			      struct clock *clock)
{
	return view_being_looked_into(view, clock) ||
	       (!view->state.has_sample && policy->facts.may_be_riding && view->lost &&
		!elapsed(clock, view->live_at, RIDE_GRACE_MS));
}

void shown_update(struct policy *policy, unsigned int battery, struct clock *clock)
{
	static const struct slot_state nothing;
	const struct slot_view *view = &policy->evidence.views[battery];
	const struct slot_state *state = &view->state;
	const struct history *history = &policy->evidence.histories[battery];
	const struct pack_facts *pack = &policy->facts.packs[battery];
	struct shown *shown = &policy->shown[battery];
	struct faults *faults = &shown->faults;
	bool blind = !state->pack && state->step == UNU_BATTERY_STEP_UNKNOWN;
	bool present, gap = false;
	uint64_t conditions;

	if (is_retired(policy, battery, clock)) {
		state = &nothing;
		blind = false;
	} else {
		gap = blind || (shown->in_gap && worth_waiting_for(policy, view, clock));
	}

	if (!gap)
		see(shown, state, (int)battery);
	shown->in_gap = gap;

	conditions = fault_conditions(state) | (blind ? READER_FAULT : 0);
	/* The rules still go by a stale pack's last mask, but it is no longer known to be true. */
	if (is_stale(state))
		conditions &= ~MASK_FAULTS;
	/* The fault stands through the waits between the tries. */
	if ((history->pack == state->pack && history->failure.ignored_on && pack->allowed) ||
	    pack->off_undelivered)
		conditions |= FAULT_BIT(FAULT_NOT_RESPONDING);
	faults_update(faults, conditions, gap ? READER_FAULT : UINT64_MAX, clock);

	/* The gap has lasted too long for anything said before it to stand. */
	if (gap && (faults->standing & READER_FAULT)) {
		faults_clear(faults, PACK_FAULTS);
		shown->seen = nothing;
		shown->known = true;
	}

	/* If a new daemon finds the pack unread, the trouble began some time after its sample. */
	if (is_unread(shown) && !shown->present && shown->unread_since == NEVER)
		shown->unread_since = MIN(view->sample_at, clock->now);
	track_since(&shown->unread_since,
		    is_unread(shown) || (shown->seen.conditions & UNU_BATTERY_COND_SILENT),
		    clock->now);
	shown->hidden = must_hide(shown, policy, view, clock);
	present = !shown->hidden && shown->seen.has_sample;
	shown->changed |= present != shown->present;
	shown->present = present;
}
