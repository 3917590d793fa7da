/* SPDX-License-Identifier: GPL-2.0 */
/* Finds the daemon by its name. Its lock would be surer, but only root can see that. */
#ifndef CTL_PROCESSES_H
#define CTL_PROCESSES_H

#include <dirent.h>
#include <stdbool.h>

#include "ctl/why.h"
#include "util/macro.h"

#define PROC "/proc"

DEFINE_CLEANUP(DIR *, closedir)

/* The id of the next battery-service in an open /proc, until the next call; or NULL. */
const char *next_daemon(DIR *proc);

/* False also if there is no telling, because other users' processes are hidden. */
bool daemon_has_stopped(const char *proc_path);

static inline bool reason_is_orphaned(const struct slot_state *state)
{
	return has_off_reason(state) && daemon_has_stopped(PROC);
}

#endif
