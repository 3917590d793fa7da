// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "support/service_test.h"
#include "util/log.h"

static void each_slot_has_its_level(void **state)
{
	log_set_level(0, LEVEL_ERROR);
	log_set_level(1, LEVEL_DEBUG);
	log_slot(0, LEVEL_WARNING, "hidden");
	log_debug("hidden");
	log_slot(1, LEVEL_DEBUG, "shown");
	assert_int_equal(times_logged("hidden"), 0);
	assert_int_equal(times_logged("debug: battery:1: shown\n"), 1);
}

static void text_cannot_forge_a_line(void **state)
{
	log_info("%s", "a\nPRIORITY=0\033[2J");
	assert_int_equal(times_logged(""), 1);
	assert_int_equal(times_logged("a?PRIORITY=0?[2J\n"), 1);
}

static void stalled_reader_costs_lines_and_not_time(void **state)
{
	int file CLEANUP(closep) = dup(STDERR_FILENO);
	int ends[2];

	assert_int_equal(pipe(ends), 0);
	dup2(ends[1], STDERR_FILENO);
	log_open();
	for (int i = 0; i < 5000; i++)
		log_info("%400d", i);
	dup2(file, STDERR_FILENO);
	close(ends[0]);
	close(ends[1]);

	log_info("again");
	assert_int_equal(times_logged("log lines were lost"), 1);
	assert_int_equal(times_logged("again"), 1);
}

#define LOG_TEST(test) \
	cmocka_unit_test_setup_teardown(test, service_test_setup, service_test_teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		LOG_TEST(each_slot_has_its_level),
		LOG_TEST(text_cannot_forge_a_line),
		LOG_TEST(stalled_reader_costs_lines_and_not_time),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
