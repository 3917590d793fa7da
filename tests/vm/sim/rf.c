// SPDX-License-Identifier: GPL-2.0
/*
 * The RF state machine: its commands, activation, and exchanges with the active card.
 *
 * Inferred: the times of a select and of the ISO-DEP time-out. A lone target is announced when the
 * poll ends, so its activation comes on top of activation_ms. If it leaves before it has activated
 * by itself, the chip sends 60 07 01 A1 and waits for a select.
 */

#include "sim.h"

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

u64 sim_rf_field_ns(const struct sim *sim)
{
	const struct sim_rf *rf = &sim->rf;

	if (rf->state == RF_IDLE)
		return rf->field_ns;
	if (rf->state == RF_DISCOVERING)
		return rf->field_ns + sim_discovery_field_ns(sim);
	return rf->field_ns + (sim->now - rf->since);
}

/* Whatever was under way on the air ends with the state it belonged to. */
void sim_rf_enter(struct sim *sim, enum sim_rf_state state)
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

static void activate(struct sim *sim, unsigned int target, u8 interface)
{
	enum sim_card card = sim->rf.targets[target];
	u8 ntf[48] = { target + 1, interface, sim->rf.protocols[target], NFC_A_POLL, 0xff, 1 };
	static const u8 ats[] = { 0x05, 0x04, 0x78, 0x80, 0x70, 0x02 };
	unsigned int len = 6;

	sim_rf_enter(sim, RF_ACTIVE);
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

static void activate_lone_target(struct sim *sim)
{
	bool iso_dep = sim->rf.protocols[0] == PROTOCOL_ISO_DEP && sim->rf.iso_dep_mapped;

	activate(sim, 0, iso_dep ? INTERFACE_ISO_DEP : INTERFACE_FRAME);
}

void sim_rf_report_targets(struct sim *sim)
{
	bool lone = !sim->rf.targets[1];

	if (lone && sim->controls.lone_target == LONE_UNANNOUNCED) {
		activate_lone_target(sim);
		return;
	}
	sim_rf_enter(sim, RF_WAIT_SELECT);
	announce(sim, 0, lone ? TARGET_LAST : TARGET_MORE);
	if (!lone)
		announce(sim, 1, TARGET_LAST);
	else if (sim->controls.lone_target == LONE_ACTIVATES)
		sim_after(sim, EV_SELF_SELECTED, SIM_MS(sim->controls.self_select_ms));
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
	sim_discovery_start(sim);
}

void sim_rf_select(struct sim *sim, const struct sim_message *cmd)
{
	unsigned int target = cmd->data[0] - 1;
	u8 protocol = cmd->data[1], interface = cmd->data[2];
	struct sim_rf *rf = &sim->rf;

	if (rf->state != RF_WAIT_SELECT || sim_pending(sim, EV_SELECTED) ||
	    sim_pending(sim, EV_SELF_SELECTED)) {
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
static bool target_answers(const struct sim *sim, unsigned int target)
{
	const struct sim_rf *rf = &sim->rf;
	enum sim_card card = rf->targets[target];

	if (sim->controls.deaf)
		return false;
	if (card != CARD_PACK)
		return card == sim->tag.foreign;
	return sim->controls.present && !memcmp(rf->pack_uid, sim->tag.uid, PACK_UID) &&
	       rf->protocols[target] == sim_tag_protocol(sim, card);
}

void sim_rf_selected(struct sim *sim)
{
	if (sim_take(&sim->controls.failed_selects) || !target_answers(sim, sim->rf.target))
		sim_send_bytes(sim, NTF_ERROR, ST_ACTIVATION_FAILED);
	else
		activate(sim, sim->rf.target, sim->rf.interface);
}

void sim_rf_self_selected(struct sim *sim)
{
	if (target_answers(sim, 0))
		activate_lone_target(sim);
	else
		sim_send_bytes(sim, NTF_ERROR, ST_ACTIVATION_FAILED);
}

void sim_rf_deactivate(struct sim *sim, const struct sim_message *cmd)
{
	struct sim_rf *rf = &sim->rf;
	u8 type = cmd->data[0];

	if (rf->state == RF_DISCOVERING)
		sim_discovery_stopping(sim);
	if (type > TO_DISCOVERY) {
		sim_respond(sim, ST_SYNTAX);
	} else if (rf->state == RF_ACTIVE) {
		sim_respond(sim, ST_OK);
		sim_send_bytes(sim, NTF_DEACTIVATED, type, 0x00);
		if (type == TO_DISCOVERY)
			sim_discovery_start(sim);
		else
			sim_rf_enter(sim, type == TO_IDLE ? RF_IDLE : RF_WAIT_SELECT);
	} else if (rf->state == RF_IDLE || type == TO_DISCOVERY) {
		sim_respond(sim, ST_SEMANTIC);
	} else {
		sim_respond(sim, ST_OK);
		sim_rf_enter(sim, RF_IDLE);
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
	if (sim->controls.late_credit) {
		sim_after(sim, EV_CREDIT, EXCHANGE_TIME);
		sim->stats[STAT_LATE_CREDITS]++;
	}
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
