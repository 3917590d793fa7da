// SPDX-License-Identifier: GPL-2.0
/* The client and libnl over a scripted kernel, for orders of events that a kernel rarely gives. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <errno.h>
#include <netlink/genl/genl.h>
#include <sanitizer/lsan_interface.h>
#include <sys/eventfd.h>

#include "lib/driver.h"
#include "lib/log.h"
#include "support/messages.h"
#include "lib/text.h"

/* In the event queue. */
#define OVERRUN NULL
#define LOST	"netlink overrun: messages were lost;"

struct queue {
	struct nl_msg *messages[64];
	size_t queued, taken;
};

static struct {
	uint16_t family;
	uint64_t generations[SLOT_COUNT]; /* 0 if unbound */
	uint32_t packets;		  /* of slot 0 */
	uint32_t version;
	bool unprivileged;
	int failing_calls;
	uint32_t last_group;
	struct queue events, answers;
	const struct nl_sock *asker;
	uint32_t note;
	bool spoils_dump;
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

int nl_socket_set_nonblocking(const struct nl_sock *sock)
{
	return 0;
}

int nl_socket_set_buffer_size(struct nl_sock *sock, int rxbuf, int txbuf)
{
	return 0;
}

int connect(int fd, __CONST_SOCKADDR_ARG addr, socklen_t len)
{
	return 0;
}

int setsockopt(int fd, int level, int optname, const void *optval, socklen_t optlen)
{
	return 0;
}

int nl_socket_add_membership(struct nl_sock *sock, int group)
{
	if (kernel.unprivileged && group == kernel.family + 2)
		return -NLE_PERM;
	kernel.last_group = group;
	return 0;
}

static struct nl_msg *packet(uint32_t number, uint64_t time_us)
{
	return message_packet(kernel.family,
			      &(struct slot_packet){ .number = number, .time_us = time_us });
}

static struct nl_msg *family(const char *name, uint16_t id)
{
	return message_family(name, id, kernel.version);
}

static void answer(struct nl_msg *msg, int flags)
{
	nlmsg_hdr(msg)->nlmsg_flags |= flags;
	kernel.answers.messages[kernel.answers.queued++] = msg;
}

static void answer_dump(int type)
{
	/* A dump made before the socket is empty could miss what the kernel is still dropping. */
	assert_int_equal(kernel.events.taken, kernel.events.queued);
	if (kernel.spoils_dump)
		answer(nlmsg_alloc_simple(type, 0), NLM_F_MULTI);
	if (type == GENL_ID_CTRL && kernel.family)
		answer(family(UNU_BATTERY_GENL_NAME, kernel.family), NLM_F_MULTI);
	if (type == GENL_ID_CTRL)
		answer(family("other", 39), NLM_F_MULTI);
	for (uint32_t number = 0; type != GENL_ID_CTRL && number < kernel.packets; number++)
		answer(packet(number, number), NLM_F_MULTI);
	answer(message_refusal(NLMSG_DONE, 0, NULL), NLM_F_MULTI);
}

/* The state has the request as it was sent. */
static struct nl_msg *answer_about_slot(struct nlmsghdr *header)
{
	uint32_t slot = nla_get_u32(nlmsg_find_attr(header, GENL_HDRLEN, UNU_BATTERY_A_SLOT));
	struct nlattr *request = nlmsg_find_attr(header, GENL_HDRLEN, UNU_BATTERY_A_REQUEST);
	struct nl_msg *msg;

	if (kernel.failing_calls-- > 0)
		return message_refusal(NLMSG_ERROR, -ENOMEM, "no memory");
	if (!kernel.generations[slot])
		return message_refusal(NLMSG_ERROR, -ENODEV, NULL);

	kernel.note = nla_get_u32(nlmsg_find_attr(header, GENL_HDRLEN, UNU_BATTERY_A_NOTE));
	msg = message_state(kernel.family, slot, kernel.generations[slot]);
	if (request) {
		assert_true(request->nla_type & NLA_F_NESTED);
		nla_put(msg, UNU_BATTERY_A_REQUEST, nla_len(request), nla_data(request));
	}
	return msg;
}

static int on_send(struct nl_sock *sock, struct nl_msg *msg)
{
	struct nlmsghdr *header = nlmsg_hdr(msg);
	bool dump = header->nlmsg_flags & NLM_F_DUMP;

	assert_int_equal(kernel.answers.taken, kernel.answers.queued);
	kernel.answers.taken = kernel.answers.queued = 0;
	kernel.asker = sock;

	/* Asking nlctrl for one family would make the kernel run modprobe. */
	assert_true(dump || header->nlmsg_type != GENL_ID_CTRL);
	if (header->nlmsg_type != GENL_ID_CTRL && header->nlmsg_type != kernel.family)
		answer(message_refusal(NLMSG_ERROR, -ENOENT, NULL), 0);
	else if (dump)
		answer_dump(header->nlmsg_type);
	else
		answer(answer_about_slot(header), 0);
	return (int)header->nlmsg_len;
}

static int on_receive(struct nl_sock *sock, struct sockaddr_nl *sender, unsigned char **data,
		      struct ucred **credentials)
{
	struct queue *queue = sock == kernel.asker ? &kernel.answers : &kernel.events;
	struct nl_msg *msg;
	eventfd_t count;
	int len;

	if (queue->taken == queue->queued) {
		eventfd_read(kernel.fd, &count);
		return -NLE_AGAIN;
	}
	msg = queue->messages[queue->taken++];
	if (msg == OVERRUN)
		return -NLE_NOMEM;

	len = (int)nlmsg_hdr(msg)->nlmsg_len;
	*sender = *nlmsg_get_src(msg);
	*data = malloc(len);
	memcpy(*data, nlmsg_hdr(msg), len);
	nlmsg_free(msg);
	return len;
}

/* The client calls this only to throw answers away. */
ssize_t recv(int fd, void *buf, size_t n, int flags)
{
	if (kernel.answers.taken == kernel.answers.queued)
		return -1;
	nlmsg_free(kernel.answers.messages[kernel.answers.taken++]);
	return 1;
}

int genl_connect(struct nl_sock *sock)
{
	struct nl_cb *callbacks = nl_socket_get_cb(sock);

	nl_cb_overwrite_send(callbacks, on_send);
	nl_cb_overwrite_recv(callbacks, on_receive);
	nl_cb_put(callbacks);
	return 0;
}

static void on_state(unsigned int slot, const struct slot_state *state, void *userdata)
{
	if (state)
		text_add(&heard, "state %u@%u;", slot, (unsigned int)state->generation);
	else
		text_add(&heard, "gone %u;", slot);
}

static void on_presence(void *userdata)
{
	static const char *const words[] = { [DRIVER_ABSENT] = "unloaded",
					     [DRIVER_LOADED] = "loaded",
					     [DRIVER_TOO_OLD] = "too old" };

	text_add(&heard, "%s;", words[driver_presence(driver)]);
}

static void on_packet(const struct slot_packet *traced, void *userdata)
{
	text_add(&heard, "#%u;", traced->number);
}

/* The test is linked with this in place of log_slot(). */
void on_log(int slot, enum log_level level, const char *format, ...) __asm__("__wrap_log_slot")
	PRINTF_LIKE(3, 4);

void on_log(int slot, enum log_level level, const char *format, ...)
{
	char line[256];
	va_list args;

	va_start(args, format);
	vsnprintf(line, sizeof(line), format, args);
	va_end(args);
	text_add(&heard, "%s;", line);
}

static int set_up(void **unused)
{
	static const struct driver_handlers handlers = { on_state, on_presence, on_packet };

	kernel = (typeof(kernel)){ 40, { 5, 6 }, .fd = eventfd(0, EFD_NONBLOCK) };
	kernel.version = UNU_BATTERY_GENL_VERSION;
	heard = text_start(heard_buffer, sizeof(heard_buffer));
	return sd_event_new(&event) || driver_new(&handlers, NULL, &driver);
}

static int tear_down(void **unused)
{
	__lsan_ignore_object(driver); /* It is made to last as long as the process. */
	sd_event_unref(event);
	return close(kernel.fd);
}

static void post(struct nl_msg *msg)
{
	kernel.events.messages[kernel.events.queued++] = msg;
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
	post(family("other", 39));
	assert_heard("");
	post(family(UNU_BATTERY_GENL_NAME, 40));
	assert_heard("loaded;state 0@5;state 1@6;");

	kernel.family = 0;
	assert_int_equal(driver_send(driver, UNU_BATTERY_CMD_RELEASE, 0, NULL, 0, NULL), -ENOENT);
	post(message_gone(40, 1, 7));
	post(family(UNU_BATTERY_GENL_NAME, 40));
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
	assert_heard(LOST);

	kernel.family = 50;
	kernel.version = UNU_BATTERY_GENL_VERSION + 1;
	post(family(UNU_BATTERY_GENL_NAME, 50));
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
	assert_heard(LOST "gone 0;gone 1;unloaded;loaded;state 0@1;state 1@2;");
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
	assert_heard(LOST "state 0@7;state 0@20;gone 1;");
}

static void test_a_failed_dump_is_tried_again(void **unused)
{
	follow_states();
	kernel.generations[0] = 20;
	kernel.failing_calls = 1;
	post(OVERRUN);
	assert_heard(LOST "no memory;");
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
	assert_heard("bad netlink message: the slot is out of range;state 1@8;");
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
	assert_heard(LOST "#4;#5;#6;#7;");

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

static void test_only_the_kernel_is_heard(void **unused)
{
	struct nl_msg *msg = message_state(40, 0, 7);

	follow_states();
	nlmsg_set_src(msg, &(struct sockaddr_nl){ .nl_pid = 1234 });
	post(msg);
	assert_heard("");
}

static void test_the_rest_of_a_bad_dump_is_no_answer(void **unused)
{
	struct slot_state result;

	kernel.spoils_dump = true;
	assert_int_equal(driver_get_trace(driver), -EBADMSG);
	kernel.spoils_dump = false;
	assert_int_equal(driver_send(driver, UNU_BATTERY_CMD_GET, 1, NULL, 0, &result), 0);
	assert_int_equal(result.generation, 6);
}

static void test_a_request_survives_encoding(void **unused)
{
	const struct slot_request request = { .power = true,
					      .interval_ms = 40000,
					      .pack = 3,
					      .intent = UNU_BATTERY_INTENT_KEEP,
					      .lease = UNU_BATTERY_LEASE_LONG };
	struct slot_state result;

	assert_int_equal(driver_send(driver, UNU_BATTERY_CMD_REQUEST, 1, &request, 12, &result), 0);
	assert_int_equal(result.slot, 1);
	assert_int_equal(kernel.note, 12);
	assert_true(result.request.power && !result.request.seatbox_open);
	assert_int_equal(result.request.interval_ms, 40000);
	assert_int_equal(result.request.pack, 3);
	assert_int_equal(result.request.intent, UNU_BATTERY_INTENT_KEEP);
	assert_int_equal(result.request.lease, UNU_BATTERY_LEASE_LONG);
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
		cmocka_unit_test_setup_teardown(test_only_the_kernel_is_heard, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_the_rest_of_a_bad_dump_is_no_answer, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_a_request_survives_encoding, set_up,
						tear_down),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
