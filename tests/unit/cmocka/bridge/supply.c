// SPDX-License-Identifier: GPL-2.0
/* What is read from a power_supply directory, and what is not made up. */
#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>

#include "fixture.h"

static void reads_a_scooter_pack(void **state)
{
	struct supply_sample s = sample_of(SCOOTER_PACK);

	assert_true(s.present);
	assert_int_equal(s.state, SUPPLY_STATE_ACTIVE);
	assert_int_equal(s.percent, 64);
	assert_int_equal(s.current_ua, -1500000);
	assert_int_equal(s.charge_uah, 22400000);
}

static void converts_a_laptops_energy(void **state)
{
	struct supply_sample s = sample_of(LAPTOP);

	assert_int_equal(s.charge_uah, 2500000);
	assert_int_equal(s.full_uah, 5000000);
	assert_int_equal(s.percent, 50);
	assert_int_equal(s.state, SUPPLY_STATE_UNKNOWN);
	assert_int_equal(s.decicelsius, SUPPLY_UNKNOWN);
	assert_int_equal(s.current_ua, SUPPLY_UNKNOWN);

	s = sample_of("type=Battery energy_now=61 energy_full=60");
	assert_true(s.present);
	assert_int_equal(s.percent, 100);
	assert_int_equal(s.charge_uah, SUPPLY_UNKNOWN);
	assert_int_equal(sample_of("present=1 charge_now=0 charge_full=0").percent, SUPPLY_UNKNOWN);
}

static void an_absent_supply_has_no_values(void **state)
{
	struct supply_sample s = sample_of(SCOOTER_PACK " serial_number=12 present=0");

	assert_false(s.present);
	assert_int_equal(s.state, SUPPLY_STATE_UNKNOWN);
	assert_int_equal(s.percent, SUPPLY_UNKNOWN);
	assert_int_equal(s.voltage_uv, SUPPLY_UNKNOWN);
	assert_string_equal(s.serial, "");
}

static void nonsense_is_unknown(void **state)
{
	struct supply_sample s = sample_of(
		SCOOTER_PACK " capacity=101 voltage_now=12V cycle_count=-1 pack_state=activ");

	assert_int_equal(s.percent, SUPPLY_UNKNOWN);
	assert_int_equal(s.voltage_uv, SUPPLY_UNKNOWN);
	assert_int_equal(s.cycles, SUPPLY_UNKNOWN);
	assert_int_equal(s.state, SUPPLY_STATE_UNKNOWN);

	s = sample_of("present=1 current_now=99999999999999999999");
	assert_int_equal(s.current_ua, SUPPLY_UNKNOWN);
	s = sample_of("present=1 temp=000000000000000000000000000000025");
	assert_int_equal(s.decicelsius, SUPPLY_UNKNOWN);
}

static void follows_a_supply_that_comes_fails_and_goes(void **state)
{
	struct supply_sample s;
	struct supply supply;

	assert_int_equal(supply_find(&supply, "./pack"), -ENOENT);
	set_supply("pack", "present=1 capacity=7");
	/* Opens but cannot be read, like a property that answers ENODATA. */
	assert_int_equal(mkdir("pack/voltage_now", 0755), 0);
	supply_read(&supply, &s);
	assert_int_equal(s.percent, 7);
	assert_int_equal(s.voltage_uv, SUPPLY_UNKNOWN);

	assert_int_equal(rename("pack", "gone"), 0);
	supply_read(&supply, &s);
	assert_false(s.present);
}

int main(void)
{
	const struct CMUnitTest bridge_supply[] = {
		TEST(reads_a_scooter_pack),
		TEST(converts_a_laptops_energy),
		TEST(an_absent_supply_has_no_values),
		TEST(nonsense_is_unknown),
		TEST(follows_a_supply_that_comes_fails_and_goes),
	};

	return cmocka_run_group_tests(bridge_supply, NULL, NULL);
}
