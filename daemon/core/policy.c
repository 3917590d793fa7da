// SPDX-License-Identifier: GPL-2.0
#include "core/policy.h"

#define WAITING_MS 30000

void policy_init(struct policy *policy, const struct config *config, uint64_t now)
{
	struct evidence *evidence = &policy->evidence;

	*policy = (struct policy){
		.evidence.heir = NO_SLOT,
		.facts.may_be_riding = true,
		.started_at = now,
	};
	situation_init(&evidence->situation, config);
	motion_init(&evidence->motion);
	rail_init(&evidence->rail);
	for (int i = 0; i < SLOT_COUNT; i++)
		view_init(&evidence->views[i]);
}

struct alerts policy_set_inputs(struct policy *policy, const struct inputs *inputs, uint64_t now,
				struct notes *notes)
{
	struct evidence *evidence = &policy->evidence;

	if (!inputs->redis_reached)
		return (struct alerts){};

	motion_set_inputs(&evidence->motion, inputs, now);
	rail_set_inputs(&evidence->rail, &evidence->situation, inputs, now);
	return situation_set_inputs(&evidence->situation, inputs, now, notes);
}

/* Brings the evidence up to date. Returns what that needs. */
static unsigned int learn(struct evidence *evidence, struct moment *moment, struct notes *notes)
{
	struct situation *situation = &evidence->situation;
	bool was_open = situation->seat == SEAT_OPEN;
	unsigned int needs;

	situation_update(situation, evidence->views, moment, notes);
	motion_update(&evidence->motion, situation, evidence->views, moment->now);
	needs = rail_update(&evidence->rail, situation, &evidence->motion, evidence->views, moment,
			    notes);
	if (evidence->heir == (int)REAR && evidence->rail.rear == WIRING_UNKNOWN &&
	    (evidence->rail.level == RAIL_UNKNOWN || view_granted(&evidence->views[REAR])))
		evidence->rail.rear = WIRING_TRIED;

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		history_update(&evidence->histories[i], &evidence->views[i], situation, moment);
		if (was_open && situation->seat == SEAT_CLOSED)
			evidence->histories[i].failure = (struct failure){};
	}
	return needs;
}

bool policy_retired(const struct policy *policy, unsigned int battery, struct moment *moment)
{
	const struct slot_view *view = &policy->evidence.views[battery];

	if (!situation_disabled(&policy->evidence.situation, battery) ||
	    view_may_be_live(view, false, moment))
		return false;

	/* A driver that has just been loaded does not know yet whether the pack is running. */
	return !policy->facts.may_be_riding || !view_being_looked_into(view, moment);
}

/* What a start was decided on does not hold for long, nor beside a newcomer, nor at speed. */
static bool start_still_holds(const struct policy *policy, unsigned int battery,
			      struct moment *moment)
{
	uint64_t started_at = policy->evidence.histories[battery].started_at;
	const struct facts *facts = &policy->facts;
	bool weighed = facts->packs[FRONT].joining || facts->packs[REAR].joining;

	if (facts->packs[!battery].may_be_live && !(weighed && facts->stands))
		return false;
	return started_at != NEVER && !elapsed(moment, started_at, 2 * START_MS);
}

static uint32_t plan_intent(const struct policy *policy, unsigned int battery, bool start,
			    struct moment *moment)
{
	const struct pack_facts *pack = &policy->facts.packs[battery];
	uint32_t intent = UNU_BATTERY_INTENT_KEEP;

	if (start)
		intent = UNU_BATTERY_INTENT_START;
	else if (pack->asked && start_still_holds(policy, battery, moment))
		intent = policy->evidence.views[battery].state.request.intent;

	/* Each ON to a pack with an overcurrent may be an ON into a short circuit. */
	if (intent != UNU_BATTERY_INTENT_START || !pack->overcurrent)
		return intent;
	return pack->asked && pack->driver_says_live ? UNU_BATTERY_INTENT_KEEP :
						       UNU_BATTERY_INTENT_START_ONCE;
}

static uint32_t doubts_about(const struct slot_request *request, const struct situation *situation)
{
	uint32_t doubts = 0;

	if (!request->seatbox_open && situation->latch != SEAT_CLOSED)
		doubts |= DOUBT_SEAT;
	if (request->lease == UNU_BATTERY_LEASE_LONG && !situation->riding)
		doubts |= DOUBT_RIDE;
	return doubts;
}

static struct plan plan_power(const struct policy *policy, unsigned int battery, bool start,
			      struct moment *moment)
{
	const struct situation *situation = &policy->evidence.situation;
	const struct slot_view *view = &policy->evidence.views[battery];
	const struct slot_state *state = &view->state;
	const struct facts *facts = &policy->facts;
	bool joins = facts->packs[!battery].may_be_live;
	bool guessed = situation->seat == SEAT_UNKNOWN && facts->may_be_riding;
	struct slot_request request = {
		.power = true,
		.seatbox_open = situation->seat == SEAT_OPEN && !facts->riding,
		.interval_ms = situation_interval_ms(situation, true),
		.pack = state->pack,
		.intent = plan_intent(policy, battery, start, moment),
		.lease = facts->riding || facts->keep_active || guessed ? UNU_BATTERY_LEASE_LONG :
									  UNU_BATTERY_LEASE_SHORT,
	};

	if (facts->packs[battery].asked && situation->vehicle == VEHICLE_UNKNOWN) {
		request.seatbox_open = state->request.seatbox_open;
		request.interval_ms = state->request.interval_ms;
	}
	/* If the daemon dies, a pack that is off must not be urged to join for minutes. */
	if (joins && request.intent != UNU_BATTERY_INTENT_KEEP && !view_reads_active(view))
		request.lease = UNU_BATTERY_LEASE_SHORT;

	return (struct plan){ .command = UNU_BATTERY_CMD_REQUEST,
			      .request = request,
			      .note = doubts_about(&request, situation),
			      .start = !start ? START_NONE :
				       joins  ? START_BESIDE :
						START_ALONE };
}

static struct plan plan_no_power(const struct policy *policy, unsigned int battery)
{
	const struct situation *situation = &policy->evidence.situation;
	const struct slot_view *view = &policy->evidence.views[battery];
	bool in_use = policy->facts.packs[battery].has_role &&
		      !view_sample_is(view, UNU_BATTERY_SAMPLE_F_DRAINED);

	/* A request has to say how the seatbox is. */
	if (situation->seat == SEAT_UNKNOWN && !view->state.has_request &&
	    !view_driver_says_live(view))
		return (struct plan){ .command = UNU_BATTERY_CMD_RELEASE };

	return (struct plan){
		.command = UNU_BATTERY_CMD_REQUEST,
		.request.seatbox_open = situation->seat == SEAT_OPEN,
		.request.interval_ms = situation_interval_ms(situation, in_use),
	};
}

static struct plan plan_slot(const struct policy *policy, unsigned int battery,
			     const struct verdict *verdict, struct moment *moment)
{
	const struct slot_view *view = &policy->evidence.views[battery];
	struct plan plan = { .command = UNU_BATTERY_CMD_RELEASE };

	if (!view->exists)
		return (struct plan){ .command = UNU_BATTERY_CMD_UNSPEC };
	if (policy_retired(policy, battery, moment))
		return (struct plan){ .command = UNU_BATTERY_CMD_DISABLE };
	if (view->state.reader == UNU_BATTERY_READER_DISABLED)
		return plan;

	/* Redis may be about to say that the seatbox is open. */
	if (verdict->action == VERDICT_NOT_YET ||
	    (policy->evidence.situation.reached_at == NEVER && !view->state.request.power &&
	     !elapsed(moment, policy->started_at, REDIS_ANSWER_MS)))
		return (struct plan){ .command = UNU_BATTERY_CMD_UNSPEC };
	if (verdict->action == VERDICT_KEEP || verdict->action == VERDICT_START)
		return plan_power(policy, battery, verdict->action == VERDICT_START, moment);

	if (verdict->action == VERDICT_OFF)
		plan = plan_no_power(policy, battery);
	else if ((view->unseen_since == NEVER || view->state.pack) &&
		 policy->facts.packs[battery].may_be_live)
		plan.reads = READS_MANY;
	plan.note = verdict->reason;
	return plan;
}

/* For a battery, at the start of a ride or in it. A pack may be better than it last looked. */
static bool rider_waits(const struct policy *policy, uint64_t now)
{
	const struct situation *situation = &policy->evidence.situation;
	bool waits = within(now, situation->waiting_since, WAITING_MS) ||
		     within(now, situation->riding_since, WAITING_MS);

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		const struct slot_view *view = &policy->evidence.views[i];
		uint64_t failed_at = policy->facts.packs[i].failed_at;

		if (view_reads_active(view) && view_readable(view) &&
		    (i == FRONT || policy->facts.rear != WIRING_NONE))
			return false;
		waits |= situation->riding && failed_at && within(now, failed_at, WAITING_MS);
	}
	return waits;
}

static void meet_needs(struct policy *policy, unsigned int needs, struct moment *moment,
		       struct plan plans[SLOT_COUNT])
{
	struct evidence *evidence = &policy->evidence;
	const struct facts *facts = &policy->facts;

	policy->watches_motor = (needs & NEED_MOTOR) && !facts->no_word &&
				motion_motor_counts(&evidence->situation);
	if ((needs & NEED_WORD) ||
	    (policy->watches_motor && motion_read_is_due(&evidence->motion, moment)))
		situation_ask(&evidence->situation, moment);

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		if ((needs & NEED_FRAME(i)) ||
		    (facts->packs[i].has_role && rider_waits(policy, moment->now)))
			plans[i].reads = READS_MANY;
		else if ((needs & NEED_WEIGHING) && facts->rested && !facts->packs[i].weighable)
			plans[i].reads = MAX(plans[i].reads, READS_FEW);
	}
}

void policy_plan(struct policy *policy, struct moment *moment, struct notes *notes,
		 struct plan plans[SLOT_COUNT])
{
	struct evidence *evidence = &policy->evidence;
	unsigned int needs;

	if (!policy->has_decided)
		situation_inherit(&evidence->situation, evidence->views);
	policy->has_decided = true;

	needs = learn(evidence, moment, notes);
	facts_work_out(&policy->facts, evidence, moment);
	needs |= policy->facts.needs;

	evidence->heir = NO_SLOT;
	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		struct verdict verdict = rules_decide(&policy->facts, i);

		plans[i] = plan_slot(policy, i, &verdict, moment);
		needs |= verdict.needs;
		/* A pack that can be read again is ranked afresh, so an unreadable one has no heir. */
		if (verdict.reason == REASON_GIVES_WAY || verdict.reason == REASON_AILING)
			evidence->heir = !i;
	}
	meet_needs(policy, needs, moment, plans);
}
