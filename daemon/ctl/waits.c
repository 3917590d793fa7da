// SPDX-License-Identifier: GPL-2.0
/* How long the driver has had to wait. */
#include "ctl/render.h"

#define USEC_PER_TENTH 100

static const struct wait_name {
	enum unu_battery_wait wait;
	const char *key;
	const char *label;
} names[] = {
	{ UNU_BATTERY_WAIT_BOOT, "boot", "Boot" },
	{ UNU_BATTERY_WAIT_UNREADY, "unready", "Unready" },
	{ UNU_BATTERY_WAIT_WAKE, "wake", "Leaving standby" },
	{ UNU_BATTERY_WAIT_ACTIVATION, "activation", "Activation" },
	{ UNU_BATTERY_WAIT_BUSY, "busy", "Busy tag" },
	{ UNU_BATTERY_WAIT_STATE, "state_change", "State change" },
};

_Static_assert(ARRAY_SIZE(names) == UNU_BATTERY_WAIT_MAX, "a wait has no name");

static void render_time(const struct style *style, const struct slot_wait *wait, uint32_t us)
{
	uint32_t tenths = us / USEC_PER_TENTH + (us % USEC_PER_TENTH >= USEC_PER_TENTH / 2);

	if (wait->count)
		paint(style, PLAIN, "%10u.%u", tenths / 10, tenths % 10);
	else
		paint(style, DIM, "%12s", "-");
}

static void render_table(const struct style *style, const struct shown_slot *view)
{
	paint(style, PLAIN, "\n");
	paint(style, BOLD, "Waits of slot %-8u%12s%12s%12s", view->slot, "Count", "Least ms",
	      "Greatest ms");
	paint(style, PLAIN, "\n");

	for (size_t row = 0; row < ARRAY_SIZE(names); row++) {
		const struct slot_wait *wait = &view->state.waits[names[row].wait];

		paint(style, PLAIN, "%-22s%12u", names[row].label, wait->count);
		render_time(style, wait, wait->least_us);
		render_time(style, wait, wait->greatest_us);
		paint(style, PLAIN, "\n");
	}
}

void render_waits(const struct style *style, const struct shown_slot *views, size_t count)
{
	for (const struct shown_slot *view = views; view < views + count; view++) {
		if (view->state.has_stats)
			render_table(style, view);
	}
}

static void put_wait(struct json *json, const char *key, const struct slot_wait *wait)
{
	json_open(json, key, '{');
	json_int(json, "count", wait->count);
	if (wait->count) {
		json_thousandths(json, "least_ms", wait->least_us);
		json_thousandths(json, "greatest_ms", wait->greatest_us);
	} else {
		json_null(json, "least_ms");
		json_null(json, "greatest_ms");
	}
	json_close(json, '}');
}

/* A list of its own, so that a slot's counters stay flat for scripts with no JSON parser. */
void render_waits_json(struct json *json, const struct shown_slot *views, size_t count)
{
	json_open(json, "waits", '[');
	for (const struct shown_slot *view = views; view < views + count; view++) {
		json_open(json, NULL, '{');
		json_int(json, "slot", view->slot);
		for (size_t row = 0; row < ARRAY_SIZE(names); row++) {
			if (view->state.has_stats)
				put_wait(json, names[row].key, &view->state.waits[names[row].wait]);
			else
				json_null(json, names[row].key);
		}
		json_close(json, '}');
	}
	json_close(json, ']');
}
