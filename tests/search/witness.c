// SPDX-License-Identifier: GPL-2.0
#include "witness.h"

#define MAY_BE_SILENT_MS 3000
/* No pack runs for longer without an ON, so nobody need remember one for longer. */
#define TIMED_OUT_MS 70000

static void watch_messages(void)
{
	const struct hashes *vehicle = &world->vehicle;

	if (judge->in_touch_since != NOT_DUE)
		judge->in_touch_until = world->now;
	if (judge->daemon_since != NOT_DUE)
		judge->daemon_until = world->now;
	track(&judge->in_touch_since, in_touch());
	track(&judge->daemon_since, world->daemon == DAEMON_RUNS && !world->asleep);
	if (!in_touch())
		return;

	if (vehicle->limit_mv != judge->told.limit_mv)
		judge->limit_changed_at = world->now;
	if (!vehicle->seat_open && judge->told.seat_open && !judge->told.riding)
		judge->closed_at = world->now;
	if (vehicle->riding != judge->told.riding)
		judge->told_changed_at = world->now;
	judge->told = *vehicle;
	judge->requests_lost = !overdue(judge->reloaded_at, FEED_MS);
	judge->unseen_load = false;
}

static void watch_slot(int slot)
{
	struct slot_record *record = &judge->slots[slot];
	const struct pack *pack = &world->packs[slot];
	enum trouble trouble = world->troubles[slot];

	if (record->serial != pack->serial) {
		record->stops = 0;
		record->told_at = LONG_AGO;
		record->on_at = LONG_AGO;
	}
	if (record->serial != pack->serial || record->in_slot != pack->in_slot) {
		record->serial = pack->serial;
		record->in_slot = pack->in_slot;
		record->came_at = world->now;
		record->shown_to_driver = false;
		record->shown_to_daemon = false;
	}

	if (trouble != FINE && !troubled_within(slot, 60000))
		record->troubled_from = world->now;
	if (trouble != FINE && record->troubled_until != NOT_DUE)
		record->relapsed = troubled_within(slot, MAY_BE_SILENT_MS);
	if (trouble != FINE)
		record->troubled_until = NOT_DUE;
	else
		record->troubled_until = MIN(record->troubled_until, world->now);
	track(&record->wanted_since, in_touch() && wanted(&world->vehicle, slot));
	track(&record->reachable_since,
	      !world->asleep && trouble != SILENT && trouble != MUTE && trouble != DEAD);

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
	watch_messages();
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

	record->looked_drained = pack->drained || !lasted(pack->dips_until, 0);
	/* An ON from before this driver's time has yet to show. */
	if (news && pack->heading_live && !pack->live && record->on_at <= judge->reloaded_at)
		return;
	record->shown_to_driver = true;
	record->looks_empty = false;
	record->unseen_stop = false;
	record->shown_live = pack->live;
	if (!news)
		return;
	record->first_shown_at = world->now;
	judge_look();
}

void judge_read(int slot)
{
	judge->slots[slot].read_at = world->now;
}

void judge_stops_by_itself(int slot)
{
	judge->slots[slot].unseen_stop = true;
	judge->slots[slot].stops += world->packs[slot].shorted ? 2 : 1;
}

void judge_event(void)
{
	judge->event_at = world->now;
	judge->heir = -1;
	each_slot(slot)
		judge->slots[slot].refused_ons = 0;
	judge_look();
}

void judge_driver_loaded(void)
{
	judge->reloaded_at = world->now;
	judge->requests_lost = true;
	each_slot(slot) {
		if (judge->slots[slot].shown_to_driver)
			judge->slots[slot].unloaded_at = world->now;
		judge->slots[slot].shown_to_driver = false;
		judge->slots[slot].missed_ons = true;
	}
}

void judge_daemon_started(void)
{
	judge->requests_lost |= world->redis != REDIS_UP;
	judge->daemon_since = NOT_DUE;
	judge->in_touch_since = NOT_DUE;
	each_slot(slot)
		judge->slots[slot].shown_to_daemon = false;
}

void judge_begin(void)
{
	*judge = (struct judge){
		.told = world->vehicle,
		.in_touch_since = NOT_DUE,
		.daemon_since = NOT_DUE,
		.reloaded_at = LONG_AGO,
		.limit_changed_at = LONG_AGO,
		.unpowered_since = NOT_DUE,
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
