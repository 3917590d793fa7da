/* SPDX-License-Identifier: GPL-2.0 */
#pragma once

#include <linux/can.h>
#include <stddef.h>

#include "tools/bridge/supply.h"

#define SR_CAN_TICK_MS	 50
#define SR_CAN_MAX_BURST 7
#define SR_CAN_JSON_SIZE 192

enum sr_can_verdict {
	SR_CAN_DECODED,
	SR_CAN_FOREIGN, /* not a message of this protocol */
	SR_CAN_SHORT,
};

/* Why the emulated battery is silent, if it is. */
enum sr_can_silence {
	SR_CAN_SPEAKING,
	SR_CAN_ABSENT,
	SR_CAN_UNREADABLE,
	SR_CAN_WRONG_VOLTAGE,
	SR_CAN_WRONG_DESIGN,
	SR_CAN_POWERED_OFF,
};

/* Starts as all zeros. */
struct sr_can_battery {
	enum sr_can_silence silence;
	bool powered_off;
	bool introduced; /* clear it to have the once-only messages sent again */
	unsigned int tick;
	unsigned int patience;	   /* ticks until doubtful samples silence it; 0 while silent */
	struct supply_sample pack; /* what it reports: the last value read of each */
};

enum sr_can_verdict sr_can_decode(const struct can_frame *frame, char json[SR_CAN_JSON_SIZE]);

enum sr_can_silence sr_can_judge(const struct supply_sample *sample, bool playing);

/* For frames that sr_can_decode() has accepted. */
void sr_can_battery_hear(struct sr_can_battery *battery, const struct can_frame *frame);

/* To be called every SR_CAN_TICK_MS. Returns how many frames are due. */
size_t sr_can_battery_tick(struct sr_can_battery *battery, const struct supply_sample *sample,
			   struct can_frame frames[SR_CAN_MAX_BURST]);
