// SPDX-License-Identifier: GPL-2.0
/* This keeps the two connections, and decides when to read and to write. */
#include <systemd/sd-id128.h>

#include "daemon/store.h"

/* The inputs are read this often without announcements, and with nothing at stake. */
#define POLL_MS	     1000
#define IDLE_READ_MS 300000
#define QUIET_MS     40000 /* A subscription is tested with each write, or else after this. */

/* With client tracking, Redis says here that it was flushed or that a battery's key changed. */
#define INVALIDATIONS "__redis__:invalidate"
#define CHANNELS      "vehicle", "settings", "aux-battery", INVALIDATIONS
#define CHANNEL_COUNT 4

/* @cause is NULL if there is no trouble. */
void store_log_trouble(bool *logged, const char *cause, const char *begins, const char *ends)
{
	if (cause && !*logged)
		log_warning("%s: %s", begins, cause);
	else if (!cause && *logged)
		log_info("%s", ends);
	*logged = cause;
}

static void set_listening(struct store *store, const char *problem)
{
	store_log_trouble(&store->polling, problem,
			  "cannot subscribe, and will read the inputs every second",
			  "announcements arrive again");
	store->listening = !problem;
}

static void take_announcement(struct store *store, const char *channel, const redisReply *text)
{
	const char *name = text->str && strlen(text->str) == text->len ? text->str : "";

	store->heard = true;
	store->repair_due |= !strcmp(channel, INVALIDATIONS);
	for (enum input i = 0; i < INPUT_MOTOR; i++) {
		if (strcmp(channel, input_fields[i].hash) != 0 ||
		    strcmp(name, input_fields[i].name) != 0)
			continue;
		store->announced |= BIT(i);
		store->drive_starts += i == INPUT_DRIVE_START;
	}
}

/* Replies come here too, because a message can arrive between a command and its reply. */
static void on_message(const redisReply *reply, void *userdata)
{
	struct store *store = userdata;

	if (reply->type == REDIS_REPLY_ERROR && !store->listening)
		set_listening(store, reply->str);
	if (reply->elements != 3 || !reply->element[1]->str)
		return;
	if (reply->element[2]->type != REDIS_REPLY_INTEGER) {
		take_announcement(store, reply->element[1]->str, reply->element[2]);
	} else if (reply->element[2]->integer == CHANNEL_COUNT) {
		/* Whatever changed before now was not heard. */
		set_listening(store, NULL);
		store->subscription_failed = false;
		store->heard = true;
		store->repair_due = true;
		store->next_repair_ms = 0;
	}
	store_exchange(store);
}

static void on_subscriber_id(const redisReply *reply, void *userdata)
{
	struct store *store = userdata;

	snprintf(store->subscriber_id, sizeof(store->subscriber_id), "%lld", reply->integer);
}

static void on_subscription_up(void *userdata)
{
	struct store *store = userdata;

	store->listening = false;
	REDIS_SEND(store->subscription, on_subscriber_id, store, "CLIENT", "ID");
	REDIS_SEND(store->subscription, on_message, store, "SUBSCRIBE", CHANNELS);
}

/* A first failure may be the start of an outage, which the other connection is about to see. */
static void on_subscription_down(const char *cause, bool refused, void *userdata)
{
	struct store *store = userdata;

	store->listening = false;
	if (store->subscription_failed)
		set_listening(store, cause);
	store->subscription_failed = true;
	store_exchange(store);
}

/* The subscription exists only while the store is online, so that it never takes the last place. */
void store_take_inputs(struct store *store, const struct inputs *inputs)
{
	static const struct redis_handlers handlers = { on_subscription_up, on_subscription_down,
							on_message };
	const struct redis_server server = { redis_address(store->commands), store->server.port,
					     store->server.password };

	if (!inputs && !store->online)
		return;
	store->online = inputs;
	if (!inputs) {
		store->subscription = redis_free(store->subscription);
		store->listening = store->subscription_failed = false;
		store->announced = store->memory.announced = 0;
	} else if (!store->subscription) {
		redis_new(sd_event_source_get_event(store->timer), &server, &handlers, store,
			  &store->subscription);
	}
	store->on_inputs(inputs, store->userdata);
}

/* Announcements show that a subscription is alive, so only a quiet one costs a PING. */
static void test_subscription(struct store *store, uint64_t now)
{
	if (!redis_is_up(store->subscription))
		return;
	if (!store->listening && store->polling)
		REDIS_SEND(store->subscription, on_message, store, "SUBSCRIBE", CHANNELS);
	else if (store->listening && !store->heard)
		REDIS_SEND(store->subscription, on_message, store, "PING");
	redis_flush(store->subscription);
	store->heard = false;
	store->tested_at = now;
}

/* A read goes with each write, so that one wake-up takes both replies. */
void store_exchange(struct store *store)
{
	uint64_t now = clock_now_ms();
	uint64_t pause_ms = MIN(store->read_within_ms, store->listening ? IDLE_READ_MS : POLL_MS);
	uint64_t read_by = store->read_at + pause_ms;
	uint64_t repair_at = store->repair_due ? store->next_repair_ms : NEVER;
	bool news = store->oldest < store->next || store->batteries[0].unwritten ||
		    store->batteries[1].unwritten;
	bool can_write = store->online && store->introduced;
	bool writes = news && can_write && !store->unwritable;
	/* A read that is nearly due shares this wake-up. */
	bool unasked = writes || store->read_due || now >= MIN(read_by - pause_ms / 3, repair_at);

	if (!redis_is_up(store->commands) || store->reading || store->writing)
		return;
	timer_at(store->timer, unasked || store->announced ? NEVER : MIN(read_by, repair_at));
	if (!unasked && !store->announced)
		return;
	/* Without tracking, only a write finds that a key was changed. */
	if (now >= repair_at || (unasked && (store->untracked || store->polling))) {
		writes = true;
		store->batteries[0].unwritten = store->batteries[1].unwritten = true;
		store->repair_due = !can_write;
		/* The pause keeps a refusal, or a contest with another writer, from spinning. */
		store->next_repair_ms = now + REDIS_RETRY_MS;
	}
	if (writes || now >= store->tested_at + QUIET_MS)
		test_subscription(store, now);
	store_send_read(store, !unasked && !(store->announced & (BIT(INPUT_STATE) - 1)));
	if (writes && can_write)
		store_send_write(store);
	redis_flush(store->commands);
}

static int on_timer(sd_event_source *source, uint64_t usec, void *userdata)
{
	store_exchange(userdata);
	return 0;
}

static void on_up(void *userdata)
{
	struct store *store = userdata;

	store->reading = store->writing = store->introduced = false;
	store->repair_due = true;
	store->next_repair_ms = 0;
	store_exchange(store);
}

/* Redis's own answer is news even in an outage: it may start late, and then want a password. */
static void on_down(const char *cause, bool refused, void *userdata)
{
	struct store *store = userdata;
	const struct redis_server *server = &store->server;

	if (refused && strcmp(cause, store->refusal) != 0) {
		log_warning(
			"Redis at %s port %u refuses the connection, which will be tried again: %s",
			server->host, server->port, cause);
		snprintf(store->refusal, sizeof(store->refusal), "%s", cause);
	} else if (!store->unreachable) {
		log_warning("no Redis at %s port %u, and will keep trying: %s", server->host,
			    server->port, cause);
	}
	store->unreachable = true;
	/* A server whose writes are paused answers all else, so it must take one to be believed. */
	store->memory.last_read.read_only |= store->writing;
	store->writing = false;
	store_take_inputs(store, NULL);
}

int store_start(struct store *store, sd_event *event, const struct settings *defaults)
{
	static const struct redis_handlers redis_handlers = { .up = on_up, .down = on_down };
	sd_id128_t random = { 0 };
	int err = timer_new(event, &store->timer, on_timer, store);

	store->read_within_ms = NEVER;
	store->memory.defaults = store->memory.inputs.settings = store->memory.last_read.settings =
		*defaults;
	/* No entry may be taken for one that an earlier run wrote. */
	sd_id128_randomize(&random);
	store->oldest = store->next = store->written_until = random.qwords[0] & 0xffffffffff;
	return err < 0 ? err :
			 redis_new(event, &store->server, &redis_handlers, store, &store->commands);
}
