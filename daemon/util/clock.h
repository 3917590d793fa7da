#pragma once
#include "util/loop.h"

/* By the wall clock, which can be set; 0 for a time in the future. */
static inline uint64_t clock_ms_since_unix(uint64_t unix_ms)
{
	struct timespec now;
	uint64_t now_ms;

	clock_gettime(CLOCK_REALTIME, &now);
	now_ms = (uint64_t)now.tv_sec * MSEC_PER_SEC + now.tv_nsec / 1000000;
	return now_ms > unix_ms ? now_ms - unix_ms : 0;
}
