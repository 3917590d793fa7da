// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <ftw.h>
#include <sanitizer/common_interface_defs.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "service_test.h"
#include "lib/base.h"

sd_event *test_event;

static char directory[40];
static int real_stderr = -1;

const char *scratch_path(const char *name)
{
	static char path[100];

	snprintf(path, sizeof(path), "%s/%s", directory, name);
	return path;
}

/* A sanitizer's report would otherwise end up in the scratch directory. */
static void show_log(void)
{
	FILE *log = fopen(scratch_path("log"), "re");
	char line[1024];

	while (log && fgets(line, sizeof(line), log))
		fputs(line, stdout);
	fflush(stdout);
	if (log)
		fclose(log);
}

int service_test_setup(void **state)
{
	int log CLEANUP(closep) = -1;

	signal(SIGPIPE, SIG_IGN);
	snprintf(directory, sizeof(directory), "/tmp/battery-test-XXXXXX");
	assert_non_null(mkdtemp(directory));
	assert_true(sd_event_new(&test_event) >= 0);

	log = open(scratch_path("log"), O_WRONLY | O_CREAT | O_APPEND, 0600);
	real_stderr = dup(STDERR_FILENO);
	assert_int_equal(dup2(log, STDERR_FILENO), STDERR_FILENO);
	__sanitizer_set_death_callback(show_log);
	return 0;
}

static int remove_entry(const char *path, const struct stat *st, int type, struct FTW *walk)
{
	return remove(path);
}

int service_test_teardown(void **state)
{
	dup2(real_stderr, STDERR_FILENO);
	closep(&real_stderr);
	test_event = sd_event_unref(test_event);
	return nftw(directory, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

void run_once(uint64_t deadline_ms, const char *waiting_for)
{
	if (clock_now_ms() > deadline_ms) {
		show_log();
		print_message("never came true: %s\n", waiting_for);
		fail();
	}
	assert_true(sd_event_run(test_event, 2000) >= 0);
}

unsigned int times_logged(const char *text)
{
	FILE *log = fopen(scratch_path("log"), "re");
	unsigned int count = 0;
	char line[1024];

	assert_non_null(log);
	while (fgets(line, sizeof(line), log))
		count += !!strstr(line, text);
	fclose(log);
	return count;
}
