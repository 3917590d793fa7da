// SPDX-License-Identifier: GPL-2.0
/* The sleep locks. A private bus stands in for logind. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "daemon/sleep_locks.h"
#include "support/service_test.h"
#include "lib/loop.h"

static struct sleep_locks locks;
static char inhibitor_path[100];
static int inhibit_pipe = -1;
static struct evidence evidence;

/* Returns when the locks want to be updated again. */
static uint64_t update(uint64_t now)
{
	struct clock clock = { now, NEVER };

	sleep_locks_update(&locks, evidence.views, &clock);
	return clock.alarm;
}

static uint64_t ask_anew(uint64_t now)
{
	evidence.views[FRONT].state.flags = UNU_BATTERY_F_PENDING;
	evidence.views[FRONT].state.request.power ^= true;
	return update(now);
}

static int setup(void **state)
{
	char address[120];

	service_test_setup(state);
	snprintf(address, sizeof(address), "unix:path=%s", scratch_path("bus"));
	setenv("DBUS_SYSTEM_BUS_ADDRESS", address, 1);
	snprintf(inhibitor_path, sizeof(inhibitor_path), "%s", scratch_path("inhibitor"));
	locks = SLEEP_LOCKS(test_event, inhibitor_path);
	return 0;
}

static int teardown(void **state)
{
	sleep_locks_release(&locks);
	closep(&inhibit_pipe);
	return service_test_teardown(state);
}

static int listen_at(const char *name)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0);

	snprintf(address.sun_path, sizeof(address.sun_path), "%s", scratch_path(name));
	assert_int_equal(bind(fd, (struct sockaddr *)&address, sizeof(address)), 0);
	assert_int_equal(listen(fd, 0), 0);
	return fd;
}

static bool hung_up(int fd)
{
	struct pollfd end = { .fd = fd };

	return poll(&end, 1, 0) == 1;
}

static int answer_as_logind(sd_bus_message *call, void *userdata, sd_bus_error *error)
{
	const char *what, *mode;
	int ends[2];

	if (sd_bus_message_is_method_call(call, NULL, "Hello") > 0)
		return sd_bus_reply_method_return(call, "s", ":1.1");
	if (sd_bus_message_is_method_call(call, "org.freedesktop.login1.Manager", "Inhibit") <= 0)
		return 0;

	assert_true(sd_bus_message_read(call, "ssss", &what, NULL, NULL, &mode) > 0);
	assert_string_equal(what, "sleep");
	assert_string_equal(mode, "delay");
	assert_int_equal(pipe(ends), 0);
	assert_true(sd_bus_reply_method_return(call, "h", ends[1]) >= 0);
	close(ends[1]);
	inhibit_pipe = ends[0];
	return 1;
}

static void logind_lock_is_held_until_released(void **state)
{
	int listener CLEANUP(closep) = listen_at("bus");
	sd_bus *bus CLEANUP(sd_bus_close_unrefp) = NULL;
	int fd;

	ask_anew(0);
	fd = accept4(listener, NULL, NULL, SOCK_NONBLOCK);
	assert_true(sd_bus_new(&bus) >= 0 && sd_bus_set_fd(bus, fd, fd) >= 0);
	sd_bus_set_server(bus, 1, SD_ID128_ALLF);
	sd_bus_add_filter(bus, NULL, answer_as_logind, NULL);
	assert_true(sd_bus_start(bus) >= 0 && sd_bus_attach_event(bus, test_event, 0) >= 0);

	RUN_UNTIL(locks.logind_fd >= 0);
	assert_null(locks.bus);
	assert_false(hung_up(inhibit_pipe));
	sleep_locks_release(&locks);
	assert_true(hung_up(inhibit_pipe));
}

static void power_manager_sees_one_connection_and_its_end(void **state)
{
	int listener CLEANUP(closep) = listen_at("inhibitor");
	int peer CLEANUP(closep) = -1;
	char byte = 0;

	ask_anew(0);
	peer = accept(listener, NULL, NULL);
	assert_int_equal(write(peer, &byte, 1), 1);
	ask_anew(0);
	assert_int_equal(accept(listener, NULL, NULL), -1);
	assert_false(hung_up(peer));

	evidence.views[FRONT].state.flags = 0;
	update(0);
	assert_int_equal(read(peer, &byte, 1), 0);
}

static void absent_peers_are_no_trouble(void **state)
{
	ask_anew(0);
	assert_true(locks.inhibitor_fd < 0 && !locks.bus);
	assert_int_equal(times_logged(""), 0);
}

static void hanging_peers_are_given_up(void **state)
{
	int bus CLEANUP(closep) = listen_at("bus");
	int inhibitor CLEANUP(closep) = listen_at("inhibitor");

	assert_true(bus >= 0 && inhibitor >= 0);
	assert_int_equal(ask_anew(500), 10500);
	assert_int_equal(update(10499), 10500);
	assert_true(locks.inhibitor_fd >= 0 && locks.bus);
	assert_int_equal(update(10500), NEVER);
	assert_true(locks.inhibitor_fd < 0 && !locks.bus);

	/* Both backlogs are now full, so a blocking connect() would never return. */
	ask_anew(0);
	assert_true(locks.inhibitor_fd < 0 && !locks.bus);
}

#define LOCK_TEST(test) cmocka_unit_test_setup_teardown(test, setup, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		LOCK_TEST(logind_lock_is_held_until_released),
		LOCK_TEST(power_manager_sees_one_connection_and_its_end),
		LOCK_TEST(absent_peers_are_no_trouble),
		LOCK_TEST(hanging_peers_are_given_up),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
