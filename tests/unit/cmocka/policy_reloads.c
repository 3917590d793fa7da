// SPDX-License-Identifier: GPL-2.0
/* The policy while the driver or a slot is away, and when it comes back. */
#include "support/policy_bench.h"

#define ON  "on closed 10"
#define OFF "off closed 10"

static void test_live_slot_that_goes_counts_for_the_time_out(void **state)
{
	bench_start_dual("parked", KEPT_ON, HIGHER_1001);
	bench_slot(0, MISSING);
	assert_request_after(1, 75000, OFF, ON);
}

static void test_time_out_is_learnt_from_the_driver(void **state)
{
	bench.timeout_ms = 50000;
	bench_start_dual(RIDING, KEPT_ON, 0);
	bench_slot(0, MISSING);
	assert_request_after(1, 50000, OFF, ON);
}

static void test_slot_that_was_off_when_it_went_blocks_nothing(void **state)
{
	bench_start(0, 0);
	bench_vehicle("parked", "open");
	bench_slot(0, MISSING);
	bench.inputs.settings.dual_battery = true;
	bench_vehicle(NULL, "closed");
	assert_request(1, ON);
}

static void test_slot_that_is_bound_again_is_live_for_as_long_as_the_driver_says(void **state)
{
	bench_start_dual("parked", KEPT_ON, 0);
	bench_slot(0, MISSING);
	bench_slot(0, UNSEEN | LIVE);
	bench_slot(0, EMPTY | LIVE);
	bench_wait(70000);
	assert_request(1, OFF);
	bench_slot(0, EMPTY);
	assert_request(1, ON);
}

static void test_missing_slot_counts_from_the_boot_only_in_the_active_role(void **state)
{
	bench.now = 20000;
	bench_start_dual("parked", 0, MISSING);
	assert_request_after(0, 55000, OFF, ON);

	bench_setup(NULL);
	bench.now = 20000;
	bench_start(0, MISSING);
	bench_vehicle("parked", "closed");
	assert_request(0, ON);
}

static void test_dead_reader_blocks_only_in_the_active_role(void **state)
{
	bench_start_dual("parked", 0, UNSEEN | LIVE | READER_DOWN);
	assert_reason(0, OTHER_UNREADABLE);
	bench.inputs.settings.dual_battery = false;
	bench_vehicle(NULL, NULL);
	assert_request(0, ON);
}

static void test_slot_that_is_never_looked_into_is_not_waited_for(void **state)
{
	bench_start_dual("parked", UNSEEN, 0);
	assert_request_after(1, 2000, OFF, ON);
}

static void test_pack_found_active_gets_its_9_s_to_be_confirmed(void **state)
{
	bench_start_dual("parked", KEPT_ON, ACTIVE | SETTLING);
	bench_wait(9000);
	assert_request(1, "none");
	bench_slot(1, ACTIVE | UNCONFIRMED);
	assert_request(1, OFF);
}

static void reload_with_both_running(unsigned int slot1_returns_as)
{
	bench_start_dual(RIDING, KEPT_ON, KEPT_ON);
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

static void test_unknown_pack_is_kept_too_but_never_started(void **state)
{
	reload_with_both_running(OTHER_PACK);
	assert_request(1, ON);
	assert_intent(1, KEEP);
}

static void test_packs_found_running_together_are_kept_while_riding(void **state)
{
	bench_start_dual(RIDING, ACTIVE | SETTLING, ACTIVE | SETTLING | HIGHER_1001);
	assert_request(0, "none");
	bench_wait(9000);
	bench_slot(0, ACTIVE | UNCONFIRMED);
	bench_slot(1, ACTIVE | UNCONFIRMED | HIGHER_1001);
	assert_request(0, ON);
	assert_request(1, ON);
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
	bench_start_dual(RIDING, KEPT_ON, UNSEEN);
	assert_request(1, "none");
	bench_slot(1, SETTLING);
	assert_request(1, "disabled");
}

static void test_disabled_slot_stays_so_once_its_lost_pack_has_timed_out(void **state)
{
	unsigned int orders;

	bench.config.disable_battery1 = true;
	bench_start_dual(RIDING, KEPT_ON, KEPT_ON);
	bench_slot(1, MISSING);
	bench_slot(1, EMPTY | LIVE);
	bench_wait(75000);
	assert_request(1, "none");
	orders = bench.orders[1];
	bench_slot(1, EMPTY);
	assert_request(1, "disabled");
	bench_wait(600000);
	assert_int_equal(bench.orders[1], orders + 1);
}

static void test_pack_that_came_while_its_slot_was_away_is_a_newcomer(void **state)
{
	bench_start_dual(RIDING, KEPT_ON, 0);
	bench_vehicle(NULL, "open");
	bench_slot(1, MISSING);
	bench_slot(1, UNSEEN);
	bench_slot(1, OTHER_PACK);
	bench_slot(0, STOPPED | FUSE);
	assert_reason(1, LATCH_OPEN);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(test_live_slot_that_goes_counts_for_the_time_out),
		bench_test(test_time_out_is_learnt_from_the_driver),
		bench_test(test_slot_that_was_off_when_it_went_blocks_nothing),
		bench_test(test_slot_that_is_bound_again_is_live_for_as_long_as_the_driver_says),
		bench_test(test_missing_slot_counts_from_the_boot_only_in_the_active_role),
		bench_test(test_dead_reader_blocks_only_in_the_active_role),
		bench_test(test_slot_that_is_never_looked_into_is_not_waited_for),
		bench_test(test_pack_found_active_gets_its_9_s_to_be_confirmed),
		bench_test(test_known_packs_are_taken_over_after_a_reload),
		bench_test(test_unknown_pack_is_kept_too_but_never_started),
		bench_test(test_packs_found_running_together_are_kept_while_riding),
		bench_test(test_disabled_slot_keeps_its_pack_through_a_reload),
		bench_test(test_disabled_slot_is_looked_into_first_while_riding),
		bench_test(test_disabled_slot_stays_so_once_its_lost_pack_has_timed_out),
		bench_test(test_pack_that_came_while_its_slot_was_away_is_a_newcomer),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
