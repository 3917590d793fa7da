/* SPDX-License-Identifier: GPL-2.0 */
/*
 * This connection to Redis comes back by itself, never logs, and sets no timer while it is idle.
 * An open socket is no proof of a server, so it is up only once Redis has answered, and is given
 * up when a command has had no answer for 5 s. A reply of over 8 kB can end it too, so that no
 * writer makes the program grow. The program must ignore SIGPIPE.
 */
#pragma once

#include <hiredis/hiredis.h>

#include "lib/loop.h"

#define REDIS_RETRY_MS 250 /* before a connection or a command is tried again */

struct redis;

/* The strings must outlive the connection. A NULL or empty @password is none. */
struct redis_server {
	const char *host;
	uint16_t port;
	const char *password;
};

/* It is not called if the connection ends first. */
typedef void (*redis_reply_fn)(const redisReply *reply, void *userdata);

/* The event loop calls these, and they must not free the connection. */
struct redis_handlers {
	/* After an idle time-out or a long reply, @up comes again with no @down before it. */
	void (*up)(void *userdata);
	/* This follows each failed attempt. If @refused, @cause is Redis's own answer. */
	void (*down)(const char *cause, bool refused, void *userdata);
	redis_reply_fn message; /* takes what no command waits for; may be NULL */
};

int redis_new(sd_event *event, const struct redis_server *server,
	      const struct redis_handlers *handlers, void *userdata, struct redis **ret);
struct redis *redis_free(struct redis *redis); /* takes and returns NULL */
bool redis_is_up(const struct redis *redis);
const char *redis_address(const struct redis *redis); /* the numeric one that it is up with */

/* Commands wait for redis_flush(), and are ignored while there is no connection. */
void redis_send(struct redis *redis, redis_reply_fn on_reply, void *userdata, size_t argc,
		const char **argv);
#define REDIS_SEND(redis, on_reply, userdata, ...)                                           \
	redis_send(redis, on_reply, userdata, ARRAY_SIZE(((const char *[]){ __VA_ARGS__ })), \
		   (const char *[]){ __VA_ARGS__ })
void redis_flush(struct redis *redis);

/* This is the last flush. It blocks until Redis has run the commands, for half a second at most. */
void redis_finish(struct redis *redis);

/* Says whether @reply is an error that contains @text. */
bool redis_error_has(const redisReply *reply, const char *text);

/* The password comes from a file, because anyone can read a command line. */
struct redis_password {
	char text[1024]; /* empty if there is none */
	char error[200];
};

/* A NULL @path means the unit's credential, if it has one. A failure fills in the error. */
int redis_password_load(struct redis_password *password, const char *path);
