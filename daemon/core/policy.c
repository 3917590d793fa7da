// SPDX-License-Identifier: GPL-2.0
#include "core/policy.h"

#include "core/fault_codes.h"

#define WAITING_MS 30000

void policy_init(struct policy *policy, const struct config *config, uint64_t now)
{
	*policy = (struct policy){ .heir = NO_SLOT, .started_at = now };
	situation_init(&policy->situation, config);
	for (int i = 0; i < SLOT_COUNT; i++)
		view_init(&policy->views[i]);
}

bool policy_retired(const struct policy *policy, unsigned int battery, struct moment *moment)
{
	if (!situation_disabled(&policy->situation, battery) ||
	    rules_may_be_live(policy, battery, moment))
		return false;

	/* A driver that has just been loaded does not know yet whether the pack is running. */
	return !situation_may_be_riding(&policy->situation) ||
	       !view_being_looked_into(&policy->views[battery], moment);
}

static struct plan plan_power(const struct policy *policy, unsigned int battery, bool start,
			      struct moment *moment)
{
	const struct situation *situation = &policy->situation;
	const struct slot_view *view = &policy->views[battery];
	const struct history *history = &policy->histories[battery];
	bool granted = view_granted(view);
	bool riding = situation_may_be_riding(situation);
	bool joins = rules_may_be_live(policy, !battery, moment);
	struct slot_request request = {
		.power = true,
		.seatbox_open = situation->seatbox_open && !riding,
		.interval_ms = situation_interval_ms(situation, true),
		.pack = view->state.pack,
		.intent = granted ? view->state.request.intent : UNU_BATTERY_INTENT_KEEP,
		.lease = riding || situation->keep_active ? UNU_BATTERY_LEASE_LONG :
							    UNU_BATTERY_LEASE_SHORT,
	};

	if (granted && situation->vehicle == VEHICLE_UNKNOWN)
		request = view->state.request;

	/* What a start was decided on does not hold for long, nor in a ride, nor beside a newcomer. */
	if (start)
		request.intent = UNU_BATTERY_INTENT_START;
	else if ((joins && (riding || history->start != START_BESIDE)) ||
		 history->started_at == NEVER || elapsed(moment, history->started_at, 2 * START_MS))
		request.intent = UNU_BATTERY_INTENT_KEEP;

	if (request.intent == UNU_BATTERY_INTENT_START &&
	    (fault_conditions(&view->state) & FAULTS_TRIPPED))
		request.intent = granted && view_driver_says_live(view) ?
					 UNU_BATTERY_INTENT_KEEP :
					 UNU_BATTERY_INTENT_START_ONCE;
	if (joins && request.intent != UNU_BATTERY_INTENT_KEEP)
		request.lease = UNU_BATTERY_LEASE_SHORT;

	return (struct plan){ .kind = ORDER_REQUEST,
			      .request = request,
			      .start = !start ? START_NONE :
				       joins  ? START_BESIDE :
						START_ALONE };
}

static struct plan plan_no_power(const struct policy *policy, unsigned int battery,
				 struct moment *moment)
{
	const struct situation *situation = &policy->situation;
	const struct slot_view *view = &policy->views[battery];
	bool unknown = situation->vehicle == VEHICLE_UNKNOWN;
	bool settling = view_sample_is(view, UNU_BATTERY_SAMPLE_F_SETTLING);
	bool may_run = !view->state.has_sample || view_driver_says_live(view) || view->in_doubt ||
		       settling;
	bool looked_into = view->unseen_since == NEVER;
	bool in_use = situation_active_role(situation, battery) &&
		      !view_sample_is(view, UNU_BATTERY_SAMPLE_F_DRAINED);

	if (unknown && !view->state.request.power && !may_run)
		return (struct plan){ .kind = ORDER_NONE };

	/* Any request would bring an OFF to a pack that is running, now or once it is found. */
	if (unknown || (may_run && situation_may_be_riding(situation)))
		return (struct plan){
			.kind = ORDER_RELEASE,
			.reads = looked_into && rules_may_be_live(policy, battery, moment) ?
					 READS_MANY :
					 READS_NONE,
		};

	return (struct plan){
		.kind = ORDER_REQUEST,
		.request.seatbox_open = situation->seatbox_open,
		.request.interval_ms = situation_interval_ms(situation, in_use),
	};
}

static struct plan plan_slot(struct policy *policy, unsigned int battery, struct moment *moment)
{
	const struct slot_view *view = &policy->views[battery];
	struct verdict verdict;
	struct plan plan;

	if (!view->exists)
		return (struct plan){ .kind = ORDER_NONE };
	if (policy_retired(policy, battery, moment))
		return (struct plan){ .kind = ORDER_DISABLE };
	if (view->state.reader == UNU_BATTERY_READER_DISABLED)
		return (struct plan){ .kind = ORDER_RELEASE };

	/* Redis may be about to say that the seatbox is open. */
	if (policy->situation.vehicle == VEHICLE_UNKNOWN && !view->state.request.power &&
	    !elapsed(moment, policy->started_at, REDIS_ANSWER_MS))
		return (struct plan){ .kind = ORDER_NONE };

	verdict = rules_decide(policy, battery, moment);
	if (verdict.action == VERDICT_NOT_YET && policy->situation.vehicle != VEHICLE_RIDING)
		return (struct plan){ .kind = ORDER_NONE };
	if (verdict.action == VERDICT_KEEP || verdict.action == VERDICT_START)
		return plan_power(policy, battery, verdict.action == VERDICT_START, moment);

	plan = plan_no_power(policy, battery, moment);
	plan.reason = verdict.reason;
	return plan;
}

/* For a battery, at the start of a ride or in it. A pack may be better than it last looked. */
static bool rider_waits(const struct policy *policy, uint64_t now)
{
	bool waits = within(now, policy->situation.waiting_since, WAITING_MS);

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		uint64_t failed_at = policy->histories[i].failure.at;

		if (view_reads_active(&policy->views[i]) && view_readable(&policy->views[i]))
			return false;
		waits |= policy->situation.vehicle == VEHICLE_RIDING && failed_at &&
			 within(now, failed_at, WAITING_MS);
	}
	return waits;
}

void policy_plan(struct policy *policy, struct moment *moment, struct notes *notes,
		 struct plan plans[SLOT_COUNT])
{
	struct situation *situation = &policy->situation;
	bool was_open = situation->seatbox_open;

	situation_update(situation, policy->views, moment, notes);
	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		struct slot_view *view = &policy->views[i];

		history_update(&policy->histories[i], view, situation, moment);
		if (was_open && !situation->seatbox_open)
			policy->histories[i].failure = (struct failure){};
		/* Under an open seatbox, a slot that looks empty is. */
		if (situation->seatbox_open && situation->vehicle != VEHICLE_RIDING &&
		    view->state.step == UNU_BATTERY_STEP_SEARCHING)
			view->live_at = NEVER;
	}

	policy->needs_weighing = false;
	for (unsigned int i = 0; i < SLOT_COUNT; i++)
		plans[i] = plan_slot(policy, i, moment);

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		const struct slot_view *view = &policy->views[i];
		/* Only a later frame can end what the daemon remembers from an earlier driver. */
		bool remembered = view_readable(view) && !view_driver_says_live(view) &&
				  within(moment->now, view->live_at, view->timeout_ms);

		if (remembered ||
		    (rider_waits(policy, moment->now) && situation_active_role(situation, i)))
			plans[i].reads = READS_MANY;
		else if (policy->needs_weighing && !rules_can_weigh(policy, i, moment->now))
			plans[i].reads = READS_FEW;
	}
}
