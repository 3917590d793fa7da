/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_SPINLOCK_H
#define SHIM_LINUX_SPINLOCK_H

#include <linux/mutex.h>

typedef struct mutex spinlock_t;

#define spin_lock_init(lock) mutex_init(lock)
#define spin_lock(lock)	     mutex_lock(lock)
#define spin_unlock(lock)    mutex_unlock(lock)

#endif
