/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One connection to Redis, on sd-event. It never blocks and never logs, reconnects by itself, and
 * sets no timer while it is up. The program must ignore SIGPIPE.
 *
 * A server that is only slow or frozen is waited for: its replies say what became of each
 * command, which a time-out would leave in doubt. TCP keepalive finds a host that has gone.
 */
#ifndef REDIS_LINK_H
#define REDIS_LINK_H

#include <hiredis/hiredis.h>
#include <stdbool.h>
#include <stdint.h>
#include <systemd/sd-event.h>

#include "util/macro.h"

/* The pause before a connection, or a command that was refused, is tried again. */
#define REDIS_RETRY_MS 250

/* With more commands than this unanswered, the connection is dropped. */
#define REDIS_PENDING_MAX 128

struct redis_link;

/* @reply is never NULL, and is freed on return. A lost connection calls only the down handler. */
typedef void (*redis_reply_fn)(const redisReply *reply, void *userdata);

/* Called only from the event loop. They may send and drop, but not free. Any may be NULL. */
struct redis_link_handlers {
	void (*up)(void *userdata);
	/* Also after each failed attempt. Commands still unanswered may or may not have run. */
	void (*down)(const char *why, void *userdata);
	/* A reply that no command was waiting for, as on a subscribed connection. */
	redis_reply_fn message;
	/* All replies that arrived together have been handled. */
	void (*drained)(void *userdata);
};

/* @host and @handlers must outlive the link. Returns 0 or a negative errno. */
int redis_link_new(sd_event *event, const char *host, uint16_t port,
		   const struct redis_link_handlers *handlers, void *userdata,
		   struct redis_link **ret);
void redis_link_free(struct redis_link *link);

bool redis_link_is_up(const struct redis_link *link);

/* Queues a command until redis_link_flush(), or does nothing if the link is down. */
void redis_link_send(struct redis_link *link, redis_reply_fn on_reply, void *userdata, size_t argc,
		     const char **argv);

#define REDIS_SEND(link, on_reply, userdata, ...)                                                \
	redis_link_send(link, on_reply, userdata, ARRAY_SIZE(((const char *[]){ __VA_ARGS__ })), \
			(const char *[]){ __VA_ARGS__ })

void redis_link_flush(struct redis_link *link);

/* Gives up on this connection. The down handler follows from the event loop. */
void redis_link_drop(struct redis_link *link, const char *why);

#endif
