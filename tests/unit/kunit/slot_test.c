// SPDX-License-Identifier: GPL-2.0
/* Rules B to E as a slot plays them, with each time met from both sides. */

#include "bench.h"

#define EXPECT_DROPPED(why)   KUNIT_EXPECT_EQ(test, UNU_BATTERY_DROP_##why, b->slot.dropped)
#define EXPECT_INTENT(name)   KUNIT_EXPECT_EQ(test, UNU_BATTERY_INTENT_##name, b->slot.request.intent)
#define EXPECT_PRESENCE(name) KUNIT_EXPECT_EQ(test, UNU_PRESENCE_##name, b->slot.pack.presence)

static void a_live_pack_is_looked_for_with_one_power_cycle(struct kunit *test)
{
	struct bench *b = bench_running(test);

	b->silent = true;
	bench_ask(b, false, true);
	EXPECT_NEXT(3525, "525:restart");
	EXPECT_PRESENCE(PACK);
	EXPECT_NEXT(25, "");
	EXPECT_PRESENCE(EMPTY);
}

/* The reader may have been deaf until its restart. */
static void a_pack_that_answers_3_s_after_the_restart_gets_its_off(struct kunit *test)
{
	struct bench *b = bench_running(test);

	b->silent = true;
	bench_ask(b, false, true);
	EXPECT_NEXT(525 + 3000, "525:restart");
	b->silent = false;
	EXPECT_NEXT(100, "0:OFF");
}

static void opening_starts_the_3_s_afresh(struct kunit *test)
{
	struct bench *b = bench_running(test);

	b->silent = true;
	bench_run(test, 15000);
	bench_ask(b, false, true);
	bench_run(test, 3525);
	EXPECT_PRESENCE(PACK);
	bench_run(test, 100);
	EXPECT_PRESENCE(EMPTY);
}

static void a_pack_may_have_left_until_it_answers_after_the_closing(struct kunit *test)
{
	struct bench *b = test->priv;

	bench_ask(b, false, true);
	bench_ask(b, false, false);
	bench_run(test, 100);
	b->silent = true;
	bench_run(test, 55000);
	EXPECT_PRESENCE(PACK);

	bench_ask(b, false, true);
	bench_ask(b, false, false);
	bench_run(test, 200);
	EXPECT_PRESENCE(PACK);
	bench_run(test, 100);
	EXPECT_PRESENCE(EMPTY);
}

static void an_unseen_slot_may_be_live_until_the_time_out_after_loading(struct kunit *test)
{
	struct bench *b = test->priv;
	int ms;

	for (ms = 74999; ms <= 75000; ms++) {
		struct unu_slot *slot = kunit_kzalloc(test, sizeof(*slot), GFP_KERNEL);

		KUNIT_ASSERT_NOT_NULL(test, slot);
		b->now = MS(1000 + ms);
		unu_slot_init(slot, 1, NULL, NULL, 75000, &(struct unu_slot_memory){ MS(76000) });
		KUNIT_EXPECT_EQ(test, ms < 75000 ? UNU_BATTERY_F_MAY_BE_LIVE : 0,
				slot->status.flags);
	}
}

static void expect_live_for_the_time_out(struct kunit *test, struct bench *b)
{
	ktime_t read_at = b->slot.status.sample.read_at;

	bench_rebind(b);
	bench_run(test, ktime_ms_delta(read_at, b->now) + 70000);
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_F_MAY_BE_LIVE, b->slot.status.flags);
	KUNIT_EXPECT_EQ(test, b->last_on, b->slot.status.on_at);
	bench_run(test, 5001);
	KUNIT_EXPECT_EQ(test, 0, b->slot.status.flags);
}

static void a_live_pack_is_remembered_behind_a_reader_that_is_bound_dead(struct kunit *test)
{
	struct bench *b = bench_running(test);

	bench_run(test, 600000);
	b->reader_dead = true;
	expect_live_for_the_time_out(test, b);
}

static void and_in_a_slot_that_then_looks_empty(struct kunit *test)
{
	struct bench *b = bench_running(test);

	b->silent = true;
	expect_live_for_the_time_out(test, b);
	EXPECT_PRESENCE(EMPTY);
}

static void a_pack_that_was_off_is_not(struct kunit *test)
{
	struct bench *b = bench_running(test);

	bench_ask(b, false, false);
	bench_run(test, 3000);
	bench_rebind(b);
	KUNIT_EXPECT_EQ(test, 0, b->slot.status.flags);
}

static void the_heartbeat_goes_on_after_a_silence(struct kunit *test)
{
	struct bench *b = bench_running(test);

	b->silent = true;
	EXPECT_NEXT(21000, "9300:restart 19325:restart");
	b->silent = false;
	EXPECT_NEXT(500, "0:CLOSED 400:check 400:ON");
}

static void a_start_ends_when_the_pack_is_active(struct kunit *test)
{
	struct bench *b = test->priv;

	b->deaf = true;
	bench_ask(b, true, false);
	bench_run(test, 600000);
	EXPECT_INTENT(START);
	b->deaf = false;
	bench_run(test, 11000);
	EXPECT_INTENT(KEEP);

	/* A client that names no intent only renews. */
	bench_ask(b, true, false);
	EXPECT_INTENT(KEEP);
}

static void a_single_start_is_one_on(struct kunit *test)
{
	struct bench *b = test->priv;

	b->deaf = true;
	bench_ask_power(b, UNU_BATTERY_INTENT_START_ONCE, UNU_BATTERY_LEASE_LONG);
	EXPECT_NEXT(20000, "0:CLOSED 400:ON 800:read 1200:read 1600:read 1900:read");
	EXPECT_DROPPED(OFF);
}

static void keeping_a_pack_that_is_off_is_refused_at_once(struct kunit *test)
{
	struct bench *b = test->priv;

	bench_ask_power(b, UNU_BATTERY_INTENT_KEEP, UNU_BATTERY_LEASE_LONG);
	EXPECT_DROPPED(OFF);
	EXPECT_NEXT(20000, "");
}

static void a_pack_that_stopped_between_beats_gets_no_on(struct kunit *test)
{
	struct bench *b = bench_running(test);

	b->frame.state = UNU_BATTERY_STATE_IDLE;
	EXPECT_NEXT(30000, "9000:CLOSED 9400:check 9400:read");
	EXPECT_DROPPED(OFF);
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_COND_SWITCHED_OFF, b->slot.status.conditions);

	bench_ask(b, true, false);
	EXPECT_DROPPED(NONE);
	EXPECT_NEXT(1000, "0:CLOSED 400:ON 800:read");
}

static void a_check_that_fails_holds_the_on_up_for_under_half_a_second(struct kunit *test)
{
	bench_running(test)->reads_fail = true;
	EXPECT_NEXT(10000, "9000:CLOSED 9400:check 9500:check 9600:check 9700:ON");
}

/* Leaves the pack checked, with its ON about to go out. */
static struct bench *checked(struct kunit *test)
{
	struct bench *b = bench_running(test);
	struct unu_reader_op op;

	EXPECT_NEXT(9400, "9000:CLOSED");
	unu_reader_op_next(&b->slot, true, &op);
	KUNIT_EXPECT_EQ(test, UNU_OP_CHECK, op.kind);
	unu_outcome_checked(&b->slot, 0, UNU_BATTERY_STATE_ACTIVE);
	return b;
}

static void a_check_holds_for_499_ms(struct kunit *test)
{
	checked(test)->now += MS(499);
	EXPECT_NEXT(1, "0:ON");
}

static void a_check_is_repeated_after_500_ms(struct kunit *test)
{
	checked(test)->now += MS(500);
	EXPECT_NEXT(1, "0:check 0:ON");
}

/* CLOSED and the failing checks take 700 ms. */
static struct bench *unreadable_with_on_due_after(struct kunit *test, unsigned int gap_ms)
{
	struct bench *b = bench_running(test);

	b->reads_fail = true;
	b->now = b->last_on + MS(gap_ms - 700);
	return b;
}

static void an_on_in_the_last_43_s_will_do(struct kunit *test)
{
	struct bench *b = unreadable_with_on_due_after(test, 42999);

	EXPECT_NEXT(800, "0:CLOSED 400:check 500:check 600:check 700:ON");
	EXPECT_DROPPED(NONE);
}

static void an_older_on_will_not(struct kunit *test)
{
	struct bench *b = unreadable_with_on_due_after(test, 43000);

	EXPECT_NEXT(800, "0:CLOSED 400:check 500:check 600:check 700:read");
	EXPECT_DROPPED(UNSURE);
	KUNIT_EXPECT_TRUE(test, b->slot.status.flags & UNU_BATTERY_F_MAY_BE_LIVE);
}

static void nor_one_that_was_not_acknowledged(struct kunit *test)
{
	struct bench *b = bench_running(test);

	b->reads_fail = true;
	b->writes_fail = true;
	bench_run(test, 42000);
	EXPECT_DROPPED(NONE);
	bench_run(test, 2300);
	EXPECT_DROPPED(UNSURE);
}

static void a_pack_that_reads_active_needs_no_recent_on(struct kunit *test)
{
	struct bench *b = bench_running(test);

	b->now += MS(70000);
	EXPECT_NEXT(500, "0:CLOSED 400:check 400:ON");
}

static void a_start_does_not_outlast_a_suspend(struct kunit *test)
{
	struct bench *b = test->priv;

	bench_ask(b, true, false);
	EXPECT_NEXT(100, "0:CLOSED");
	b->now += MS(5000);
	unu_slot_resumed(&b->slot);
	EXPECT_NEXT(2000, "0:read");
	EXPECT_DROPPED(OFF);
}

static void no_inserted_and_no_fault_while_the_frame_may_be_old(struct kunit *test)
{
	struct bench *b = test->priv;

	b->deaf = true;
	bench_insert(b, UNU_BATTERY_STATE_IDLE);
	bench_ask(b, true, false);
	bench_run(test, 9000);
	KUNIT_EXPECT_EQ(test, 1, b->counts[UNU_COMMAND_ON]);
	KUNIT_EXPECT_EQ(test, 0, b->counts[UNU_COMMAND_INSERTED]);
	KUNIT_EXPECT_EQ(test, 0, b->slot.status.conditions);
	bench_run(test, 500);
	KUNIT_EXPECT_EQ(test, 1, b->counts[UNU_COMMAND_INSERTED]);
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_COND_WRONG_STATE, b->slot.status.conditions);
}

static void no_inserted_for_an_unreadable_pack_until_the_time_out(struct kunit *test)
{
	struct bench *b = bench_running(test);

	b->reads_fail = true;
	bench_ask(b, false, true);
	/* It last read active 200 ms ago. */
	bench_run(test, 74800);
	KUNIT_EXPECT_EQ(test, 0, b->counts[UNU_COMMAND_INSERTED]);
	bench_run(test, 401);
	KUNIT_EXPECT_EQ(test, 1, b->counts[UNU_COMMAND_INSERTED]);
}

static void a_drained_pack_is_never_started(struct kunit *test)
{
	struct bench *b = test->priv;

	b->frame.charge = 0;
	b->frame.low_charge = true;
	bench_read(b);
	bench_ask_power(b, UNU_BATTERY_INTENT_START, UNU_BATTERY_LEASE_LONG);
	EXPECT_DROPPED(DRAINED);
	EXPECT_NEXT(20000, "");
}

static void a_drained_pack_is_kept_on_until_it_stops(struct kunit *test)
{
	struct bench *b = bench_running(test);

	b->frame.charge = 0;
	b->frame.low_charge = true;
	EXPECT_NEXT(
		20000,
		"9000:CLOSED 9400:check 9400:ON 9800:read 19000:CLOSED 19400:check 19400:ON 19800:read");
	b->frame.state = UNU_BATTERY_STATE_IDLE;
	EXPECT_NEXT(10000, "9000:CLOSED 9400:check 9400:read");
	EXPECT_DROPPED(DRAINED);
	KUNIT_EXPECT_EQ(test, 0, b->slot.status.conditions);
}

static struct bench *leased(struct kunit *test, enum unu_battery_lease lease, unsigned int run_ms)
{
	struct bench *b = bench_running(test);

	bench_ask_power(b, UNU_BATTERY_INTENT_KEEP, lease);
	bench_run(test, run_ms);
	EXPECT_DROPPED(NONE);
	return b;
}

static void a_short_lease_ends_with_a_read_and_off(struct kunit *test)
{
	struct bench *b = leased(test, UNU_BATTERY_LEASE_SHORT, 17000);

	EXPECT_NEXT(40000, "0:read 0:OFF 400:read 30400:read");
	EXPECT_DROPPED(LEASE);
}

static void it_ends_with_off_though_three_reads_fail(struct kunit *test)
{
	leased(test, UNU_BATTERY_LEASE_SHORT, 17000)->reads_fail = true;
	EXPECT_NEXT(1, "0:read 0:read 0:read 0:OFF");
}

static void a_renewal_that_comes_after_that_off_is_dropped_for_the_lease(struct kunit *test)
{
	struct bench *b = leased(test, UNU_BATTERY_LEASE_SHORT, 17000);

	/* Before a read has shown the pack off, and after it. */
	EXPECT_NEXT(1, "0:read 0:OFF");
	bench_ask_power(b, UNU_BATTERY_INTENT_KEEP, UNU_BATTERY_LEASE_SHORT);
	bench_run(test, 3000);
	KUNIT_EXPECT_EQ(test, 0, b->counts[UNU_COMMAND_ON]);
	EXPECT_DROPPED(LEASE);
	bench_ask_power(b, UNU_BATTERY_INTENT_KEEP, UNU_BATTERY_LEASE_SHORT);
	EXPECT_DROPPED(LEASE);

	bench_running(test)->frame.state = UNU_BATTERY_STATE_IDLE;
	bench_run(test, 10000);
	EXPECT_DROPPED(OFF);
}

static void an_unsure_current_puts_the_end_off_only_until_the_next_look(struct kunit *test)
{
	struct bench *b = leased(test, UNU_BATTERY_LEASE_SHORT, 17000);

	/* As when an old frame ends */
	b->frame.voltage_mv -= 4000;
	EXPECT_NEXT(1, "0:read");
	KUNIT_EXPECT_TRUE(test, b->slot.status.sample.flags & UNU_BATTERY_SAMPLE_F_UNSURE);
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_LEASE_SHORT, b->slot.request.lease);
	bench_run(test, 3998);
	EXPECT_DROPPED(NONE);
	bench_run(test, 5000);
	EXPECT_DROPPED(LEASE);
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_STATE_IDLE, b->frame.state);
}

static void so_does_a_long_one_and_one_of_no_kind(struct kunit *test)
{
	struct bench *b = leased(test, UNU_BATTERY_LEASE_LONG, 180000);

	EXPECT_NEXT(40000, "0:read 0:OFF 400:read 400:OFF 800:read 800:OFF 1200:read 31200:read");
	EXPECT_DROPPED(LEASE);

	leased(test, UNU_BATTERY_LEASE_UNSPEC, 17000);
	EXPECT_NEXT(1, "0:read 0:OFF");
}

static void a_long_lease_ends_in_silence_without_proof_of_rest(struct kunit *test)
{
	int trouble;

	for (trouble = 0; trouble < 4; trouble++) {
		struct bench *b;

		KUNIT_ASSERT_EQ(test, 0, bench_init(test));
		b = leased(test, UNU_BATTERY_LEASE_LONG, 180000);
		b->reads_fail = trouble == 0;
		b->blank = trouble == 1;
		if (trouble == 2)
			b->frame.voltage_mv = 0;
		if (trouble == 3) {
			unu_sampler_doubt(&b->slot.pack.sampler);
			b->frame.current_ma = -15000;
		}
		bench_run(test, trouble == 2 ? 8000 : 2000);
		EXPECT_DROPPED(LEASE);
		KUNIT_EXPECT_EQ_MSG(test, 0, b->counts[UNU_COMMAND_OFF], "trouble %d", trouble);
	}
}

static void load_is_3_a_either_way_in_a_frame_that_counts(struct kunit *test)
{
	static const struct {
		s16 current_ma;
		bool glitch, unconfirmed, lengthens;
	} rows[] = {
		{ -2999 },
		{ 2999 },
		{ -3000, .lengthens = true },
		{ 3000, .lengthens = true },
		{ 3000, .glitch = true },
		{ 3000, .unconfirmed = true },
	};
	struct bench *b = bench_running(test);
	int i;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		bench_ask_power(b, UNU_BATTERY_INTENT_KEEP, UNU_BATTERY_LEASE_SHORT);
		b->frame.current_ma = rows[i].current_ma;
		memset(b->frame.temp, rows[i].glitch ? 105 : 30, 2);
		if (rows[i].unconfirmed)
			unu_sampler_doubt(&b->slot.pack.sampler);
		bench_read(b);
		KUNIT_EXPECT_EQ_MSG(test, rows[i].lengthens ? 180000 : 17000,
				    ktime_ms_delta(b->slot.lease_ends, b->now), "row %d", i);
	}
}

static void the_heartbeat_goes_on_as_long_as_the_load(struct kunit *test)
{
	struct bench *b = leased(test, UNU_BATTERY_LEASE_SHORT, 17000);

	/* Only the read that ends the lease sees it. */
	bench_set_load(b, 10000);
	bench_run(test, 3603000);
	KUNIT_EXPECT_EQ(test, 361, b->counts[UNU_COMMAND_ON]);
	bench_set_load(b, 0);
	bench_run(test, 179800);
	EXPECT_DROPPED(NONE);
	EXPECT_NEXT(1, "0:read 0:OFF");
	EXPECT_DROPPED(LEASE);
}

static void a_load_that_reads_as_rest_keeps_it_going_too(struct kunit *test)
{
	struct bench *b = leased(test, UNU_BATTERY_LEASE_SHORT, 1000);

	bench_set_load(b, 65536);
	bench_run(test, 600000);
	EXPECT_DROPPED(NONE);
	KUNIT_EXPECT_EQ(test, 60, b->counts[UNU_COMMAND_ON]);
}

static void a_glitch_at_the_end_of_a_lease_hides_no_load(struct kunit *test)
{
	struct bench *b = leased(test, UNU_BATTERY_LEASE_SHORT, 17000);

	bench_set_load(b, 10000);
	memset(b->frame.temp, 105, 2);
	bench_run(test, 3500);
	memset(b->frame.temp, 30, 2);
	bench_run(test, 30000);
	EXPECT_DROPPED(NONE);
}

static void one_that_lasts_puts_the_off_back_by_10_s_at_most(struct kunit *test)
{
	struct bench *b = leased(test, UNU_BATTERY_LEASE_SHORT, 17000);

	memset(b->frame.temp, 105, 2);
	bench_run(test, 10000);
	KUNIT_EXPECT_GT(test, b->counts[UNU_COMMAND_OFF], 0);
}

static void a_frozen_frame_does_not(struct kunit *test)
{
	struct bench *b = leased(test, UNU_BATTERY_LEASE_SHORT, 1000);

	b->frame.current_ma = -15000;
	bench_run(test, 200000);
	EXPECT_DROPPED(NONE);
	bench_run(test, 20000);
	EXPECT_DROPPED(LEASE);
	KUNIT_EXPECT_EQ(test, 0, b->counts[UNU_COMMAND_OFF]);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_live_pack_is_looked_for_with_one_power_cycle),
	KUNIT_CASE(a_pack_that_answers_3_s_after_the_restart_gets_its_off),
	KUNIT_CASE(opening_starts_the_3_s_afresh),
	KUNIT_CASE(a_pack_may_have_left_until_it_answers_after_the_closing),
	KUNIT_CASE(an_unseen_slot_may_be_live_until_the_time_out_after_loading),
	KUNIT_CASE(a_live_pack_is_remembered_behind_a_reader_that_is_bound_dead),
	KUNIT_CASE(and_in_a_slot_that_then_looks_empty),
	KUNIT_CASE(a_pack_that_was_off_is_not),
	KUNIT_CASE(the_heartbeat_goes_on_after_a_silence),
	KUNIT_CASE(a_start_ends_when_the_pack_is_active),
	KUNIT_CASE(a_single_start_is_one_on),
	KUNIT_CASE(keeping_a_pack_that_is_off_is_refused_at_once),
	KUNIT_CASE(a_pack_that_stopped_between_beats_gets_no_on),
	KUNIT_CASE(a_check_that_fails_holds_the_on_up_for_under_half_a_second),
	KUNIT_CASE(a_check_holds_for_499_ms),
	KUNIT_CASE(a_check_is_repeated_after_500_ms),
	KUNIT_CASE(an_on_in_the_last_43_s_will_do),
	KUNIT_CASE(an_older_on_will_not),
	KUNIT_CASE(nor_one_that_was_not_acknowledged),
	KUNIT_CASE(a_pack_that_reads_active_needs_no_recent_on),
	KUNIT_CASE(a_start_does_not_outlast_a_suspend),
	KUNIT_CASE(no_inserted_and_no_fault_while_the_frame_may_be_old),
	KUNIT_CASE(no_inserted_for_an_unreadable_pack_until_the_time_out),
	KUNIT_CASE(a_drained_pack_is_never_started),
	KUNIT_CASE(a_drained_pack_is_kept_on_until_it_stops),
	KUNIT_CASE(a_short_lease_ends_with_a_read_and_off),
	KUNIT_CASE(it_ends_with_off_though_three_reads_fail),
	KUNIT_CASE(a_renewal_that_comes_after_that_off_is_dropped_for_the_lease),
	KUNIT_CASE(an_unsure_current_puts_the_end_off_only_until_the_next_look),
	KUNIT_CASE(so_does_a_long_one_and_one_of_no_kind),
	KUNIT_CASE(a_long_lease_ends_in_silence_without_proof_of_rest),
	KUNIT_CASE(load_is_3_a_either_way_in_a_frame_that_counts),
	KUNIT_CASE(the_heartbeat_goes_on_as_long_as_the_load),
	KUNIT_CASE(a_load_that_reads_as_rest_keeps_it_going_too),
	KUNIT_CASE(a_frozen_frame_does_not),
	KUNIT_CASE(a_glitch_at_the_end_of_a_lease_hides_no_load),
	KUNIT_CASE(one_that_lasts_puts_the_off_back_by_10_s_at_most),
	{},
};

static struct kunit_suite suite = { .name = "unu_slot", .init = bench_init, .test_cases = cases };
kunit_test_suite(suite);
