// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>

#include "redis/reply.h"
#include "store/store.h"
#include "util/log.h"
#include "util/timer.h"

/* The longest time between two checks: with no announcements, and with nothing at stake. */
#define DEAF_CHECK_MS 1000
#define IDLE_CHECK_MS 300000

static void schedule_check(struct store *store)
{
	uint64_t pause_ms = MIN(store->check_within_ms,
				store->subscriber.listening ? IDLE_CHECK_MS : DEAF_CHECK_MS);

	timer_at(store->check_timer,
		 redis_link_is_up(store->commands) ? store->checked_at + pause_ms : NEVER);
}

void store_check(struct store *store)
{
	if (!redis_link_is_up(store->commands))
		return;

	input_reader_read_all(&store->reader);
	/* Without tracking, only a survey finds that Redis was flushed. */
	if (!store->tracked || !store->subscriber.listening)
		publisher_survey(&store->publisher);
	publisher_flush(&store->publisher);
	redis_link_flush(store->commands);
	subscriber_probe(&store->subscriber);

	store->checked_at = clock_now_ms();
	schedule_check(store);
}

void store_flush(struct store *store, uint64_t check_within_ms)
{
	store->check_within_ms = check_within_ms;
	if (publisher_is_due(&store->publisher))
		store_check(store);
	publisher_flush(&store->publisher);
	schedule_check(store);
}

static int on_check(sd_event_source *source, uint64_t usec, void *userdata)
{
	store_check(userdata);
	return 0;
}

static void go_without_tracking(struct store *store, const char *why)
{
	if (!store->untracked_logged)
		log_warning("Redis refuses client tracking, so a flush will be noticed late: %s",
			    why);
	store->untracked_logged = true;
}

static void on_tracking(const redisReply *reply, void *userdata)
{
	struct store *store = userdata;

	store->tracked = reply_has_type(reply, REDIS_REPLY_STATUS);
	if (store->tracked) {
		if (store->untracked_logged)
			log_info("client tracking works again");
		store->untracked_logged = false;
	} else if (reply_has_type(reply, REDIS_REPLY_ERROR) && !reply_is_error(reply, "LOADING") &&
		   !reply_is_error(reply, "BUSY")) {
		go_without_tracking(store, reply->str);
	} else {
		redis_link_drop(store->commands, reply_problem(reply));
	}
}

static void start_tracking(struct store *store)
{
	if (!store->subscriber.id[0]) {
		go_without_tracking(store, store->subscriber.id_problem);
		return;
	}
	REDIS_SEND(store->commands, NULL, NULL, "CLIENT", "TRACKING", "off");
	REDIS_SEND(store->commands, on_tracking, store, "CLIENT", "TRACKING", "on", "REDIRECT",
		   store->subscriber.id, "BCAST", "PREFIX", BATTERY_KEY_PREFIX, "NOLOOP");
}

/* Subscribe first, then read: no change can fall between the two. */
static void start_afresh(void *userdata)
{
	struct store *store = userdata;

	store->tracked = false;
	if (store->subscriber.listening)
		start_tracking(store);
	store_check(store);
}

static void set_online(struct store *store, bool online)
{
	if (store->online == online)
		return;
	store->online = online;
	store->handlers->online(store->userdata);
}

/* The subscriber's problem is one of its own only if it lasts, and Redis has just answered. */
static void log_subscription(struct store *store)
{
	const struct subscriber *subscriber = &store->subscriber;

	if (!store->deaf_logged && subscriber->failures > 1) {
		log_warning("cannot subscribe, and will read the inputs every second: %s",
			    subscriber->problem);
		store->deaf_logged = true;
	} else if (store->deaf_logged && subscriber->listening) {
		log_info("announcements arrive again");
		store->deaf_logged = false;
	}
}

static void on_round(const struct inputs *inputs, void *userdata)
{
	struct store *store = userdata;

	if (inputs) {
		log_subscription(store);
		store->handlers->inputs(inputs, store->userdata);
	}
	set_online(store, inputs);
}

static void on_read_only_changed(struct publisher *publisher)
{
	struct store *store = container_of(publisher, struct store, publisher);

	input_reader_set_read_only(&store->reader, publisher->read_only);
	redis_link_flush(store->commands);
}

/* A server whose writes are paused answers the reads on each new connection, and then hangs. */
static void on_commands_drained(void *userdata)
{
	struct store *store = userdata;

	if (!store->outage_logged || !store->online || store->publisher.state == PUBLISHER_BUSY)
		return;
	log_info("connected to Redis");
	store->outage_logged = false;
	store->refusal_logged[0] = '\0';
}

/* A subscriber that is still connecting gets the time until the next check. */
static void on_commands_up(void *userdata)
{
	struct store *store = userdata;
	struct subscriber *subscriber = &store->subscriber;

	/* What failed during an outage says nothing about now. */
	if (!store->online && subscriber->failures) {
		subscriber->failures = 0;
		subscriber_probe(subscriber);
	}
	store->checked_at = clock_now_ms();
	if (subscriber->listening || subscriber->failures)
		start_afresh(store);
	else
		schedule_check(store);
}

static void on_commands_closed(void *userdata)
{
	struct store *store = userdata;

	/* While the subscription stands, the server has not restarted. */
	if (!store->subscriber.listening)
		input_reader_doubt(&store->reader);
	input_reader_stop(&store->reader);
	/* A server whose writes are paused answers all else, so it must take one to be believed. */
	if (store->publisher.state == PUBLISHER_BUSY)
		store->reader.inputs.read_only = store->publisher.read_only = true;
	publisher_stop(&store->publisher);
}

/* Redis's own answer is news even in an outage: it may start late, and then want a password. */
static void on_commands_down(const char *why, void *userdata)
{
	struct store *store = userdata;
	const struct store_server *server = &store->server;

	if (redis_link_was_refused(store->commands) && strcmp(why, store->refusal_logged) != 0) {
		log_warning(
			"Redis at %s port %u refuses the connection, which will be tried again: %s",
			server->host, server->port, why);
		snprintf(store->refusal_logged, sizeof(store->refusal_logged), "%s", why);
	} else if (!store->outage_logged) {
		log_warning("no Redis at %s port %u, and will keep trying: %s", server->host,
			    server->port, why);
	}
	store->outage_logged = true;
	set_online(store, false);
}

static int on_repair(sd_event_source *source, uint64_t usec, void *userdata)
{
	struct store *store = userdata;

	/* The pause keeps a contest with another writer from spinning. */
	store->next_repair_ms = clock_now_ms() + REDIS_RETRY_MS;
	if (redis_link_is_up(store->commands))
		publisher_survey(&store->publisher);
	return 0;
}

static void on_invalidated(void *userdata)
{
	struct store *store = userdata;

	timer_at(store->repair_timer, store->next_repair_ms);
}

static const struct subscriber_handlers subscriber_handlers = {
	.changed = start_afresh,
	.invalidated = on_invalidated,
};

static const struct redis_link_handlers commands_handlers = {
	.up = on_commands_up,
	.closed = on_commands_closed,
	.down = on_commands_down,
	.drained = on_commands_drained,
};

int store_init(struct store *store, sd_event *event, const struct store_server *server,
	       const struct settings *defaults, const struct store_handlers *handlers,
	       void *userdata)
{
	int err;

	store->server = *server;
	store->handlers = handlers;
	store->userdata = userdata;
	store->check_within_ms = NEVER;

	err = timer_new(event, &store->check_timer, on_check, store);
	if (err < 0)
		return err;
	err = timer_new(event, &store->repair_timer, on_repair, store);
	if (err < 0)
		return err;
	err = subscriber_init(&store->subscriber, event, server->host, server->port, &store->reader,
			      &subscriber_handlers, store);
	if (err < 0)
		return err;
	err = redis_link_new(event, server->host, server->port, &commands_handlers, store,
			     &store->commands);
	if (err < 0)
		return err;
	redis_link_set_password(store->subscriber.link, server->password);
	redis_link_set_password(store->commands, server->password);

	err = input_reader_init(&store->reader, event, store->commands, defaults, on_round, store);
	if (err < 0)
		return err;
	return publisher_init(&store->publisher, event, store->commands, handlers->found_faults,
			      on_read_only_changed, userdata);
}

void store_done(struct store *store)
{
	publisher_done(&store->publisher);
	input_reader_done(&store->reader);
	redis_link_free(store->commands);
	subscriber_done(&store->subscriber);
	sd_event_source_disable_unref(store->repair_timer);
	sd_event_source_disable_unref(store->check_timer);
}
