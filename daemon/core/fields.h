/* SPDX-License-Identifier: GPL-2.0 */
/* The fields of the hash battery:N, as text. */
#ifndef CORE_FIELDS_H
#define CORE_FIELDS_H

#include "driver/names.h"

enum field {
	FIELD_PRESENT,
	FIELD_STATE,
	FIELD_VOLTAGE,
	FIELD_CURRENT,
	FIELD_CHARGE,
	FIELD_TEMPERATURE_0,
	FIELD_TEMPERATURE_1,
	FIELD_TEMPERATURE_2,
	FIELD_TEMPERATURE_3,
	FIELD_TEMPERATURE_STATE,
	FIELD_CYCLE_COUNT,
	FIELD_STATE_OF_HEALTH,
	FIELD_SERIAL_NUMBER,
	FIELD_MANUFACTURING_DATE,
	FIELD_FW_VERSION,
	FIELD_REMAINING_CAPACITY,
	FIELD_FULL_CAPACITY,
	FIELD_LOW_SOC,
	FIELD_FAULT_CODE,
	FIELD_SAMPLE_TIMESTAMP,
	FIELD_SAMPLE_VALID,
	FIELD_COUNT
};

#define FIELD_SIZE 24

/* Padded with zeros, so that memcmp() compares two of them. */
struct fields {
	char text[FIELD_COUNT][FIELD_SIZE];
};

/* The name in Redis. */
const char *field_name(enum field field);

/* A NULL @sample gives the fields of an absent pack. */
void fields_from_sample(struct fields *fields, const struct slot_sample *sample);

#endif
