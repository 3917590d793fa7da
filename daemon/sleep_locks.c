// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "daemon/sleep_locks.h"

#define HOLD_MAX_MS 10000

static void take_inhibitor(struct sleep_locks *locks)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };

	snprintf(address.sun_path, sizeof(address.sun_path), "%s", locks->inhibitor_path);
	locks->inhibitor_fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (locks->inhibitor_fd < 0 || connect(locks->inhibitor_fd, &address, sizeof(address))) {
		log_debug("no sleep lock from %s: %m", locks->inhibitor_path);
		closep(&locks->inhibitor_fd);
	}
}

static int on_logind_reply(sd_bus_message *reply, void *userdata, sd_bus_error *unused)
{
	const sd_bus_error *error = sd_bus_message_get_error(reply);
	struct sleep_locks *locks = userdata;
	int fd;

	if (error)
		log_debug("no sleep lock from logind: %s", error->name);
	else if (sd_bus_message_read(reply, "h", &fd) > 0)
		locks->logind_fd = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);

	/* The lock is the descriptor. An open bus would only cost memory and wake-ups. */
	locks->bus = sd_bus_close_unref(locks->bus);
	return 0;
}

static void ask_logind(struct sleep_locks *locks)
{
	int err = sd_bus_open_system(&locks->bus);

	/* Otherwise leaving the event loop would wait for a bus that hangs. */
	if (err >= 0)
		err = sd_bus_set_close_on_exit(locks->bus, 0);
	if (err >= 0)
		err = sd_bus_attach_event(locks->bus, locks->event, SD_EVENT_PRIORITY_IDLE);
	if (err >= 0)
		err = sd_bus_call_method_async(
			locks->bus, NULL, "org.freedesktop.login1", "/org/freedesktop/login1",
			"org.freedesktop.login1.Manager", "Inhibit", on_logind_reply, locks, "ssss",
			"sleep", "battery-service", "Switching a battery pack", "delay");
	if (err < 0) {
		log_debug("no sleep lock from logind: %s", strerror(-err));
		locks->bus = sd_bus_close_unref(locks->bus);
	}
}

void sleep_locks_release(struct sleep_locks *locks)
{
	char answer;

	/* With its one byte unread, the power manager would see a reset and not an end. */
	if (locks->inhibitor_fd >= 0)
		recv(locks->inhibitor_fd, &answer, sizeof(answer), 0);
	closep(&locks->inhibitor_fd);
	closep(&locks->logind_fd);
	locks->bus = sd_bus_close_unref(locks->bus);
}

void sleep_locks_update(struct sleep_locks *locks, const struct slot_view views[SLOT_COUNT],
			struct clock *clock)
{
	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		const struct slot_state *state = &views[i].state;
		/* A renewal is not a new request. */
		bool known = locks->pending[i] &&
			     locks->requests[i].power == state->request.power &&
			     locks->requests[i].seatbox_open == state->request.seatbox_open;

		locks->pending[i] = state->flags & UNU_BATTERY_F_PENDING;
		locks->requests[i] = state->request;
		if (!locks->pending[i] || known)
			continue;
		locks->taken_at = clock->now;
		if (locks->inhibitor_fd < 0)
			take_inhibitor(locks);
		if (locks->logind_fd < 0 && !locks->bus)
			ask_logind(locks);
	}
	if (!(locks->pending[FRONT] || locks->pending[REAR]) ||
	    elapsed(clock, locks->taken_at, HOLD_MAX_MS))
		sleep_locks_release(locks);
}
