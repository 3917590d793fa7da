// SPDX-License-Identifier: GPL-2.0
/*
 * Polling. Rounds that can find nothing are never played out: their phase and their field time
 * follow from the clock.
 *
 * With the tag detector on (A040), only the first and every 80th round are full polls, and the
 * others notice only a change. Inferred: those others take 0.3 ms, and one that notices a change
 * becomes a full poll and starts the count again. A poll that meets no card takes 12 ms, whatever
 * activation_ms says.
 */

#include <linux/math64.h>

#include "sim.h"

#define EMPTY_POLL_TIME SIM_MS(12)
#define DETECTOR_TIME	SIM_US(300)
#define FULL_POLL_EVERY 80

/* Where discovery stands. A cycle is a full poll and the detector rounds up to the next one. */
struct phase {
	u64 field_ns; /* since rf->since */
	bool polling;
	s64 to_next_round;
	s64 to_full_poll;
};

static struct phase discovery_phase(const struct sim *sim)
{
	const struct sim_rf *rf = &sim->rf;
	u64 cycle_field = EMPTY_POLL_TIME + (rf->rounds - 1) * DETECTOR_TIME;
	u64 cycle = cycle_field + rf->rounds * rf->pause;
	s64 elapsed = sim->now - rf->since, extra = rf->poll_time - EMPTY_POLL_TIME;
	u64 into, length = EMPTY_POLL_TIME;
	struct phase phase;

	if (elapsed < rf->poll_time)
		return (struct phase){ .field_ns = elapsed,
				       .polling = true,
				       .to_next_round = rf->poll_time + rf->pause - elapsed,
				       .to_full_poll = cycle + extra - elapsed };

	/* Only the poll that was played out can have met a card, and so have another length. */
	phase.field_ns = extra + div64_u64_rem(elapsed - extra, cycle, &into) * cycle_field;
	phase.to_full_poll = cycle - into;
	if (into >= length + rf->pause) {
		into -= length + rf->pause;
		length = DETECTOR_TIME;
		phase.field_ns += EMPTY_POLL_TIME;
		phase.field_ns += div64_u64_rem(into, length + rf->pause, &into) * length;
	}
	phase.field_ns += min(into, length);
	phase.polling = into < length;
	phase.to_next_round = length + rf->pause - into;
	return phase;
}

bool sim_discovery_between_polls(const struct sim *sim)
{
	return !discovery_phase(sim).polling;
}

u64 sim_discovery_field_ns(const struct sim *sim)
{
	return discovery_phase(sim).field_ns;
}

static void look_at_field(struct sim *sim)
{
	struct sim_rf *rf = &sim->rf;
	enum sim_card foreign = sim->controls.deaf ? CARD_NONE : sim->tag.foreign;
	bool pack = sim->controls.present && !sim->controls.deaf;

	rf->targets[0] = pack ? CARD_PACK : foreign;
	rf->targets[1] = pack ? foreign : CARD_NONE;
	rf->protocols[0] = sim_tag_protocol(sim, rf->targets[0]);
	rf->protocols[1] = sim_tag_protocol(sim, rf->targets[1]);
	memcpy(rf->pack_uid, sim->tag.uid, PACK_UID);
	rf->departed = 0;
	rf->field_changed = false;
}

static bool targets_answer(const struct sim_rf *rf)
{
	return rf->polls_nfc_a && rf->targets[0] &&
	       !(rf->departed & (BIT(rf->targets[0]) | BIT(rf->targets[1])));
}

/* Schedules the next round that has something to find. */
static void plan_poll(struct sim *sim)
{
	if (sim->rf.field_changed)
		sim_after(sim, EV_POLL_BEGIN, discovery_phase(sim).to_next_round);
	else if (targets_answer(&sim->rf))
		sim_after(sim, EV_POLL_BEGIN, discovery_phase(sim).to_full_poll);
}

void sim_discovery_poll_begin(struct sim *sim)
{
	sim_rf_enter(sim, RF_DISCOVERING);
	look_at_field(sim);
	sim->rf.first_round = false;
	sim->rf.poll_time =
		sim->rf.targets[0] ? SIM_MS(sim->controls.activation_ms) : EMPTY_POLL_TIME;
	if (sim->rf.targets[0])
		sim_after(sim, EV_POLL_END, sim->rf.poll_time);
}

void sim_discovery_poll_end(struct sim *sim)
{
	if (!targets_answer(&sim->rf) || sim->controls.late_activation ||
	    (sim->rf.first_round && sim_take(&sim->controls.missed_polls)))
		plan_poll(sim);
	else
		sim_rf_report_targets(sim);
}

/* Something entered or left the field; @departed has a bit for each card that is not as it was. */
void sim_discovery_field_changed(struct sim *sim, unsigned long departed)
{
	departed &= ~BIT(CARD_NONE);
	sim->rf.departed |= departed;
	sim->rf.field_changed = true;
	if (departed & BIT(sim->tag.card))
		sim->tag.card = CARD_NONE;
	if (sim->rf.state == RF_DISCOVERING && !sim_pending(sim, EV_POLL_END))
		plan_poll(sim);
}

/* To the chip it is as if every card had left, or come back. */
void sim_discovery_deaf_changed(struct sim *sim)
{
	sim_discovery_field_changed(sim, ~0UL);
}

void sim_discovery_start(struct sim *sim)
{
	sim_rf_enter(sim, RF_IDLE);
	sim->rf.pause = SIM_MS(sim_eeprom_pause_ms(sim));
	sim->rf.rounds = sim_eeprom_detector_on(sim) ? FULL_POLL_EVERY : 1;
	sim->bus.woken_until = 0;
	sim->tag.found = false;
	sim_discovery_poll_begin(sim);
	sim->rf.first_round = true;
}

/* The host's deactivate is about to take effect: the last moment for a tag to be found. */
void sim_discovery_stopping(struct sim *sim)
{
	if (!sim->controls.late_activation)
		return;
	look_at_field(sim);
	if (targets_answer(&sim->rf) && sim_take(&sim->controls.late_activation))
		sim_rf_report_targets(sim);
}
