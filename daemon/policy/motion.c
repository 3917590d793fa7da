// SPDX-License-Identifier: GPL-2.0
/* Follows the load and the motor, to tell when the scooter stands. */
#include "daemon/policy/evidence.h"

/* This is also the time for a voltage to come back after a load. */
#define STANDSTILL_MS 5000
/* While the motor is watched it is read every second, and one read holds a little longer. */
#define READ_HOLDS_MS 2500
#define FROZEN_MS     20000

/* The motor's last values stay in Redis when its power is cut. */
static bool is_powered(const struct inputs *inputs)
{
	return !strcmp(inputs->engine_power, "on");
}

static bool differs(const char *text, const char *at_rest)
{
	return *text && strcmp(text, at_rest) != 0;
}

static enum motor motor_from_text(const struct motor_fields *motor)
{
	if (differs(motor->rpm, "0") || differs(motor->raw_speed, "0") ||
	    differs(motor->throttle, "off"))
		return MOTOR_TURNS;
	return *motor->rpm && *motor->raw_speed && *motor->throttle ? MOTOR_STILL : MOTOR_SILENT;
}

static bool read_holds(const struct motion *motion, uint64_t now)
{
	return within(now, motion->read_at, READ_HOLDS_MS);
}

void motion_set_inputs(struct motion *motion, const struct inputs *inputs, uint64_t now)
{
	bool turned = read_holds(motion, now) && motion->motor == MOTOR_TURNS;

	if (!is_powered(inputs))
		motion->read_at = NEVER;
	if (!read_holds(motion, now))
		motion->still_since = NEVER;
	if (!is_powered(inputs) || !inputs->has_motor)
		return;

	if (!read_holds(motion, now) || strcmp(motion->rpm, inputs->motor.rpm) != 0)
		motion->same_since = now;
	memcpy(motion->rpm, inputs->motor.rpm, sizeof(motion->rpm));
	motion->motor = motor_from_text(&inputs->motor);
	motion->read_at = now;
	track_since(&motion->still_since, motion->motor == MOTOR_STILL, now);
	if (turned || motion->motor == MOTOR_TURNS)
		motion->moved_at = now;
}

static void follow_movement(struct evidence *evidence, uint64_t now)
{
	const struct slot_view *views = evidence->views;
	struct motion *motion = &evidence->motion;
	bool riding = evidence->vehicle.riding;

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		/* A new daemon that finds a pack on may have missed the end of a ride. */
		riding |= evidence->vehicle.state == VEHICLE_UNKNOWN && views[i].reads_active;
		if (views[i].may_show_load)
			motion->loaded_at = MAX(motion->loaded_at, views[i].sample_at);
	}
	if (riding || motion->was_riding)
		motion->moved_at = now;
	motion->was_riding = riding;
}

void motion_update(struct evidence *evidence, struct clock *clock)
{
	const struct vehicle *vehicle = &evidence->vehicle;
	struct motion *motion = &evidence->motion;
	bool familiar = vehicle->state != VEHICLE_UNKNOWN && vehicle->state != VEHICLE_UNFAMILIAR;
	bool loaded = evidence->views[FRONT].may_show_load || evidence->views[REAR].may_show_load;
	bool holds = read_holds(motion, clock->now);
	uint64_t since;

	follow_movement(evidence, clock->now);
	since = motion->moved_at;
	if (vehicle->riding)
		since = holds ? motion->still_since : NEVER;
	since = MAX(since, motion->loaded_at);
	motion->rested_at = since && since != NEVER ? since + STANDSTILL_MS : since;

	motion->motor_counts = is_powered(&vehicle->inputs) && familiar;
	motion->motor_quiet = holds && motion->motor != MOTOR_TURNS;
	motion->motor_frozen = holds && motion->motor == MOTOR_TURNS &&
			       motion->read_at >= motion->same_since + FROZEN_MS;
	motion->stands = elapsed(clock, motion->rested_at, 0) && familiar && !vehicle->cut_off &&
			 !loaded && (holds || !is_powered(&vehicle->inputs));
}
