/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_KTIME_H
#define SHIM_LINUX_KTIME_H

#include <linux/types.h>
#include <stdint.h>

#define KTIME_MAX INT64_MAX

typedef s64 ktime_t;

static inline ktime_t ktime_add_ms(ktime_t time, u64 ms)
{
	return time + (ktime_t)ms * 1000000;
}

#endif
