/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What has been handed out about one slot. Answers, dumps and events overtake each other; this
 * tells which of them are news. It starts as zeros, and again when the module is reloaded.
 */
#ifndef DRIVER_LEDGER_H
#define DRIVER_LEDGER_H

#include "driver/slot_state.h"

struct ledger {
	bool exists;
	uint64_t next_generation;

	bool traced;
	uint32_t packet_number;
	uint64_t packet_time_us;
};

/* Each returns whether the message is news, and enters it if so. */
bool ledger_take_state(struct ledger *ledger, uint64_t generation);
bool ledger_take_gone(struct ledger *ledger, uint64_t generation);
bool ledger_take_packet(struct ledger *ledger, const struct slot_packet *packet);

#endif
