// SPDX-License-Identifier: GPL-2.0
#include <time.h>

#include "util/clock.h"

static uint64_t read_ms(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (uint64_t)now.tv_sec * MSEC_PER_SEC + now.tv_nsec / NSEC_PER_MSEC;
}

uint64_t clock_now_ms(void)
{
	return read_ms(CLOCK_BOOTTIME);
}

uint64_t clock_ms_since_unix(uint64_t unix_ms)
{
	uint64_t now = read_ms(CLOCK_REALTIME);

	return now > unix_ms ? now - unix_ms : 0;
}
