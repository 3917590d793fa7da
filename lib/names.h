/* SPDX-License-Identifier: GPL-2.0 */
/* The codes and names that the daemon and batteryctl must agree on. Other services match on them. */
#pragma once

#include "lib/slot_state.h"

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
extern const char *const fault_descriptions[FAULT_CODE_END];

/* The codes whose condition holds in @state, before any debouncing. */
uint64_t fault_conditions(const struct slot_state *state);

/*
 * Why a pack in the active role is off though the seatbox allows it to be on. These travel to
 * batteryctl as the driver's note, so their order never changes.
 */
#define REASONS(X)                                                                               \
	X(REASON_NEVER_READ, "never-read", LEVEL_WARNING, "it could not be read yet")            \
	X(REASON_DRAINED, "drained", LEVEL_INFO, "it is drained and needs charging")             \
	X(REASON_FUSE, "fuse", LEVEL_WARNING, "it has overheated and fired its fuse")            \
	X(REASON_OUT_OF_REACH, "out-of-reach", LEVEL_WARNING,                                    \
	  "its reader or its tag does not answer")                                               \
	X(REASON_FAILED, "failed", LEVEL_WARNING,                                                \
	  "it would not come on or stay on, and waits before the next try")                      \
	X(REASON_NO_REDIS, "no-redis", LEVEL_WARNING,                                            \
	  "without Redis, nobody knows whether the seatbox is closed")                           \
	X(REASON_OTHER_FIRST, "other-first", LEVEL_DEBUG, "the other pack goes first")           \
	X(REASON_OTHER_UNREADABLE, "other-unreadable", LEVEL_WARNING,                            \
	  "the other pack cannot be read, and may still be on")                                  \
	X(REASON_RIDE, "ride", LEVEL_INFO, "during a ride, a pack joins only at a standstill")   \
	X(REASON_FAULT, "fault", LEVEL_WARNING,                                                  \
	  "no pack joins another while either reports a fault")                                  \
	X(REASON_UNCONFIRMED, "unconfirmed", LEVEL_INFO,                                         \
	  "a pack's readings have not changed yet, and may be old")                              \
	X(REASON_WEIGHING, "weighing", LEVEL_DEBUG,                                              \
	  "the voltages of both packs at rest must be compared first")                           \
	X(REASON_VOLTAGE, "voltage", LEVEL_WARNING,                                              \
	  "its voltage is too far from the other pack's")                                        \
	X(REASON_UNREADABLE, "unreadable", LEVEL_WARNING,                                        \
	  "it cannot be read, and leaves the work to the other pack")                            \
	X(REASON_GIVES_WAY, "gives-way", LEVEL_INFO, "the other pack is fuller, and takes over") \
	X(REASON_HARMFUL, "harmful", LEVEL_WARNING,                                              \
	  "it reports a loose signal wire or a short circuit")                                   \
	X(REASON_NO_VEHICLE, "no-vehicle", LEVEL_INFO,                                           \
	  "the vehicle has not said whether the seatbox is closed")                              \
	X(REASON_LATCH_OPEN, "latch-open", LEVEL_INFO,                                           \
	  "the seatbox is open, and this ride has not relied on it")                             \
	X(REASON_MOVING, "moving", LEVEL_DEBUG, "the scooter must stand still first")            \
	X(REASON_AILING, "ailing", LEVEL_WARNING,                                                \
	  "it reports a fault, and the other pack takes over")                                   \
	X(REASON_RAIL, "rail", LEVEL_DEBUG,                                                      \
	  "the rail must fall first, to show whether its slot is wired")                         \
	X(REASON_FEEDS_NOTHING, "feeds-nothing", LEVEL_INFO,                                     \
	  "its slot is not wired, so it is only a spare")

#define REASON_NUMBER(id, ...) id,

enum reason {
	REASON_NONE,
	REASONS(REASON_NUMBER) REASON_COUNT
};

/* The texts are NULL for none, or for a number that is no reason. */
struct reason_text {
	const char *name;     /* for programs */
	enum log_level level; /* LEVEL_DEBUG if it passes by itself within seconds */
	const char *sentence; /* for people */
};

const struct reason_text *reason_text(uint32_t reason);

/* Why the driver dropped a request, for people. NULL as above. */
const char *drop_sentence(uint32_t dropped);

/* "unknown", "asleep", "idle" or "active", for an enum unu_battery_state. */
const char *pack_state_name(uint32_t state);

/* "cold", "hot", "ideal" or "unknown". */
const char *temperature_state(const struct slot_sample *sample);
