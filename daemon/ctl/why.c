// SPDX-License-Identifier: GPL-2.0
#include "ctl/why.h"

#include "core/reasons.h"
#include "ctl/words.h"

static const struct term intents[] = {
	[UNU_BATTERY_INTENT_START] = { "start", "trying until the pack is active" },
	[UNU_BATTERY_INTENT_START_ONCE] = { "start-once", "with a single ON" },
	[UNU_BATTERY_INTENT_KEEP] = { "keep", NULL },
};

static const char *const leases[] = {
	[UNU_BATTERY_LEASE_UNSPEC] = "unknown",
	[UNU_BATTERY_LEASE_SHORT] = "short",
	[UNU_BATTERY_LEASE_LONG] = "long",
};

static const char *const drops[] = {
	[UNU_BATTERY_DROP_LEASE] = "lease",
	[UNU_BATTERY_DROP_OFF] = "off",
	[UNU_BATTERY_DROP_DRAINED] = "drained",
	[UNU_BATTERY_DROP_UNSURE] = "unsure",
};

const char *intent_name(uint32_t intent)
{
	return intent < ARRAY_SIZE(intents) ? intents[intent].name : "unknown";
}

const char *lease_name(uint32_t lease)
{
	return lease < ARRAY_SIZE(leases) ? leases[lease] : "unknown";
}

const char *drop_name(uint32_t dropped)
{
	return dropped < ARRAY_SIZE(drops) ? drops[dropped] : "unknown";
}

const char *note_name(uint32_t note)
{
	return note < REASON_COUNT ? reason_name(note) : "unknown";
}

void why_starting(struct text *text, const struct slot_state *state)
{
	const struct slot_request *request = &state->request;

	if (request->power && request->pack == state->pack &&
	    request->intent < ARRAY_SIZE(intents) && intents[request->intent].phrase)
		text_add(text, "%s", intents[request->intent].phrase);
}

static void add_unknown(struct text *text, uint32_t number)
{
	text_add(text, "reason %u, unknown to this batteryctl", number);
}

void why_dropped(struct text *text, const struct slot_state *state)
{
	if (drop_words(state->dropped))
		text_add(text, "%s", drop_words(state->dropped));
	else if (state->dropped)
		add_unknown(text, state->dropped);
}

void why_off(struct text *text, const struct slot_state *state)
{
	if (!has_off_reason(state))
		return;
	if (state->note >= REASON_COUNT)
		add_unknown(text, state->note);
	else
		text_add(text, "%s", reason_words(state->note));
}

void why_silent(struct text *text, const struct slot_state *state)
{
	if (state->conditions & UNU_BATTERY_COND_MISSING)
		text_add(text, "no answer for 10 s or more");
	else if (state->conditions & UNU_BATTERY_COND_SILENT)
		text_add(text, "the tag does not answer");
	else
		return;
	if (state->has_sample)
		text_add(text, ", so the readings are old");
}
