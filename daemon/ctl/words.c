// SPDX-License-Identifier: GPL-2.0
#include "ctl/words.h"

#include <inttypes.h>

#include "core/fields.h"
#include "ctl/why.h"
#include "util/clock.h"

static const struct term readers[] = {
	[UNU_BATTERY_READER_STARTING] = { "starting", "starting the reader" },
	[UNU_BATTERY_READER_READY] = { "ready", NULL },
	[UNU_BATTERY_READER_RECOVERING] = { "recovering", "power-cycling the reader to recover" },
	[UNU_BATTERY_READER_DISABLED] = { "disabled", "nothing: the reader is switched off" },
};

static const struct term steps[] = {
	[UNU_BATTERY_STEP_UNKNOWN] = { "unknown", "taking a first look" },
	[UNU_BATTERY_STEP_SEARCHING] = { "searching", "looking for a pack" },
	[UNU_BATTERY_STEP_WATCHING] = { "watching", "reading only" },
	[UNU_BATTERY_STEP_HEARTBEAT] = { "heartbeat", "sending the heartbeat" },
	[UNU_BATTERY_STEP_SWITCHING_OFF] = { "switching-off", "switching the pack off" },
	[UNU_BATTERY_STEP_OPEN_LOOP] = { "open-loop", "telling the pack that the seatbox is open" },
	[UNU_BATTERY_STEP_GREETING] = { "greeting", "greeting the pack" },
	[UNU_BATTERY_STEP_WAKING] = { "waking", "waking a pack that cannot be read" },
};

const char *reader_name(uint32_t reader)
{
	return reader < ARRAY_SIZE(readers) ? readers[reader].name : "unknown";
}

const char *step_name(uint32_t step)
{
	return step < ARRAY_SIZE(steps) ? steps[step].name : "unknown";
}

const char *aspect_label(enum aspect aspect)
{
	static const char *const labels[ASPECT_COUNT] = {
		[ASPECT_DOING] = "Doing",
		[ASPECT_REQUEST] = "Request",
		[ASPECT_STARTING] = "Starting",
		[ASPECT_DROPPED] = "Dropped",
		[ASPECT_REASON] = "Off because",
		[ASPECT_DAEMON] = "Daemon",
		[ASPECT_SILENCE] = "Silent",
		[ASPECT_STALE] = "Stale",
		[ASPECT_CONTACTS] = "Contacts",
		[ASPECT_TEMPERATURE] = "Temperature",
		[ASPECT_CAPACITY] = "Capacity",
		[ASPECT_PACK] = "Pack",
		[ASPECT_TAG] = "Tag",
		[ASPECT_DATA] = "Data",
	};

	return labels[aspect];
}

const char *words_headline(const struct slot_state *state)
{
	if (state->has_sample)
		return is_stale(state) ? "unknown" : pack_state_name(state->sample.state);
	if (state->pack)
		return "not read";
	if (state->reader == UNU_BATTERY_READER_DISABLED)
		return "disabled";
	if (state->conditions & UNU_BATTERY_COND_READER_DOWN)
		return "unknown";
	return state->step == UNU_BATTERY_STEP_SEARCHING ? "empty" : "unknown";
}

static void add_thousandths(struct text *text, int64_t value)
{
	int64_t magnitude = value < 0 ? -value : value;

	text_add(text, "%s%" PRId64 ".%03" PRId64, value < 0 ? "-" : "", magnitude / 1000,
		 magnitude % 1000);
}

void words_readings(struct text *text, const struct slot_sample *sample)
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
	text_add(text, "  ");
	add_thousandths(text, sample->voltage_mv);
	text_add(text, " V  ");
	add_thousandths(text, sample->current_ma);
	text_add(text, " A");
}

void words_duration(struct text *text, uint64_t ms)
{
	uint64_t seconds = ms / MSEC_PER_SEC;
	uint64_t minutes = seconds / 60;

	if (minutes < 2)
		text_add(text, "%" PRIu64 " s", seconds);
	else if (minutes < 120)
		text_add(text, "%" PRIu64 " min", minutes);
	else
		text_add(text, "%" PRIu64 " h", minutes / 60);
}

static void add_doing(struct text *text, const struct slot_state *state)
{
	if (state->reader >= ARRAY_SIZE(readers) || state->step >= ARRAY_SIZE(steps))
		text_add(text, "reader state %u, step %u", state->reader, state->step);
	else if (state->reader != UNU_BATTERY_READER_READY)
		text_add(text, "%s", readers[state->reader].phrase);
	else
		text_add(text, "%s", steps[state->step].phrase);
}

static void add_request(struct text *text, const struct slot_state *state)
{
	const struct slot_request *request = &state->request;

	if (!state->has_request) {
		text_add(text, "none, so no command is sent");
		return;
	}
	text_add(text, "%s, seatbox %s, beat every ", request->power ? "on" : "off",
		 request->seatbox_open ? "open" : "closed");
	words_duration(text, request->interval_ms);
	if (request->power && request->pack != state->pack)
		text_add(text, " (pack gone)");
	else if (state->pack && (state->flags & UNU_BATTERY_F_PENDING))
		text_add(text, " (under way)");
}

static void add_stale(struct text *text, const struct slot_state *state)
{
	if (is_stale(state))
		text_add(text, "cannot be read; last seen %s at %u %%",
			 pack_state_name(state->sample.state), state->sample.charge);
}

/* Only when the headline would suggest otherwise. */
static void add_contacts(struct text *text, const struct slot_state *state)
{
	if ((state->flags & UNU_BATTERY_F_MAY_BE_LIVE) &&
	    (is_stale(state) || state->sample.state != UNU_BATTERY_STATE_ACTIVE))
		text_add(text, "may be live");
}

static void add_temperature(struct text *text, const struct slot_sample *sample, bool utf8)
{
	if (!sample->has_readings)
		return;
	for (unsigned int i = 0; i < UNU_BATTERY_SENSORS; i++)
		text_add(text, "%d%s", sample->temp[i], i + 1 < UNU_BATTERY_SENSORS ? "  " : " ");
	text_add(text, "%sC, %s", utf8 ? "\u00b0" : "", temperature_state(sample));
}

static void add_capacity(struct text *text, const struct slot_sample *sample)
{
	if (!sample->has_readings)
		return;
	text_add(text, "%u of %u mAh", sample->remaining_mah, sample->full_mah);
	text_add(text, ", health %u %%, %u cycle%s", sample->health, sample->cycles,
		 sample->cycles == 1 ? "" : "s");
}

static void add_pack(struct text *text, const struct slot_sample *sample)
{
	text_add(text, "%s", sample->serial[0] ? sample->serial : "no serial number");
	if (sample->date[0])
		text_add(text, ", made %s", sample->date);
	if (sample->has_readings)
		text_add(text, ", firmware %u.%u", sample->fw_major, sample->fw_minor);
}

static void add_tag(struct text *text, const struct slot_state *state)
{
	if (!state->pack)
		return;
	text_add(text, "Type %u, UID ", state->tag_type);
	text_add_hex(text, state->uid, state->uid_len, 1, "");
}

static void add_data(struct text *text, const struct slot_sample *sample)
{
	if (sample->flags & UNU_BATTERY_SAMPLE_F_GLITCH)
		text_add(text, "sensor glitch, false readings left out");
	else if (sample->flags & UNU_BATTERY_SAMPLE_F_FROZEN)
		text_add(text, "frozen: it shows a load, and no value changes");
	else if (sample->flags & UNU_BATTERY_SAMPLE_F_UNSURE)
		text_add(text, "the current is unsure, and the last sure one is shown");
	else if (sample->flags & UNU_BATTERY_SAMPLE_F_CONFIRMED)
		text_add(text, "confirmed");
	else
		text_add(text, "unconfirmed: no value has changed yet");
}

void words_aspect(struct text *text, enum aspect aspect, const struct slot_state *state, bool utf8)
{
	if (aspect == ASPECT_DOING)
		add_doing(text, state);
	else if (aspect == ASPECT_REQUEST)
		add_request(text, state);
	else if (aspect == ASPECT_STARTING)
		why_starting(text, state);
	else if (aspect == ASPECT_DROPPED)
		why_dropped(text, state);
	else if (aspect == ASPECT_REASON)
		why_off(text, state);
	else if (aspect == ASPECT_SILENCE)
		why_silent(text, state);
	else if (aspect == ASPECT_STALE)
		add_stale(text, state);
	else if (aspect == ASPECT_CONTACTS)
		add_contacts(text, state);
	else if (aspect == ASPECT_TAG)
		add_tag(text, state);
	else if (aspect == ASPECT_PACK && state->has_sample)
		add_pack(text, &state->sample);
	else if (!has_fresh_sample(state))
		return;
	else if (aspect == ASPECT_TEMPERATURE)
		add_temperature(text, &state->sample, utf8);
	else if (aspect == ASPECT_CAPACITY)
		add_capacity(text, &state->sample);
	else if (aspect == ASPECT_DATA)
		add_data(text, &state->sample);
}
