// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps the chip's readings in Redis. Each field has one write under way at most, and only its
 * latest value waits, so a Redis that is frozen or gone costs no memory.
 */
#include <stdio.h>
#include <string.h>

#include "tools/bridge/usock_store.h"
#include "lib/log.h"
#include "lib/loop.h"

#define REFUSED_RETRY_MS 1000

static void write_entry(struct usock_entry *entry);

static const struct usock_field *field_of(const struct usock_entry *entry)
{
	return &usock_fields[entry - entry->store->entries];
}

static void on_written(const redisReply *reply, void *userdata)
{
	const redisReply *result = reply->elements ? reply->element[0] : reply;
	struct usock_entry *entry = userdata;
	const struct usock_field *field = field_of(entry);

	if (result->type != REDIS_REPLY_ERROR) {
		if (entry->refused)
			log_info("Redis takes %s %s again", field->hash, field->name);
		entry->refused = false;
		entry->last_write = WRITE_DONE;
		if (entry->unwritten)
			write_entry(entry);
		else if (entry->withdrawn)
			*entry = (struct usock_entry){ 0 };
		return;
	}
	if (!entry->refused)
		log_warning("Redis refuses %s %s: %s", field->hash, field->name, result->str);
	entry->refused = true;
	entry->last_write = WRITE_AWAITS_RETRY;
	timer_after(entry->store->retry, REFUSED_RETRY_MS);
}

static void write_entry(struct usock_entry *entry)
{
	const struct usock_field *field = field_of(entry);
	struct redis *redis = entry->store->redis;

	if (!entry->unwritten || entry->last_write != WRITE_DONE || !redis_is_up(redis))
		return;
	REDIS_SEND(redis, NULL, NULL, "MULTI");
	if (entry->withdrawn)
		REDIS_SEND(redis, NULL, NULL, "HDEL", field->hash, field->name);
	else
		REDIS_SEND(redis, NULL, NULL, "HSET", field->hash, field->name, entry->text);
	if (entry->unannounced)
		REDIS_SEND(redis, NULL, NULL, "PUBLISH", field->hash, field->name);
	REDIS_SEND(redis, on_written, entry, "EXEC");
	redis_flush(redis);
	entry->unwritten = false;
	entry->unannounced = false;
	entry->last_write = WRITE_UNANSWERED;
}

static void write_again(struct usock_entry *entry)
{
	entry->unwritten = true;
	entry->unannounced = true;
	entry->last_write = WRITE_DONE;
	write_entry(entry);
}

static int on_retry(sd_event_source *timer, uint64_t usec, void *userdata)
{
	struct usock_store *store = userdata;

	for (size_t i = 0; i < USOCK_FIELDS; i++)
		if (store->entries[i].last_write == WRITE_AWAITS_RETRY)
			write_again(&store->entries[i]);
	return 0;
}

/* The server may have restarted empty. */
static void on_up(void *userdata)
{
	struct usock_store *store = userdata;

	if (store->unreachable)
		log_info("Redis is back");
	store->unreachable = false;
	store->refusal[0] = '\0';
	timer_at(store->retry, NEVER);
	for (size_t i = 0; i < USOCK_FIELDS; i++)
		if (store->entries[i].store)
			write_again(&store->entries[i]);
}

/* Redis's own answer is news even in an outage: it may start late, and then want a password. */
static void on_down(const char *cause, bool refused, void *userdata)
{
	struct usock_store *store = userdata;

	if (refused && strcmp(cause, store->refusal) != 0) {
		log_warning("Redis refuses the connection: %s", cause);
		snprintf(store->refusal, sizeof(store->refusal), "%s", cause);
	} else if (!store->unreachable) {
		log_warning("cannot reach Redis: %s", cause);
	}
	store->unreachable = true;
}

void usock_store_set(struct usock_store *store, const struct usock_field *field, const char *text)
{
	struct usock_entry *entry = &store->entries[field - usock_fields];

	if (!entry->store || entry->withdrawn || strcmp(entry->text, text) != 0)
		entry->unannounced = true;
	entry->store = store;
	entry->withdrawn = false;
	entry->unwritten = true;
	snprintf(entry->text, sizeof(entry->text), "%s", text);
	write_entry(entry);
}

void usock_store_withdraw(struct usock_store *store)
{
	for (size_t i = 0; i < USOCK_FIELDS; i++) {
		struct usock_entry *entry = &store->entries[i];

		if (!entry->store)
			continue;
		entry->withdrawn = true;
		entry->unwritten = true;
		entry->unannounced = true;
		write_entry(entry);
	}
}

int usock_store_start(struct usock_store *store, sd_event *event, const char *host, uint16_t port,
		      const char *password)
{
	static const struct redis_handlers handlers = { .up = on_up, .down = on_down };
	const struct redis_server server = { host, port, password };
	int ret = timer_new(event, &store->retry, on_retry, store);

	return ret < 0 ? ret : redis_new(event, &server, &handlers, store, &store->redis);
}

void usock_store_stop(struct usock_store *store)
{
	redis_free(store->redis);
	sd_event_source_unref(store->retry);
}
