/* SPDX-License-Identifier: GPL-2.0 */
/* For tests of battery-service's I/O: a scratch directory, an event loop and the log. */
#ifndef SUPPORT_SERVICE_TEST_H
#define SUPPORT_SERVICE_TEST_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <systemd/sd-event.h>

#include "lib/loop.h"

/* Only a test that fails waits this long. */
#define PATIENCE_MS 30000

extern sd_event *test_event;

int service_test_setup(void **state);
int service_test_teardown(void **state);

/* The result lasts until the next call. */
const char *scratch_path(const char *name);

/* Runs the event loop once. Past the deadline, the test fails. */
void run_once(uint64_t deadline_ms, const char *waiting_for);

#define RUN_UNTIL(condition)                                                      \
	do {                                                                      \
		for (uint64_t end_ = clock_now_ms() + PATIENCE_MS; !(condition);) \
			run_once(end_, #condition);                               \
	} while (0)

/* How often @text is in what was logged since the setup. */
unsigned int times_logged(const char *text);

#endif
