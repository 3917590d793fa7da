// SPDX-License-Identifier: GPL-2.0
/* The command sequences, and their timing. */

#include <linux/prandom.h>

#include "bench.h"

static void without_a_request_it_only_reads(struct kunit *test)
{
	EXPECT_NEXT(70000, "30000:read 60000:read");
}

static void a_new_tag_is_read_until_it_settles(struct kunit *test)
{
	bench_insert(test->priv, UNU_BATTERY_STATE_IDLE);
	EXPECT_NEXT(40000, "3000:read 6000:read 9000:read 39000:read");
}

static void beats_for_a_day_without_drift(struct kunit *test)
{
	struct bench *b = bench_running(test);

	EXPECT_NEXT(10000, "9000:CLOSED 9400:check 9400:ON 9800:read");
	bench_run(test, 86400000);
	KUNIT_EXPECT_EQ(test, 8640, b->counts[UNU_COMMAND_ON]);
	KUNIT_EXPECT_FALSE(test, b->slot.status.flags & UNU_BATTERY_F_PENDING);
}

static void a_new_interval_moves_the_beat_and_a_refresh_starts_one(struct kunit *test)
{
	struct bench *b = bench_running(test);

	b->slot.request.interval_ms = 40000;
	EXPECT_NEXT(20000, "");
	b->slot.request.interval_ms = 10000;
	EXPECT_NEXT(2000, "0:CLOSED 400:check 400:ON 800:read");
	unu_slot_refresh(&b->slot);
	EXPECT_NEXT(2000, "0:CLOSED 400:check 400:ON 800:read");
}

static void power_asked_for_in_mid_beat_keeps_the_rhythm(struct kunit *test)
{
	bench_ask(test->priv, false, false);
	EXPECT_NEXT(100, "0:CLOSED");
	bench_ask(test->priv, true, false);
	EXPECT_NEXT(10400, "300:ON 700:read 9900:CLOSED 10300:check 10300:ON");
}

static void a_wrong_state_is_insisted_on_for_40_s(struct kunit *test)
{
	struct bench *b = test->priv;

	b->deaf = true;
	bench_ask(b, true, false);
	EXPECT_NEXT(2300, "0:CLOSED 400:ON 800:read 1200:read 1600:read 1900:read 1900:INSERTED");
	EXPECT_NEXT(2300, "0:CLOSED 400:ON 800:read 1200:read 1600:read 1900:read 1900:INSERTED");
	KUNIT_EXPECT_TRUE(test, b->slot.status.conditions & UNU_BATTERY_COND_WRONG_STATE);
	bench_run(test, 40400);
	EXPECT_NEXT(
		10000,
		"6400:read 6400:INSERTED 6800:CLOSED 7200:ON 7600:read 8000:read 8400:read 8700:read");

	b->deaf = false;
	bench_run(test, 10000);
	KUNIT_EXPECT_FALSE(test, b->slot.status.conditions & UNU_BATTERY_COND_WRONG_STATE);
	EXPECT_NEXT(10000, "7200:CLOSED 7600:check 7600:ON 8000:read");
}

static void opening_sends_off_first(struct kunit *test)
{
	struct bench *b = bench_running(test);

	bench_ask(b, false, true);
	KUNIT_EXPECT_TRUE(test, b->slot.status.flags & UNU_BATTERY_F_PENDING);
	b->deaf = true;
	EXPECT_NEXT(800, "0:OFF 400:read 400:OFF");
	b->deaf = false;
	EXPECT_NEXT(3000, "0:read 0:OFF 400:read 400:OPENED 2400:INSERTED");
	EXPECT_NEXT(3000, "400:read 400:OPENED 1400:INSERTED 2400:read 2400:OPENED");
	KUNIT_EXPECT_FALSE(test, b->slot.status.flags & UNU_BATTERY_F_PENDING);
}

static void a_sleeping_pack_gets_a_longer_first_pause(struct kunit *test)
{
	struct bench *b = test->priv;

	b->deaf = true;
	b->frame.state = UNU_BATTERY_STATE_ASLEEP;
	bench_ask(b, false, true);
	EXPECT_NEXT(4000, "0:OFF 400:read 400:OPENED 3400:INSERTED");
}

static void off_repeats_while_a_live_pack_cannot_be_read(struct kunit *test)
{
	struct bench *b = bench_running(test);

	b->reads_fail = true;
	bench_ask(b, false, true);
	EXPECT_NEXT(1000, "0:OFF 400:read 400:OFF 800:read 800:OFF");
}

static void an_inserted_pack_gets_off_only_if_active(struct kunit *test)
{
	struct bench *b = test->priv;

	bench_ask(b, false, true);
	bench_insert(b, UNU_BATTERY_STATE_IDLE);
	EXPECT_NEXT(2500, "0:OPENED 400:INSERTED 800:read 800:OPENED 1800:INSERTED");
	bench_insert(b, UNU_BATTERY_STATE_ACTIVE);
	EXPECT_NEXT(2500, "0:OFF 400:read 400:OPENED 2400:INSERTED");
}

static void keep_active_greets_only_a_pack_that_is_not_running(struct kunit *test)
{
	struct bench *b = bench_running(test);

	bench_ask(b, true, true);
	EXPECT_NEXT(2000, "0:CLOSED 900:check 900:ON 1300:read");

	bench_ask(b, false, true);
	bench_insert(b, UNU_BATTERY_STATE_IDLE);
	EXPECT_NEXT(100, "0:OPENED");
	bench_ask(b, true, true);
	EXPECT_NEXT(5000, "300:INSERTED 700:CLOSED 1100:ON 1500:read");
}

static void another_pack_inherits_nothing(struct kunit *test)
{
	struct bench *b = bench_running(test);

	bench_insert(b, UNU_BATTERY_STATE_ACTIVE);
	EXPECT_NEXT(20000, "1000:read 2000:read 3000:read 6000:read 9000:read");
}

static void an_unreadable_tag_is_woken(struct kunit *test)
{
	struct bench *b = test->priv;

	bench_ask(b, false, false);
	b->reads_fail = true;
	bench_insert(b, UNU_BATTERY_STATE_IDLE);
	EXPECT_NEXT(3000, "0:INSERTED 100:read 300:read 700:read 1500:read 2300:read");
	EXPECT_NEXT(2550, "100:read 900:read 1700:read 2500:read 2500:INSERTED");
	b->reads_fail = false;
	EXPECT_NEXT(1500, "50:read 350:CLOSED 750:OFF 1150:read");
}

static void a_failed_command_is_tried_again(struct kunit *test)
{
	struct bench *b = test->priv;

	b->writes_fail = true;
	bench_ask(b, true, false);
	EXPECT_NEXT(500, "0:CLOSED 400:CLOSED");
	b->writes_fail = false;
	EXPECT_NEXT(1500, "300:CLOSED 700:ON 1100:read");
}

static void a_start_repeats_closed_after_a_failed_on(struct kunit *test)
{
	struct bench *b = test->priv;

	bench_ask(b, true, false);
	EXPECT_NEXT(100, "0:CLOSED");
	b->writes_fail = true;
	EXPECT_NEXT(1200, "300:ON 700:CLOSED 1100:CLOSED");
}

static void a_failed_closed_does_not_hold_up_a_running_pack(struct kunit *test)
{
	bench_running(test)->writes_fail = true;
	EXPECT_NEXT(11000, "9000:CLOSED 9400:check 9400:ON 10900:check 10900:ON");
}

static void opening_sends_off_to_a_pack_that_was_never_read(struct kunit *test)
{
	struct bench *b = test->priv;

	b->reads_fail = true;
	bench_insert(b, UNU_BATTERY_STATE_ACTIVE);
	EXPECT_NEXT(100, "");
	bench_ask(b, false, true);
	EXPECT_NEXT(100, "0:OFF");
}

static void off_repeats_while_the_frame_may_be_old(struct kunit *test)
{
	struct bench *b = test->priv;

	b->deaf = true;
	bench_insert(b, UNU_BATTERY_STATE_IDLE);
	bench_ask(b, true, false);
	EXPECT_NEXT(500, "0:CLOSED 400:ON");
	bench_ask(b, false, true);
	EXPECT_NEXT(1000, "300:OFF 700:read 700:OFF");
	KUNIT_EXPECT_FALSE(test, b->slot.status.conditions & UNU_BATTERY_COND_WRONG_STATE);
	b->frame.voltage_mv++;
	EXPECT_NEXT(1000, "100:read 100:OFF 500:read 500:OPENED");
}

static void a_drained_pack_is_left_alone_under_a_closed_seatbox(struct kunit *test)
{
	struct bench *b = test->priv;

	b->frame.charge = 0;
	b->frame.low_charge = true;
	bench_read(b);
	bench_ask(b, false, false);
	EXPECT_NEXT(70000, "0:OFF 400:read 30400:read 60400:read");
	b->slot.request.interval_ms = 1800000;
	EXPECT_NEXT(3600000, "0:OFF 400:read 1800400:read");
	bench_ask(b, false, true);
	EXPECT_NEXT(3000, "0:OFF 400:read 400:OPENED 2400:INSERTED");
}

static void a_glitch_is_read_again_until_its_60_s_end(struct kunit *test)
{
	struct bench *b = test->priv;

	bench_ask(b, false, false);
	b->slot.request.interval_ms = 1800000;
	memset(b->frame.temp, -40, 2);
	EXPECT_NEXT(7000, "0:CLOSED 400:OFF 800:read 3800:read 6800:read");
	bench_run(test, 50000);
	EXPECT_NEXT(543000, "800:read 3800:read");
}

static void a_blank_pack_gets_ten_more_tries(struct kunit *test)
{
	struct bench *b = test->priv;

	b->blank = true;
	bench_ask(b, false, false);
	bench_run(test, 25000);
	KUNIT_EXPECT_EQ(test, 11, b->counts[UNU_COMMAND_CLOSED]);
	EXPECT_NEXT(60000, "25800:read 55800:read");
	b->blank = false;
	EXPECT_NEXT(30000, "25800:read 25800:CLOSED 26200:OFF 26600:read");
}

static void resume_reads_before_all_but_off(struct kunit *test)
{
	struct bench *b = bench_running(test);

	b->now += MS(20000);
	unu_slot_resumed(&b->slot);
	EXPECT_NEXT(1000, "0:read 0:CLOSED 400:check 400:ON 800:read");
	unu_slot_resumed(&b->slot);
	bench_ask(b, false, true);
	EXPECT_NEXT(100, "0:OFF");
}

/* Whatever the reads show, short of "not active", and however the latch bounces. */
static void a_running_pack_gets_only_closed_and_on(struct kunit *test)
{
	struct bench *b = bench_running(test);
	struct rnd_state random;
	int round;

	prandom_seed_state(&random, 1);
	for (round = 0; round < 5000; round++) {
		u32 dice = prandom_u32_state(&random);

		b->reads_fail = dice & 1;
		b->blank = dice & 2;
		b->deaf = dice & 4;
		b->frame.state = dice & 4 ? UNU_BATTERY_STATE_UNKNOWN : UNU_BATTERY_STATE_ACTIVE;
		bench_ask(b, true, !(dice & 0x38));
		if (!(dice & 0x1c0))
			(dice & 0x200 ? unu_slot_want_read : unu_slot_refresh)(&b->slot);

		bench_run(test, 1 + (dice >> 16) % (dice & 0x400 ? 500 : 30000));
		KUNIT_ASSERT_EQ(test, 0, b->counts[UNU_COMMAND_OFF]);
		KUNIT_ASSERT_EQ(test, 0, b->counts[UNU_COMMAND_INSERTED]);
		KUNIT_ASSERT_LE(test, ktime_ms_delta(b->now, b->last_on), 11000);
	}
}

/* From any step, after any history. */
static void opening_takes_effect_within_the_gap(struct kunit *test)
{
	struct bench *b = test->priv;
	struct rnd_state random;
	int round;

	prandom_seed_state(&random, 2);
	for (round = 0; round < 5000; round++) {
		u32 dice = prandom_u32_state(&random);

		b->reads_fail = !(dice & 3);
		b->blank = !(dice & 0xc);
		b->deaf = !(dice & 0x30);
		b->writes_fail = !(dice & 0xc0);
		bench_ask(b, dice & 0x300, (dice & 0x300) == 0x300);
		bench_run(test, 1 + (dice >> 16) % (dice & 0x400 ? 2000 : 60000));

		b->writes_fail = false;
		bench_ask(b, false, true);
		bench_run(test, 401);
		KUNIT_ASSERT_GE_MSG(test, b->counts[UNU_COMMAND_OFF], 1, "%s", b->transcript);
		KUNIT_ASSERT_EQ(test, 0, b->counts[UNU_COMMAND_ON]);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(without_a_request_it_only_reads),
	KUNIT_CASE(a_new_tag_is_read_until_it_settles),
	KUNIT_CASE(beats_for_a_day_without_drift),
	KUNIT_CASE(a_new_interval_moves_the_beat_and_a_refresh_starts_one),
	KUNIT_CASE(power_asked_for_in_mid_beat_keeps_the_rhythm),
	KUNIT_CASE(a_wrong_state_is_insisted_on_for_40_s),
	KUNIT_CASE(opening_sends_off_first),
	KUNIT_CASE(a_sleeping_pack_gets_a_longer_first_pause),
	KUNIT_CASE(off_repeats_while_a_live_pack_cannot_be_read),
	KUNIT_CASE(an_inserted_pack_gets_off_only_if_active),
	KUNIT_CASE(keep_active_greets_only_a_pack_that_is_not_running),
	KUNIT_CASE(another_pack_inherits_nothing),
	KUNIT_CASE(an_unreadable_tag_is_woken),
	KUNIT_CASE(a_failed_command_is_tried_again),
	KUNIT_CASE(a_start_repeats_closed_after_a_failed_on),
	KUNIT_CASE(a_failed_closed_does_not_hold_up_a_running_pack),
	KUNIT_CASE(opening_sends_off_to_a_pack_that_was_never_read),
	KUNIT_CASE(off_repeats_while_the_frame_may_be_old),
	KUNIT_CASE(a_drained_pack_is_left_alone_under_a_closed_seatbox),
	KUNIT_CASE(a_glitch_is_read_again_until_its_60_s_end),
	KUNIT_CASE(a_blank_pack_gets_ten_more_tries),
	KUNIT_CASE(resume_reads_before_all_but_off),
	KUNIT_CASE(a_running_pack_gets_only_closed_and_on),
	KUNIT_CASE(opening_takes_effect_within_the_gap),
	{},
};

static struct kunit_suite suite = { .name = "unu_sequencer",
				    .init = bench_init,
				    .test_cases = cases };
kunit_test_suite(suite);
