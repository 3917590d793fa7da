// SPDX-License-Identifier: GPL-2.0
/* A sample as the text that other services read. */
#include "support/policy_bench.h"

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

static const char *fields_of(const struct slot_sample *present)
{
	struct shown shown = { .present = present };

	/* What was last seen stays in place while the pack is shown as absent. */
	shown.seen.sample = present ? *present : sample;
	return bench_fields(&shown);
}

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

	for (int absent = 0; absent <= 1; absent++) {
		char expected[STORE_FIELDS_SIZE];
		struct text text = text_start(expected, sizeof(expected));

		for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
			text_add(&text, "%s=%s\n", rows[i][0], rows[i][1 + absent]);
		assert_string_equal(fields_of(absent ? NULL : &sample), expected);
	}
}

static void test_the_longest_fields_fit(void **state)
{
	struct slot_sample longest = sample;

	longest.time_ms = UINT64_MAX;
	longest.voltage_mv = longest.charge = longest.remaining_mah = longest.full_mah = UINT32_MAX;
	longest.health = longest.cycles = longest.fault_mask = UINT32_MAX;
	longest.fw_major = longest.fw_minor = UINT32_MAX;
	longest.current_ma = INT32_MIN;
	for (int i = 0; i < UNU_BATTERY_SENSORS; i++)
		longest.temp[i] = INT32_MIN;
	assert_in_range(strlen(fields_of(&longest)), 1, STORE_FIELDS_SIZE - 2);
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
		const char *fields = fields_of(&changed);

		assert_string_equal(bench_value(fields, "state"), rows[i].state_text);
		assert_string_equal(bench_value(fields, "sample:valid"), rows[i].valid);
		assert_string_equal(bench_value(fields, "low-soc"), "false");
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
	char absent[STORE_FIELDS_SIZE];

	memcpy(absent, fields_of(NULL), sizeof(absent));
	bench_start(0, 0);
	assert_field(0, "voltage", "51000");
	bench_slot(0, EMPTY);
	bench_slot(1, OTHER_PACK | UNREAD);
	for (unsigned int n = 0; n < SLOT_COUNT; n++)
		assert_string_equal(bench_fields(&bench.policy.shown[n]), absent);
}

static bool take_change(void)
{
	bool changed = bench.policy.shown[0].changed;

	bench.policy.shown[0].changed = false;
	return changed;
}

static void test_each_change_of_the_fields_is_marked(void **state)
{
	bench_start(SETTLING, EMPTY);
	assert_true(take_change());
	bench_vehicle("parked", "open");
	assert_false(take_change());
	bench_slot(0, UNCONFIRMED);
	assert_true(take_change());
	bench_wait(1000);
	bench_slot(0, UNCONFIRMED);
	assert_true(take_change());
	bench.slots[0].conditions = UNU_BATTERY_COND_BLANK;
	bench_send(0);
	assert_field(0, "present", "false");
	assert_true(take_change());
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(test_every_field_present_and_absent),
		bench_test(test_the_longest_fields_fit),
		bench_test(test_each_change_of_the_fields_is_marked),
		bench_test(test_state_and_validity),
		bench_test(test_first_sensor_out_of_range_decides),
		bench_test(test_nothing_of_a_pack_outlasts_it),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
