// SPDX-License-Identifier: GPL-2.0
/* The slots at a glance. */
#include "core/fault_codes.h"
#include "ctl/render.h"
#include "ctl/words.h"

#define BAR_CELLS	20
#define CHARGE_LOW	10
#define CHARGE_MIDDLING 25

const char *headline(const struct shown_slot *view)
{
	return view->bound ? words_headline(&view->state) : "no reader";
}

enum colour headline_colour(const struct shown_slot *view)
{
	if (!view->bound)
		return RED;
	if (is_stale(&view->state))
		return YELLOW;
	return view->state.sample.state == UNU_BATTERY_STATE_ACTIVE ? GREEN : PLAIN;
}

void describe_aspect(struct text *text, enum aspect aspect, const struct shown_slot *view,
		     bool utf8)
{
	if (aspect != ASPECT_DAEMON)
		words_aspect(text, aspect, &view->state, utf8);
	else if (view->reason_is_orphaned)
		text_add(text, "not running, so the reason may no longer hold");
}

void render_fault(const struct style *style, unsigned int code)
{
	bool critical = FAULTS_CRITICAL & FAULT_BIT(code);

	paint(style, critical ? RED : YELLOW, "%s (%u%s)", fault_description(code), code,
	      critical ? ", critical" : "");
}

static enum colour charge_colour(const struct slot_sample *sample)
{
	if (sample->charge <= CHARGE_LOW || (sample->flags & UNU_BATTERY_SAMPLE_F_LOW))
		return RED;
	return sample->charge <= CHARGE_MIDDLING ? YELLOW : GREEN;
}

static void render_bar(const struct style *style, const struct slot_sample *sample)
{
	unsigned int full = (sample->charge * BAR_CELLS + 50) / 100;
	char buffer[WORDS_MAX];
	struct text text = text_start(buffer, sizeof(buffer));

	/* Only an empty pack looks empty. */
	if (sample->charge && !full)
		full = 1;

	for (unsigned int cell = 0; cell < full; cell++)
		text_add(&text, style->utf8 ? "\u2588" : "#");
	paint(style, PLAIN, "[");
	paint(style, charge_colour(sample), "%s", buffer);

	text = text_start(buffer, sizeof(buffer));
	for (unsigned int cell = full; cell < BAR_CELLS; cell++)
		text_add(&text, style->utf8 ? "\u2591" : "-");
	paint(style, DIM, "%s", buffer);
	paint(style, PLAIN, "]");
}

static void render_headline(const struct style *style, const struct shown_slot *view)
{
	bool fresh = has_fresh_sample(&view->state);
	char buffer[WORDS_MAX];
	struct text text = text_start(buffer, sizeof(buffer));

	paint(style, BOLD, "Slot %u  ", view->slot);
	paint(style, headline_colour(view), "%-*s", fresh ? 8 : 0, headline(view));
	if (fresh) {
		render_bar(style, &view->state.sample);
		words_readings(&text, &view->state.sample);
		paint(style, BOLD, "  %s", buffer);
	}
	paint(style, PLAIN, "\n");
}

static void render_label(const struct style *style, const char *label)
{
	paint(style, DIM, "  %-14s", label);
}

static enum colour aspect_colour(enum aspect aspect)
{
	return aspect >= ASPECT_DROPPED && aspect <= ASPECT_CONTACTS ? YELLOW : PLAIN;
}

static void render_aspect(const struct style *style, enum aspect aspect,
			  const struct shown_slot *view)
{
	const struct slot_state *state = &view->state;
	char buffer[WORDS_MAX];
	struct text text = text_start(buffer, sizeof(buffer));

	describe_aspect(&text, aspect, view, style->utf8);
	if (!text.len)
		return;

	if (aspect == ASPECT_TAG && view->uid_alias)
		alias_add_uid(&text, view->uid_alias);
	if (aspect == ASPECT_DATA || aspect == ASPECT_STALE) {
		text_add(&text, aspect == ASPECT_DATA ? "; read " : ", ");
		words_duration(&text, state->sample.age_ms);
		text_add(&text, " ago");
	}
	render_label(style, aspect_label(aspect));
	paint(style, aspect_colour(aspect), "%s", buffer);
	paint(style, PLAIN, "\n");
}

static void render_faults(const struct style *style, const struct slot_state *state)
{
	uint64_t faults = fault_conditions(state);
	const char *label = "Faults";

	if (!faults && state->pack && !is_stale(state)) {
		render_label(style, label);
		paint(style, PLAIN, "none\n");
	}
	for (unsigned int code = 0; code < FAULT_CODE_END; code++) {
		if (!(faults & FAULT_BIT(code)))
			continue;
		render_label(style, label);
		render_fault(style, code);
		paint(style, PLAIN, "\n");
		label = "";
	}
}

void render_status(const struct style *style, const struct shown_slot *views, size_t count)
{
	for (const struct shown_slot *view = views; view < views + count; view++) {
		if (view != views)
			paint(style, PLAIN, "\n");
		render_headline(style, view);
		if (!view->bound)
			continue;
		for (enum aspect aspect = 0; aspect < ASPECT_COUNT; aspect++)
			render_aspect(style, aspect, view);
		render_faults(style, &view->state);
	}
}
