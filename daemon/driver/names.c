// SPDX-License-Identifier: GPL-2.0
#include "driver/names.h"

#define COLD_CELSIUS 2
#define HOT_CELSIUS  43

static const char *const descriptions[FAULT_CODE_END] = {
	[1] = "High temperature during charging",
	[2] = "Low temperature during charging",
	[3] = "High temperature during discharge",
	[4] = "Low temperature during discharge",
	[FAULT_SIGNAL_WIRE] = "Signal wire disconnected",
	[FAULT_FUSE_FIRED] = "Critical temperature level",
	[7] = "Battery pack overvoltage",
	[8] = "Power transistor overheating",
	[9] = "Cell overvoltage",
	[10] = "Battery pack undervoltage",
	[11] = "Cell undervoltage",
	[12] = "Charging overcurrent",
	[FAULT_OVERCURRENT] = "Discharge overcurrent",
	[FAULT_SHORT_CIRCUIT] = "Short circuit detected",
	[15] = "Reserved fault 1",
	[16] = "Reserved fault 2",
	[FAULT_NOT_RESPONDING] = "Battery not responding to commands",
	[FAULT_NO_DATA] = "Battery data unavailable",
	[FAULT_COMMUNICATION] = "Battery communication failed",
	[FAULT_READER] = "NFC reader malfunction",
	[FAULT_SWITCHED_OFF] = "Battery switched off unexpectedly",
};

const char *fault_description(unsigned int code)
{
	return code < FAULT_CODE_END ? descriptions[code] : NULL;
}

uint64_t fault_conditions(const struct slot_state *state)
{
	uint64_t codes = 0;

	if (state->has_sample)
		codes = (uint64_t)(state->sample.fault_mask & UINT16_MAX) << 1;
	if (state->conditions & UNU_BATTERY_COND_WRONG_STATE)
		codes |= FAULT_BIT(FAULT_NOT_RESPONDING);
	if (state->conditions & UNU_BATTERY_COND_BLANK)
		codes |= FAULT_BIT(FAULT_NO_DATA);
	if (state->conditions & UNU_BATTERY_COND_TAG_FAILING)
		codes |= FAULT_BIT(FAULT_COMMUNICATION);
	if (state->conditions & UNU_BATTERY_COND_READER_DOWN)
		codes |= FAULT_BIT(FAULT_READER);
	if (state->conditions & UNU_BATTERY_COND_SWITCHED_OFF)
		codes |= FAULT_BIT(FAULT_SWITCHED_OFF);
	return codes;
}

static const struct reason_text reasons[REASON_COUNT] = {
	[REASON_NEVER_READ] = { "never-read", LEVEL_WARNING, "it could not be read yet" },
	[REASON_DRAINED] = { "drained", LEVEL_INFO, "it is drained and needs charging" },
	[REASON_FUSE] = { "fuse", LEVEL_WARNING, "it has overheated and fired its fuse" },
	[REASON_OUT_OF_REACH] = { "out-of-reach", LEVEL_WARNING,
				  "its reader or its tag does not answer" },
	[REASON_FAILED] = { "failed", LEVEL_WARNING,
			    "it would not come on or stay on, and waits before the next try" },
	[REASON_NO_REDIS] = { "no-redis", LEVEL_WARNING,
			      "without Redis, nobody knows whether the seatbox is closed" },
	[REASON_OTHER_FIRST] = { "other-first", LEVEL_DEBUG, "the other pack goes first" },
	[REASON_OTHER_UNREADABLE] = { "other-unreadable", LEVEL_WARNING,
				      "the other pack cannot be read, and may still be on" },
	[REASON_RIDE] = { "ride", LEVEL_INFO, "during a ride, a pack joins only at a standstill" },
	[REASON_FAULT] = { "fault", LEVEL_WARNING,
			   "no pack joins another while either reports a fault" },
	[REASON_UNCONFIRMED] = { "unconfirmed", LEVEL_INFO,
				 "a pack's readings have not changed yet, and may be old" },
	[REASON_WEIGHING] = { "weighing", LEVEL_DEBUG,
			      "the voltages of both packs at rest must be compared first" },
	[REASON_VOLTAGE] = { "voltage", LEVEL_WARNING,
			     "its voltage is too far from the other pack's" },
	[REASON_UNREADABLE] = { "unreadable", LEVEL_WARNING,
				"it cannot be read, and leaves the work to the other pack" },
	[REASON_GIVES_WAY] = { "gives-way", LEVEL_INFO,
			       "the other pack is fuller, and takes over" },
	[REASON_HARMFUL] = { "harmful", LEVEL_WARNING,
			     "it reports a loose signal wire or a short circuit" },
	[REASON_NO_VEHICLE] = { "no-vehicle", LEVEL_INFO,
				"the vehicle has not said whether the seatbox is closed" },
	[REASON_LATCH_OPEN] = { "latch-open", LEVEL_INFO,
				"the seatbox is open, and this ride has not relied on it" },
	[REASON_MOVING] = { "moving", LEVEL_DEBUG, "the scooter must stand still first" },
	[REASON_AILING] = { "ailing", LEVEL_WARNING,
			    "it reports a fault, and the other pack takes over" },
	[REASON_RAIL] = { "rail", LEVEL_DEBUG,
			  "the rail must fall first, to show whether its slot is wired" },
	[REASON_FEEDS_NOTHING] = { "feeds-nothing", LEVEL_INFO,
				   "its slot is not wired, so it is only a spare" },
};

const struct reason_text *reason_text(uint32_t reason)
{
	return &reasons[reason < REASON_COUNT ? reason : REASON_NONE];
}

const char *drop_words(uint32_t dropped)
{
	static const char *const words[] = {
		[UNU_BATTERY_DROP_LEASE] = "the request for power was not renewed in time",
		[UNU_BATTERY_DROP_OFF] = "the pack switched itself off, or timed out",
		[UNU_BATTERY_DROP_DRAINED] = "the pack is drained",
		[UNU_BATTERY_DROP_UNSURE] = "the pack cannot be read, and may have timed out",
	};

	return dropped < ARRAY_SIZE(words) ? words[dropped] : NULL;
}

const char *pack_state_name(uint32_t state)
{
	static const char *const names[] = {
		[UNU_BATTERY_STATE_UNKNOWN] = "unknown",
		[UNU_BATTERY_STATE_ASLEEP] = "asleep",
		[UNU_BATTERY_STATE_IDLE] = "idle",
		[UNU_BATTERY_STATE_ACTIVE] = "active",
	};

	return names[state < ARRAY_SIZE(names) ? state : UNU_BATTERY_STATE_UNKNOWN];
}

const char *temperature_state(const struct slot_sample *sample)
{
	if (!sample->has_readings)
		return "unknown";

	for (unsigned int i = 0; i < UNU_BATTERY_SENSORS; i++) {
		if (sample->temp[i] <= COLD_CELSIUS)
			return "cold";
		if (sample->temp[i] >= HOT_CELSIUS)
			return "hot";
	}
	return "ideal";
}
