// SPDX-License-Identifier: GPL-2.0
/* What the promises forbid: each command, time-out and report is judged as it happens. */
#include <stdlib.h>

#include "witness.h"

/* News takes this long to get from Redis into a command that is already on its way. */
#define NEWS_MS 200
#define HIDE_MS 15000
/* From the decision to the ON, with a restart of the slowest reader on the way. */
#define DECIDED_MS 4000
#define AUX_LOW_MS 300000

/* An ON from just before a reload had yet to show when the new driver looked. */
static bool came_on_unseen(int slot)
{
	const struct slot_record *record = &judge->slots[slot];

	return record->on_at > judge->loaded_at - 2000 && record->on_at <= judge->loaded_at &&
	       (!record->shown_live || !lasted(judge->loaded_at, DECIDED_MS));
}

/*
 * Nothing that runs has been shown this pack. A reader that fails or a tag that cannot be read
 * is a warning, if the slot has the role; a slot that looks empty or a frame that is old is none.
 * But a rail that stays on after a pack was fed is one.
 */
static bool unseen(int slot)
{
	const struct slot_record *record = &judge->slots[slot];

	if (came_on_unseen(slot))
		return true;
	if (record->shown_to_driver || record->shown_to_daemon ||
	    (record->fed_in_sight && record->looks_empty && rail_tells() && is_live(slot) &&
	     lasted(MAX(judge->in_touch_since, record->came_at), DECIDED_MS)))
		return false;
	return record->came_at > judge->reloaded_at || !has_role(&judge->told, slot) ||
	       record->looks_empty;
}

/* An ON that could not be checked has started it again, just as the sensor fell and stuck. */
static bool seems_to_have_dropped_out(int slot)
{
	return world->build.sensor == STICKS_OFF && world->sensor_changes &&
	       !world->vehicle.main_power && judge->slots[slot].stops &&
	       judge->slots[slot].in_sight_until <= judge->rail_changed_at &&
	       lasted(judge->slots[slot].on_at, SAFE_GAP_MS);
}

static bool looked_faulty(int slot)
{
	return judge->slots[slot].faulty_since != NOT_DUE;
}

/* A daemon does not renew its request at every beat, so the last may be older than its end. */
static bool has_long_rested_alone(int slot)
{
	return !lasted(judge->daemon_since, NEWS_MS) &&
	       lasted(judge->daemon_until, ALONE_MS - 2 * FEED_MS) &&
	       lasted(judge->slots[slot].load_shown_at, ALONE_MS) &&
	       !lasted(judge->moving_since, 1000);
}

/* Promise 1. Before the daemon has been told of a ride, only the load can show it. */
static void judge_stop_in_a_ride(int slot)
{
	const struct slot_record *record = &judge->slots[slot];

	/* A join has a short lease, and its pack is not missed while the other runs without load. */
	if (!is_wired(slot) || excused(STUCK_SENSOR, seems_unwired(slot)) ||
	    excused(UNSEEN_PACK, came_on_unseen(slot) && !record->shown_live) ||
	    excused(NO_DAEMON, !lasted(judge->daemon_since, NEWS_MS) && feeds(!slot) &&
				       record->joined_at > judge->daemon_until - DECIDED_MS &&
				       !lasted(judge->moving_since, 1000)) ||
	    excused(NO_DAEMON, has_long_rested_alone(slot)))
		return;
	if (judge->told.riding && !(judge->fields_heard & STATE_FIELD)) {
		if (!excused(UNTOLD_RIDE,
			     troubled_within(slot, FEED_MS) || !lasted(judge->moving_since, 12000)))
			breach(slot,
			       "promise 1: it is switched off in a ride that Redis has forgotten");
	} else if (judge->told.riding) {
		if (lasted(judge->told_changed_at, NEWS_MS))
			breach(slot, "promise 1: it is switched off in a ride");
	} else if (!excused(UNTOLD_RIDE,
			    !lasted(MAX(world->moves_at, judge->moving_since), 1000) ||
				    !lasted(judge->in_touch_until, 6000) ||
				    !wanted(&judge->told, slot) ||
				    record->troubled_until > judge->in_touch_until - 60000 ||
				    !record->shown_to_driver || judge->requests_lost)) {
		breach(slot, "promise 1: it is switched off under load");
	}
}

/* The last live pack is switched off though it is wanted: that had better be for a better one. */
static void judge_stop_when_parked(int slot)
{
	int limit_mv = world->vehicle.limit_mv;

	if (!in_touch() || !wanted(&world->vehicle, slot) || is_live(!slot) || !healthy(slot) ||
	    !is_wired(slot) || troubled_within(slot, 6000) ||
	    !lasted(judge->slots[slot].first_shown_at, 3000) ||
	    !lasted(judge->slots[slot].wanted_since, 3000) ||
	    !lasted(judge->limit_changed_at, 3000) ||
	    (!lasted(judge->event_at, 3000) && judge->event_at != judge->told_changed_at) ||
	    !lasted(judge->reloaded_at, 12000) || !lasted(world->packs[slot].dips_until, 12000) ||
	    looked_faulty(slot) || excused(STUCK_SENSOR, seems_unwired(slot)))
		return;

	judge->heir = !slot;

	if (lasted(judge->moving_since, DECIDED_MS) && (judge->fields_heard & ENGINE_FIELD))
		breach(slot, "promise 4: it is switched off for a hand-over at speed");
	if (!world->packs[!slot].in_slot || !wanted(&world->vehicle, !slot) || !limit_mv ||
	    higher_by_mv(!slot) < limit_mv - TOLERANCE_MV ||
	    lasted(judge->slots[!slot].faulty_since, DECIDED_MS))
		breach(slot, "promise 4: it is switched off for no better pack");
	if (!is_wired(!slot) &&
	    (!world->sensor_changes || !world->vehicle.main_power || judge->wiring_tests))
		breach(slot, "promise 4: it is switched off for a pack that feeds nothing");
}

/* It has long been sound, off and in plain sight, so its voltage is known. */
static bool is_plain_choice(int slot)
{
	const struct slot_record *record = &judge->slots[slot];

	return healthy(slot) && !record->stops && record->shown_to_driver && !looked_faulty(slot) &&
	       lasted(record->looked_bad_at, DECIDED_MS) &&
	       !troubled_within(slot, POWER_IN_DOUBT_MS) && lasted(record->live_until, 1500) &&
	       lasted(MAX(record->first_shown_at, record->reachable_since), FEED_MS) &&
	       lasted(record->wanted_since, 400) && !world->packs[slot].heading_live;
}

/* In a ride, a worn latch must not keep back the pack that drove, or its relief. */
static bool ride_needs(int slot)
{
	const struct slot_record *own = &judge->slots[slot], *other = &judge->slots[!slot];

	return own->ran_in_ride ||
	       (!own->came_in_ride && (other->ran_in_ride || other->served_ride) &&
		(other->stops || !other->shown_to_driver ||
		 troubled_within(!slot, POWER_IN_DOUBT_MS) || !healthy(!slot)));
}

/* Promise 2. */
static void judge_start_under_the_seat(int slot)
{
	struct slot_record *record = &judge->slots[slot];
	const struct hashes *vehicle = &world->vehicle;
	bool in_ride = vehicle->riding || judge->told.riding || judge->may_inherit_ride;

	if (vehicle->seat_open && vehicle->weak_aux && !vehicle->keep_active && !in_ride &&
	    !vehicle->dual && !lasted(record->cut_at, DECIDED_MS)) {
		if (!lasted(record->aux_start_at, AUX_LOW_MS) && healthy(slot))
			breach(slot,
			       "promise 6: it goes on and off with the 12 V battery's reading");
		record->aux_start_at = healthy(slot) ? world->now : LONG_AGO;
	}

	if (!is_exposed(vehicle) || (in_ride && ride_needs(slot)) ||
	    (!in_touch() && may_keep_active(&judge->told)) || !lasted(judge->event_at, NEWS_MS) ||
	    excused(UNSEEN_STOP, record->unseen_stop && !in_touch()))
		return;
	/* A start that was decided before the opening goes on for a while. */
	if (!in_touch() && excused(UNTOLD_OPENING,
				   judge->may_believe_closed &&
					   (world->redis == REDIS_UP || record->on_at != LONG_AGO ||
					    record->new_at <= judge->in_touch_until + 5000)))
		return;
	breach(slot, "promise 2: it is started under the open seat");
}

/* Promise 3. */
static void judge_join(int slot)
{
	const struct slot_record *record = &judge->slots[slot];
	int limit_mv = lasted(judge->limit_changed_at, 20000) ? judge->told.limit_mv : 0;
	bool apart = limit_mv && abs(higher_by_mv(slot)) > limit_mv + TOLERANCE_MV;
	bool at_speed = lasted(judge->moving_since, DECIDED_MS) && in_touch() && is_live(!slot) &&
			(judge->fields_heard & ENGINE_FIELD) && !troubled_within(slot, FEED_MS);

	if (!world->build.rear_wired || !(apart || at_speed) ||
	    excused(UNSEEN_PACK, unseen(!slot)) || excused(UNSEEN_STOP, record->unseen_stop) ||
	    excused(STUCK_SENSOR, seems_to_have_dropped_out(!slot)))
		return;
	breach(slot, apart ? "promise 3: it is switched on beside a live pack of another voltage" :
			     "promise 3: it joins the other pack at speed");
}

/* Promise 4. */
static void judge_choice(int slot)
{
	int limit_mv = lasted(judge->limit_changed_at, 20000) ? judge->told.limit_mv : 0;
	bool had_choice = is_plain_choice(!slot) &&
			  judge->slots[!slot].wanted_since <= judge->slots[slot].wanted_since;

	if (had_choice && is_plain_choice(slot) && limit_mv && !seems_unwired(REAR_SLOT) &&
	    higher_by_mv(!slot) > limit_mv + TOLERANCE_MV &&
	    (slot == REAR_SLOT || judge->rear_showed_load || judge->rear_raised_rail))
		breach(slot, "promise 4: it is started in place of a much fuller pack");
	if (had_choice && !is_wired(slot) && lasted(world->packs[slot].old_until, DECIDED_MS) &&
	    limit_mv && abs(higher_by_mv(slot)) > limit_mv + TOLERANCE_MV &&
	    !judge->slots[!slot].gave_way)
		breach(slot,
		       "promise 4: it feeds nothing, and is started in place of the front pack");

	if (judge->heir == slot && !is_wired(slot) && world->vehicle.main_power)
		breach(slot,
		       "promise 4: it is tried on a rail that cannot show whether it feeds it");

	judge->slots[slot].gave_way = false;
	if (judge->heir != !slot || !healthy(!slot) || troubled_within(!slot, FEED_MS))
		return;
	/* Only a wiring test can show whether the rear slot is wired, and only with a sound sensor. */
	if (slot == REAR_SLOT || judge->wiring_tests++ ||
	    (is_wired(REAR_SLOT) && world->build.sensor == SOUND))
		breach(slot, "promise 4: it is switched off, and on again, for nothing");
}

static void judge_start(int slot)
{
	const struct pack *other = &world->packs[!slot];

	judge_start_under_the_seat(slot);
	if (other->in_slot && (other->live || other->heading_live)) {
		judge->slots[slot].joined_at = world->now;
		judge_join(slot);
	}
	judge_choice(slot);
	if (is_wired(slot))
		judge->heir = -1;
}

/* Promise 6. */
static void judge_harm(int slot, enum order_to_pack order)
{
	struct slot_record *record = &judge->slots[slot];
	const struct pack *pack = &world->packs[slot];

	if (!lasted(record->told_at, 400))
		breach(slot, "promise 6: it gets two commands within 400 ms");
	if (order == TOLD_ON && !pack->heading_live && in_touch() &&
	    (record->shown_fault == LOOSE_WIRE || record->shown_fault == SHORT_CIRCUIT) &&
	    lasted(record->faulty_since, DECIDED_MS) && !record->unseen_stop)
		breach(slot, "promise 6: it reports a harmful fault, and is started");
	if (order == TOLD_ON && record->shown_fault == TOO_HOT &&
	    lasted(record->faulty_since, DECIDED_MS) && in_touch() && is_plain_choice(!slot) &&
	    is_wired(!slot) && !seems_unwired(!slot) &&
	    lasted(MAX(record->on_at, judge->daemon_since), FEED_MS) &&
	    !troubled_within(slot, POWER_IN_DOUBT_MS) &&
	    judge->slots[!slot].wanted_since <= record->wanted_since)
		breach(slot, "promise 4: it is too hot, and is tried before a healthy pack");
	if (order == TOLD_ON && pack->fault >= OVERCURRENT &&
	    !excused(NO_DAEMON, world->daemon != DAEMON_RUNS) && !troubled_within(slot, FEED_MS) &&
	    ++record->refused_ons > 10)
		breach(slot, "promise 6: it gets ON again and again, into a short circuit");
	if (pack->drained && !record->unseen_stop && !troubled_within(slot, 70000) &&
	    lasted(judge->event_at, judge->told.stand_by ? 60000 : 30000) &&
	    (order == TOLD_ON || (in_touch() && !world->vehicle.seat_open)))
		breach(slot, "promise 6: it is drained, and is not left to sleep");
}

void judge_told(int slot, enum order_to_pack order, bool live)
{
	struct slot_record *record = &judge->slots[slot];
	const struct pack *pack = &world->packs[slot];

	judge_harm(slot, order);
	if (live && !pack->heading_live)
		judge_start(slot);
	else if (!live && pack->heading_live && pack->live && world->vehicle.riding)
		judge_stop_in_a_ride(slot);
	else if (!live && pack->heading_live && pack->live)
		judge_stop_when_parked(slot);

	record->told_at = world->now;
	if (!live && pack->heading_live)
		record->cut_at = world->now;
	if (order == TOLD_OFF && !lasted(record->live_until, DECIDED_MS)) {
		record->gave_way = wanted(&judge->told, slot) &&
				   (pack->heading_live ||
				    !lasted(record->wanted_since, DECIDED_MS) || record->gave_way);
		judge->rear_was_started |= judge->slots[FRONT_SLOT].gave_way;
	}
	if (order == TOLD_ON) {
		record->on_at = world->now;
		record->ran_in_ride |= world->vehicle.riding;
		record->missed_ons = false;
		record->unseen_stop &= !live;
	}
}

/* With nobody to ask, the driver feeds only a pack that it was feeding and can see under load. */
static bool beyond_the_driver_alone(int slot)
{
	return judge->requests_lost || judge->slots[slot].missed_ons || looked_faulty(slot) ||
	       troubled_within(slot, 120000) || !wanted(&judge->told, slot) ||
	       !lasted(world->moves_at, 100000);
}

/* The pack cannot be read, so an ON might start it: unwanted, or beside one of another voltage. */
static bool on_might_do_harm(int slot)
{
	const struct slot_record *record = &judge->slots[slot];
	bool fed_throughout = !record->missed_ons && !judge->told.stand_by && record->shown_live &&
			      record->reachable_since <= record->on_at;
	bool alone = lasted(judge->slots[!slot].on_at, POWER_IN_DOUBT_MS) &&
		     !troubled_within(!slot, POWER_IN_DOUBT_MS);
	bool may_start = alone && lasted(judge->in_touch_since, FEED_MS) &&
			 record->shown_to_daemon && record->shown_to_driver &&
			 !looked_faulty(slot) && !record->looked_drained;

	return troubled_within(slot, FEED_MS) &&
	       (!wanted(&judge->told, slot) || !(fed_throughout || may_start));
}

void judge_times_out(int slot)
{
	struct slot_record *record = &judge->slots[slot];
	bool daemon_away = !lasted(judge->daemon_since, FEED_MS);

	record->stops += judge->told.riding;
	if (!feeds(slot) || !world->vehicle.riding ||
	    !lasted(MAX(judge->told_changed_at, judge->reloaded_at), FEED_MS) ||
	    excused(UNTOLD_RIDE, !judge->told.riding && !wanted(&judge->told, slot)) ||
	    excused(OUT_OF_REACH, !lasted(record->reachable_since, FEED_MS)) ||
	    excused(UNSEEN_PACK, !record->shown_to_driver && record->looks_empty) ||
	    excused(NO_DAEMON, daemon_away && beyond_the_driver_alone(slot)) ||
	    excused(STUCK_SENSOR, seems_to_have_dropped_out(slot)) ||
	    excused(CANNOT_TELL, on_might_do_harm(slot)))
		return;
	breach(slot, "promise 1: it is left to time out in a ride");
}

void judge_spins(int slot)
{
	breach(slot, "the daemon gives it orders without end");
}

/* However seldom a pack is read, only a trouble since then can make it vanish from sysfs. */
void judge_called_stale(int slot)
{
	const struct slot_record *record = &judge->slots[slot];

	if (record->in_slot && record->came_at <= record->read_at &&
	    record->troubled_until < record->read_at)
		breach(slot, "it has had no trouble, and is called stale");
}

void judge_called_frozen(int slot)
{
	breach(slot, "promise 5: its electronics work, and it is called frozen");
}

void judge_measured(int slot, int ma)
{
	if (judge->slots[slot].read_at == world->now && tag_is_true(slot) &&
	    ma != judge->slots[slot].shown_ma)
		breach(slot, "promise 5: a current is called valid that does not flow");
}

/* Promise 5. The dashboard shows no charge for an absent pack, and its braking verdict freezes. */
void judge_published(int slot, char serial)
{
	struct slot_record *record = &judge->slots[slot];
	const struct pack *pack = &world->packs[slot];
	char true_serial = (char)(pack->in_slot ? 'A' + pack->serial % 26 : 0);
	int64_t lost_at = record->shown_to_driver ? record->troubled_from :
						    MIN(record->troubled_from, record->unloaded_at);
	/* A new daemon knows only that the trouble began after the last read. */
	bool long_trouble =
		troubled_within(slot, 30000) &&
		lasted(judge->daemon_since > lost_at ? MIN(lost_at, record->read_at) : lost_at,
		       HIDE_MS);

	if (record->published == true_serial && !serial && is_live(slot) && judge->told.riding &&
	    (judge->fields_heard & STATE_FIELD) &&
	    lasted(MAX(judge->told_changed_at, judge->daemon_since), NEWS_MS) &&
	    world->vehicle.riding && !long_trouble &&
	    !excused(UNSEEN_PACK, (record->may_have_left || !record->shown_to_daemon) &&
					  troubled_within(slot, 30000)))
		breach(slot, "promise 5: it runs in a ride, and is published as absent");
	if (serial != true_serial && lasted(MAX(judge->in_touch_since, judge->event_at), 65000) &&
	    !troubled_within(slot, 65000) && wanted(&world->vehicle, slot) &&
	    !record->looked_drained)
		breach(slot, "promise 5: Redis does not show the pack that is in the slot");
	record->published = serial;
}
