// SPDX-License-Identifier: GPL-2.0
/*
 * The RF state machine. Polling rounds that can find nothing are never played out: their phase
 * and their field time follow from the clock.
 */

#include <linux/math64.h>

#include "sim.h"

#define FULL_POLL_TIME	SIM_MS(12)
#define DETECTOR_TIME	SIM_US(300)
#define FULL_POLL_EVERY 80
#define SELECT_TIME	SIM_MS(4)
#define EXCHANGE_TIME	SIM_US(3500)
#define ISO_DEP_TIMEOUT SIM_MS(40)

#define INTERFACE_FRAME	  0x01
#define INTERFACE_ISO_DEP 0x02
#define MAP_POLL_MODE	  BIT(0)
#define NFC_A_POLL	  0x00
#define TARGET_LAST	  0x00
#define TARGET_MORE	  0x02

enum deactivation {
	TO_IDLE,
	TO_SLEEP,
	TO_SLEEP_AF,
	TO_DISCOVERY
};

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
	u64 cycle_field = FULL_POLL_TIME + (rf->rounds - 1) * DETECTOR_TIME;
	u64 cycle = cycle_field + rf->rounds * rf->pause;
	u64 into, length = FULL_POLL_TIME;
	struct phase phase;

	phase.field_ns = div64_u64_rem(sim->now - rf->since, cycle, &into) * cycle_field;
	phase.to_full_poll = cycle - into;
	if (into >= length + rf->pause) {
		into -= length + rf->pause;
		length = DETECTOR_TIME;
		phase.field_ns += FULL_POLL_TIME;
		phase.field_ns += div64_u64_rem(into, length + rf->pause, &into) * length;
	}
	phase.field_ns += min(into, length);
	phase.polling = into < length;
	phase.to_next_round = length + rf->pause - into;
	return phase;
}

bool sim_rf_between_polls(const struct sim *sim)
{
	return !discovery_phase(sim).polling;
}

u64 sim_rf_field_ns(const struct sim *sim)
{
	const struct sim_rf *rf = &sim->rf;

	if (rf->state == RF_IDLE)
		return rf->field_ns;
	if (rf->state == RF_DISCOVERING)
		return rf->field_ns + discovery_phase(sim).field_ns;
	return rf->field_ns + (sim->now - rf->since);
}

/* Whatever was under way on the air ends with the state it belonged to. */
static void enter(struct sim *sim, enum sim_rf_state state)
{
	enum sim_event event;

	sim->rf.field_ns = sim_rf_field_ns(sim);
	sim->rf.since = sim->now;
	sim->rf.state = state;
	sim->nci.partial_data.len = 0;
	sim->tag.card = CARD_NONE;
	for (event = EV_POLL_BEGIN; event <= EV_CREDIT; event++)
		sim_cancel(sim, event);
}

void sim_rf_stop(struct sim *sim)
{
	enter(sim, RF_IDLE);
}

static void activate(struct sim *sim, unsigned int target, u8 interface)
{
	enum sim_card card = sim->rf.targets[target];
	u8 ntf[48] = { target + 1, interface, sim->rf.protocols[target], NFC_A_POLL, 0xff, 1 };
	static const u8 ats[] = { 0x05, 0x04, 0x78, 0x80, 0x70, 0x02 };
	unsigned int len = 6;

	enter(sim, RF_ACTIVE);
	sim->rf.target = target;
	sim->rf.interface = interface;
	sim_tag_activate(sim, card);

	/* Then the technology and two bit rates, all zero, and the interface's own parameters. */
	len += sim_tag_identify(sim, card, ntf + len) + 3;
	if (interface == INTERFACE_ISO_DEP)
		memcpy(ntf + len, ats, sizeof(ats));
	sim_send(sim, NTF_ACTIVATED, ntf, len + 1 + ntf[len]);
}

static void announce(struct sim *sim, unsigned int target, u8 more)
{
	enum sim_card card = sim->rf.targets[target];
	u8 ntf[32] = { target + 1, sim->rf.protocols[target], NFC_A_POLL };
	unsigned int len = 3 + sim_tag_identify(sim, card, ntf + 3);

	ntf[len++] = more;
	sim_send(sim, NTF_TARGET, ntf, len);
}

static void look_at_field(struct sim *sim)
{
	struct sim_rf *rf = &sim->rf;
	enum sim_card foreign = sim->tag.foreign;

	rf->targets[0] = sim->knobs.present ? CARD_PACK : foreign;
	rf->targets[1] = sim->knobs.present ? foreign : CARD_NONE;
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

static void report_targets(struct sim *sim)
{
	bool iso_dep = sim->rf.protocols[0] == PROTOCOL_ISO_DEP;

	if (!sim->rf.targets[1]) {
		activate(sim, 0,
			 iso_dep && sim->rf.iso_dep_mapped ? INTERFACE_ISO_DEP : INTERFACE_FRAME);
		return;
	}
	enter(sim, RF_WAIT_SELECT);
	announce(sim, 0, TARGET_MORE);
	announce(sim, 1, TARGET_LAST);
}

/* Schedules the next round that has something to find. */
static void plan_poll(struct sim *sim)
{
	if (sim->rf.field_changed)
		sim_after(sim, EV_POLL_BEGIN, discovery_phase(sim).to_next_round);
	else if (targets_answer(&sim->rf))
		sim_after(sim, EV_POLL_BEGIN, discovery_phase(sim).to_full_poll);
}

void sim_rf_poll_begin(struct sim *sim)
{
	enter(sim, RF_DISCOVERING);
	look_at_field(sim);
	sim->rf.first_round = false;
	if (sim->rf.targets[0])
		sim_after(sim, EV_POLL_END, FULL_POLL_TIME);
}

void sim_rf_poll_end(struct sim *sim)
{
	if (!targets_answer(&sim->rf) || sim->knobs.late_activation ||
	    (sim->rf.first_round && sim_take(&sim->knobs.missed_polls)))
		plan_poll(sim);
	else
		report_targets(sim);
}

/* Something entered or left the field; @departed has a bit for each card that is not as it was. */
void sim_rf_field_changed(struct sim *sim, unsigned long departed)
{
	departed &= ~BIT(CARD_NONE);
	sim->rf.departed |= departed;
	sim->rf.field_changed = true;
	if (departed & BIT(sim->tag.card))
		sim->tag.card = CARD_NONE;
	if (sim->rf.state == RF_DISCOVERING && !sim_pending(sim, EV_POLL_END))
		plan_poll(sim);
}

static void start_discovery(struct sim *sim)
{
	sim_rf_stop(sim);
	sim->rf.pause = SIM_MS(sim_eeprom_pause_ms(sim));
	sim->rf.rounds = sim_eeprom_detector_on(sim) ? FULL_POLL_EVERY : 1;
	sim->bus.woken_until = 0;
	sim_rf_poll_begin(sim);
	sim->rf.first_round = true;
}

/* Whether the payload is a count and then that many entries of @size bytes. */
static bool is_list(const struct sim_message *cmd, unsigned int size)
{
	return cmd->len && cmd->len == 1 + cmd->data[0] * size;
}

void sim_rf_map(struct sim *sim, const struct sim_message *cmd)
{
	const u8 *entry;

	if (!is_list(cmd, 3)) {
		sim_respond(sim, ST_SYNTAX);
		return;
	}
	sim->rf.iso_dep_mapped = false;
	for (entry = cmd->data + 1; entry < cmd->data + cmd->len; entry += 3)
		if (entry[0] == PROTOCOL_ISO_DEP && (entry[1] & MAP_POLL_MODE))
			sim->rf.iso_dep_mapped = entry[2] == INTERFACE_ISO_DEP;
	sim_respond(sim, ST_OK);
}

void sim_rf_discover(struct sim *sim, const struct sim_message *cmd)
{
	unsigned int at;

	if (!is_list(cmd, 2) || sim->rf.state != RF_IDLE) {
		sim_respond(sim, is_list(cmd, 2) ? ST_ALREADY_DISCOVERING : ST_SYNTAX);
		return;
	}
	sim->rf.polls_nfc_a = false;
	for (at = 1; at < cmd->len; at += 2)
		if (cmd->data[at] == NFC_A_POLL)
			sim->rf.polls_nfc_a = true;
	if (sim->eeprom.rf_entries_unapplied)
		sim->stats[STAT_UNAPPLIED_RF_WRITES]++;
	sim_respond(sim, ST_OK);
	start_discovery(sim);
}

void sim_rf_select(struct sim *sim, const struct sim_message *cmd)
{
	unsigned int target = cmd->data[0] - 1;
	u8 protocol = cmd->data[1], interface = cmd->data[2];
	struct sim_rf *rf = &sim->rf;

	if (rf->state != RF_WAIT_SELECT || sim_pending(sim, EV_SELECTED)) {
		sim_respond(sim, ST_SEMANTIC);
		return;
	}
	if (target >= ARRAY_SIZE(rf->targets) || !rf->targets[target] ||
	    protocol != rf->protocols[target] ||
	    (interface != INTERFACE_FRAME &&
	     (interface != INTERFACE_ISO_DEP || protocol != PROTOCOL_ISO_DEP))) {
		sim_respond(sim, ST_REJECTED);
		return;
	}
	rf->target = target;
	rf->interface = interface;
	sim_respond(sim, ST_OK);
	sim_after(sim, EV_SELECTED, SELECT_TIME);
}

/* A select calls the card by its UID, so the same pack answers even if it has been away. */
static bool target_in_field(const struct sim *sim)
{
	const struct sim_rf *rf = &sim->rf;
	enum sim_card card = rf->targets[rf->target];

	if (card != CARD_PACK)
		return card == sim->tag.foreign;
	return sim->knobs.present && !memcmp(rf->pack_uid, sim->tag.uid, PACK_UID) &&
	       rf->protocols[rf->target] == sim_tag_protocol(sim, card);
}

void sim_rf_selected(struct sim *sim)
{
	if (sim_take(&sim->knobs.failed_selects) || !target_in_field(sim))
		sim_send_bytes(sim, NTF_ERROR, ST_ACTIVATION_FAILED);
	else
		activate(sim, sim->rf.target, sim->rf.interface);
}

void sim_rf_deactivate(struct sim *sim, const struct sim_message *cmd)
{
	struct sim_rf *rf = &sim->rf;
	u8 type = cmd->data[0];

	if (rf->state == RF_DISCOVERING && sim->knobs.late_activation) {
		look_at_field(sim);
		if (targets_answer(rf) && sim_take(&sim->knobs.late_activation))
			report_targets(sim);
	}
	if (type > TO_DISCOVERY) {
		sim_respond(sim, ST_SYNTAX);
	} else if (rf->state == RF_ACTIVE) {
		sim_respond(sim, ST_OK);
		sim_send_bytes(sim, NTF_DEACTIVATED, type, 0x00);
		if (type == TO_DISCOVERY)
			start_discovery(sim);
		else
			enter(sim, type == TO_IDLE ? RF_IDLE : RF_WAIT_SELECT);
	} else if (rf->state == RF_IDLE || type == TO_DISCOVERY) {
		sim_respond(sim, ST_SEMANTIC);
	} else {
		sim_respond(sim, ST_OK);
		sim_rf_stop(sim);
	}
}

void sim_rf_transmit(struct sim *sim, const struct sim_message *data)
{
	/* The air is half duplex: a frame sent into an exchange is lost. */
	if (sim_pending(sim, EV_TAG_ANSWER))
		return;
	sim->rf.request = *data;
	sim_cancel(sim, EV_TAG_TIMEOUT);
	sim_after(sim, EV_TAG_ANSWER, EXCHANGE_TIME);
	if (sim->knobs.late_credit)
		sim_after(sim, EV_CREDIT, EXCHANGE_TIME);
}

void sim_rf_tag_answer(struct sim *sim)
{
	bool iso_dep = sim->rf.interface == INTERFACE_ISO_DEP;
	u8 reply[PKT_MAX_PAYLOAD];
	unsigned int len = 0;

	/* A Type 4 card makes nothing of an APDU that the chip has not wrapped in ISO-DEP. */
	if (iso_dep || sim->rf.protocols[sim->rf.target] != PROTOCOL_ISO_DEP)
		len = sim_tag_exchange(sim, &sim->rf.request, reply);
	if (len && !iso_dep)
		reply[len++] = ST_OK;
	if (len)
		sim_send(sim, MSG_DATA, reply, len);
	else if (iso_dep)
		sim_after(sim, EV_TAG_TIMEOUT, ISO_DEP_TIMEOUT - EXCHANGE_TIME);
}

void sim_rf_tag_timeout(struct sim *sim)
{
	sim_send_bytes(sim, NTF_INTERFACE_ERROR, ST_RF_TIMEOUT, 0x00);
}

void sim_rf_credit(struct sim *sim)
{
	sim_send_bytes(sim, NTF_CREDIT, 1, 0x00, 1);
}
