// SPDX-License-Identifier: GPL-2.0
/* The policy while Redis is not reached yet, lost, or slow to answer. */
#include "support/policy_bench.h"

#define ON  "on closed 10"
#define OFF "off closed 10"

static void test_running_pack_gets_no_request_before_redis_can_answer(void **state)
{
	bench_start(ACTIVE, ACTIVE);
	assert_request_after(0, 1000, "none", ON);
	assert_request(1, ON);
	assert_intent(0, KEEP);
	assert_lease(0, LONG);
}

static void test_off_for_an_open_seatbox_stands_without_redis(void **state)
{
	bench_start(ACTIVE | HAD_OFF | HAD_OPEN, EMPTY);
	assert_request_after(0, 1000, "off open 20", "off open 10");
	bench_vehicle("", "");
	bench_slot(0, 0);
	bench_wait(600000);
	assert_request(0, "off open 40");
}

static void test_off_does_not_vouch_for_a_closed_seatbox(void **state)
{
	bench_start(HAD_OFF, HAD_OFF);
	bench_vehicle("parked", "");
	bench_wait(600000);
	assert_reason(0, NO_VEHICLE);
}

static void test_request_for_power_does(void **state)
{
	bench_start(KEPT_ON, EMPTY);
	bench_vehicle("", "");
	bench_wait(600000);
	bench_slot(0, STOPPED);
	assert_request(0, "on closed 40");
}

/* The pack is read when the time is up, and only then switched off. */
static void assert_off_after(uint64_t duration_ms)
{
	bench_wait(duration_ms - 1);
	bench_slot(0, ACTIVE);
	bench.reads[0] = 0;
	bench_wait(1);
	assert_true(bench.slots[0].request.power);
	assert_int_equal(bench.reads[0], 1);
	bench_slot(0, ACTIVE);
	assert_request(0, OFF);
}

static void test_without_redis_a_parked_pack_is_off_3_minutes_after_the_last_load(void **state)
{
	bench_start_dual("parked", KEPT_ON, EMPTY);
	bench_lose_redis();
	bench_wait(180000);
	bench_load(0, 3000);
	assert_off_after(180000);
	assert_reason(0, NO_REDIS);
	bench_slot(0, 0);
	bench_wait(600000);
	assert_int_equal(bench.starts[0], 0);
}

static void test_glitch_in_that_last_read_is_waited_out(void **state)
{
	bench_start_dual("parked", KEPT_ON, EMPTY);
	bench_lose_redis();
	bench_wait(180000);
	bench_slot(0, ACTIVE | GLITCH);
	bench_wait(5999);
	bench_slot(0, ACTIVE | GLITCH);
	assert_request(0, ON);
	bench_wait(1);
	bench_slot(0, ACTIVE | GLITCH);
	assert_request(0, OFF);
}

static void test_so_it_is_if_redis_is_full(void **state)
{
	bench_start_dual("parked", KEPT_ON, EMPTY);
	bench.inputs.read_only = true;
	bench_vehicle(NULL, NULL);
	assert_off_after(180000);
}

static void test_or_if_the_vehicle_never_reports_to_this_daemon_or_the_last(void **state)
{
	bench_start(ACTIVE, EMPTY);
	bench_vehicle("", "");
	assert_lease(0, LONG);
	bench_start(ACTIVE, EMPTY);
	bench_vehicle("", "");
	assert_off_after(180000);
	assert_reason(0, NO_VEHICLE);
}

static void test_but_not_in_a_ride_or_with_keep_active(void **state)
{
	for (int ride = 0; ride <= 1; ride++) {
		bench_setup(NULL);
		bench.inputs.settings.keep_active = !ride;
		bench_start_dual(ride ? RIDING : "parked", KEPT_ON, EMPTY);
		bench_lose_redis();
		bench_wait(600000);
		bench_slot(0, ACTIVE);
		assert_request(0, ON);
	}
}

static void test_load_shows_a_ride_that_redis_has_forgotten(void **state)
{
	bench_start(KEPT_ON, EMPTY);
	bench_vehicle("", "closed");
	bench_wait(5000);
	bench_load(0, 30000);
	bench_vehicle(NULL, "open");
	assert_request(0, ON);
	assert_lease(0, LONG);
}

/* Its tag went blank before its first frame could be confirmed. */
static void test_inherited_renewal_is_no_start_to_call_off(void **state)
{
	bench_start(KEPT_ON | SETTLING | BLANK, EMPTY);
	bench_wait(20000);
	bench.inputs.lock_is_missing = true;
	bench_vehicle("", "");
	assert_true(bench.slots[0].request.power);
}

static void test_nothing_starts_before_redis_is_reached(void **state)
{
	bench_start(0, 0);
	bench_wait(600000);
	assert_request(0, "none");
	assert_request(1, "none");
	assert_reason(0, NO_REDIS);
}

static void test_lost_redis_keeps_what_runs_and_starts_nothing(void **state)
{
	bench_start_dual("parked", KEPT_ON, EMPTY);
	bench_lose_redis();
	bench_wait(170000);
	assert_request(0, ON);

	bench_slot(1, 0);
	bench_slot(0, ACTIVE);
	assert_reason(1, NO_REDIS);
	bench_slot(0, STOPPED);
	assert_reason(0, NO_REDIS);
	assert_int_equal(bench.starts[0] + bench.starts[1] + bench.questions, 0);

	bench_vehicle(NULL, NULL);
	assert_request(0, ON);
}

static void test_without_redis_no_pack_is_stopped_as_a_ride_may_have_begun(void **state)
{
	bench_start_wired("parked", KEPT_ON, HIGHER_1001);
	bench_lose_redis();
	bench_wait(5000);
	bench_slot(0, ACTIVE);
	bench_slot(1, HIGHER_1001);
	assert_request(0, ON);
	bench_slot(0, ACTIVE | DRAINED);
	assert_request(0, ON);
	bench_vehicle(NULL, NULL);
	assert_request(0, "off closed 1800");
}

static void test_ride_restarts_only_the_pack_that_it_had_on(void **state)
{
	bench_start_dual(RIDING, HIGHER_1001, KEPT_ON);
	bench_lose_redis();
	bench_slot(1, STOPPED);
	assert_request(1, ON);
	bench_slot(1, ACTIVE);
	bench_slot(1, DRAINED | DROPPED);
	assert_reason(0, NO_REDIS);
	assert_int_equal(bench.starts[0], 0);
	assert_int_equal(bench.starts[1], 1);
}

static void test_ride_restarts_none_beside_a_live_pack(void **state)
{
	bench_start_dual(RIDING, KEPT_ON, KEPT_ON);
	bench_lose_redis();
	bench_slot(1, STOPPED);
	bench_wait(600000);
	assert_int_equal(bench.starts[1], 0);
}

static void test_pack_that_is_off_is_read_as_it_may_have_been_swapped(void **state)
{
	bench_start_dual("parked", DRAINED, KEPT_ON);
	bench_vehicle(NULL, NULL);
	bench_lose_redis();
	assert_int_equal(bench.reads[0], 0);
	bench_vehicle(NULL, NULL);
	assert_int_equal(bench.reads[0], 1);
	assert_int_equal(bench.reads[1], 0);
}

static void test_redis_that_takes_no_writes_is_obeyed_but_starts_nothing(void **state)
{
	bench_start_dual("parked", KEPT_ON, EMPTY);
	bench.inputs.read_only = true;
	bench_vehicle(NULL, NULL);
	bench_wait(5000);
	bench_slot(1, 0);
	bench_slot(0, ACTIVE);
	assert_request(0, ON);
	assert_reason(1, NO_REDIS);

	bench_vehicle(NULL, "open");
	assert_request(0, "off open 10");
	bench_slot(0, 0);
	bench_vehicle(NULL, "closed");
	bench_wait(600000);
	assert_reason(0, NO_REDIS);
	assert_int_equal(bench.starts[0] + bench.starts[1], 0);

	/* A read brings a write and another round, so rounds must not bring reads. */
	bench.reads[0] = 0;
	bench_vehicle(NULL, NULL);
	assert_int_equal(bench.reads[0], 0);

	bench.inputs.read_only = false;
	bench_vehicle(NULL, NULL);
	assert_request(0, ON);
}

/* Battery 1 had its role by a setting, which has gone with the vehicle's state. */
static void inherit_on_an_emptied_redis(uint32_t lease)
{
	bench_start(0, KEPT_ON);
	bench.slots[1].request.lease = lease;
	bench_start(0, ACTIVE);
	bench_vehicle("", "");
	bench_wait(600000);
}

static void test_new_daemon_keeps_a_ride_going_on_an_emptied_redis(void **state)
{
	inherit_on_an_emptied_redis(UNU_BATTERY_LEASE_LONG);
	assert_request(1, ON);
	assert_int_equal(bench.starts[0], 0);
	assert_int_equal(bench_logged("may be a ride"), 1);

	bench_vehicle("parked", NULL);
	assert_request(1, "off closed 1800");
}

static void test_open_seatbox_ends_the_wait_for_a_state(void **state)
{
	inherit_on_an_emptied_redis(UNU_BATTERY_LEASE_LONG);
	bench_vehicle(NULL, "open");
	assert_request(1, "off open 1800");
}

static void test_short_lease_is_no_ride(void **state)
{
	inherit_on_an_emptied_redis(UNU_BATTERY_LEASE_SHORT);
	assert_request(1, "off closed 1800");
}

static void restart_on_an_emptied_redis(const char *state, const char *seatbox)
{
	bench.inputs.settings.keep_active = false;
	bench.inputs.vehicle_state[0] = bench.inputs.seatbox_lock[0] = '\0';
	bench_start(ACTIVE, EMPTY);
	bench_vehicle(state, seatbox);
}

static void test_ride_with_an_open_latch_does_not_vouch_for_the_seat(void **state)
{
	bench_start(KEPT_ON, EMPTY);
	bench_vehicle(RIDING, "open");
	restart_on_an_emptied_redis(RIDING, "");
	assert_request(0, ON);

	bench_slot(0, OTHER_PACK | DROPPED);
	bench_wait(60000);
	assert_reason(0, NO_VEHICLE);
	assert_int_equal(bench.starts[0], 0);
}

static void test_long_lease_of_keep_active_is_no_ride(void **state)
{
	bench.inputs.settings.keep_active = true;
	bench_start(KEPT_ON, EMPTY);
	bench_vehicle("parked", "closed");
	assert_lease(0, LONG);
	restart_on_an_emptied_redis("", "open");
	assert_request(0, "off open 40");
}

static void insert_after(uint64_t duration_ms)
{
	bench_start_dual("parked", EMPTY, EMPTY);
	bench.redis_hangs = true;
	bench_wait(duration_ms);
	bench_slot(0, 0);
}

static void test_word_from_redis_holds_for_5_s(void **state)
{
	insert_after(5000);
	assert_request(0, ON);
	assert_int_equal(bench.questions, 0);
}

static void test_after_that_a_start_waits_for_an_answer(void **state)
{
	insert_after(5001);
	bench_wait(999);
	assert_reason(0, NONE);
	bench_wait(1);
	assert_reason(0, NO_REDIS);
	bench_wait(600000);
	assert_int_equal(bench.questions, 1);
	assert_int_equal(bench_logged("without Redis"), 1);
	assert_request(0, OFF);

	bench_vehicle(NULL, NULL);
	assert_request(0, ON);
}

static void test_answer_may_say_that_the_seatbox_is_open(void **state)
{
	insert_after(5001);
	bench_vehicle(NULL, "open");
	assert_request(0, "off open 10");
	assert_int_equal(bench.starts[0], 0);
}

static void test_inputs_last_a_beat_while_a_pack_may_be_live(void **state)
{
	bench_start_dual("stand-by", EMPTY, EMPTY);
	assert_int_equal(bench.policy.trusts_inputs_ms, NEVER);
	bench_slot(1, 0);
	assert_int_equal(bench.policy.trusts_inputs_ms, 11000);
	bench_vehicle("parked", NULL);
	assert_int_equal(bench.policy.trusts_inputs_ms, 11000);
}

static void lose_redis_and_find_it_empty(uint64_t after_ms)
{
	bench_start_dual("parked", KEPT_ON, EMPTY);
	bench_lose_redis();
	bench_wait(after_ms);
	bench_slot(0, ACTIVE);
	bench.inputs.lock_is_missing = true;
	bench_vehicle(NULL, NULL);
}

static void test_redis_that_comes_back_empty_does_not_say_closed(void **state)
{
	lose_redis_and_find_it_empty(17001);
	assert_off_after(180000 - 17001);
	bench_slot(0, 0);
	bench_wait(600000);
	assert_reason(0, NO_VEHICLE);
	assert_int_equal(bench.starts[0], 0);
	bench.inputs.lock_is_missing = false;
	bench_vehicle(NULL, NULL);
	assert_request(0, ON);
}

static void test_unless_it_was_away_for_no_longer_than_a_lease(void **state)
{
	lose_redis_and_find_it_empty(17000);
	bench_wait(600000);
	bench_slot(0, ACTIVE);
	assert_request(0, ON);
}

static void test_answer_that_cannot_help_is_not_asked_for_again(void **state)
{
	bench_start(ACTIVE, EMPTY);
	bench_vehicle("parked", "");
	bench_slot(0, ACTIVE | DRAINED);
	assert_request(0, ON);
	assert_int_equal(bench.questions, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(test_running_pack_gets_no_request_before_redis_can_answer),
		bench_test(test_off_for_an_open_seatbox_stands_without_redis),
		bench_test(test_off_does_not_vouch_for_a_closed_seatbox),
		bench_test(test_request_for_power_does),
		bench_test(test_without_redis_a_parked_pack_is_off_3_minutes_after_the_last_load),
		bench_test(test_glitch_in_that_last_read_is_waited_out),
		bench_test(test_so_it_is_if_redis_is_full),
		bench_test(test_or_if_the_vehicle_never_reports_to_this_daemon_or_the_last),
		bench_test(test_but_not_in_a_ride_or_with_keep_active),
		bench_test(test_load_shows_a_ride_that_redis_has_forgotten),
		bench_test(test_inherited_renewal_is_no_start_to_call_off),
		bench_test(test_nothing_starts_before_redis_is_reached),
		bench_test(test_lost_redis_keeps_what_runs_and_starts_nothing),
		bench_test(test_without_redis_no_pack_is_stopped_as_a_ride_may_have_begun),
		bench_test(test_ride_restarts_only_the_pack_that_it_had_on),
		bench_test(test_ride_restarts_none_beside_a_live_pack),
		bench_test(test_pack_that_is_off_is_read_as_it_may_have_been_swapped),
		bench_test(test_redis_that_takes_no_writes_is_obeyed_but_starts_nothing),
		bench_test(test_new_daemon_keeps_a_ride_going_on_an_emptied_redis),
		bench_test(test_open_seatbox_ends_the_wait_for_a_state),
		bench_test(test_short_lease_is_no_ride),
		bench_test(test_ride_with_an_open_latch_does_not_vouch_for_the_seat),
		bench_test(test_long_lease_of_keep_active_is_no_ride),
		bench_test(test_word_from_redis_holds_for_5_s),
		bench_test(test_after_that_a_start_waits_for_an_answer),
		bench_test(test_answer_may_say_that_the_seatbox_is_open),
		bench_test(test_inputs_last_a_beat_while_a_pack_may_be_live),
		bench_test(test_redis_that_comes_back_empty_does_not_say_closed),
		bench_test(test_unless_it_was_away_for_no_longer_than_a_lease),
		bench_test(test_answer_that_cannot_help_is_not_asked_for_again),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
