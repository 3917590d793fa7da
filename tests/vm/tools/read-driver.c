// SPDX-License-Identifier: GPL-2.0
/*
 * Reads slot 0 without a pause, by every way there is, each in a thread. At SIGTERM it prints for
 * each way how often the slot answered and how often it was gone. Any other outcome ends it.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <sys/resource.h>
#include <unistd.h>

#include "unu_battery.h"

#define SUPPLY "/sys/class/power_supply/unu-battery-0/"

struct way {
	const char *name;
	const char *files;
	int command;
	int flags;
	unsigned int answered, gone;
};

static struct way ways[] = {
	{ "sysfs", .files = SUPPLY "{uevent,voltage_now,serial_number,temp_sensor0}" },
	{ "hwmon", .files = SUPPLY "hwmon*/*_input" },
	{ "state", .command = UNU_BATTERY_CMD_GET },
	{ "dump", .command = UNU_BATTERY_CMD_GET, .flags = NLM_F_DUMP },
	{ "trace", .command = UNU_BATTERY_CMD_GET_TRACE, .flags = NLM_F_DUMP },
};

#define WAYS (sizeof(ways) / sizeof(ways[0]))

/* EAGAIN is the class's own answer while a supply is being registered. */
static bool read_file(const char *path)
{
	int fd = open(path, O_RDONLY);
	ssize_t length = -1;
	char text[4096];

	if (fd >= 0) {
		sched_yield();
		length = read(fd, text, sizeof(text));
	}
	if (length < 0 && errno != ENOENT && errno != ENODEV && errno != ENODATA && errno != EAGAIN)
		err(1, "%s", path);
	if (fd >= 0)
		close(fd);
	return length > 0;
}

static bool read_files(const char *pattern)
{
	bool answered = false;
	glob_t found = {};

	glob(pattern, GLOB_BRACE, NULL, &found);
	for (size_t i = 0; i < found.gl_pathc; i++)
		answered |= read_file(found.gl_pathv[i]);
	globfree(&found);
	return answered;
}

static int on_message(struct nl_msg *msg, void *answered)
{
	struct nlattr *slot = nlmsg_find_attr(nlmsg_hdr(msg), GENL_HDRLEN, UNU_BATTERY_A_SLOT);

	if (!slot)
		errx(1, "a message names no slot");
	*(bool *)answered |= nla_get_u32(slot) == 0;
	return NL_OK;
}

static bool ask(struct nl_sock *sock, int family, const struct way *way)
{
	struct nl_msg *msg = nlmsg_alloc();
	bool answered = false;
	int result;

	genlmsg_put(msg, NL_AUTO_PORT, NL_AUTO_SEQ, family, 0, way->flags, way->command,
		    UNU_BATTERY_GENL_VERSION);
	if (!way->flags)
		nla_put_u32(msg, UNU_BATTERY_A_SLOT, 0);
	nl_socket_modify_cb(sock, NL_CB_VALID, NL_CB_CUSTOM, on_message, &answered);
	result = nl_send_auto(sock, msg);
	nlmsg_free(msg);

	/* A dump is now half done. */
	sched_yield();
	if (result >= 0)
		result = nl_recvmsgs_default(sock);
	if (result < 0 && result != -NLE_NODEV)
		errx(1, "%s: %s", way->name, nl_geterror(result));
	return answered;
}

static void *keep_reading(void *data)
{
	struct nl_sock *sock = nl_socket_alloc();
	struct way *way = data;
	int family;

	if (!sock || genl_connect(sock))
		errx(1, "cannot open a netlink socket");
	family = genl_ctrl_resolve(sock, UNU_BATTERY_GENL_NAME);
	nl_socket_disable_auto_ack(sock);
	nl_socket_disable_seq_check(sock);
	for (;; sched_yield()) {
		if (way->files ? read_files(way->files) : ask(sock, family, way))
			way->answered++;
		else
			way->gone++;
	}
}

int main(void)
{
	sigset_t signals;
	pthread_t thread;
	int signal;

	/* The script must get its turn on time. */
	setpriority(PRIO_PROCESS, 0, 10);
	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	for (size_t i = 0; i < WAYS; i++)
		if (pthread_create(&thread, NULL, keep_reading, &ways[i]))
			errx(1, "cannot start a thread");

	sigwait(&signals, &signal);
	for (size_t i = 0; i < WAYS; i++)
		printf("%s %u %u\n", ways[i].name, ways[i].answered, ways[i].gone);
	return 0;
}
