/* SPDX-License-Identifier: GPL-2.0 */
/* The time of a decision, and the earliest time at which it could come out differently. */
#ifndef CORE_MOMENT_H
#define CORE_MOMENT_H

#include <stdbool.h>
#include <stdint.h>

#include "util/clock.h"

struct moment {
	uint64_t now;
	uint64_t deadline;
};

/* Have @duration ms passed from @since, which may be NEVER? If not, decide again when they have. */
static inline bool elapsed(struct moment *moment, uint64_t since, uint64_t duration)
{
	if (since == NEVER)
		return false;
	if (moment->now >= since + duration)
		return true;
	if (since + duration < moment->deadline)
		moment->deadline = since + duration;
	return false;
}

/* Is @time, which may be NEVER, at most @duration ms ago? For what needs no action as it ages. */
static inline bool within(uint64_t now, uint64_t time, uint64_t duration)
{
	return time != NEVER && now <= time + duration;
}

/* Keeps in @since when @condition last became true, or NEVER while it is false. */
static inline void track_since(uint64_t *since, bool condition, uint64_t now)
{
	if (!condition)
		*since = NEVER;
	else if (*since == NEVER)
		*since = now;
}

#endif
