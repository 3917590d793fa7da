// SPDX-License-Identifier: GPL-2.0
/* Lists a pack's values, for people and as JSON. No other file of batteryctl lists them. */
#include "tools/batteryctl/batteryctl.h"

static void add_readings(struct text *text, const struct slot_sample *sample)
{
	if (!sample->has_readings) {
		text_add(text, "no readings yet");
		return;
	}
	text_add(text, "%u %%", sample->charge);
	if (sample->flags & UNU_BATTERY_SAMPLE_F_DRAINED)
		text_add(text, " (drained)");
	else if (sample->flags & UNU_BATTERY_SAMPLE_F_LOW)
		text_add(text, " (low)");
	text_add(text, "  %.3f V  %.3f A", sample->voltage_mv / 1000.0,
		 sample->current_ma / 1000.0);
}

static const char *trust_in(const struct slot_sample *sample)
{
	if (sample->flags & UNU_BATTERY_SAMPLE_F_GLITCH)
		return "sensor glitch, false readings left out";
	if (sample->flags & UNU_BATTERY_SAMPLE_F_FROZEN)
		return "frozen: it shows a load, and no value changes";
	if (sample->flags & UNU_BATTERY_SAMPLE_F_UNSURE)
		return "the current is unsure, and the last sure one is shown";
	if (sample->flags & UNU_BATTERY_SAMPLE_F_CONFIRMED)
		return "confirmed";
	return "unconfirmed: no value has changed yet";
}

void describe_pack(struct description *d, const struct shown_slot *view)
{
	const struct slot_state *state = &view->state;
	const struct slot_sample *sample = &state->sample;
	bool fresh = state->has_sample && !is_stale(state);
	struct text readings = text_start(d->readings, sizeof(d->readings)), *text;

	if (fresh)
		add_readings(&readings, sample);
	if (fresh && sample->has_readings) {
		add_line(d, "Temperature", PLAIN, "%d  %d  %d  %d %sC, %s", sample->temp[0],
			 sample->temp[1], sample->temp[2], sample->temp[3], d->utf8 ? "\u00b0" : "",
			 temperature_state(sample));
		add_line(d, "Capacity", PLAIN, "%u of %u mAh, health %u %%, %u cycle%s",
			 sample->remaining_mah, sample->full_mah, sample->health, sample->cycles,
			 sample->cycles == 1 ? "" : "s");
	}
	if (state->has_sample) {
		text = add_line(d, "Pack", PLAIN, "%s",
				sample->serial[0] ? sample->serial : "no serial number");
		if (sample->date[0])
			text_add(text, ", made %s", sample->date);
		if (sample->has_readings)
			text_add(text, ", firmware %u.%u", sample->fw_major, sample->fw_minor);
	}
	if (state->pack) {
		text = add_line(d, "Tag", PLAIN, "Type %u, UID %s", state->tag_type,
				view->uid_alias ?: "");
		text_add_hex(text, state->uid, state->uid_len, 1, "");
	}
	if (fresh) {
		text = add_line(d, "Data", PLAIN, "%s", trust_in(sample));
		if (d->with_ages)
			add_duration(text, "; read ", sample->age_ms, " ago");
	}
}

#define NUMBER_JSON(member, attribute) json_int(json, #member, sample->member);

static void sample_json(struct json *json, const struct slot_sample *sample)
{
	char firmware[VALUE_MAX];

	json_string(json, "state", pack_state_name(sample->state));
	SLOT_SAMPLE_NUMBERS(NUMBER_JSON)
	json_int_or_null(json, "voltage_mv", sample->has_readings, sample->voltage_mv);
	json_int_or_null(json, "current_ma", sample->has_readings, sample->current_ma);

	json_open(json, "temperatures_c", '[');
	for (unsigned int i = 0; i < UNU_BATTERY_SENSORS; i++)
		json_int_or_null(json, NULL, sample->has_readings, sample->temp[i]);
	json_close(json, ']');
	json_string(json, "temperature_state", temperature_state(sample));

	json_string(json, "serial", sample->serial);
	json_string(json, "date", sample->date[0] ? sample->date : NULL);
	snprintf(firmware, sizeof(firmware), "%u.%u", sample->fw_major, sample->fw_minor);
	json_string(json, "firmware", firmware);
	json_bool(json, "low", sample->flags & UNU_BATTERY_SAMPLE_F_LOW);
	json_bool(json, "drained", sample->flags & UNU_BATTERY_SAMPLE_F_DRAINED);
	json_bool(json, "glitch", sample->flags & UNU_BATTERY_SAMPLE_F_GLITCH);
	json_bool(json, "unsure", sample->flags & UNU_BATTERY_SAMPLE_F_UNSURE);
	json_bool(json, "frozen", sample->flags & UNU_BATTERY_SAMPLE_F_FROZEN);
	json_bool(json, "confirmed", sample->flags & UNU_BATTERY_SAMPLE_F_CONFIRMED);
	json_int(json, "time_ms", (int64_t)sample->time_ms);
	json_int(json, "age_ms", (int64_t)sample->age_ms);
}

void pack_json(struct json *json, const struct slot_state *state)
{
	char uid[2 * UNU_BATTERY_UID_MAX + 1];
	struct text text = text_start(uid, sizeof(uid));

	if (json_open_if(json, "pack", state->pack)) {
		json_int(json, "number", state->pack);
		text_add_hex(&text, state->uid, state->uid_len, 1, "");
		json_string(json, "uid", uid);
		json_int(json, "tag_type", state->tag_type);
		json_close(json, '}');
	}
	if (json_open_if(json, "sample", state->has_sample)) {
		sample_json(json, &state->sample);
		json_close(json, '}');
	}
}
