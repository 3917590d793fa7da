// SPDX-License-Identifier: GPL-2.0
/*
 * This drives a plain non-blocking redisContext. The asynchronous one frees itself from inside
 * its own handlers, and differs between hiredis 0.14 and 1.x.
 */
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>

#include "redis/link.h"
#include "redis/resolver.h"
#include "util/timer.h"

#define CONNECT_TIMEOUT_MS 1000

/* With what the timer does in each. */
enum link_state {
	LINK_DOWN,	 /* connects */
	LINK_CONNECTING, /* gives up */
	LINK_UP,
	LINK_DROPPED, /* closes, where no caller is still using the context */
};

struct waiter {
	redis_reply_fn on_reply;
	void *userdata;
};

struct redis_link {
	sd_event *event;
	uint16_t port;
	const struct redis_link_handlers *handlers;
	void *userdata;

	enum link_state state;
	char why[128];
	struct resolver resolver;
	redisContext *context;
	sd_event_source *io;
	sd_event_source *timer;

	/* A ring, in the order of the replies to come. */
	struct waiter waiters[REDIS_PENDING_MAX];
	unsigned int first;
	unsigned int pending;
};

bool redis_link_is_up(const struct redis_link *link)
{
	return link->state == LINK_UP;
}

void redis_link_drop(struct redis_link *link, const char *why)
{
	if (link->state != LINK_CONNECTING && link->state != LINK_UP)
		return;
	link->state = LINK_DROPPED;
	snprintf(link->why, sizeof(link->why), "%s", why);
	link->io = sd_event_source_disable_unref(link->io);
	timer_at(link->timer, 0);
}

void redis_link_send(struct redis_link *link, redis_reply_fn on_reply, void *userdata, size_t argc,
		     const char **argv)
{
	if (link->state != LINK_UP)
		return;

	if (link->pending == REDIS_PENDING_MAX)
		redis_link_drop(link, "too many commands are unanswered");
	else if (redisAppendCommandArgv(link->context, (int)argc, argv, NULL) != REDIS_OK)
		redis_link_drop(link, link->context->errstr);
	else
		link->waiters[(link->first + link->pending++) % REDIS_PENDING_MAX] =
			(struct waiter){ on_reply, userdata };
}

void redis_link_flush(struct redis_link *link)
{
	int done;

	if (link->state != LINK_UP)
		return;

	if (redisBufferWrite(link->context, &done) != REDIS_OK)
		redis_link_drop(link, link->context->errstr);
	else
		sd_event_source_set_io_events(link->io, done ? EPOLLIN : EPOLLIN | EPOLLOUT);
}

static void dispatch(struct redis_link *link, const redisReply *reply)
{
	struct waiter waiter = { link->handlers->message, link->userdata };

	if (link->pending) {
		waiter = link->waiters[link->first];
		link->first = (link->first + 1) % REDIS_PENDING_MAX;
		link->pending--;
	}
	if (waiter.on_reply)
		waiter.on_reply(reply, waiter.userdata);
}

static void receive(struct redis_link *link)
{
	int status = redisBufferRead(link->context);
	void *reply;

	while (status == REDIS_OK && link->state == LINK_UP) {
		status = redisGetReplyFromReader(link->context, &reply);
		if (status != REDIS_OK || !reply)
			break;
		dispatch(link, reply);
		freeReplyObject(reply);
	}

	if (status != REDIS_OK)
		redis_link_drop(link, link->context->errstr);
	else if (link->handlers->drained)
		link->handlers->drained(link->userdata);
}

static void finish_connecting(struct redis_link *link, int fd)
{
	static const struct {
		int level, name, value;
	} options[] = {
		{ IPPROTO_TCP, TCP_NODELAY, 1 },   { SOL_SOCKET, SO_KEEPALIVE, 1 },
		{ IPPROTO_TCP, TCP_KEEPIDLE, 15 }, { IPPROTO_TCP, TCP_KEEPINTVL, 2 },
		{ IPPROTO_TCP, TCP_KEEPCNT, 5 },   { IPPROTO_TCP, TCP_USER_TIMEOUT, 25000 },
	};
	int error = 0;
	socklen_t size = sizeof(error);

	if (getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &size) || error) {
		redis_link_drop(link, strerror(error ? error : errno));
		return;
	}
	for (size_t i = 0; i < ARRAY_SIZE(options); i++)
		setsockopt(fd, options[i].level, options[i].name, &options[i].value, sizeof(int));

	link->state = LINK_UP;
	timer_stop(link->timer);
	sd_event_source_set_io_events(link->io, EPOLLIN);
	if (link->handlers->up)
		link->handlers->up(link->userdata);
}

static int on_io(sd_event_source *source, int fd, uint32_t events, void *userdata)
{
	struct redis_link *link = userdata;

	if (link->state == LINK_CONNECTING) {
		finish_connecting(link, fd);
		return 0;
	}
	if (events & ~EPOLLOUT)
		receive(link);
	if (events & EPOLLOUT)
		redis_link_flush(link);
	return 0;
}

static void disconnect(struct redis_link *link)
{
	link->io = sd_event_source_disable_unref(link->io);
	redisFree(link->context);
	link->context = NULL;
	link->pending = 0;
	link->state = LINK_DOWN;
}

static void retry_later(struct redis_link *link, const char *why)
{
	disconnect(link);
	timer_after(link->timer, REDIS_RETRY_MS);
	if (why && link->handlers->down)
		link->handlers->down(why, link->userdata);
}

static void start_connecting(struct redis_link *link)
{
	const char *address = resolver_next(&link->resolver);
	int err;

	if (!address) {
		retry_later(link, resolver_error(&link->resolver));
		return;
	}

	link->state = LINK_CONNECTING;
	timer_after(link->timer, CONNECT_TIMEOUT_MS);
	link->context = redisConnectNonBlock(address, link->port);
	if (!link->context || link->context->err) {
		redis_link_drop(link, link->context ? link->context->errstr : strerror(ENOMEM));
		return;
	}
	err = sd_event_add_io(link->event, &link->io, link->context->fd, EPOLLOUT, on_io, link);
	if (err < 0)
		redis_link_drop(link, strerror(-err));
}

static int on_timer(sd_event_source *source, uint64_t usec, void *userdata)
{
	struct redis_link *link = userdata;

	if (link->state == LINK_DOWN)
		start_connecting(link);
	else if (link->state == LINK_CONNECTING)
		retry_later(link, strerror(ETIMEDOUT));
	else if (link->state == LINK_DROPPED)
		retry_later(link, link->why);
	return 0;
}

static void on_resolved(struct resolver *resolver)
{
	struct redis_link *link = container_of(resolver, struct redis_link, resolver);

	if (link->state == LINK_DOWN)
		timer_at(link->timer, 0);
}

int redis_link_new(sd_event *event, const char *host, uint16_t port,
		   const struct redis_link_handlers *handlers, void *userdata,
		   struct redis_link **ret)
{
	struct redis_link *link = calloc(1, sizeof(*link));
	int err;

	if (!link)
		return -ENOMEM;
	link->event = event;
	link->port = port;
	link->handlers = handlers;
	link->userdata = userdata;
	resolver_init(&link->resolver, event, host, on_resolved);

	err = timer_new(event, &link->timer, on_timer, link);
	if (err < 0) {
		free(link);
		return err;
	}
	timer_at(link->timer, 0);
	*ret = link;
	return 0;
}

void redis_link_free(struct redis_link *link)
{
	if (!link)
		return;
	disconnect(link);
	resolver_cancel(&link->resolver);
	sd_event_source_disable_unref(link->timer);
	free(link);
}
