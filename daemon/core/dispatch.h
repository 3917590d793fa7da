/* SPDX-License-Identifier: GPL-2.0 */
/* From plans to orders: only what changes something, with renewals, retries and reads. */
#ifndef CORE_DISPATCH_H
#define CORE_DISPATCH_H

#include "core/policy.h"

/* One for each slot. All zeros is the state to start from. */
struct dispatch {
	uint64_t retry_at;
	unsigned int failures;
	struct order last; /* that succeeded */
	uint64_t repeat_at;
	uint8_t owed; /* a refresh or a read, to be sent once */
	unsigned int reads_asked;
	uint64_t read_at; /* no read is asked for before this */
};

bool dispatch_next(struct dispatch dispatch[SLOT_COUNT], const struct slot_view views[SLOT_COUNT],
		   const struct plan plans[SLOT_COUNT], struct moment *moment, struct order *order);

/* Call this before @view is given the state that resulted. */
void dispatch_done(struct dispatch *dispatch, struct slot_view *view, const struct order *order,
		   int error, uint64_t now);

#endif
