/* SPDX-License-Identifier: GPL-2.0 */
/* A slot on a clock of its own, with a pack that answers at once. */

#ifndef _UNU_TEST_BENCH_H
#define _UNU_TEST_BENCH_H

#include <kunit/test.h>

#include "../../../kernel/reader_op.h"
#include "fixtures.h"

struct bench {
	struct unu_slot slot;
	struct unu_link link;
	struct unu_diag diag;
	ktime_t now;
	bool at_pack;

	struct unu_frame frame; /* without the load */
	unsigned int load_ma;
	ktime_t loaded_at;
	bool deaf; /* it acknowledges commands and ignores them */
	bool silent, blank, reads_fail, writes_fail, reader_dead;

	unsigned int counts[UNU_COMMAND_CLOSED + 1]; /* in the last run */
	unsigned int restarts;			     /* likewise */
	ktime_t last_write, last_on;
	ktime_t went_stale; /* when the slot first told of a stale sample; or 0 */
	ktime_t stopped_at; /* when the worker first had a last operation; or 0 */
	char transcript[512];
};

/* An idle, confirmed pack that has just been read, and no request. */
int bench_init(struct kunit *test);

/*
 * Works the slot for @ms. The transcript has the operations at the tag, and the restarts for a
 * silent one, with times in ms from its start.
 */
const char *bench_run(struct kunit *test, unsigned int ms);

/* What the slot is to remember of its tag. The bench's own stays instant. */
void bench_set_pace(struct bench *b, unsigned int activation_ms, unsigned int busy_ms);

void bench_insert(struct bench *b, enum unu_battery_state state);
void bench_set_load(struct bench *b, unsigned int load_ma);
void bench_read(struct bench *b);
void bench_rebind(struct bench *b);

/* With no intent, and a lease that never ends. */
void bench_ask(struct bench *b, bool power, bool open);
void bench_ask_power(struct bench *b, enum unu_battery_intent intent, enum unu_battery_lease lease);

/* Leaves the pack running, 1 s into a beat and 600 ms after its ON. */
struct bench *bench_running(struct kunit *test);

#define EXPECT_NEXT(ms, transcript) KUNIT_EXPECT_STREQ(test, transcript, bench_run(test, ms))

#endif
