// SPDX-License-Identifier: GPL-2.0
/* What a slot finishes before its worker stops, and how long that may take. */

#include "bench.h"

/* The transcript of the 10 s after a stop is asked for, and how much of them it took. */
static void expect_stop(struct kunit *test, enum unu_stop stop, const char *ops, int ms)
{
	struct bench *b = test->priv;
	ktime_t began = b->now;

	b->stopped_at = 0;
	unu_stop_set(&b->slot, stop);
	EXPECT_NEXT(10000, ops);
	KUNIT_EXPECT_EQ(test, ms, ktime_ms_delta(b->stopped_at, began));
}

static struct bench *resumed(struct kunit *test)
{
	struct bench *b = test->priv;

	unu_stop_set(&b->slot, UNU_STOP_NONE);
	unu_slot_resumed(&b->slot);
	return b;
}

static void off_comes_first_and_alone_and_the_sequence_follows_the_resume(struct kunit *test)
{
	bench_ask(bench_running(test), false, false);
	expect_stop(test, UNU_STOP_SLEEP, "0:OFF", 0);
	resumed(test);
	EXPECT_NEXT(500, "0:read 0:CLOSED 400:OFF");
}

static void it_keeps_the_gap(struct kunit *test)
{
	struct bench *b = test->priv;

	bench_ask(b, true, false);
	EXPECT_NEXT(500, "0:CLOSED 400:ON");
	bench_ask(b, false, true);
	expect_stop(test, UNU_STOP_HAND_OVER, "300:OFF", 300);
}

static void an_off_that_was_taken_is_not_owed(struct kunit *test)
{
	bench_ask(bench_running(test), false, true);
	EXPECT_NEXT(1, "0:OFF");
	expect_stop(test, UNU_STOP_SLEEP, "", 0);
}

static void unless_the_pack_has_read_active_since(struct kunit *test)
{
	struct bench *b = bench_running(test);

	b->deaf = true;
	bench_ask(b, false, true);
	EXPECT_NEXT(400, "0:OFF");
	bench_read(b);
	expect_stop(test, UNU_STOP_SLEEP, "0:OFF", 0);
}

static void one_that_fails_is_tried_for_3_s(struct kunit *test)
{
	struct bench *b = bench_running(test);

	b->writes_fail = true;
	bench_ask(b, false, true);
	expect_stop(test, UNU_STOP_SLEEP,
		    "0:OFF 400:OFF 800:OFF 1200:OFF 1600:OFF 2000:OFF 2400:OFF 2800:OFF", 3000);
	resumed(test)->writes_fail = false;
	EXPECT_NEXT(1, "0:OFF");
}

static void a_pack_that_has_yet_to_be_found_is_looked_for(struct kunit *test)
{
	struct bench *b = bench_running(test);

	bench_rebind(b);
	bench_ask(b, false, true);
	unu_stop_set(&b->slot, UNU_STOP_SLEEP);
	b->silent = true;
	bench_run(test, 25);
	b->silent = false;
	bench_insert(b, UNU_BATTERY_STATE_ACTIVE);
	EXPECT_NEXT(1000, "0:hold 375:OFF");
}

static void a_lease_that_has_run_out_gets_its_read_and_off(struct kunit *test)
{
	struct bench *b = bench_running(test);

	bench_ask_power(b, UNU_BATTERY_INTENT_KEEP, UNU_BATTERY_LEASE_SHORT);
	bench_run(test, 17000);
	expect_stop(test, UNU_STOP_HAND_OVER, "0:read 0:OFF", 0);
}

static void only_a_sleep_ends_a_lease_and_only_a_short_one(struct kunit *test)
{
	struct bench *b = bench_running(test);

	bench_ask_power(b, UNU_BATTERY_INTENT_KEEP, UNU_BATTERY_LEASE_LONG);
	expect_stop(test, UNU_STOP_SLEEP, "", 0);
	bench_ask_power(resumed(test), UNU_BATTERY_INTENT_KEEP, UNU_BATTERY_LEASE_SHORT);
	expect_stop(test, UNU_STOP_HAND_OVER, "", 0);
	expect_stop(test, UNU_STOP_SLEEP, "0:OFF", 0);
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_DROP_LEASE, b->slot.status.dropped);
}

static void nothing_is_begun_once_the_stop_is_reached(struct kunit *test)
{
	struct bench *b = bench_running(test);

	unu_stop_set(&b->slot, UNU_STOP_HAND_OVER);
	EXPECT_NEXT(1, "");
	bench_ask(b, false, true);
	EXPECT_NEXT(1000, "");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(off_comes_first_and_alone_and_the_sequence_follows_the_resume),
	KUNIT_CASE(it_keeps_the_gap),
	KUNIT_CASE(an_off_that_was_taken_is_not_owed),
	KUNIT_CASE(unless_the_pack_has_read_active_since),
	KUNIT_CASE(one_that_fails_is_tried_for_3_s),
	KUNIT_CASE(a_pack_that_has_yet_to_be_found_is_looked_for),
	KUNIT_CASE(a_lease_that_has_run_out_gets_its_read_and_off),
	KUNIT_CASE(only_a_sleep_ends_a_lease_and_only_a_short_one),
	KUNIT_CASE(nothing_is_begun_once_the_stop_is_reached),
	{},
};

static struct kunit_suite suite = { .name = "unu_stop", .init = bench_init, .test_cases = cases };
kunit_test_suite(suite);
