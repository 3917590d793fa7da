// SPDX-License-Identifier: GPL-2.0
/* Masked logs and states, and the aliases that they share. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <string.h>

#include "tools/batteryctl/mask.h"

static struct aliases aliases;

static int set_up(void **unused)
{
	aliases = (struct aliases){ 0 };
	return 0;
}

static void assert_masked(const char *line, const char *expected)
{
	char buffer[256];
	struct text text = text_start(buffer, sizeof(buffer));

	mask_log_line(&text, line, &aliases);
	assert_string_equal(buffer, expected);
}

static void test_lines_without_an_identity_stay(void **unused)
{
	static const char *const lines[] = {
		"",
		"battery-service 0.3.0 (revision 0123456789ab, built 2026-01-02T03:04:05Z)",
		"battery:0: Pack gone",
		"battery:0: Pack  found: idle, 41 %",
		"battery:1: Stays off: voltage (51104 mV beside 57800 mV)",
		"battery:1: fault 34: a bad feed, added to -battery1-active",
		"battery:0: NCI > 00 00 05 00 b0 03 00 10",
		"debug: battery:1: NCI > 00 00 06 a2 cc 50 50 50 50",
		"unu-battery 1-0028: restarting the reader: I2C read failed (-EIO, last command 2f00)",
	};

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++)
		assert_masked(lines[i], lines[i]);
}

static void test_packs_keep_their_aliases(void **unused)
{
	struct slot_state state = {
		.uid_len = 4,
		.uid = { 0x04, 0x11, 0x22, 0xab },
		.sample = { .serial = "T-UNU21060400010", .date = "2021-06-04" },
	};

	assert_string_equal(mask_state(&aliases, &state), "<tag 1>");
	assert_string_equal(state.sample.serial, "<serial 1>");
	assert_string_equal(state.sample.date, "2021-xx-xx");
	assert_int_equal(state.uid_len, 0);

	assert_masked("battery:1: Pack a found: b found: idle, 41 %",
		      "battery:1: Pack <serial 2> found: idle, 41 %");
	assert_masked("battery:0: Pack T-UNU21060400010 found: active, 9 %",
		      "battery:0: Pack <serial 1> found: active, 9 %");
	assert_masked("sn=T-UNU21060400010, not a found: b", "sn=<serial 1>, not <serial 2>");
	assert_masked("uid 041122ab, not 04ffffff", "uid <tag 1>, not xxxxxxxx");
}

static void test_logged_packets_lose_their_bytes(void **unused)
{
	assert_masked("battery:0: NCI < 00 00 11 28 48 16 b9 54 2d ab",
		      "battery:0: NCI < xx xx xx xx xx xx xx xx xx xx");
	assert_masked("debug: battery:1: NCI < 54", "debug: battery:1: NCI < xx");
	assert_masked("NCI > 20 00 and then 04 11 22", "NCI > 20 00 and then xx xx xx");

	/* The journal may still hold an earlier release's lines. */
	assert_masked("battery:1: NCI < DATA 54 (segment)", "battery:1: NCI < xxxx xx (xxxxxxx)");
	assert_masked("NCI < UID 041122ab", "NCI < xxx xxxxxxxx");
}

static void test_other_programs_forms_are_masked(void **unused)
{
	static const char *const cases[][2] = {
		{ "serial=T-UNU22031500777 charge=41", "serial=T-xxxxxxxxxxxxxx charge=41" },
		{ "uid 04A1B2C3 and deadbeef", "uid xxxxxxxx and xxxxxxxx" },
		{ "uid 04:aa:bb:cc.", "uid xx:xx:xx:xx." },
		{ "uid 0411 22ab", "uid xxxx xxxx" },
		{ "uid=[4 17 34 51]", "uid=[x xx xx xx]" },
		{ "{0x4, 0x11, 0xa}", "{xxx, xxxx, xxx}" },
		{ "\"\\x04\\x11\\xb9\"", "\"\\xxx\\xxx\\xxx\"" },
		{ "\"uid\":\"BBEiM0RVZg==\"", "\"uid\":\"xxxxxxxxxx==\"" },
		{ "made 2021-06-04", "made xxxx-xx-xx" },
		{ "battery-service 1 (revision a, built 1Z) 21060400010",
		  "battery-service 1 (revision a, built 1Z) xxxxxxxxxxx" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_masked(cases[i][0], cases[i][1]);
}

static void test_packs_beyond_the_list_are_masked_too(void **unused)
{
	assert_masked("Pack ASERIALTHATISFARTOOLONG found: idle", "Pack <serial> found: idle");
	for (uint32_t i = 1; i <= ALIASES_MAX; i++)
		alias_of_uid(&aliases, (const uint8_t *)&i, sizeof(i));
	assert_string_equal(aliases.known[ALIASES_MAX - 1].name, "<tag 200>");
	assert_masked("Pack ONEMORE found: idle", "Pack <serial> found: idle");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(test_lines_without_an_identity_stay, set_up),
		cmocka_unit_test_setup(test_packs_keep_their_aliases, set_up),
		cmocka_unit_test_setup(test_logged_packets_lose_their_bytes, set_up),
		cmocka_unit_test_setup(test_other_programs_forms_are_masked, set_up),
		cmocka_unit_test_setup(test_packs_beyond_the_list_are_masked_too, set_up),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
