// SPDX-License-Identifier: GPL-2.0
/* A sample as the text that other services read. */
#include "support/core_bench.h"

static const struct slot_sample sample = {
	.time_ms = 1797739200123,
	.flags = UNU_BATTERY_SAMPLE_F_CONFIRMED | UNU_BATTERY_SAMPLE_F_LOW,
	.state = UNU_BATTERY_STATE_ACTIVE,
	.has_readings = true,
	.voltage_mv = 51104,
	.current_ma = -40,
	.charge = 41,
	.remaining_mah = 13612,
	.full_mah = 33000,
	.health = 99,
	.cycles = 87,
	.fault_mask = 0x8001,
	.temp = { 30, 31, 29, -5 },
	.fw_major = 2,
	.fw_minor = 28,
	.serial = "T-UNU21060400010",
	.date = "2021-06-04",
};

static void test_every_field_present_and_absent(void **state)
{
	static const char *const rows[][3] = {
		{ "present", "true", "false" },
		{ "state", "active", "unknown" },
		{ "voltage", "51104", "0" },
		{ "current", "-40", "0" },
		{ "charge", "41", "0" },
		{ "temperature:0", "30", "0" },
		{ "temperature:1", "31", "0" },
		{ "temperature:2", "29", "0" },
		{ "temperature:3", "-5", "0" },
		{ "temperature-state", "cold", "unknown" },
		{ "cycle-count", "87", "0" },
		{ "state-of-health", "99", "0" },
		{ "serial-number", "T-UNU21060400010", "" },
		{ "manufacturing-date", "2021-06-04", "" },
		{ "fw-version", "2.28", "" },
		{ "remaining-capacity", "13612", "0" },
		{ "full-capacity", "33000", "0" },
		{ "low-soc", "true", "false" },
		{ "fault-code", "32769", "0" },
		{ "sample:timestamp", "1797739200123", "0" },
		{ "sample:valid", "true", "false" },
	};
	struct fields present, absent;

	fields_from_sample(&present, &sample);
	fields_from_sample(&absent, NULL);
	assert_int_equal(FIELD_COUNT, ARRAY_SIZE(rows));
	for (int i = 0; i < FIELD_COUNT; i++) {
		assert_string_equal(field_name(i), rows[i][0]);
		assert_string_equal(present.text[i], rows[i][1]);
		assert_string_equal(absent.text[i], rows[i][2]);
	}
}

static void test_state_and_validity(void **state)
{
	static const struct {
		uint32_t state, flags;
		const char *state_text, *valid;
	} rows[] = {
		{ UNU_BATTERY_STATE_ASLEEP, 0, "asleep", "true" },
		{ UNU_BATTERY_STATE_IDLE, UNU_BATTERY_SAMPLE_F_SETTLING, "idle", "false" },
		{ UNU_BATTERY_STATE_ACTIVE, UNU_BATTERY_SAMPLE_F_GLITCH, "active", "false" },
		{ UNU_BATTERY_STATE_ACTIVE, UNU_BATTERY_SAMPLE_F_UNSURE, "active", "false" },
		{ UNU_BATTERY_STATE_ACTIVE, UNU_BATTERY_SAMPLE_F_FROZEN, "active", "false" },
		{ UNU_BATTERY_STATE_ACTIVE, UNU_BATTERY_SAMPLE_F_DRAINED, "active", "true" },
		{ UNU_BATTERY_STATE_ASLEEP, UNU_BATTERY_SAMPLE_F_DRAINED, "idle", "true" },
		{ UNU_BATTERY_STATE_UNKNOWN, 0, "unknown", "true" },
		{ 99, 0, "unknown", "true" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct slot_sample changed = { .state = rows[i].state, .flags = rows[i].flags };
		struct fields fields;

		fields_from_sample(&fields, &changed);
		assert_string_equal(fields.text[FIELD_STATE], rows[i].state_text);
		assert_string_equal(fields.text[FIELD_SAMPLE_VALID], rows[i].valid);
		assert_string_equal(fields.text[FIELD_LOW_SOC], "false");
	}
}

static void test_first_sensor_out_of_range_decides(void **state)
{
	static const struct {
		struct slot_sample sample;
		const char *text;
	} rows[] = {
		{ { .has_readings = true, .temp = { 3, 42, 3, 42 } }, "ideal" },
		{ { .has_readings = true, .temp = { 2, 20, 20, 20 } }, "cold" },
		{ { .has_readings = true, .temp = { 20, 20, 20, 43 } }, "hot" },
		{ { .has_readings = true, .temp = { 20, 43, 2, 20 } }, "hot" },
		{ { .has_readings = true, .temp = { 20, 2, 43, 20 } }, "cold" },
		{ { .has_readings = false }, "unknown" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		assert_string_equal(temperature_state(&rows[i].sample), rows[i].text);
}

static void test_nothing_of_a_pack_outlasts_it(void **state)
{
	struct fields absent;

	fields_from_sample(&absent, NULL);
	bench_start(0, 0);
	assert_field(0, VOLTAGE, "51000");
	bench_slot(0, EMPTY);
	bench_slot(1, OTHER_PACK | UNREAD);
	for (unsigned int n = 0; n < SLOT_COUNT; n++)
		assert_memory_equal(&core_report(&bench.core, n)->fields, &absent, sizeof(absent));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(test_every_field_present_and_absent),
		bench_test(test_state_and_validity),
		bench_test(test_first_sensor_out_of_range_decides),
		bench_test(test_nothing_of_a_pack_outlasts_it),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
