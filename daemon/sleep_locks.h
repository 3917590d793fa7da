/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A delay lock of logind and a connection to the scooter's power manager keep the board awake while
 * a pack is switched. Either peer may be absent or may hang, so nothing waits for them.
 */
#pragma once

#include <systemd/sd-bus.h>

#include "daemon/policy/evidence.h"

#define SLEEP_LOCKS(loop, path) \
	((struct sleep_locks){ loop, path, .logind_fd = -1, .inhibitor_fd = -1 })

struct sleep_locks {
	sd_event *event;
	const char *inhibitor_path;
	int logind_fd, inhibitor_fd;
	sd_bus *bus; /* only until logind has answered */
	uint64_t taken_at;
	bool pending[SLOT_COUNT]; /* the pack has yet to follow its request */
	struct slot_request requests[SLOT_COUNT];
};

/* Holds both until each pack has followed a new request, for 10 s at most. */
void sleep_locks_update(struct sleep_locks *locks, const struct slot_view views[SLOT_COUNT],
			struct clock *clock);
void sleep_locks_release(struct sleep_locks *locks);
