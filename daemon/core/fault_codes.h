/* SPDX-License-Identifier: GPL-2.0 */
/* The fault codes and their words. Other services match on both. */
#ifndef CORE_FAULT_CODES_H
#define CORE_FAULT_CODES_H

#include <stdint.h>

#include "driver/slot_state.h"

/* Codes 1 to 16 are the bits of the pack's own mask. */
enum fault_code {
	FAULT_FUSE_FIRED = 6,
	FAULT_OVERCURRENT = 13,
	FAULT_SHORT_CIRCUIT = 14,
	FAULT_NOT_RESPONDING = 32,
	FAULT_NO_DATA = 33,
	FAULT_COMMUNICATION = 34,
	FAULT_READER = 35,
	FAULT_SWITCHED_OFF = 36,
	FAULT_CODE_END
};

/* A set of codes is a uint64_t of these. */
#define FAULT_BIT(code) (UINT64_C(1) << (code))

/* While one of these stands, the slot is published as absent. */
#define FAULTS_CRITICAL                                                                            \
	(FAULT_BIT(FAULT_FUSE_FIRED) | FAULT_BIT(FAULT_NO_DATA) | FAULT_BIT(FAULT_COMMUNICATION) | \
	 FAULT_BIT(FAULT_READER))

/* Each ON to a pack with one of these may be an ON into a short circuit. */
#define FAULTS_TRIPPED (FAULT_BIT(FAULT_OVERCURRENT) | FAULT_BIT(FAULT_SHORT_CIRCUIT))

/* NULL for a number that is no fault code. */
const char *fault_description(unsigned int code);

/* The codes whose condition holds in @state, before any debouncing. */
uint64_t fault_conditions(const struct slot_state *state);

#endif
