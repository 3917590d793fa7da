/* SPDX-License-Identifier: GPL-2.0 */
/* The thread that owns a slot's reader, carries out its operations and recovers the reader. */

#ifndef _UNU_WORKER_H
#define _UNU_WORKER_H

#include <linux/completion.h>
#include <linux/ktime.h>
#include <linux/sched.h>
#include <linux/workqueue.h>

#include "reader_op.h"
#include "reader/controller.h"

/* Those that a reader fails with are lower than this. */
#define UNU_ERRNOS 128

struct unu_worker {
	struct task_struct *task;
	struct unu_slot *slot;
	struct delayed_work watchdog;
	struct completion finished; /* the thread has come to its last operation */

	/* Only the thread touches the rest. */
	struct unu_controller controller;
	bool powered;
	bool trust_settings;	       /* it is off only because its slot looked empty */
	bool has_polled;	       /* since it was powered */
	bool at_pack;		       /* the pack's own tag is active */
	struct unu_record record;      /* as last read, for a second look */
	struct unu_tag_id last_unread; /* an unfamiliar tag that failed its first read */
	unsigned int failures;	       /* of the reader, from a logged one until it polls */
	DECLARE_BITMAP(told, UNU_ERRNOS);
	ktime_t told_until;
};

int unu_worker_start(struct unu_worker *worker, struct unu_slot *slot);
int unu_worker_finish(struct unu_worker *worker, enum unu_stop stop);
int unu_worker_suspend(struct unu_worker *worker);
void unu_worker_resume(struct unu_worker *worker);

#endif
