// SPDX-License-Identifier: GPL-2.0
/* What battery-bridge says when it cannot start. */
#include <string.h>

#include "fixture.h"

#define BME    "bme", "--socket", "socket"
#define SR_CAN "sr-can", "--interface", "no-such-bus"

static void misuse_names_its_cause(void **state)
{
	assert_bridge_fails(2, "name a protocol", WORDS(NULL));
	assert_bridge_fails(2, "unknown protocol 'smbus'\nUsage:", WORDS("smbus"));
	assert_bridge_fails(2, "usock needs --port", WORDS("usock"));
	assert_bridge_fails(2, "--port needs a value", WORDS("usock", "--port"));
	assert_bridge_fails(2, "--port needs a value", WORDS("usock", "--port="));
	assert_bridge_fails(2, "--redis-port '65536'", WORDS("usock", "--redis-port=65536"));
	assert_bridge_fails(2, "--redis-port '0'", WORDS("usock", "--redis-p", "0"));
	assert_bridge_fails(2, "too many --supply",
			    WORDS("usock", "--supply=./a", "--supply=./b", "--supply=./c"));
	assert_bridge_fails(2, "bme needs --supply", WORDS(BME));
	assert_bridge_fails(2, "bme has no option --port", WORDS(BME, "--port", "x"));
	assert_bridge_fails(2, "--status-word=1 takes no value", WORDS(BME, "--status-word=1"));
	assert_bridge_fails(2, "unexpected argument 'BAT0'", WORDS(BME, "BAT0"));
	assert_bridge_fails(2, "sr-can needs --interface", WORDS("sr-can"));
}

static void helps(void **state)
{
	assert_int_equal(await_exit(start_bridge(WORDS("--version"))), 0);
	assert_int_equal(strncmp(log_text(), "battery-bridge ", 15), 0);
	assert_int_equal(await_exit(start_bridge(WORDS("--help"))), 0);
	await_log("Usage: battery-bridge usock");
	assert_int_equal(await_exit(start_bridge(WORDS("bme", "-h"))), 0);
}

static void refuses_what_is_not_there(void **state)
{
	char path[120] = { 0 };

	assert_bridge_fails(1, "no power supply at /sys/class/power_supply/no-such-supply",
			    WORDS(BME, "--supply", "no-such-supply"));
	assert_bridge_fails(1, "no power supply at ./a",
			    WORDS("usock", "--port", "tty", "--supply", "./a"));
	assert_bridge_fails(1, "./ is not a power supply", WORDS(BME, "--supply", "./"));
	assert_bridge_fails(1, "cannot open CAN interface no-such-bus", WORDS(SR_CAN));

	set_supply("pack", LAPTOP);
	memset(path, 'x', sizeof(path) - 1);
	assert_bridge_fails(1, "too long", WORDS("bme", "--socket", path, "--supply", "./pack"));
}

static void never_emulates_with_a_scooter_pack(void **state)
{
	set_supply("pack", SCOOTER_PACK);
	assert_bridge_fails(1, "outside 30 to 44 V", WORDS(SR_CAN, "--emulate", "./pack"));
	set_supply("pack", "voltage_now=43000000");
	assert_bridge_fails(1, "built for more than 44 V", WORDS(SR_CAN, "--emulate", "./pack"));
}

int main(void)
{
	const struct CMUnitTest bridge_command_line[] = {
		TEST(misuse_names_its_cause),
		TEST(helps),
		TEST(refuses_what_is_not_there),
		TEST(never_emulates_with_a_scooter_pack),
	};

	return cmocka_run_group_tests(bridge_command_line, NULL, NULL);
}
