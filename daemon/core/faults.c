// SPDX-License-Identifier: GPL-2.0
/* Debounces one battery's faults, and turns their changes into events. */
#include "core/policy.h"

/* Any other code follows its condition at once. */
static const struct {
	uint16_t set_ms;
	uint16_t clear_ms;
} debounce[FAULT_CODE_END] = {
	[FAULT_NOT_RESPONDING] = { 5000, 10000 },
	[FAULT_COMMUNICATION] = { 5000, 10000 },
	[FAULT_READER] = { 30000, 0 },
};

static void toggle(struct faults *faults, unsigned int code)
{
	faults->standing ^= FAULT_BIT(code);
	faults->changing &= ~FAULT_BIT(code);
	faults->unannounced[code]++;
}

void faults_clear(struct faults *faults, uint64_t codes)
{
	faults->changing &= ~codes;
	faults->adopted &= ~codes;
	for (unsigned int code = 1; code < FAULT_SET_SIZE && (faults->standing & codes); code++)
		if (faults->standing & codes & FAULT_BIT(code))
			toggle(faults, code);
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
		bool holds = conditions & FAULT_BIT(code);

		if (!(differing & FAULT_BIT(code)))
			continue;
		if (!(faults->changing & FAULT_BIT(code)))
			faults->since[code] = clock->now;
		faults->changing |= FAULT_BIT(code);

		if (elapsed(clock, faults->since[code],
			    holds ? debounce[code].set_ms : debounce[code].clear_ms))
			toggle(faults, code);
	}
}

/* The next update clears those that have no cause. */
void faults_adopt(struct faults *faults, uint64_t held)
{
	held &= ~(faults->announced | FAULT_BIT(0));

	for (unsigned int code = 1; code < FAULT_SET_SIZE; code++)
		if (held & FAULT_BIT(code))
			faults->unannounced[code] = 0;
	faults->adopted |= held & ~faults->standing;
	faults->standing |= held;
	faults->announced |= held;
}

static int announce_one(struct faults *faults, uint64_t among)
{
	for (int code = 1; code < FAULT_SET_SIZE && among >> code; code++) {
		if ((among & FAULT_BIT(code)) && faults->unannounced[code]) {
			faults->unannounced[code]--;
			faults->announced ^= FAULT_BIT(code);
			return code;
		}
	}
	return 0;
}

int faults_next_change(struct faults *faults)
{
	/* Clearings first: after a swap, the old pack's faults end before the new one's begin. */
	int cleared = announce_one(faults, faults->announced);

	return cleared ? -cleared : announce_one(faults, ~faults->announced);
}
