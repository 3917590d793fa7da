/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_KTIME_H
#define SHIM_LINUX_KTIME_H

#include <linux/types.h>
#include <stdint.h>

#define KTIME_MAX     INT64_MAX
#define USEC_PER_MSEC 1000

typedef s64 ktime_t;

#define ms_to_ktime(ms)	       ((ktime_t)(ms)*1000000)
#define ktime_to_ms(time)      ((time) / 1000000)
#define ktime_sub(a, b)	       ((a) - (b))
#define ktime_ms_delta(a, b)   ktime_to_ms((a) - (b))
#define ktime_us_delta(a, b)   (((a) - (b)) / 1000)
#define ktime_add_ms(time, ms) ((time) + ms_to_ktime(ms))
#define ktime_sub_ms(time, ms) ((time)-ms_to_ktime(ms))

/* Whoever links code that asks for the time supplies it. */
ktime_t ktime_get_boottime(void);
ktime_t ktime_get_real(void);

#endif
