// SPDX-License-Identifier: GPL-2.0
/* The policy for one pack over time: the vehicle's inputs, and orders that fail. */
#include <errno.h>
#include <stdio.h>

#include "support/policy_bench.h"

static void start_running(const char *state)
{
	bench_start(0, EMPTY);
	bench_vehicle(state, "closed");
	bench_slot(0, ACTIVE);
}

static void test_open_takes_effect_after_the_ride(void **state)
{
	start_running(RIDING);
	bench_vehicle(NULL, "open");
	bench_wait(600000);
	assert_request(0, "on closed 10");
	bench_vehicle("parked", NULL);
	assert_request(0, "off open 10");
}

static void test_open_from_before_the_ride_stands_until_closed(void **state)
{
	bench_start(0, EMPTY);
	bench_vehicle("parked", "open");
	bench_vehicle(RIDING, NULL);
	assert_request(0, "off open 10");
	bench_vehicle(NULL, "closed");
	assert_request(0, "on closed 10");
}

static void test_pack_that_missed_its_off_is_kept_once_riding(void **state)
{
	start_running("parked");
	bench_vehicle(NULL, "open");
	bench_vehicle(RIDING, NULL);
	assert_request(0, "on closed 10");
	assert_intent(0, KEEP);
}

static void test_missing_state_is_awaited_from_the_first_contact(void **state)
{
	bench_start(0, EMPTY);
	bench_wait(60000);
	bench_vehicle("", "closed");
	assert_request_after(0, 5000, "none", "on closed 40");
	assert_int_equal(bench_logged("no state: going on with stand-by"), 1);
}

static void test_seatbox_is_never_assumed(void **state)
{
	bench_start(0, EMPTY);
	bench_vehicle("", "");
	bench_wait(600000);
	bench_vehicle("parked", NULL);
	bench_wait(600000);
	assert_reason(0, NO_VEHICLE);
	bench_vehicle(NULL, "open");
	assert_int_equal(bench.starts[0], 0);
	bench_vehicle(NULL, "closed");
	assert_request(0, "on closed 10");
}

static void test_pack_that_is_swapped_in_a_ride_waits_for_the_closing(void **state)
{
	start_running(RIDING);
	bench_vehicle(NULL, "open");
	bench_slot(0, OTHER_PACK | ACTIVE | SETTLING);
	bench_wait(6000);
	bench_slot(0, OTHER_PACK);
	bench_wait(600000);
	assert_reason(0, LATCH_OPEN);
	assert_int_equal(bench.starts[0], 1);
	bench_vehicle(NULL, "closed");
	assert_request(0, "on closed 10");
}

static void test_open_latch_keeps_back_neither_the_rides_pack_nor_its_relief(void **state)
{
	bench_start_dual(RIDING, KEPT_ON | HIGHER_1001, 0);
	bench_vehicle(NULL, "open");
	bench_slot(0, STOPPED | HIGHER_1001);
	assert_request(1, "on closed 10");
	bench_slot(1, ACTIVE);
	bench_slot(1, DRAINED | DROPPED);
	assert_request(0, "on closed 10");
}

static void test_but_a_pack_that_was_put_in_under_it_is_no_relief(void **state)
{
	bench_start_dual(RIDING, KEPT_ON, EMPTY);
	bench_slot(0, DRAINED | DROPPED);
	bench_vehicle(NULL, "open");
	bench_slot(1, 0);
	assert_reason(1, LATCH_OPEN);
}

static void test_nor_is_a_pack_that_was_pulled_a_failure(void **state)
{
	bench_start_dual(RIDING, KEPT_ON | HIGHER_1001, 0);
	bench_vehicle(NULL, "open");
	bench_slot(0, SILENT_10_S | DROPPED | HIGHER_1001);
	assert_reason(1, LATCH_OPEN);
}

static void test_each_change_of_state_reads_the_packs_in_the_active_role(void **state)
{
	bench_start(DRAINED, 0);
	bench_vehicle("stand-by", "closed");
	bench.reads[0] = bench.reads[1] = 0;
	bench_vehicle(NULL, NULL);
	assert_int_equal(bench.reads[0], 0);
	bench_vehicle("parked", NULL);
	assert_int_equal(bench.reads[0], 1);
	assert_int_equal(bench.reads[1], 0);
	bench_slot(0, 0);
	assert_request(0, "on closed 10");
}

static void play_aux(const uint32_t *voltages, const char *expected)
{
	char power[16] = "";

	bench_start(0, EMPTY);
	bench.inputs.has_aux_voltage = true;
	for (size_t i = 0; expected[i]; i++) {
		bench.inputs.aux_voltage_mv = voltages[i];
		bench_vehicle("parked", "open");
		bench_wait(300000);
		power[i] = bench.slots[0].request.power ? '1' : '0';
	}
	assert_string_equal(power, expected);
}

static void test_aux_battery_has_hysteresis(void **state)
{
	play_aux((uint32_t[]){ 12000, 11500, 11499, 11999, 12000, 11999 }, "001100");
}

static void test_first_aux_reading_must_pass_the_exit(void **state)
{
	play_aux((uint32_t[]){ 11999, 11999, 12000 }, "110");
}

static void test_aux_thresholds_apply_live(void **state)
{
	play_aux((uint32_t[]){ 12100 }, "0");
	bench.inputs.settings.aux_low_enter_mv = 12200;
	bench_vehicle(NULL, NULL);
	assert_request(0, "on open 10");
	bench_wait(300000);
	bench.inputs.settings.aux_low_enter_mv = 11500;
	bench_vehicle(NULL, NULL);
	assert_request(0, "off open 10");
}

static void wait_for_battery(void)
{
	snprintf(bench.inputs.drive_start_status, VEHICLE_TEXT_SIZE, "waiting-battery");
}

static void test_drive_start_beats_once(void **state)
{
	start_running("parked");
	bench_slot(1, 0);
	wait_for_battery();
	bench_vehicle(NULL, NULL);
	bench_vehicle(NULL, NULL);
	assert_int_equal(bench.refreshes[0], 1);
	assert_int_equal(bench.refreshes[1], 0);
}

static void test_drive_start_doubts_an_empty_slot_without_the_role_once(void **state)
{
	bench_start(DRAINED, EMPTY);
	bench_vehicle("parked", "closed");
	bench.reads[1] = 0;
	wait_for_battery();
	bench_vehicle(NULL, NULL);
	bench_wait(60000);
	assert_int_equal(bench.reads[1], 1);
}

static void test_drive_start_only_reads_a_drained_pack_and_for_30_s(void **state)
{
	bench_start(DRAINED, 0);
	bench_vehicle("parked", "closed");
	bench.reads[0] = bench.reads[1] = 0;
	wait_for_battery();
	bench_vehicle(NULL, NULL);
	bench_wait(29999);
	assert_int_equal(bench.reads[0], 10);
	bench_wait(1);
	assert_int_equal(bench.reads[0], 11);

	bench_vehicle(NULL, NULL);
	bench_wait(3600000);
	assert_int_equal(bench.reads[0], 11);
	assert_int_equal(bench.reads[1] + bench.refreshes[0], 0);
	assert_int_equal(bench.orders[0], 1);
}

static void test_drive_start_reads_until_a_pack_is_active(void **state)
{
	bench_start(EMPTY, EMPTY);
	wait_for_battery();
	bench_vehicle("parked", "closed");
	bench_wait(3000);
	assert_int_equal(bench.reads[0], 2);
	bench_slot(0, ACTIVE);
	bench_wait(30000);
	assert_int_equal(bench.reads[0], 2);
}

static void test_loss_of_main_power_reads_what_should_be_on(void **state)
{
	start_running(RIDING);
	bench_slot(1, 0);
	bench.reads[0] = 0;
	bench_rail("on");
	assert_int_equal(bench.reads[0], 0);
	bench_rail("off");
	bench_rail("off");
	assert_int_equal(bench.reads[0], 1);
	bench_rail("on");
	bench_rail("off");
	assert_int_equal(bench.reads[0], 2);
	assert_int_equal(bench.reads[1] + bench.refreshes[0], 0);
}

static void test_main_power_is_no_gate(void **state)
{
	bench_start(0, EMPTY);
	bench_vehicle("parked", "open");
	bench_rail("on");
	bench_vehicle(NULL, "closed");
	assert_request(0, "on closed 10");

	bench_slot(0, ACTIVE);
	bench_rail("off");
	bench_wait(600000);
	assert_request(0, "on closed 10");
	assert_int_equal(bench.starts[0], 1);
}

static void test_intervals_are_kept_in_the_drivers_range(void **state)
{
	bench.config.standby_interval_s = 0;
	bench.config.inactive_interval_s = UINT32_MAX / MSEC_PER_SEC;
	start_running("stand-by");
	assert_request(0, "on closed 1");
	assert_request(1, "off closed 86400");
}

static void test_new_pack_is_asked_for_by_its_number(void **state)
{
	start_running("parked");
	bench_slot(0, OTHER_PACK | FUSE);
	assert_request(0, "off closed 10");
	bench_slot(0, 0);
	assert_request(0, "on closed 10");
}

static void test_vanished_pack_gets_on_again(void **state)
{
	start_running(RIDING);
	bench_slot(0, EMPTY);
	assert_request(0, "none");
	bench_slot(0, NEW_NUMBER | UNREAD);
	assert_request(0, "none");
	bench_slot(0, NEW_NUMBER | ACTIVE | SETTLING);
	assert_request(0, "on closed 10");
}

static void test_unknown_state_word_does_not_end_a_run(void **state)
{
	bench.inputs.settings.dual_battery = true;
	bench_start(KEPT_ON, KEPT_ON);
	bench_vehicle(RIDING, "closed");
	bench.slots[1].sample.state = UNU_BATTERY_STATE_UNKNOWN;
	bench.slots[1].conditions = UNU_BATTERY_COND_WRONG_STATE;
	bench_send(1);
	bench_wait(120000);
	assert_request(1, "on closed 10");
}

static void test_disabled_reader_is_enabled_again(void **state)
{
	start_running(RIDING);
	bench.slots[1] = (struct slot_state){ .reader = UNU_BATTERY_READER_DISABLED };
	bench_send(1);
	assert_request(1, "none");
}

static void test_failed_orders_are_repeated_ever_more_slowly(void **state)
{
	static const uint64_t pauses[] = { 100, 200, 400, 800, 1600, 3200, 6400, 6400 };

	bench_start(0, MISSING);
	bench.error = -EPERM;
	bench_vehicle("parked", "open");
	for (size_t i = 0; i < ARRAY_SIZE(pauses); i++) {
		bench_wait(pauses[i] - 1);
		assert_int_equal(bench.orders[0], i + 1);
		bench_wait(1);
		assert_int_equal(bench.orders[0], i + 2);
	}

	bench.error = 0;
	assert_request_after(0, 6400, "none", "off open 10");
}

static void test_order_without_effect_is_not_sent_in_a_loop(void **state)
{
	bench_start(0, MISSING);
	bench.ignores_orders = true;
	bench_vehicle("parked", "open");
	bench_wait(3000);
	assert_int_equal(bench.orders[0], 4);
}

static void set_aux(bool known, uint32_t voltage_mv)
{
	bench.inputs.has_aux_voltage = known;
	bench.inputs.aux_voltage_mv = voltage_mv;
	bench_vehicle(NULL, NULL);
}

static void test_unknown_aux_voltage_keeps_no_open_contacts_live(void **state)
{
	play_aux((uint32_t[]){ 11000 }, "1");
	bench_slot(0, ACTIVE);
	set_aux(false, 11000);
	set_aux(false, 11000);
	assert_request(0, "off open 10");
	assert_int_equal(bench_logged("voltage is no longer known"), 1);
	bench_vehicle(NULL, "closed");
	assert_request(0, "on closed 10");
}

static void test_aux_hysteresis_outlasts_a_gap_in_the_readings(void **state)
{
	play_aux((uint32_t[]){ 12600 }, "0");
	set_aux(false, 0);
	set_aux(true, 11700);
	assert_request(0, "off open 10");
	assert_int_equal(bench_logged("known again"), 1);
	set_aux(true, 11000);
	set_aux(false, 0);
	set_aux(true, 11700);
	assert_request(0, "on open 10");
}

static void test_aux_battery_that_a_pack_lifts_stays_low_for_5_minutes(void **state)
{
	play_aux((uint32_t[]){ 12600 }, "0");
	set_aux(true, 11200);
	bench_slot(0, ACTIVE);
	set_aux(true, 13800);
	assert_request_after(0, 300000, "on open 10", "off open 10");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(test_open_takes_effect_after_the_ride),
		bench_test(test_open_from_before_the_ride_stands_until_closed),
		bench_test(test_pack_that_missed_its_off_is_kept_once_riding),
		bench_test(test_missing_state_is_awaited_from_the_first_contact),
		bench_test(test_seatbox_is_never_assumed),
		bench_test(test_pack_that_is_swapped_in_a_ride_waits_for_the_closing),
		bench_test(test_open_latch_keeps_back_neither_the_rides_pack_nor_its_relief),
		bench_test(test_but_a_pack_that_was_put_in_under_it_is_no_relief),
		bench_test(test_nor_is_a_pack_that_was_pulled_a_failure),
		bench_test(test_each_change_of_state_reads_the_packs_in_the_active_role),
		bench_test(test_aux_battery_has_hysteresis),
		bench_test(test_first_aux_reading_must_pass_the_exit),
		bench_test(test_aux_thresholds_apply_live),
		bench_test(test_drive_start_beats_once),
		bench_test(test_drive_start_doubts_an_empty_slot_without_the_role_once),
		bench_test(test_drive_start_only_reads_a_drained_pack_and_for_30_s),
		bench_test(test_drive_start_reads_until_a_pack_is_active),
		bench_test(test_loss_of_main_power_reads_what_should_be_on),
		bench_test(test_main_power_is_no_gate),
		bench_test(test_intervals_are_kept_in_the_drivers_range),
		bench_test(test_new_pack_is_asked_for_by_its_number),
		bench_test(test_vanished_pack_gets_on_again),
		bench_test(test_unknown_state_word_does_not_end_a_run),
		bench_test(test_disabled_reader_is_enabled_again),
		bench_test(test_failed_orders_are_repeated_ever_more_slowly),
		bench_test(test_order_without_effect_is_not_sent_in_a_loop),
		bench_test(test_unknown_aux_voltage_keeps_no_open_contacts_live),
		bench_test(test_aux_hysteresis_outlasts_a_gap_in_the_readings),
		bench_test(test_aux_battery_that_a_pack_lifts_stays_low_for_5_minutes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
