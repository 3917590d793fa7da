/* SPDX-License-Identifier: GPL-2.0 */
/* The daemon's store, against a real redis-server of its own on the loopback interface. */
#ifndef SUPPORT_STORE_TEST_H
#define SUPPORT_STORE_TEST_H

#include "daemon/store.h"
#include "service_test.h"

extern struct store store;

/* What the store has handed on. */
extern struct store_record {
	struct inputs inputs;
	unsigned int rounds;
	unsigned int outages;
	unsigned int drive_starts;
	bool open_while_parked;
	uint64_t found[SLOT_COUNT];
} seen;

/* The setup starts the server, and leaves the store to the test. */
int store_test_setup(void **state);
int store_test_teardown(void **state);
#define STORE_TEST(test) \
	cmocka_unit_test_setup_teardown(test, store_test_setup, store_test_teardown)

void start_store(const char *host);
void start_store_with(const char *host, const char *password);

void free_store(void);
void restart_store(void);
void read_now(void);

/* Sets an input and announces it. */
void change(const char *hash, const char *field, const char *value);

/* The server loads what SAVE left, if anything: slowly, at a millisecond a key. */
void start_server(void);
void kill_server(void);
void signal_server(int signal);

/* Runs a command as another client. Its reply comes as words, and lasts until the next call. */
const char *redis(const char *format, ...);

/* The server's own count of a command, in lower case. */
long calls_of(const char *command);

/* Runs the loop until the store has dealt with all that was sent to it so far. */
void settle(void);

#endif
