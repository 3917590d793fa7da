// SPDX-License-Identifier: GPL-2.0
/* This says what the values in Redis mean, and what stays in force when one is bad or missing. */
#include <ctype.h>

#include "daemon/policy/inputs.h"

/* Its writer gets time to fill an emptied Redis, since the board may have no other supply. */
#define AUX_KEPT_MS 300000

/* A member's size tells its type: a switch, a voltage or a text. */
#define AT(member) offsetof(struct inputs, member), sizeof(((struct inputs *)0)->member)

const struct input_field input_fields[INPUT_COUNT] = {
	{ "settings", "scooter.dual-battery", AT(settings.dual_battery) },
	{ "settings", "scooter.battery-keep-active-on-seatbox-open", AT(settings.keep_active) },
	{ "settings", "scooter.max-voltage-delta", AT(settings.max_voltage_delta_mv) },
	{ "settings", "scooter.battery-aux-low-keep-active-enter-mv",
	  AT(settings.aux_low_enter_mv) },
	{ "settings", "scooter.battery-aux-low-keep-active-exit-mv", AT(settings.aux_low_exit_mv) },
	{ "aux-battery", "voltage", AT(aux_voltage_mv) },
	{ "vehicle", "state", AT(vehicle_state) },
	{ "vehicle", "seatbox:lock", AT(seatbox_lock) },
	{ "vehicle", "drive-start-status", AT(drive_start_status) },
	{ "vehicle", "main-power", AT(main_power) },
	{ "vehicle", "engine-power", AT(engine_power) },
	{ "engine-ecu", "rpm", AT(motor.rpm) },
	{ "engine-ecu", "raw-speed", AT(motor.raw_speed) },
	{ "engine-ecu", "throttle", AT(motor.throttle) },
};

/* Returns NULL, or what is wrong with the value. Only a text changes its member even then. */
static const char *parse(const struct input_field *field, struct input_value value,
			 struct inputs *inputs)
{
	void *member = (char *)inputs + field->offset;
	bool fits = value.bytes && value.len <= INPUT_VALUE_MAX;
	const char *bytes = value.bytes;
	size_t len = value.len;
	char word[32];
	int err;

	/* An empty text would mean that none was ever seen, and an overlong one is not "closed". */
	if (field->size == VEHICLE_TEXT_SIZE)
		copy_printable(member, field->size, fits && len ? bytes : "?",
			       fits && len ? len : 1);
	if (!fits || field->size == VEHICLE_TEXT_SIZE)
		return fits ? NULL : "it is over 256 bytes long";

	while (len && isspace((unsigned char)bytes[len - 1]))
		len--;
	for (; len && isspace((unsigned char)*bytes); len--)
		bytes++;
	if (!len || len >= sizeof(word))
		return len ? "it is too long" : "it is empty";
	copy_printable(word, sizeof(word), bytes, len);
	if (field->size == sizeof(bool))
		return parse_bool(word, member) ? "it is neither true nor false" : NULL;
	err = parse_u32(word, 10, 0, INPUT_MV_MAX, member);
	if (err == -ERANGE)
		return word[0] == '-' ? "it is negative" : "it is over 100000 mV";
	return err ? "it is not a whole number of mV" : NULL;
}

/* This is FNV-1a, but never 0. */
static uint32_t digest_of(struct input_value value)
{
	uint32_t hash = 2166136261U;

	for (size_t i = 0; value.bytes && i < value.len; i++)
		hash = (hash ^ (unsigned char)value.bytes[i]) * 16777619U;
	return hash ?: 1;
}

static void assign(unsigned int *set, enum input input, bool member)
{
	*set = member ? *set | BIT(input) : *set & ~BIT(input);
}

/* A trouble is logged when it begins and ends. A hash's first field speaks for all of it. */
void inputs_take_value(struct input_memory *memory, enum input input, struct input_value value)
{
	const struct input_field *field = &input_fields[input];
	bool first = !input || strcmp(field->hash, field[-1].hash) != 0;
	uint32_t before = memory->digests[input];
	uint32_t digest = value.bytes || value.len ? digest_of(value) : 0;
	const char *problem = NULL;
	char shown[41];

	if (first && value.error && !(memory->unreadable & BIT(input)))
		log_warning("cannot read the hash %s: %s", field->hash, value.error);
	else if (first && !value.error && (memory->unreadable & BIT(input)))
		log_info("the hash %s can be read again", field->hash);
	assign(&memory->unreadable, input, value.error);
	assign(&memory->missing, input, false);
	if (value.error)
		return;

	if (!digest || (before && digest != before) || (memory->announced & BIT(input)))
		assign(&memory->from_disk, input, false);
	if (!digest || (memory->from_disk & BIT(input)))
		assign(&memory->missing, input, true);
	else
		problem = parse(field, value, &memory->last_read);

	if (problem && (digest != before || !(memory->bad & BIT(input))))
		log_warning("bad value \"%s\" for %s in %s: %s",
			    value.bytes ?
				    copy_printable(shown, sizeof(shown), value.bytes, value.len) :
				    "...",
			    field->name, field->hash, problem);
	else if (!problem && (memory->bad & BIT(input)))
		log_info("the bad value for %s is gone", field->name);
	assign(&memory->bad, input, problem);
	memory->digests[input] = digest;
}

/* The two thresholds only make sense as a pair, so the last pair that fitted stays in force. */
static void put_in_force(struct input_memory *memory)
{
	struct settings before = memory->inputs.settings, *settings = &memory->inputs.settings;
	uint32_t enter = memory->last_read.settings.aux_low_enter_mv;
	uint32_t leave = memory->last_read.settings.aux_low_exit_mv;
	uint64_t crossed = enter > leave ? (uint64_t)enter << 32 | leave : 0;

	memory->inputs = memory->last_read;
	if (crossed) {
		settings->aux_low_enter_mv = before.aux_low_enter_mv;
		settings->aux_low_exit_mv = before.aux_low_exit_mv;
	}
	if (crossed && crossed != memory->crossed_thresholds)
		log_warning("ignoring %s (%u) and %s (%u): the first is above the second",
			    input_fields[INPUT_AUX_LOW_ENTER].name, enter,
			    input_fields[INPUT_AUX_LOW_EXIT].name, leave);
	else if (!crossed && memory->crossed_thresholds)
		log_info("the auxiliary thresholds fit again");
	memory->crossed_thresholds = crossed;
}

void inputs_finish_read(struct input_memory *memory, bool emptied, uint64_t now)
{
	const struct inputs defaults = { .settings = memory->defaults };
	struct inputs *inputs = &memory->last_read;
	bool riding = !strcmp(inputs->vehicle_state, VEHICLE_TEXT_RIDING);
	unsigned int missing = memory->missing, deleted;

	/*
	 * A missing field was deleted if it was announced, unless an emptying has taken the value
	 * that was meant. That it went unannounced is only an inference, which a ride puts off.
	 */
	memory->held = emptied ? 0 : memory->held | ~(missing | memory->unreadable);
	deleted = missing & (memory->announced | (riding ? 0 : memory->held));
	if (emptied || (riding && (missing & BIT(INPUT_STATE))))
		deleted = 0;
	for (enum input i = 0; i < INPUT_AUX_VOLTAGE; i++)
		if (deleted & BIT(i))
			memcpy((char *)inputs + input_fields[i].offset,
			       (const char *)&defaults + input_fields[i].offset,
			       input_fields[i].size);

	/* Unlike a setting this is a measurement, and a low one keeps open contacts live. */
	if ((missing | memory->bad | memory->unreadable) & BIT(INPUT_AUX_VOLTAGE)) {
		memory->aux_expires_at =
			MIN(memory->aux_expires_at,
			    deleted & BIT(INPUT_AUX_VOLTAGE) ? now : now + AUX_KEPT_MS);
		inputs->has_aux_voltage &= riding || now < memory->aux_expires_at;
	} else {
		memory->aux_expires_at = NEVER;
		inputs->has_aux_voltage = true;
	}

	inputs->lock_is_missing = missing & BIT(INPUT_SEATBOX_LOCK);
	inputs->rail_is_missing = missing & BIT(INPUT_MAIN_POWER);
	put_in_force(memory);
	inputs->motor = defaults.motor;
	memory->announced = 0;
}
