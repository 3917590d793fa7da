// SPDX-License-Identifier: GPL-2.0
#include "core/slot_view.h"

#include <string.h>

#include "util/macro.h"

/* Time enough for a reader to start and read its pack. */
#define LOOK_MS 2000

/* A renewal sent later than this before the lease ends might arrive after it. */
#define LEASE_MARGIN_MS 1000

#define NO_DATA_CONDITIONS \
	(UNU_BATTERY_COND_READER_DOWN | UNU_BATTERY_COND_TAG_FAILING | UNU_BATTERY_COND_BLANK)

void view_init(struct slot_view *view)
{
	*view = (struct slot_view){
		.sample_at = NEVER,
		.unseen_since = NEVER,
		.down_since = NEVER,
		.troubled_since = NEVER,
		.granted_since = NEVER,
		.off_at = NEVER,
		.live_at = NEVER,
		.kept_at = NEVER,
	};
}

bool same_pack(const struct slot_state *a, const struct slot_state *b)
{
	if (!a->pack || !b->pack || a->uid_len != b->uid_len ||
	    memcmp(a->uid, b->uid, a->uid_len) != 0)
		return false;
	return !a->has_sample || !b->has_sample || !strcmp(a->sample.serial, b->sample.serial);
}

bool view_sample_is(const struct slot_view *view, uint32_t flags)
{
	return view->state.has_sample && (view->state.sample.flags & flags);
}

bool view_power_requested(const struct slot_view *view)
{
	return view->state.has_request && view->state.request.power;
}

static bool view_off_requested(const struct slot_view *view)
{
	return view->state.has_request && !view->state.request.power;
}

static bool names_pack(const struct slot_view *view)
{
	return view_power_requested(view) && view->state.pack &&
	       view->state.request.pack == view->state.pack;
}

bool view_granted(const struct slot_view *view, uint64_t now)
{
	return names_pack(view) && now + LEASE_MARGIN_MS < view->lease_end;
}

bool view_driver_live(const struct slot_view *view)
{
	return view_power_requested(view) || view->in_doubt ||
	       (view->state.flags & UNU_BATTERY_F_MAY_BE_LIVE);
}

/* Notes that the state at hand held until @now. */
static void remember(struct slot_view *view, uint64_t now)
{
	/* An old frame can say idle of a pack that runs. The next few reads will tell. */
	bool in_suspense = view_sample_is(view, UNU_BATTERY_SAMPLE_F_SETTLING) &&
			   view->troubled_since == NEVER;

	if (view->state.pack && view_driver_live(view))
		view->live_at = now;
	else if (view->state.has_sample && !in_suspense)
		view->live_at = NEVER;

	if (view_off_requested(view))
		view->off_at = now;

	if (view_off_requested(view) || (view->state.has_sample && !view->running)) {
		view->kept_at = NEVER;
	} else if (view->running && view_granted(view, now) && view->down_since == NEVER) {
		view->kept_at = now;
		view->kept = view->state;
	}
}

static void take_sample(struct slot_view *view, bool new_pack, uint64_t now)
{
	const struct slot_state *state = &view->state;

	view->sample_at = state->has_sample ? now - MIN(state->sample.age_ms, now) : NEVER;

	if (!state->has_sample || !(state->flags & UNU_BATTERY_F_MAY_BE_LIVE))
		view->running = false;
	else if (state->sample.state != UNU_BATTERY_STATE_UNKNOWN || new_pack)
		view->running = state->sample.state == UNU_BATTERY_STATE_ACTIVE;
}

void view_update(struct slot_view *view, const struct slot_state *state, bool leased, uint64_t now)
{
	uint32_t old_pack = view->state.pack;
	bool had_lease = names_pack(view);
	bool new_pack;

	remember(view, now);

	view->exists = state;
	if (state) {
		view->state = *state;
	} else {
		view->state = (struct slot_state){};
		view->in_doubt = false;
	}
	state = &view->state;
	new_pack = state->pack != old_pack;
	take_sample(view, new_pack, now);

	/* An event may have waited, even through a suspend, so it never lengthens a lease. */
	if (leased || !had_lease || now + state->lease_ms < view->lease_end)
		view->lease_end = now + state->lease_ms;

	if (new_pack)
		view->granted_since = NEVER;
	track_since(&view->granted_since, names_pack(view), now);
	track_since(&view->unseen_since,
		    view->exists && state->reader != UNU_BATTERY_READER_DISABLED &&
			    state->step != UNU_BATTERY_STEP_SEARCHING && !state->has_sample,
		    now);
	track_since(&view->down_since, state->conditions & UNU_BATTERY_COND_READER_DOWN, now);
	track_since(&view->troubled_since, state->conditions & NO_DATA_CONDITIONS, now);

	remember(view, now);
}

bool view_being_looked_into(const struct slot_view *view, struct moment *moment)
{
	return view->unseen_since != NEVER && view->troubled_since == NEVER &&
	       view->state.step != UNU_BATTERY_STEP_WAKING &&
	       !elapsed(moment, view->unseen_since, LOOK_MS);
}

bool view_live(const struct slot_view *view, struct moment *moment)
{
	bool empty = view->state.step == UNU_BATTERY_STEP_SEARCHING;

	if (view_driver_live(view))
		return true;
	return view->live_at != NEVER &&
	       !elapsed(moment, view->live_at, empty ? PACK_TIMEOUT_MS : UNU_BATTERY_LIVE_MS);
}

bool view_proven_running(const struct slot_view *view, bool believed, uint64_t now)
{
	if (!view->running || !within(now, view->sample_at, FRESH_MS))
		return false;

	/* An OFF may have followed the frame. */
	if (view_off_requested(view) || (view->off_at != NEVER && view->sample_at <= view->off_at))
		return false;

	if (view_sample_is(view, UNU_BATTERY_SAMPLE_F_CONFIRMED))
		return true;
	if (view_sample_is(view, UNU_BATTERY_SAMPLE_F_SETTLING))
		return false;

	/* No old frame is known to have lasted this long, but that alone must not join two packs. */
	return believed || (within(now, view->kept_at, PACK_TIMEOUT_MS) &&
			    same_pack(&view->kept, &view->state));
}
