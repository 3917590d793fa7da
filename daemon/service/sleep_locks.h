/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A delay lock of logind and a connection to the scooter's power manager keep the board awake while
 * a pack is switched. Either peer may be absent or may hang, so nothing waits for them.
 */
#pragma once

#include <systemd/sd-bus.h>

#define SUSPEND_INHIBITOR_PATH "/tmp/suspend_inhibitor"

struct sleep_locks {
	const char *inhibitor_path;
	sd_event_source *timer;
	sd_bus *bus; /* only until logind has answered */
	int logind_fd;
	int inhibitor_fd;
};

int sleep_locks_init(struct sleep_locks *locks, sd_event *event, const char *inhibitor_path);

/* Holds both until they are released, or for 10 s from the last call. */
void sleep_locks_hold(struct sleep_locks *locks);
void sleep_locks_release(struct sleep_locks *locks);
