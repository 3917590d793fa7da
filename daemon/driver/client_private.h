/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the two halves of the client: client.c asks, follow.c listens. */
#ifndef DRIVER_CLIENT_PRIVATE_H
#define DRIVER_CLIENT_PRIVATE_H

#include "driver/client.h"
#include "driver/ledger.h"
#include "driver/transport.h"

struct driver {
	struct driver_handlers handlers;
	void *userdata;
	struct cause cause;
	struct driver_family family; /* zeros while the module is not loaded */
	struct ledger ledgers[SLOT_COUNT];

	/* An overrun drops all that is sent to a socket, so answers have one of their own. */
	struct nl_sock *requests;
	struct nl_sock *events;
	sd_event_source *event_source;
	sd_event_source *retry_source;
	unsigned int following; /* DRIVER_FOLLOW_* */
	bool announced;		/* the presence handler has been called */
	bool out_of_step;	/* with the kernel, until the next dump */
};

enum driver_presence driver_presence(const struct driver *driver);
void driver_deliver_packet(struct driver *driver, const struct slot_packet *packet);

#endif
