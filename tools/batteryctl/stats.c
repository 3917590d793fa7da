// SPDX-License-Identifier: GPL-2.0
/* Prints the driver's counters, and how long it has had to wait. */
#include "tools/batteryctl/batteryctl.h"

#define USEC_PER_TENTH 100

struct row {
	unsigned int index;
	bool trouble;
	const char *key;
	const char *label;
};

static const struct row counters[] = {
	{ UNU_BATTERY_STAT_PACKETS, false, "packets", "NCI packets" },
	{ UNU_BATTERY_STAT_FRAMES, false, "frames", "Verified frames" },
	{ UNU_BATTERY_STAT_COMMANDS, false, "commands", "Commands to the pack" },
	/* A reader in standby always misses the first attempt. */
	{ UNU_BATTERY_STAT_RETRIES, false, "retries", "I2C retries" },
	{ UNU_BATTERY_STAT_EMPTY_INTERRUPTS, false, "empty_interrupts", "Empty interrupts" },
	{ UNU_BATTERY_STAT_MISMATCHES, true, "mismatches", "Read mismatches" },
	{ UNU_BATTERY_STAT_NAKS, true, "naks", "Tag NAKs" },
	{ UNU_BATTERY_STAT_TIMEOUTS, true, "timeouts", "Tag time-outs" },
	{ UNU_BATTERY_STAT_POWER_CYCLES, true, "power_cycles", "Reader power cycles" },
	{ UNU_BATTERY_STAT_EEPROM_WRITES, false, "eeprom_writes", "Reader EEPROM writes" },
};

static const struct row waits[] = {
	{ UNU_BATTERY_WAIT_BOOT, false, "boot", "Boot" },
	{ UNU_BATTERY_WAIT_UNREADY, false, "unready", "Unready" },
	{ UNU_BATTERY_WAIT_WAKE, false, "wake", "Leaving standby" },
	{ UNU_BATTERY_WAIT_ACTIVATION, false, "activation", "Activation" },
	{ UNU_BATTERY_WAIT_BUSY, false, "busy", "Busy tag" },
	{ UNU_BATTERY_WAIT_STATE, false, "state_change", "State change" },
};

_Static_assert(ARRAY_SIZE(counters) == UNU_BATTERY_STAT_MAX, "a counter has no name");
_Static_assert(ARRAY_SIZE(waits) == UNU_BATTERY_WAIT_MAX, "a wait has no name");

static void render_time(const struct style *style, const struct slot_wait *wait, uint32_t us)
{
	uint32_t tenths = us / USEC_PER_TENTH + (us % USEC_PER_TENTH >= USEC_PER_TENTH / 2);

	if (wait->count)
		paint(style, PLAIN, "%10u.%u", tenths / 10, tenths % 10);
	else
		paint(style, DIM, "%12s", "-");
}

static void render_waits(const struct style *style, const struct shown_slot *view)
{
	paint(style, BOLD, "\nWaits of slot %-8u%12s%12s%12s\n", view->slot, "Count", "Least ms",
	      "Greatest ms");
	for (const struct row *row = waits; row < waits + ARRAY_SIZE(waits); row++) {
		const struct slot_wait *wait = &view->state.waits[row->index];

		paint(style, PLAIN, "%-22s%12u", row->label, wait->count);
		render_time(style, wait, wait->least_us);
		render_time(style, wait, wait->greatest_us);
		paint(style, PLAIN, "\n");
	}
}

void render_stats(const struct style *style, const struct shown_slot *views, size_t count)
{
	paint(style, PLAIN, "%22s", "");
	for (size_t i = 0; i < count; i++)
		paint(style, BOLD, "%10s %u", "Slot", views[i].slot);

	for (const struct row *row = counters; row < counters + ARRAY_SIZE(counters); row++) {
		paint(style, PLAIN, "\n%-22s", row->label);
		for (size_t i = 0; i < count; i++) {
			uint32_t value = views[i].state.stats[row->index];

			if (views[i].state.has_stats)
				paint(style, row->trouble && value ? YELLOW : PLAIN, "%12u", value);
			else
				paint(style, DIM, "%12s", "-");
		}
	}
	paint(style, PLAIN, "\n");

	for (size_t i = 0; i < count; i++) {
		if (views[i].state.has_stats)
			render_waits(style, &views[i]);
	}
}

static void time_json(struct json *json, const char *key, const struct slot_wait *wait, uint32_t us)
{
	char ms[VALUE_MAX];

	snprintf(ms, sizeof(ms), "%u.%03u", us / USEC_PER_MSEC, us % USEC_PER_MSEC);
	json_literal(json, key, wait->count ? ms : "null");
}

static void waits_json(struct json *json, const struct slot_state *state)
{
	for (const struct row *row = waits; row < waits + ARRAY_SIZE(waits); row++) {
		const struct slot_wait *wait = &state->waits[row->index];

		if (!json_open_if(json, row->key, state->has_stats))
			continue;
		json_int(json, "count", wait->count);
		time_json(json, "least_ms", wait, wait->least_us);
		time_json(json, "greatest_ms", wait, wait->greatest_us);
		json_close(json, '}');
	}
}

static void counters_json(struct json *json, const struct slot_state *state)
{
	for (const struct row *row = counters; row < counters + ARRAY_SIZE(counters); row++)
		json_int_or_null(json, row->key, state->has_stats, state->stats[row->index]);
}

/* The waits are a list apart, so that the counters stay flat for scripts with no JSON parser. */
void render_stats_json(const struct style *style, const struct shown_slot *views, size_t count)
{
	struct json json = { .file = style->file };

	json_open(&json, NULL, '{');
	for (int list = 0; list < 2; list++) {
		json_open(&json, list ? "waits" : "slots", '[');
		for (size_t i = 0; i < count; i++) {
			json_open(&json, NULL, '{');
			json_int(&json, "slot", views[i].slot);
			(list ? waits_json : counters_json)(&json, &views[i].state);
			json_close(&json, '}');
		}
		json_close(&json, ']');
	}
	json_close(&json, '}');
}
