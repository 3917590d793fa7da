// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "daemon/policy/inputs.h"
#include "support/service_test.h"
#include "lib/base.h"

static struct input_memory memory;
static struct inputs inputs;

/* Says whether the value was taken as a good one. */
static bool set_bytes(enum input input, const char *bytes, size_t len)
{
	inputs_take_value(&memory, input, (struct input_value){ bytes, len, NULL });
	inputs_finish_read(&memory, false, 0);
	inputs = memory.inputs;
	return !(memory.bad & BIT(input));
}

static bool set(enum input input, const char *value)
{
	return set_bytes(input, value, strlen(value));
}

static int setup(void **state)
{
	memory = (struct input_memory){ 0 };
	service_test_setup(state);
	set_bytes(INPUT_AUX_VOLTAGE, NULL, 0);
	return 0;
}

static void case_and_blanks_do_not_matter_in_settings(void **state)
{
	assert_true(set(INPUT_KEEP_ACTIVE, "\t TrUe\r\n"));
	assert_true(inputs.settings.keep_active);
	assert_true(set(INPUT_KEEP_ACTIVE, "FALSE"));
	assert_false(inputs.settings.keep_active);
	assert_true(set(INPUT_MAX_VOLTAGE_DELTA, " 0750 "));
	assert_int_equal(inputs.settings.max_voltage_delta_mv, 750);
	assert_true(set(INPUT_MAX_VOLTAGE_DELTA, "0"));
	assert_int_equal(inputs.settings.max_voltage_delta_mv, 0);
}

static void bad_values_change_nothing(void **state)
{
	static const char *const cases[][2] = {
		{ "", "empty" },
		{ "\n ", "empty" },
		{ "-1", "negative" },
		{ "100001", "over 100000" },
		{ "4294967297", "over 100000" },
		{ "99999999999999999999999", "over 100000" },
		{ "11111111111111111111111111111111", "too long" },
		{ "12.5", "whole number" },
		{ "1 2", "whole number" },
		{ "0x10", "whole number" },
		{ "+", "whole number" },
	};
	const struct inputs before = inputs;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		unsigned int lines = times_logged(cases[i][1]);

		assert_false(set(INPUT_AUX_VOLTAGE, cases[i][0]));
		assert_int_equal(times_logged(cases[i][1]), lines + 1);
		assert_false(set(INPUT_DUAL_BATTERY, cases[i][0]));
	}
	assert_false(set_bytes(INPUT_AUX_LOW_EXIT, "1\0002", 3));
	assert_memory_equal(&inputs, &before, sizeof(inputs));
	assert_false(inputs.has_aux_voltage);

	assert_true(set(INPUT_AUX_VOLTAGE, "100000"));
	assert_true(inputs.has_aux_voltage);
}

static void only_closed_is_closed(void **state)
{
	assert_true(set_bytes(INPUT_SEATBOX_LOCK, "closed\0", 7));
	assert_string_equal(inputs.seatbox_lock, "closed?");
	assert_true(set(INPUT_SEATBOX_LOCK, " closed"));
	assert_string_equal(inputs.seatbox_lock, " closed");
	assert_true(set(INPUT_SEATBOX_LOCK, ""));
	assert_string_equal(inputs.seatbox_lock, "?");
	assert_true(set(INPUT_SEATBOX_LOCK, "closed"));
	assert_false(set_bytes(INPUT_SEATBOX_LOCK, NULL, INPUT_VALUE_MAX + 1));
	assert_string_equal(inputs.seatbox_lock, "?");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(case_and_blanks_do_not_matter_in_settings, setup,
						service_test_teardown),
		cmocka_unit_test_setup_teardown(bad_values_change_nothing, setup,
						service_test_teardown),
		cmocka_unit_test_setup_teardown(only_closed_is_closed, setup,
						service_test_teardown),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
