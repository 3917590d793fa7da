// SPDX-License-Identifier: GPL-2.0
/* Says what a slot is doing and why, for people and as JSON. batteryctl.1 lists the keys. */
#include <assert.h>
#include <inttypes.h>
#include <stdarg.h>

#include "tools/batteryctl/batteryctl.h"

struct term {
	const char *name;   /* for JSON */
	const char *phrase; /* for people */
};

/* A newer driver or daemon may send a value that has no term here. */
#define TERM(terms, value) ((value) < ARRAY_SIZE(terms) ? (terms)[value] : unknown_term)

static const struct term unknown_term = { "unknown", NULL };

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

static const struct term intents[] = {
	[UNU_BATTERY_INTENT_START] = { "start", "trying until the pack is active" },
	[UNU_BATTERY_INTENT_START_ONCE] = { "start-once", "with a single ON" },
	[UNU_BATTERY_INTENT_KEEP] = { "keep", NULL },
};

static const struct term leases[] = {
	[UNU_BATTERY_LEASE_UNSPEC] = { "unknown", NULL },
	[UNU_BATTERY_LEASE_SHORT] = { "short", NULL },
	[UNU_BATTERY_LEASE_LONG] = { "long", NULL },
};

/* The daemon logs their phrases too, so those are in names.c. */
static const struct term drops[] = {
	[UNU_BATTERY_DROP_LEASE] = { "lease", NULL },
	[UNU_BATTERY_DROP_OFF] = { "off", NULL },
	[UNU_BATTERY_DROP_DRAINED] = { "drained", NULL },
	[UNU_BATTERY_DROP_UNSURE] = { "unsure", NULL },
};

/* Beside a request for power, the daemon's note is meant for its successor. */
static bool has_off_reason(const struct slot_state *state)
{
	return state->note && !state->request.power;
}

struct shown_slot show_slot(const struct slot_state *state)
{
	return (struct shown_slot){
		.slot = state->slot,
		.bound = true,
		.state = *state,
		.reason_is_orphaned = has_off_reason(state) && daemon_has_stopped("/proc"),
	};
}

struct text *add_line(struct description *d, const char *label, enum colour colour,
		      const char *format, ...)
{
	struct line *line = &d->lines[d->count++];
	va_list args;

	assert(d->count <= ARRAY_SIZE(d->lines));
	line->label = label;
	line->colour = colour;
	va_start(args, format);
	vsnprintf(line->buffer, sizeof(line->buffer), format, args);
	va_end(args);
	line->text = (struct text){ line->buffer, sizeof(line->buffer), strlen(line->buffer) };
	return &line->text;
}

void add_faults(struct description *d, uint64_t faults, const char *label, const char *next_label)
{
	for (unsigned int code = 0; code < FAULT_CODE_END; code++) {
		bool critical = FAULTS_CRITICAL & FAULT_BIT(code);

		if (!(faults & FAULT_BIT(code)))
			continue;
		add_line(d, label, critical ? RED : YELLOW, "%s (%u%s)", fault_descriptions[code],
			 code, critical ? ", critical" : "");
		label = next_label;
	}
}

void add_duration(struct text *text, const char *before, uint64_t ms, const char *after)
{
	uint64_t seconds = ms / MSEC_PER_SEC, minutes = seconds / 60;

	if (minutes < 2)
		text_add(text, "%s%" PRIu64 " s%s", before, seconds, after);
	else if (minutes < 120)
		text_add(text, "%s%" PRIu64 " min%s", before, minutes, after);
	else
		text_add(text, "%s%" PRIu64 " h%s", before, minutes / 60, after);
}

/* The result is valid until the next call. */
static const char *or_unknown(const char *phrase, uint32_t number)
{
	static char unknown[VALUE_MAX];

	snprintf(unknown, sizeof(unknown), "reason %u, unknown to this batteryctl", number);
	return phrase ?: unknown;
}

static const char *state_of(const struct slot_state *state)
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

static void describe_request(struct description *d, const struct slot_state *state)
{
	const struct slot_request *request = &state->request;
	const char *start = TERM(intents, request->intent).phrase;
	struct text *text;

	if (!state->has_request) {
		add_line(d, "Request", PLAIN, "none, so no command is sent");
		return;
	}
	text = add_line(d, "Request", PLAIN, "%s, seatbox %s", request->power ? "on" : "off",
			request->seatbox_open ? "open" : "closed");
	add_duration(text, ", beat every ", request->interval_ms, "");
	if (request->power && request->pack != state->pack)
		text_add(text, " (pack gone)");
	else if (state->pack && (state->flags & UNU_BATTERY_F_PENDING))
		text_add(text, " (under way)");

	if (request->power && request->pack == state->pack && start)
		add_line(d, "Starting", PLAIN, "%s", start);
}

static void describe_trouble(struct description *d, const struct shown_slot *view)
{
	const struct slot_state *state = &view->state;
	const char *old = state->has_sample ? ", so the readings are old" : "";

	if (state->dropped)
		add_line(d, "Dropped", YELLOW, "%s",
			 or_unknown(drop_sentence(state->dropped), state->dropped));
	if (has_off_reason(state))
		add_line(d, "Off because", YELLOW, "%s",
			 or_unknown(reason_text(state->note)->sentence, state->note));
	if (view->reason_is_orphaned)
		add_line(d, "Daemon", YELLOW, "not running, so the reason may no longer hold");

	if (state->conditions & UNU_BATTERY_COND_MISSING)
		add_line(d, "Silent", YELLOW, "no answer for 10 s or more%s", old);
	else if (state->conditions & UNU_BATTERY_COND_SILENT)
		add_line(d, "Silent", YELLOW, "the tag does not answer%s", old);

	if (is_stale(state)) {
		struct text *text =
			add_line(d, "Stale", YELLOW, "cannot be read; last seen %s at %u %%",
				 pack_state_name(state->sample.state), state->sample.charge);

		if (d->with_ages)
			add_duration(text, ", ", state->sample.age_ms, " ago");
	}
	/* A pack that is shown as active needs no such warning. */
	if ((state->flags & UNU_BATTERY_F_MAY_BE_LIVE) &&
	    (is_stale(state) || state->sample.state != UNU_BATTERY_STATE_ACTIVE))
		add_line(d, "Contacts", YELLOW, "may be live");
}

void describe_slot(struct description *d, const struct shown_slot *view)
{
	const struct slot_state *state = &view->state;

	if (!view->bound) {
		d->state = "no reader";
		d->state_colour = RED;
		return;
	}
	d->state = state_of(state);
	if (is_stale(state))
		d->state_colour = YELLOW;
	else if (state->sample.state == UNU_BATTERY_STATE_ACTIVE)
		d->state_colour = GREEN;
	d->faults = fault_conditions(state);

	if (state->reader >= ARRAY_SIZE(readers) || state->step >= ARRAY_SIZE(steps))
		add_line(d, "Doing", PLAIN, "reader state %u, step %u", state->reader, state->step);
	else
		add_line(d, "Doing", PLAIN, "%s",
			 readers[state->reader].phrase ?: steps[state->step].phrase);
	describe_request(d, state);
	describe_trouble(d, view);
	describe_pack(d, view);
}

static void request_json(struct json *json, const struct slot_state *state)
{
	const struct slot_request *request = &state->request;

	if (!json_open_if(json, "request", state->has_request))
		return;
	json_bool(json, "power", request->power);
	json_bool(json, "seatbox_open", request->seatbox_open);
	json_int(json, "interval_ms", request->interval_ms);
	json_int_or_null(json, "pack", request->power, request->pack);
	json_int_or_null(json, "lease_ms", request->power, state->lease_ms);
	json_bool(json, "pending", state->flags & UNU_BATTERY_F_PENDING);
	json_string(json, "intent", TERM(intents, request->intent).name);
	json_string(json, "lease", request->power ? TERM(leases, request->lease).name : NULL);
	json_close(json, '}');
}

static void faults_json(struct json *json, uint64_t faults)
{
	json_open(json, "faults", '[');
	for (unsigned int code = 0; code < FAULT_CODE_END; code++) {
		if (!(faults & FAULT_BIT(code)))
			continue;
		json_open(json, NULL, '{');
		json_int(json, "code", code);
		json_string(json, "description", fault_descriptions[code]);
		json_bool(json, "critical", FAULTS_CRITICAL & FAULT_BIT(code));
		json_close(json, '}');
	}
	json_close(json, ']');
}

void slot_json(struct json *json, const struct shown_slot *view)
{
	const struct slot_state *state = &view->state;

	json_open(json, NULL, '{');
	json_int(json, "slot", view->slot);
	json_string(json, "reader", view->bound ? TERM(readers, state->reader).name : "missing");
	json_string(json, "step", TERM(steps, state->step).name);
	json_bool(json, "present", state->pack);
	json_bool(json, "may_be_live", state->flags & UNU_BATTERY_F_MAY_BE_LIVE);
	request_json(json, state);
	pack_json(json, state);
	faults_json(json, view->bound ? fault_conditions(state) : 0);
	if (json_open_if(json, "reason", has_off_reason(state))) {
		json_string(json, "name", reason_text(state->note)->name ?: "unknown");
		json_string(json, "words",
			    or_unknown(reason_text(state->note)->sentence, state->note));
		json_close(json, '}');
	}
	json_string(json, "dropped", TERM(drops, state->dropped).name);
	json_bool(json, "silent", state->conditions & UNU_BATTERY_COND_SILENT);
	json_bool(json, "missing", state->conditions & UNU_BATTERY_COND_MISSING);
	json_int_or_null(json, "timeout_ms", view->bound, state->timeout_ms);
	json_bool(json, "stale", is_stale(state));
	json_bool(json, "reason_stale", view->reason_is_orphaned);
	json_close(json, '}');
}
