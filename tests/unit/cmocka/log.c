// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>

#include "support/service_test.h"
#include "lib/log.h"
#include "lib/loop.h"

static void each_slot_has_its_level(void **state)
{
	log_set_level(0, LEVEL_ERROR);
	log_set_level(1, LEVEL_DEBUG);
	log_slot(0, LEVEL_WARNING, "hidden");
	log_debug("hidden");
	log_slot(1, LEVEL_DEBUG, "shown");
	log_slot(0, LEVEL_PACKET, "shown");
	assert_int_equal(times_logged("hidden"), 0);
	assert_int_equal(times_logged("debug: battery:0: shown\n"), 1);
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
	log_flush();
	dup2(file, STDERR_FILENO);
	close(ends[0]);
	close(ends[1]);

	log_info("again");
	log_flush();
	assert_int_equal(times_logged("log lines were lost"), 1);
	assert_int_equal(times_logged("again"), 1);
}

static void lines_wait_for_a_flush_or_a_full_buffer(void **state)
{
	log_open();
	log_info("first");
	log_error("second");
	assert_int_equal(times_logged(""), 0);

	for (int i = 0; i < 100; i++)
		log_info("%600d", i);
	assert_int_equal(times_logged("first"), 1);
	log_flush();
	assert_int_equal(times_logged(""), 102);
}

static void lines_are_written_at_exit(void **state)
{
	pid_t child;

	fflush(stdout);
	child = fork();
	if (!child) {
		log_open();
		log_info("last");
		exit(0);
	}
	waitpid(child, NULL, 0);
	assert_int_equal(times_logged("last"), 1);
}

static int log_after_nothing_was_written(sd_event_source *timer, uint64_t usec, void *userdata)
{
	assert_int_equal(times_logged("due"), 0);
	log_info("due");
	return 0;
}

static void run_until_idle(sd_event *event)
{
	while (sd_event_run(event, 0) > 0)
		;
}

static void loop_writes_the_lines_once_it_has_nothing_else_to_do(void **state)
{
	sd_event *event CLEANUP(sd_event_unrefp) = NULL;
	sd_event_source *timers[2];

	log_open();
	log_info("early");
	assert_true(loop_new(&event) >= 0);
	run_until_idle(event);
	assert_int_equal(times_logged("early"), 1);

	for (int i = 0; i < 2; i++) {
		assert_true(timer_new(event, &timers[i], log_after_nothing_was_written, NULL) >= 0);
		sd_event_source_set_priority(timers[i], SD_EVENT_PRIORITY_NORMAL + i);
		timer_at(timers[i], 1);
	}
	while (times_logged("due") < 2)
		assert_true(sd_event_run(event, 10 * MSEC_PER_SEC * USEC_PER_MSEC) > 0);
	sd_event_source_unref(timers[0]);
	sd_event_source_unref(timers[1]);
}

#define LOG_TEST(test) \
	cmocka_unit_test_setup_teardown(test, service_test_setup, service_test_teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		LOG_TEST(each_slot_has_its_level),
		LOG_TEST(text_cannot_forge_a_line),
		/* An open log cannot be closed, so the tests that open it come last. */
		LOG_TEST(stalled_reader_costs_lines_and_not_time),
		LOG_TEST(lines_wait_for_a_flush_or_a_full_buffer),
		LOG_TEST(lines_are_written_at_exit),
		LOG_TEST(loop_writes_the_lines_once_it_has_nothing_else_to_do),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
