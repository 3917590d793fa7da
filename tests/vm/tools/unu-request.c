// SPDX-License-Identifier: GPL-2.0
/*
 * Sends the driver one netlink message, right or wrong, so that scenarios need no daemon. It shares
 * no code with the daemon's client.
 *
 *   unu-request [--nobody] get|request|release|disable|refresh|read|dump|trace [KEY=NUMBER]...
 *   unu-request [--nobody] listen events|trace
 *   unu-request --nobody exec PROGRAM [ARGUMENT]...
 *
 * The keys are slot, note and, for a request, power, open, interval (ms), pack, intent, kind (of
 * lease) and lease (ms left). Their numbers are those of unu_battery.h. Only those given are sent.
 * KEY=short sends too few bytes, and unknown=1 an attribute from the future.
 *
 * Each answer is a line of KEY=NUMBER. A refusal is "ERRNO: its cause" and exit status 1. The cause
 * is the kernel's words, or what its extended ACK says by an attribute's type, offset and policy.
 * listen prints "listening", then reads and drops messages until it is killed.
 */
#include <err.h>
#include <errno.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "unu_battery.h"

#define EXIT_MISUSE 2
#define NOBODY	    65534
#define UNUSED	    __attribute__((__unused__))

struct name {
	const char *name;
	int number;
};

static const struct name commands[] = {
	{ "get", UNU_BATTERY_CMD_GET },
	{ "dump", UNU_BATTERY_CMD_GET },
	{ "request", UNU_BATTERY_CMD_REQUEST },
	{ "release", UNU_BATTERY_CMD_RELEASE },
	{ "disable", UNU_BATTERY_CMD_DISABLE },
	{ "refresh", UNU_BATTERY_CMD_REFRESH },
	{ "trace", UNU_BATTERY_CMD_GET_TRACE },
	{ "read", UNU_BATTERY_CMD_READ },
	{ NULL, 0 },
};

static const struct name outer_keys[] = {
	{ "slot", UNU_BATTERY_A_SLOT },
	{ "note", UNU_BATTERY_A_NOTE },
	{ "unknown", UNU_BATTERY_A_MAX + 100 },
	{ NULL, 0 },
};

static const struct name request_keys[] = {
	{ "power", UNU_BATTERY_REQUEST_A_POWER },
	{ "open", UNU_BATTERY_REQUEST_A_SEATBOX_OPEN },
	{ "interval", UNU_BATTERY_REQUEST_A_INTERVAL_MS },
	{ "pack", UNU_BATTERY_REQUEST_A_PACK },
	{ "lease", UNU_BATTERY_REQUEST_A_LEASE_MS },
	{ "intent", UNU_BATTERY_REQUEST_A_INTENT },
	{ "kind", UNU_BATTERY_REQUEST_A_LEASE },
	{ NULL, 0 },
};

/* What a refusal calls them. */
static const char *const request_words[UNU_BATTERY_REQUEST_A_MAX + 1] = {
	[UNU_BATTERY_REQUEST_A_POWER] = "power",
	[UNU_BATTERY_REQUEST_A_SEATBOX_OPEN] = "seatbox",
	[UNU_BATTERY_REQUEST_A_INTERVAL_MS] = "interval",
	[UNU_BATTERY_REQUEST_A_PACK] = "pack",
	[UNU_BATTERY_REQUEST_A_INTENT] = "intent",
	[UNU_BATTERY_REQUEST_A_LEASE] = "lease",
};

static const struct name state_keys[] = {
	{ "slot", UNU_BATTERY_A_SLOT },	       { "generation", UNU_BATTERY_A_GENERATION },
	{ "reader", UNU_BATTERY_A_READER },    { "step", UNU_BATTERY_A_STEP },
	{ "flags", UNU_BATTERY_A_FLAGS },      { "conditions", UNU_BATTERY_A_CONDITIONS },
	{ "pack", UNU_BATTERY_A_PACK },	       { "timeout", UNU_BATTERY_A_TIMEOUT_MS },
	{ "dropped", UNU_BATTERY_A_DROPPED },  { "note", UNU_BATTERY_A_NOTE },
	{ "on_age", UNU_BATTERY_A_ON_AGE_MS }, { NULL, 0 },
};

static const struct name sample_keys[] = {
	{ "state", UNU_BATTERY_SAMPLE_A_STATE },   { "flags", UNU_BATTERY_SAMPLE_A_FLAGS },
	{ "age", UNU_BATTERY_SAMPLE_A_AGE_MS },	   { "voltage", UNU_BATTERY_SAMPLE_A_VOLTAGE_MV },
	{ "charge", UNU_BATTERY_SAMPLE_A_CHARGE }, { NULL, 0 },
};

static const struct name packet_keys[] = {
	{ "number", UNU_BATTERY_PACKET_A_NUMBER },
	{ NULL, 0 },
};

/* The number for the name that @word has before any '=', or 0. */
static int find(const struct name *names, const char *word)
{
	size_t len = strcspn(word, "=");

	while (names->name && (strlen(names->name) != len || strncmp(names->name, word, len) != 0))
		names++;
	return names->number;
}

static void check(int result, const char *action)
{
	if (result < 0)
		errx(EXIT_MISUSE, "cannot %s: %s", action, nl_geterror(result));
}

static void put_value(struct nl_msg *msg, int type, const char *word)
{
	const char *value = strchr(word, '=');
	unsigned long long number;
	char *end;

	if (!value++)
		errx(EXIT_MISUSE, "%s has no value", word);
	if (!strcmp(value, "short")) {
		check(nla_put_u8(msg, type, 0), "add an attribute");
		return;
	}
	number = strtoull(value, &end, 0);
	if (end == value || *end || number > UINT32_MAX)
		errx(EXIT_MISUSE, "%s is no 32-bit number", word);
	check(nla_put_u32(msg, type, number), "add an attribute");
}

static void put_arguments(struct nl_msg *msg, char **words)
{
	struct nlattr *nest = NULL;

	for (char **word = words; *word; word++) {
		if (find(outer_keys, *word))
			put_value(msg, find(outer_keys, *word), *word);
		else if (!find(request_keys, *word))
			errx(EXIT_MISUSE, "unknown key in %s", *word);
	}
	for (char **word = words; *word; word++) {
		if (!find(request_keys, *word))
			continue;
		if (!nest)
			nest = nla_nest_start(msg, UNU_BATTERY_A_REQUEST | NLA_F_NESTED);
		put_value(msg, find(request_keys, *word), *word);
	}
	if (nest)
		nla_nest_end(msg, nest);
}

static void print_keys(const struct name *keys, const char *prefix, struct nlattr *attrs, int len)
{
	for (; keys->name; keys++) {
		struct nlattr *attr = nla_find(attrs, len, keys->number);

		if (attr)
			printf("%s%s=%llu ", prefix, keys->name,
			       (unsigned long long)(nla_len(attr) == 8 ? nla_get_u64(attr) :
									 nla_get_u32(attr)));
	}
}

static void print_nest(const struct name *keys, const char *prefix, struct nlattr *nest)
{
	if (nest)
		print_keys(keys, prefix, nla_data(nest), nla_len(nest));
}

static int on_answer(struct nl_msg *msg, void *arg UNUSED)
{
	struct nlattr *attrs = nlmsg_attrdata(nlmsg_hdr(msg), GENL_HDRLEN);
	int len = nlmsg_attrlen(nlmsg_hdr(msg), GENL_HDRLEN);

	print_keys(state_keys, "", attrs, len);
	print_nest(sample_keys, "sample_", nla_find(attrs, len, UNU_BATTERY_A_SAMPLE));
	print_nest(request_keys, "request_", nla_find(attrs, len, UNU_BATTERY_A_REQUEST));
	print_nest(packet_keys, "", nla_find(attrs, len, UNU_BATTERY_A_PACKET));
	putchar('\n');
	return NL_OK;
}

static void __attribute__((__format__(printf, 2, 3))) refused(int error, const char *format, ...)
{
	va_list args;

	printf("%s: ", strerrorname_np(error));
	va_start(args, format);
	vprintf(format, args);
	va_end(args);
	putchar('\n');
	exit(EXIT_FAILURE);
}

static const char *attribute_word(bool nested, uint32_t type)
{
	if (nested && type <= UNU_BATTERY_REQUEST_A_MAX && request_words[type])
		return request_words[type];
	if (!nested && (type == UNU_BATTERY_A_SLOT || type == UNU_BATTERY_A_REQUEST))
		return type == UNU_BATTERY_A_SLOT ? "slot" : "request";
	errx(EXIT_MISUSE, "the refusal names the unexpected attribute %u", type);
}

static unsigned long long limit(struct nlattr *policy, int type)
{
	return nla_get_u64(nla_find(nla_data(policy), nla_len(policy), type));
}

/* @skip is what comes before the attributes of the extended ACK. */
static void check_verdict(struct nlmsghdr *header, int skip, struct nl_msg *sent)
{
	int error = -*(int *)nlmsg_data(header);
	struct nlattr *words = nlmsg_find_attr(header, skip, NLMSGERR_ATTR_MSG);
	struct nlattr *offset = nlmsg_find_attr(header, skip, NLMSGERR_ATTR_OFFS);
	struct nlattr *policy = nlmsg_find_attr(header, skip, NLMSGERR_ATTR_POLICY);
	struct nlattr *missing = nlmsg_find_attr(header, skip, NLMSGERR_ATTR_MISS_TYPE);
	struct nlattr *nest = nlmsg_find_attr(header, skip, NLMSGERR_ATTR_MISS_NEST);

	if (!error)
		return;
	if (missing)
		refused(error, "missing attribute: %s", attribute_word(nest, nla_get_u32(missing)));
	if (error == ERANGE && offset && policy) {
		struct nlattr *bad = (void *)((char *)nlmsg_hdr(sent) + nla_get_u32(offset));

		refused(error, "%s out of range: must be %llu to %llu",
			attribute_word(true, nla_type(bad)),
			limit(policy, NL_POLICY_TYPE_ATTR_MIN_VALUE_U),
			limit(policy, NL_POLICY_TYPE_ATTR_MAX_VALUE_U));
	}
	if (error == EPERM)
		refused(error, "no privilege: this needs CAP_NET_ADMIN");
	refused(error, "%s", words ? nla_get_string(words) : strerror(error));
}

static int on_error(struct sockaddr_nl *sender UNUSED, struct nlmsgerr *verdict, void *sent)
{
	check_verdict((struct nlmsghdr *)((char *)verdict - NLMSG_HDRLEN), sizeof(*verdict), sent);
	return NL_STOP;
}

static int on_done(struct nl_msg *msg, void *sent)
{
	check_verdict(nlmsg_hdr(msg), sizeof(int), sent);
	return NL_STOP;
}

static void send_command(struct nl_sock *sock, int family, char **words)
{
	bool dump = !strcmp(words[0], "dump") || !strcmp(words[0], "trace");
	int command = find(commands, words[0]);
	struct nl_msg *msg = nlmsg_alloc();
	const int on = 1;

	if (!command)
		errx(EXIT_MISUSE, "unknown command %s", words[0]);
	if (!msg || !genlmsg_put(msg, NL_AUTO_PORT, NL_AUTO_SEQ, family, 0, dump ? NLM_F_DUMP : 0,
				 command, UNU_BATTERY_GENL_VERSION))
		errx(EXIT_MISUSE, "out of memory");
	put_arguments(msg, words + 1);

	if (setsockopt(nl_socket_get_fd(sock), SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on)) ||
	    setsockopt(nl_socket_get_fd(sock), SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on)))
		err(EXIT_MISUSE, "cannot ask for extended ACKs");
	nl_socket_disable_auto_ack(sock);
	nl_socket_modify_cb(sock, NL_CB_VALID, NL_CB_CUSTOM, on_answer, NULL);
	nl_socket_modify_cb(sock, NL_CB_FINISH, NL_CB_CUSTOM, on_done, msg);
	nl_socket_modify_err_cb(sock, NL_CB_CUSTOM, on_error, msg);

	check(nl_send_auto(sock, msg), "send");
	check(nl_recvmsgs_default(sock), "receive");
	nlmsg_free(msg);
}

static void listen_to(struct nl_sock *sock, const char *name)
{
	int group = genl_ctrl_resolve_grp(sock, UNU_BATTERY_GENL_NAME, name);
	int fd = nl_socket_get_fd(sock);
	char buffer[8192];

	check(group, "find the group");
	if (setsockopt(fd, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, &group, sizeof(group)))
		refused(errno, "%s", strerror(errno));
	puts("listening");
	fflush(stdout);

	while (recv(fd, buffer, sizeof(buffer), 0) >= 0 || errno == ENOBUFS)
		;
	err(EXIT_MISUSE, "cannot receive");
}

int main(int argc, char **argv)
{
	char **words = argv + 1;
	struct nl_sock *sock;
	int family;

	if (*words && !strcmp(*words, "--nobody")) {
		if (setgid(NOBODY) || setuid(NOBODY))
			err(EXIT_MISUSE, "cannot drop privilege");
		words++;
	}
	if (!*words)
		errx(EXIT_MISUSE, "no command; the top of the source lists them");
	if (!strcmp(words[0], "exec") && words[1]) {
		execvp(words[1], words + 1);
		err(EXIT_MISUSE, "cannot run %s", words[1]);
	}

	sock = nl_socket_alloc();
	check(sock ? genl_connect(sock) : -NLE_NOMEM, "open a socket");
	family = genl_ctrl_resolve(sock, UNU_BATTERY_GENL_NAME);
	if (family < 0)
		refused(ENOENT, "the driver is not loaded");

	if (!strcmp(words[0], "listen") && words[1])
		listen_to(sock, words[1]);
	send_command(sock, family, words);
	nl_socket_free(sock);
	return EXIT_SUCCESS;
}
