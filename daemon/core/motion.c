// SPDX-License-Identifier: GPL-2.0
#include "core/motion.h"

#include <string.h>

/* Also the time for a voltage to come back after a load. */
#define STANDSTILL_MS 5000
/* The motor announces no movement, so it is read this often, and a report holds a little longer. */
#define READ_PAUSE_MS	1000
#define REPORT_HOLDS_MS 2500
#define FROZEN_MS	20000

void motion_init(struct motion *motion)
{
	*motion = (struct motion){ .read_at = NEVER, .still_since = NEVER };
}

/* The motor's last report stays in Redis when its power is cut. */
static bool is_powered(const struct inputs *inputs)
{
	return !strcmp(inputs->engine_power, "on");
}

static bool differs(const char *text, const char *at_rest)
{
	return *text && strcmp(text, at_rest) != 0;
}

static enum motor motor_from_report(const struct motor_report *report)
{
	if (differs(report->rpm, "0") || differs(report->raw_speed, "0") ||
	    differs(report->throttle, "off"))
		return MOTOR_TURNS;
	return *report->rpm && *report->raw_speed && *report->throttle ? MOTOR_STILL : MOTOR_SILENT;
}

static bool report_holds(const struct motion *motion, uint64_t now)
{
	return within(now, motion->read_at, REPORT_HOLDS_MS);
}

void motion_set_inputs(struct motion *motion, const struct inputs *inputs, uint64_t now)
{
	bool turned = report_holds(motion, now) && motion->motor == MOTOR_TURNS;

	if (!is_powered(inputs))
		motion->read_at = NEVER;
	if (!report_holds(motion, now))
		motion->still_since = NEVER;
	if (!is_powered(inputs) || !inputs->has_motor_report)
		return;

	if (!report_holds(motion, now) || strcmp(motion->report.rpm, inputs->motor_report.rpm) != 0)
		motion->same_since = now;
	motion->report = inputs->motor_report;
	motion->motor = motor_from_report(&motion->report);
	motion->read_at = now;
	track_since(&motion->still_since, motion->motor == MOTOR_STILL, now);
	if (turned || motion->motor == MOTOR_TURNS)
		motion->moved_at = now;
}

void motion_update(struct motion *motion, const struct situation *situation,
		   const struct slot_view views[SLOT_COUNT], uint64_t now)
{
	bool riding = situation->riding;

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		/* A new daemon that finds a pack on may have missed the end of a ride. */
		riding |= situation->vehicle == VEHICLE_UNKNOWN && view_reads_active(&views[i]);
		if (view_may_show_load(&views[i]))
			motion->loaded_at = MAX(motion->loaded_at, views[i].sample_at);
	}
	if (riding || motion->was_riding)
		motion->moved_at = now;
	motion->was_riding = riding;
}

uint64_t motion_rested_at(const struct motion *motion, const struct situation *situation,
			  uint64_t now)
{
	uint64_t since = motion->moved_at;

	if (situation->riding)
		since = report_holds(motion, now) ? motion->still_since : NEVER;
	since = MAX(since, motion->loaded_at);
	return since && since != NEVER ? since + STANDSTILL_MS : since;
}

static bool state_is_familiar(const struct situation *situation)
{
	return situation->vehicle != VEHICLE_UNKNOWN && situation->vehicle != VEHICLE_UNFAMILIAR;
}

bool motion_stands(const struct motion *motion, const struct situation *situation,
		   const struct slot_view views[SLOT_COUNT], struct moment *moment)
{
	if (!elapsed(moment, motion_rested_at(motion, situation, moment->now), 0) ||
	    !state_is_familiar(situation) || situation_cut_off(situation, moment) ||
	    view_may_show_load(&views[FRONT]) || view_may_show_load(&views[REAR]))
		return false;
	return !is_powered(&situation->inputs) || report_holds(motion, moment->now);
}

bool motion_motor_is_quiet(const struct motion *motion, uint64_t now)
{
	return report_holds(motion, now) && motion->motor != MOTOR_TURNS;
}

bool motion_report_is_frozen(const struct motion *motion, uint64_t now)
{
	return report_holds(motion, now) && motion->motor == MOTOR_TURNS &&
	       motion->read_at >= motion->same_since + FROZEN_MS;
}

bool motion_motor_counts(const struct situation *situation)
{
	return is_powered(&situation->inputs) && state_is_familiar(situation);
}

bool motion_read_is_due(const struct motion *motion, struct moment *moment)
{
	return motion->read_at == NEVER || elapsed(moment, motion->read_at, READ_PAUSE_MS);
}
