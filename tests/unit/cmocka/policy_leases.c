// SPDX-License-Identifier: GPL-2.0
/* Which lease a request gets, and when it is renewed. */
#include "support/policy_bench.h"

#define ON "on closed 10"

static void start_running(const char *state)
{
	bench_start(0, EMPTY);
	bench_vehicle(state, "closed");
	bench_slot(0, ACTIVE);
}

static void test_lease_is_long_in_a_ride_and_with_keep_active(void **state)
{
	start_running("stand-by");
	assert_lease(0, SHORT);
	bench_vehicle(RIDING, NULL);
	assert_lease(0, LONG);
	bench_vehicle("parked", NULL);
	assert_lease(0, SHORT);
	bench.inputs.settings.keep_active = true;
	bench_vehicle(NULL, NULL);
	assert_lease(0, LONG);
	assert_intent(0, KEEP);
}

static void test_join_has_a_short_lease_until_it_runs(void **state)
{
	bench.inputs.settings.keep_active = true;
	bench_start_dual("parked", 0, 0);
	assert_lease(0, LONG);
	bench_slot(0, ACTIVE);
	assert_request(1, ON);
	assert_lease(1, SHORT);
	bench_slot(1, ACTIVE);
	assert_lease(1, LONG);
}

/* After a reload, two packs whose readings do not change are each started beside the other. */
static void test_join_of_a_pack_that_reads_active_has_the_long_lease(void **state)
{
	bench.inputs.settings.max_voltage_delta_mv = 0;
	bench.inputs.settings.keep_active = true;
	bench_start_dual("parked", KEPT_ON, ACTIVE | UNCONFIRMED);
	bench_wait(5000);
	assert_intent(1, START);
	assert_lease(1, LONG);
}

static void test_lease_that_a_load_lengthened_is_shortened_again(void **state)
{
	start_running("parked");
	bench.slots[0].request.lease = UNU_BATTERY_LEASE_LONG;
	bench_send(0);
	assert_lease(0, SHORT);
}

static void assert_renewals(const char *state, uint64_t lease_ms, uint64_t by_event_ms,
			    uint64_t by_timer_ms)
{
	start_running(state);
	bench_wait(by_event_ms - 1);
	bench_slot(0, ACTIVE);
	assert_int_equal(bench.orders[0], 1);
	bench_wait(1);
	bench_slot(0, ACTIVE);
	assert_int_equal(bench.orders[0], 2);

	bench_wait(by_timer_ms - 1);
	assert_int_equal(bench.orders[0], 2);
	bench_wait(1);
	assert_int_equal(bench.lease_end[0], bench.now + lease_ms);
	assert_intent(0, KEEP);
}

static void test_short_lease_is_renewed(void **state)
{
	assert_renewals("parked", 17000, 2125, 11334);
}

static void test_long_lease_is_renewed(void **state)
{
	assert_renewals(RIDING, 180000, 22500, 42000);
}

static void test_steady_state_needs_no_timer_and_no_log(void **state)
{
	start_running("parked");
	bench_wait(2000);
	bench.wakeups = 0;
	bench.log[0] = '\0';
	for (int beat = 0; beat < 100; beat++) {
		bench_wait(beat ? 10000 : 8000);
		bench_slot(0, ACTIVE);
		assert_int_equal(bench.lease_end[0], bench.now + 17000);
	}
	assert_int_equal(bench.wakeups + bench.questions, 0);
	assert_string_equal(bench.log, "");

	bench_vehicle(NULL, "open");
	assert_int_equal(bench.policy.deadline, NEVER);
}

static void test_stand_by_wakes_three_times_a_beat(void **state)
{
	start_running("stand-by");
	bench_wait(40000);
	bench.wakeups = 0;
	for (int beat = 0; beat < 100; beat++) {
		bench_slot(0, ACTIVE);
		bench_wait(40000);
	}
	assert_int_equal(bench.wakeups, 300);
	assert_int_equal(bench.questions, 0);
}

static void test_lease_is_renewed_without_events_or_redis(void **state)
{
	start_running(RIDING);
	bench_lose_redis();
	for (int i = 0; i < 600; i++) {
		bench_wait(1000);
		assert_true(bench.lease_end[0] >= bench.now + 20000);
	}
}

static void test_renewal_after_a_suspend_is_no_start(void **state)
{
	bench_start_wired("parked", KEPT_ON, KEPT_ON | HIGHER_1001);
	bench.now += 3600000;
	bench_vehicle(NULL, NULL);
	assert_intent(0, KEEP);
	assert_intent(1, KEEP);

	bench_slot(0, DROPPED);
	bench_slot(1, DROPPED | HIGHER_1001);
	assert_int_equal(bench.starts[0], 0);
	assert_int_equal(bench.starts[1], 1);
	assert_int_equal(bench_logged("No longer kept on: the pack switched itself off"), 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(test_lease_is_long_in_a_ride_and_with_keep_active),
		bench_test(test_join_has_a_short_lease_until_it_runs),
		bench_test(test_join_of_a_pack_that_reads_active_has_the_long_lease),
		bench_test(test_lease_that_a_load_lengthened_is_shortened_again),
		bench_test(test_short_lease_is_renewed),
		bench_test(test_long_lease_is_renewed),
		bench_test(test_steady_state_needs_no_timer_and_no_log),
		bench_test(test_stand_by_wakes_three_times_a_beat),
		bench_test(test_lease_is_renewed_without_events_or_redis),
		bench_test(test_renewal_after_a_suspend_is_no_start),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
