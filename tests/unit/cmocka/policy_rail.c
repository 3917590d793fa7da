// SPDX-License-Identifier: GPL-2.0
/* What the rail shows: whether the rear slot is wired, and whether a lost pack is live. */
#include "support/policy_bench.h"

#define ON  "on closed 10"
#define OFF "off closed 10"

#define FULL HIGHER_1001

/* The front pack has been started, and the rail has followed it. */
static void start_the_front(unsigned int rear)
{
	bench_rail("off");
	bench_start_dual("parked", 0, rear);
	assert_request(0, ON);
	bench_slot(0, ACTIVE);
	bench_rail("on");
}

/* Leaves the rear pack active and alone, with the rail off. */
static void try_the_rear(void)
{
	start_the_front(FULL);
	assert_reason(0, GIVES_WAY);
	bench_slot(0, 0);
	assert_reason(1, RAIL);
	bench_wait(10000);
	assert_request(1, OFF);
	bench_rail("off");
	assert_request(1, ON);
	bench_slot(1, ACTIVE | FULL);
}

static void find_it_unwired(void)
{
	try_the_rear();
	bench.reads[1] = 0;
	bench_wait(2999);
	bench_slot(1, ACTIVE | FULL);
	assert_int_equal(bench.reads[1], 0);
	bench_wait(1);
	assert_request(1, ON);
	assert_int_equal(bench.reads[1], 1);
	bench_slot(1, ACTIVE | FULL);
	assert_reason(1, FEEDS_NOTHING);
	assert_request(0, OFF);
	bench_slot(1, FULL);
	assert_request(0, ON);
	bench_slot(0, ACTIVE);
	bench_rail("on");
}

static void reopen(unsigned int front, unsigned int rear)
{
	bench_vehicle(NULL, "open");
	bench_slot(0, front);
	bench_slot(1, rear);
	bench_rail("off");
	bench_vehicle(NULL, "closed");
}

static void assert_the_front_is_left_alone(void)
{
	for (int beat = 0; beat < 100; beat++) {
		bench_wait(10000);
		bench_slot(0, ACTIVE);
		bench_slot(1, FULL);
		assert_request(0, ON);
	}
}

static void test_unwired_rear_is_tried_once(void **state)
{
	find_it_unwired();
	assert_int_equal(bench_logged("feeds nothing"), 1);
	reopen(0, FULL);
	bench_slot(0, ACTIVE);
	bench_rail("on");
	assert_the_front_is_left_alone();
	assert_int_equal(bench.starts[1], 1);
}

static void test_wired_rear_takes_over_and_goes_first_from_then_on(void **state)
{
	try_the_rear();
	bench_rail("on");
	bench_wait(600000);
	assert_request(1, ON);
	reopen(0, FULL);
	assert_request(1, ON);
	assert_int_equal(bench.starts[0], 1);
}

static void test_rail_that_a_turning_motor_raised_proves_nothing(void **state)
{
	bench_motor("0");
	try_the_rear();
	bench_motor("480");
	bench_rail("on");
	assert_int_equal(bench_logged("is wired"), 0);
	bench_motor("0");
	reopen(0, FULL);
	assert_request(0, ON);
}

static void test_load_proves_the_wiring_for_good(void **state)
{
	bench_start_dual(RIDING, FULL, KEPT_ON);
	bench_rail("on");
	bench_load(1, 3000);
	bench_slot(1, ACTIVE);
	bench_rail("off");
	bench_wait(5000);
	bench_slot(1, ACTIVE);
	assert_request(1, ON);
	assert_int_equal(bench_logged("feeds nothing"), 0);
}

static void test_no_trial_unless_the_rail_has_followed_the_front(void **state)
{
	static const char *const stuck[] = { "", "on", "off", "?" };

	for (size_t i = 0; i < ARRAY_SIZE(stuck); i++) {
		bench_setup(NULL);
		bench_rail(stuck[i]);
		bench_start_dual("parked", 0, FULL);
		assert_the_front_is_left_alone();
	}
}

static void test_front_comes_back_for_good_if_the_rail_does_not_fall(void **state)
{
	start_the_front(FULL);
	bench_slot(0, 0);
	assert_request_after(0, 11000, OFF, ON);
	reopen(0, FULL);
	bench_slot(0, ACTIVE);
	bench_rail("on");
	assert_the_front_is_left_alone();
	assert_int_equal(bench.starts[1], 0);
}

static void test_no_trial_while_the_rider_is_setting_off(void **state)
{
	bench_drive_start("waiting-power");
	start_the_front(FULL);
	assert_the_front_is_left_alone();
	bench_drive_start("?");
	assert_reason(0, GIVES_WAY);
}

static void test_change_of_the_dual_setting_forgets_the_verdict(void **state)
{
	find_it_unwired();
	bench.inputs.settings.dual_battery = false;
	bench_vehicle(NULL, NULL);
	bench.inputs.settings.dual_battery = true;
	bench_vehicle(NULL, NULL);
	assert_reason(0, GIVES_WAY);
}

static void test_unwired_rear_is_started_if_there_is_no_front_pack(void **state)
{
	find_it_unwired();
	reopen(EMPTY, FULL);
	assert_request(1, ON);
	bench_slot(1, ACTIVE | FULL);
	bench_rail("on");
	assert_int_equal(bench_logged("is wired"), 1);
}

static void test_unwired_rear_gives_way_in_a_ride_after_one_more_read(void **state)
{
	find_it_unwired();
	reopen(DRAINED, FULL);
	bench_slot(1, ACTIVE | FULL);
	bench_vehicle(RIDING, NULL);
	bench_wait(5000);
	bench_slot(0, 0);
	assert_request(1, ON);
	bench_slot(1, ACTIVE | FULL);
	assert_request(1, OFF);
	bench_slot(1, FULL);
	assert_request(0, ON);
}

static void test_sensor_that_never_changed_cuts_no_pack_in_a_ride(void **state)
{
	bench_rail("off");
	bench_start_dual(RIDING, FULL, KEPT_ON);
	bench_wait(5000);
	bench_slot(1, ACTIVE);
	assert_request(1, ON);

	bench_vehicle("parked", NULL);
	bench_wait(3000);
	bench_slot(1, ACTIVE);
	assert_reason(1, FEEDS_NOTHING);
}

static void test_rail_that_falls_stops_no_pack_that_can_be_read(void **state)
{
	start_the_front(0);
	bench_rail("off");
	bench_wait(600000);
	assert_request(0, ON);
}

/* The front pack has just had an ON, and the rear one is too low to join it. */
static void lose_the_front(const char *state, unsigned int trouble)
{
	bench_rail("off");
	bench_start_dual(state, FULL, 0);
	bench_wait(800);
	bench_slot(0, ACTIVE | FULL);
	bench_rail("on");
	bench_slot(0, ACTIVE | FULL | trouble);
}

static void test_lost_pack_holds_the_other_back_while_the_rail_stays_on(void **state)
{
	lose_the_front(RIDING, READER_DOWN);
	bench_wait(75000);
	bench_slot(0, READER_DOWN | DROPPED | FULL);
	bench_wait(45000);
	assert_reason(1, OTHER_UNREADABLE);
	bench_rail("off");
	assert_request(1, ON);
}

static void test_but_for_3_minutes_from_its_last_on_at_most(void **state)
{
	lose_the_front(RIDING, READER_DOWN);
	bench_wait(75000);
	bench_slot(0, READER_DOWN | DROPPED | FULL);
	assert_request_after(1, 105000 - 1, OFF, ON);
}

static void test_off_that_was_not_delivered_is_fault_32(void **state)
{
	lose_the_front("parked", SILENT);
	bench_adopt(0, 0);
	bench_vehicle(NULL, "open");
	bench_wait(3500);
	bench_slot(0, EMPTY);
	bench_vehicle(NULL, "closed");
	bench_wait(8499);
	assert_events(0, "");
	bench_wait(1);
	assert_events(0, " 32");
	assert_request(1, OFF);

	bench_rail("off");
	assert_request(1, ON);
	bench_slot(1, ACTIVE);
	bench_rail("on");
	bench_wait(10000);
	assert_events(0, " 32 -32");
}

static void test_pack_that_is_put_back_live_and_silent_is_found_by_the_rail(void **state)
{
	lose_the_front("parked", SILENT);
	bench_vehicle(NULL, "open");
	bench_slot(0, EMPTY);
	bench_rail("off");
	bench_rail("on");
	bench_vehicle(NULL, "closed");
	assert_reason(1, OTHER_UNREADABLE);
}

static void test_rail_that_falls_ends_the_ons_and_the_wait_43_s_after_the_last(void **state)
{
	lose_the_front(RIDING, BLANK);
	bench_rail("off");
	assert_request_after(0, 500, ON, "none");
	assert_request_after(1, 42500 - 1, OFF, ON);

	/* The rail that the rear pack raises says nothing of the front one. */
	bench_slot(1, ACTIVE);
	bench_rail("on");
	bench_slot(1, STOPPED);
	assert_int_equal(bench.starts[1], 2);
}

static void test_pack_that_timed_out_after_45_s_costs_half_a_second(void **state)
{
	lose_the_front(RIDING, READER_DOWN);
	bench_wait(45000);
	bench_rail("off");
	assert_request_after(1, 500, OFF, ON);
}

static void test_lost_pack_is_fed_again_if_the_rail_comes_back(void **state)
{
	lose_the_front(RIDING, BLANK);
	bench_rail("off");
	bench_wait(1000);
	assert_request(0, "none");
	bench_rail("on");
	assert_request(0, ON);
}

static void test_lost_pack_keeps_its_ons_if_no_other_is_waiting(void **state)
{
	lose_the_front(RIDING, BLANK);
	bench_slot(1, DRAINED);
	bench_rail("off");
	bench_wait(600000);
	assert_request(0, ON);
}

static void test_fall_from_before_the_last_read_says_nothing(void **state)
{
	lose_the_front(RIDING, 0);
	bench_rail("off");
	bench_wait(1);
	bench_slot(0, ACTIVE | FULL);
	bench_slot(0, ACTIVE | FULL | BLANK);
	bench_wait(600000);
	assert_request(0, ON);
	assert_request(1, OFF);
}

static void test_nor_does_one_from_before_its_first_on_could_show(void **state)
{
	bench_rail("on");
	bench_start_dual(RIDING, FULL, 0);
	bench_slot(0, LIVE | FULL);
	bench_slot(0, LIVE | FULL | BLANK);
	bench_wait(1999);
	bench_rail("off");
	bench_wait(60000);
	assert_request(1, OFF);
}

static void test_nor_does_a_rail_that_has_never_changed(void **state)
{
	bench_rail("on");
	bench_start_dual(RIDING, KEPT_ON | FULL, 0);
	bench_slot(0, READER_DOWN | DROPPED | FULL);
	assert_request(1, ON);
}

static void test_rail_holds_a_pack_that_a_new_driver_cannot_find(void **state)
{
	lose_the_front("parked", 0);
	bench_slot(0, MISSING);
	bench_slot(0, UNSEEN | LIVE);
	bench_slot(0, EMPTY);
	bench_wait(60000);
	assert_request(1, OFF);
	bench_rail("off");
	assert_request(1, ON);
}

static void test_trial_that_ends_without_a_verdict_is_not_repeated(void **state)
{
	try_the_rear();
	bench_slot(1, STOPPED | FULL);
	bench_slot(0, ACTIVE);
	bench_rail("on");
	assert_the_front_is_left_alone();
}

static void test_motor_that_does_not_turn_bears_out_a_sensor_that_never_changed(void **state)
{
	bench_rail("off");
	bench_motor("480");
	bench_start_dual(RIDING, FULL, KEPT_ON);
	bench_wait(60000);
	bench_slot(1, ACTIVE);
	assert_request(1, ON);

	bench_motor("");
	bench_wait(3000);
	bench_slot(1, ACTIVE);
	assert_reason(1, FEEDS_NOTHING);
}

static void test_rail_that_rises_for_the_rear_in_a_ride_lifts_the_verdict(void **state)
{
	find_it_unwired();
	reopen(DRAINED, FULL);
	bench_slot(1, ACTIVE | FULL);
	bench_vehicle(RIDING, NULL);
	bench_rail("on");
	bench_slot(0, 0);
	bench_slot(1, ACTIVE | FULL);
	assert_request(1, ON);
}

static void test_front_that_drops_out_keeps_its_ons_beside_an_unwired_rear(void **state)
{
	find_it_unwired();
	bench_vehicle(RIDING, NULL);
	bench_slot(0, ACTIVE | BLANK);
	bench_rail("off");
	bench_wait(600000);
	assert_request(0, ON);
}

static void test_silent_pack_that_held_the_rail_up_was_not_pulled(void **state)
{
	for (uint64_t held_ms = 11000; held_ms <= 11001; held_ms++) {
		bench_setup(NULL);
		lose_the_front(RIDING, SILENT);
		bench_vehicle(NULL, "open");
		bench_wait(held_ms);
		bench_rail("off");
		bench_wait(40000);
		assert_request(1, held_ms == 11000 ? OFF : ON);
	}
}

static void test_rider_who_sets_off_ends_the_trial(void **state)
{
	start_the_front(FULL);
	bench_slot(0, 0);
	bench_drive_start("waiting-battery");
	assert_request(0, ON);
}

static void test_reader_that_restarts_does_not_bring_a_lost_pack_back(void **state)
{
	lose_the_front(RIDING, READER_DOWN);
	bench_rail("off");
	bench_wait(1000);
	bench.slots[0].conditions = 0;
	bench_send(0);
	assert_request(0, "none");
	assert_request_after(1, 42000 - 1, OFF, ON);
}

static void test_frame_that_waited_for_the_daemon_still_says_off(void **state)
{
	lose_the_front("parked", 0);
	bench_wait(1000);
	bench_slot(0, OLD_READ | DROPPED | DRAINED);
	assert_request(1, ON);
}

/* The frame in which it hangs is first read only after the rail has done what it will. */
static void freeze_the_front(const char *rail)
{
	lose_the_front(RIDING, 0);
	bench_wait(3000);
	bench_rail(rail);
	bench.slots[0].sample.voltage_mv -= 1000;
	for (int beat = 0; beat < 4; beat++) {
		assert_request(0, ON);
		bench_wait(10000);
		bench.slots[0].sample.flags |= beat == 3 ? UNU_BATTERY_SAMPLE_F_FROZEN : 0;
		bench_load(0, 15000);
	}
}

static void test_frozen_frame_alone_stops_no_pack_in_a_ride(void **state)
{
	freeze_the_front("on");
	bench_wait(100000);
	assert_request(0, ON);
	assert_request(1, OFF);
	assert_field(0, "present", "true");
	assert_field(0, "sample:valid", "false");
}

static void test_frozen_pack_that_let_the_rail_fall_gives_way(void **state)
{
	freeze_the_front("off");
	assert_request(0, "none");
	bench_wait(43000);
	assert_request(1, ON);
}

static void test_rear_that_may_show_load_does_not_give_way(void **state)
{
	try_the_rear();
	bench_vehicle(RIDING, NULL);
	bench_slot(0, DRAINED);
	bench_wait(3000);
	bench_slot(1, ACTIVE | FULL);
	assert_int_equal(bench_logged("feeds nothing"), 1);

	bench.slots[1].sample.flags |= UNU_BATTERY_SAMPLE_F_UNSURE;
	bench_send(1);
	bench_slot(0, 0);
	assert_request(1, ON);
	bench_slot(1, ACTIVE | FULL);
	assert_reason(1, FEEDS_NOTHING);
}

static void test_doubtful_current_proves_no_wiring(void **state)
{
	bench_start_dual(RIDING, EMPTY, KEPT_ON);
	bench.slots[1].sample.flags |= UNU_BATTERY_SAMPLE_F_UNSURE;
	bench_load(1, 15000);
	bench.slots[1].sample.flags ^= UNU_BATTERY_SAMPLE_F_UNSURE | UNU_BATTERY_SAMPLE_F_FROZEN;
	bench_load(1, 15000);
	assert_int_equal(bench_logged("is wired"), 0);
	bench_slot(1, ACTIVE);
	bench_load(1, 15000);
	assert_int_equal(bench_logged("is wired"), 1);
}

/* The pack may have taken an ON meanwhile, and brought the rail up. */
static void test_fall_from_before_an_outage_writes_no_pack_off(void **state)
{
	lose_the_front(RIDING, BLANK);
	bench_rail("off");
	bench_lose_redis();
	bench_wait(10000);
	bench.inputs.rail_is_missing = true;
	bench_vehicle(NULL, NULL);
	bench_wait(60000);
	assert_request(0, ON);
	assert_int_equal(bench.starts[1], 0);
}

static void test_rail_may_have_risen_while_redis_was_lost(void **state)
{
	bench_rail("off");
	bench_start_dual("parked", EMPTY, 0);
	bench_lose_redis();
	bench_slot(1, ACTIVE);
	bench.inputs.rail_is_missing = true;
	for (int read = 0; read < 4; read++) {
		assert_int_equal(bench_logged("feeds nothing"), 0);
		bench.inputs.rail_is_missing = read < 3;
		bench_vehicle(NULL, NULL);
		bench_wait(3000);
		bench_slot(1, ACTIVE);
	}
	assert_int_equal(bench_logged("feeds nothing"), 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(test_unwired_rear_is_tried_once),
		bench_test(test_wired_rear_takes_over_and_goes_first_from_then_on),
		bench_test(test_rail_that_a_turning_motor_raised_proves_nothing),
		bench_test(test_load_proves_the_wiring_for_good),
		bench_test(test_no_trial_unless_the_rail_has_followed_the_front),
		bench_test(test_front_comes_back_for_good_if_the_rail_does_not_fall),
		bench_test(test_no_trial_while_the_rider_is_setting_off),
		bench_test(test_change_of_the_dual_setting_forgets_the_verdict),
		bench_test(test_unwired_rear_is_started_if_there_is_no_front_pack),
		bench_test(test_unwired_rear_gives_way_in_a_ride_after_one_more_read),
		bench_test(test_sensor_that_never_changed_cuts_no_pack_in_a_ride),
		bench_test(test_rail_that_falls_stops_no_pack_that_can_be_read),
		bench_test(test_lost_pack_holds_the_other_back_while_the_rail_stays_on),
		bench_test(test_but_for_3_minutes_from_its_last_on_at_most),
		bench_test(test_off_that_was_not_delivered_is_fault_32),
		bench_test(test_pack_that_is_put_back_live_and_silent_is_found_by_the_rail),
		bench_test(test_rail_that_falls_ends_the_ons_and_the_wait_43_s_after_the_last),
		bench_test(test_pack_that_timed_out_after_45_s_costs_half_a_second),
		bench_test(test_lost_pack_is_fed_again_if_the_rail_comes_back),
		bench_test(test_lost_pack_keeps_its_ons_if_no_other_is_waiting),
		bench_test(test_fall_from_before_the_last_read_says_nothing),
		bench_test(test_nor_does_one_from_before_its_first_on_could_show),
		bench_test(test_nor_does_a_rail_that_has_never_changed),
		bench_test(test_rail_holds_a_pack_that_a_new_driver_cannot_find),
		bench_test(test_trial_that_ends_without_a_verdict_is_not_repeated),
		bench_test(test_motor_that_does_not_turn_bears_out_a_sensor_that_never_changed),
		bench_test(test_rail_that_rises_for_the_rear_in_a_ride_lifts_the_verdict),
		bench_test(test_front_that_drops_out_keeps_its_ons_beside_an_unwired_rear),
		bench_test(test_silent_pack_that_held_the_rail_up_was_not_pulled),
		bench_test(test_rider_who_sets_off_ends_the_trial),
		bench_test(test_reader_that_restarts_does_not_bring_a_lost_pack_back),
		bench_test(test_frame_that_waited_for_the_daemon_still_says_off),
		bench_test(test_frozen_frame_alone_stops_no_pack_in_a_ride),
		bench_test(test_frozen_pack_that_let_the_rail_fall_gives_way),
		bench_test(test_rear_that_may_show_load_does_not_give_way),
		bench_test(test_doubtful_current_proves_no_wiring),
		bench_test(test_fall_from_before_an_outage_writes_no_pack_off),
		bench_test(test_rail_may_have_risen_while_redis_was_lost),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
