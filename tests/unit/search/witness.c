// SPDX-License-Identifier: GPL-2.0
#include "witness.h"

#define MAY_BE_SILENT_MS 3000
/* No pack runs for longer without an ON, so nobody need remember one for longer. */
#define TIMED_OUT_MS 70000

const char *const excuse_names[EXCUSES] = {
	[OUT_OF_REACH] = "out of reach",  [UNSEEN_PACK] = "an unseen pack",
	[UNSEEN_STOP] = "an unseen stop", [UNTOLD_OPENING] = "an untold opening",
	[UNTOLD_RIDE] = "an untold ride", [NO_DAEMON] = "no daemon",
	[CANNOT_TELL] = "no way to tell", [STUCK_SENSOR] = "a stuck sensor",
};

unsigned long excuses_used[EXCUSES];

void breach(int slot, const char *words)
{
	if (judge->breach)
		return;
	judge->breach = words;
	judge->breach_slot = slot;
}

bool excused(enum excuse excuse, bool applies)
{
	excuses_used[excuse] += applies;
	return applies;
}

/* A slot that looks empty or drained, and is not, gets its chance when the rider does something. */
bool healthy(int slot)
{
	const struct slot_record *record = &judge->slots[slot];
	const struct pack *pack = &world->packs[slot];
	enum trouble trouble = world->troubles[slot];
	bool sought = judge->event_at <= judge->told_changed_at;

	if (!pack->in_slot || pack->drained || pack->fault || !lasted(pack->dips_until, 0) ||
	    (trouble != FINE && trouble != DEAF))
		return false;
	if (record->looked_drained)
		return !excused(UNSEEN_PACK,
				judge->told_changed_at < MAX(MAX(pack->dips_until, record->came_at),
							     record->troubled_until));
	return (sought && world->wants_to_ride) ||
	       !excused(UNSEEN_PACK,
			trouble == DEAF && (record->may_have_left || record->looks_empty));
}

/* A request for power may still stand, and is then all that there is to go by. */
static bool may_be_leased(int slot)
{
	return !lasted(judge->slots[slot].tried_at, TIMED_OUT_MS) ||
	       troubled_within(slot, POWER_IN_DOUBT_MS) || !lasted(judge->in_touch_until, 25000);
}

static void redis_is_back_empty(void)
{
	/* It takes the daemon a while to notice an outage, and a short one is like a restart. */
	if (lasted(MAX(judge->redis_left_at, judge->daemon_since), 35000))
		judge->may_believe_closed = false;
	judge->fields_heard &= ~LOCK_FIELD;
}

static void watch_fields(void)
{
	const struct hashes *vehicle = &world->vehicle, *told = &judge->told;

	if (vehicle->riding != told->riding || vehicle->stand_by != told->stand_by)
		judge->fields_heard &= ~STATE_FIELD;
	if (vehicle->seat_open != told->seat_open)
		judge->fields_heard &= ~LOCK_FIELD;
	if (has_redis() && judge->redis_was_away && !(world->written & LOCK_FIELD))
		redis_is_back_empty();
	if (!judge->redis_was_away)
		judge->redis_left_at = world->now;
	judge->redis_was_away = !has_redis() && (judge->redis_was_away || world->redis != REDIS_UP);
	if (has_redis())
		judge->fields_heard |= world->written;
	judge->rail_unheard = !(world->written & RAIL_FIELD) &&
			      (judge->rail_unheard || vehicle->main_power != told->main_power ||
			       !lasted(judge->rail_changed_at, 100));
	judge->may_inherit_ride |= !(judge->fields_heard & STATE_FIELD) && world->pulls;
}

static bool rear_is_plainly_alone(void)
{
	return is_live(REAR_SLOT) && !is_live(FRONT_SLOT) && judge->slots[FRONT_SLOT].gave_way &&
	       !world->vehicle.riding && !world->motor_says_moving &&
	       lasted(judge->still_since, 1000) && lasted(judge->reloaded_at, FEED_MS) &&
	       (judge->told_changed_at == 0 || lasted(judge->told_changed_at, FEED_MS)) &&
	       !troubled_within(FRONT_SLOT, POWER_IN_DOUBT_MS) &&
	       !troubled_within(REAR_SLOT, POWER_IN_DOUBT_MS);
}

static void watch_the_rail(void)
{
	const struct hashes *vehicle = &world->vehicle;
	bool watched = judge->rail_was_heard && judge->in_touch_since < world->now - 100;

	if (watched && vehicle->main_power != judge->told.main_power) {
		judge->rail_has_changed = true;
		judge->rear_raised_rail |=
			rail_tells() && vehicle->main_power && rear_is_plainly_alone();
		judge->rail_changed_at = world->now;
		judge->rail_fell_at = vehicle->main_power ? LONG_AGO : world->now;
	}
	judge->told.main_power = vehicle->main_power;
	judge->rail_was_heard = true;
}

static void watch_settings(void)
{
	const struct hashes *vehicle = &world->vehicle;

	if (vehicle->limit_mv != judge->told.limit_mv)
		judge->limit_changed_at = world->now;
	if (vehicle->dual != judge->told.dual) {
		judge->rear_showed_load = false;
		judge->rear_raised_rail = false;
		judge->rear_was_started = false;
		judge->wiring_tests = 0;
	}
	judge->told.limit_mv = vehicle->limit_mv;
	judge->told.dual = vehicle->dual;
	judge->told.keep_active = vehicle->keep_active;
	judge->told.weak_aux = vehicle->weak_aux;
}

static void watch_the_seat(void)
{
	bool open = world->vehicle.seat_open;

	if (!open && judge->told.seat_open && !judge->told.riding)
		judge->closed_at = world->now;
	judge->told.seat_open = open;
	judge->may_believe_closed = !open;
}

static void watch_the_state(void)
{
	const struct hashes *vehicle = &world->vehicle;
	struct hashes *told = &judge->told;

	if (vehicle->riding != told->riding || vehicle->stand_by != told->stand_by ||
	    vehicle->waiting_battery > told->waiting_battery)
		judge->told_changed_at = world->now;
	judge->state_was_heard = true;
	told->riding = vehicle->riding;
	told->stand_by = vehicle->stand_by;
	told->waiting_battery = vehicle->waiting_battery;
}

static void watch_motion(void)
{
	track(&judge->moving_since, moves());
	track(&judge->still_since, !moves());
	judge->rear_may_be_misjudged |= world->build.sensor == STICKS_OFF &&
					!world->vehicle.main_power && is_live(REAR_SLOT) &&
					!is_live(FRONT_SLOT);
}

static void watch_messages(void)
{
	if (judge->in_touch_since != NOT_DUE)
		judge->in_touch_until = world->now;
	if (judge->daemon_since != NOT_DUE)
		judge->daemon_until = world->now;
	track(&judge->in_touch_since, in_touch());
	track(&judge->daemon_since, world->daemon == DAEMON_RUNS && !world->asleep);
	if (has_redis())
		watch_settings();
	if (has_redis() && (world->written & LOCK_FIELD))
		watch_the_seat();
	if (has_redis() && (world->written & STATE_FIELD))
		watch_the_state();
	if (!in_touch())
		return;

	if (world->written & RAIL_FIELD)
		watch_the_rail();
	judge->may_inherit_ride = false;
	judge->requests_lost = !overdue(judge->reloaded_at, FEED_MS);
	judge->unseen_load = false;
}

static void watch_slot(int slot)
{
	struct slot_record *record = &judge->slots[slot];
	const struct pack *pack = &world->packs[slot];
	enum trouble trouble = world->troubles[slot];

	if (record->serial != pack->serial) {
		record->new_at = world->now;
		record->stops = 0;
		record->told_at = LONG_AGO;
		record->on_at = LONG_AGO;
		record->tried_at = LONG_AGO;
		record->aux_start_at = LONG_AGO;
		record->fed_in_sight = false;
		record->shown_live = false;
		record->ran_in_ride = false;

		record->shown_fault = NO_FAULT;
		record->faulty_since = NOT_DUE;
		record->live_until = LONG_AGO;
		record->joined_at = LONG_AGO;
		record->cut_at = LONG_AGO;
		record->came_in_ride = world->vehicle.riding && in_touch();
	}
	if (record->serial != pack->serial || record->in_slot != pack->in_slot) {
		record->serial = pack->serial;
		record->in_slot = pack->in_slot;
		record->came_at = world->now;
		record->missed_ons = true;
		record->left_live = pack->live || pack->heading_live;
		record->left_in_ride = world->vehicle.riding;
		record->shown_to_driver = false;
		record->shown_to_daemon = false;
	}

	if (pack->live || pack->heading_live || record->live_until == NOT_DUE)
		record->live_until = pack->live || pack->heading_live ? NOT_DUE : world->now;
	record->came_in_ride &= world->vehicle.seat_open;
	record->served_ride = world->vehicle.riding &&
			      (record->served_ride || wanted(&world->vehicle, slot) ||
			       wanted(&judge->told, slot) || troubled_within(slot, FEED_MS));
	record->ran_in_ride =
		is_live(slot) || pack->heading_live || record->shown_live ||
		(record->served_ride && troubled_within(slot, FEED_MS)) ||
		(!lasted(record->tried_at, FEED_MS) && record->cut_at < record->tried_at) ||
		(record->ran_in_ride && (world->vehicle.riding || judge->told.riding));

	if (trouble != FINE && !troubled_within(slot, 60000))
		record->troubled_from = world->now;
	if (trouble != FINE && record->troubled_until != NOT_DUE)
		record->relapsed = troubled_within(slot, MAY_BE_SILENT_MS);
	if (trouble != FINE)
		record->troubled_until = NOT_DUE;
	else
		record->troubled_until = MIN(record->troubled_until, world->now);
	track(&record->wanted_since, in_touch() && wanted(&world->vehicle, slot));
	track(&record->reachable_since, !world->asleep && trouble != SILENT && trouble != MUTE &&
						trouble != DEAD && trouble != HUNG);

	/* A driver that is new cannot tell a silent tag from an empty slot. */
	record->looks_empty |= (trouble == SILENT || trouble == DEAF) && !record->shown_to_driver;
	record->looks_empty |= trouble == SILENT && overdue(record->troubled_from, TIMED_OUT_MS);
	record->may_have_left |= world->vehicle.seat_open || judge->told.seat_open;
	track(&record->lost_since,
	      record->may_have_left &&
		      (trouble == SILENT || (trouble == DEAF && record->relapsed)));
	if (overdue(record->lost_since, MAY_BE_SILENT_MS + 1)) {
		record->shown_to_driver = false;
		record->shown_to_daemon = false;
		record->looks_empty = true;
	}
	if (record->looks_empty && record->may_have_left)
		record->shown_to_daemon = false;
	if (record->shown_to_driver && world->daemon == DAEMON_RUNS)
		record->shown_to_daemon = true;
}

void witness_look(void)
{
	watch_fields();
	watch_messages();
	watch_motion();
	judge->unseen_load |= !in_touch() && world->vehicle.riding;
	each_slot(slot)
		watch_slot(slot);
}

void judge_answered(int slot)
{
	judge->slots[slot].may_have_left = world->vehicle.seat_open || judge->told.seat_open;
}

void judge_shown(int slot)
{
	struct slot_record *record = &judge->slots[slot];
	const struct pack *pack = &world->packs[slot];
	bool news = !record->shown_to_driver;

	if (record->looked_drained || record->shown_fault)
		record->looked_bad_at = world->now;
	record->looked_drained = pack->drained || !lasted(pack->dips_until, 0);
	/* An ON from before this driver's time has yet to show. */
	if (news && pack->heading_live && !pack->live && record->on_at <= judge->reloaded_at)
		return;
	record->shown_to_driver = true;
	record->looks_empty = false;
	record->unseen_stop = false;
	record->shown_live = pack->live;
	record->in_sight_until = world->now;
	if (!news)
		return;
	record->first_shown_at = world->now;
	judge_look();
}

void judge_read(int slot)
{
	struct slot_record *record = &judge->slots[slot];

	record->read_at = world->now;
	if (!tag_is_true(slot))
		return;
	if (record->shown_fault != world->packs[slot].fault)
		record->faulty_since = world->packs[slot].fault ? world->now : NOT_DUE;
	record->shown_fault = world->packs[slot].fault;
	record->shown_ma = pack_field_ma(slot);
	if (pack_load_ma(slot))
		record->load_shown_at = world->now;
	judge->rear_showed_load |=
		slot == REAR_SLOT && in_touch() && pack_load_ma(slot) &&
		lasted(MAX(record->first_shown_at, record->reachable_since), FEED_MS);
}

void judge_on_hangs(int slot)
{
	judge->slots[slot].on_hangs = true;
	judge_look();
}

void judge_tried_off(int slot)
{
	judge->slots[slot].missed_ons = true;
}

void judge_tried_on(int slot)
{
	struct slot_record *record = &judge->slots[slot];

	record->tried_at = world->now;
	record->on_hangs = false;
	judge->rear_was_started |= slot == REAR_SLOT;
	record->fed_in_sight |= record->shown_to_daemon && record->shown_to_driver && in_touch();
}

void judge_stops_by_itself(int slot)
{
	judge->slots[slot].unseen_stop = true;
	judge->slots[slot].stops += world->packs[slot].fault ? 2 : 1;
	judge->stopped_at = world->packs[slot].fault ? LONG_AGO : world->now;
}

void judge_event(void)
{
	judge->event_at = world->now;
	judge->heir = -1;
	each_slot(slot) {
		judge->slots[slot].refused_ons = 0;
		judge->slots[slot].aux_start_at = LONG_AGO;
	}
	judge_look();
}

void judge_reader_bound(int slot)
{
	struct slot_record *record = &judge->slots[slot];

	judge->reloaded_at = world->now;
	judge->requests_lost = true;
	if (record->shown_to_driver)
		record->unloaded_at = world->now;
	record->shown_to_driver = false;
	record->missed_ons = true;
	record->came_in_ride = false;
}

/* A reload is promised no more than a boot. */
void judge_driver_loaded(void)
{
	judge->loaded_at = world->now;
	each_slot(slot) {
		judge_reader_bound(slot);
		judge->slots[slot].shown_to_daemon = false;
	}
}

void judge_daemon_started(void)
{
	each_slot(slot) {
		judge->slots[slot].shown_to_daemon = false;
		judge->slots[slot].fed_in_sight = false;
		judge->slots[slot].came_in_ride = false;
	}
	judge->state_was_heard = false;
	judge->redis_was_away = false;
	judge->requests_lost |= world->redis != REDIS_UP || !(judge->fields_heard & STATE_FIELD);
	judge->may_believe_closed &= (may_be_leased(FRONT_SLOT) || may_be_leased(REAR_SLOT)) &&
				     judge->reloaded_at != world->now;
	judge->may_inherit_ride |= judge->unseen_load;
	judge->fields_heard = 0;
	judge->daemon_since = NOT_DUE;
	judge->in_touch_since = NOT_DUE;
	judge->rail_was_heard = false;
	judge->rail_has_changed = false;
	judge->rear_showed_load = false;
	judge->rear_raised_rail = false;
	judge->rear_was_started = false;
	judge->rear_may_be_misjudged = false;
	judge->wiring_tests = 0;
}

void judge_begin(void)
{
	*judge = (struct judge){
		.told = world->vehicle,
		.in_touch_since = NOT_DUE,
		.daemon_since = NOT_DUE,
		.loaded_at = LONG_AGO,
		.reloaded_at = LONG_AGO,
		.limit_changed_at = LONG_AGO,
		.unpowered_since = NOT_DUE,
		.rail_fell_at = LONG_AGO,
		.moving_since = NOT_DUE,
		.heir = -1,
	};
	each_slot(slot)
		judge->slots[slot] = (struct slot_record){
			.told_at = LONG_AGO,
			.on_at = LONG_AGO,
			.reachable_since = NOT_DUE,
			.troubled_until = LONG_AGO,
			.wanted_since = NOT_DUE,
			.lost_since = NOT_DUE,
			.unwanted_since = NOT_DUE,
		};
	judge_event();
}
