// SPDX-License-Identifier: GPL-2.0
#include "core/gate.h"

#include <inttypes.h>

bool gate_can_weigh(const struct slot_view *view, uint64_t now)
{
	return view_sample_is(view, UNU_BATTERY_SAMPLE_F_CONFIRMED) &&
	       !view_sample_is(view, UNU_BATTERY_SAMPLE_F_GLITCH) &&
	       view->troubled_since == NEVER && within(now, view->sample_at, FRESH_MS);
}

bool gate_voltages_match(const struct situation *situation,
			 const struct slot_view views[SLOT_COUNT])
{
	uint32_t limit = situation->inputs.settings.max_voltage_delta_mv;
	const struct slot_sample *a = &views[0].state.sample;
	const struct slot_sample *b = &views[1].state.sample;

	if (!limit)
		return true;
	return views[0].troubled_since == NEVER && views[1].troubled_since == NEVER &&
	       a->has_readings && b->has_readings &&
	       MAX(a->voltage_mv, b->voltage_mv) - MIN(a->voltage_mv, b->voltage_mv) <= limit;
}

static bool stays_unconfirmed(const struct slot_view *view)
{
	return view->state.has_sample &&
	       !view_sample_is(view,
			       UNU_BATTERY_SAMPLE_F_CONFIRMED | UNU_BATTERY_SAMPLE_F_SETTLING);
}

enum gate_verdict gate_weigh(struct gate *gate, const struct situation *situation,
			     const struct slot_view views[SLOT_COUNT], unsigned int battery,
			     uint64_t now, struct notes *notes)
{
	uint32_t limit = situation->inputs.settings.max_voltage_delta_mv;
	uint32_t own_mv = views[battery].state.sample.voltage_mv;
	uint32_t other_mv = views[!battery].state.sample.voltage_mv;
	bool match = gate_voltages_match(situation, views);

	if (gate->packs[0] != views[0].state.pack || gate->packs[1] != views[1].state.pack ||
	    gate->max_delta_mv != limit)
		*gate = (struct gate){ .packs = { views[0].state.pack, views[1].state.pack },
				       .max_delta_mv = limit };

	if (situation_may_be_riding(situation)) {
		if (!gate->refused && !views[battery].running && views[!battery].state.has_sample) {
			notes_add(notes, LEVEL_INFO, (int)battery,
				  "Stays off: no pack joins another while riding (%" PRIu32
				  " mV beside %" PRIu32 " mV)",
				  own_mv, other_mv);
			gate->refused = true;
		}
		return GATE_REFUSED;
	}

	/* The heartbeats show it if the voltages draw together, so no read needs asking for. */
	if (!match && gate->refused_for_voltage)
		return GATE_REFUSED;

	if (limit && !(gate_can_weigh(&views[0], now) && gate_can_weigh(&views[1], now))) {
		if (!gate->refused &&
		    (stays_unconfirmed(&views[0]) || stays_unconfirmed(&views[1]))) {
			notes_add(
				notes, LEVEL_WARNING, (int)battery,
				"Stays off: a tag's readings have not changed yet, and may be old (%" PRIu32
				" mV beside %" PRIu32 " mV)",
				own_mv, other_mv);
			gate->refused = true;
		}
		return GATE_NEEDS_READS;
	}

	gate->refused = !match;
	gate->refused_for_voltage = !match;
	if (match)
		return GATE_OPEN;

	notes_add(notes, LEVEL_WARNING, (int)battery,
		  "Stays off: its voltage of %" PRIu32 " mV is more than %" PRIu32
		  " mV from the other pack's %" PRIu32 " mV",
		  own_mv, limit, other_mv);
	return GATE_REFUSED;
}
