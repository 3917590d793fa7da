// SPDX-License-Identifier: GPL-2.0
/* What the promises demand in time: dead contacts, power, and the right packs. */
#include "witness.h"

/* A restart of the reader, an OFF, and the slowest pack. */
#define CUT_MS		 5000
#define CUT_CLOSED_MS	 25000
#define CUT_NO_DAEMON_MS 20000
/* Three minutes, and the time to notice that Redis has gone. */
#define CUT_NO_WORD_MS 205000

/* From the decision to live contacts, with the slowest reader and pack. */
#define START_MS 6000
/* The wait for power: as a rule, and after a lone pack's trip in a ride. */
#define POWER_MS	    25000
#define POWER_AFTER_TRIP_MS 14000
/* Where the rail's sensor says, falsely, that a lost pack is still on. */
#define POWER_MISLED_MS 250000
#define SLOWER_BEAT_MS	30000
#define SETTLED_MS	100000
#define FORGIVEN_MS	700000

/* The same as overdue(), and the story does not end before that. */
static bool awaited(int64_t since, int64_t ms)
{
	judge->waits |= since != NOT_DUE;
	return overdue(since, ms);
}

/* A new daemon that has heard neither the state nor the seat. */
static bool may_take_it_for_a_ride(void)
{
	return !judge->state_was_heard && !(has_redis() && (judge->fields_heard & LOCK_FIELD));
}

/* Promise 2, and the same for a pack that has no role. */
static void demand_dead_contacts(int slot)
{
	struct slot_record *record = &judge->slots[slot];
	const struct hashes *told = &judge->told;
	bool open = is_exposed(&world->vehicle);
	int64_t from;

	track(&record->unwanted_since, is_live(slot) && !world->vehicle.riding &&
					       (open || !has_role(&world->vehicle, slot)));
	if (record->unwanted_since == NOT_DUE ||
	    excused(OUT_OF_REACH, record->reachable_since == NOT_DUE) ||
	    excused(UNSEEN_PACK, !record->shown_to_driver && troubled_within(slot, 60000)))
		return;

	from = MAX(MAX(record->unwanted_since, record->reachable_since),
		   MAX(judge->event_at, record->first_shown_at));
	if (in_touch()) {
		from = MAX(from, judge->in_touch_since);
	} else if (excused(UNTOLD_OPENING, judge->requests_lost || may_take_it_for_a_ride() ||
						   told->riding || judge->unseen_load ||
						   judge->may_inherit_ride)) {
		return;
	} else if (has_role(told, slot) && !is_exposed(told)) {
		if (excused(UNTOLD_OPENING,
			    world->daemon == DAEMON_RUNS || may_keep_active(told)) ||
		    !overdue(judge->daemon_until, CUT_NO_DAEMON_MS))
			return;
	}
	if (overdue(from, open && is_exposed(told) && (judge->fields_heard & STATE_FIELD) ?
				  CUT_MS :
				  CUT_CLOSED_MS))
		breach(slot, open ? "promise 2: its contacts stay live under the open seat" :
				    "promise 2: it stays on without the active role");
}

/* Promise 2 again: with Redis gone, the seat may be open. */
static void demand_an_end_without_word(int slot)
{
	const struct slot_record *record = &judge->slots[slot];
	int64_t from = MAX(MAX(judge->event_at, judge->daemon_since), record->reachable_since);

	if (!is_live(slot) || world->redis == REDIS_UP || from == NOT_DUE ||
	    world->vehicle.riding || judge->told.riding || judge->may_inherit_ride ||
	    may_keep_active(&judge->told) || !record->shown_to_driver)
		return;
	if (awaited(from, CUT_NO_WORD_MS))
		breach(slot, "promise 2: it stays on for good without word from the vehicle");
}

/* Promise 2 once more: with the daemon gone, the ride may be over and the seat open. */
static void demand_an_end_without_a_daemon(int slot)
{
	const struct slot_record *record = &judge->slots[slot];
	int64_t from = MAX(MAX(judge->event_at, record->load_shown_at), record->troubled_until);

	if (is_live(slot) && world->daemon != DAEMON_RUNS && !pack_load_ma(slot) &&
	    awaited(from, ALONE_MS + CUT_MS))
		breach(slot, "promise 2: it stays on at rest, long after the daemon has gone");
}

/* It could not be read when the rail fell, or since. So it is off, whatever it takes or tells. */
static bool rail_gave_it_away(int slot)
{
	const struct slot_record *record = &judge->slots[slot];

	return rail_tells() && !world->vehicle.main_power && record->troubled_until == NOT_DUE &&
	       record->shown_live && record->in_sight_until <= judge->rail_fell_at &&
	       record->fed_in_sight &&
	       MAX(record->on_at - SAFE_GAP_MS, judge->in_touch_since) < judge->rail_fell_at &&
	       lasted(judge->reloaded_at, POWER_IN_DOUBT_MS);
}

/* It takes its ONs, so it may be running, and that is no time to try a pack that has failed. */
static bool may_run_unread(int slot)
{
	return reads_fail(slot) && !rail_gave_it_away(slot) &&
	       (world->vehicle.riding || may_keep_active(&world->vehicle) ||
		(world->motor_says_moving && (moves() || world->vehicle.main_power)) ||
		judge->slots[!slot].stops) &&
	       !overdue(judge->slots[slot].on_at, SAFE_GAP_MS);
}

/* Only the rail can show that a live pack feeds nothing, or its sensor together with the motor. */
static bool seems_to_feed(int slot)
{
	bool dark = world->build.sensor == SOUND && !world->vehicle.main_power &&
		    !world->motor_says_moving &&
		    (world->written & (RAIL_FIELD | ENGINE_FIELD)) == (RAIL_FIELD | ENGINE_FIELD);

	return is_live(slot) && !rail_tells() && !dark;
}

static bool in_doubt(int slot)
{
	/* A pack that left while nobody was told of the open seat is merely silent. */
	return troubled_within(slot, POWER_IN_DOUBT_MS) ||
	       (!world->packs[slot].in_slot &&
		(judge->slots[slot].came_at < judge->in_touch_since ||
		 judge->slots[slot].left_live || judge->slots[slot].left_in_ride ||
		 !lasted(judge->reloaded_at, POWER_IN_DOUBT_MS)));
}

/* When the other pack must give power, once the rail has shown that this one gives none. */
static int64_t taken_over_at(int slot)
{
	int64_t fell_at = judge->rail_fell_at;
	int64_t free_at = MAX(judge->event_at > fell_at ? judge->event_at + POWER_MS : fell_at,
			      judge->slots[!slot].looked_bad_at);
	/* Nobody can know that an ON to a mute tag did not arrive. */
	int64_t last_on = MIN(judge->slots[slot].tried_at, free_at + 2000);
	/* A bus that hangs takes a while to show. */
	int64_t lost_at = judge->slots[slot].troubled_from + POWER_MS;

	return MAX(MAX(free_at, lost_at), last_on + SAFE_GAP_MS) + START_MS;
}

static int64_t time_for_power(int64_t from, bool fresh)
{
	bool alone = !judge->told.dual && lasted(judge->slots[REAR_SLOT].live_until, POWER_MS) &&
		     !troubled_within(REAR_SLOT, POWER_IN_DOUBT_MS);

	if (!in_doubt(FRONT_SLOT) && !in_doubt(REAR_SLOT)) {
		if (world->vehicle.riding && alone && judge->stopped_at == from)
			return POWER_AFTER_TRIP_MS;
		return fresh || world->vehicle.riding ? POWER_MS : POWER_IN_DOUBT_MS;
	}
	each_slot(slot)
		if (fresh && rail_gave_it_away(slot) && !in_doubt(!slot))
			return MAX(taken_over_at(slot) - from, START_MS);
	return judge->rail_unheard || (world->vehicle.main_power && world->build.sensor != SOUND) ?
		       POWER_MISLED_MS :
		       POWER_IN_DOUBT_MS;
}

/* Promise 4. Only a wired pack gives power. */
static void demand_power(void)
{
	bool owed = false, fresh = false;
	int64_t from;

	each_slot(slot) {
		bool able = is_wired(slot) && wanted(&world->vehicle, slot) && healthy(slot);

		owed |= able;
		fresh |= able && judge->slots[slot].stops < 2;
	}
	track(&judge->unpowered_since, owed && in_touch() && !is_fed());
	if (judge->unpowered_since == NOT_DUE)
		return;

	each_slot(slot)
		if (excused(OUT_OF_REACH, judge->slots[slot].on_hangs) ||
		    excused(CANNOT_TELL, may_run_unread(slot) || seems_to_feed(slot)) ||
		    excused(STUCK_SENSOR, seems_unwired(slot) &&
						  wanted(&world->vehicle, FRONT_SLOT) &&
						  judge->slots[FRONT_SLOT].stops &&
						  !world->packs[FRONT_SLOT].drained &&
						  !troubled_within(FRONT_SLOT, 1)))
			judge->unpowered_since = NOT_DUE;
	from = MAX(judge->unpowered_since, judge->event_at);
	/* Until the rail has fallen, a pack that is lost or feeds nothing seems to give power. */
	if (judge->told.dual || !lasted(judge->slots[REAR_SLOT].live_until, POWER_MS) ||
	    in_doubt(FRONT_SLOT) || in_doubt(REAR_SLOT))
		from = MAX(from, world->rail_falls_at);
	if (from == NOT_DUE)
		judge->waits |= judge->unpowered_since != NOT_DUE;
	else if (awaited(from, time_for_power(from, fresh) +
				       (world->vehicle.stand_by ? SLOWER_BEAT_MS : 0)))
		breach(-1, "promise 4: a healthy pack gives no power");
}

/* Left in peace at a standstill, two packs that match run together. If not, the fuller runs. */
static void demand_the_right_packs(void)
{
	const struct hashes *vehicle = &world->vehicle;
	int fuller = higher_by_mv(REAR_SLOT) > 0;
	int apart_mv = vehicle->limit_mv ? higher_by_mv(fuller) - vehicle->limit_mv : -1000;
	bool stopped = judge->slots[FRONT_SLOT].stops || judge->slots[REAR_SLOT].stops;
	int64_t from = MAX(judge->event_at, judge->still_since);

	if (!in_touch() || vehicle->seat_open || !vehicle->dual || world->build.steady_readings ||
	    !world->build.rear_wired || judge->rear_may_be_misjudged ||
	    !(world->written & ENGINE_FIELD) || !is_fed())
		return;
	each_slot(slot)
		if (!healthy(slot) || judge->slots[slot].troubled_until >= judge->closed_at)
			return;

	if (apart_mv < -TOLERANCE_MV && !(is_live(FRONT_SLOT) && is_live(REAR_SLOT)) &&
	    awaited(from, stopped ? FORGIVEN_MS : SETTLED_MS))
		breach(is_live(FRONT_SLOT),
		       "promise 4: it matches the running pack, and stays off");
	if (apart_mv > TOLERANCE_MV && !is_live(fuller) && !vehicle->riding &&
	    !may_keep_active(vehicle) &&
	    (fuller == FRONT_SLOT || judge->rear_showed_load || judge->rear_raised_rail ||
	     (rail_tells() && !judge->rear_was_started)) &&
	    awaited(from, stopped ? FORGIVEN_MS : SETTLED_MS))
		breach(fuller, "promise 4: it is much the fuller pack, and stays off");
}

void judge_look(void)
{
	judge->due = NOT_DUE;
	judge->waits = false;
	witness_look();
	each_slot(slot) {
		demand_dead_contacts(slot);
		demand_an_end_without_word(slot);
		demand_an_end_without_a_daemon(slot);
	}
	demand_power();
	demand_the_right_packs();
}
