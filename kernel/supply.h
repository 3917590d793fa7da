/* SPDX-License-Identifier: GPL-2.0 */
/* A slot as a power_supply. */

#ifndef _UNU_SUPPLY_H
#define _UNU_SUPPLY_H

#include <linux/power_supply.h>

#include "slot.h"

#define UNU_SERIAL_BUFFERS 4

/* What is worth a uevent. */
struct unu_supply_summary {
	u32 pack;
	int status;
	int health;
	int capacity;
	int capacity_level;
	enum unu_battery_state state;
	u32 fault_mask;
};

struct unu_supply {
	struct unu_slot *slot;
	struct power_supply_desc desc;
	struct power_supply *psy;

	/* Written under the slot's lock. */
	struct unu_supply_summary announced;
	/*
	 * The class formats a string after we have returned it, outside any lock.
	 * A new pack's serial therefore goes to the next buffer, and leaves the old one be.
	 */
	char serials[UNU_SERIAL_BUFFERS][UNU_BATTERY_SERIAL_LEN + 1];
};

int unu_supply_register(struct unu_supply *supply, struct unu_slot *slot);
void unu_supply_changed(struct unu_supply *supply, const struct unu_status *status);

#endif
