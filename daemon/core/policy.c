// SPDX-License-Identifier: GPL-2.0
#include "core/policy.h"

#include "core/fault_codes.h"

/* Redis answers well within this, and then nothing needs doing on a guess. */
#define REDIS_ANSWER_MS 1000

/* A healthy slot has its first ON long before this. */
#define FIRST_ON_MS 5000

/* From a beat's start to its read. */
#define BEAT_MS 1000

/* How long a pack that does not come on may keep the other waiting. */
#define TURN_MS	     10000
#define LONG_TURN_MS 60000

/* One slot's decision in the making. */
struct decision {
	struct policy *policy;
	const struct situation *situation;
	struct moment *moment;
	struct notes *notes;
	unsigned int battery;
	const struct slot_view *own;
	const struct slot_view *other;
	bool riding; /* or not known not to be */
	bool needs_both_reads;
};

void policy_init(struct policy *policy, const struct config *config, uint64_t now)
{
	*policy = (struct policy){ .started_at = now };
	situation_init(&policy->situation, config);
	for (int i = 0; i < SLOT_COUNT; i++) {
		view_init(&policy->views[i]);
		policy->turns[i].failing_since = NEVER;
	}
}

bool policy_retired(const struct policy *policy, unsigned int battery, struct moment *moment)
{
	const struct slot_view *view = &policy->views[battery];

	if (!situation_disabled(&policy->situation, battery) || view_live(view, moment))
		return false;

	/* A driver that has just been loaded does not know yet whether the pack is running. */
	return !situation_may_be_riding(&policy->situation) ||
	       !view_being_looked_into(view, moment);
}

static bool drained(const struct slot_view *view)
{
	return view_sample_is(view, UNU_BATTERY_SAMPLE_F_DRAINED);
}

static bool fit_to_start(const struct slot_view *view)
{
	return view->state.has_sample && !drained(view) &&
	       !(fault_conditions(&view->state) & FAULT_BIT(FAULT_FUSE_FIRED));
}

/* Would this pack be on, if it were not for the other? */
static bool wanted(const struct policy *policy, unsigned int battery)
{
	return situation_wants_power(&policy->situation, battery) &&
	       fit_to_start(&policy->views[battery]);
}

/* Power is granted, and the pack is known to be off all the same. */
static bool failed_to_run(const struct slot_view *view, struct moment *moment)
{
	if (!view_granted(view, moment->now) || view->running ||
	    view_sample_is(view, UNU_BATTERY_SAMPLE_F_SETTLING))
		return false;
	if (view->state.conditions & (UNU_BATTERY_COND_WRONG_STATE | UNU_BATTERY_COND_SWITCHED_OFF))
		return true;
	return !(view->state.flags & UNU_BATTERY_F_MAY_BE_LIVE) &&
	       elapsed(moment, view->granted_since, FIRST_ON_MS);
}

/* Of two packs that could start: one that can be read, then the longer rested, then slot 0. */
static unsigned int first_in_line(const struct policy *policy)
{
	bool troubled = policy->views[0].troubled_since != NEVER;

	if (troubled != (policy->views[1].troubled_since != NEVER))
		return troubled;
	return policy->turns[1].lost_at < policy->turns[0].lost_at;
}

/* A pack that gives no power must not keep a healthy one off. */
static bool gives_way(struct decision *d)
{
	struct turn *turn = &d->policy->turns[d->battery];
	bool patient = d->own->running || d->policy->turns[!d->battery].lost_at;

	if (!wanted(d->policy, !d->battery) || view_power_requested(d->other) ||
	    d->other->troubled_since != NEVER ||
	    !elapsed(d->moment, turn->failing_since, patient ? LONG_TURN_MS : TURN_MS))
		return false;

	turn->lost_at = d->moment->now;
	return true;
}

/* A failed reader shows only at the next beat, but the pack counts from its last ON. */
static bool may_have_timed_out(struct decision *d)
{
	const struct slot_view *own = d->own;
	uint64_t beat_ms = MIN(own->state.request.interval_ms + BEAT_MS, PACK_TIMEOUT_MS);

	if (elapsed(d->moment, d->riding ? own->down_since : own->troubled_since, PACK_TIMEOUT_MS))
		return true;
	return elapsed(d->moment, own->down_since, PACK_TIMEOUT_MS - beat_ms) &&
	       elapsed(d->moment, own->sample_at, PACK_TIMEOUT_MS - BEAT_MS);
}

/* Once a pack has stopped, the driver's next ON is a join like any other. */
static bool would_rejoin_unweighed(struct decision *d)
{
	if (!view_live(d->other, d->moment))
		return false;
	if (may_have_timed_out(d))
		return true;
	if (!failed_to_run(d->own, d->moment))
		return false;
	if (failed_to_run(d->other, d->moment) && first_in_line(d->policy) == d->battery)
		return false;
	return d->riding || !gate_voltages_match(d->situation, d->policy->views);
}

static bool keeps_power(struct decision *d)
{
	if (drained(d->own) || would_rejoin_unweighed(d) || gives_way(d))
		return false;
	if (wanted(d->policy, d->battery))
		return true;
	if (d->situation->vehicle == VEHICLE_UNKNOWN && fit_to_start(d->own))
		return true;
	return d->riding && !failed_to_run(d->own, d->moment);
}

static bool may_join(struct decision *d)
{
	enum gate_verdict verdict;

	/* The other has only just been started, and gets its ON first. */
	if (view_power_requested(d->other) && !(d->other->state.flags & UNU_BATTERY_F_MAY_BE_LIVE))
		return false;

	verdict = gate_weigh(&d->policy->gate, d->situation, d->policy->views, d->battery,
			     d->moment->now, d->notes);
	d->needs_both_reads = verdict == GATE_NEEDS_READS;
	return verdict == GATE_OPEN;
}

static bool found_together(const struct policy *policy)
{
	return policy->found_running[0] == policy->views[0].state.pack &&
	       policy->found_running[1] == policy->views[1].state.pack && policy->found_running[0];
}

static bool gets_power(struct decision *d)
{
	bool is_wanted = wanted(d->policy, d->battery);
	bool troubled = d->own->troubled_since != NEVER;
	bool other_live, other_unseen, believed;

	if (d->situation->vehicle == VEHICLE_UNKNOWN &&
	    !elapsed(d->moment, d->policy->started_at, REDIS_ANSWER_MS))
		return false;
	if (!is_wanted && !(d->riding && d->own->running && !drained(d->own)))
		return false;

	other_live = view_live(d->other, d->moment);
	other_unseen = view_being_looked_into(d->other, d->moment);
	believed = (!other_live && !other_unseen) || (d->riding && found_together(d->policy));
	if (!troubled && view_proven_running(d->own, believed, d->moment->now))
		return true;
	if (!is_wanted || other_unseen)
		return false;
	if (other_live)
		return !troubled && may_join(d);

	return !wanted(d->policy, !d->battery) || first_in_line(d->policy) == d->battery ||
	       (d->own->running && (d->riding || !troubled));
}

static struct plan plan_power(const struct decision *d)
{
	const struct slot_state *state = &d->own->state;
	bool granted = view_granted(d->own, d->moment->now);
	struct slot_request request = {
		.power = true,
		.seatbox_open = d->situation->seatbox_open,
		.interval_ms = situation_interval_ms(d->situation, true),
		.pack = state->pack,
	};

	if (granted && d->situation->vehicle == VEHICLE_UNKNOWN)
		request = state->request;
	else if (d->riding && view_driver_live(d->own))
		/* A change to "open" could bring the greeting, which has an INSERTED in it. */
		request.seatbox_open &= granted && state->request.seatbox_open;

	return (struct plan){ .kind = ORDER_REQUEST, .request = request };
}

/* Any request could bring an OFF or an INSERTED to a pack that is running, now or once found. */
static bool may_hold_running_pack(const struct slot_view *view)
{
	if (drained(view) && view_sample_is(view, UNU_BATTERY_SAMPLE_F_CONFIRMED))
		return false;
	return !view->state.has_sample || view_driver_live(view) ||
	       view_sample_is(view, UNU_BATTERY_SAMPLE_F_SETTLING);
}

/* After a reload the packs may still be running, and it takes a few reads to be sure. */
static bool may_be_taken_over(const struct decision *d)
{
	const struct slot_view *own = d->own;

	if (own->state.has_request || !situation_wants_power(d->situation, d->battery))
		return false;
	if (own->running && own->troubled_since == NEVER && fit_to_start(own))
		return view_sample_is(own, UNU_BATTERY_SAMPLE_F_SETTLING) ||
		       view_being_looked_into(d->other, d->moment);
	return view_being_looked_into(own, d->moment);
}

static struct plan plan_no_power(const struct decision *d)
{
	const struct slot_view *own = d->own;
	bool active_role = situation_active_role(d->situation, d->battery);

	if (d->situation->vehicle == VEHICLE_UNKNOWN && !view_power_requested(own) &&
	    (!may_hold_running_pack(own) ||
	     !elapsed(d->moment, d->policy->started_at, REDIS_ANSWER_MS)))
		return (struct plan){ .kind = ORDER_NONE };

	if (d->situation->vehicle == VEHICLE_UNKNOWN || (d->riding && may_hold_running_pack(own)))
		return (struct plan){
			.kind = ORDER_RELEASE,
			.needs_read = own->state.has_sample && view_driver_live(own) &&
				      !view_sample_is(own, UNU_BATTERY_SAMPLE_F_SETTLING),
		};

	if (may_be_taken_over(d))
		return (struct plan){ .kind = ORDER_NONE };

	return (struct plan){
		.kind = ORDER_REQUEST,
		.request.seatbox_open = d->situation->seatbox_open,
		.request.interval_ms = situation_interval_ms(d->situation, active_role),
	};
}

static struct plan plan_slot(struct decision *d)
{
	if (!d->own->exists)
		return (struct plan){ .kind = ORDER_NONE };
	if (policy_retired(d->policy, d->battery, d->moment))
		return (struct plan){ .kind = ORDER_DISABLE };
	if (d->own->state.reader == UNU_BATTERY_READER_DISABLED)
		return (struct plan){ .kind = ORDER_RELEASE };

	if (view_granted(d->own, d->moment->now) ? keeps_power(d) : gets_power(d))
		return plan_power(d);
	return plan_no_power(d);
}

static void update_history(struct policy *policy, unsigned int battery, struct moment *moment)
{
	bool riding = situation_may_be_riding(&policy->situation);
	struct slot_view *view = &policy->views[battery];
	struct turn *turn = &policy->turns[battery];
	bool troubled = view->troubled_since != NEVER;
	bool open = policy->situation.seatbox_open;

	/* While riding, a silent tag is more likely than a pack that has left. */
	if ((view->state.step == UNU_BATTERY_STEP_SEARCHING && (!riding || open)) ||
	    policy_retired(policy, battery, moment)) {
		view->live_at = NEVER;
		view->kept_at = NEVER;
	}

	if (turn->pack != view->state.pack || (view->running && !troubled))
		*turn = (struct turn){ .pack = view->state.pack, .failing_since = NEVER };
	track_since(&turn->failing_since,
		    failed_to_run(view, moment) ||
			    (!riding && troubled && view_granted(view, moment->now)),
		    moment->now);
}

/* Two packs that run with no request were driving the scooter before this daemon knew of them. */
static void note_packs_found_running(struct policy *policy)
{
	const struct slot_view *views = policy->views;
	bool both_run = views[0].running && views[1].running;
	bool known = views[0].kept.pack || views[1].kept.pack;

	if (both_run && (known || views[0].state.has_request || views[1].state.has_request))
		return;
	for (unsigned int i = 0; i < SLOT_COUNT; i++)
		policy->found_running[i] = both_run ? views[i].state.pack : 0;
}

void policy_plan(struct policy *policy, struct moment *moment, struct notes *notes,
		 struct plan plans[SLOT_COUNT])
{
	bool needs_both_reads = false;

	situation_update(&policy->situation, policy->views, moment, notes);
	for (unsigned int i = 0; i < SLOT_COUNT; i++)
		update_history(policy, i, moment);
	note_packs_found_running(policy);

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		struct decision decision = {
			.policy = policy,
			.situation = &policy->situation,
			.moment = moment,
			.notes = notes,
			.battery = i,
			.own = &policy->views[i],
			.other = &policy->views[!i],
			.riding = situation_may_be_riding(&policy->situation),
		};

		plans[i] = plan_slot(&decision);
		needs_both_reads |= decision.needs_both_reads;
	}

	for (unsigned int i = 0; i < SLOT_COUNT; i++)
		if (needs_both_reads && !gate_can_weigh(&policy->views[i], moment->now))
			plans[i].needs_read = true;
}
