/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Holds off system sleep while a changed request is carried out: with a delay lock of logind, and
 * with a connection to the scooter's power manager. Either may be absent or may hang. Nothing
 * waits for them, and nothing stays open in between.
 */
#ifndef SERVICE_SLEEP_LOCKS_H
#define SERVICE_SLEEP_LOCKS_H

#include <systemd/sd-bus.h>
#include <systemd/sd-event.h>

#define SLEEP_LOCKS_MAX_MS     10000
#define SUSPEND_INHIBITOR_PATH "/tmp/suspend_inhibitor"

struct sleep_locks {
	sd_event *event;
	const char *inhibitor_path;
	sd_event_source *timer;
	sd_bus *bus; /* only until logind has answered */
	int logind_fd;
	int inhibitor_fd;
};

int sleep_locks_init(struct sleep_locks *locks, sd_event *event, const char *inhibitor_path);
void sleep_locks_done(struct sleep_locks *locks);

/* Holds both until they are released, or for SLEEP_LOCKS_MAX_MS from the last call. */
void sleep_locks_hold(struct sleep_locks *locks);
void sleep_locks_release(struct sleep_locks *locks);

#endif
