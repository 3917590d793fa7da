// SPDX-License-Identifier: GPL-2.0
/* Faults from condition to event, and what they and the driver's gaps do to the fields. */
#include <stdio.h>

#include "support/policy_bench.h"

static void start(const char *state, unsigned int traits, uint64_t held)
{
	bench.held = held;
	bench_start(traits, EMPTY);
	bench_vehicle(state, "closed");
}

static void assert_event_after(uint64_t duration_ms, unsigned int traits, int code)
{
	char expected[8];

	bench.events[0][0] = '\0';
	bench_slot(0, traits);
	if (duration_ms) {
		bench_wait(duration_ms - 1);
		bench_slot(0, traits);
		assert_events(0, "");
		bench_wait(1);
	}
	snprintf(expected, sizeof(expected), " %d", code);
	assert_events(0, expected);
}

static void assert_hidden_after(uint64_t duration_ms)
{
	bench_wait(duration_ms - 1);
	assert_field(0, "state", "active");
	bench_wait(1);
	assert_field(0, "present", "false");
}

static void test_each_code_has_its_times(void **state)
{
	static const struct {
		unsigned int traits;
		int code;
		uint64_t set_ms, clear_ms;
		const char *present, *description;
	} rows[] = {
		{ FUSE, 6, 0, 0, "false", "Critical temperature level" },
		{ WRONG, 32, 5000, 10000, "true", "Battery not responding to commands" },
		{ BLANK, 33, 0, 0, "false", "Battery data unavailable" },
		{ FAILING, 34, 5000, 10000, "false", "Battery communication failed" },
		{ READER_DOWN, 35, 30000, 0, "false", "NFC reader malfunction" },
		{ MISSING, 35, 30000, 0, "false", "NFC reader malfunction" },
		{ UNSEEN, 35, 30000, 0, "false", "NFC reader malfunction" },
		{ TRIPPED, 36, 0, 0, "true", "Battery switched off unexpectedly" },
	};

	start("parked", 0, 0);
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		assert_event_after(rows[i].set_ms, rows[i].traits, rows[i].code);
		assert_string_equal(bench_value(bench.last_event, "description"),
				    rows[i].description);
		assert_int_equal(bench.policy.shown[0].faults.announced, FAULT_BIT(rows[i].code));
		assert_field(0, "present", rows[i].present);

		assert_event_after(rows[i].clear_ms, 0, -rows[i].code);
		assert_null(bench_value(bench.last_event, "description"));
		assert_int_equal(bench.policy.shown[0].faults.announced, 0);
		assert_field(0, "present", "true");
	}
	assert_events(1, "");
}

static void test_each_bit_of_the_mask_is_a_code(void **state)
{
	start("parked", 0, 0);
	for (int bit = 0; bit < 16; bit++) {
		bench.slots[0].sample.fault_mask = BIT(bit);
		bench_send(0);
		assert_int_equal(bench.last_code, bit + 1);
		assert_non_null(bench_value(bench.last_event, "description"));
		assert_int_equal(bench.policy.shown[0].faults.announced, FAULT_BIT(bit + 1));
		assert_field(0, "present", bit == 5 ? "false" : "true");
	}
	assert_null(fault_descriptions[0]);
	assert_null(fault_descriptions[17]);
	assert_int_equal(FAULT_CODE_END, 37);
}

static void test_a_break_restarts_a_debounce(void **state)
{
	start("parked", WRONG, 0);
	bench_vehicle(NULL, "open");
	bench_wait(4999);
	bench_slot(0, 0);
	assert_event_after(5000, WRONG, 32);

	bench_slot(0, 0);
	bench_wait(9999);
	bench_slot(0, WRONG);
	assert_event_after(10000, 0, -32);
}

static void test_switch_off_carries_its_details(void **state)
{
	start(RIDING, KEPT_ON, 0);
	bench_slot(0, TRIPPED);
	assert_string_equal(bench.last_event,
			    "group=battery:0\ncode=36\n"
			    "description=Battery switched off unexpectedly\n"
			    "state=idle\nvoltage-mv=51000\ncurrent-ma=-40\ncharge=41\n"
			    "bms-fault-code=0\nserial-number=T-UNU21060400010\n"
			    "vehicle-state=" RIDING "\n");
	bench_slot(0, ACTIVE);
	assert_string_equal(bench.last_event, "group=battery:0\ncode=-36\n");
}

static void test_removal_clears_all_but_35(void **state)
{
	start("parked", FUSE | WRONG | FAILING | READER_DOWN, 0);
	bench_wait(30000);
	bench_slot(0, EMPTY | READER_DOWN);
	assert_events(0, " 6 32 34 35 -6 -32 -34");
}

static void test_swap_ends_one_packs_fault_and_starts_the_others(void **state)
{
	start("parked", FUSE, 0);
	bench_slot(0, FUSE | OTHER_PACK);
	assert_events(0, " 6 -6 6");
}

static void test_first_sample_is_no_removal(void **state)
{
	start("parked", UNREAD | FAILING, 0);
	bench_wait(5000);
	assert_event_after(10000, NEW_NUMBER, -34);
}

static void test_zeros_hide_a_running_pack_late_in_a_ride(void **state)
{
	start(RIDING, KEPT_ON, 0);
	bench_slot(0, ACTIVE | BLANK);
	assert_events(0, " 33");
	assert_hidden_after(15000);
}

static void test_zeros_stay_hidden_when_a_ride_begins(void **state)
{
	start("parked", KEPT_ON, 0);
	bench_slot(0, ACTIVE | BLANK);
	bench_vehicle(RIDING, NULL);
	assert_field(0, "present", "false");
}

static void test_restart_does_not_renew_the_grace_for_zeros(void **state)
{
	start(RIDING, KEPT_ON | BLANK | OLD_READ, FAULT_BIT(33));
	assert_hidden_after(4999);
	assert_events(0, "");
}

static void test_silent_pack_is_hidden_when_the_driver_calls_it_missing(void **state)
{
	start("parked", KEPT_ON, 0);
	bench_slot(0, ACTIVE | SILENT);
	bench_wait(9700);
	assert_field(0, "state", "active");
	bench_slot(0, ACTIVE | SILENT_10_S);
	assert_field(0, "present", "false");
	bench_slot(0, ACTIVE);
	assert_field(0, "state", "active");
	assert_events(0, "");
}

static void test_silence_hides_only_a_running_pack_late_in_a_ride(void **state)
{
	bench_start(KEPT_ON, 0);
	bench_vehicle(RIDING, "closed");
	bench_slot(0, ACTIVE | SILENT);
	bench_slot(1, SILENT);
	bench_wait(10000);
	bench_slot(0, ACTIVE | SILENT_10_S);
	bench_slot(1, SILENT_10_S);
	assert_field(1, "present", "false");
	assert_hidden_after(5000);
}

static void test_code_34_hides_a_running_pack_late_in_a_ride(void **state)
{
	start(RIDING, KEPT_ON, 0);
	bench_slot(0, ACTIVE | FAILING);
	bench_wait(5000);
	assert_events(0, " 34");
	assert_hidden_after(15000);
}

static void test_code_34_that_is_clearing_hides_nothing_in_a_ride(void **state)
{
	start(RIDING, KEPT_ON, 0);
	bench_slot(0, ACTIVE | FAILING);
	bench_wait(19000);
	bench_slot(0, ACTIVE);
	bench_wait(9999);
	assert_events(0, " 34");
	assert_field(0, "present", "true");
}

static void test_reload_shows_in_no_field_and_no_fault(void **state)
{
	static const unsigned int stages[] = { MISSING, UNSEEN, UNREAD | NEW_NUMBER };

	start(RIDING, KEPT_ON | WRONG, FAULT_BIT(32));
	for (size_t i = 0; i < ARRAY_SIZE(stages); i++) {
		bench_slot(0, stages[i]);
		bench_wait(stages[i] == MISSING ? 25000 : 500);
		assert_field(0, "state", "active");
	}
	bench_slot(0, ACTIVE | WRONG | NEW_NUMBER | HIGHER_1000);
	assert_field(0, "voltage", "52000");
	assert_events(0, "");
}

static void test_lost_driver_ends_in_35_alone(void **state)
{
	start("parked", WRONG, FAULT_BIT(32));
	bench_slot(0, MISSING);
	bench_wait(30000);
	assert_events(0, " -32 35");

	bench_slot(0, UNSEEN);
	assert_events(0, " -32 35");
	bench_slot(0, UNREAD);
	assert_events(0, " -32 35 -35");
	assert_field(0, "present", "false");
}

static void test_nothing_is_said_of_a_slot_before_it_is_known(void **state)
{
	start("parked", MISSING, FAULT_BIT(3));
	bench_wait(29999);
	assert_false(bench.policy.shown[0].known);
	assert_true(bench.policy.shown[1].known);
	bench_wait(1);
	assert_true(bench.policy.shown[0].known);
	assert_events(0, " -3 35");
}

static void test_leftovers_are_adopted_or_cleared(void **state)
{
	uint64_t standing = FAULT_BIT(6) | FAULT_BIT(34);

	start("parked", FUSE | FAILING | TRIPPED,
	      standing | FAULT_BIT(32) | FAULT_BIT(35) | FAULT_BIT(63));
	assert_events(0, " -32 -35 -63 36");
	assert_int_equal(bench.policy.shown[0].faults.announced, standing | FAULT_BIT(36));
	bench_wait(60000);
	assert_events(0, " -32 -35 -63 36");
}

/* A daemon that is late can learn of the end from the answer to its next order. */
static void test_a_fault_that_passes_before_its_event_gets_both(void **state)
{
	start("parked", 0, 0);
	bench.slots[0].sample.fault_mask = BIT(4);
	policy_set_slot(&bench.policy, 0, &bench.slots[0], bench.now);
	bench_slot(0, 0);
	assert_events(0, " 5 -5");
}

/* The store makes no second entry for a code that Redis holds already. */
static void test_events_do_not_wait_for_redis(void **state)
{
	bench_start(FUSE | FAILING, EMPTY);
	assert_events(0, " 6");
	bench_adopt(0, FAULT_BIT(6) | FAULT_BIT(34) | FAULT_BIT(35));
	bench_wait(60000);
	assert_events(0, " 6 -35");
	bench_slot(0, FAILING);
	assert_events(0, " 6 -35 -6");
}

static void test_disabled_slot_is_absent_and_faultless(void **state)
{
	bench.config.disable_battery1 = true;
	bench_start(0, FUSE);
	bench_adopt(1, FAULT_BIT(35));
	bench_wait(60000);
	assert_true(bench.policy.shown[1].known);
	assert_field(1, "present", "false");
	assert_events(1, " -35");
}

static void test_stale_pack_is_hidden_with_its_own_faults_until_it_is_read(void **state)
{
	start("parked", KEPT_ON | TOO_WARM, 0);
	bench_slot(0, ACTIVE | TOO_WARM | STALE);
	assert_field(0, "present", "false");
	assert_events(0, " 3 -3");
	bench_slot(0, TOO_WARM);
	assert_field(0, "state", "idle");
	assert_events(0, " 3 -3 3");
}

static void test_stale_pack_that_runs_is_hidden_late_in_a_ride(void **state)
{
	start(RIDING, KEPT_ON, 0);
	bench_slot(0, ACTIVE | STALE);
	assert_field(0, "sample:valid", "false");
	assert_hidden_after(15000);
	assert_request(0, "on closed 10");
}

static void test_stale_pack_that_is_read_in_time_is_never_hidden_in_a_ride(void **state)
{
	start(RIDING, KEPT_ON, 0);
	bench_slot(0, ACTIVE | STALE);
	bench_wait(14999);
	bench_slot(0, ACTIVE);
	assert_field(0, "sample:valid", "true");
	bench_slot(0, ACTIVE | STALE);
	assert_hidden_after(15000);
}

static void test_restart_does_not_bring_back_a_stale_pack(void **state)
{
	start(RIDING, KEPT_ON | STALE, 0);
	assert_field(0, "present", "false");
	assert_request(0, "on closed 10");
}

static void test_mended_reader_does_not_bring_back_a_stale_pack(void **state)
{
	start(RIDING, KEPT_ON, 0);
	bench_slot(0, ACTIVE | READER_DOWN);
	bench_wait(75000);
	bench_slot(0, ACTIVE | READER_DOWN | STALE);
	bench_slot(0, ACTIVE | STALE);
	assert_events(0, " 35 -35");
	assert_field(0, "present", "false");
}

static void test_pack_that_is_read_between_failures_of_its_reader_stays_shown(void **state)
{
	start("parked", KEPT_ON, 0);
	for (int round = 0; round < 20; round++) {
		bench_slot(0, ACTIVE | READER_DOWN);
		bench_wait(1000);
		bench.slots[0].reader = UNU_BATTERY_READER_READY;
		bench_load(0, 40);
		bench_wait(2000);
	}
	assert_events(0, " 35");
	assert_field(0, "state", "active");
	assert_request(0, "on closed 10");

	bench_slot(0, ACTIVE | READER_DOWN);
	assert_hidden_after(13000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(test_each_code_has_its_times),
		bench_test(test_each_bit_of_the_mask_is_a_code),
		bench_test(test_a_break_restarts_a_debounce),
		bench_test(test_switch_off_carries_its_details),
		bench_test(test_removal_clears_all_but_35),
		bench_test(test_swap_ends_one_packs_fault_and_starts_the_others),
		bench_test(test_first_sample_is_no_removal),
		bench_test(test_zeros_hide_a_running_pack_late_in_a_ride),
		bench_test(test_zeros_stay_hidden_when_a_ride_begins),
		bench_test(test_restart_does_not_renew_the_grace_for_zeros),
		bench_test(test_silent_pack_is_hidden_when_the_driver_calls_it_missing),
		bench_test(test_silence_hides_only_a_running_pack_late_in_a_ride),
		bench_test(test_code_34_hides_a_running_pack_late_in_a_ride),
		bench_test(test_code_34_that_is_clearing_hides_nothing_in_a_ride),
		bench_test(test_reload_shows_in_no_field_and_no_fault),
		bench_test(test_lost_driver_ends_in_35_alone),
		bench_test(test_nothing_is_said_of_a_slot_before_it_is_known),
		bench_test(test_leftovers_are_adopted_or_cleared),
		bench_test(test_a_fault_that_passes_before_its_event_gets_both),
		bench_test(test_events_do_not_wait_for_redis),
		bench_test(test_disabled_slot_is_absent_and_faultless),
		bench_test(test_stale_pack_is_hidden_with_its_own_faults_until_it_is_read),
		bench_test(test_stale_pack_that_runs_is_hidden_late_in_a_ride),
		bench_test(test_stale_pack_that_is_read_in_time_is_never_hidden_in_a_ride),
		bench_test(test_restart_does_not_bring_back_a_stale_pack),
		bench_test(test_mended_reader_does_not_bring_back_a_stale_pack),
		bench_test(test_pack_that_is_read_between_failures_of_its_reader_stays_shown),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
