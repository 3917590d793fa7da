/* SPDX-License-Identifier: GPL-2.0 */
/* What the decisions depend on, apart from the driver: the command line and Redis. */
#ifndef CORE_INPUTS_H
#define CORE_INPUTS_H

#include <stdbool.h>
#include <stdint.h>

/* The values in force: from Redis, or else the flag or the default. */
struct settings {
	bool dual_battery;
	bool keep_active;
	uint32_t max_voltage_delta_mv; /* 0 turns the voltage check off */
	uint32_t aux_low_enter_mv;
	uint32_t aux_low_exit_mv;
};

#define SETTINGS_DEFAULT                                                                          \
	{                                                                                         \
		.max_voltage_delta_mv = 1000, .aux_low_enter_mv = 11500, .aux_low_exit_mv = 12000 \
	}

/* Fixed for a run. */
struct config {
	bool disable_battery1;
	bool ignore_seatbox;
	uint32_t standby_interval_ms;  /* the active role's heartbeat in stand-by */
	uint32_t inactive_interval_ms; /* the inactive role's heartbeat */
	struct settings settings;      /* until Redis is reached */
};

#define VEHICLE_TEXT_SIZE 48

/* The vehicle's state in a ride. */
#define VEHICLE_TEXT_RIDING "ready-to-drive"

/* Fields of the hash "engine-ecu" as they are, cut to fit; empty if Redis lacks them. */
struct motor_report {
	char rpm[VEHICLE_TEXT_SIZE];
	char raw_speed[VEHICLE_TEXT_SIZE];
	char throttle[VEHICLE_TEXT_SIZE];
};

/* The last known values. Neither a lost connection nor an emptied Redis changes them. */
struct inputs {
	/* Set once all three hashes have been read. Until then the rest is not looked at. */
	bool redis_reached;
	/* Redis takes nobody's writes, so the vehicle may not have been able to tell of a change. */
	bool read_only;
	/* Fields of the hash "vehicle" as they are, cut to fit; empty if never seen. */
	char vehicle_state[VEHICLE_TEXT_SIZE];
	char seatbox_lock[VEHICLE_TEXT_SIZE];
	char drive_start_status[VEHICLE_TEXT_SIZE];
	char main_power[VEHICLE_TEXT_SIZE];
	char engine_power[VEHICLE_TEXT_SIZE];
	bool lock_is_missing;  /* from Redis, so @seatbox_lock is only its last known value */
	bool rail_is_missing;  /* likewise @main_power */
	bool has_motor_report; /* it was read with the rest, as core_watches_motor() asked */
	struct motor_report motor_report;
	bool has_aux_voltage; /* the one value that can be forgotten, though not in a ride */
	uint32_t aux_voltage_mv;
	struct settings settings;
};

#endif
