// SPDX-License-Identifier: GPL-2.0
/* When a slot calls its sample stale, and that a healthy pack's never is. */

#include "bench.h"

#define HOUR_MS (60 * 60 * 1000)

#define EXPECT_STALE_AT(time) KUNIT_EXPECT_EQ(test, time, b->went_stale)
#define EXPECT_NEVER_STALE()  EXPECT_STALE_AT(0)

static ktime_t after_read(const struct bench *b, unsigned int ms)
{
	return b->slot.status.sample.read_at + MS(ms);
}

/* Leaves the pack 1 s into a rest of half an hour. */
static struct bench *spare(struct kunit *test)
{
	struct unu_request request = { .standing = true, .interval_ms = HOUR_MS / 2 };
	struct bench *b = test->priv;

	unu_slot_request(&b->slot, &request, 0);
	bench_run(test, 1000);
	return b;
}

static void behind_a_dead_reader_it_lasts_for_the_time_out(struct kunit *test)
{
	struct bench *b = bench_running(test);
	u32 number = b->slot.status.pack;

	b->reader_dead = true;
	bench_run(test, HOUR_MS);
	EXPECT_STALE_AT(after_read(b, 75000));
	KUNIT_EXPECT_TRUE(test, b->slot.status.sample.flags & UNU_BATTERY_SAMPLE_F_STALE);

	b->reader_dead = false;
	bench_run(test, 2100);
	KUNIT_EXPECT_FALSE(test, b->slot.status.sample.flags & UNU_BATTERY_SAMPLE_F_STALE);
	KUNIT_EXPECT_EQ(test, number, b->slot.status.pack);
}

static void the_time_out_is_the_modules(struct kunit *test)
{
	struct bench *b = test->priv;

	b->slot.pack.timeout_ms = 44000;
	b->reads_fail = true;
	bench_run(test, 60000);
	EXPECT_STALE_AT(after_read(b, 44000));
}

static void so_it_does_for_a_tag_that_only_takes_commands(struct kunit *test)
{
	struct bench *b = bench_running(test);

	b->reads_fail = true;
	bench_run(test, 80000);
	EXPECT_STALE_AT(after_read(b, 75000));

	/* The heartbeat takes no notice. */
	bench_run(test, 60000);
	KUNIT_EXPECT_EQ(test, 6, b->counts[UNU_COMMAND_ON]);
}

static void and_for_one_that_holds_zeros(struct kunit *test)
{
	struct bench *b = test->priv;

	b->blank = true;
	bench_run(test, 80000);
	EXPECT_STALE_AT(after_read(b, 75000));
}

static void a_spare_and_a_drained_pack_may_rest_for_longer(struct kunit *test)
{
	struct bench *b = spare(test);

	bench_run(test, 2 * HOUR_MS);
	b->frame.charge = 0;
	b->frame.low_charge = true;
	bench_run(test, 2 * HOUR_MS);
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_STEP_WATCHING, b->slot.status.step);

	/* Nor does a rest count once it is cut short. */
	bench_run(test, HOUR_MS / 4);
	bench_ask(b, false, true);
	bench_run(test, 20000);
	EXPECT_NEVER_STALE();
}

static void a_spare_gets_10_s_from_when_its_beat_is_due(struct kunit *test)
{
	struct bench *b = spare(test);
	ktime_t due = b->slot.sequencer.beat_started + MS(HOUR_MS / 2);

	b->reads_fail = true;
	bench_run(test, HOUR_MS);
	EXPECT_STALE_AT(due + MS(10000));
}

static void a_shorter_trouble_does_not_show(struct kunit *test)
{
	struct bench *b = spare(test);

	bench_run(test, HOUR_MS / 4);
	b->reader_dead = true;
	bench_run(test, 7000);
	b->reader_dead = false;
	bench_run(test, HOUR_MS);
	EXPECT_NEVER_STALE();
}

static void sleep_for_an_hour(struct bench *b)
{
	b->now += MS(HOUR_MS);
	unu_slot_resumed(&b->slot);
}

static void a_sleep_in_the_middle_of_a_beat_does_not_count(struct kunit *test)
{
	struct bench *b = test->priv;

	bench_ask(b, false, false);
	EXPECT_NEXT(100, "0:CLOSED");
	sleep_for_an_hour(b);
	bench_run(test, 20000);
	EXPECT_NEVER_STALE();
}

static void short_spells_between_sleeps_add_up(struct kunit *test)
{
	struct bench *b = test->priv;
	int spell;

	b->reader_dead = true;
	for (spell = 0; spell < 2; spell++) {
		sleep_for_an_hour(b);
		bench_run(test, 4000);
	}
	EXPECT_NEVER_STALE();
	sleep_for_an_hour(b);
	bench_run(test, 8000);
	KUNIT_EXPECT_NE(test, 0, b->went_stale);
}

static void a_beat_that_is_given_up_still_ends_with_a_read(struct kunit *test)
{
	struct bench *b = bench_running(test);

	EXPECT_NEXT(9100, "9000:CLOSED");
	unu_slot_release(&b->slot, false, 0);
	EXPECT_NEXT(15000, "300:read");
	sleep_for_an_hour(b);
	bench_run(test, 1000);
	EXPECT_NEVER_STALE();
}

/* The worker never finishes @operation, and the watchdog runs until @end. */
static void hang(struct bench *b, struct unu_reader_op *op, ktime_t end)
{
	while (op->late_at <= end) {
		b->now = op->late_at;
		op->late_at = unu_slot_worker_is_late(&b->slot);
	}
	b->now = end;
}

static void a_worker_that_hangs_is_a_reader_that_is_down(struct kunit *test)
{
	struct bench *b = bench_running(test);
	const struct unu_status *status = &b->slot.status;
	struct unu_reader_op op;

	unu_reader_op_next(&b->slot, false, &op);
	hang(b, &op, op.deadline + MS(9999));
	KUNIT_EXPECT_EQ(test, 0, status->conditions);
	hang(b, &op, op.deadline + MS(10000));
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_COND_READER_DOWN, status->conditions);

	hang(b, &op, after_read(b, 74999));
	KUNIT_EXPECT_TRUE(test, status->flags & UNU_BATTERY_F_MAY_BE_LIVE);
	hang(b, &op, after_read(b, 75000));
	EXPECT_STALE_AT(b->now);
	KUNIT_EXPECT_FALSE(test, status->flags & UNU_BATTERY_F_MAY_BE_LIVE);
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_DROP_OFF, status->dropped);

	unu_reader_op_next(&b->slot, false, &op);
	KUNIT_EXPECT_EQ(test, 0, status->conditions);
}

static void an_on_that_hangs_may_still_arrive(struct kunit *test)
{
	struct bench *b = test->priv;
	const struct unu_status *status = &b->slot.status;
	struct unu_reader_op op;
	u64 generation;

	bench_ask(b, true, false);
	EXPECT_NEXT(400, "0:CLOSED");
	unu_reader_op_next(&b->slot, true, &op);
	KUNIT_ASSERT_EQ(test, UNU_COMMAND_ON, op.command);
	unu_slot_release(&b->slot, false, 0);

	hang(b, &op, b->now + MS(HOUR_MS));
	generation = status->generation;
	hang(b, &op, op.late_at);
	KUNIT_EXPECT_TRUE(test, status->flags & UNU_BATTERY_F_MAY_BE_LIVE);
	KUNIT_EXPECT_EQ(test, b->now, status->on_at);
	KUNIT_EXPECT_GT(test, status->generation, generation);

	/* It arrives, and the bus hangs again as the field is switched off. */
	unu_outcome_wrote(&b->slot, UNU_COMMAND_ON, 0);
	hang(b, &op, b->now + MS(75000));
	KUNIT_EXPECT_FALSE(test, status->flags & UNU_BATTERY_F_MAY_BE_LIVE);
}

static void a_frame_just_in_time_is_not_made_stale(struct kunit *test)
{
	struct bench *b = test->priv;

	b->now += MS(HOUR_MS);
	bench_read(b);
	unu_slot_worker_is_late(&b->slot);
	EXPECT_NEVER_STALE();
}

static void a_glitch_after_it_has_the_old_values_and_no_flow(struct kunit *test)
{
	struct bench *b = test->priv;
	const struct unu_sample *sample = &b->slot.status.sample;

	b->reader_dead = true;
	bench_run(test, 80000);
	b->reader_dead = false;
	memset(b->frame.temp, 105, 2);
	bench_run(test, 2100);
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_SAMPLE_F_GLITCH, sample->flags);
	KUNIT_EXPECT_TRUE(test, sample->complete);
	KUNIT_EXPECT_EQ(test, UNU_FLOW_UNKNOWN, sample->flow);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(behind_a_dead_reader_it_lasts_for_the_time_out),
	KUNIT_CASE(so_it_does_for_a_tag_that_only_takes_commands),
	KUNIT_CASE(and_for_one_that_holds_zeros),
	KUNIT_CASE(the_time_out_is_the_modules),
	KUNIT_CASE(a_spare_and_a_drained_pack_may_rest_for_longer),
	KUNIT_CASE(a_spare_gets_10_s_from_when_its_beat_is_due),
	KUNIT_CASE(a_shorter_trouble_does_not_show),
	KUNIT_CASE(a_sleep_in_the_middle_of_a_beat_does_not_count),
	KUNIT_CASE(short_spells_between_sleeps_add_up),
	KUNIT_CASE(a_beat_that_is_given_up_still_ends_with_a_read),
	KUNIT_CASE(a_worker_that_hangs_is_a_reader_that_is_down),
	KUNIT_CASE(an_on_that_hangs_may_still_arrive),
	KUNIT_CASE(a_frame_just_in_time_is_not_made_stale),
	KUNIT_CASE(a_glitch_after_it_has_the_old_values_and_no_flow),
	{},
};

static struct kunit_suite suite = { .name = "unu_stale", .init = bench_init, .test_cases = cases };
kunit_test_suite(suite);
