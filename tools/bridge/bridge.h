/* SPDX-License-Identifier: GPL-2.0 */
#pragma once

#include <systemd/sd-event.h>

#include "tools/bridge/supply.h"

struct bridge_options {
	const char *endpoint; /* the serial port, socket path or CAN interface */
	const char *supplies[SUPPLY_SLOTS];
	unsigned int supply_count;
	const char *redis_server;
	uint32_t redis_port;
	const char *redis_password_file;
	bool status_word;
};

/* Each runs @event until it is told to exit. A failure is logged, and is a negative errno. */
int usock_run(sd_event *event, const struct bridge_options *options);
int bme_run(sd_event *event, const struct bridge_options *options);
int sr_can_run(sd_event *event, const struct bridge_options *options);

/* sr_can_run() on a socket that is already open, and carries one struct can_frame a packet. */
int sr_can_serve(sd_event *event, int fd, const char *interface, const struct supply *emulated);

/* Takes a descriptor out of a variable that would close it. */
static inline int take_fd(int *fd)
{
	int taken = *fd;

	*fd = -1;
	return taken;
}
