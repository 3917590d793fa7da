// SPDX-License-Identifier: GPL-2.0
/* Notices when a pack fails to come on or stay on, and when that can be forgotten. */
#include "daemon/policy/evidence.h"

#define PROVEN_MS	60000
#define SECOND_WAIT_MS	5000U
#define LONGEST_WAIT_MS 120000U
#define FORGIVEN_MS	600000
/* A stop may be noticed a beat late, so this runs from when the pack was last seen on. */
#define RIDE_WAIT_MS 9000
#define NEWS_MS	     2000
#define DOUBLINGS    5U

static void fail(struct failure *failure, const struct slot_view *view, bool ran, uint64_t now)
{
	uint32_t wait_ms =
		failure->count ? SECOND_WAIT_MS << MIN(failure->count - 1, DOUBLINGS) : 0;

	*failure = (struct failure){
		.count = failure->count + 1,
		.at = now,
		.waits_until = now + MIN(wait_ms, LONGEST_WAIT_MS),
		.rider_waits_until = (ran ? MIN(view->live_at, now) : now) + RIDE_WAIT_MS,
		.calm_since = NEVER,
		.had_fault = view->state.sample.fault_mask,
		.unreadable = !view->readable,
		.ignored_on = view->state.conditions & UNU_BATTERY_COND_WRONG_STATE,
	};
}

/* Only a pack that cannot be live has stopped. One that cannot be read may be driving the motor. */
static void notice_stop(struct history *history, const struct slot_view *view,
			const struct vehicle *vehicle, struct clock *clock)
{
	bool starting = history->started_at != NEVER && view->granted;
	/* Time alone proves nothing to a daemon that has slept, and has yet to hear the news. */
	bool refused = !view->readable || (view->state.conditions & UNU_BATTERY_COND_WRONG_STATE);
	/* After a suspend, a ride can begin before the news that the pack timed out in it. */
	bool timed_out_parked = within(clock->now, vehicle->riding_since, NEWS_MS) &&
				view->readable &&
				!(view->state.conditions & UNU_BATTERY_COND_SWITCHED_OFF);
	bool let_go = view->state.dropped == UNU_BATTERY_DROP_LEASE;
	bool ran;

	if (!history->asked || view->driver_says_live ||
	    (starting && !(refused && elapsed(clock, history->started_at, START_MS))))
		return;

	ran = history->started_at == NEVER;
	history->asked = false;
	history->started_at = NEVER;
	if (let_go)
		return;
	if (starting || (ran && !timed_out_parked && vehicle->riding) ||
	    view->state.sample.fault_mask)
		fail(&history->failure, view, ran, clock->now);
}

static void forgive(struct history *history, const struct slot_view *view,
		    const struct vehicle *vehicle, struct clock *clock)
{
	struct failure *failure = &history->failure;
	/* Each new try would cost the other pack's power for as long as a start may take. */
	bool stubborn = failure->ignored_on && !failure->had_fault;
	bool proven = history->active_since != NEVER &&
		      !within(clock->now, history->active_since, PROVEN_MS);

	track_since(&failure->calm_since,
		    failure->at && !vehicle->riding && !view->state.sample.fault_mask && !stubborn,
		    clock->now);
	if (proven || elapsed(clock, failure->calm_since, FORGIVEN_MS))
		*failure = (struct failure){};
	else if (failure->unreadable && view->readable && view->sample_at > failure->at)
		*failure = (struct failure){ .count = failure->count };
}

void history_update(struct history *history, const struct slot_view *view,
		    const struct vehicle *vehicle, struct clock *clock)
{
	bool active = view->reads_active && !view->settling;
	bool is_start = view->granted && view->state.request.intent != UNU_BATTERY_INTENT_KEEP;

	/* A request that stands already is an earlier daemon's. */
	if (history->pack != view->state.pack)
		*history = (struct history){
			.pack = view->state.pack,
			.asked = view->granted,
			.newcomer = !view->found || view->replaced,
			.started_at = is_start && !active ? clock->now : NEVER,
			.active_since = NEVER,
		};
	if (!history->pack)
		return;

	forgive(history, view, vehicle, clock);
	track_since(&history->active_since, active && view->readable, clock->now);
	if (active && view->sample_at > history->started_at) {
		history->started_at = NEVER;
		history->failure.ignored_on = false;
	}

	if (view->state.dropped && view->state.dropped != UNU_BATTERY_DROP_LEASE)
		history->dropped_at = clock->now;
	notice_stop(history, view, vehicle, clock);
	history->newcomer &= vehicle->latch != SEAT_CLOSED;
	history->on_in_this_ride = (view->granted && view->driver_says_live &&
				    (view->state.on_age_ms || !view->settling)) ||
				   (history->on_in_this_ride && vehicle->riding);
}
