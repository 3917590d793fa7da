// SPDX-License-Identifier: GPL-2.0
/* Debounces one battery's faults, and turns their changes into events. */
#include "daemon/policy/policy.h"

/* Any other code follows its condition at once. */
static const struct {
	uint16_t set_ms;
	uint16_t clear_ms;
} debounce[FAULT_CODE_END] = {
	[FAULT_NOT_RESPONDING] = { 5000, 10000 },
	[FAULT_COMMUNICATION] = { 5000, 10000 },
	[FAULT_READER] = { 30000, 0 },
};

void faults_clear(struct faults *faults, uint64_t codes)
{
	faults->standing &= ~codes;
	faults->changing &= ~codes;
	faults->adopted &= ~codes;
	faults->ended |= codes & faults->announced;
}

void faults_update(struct faults *faults, uint64_t conditions, uint64_t visible,
		   struct clock *clock)
{
	uint64_t differing;

	faults_clear(faults, faults->adopted & visible & ~conditions);
	faults->adopted &= ~visible;

	differing = (conditions ^ faults->standing) & visible;
	faults->changing &= differing;

	for (unsigned int code = 1; code < FAULT_CODE_END && differing >> code; code++) {
		uint64_t bit = FAULT_BIT(code);

		if (!(differing & bit))
			continue;
		if (!(faults->changing & bit))
			faults->since[code] = clock->now;
		faults->changing |= bit;

		if (!elapsed(clock, faults->since[code],
			     conditions & bit ? debounce[code].set_ms : debounce[code].clear_ms))
			continue;
		faults_clear(faults, bit);
		faults->standing |= conditions & bit;
		faults->begun |= conditions & bit;
	}
}

void faults_adopt(struct faults *faults, uint64_t held)
{
	faults->adopted |= held & ~faults->standing;
	faults->standing |= held;
	faults->announced |= held;
	faults->begun &= ~held;
}

/* Clearings come first: after a swap, the old pack's faults end before the new one's begin. */
int faults_next_change(struct faults *faults)
{
	int code = ffsll((long long)(faults->ended ?: faults->begun)) - 1;

	if (code < 0)
		return 0;
	faults->announced ^= FAULT_BIT(code);
	if (faults->ended) {
		faults->ended &= ~FAULT_BIT(code);
		return -code;
	}
	faults->begun &= ~FAULT_BIT(code);
	faults->ended = FAULT_BIT(code) & ~faults->standing;
	return code;
}
