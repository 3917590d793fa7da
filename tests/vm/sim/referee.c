// SPDX-License-Identifier: GPL-2.0
/*
 * Watches the wire. The host is judged by what it has read, not by what the chip knows, so that
 * neither a race nor an injected packet is held against it.
 */

#include <linux/device.h>

#include "sim.h"

/* After this the host may give a response up and send another command. */
#define RESPONSE_ALLOWANCE SIM_MS(1000)

void sim_violation(struct sim *sim, const char *rule)
{
	sim->stats[STAT_VIOLATIONS]++;
	pr_info(KBUILD_MODNAME ": slot%u: violation: %s\n", sim->slot, rule);
}

void sim_referee_reset(struct sim *sim)
{
	sim->referee.response_due = 0;
	sim->referee.has_credit = false;
}

void sim_referee_host_read(struct sim *sim, const u8 *packet)
{
	if (packet[0] & PKT_MORE)
		return;
	if ((packet[0] & PKT_TYPE) == PKT_RESPONSE)
		sim->referee.response_due = 0;

	switch (PKT_ID(packet)) {
	case MSG_DATA:
		if (sim->tag.block_read)
			sim_journal_add(&sim->reads, sim->tag.block_read);
		sim->tag.block_read = NULL;
		break;
	case NTF_ACTIVATED:
	case NTF_CREDIT:
		sim->referee.has_credit = true;
		break;
	case PKT_REPLY_TO(CMD_DEACTIVATE):
	case NTF_DEACTIVATED:
		sim->referee.has_credit = false;
		break;
	case PKT_REPLY_TO(CMD_RESET):
	case NTF_REBOOT:
		sim_referee_reset(sim);
		break;
	}
}

void sim_referee_command(struct sim *sim)
{
	if (sim->now < sim->referee.response_due)
		sim_violation(sim, "a second NCI command before the response");
	sim->referee.response_due = sim->now + RESPONSE_ALLOWANCE;
}

bool sim_referee_spend_credit(struct sim *sim)
{
	if (!sim->referee.has_credit) {
		sim_violation(sim, "data without a credit");
		return false;
	}
	sim->referee.has_credit = false;
	return true;
}

void sim_count_packet(struct sim *sim)
{
	sim->stats[STAT_PACKETS]++;
	if (sim_take(&sim->controls.pull_after) && !sim->controls.pull_after &&
	    sim->controls.present) {
		sim->controls.present = 0;
		sim_tag_moved(sim);
	}
	if (sim_take(&sim->controls.hold) && !sim->controls.hold)
		sim_controls_release(sim);
}
