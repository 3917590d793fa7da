/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_MINMAX_H
#define SHIM_LINUX_MINMAX_H

#include <sys/param.h>

#define min(a, b)			MIN(a, b)
#define max(a, b)			MAX(a, b)
#define clamp(value, low, high)		MIN(MAX(value, low), high)
#define max3(a, b, c)			MAX(MAX(a, b), c)
#define min3(a, b, c)			MIN(MIN(a, b), c)
#define min_t(type, a, b)		MIN((type)(a), (type)(b))
#define max_t(type, a, b)		MAX((type)(a), (type)(b))
#define clamp_t(type, value, low, high) clamp((type)(value), (type)(low), (type)(high))

#endif
