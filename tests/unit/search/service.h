/* SPDX-License-Identifier: GPL-2.0 */
/* The daemon's real policy, with a model in place of netlink and Redis. */
#ifndef SEARCH_SERVICE_H
#define SEARCH_SERVICE_H

#include "daemon/policy/policy.h"
#include "slot.h"
#include "world.h"

struct service {
	struct policy policy;
	int64_t timer_due;
	int64_t inputs_due;
	struct inputs inputs;  /* a field that Redis lacks keeps its last value */
	bool connection_broke; /* and a daemon that is late has yet to notice */
	int64_t gives_up_at;   /* on a Redis that does not answer */

	/* The oldest event that waits. After an overrun, a dump follows it. */
	struct mailbox {
		bool unbound; /* the reader was, and the daemon has yet to hear of it */
		bool full;
		bool overrun;
		struct unu_status status;
		uint64_t seen; /* the highest generation that the policy has had */
	} mail[SLOTS];
};

extern struct service *const service;

void service_start(void);
int64_t service_due(void);
void service_step(void);

/* The driver has news of a slot, or goes. */
void service_notify(struct unu_slot *slot, const struct unu_status *status);
void service_slot_unbound(int slot);

/* Something in Redis has changed, or Redis itself. */
void service_announce(void);

#endif
