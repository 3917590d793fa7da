/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_ATOMIC_H
#define SHIM_LINUX_ATOMIC_H

#include <linux/types.h>

typedef int atomic_t;
typedef s64 atomic64_t;

#define ATOMIC64_INIT(value)	   (value)
#define atomic_inc(counter)	   (++*(counter))
#define atomic64_inc_return(value) (++*(value))
#define WRITE_ONCE(place, value)   ((place) = (value))

#endif
