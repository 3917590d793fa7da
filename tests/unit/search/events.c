// SPDX-License-Identifier: GPL-2.0
/* What can happen to a scooter. */
#include <string.h>

#include "story.h"

#define DOWNHILL_MS	40000
#define LATE_MS		12000
#define SLEEP_DRIFT_UV	1500000
#define SLEEP_DRIFT_MAH 3000

static bool always(int slot)
{
	return true;
}

static bool riding(int slot)
{
	return world->vehicle.riding;
}

static bool parked(int slot)
{
	return !world->wants_to_ride;
}

static bool not_parked(int slot)
{
	return !parked(slot);
}

static bool at_speed(int slot)
{
	return world->pulls;
}

static bool at_rest(int slot)
{
	return parked(slot) && !moves();
}

static bool seat_open(int slot)
{
	return world->vehicle.seat_open;
}

static bool seat_closed(int slot)
{
	return !world->vehicle.seat_open;
}

static void halt(int rolls_ms)
{
	world->moves_at = NOT_DUE;
	world->rolls_until = world->now + rolls_ms;
}

static void set_off(int slot, int how)
{
	world->wants_to_ride = true;
}

static void park(int slot, int rolls_ms)
{
	world->wants_to_ride = false;
	halt(rolls_ms);
}

static void stop_or_go(int slot, int how)
{
	if (world->moves_at == NOT_DUE)
		world->moves_at = world->now;
	else
		halt(0);
}

static void lock_or_unlock(int slot, int how)
{
	world->vehicle.stand_by = !world->vehicle.stand_by;
}

static void move_seat(int slot, int open)
{
	world->vehicle.seat_open = open;
}

static bool can_be_pulled(int slot)
{
	return seat_open(slot) && world->packs[slot].in_slot;
}

static bool can_be_put_back(int slot)
{
	return seat_open(slot) && !world->packs[slot].in_slot;
}

/* The rider has to stop for this, but need not park. */
static void move_pack(int slot, int in)
{
	halt(0);
	world->packs[slot].in_slot = in;
	radio_field_changed(slot);
}

enum newcomer {
	FRESH,
	OLD_AND_IDLE,
	OLD_AND_ACTIVE,
};

/* The new pack is 3 V from the other, and an old frame hides that. */
static void swap(int slot, int newcomer)
{
	struct pack *pack = &world->packs[slot];
	int other_mv = (int)(world->packs[!slot].rest_uv / 1000);

	pack_make(slot, other_mv + (other_mv < 55000 ? 3000 : -3000), pack->timeout_ms,
		  pack->delay_ms);
	pack->old_armed = newcomer != FRESH;
	pack->old = (struct showing){ .active = newcomer == OLD_AND_ACTIVE, .mv = other_mv };
	if (world->troubles[slot] < DEAD)
		world->troubles[slot] = FINE;
	move_pack(slot, true);
}

static bool pack_sound(int slot)
{
	const struct pack *pack = &world->packs[slot];

	return pack->in_slot && !pack->drained && !pack->fault;
}

static bool pack_runs(int slot)
{
	return pack_sound(slot) && world->packs[slot].live;
}

static bool pack_drives(int slot)
{
	return pack_runs(slot) && riding(slot);
}

static void stop(int slot, int fault)
{
	world->packs[slot].fault = fault;
	pack_stop_by_itself(slot);
}

static void drain(int slot, int tag)
{
	world->packs[slot].drained = true;
	if (world->troubles[slot] == FINE)
		world->troubles[slot] = tag;
	pack_stop_by_itself(slot);
}

static void loosen_wire(int slot, int how)
{
	world->packs[slot].fault = LOOSE_WIRE;
}

static void make_flaky(int slot, int how)
{
	world->packs[slot].flaky = true;
}

static void dip(int slot, int ms)
{
	world->packs[slot].dips_until = world->now + ms;
}

static void glitch(int slot, int ms)
{
	world->packs[slot].glitches_until = world->now + ms;
}

static bool reader_fine(int slot)
{
	return world->troubles[slot] == FINE;
}

static bool tag_fine(int slot)
{
	return reader_fine(slot) && world->packs[slot].in_slot;
}

static void trouble(int slot, int how)
{
	world->troubles[slot] = how;
}

static bool can_be_mended(int slot)
{
	return !reader_fine(slot) || world->packs[slot].fault || world->packs[slot].flaky;
}

static void mend(int slot, int how)
{
	world->troubles[slot] = FINE;
	world->packs[slot].fault = NO_FAULT;
	world->packs[slot].flaky = false;
	radio_mended(slot);
}

static bool daemon_runs(int slot)
{
	return world->daemon == DAEMON_RUNS;
}

static bool daemon_late(int slot)
{
	return world->daemon == DAEMON_LATE;
}

static bool daemon_not_late(int slot)
{
	return !daemon_late(slot);
}

static void set_daemon(int slot, int state)
{
	world->daemon = state;
}

static void restart_daemon(int slot, int how)
{
	world->daemon = DAEMON_RUNS;
	judge_daemon_started();
	service_start();
}

static bool redis_up(int slot)
{
	return world->redis == REDIS_UP;
}

static bool redis_away(int slot)
{
	return !redis_up(slot);
}

static void set_redis(int slot, int state)
{

	world->redis = state;
}

static void empty_redis(int slot, int how)
{
	world->written = 0;
}

static bool redis_lost(int slot)
{
	return world->redis == REDIS_LOST;
}

static void restart_redis(int slot, int how)
{
	empty_redis(slot, how);
	set_redis(slot, REDIS_UP);
}

/* A thread that hangs in a transfer cannot be stopped. */
static bool bus_free(int slot)
{
	return world->troubles[slot] != HUNG && !radios[slot].hangs;
}

static bool buses_free(int slot)
{
	return bus_free(FRONT_SLOT) && bus_free(REAR_SLOT);
}

static void rebind(int slot, int how)
{
	judge_reader_bound(slot);
	service_slot_unbound(slot);
	radio_rebind(slot);
}

static void reload_driver(int unused, int how)
{
	judge_driver_loaded();
	each_slot(slot) {
		service_slot_unbound(slot);
		radio_load(slot);
	}
}

static void reboot(int slot, int late_ms)
{
	world->redis = REDIS_UP;
	world->written = 0;
	world->starts_at = world->now + late_ms;
	reload_driver(slot, 0);
	restart_daemon(slot, 0);
}

static bool can_sleep(int slot)
{
	return at_rest(slot) && seat_closed(slot) && buses_free(slot);
}

static void sleep_for(int unused, int ms)
{
	each_slot(slot)
		radio_suspend(slot);
	world->asleep = true;
	judge_event();
	story_pass(ms);
	if (!world->packs[0].live && !world->packs[1].live && ms > 100000) {
		world->packs[1].rest_uv -= SLEEP_DRIFT_UV;
		world->packs[1].used += SLEEP_DRIFT_MAH * 3600000LL;
	}
	world->asleep = false;
	each_slot(slot)
		radio_resume(slot);
}

static void toggle_dual(int slot, int how)
{
	world->vehicle.dual = !world->vehicle.dual;
}

static void toggle_keep_active(int slot, int how)
{
	world->vehicle.keep_active = !world->vehicle.keep_active;
}

static bool aux_sound(int slot)
{
	return !world->vehicle.weak_aux;
}

static void weaken_aux(int slot, int how)
{
	world->vehicle.weak_aux = true;
}

static void toggle_limit(int slot, int how)
{
	world->vehicle.limit_mv = world->vehicle.limit_mv ? 0 : 1000;
}

const struct event events[] = {
	{ "The rider sets off", parked, set_off, .common = true },
	{ "The rider parks", not_parked, park, .common = true },
	{ "The vehicle says parked at speed, and rolls on for 40 s", at_speed, park, DOWNHILL_MS },
	{ "The rider stops at a light, or goes on", riding, stop_or_go },
	{ "The seat opens", seat_closed, move_seat, true, .common = true },
	{ "The seat closes", seat_open, move_seat, false, .common = true },
	{ "Pack %d is pulled", can_be_pulled, move_pack, false },
	{ "Pack %d is put back", can_be_put_back, move_pack, true, .common = true },
	{ "Pack %d is swapped for one that is 3 V from the other", seat_open, swap, FRESH },
	{ "Pack %d is swapped, and the new tag shows an old frame that fits", seat_open, swap,
	  OLD_AND_IDLE },
	{ "Pack %d is drained", pack_runs, drain, FINE },
	{ "Pack %d goes flat, and its tag holds zeros", pack_runs, drain, ZEROS },
	{ "Pack %d cuts out, and will obey the next ON", pack_runs, stop, NO_FAULT },
	{ "Pack %d trips on an overcurrent", pack_runs, stop, OVERCURRENT },
	{ "Pack %d overheats", pack_sound, stop, TOO_HOT },
	{ "Tag %d falls silent", tag_fine, trouble, SILENT },
	{ "Tag %d goes mute", tag_fine, trouble, MUTE },
	{ "Tag %d can no longer be read", tag_fine, trouble, UNREADABLE },
	{ "Reader %d dies", reader_fine, trouble, DEAD },
	{ "Reader %d goes deaf", reader_fine, trouble, DEAF },
	{ "Bus %d hangs", reader_fine, trouble, HUNG },
	{ "Slot %d is mended", can_be_mended, mend, .common = true },
	{ "The daemon is killed", daemon_runs, set_daemon, DAEMON_KILLED },
	{ "The daemon is restarted", daemon_not_late, restart_daemon, .common = true },
	{ "The daemon hangs", daemon_runs, set_daemon, DAEMON_LATE },
	{ "The daemon goes on, late", daemon_late, set_daemon, DAEMON_RUNS, .common = true },
	{ "Redis is lost", redis_up, set_redis, REDIS_LOST },
	{ "Redis is back", redis_away, set_redis, REDIS_UP, .common = true },
	{ "Redis is emptied", redis_up, empty_redis },
	{ "The driver is reloaded", buses_free, reload_driver },
	{ "The board boots again, and the vehicle reports 12 s late", buses_free, reboot, LATE_MS },
	{ "The board sleeps for 10 minutes, and the packs drift apart", can_sleep, sleep_for,
	  600000 },
	{ "scooter.dual-battery is changed", always, toggle_dual },
	{ "Keep-active is changed", always, toggle_keep_active },
	{ "The voltage limit is changed between 1 V and none", always, toggle_limit },

	{ "The scooter is locked or unlocked", at_rest, lock_or_unlock, .rare = true },
	{ "The 12 V battery turns weak", aux_sound, weaken_aux, .rare = true },
	{ "Pack %d is swapped, and the new tag shows an old frame that says active", seat_open,
	  swap, OLD_AND_ACTIVE, true },
	{ "The gauge of pack %d dips to 0 %% for 3 s", pack_drives, dip, 3000, true },
	{ "The gauge of pack %d says 0 %% for 25 s", pack_runs, dip, 25000, true },
	{ "Pack %d shows 0 V, 0 %%, a short circuit and the wrong state for 3 s", tag_fine, glitch,
	  3000, true },
	{ "Pack %d begins to cut out under any load", pack_sound, make_flaky, .rare = true },
	{ "The signal wire of pack %d comes loose", pack_sound, loosen_wire, .rare = true },
	{ "Tag %d holds zeros", tag_fine, trouble, ZEROS, true },
	{ "Reader %d is bound again", bus_free, rebind, .rare = true },
	{ "Pack %d has a short circuit", pack_sound, stop, SHORT_CIRCUIT, true },
	{ "Each read of tag %d now brings its reader down", tag_fine, trouble, UPSETTING, true },
	{ "Redis is back, and empty", redis_lost, restart_redis, .rare = true, .common = true },
	{ "Redis freezes", redis_up, set_redis, REDIS_FROZEN, true },
	{ "The board sleeps for 20 s", can_sleep, sleep_for, 20000, true },
	{ "The board sleeps for 50 s", can_sleep, sleep_for, 50000, true },
};

const int event_count = ARRAY_SIZE(events);

bool event_has_slot(const struct event *event)
{
	return strstr(event->words, "%d");
}
