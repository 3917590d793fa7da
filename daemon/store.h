/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The store is the daemon's whole use of Redis. A read fetches all inputs, and a write makes the
 * batteries' keys right. Either may run twice without harm, so the cure for any trouble is to run
 * both again. One exchange is in flight at most, and a second connection hears announcements.
 */
#pragma once

#include "daemon/policy/inputs.h"
#include "lib/names.h"
#include "lib/redis.h"

#define STORE_FIELDS_SIZE 640
#define STORE_ENTRIES_MAX 1000
#define STORE_DIGESTS_KEY "battery:service:inputs"

/* This says when a battery's hash is written. The script knows the numbers. */
enum hash_rule {
	HASH_LEAVE,
	HASH_IF_EMPTY,	/* what an earlier run wrote may still be true */
	HASH_IF_EXISTS, /* the battery must not be created, nor be left looking present */
	HASH_ALWAYS,
};

struct store {
	/* The owner sets these before store_start(), and leaves the rest as zeros. */
	struct redis_server server;
	/* This follows each read. NULL says that the store is no longer online. */
	void (*on_inputs)(const struct inputs *inputs, void *userdata);
	/* This comes once, with the codes in each battery's set. Until then no set is corrected. */
	void (*on_found_faults)(const uint64_t codes[SLOT_COUNT], void *userdata);
	void *userdata;

	struct redis *commands, *subscription;
	sd_event_source *timer;
	uint64_t read_at;
	uint64_t next_repair_ms;
	bool repair_due;       /* All is to be read and written, since Redis may hold anything. */
	bool online;	       /* The inputs have been read since the last trouble. */
	bool reading, writing; /* These are in flight. */

	/* The owner may set these three before store_exchange(). */
	bool read_due, reads_motor;
	uint64_t read_within_ms; /* of the last read */

	/* These troubles last, and have been logged. Polling stands in for a failed subscription. */
	bool unreachable, unwritable, untracked, polling, digests_refused;
	char refusal[128];

	bool listening;
	bool subscription_failed;
	bool heard; /* A message has come since @tested_at. */
	uint64_t tested_at;
	char subscriber_id[24];
	unsigned int announced;	   /* These inputs were announced since the last read was sent, */
	unsigned int drive_starts; /* and drive-start-status this often. */

	bool introduced; /* The connection's first read has learnt what server this is. */
	bool restarted; /* Its run_id is new, or may be: the owner sets it if a daemon ran before. */
	bool loaded_keys; /* It has keys from disk. */
	bool untouched;	  /* Nobody has written to it since. */
	char run_id[41];
	char digests[160];

	struct input_memory memory;
	unsigned int too_long;		/* These inputs are measured instead of fetched. */
	unsigned int measuring;		/* The lengths of these are awaited. */
	unsigned int drive_starts_read; /* These announcements showed no change. */
	enum input next_input;
	bool vehicle_refused;

	struct store_battery {
		char fields[STORE_FIELDS_SIZE];
		uint64_t faults;
		enum hash_rule rule;
		bool unwritten;
	} batteries[SLOT_COUNT];
	bool found_faults;
	/* Entries are numbered, and those from @oldest until @next wait in this ring. */
	char *entries[STORE_ENTRIES_MAX];
	uint64_t oldest, next;
	uint64_t sent_from, sent_until; /* The last write had these. */
	uint64_t written_until;
};

/* The store lasts as long as the process. */
int store_start(struct store *store, sd_event *event, const struct settings *defaults);

/* @fields and @entry are lines of "name=value". An entry begins with its group and its code. */
void store_set_battery(struct store *store, unsigned int battery, const char *fields,
		       uint64_t faults, enum hash_rule rule);
void store_add_entry(struct store *store, const char *entry);

/* This sends what is new, and reads if that is due. */
void store_exchange(struct store *store);

/* This is the last call. To mark the samples as not valid, it waits briefly for Redis. */
void store_stop(struct store *store, bool withdraw_samples);

/* The rest is for the store's own files. */
void store_send_read(struct store *store, bool from_vehicle);
void store_send_write(struct store *store);
void store_take_inputs(struct store *store, const struct inputs *inputs);
void store_log_trouble(bool *logged, const char *cause, const char *begins, const char *ends);
