// SPDX-License-Identifier: GPL-2.0
#include "core/rules.h"

static const struct verdict no_objection;

static struct verdict off(enum reason reason, unsigned int needs)
{
	return (struct verdict){ .action = VERDICT_OFF, .reason = reason, .needs = needs };
}

/* A pack that can be read again is ranked afresh, so an unreadable one names no heir. */
static struct verdict handing_over(enum reason reason)
{
	struct verdict verdict = off(reason, reason == REASON_UNREADABLE ? NEED_MOTOR : 0);

	verdict.hands_over = reason != REASON_UNREADABLE;
	return verdict;
}

static struct verdict waiting_for(unsigned int needs)
{
	return (struct verdict){ .needs = needs };
}

static bool wanted(const struct pack_facts *pack)
{
	return pack->allowed && !pack->unfit;
}

static bool feeds_nothing(const struct facts *facts, unsigned int battery)
{
	return battery == REAR && facts->rear == WIRING_NONE;
}

static bool known_wired(const struct facts *facts, unsigned int battery)
{
	return battery == FRONT || wiring_is_there(facts->rear);
}

/* Rule 1. Returns why the pack may not start. */
static enum reason a_start_needs_a_closed_seat(const struct facts *facts, unsigned int battery)
{
	const struct pack_facts *own = &facts->packs[battery], *other = &facts->packs[!battery];

	if (facts->keep_active || own->ran_in_ride)
		return REASON_NONE;
	if (facts->no_word)
		return facts->no_word;
	if (facts->latch_closed || (other->broke_down && !own->newcomer))
		return REASON_NONE;
	return REASON_LATCH_OPEN;
}

/* A start that has not yet shown is called off if it would now be refused. */
static bool start_is_called_off(const struct facts *facts, unsigned int battery)
{
	const struct pack_facts *own = &facts->packs[battery];

	return own->starting && ((own->unfit && own->has_fault) ||
				 a_start_needs_a_closed_seat(facts, battery) == REASON_LATCH_OPEN);
}

/* Rule 2. Under load or on an old word it may be driving, so it is not stopped for being unfit. */
static struct verdict what_runs_stays_on(const struct facts *facts, unsigned int battery)
{
	const struct pack_facts *own = &facts->packs[battery];
	struct verdict keep = { .action = VERDICT_KEEP, .needs = own->joining ? NEED_MOTOR : 0 };

	if (!own->runs || start_is_called_off(facts, battery))
		return no_objection;
	if (facts->may_be_riding || wanted(own) || (own->allowed && own->loaded))
		return keep;
	keep.needs |= NEED_WORD;
	return own->allowed && !facts->informed ? keep : no_objection;
}

/* Rule 3, for any @verdict that is against power. */
static struct verdict the_rest_is_off(const struct facts *facts, unsigned int battery,
				      struct verdict verdict)
{
	const struct pack_facts *own = &facts->packs[battery];
	bool undecided = own->allowed && own->being_found;

	if (undecided || !own->present)
		verdict.reason = REASON_NONE;
	if (facts->may_be_riding && own->could_be_running)
		verdict.action = VERDICT_WATCH;
	else if (undecided)
		verdict.action = VERDICT_NOT_YET;
	return verdict;
}

static bool can_start(const struct facts *facts, unsigned int battery)
{
	const struct pack_facts *pack = &facts->packs[battery];

	return wanted(pack) && pack->readable && !pack->may_be_live && !pack->waits &&
	       !a_start_needs_a_closed_seat(facts, battery);
}

static bool can_take_over(const struct facts *facts, unsigned int battery)
{
	const struct pack_facts *pack = &facts->packs[battery];

	return can_start(facts, battery) && !facts->may_be_riding && !pack->failed_at &&
	       !pack->overcurrent && !(feeds_nothing(facts, battery) && facts->rail == RAIL_ON);
}

/* The heir is remembered, because a voltage rises a little once its pack is off. */
static bool is_heir(const struct facts *facts, unsigned int battery)
{
	return facts->heir == (int)battery && can_take_over(facts, battery) &&
	       (known_wired(facts, battery) || facts->rail != RAIL_UNKNOWN);
}

/* Of two that can start. */
static unsigned int best_of_two(const struct facts *facts)
{
	const struct pack_facts *front = &facts->packs[FRONT], *rear = &facts->packs[REAR];

	if (is_heir(facts, FRONT) || feeds_nothing(facts, REAR))
		return FRONT;
	if (is_heir(facts, REAR))
		return REAR;
	if (front->ailing != rear->ailing)
		return front->ailing ? REAR : FRONT;
	if (front->failed_at != rear->failed_at)
		return rear->failed_at < front->failed_at ? REAR : FRONT;
	return front->lower && known_wired(facts, REAR) ? REAR : FRONT;
}

/* Rule 4, for a wanted pack beside a slot that cannot be live. */
static struct verdict the_best_pack_starts(const struct facts *facts, unsigned int battery)
{
	const struct pack_facts *own = &facts->packs[battery], *other = &facts->packs[!battery];

	if (other->being_looked_into)
		return off(REASON_OTHER_FIRST, 0);
	/* To wait until it is off would only cost power, if it gives any. */
	if (own->driver_says_live &&
	    (known_wired(facts, battery) || own->ran_in_ride || !can_start(facts, !battery)))
		return no_objection;
	if (own->driver_says_live)
		return off(REASON_OTHER_FIRST, 0);
	if (!own->readable)
		return off(REASON_OUT_OF_REACH, 0);
	if (own->waits)
		return off(REASON_FAILED, 0);
	if (can_start(facts, !battery) && best_of_two(facts) != battery)
		return off(REASON_OTHER_FIRST, 0);
	/* Only a rail that is down can show whether this pack brings it up. */
	if (is_heir(facts, battery) && !known_wired(facts, battery) && facts->rail != RAIL_OFF)
		return off(REASON_RAIL, 0);
	return no_objection;
}

static struct verdict unless_standing(const struct facts *facts)
{
	if (!facts->stands)
		return off(facts->riding ? REASON_RIDE : REASON_MOVING, NEED_MOTOR | NEED_WEIGHING);
	return waiting_for(NEED_MOTOR);
}

static struct verdict unless_weighed(const struct facts *facts)
{
	const struct pack_facts *front = &facts->packs[FRONT], *rear = &facts->packs[REAR];

	if (facts->has_limit && (front->unconfirmed || rear->unconfirmed))
		return off(REASON_UNCONFIRMED, NEED_WEIGHING);
	if (facts->has_limit && facts->stands && !(front->weighable && rear->weighable))
		return off(REASON_WEIGHING, NEED_MOTOR | NEED_WEIGHING);
	return unless_standing(facts);
}

/* Rule 5, for a wanted pack beside a slot that may be live. */
static struct verdict a_second_pack_joins(const struct facts *facts, unsigned int battery)
{
	const struct pack_facts *own = &facts->packs[battery], *other = &facts->packs[!battery];

	if (feeds_nothing(facts, battery))
		return off(REASON_FEEDS_NOTHING, 0);
	if (other->being_looked_into || (other->asked && !other->driver_says_live))
		return off(REASON_OTHER_FIRST, 0);
	if (!own->readable)
		return off(REASON_OUT_OF_REACH, 0);
	if (!other->readable && facts->has_limit)
		return off(REASON_OTHER_UNREADABLE, 0);
	if (own->has_fault || other->has_fault)
		return off(REASON_FAULT, 0);
	if (own->waits_to_join)
		return off(REASON_FAILED, 0);
	/* The heartbeats show it if the voltages draw together. */
	if (facts->apart)
		return off(REASON_VOLTAGE, 0);
	return unless_weighed(facts);
}

/* A pack is never cut on an old word: a ride may have begun since. */
static struct verdict once_informed(const struct facts *facts, unsigned int battery,
				    struct verdict verdict)
{
	if (facts->packs[battery].asked && !facts->informed && !facts->cut_off)
		return waiting_for(verdict.needs | NEED_WORD);
	return verdict;
}

/* Rule 6. The rider has no power to lose, so this holds in a ride too. */
static struct verdict a_pack_that_gives_no_power_gives_way(const struct facts *facts,
							   unsigned int battery)
{
	const struct pack_facts *own = &facts->packs[battery];

	if (!own->may_be_live || !can_start(facts, !battery))
		return no_objection;
	if (own->dropped_out)
		return once_informed(facts, battery,
				     the_rest_is_off(facts, battery, off(REASON_UNREADABLE, 0)));
	if (!feeds_nothing(facts, battery))
		return no_objection;
	/* A load would show that the rail's sensor is wrong. */
	if (own->asked && !own->just_read)
		return waiting_for(NEED_FRAME(battery));
	return once_informed(facts, battery, off(REASON_FEEDS_NOTHING, 0));
}

/* Returns why the running pack should hand over. To a rear pack, that may be a trial of its wiring. */
static enum reason why_the_other_is_better(const struct facts *facts, unsigned int battery)
{
	const struct pack_facts *own = &facts->packs[battery], *other = &facts->packs[!battery];
	bool can_be_tried = facts->rear == WIRING_UNKNOWN && facts->rail == RAIL_ON;

	if (own->long_unreadable)
		return REASON_UNREADABLE;
	if (!own->readable || !own->active || facts->setting_off ||
	    !(known_wired(facts, !battery) || can_be_tried))
		return REASON_NONE;
	if (own->ailing != other->ailing)
		return own->ailing ? REASON_AILING : REASON_NONE;
	return own->lower ? REASON_GIVES_WAY : REASON_NONE;
}

/* Rule 7. It interrupts the power, so it never begins in a ride or with keep-active. */
static struct verdict a_pack_hands_over(const struct facts *facts, unsigned int battery)
{
	const struct pack_facts *own = &facts->packs[battery];
	struct verdict verdict, hindrance;

	if (!wanted(own) || !can_take_over(facts, !battery))
		return no_objection;
	if (is_heir(facts, !battery))
		return handing_over(own->ailing ? REASON_AILING : REASON_GIVES_WAY);

	verdict = handing_over(why_the_other_is_better(facts, battery));
	if (!verdict.reason || !own->may_be_live || facts->keep_active)
		return no_objection;

	hindrance =
		verdict.reason == REASON_GIVES_WAY ? unless_weighed(facts) : unless_standing(facts);
	/* A pack that died at speed has left the motor's last report behind. */
	if (hindrance.action && !(verdict.reason == REASON_UNREADABLE && facts->motor_frozen))
		return waiting_for(hindrance.needs);
	return once_informed(facts, battery, verdict);
}

static struct verdict a_pack_starts(const struct facts *facts, unsigned int battery)
{
	const struct pack_facts *own = &facts->packs[battery], *other = &facts->packs[!battery];
	enum reason reason = own->unfit ?: a_start_needs_a_closed_seat(facts, battery);
	struct verdict verdict;

	/* A request whose pack has stopped is withdrawn first, so that the next start is a new one. */
	if (!own->allowed || own->asked)
		return off(own->has_role && facts->abandoned ? facts->no_word : REASON_NONE, 0);
	if (reason)
		return off(reason, 0);

	verdict = other->may_be_live ? a_second_pack_joins(facts, battery) :
				       the_best_pack_starts(facts, battery);
	if (verdict.action)
		return verdict;
	if (facts->informed || facts->cut_off)
		verdict.action = VERDICT_START;
	else
		verdict = (struct verdict){ .action = VERDICT_NOT_YET,
					    .needs = verdict.needs | NEED_WORD };
	return verdict;
}

struct verdict rules_decide(const struct facts *facts, unsigned int battery)
{
	static struct verdict (*const rules[])(const struct facts *, unsigned int) = {
		a_pack_that_gives_no_power_gives_way,
		a_pack_hands_over,
		what_runs_stays_on,
	};
	unsigned int needs = 0;
	struct verdict verdict;

	for (size_t i = 0; i < ARRAY_SIZE(rules); i++) {
		verdict = rules[i](facts, battery);
		verdict.needs = needs |= verdict.needs;
		if (verdict.action)
			return verdict;
	}

	verdict = a_pack_starts(facts, battery);
	verdict.needs |= needs;
	return verdict.action == VERDICT_OFF ? the_rest_is_off(facts, battery, verdict) : verdict;
}
