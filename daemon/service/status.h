/* SPDX-License-Identifier: GPL-2.0 */
/* The line that "systemctl status" shows. */
#ifndef SERVICE_STATUS_H
#define SERVICE_STATUS_H

#include <stddef.h>

#include "core/core.h"
#include "driver/client.h"

#define STATUS_SIZE 256

struct status {
	const struct report *reports[SLOT_COUNT]; /* NULL for a battery that is disabled */
	enum driver_presence driver;
	bool redis_online;
	bool redis_refuses_writes;
};

/* Such as "battery:0 active, 87 %; battery:1 absent, fault 35; waiting for Redis". */
void status_text(const struct status *status, char text[static STATUS_SIZE]);

#endif
