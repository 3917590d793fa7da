// SPDX-License-Identifier: GPL-2.0
/* The policy for two packs over time: joining, asking for reads, and taking over. */
#include <errno.h>

#include "support/core_bench.h"

#define ON  "on closed 10"
#define OFF "off closed 10"

static void start(const char *state, unsigned int slot0, unsigned int slot1)
{
	bench.inputs.settings.dual_battery = true;
	bench_start(slot0, slot1);
	bench_vehicle(state, "closed");
}

static void assert_slot_1_starts_after(uint64_t duration_ms)
{
	bench_wait(duration_ms - 1);
	assert_request(1, OFF);
	bench_wait(1);
	assert_request(1, ON);
}

static void test_second_pack_follows_the_first_on(void **state)
{
	start("parked", 0, HIGHER_1000);
	assert_request(1, OFF);
	bench_slot(0, LIVE);
	assert_request(1, ON);
	assert_int_equal(bench.refreshes[0] + bench.refreshes[1], 0);
}

static void test_old_reads_are_refreshed(void **state)
{
	start("parked", KEPT_ON | OLD_READ, OLD_READ);
	assert_int_equal(bench.refreshes[0], 1);
	assert_int_equal(bench.refreshes[1], 1);
	bench_slot(0, ACTIVE);
	assert_request(1, OFF);
	bench_slot(1, 0);
	assert_request(1, ON);
}

static void test_unconfirmed_tag_is_not_polled_for_good(void **state)
{
	start("stand-by", KEPT_ON, UNCONFIRMED);
	for (int beat = 0; beat < 50; beat++) {
		bench_wait(20000);
		bench_slot(beat % 2, beat % 2 ? UNCONFIRMED : ACTIVE);
	}
	assert_int_equal(bench.refreshes[0], 0);
	assert_int_equal(bench.refreshes[1], 3);

	bench_slot(1, 0);
	assert_int_equal(bench.refreshes[0], 1);
	bench_slot(0, ACTIVE);
	assert_request(1, "on closed 40");
}

static void test_refusal_is_logged_once_and_weighed_again(void **state)
{
	start("stand-by", KEPT_ON, HIGHER_1001);
	for (int beat = 0; beat < 50; beat++) {
		bench_wait(20000);
		bench_slot(beat % 2, beat % 2 ? HIGHER_1001 : ACTIVE);
	}
	assert_int_equal(bench_logged("52001 mV"), 1);
	assert_int_equal(bench_logged("51000 mV"), 1);
	assert_int_equal(bench.refreshes[0] + bench.refreshes[1], 0);

	bench_slot(1, HIGHER_1000);
	assert_int_equal(bench.refreshes[0], 1);
	bench_slot(0, ACTIVE);
	assert_request(1, "on closed 40");
}

static void test_limit_applies_live_and_stops_nothing(void **state)
{
	start("parked", KEPT_ON, HIGHER_1001);
	bench.inputs.settings.max_voltage_delta_mv = 1001;
	bench_vehicle(NULL, NULL);
	assert_request(1, ON);

	bench_slot(1, ACTIVE | HIGHER_1001);
	bench.inputs.settings.max_voltage_delta_mv = 10;
	bench_vehicle(NULL, NULL);
	assert_request(0, ON);
	assert_request(1, ON);
}

static void test_join_waits_for_the_end_of_the_ride(void **state)
{
	start(RIDING, KEPT_ON, 0);
	bench_slot(1, 0);
	assert_int_equal(bench_logged("while riding"), 1);
	bench_vehicle("parked", NULL);
	assert_request(1, ON);
}

static void test_drained_pack_hands_over_once_it_is_off(void **state)
{
	start(RIDING, KEPT_ON, HIGHER_1001);
	bench_slot(0, ACTIVE | DRAINED);
	assert_request(1, OFF);
	bench_slot(0, DRAINED);
	assert_request(1, ON);
}

static void test_removal_hands_over_when_parked(void **state)
{
	start("parked", KEPT_ON, HIGHER_1001);
	bench_slot(0, EMPTY);
	assert_request(1, ON);
}

static void test_pack_that_vanishes_mid_ride_is_left_to_time_out(void **state)
{
	start(RIDING, KEPT_ON, HIGHER_1001);
	bench_slot(0, EMPTY);
	assert_slot_1_starts_after(60000);
}

static void test_unbound_live_slot_counts_for_five_minutes(void **state)
{
	start("parked", KEPT_ON, HIGHER_1001);
	bench_slot(0, MISSING);
	assert_slot_1_starts_after(300000);
}

static void test_slot_that_is_never_looked_into_is_not_waited_for(void **state)
{
	start("parked", UNSEEN, 0);
	assert_slot_1_starts_after(2000);
}

static void test_pack_that_does_not_come_on_gives_way(void **state)
{
	start("parked", 0, HIGHER_1001);
	bench_slot(0, WRONG);
	assert_slot_1_starts_after(10000);
	assert_request(0, OFF);

	/* If that one is no better, they take longer turns. */
	bench_slot(1, WRONG | HIGHER_1001);
	bench_wait(59999);
	assert_request(0, OFF);
	bench_wait(1);
	assert_request(0, ON);
	assert_request(1, OFF);
}

static void test_pack_behind_a_dead_reader_does_not_rejoin(void **state)
{
	start(RIDING, KEPT_ON, KEPT_ON);
	bench_slot(1, ACTIVE | READER_DOWN);
	bench_wait(58999);
	assert_request(1, ON);
	bench_wait(1);
	assert_request(1, "none");
	assert_request(0, ON);
}

static void reload_with_both_running(unsigned int slot1_returns_as)
{
	start(RIDING, KEPT_ON, KEPT_ON);
	for (unsigned int n = 0; n < SLOT_COUNT; n++) {
		bench_slot(n, MISSING);
		bench_slot(n, UNSEEN);
	}
	bench_slot(0, ACTIVE | SETTLING);
	bench_slot(1, ACTIVE | SETTLING | slot1_returns_as);
	assert_request(0, "none");
	assert_request(1, "none");

	bench_wait(9000);
	bench_slot(0, ACTIVE | UNCONFIRMED);
	bench_slot(1, ACTIVE | UNCONFIRMED | slot1_returns_as);
	assert_request(0, ON);
}

static void test_known_packs_are_taken_over_after_a_reload(void **state)
{
	reload_with_both_running(NEW_NUMBER);
	assert_request(1, ON);
}

static void test_unknown_pack_is_not(void **state)
{
	reload_with_both_running(OTHER_PACK);
	assert_request(1, "none");
	bench_wait(3600000);
	assert_int_equal(bench.refreshes[1], 20);
}

static void test_disabled_slot_keeps_its_pack_through_a_reload(void **state)
{
	bench.config.disable_battery1 = true;
	reload_with_both_running(NEW_NUMBER);
	assert_int_equal(bench_logged("Reader switched off"), 0);
	assert_request(1, ON);

	bench_vehicle("parked", NULL);
	assert_request(1, "off closed 1800");
	bench_slot(1, NEW_NUMBER);
	assert_request(1, "disabled");
}

static void test_disabled_slot_is_looked_into_first_while_riding(void **state)
{
	bench.config.disable_battery1 = true;
	start(RIDING, KEPT_ON, UNSEEN);
	assert_request(1, "none");
	bench_slot(1, SETTLING);
	assert_request(1, "disabled");
}

static void test_disabled_slot_stays_so_once_its_lost_pack_has_timed_out(void **state)
{
	unsigned int orders;

	bench.config.disable_battery1 = true;
	start(RIDING, KEPT_ON, KEPT_ON);
	bench_slot(1, MISSING);
	bench_slot(1, EMPTY);
	bench_wait(59999);
	assert_request(1, "none");
	orders = bench.orders[1];
	bench_wait(600000);
	assert_request(1, "disabled");
	assert_int_equal(bench.orders[1], orders + 1);
}

static void test_request_with_no_answer_counts_as_live(void **state)
{
	bench.error = -EIO;
	start("parked", 0, HIGHER_1001 | HAD_OFF);
	bench_slot(0, FUSE);
	bench.error = 0;
	bench_slot(1, HIGHER_1001);
	assert_request(1, OFF);
	bench_wait(1000);
	assert_request(0, OFF);
	assert_request(1, ON);
}

static void test_lease_that_ran_out_in_a_suspend_is_weighed_again(void **state)
{
	start("parked", KEPT_ON, KEPT_ON);
	bench.now += 3600000;
	bench_vehicle(NULL, NULL);
	assert_request(0, OFF);
	assert_request(1, OFF);
}

static void test_packs_found_running_together_are_kept_while_riding(void **state)
{
	start(RIDING, ACTIVE | SETTLING, ACTIVE | SETTLING | HIGHER_1001);
	assert_request(0, "none");
	bench_wait(9000);
	bench_slot(0, ACTIVE | UNCONFIRMED);
	bench_slot(1, ACTIVE | UNCONFIRMED | HIGHER_1001);
	assert_request(0, ON);
	assert_request(1, ON);
}

static void test_pack_that_only_says_active_does_not_join_while_riding(void **state)
{
	start(RIDING, KEPT_ON, ACTIVE | UNCONFIRMED);
	bench_wait(9000);
	bench_slot(1, ACTIVE | UNCONFIRMED);
	assert_request(1, "none");
}

static void test_time_out_behind_a_dead_reader_counts_from_the_last_beat(void **state)
{
	start("stand-by", KEPT_ON, KEPT_ON);
	bench_wait(39000);
	bench.slots[1].sample.age_ms = 39000;
	bench.slots[1].conditions = UNU_BATTERY_COND_READER_DOWN;
	bench_send(1);
	bench_wait(19000);
	assert_request(1, "on closed 40");
	bench_wait(1000);
	assert_request(1, "off closed 40");
}

static void test_refusal_for_an_unconfirmed_tag_is_logged_once(void **state)
{
	start("parked", KEPT_ON, SETTLING | HIGHER_1001);
	assert_int_equal(bench_logged("52001 mV"), 0);
	for (int beat = 0; beat < 5; beat++) {
		bench_wait(10000);
		bench_slot(1, UNCONFIRMED | HIGHER_1001);
	}
	assert_int_equal(bench_logged("52001 mV beside 51000 mV"), 1);
}

static void test_running_pack_gets_no_request_before_redis_can_answer(void **state)
{
	bench_start(ACTIVE, ACTIVE);
	bench_wait(999);
	assert_request(0, "none");
	bench_wait(1);
	assert_request(0, ON);
	assert_request(1, ON);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(test_second_pack_follows_the_first_on),
		bench_test(test_old_reads_are_refreshed),
		bench_test(test_unconfirmed_tag_is_not_polled_for_good),
		bench_test(test_refusal_is_logged_once_and_weighed_again),
		bench_test(test_limit_applies_live_and_stops_nothing),
		bench_test(test_join_waits_for_the_end_of_the_ride),
		bench_test(test_drained_pack_hands_over_once_it_is_off),
		bench_test(test_removal_hands_over_when_parked),
		bench_test(test_pack_that_vanishes_mid_ride_is_left_to_time_out),
		bench_test(test_unbound_live_slot_counts_for_five_minutes),
		bench_test(test_slot_that_is_never_looked_into_is_not_waited_for),
		bench_test(test_pack_that_does_not_come_on_gives_way),
		bench_test(test_pack_behind_a_dead_reader_does_not_rejoin),
		bench_test(test_known_packs_are_taken_over_after_a_reload),
		bench_test(test_unknown_pack_is_not),
		bench_test(test_disabled_slot_keeps_its_pack_through_a_reload),
		bench_test(test_disabled_slot_is_looked_into_first_while_riding),
		bench_test(test_disabled_slot_stays_so_once_its_lost_pack_has_timed_out),
		bench_test(test_packs_found_running_together_are_kept_while_riding),
		bench_test(test_pack_that_only_says_active_does_not_join_while_riding),
		bench_test(test_time_out_behind_a_dead_reader_counts_from_the_last_beat),
		bench_test(test_refusal_for_an_unconfirmed_tag_is_logged_once),
		bench_test(test_running_pack_gets_no_request_before_redis_can_answer),
		bench_test(test_request_with_no_answer_counts_as_live),
		bench_test(test_lease_that_ran_out_in_a_suspend_is_weighed_again),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
