// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "daemon/options.h"
#include "support/service_test.h"
#include "lib/base.h"

static struct options options;
static const struct config *const config = &options.config;

static int parse(const char *line)
{
	static char words[256];
	char *argv[16] = { (char *)"battery-service" };
	int argc = 1;

	snprintf(words, sizeof(words), "%s", line);
	for (char *word = strtok(words, " "); word; word = strtok(NULL, " "))
		argv[argc++] = word;
	return options_parse(&options, argc, argv);
}

static void defaults(void **state)
{
	assert_int_equal(parse(""), 0);
	assert_string_equal(options.redis_server, "127.0.0.1");
	assert_int_equal(options.redis_port, 6379);
	assert_int_equal(options.device[0], 0);
	assert_int_equal(options.device[1], 1);
	assert_int_equal(config->standby_interval_s, 40);
	assert_int_equal(config->inactive_interval_s, 1800);
	assert_int_equal(options.log, 3);
	assert_false(config->settings.dual_battery || config->disable_battery1 ||
		     config->settings.keep_active || config->ignore_seatbox || options.debug ||
		     options.version || options.help);
}

static void every_spelling_of_a_value(void **state)
{
	static const char *const lines[] = {
		"-redis-port 16",  "--redis-port 16",	"-redis-port=16",
		"--redis-port=16", "-redis-port=0x10",	"-redis-port=020",
		"-redis-port=+16", "-redis-port=16 --", "-redis-port=1 -redis-port=16",
	};

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		assert_int_equal(parse(lines[i]), 0);
		assert_int_equal(options.redis_port, 16);
	}
}

static void switches(void **state)
{
	assert_int_equal(parse("-battery1-active --disable-battery1=T -debug=1 -test-main-power "
			       "-keep-active-on-seatbox-open=True -dangerously-ignore-seatbox "
			       "-version -h"),
			 0);
	assert_true(config->settings.dual_battery && config->disable_battery1 && options.debug &&
		    options.test_main_power && config->settings.keep_active &&
		    config->ignore_seatbox && options.version && options.help);
	assert_int_equal(parse("-debug -debug=false"), 0);
	assert_false(options.debug);
}

static void intervals_and_hosts(void **state)
{
	assert_int_equal(parse("-heartbeat-timeout 1 -off-update-time 86400 -redis-server ::1"), 0);
	assert_int_equal(config->standby_interval_s, 1);
	assert_int_equal(config->inactive_interval_s, 86400);
	assert_string_equal(options.redis_server, "::1");
}

static void battery_levels_follow_log(void **state)
{
	assert_int_equal(parse("-log1 0 -log 4"), 0);
	assert_int_equal(options.battery_log[0], 4);
	assert_int_equal(options.battery_log[1], 0);
}

static void devices(void **state)
{
	assert_int_equal(parse("-device0 /dev/pn5xx_i2c1 -device1 unu-battery-0"), 0);
	assert_int_equal(options.device[0], 1);
	assert_int_equal(options.device[1], 0);

	/* Disabling battery 1 must not switch off the reader that battery 0 uses. */
	assert_int_equal(parse("-device0=1 -disable-battery1"), 0);
	assert_int_equal(options.device[0], 1);
	assert_int_equal(options.device[1], NO_DEVICE);
}

static void mistakes_name_themselves(void **state)
{
	static const char *const cases[][2] = {
		{ "-nope", "not defined: -nope" },
		{ "--redis=1", "not defined: -redis" },
		{ "---log=1", "not defined: --log" },
		{ "-=1", "not defined" },
		{ "-log", "needs an argument: -log" },
		{ "-log=", "\"\" for flag -log" },
		{ "-log 5", "\"5\" for flag -log: expected a number from 0 to 4" },
		{ "-log0=-1", "-log0" },
		{ "-log=08", "-log" },
		{ "-redis-port=0", "-redis-port" },
		{ "-redis-port=65536", "-redis-port" },
		{ "-redis-server=", "-redis-server" },
		{ "-redis-password-file=", "-redis-password-file" },
		{ "-heartbeat-timeout=0", "-heartbeat-timeout" },
		{ "-heartbeat-timeout=40s", "-heartbeat-timeout" },
		{ "-off-update-time=99999999999999999999", "-off-update-time" },
		{ "-debug=maybe", "\"maybe\" for flag -debug" },
		{ "-battery1-active false", "unexpected argument \"false\"" },
		{ "-- -debug", "unexpected argument \"-debug\"" },
		{ "-", "unexpected argument" },
		{ "-device1=/dev/pn5xx_i2c2", "-device1" },
		{ "-device0 7", "\"7\" for flag -device0: expected slot 0 or 1" },
		{ "-device0=unu-battery-", "-device0" },
		{ "-da", "not defined: -da" },
		{ "--dangerously=true", "not defined: -dangerously" },
		{ "-log 2 -heartbeat 5", "not defined: -heartbeat" },
		{ "-heartbeat", "not defined: -heartbeat" },
		{ "-Debug", "not defined: -Debug" },
		{ "-:x", "not defined: -:x" },
		{ "-debug=", "\"\" for flag -debug" },
		{ "-redis-server -debug", "\"-debug\" for flag -redis-server" },
		{ "-redis-server localhost:6379", "use -redis-port" },
		{ "-device0=1", "both name slot 1" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(parse(cases[i][0]), -EINVAL);
		if (!strstr(options.error, cases[i][1]))
			fail_msg("%s gave: %s", cases[i][0], options.error);
	}
}

static void password_is_neither_taken_nor_repeated(void **state)
{
	static const char *const lines[] = { "-redis-password=sesame", "-redis-password sesame",
					     "-redis-server redis://:sesame@localhost" };

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		assert_int_equal(parse(lines[i]), -EINVAL);
		assert_null(strstr(options.error, "sesame"));
	}
	assert_int_equal(parse("-redis-password-file /etc/secret"), 0);
	assert_string_equal(options.redis_password_file, "/etc/secret");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(defaults),
		cmocka_unit_test(every_spelling_of_a_value),
		cmocka_unit_test(switches),
		cmocka_unit_test(intervals_and_hosts),
		cmocka_unit_test(battery_levels_follow_log),
		cmocka_unit_test(devices),
		cmocka_unit_test(mistakes_name_themselves),
		cmocka_unit_test(password_is_neither_taken_nor_repeated),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
