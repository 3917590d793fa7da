// SPDX-License-Identifier: GPL-2.0
/* Takes what has happened, and decides: from the evidence, by the facts and the rules, to orders. */
#include "daemon/policy/policy.h"

/* A change may go unannounced. This is just over a beat, so that the read can go with the next. */
#define UNASKED_READ_MS 11000
/* The motor announces no movement. */
#define MOTOR_READ_MS 1000
#define WAITING_MS    30000

void policy_init(struct policy *policy, const struct config *config, uint64_t now)
{
	struct evidence *evidence = &policy->evidence;

	*policy = (struct policy){ .facts.may_be_riding = true, .started_at = now };
	evidence->config = *config;
	evidence->motion = (struct motion){ .read_at = NEVER, .still_since = NEVER };
	evidence->rail = (struct rail){ .unfed_since = NEVER,
					.rear_alone_since = NEVER,
					.rear_idle_since = NEVER };
	evidence->heir = NO_SLOT;
	evidence->vehicle = (struct vehicle){ .inputs.settings = config->settings,
					      .reached_at = NEVER,
					      .heard_at = NEVER,
					      .asked_at = NEVER,
					      .riding_since = NEVER,
					      .waiting_since = NEVER,
					      .silent_since = NEVER,
					      .aux_low_since = NEVER };
	for (int i = 0; i < SLOT_COUNT; i++) {
		evidence->views[i] =
			(struct slot_view){ .sample_at = NEVER,
					    .unseen_since = NEVER,
					    .troubled_since = NEVER,
					    .timeout_ms = UNU_BATTERY_TIMEOUT_DEFAULT_MS,
					    .off_since = NEVER,
					    .on_at = NEVER,
					    .live_at = NEVER,
					    .live_before_frame = NEVER,
					    .found = true };
		policy->shown[i] = (struct shown){ .in_gap = true, .unread_since = NEVER };
	}
}

static bool began_waiting(const struct vehicle *before, const struct vehicle *vehicle)
{
	return before->waiting_since == NEVER && vehicle->waiting_since != NEVER;
}

/* A verdict must not keep out the read that would correct it. Returns the command for one, or 0. */
static uint8_t read_owed(const struct evidence *evidence, const struct vehicle *before,
			 unsigned int battery)
{
	const struct vehicle *vehicle = &evidence->vehicle;
	const struct slot_view *view = &evidence->views[battery];
	bool has_role = has_active_role(evidence, battery);
	bool rider_acted =
		strcmp(vehicle->inputs.vehicle_state, before->inputs.vehicle_state) != 0 ||
		(before->riding && before->latch == SEAT_OPEN &&
		 !strcmp(vehicle->inputs.seatbox_lock, "closed"));
	bool lost_power =
		evidence->rail.sensor == RAIL_OFF && strcmp(before->inputs.main_power, "off") != 0;
	/* While Redis was away, the seatbox may have been open. */
	bool regained = before->heard_at == NEVER && vehicle->heard_at != NEVER;

	if (view->granted && began_waiting(before, vehicle))
		return UNU_BATTERY_CMD_REFRESH;
	/* The reader may be deaf. With the role, an empty slot is read while the rider waits. */
	if (view->state.step == UNU_BATTERY_STEP_SEARCHING)
		return began_waiting(before, vehicle) && !has_role ? UNU_BATTERY_CMD_READ : 0;
	if (view->state.pack &&
	    ((rider_acted && has_role) || (view->granted ? lost_power : regained)))
		return UNU_BATTERY_CMD_READ;
	return 0;
}

void policy_set_inputs(struct policy *policy, const struct inputs *inputs, uint64_t now)
{
	struct evidence *evidence = &policy->evidence;
	const struct vehicle before = evidence->vehicle;

	if (!inputs) {
		evidence->vehicle.heard_at = NEVER;
		return;
	}
	explain_inputs(&before, inputs);
	motion_set_inputs(&evidence->motion, inputs, now);
	rail_set_inputs(&evidence->rail, &before, inputs, now);
	vehicle_set_inputs(&evidence->vehicle, inputs, now);

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		if (began_waiting(&before, &evidence->vehicle))
			evidence->histories[i].failure.waits_until = 0;
		policy->dispatch[i].owed =
			read_owed(evidence, &before, i) ?: policy->dispatch[i].owed;
		policy->dispatch[i].retry_at = 0;
	}
}

/* Faults follow every state, so that one which passes between two decisions is still seen. */
static void take_state(struct policy *policy, unsigned int battery, const struct slot_state *state,
		       bool leased, uint64_t now)
{
	if (state)
		explain_state(policy, battery, state);
	view_update(&policy->evidence.views[battery], state, leased, now);
	shown_update(policy, battery, &(struct clock){ now, NEVER });
}

void policy_set_slot(struct policy *policy, unsigned int battery, const struct slot_state *state,
		     uint64_t now)
{
	take_state(policy, battery, state, false, now);
	policy->dispatch[battery].retry_at = 0;
	policy->dispatch[battery].repeat_at = 0;
}

static void update_evidence(struct evidence *evidence, struct clock *clock)
{
	struct vehicle *vehicle = &evidence->vehicle;
	bool was_open = vehicle->seat == SEAT_OPEN;

	vehicle_update(evidence, clock);
	motion_update(evidence, clock);
	rail_update(evidence, clock);
	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		history_update(&evidence->histories[i], &evidence->views[i], vehicle, clock);
		if (was_open && vehicle->seat == SEAT_CLOSED)
			evidence->histories[i].failure = (struct failure){};
	}
}

/* The rider waits for power, in a ride or just before. A pack may be better than it last looked. */
static bool rider_waits(const struct policy *policy, uint64_t now)
{
	const struct vehicle *vehicle = &policy->evidence.vehicle;
	bool waits = within(now, vehicle->waiting_since, WAITING_MS) ||
		     within(now, vehicle->riding_since, WAITING_MS);

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		const struct slot_view *view = &policy->evidence.views[i];
		uint64_t failed_at = policy->facts.packs[i].failed_at;

		if (view->reads_active && view->readable &&
		    (i == FRONT || policy->facts.rear != WIRING_NONE))
			return false;
		waits |= vehicle->riding && failed_at && within(now, failed_at, WAITING_MS);
	}
	return waits;
}

static void meet_needs(struct policy *policy, unsigned int needs, struct clock *clock)
{
	struct vehicle *vehicle = &policy->evidence.vehicle;
	uint64_t motor_at = policy->evidence.motion.read_at;
	const struct facts *facts = &policy->facts;

	policy->watches_motor =
		(needs & NEED_MOTOR) && !facts->no_word && policy->evidence.motion.motor_counts;
	if ((needs & NEED_WORD) ||
	    (policy->watches_motor &&
	     (motor_at == NEVER || elapsed(clock, motor_at, MOTOR_READ_MS)))) {
		uint64_t asked_at = vehicle->asked_at;

		track_since(&vehicle->asked_at, vehicle->heard_at != NEVER, clock->now);
		policy->wants_inputs |= vehicle->asked_at != asked_at;
		/* If no answer comes, that calls for a decision too. */
		elapsed(clock, vehicle->asked_at, REDIS_ANSWER_MS);
	}
	policy->trusts_inputs_ms =
		facts->packs[FRONT].may_be_live || facts->packs[REAR].may_be_live ?
			UNASKED_READ_MS :
			NEVER;

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		if ((needs & NEED_FRAME(i)) ||
		    (facts->packs[i].has_role && rider_waits(policy, clock->now)))
			policy->dispatch[i].reads = READS_MANY;
		else if ((needs & NEED_WEIGHING) && facts->rested && !facts->packs[i].weighable)
			policy->dispatch[i].reads = MAX(policy->dispatch[i].reads, READS_FEW);
	}
}

static void decide(struct policy *policy, struct clock *clock)
{
	struct evidence *evidence = &policy->evidence;

	if (!policy->has_decided)
		vehicle_inherit(&evidence->vehicle, evidence->views);
	policy->has_decided = true;

	evidence->needs = 0;
	update_evidence(evidence, clock);
	facts_work_out(&policy->facts, evidence, clock);

	evidence->heir = NO_SLOT;
	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		struct verdict verdict = rules_decide(&policy->facts, i);

		request_by_verdict(policy, i, &verdict, clock);
		evidence->needs |= verdict.needs;
		/* A pack that can be read again is ranked afresh, so an unreadable one has no heir. */
		if (verdict.reason == REASON_GIVES_WAY || verdict.reason == REASON_AILING)
			evidence->heir = !i;
	}
	meet_needs(policy, evidence->needs | policy->facts.needs, clock);
}

/* Each slot's verdict assumes that the other stays as it is, so each order needs a new decision. */
bool policy_next_order(struct policy *policy, uint64_t now, struct order *order)
{
	struct clock clock = { now, NEVER };

	decide(policy, &clock);
	if (dispatch_next(policy, &clock, order))
		return true;

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		explain_staying_off(policy, i);
		shown_update(policy, i, &clock);
	}
	policy->deadline = clock.alarm;
	return false;
}

void policy_order_done(struct policy *policy, const struct order *order, int error,
		       const struct slot_state *result, uint64_t now)
{
	if (order->command != UNU_BATTERY_CMD_REFRESH && order->command != UNU_BATTERY_CMD_READ)
		dispatch_done(policy, order, error, now);
	if (!error)
		take_state(policy, order->battery, result, order->request.power, now);
}
