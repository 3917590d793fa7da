/* SPDX-License-Identifier: GPL-2.0 */
/* One round of decisions: from the evidence, by the facts and the rules, to a plan for each slot. */
#ifndef CORE_POLICY_H
#define CORE_POLICY_H

#include "core/rules.h"

struct policy {
	struct evidence evidence;
	struct facts facts; /* of the last round */
	uint64_t started_at;
	bool has_decided;
	bool watches_motor;
};

/* What should stand in a slot. */
struct plan {
	uint8_t command; /* a request, a release or a disabling; UNU_BATTERY_CMD_UNSPEC leaves it as it is */
	struct slot_request request;
	enum start start;
	uint32_t note; /* a reason, or beside a request for power the doubts */
	enum {
		READS_NONE,
		READS_FEW,  /* to weigh it; after a few the heartbeat must do */
		READS_MANY, /* for as long as the plan says so */
	} reads;
};

void policy_init(struct policy *policy, const struct config *config, uint64_t now);

struct alerts policy_set_inputs(struct policy *policy, const struct inputs *inputs, uint64_t now,
				struct notes *notes);

/* Carry out no more than one of the plans before asking again: each assumes the other is not. */
void policy_plan(struct policy *policy, struct moment *moment, struct notes *notes,
		 struct plan plans[SLOT_COUNT]);

/* Is the slot disabled by flag, with no pack left to see to? */
bool policy_retired(const struct policy *policy, unsigned int battery, struct moment *moment);

#endif
