/* SPDX-License-Identifier: GPL-2.0 */
/* The fault codes and their words. Other services match on both. */
#ifndef CORE_FAULT_CODES_H
#define CORE_FAULT_CODES_H

#include <stdint.h>

#include "driver/slot_state.h"

/* Codes 1 to 16 are the bits of the pack's own mask. */
enum fault_code {
	FAULT_SIGNAL_WIRE = 5,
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

/* A pack with one of these is to be taken out of use. */
#define FAULTS_HARMFUL (FAULT_BIT(FAULT_SIGNAL_WIRE) | FAULT_BIT(FAULT_SHORT_CIRCUIT))

/* Too hot, too cold, too low or too much current: with these a pack may refuse a load. */
#define FAULTS_IN_DISCHARGE                                                           \
	(FAULT_BIT(3) | FAULT_BIT(4) | FAULT_BIT(8) | FAULT_BIT(10) | FAULT_BIT(11) | \
	 FAULT_BIT(FAULT_OVERCURRENT))

/* NULL for a number that is no fault code. */
const char *fault_description(unsigned int code);

/* The codes whose condition holds in @state, before any debouncing. */
uint64_t fault_conditions(const struct slot_state *state);

#endif
