// SPDX-License-Identifier: GPL-2.0
/* When a slot restarts its reader, and what it makes of a slow one. */

#include "bench.h"

#define MINUTES(count) ((count)*60 * 1000)

/* Returns how long the reader then stays off, and lets that time pass. */
static s64 fail_reader(struct bench *b)
{
	ktime_t failed_at = b->now;
	struct unu_reader_op op;

	unu_outcome_reader_failed(&b->slot);
	unu_reader_op_next(&b->slot, false, &op);
	if (op.kind == UNU_OP_POWER_OFF)
		b->now = op.deadline;
	b->at_pack = false;
	return ktime_ms_delta(b->now, failed_at);
}

static void pauses_grow_while_restarts_do_not_help(struct kunit *test)
{
	static const s64 pauses[] = { 0, 250, 500, 1000, 2000, 2000 };
	struct bench *b = test->priv;
	int i;

	for (i = 0; i < ARRAY_SIZE(pauses); i++) {
		KUNIT_EXPECT_EQ(test, pauses[i], fail_reader(b));
		b->now += MS(4999);
	}
	b->now += MS(1);
	KUNIT_EXPECT_EQ(test, 0, fail_reader(b));
}

static void a_good_read_between_two_failures_is_no_cure(struct kunit *test)
{
	struct bench *b = test->priv;

	fail_reader(b);
	bench_read(b);
	KUNIT_EXPECT_EQ(test, 250, fail_reader(b));

	/* But an opening gets its quick restart. */
	bench_ask(b, false, true);
	KUNIT_EXPECT_EQ(test, 0, fail_reader(b));
}

static void a_new_request_ends_a_pause_and_a_renewal_does_not(struct kunit *test)
{
	struct bench *b = bench_running(test);

	fail_reader(b);
	unu_outcome_reader_failed(&b->slot);
	bench_ask(b, true, false);
	EXPECT_NEXT(100, "");
	bench_ask(b, false, true);
	EXPECT_NEXT(1, "0:OFF");
}

static bool counts_as_down(const struct bench *b)
{
	return b->slot.status.conditions & UNU_BATTERY_COND_READER_DOWN;
}

/* The reader is restarted, and works for @ms. Returns whether it counts as down at the end. */
static bool fails_and_lasts(struct kunit *test, unsigned int ms)
{
	struct bench *b = test->priv;

	fail_reader(b);
	unu_outcome_reader_works(&b->slot);
	bench_run(test, ms);
	return counts_as_down(b);
}

static struct bench *emptied(struct kunit *test)
{
	struct bench *b = test->priv;

	b->silent = true;
	bench_ask(b, false, true);
	bench_run(test, 1000);
	KUNIT_EXPECT_EQ(test, UNU_PRESENCE_EMPTY, b->slot.pack.presence);
	return b;
}

static void a_failure_that_returns_lasts_from_the_third_for_twice_its_period(struct kunit *test)
{
	static const unsigned int periods[] = { 50, 2500, 4999, 5000, 31000, MINUTES(5) - 1 };
	struct bench *b = emptied(test);
	int i, turn;

	for (i = 0; i < ARRAY_SIZE(periods); i++) {
		for (turn = 1; turn <= 8; turn++)
			KUNIT_EXPECT_EQ_MSG(test, turn >= 3, fails_and_lasts(test, periods[i]),
					    "failure %d, each %u ms", turn, periods[i]);

		KUNIT_EXPECT_TRUE(test, fails_and_lasts(test, max(2 * periods[i], 5000U)));
		bench_run(test, 1);
		KUNIT_EXPECT_FALSE(test, counts_as_down(b));
		bench_run(test, MINUTES(5));
	}
}

static void isolated_failures_do_not(struct kunit *test)
{
	struct bench *b = emptied(test);
	int turn;

	for (turn = 0; turn < 4; turn++)
		KUNIT_EXPECT_FALSE(test, fails_and_lasts(test, MINUTES(5)));

	/* However many tries it took. */
	b->reader_dead = true;
	bench_run(test, 60000);
	b->reader_dead = false;
	KUNIT_EXPECT_FALSE(test, fails_and_lasts(test, 1));
}

static void nor_do_those_that_leave_time_to_serve_a_pack(struct kunit *test)
{
	int turn;

	bench_running(test);
	for (turn = 0; turn < 4; turn++)
		KUNIT_EXPECT_FALSE(test, fails_and_lasts(test, 20000));

	fails_and_lasts(test, 4999);
	KUNIT_EXPECT_TRUE(test, fails_and_lasts(test, 4999));
	bench_run(test, 2);
	KUNIT_EXPECT_FALSE(test, counts_as_down(test->priv));
}

static void a_hang_that_returns_lasts_too(struct kunit *test)
{
	struct bench *b = emptied(test);
	int turn;

	for (turn = 1; turn <= 4; turn++) {
		b->now = b->slot.hung_at;
		unu_slot_worker_is_late(&b->slot);
		bench_run(test, 1000);
		KUNIT_EXPECT_EQ(test, turn >= 3, counts_as_down(b));
	}
}

static void a_spare_tag_that_refuses_everything_gets_a_restart_a_minute(struct kunit *test)
{
	struct bench *b = test->priv;

	b->reads_fail = true;
	b->writes_fail = true;
	bench_ask(b, false, false);
	bench_run(test, 801);
	KUNIT_EXPECT_EQ(test, 1, b->restarts);
	bench_run(test, MINUTES(5));
	bench_run(test, MINUTES(10));
	KUNIT_EXPECT_GE(test, b->restarts, 8);
	KUNIT_EXPECT_LE(test, b->restarts, 10);

	b->reads_fail = false;
	b->writes_fail = false;
	bench_run(test, 12000);
	KUNIT_EXPECT_EQ(test, 0, b->slot.status.conditions);

	/* The next trouble is a new one. */
	b->reads_fail = true;
	unu_slot_want_read(&b->slot);
	bench_run(test, 1500);
	KUNIT_EXPECT_EQ(test, 1, b->restarts);
}

static void so_it_does_under_an_open_seatbox(struct kunit *test)
{
	struct bench *b = test->priv;

	b->reads_fail = true;
	b->writes_fail = true;
	bench_ask(b, false, true);
	bench_run(test, MINUTES(5));
	bench_run(test, MINUTES(5));
	KUNIT_EXPECT_GE(test, b->restarts, 4);
	KUNIT_EXPECT_LE(test, b->restarts, 5);
}

static void a_pack_that_may_be_live_is_not_backed_off_past_its_beat(struct kunit *test)
{
	struct bench *b = bench_running(test);

	b->reads_fail = true;
	bench_run(test, MINUTES(10));
	bench_run(test, MINUTES(2));
	KUNIT_EXPECT_GE(test, b->counts[UNU_COMMAND_ON], 11);
	KUNIT_EXPECT_GE(test, b->restarts, 10);
	KUNIT_EXPECT_LE(test, b->restarts, 12);
}

/* The tag has not answered since the opening. */
static void an_empty_slot_under_an_open_seatbox_gets_a_restart_every_4500_ms(struct kunit *test)
{
	emptied(test);
	EXPECT_NEXT(13000, "3500:restart 8000:restart 12500:restart");
	bench_run(test, 45 * MINUTES(1));
	KUNIT_EXPECT_EQ(test, 600, ((struct bench *)test->priv)->restarts);
}

static void a_read_of_an_empty_slot_brings_a_restart_after_3_s(struct kunit *test)
{
	struct bench *b = emptied(test);

	bench_ask(b, false, false);
	bench_run(test, 10000);
	unu_slot_want_read(&b->slot);
	EXPECT_NEXT(60000, "3000:restart");
}

static void so_does_a_closing_and_then_each_half_hour(struct kunit *test)
{
	bench_ask(emptied(test), false, false);
	EXPECT_NEXT(MINUTES(61), "3000:restart 1803000:restart 3603000:restart");
}

static void a_pack_that_turns_up_in_time_spares_the_restart(struct kunit *test)
{
	struct bench *b = emptied(test);

	bench_ask(b, false, false);
	bench_run(test, 2999);
	b->silent = false;
	bench_insert(b, UNU_BATTERY_STATE_IDLE);
	bench_run(test, MINUTES(61));
	KUNIT_EXPECT_EQ(test, 0, b->restarts);
}

static void a_pack_that_a_deaf_reader_loses_at_the_closing_brings_one_too(struct kunit *test)
{
	struct bench *b = test->priv;

	bench_ask(b, false, true);
	bench_run(test, 1000);
	b->silent = true;
	bench_ask(b, false, false);
	EXPECT_NEXT(60000, "3000:restart");
}

static void a_slow_tag_is_approached_during_the_gap_before_an_off(struct kunit *test)
{
	struct bench *b = test->priv;

	bench_set_pace(b, 100, 50);
	bench_ask(b, true, false);
	EXPECT_NEXT(401, "0:CLOSED 400:ON");
	bench_ask(b, false, true);
	EXPECT_NEXT(700, "249:hold 399:OFF");
}

static void the_waits_keep_their_ends_and_forget_an_odd_one(struct kunit *test)
{
	struct bench *b = test->priv;
	struct unu_waits *waits = &b->diag.waits;
	struct unu_wait wait;
	int i;

	unu_waits_add(waits, UNU_BATTERY_WAIT_WAKE, MS(5), MS(25));
	unu_waits_add(waits, UNU_BATTERY_WAIT_WAKE, 0, MS(160));
	unu_waits_add(waits, UNU_BATTERY_WAIT_WAKE, 0, MS(12));
	KUNIT_EXPECT_EQ(test, 140, unu_waits_expect_ms(waits, UNU_BATTERY_WAIT_WAKE));
	for (i = 0; i < 20; i++)
		unu_waits_add(waits, UNU_BATTERY_WAIT_WAKE, 0, MS(14));
	KUNIT_EXPECT_EQ(test, 14, unu_waits_expect_ms(waits, UNU_BATTERY_WAIT_WAKE));

	wait = unu_waits_get(waits, UNU_BATTERY_WAIT_WAKE);
	KUNIT_EXPECT_EQ(test, 23, wait.count);
	KUNIT_EXPECT_EQ(test, 12000, wait.least_us);
	KUNIT_EXPECT_EQ(test, 160000, wait.greatest_us);
}

static void only_a_change_of_state_is_timed_from_its_first_command(struct kunit *test)
{
	struct bench *b = bench_running(test);
	struct unu_wait wait;

	bench_run(test, 30000);
	b->deaf = true;
	bench_ask(b, false, true);
	EXPECT_NEXT(500, "0:OFF 400:read 400:OFF");
	b->frame.state = UNU_BATTERY_STATE_IDLE;
	bench_run(test, 5000);

	wait = unu_waits_get(&b->diag.waits, UNU_BATTERY_WAIT_STATE);
	KUNIT_EXPECT_EQ(test, 2, wait.count);
	KUNIT_EXPECT_EQ(test, 400000, wait.least_us);
	KUNIT_EXPECT_EQ(test, 800000, wait.greatest_us);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(pauses_grow_while_restarts_do_not_help),
	KUNIT_CASE(a_good_read_between_two_failures_is_no_cure),
	KUNIT_CASE(a_new_request_ends_a_pause_and_a_renewal_does_not),
	KUNIT_CASE(a_failure_that_returns_lasts_from_the_third_for_twice_its_period),
	KUNIT_CASE(isolated_failures_do_not),
	KUNIT_CASE(nor_do_those_that_leave_time_to_serve_a_pack),
	KUNIT_CASE(a_hang_that_returns_lasts_too),
	KUNIT_CASE(a_spare_tag_that_refuses_everything_gets_a_restart_a_minute),
	KUNIT_CASE(so_it_does_under_an_open_seatbox),
	KUNIT_CASE(a_pack_that_may_be_live_is_not_backed_off_past_its_beat),
	KUNIT_CASE(an_empty_slot_under_an_open_seatbox_gets_a_restart_every_4500_ms),
	KUNIT_CASE(a_read_of_an_empty_slot_brings_a_restart_after_3_s),
	KUNIT_CASE(so_does_a_closing_and_then_each_half_hour),
	KUNIT_CASE(a_pack_that_turns_up_in_time_spares_the_restart),
	KUNIT_CASE(a_pack_that_a_deaf_reader_loses_at_the_closing_brings_one_too),
	KUNIT_CASE(a_slow_tag_is_approached_during_the_gap_before_an_off),
	KUNIT_CASE(the_waits_keep_their_ends_and_forget_an_odd_one),
	KUNIT_CASE(only_a_change_of_state_is_timed_from_its_first_command),
	{},
};

static struct kunit_suite suite = { .name = "unu_recovery",
				    .init = bench_init,
				    .test_cases = cases };
kunit_test_suite(suite);
