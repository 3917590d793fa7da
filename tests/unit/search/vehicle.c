// SPDX-License-Identifier: GPL-2.0
/* The scooter around the packs: its motor, its rail, and what its services keep in Redis. */
#include <string.h>
#include <sys/param.h>

#include "judge.h"
#include "service.h"

#define SETS_OFF_MS 1000
#define COASTS_MS   15000

/* The newer vehicle service stays parked until Redis shows an active pack. The older never looks. */
static void follow_the_rider(void)
{
	struct hashes *vehicle = &world->vehicle;
	bool supplied =
		world->redis == REDIS_UP && (world->shown_active[0] || world->shown_active[1]);

	if (world->wants_to_ride && !vehicle->riding && (supplied || !world->build.gated)) {
		vehicle->riding = true;
		world->moves_at = world->now + SETS_OFF_MS;
	}
	vehicle->riding &= world->wants_to_ride;
	vehicle->waiting_battery = world->wants_to_ride && !vehicle->riding;
	vehicle->stand_by &= !world->wants_to_ride;
}

static void turn_the_motor(void)
{
	bool pulls = world->now >= world->moves_at && is_fed();

	if (world->pulls && !pulls && world->moves_at != NOT_DUE)
		world->rolls_until = world->now + COASTS_MS;
	world->pulls = pulls;
}

static bool sensor_is_stuck(void)
{
	return world->build.sensor == (world->vehicle.main_power ? STICKS_ON : STICKS_OFF) &&
	       world->sensor_changes >= world->build.sound_changes;
}

static void follow_the_packs(void)
{
	bool held = is_fed() || (world->build.motor_holds_rail && world->rail_is_up && moves());

	if (held)
		world->rail_falls_at = NOT_DUE;
	else if (world->rail_falls_at == NOT_DUE)
		world->rail_falls_at = world->now + world->build.lag_ms;
	world->rail_is_up = world->now < world->rail_falls_at;

	if (world->build.sensor != NO_SENSOR && !sensor_is_stuck() &&
	    world->vehicle.main_power != world->rail_is_up) {
		world->vehicle.main_power = world->rail_is_up;
		world->sensor_changes++;
		narrate("main-power is %s", world->rail_is_up ? "on" : "off");
	}
	world->vehicle.aux_reads_low = world->vehicle.weak_aux && !is_fed();

	/* The motor's controller lives on the rail, and its last report stays when that is gone. */
	if (world->rail_is_up && !world->vehicle.stand_by)
		world->motor_says_moving = moves();
}

/* A field is written when its service starts, and after that only when it changes. */
static void report(void)
{
	const struct hashes *now = &world->vehicle, *before = &world->reported;
	unsigned int written = world->written;

	if (world->starts_at <= world->now) {
		world->starts_at = NOT_DUE;
		world->written = ALL_FIELDS;
	}
	if (world->starts_at == NOT_DUE) {
		if (now->riding != before->riding || now->stand_by != before->stand_by)
			world->written |= STATE_FIELD | ENGINE_FIELD;
		if (now->seat_open != before->seat_open)
			world->written |= LOCK_FIELD;
		if (now->main_power != before->main_power)
			world->written |= RAIL_FIELD;
	}
	if (world->written != written || memcmp(now, before, sizeof(*now)) != 0)
		service_announce();
	world->reported = *now;
}

static void look_again_at(int64_t time)
{
	if (time > world->now)
		world->vehicle_due = MIN(world->vehicle_due, time);
}

void vehicle_look(void)
{
	follow_the_rider();
	turn_the_motor();
	follow_the_packs();
	report();

	world->vehicle_due = world->starts_at;
	look_again_at(world->moves_at);
	look_again_at(world->rolls_until);
	look_again_at(world->rail_falls_at);
	judge_look();
}
