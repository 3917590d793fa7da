// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps in step with the driver. The start, a module that comes or goes and an overrun all have
 * one cure: empty the event socket, look the family up, join its groups and dump.
 */
#include <errno.h>
#include <linux/genetlink.h>
#include <string.h>

#include "driver/client_private.h"
#include "driver/encode.h"
#include "util/timer.h"

/* nlctrl's one group has the same fixed number as the family. */
#define NLCTRL_GROUP GENL_ID_CTRL

/* Datagrams read in one go, before the loop's other sources get a turn. */
#define BATCH 32

#define RETRY_MS 1000

struct dump {
	bool exists[SLOT_COUNT];
	struct slot_state states[SLOT_COUNT];
};

static void warn(struct driver *driver)
{
	if (driver->handlers.warning)
		driver->handlers.warning(driver->cause.text, driver->userdata);
}

static void deliver_state(struct driver *driver, const struct slot_state *state)
{
	if (ledger_take_state(&driver->ledgers[state->slot], state->generation) &&
	    driver->handlers.state)
		driver->handlers.state(state, driver->userdata);
}

static void deliver_gone(struct driver *driver, unsigned int slot)
{
	driver->ledgers[slot].exists = false;
	if (driver->handlers.gone)
		driver->handlers.gone(slot, driver->userdata);
}

static void announce(struct driver *driver)
{
	driver->announced = true;
	if (driver->handlers.presence)
		driver->handlers.presence(driver_presence(driver), driver->userdata);
}

/* The kernel has already taken the socket out of the old family's groups. */
static void forget_family(struct driver *driver)
{
	driver->family = (struct driver_family){ 0 };
	for (unsigned int slot = 0; slot < SLOT_COUNT; slot++) {
		if (driver->ledgers[slot].exists)
			deliver_gone(driver, slot);
	}
	memset(driver->ledgers, 0, sizeof(driver->ledgers));
	announce(driver);
}

static int read_dump(const struct nlmsghdr *header, void *userdata, struct cause *cause)
{
	struct driver_message message;
	struct dump *dump = userdata;
	int r = decode_message(header, &message, cause);

	if (!r && message.command == UNU_BATTERY_CMD_STATE) {
		dump->exists[message.state.slot] = true;
		dump->states[message.state.slot] = message.state;
	}
	return r;
}

/* Handlers run only after the dump has ended, since they may use its socket. */
static int catch_up_states(struct driver *driver)
{
	struct dump dump = { 0 };
	int r = transport_join(driver->events, driver->family.events_group, &driver->cause);

	if (!r)
		r = transport_call(
			driver->requests,
			encode_header(driver->family.id, UNU_BATTERY_CMD_GET, NLM_F_DUMP),
			read_dump, &dump, &driver->cause);
	if (r < 0)
		return r;

	for (unsigned int slot = 0; slot < SLOT_COUNT; slot++) {
		if (dump.exists[slot])
			deliver_state(driver, &dump.states[slot]);
		else if (driver->ledgers[slot].exists)
			deliver_gone(driver, slot);
	}
	return 0;
}

static int catch_up_trace(struct driver *driver)
{
	int r = transport_join(driver->events, driver->family.trace_group, &driver->cause);

	if (!r)
		r = driver_get_trace(driver);
	if (r != -EPERM)
		return r;

	cause_set(&driver->cause, r, "the packet trace needs CAP_NET_ADMIN");
	if (!(driver->following & DRIVER_FOLLOW_STATES))
		return r;
	driver->following &= ~DRIVER_FOLLOW_TRACE;
	warn(driver);
	return 0;
}

static int catch_up(struct driver *driver)
{
	struct driver_family family;
	int r = transport_find_family(driver->requests, &family, &driver->cause);

	if (r < 0)
		return r;

	/* Ids are dealt out in a cycle, so a reloaded module has a new one. */
	if (driver->family.id && driver->family.id != family.id)
		forget_family(driver);
	if (driver->family.id != family.id || !driver->announced) {
		driver->family = family;
		announce(driver);
	}
	if (driver_presence(driver) != DRIVER_LOADED)
		return 0;

	if (driver->following & DRIVER_FOLLOW_STATES)
		r = catch_up_states(driver);
	if (!r && (driver->following & DRIVER_FOLLOW_TRACE))
		r = catch_up_trace(driver);

	/* The module went meanwhile, and nlctrl is about to say so. */
	return r == -ENOENT ? 0 : r;
}

static void get_in_step(struct driver *driver)
{
	int r = catch_up(driver);

	driver->out_of_step = false;
	if (r < 0)
		warn(driver);
	if (r < 0 && r != -EPERM)
		timer_after(driver->retry_source, RETRY_MS);
}

static void take_packet(struct driver *driver, const struct slot_packet *packet)
{
	const struct ledger *ledger = &driver->ledgers[packet->slot];

	/* Do not skip ahead of lost packets that the dump is about to bring. */
	if (!driver->out_of_step || packet->number == ledger->packet_number + 1)
		driver_deliver_packet(driver, packet);
}

static int read_event(const struct nlmsghdr *header, void *userdata, struct cause *cause)
{
	struct driver *driver = userdata;
	struct driver_message message;
	struct driver_family family;
	int r;

	if (header->nlmsg_type == GENL_ID_CTRL) {
		if (decode_family(header, &family, cause))
			driver->out_of_step = true;
		return 0;
	}
	if (header->nlmsg_type != driver->family.id)
		return 0;

	r = decode_message(header, &message, cause);
	if (r < 0)
		return r;

	if (message.command == UNU_BATTERY_CMD_STATE)
		deliver_state(driver, &message.state);
	else if (message.command == UNU_BATTERY_CMD_PACKET)
		take_packet(driver, &message.packet);
	else if (message.command == UNU_BATTERY_CMD_GONE &&
		 ledger_take_gone(&driver->ledgers[message.state.slot], message.state.generation))
		deliver_gone(driver, message.state.slot);
	return 0;
}

/* After an overrun the kernel goes on dropping, silently, until the socket is empty. */
static void read_events(struct driver *driver)
{
	for (unsigned int count = 0; count < BATCH || driver->out_of_step; count++) {
		int r = transport_receive(driver->events, read_event, driver, &driver->cause);

		if (r == -EAGAIN)
			break;
		if (r < 0)
			warn(driver);
		if (r == -ENOBUFS)
			driver->out_of_step = true;
		else if (r == -EIO)
			break;
	}
	if (driver->out_of_step)
		get_in_step(driver);
}

/* Neither of these may fail, or sd-event would switch it off for good. */
static int on_events(sd_event_source *source, int fd, uint32_t revents, void *userdata)
{
	read_events(userdata);
	return 0;
}

static int on_retry(sd_event_source *source, uint64_t usec, void *userdata)
{
	struct driver *driver = userdata;

	driver->out_of_step = true;
	read_events(driver);
	return 0;
}

int driver_follow(struct driver *driver, sd_event *event, unsigned int what)
{
	int r;

	if (driver->events)
		return cause_set(&driver->cause, -EALREADY, "already following the driver");

	r = transport_open(&driver->events, &driver->cause);
	if (!r)
		r = transport_join(driver->events, NLCTRL_GROUP, &driver->cause);
	if (r < 0)
		return r;

	r = sd_event_add_io(event, &driver->event_source, nl_socket_get_fd(driver->events), EPOLLIN,
			    on_events, driver);
	if (r >= 0)
		r = timer_new(event, &driver->retry_source, on_retry, driver);
	if (r < 0)
		return cause_set(&driver->cause, r, "cannot watch netlink: %s", strerror(-r));

	/* Whatever was asked before, the handlers have yet to hear of it. */
	driver->family = (struct driver_family){ 0 };
	memset(driver->ledgers, 0, sizeof(driver->ledgers));
	driver->following = what;
	return catch_up(driver);
}
