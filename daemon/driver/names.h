/* SPDX-License-Identifier: GPL-2.0 */
/* The codes and names that the daemon and batteryctl must agree on. Other services match on them. */
#pragma once

#include "driver/slot_state.h"
#include "util/log.h"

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

/* NULL for a number that is no fault code. */
const char *fault_description(unsigned int code);

/* The codes whose condition holds in @state, before any debouncing. */
uint64_t fault_conditions(const struct slot_state *state);

/*
 * Why a pack in the active role is off though the seatbox allows it to be on. These travel to
 * batteryctl as the driver's note, so the numbers never change.
 */
enum reason {
	REASON_NONE,
	REASON_NEVER_READ,
	REASON_DRAINED,
	REASON_FUSE,
	REASON_OUT_OF_REACH,
	REASON_FAILED,
	REASON_NO_REDIS,
	REASON_OTHER_FIRST,
	REASON_OTHER_UNREADABLE,
	REASON_RIDE,
	REASON_FAULT,
	REASON_UNCONFIRMED,
	REASON_WEIGHING,
	REASON_VOLTAGE,
	REASON_UNREADABLE,
	REASON_GIVES_WAY,
	REASON_HARMFUL,
	REASON_NO_VEHICLE,
	REASON_LATCH_OPEN,
	REASON_MOVING,
	REASON_AILING,
	REASON_RAIL,
	REASON_FEEDS_NOTHING,
	REASON_COUNT
};

/* The texts are NULL for none, or for a number that is no reason. */
struct reason_text {
	const char *name;     /* for programs */
	enum log_level level; /* LEVEL_DEBUG if it passes by itself within seconds */
	const char *words;    /* for people */
};

const struct reason_text *reason_text(uint32_t reason);

/* Why the driver dropped a request, in words for people. NULL as above. */
const char *drop_words(uint32_t dropped);

/* "unknown", "asleep", "idle" or "active", for an enum unu_battery_state. */
const char *pack_state_name(uint32_t state);

/* "cold", "hot", "ideal" or "unknown". */
const char *temperature_state(const struct slot_sample *sample);
