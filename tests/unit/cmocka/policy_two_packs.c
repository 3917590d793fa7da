// SPDX-License-Identifier: GPL-2.0
/* Rules 2 and 6 over time: weighing, joining and giving way. */
#include <errno.h>

#include "support/policy_bench.h"

#define ON  "on closed 10"
#define OFF "off closed 10"

static void read_both(unsigned int slot0, unsigned int slot1)
{
	bench_slot(0, slot0);
	bench_slot(1, slot1);
}

/* Slot 0 runs, and for long enough that its voltage counts. Neither has been read since. */
static void start_beside(const char *state, unsigned int slot1)
{
	bench_start_wired(state, KEPT_ON, slot1);
	bench_wait(5000);
}

static void set_limit(uint32_t limit_mv)
{
	bench.inputs.settings.max_voltage_delta_mv = limit_mv;
	bench_vehicle(NULL, NULL);
}

static void test_second_pack_follows_the_first_on(void **state)
{
	bench_start_dual("parked", 0, HIGHER_1000);
	assert_request(1, OFF);
	bench_slot(0, LIVE);
	assert_request(1, ON);
	assert_int_equal(bench.reads[0] + bench.reads[1], 0);
}

static void test_reads_are_asked_for_once_they_would_count(void **state)
{
	bench_start_dual("parked", KEPT_ON, 0);
	bench_wait(4999);
	assert_int_equal(bench.reads[0] + bench.reads[1], 0);
	bench_wait(1);
	assert_int_equal(bench.reads[0], 1);
	assert_int_equal(bench.reads[1], 1);
	bench_slot(0, ACTIVE);
	assert_request(1, OFF);
	bench_slot(1, 0);
	assert_request(1, ON);
	assert_intent(1, START);
}

static void test_at_rest_is_under_3_a_either_way(void **state)
{
	static const int32_t currents[] = { -3000, -2999, 2999, 3000 };

	for (unsigned int n = 0; n < SLOT_COUNT; n++) {
		for (size_t i = 0; i < ARRAY_SIZE(currents); i++) {
			bench_setup(NULL);
			start_beside("parked", 0);
			bench_slot(!n, n ? ACTIVE : 0);
			bench.slots[n].sample.read_at_ms = bench.now;
			bench.slots[n].sample.current_ma = currents[i];
			bench_send(n);
			assert_request(1, abs(currents[i]) == 3000 ? OFF : ON);
		}
	}
}

static void test_a_read_is_fresh_for_10_s(void **state)
{
	for (unsigned int first = 0; first < SLOT_COUNT; first++) {
		for (uint64_t age = 10000; age <= 10001; age++) {
			bench_setup(NULL);
			start_beside("parked", 0);
			bench_slot(first, first ? 0 : ACTIVE);
			bench_wait(age);
			bench_slot(!first, first ? ACTIVE : 0);
			assert_request(1, age == 10000 ? ON : OFF);
		}
	}
}

static void test_join_waits_for_5_s_after_the_ride(void **state)
{
	start_beside(RIDING, 0);
	read_both(ACTIVE, 0);
	assert_reason(1, RIDE);
	assert_int_equal(bench_logged("during a ride"), 1);

	bench_vehicle("parked", NULL);
	bench_wait(4999);
	read_both(ACTIVE, 0);
	assert_reason(1, MOVING);
	bench_wait(1);
	bench_slot(1, 0);
	assert_request(1, OFF);
	bench_slot(0, ACTIVE);
	assert_request(1, ON);
}

static void test_join_that_is_under_way_is_no_start_in_a_ride(void **state)
{
	start_beside("parked", 0);
	read_both(ACTIVE, 0);
	assert_intent(1, START);
	bench_vehicle(RIDING, NULL);
	assert_intent(1, KEEP);
}

static void test_lone_start_ends_when_a_live_pack_appears(void **state)
{
	bench_start_dual("parked", 0, EMPTY);
	assert_intent(0, START);
	bench_slot(1, ACTIVE | SETTLING);
	assert_intent(0, KEEP);
}

static void test_start_is_asked_for_20_s_at_most(void **state)
{
	bench_start_dual("parked", 0, EMPTY);
	bench_wait(19999);
	bench_slot(0, LIVE);
	assert_intent(0, START);
	bench_wait(1);
	assert_intent(0, KEEP);
}

static void test_unconfirmed_tag_is_not_polled_for_good(void **state)
{
	bench_start_dual("stand-by", KEPT_ON, UNCONFIRMED);
	for (int beat = 0; beat < 50; beat++) {
		bench_wait(20000);
		bench_slot(beat % 2, beat % 2 ? UNCONFIRMED : ACTIVE);
	}
	assert_int_equal(bench.reads[0], 3);
	assert_int_equal(bench.reads[1], 3);
	assert_int_equal(bench_logged("Stays off"), 1);
	assert_int_equal(bench_logged(reason_text(REASON_UNCONFIRMED)->sentence), 1);

	bench_slot(1, 0);
	assert_int_equal(bench.reads[0], 4);
	bench_slot(0, ACTIVE);
	assert_request(1, "on closed 40");
}

static void test_refusal_is_logged_once_and_weighed_again(void **state)
{
	bench_start_dual("stand-by", KEPT_ON | HIGHER_1001, 0);
	bench_wait(5000);
	read_both(ACTIVE | HIGHER_1001, 0);
	for (int beat = 0; beat < 50; beat++) {
		bench_wait(20000);
		bench_slot(beat % 2, beat % 2 ? 0 : ACTIVE | HIGHER_1001);
	}
	assert_int_equal(bench.reads[0] + bench.reads[1], 0);

	/* A reason that passes by itself does not make it news again. */
	bench_slot(1, SETTLING);
	bench_slot(0, ACTIVE | HIGHER_1001);
	assert_reason(1, WEIGHING);
	bench_slot(1, 0);
	assert_int_equal(bench_logged("Stays off"), 1);
	assert_int_equal(bench_logged("(51000 mV beside 52001 mV)"), 1);

	bench_wait(20000);
	bench.reads[1] = 0;
	bench_slot(0, ACTIVE | HIGHER_1000);
	assert_int_equal(bench.reads[1], 1);
	bench_slot(1, 0);
	assert_request(1, "on closed 40");
}

static void test_reason_is_news_again_for_another_pack_or_another_closing(void **state)
{
	const char *words = reason_text(REASON_DRAINED)->sentence;

	bench_start_dual("parked", KEPT_ON, DRAINED);
	bench_wait(60000);
	bench_slot(1, DRAINED);
	assert_int_equal(bench_logged(words), 1);
	bench_slot(1, DRAINED | OTHER_PACK);
	assert_int_equal(bench_logged(words), 2);
	bench_vehicle(NULL, "open");
	assert_reason(1, NONE);
	bench_vehicle(NULL, "closed");
	assert_int_equal(bench_logged(words), 3);
}

static void test_limit_applies_live_and_stops_nothing(void **state)
{
	start_beside("parked", 0);
	read_both(ACTIVE | HIGHER_1001, 0);
	assert_request(1, OFF);
	set_limit(1001);
	assert_request(1, ON);

	bench_slot(1, ACTIVE);
	set_limit(10);
	assert_request(0, ON);
	assert_request(1, ON);
}

static void test_heir_starts_with_no_new_ranking(void **state)
{
	start_beside("parked", HIGHER_1001);
	read_both(ACTIVE, HIGHER_1001);
	assert_request(0, OFF);
	assert_reason(0, GIVES_WAY);

	/* With no load on it, the voltage comes back to within the limit. */
	bench_slot(0, HIGHER_1000);
	assert_request(0, OFF);
	assert_request(1, ON);
	assert_int_equal(bench.starts[0], 0);
}

static void test_heir_waits_until_the_other_cannot_be_live(void **state)
{
	start_beside("parked", HIGHER_1001);
	read_both(ACTIVE, HIGHER_1001);
	bench_slot(0, LIVE);
	bench_wait(60000);
	assert_request(0, OFF);
	assert_request(1, OFF);
	bench_slot(0, 0);
	assert_request(1, ON);
}

static void test_ride_calls_off_a_hand_over(void **state)
{
	start_beside("parked", HIGHER_1001);
	read_both(ACTIVE, HIGHER_1001);
	bench_vehicle(RIDING, NULL);
	assert_request(0, ON);
	assert_intent(0, KEEP);
	assert_request(1, OFF);
}

static void test_pack_that_is_unreadable_for_30_s_gives_way(void **state)
{
	static const unsigned int troubles[] = { SILENT, BLANK, FAILING, READER_DOWN };

	for (size_t i = 0; i < ARRAY_SIZE(troubles); i++) {
		bench_setup(NULL);
		start_beside("parked", 0);
		bench_slot(0, ACTIVE | troubles[i]);
		bench.reads[0] = 0;
		assert_request_after(0, 30000, ON, OFF);
		assert_int_equal(bench.reads[0] >= 9, troubles[i] != READER_DOWN);
		assert_reason(0, UNREADABLE);
		assert_reason(1, OTHER_UNREADABLE);

		bench_slot(0, troubles[i]);
		assert_request(0, OFF);
		assert_request(1, ON);
	}
}

static void assert_no_giving_way(const char *state, unsigned int slot1, bool keep_active)
{
	bench_setup(NULL);
	bench.inputs.settings.keep_active = keep_active;
	start_beside(state, slot1);
	bench_slot(0, ACTIVE | FAILING);
	bench_wait(600000);
	assert_request(0, ON);
	assert_int_equal(bench.starts[0] + bench.starts[1], 0);
}

static void test_pack_that_tells_no_state_gives_way_too(void **state)
{
	start_beside("parked", 0);
	bench.slots[0].sample.state = UNU_BATTERY_STATE_UNKNOWN;
	bench_send(0);
	assert_request_after(0, 30000, ON, OFF);
	assert_reason(0, UNREADABLE);
}

static void test_giving_way_takes_a_fit_heir_and_a_safe_time(void **state)
{
	assert_no_giving_way(RIDING, 0, false);
	assert_no_giving_way("parked", 0, true);
	assert_no_giving_way("parked", FAILING, false);
	assert_no_giving_way("parked", DRAINED, false);
	assert_no_giving_way("parked", SHORT_CIRCUIT, false);
}

static void test_pack_that_has_failed_is_no_heir(void **state)
{
	bench_start_wired(RIDING, 0, KEPT_ON | HIGHER_1001);
	bench_slot(1, STOPPED | HIGHER_1001);
	bench_slot(0, ACTIVE);
	bench_vehicle("parked", NULL);
	bench_wait(5000);
	read_both(ACTIVE, HIGHER_1001);
	assert_request(0, ON);
	assert_reason(1, VOLTAGE);
}

static void test_drained_pack_hands_over_once_it_is_off(void **state)
{
	bench_start_dual(RIDING, KEPT_ON, HIGHER_1001);
	bench_slot(0, ACTIVE | DRAINED);
	assert_request(0, ON);
	assert_request(1, OFF);
	bench_slot(0, DRAINED | DROPPED);
	assert_request(0, "off closed 1800");
	assert_request(1, ON);
}

static void test_removal_hands_over_when_parked(void **state)
{
	bench_start_dual("parked", KEPT_ON, HIGHER_1001);
	bench_slot(0, EMPTY);
	assert_request(1, ON);
}

static void test_silent_pack_holds_the_other_back_while_it_may_be_live(void **state)
{
	bench_start_dual(RIDING, KEPT_ON, HIGHER_1001);
	bench_slot(0, ACTIVE | SILENT_10_S);
	bench_wait(600000);
	assert_request(0, ON);
	assert_request(1, OFF);
	bench_slot(0, SILENT_10_S | DROPPED);
	assert_request(1, ON);
}

static void test_pack_that_was_dropped_unread_does_not_rejoin(void **state)
{
	bench_start_dual(RIDING, KEPT_ON, KEPT_ON);
	bench_slot(1, ACTIVE | FAILING | DROPPED);
	bench_wait(60000);
	assert_request(1, "none");
	bench_slot(1, 0);
	assert_request(0, ON);
	assert_request(1, OFF);
}

static void test_new_pack_that_only_says_active_does_not_join_while_riding(void **state)
{
	bench_start_dual(RIDING, KEPT_ON, EMPTY);
	bench_slot(1, ACTIVE | SETTLING);
	bench_wait(9000);
	bench_slot(1, ACTIVE | UNCONFIRMED);
	assert_request(1, "none");
	bench_wait(3600000);
	assert_int_equal(bench.reads[1], 1201);
}

static void test_request_with_no_answer_counts_as_live(void **state)
{
	bench.error = -EIO;
	bench_start_dual("parked", HIGHER_1001, HAD_OFF);
	bench_slot(0, HIGHER_1001 | FUSE);
	bench.error = 0;
	bench_slot(1, 0);
	assert_request(1, OFF);
	bench_wait(1000);
	assert_request(0, OFF);
	assert_request(1, ON);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(test_second_pack_follows_the_first_on),
		bench_test(test_reads_are_asked_for_once_they_would_count),
		bench_test(test_at_rest_is_under_3_a_either_way),
		bench_test(test_a_read_is_fresh_for_10_s),
		bench_test(test_join_waits_for_5_s_after_the_ride),
		bench_test(test_join_that_is_under_way_is_no_start_in_a_ride),
		bench_test(test_lone_start_ends_when_a_live_pack_appears),
		bench_test(test_start_is_asked_for_20_s_at_most),
		bench_test(test_unconfirmed_tag_is_not_polled_for_good),
		bench_test(test_refusal_is_logged_once_and_weighed_again),
		bench_test(test_reason_is_news_again_for_another_pack_or_another_closing),
		bench_test(test_limit_applies_live_and_stops_nothing),
		bench_test(test_heir_starts_with_no_new_ranking),
		bench_test(test_heir_waits_until_the_other_cannot_be_live),
		bench_test(test_ride_calls_off_a_hand_over),
		bench_test(test_pack_that_is_unreadable_for_30_s_gives_way),
		bench_test(test_pack_that_tells_no_state_gives_way_too),
		bench_test(test_giving_way_takes_a_fit_heir_and_a_safe_time),
		bench_test(test_pack_that_has_failed_is_no_heir),
		bench_test(test_drained_pack_hands_over_once_it_is_off),
		bench_test(test_removal_hands_over_when_parked),
		bench_test(test_silent_pack_holds_the_other_back_while_it_may_be_live),
		bench_test(test_pack_that_was_dropped_unread_does_not_rejoin),
		bench_test(test_new_pack_that_only_says_active_does_not_join_while_riding),
		bench_test(test_request_with_no_answer_counts_as_live),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
