// SPDX-License-Identifier: GPL-2.0
/* Follows a slot's states: which pack it holds, whether that can be read, and when it was live. */
#include "daemon/policy/evidence.h"

/* This is time enough for a reader to start and read its pack. */
#define LOOK_MS 2000
/* The slowest pack obeys an ON in this time. */
#define ON_SHOWS_MS 2000

/* A reader that keeps failing counts as down for this long after a restart, though it works. */
#define BETWEEN_FAILURES_MS 6000

#define NO_DATA_CONDITIONS \
	(UNU_BATTERY_COND_TAG_FAILING | UNU_BATTERY_COND_BLANK | UNU_BATTERY_COND_SILENT)
#define NO_DATA_FLAGS (UNU_BATTERY_SAMPLE_F_STALE | UNU_BATTERY_SAMPLE_F_FROZEN)

static void follow_presence(struct slot_view *view, const struct slot_state *state)
{
	const struct slot_state *before = &view->state;
	bool empty = state->step == UNU_BATTERY_STEP_SEARCHING &&
		     !(state->flags & UNU_BATTERY_F_MAY_BE_LIVE);
	bool other_tag = state->pack && view->has_uid &&
			 memcmp(view->uid, state->uid, sizeof(view->uid)) != 0;
	/* The number also changes with a pack's first sample. */
	bool swapped = before->pack && state->pack && state->pack != before->pack &&
		       (before->has_sample || other_tag);

	if (state->pack && state->pack != before->pack) {
		view->replaced = other_tag;
		view->has_uid = true;
		memcpy(view->uid, state->uid, sizeof(view->uid));
	}
	if (empty || swapped)
		view->found = false;
	else if (state->step == UNU_BATTERY_STEP_UNKNOWN)
		view->found = true;
}

static void follow_life(struct slot_view *view, bool was_live, bool new_frame, uint64_t now)
{
	const struct slot_state *state = &view->state;
	bool in_sight;

	if (view->driver_says_live && state->on_age_ms)
		view->on_at = now - MIN(state->on_age_ms, now);
	else if (view->reads_active && (!was_live || view->on_at == NEVER))
		view->on_at = view->sample_at;
	else if (view->readable && !view->driver_says_live &&
		 state->sample.state != UNU_BATTERY_STATE_ACTIVE &&
		 (new_frame || view->sample_at > view->on_at))
		view->on_at = NEVER;

	/* The pack may have stopped even before its frozen frame was first read. */
	if (view->state.sample.flags & UNU_BATTERY_SAMPLE_F_FROZEN)
		view->live_at = MIN(view->live_at, view->live_before_frame);
	else if (view->reads_active && new_frame)
		view->live_at = view->sample_at;
	else if (view->driver_says_live && !was_live)
		view->live_at = now + ON_SHOWS_MS;

	/* A reader that keeps failing looks well after each restart, so it takes a frame to end this. */
	in_sight = view->readable && view->driver_says_live && (!view->lost || new_frame);
	view->lost = view->on_at != NEVER && !in_sight;
}

static bool gives_no_data(const struct slot_state *state)
{
	bool between_failures = state->reader == UNU_BATTERY_READER_READY && state->has_sample &&
				state->sample.age_ms < BETWEEN_FAILURES_MS;

	return (state->conditions & NO_DATA_CONDITIONS) || (state->sample.flags & NO_DATA_FLAGS) ||
	       ((state->conditions & UNU_BATTERY_COND_READER_DOWN) && !between_failures) ||
	       (state->has_sample && state->sample.state == UNU_BATTERY_STATE_UNKNOWN);
}

static void take_state(struct slot_view *view, const struct slot_state *state, uint64_t now)
{
	const struct slot_sample *sample = &state->sample;
	bool has_readings;

	view->state = *state;
	view->sample_at = state->has_sample ? now - MIN(sample->age_ms, now) : NEVER;
	track_since(&view->troubled_since, gives_no_data(state), now);

	view->granted = state->request.power && state->pack && state->request.pack == state->pack;
	view->driver_says_live = state->flags & UNU_BATTERY_F_MAY_BE_LIVE;
	view->reads_active = view->driver_says_live && sample->state == UNU_BATTERY_STATE_ACTIVE;
	view->readable = state->has_sample && view->troubled_since == NEVER;
	view->confirmed = sample->flags & UNU_BATTERY_SAMPLE_F_CONFIRMED;
	view->settling = sample->flags & UNU_BATTERY_SAMPLE_F_SETTLING;

	has_readings =
		view->readable && view->confirmed && !(sample->flags & UNU_BATTERY_SAMPLE_DOUBTS);
	view->shows_load = has_readings && llabs(sample->current_ma) >= UNU_BATTERY_LOAD_MA;
	view->shows_rest = has_readings && !view->shows_load;
	view->may_show_load = view->shows_load ||
			      (view->readable && (sample->flags & UNU_BATTERY_SAMPLE_F_UNSURE));
	if (view->shows_rest || !view->confirmed)
		view->rest_mv = view->shows_rest ? sample->voltage_mv : 0;
}

void view_update(struct slot_view *view, const struct slot_state *state, bool leased, uint64_t now)
{
	static const struct slot_state gone;
	bool was_live = view->driver_says_live;
	bool known, new_frame;

	/* Nobody can say any more when the pack had its last ON. */
	if (!state && view->granted)
		view->on_at = view->live_at = now;
	view->exists = state;
	view->in_doubt &= view->exists;
	state = state ? state : &gone;
	known = state->has_sample || state->step == UNU_BATTERY_STEP_SEARCHING;
	new_frame = state->pack != view->state.pack ||
		    state->sample.read_at_ms != view->state.sample.read_at_ms;
	follow_presence(view, state);
	if (state->sample.voltage_mv != view->state.sample.voltage_mv ||
	    state->sample.remaining_mah != view->state.sample.remaining_mah)
		view->live_before_frame = view->live_at;

	/* An event may have waited, even through a suspend, so it never lengthens a lease. */
	if (leased || !view->granted || now + state->lease_ms < view->lease_end)
		view->lease_end = now + state->lease_ms;
	if (leased)
		view->lease_ms = state->lease_ms;

	take_state(view, state, now);
	view->timeout_ms = view->exists ? state->timeout_ms : view->timeout_ms;
	track_since(&view->off_since, state->has_request && !state->request.power, now);
	track_since(&view->unseen_since,
		    view->exists && !known && state->reader != UNU_BATTERY_READER_DISABLED, now);
	follow_life(view, was_live, new_frame, now);
}

bool view_being_looked_into(const struct slot_view *view, struct clock *clock)
{
	return view->unseen_since != NEVER && view->troubled_since == NEVER &&
	       view->state.step != UNU_BATTERY_STEP_WAKING &&
	       !elapsed(clock, view->unseen_since, LOOK_MS);
}

bool view_may_be_live(const struct slot_view *view, bool active_role, struct clock *clock)
{
	bool was_on = view->on_at != NEVER;

	if (view->granted || view->in_doubt)
		return true;
	if (view->written_off || view->rail_stays_on)
		return !view->written_off;

	/* Without the role a slot has had no ON, and a faulty reader there must not delay each boot. */
	if (!view->state.has_sample && !active_role && !was_on)
		return false;
	if (view->exists)
		return view->driver_says_live;
	return !elapsed(clock, was_on ? MAX(view->on_at, view->live_at) : 0, view->timeout_ms);
}
