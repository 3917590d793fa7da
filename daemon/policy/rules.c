// SPDX-License-Identifier: GPL-2.0
/* The daemon's rules, under the names and in the order that docs/behaviour.md gives them. */
#include "daemon/policy/rules.h"

/* What a rule can say. */

static const struct verdict no_objection;

static struct verdict no_objection_without(unsigned int needs)
{
	return (struct verdict){ .needs = needs };
}

static struct verdict off(enum reason reason)
{
	return (struct verdict){ .action = VERDICT_OFF, .reason = reason };
}

static struct verdict off_without(unsigned int needs, enum reason reason)
{
	return (struct verdict){ .action = VERDICT_OFF, .reason = reason, .needs = needs };
}

/* A running pack is never cut on an old word, since a ride may have begun. */
static struct verdict once_informed(const struct facts *facts, unsigned int battery,
				    struct verdict verdict)
{
	if (facts->packs[battery].asked && facts->word_is_old)
		return no_objection_without(verdict.needs | NEED_WORD);
	return verdict;
}

/* The words that the rules share. */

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
	return battery == FRONT || facts->rear >= WIRING_BY_RAIL;
}

static enum reason why_the_seat_forbids(const struct facts *facts, unsigned int battery)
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

static bool can_start(const struct facts *facts, unsigned int battery)
{
	const struct pack_facts *pack = &facts->packs[battery];

	return wanted(pack) && pack->readable && !pack->may_be_live && !pack->waits &&
	       !why_the_seat_forbids(facts, battery);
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
	       facts->packs[battery].ailing <= facts->packs[!battery].ailing &&
	       (known_wired(facts, battery) ||
		(facts->rail != RAIL_UNKNOWN && !facts->setting_off));
}

static struct verdict unless_standing(const struct facts *facts)
{
	if (facts->stands)
		return no_objection_without(NEED_MOTOR);
	return off_without(NEED_MOTOR | NEED_WEIGHING, facts->riding ? REASON_RIDE : REASON_MOVING);
}

static struct verdict unless_weighed(const struct facts *facts)
{
	const struct pack_facts *front = &facts->packs[FRONT], *rear = &facts->packs[REAR];

	if (facts->has_limit && (front->unconfirmed || rear->unconfirmed))
		return off_without(NEED_WEIGHING, REASON_UNCONFIRMED);
	if (facts->has_limit && facts->stands && !(front->weighable && rear->weighable))
		return off_without(NEED_MOTOR | NEED_WEIGHING, REASON_WEIGHING);
	return unless_standing(facts);
}

/* Rule 1. The rider has no power to lose, so this holds in a ride too. */
static struct verdict a_pack_that_gives_no_power_gives_way(const struct facts *facts,
							   unsigned int battery)
{
	const struct pack_facts *own = &facts->packs[battery];

	if (!own->may_be_live || !can_start(facts, !battery))
		return no_objection;
	if (own->dropped_out && !feeds_nothing(facts, !battery))
		return once_informed(facts, battery, off(REASON_UNREADABLE));
	/* A load would show that the rail's sensor is wrong. */
	if (!feeds_nothing(facts, battery) || own->loaded)
		return no_objection;
	if (own->asked && !own->just_read)
		return no_objection_without(NEED_FRAME(battery));
	return once_informed(facts, battery, off(REASON_FEEDS_NOTHING));
}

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

/* Rule 2. A hand-over interrupts the power, so none begins in a ride or with keep-active. */
static struct verdict a_pack_hands_over(const struct facts *facts, unsigned int battery)
{
	const struct pack_facts *own = &facts->packs[battery];
	struct verdict hindrance;
	enum reason reason;

	if (!wanted(own) || !can_take_over(facts, !battery))
		return no_objection;
	if (is_heir(facts, !battery))
		return off(own->ailing ? REASON_AILING : REASON_GIVES_WAY);

	reason = why_the_other_is_better(facts, battery);
	if (!own->may_be_live || facts->keep_active)
		return no_objection;
	if (!reason)
		return no_objection_without(own->readable ? 0 : NEED_FRAME(battery));

	hindrance = reason == REASON_GIVES_WAY ? unless_weighed(facts) : unless_standing(facts);
	/* A pack that died at speed has left the motor's last values behind. */
	if (hindrance.action && !(reason == REASON_UNREADABLE && facts->motor_frozen))
		return no_objection_without(hindrance.needs);
	return once_informed(facts, battery, off_without(NEED_MOTOR, reason));
}

/* The start has yet to show, and would now be refused. A lost Redis says nothing against it. */
static bool start_is_called_off(const struct facts *facts, unsigned int battery)
{
	const struct pack_facts *own = &facts->packs[battery];
	enum reason seat = why_the_seat_forbids(facts, battery);

	return own->starting &&
	       ((own->unfit && own->has_fault) || (seat && seat != REASON_NO_REDIS));
}

/* Rule 3. An unfit pack is stopped only when a fresh word and a fresh frame rule out a ride. */
static struct verdict what_runs_stays_on(const struct facts *facts, unsigned int battery)
{
	const struct pack_facts *own = &facts->packs[battery];
	struct verdict keep = { .action = VERDICT_KEEP, .needs = own->joining ? NEED_MOTOR : 0 };

	if (!own->runs || start_is_called_off(facts, battery))
		return no_objection;
	if (facts->may_be_riding || wanted(own) ||
	    (own->allowed && (own->loaded || facts->no_word)))
		return keep;
	keep.needs =
		(facts->word_is_old ? NEED_WORD : 0) | (own->just_read ? 0 : NEED_FRAME(battery));
	return own->allowed && keep.needs ? keep : no_objection;
}

/* Rule 4. A request whose pack has stopped is withdrawn first, so that a start is a new one. */
static struct verdict a_start_needs_a_fit_pack_and_a_closed_seat(const struct facts *facts,
								 unsigned int battery)
{
	const struct pack_facts *own = &facts->packs[battery];
	enum reason reason = own->unfit ?: why_the_seat_forbids(facts, battery);

	if (!own->allowed || own->asked)
		return off(own->has_role && facts->abandoned ? facts->no_word : REASON_NONE);
	return reason ? off(reason) : no_objection;
}

/* Both packs can start. */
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

/* Rule 5, beside a slot that cannot be live. */
static struct verdict the_best_pack_starts(const struct facts *facts, unsigned int battery)
{
	const struct pack_facts *own = &facts->packs[battery], *other = &facts->packs[!battery];
	bool may_give_power = known_wired(facts, battery) || own->ran_in_ride ||
			      (facts->may_be_riding && own->found);

	if (other->may_be_live)
		return no_objection;
	if (other->being_looked_into)
		return off(REASON_OTHER_FIRST);
	/* The pack may be live already, and to wait until it is off would only cost power. */
	if (own->driver_says_live)
		return may_give_power || !can_start(facts, !battery) ? no_objection :
								       off(REASON_OTHER_FIRST);
	if (!own->readable)
		return off(REASON_OUT_OF_REACH);
	if (own->waits)
		return off(REASON_FAILED);
	if (can_start(facts, !battery) && best_of_two(facts) != battery)
		return off(REASON_OTHER_FIRST);
	/* Only a rail that is down can show whether this pack brings it up. */
	if (is_heir(facts, battery) && !known_wired(facts, battery) && facts->rail != RAIL_OFF)
		return off(REASON_RAIL);
	return no_objection;
}

/* Rule 6, beside a slot that may be live. */
static struct verdict a_second_pack_joins(const struct facts *facts, unsigned int battery)
{
	const struct pack_facts *own = &facts->packs[battery], *other = &facts->packs[!battery];

	if (!other->may_be_live)
		return no_objection;
	if (feeds_nothing(facts, battery))
		return off(REASON_FEEDS_NOTHING);
	if (other->being_looked_into || (other->asked && !other->driver_says_live))
		return off(REASON_OTHER_FIRST);
	if (!own->readable)
		return off(REASON_OUT_OF_REACH);
	if (!other->readable && facts->has_limit)
		return off(REASON_OTHER_UNREADABLE);
	if (own->has_fault || other->has_fault)
		return off(REASON_FAULT);
	if (own->waits_to_join)
		return off(REASON_FAILED);
	/* The heartbeats show it if the voltages draw together. */
	if (facts->apart)
		return off(REASON_VOLTAGE);
	return unless_weighed(facts);
}

/* Rule 7, for each @verdict against power. No OFF may reach a pack that could be driving. */
static struct verdict the_rest_is_off(const struct facts *facts, unsigned int battery,
				      struct verdict verdict)
{
	const struct pack_facts *own = &facts->packs[battery];
	bool undecided = own->allowed && own->being_found;

	if (verdict.reason == REASON_FEEDS_NOTHING && own->present)
		return verdict;
	if (undecided || !own->present)
		verdict.reason = REASON_NONE;
	if (own->may_be_driving)
		verdict.action = VERDICT_WATCH;
	else if (undecided)
		verdict.action = VERDICT_NOT_YET;
	return verdict;
}

/* The first rule that has a verdict decides. A pack to which none objects is started. */
struct verdict rules_decide(const struct facts *facts, unsigned int battery)
{
	static struct verdict (*const rules[])(const struct facts *, unsigned int) = {
		a_pack_that_gives_no_power_gives_way,
		a_pack_hands_over,
		what_runs_stays_on,
		a_start_needs_a_fit_pack_and_a_closed_seat,
		the_best_pack_starts,
		a_second_pack_joins,
	};
	unsigned int needs = 0;

	for (size_t i = 0; i < ARRAY_SIZE(rules); i++) {
		struct verdict verdict = rules[i](facts, battery);

		needs |= verdict.needs;
		verdict.needs = needs;
		if (verdict.action == VERDICT_OFF)
			return the_rest_is_off(facts, battery, verdict);
		if (verdict.action)
			return verdict;
	}

	if (facts->word_is_old)
		return (struct verdict){ .action = VERDICT_NOT_YET, .needs = needs | NEED_WORD };
	return (struct verdict){ .action = VERDICT_START, .needs = needs };
}
