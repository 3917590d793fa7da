// SPDX-License-Identifier: GPL-2.0
#include "util/loop.h"

#include <signal.h>

/* Without a handler, sd-event leaves its loop on the signal. */
static int exit_on_signal(sd_event *event, int number)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, number);
	sigprocmask(SIG_BLOCK, &set, NULL);
	return sd_event_add_signal(event, NULL, number, NULL, NULL);
}

int loop_new(sd_event **event)
{
	int err = sd_event_new(event);

	if (err >= 0)
		err = exit_on_signal(*event, SIGTERM);
	if (err >= 0)
		err = exit_on_signal(*event, SIGINT);
	return err;
}
