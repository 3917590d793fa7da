// SPDX-License-Identifier: GPL-2.0
/*
 * The controller's core: power, reassembly, and the dispatch of commands.
 *
 * Inferred: IRQ is high throughout the boot, and commands before reset and init get status 04.
 * Dropping the configuration resets NCI's parameters, and not the vendor's.
 */

#include "sim.h"

#define DROP_CONFIG_TIME  SIM_MS(26)
#define QUICK_US	  400
#define NCI_VERSION	  0x11
#define RESET_DROP_CONFIG 0x01
#define REBOOT_REPAIRED	  0xe6
#define ANY_LENGTH	  (-1)

void sim_respond(struct sim *sim, enum sim_status status)
{
	sim_send_bytes(sim, PKT_REPLY_TO(sim->nci.command.id), status);
}

/* Forgets everything that is not in the EEPROM. */
static void restart(struct sim *sim, enum sim_chip_state state)
{
	sim_rf_enter(sim, RF_IDLE);
	sim_cancel(sim, EV_COMMAND_DONE);
	sim->rf.iso_dep_mapped = false;
	sim->nci.state = state;
	sim->nci.standby_enabled = true;
	sim->nci.partial_command.len = 0;
	sim->nci.partial_data.len = 0;
	sim->eeprom.rf_entries_unapplied = false;
}

void sim_nci_power_on(struct sim *sim)
{
	restart(sim, CHIP_BOOTING);
	sim->nci.enabled_at = sim->now;
	sim_after(sim, EV_BOOTED, SIM_MS(sim->controls.boot_ms));
}

void sim_nci_booted(struct sim *sim)
{
	sim->nci.state = CHIP_NEEDS_RESET;
	sim->bus.last_busy = sim->now;
	sim->bus.refused = 0;
	sim_outbox_offer(sim);
}

void sim_nci_power_lost(struct sim *sim)
{
	if (sim_pending(sim, EV_COMMAND_DONE) && sim_eeprom_writes_rf_entry(&sim->nci.command))
		sim_violation(sim, "enable dropped during an RF-entry write");
	if (sim->referee.response_due || sim_pending(sim, EV_TAG_ANSWER) || sim->outbox.taken)
		sim->stats[STAT_TORN]++;
	restart(sim, CHIP_OFF);
	sim_cancel(sim, EV_BOOTED);
	sim_outbox_clear(sim);
	sim_referee_reset(sim);
	sim->stats[STAT_POWER_CYCLES]++;
	sim->controls.cold_boot = 0;
	sim->controls.deaf = 0;
	if (sim->controls.wedge == WEDGE_UNTIL_CYCLED)
		sim->controls.wedge = WEDGE_NONE;
}

static void reset(struct sim *sim, const struct sim_message *cmd)
{
	if (cmd->data[0] > RESET_DROP_CONFIG) {
		sim_respond(sim, ST_SYNTAX);
		return;
	}
	restart(sim, CHIP_NEEDS_INIT);
	if (cmd->data[0] == RESET_DROP_CONFIG)
		sim_eeprom_drop_config(sim);
	sim_send_bytes(sim, PKT_REPLY_TO(cmd->id), ST_OK, NCI_VERSION, cmd->data[0]);
}

static void init(struct sim *sim, const struct sim_message *cmd)
{
	if (sim->nci.state != CHIP_NEEDS_INIT) {
		sim_respond(sim, ST_SEMANTIC);
		return;
	}
	sim->nci.state = CHIP_READY;
	sim_send_bytes(sim, PKT_REPLY_TO(cmd->id), ST_OK, 0x03, 0x1e, 0x03, 0x00, 0x08, 0x00, 0x01,
		       0x02, 0x03, 0x80, 0x81, 0x82, 0x83, 0x02, 0xd0, 0x02, 0xff, 0x02, 0x00, 0x04,
		       0x88, 0x10, 0x01, 0xa0);
}

static void extensions(struct sim *sim, const struct sim_message *cmd)
{
	sim_send_bytes(sim, PKT_REPLY_TO(cmd->id), ST_OK, 0x00, 0x00, 0x9f, 0x97);
}

static void standby(struct sim *sim, const struct sim_message *cmd)
{
	if (sim->controls.refuse_standby) {
		sim_respond(sim, ST_REJECTED);
		return;
	}
	sim->nci.standby_enabled = cmd->data[0];
	sim_respond(sim, ST_OK);
}

#define BEFORE_INIT BIT(0)
#define IDLE_ONLY   BIT(1)
#define FAILS_COLD  BIT(2)

static const struct command {
	u16 id;
	int len;
	unsigned int time_us;
	unsigned int flags;
	void (*run)(struct sim *sim, const struct sim_message *cmd);
} commands[] = {
	{ CMD_RESET, 1, 2000, BEFORE_INIT, reset },
	{ CMD_INIT, 0, QUICK_US, BEFORE_INIT, init },
	{ CMD_SET_CONFIG, ANY_LENGTH, 3000, IDLE_ONLY | FAILS_COLD, sim_eeprom_set },
	{ CMD_GET_CONFIG, ANY_LENGTH, QUICK_US, IDLE_ONLY, sim_eeprom_get },
	{ CMD_MAP, ANY_LENGTH, QUICK_US, IDLE_ONLY, sim_rf_map },
	{ CMD_DISCOVER, ANY_LENGTH, 2000, FAILS_COLD, sim_rf_discover },
	{ CMD_SELECT, 3, QUICK_US, 0, sim_rf_select },
	{ CMD_DEACTIVATE, 1, QUICK_US, 0, sim_rf_deactivate },
	{ CMD_STANDBY, 1, QUICK_US, IDLE_ONLY, standby },
	{ CMD_EXTENSIONS, 0, QUICK_US, IDLE_ONLY, extensions },
	{ CMD_GET_RF_ENTRY, 2, QUICK_US, IDLE_ONLY, sim_eeprom_get_rf_entry },
};

static const struct command *find_command(u16 id)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(commands); i++)
		if (commands[i].id == id)
			return &commands[i];
	return NULL;
}

static bool is_cold(const struct sim *sim)
{
	return sim->controls.cold_boot ||
	       sim->now - sim->nci.enabled_at < SIM_MS(sim->controls.unready_ms);
}

static enum sim_status admit(struct sim *sim, const struct command *command, unsigned int len)
{
	if (!command || (command->len != ANY_LENGTH && command->len != len))
		return ST_SYNTAX;
	if (!(command->flags & BEFORE_INIT) && sim->nci.state != CHIP_READY)
		return ST_NOT_INITIALIZED;
	if ((command->flags & IDLE_ONLY) && sim->rf.state != RF_IDLE)
		return ST_SEMANTIC;
	if ((command->flags & FAILS_COLD) && is_cold(sim))
		return ST_SEMANTIC;
	return ST_OK;
}

static void reboot(struct sim *sim)
{
	restart(sim, CHIP_NEEDS_RESET);
	if (sim->controls.reboot == REBOOT_REPAIRED)
		sim_eeprom_lose_rf_entries(sim);
	sim_send_bytes(sim, NTF_REBOOT, sim->controls.reboot, 0x00);
	sim->controls.reboot = 0;
}

void sim_nci_command_done(struct sim *sim)
{
	const struct sim_message *cmd = &sim->nci.command;
	const struct command *command = find_command(cmd->id);
	enum sim_status status = admit(sim, command, cmd->len);

	if (sim->controls.reboot)
		reboot(sim);
	else if (status != ST_OK)
		sim_respond(sim, status);
	else
		command->run(sim, cmd);
}

static void begin_command(struct sim *sim, const struct sim_message *cmd)
{
	const struct command *command = find_command(cmd->id);

	sim_referee_command(sim);
	/* The chip has room for one. */
	if (sim_pending(sim, EV_COMMAND_DONE))
		return;
	sim->nci.command = *cmd;
	if (cmd->id == CMD_RESET && cmd->len && cmd->data[0] == RESET_DROP_CONFIG)
		sim_after(sim, EV_COMMAND_DONE, DROP_CONFIG_TIME);
	else
		sim_after(sim, EV_COMMAND_DONE, SIM_US(command ? command->time_us : QUICK_US));
}

static void reject(struct sim *sim, enum sim_stat counter)
{
	sim->stats[counter]++;
	sim_send_bytes(sim, NTF_ERROR, ST_SYNTAX);
}

/* Adds a segment to @message and hands a finished one to @deliver. */
static void reassemble(struct sim *sim, struct sim_message *message, const u8 *packet,
		       void (*deliver)(struct sim *sim, const struct sim_message *message))
{
	u16 id = PKT_ID(packet) & ~(PKT_MORE << 8);

	if ((message->len && message->id != id) || message->len + packet[2] > PKT_MAX_PAYLOAD) {
		message->len = 0;
		reject(sim, STAT_MALFORMED_PACKETS);
		return;
	}
	message->id = id;
	memcpy(message->data + message->len, packet + PKT_HEADER, packet[2]);
	message->len += packet[2];
	if (packet[0] & PKT_MORE)
		return;
	deliver(sim, message);
	message->len = 0;
}

static void receive_data(struct sim *sim, const u8 *packet)
{
	if (!sim_referee_spend_credit(sim) || sim->rf.state != RF_ACTIVE)
		return;
	sim_after(sim, EV_CREDIT, SIM_US(QUICK_US));
	reassemble(sim, &sim->nci.partial_data, packet, sim_rf_transmit);
}

/* A write that was cut_off on the bus is not held against the host. */
void sim_nci_receive(struct sim *sim, const u8 *packet, unsigned int len, bool cut_off)
{
	bool whole = len >= PKT_HEADER && len == PKT_HEADER + packet[2];

	sim_count_packet(sim);
	if (whole && (packet[0] & PKT_TYPE) == PKT_COMMAND)
		reassemble(sim, &sim->nci.partial_command, packet, begin_command);
	else if (whole && (packet[0] & ~PKT_MORE) == PKT_DATA)
		receive_data(sim, packet);
	else
		reject(sim, cut_off ? STAT_TORN : STAT_MALFORMED_PACKETS);
}
