/* SPDX-License-Identifier: GPL-2.0 */
/* One slot's faults: from raw conditions to standing codes, and from those to events. */
#ifndef CORE_FAULTS_H
#define CORE_FAULTS_H

#include "core/fault_codes.h"
#include "core/moment.h"

#define FAULT_SET_SIZE 64

/* All zeros is the state to start from. */
struct faults {
	uint64_t standing;
	uint64_t adopted;  /* standing on an earlier run's word alone */
	uint64_t changing; /* the condition has differed from @standing since @since */
	uint64_t since[FAULT_CODE_END];

	uint64_t announced;
	uint8_t unannounced[FAULT_SET_SIZE]; /* changes that have had no event yet */
};

/* Codes outside @visible have no known condition, and stay as they are. */
void faults_update(struct faults *faults, uint64_t conditions, uint64_t visible,
		   struct moment *moment);

/* Clears @codes with no debounce. */
void faults_clear(struct faults *faults, uint64_t codes);

/* Takes @held as announced and standing. The next update clears those that have no cause. */
void faults_adopt(struct faults *faults, uint64_t held);

/* The next change to announce: a code, its negative for a clearing, or 0 if there is none. */
int faults_next_change(struct faults *faults);

#endif
