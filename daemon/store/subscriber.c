// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>

#include "redis/reply.h"
#include "store/subscriber.h"

/*
 * With client tracking, Redis says here when it is flushed or another client changes a battery's
 * keys. That needs neither polling nor CONFIG.
 */
#define INVALIDATIONS "__redis__:invalidate"
#define CHANNEL_COUNT 4

static void on_problem(const char *why, void *userdata)
{
	struct subscriber *subscriber = userdata;

	snprintf(subscriber->problem, sizeof(subscriber->problem), "%s", why);
	if (!subscriber->failures++)
		subscriber->handlers->changed(subscriber->userdata);
}

/* Replies come here too, because a message can arrive between a command and its reply. */
static void on_message(const redisReply *reply, void *userdata)
{
	struct subscriber *subscriber = userdata;
	const redisReply *kind = reply_at(reply, 0), *payload = reply_at(reply, 2);
	const char *channel = reply_text(reply_at(reply, 1));

	if (reply_has_type(reply, REDIS_REPLY_ERROR) || reply_equals(kind, "pong")) {
		/* To a PING, any answer will do. */
		if (!subscriber->listening)
			on_problem(reply_problem(reply), subscriber);
	} else if (!channel || !payload) {
		redis_link_drop(subscriber->link, reply_problem(reply));
	} else if (reply_equals(kind, "subscribe")) {
		if (subscriber->listening || payload->integer != CHANNEL_COUNT)
			return;
		subscriber->listening = true;
		subscriber->failures = 0;
		subscriber->handlers->changed(subscriber->userdata);
	} else if (!strcmp(channel, INVALIDATIONS)) {
		/* A flush names no keys. */
		if (!reply_count(payload))
			input_reader_doubt(subscriber->reader);
		subscriber->handlers->invalidated(subscriber->userdata);
	} else if (reply_text(payload)) {
		subscriber->heard = true;
		input_reader_notice(subscriber->reader, channel, reply_text(payload));
	}
}

static void on_drained(void *userdata)
{
	struct subscriber *subscriber = userdata;

	if (!subscriber->listening)
		return;
	input_reader_read(subscriber->reader);
	redis_link_flush(subscriber->reader->link);
}

void subscriber_probe(struct subscriber *subscriber)
{
	if (!subscriber->listening)
		REDIS_SEND(subscriber->link, on_message, subscriber, "SUBSCRIBE",
			   input_hash_name(HASH_VEHICLE), input_hash_name(HASH_SETTINGS),
			   input_hash_name(HASH_AUX_BATTERY), INVALIDATIONS);
	else if (!subscriber->heard)
		REDIS_SEND(subscriber->link, on_message, subscriber, "PING");
	subscriber->heard = false;
	redis_link_flush(subscriber->link);
}

static void on_id(const redisReply *reply, void *userdata)
{
	struct subscriber *subscriber = userdata;

	subscriber->id[0] = '\0';
	if (reply_has_type(reply, REDIS_REPLY_INTEGER))
		snprintf(subscriber->id, sizeof(subscriber->id), "%lld", reply->integer);
	else if (reply_is_forbidden(reply))
		snprintf(subscriber->id_problem, sizeof(subscriber->id_problem), "%s", reply->str);
	else
		redis_link_drop(subscriber->link, reply_problem(reply));
}

static void on_up(void *userdata)
{
	struct subscriber *subscriber = userdata;

	REDIS_SEND(subscriber->link, on_id, subscriber, "CLIENT", "ID");
	subscriber_probe(subscriber);
}

static void on_closed(void *userdata)
{
	struct subscriber *subscriber = userdata;

	subscriber->listening = false;
	input_reader_doubt(subscriber->reader);
}

int subscriber_init(struct subscriber *subscriber, sd_event *event, const char *host, uint16_t port,
		    struct input_reader *reader, const struct subscriber_handlers *handlers,
		    void *userdata)
{
	static const struct redis_link_handlers link_handlers = {
		.up = on_up,
		.closed = on_closed,
		.down = on_problem,
		.message = on_message,
		.drained = on_drained,
	};

	*subscriber =
		(struct subscriber){ .reader = reader, .handlers = handlers, .userdata = userdata };
	return redis_link_new(event, host, port, &link_handlers, subscriber, &subscriber->link);
}

void subscriber_done(struct subscriber *subscriber)
{
	redis_link_free(subscriber->link);
}
