// SPDX-License-Identifier: GPL-2.0
/* Rule 5 over time: what counts as a failure, the wait after one, and who goes next. */
#include "support/policy_bench.h"

#define ON  "on closed 10"
#define OFF "off closed 10"

static void start_alone(const char *state, unsigned int traits)
{
	bench_start(traits, EMPTY);
	bench_vehicle(state, "closed");
}

/* The pack has just failed. */
static void assert_next_start_after(uint64_t wait_ms, unsigned int starts)
{
	if (wait_ms) {
		assert_reason(0, FAILED);
		assert_request_after(0, wait_ms, OFF, ON);
	}
	assert_request(0, ON);
	assert_int_equal(bench.starts[0], starts + 1);
}

static void assert_stop_costs(uint64_t wait_ms, unsigned int traits)
{
	unsigned int starts = bench.starts[0];

	bench_slot(0, STOPPED | traits);
	assert_next_start_after(wait_ms, starts);
	bench_wait(800);
	bench_slot(0, ACTIVE);
}

static void test_start_has_10_s_and_the_waits_double(void **state)
{
	static const uint64_t waits[] = { 0,	 5000,	 10000,	 20000, 40000,
					  80000, 120000, 120000, 120000 };

	start_alone("parked", WRONG);
	for (size_t i = 0; i < ARRAY_SIZE(waits); i++) {
		bench_wait(9999);
		assert_request(0, ON);
		assert_int_equal(bench.starts[0], i + 1);
		bench_wait(1);
		assert_next_start_after(waits[i], i + 1);
	}
}

static void test_start_has_not_failed_while_the_pack_may_be_live(void **state)
{
	bench_start_dual("parked", HIGHER_1001, 0);
	bench_slot(0, LIVE | HIGHER_1001);
	bench_wait(15000);
	assert_request(1, OFF);
	bench_slot(0, WRONG | HIGHER_1001);
	assert_request(0, OFF);
	assert_request(1, ON);
}

static void test_stopping_in_a_ride_is_a_failure_that_costs_9_s_at_most(void **state)
{
	start_alone(RIDING, KEPT_ON);
	assert_stop_costs(0, 0);
	assert_stop_costs(5000, 0);
	for (int i = 0; i < 10; i++)
		assert_stop_costs(9000, 0);

	/* From when it was last seen on, since the stop may have gone unnoticed. */
	bench_wait(7000);
	assert_stop_costs(2000, 0);
	assert_stop_costs(120000, TOO_WARM);
}

static void test_failure_is_forgotten_after_10_minutes_without_a_ride_or_a_fault(void **state)
{
	bench_start_dual(RIDING, KEPT_ON | HIGHER_1001, 0);
	bench_slot(0, STOPPED | HIGHER_1001);
	bench_slot(1, ACTIVE);
	bench_wait(3600000);
	bench_slot(0, HIGHER_1001 | TOO_WARM);
	bench_vehicle("parked", NULL);
	bench_wait(3600000);
	bench_slot(0, HIGHER_1001);
	bench_wait(599999);
	bench_slot(0, HIGHER_1001);
	bench_slot(1, ACTIVE);
	assert_request_after(1, 1, ON, OFF);
	assert_reason(1, GIVES_WAY);
}

static void test_pack_that_refused_with_a_fault_is_tried_10_minutes_after_that(void **state)
{
	bench_start_dual("parked", HIGHER_1001, 0);
	bench_slot(0, WRONG | TOO_WARM | HIGHER_1001);
	bench_wait(10000);
	bench_slot(0, HIGHER_1001);
	bench_wait(599999);
	bench_slot(0, HIGHER_1001);
	bench_slot(1, ACTIVE);
	assert_request_after(1, 1, ON, OFF);
}

static void test_pack_that_ignored_its_ons_is_not_tried_every_10_minutes(void **state)
{
	bench_start_dual("parked", WRONG | HIGHER_1001, 0);
	bench_wait(10000);
	for (int beat = 0; beat < 360; beat++) {
		bench_slot(0, HIGHER_1001);
		bench_slot(1, ACTIVE);
		assert_request(1, ON);
		bench_wait(10000);
	}
}

static void test_timing_out_is_one_unless_the_ride_has_only_just_begun(void **state)
{
	bench_start_dual(RIDING, KEPT_ON | HIGHER_1001, 0);
	bench_slot(0, DROPPED | HIGHER_1001);
	assert_request(0, ON);
	assert_request(1, OFF);

	bench_wait(800);
	bench_slot(0, ACTIVE | HIGHER_1001);
	bench_wait(1201);
	bench_slot(0, DROPPED | HIGHER_1001);
	assert_request(0, OFF);
	assert_request(1, ON);
}

static void test_start_that_the_driver_gave_up_is_none(void **state)
{
	start_alone(RIDING, 0);
	for (unsigned int starts = 1; starts <= 3; starts++) {
		bench_wait(1000);
		bench_slot(0, DROPPED);
		assert_next_start_after(0, starts);
	}
}

static void test_failure_in_a_ride_asks_for_reads_for_30_s(void **state)
{
	bench_start_dual(RIDING, KEPT_ON, DRAINED);
	bench_slot(0, STOPPED | FUSE);
	bench_wait(600000);
	assert_int_equal(bench.reads[1], 11);
}

static void test_stopping_while_parked_is_one_only_with_a_fault(void **state)
{
	start_alone("parked", KEPT_ON);
	for (int i = 0; i < 3; i++)
		assert_stop_costs(0, 0);
	assert_stop_costs(0, TOO_WARM);
	assert_stop_costs(5000, TOO_WARM);
}

static void test_a_minute_of_running_forgets_a_failure(void **state)
{
	start_alone(RIDING, KEPT_ON);
	assert_stop_costs(0, TOO_WARM);
	bench_wait(60000);
	assert_stop_costs(5000, TOO_WARM);
	bench_wait(60001);
	assert_stop_costs(0, TOO_WARM);
	assert_stop_costs(5000, TOO_WARM);
}

static void fail_twice(void)
{
	start_alone("parked", KEPT_ON);
	assert_stop_costs(0, TOO_WARM);
	bench_slot(0, STOPPED | TOO_WARM);
	assert_request(0, OFF);
}

static void test_closing_the_seatbox_forgets_a_failure(void **state)
{
	fail_twice();
	bench_vehicle(NULL, "open");
	bench_vehicle(NULL, "closed");
	assert_request(0, ON);
	bench_slot(0, ACTIVE);
	assert_stop_costs(0, TOO_WARM);
}

static void test_another_pack_inherits_no_failure(void **state)
{
	fail_twice();
	bench_slot(0, OTHER_PACK);
	assert_request(0, ON);
}

static void test_waiting_battery_ends_the_wait_but_forgets_nothing(void **state)
{
	fail_twice();
	bench_drive_start("waiting-battery");
	assert_request(0, ON);
	bench_slot(0, ACTIVE);
	assert_stop_costs(10000, TOO_WARM);
}

static void test_wait_of_an_unreadable_pack_ends_when_it_is_read(void **state)
{
	start_alone("parked", WRONG);
	bench_wait(10001);
	bench_slot(0, FAILING);
	bench_wait(10000);
	assert_reason(0, OUT_OF_REACH);
	/* Commands that are no longer sent stop failing, which proves nothing. */
	bench_slot(0, OLD_READ);
	assert_reason(0, FAILED);
	bench_slot(0, 0);
	assert_request(0, ON);
}

static void test_codes_5_6_and_14_get_no_on_and_13_a_single_one(void **state)
{
	start_alone("parked", 0);
	for (unsigned int code = 1; code <= 16; code++) {
		bench_vehicle(NULL, "open");
		bench.slots[0].sample.fault_mask = BIT(code - 1);
		bench_send(0);
		bench_vehicle(NULL, "closed");
		if (code == 5 || code == 6 || code == 14)
			assert_request(0, OFF);
		else if (code == 13)
			assert_intent(0, START_ONCE);
		else
			assert_intent(0, START);
	}
}

static void test_start_is_called_off_when_a_harmful_fault_shows(void **state)
{
	start_alone(RIDING, 0);
	bench_slot(0, SHORT_CIRCUIT | LIVE);
	assert_request(0, "none");
	assert_reason(0, HARMFUL);
}

static void test_healthy_pack_goes_before_a_fuller_one_with_a_fault_in_discharging(void **state)
{
	for (unsigned int code = 1; code <= 16; code++) {
		bool ranks_lower = code == 3 || code == 4 || code == 8 || code == 10 ||
				   code == 11 || code == 13 || code == 5 || code == 6 || code == 14;

		bench_setup(NULL);
		bench.inputs.settings.dual_battery = true;
		bench_start(HIGHER_1001, 0);
		bench.slots[0].sample.fault_mask = BIT(code - 1);
		bench_send(0);
		bench_vehicle("parked", "closed");
		assert_request(ranks_lower, ON);
		assert_request(!ranks_lower, OFF);
	}
}

static void test_overcurrent_gets_10_ons_in_10_minutes(void **state)
{
	uint64_t end = bench.now + 600000;

	start_alone(RIDING, OVERCURRENT);
	while (bench.now < end) {
		if (bench.slots[0].request.power) {
			bench_slot(0, OVERCURRENT | LIVE);
			bench_wait(1500);
			bench_slot(0, OVERCURRENT | DROPPED);
		}
		bench_wait(100);
	}
	assert_int_equal(bench.starts[0], 10);
}

static void test_pack_that_has_not_failed_goes_before_a_higher_one(void **state)
{
	bench_start_dual(RIDING, KEPT_ON | HIGHER_1001, 0);
	bench_slot(0, STOPPED | HIGHER_1001);
	assert_request(0, OFF);
	assert_request(1, ON);
}

static void test_pack_that_can_be_read_goes_first_though_it_failed(void **state)
{
	bench_start_dual(RIDING, FAILING, KEPT_ON);
	bench_slot(1, STOPPED);
	assert_request(0, OFF);
	assert_request(1, ON);
}

static void test_packs_that_do_not_come_on_take_turns(void **state)
{
	bench_start_wired("parked", WRONG, WRONG | HIGHER_1001);
	for (unsigned int turn = 0; turn < 4; turn++) {
		assert_request(turn % 2, OFF);
		assert_request_after(!(turn % 2), 10000, ON, OFF);
	}
}

static void test_fault_32_stands_through_the_waits(void **state)
{
	start_alone("parked", WRONG);
	bench_wait(35000);
	assert_reason(0, FAILED);
	bench_slot(0, 0);
	bench_wait(15000);
	assert_events(0, " 32");

	bench_slot(0, ACTIVE);
	bench_wait(10000);
	assert_events(0, " 32 -32");
}

static void test_stale_pack_does_not_rank_first(void **state)
{
	bench_start_dual("parked", STALE | HIGHER_1001, 0);
	assert_request(0, "off closed 10");
	assert_request(1, "on closed 10");
}

static void test_start_behind_a_hung_bus_is_left_to_the_other_pack(void **state)
{
	bench_start_dual("parked", 0, 0);
	assert_request(0, "on closed 10");
	bench_wait(75000);
	bench_slot(0, STALE);
	assert_request(0, "off closed 10");
	assert_request(1, "on closed 10");
}

static void test_stale_pack_that_may_be_live_holds_the_other_back(void **state)
{
	bench_start_dual(RIDING, KEPT_ON, 0);
	bench_slot(0, ACTIVE | STALE);
	bench_wait(600000);
	assert_request(0, "on closed 10");
	bench_vehicle("parked", NULL);
	bench_wait(600000);
	assert_int_equal(bench.starts[1], 0);
}

static void test_stale_pack_is_not_started_until_it_is_read(void **state)
{
	bench_start_dual("parked", STALE | FUSE, EMPTY);
	assert_reason(0, FUSE);
	bench_slot(0, STALE | OTHER_PACK);
	assert_reason(0, OUT_OF_REACH);
	bench_slot(0, OTHER_PACK);
	assert_request(0, "on closed 10");
}

static void test_pack_that_has_shown_only_glitches_waits_9_s(void **state)
{
	bench_start(EMPTY, EMPTY);
	bench_vehicle("parked", "open");
	bench_slot(0, GLITCH | SETTLING);
	bench.slots[0].sample.has_readings = false;
	bench_send(0);
	bench_vehicle(NULL, "closed");
	assert_reason(0, NEVER_READ);
	assert_field(0, "temperature-state", "unknown");

	bench.slots[0].sample.flags = UNU_BATTERY_SAMPLE_F_GLITCH;
	bench_send(0);
	assert_request(0, "on closed 10");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(test_start_has_10_s_and_the_waits_double),
		bench_test(test_start_has_not_failed_while_the_pack_may_be_live),
		bench_test(test_stopping_in_a_ride_is_a_failure_that_costs_9_s_at_most),
		bench_test(test_failure_is_forgotten_after_10_minutes_without_a_ride_or_a_fault),
		bench_test(test_pack_that_refused_with_a_fault_is_tried_10_minutes_after_that),
		bench_test(test_pack_that_ignored_its_ons_is_not_tried_every_10_minutes),
		bench_test(test_timing_out_is_one_unless_the_ride_has_only_just_begun),
		bench_test(test_start_that_the_driver_gave_up_is_none),
		bench_test(test_failure_in_a_ride_asks_for_reads_for_30_s),
		bench_test(test_stopping_while_parked_is_one_only_with_a_fault),
		bench_test(test_a_minute_of_running_forgets_a_failure),
		bench_test(test_closing_the_seatbox_forgets_a_failure),
		bench_test(test_another_pack_inherits_no_failure),
		bench_test(test_waiting_battery_ends_the_wait_but_forgets_nothing),
		bench_test(test_wait_of_an_unreadable_pack_ends_when_it_is_read),
		bench_test(test_codes_5_6_and_14_get_no_on_and_13_a_single_one),
		bench_test(test_start_is_called_off_when_a_harmful_fault_shows),
		bench_test(test_healthy_pack_goes_before_a_fuller_one_with_a_fault_in_discharging),
		bench_test(test_overcurrent_gets_10_ons_in_10_minutes),
		bench_test(test_pack_that_has_not_failed_goes_before_a_higher_one),
		bench_test(test_pack_that_can_be_read_goes_first_though_it_failed),
		bench_test(test_packs_that_do_not_come_on_take_turns),
		bench_test(test_fault_32_stands_through_the_waits),
		bench_test(test_stale_pack_does_not_rank_first),
		bench_test(test_start_behind_a_hung_bus_is_left_to_the_other_pack),
		bench_test(test_stale_pack_that_may_be_live_holds_the_other_back),
		bench_test(test_stale_pack_is_not_started_until_it_is_read),
		bench_test(test_pack_that_has_shown_only_glitches_waits_9_s),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
