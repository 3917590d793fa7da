/* SPDX-License-Identifier: GPL-2.0 */
/* Which packs are to be on, and what each slot is to be asked for. */
#ifndef CORE_POLICY_H
#define CORE_POLICY_H

#include "core/gate.h"
#include "core/order.h"

/* What should stand in a slot. */
struct plan {
	enum order_kind kind; /* ORDER_NONE leaves the slot as it is; never ORDER_REFRESH */
	struct slot_request request;
	bool needs_read; /* a decision waits for it */
};

struct policy {
	struct situation situation;
	struct slot_view views[SLOT_COUNT];
	struct gate gate;
	uint64_t started_at;
	uint32_t found_running[SLOT_COUNT]; /* pack numbers; 0 unless both were */

	/* How each pack has used its turn as the one that is switched on. */
	struct turn {
		uint32_t pack;
		uint64_t failing_since;
		uint64_t lost_at; /* 0 if it has not had to give way since it last ran */
	} turns[SLOT_COUNT];
};

void policy_init(struct policy *policy, const struct config *config, uint64_t now);

/* Carry out no more than one of the plans before asking again: each assumes the other is not. */
void policy_plan(struct policy *policy, struct moment *moment, struct notes *notes,
		 struct plan plans[SLOT_COUNT]);

/* Is the slot disabled by flag, with no pack left to see to? */
bool policy_retired(const struct policy *policy, unsigned int battery, struct moment *moment);

#endif
