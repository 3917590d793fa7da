// SPDX-License-Identifier: GPL-2.0
#include "core/fields.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define INVALID_FLAGS \
	(UNU_BATTERY_SAMPLE_DOUBTS | UNU_BATTERY_SAMPLE_F_SETTLING | UNU_BATTERY_SAMPLE_F_STALE)

static const struct {
	const char *name;
	const char *absent;
} table[FIELD_COUNT] = {
	[FIELD_PRESENT] = { "present", "false" },
	[FIELD_STATE] = { "state", "unknown" },
	[FIELD_VOLTAGE] = { "voltage", "0" },
	[FIELD_CURRENT] = { "current", "0" },
	[FIELD_CHARGE] = { "charge", "0" },
	[FIELD_TEMPERATURE_0] = { "temperature:0", "0" },
	[FIELD_TEMPERATURE_1] = { "temperature:1", "0" },
	[FIELD_TEMPERATURE_2] = { "temperature:2", "0" },
	[FIELD_TEMPERATURE_3] = { "temperature:3", "0" },
	[FIELD_TEMPERATURE_STATE] = { "temperature-state", "unknown" },
	[FIELD_CYCLE_COUNT] = { "cycle-count", "0" },
	[FIELD_STATE_OF_HEALTH] = { "state-of-health", "0" },
	[FIELD_SERIAL_NUMBER] = { "serial-number", "" },
	[FIELD_MANUFACTURING_DATE] = { "manufacturing-date", "" },
	[FIELD_FW_VERSION] = { "fw-version", "" },
	[FIELD_REMAINING_CAPACITY] = { "remaining-capacity", "0" },
	[FIELD_FULL_CAPACITY] = { "full-capacity", "0" },
	[FIELD_LOW_SOC] = { "low-soc", "false" },
	[FIELD_FAULT_CODE] = { "fault-code", "0" },
	[FIELD_SAMPLE_TIMESTAMP] = { "sample:timestamp", "0" },
	[FIELD_SAMPLE_VALID] = { "sample:valid", "false" },
};

const char *field_name(enum field field)
{
	return table[field].name;
}

static void set_text(struct fields *fields, enum field field, const char *text)
{
	snprintf(fields->text[field], FIELD_SIZE, "%s", text);
}

static void set_bool(struct fields *fields, enum field field, bool value)
{
	set_text(fields, field, value ? "true" : "false");
}

static void set_number(struct fields *fields, enum field field, int64_t value)
{
	snprintf(fields->text[field], FIELD_SIZE, "%" PRId64, value);
}

void fields_from_sample(struct fields *fields, const struct slot_sample *sample)
{
	bool drained;

	memset(fields, 0, sizeof(*fields));
	if (!sample) {
		for (int field = 0; field < FIELD_COUNT; field++)
			set_text(fields, field, table[field].absent);
		return;
	}

	/* A gauge can dip to 0 % under load, while the pack goes on driving. */
	drained = (sample->flags & UNU_BATTERY_SAMPLE_F_DRAINED) &&
		  sample->state != UNU_BATTERY_STATE_ACTIVE;
	set_bool(fields, FIELD_PRESENT, true);
	set_text(fields, FIELD_STATE,
		 pack_state_name(drained ? UNU_BATTERY_STATE_IDLE : sample->state));
	set_number(fields, FIELD_VOLTAGE, sample->voltage_mv);
	set_number(fields, FIELD_CURRENT, sample->current_ma);
	set_number(fields, FIELD_CHARGE, sample->charge);
	for (int i = 0; i < UNU_BATTERY_SENSORS; i++)
		set_number(fields, FIELD_TEMPERATURE_0 + i, sample->temp[i]);
	set_text(fields, FIELD_TEMPERATURE_STATE, temperature_state(sample));
	set_number(fields, FIELD_CYCLE_COUNT, sample->cycles);
	set_number(fields, FIELD_STATE_OF_HEALTH, sample->health);
	set_text(fields, FIELD_SERIAL_NUMBER, sample->serial);
	set_text(fields, FIELD_MANUFACTURING_DATE, sample->date);
	snprintf(fields->text[FIELD_FW_VERSION], FIELD_SIZE, "%" PRIu32 ".%" PRIu32,
		 sample->fw_major, sample->fw_minor);
	set_number(fields, FIELD_REMAINING_CAPACITY, sample->remaining_mah);
	set_number(fields, FIELD_FULL_CAPACITY, sample->full_mah);
	set_bool(fields, FIELD_LOW_SOC, sample->flags & UNU_BATTERY_SAMPLE_F_LOW);
	set_number(fields, FIELD_FAULT_CODE, sample->fault_mask);
	set_number(fields, FIELD_SAMPLE_TIMESTAMP, (int64_t)sample->time_ms);
	set_bool(fields, FIELD_SAMPLE_VALID, !(sample->flags & INVALID_FLAGS));
}
