// SPDX-License-Identifier: GPL-2.0
/* What the log says at the default level. */
#include "support/policy_bench.h"

static void forget_log(void)
{
	bench.log[0] = '\0';
}

/* Exactly these lines have come since the last call. */
#define assert_log(lines)                              \
	do {                                           \
		assert_string_equal(bench.log, lines); \
		forget_log();                          \
	} while (0)

static void test_a_day_can_be_followed(void **state)
{
	bench_start(0, EMPTY);
	assert_log("Pack T-UNU21060400010 found: idle, 41 %\n");
	bench_vehicle("stand-by", "closed");
	assert_log("Settings: dual battery off, keep-active off, limit 1000 mV, "
		   "auxiliary battery low from 11500 mV until 12000 mV\n"
		   "Vehicle stand-by, seatbox closed\n"
		   "Power on: the seatbox is closed, and no other pack is on\n");
	bench_slot(0, ACTIVE);
	assert_log("Now active, 41 %\n");
	bench_vehicle(RIDING, NULL);
	assert_log("Vehicle ready-to-drive, seatbox closed\n");
	bench_vehicle("parked", "open");
	assert_log("Vehicle parked, seatbox open\nPower off: the seatbox is open\n");
	bench_slot(0, 0);
	assert_log("Now idle, 41 %\n");
	bench_slot(0, EMPTY);
	assert_log("Pack gone\n");
}

static void test_steady_state_says_nothing(void **state)
{
	bench_start_dual("parked", KEPT_ON, DRAINED);
	forget_log();
	for (int beat = 0; beat < 360; beat++) {
		bench_wait(10000);
		bench_slot(0, ACTIVE);
		bench_slot(1, DRAINED);
		bench_vehicle(NULL, NULL);
	}
	assert_log("");
}

static void test_power_under_an_open_seatbox_names_its_cause(void **state)
{
	bench.inputs.settings.keep_active = true;
	bench_start(0, EMPTY);
	bench_vehicle("parked", "open");
	assert_int_equal(bench_logged("Power on: keep-active is set"), 1);

	bench.inputs.settings.keep_active = false;
	bench_vehicle(NULL, NULL);
	assert_int_equal(bench_logged("keep-active off"), 1);
	assert_int_equal(bench_logged("Power off: the seatbox is open"), 1);

	bench.inputs.has_aux_voltage = true;
	bench.inputs.aux_voltage_mv = 11000;
	bench_vehicle(NULL, NULL);
	assert_int_equal(bench_logged("Power on: the auxiliary battery is low"), 1);
}

static void test_second_pack_joins_and_loses_its_role(void **state)
{
	bench_start_dual("parked", KEPT_ON, 0);
	bench_wait(5000);
	bench_slot(0, ACTIVE);
	bench_slot(1, 0);
	assert_int_equal(bench_logged("Power on: it joins the other pack"), 1);
	bench.inputs.settings.dual_battery = false;
	bench_vehicle(NULL, NULL);
	assert_int_equal(bench_logged("Power off: it does not have the active role"), 1);
}

static void test_hand_over(void **state)
{
	bench_start_wired("parked", KEPT_ON, HIGHER_1001);
	bench_wait(5000);
	bench_slot(0, ACTIVE);
	bench_slot(1, HIGHER_1001);
	assert_int_equal(bench_logged("Power off: the other pack is fuller"), 1);
	bench_slot(0, 0);
	assert_int_equal(bench_logged("Power on: it is fuller than the other pack"), 1);
}

static void test_failed_start(void **state)
{
	bench_start_dual("parked", 0, EMPTY);
	bench_slot(0, WRONG);
	bench_wait(10000);
	assert_int_equal(bench_logged("Power off: it has not come on"), 1);
	assert_int_equal(bench_logged("Power on: it gets another try"), 1);
}

static void test_found_running_and_then_drained(void **state)
{
	bench_start_dual("parked", ACTIVE, EMPTY);
	assert_int_equal(bench_logged("Power on: it was running already"), 1);
	bench_slot(0, ACTIVE | DRAINED);
	assert_int_equal(bench_logged("Power off: it is drained"), 1);
}

static void test_found_running_under_an_open_seatbox(void **state)
{
	bench_start(ACTIVE, EMPTY);
	bench_vehicle("parked", "open");
	assert_int_equal(bench_logged("Power off: the seatbox is open"), 1);
}

static void test_silence_is_told_when_it_begins_and_ends(void **state)
{
	bench_start_dual("parked", KEPT_ON, EMPTY);
	forget_log();
	bench_slot(0, ACTIVE | SILENT);
	assert_log("");
	bench_slot(0, ACTIVE | SILENT_10_S);
	bench_slot(0, ACTIVE | SILENT_10_S);
	assert_log("Its tag has stopped answering\n");
	bench_slot(0, ACTIVE);
	assert_log("Its tag answers again\n");
}

static void test_stale_sample_is_told_unless_a_fault_has_said_it(void **state)
{
	bench_start(EMPTY, 0);
	bench_vehicle("parked", "closed");
	forget_log();
	bench_slot(1, STALE);
	bench_wait(3600000);
	bench_slot(1, STALE);
	assert_log("It has not been read for its time-out, and is shown as absent\n");
	bench_slot(1, 0);
	assert_log("It can be read again\n");

	bench_slot(1, READER_DOWN);
	bench_wait(75000);
	bench_slot(1, READER_DOWN | STALE);
	bench_slot(1, STALE);
	bench_slot(1, 0);
	assert_log("fault 35: NFC reader malfunction\nfault 35 cleared\n");
}

static void test_stale_pack_that_is_replaced_is_not_said_to_be_read_again(void **state)
{
	bench_start(EMPTY, FUSE);
	bench_vehicle("parked", "closed");
	bench_slot(1, FUSE | STALE);
	assert_int_equal(bench_logged("has not been read"), 1);
	bench_slot(1, OTHER_PACK);
	assert_int_equal(bench_logged("Pack gone"), 1);
	assert_int_equal(bench_logged("read again"), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(test_a_day_can_be_followed),
		bench_test(test_steady_state_says_nothing),
		bench_test(test_power_under_an_open_seatbox_names_its_cause),
		bench_test(test_second_pack_joins_and_loses_its_role),
		bench_test(test_hand_over),
		bench_test(test_failed_start),
		bench_test(test_found_running_and_then_drained),
		bench_test(test_found_running_under_an_open_seatbox),
		bench_test(test_silence_is_told_when_it_begins_and_ends),
		bench_test(test_stale_sample_is_told_unless_a_fault_has_said_it),
		bench_test(test_stale_pack_that_is_replaced_is_not_said_to_be_read_again),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
