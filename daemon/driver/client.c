// SPDX-License-Identifier: GPL-2.0
/* Questions and requests to the driver, each answered at once. */
#include <errno.h>
#include <stdlib.h>

#include "driver/client_private.h"
#include "driver/encode.h"

struct backlog {
	size_t count[SLOT_COUNT];
	struct slot_packet packets[SLOT_COUNT][UNU_BATTERY_TRACE_LEN];
};

int driver_new(const struct driver_handlers *handlers, void *userdata, struct driver **ret)
{
	struct driver *driver = calloc(1, sizeof(*driver));
	int r;

	if (!driver)
		return -ENOMEM;
	if (handlers)
		driver->handlers = *handlers;
	driver->userdata = userdata;

	r = transport_open(&driver->requests, &driver->cause);
	if (r < 0) {
		free(driver);
		return r;
	}
	*ret = driver;
	return 0;
}

void driver_free(struct driver *driver)
{
	if (!driver)
		return;
	sd_event_source_disable_unref(driver->retry_source);
	sd_event_source_disable_unref(driver->event_source);
	nl_socket_free(driver->events);
	nl_socket_free(driver->requests);
	free(driver);
}

const char *driver_error(const struct driver *driver)
{
	return driver->cause.text;
}

enum driver_presence driver_presence(const struct driver *driver)
{
	if (!driver->family.id)
		return DRIVER_ABSENT;
	return driver->family.version < UNU_BATTERY_GENL_VERSION ? DRIVER_TOO_OLD : DRIVER_LOADED;
}

static int not_loaded(struct driver *driver)
{
	/* A client that follows has slots to report gone before it forgets the family. */
	if (!driver->following)
		driver->family.id = 0;
	return cause_set(&driver->cause, -ENOENT, "the unu_battery driver is not loaded");
}

static int need_family(struct driver *driver)
{
	/* A client that follows is told when the module comes. */
	if (driver_presence(driver) != DRIVER_LOADED && !driver->following) {
		int r = transport_find_family(driver->requests, &driver->family, &driver->cause);

		if (r < 0)
			return r;
	}
	if (driver_presence(driver) == DRIVER_TOO_OLD)
		return cause_set(&driver->cause, -EPROTONOSUPPORT, DRIVER_TOO_OLD_CAUSE);
	return driver->family.id ? 0 : not_loaded(driver);
}

static int read_state(const struct nlmsghdr *header, void *userdata, struct cause *cause)
{
	return decode_message(header, userdata, cause);
}

int driver_send(struct driver *driver, uint8_t command, unsigned int slot,
		const struct slot_request *request, uint32_t note, struct slot_state *result)
{
	struct driver_message answer = { 0 };
	int r = need_family(driver);

	if (!r)
		r = transport_call(driver->requests,
				   encode_command(driver->family.id, command, slot, request, note),
				   read_state, &answer, &driver->cause);
	if (r < 0)
		return r == -ENOENT ? not_loaded(driver) : r;
	if (answer.command != UNU_BATTERY_CMD_STATE || answer.state.slot != slot)
		return cause_set(&driver->cause, -EBADMSG, "the answer is not slot %u's state",
				 slot);

	if (result) {
		ledger_take_state(&driver->ledgers[slot], answer.state.generation);
		*result = answer.state;
	}
	return 0;
}

void driver_deliver_packet(struct driver *driver, const struct slot_packet *packet)
{
	if (ledger_take_packet(&driver->ledgers[packet->slot], packet) && driver->handlers.packet)
		driver->handlers.packet(packet, driver->userdata);
}

static int read_backlog(const struct nlmsghdr *header, void *userdata, struct cause *cause)
{
	struct backlog *backlog = userdata;
	struct driver_message message;
	int r = decode_message(header, &message, cause);
	uint32_t slot;

	if (r < 0 || message.command != UNU_BATTERY_CMD_PACKET)
		return r;

	/* Any more than this were made during the dump, and so are no part of the past. */
	slot = message.packet.slot;
	if (backlog->count[slot] < UNU_BATTERY_TRACE_LEN)
		backlog->packets[slot][backlog->count[slot]++] = message.packet;
	return 0;
}

/* A merge, not a sort: each slot keeps its order even if the clock was set back. */
static void deliver_backlog(struct driver *driver, const struct backlog *backlog)
{
	size_t next[SLOT_COUNT] = { 0 };

	for (;;) {
		const struct slot_packet *oldest = NULL;

		for (unsigned int slot = 0; slot < SLOT_COUNT; slot++) {
			const struct slot_packet *packet = &backlog->packets[slot][next[slot]];

			if (next[slot] < backlog->count[slot] &&
			    (!oldest || packet->time_us < oldest->time_us))
				oldest = packet;
		}
		if (!oldest)
			return;
		next[oldest->slot]++;
		driver_deliver_packet(driver, oldest);
	}
}

int driver_get_trace(struct driver *driver)
{
	struct backlog *backlog;
	int r = need_family(driver);

	if (r < 0)
		return r;
	backlog = calloc(1, sizeof(*backlog));
	if (!backlog)
		return cause_set(&driver->cause, -ENOMEM, "out of memory");

	r = transport_call(driver->requests,
			   encode_header(driver->family.id, UNU_BATTERY_CMD_GET_TRACE, NLM_F_DUMP),
			   read_backlog, backlog, &driver->cause);
	if (!r)
		deliver_backlog(driver, backlog);
	free(backlog);
	return r;
}
