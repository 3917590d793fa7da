/* SPDX-License-Identifier: GPL-2.0 */
/* The fields of Redis that the daemon follows, and the parsing of their values. No I/O. */
#ifndef STORE_INPUT_FIELDS_H
#define STORE_INPUT_FIELDS_H

#include <stddef.h>

#include "core/inputs.h"

#define INPUT_MV_MAX 100000

/* Each is a hash. All but the motor's have a channel of the same name that tells of changes. */
enum input_hash {
	HASH_SETTINGS,
	HASH_AUX_BATTERY,
	HASH_VEHICLE,
	HASH_MOTOR,
	HASH_COUNT
};

enum input_field {
	INPUT_DUAL_BATTERY,
	INPUT_KEEP_ACTIVE,
	INPUT_MAX_VOLTAGE_DELTA,
	INPUT_AUX_LOW_ENTER,
	INPUT_AUX_LOW_EXIT,
	INPUT_AUX_VOLTAGE,
	INPUT_VEHICLE_STATE,
	INPUT_SEATBOX_LOCK,
	INPUT_DRIVE_START_STATUS,
	INPUT_MAIN_POWER,
	INPUT_ENGINE_POWER,
	INPUT_RPM,
	INPUT_RAW_SPEED,
	INPUT_THROTTLE,
	INPUT_COUNT
};

const char *input_hash_name(enum input_hash hash);
const char *input_field_name(enum input_field field);
enum input_hash input_field_hash(enum input_field field);

/* Takes @len bytes of any kind. Returns NULL, or why they were refused and changed nothing. */
const char *input_field_set(struct inputs *inputs, enum input_field field, const char *value,
			    size_t len);

/* Gives a field of HASH_SETTINGS the value that it has in @defaults. */
void input_field_reset(struct inputs *inputs, enum input_field field,
		       const struct settings *defaults);

/*
 * The two auxiliary thresholds only make sense as a pair. If they cross, this puts back those of
 * @before and returns false.
 */
bool input_check_thresholds(struct settings *settings, const struct settings *before);

#endif
