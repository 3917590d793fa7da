// SPDX-License-Identifier: GPL-2.0
/* Whether the daemon runs, by a directory that is laid out as /proc is. */
#include <stdio.h>
#include <sys/stat.h>

#include "tools/batteryctl/batteryctl.h"
#include "support/service_test.h"

static void add_process(const char *id, const char *name)
{
	char path[32];
	FILE *file;

	assert_int_equal(mkdir(scratch_path(id), 0755), 0);
	snprintf(path, sizeof(path), "%s/comm", id);
	file = fopen(scratch_path(path), "we");
	assert_non_null(file);
	fprintf(file, "%s\n", name);
	assert_int_equal(fclose(file), 0);
}

static void test_only_a_process_of_that_name_is_the_daemon(void **unused)
{
	add_process("1", "systemd");
	add_process("20", "battery-bridge");
	add_process("self", "battery-service");
	/* One that ended during the look. */
	assert_int_equal(mkdir(scratch_path("21"), 0755), 0);
	assert_true(daemon_has_stopped(scratch_path(".")));

	add_process("300", "battery-service");
	assert_false(daemon_has_stopped(scratch_path(".")));
}

static void test_a_daemon_that_would_be_hidden_has_not_stopped(void **unused)
{
	add_process("4000", "batteryctl");
	assert_false(daemon_has_stopped(scratch_path(".")));
	assert_false(daemon_has_stopped(scratch_path("not-mounted")));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(test_only_a_process_of_that_name_is_the_daemon,
						service_test_setup, service_test_teardown),
		cmocka_unit_test_setup_teardown(test_a_daemon_that_would_be_hidden_has_not_stopped,
						service_test_setup, service_test_teardown),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
