// SPDX-License-Identifier: GPL-2.0
#include "driver/ledger.h"

static bool take_generation(struct ledger *ledger, uint64_t generation, bool exists)
{
	if (generation < ledger->next_generation)
		return false;
	ledger->next_generation = generation + 1;
	ledger->exists = exists;
	return true;
}

bool ledger_take_state(struct ledger *ledger, uint64_t generation)
{
	return take_generation(ledger, generation, true);
}

bool ledger_take_gone(struct ledger *ledger, uint64_t generation)
{
	bool existed = ledger->exists;

	return take_generation(ledger, generation, false) && existed;
}

/* Numbers start again when a reader is rebound and the clock can be set back, so ask both. */
bool ledger_take_packet(struct ledger *ledger, const struct slot_packet *packet)
{
	if (ledger->traced && (int32_t)(packet->number - ledger->packet_number) <= 0 &&
	    packet->time_us <= ledger->packet_time_us)
		return false;

	ledger->traced = true;
	ledger->packet_number = packet->number;
	ledger->packet_time_us = packet->time_us;
	return true;
}
