/* SPDX-License-Identifier: GPL-2.0 */
#pragma once

#include "tools/bridge/usock_codec.h"
#include "lib/redis.h"

struct usock_entry {
	struct usock_store *store; /* NULL while there is nothing to keep in Redis */
	char text[USOCK_TEXT_SIZE];
	bool withdrawn;
	bool unwritten;
	bool unannounced;
	enum {
		WRITE_DONE,
		WRITE_UNANSWERED,
		WRITE_AWAITS_RETRY,
	} last_write;
	bool refused; /* and the log has said so */
};

struct usock_store {
	struct redis *redis;
	sd_event_source *retry;
	bool unreachable;
	char refusal[128]; /* the last one logged in this outage */
	struct usock_entry entries[USOCK_FIELDS];
};

/* @store starts as all zeros, and is to be stopped even if starting it failed. */
int usock_store_start(struct usock_store *store, sd_event *event, const char *host, uint16_t port,
		      const char *password);
void usock_store_stop(struct usock_store *store);

void usock_store_set(struct usock_store *store, const struct usock_field *field, const char *text);

/* Deletes every field that was set, and announces that. */
void usock_store_withdraw(struct usock_store *store);
