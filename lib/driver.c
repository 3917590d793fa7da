// SPDX-License-Identifier: GPL-2.0
#include "lib/driver.h"

#include <netlink/genl/genl.h>

#include "lib/loop.h"

#define DATAGRAM_MAX 8192	  /* The kernel fits each part of a dump into this. */
#define QUEUE_MAX    (256 * 1024) /* libnl's 32 kB would hold too short a trace. */
#define REQUEST_SIZE 128	  /* libnl would clear a whole page for each. */
#define BATCH	     32		  /* After so many events, the loop's other sources get a turn. */
#define RETRY_MS     1000
#define NOT_LOADED   "the unu_battery driver is not loaded"

/* Answers and events overtake each other, so this keeps what was last handed out of a slot. */
struct last_seen {
	bool exists;
	uint64_t next_generation;
	uint32_t next_packet;
	uint64_t packet_time_us;
};

struct driver {
	const struct driver_handlers *handlers;
	void *userdata;
	struct driver_family family; /* zeros while the module is not loaded */
	struct last_seen slots[SLOT_COUNT];
	/* An overrun drops all that is sent to a socket, so answers have one of their own. */
	struct nl_sock *requests, *events;
	struct driver_message answer;
	int error;
	char cause[DRIVER_CAUSE_SIZE];
	sd_event_source *retry_timer;
	unsigned int following; /* DRIVER_FOLLOW_* */
	bool out_of_step;
};

static int libnl_failed(struct driver *driver, const char *action, int error)
{
	return FAIL(driver->cause, error == -NLE_PERM ? -EPERM : -EIO, "cannot %s: %s", action,
		    nl_geterror(error));
}

/* Records the generation of a state or a GONE, and returns whether it is the newest. */
static bool is_news(struct driver *driver, const struct slot_state *state)
{
	struct last_seen *last = &driver->slots[state->slot];
	bool news = state->generation >= last->next_generation;

	last->next_generation = MAX(last->next_generation, state->generation + 1);
	return news;
}

/* A NULL @state says that the slot has gone, which is told only once. */
static void deliver_state(struct driver *driver, unsigned int slot, const struct slot_state *state)
{
	bool existed = driver->slots[slot].exists;

	driver->slots[slot].exists = state;
	if (state || existed)
		driver->handlers->state(slot, state, driver->userdata);
}

/* Numbers start again when a reader is rebound, and the clock can be set back, so both count. */
static void deliver_packet(struct driver *driver, const struct slot_packet *packet)
{
	struct last_seen *last = &driver->slots[packet->slot];

	if ((int32_t)(packet->number - last->next_packet) < 0 &&
	    packet->time_us <= last->packet_time_us)
		return;
	last->next_packet = packet->number + 1;
	last->packet_time_us = packet->time_us;
	driver->handlers->packet(packet, driver->userdata);
}

static int on_event(struct nl_msg *msg, void *userdata)
{
	struct driver *driver = userdata;
	int type = nlmsg_hdr(msg)->nlmsg_type;
	struct driver_message message;

	if (nlmsg_get_src(msg)->nl_pid || (type != GENL_ID_CTRL && type != driver->family.id))
		return NL_SKIP;
	if (driver_decode(nlmsg_hdr(msg), clock_now_ms(), &message, driver->cause) < 0)
		log_warning("%s", driver->cause);
	else if (message.family.id)
		driver->out_of_step = true;
	else if (message.command == UNU_BATTERY_CMD_STATE && is_news(driver, &message.state))
		deliver_state(driver, message.state.slot, &message.state);
	else if (message.command == UNU_BATTERY_CMD_GONE && is_news(driver, &message.state))
		deliver_state(driver, message.state.slot, NULL);
	/* A packet must not skip ahead of lost ones that the dump is about to bring. */
	else if (message.command == UNU_BATTERY_CMD_PACKET &&
		 (!driver->out_of_step ||
		  message.packet.number == driver->slots[message.packet.slot].next_packet))
		deliver_packet(driver, &message.packet);
	return NL_OK;
}

static int on_answer(struct nl_msg *msg, void *userdata)
{
	struct driver *driver = userdata;
	struct driver_message message;

	driver->error = driver_decode(nlmsg_hdr(msg), clock_now_ms(), &message, driver->cause);
	if (driver->error)
		return NL_STOP;
	if (message.command == UNU_BATTERY_CMD_PACKET)
		deliver_packet(driver, &message.packet);
	else if (message.command || message.family.id)
		driver->answer = message;
	return NL_OK;
}

static int open_socket(struct driver *driver, nl_recvmsg_msg_cb_t callback, struct nl_sock **ret)
{
	static const struct sockaddr_nl kernel = { .nl_family = AF_NETLINK };
	struct nl_sock *sock = *ret = nl_socket_alloc();
	const int on = 1;

	/* Once a socket is connected to the kernel, no other program can write to it. */
	if (!sock || genl_connect(sock) || nl_socket_set_nonblocking(sock) ||
	    nl_socket_set_buffer_size(sock, QUEUE_MAX, 0) ||
	    connect(nl_socket_get_fd(sock), (const struct sockaddr *)&kernel, sizeof(kernel)) ||
	    setsockopt(nl_socket_get_fd(sock), SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on)) ||
	    setsockopt(nl_socket_get_fd(sock), SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on)))
		return -errno;
	/* Every command is answered with a state or an error, so an ACK would add nothing. */
	nl_socket_disable_auto_ack(sock);
	nl_socket_disable_msg_peek(sock);
	nl_socket_set_msg_buf_size(sock, DATAGRAM_MAX);
	return nl_socket_modify_cb(sock, NL_CB_MSG_IN, NL_CB_CUSTOM, callback, driver);
}

int driver_new(const struct driver_handlers *handlers, void *userdata, struct driver **ret)
{
	struct driver *driver = *ret = calloc(1, sizeof(*driver));

	if (!driver)
		return -ENOMEM;
	driver->handlers = handlers;
	driver->userdata = userdata;
	return open_socket(driver, on_answer, &driver->requests) ?:
		       open_socket(driver, on_event, &driver->events);
}

const char *driver_error(const struct driver *driver)
{
	return driver->cause;
}

/* The kernel answers within the send, whose result is @sent, so this never has to wait. */
static int receive_answer(struct driver *driver, int sent)
{
	int r;

	memset(&driver->answer, 0, sizeof(driver->answer));
	driver->error = 0;
	r = sent < 0 ? sent : nl_recvmsgs_default(driver->requests);
	/* The rest of a failed dump must not pass for the next answer. */
	while ((r < 0 || driver->error) &&
	       recv(nl_socket_get_fd(driver->requests), NULL, 0, MSG_TRUNC) > 0)
		;
	if (driver->error == -ENOENT)
		return FAIL(driver->cause, -ENOENT, NOT_LOADED);
	return r < 0 ? libnl_failed(driver, "ask the kernel", r) : driver->error;
}

static int dump(struct driver *driver, int family, int command)
{
	return receive_answer(driver,
			      genl_send_simple(driver->requests, family, command, 1, NLM_F_DUMP));
}

enum driver_presence driver_presence(const struct driver *driver)
{
	if (!driver->family.id)
		return DRIVER_ABSENT;
	return driver->family.version < UNU_BATTERY_GENL_VERSION ? DRIVER_TOO_OLD : DRIVER_LOADED;
}

static void set_family(struct driver *driver, struct driver_family family)
{
	driver->family = family;
	for (unsigned int slot = 0; driver->following && slot < SLOT_COUNT; slot++)
		deliver_state(driver, slot, NULL);
	memset(driver->slots, 0, sizeof(driver->slots));
	if (driver->following)
		driver->handlers->presence(driver->userdata);
}

/* Asking for a missing family by name would wait for modprobe, which could undo an rmmod. */
static int find_family(struct driver *driver)
{
	int r = dump(driver, GENL_ID_CTRL, CTRL_CMD_GETFAMILY);
	struct driver_family family = driver->answer.family;

	/* The kernel deals ids out in a cycle, so a reloaded module has a new one. */
	if (r < 0 || family.id == driver->family.id)
		return r;
	if (family.id && driver->family.id)
		set_family(driver, (struct driver_family){ 0 });
	set_family(driver, family);
	return 0;
}

static int require_driver(struct driver *driver)
{
	int r = driver->following ? 0 : find_family(driver);

	if (r < 0 || driver_presence(driver) == DRIVER_LOADED)
		return r;
	return driver->family.id ? FAIL(driver->cause, -EPROTONOSUPPORT, DRIVER_TOO_OLD_CAUSE) :
				   FAIL(driver->cause, -ENOENT, NOT_LOADED);
}

static bool put_request(struct nl_msg *msg, const struct slot_request *request)
{
	struct nlattr *nest = nla_nest_start(msg, UNU_BATTERY_A_REQUEST | NLA_F_NESTED);

	return nest && !nla_put_u32(msg, UNU_BATTERY_REQUEST_A_POWER, request->power) &&
	       !nla_put_u32(msg, UNU_BATTERY_REQUEST_A_SEATBOX_OPEN, request->seatbox_open) &&
	       !nla_put_u32(msg, UNU_BATTERY_REQUEST_A_INTERVAL_MS, request->interval_ms) &&
	       !nla_put_u32(msg, UNU_BATTERY_REQUEST_A_PACK, request->pack) &&
	       !nla_put_u32(msg, UNU_BATTERY_REQUEST_A_INTENT, request->intent) &&
	       !nla_put_u32(msg, UNU_BATTERY_REQUEST_A_LEASE, request->lease) &&
	       !nla_nest_end(msg, nest);
}

int driver_send(struct driver *driver, uint8_t command, unsigned int slot,
		const struct slot_request *request, uint32_t note, struct slot_state *result)
{
	struct nl_msg *msg;
	int r = require_driver(driver);

	if (r < 0)
		return r;
	msg = nlmsg_alloc_size(REQUEST_SIZE);
	if (msg && genlmsg_put(msg, 0, 0, driver->family.id, 0, 0, command, 1) &&
	    !nla_put_u32(msg, UNU_BATTERY_A_SLOT, slot) &&
	    !nla_put_u32(msg, UNU_BATTERY_A_NOTE, note) && (!request || put_request(msg, request)))
		r = receive_answer(driver, nl_send_auto(driver->requests, msg));
	else
		r = FAIL(driver->cause, -ENOMEM, "out of memory");
	nlmsg_free(msg);

	if (!r &&
	    (driver->answer.command != UNU_BATTERY_CMD_STATE || driver->answer.state.slot != slot))
		return FAIL(driver->cause, -EBADMSG, "the answer is not slot %u's state", slot);
	if (!r && result) {
		*result = driver->answer.state;
		driver->slots[slot].exists |= is_news(driver, result);
	}
	return r;
}

int driver_get_trace(struct driver *driver)
{
	return require_driver(driver) ?: dump(driver, driver->family.id, UNU_BATTERY_CMD_GET_TRACE);
}

static int join(struct driver *driver, uint32_t group)
{
	/* libnl takes 0 for the end of a list, and would report success. */
	int r = group ? nl_socket_add_membership(driver->events, (int)group) : -NLE_OBJ_NOTFOUND;

	return r < 0 ? libnl_failed(driver, "join a multicast group", r) : 0;
}

static int catch_up_states(struct driver *driver)
{
	int r = join(driver, driver->family.events_group);

	for (unsigned int slot = 0; (!r || r == -ENODEV) && slot < SLOT_COUNT; slot++) {
		r = driver_send(driver, UNU_BATTERY_CMD_GET, slot, NULL, 0, NULL);
		/* The handler gets a copy, since it may ask for another answer. */
		if (!r && is_news(driver, &driver->answer.state))
			deliver_state(driver, slot, (struct slot_state[]){ driver->answer.state });
		else if (r == -ENODEV)
			deliver_state(driver, slot, NULL);
	}
	return r == -ENODEV ? 0 : r;
}

/* The start, a module that comes or goes, and an overrun all have this one cure. */
static int catch_up(struct driver *driver)
{
	int r = find_family(driver);

	if (r < 0 || driver_presence(driver) != DRIVER_LOADED)
		return r;
	if (driver->following & DRIVER_FOLLOW_STATES)
		r = catch_up_states(driver);
	if (!r && (driver->following & DRIVER_FOLLOW_TRACE))
		r = join(driver, driver->family.trace_group) ?: driver_get_trace(driver);
	if (r == -EPERM && (driver->following & DRIVER_FOLLOW_STATES)) {
		driver->following = DRIVER_FOLLOW_STATES;
		log_warning("the packet trace needs CAP_NET_ADMIN");
		return 0;
	}
	/* If the module went meanwhile, nlctrl is about to say so. */
	return r == -ENOENT ? 0 : r;
}

static int on_readable(sd_event_source *source, int fd, uint32_t revents, void *userdata)
{
	struct driver *driver = userdata;

	/* After an overrun the kernel goes on dropping, silently, until the socket is empty. */
	for (unsigned int count = 0; count < BATCH || driver->out_of_step; count++) {
		int r = nl_recvmsgs_default(driver->events);

		if (r == -NLE_NOMEM || r == -NLE_MSG_TRUNC) {
			log_warning("netlink overrun: messages were lost");
			driver->out_of_step = true;
		} else if (r < 0) {
			driver->out_of_step |= r != -NLE_AGAIN;
			break;
		}
	}
	if (driver->out_of_step && catch_up(driver) < 0) {
		log_warning("%s", driver->cause);
		timer_after(driver->retry_timer, RETRY_MS);
	}
	driver->out_of_step = false;
	return 0;
}

static int on_retry(sd_event_source *source, uint64_t usec, void *userdata)
{
	((struct driver *)userdata)->out_of_step = true;
	return on_readable(NULL, -1, 0, userdata);
}

int driver_follow(struct driver *driver, sd_event *event, unsigned int what)
{
	int r = sd_event_add_io(event, NULL, nl_socket_get_fd(driver->events), EPOLLIN, on_readable,
				driver);

	r = r < 0 ? r : timer_new(event, &driver->retry_timer, on_retry, driver);
	if (r < 0)
		return FAIL(driver->cause, r, "cannot watch netlink: %s", strerror(-r));

	driver->following = what;
	/* nlctrl's one group has the same fixed number as its family. */
	r = join(driver, GENL_ID_CTRL) ?: catch_up(driver);
	if (!r && !driver->family.id)
		driver->handlers->presence(driver->userdata);
	return r;
}
