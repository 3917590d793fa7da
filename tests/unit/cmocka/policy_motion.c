// SPDX-License-Identifier: GPL-2.0
/* When the scooter stands, what waits for that, and when the motor is read. */
#include <stdio.h>

#include "support/policy_bench.h"

#define ON  "on closed 10"
#define OFF "off closed 10"

static void start(const char *state, const char *rpm, unsigned int front, unsigned int rear)
{
	bench_motor(rpm);
	bench_start_dual(state, front, rear);
}

/* Both packs are read every second, and show what they showed. */
static void pass(unsigned int seconds)
{
	while (seconds--) {
		bench_wait(1000);
		for (unsigned int n = 0; n < SLOT_COUNT; n++) {
			bench.slots[n].sample.read_at_ms = bench.now;
			bench_send(n);
		}
	}
}

static void test_pack_joins_a_ride_after_5_s_at_a_standstill(void **state)
{
	start(RIDING, "480", KEPT_ON, 0);
	pass(600);
	assert_reason(1, RIDE);
	bench_motor("0");
	pass(4);
	assert_request(1, OFF);
	pass(1);
	assert_request(1, ON);
	assert_intent(1, START);

	bench_motor("12");
	assert_intent(1, KEEP);
}

static void test_any_sign_of_movement_will_do(void **state)
{
	char *const fields[] = { bench.inputs.motor.rpm, bench.inputs.motor.raw_speed,
				 bench.inputs.motor.throttle };

	for (size_t i = 0; i < ARRAY_SIZE(fields); i++) {
		bench_setup(NULL);
		start("parked", "0", KEPT_ON, 0);
		snprintf(fields[i], VEHICLE_TEXT_SIZE, i == 2 ? "on" : "1");
		pass(60);
		assert_reason(1, MOVING);
	}
}

static void test_in_a_ride_a_motor_that_says_nothing_is_no_standstill(void **state)
{
	start(RIDING, "", KEPT_ON, 0);
	pass(60);
	assert_reason(1, RIDE);
	bench_vehicle("parked", NULL);
	pass(5);
	assert_request(1, ON);
}

static void test_report_of_a_motor_without_power_is_not_even_read(void **state)
{
	start(RIDING, "0", KEPT_ON, 0);
	snprintf(bench.inputs.engine_power, VEHICLE_TEXT_SIZE, "off");
	bench_vehicle(NULL, NULL);
	bench.motor_reads = 0;
	pass(60);
	assert_reason(1, RIDE);

	snprintf(bench.inputs.motor.rpm, VEHICLE_TEXT_SIZE, "480");
	bench_vehicle("parked", NULL);
	pass(5);
	assert_request(1, ON);
	assert_int_equal(bench.motor_reads, 0);
}

static void test_parked_at_speed_no_pack_joins(void **state)
{
	start("parked", "480", KEPT_ON, 0);
	pass(600);
	assert_reason(1, MOVING);
	bench_motor("0");
	pass(4);
	assert_request(1, OFF);
	pass(1);
	assert_request(1, ON);
}

static void test_nor_takes_over(void **state)
{
	start("parked", "480", HIGHER_1001, KEPT_ON);
	pass(600);
	assert_request(1, ON);
	bench_motor("0");
	pass(4);
	assert_request(1, ON);
	pass(1);
	assert_reason(1, GIVES_WAY);
}

static void test_load_is_movement_whatever_the_limit(void **state)
{
	bench.inputs.settings.max_voltage_delta_mv = 0;
	start("parked", "0", KEPT_ON, 0);
	bench_load(0, -10000);
	bench_wait(60000);
	assert_reason(1, MOVING);
	assert_in_range(bench.reads[0], 1, 3);
	bench_slot(0, ACTIVE);
	assert_request(1, ON);
}

static void test_scooter_stands_in_each_known_state_and_in_no_other(void **state)
{
	static const char *const states[] = {
		"stand-by",
		"parked",
		"waiting-seatbox",
		"shutting-down",
		"updating",
		"hop-on",
		"hop-on-learning",
		"waiting-hibernation",
		"waiting-hibernation-advanced",
		"waiting-hibernation-seatbox",
		"waiting-hibernation-confirm",
		"cruise",
	};

	for (size_t i = 0; i < ARRAY_SIZE(states); i++) {
		bench_setup(NULL);
		start(states[i], "0", KEPT_ON, 0);
		pass(60);
		assert_int_equal(bench.slots[1].request.power, i < ARRAY_SIZE(states) - 1);
	}
	assert_int_equal(bench.motor_reads, 0);
}

static void test_motor_is_read_only_while_a_decision_waits(void **state)
{
	static const unsigned int settled[][SLOT_COUNT] = {
		{ KEPT_ON, EMPTY },	  { KEPT_ON, KEPT_ON },	    { KEPT_ON | HIGHER_1001, 0 },
		{ KEPT_ON, DRAINED },	  { KEPT_ON, UNCONFIRMED }, { KEPT_ON, TOO_WARM },
		{ KEPT_ON, HIGHER_1001 },
	};

	for (size_t i = 0; i < 2 * ARRAY_SIZE(settled); i++) {
		bench_setup(NULL);
		start(i % 2 ? RIDING : "parked", "480", settled[i / 2][0], settled[i / 2][1]);
		pass(60);
		assert_int_equal(bench.motor_reads, 0);
	}

	bench_setup(NULL);
	start(RIDING, "480", KEPT_ON, 0);
	bench_wait(60000);
	assert_int_equal(bench.motor_reads, 61);
}

static void test_unreadable_pack_hands_over_despite_a_frozen_report(void **state)
{
	start("parked", "480", KEPT_ON, 0);
	bench_slot(0, ACTIVE | BLANK);
	for (int second = 0; second < 100; second++) {
		bench_wait(1000);
		bench_motor(second % 2 ? "480" : "483");
	}
	assert_request_after(0, 20000, ON, OFF);
}

static void test_pack_that_turns_unfit_under_load_is_stopped_after_it(void **state)
{
	bench_start_dual("parked", KEPT_ON, EMPTY);
	bench_load(0, 30000);
	bench.slots[0].sample.flags |= UNU_BATTERY_SAMPLE_F_DRAINED;
	bench_send(0);
	assert_request(0, ON);
	bench_slot(0, ACTIVE | DRAINED);
	assert_reason(0, DRAINED);
}

static void test_unsure_current_is_not_rest(void **state)
{
	start("parked", "0", KEPT_ON, EMPTY);
	bench.slots[0].sample.flags |= UNU_BATTERY_SAMPLE_F_UNSURE;
	bench_send(0);
	bench_slot(1, 0);
	pass(60);
	assert_reason(1, MOVING);

	bench_slot(0, ACTIVE);
	pass(4);
	assert_request(1, OFF);
	pass(1);
	assert_request(1, ON);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(test_pack_joins_a_ride_after_5_s_at_a_standstill),
		bench_test(test_any_sign_of_movement_will_do),
		bench_test(test_in_a_ride_a_motor_that_says_nothing_is_no_standstill),
		bench_test(test_report_of_a_motor_without_power_is_not_even_read),
		bench_test(test_parked_at_speed_no_pack_joins),
		bench_test(test_nor_takes_over),
		bench_test(test_load_is_movement_whatever_the_limit),
		bench_test(test_scooter_stands_in_each_known_state_and_in_no_other),
		bench_test(test_motor_is_read_only_while_a_decision_waits),
		bench_test(test_unreadable_pack_hands_over_despite_a_frozen_report),
		bench_test(test_pack_that_turns_unfit_under_load_is_stopped_after_it),
		bench_test(test_unsure_current_is_not_rest),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
