// SPDX-License-Identifier: GPL-2.0
/* The state for scripts. Keys are only ever added; batteryctl.1 lists them. */
#include "core/fault_codes.h"
#include "core/fields.h"
#include "ctl/json.h"
#include "ctl/render.h"
#include "ctl/why.h"
#include "ctl/words.h"

static void put_sample(struct json *json, const struct slot_state *state)
{
	const struct slot_sample *sample = &state->sample;
	struct fields fields;

	fields_from_sample(&fields, sample);
	json_string(json, "state", pack_state_name(sample->state));
	json_int(json, "charge", sample->charge);
	json_int_or_null(json, "voltage_mv", sample->has_readings, sample->voltage_mv);
	json_int_or_null(json, "current_ma", sample->has_readings, sample->current_ma);
	json_int(json, "remaining_mah", sample->remaining_mah);
	json_int(json, "full_mah", sample->full_mah);
	json_int(json, "health", sample->health);
	json_int(json, "cycles", sample->cycles);

	json_open(json, "temperatures_c", '[');
	for (unsigned int i = 0; i < UNU_BATTERY_SENSORS; i++)
		json_int_or_null(json, NULL, sample->has_readings, sample->temp[i]);
	json_close(json, ']');
	json_string(json, "temperature_state", temperature_state(sample));

	json_int(json, "fault_mask", sample->fault_mask);
	json_string(json, "serial", sample->serial);
	json_string(json, "date", sample->date[0] ? sample->date : NULL);
	json_string(json, "firmware", fields.text[FIELD_FW_VERSION]);
	json_bool(json, "low", sample->flags & UNU_BATTERY_SAMPLE_F_LOW);
	json_bool(json, "drained", sample->flags & UNU_BATTERY_SAMPLE_F_DRAINED);
	json_bool(json, "glitch", sample->flags & UNU_BATTERY_SAMPLE_F_GLITCH);
	json_bool(json, "unsure", sample->flags & UNU_BATTERY_SAMPLE_F_UNSURE);
	json_bool(json, "frozen", sample->flags & UNU_BATTERY_SAMPLE_F_FROZEN);
	json_bool(json, "confirmed", sample->flags & UNU_BATTERY_SAMPLE_F_CONFIRMED);
	json_int(json, "time_ms", (int64_t)sample->time_ms);
	json_int(json, "age_ms", (int64_t)sample->age_ms);
}

static void put_pack(struct json *json, const struct slot_state *state)
{
	char uid[2 * UNU_BATTERY_UID_MAX + 1];
	struct text text = text_start(uid, sizeof(uid));

	text_add_hex(&text, state->uid, state->uid_len, 1, "");
	json_int(json, "number", state->pack);
	json_string(json, "uid", uid);
	json_int(json, "tag_type", state->tag_type);
}

static void put_request(struct json *json, const struct slot_state *state)
{
	json_bool(json, "power", state->request.power);
	json_bool(json, "seatbox_open", state->request.seatbox_open);
	json_int(json, "interval_ms", state->request.interval_ms);
	json_int_or_null(json, "pack", state->request.power, state->request.pack);
	json_int_or_null(json, "lease_ms", state->request.power, state->lease_ms);
	json_bool(json, "pending", state->flags & UNU_BATTERY_F_PENDING);
	json_string(json, "intent", intent_name(state->request.intent));
	json_string(json, "lease", state->request.power ? lease_name(state->request.lease) : NULL);
}

static void put_reason(struct json *json, const struct slot_state *state)
{
	char words[WORDS_MAX];
	struct text text = text_start(words, sizeof(words));

	why_off(&text, state);
	json_string(json, "name", note_name(state->note));
	json_string(json, "words", words);
}

static void put_faults(struct json *json, uint64_t faults)
{
	json_open(json, "faults", '[');
	for (unsigned int code = 0; code < FAULT_CODE_END; code++) {
		if (!(faults & FAULT_BIT(code)))
			continue;
		json_open(json, NULL, '{');
		json_int(json, "code", code);
		json_string(json, "description", fault_description(code));
		json_bool(json, "critical", FAULTS_CRITICAL & FAULT_BIT(code));
		json_close(json, '}');
	}
	json_close(json, ']');
}

static void put_part(struct json *json, const char *key, bool there, const struct slot_state *state,
		     void (*put)(struct json *json, const struct slot_state *state))
{
	if (!there) {
		json_null(json, key);
		return;
	}
	json_open(json, key, '{');
	put(json, state);
	json_close(json, '}');
}

static void put_slot(struct json *json, const struct shown_slot *view)
{
	const struct slot_state *state = &view->state;

	json_open(json, NULL, '{');
	json_int(json, "slot", view->slot);
	json_string(json, "reader", view->bound ? reader_name(state->reader) : "missing");
	json_string(json, "step", step_name(state->step));
	json_bool(json, "present", state->pack);
	json_bool(json, "may_be_live", state->flags & UNU_BATTERY_F_MAY_BE_LIVE);
	put_part(json, "request", state->has_request, state, put_request);
	put_part(json, "pack", state->pack, state, put_pack);
	put_part(json, "sample", state->has_sample, state, put_sample);
	put_faults(json, view->bound ? fault_conditions(state) : 0);
	put_part(json, "reason", has_off_reason(state), state, put_reason);
	json_string(json, "dropped", drop_name(state->dropped));
	json_bool(json, "silent", state->conditions & UNU_BATTERY_COND_SILENT);
	json_bool(json, "missing", state->conditions & UNU_BATTERY_COND_MISSING);
	json_int_or_null(json, "timeout_ms", view->bound, state->timeout_ms);
	json_bool(json, "stale", is_stale(state));
	json_bool(json, "reason_stale", view->reason_is_orphaned);
	json_close(json, '}');
}

void render_slot_json(const struct style *style, const struct shown_slot *view)
{
	struct json json = { .file = style->file };

	put_slot(&json, view);
}

void render_status_json(const struct style *style, const struct shown_slot *views, size_t count)
{
	struct json json = { .file = style->file };

	json_open(&json, NULL, '{');
	json_open(&json, "slots", '[');
	for (size_t i = 0; i < count; i++)
		put_slot(&json, &views[i]);
	json_close(&json, ']');
	json_close(&json, '}');
}
