// SPDX-License-Identifier: GPL-2.0
#include "core/slot_view.h"

#include "util/macro.h"

/* Time enough for a reader to start and read its pack. */
#define LOOK_MS 2000

#define NO_DATA_CONDITIONS                                                                      \
	(UNU_BATTERY_COND_READER_DOWN | UNU_BATTERY_COND_TAG_FAILING | UNU_BATTERY_COND_BLANK | \
	 UNU_BATTERY_COND_SILENT)

void view_init(struct slot_view *view)
{
	*view = (struct slot_view){
		.sample_at = NEVER,
		.unseen_since = NEVER,
		.troubled_since = NEVER,
		.timeout_ms = UNU_BATTERY_TIMEOUT_DEFAULT_MS,
		.live_at = NEVER,
		.found = true,
	};
}

static bool names_pack(const struct slot_state *state)
{
	return state->request.power && state->pack && state->request.pack == state->pack;
}

bool view_granted(const struct slot_view *view)
{
	return names_pack(&view->state);
}

/*
 * A driver that is new knows nothing of earlier ONs: to it, a silent tag is an empty slot, and an
 * old or early frame is the truth.
 */
static void remember_live(struct slot_view *view, const struct slot_state *state, uint64_t now)
{
	const struct slot_state *before = &view->state;
	bool left = before->has_sample && before->pack != state->pack &&
		    (state->pack || state->step == UNU_BATTERY_STEP_SEARCHING);
	/* An earlier daemon has been keeping it on unread. */
	bool inherited = !before->pack && names_pack(state) && !state->has_sample &&
			 (state->flags & UNU_BATTERY_F_MAY_BE_LIVE);

	if (left || (state->has_sample && !(state->sample.flags & UNU_BATTERY_SAMPLE_F_SETTLING) &&
		     !within(now - MIN(state->sample.age_ms, now), view->live_at, LOOK_MS)))
		view->live_at = NEVER;
	else if (inherited || (!state->pack && view_driver_says_live(view) &&
			       (before->has_sample || names_pack(before))))
		view->live_at = now;

	if (left || (state->step == UNU_BATTERY_STEP_SEARCHING && view->live_at == NEVER))
		view->found = false;
	else if (state->step == UNU_BATTERY_STEP_UNKNOWN)
		view->found = true;
}

void view_update(struct slot_view *view, const struct slot_state *state, bool leased, uint64_t now)
{
	static const struct slot_state gone;
	bool known;

	view->exists = state;
	view->in_doubt &= view->exists;
	state = state ? state : &gone;
	known = state->has_sample || state->step == UNU_BATTERY_STEP_SEARCHING;
	remember_live(view, state, now);

	/* An event may have waited, even through a suspend, so it never lengthens a lease. */
	if (leased || !names_pack(&view->state) || now + state->lease_ms < view->lease_end)
		view->lease_end = now + state->lease_ms;
	if (leased)
		view->lease_ms = state->lease_ms;

	view->state = *state;
	view->timeout_ms = state->timeout_ms ? state->timeout_ms : view->timeout_ms;
	view->sample_at = state->has_sample ? now - MIN(state->sample.age_ms, now) : NEVER;
	track_since(&view->unseen_since,
		    view->exists && !known && state->reader != UNU_BATTERY_READER_DISABLED, now);
	track_since(&view->troubled_since,
		    (state->conditions & NO_DATA_CONDITIONS) ||
			    view_sample_is(view, UNU_BATTERY_SAMPLE_F_STALE) ||
			    (state->has_sample && state->sample.state == UNU_BATTERY_STATE_UNKNOWN),
		    now);
}

bool view_being_looked_into(const struct slot_view *view, struct moment *moment)
{
	return view->unseen_since != NEVER && view->troubled_since == NEVER &&
	       view->state.step != UNU_BATTERY_STEP_WAKING &&
	       !elapsed(moment, view->unseen_since, LOOK_MS);
}

bool view_may_be_live(const struct slot_view *view, bool active_role, struct moment *moment)
{
	if (view_granted(view) || view->in_doubt ||
	    (view->live_at != NEVER && !elapsed(moment, view->live_at, view->timeout_ms)))
		return true;

	/* Without the role a slot has had no ON, and a faulty reader there must not delay each boot. */
	if (!view->state.has_sample && !active_role && view->live_at == NEVER)
		return false;
	return view->exists ? view_driver_says_live(view) : !elapsed(moment, 0, view->timeout_ms);
}
