// SPDX-License-Identifier: GPL-2.0
/* Commits one kernel bug as it loads, to show that the rig notices that kind. */

#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/slab.h>

static char *kind = "";
module_param(kind, charp, 0);
MODULE_PARM_DESC(kind, "warning, deadlock, overflow or leak");

static DEFINE_MUTEX(one);
static DEFINE_MUTEX(other);

static void lock_both(struct mutex *first, struct mutex *second)
{
	mutex_lock(first);
	mutex_lock(second);
	mutex_unlock(second);
	mutex_unlock(first);
}

static char *lose_memory(void)
{
	char *bytes = kzalloc(100, GFP_KERNEL);

	OPTIMIZER_HIDE_VAR(bytes);
	return bytes;
}

static int __init trouble_init(void)
{
	int i;

	if (!strcmp(kind, "warning")) {
		WARN_ON(1);
	} else if (!strcmp(kind, "deadlock")) {
		lock_both(&one, &other);
		lock_both(&other, &one);
	} else if (!strcmp(kind, "overflow")) {
		char *bytes = lose_memory();

		if (bytes)
			WRITE_ONCE(bytes[100], 1);
		kfree(bytes);
	} else if (!strcmp(kind, "leak")) {
		/* Several, since a stale pointer on some stack can hide one. */
		for (i = 0; i < 8; i++)
			lose_memory();
	} else {
		return -EINVAL;
	}
	return 0;
}
module_init(trouble_init);

MODULE_DESCRIPTION("Deliberate bugs, for the rig's own tests");
MODULE_LICENSE("GPL");
