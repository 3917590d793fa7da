/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_MUTEX_H
#define SHIM_LINUX_MUTEX_H

#include <assert.h>
#include <linux/types.h>

/* There is one thread, so all that can go wrong is the pairing. */
struct mutex {
	bool held;
};

#define mutex_init(lock)	  ((lock)->held = false)
#define mutex_lock(lock)	  (assert(!(lock)->held), (lock)->held = true)
#define mutex_unlock(lock)	  (assert((lock)->held), (lock)->held = false)
#define lockdep_assert_held(lock) assert((lock)->held)

#endif
