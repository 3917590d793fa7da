/* SPDX-License-Identifier: GPL-2.0 */
/* Apart from the driver, the decisions depend on these inputs: the command line and Redis. */
#pragma once

#include "lib/log.h"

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
	uint32_t standby_interval_s;  /* the active role's heartbeat in stand-by */
	uint32_t inactive_interval_s; /* the inactive role's heartbeat */
	struct settings settings;     /* until Redis is reached */
};

#define VEHICLE_TEXT_SIZE 48

/* The vehicle's state in a ride. */
#define VEHICLE_TEXT_RIDING "ready-to-drive"

/* Fields of the hash "engine-ecu" as they are, cut to fit; empty if Redis lacks them. */
struct motor_fields {
	char rpm[VEHICLE_TEXT_SIZE];
	char raw_speed[VEHICLE_TEXT_SIZE];
	char throttle[VEHICLE_TEXT_SIZE];
};

/* The last known values. Neither a lost connection nor an emptied Redis changes them. */
struct inputs {
	/* Redis takes nobody's writes, so the vehicle may not have been able to tell of a change. */
	bool read_only;
	/* Fields of the hash "vehicle" as they are, cut to fit; empty if never seen. */
	char vehicle_state[VEHICLE_TEXT_SIZE];
	char seatbox_lock[VEHICLE_TEXT_SIZE];
	char drive_start_status[VEHICLE_TEXT_SIZE];
	char main_power[VEHICLE_TEXT_SIZE];
	char engine_power[VEHICLE_TEXT_SIZE];
	bool lock_is_missing; /* from Redis, so @seatbox_lock is only its last known value */
	bool rail_is_missing; /* likewise @main_power */
	bool has_motor;	      /* it was read with the rest, as the policy asked */
	struct motor_fields motor;
	bool has_aux_voltage; /* the one value that can be forgotten, though not in a ride */
	uint32_t aux_voltage_mv;
	struct settings settings;
};

static inline bool lock_is_open(const char *text)
{
	return *text && strcmp(text, "closed") != 0;
}

#define INPUT_MV_MAX	100000
#define INPUT_VALUE_MAX 256 /* bytes */

/* The daemon reads these fields. A set of them is an unsigned int of BIT()s. */
enum input {
	INPUT_DUAL_BATTERY,
	INPUT_KEEP_ACTIVE,
	INPUT_MAX_VOLTAGE_DELTA,
	INPUT_AUX_LOW_ENTER,
	INPUT_AUX_LOW_EXIT,
	INPUT_AUX_VOLTAGE,
	INPUT_STATE,
	INPUT_SEATBOX_LOCK,
	INPUT_DRIVE_START,
	INPUT_MAIN_POWER,
	INPUT_ENGINE_POWER,
	INPUT_MOTOR, /* the first of the motor's three, which are not announced */
	INPUT_COUNT = INPUT_MOTOR + 3
};

extern const struct input_field {
	const char *hash, *name;
	size_t offset, size; /* in struct inputs */
} input_fields[INPUT_COUNT];

struct input_value {
	const char *bytes; /* NULL if the field is missing, or its value was too long to fetch */
	size_t len;
	const char *error; /* if its hash cannot be read */
};

/* Both sets of settings start as @defaults, and the rest as zeros. */
struct input_memory {
	struct settings defaults;
	struct inputs last_read;	       /* as Redis has them, even if the thresholds cross */
	struct inputs inputs;		       /* in force */
	uint32_t digests[INPUT_COUNT];	       /* of the values last read, or 0 */
	unsigned int announced;		       /* before the read in hand; for the caller to set */
	unsigned int from_disk;		       /* and has not changed or been announced since */
	unsigned int missing, bad, unreadable; /* at the last read */
	unsigned int held;		       /* Redis has had it since it was last emptied */
	uint64_t aux_expires_at;	       /* NEVER while reads bring an auxiliary voltage */
	uint64_t crossed_thresholds;	       /* as they were logged */
};

/* The values of one read come into force together. @emptied is a flush or a restart before it. */
void inputs_take_value(struct input_memory *memory, enum input input, struct input_value value);
void inputs_finish_read(struct input_memory *memory, bool emptied, uint64_t now);
