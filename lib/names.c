// SPDX-License-Identifier: GPL-2.0
#include "lib/names.h"

#define COLD_CELSIUS 2
#define HOT_CELSIUS  43

const char *const fault_descriptions[FAULT_CODE_END] = {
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

#define REASON_TEXT(id, ...) [id] = { __VA_ARGS__ },

const struct reason_text *reason_text(uint32_t reason)
{
	static const struct reason_text texts[] = { REASONS(REASON_TEXT) };

	return &texts[reason < REASON_COUNT ? reason : REASON_NONE];
}

const char *drop_sentence(uint32_t dropped)
{
	static const char *const sentences[] = {
		[UNU_BATTERY_DROP_LEASE] = "the request for power was not renewed in time",
		[UNU_BATTERY_DROP_OFF] = "the pack switched itself off, or timed out",
		[UNU_BATTERY_DROP_DRAINED] = "the pack is drained",
		[UNU_BATTERY_DROP_UNSURE] = "the pack cannot be read, and may have timed out",
	};

	return dropped < ARRAY_SIZE(sentences) ? sentences[dropped] : NULL;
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
