// SPDX-License-Identifier: GPL-2.0
/* Asks the driver for the slots, and prints them at a glance. */
#include <errno.h>

#include "tools/batteryctl/batteryctl.h"

#define BAR_CELLS	20
#define CHARGE_LOW	10
#define CHARGE_MIDDLING 25

int ask_for_slots(struct driver *driver, unsigned int slots, struct shown_slot *views)
{
	int count = 0;

	for (unsigned int slot = 0; slot < SLOT_COUNT; slot++) {
		struct slot_state state;
		int r;

		if (!(slots & BIT(slot)))
			continue;
		r = driver_send(driver, UNU_BATTERY_CMD_GET, slot, NULL, 0, &state);
		if (r < 0 && r != -ENODEV)
			return r;
		views[count++] = r < 0 ? (struct shown_slot){ .slot = slot } : show_slot(&state);
	}
	return count;
}

static void render_bar(const struct style *style, const struct slot_sample *sample)
{
	const char *full = style->utf8 ? "\u2588" : "#", *empty = style->utf8 ? "\u2591" : "-";
	/* Only an empty pack looks empty. */
	unsigned int level = MAX((sample->charge * BAR_CELLS + 50) / 100, sample->charge > 0);
	enum colour colour = sample->charge <= CHARGE_MIDDLING ? YELLOW : GREEN;

	if (sample->charge <= CHARGE_LOW || (sample->flags & UNU_BATTERY_SAMPLE_F_LOW))
		colour = RED;
	paint(style, PLAIN, "[");
	for (unsigned int cell = 0; cell < BAR_CELLS; cell++)
		paint(style, cell < level ? colour : DIM, "%s", cell < level ? full : empty);
	paint(style, PLAIN, "]");
}

static void render_slot(const struct style *style, const struct shown_slot *view)
{
	struct description d = { .utf8 = style->utf8, .with_ages = true };

	describe_slot(&d, view);
	add_faults(&d, d.faults, "Faults", "");
	if (!d.faults && view->state.pack && !is_stale(&view->state))
		add_line(&d, "Faults", PLAIN, "none");

	paint(style, BOLD, "Slot %u  ", view->slot);
	paint(style, d.state_colour, "%-*s", d.readings[0] ? 8 : 0, d.state);
	if (d.readings[0]) {
		render_bar(style, &view->state.sample);
		paint(style, BOLD, "  %s", d.readings);
	}
	paint(style, PLAIN, "\n");

	for (const struct line *line = d.lines; line < d.lines + d.count; line++) {
		paint(style, DIM, "  %-14s", line->label);
		paint(style, line->colour, "%s\n", line->buffer);
	}
}

void render_status(const struct style *style, const struct shown_slot *views, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		if (i)
			paint(style, PLAIN, "\n");
		render_slot(style, &views[i]);
	}
}

void render_status_json(const struct style *style, const struct shown_slot *views, size_t count)
{
	struct json json = { .file = style->file };

	json_open(&json, NULL, '{');
	json_open(&json, "slots", '[');
	for (size_t i = 0; i < count; i++)
		slot_json(&json, &views[i]);
	json_close(&json, ']');
	json_close(&json, '}');
}
