// SPDX-License-Identifier: GPL-2.0
#include "core/rules.h"

#include "core/fault_codes.h"

#define FRESH_MS 10000
/* For a voltage to come back after a load. */
#define RECOVERY_MS   5000
#define UNREADABLE_MS 30000

/* One pack's decision in the making. */
struct decision {
	struct policy *policy;
	struct situation *situation;
	struct moment *moment;
	unsigned int battery;
	const struct slot_view *own;
	const struct slot_view *other;
	bool own_live;
	bool other_live;
	bool riding; /* or not known not to be */
};

bool rules_may_be_live(const struct policy *policy, unsigned int battery, struct moment *moment)
{
	return view_may_be_live(&policy->views[battery],
				situation_active_role(&policy->situation, battery), moment);
}

enum reason rules_unfit(const struct slot_view *view)
{
	if (!view->state.has_sample)
		return REASON_NEVER_READ;
	if (view_sample_is(view, UNU_BATTERY_SAMPLE_F_DRAINED))
		return REASON_DRAINED;
	return fault_conditions(&view->state) & FAULT_BIT(FAULT_FUSE_FIRED) ? REASON_FUSE :
									      REASON_NONE;
}

static bool wanted(const struct decision *d, unsigned int battery)
{
	return situation_wants_power(d->situation, battery) &&
	       !rules_unfit(&d->policy->views[battery]);
}

static bool waits(struct decision *d, unsigned int battery)
{
	return !elapsed(d->moment, d->policy->histories[battery].failure.waits_until, 0);
}

/* By the last readings, whatever they are worth. */
static bool lower(const struct decision *d, unsigned int battery)
{
	const struct slot_sample *own = &d->policy->views[battery].state.sample;
	const struct slot_sample *other = &d->policy->views[!battery].state.sample;
	uint32_t limit_mv = d->situation->inputs.settings.max_voltage_delta_mv;

	return limit_mv && own->has_readings && own->voltage_mv + limit_mv < other->voltage_mv;
}

static bool read_at_rest(const struct policy *policy, unsigned int battery)
{
	const struct slot_view *view = &policy->views[battery];

	return view_readable(view) && view_sample_is(view, UNU_BATTERY_SAMPLE_F_CONFIRMED) &&
	       !view_sample_is(view, UNU_BATTERY_SAMPLE_F_GLITCH) &&
	       llabs(view->state.sample.current_ma) < UNU_BATTERY_LOAD_MA &&
	       !within(view->sample_at, policy->situation.rode_at, RECOVERY_MS - 1);
}

bool rules_can_weigh(const struct policy *policy, unsigned int battery, uint64_t now)
{
	return read_at_rest(policy, battery) &&
	       within(now, policy->views[battery].sample_at, FRESH_MS);
}

static bool weighed(struct decision *d)
{
	uint64_t now = d->moment->now, rode_at = d->situation->rode_at;

	if (!d->situation->inputs.settings.max_voltage_delta_mv ||
	    (rules_can_weigh(d->policy, 0, now) && rules_can_weigh(d->policy, 1, now)))
		return true;
	d->policy->needs_weighing |= rode_at == NEVER || elapsed(d->moment, rode_at, RECOVERY_MS);
	return false;
}

static bool runs(struct decision *d)
{
	const struct history *history = &d->policy->histories[d->battery];
	const struct slot_view *own = d->own;

	if (view_granted(own))
		return history->asked || view_driver_says_live(own);

	if (!view_reads_active(own) || (own->state.has_request && !d->riding) ||
	    own->sample_at <= history->dropped_at)
		return false;

	/* The readings of a pack at rest may never change, and no old frame has lasted 9 s. */
	return view_sample_is(own, UNU_BATTERY_SAMPLE_F_CONFIRMED) ||
	       (own->found && !view_sample_is(own, UNU_BATTERY_SAMPLE_F_SETTLING) &&
		(d->riding || situation_cut_off(d->situation, d->moment)));
}

/* Rule 1. Without word from Redis a ride may have begun, so a pack is not stopped for being unfit. */
static bool what_runs_stays_on(struct decision *d)
{
	return runs(d) && (d->riding || wanted(d, d->battery) ||
			   (situation_wants_power(d->situation, d->battery) &&
			    !situation_informed(d->situation, d->moment->now)));
}

/* Rule 2. A pack that a new driver finds may be running, and it takes a few reads to be sure. */
static struct verdict the_rest_is_off(struct decision *d, enum reason reason)
{
	const struct slot_view *own = d->own;
	bool perhaps_runs = view_reads_active(own) && view_readable(own) && !rules_unfit(own) &&
			    view_sample_is(own, UNU_BATTERY_SAMPLE_F_SETTLING);

	if (!situation_wants_power(d->situation, d->battery))
		return (struct verdict){ .action = VERDICT_OFF };
	if (view_being_looked_into(own, d->moment) || !own->state.pack)
		reason = REASON_NONE;
	if (own->found && !own->state.has_request &&
	    (perhaps_runs || view_being_looked_into(own, d->moment)))
		return (struct verdict){ .action = VERDICT_NOT_YET };
	return (struct verdict){ VERDICT_OFF, reason };
}

/* Without Redis, only a pack that the ride has been relying on. */
static bool may_start_uninformed(struct decision *d, unsigned int battery)
{
	return d->riding && d->policy->histories[battery].on_in_this_ride;
}

static unsigned int best_of_two(struct decision *d)
{
	const struct slot_view *views = d->policy->views;
	const struct history *histories = d->policy->histories;

	if (d->policy->heir != NO_SLOT)
		return d->policy->heir;
	if (situation_cut_off(d->situation, d->moment) &&
	    may_start_uninformed(d, 0) != may_start_uninformed(d, 1))
		return may_start_uninformed(d, 1);
	if (view_readable(&views[0]) != view_readable(&views[1]))
		return view_readable(&views[1]);
	if (waits(d, 0) != waits(d, 1))
		return waits(d, 0);
	if (histories[0].failure.at != histories[1].failure.at)
		return histories[1].failure.at < histories[0].failure.at;
	return lower(d, 0);
}

static bool out_of_reach(const struct slot_view *view)
{
	return view->state.conditions & (UNU_BATTERY_COND_READER_DOWN | UNU_BATTERY_COND_SILENT);
}

/* A settled frame says off, so the next read ends what the daemon remembers from an earlier driver. */
static bool live_only_by_memory(const struct slot_view *view)
{
	return view->live_at != NEVER && view_readable(view) && !view_driver_says_live(view) &&
	       !view_sample_is(view, UNU_BATTERY_SAMPLE_F_SETTLING);
}

/* Rule 3, for a wanted pack beside a slot that cannot be live. Returns why it stays off. */
static enum reason the_best_pack_starts(struct decision *d)
{
	if (view_being_looked_into(d->other, d->moment))
		return REASON_OTHER_FIRST;
	if (d->own_live && !live_only_by_memory(d->own))
		return REASON_NONE;
	if (out_of_reach(d->own))
		return REASON_OUT_OF_REACH;
	if (waits(d, d->battery))
		return REASON_FAILED;
	if (wanted(d, !d->battery) && !out_of_reach(d->other) && best_of_two(d) != d->battery)
		return REASON_OTHER_FIRST;
	return REASON_NONE;
}

static bool stays_unconfirmed(const struct slot_view *view)
{
	return !view_sample_is(view,
			       UNU_BATTERY_SAMPLE_F_CONFIRMED | UNU_BATTERY_SAMPLE_F_SETTLING);
}

/* Rule 4, for a wanted pack beside a slot that may be live. Returns why it stays off. */
static enum reason a_second_pack_joins(struct decision *d)
{
	const struct slot_view *own = d->own, *other = d->other;

	if (view_being_looked_into(other, d->moment) ||
	    (view_granted(other) && !view_driver_says_live(other)))
		return REASON_OTHER_FIRST;
	if (!view_readable(own))
		return REASON_OUT_OF_REACH;
	if (!view_readable(other) &&
	    (d->riding || d->situation->inputs.settings.max_voltage_delta_mv))
		return REASON_OTHER_UNREADABLE;
	if (d->riding)
		return REASON_RIDE;
	if (own->state.sample.fault_mask || other->state.sample.fault_mask)
		return REASON_FAULT;
	if (waits(d, d->battery))
		return REASON_FAILED;

	/* The heartbeats show it if the voltages draw together, so no read needs asking for. */
	if (read_at_rest(d->policy, 0) && read_at_rest(d->policy, 1) &&
	    (lower(d, 0) || lower(d, 1)))
		return REASON_VOLTAGE;
	if (weighed(d))
		return REASON_NONE;
	return stays_unconfirmed(own) || stays_unconfirmed(other) ? REASON_UNCONFIRMED :
								    REASON_WEIGHING;
}

static bool can_take_over(struct decision *d, unsigned int battery)
{
	const struct slot_view *view = &d->policy->views[battery];

	return !d->riding && !d->situation->keep_active && wanted(d, battery) &&
	       view_readable(view) && !d->policy->histories[battery].failure.at &&
	       !(fault_conditions(&view->state) & FAULTS_TRIPPED) &&
	       !rules_may_be_live(d->policy, battery, d->moment);
}

/* Rule 5. The heir is remembered, because a voltage rises a little once its pack is off. */
static enum reason a_pack_gives_way(struct decision *d)
{
	int other = !d->battery;
	enum reason reason;

	if (!d->own_live || !wanted(d, d->battery) || !can_take_over(d, other))
		return REASON_NONE;
	if (d->policy->heir == other)
		return REASON_GIVES_WAY;

	if (elapsed(d->moment, d->own->troubled_since, UNREADABLE_MS))
		reason = REASON_UNREADABLE;
	else if (lower(d, d->battery) && weighed(d))
		reason = REASON_GIVES_WAY;
	else
		return REASON_NONE;

	if (view_granted(d->own) && !situation_informed(d->situation, d->moment->now))
		return REASON_NONE;
	if (reason == REASON_GIVES_WAY)
		d->policy->heir = other;
	return reason;
}

static struct verdict start(struct decision *d)
{
	if (situation_informed(d->situation, d->moment->now))
		return (struct verdict){ .action = VERDICT_START };
	if (!situation_cut_off(d->situation, d->moment))
		return d->own_live ? (struct verdict){ .action = VERDICT_NOT_YET } :
				     the_rest_is_off(d, REASON_NONE);
	if (may_start_uninformed(d, d->battery))
		return (struct verdict){ .action = VERDICT_START };
	return the_rest_is_off(d, REASON_NO_REDIS);
}

struct verdict rules_decide(struct policy *policy, unsigned int battery, struct moment *moment)
{
	struct decision *d = &(struct decision){
		.policy = policy,
		.situation = &policy->situation,
		.moment = moment,
		.battery = battery,
		.own = &policy->views[battery],
		.other = &policy->views[!battery],
		.own_live = rules_may_be_live(policy, battery, moment),
		.other_live = rules_may_be_live(policy, !battery, moment),
		.riding = situation_may_be_riding(&policy->situation),
	};
	/* A ride goes on through a reload of the driver, even if the pack cannot be read after it. */
	bool drove = d->riding && d->own_live && d->own->state.pack && d->own->live_at != NEVER &&
		     !d->own->state.has_sample && !view_being_looked_into(d->own, moment);
	enum reason reason;

	if (policy->heir != NO_SLOT && !can_take_over(d, policy->heir))
		policy->heir = NO_SLOT;

	reason = a_pack_gives_way(d);
	if (reason)
		return the_rest_is_off(d, reason);
	if (what_runs_stays_on(d))
		return (struct verdict){ .action = VERDICT_KEEP };

	/* A request whose pack has stopped is withdrawn first, so that the next start is a new one. */
	if (!situation_wants_power(d->situation, battery) || view_granted(d->own))
		return the_rest_is_off(d, REASON_NONE);

	reason = drove ? REASON_NONE : rules_unfit(d->own);
	if (!reason)
		reason = d->other_live ? a_second_pack_joins(d) : the_best_pack_starts(d);
	return reason ? the_rest_is_off(d, reason) : start(d);
}
