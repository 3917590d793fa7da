// SPDX-License-Identifier: GPL-2.0
#include "core/fault_codes.h"

#include <stddef.h>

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
