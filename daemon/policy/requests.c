// SPDX-License-Identifier: GPL-2.0
/* Turns a verdict into what should stand in the slot: a request with its terms, or none. */
#include "daemon/policy/policy.h"

#define ACTIVE_INTERVAL_MS 10000

bool is_retired(const struct policy *policy, unsigned int battery, struct clock *clock)
{
	const struct slot_view *view = &policy->evidence.views[battery];

	if (!is_disabled(&policy->evidence, battery) || view_may_be_live(view, false, clock))
		return false;

	/* A driver that has just been loaded does not know yet whether the pack is running. */
	return !policy->facts.may_be_riding || !view_being_looked_into(view, clock);
}

static uint32_t interval_ms(const struct evidence *evidence, bool in_use)
{
	uint32_t interval = ACTIVE_INTERVAL_MS;

	if (!in_use)
		interval = evidence->config.inactive_interval_s * MSEC_PER_SEC;
	else if (evidence->vehicle.state == VEHICLE_STAND_BY)
		interval = evidence->config.standby_interval_s * MSEC_PER_SEC;
	return MIN(MAX(interval, UNU_BATTERY_INTERVAL_MIN_MS), UNU_BATTERY_INTERVAL_MAX_MS);
}

/* What a start was decided on does not hold for long, nor beside a newcomer, nor at speed. */
static bool start_still_holds(const struct policy *policy, unsigned int battery,
			      struct clock *clock)
{
	uint64_t started_at = policy->evidence.histories[battery].started_at;
	const struct facts *facts = &policy->facts;
	bool weighed = facts->packs[FRONT].joining || facts->packs[REAR].joining;

	if (facts->packs[!battery].may_be_live && !(weighed && facts->stands))
		return false;
	return started_at != NEVER && !elapsed(clock, started_at, START_HOLDS_MS);
}

static uint32_t choose_intent(const struct policy *policy, unsigned int battery, bool start,
			      struct clock *clock)
{
	const struct pack_facts *pack = &policy->facts.packs[battery];
	uint32_t intent = UNU_BATTERY_INTENT_KEEP;

	if (start)
		intent = UNU_BATTERY_INTENT_START;
	else if (pack->asked && start_still_holds(policy, battery, clock))
		intent = policy->evidence.views[battery].state.request.intent;

	/* Each ON to a pack with an overcurrent may be an ON into a short circuit. */
	if (intent != UNU_BATTERY_INTENT_START || !pack->overcurrent)
		return intent;
	return pack->asked && pack->driver_says_live ? UNU_BATTERY_INTENT_KEEP :
						       UNU_BATTERY_INTENT_START_ONCE;
}

static void want_power(const struct policy *policy, struct order *order, bool start,
		       struct clock *clock)
{
	const struct vehicle *vehicle = &policy->evidence.vehicle;
	const struct slot_view *view = &policy->evidence.views[order->battery];
	const struct facts *facts = &policy->facts;
	struct slot_request *request = &order->request;
	bool joins = facts->packs[!order->battery].may_be_live;
	bool guessed = vehicle->seat == SEAT_UNKNOWN && facts->may_be_riding;

	order->command = UNU_BATTERY_CMD_REQUEST;
	if (start)
		order->start = joins ? START_BESIDE : START_ALONE;
	*request = (struct slot_request){
		.power = true,
		.seatbox_open = vehicle->seat == SEAT_OPEN && !facts->riding,
		.interval_ms = interval_ms(&policy->evidence, true),
		.pack = view->state.pack,
		.intent = choose_intent(policy, order->battery, start, clock),
		.lease = facts->riding || facts->keep_active || guessed ? UNU_BATTERY_LEASE_LONG :
									  UNU_BATTERY_LEASE_SHORT,
	};

	if (view->granted && vehicle->state == VEHICLE_UNKNOWN) {
		request->seatbox_open = view->state.request.seatbox_open;
		request->interval_ms = view->state.request.interval_ms;
	}
	/* If the daemon dies, a pack that is off must not be urged to join for minutes. */
	if (joins && request->intent != UNU_BATTERY_INTENT_KEEP && !view->reads_active)
		request->lease = UNU_BATTERY_LEASE_SHORT;

	if (!request->seatbox_open && vehicle->latch != SEAT_CLOSED)
		order->note |= DOUBT_SEAT;
	if (request->lease == UNU_BATTERY_LEASE_LONG && !vehicle->riding)
		order->note |= DOUBT_RIDE;
}

static void want_no_power(const struct evidence *evidence, struct order *order)
{
	const struct slot_view *view = &evidence->views[order->battery];
	bool in_use = has_active_role(evidence, order->battery) &&
		      !(view->state.sample.flags & UNU_BATTERY_SAMPLE_F_DRAINED);

	/* A request has to say how the seatbox is. */
	if (evidence->vehicle.seat == SEAT_UNKNOWN && !view->state.has_request &&
	    !view->driver_says_live)
		return;

	order->command = UNU_BATTERY_CMD_REQUEST;
	order->request.seatbox_open = evidence->vehicle.seat == SEAT_OPEN;
	order->request.interval_ms = interval_ms(evidence, in_use);
}

/* For the first second, Redis may be about to say that the seatbox is open. */
static bool awaits_redis(const struct policy *policy, const struct slot_view *view,
			 struct clock *clock)
{
	return policy->evidence.vehicle.reached_at == NEVER && !view->state.request.power &&
	       !elapsed(clock, policy->started_at, REDIS_ANSWER_MS);
}

void request_by_verdict(struct policy *policy, unsigned int battery, const struct verdict *verdict,
			struct clock *clock)
{
	const struct slot_view *view = &policy->evidence.views[battery];
	struct dispatch *dispatch = &policy->dispatch[battery];
	struct order *order = &dispatch->wanted;

	*order = (struct order){ .battery = battery };
	dispatch->reads = READS_NONE;
	if (!view->exists)
		return;

	if (is_retired(policy, battery, clock)) {
		order->command = UNU_BATTERY_CMD_DISABLE;
	} else if (view->state.reader == UNU_BATTERY_READER_DISABLED) {
		order->command = UNU_BATTERY_CMD_RELEASE;
	} else if (verdict->action == VERDICT_NOT_YET || awaits_redis(policy, view, clock)) {
		order->command = UNU_BATTERY_CMD_UNSPEC;
	} else if (verdict->action == VERDICT_KEEP || verdict->action == VERDICT_START) {
		want_power(policy, order, verdict->action == VERDICT_START, clock);
	} else {
		order->command = UNU_BATTERY_CMD_RELEASE;
		order->note = verdict->reason;
		if (verdict->action == VERDICT_OFF)
			want_no_power(&policy->evidence, order);
		else if ((view->unseen_since == NEVER || view->state.pack) &&
			 policy->facts.packs[battery].may_be_live)
			dispatch->reads = READS_MANY;
	}
}
