// SPDX-License-Identifier: GPL-2.0
/* Prints what differs between two states of a slot. */
#include "tools/batteryctl/batteryctl.h"

/* Time, slot and label take this much of a line. */
#define PREFIX_COLUMNS 27
#define TEXT_COLUMNS   (80 - PREFIX_COLUMNS)

static void render_line(const struct style *style, const struct line *line)
{
	const char *text = line->buffer, *blank = NULL;

	paint(style, DIM, "%-12s", line->label);
	/* A long text is folded, since the daemon's reasons are worded for the wider `status`. */
	if (line->text.len > TEXT_COLUMNS)
		blank = memrchr(text, ' ', TEXT_COLUMNS + 1);
	if (blank)
		paint(style, line->colour, "%.*s\n%*s", (int)(blank - text), text, PREFIX_COLUMNS,
		      "");
	paint(style, line->colour, "%s\n", blank ? blank + 1 : text);
}

static const char *text_of(const struct description *d, const char *label)
{
	for (const struct line *line = d->lines; line < d->lines + d->count; line++) {
		if (!strcmp(line->label, label))
			return line->buffer;
	}
	return "";
}

static void add_ending(struct description *new, const struct description *old, const char *label,
		       const char *text)
{
	if (*text_of(old, label) && !*text_of(new, label))
		add_line(new, label, PLAIN, "%s", text);
}

void render_changes(const struct style *style, uint64_t unix_us, const struct shown_slot *before,
		    const struct shown_slot *after)
{
	struct description old = { .utf8 = style->utf8, .state = "" }, new = old, changes = old;

	if (before)
		describe_slot(&old, before);
	describe_slot(&new, after);

	/* Any other line ends when its pack goes, which the state tells. */
	if (after->state.note)
		add_ending(&new, &old, "Daemon", "running again");
	if (before && after->state.pack && after->state.pack == before->state.pack)
		add_ending(&new, &old, "Silent", "no longer: the tag answers again");
	if (after->bound && !(after->state.flags & UNU_BATTERY_F_MAY_BE_LIVE))
		add_ending(&new, &old, "Contacts", "not live");

	if (strcmp(old.state, new.state))
		add_line(&changes, "State", new.state_colour, "%s", new.state);
	if (new.readings[0] && strcmp(old.readings, new.readings))
		add_line(&changes, "Readings", PLAIN, "%s", new.readings);
	for (const struct line *line = new.lines; line < new.lines + new.count; line++) {
		if (strcmp(text_of(&old, line->label), line->buffer))
			add_line(&changes, line->label, PLAIN, "%s", line->buffer);
	}
	add_faults(&changes, new.faults & ~old.faults, "Fault", "Fault");
	add_faults(&changes, old.faults & ~new.faults, "Cleared", "Cleared");

	for (size_t i = 0; i < changes.count; i++) {
		paint_time_and_slot(style, unix_us, after->slot);
		render_line(style, &changes.lines[i]);
	}
}
