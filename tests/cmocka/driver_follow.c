// SPDX-License-Identifier: GPL-2.0
/* The client over a scripted transport, for orders of events that a kernel rarely gives. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <errno.h>
#include <netlink/genl/genl.h>
#include <sys/eventfd.h>

#include "driver/client.h"
#include "driver/text.h"
#include "driver/transport.h"
#include "support/messages.h"

/* In the event queue. */
#define OVERRUN NULL

static struct {
	uint16_t family;
	uint64_t generations[SLOT_COUNT]; /* 0 if unbound */
	uint32_t packets;		  /* of slot 0 */
	uint32_t version;
	bool unprivileged;
	int failing_calls;
	uint32_t last_group;
	struct nl_msg *queue[16];
	size_t queued, taken;
	int fd;
} kernel;

static sd_event *event;
static struct driver *driver;
static char heard_buffer[512];
static struct text heard;

int nl_socket_get_fd(const struct nl_sock *sock)
{
	return kernel.fd;
}

int transport_open(struct nl_sock **ret, struct cause *cause)
{
	*ret = nl_socket_alloc();
	return 0;
}

int transport_join(struct nl_sock *sock, uint32_t group, struct cause *cause)
{
	if (kernel.unprivileged && group == kernel.family + 2U)
		return -EPERM;
	kernel.last_group = group;
	return 0;
}

static int hand_over(struct nl_msg *msg, transport_reader reader, void *userdata,
		     struct cause *cause)
{
	int r = reader(nlmsg_hdr(msg), userdata, cause);

	nlmsg_free(msg);
	return r;
}

int transport_receive(struct nl_sock *sock, transport_reader reader, void *userdata,
		      struct cause *cause)
{
	struct nl_msg *msg;
	eventfd_t count;

	if (kernel.taken == kernel.queued) {
		eventfd_read(kernel.fd, &count);
		return -EAGAIN;
	}
	msg = kernel.queue[kernel.taken++];
	return msg ? hand_over(msg, reader, userdata, cause) :
		     cause_set(cause, -ENOBUFS, "overrun");
}

static struct nl_msg *packet(uint32_t number, uint64_t time_us)
{
	return message_packet(kernel.family,
			      &(struct slot_packet){ .number = number, .time_us = time_us });
}

int transport_call(struct nl_sock *sock, struct nl_msg *msg, transport_reader reader,
		   void *userdata, struct cause *cause)
{
	struct nlattr *asked = nlmsg_find_attr(nlmsg_hdr(msg), GENL_HDRLEN, UNU_BATTERY_A_SLOT);
	uint32_t slots = asked ? BIT(nla_get_u32(asked)) : BIT(SLOT_COUNT) - 1;
	bool trace = genlmsg_hdr(nlmsg_hdr(msg))->cmd == UNU_BATTERY_CMD_GET_TRACE;
	bool known = nlmsg_hdr(msg)->nlmsg_type == kernel.family;

	nlmsg_free(msg);
	if (!known)
		return -ENOENT;
	if (kernel.failing_calls-- > 0)
		return cause_set(cause, -ENOMEM, "no memory");

	/* A dump made before the socket is empty could miss what the kernel is still dropping. */
	assert_true(asked || kernel.taken == kernel.queued);
	for (uint32_t number = 0; trace && number < kernel.packets; number++)
		hand_over(packet(number, number), reader, userdata, cause);
	for (uint32_t slot = 0; !trace && slot < SLOT_COUNT; slot++) {
		if ((slots & BIT(slot)) && kernel.generations[slot])
			hand_over(message_state(kernel.family, slot, kernel.generations[slot]),
				  reader, userdata, cause);
	}
	return 0;
}

int transport_find_family(struct nl_sock *sock, struct driver_family *family, struct cause *cause)
{
	*family = (struct driver_family){ kernel.family, kernel.version, kernel.family + 1,
					  kernel.family + 2 };
	return 0;
}

static void on_state(const struct slot_state *state, void *userdata)
{
	text_add(&heard, "state %u@%u;", state->slot, (unsigned int)state->generation);
}

static void on_gone(unsigned int slot, void *userdata)
{
	text_add(&heard, "gone %u;", slot);
}

static void on_presence(enum driver_presence presence, void *userdata)
{
	static const char *const words[] = { [DRIVER_ABSENT] = "unloaded",
					     [DRIVER_LOADED] = "loaded",
					     [DRIVER_TOO_OLD] = "too old" };

	text_add(&heard, "%s;", words[presence]);
}

static void on_packet(const struct slot_packet *traced, void *userdata)
{
	text_add(&heard, "#%u;", traced->number);
}

static void on_warning(const char *text, void *userdata)
{
	text_add(&heard, "%s;", text);
}

static int set_up(void **unused)
{
	const struct driver_handlers handlers = { on_state, on_gone, on_presence, on_packet,
						  on_warning };

	kernel = (typeof(kernel)){ 40, { 5, 6 }, .fd = eventfd(0, EFD_NONBLOCK) };
	kernel.version = UNU_BATTERY_GENL_VERSION;
	heard = text_start(heard_buffer, sizeof(heard_buffer));
	return sd_event_new(&event) || driver_new(&handlers, NULL, &driver);
}

static int tear_down(void **unused)
{
	driver_free(driver);
	sd_event_unref(event);
	return close(kernel.fd);
}

static void post(struct nl_msg *msg)
{
	kernel.queue[kernel.queued++] = msg;
	eventfd_write(kernel.fd, 1);
}

static void assert_heard(const char *expected)
{
	while (sd_event_run(event, 0) > 0)
		;
	assert_string_equal(heard_buffer, expected);
	heard = text_start(heard_buffer, sizeof(heard_buffer));
}

static void follow_states(void)
{
	assert_int_equal(driver_follow(driver, event, DRIVER_FOLLOW_STATES), 0);
	assert_heard("loaded;state 0@5;state 1@6;");
}

static void test_a_module_loaded_late_then_unloaded(void **unused)
{
	kernel.family = 0;
	assert_int_equal(driver_follow(driver, event, DRIVER_FOLLOW_STATES), 0);
	assert_heard("unloaded;");
	assert_int_equal(driver_send(driver, UNU_BATTERY_CMD_REFRESH, 0, NULL, 0, NULL), -ENOENT);
	assert_string_equal(driver_error(driver), "the unu_battery driver is not loaded");

	kernel.family = 40;
	post(message_family("other", 39));
	assert_heard("");
	post(message_family(UNU_BATTERY_GENL_NAME, 40));
	assert_heard("loaded;state 0@5;state 1@6;");

	kernel.family = 0;
	assert_int_equal(driver_send(driver, UNU_BATTERY_CMD_RELEASE, 0, NULL, 0, NULL), -ENOENT);
	post(message_gone(40, 1, 7));
	post(message_family(UNU_BATTERY_GENL_NAME, 40));
	assert_heard("gone 1;gone 0;unloaded;");
}

static void test_an_older_module_is_left_alone_and_a_newer_one_is_not(void **unused)
{
	kernel.version = UNU_BATTERY_GENL_VERSION - 1;
	assert_int_equal(driver_follow(driver, event, DRIVER_FOLLOW_STATES), 0);
	assert_heard("too old;");
	assert_int_equal(kernel.last_group, GENL_ID_CTRL);
	assert_int_equal(driver_send(driver, UNU_BATTERY_CMD_RELEASE, 0, NULL, 0, NULL),
			 -EPROTONOSUPPORT);

	/* Looking again is no reason to say it again. */
	post(OVERRUN);
	assert_heard("overrun;");

	kernel.family = 50;
	kernel.version = UNU_BATTERY_GENL_VERSION + 1;
	post(message_family(UNU_BATTERY_GENL_NAME, 50));
	assert_heard("unloaded;loaded;state 0@5;state 1@6;");
	assert_int_equal(driver_send(driver, UNU_BATTERY_CMD_RELEASE, 0, NULL, 0, NULL), 0);
}

static void test_a_reload_hidden_by_an_overrun(void **unused)
{
	follow_states();
	kernel.family = 50;
	kernel.generations[0] = 1;
	kernel.generations[1] = 2;
	post(OVERRUN);
	assert_heard("overrun;gone 0;gone 1;unloaded;loaded;state 0@1;state 1@2;");
	assert_int_equal(kernel.last_group, 51);

	post(message_state(40, 0, 99));
	post(message_state(50, 0, 3));
	assert_heard("state 0@3;");
}

static void test_an_overrun_is_drained_then_repaired(void **unused)
{
	follow_states();
	kernel.generations[0] = 20;
	kernel.generations[1] = 0;
	post(OVERRUN);
	post(message_state(40, 0, 7));
	assert_heard("overrun;state 0@7;state 0@20;gone 1;");
}

static void test_a_failed_dump_is_tried_again(void **unused)
{
	follow_states();
	kernel.generations[0] = 20;
	kernel.failing_calls = 1;
	post(OVERRUN);
	assert_heard("overrun;no memory;");
	assert_int_equal(sd_event_run(event, 60000000), 1);
	assert_heard("state 0@20;");
}

static void test_an_event_never_undoes_an_answer(void **unused)
{
	struct slot_state result;

	follow_states();
	post(message_gone(40, 0, 7));
	post(message_state(40, 0, 8));
	post(message_state(40, 0, 9));
	kernel.generations[0] = 9;
	assert_int_equal(driver_send(driver, UNU_BATTERY_CMD_REFRESH, 0, NULL, 0, &result), 0);
	assert_int_equal(result.generation, 9);
	assert_heard("");

	/* An answer that nobody took must not swallow its event. */
	kernel.generations[0] = 10;
	post(message_state(40, 0, 10));
	assert_int_equal(driver_send(driver, UNU_BATTERY_CMD_DISABLE, 0, NULL, 0, NULL), 0);
	assert_heard("state 0@10;");
}

static void test_a_bad_event_spoils_no_other(void **unused)
{
	follow_states();
	post(message_state(40, 9, 7));
	post(message_state(40, 1, 8));
	assert_heard("message: slot 9 is out of range;state 1@8;");
}

static void test_each_packet_comes_once_and_in_order(void **unused)
{
	kernel.packets = 3;
	assert_int_equal(driver_follow(driver, event, DRIVER_FOLLOW_TRACE), 0);
	post(packet(2, 2));
	post(packet(3, 3));
	assert_heard("loaded;#0;#1;#2;#3;");

	kernel.packets = 8;
	post(OVERRUN);
	post(packet(4, 4));
	post(packet(7, 7));
	assert_heard("overrun;#4;#5;#6;#7;");

	/* The clock is set back; then the reader is rebound. */
	post(packet(8, 1));
	post(packet(0, 100));
	assert_heard("#8;#0;");
}

static void test_a_refused_trace_leaves_the_states(void **unused)
{
	kernel.unprivileged = true;
	assert_int_equal(driver_follow(driver, event, DRIVER_FOLLOW_STATES | DRIVER_FOLLOW_TRACE),
			 0);
	assert_heard("loaded;state 0@5;state 1@6;the packet trace needs CAP_NET_ADMIN;");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(test_a_module_loaded_late_then_unloaded, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(
			test_an_older_module_is_left_alone_and_a_newer_one_is_not, set_up,
			tear_down),
		cmocka_unit_test_setup_teardown(test_a_reload_hidden_by_an_overrun, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_an_overrun_is_drained_then_repaired, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_a_failed_dump_is_tried_again, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_an_event_never_undoes_an_answer, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_a_bad_event_spoils_no_other, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_each_packet_comes_once_and_in_order, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_a_refused_trace_leaves_the_states, set_up,
						tear_down),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
