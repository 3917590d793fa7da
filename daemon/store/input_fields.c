// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "store/input_fields.h"
#include "util/macro.h"
#include "util/parse.h"

#define AT(member) offsetof(struct inputs, member)

static const struct {
	enum input_hash hash;
	enum {
		AS_BOOL,
		AS_MILLIVOLTS,
		AS_TEXT
	} type;
	const char *name;
	size_t offset;
} fields[INPUT_COUNT] = {
	[INPUT_DUAL_BATTERY] = { HASH_SETTINGS, AS_BOOL, "scooter.dual-battery",
				 AT(settings.dual_battery) },
	[INPUT_KEEP_ACTIVE] = { HASH_SETTINGS, AS_BOOL,
				"scooter.battery-keep-active-on-seatbox-open",
				AT(settings.keep_active) },
	[INPUT_MAX_VOLTAGE_DELTA] = { HASH_SETTINGS, AS_MILLIVOLTS, "scooter.max-voltage-delta",
				      AT(settings.max_voltage_delta_mv) },
	[INPUT_AUX_LOW_ENTER] = { HASH_SETTINGS, AS_MILLIVOLTS,
				  "scooter.battery-aux-low-keep-active-enter-mv",
				  AT(settings.aux_low_enter_mv) },
	[INPUT_AUX_LOW_EXIT] = { HASH_SETTINGS, AS_MILLIVOLTS,
				 "scooter.battery-aux-low-keep-active-exit-mv",
				 AT(settings.aux_low_exit_mv) },
	[INPUT_AUX_VOLTAGE] = { HASH_AUX_BATTERY, AS_MILLIVOLTS, "voltage", AT(aux_voltage_mv) },
	[INPUT_VEHICLE_STATE] = { HASH_VEHICLE, AS_TEXT, "state", AT(vehicle_state) },
	[INPUT_SEATBOX_LOCK] = { HASH_VEHICLE, AS_TEXT, "seatbox:lock", AT(seatbox_lock) },
	[INPUT_DRIVE_START_STATUS] = { HASH_VEHICLE, AS_TEXT, "drive-start-status",
				       AT(drive_start_status) },
	[INPUT_MAIN_POWER] = { HASH_VEHICLE, AS_TEXT, "main-power", AT(main_power) },
	[INPUT_ENGINE_POWER] = { HASH_VEHICLE, AS_TEXT, "engine-power", AT(engine_power) },
	[INPUT_RPM] = { HASH_MOTOR, AS_TEXT, "rpm", AT(motor_report.rpm) },
	[INPUT_RAW_SPEED] = { HASH_MOTOR, AS_TEXT, "raw-speed", AT(motor_report.raw_speed) },
	[INPUT_THROTTLE] = { HASH_MOTOR, AS_TEXT, "throttle", AT(motor_report.throttle) },
};

const char *input_hash_name(enum input_hash hash)
{
	static const char *const names[HASH_COUNT] = {
		[HASH_SETTINGS] = "settings",
		[HASH_AUX_BATTERY] = "aux-battery",
		[HASH_VEHICLE] = "vehicle",
		[HASH_MOTOR] = "engine-ecu",
	};

	return names[hash];
}

const char *input_field_name(enum input_field field)
{
	return fields[field].name;
}

enum input_hash input_field_hash(enum input_field field)
{
	return fields[field].hash;
}

/* To the core an empty text means "never seen", which an empty value is not. */
static void set_text(char *member, const char *value, size_t len)
{
	copy_printable(member, VEHICLE_TEXT_SIZE, len ? value : "?", MAX(len, 1));
}

static const char *set_millivolts(uint32_t *member, const char *word)
{
	int err = parse_u32(word, 0, INPUT_MV_MAX, member);

	if (err == -ERANGE)
		return word[0] == '-' ? "it is negative" : "it is over 100000 mV";
	return err ? "it is not a whole number of mV" : NULL;
}

const char *input_field_set(struct inputs *inputs, enum input_field field, const char *value,
			    size_t len)
{
	void *member = (char *)inputs + fields[field].offset;
	const char *problem;
	char word[32];

	if (fields[field].type == AS_TEXT) {
		set_text(member, value, len);
		return NULL;
	}

	while (len && isspace((unsigned char)value[len - 1]))
		len--;
	for (; len && isspace((unsigned char)*value); len--)
		value++;
	if (!len)
		return "it is empty";
	if (len >= sizeof(word))
		return "it is too long";
	copy_printable(word, sizeof(word), value, len);

	if (fields[field].type == AS_BOOL)
		return parse_bool(word, member) ? "it is neither true nor false" : NULL;

	problem = set_millivolts(member, word);
	if (!problem && field == INPUT_AUX_VOLTAGE)
		inputs->has_aux_voltage = true;
	return problem;
}

void input_field_reset(struct inputs *inputs, enum input_field field,
		       const struct settings *defaults)
{
	size_t offset = fields[field].offset;

	memcpy((char *)inputs + offset, (const char *)defaults + offset - AT(settings),
	       fields[field].type == AS_BOOL ? sizeof(bool) : sizeof(uint32_t));
}

bool input_check_thresholds(struct settings *settings, const struct settings *before)
{
	if (settings->aux_low_enter_mv <= settings->aux_low_exit_mv)
		return true;
	settings->aux_low_enter_mv = before->aux_low_enter_mv;
	settings->aux_low_exit_mv = before->aux_low_exit_mv;
	return false;
}
