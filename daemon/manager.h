/* SPDX-License-Identifier: GPL-2.0 */
/* The manager joins the driver and Redis to the policy, and carries out what that decides. */
#pragma once

#include "daemon/policy/policy.h"
#include "lib/driver.h"
#include "daemon/options.h"
#include "daemon/store.h"

/* Runs until a signal comes, and leaves the requests standing. Returns 0 or a negative errno. */
int manager_run(const struct options *options, const char *password);

/* Gives the line for "systemctl status", such as "battery:0 active, 87 %; battery:1 absent". */
void status_text(const struct policy *policy, enum driver_presence driver,
		 const struct store *store, struct text *line);
