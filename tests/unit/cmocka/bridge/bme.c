// SPDX-License-Identifier: GPL-2.0
/* battery-bridge bme, through its Unix socket. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "fixture.h"

#define ARGS	       WORDS("bme", "--socket", "socket", "--supply", "./pack")
#define LIMITS_REQUEST "\x44\0\0\0\xff\xff\xff\xff"
/* As dsme sends it: battery information, with the temperature's flag alone */
#define DSME_REQUEST "\x06\0\0\0\x04\0\0\0"

#define SEND(fd, text)	 write_all(fd, text, sizeof(text) - 1)
#define EXPECT(fd, text) expect_bytes(fd, text, sizeof(text) - 1)
#define ACCEPTED	 "\0\0\0\0"
#define REFUSED		 "\xff\xff\xff\xff"
/* The header that libbmeipc puts before each packet */
#define SYNC(size) "SYNC" size "\0\0\0"

/* A reply's 16-bit words that are not zero, each as { offset, value } */
struct word {
	size_t offset;
	uint16_t value;
};

#define REPLY(...)  ((const struct word[]){ __VA_ARGS__, { 0 } })
#define PACK_LIMITS REPLY({ 16, 42000 }, { 18, 42000 }, { 20, 4 })

static int connect_client(void)
{
	const struct sockaddr_un address = { AF_UNIX, "socket" };
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	uint64_t since = clock_now_ms();

	while (connect(fd, (const struct sockaddr *)&address, sizeof(address)))
		keep_waiting(since, "the socket");
	return fd;
}

static void expect_bytes(int fd, const char *expected, size_t len)
{
	char answer[32];

	read_exactly(fd, answer, len);
	assert_memory_equal(answer, expected, len);
}

static int greeted_client(void)
{
	int fd = connect_client();

	write_all(fd, "BMentity", 8);
	EXPECT(fd, "\n");
	return fd;
}

static void expect_reply(int fd, size_t size, const struct word *words)
{
	uint8_t reply[76], expected[76] = { 0 };

	for (; words->offset; words++) {
		expected[words->offset] = words->value % 256;
		expected[words->offset + 1] = words->value / 256;
	}
	read_exactly(fd, reply, size);
	assert_memory_equal(reply, expected, size);
}

static void assert_query(int fd, uint8_t type, size_t size, const struct word *words)
{
	const uint8_t request[] = { type, 0, 0, 0, 0xff, 0xff, 0xff, 0xff };

	write_all(fd, request, sizeof(request));
	expect_reply(fd, size, words);
}

static void expect_dropped(int fd)
{
	char byte;

	assert_true(readable_within(fd, PATIENCE_MS));
	assert_true(read(fd, &byte, 1) <= 0);
	close(fd);
}

static pid_t serve(const char *attributes)
{
	set_supply("pack", attributes);
	return start_bridge(ARGS);
}

static void finish(pid_t bridge, int fd)
{
	assert_int_equal(stop_child(bridge, SIGTERM), 0);
	expect_dropped(fd);
	assert_int_equal(access("socket", F_OK), -1);
}

static void answers_for_a_scooter_pack(void **state)
{
	pid_t bridge = serve(SCOOTER_PACK " time_to_empty_now=7200 voltage_avg=52000000");
	int fd = greeted_client();

	assert_query(fd, 0x06, 28, REPLY({ 4, 0xffff }, { 6, 0xffff }, { 12, 298 }));
	assert_query(fd, 0x42, 76,
		     REPLY({ 14, 52100 }, { 16, 120 }, { 24, 52100 }, { 28, 52000 },
			   { 36, 1500000 & 0xffff }, { 38, 1500000 >> 16 }, { 40, 22400 },
			   { 52, 3 }, { 56, 298 }, { 58, 35000 }, { 62, 58800 }, { 64, 42000 }));
	assert_query(fd, 0x43, 56, REPLY({ 30, 52100 }));
	assert_query(fd, 0x44, 24, PACK_LIMITS);

	set_supply("pack", "status=Charging current_now=4000000");
	assert_query(fd, 0x43, 56, REPLY({ 30, 52100 }, { 36, 4000 }));
	set_supply("pack", "status=Full voltage_now=65536000 temp=-104");
	assert_query(fd, 0x43, 56, REPLY({ 46, 1 }));
	assert_query(fd, 0x06, 28, REPLY({ 4, 0xffff }, { 6, 0xffff }, { 12, 263 }));
	set_supply("pack", "present=0");
	assert_query(fd, 0x42, 76, REPLY({ 0 }));
	finish(bridge, fd);
}

static void answers_for_a_laptop(void **state)
{
	static const struct {
		const char *capacity;
		uint16_t bars;
	} steps[] = {
		{ "", 2 },
		{ "capacity=0", 1 },
		{ "capacity=25", 1 },
		{ "capacity=26", 2 },
		{ "capacity=76", 4 },
		{ "capacity=100", 4 },
		{ "capacity=x", 0 },
	};
	pid_t bridge = serve(LAPTOP);
	int fd = greeted_client();

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		set_supply("pack", steps[i].capacity);
		assert_query(fd, 0x42, 76,
			     REPLY({ 14, 12010 }, { 24, 12010 }, { 28, 12010 }, { 40, 2500 },
				   { 52, steps[i].bars }, { 58, 5000 }, { 64, 11400 }));
	}
	finish(bridge, fd);
}

static pid_t serve_with_status(const char *attributes)
{
	set_supply("pack", attributes);
	return start_bridge(
		WORDS("bme", "--socket", "socket", "--status-word", "--supply", "./pack"));
}

/* The sizes and offsets are those of the structures in libbmeipc's bmemsg.h. */
static void puts_one_status_before_each_record(void **state)
{
	pid_t bridge = serve_with_status(SCOOTER_PACK " time_to_empty_now=7200 status=Full");
	int fd = greeted_client();

	SEND(fd, DSME_REQUEST);
	EXPECT(fd, ACCEPTED);
	expect_reply(fd, 28, REPLY({ 4, 4 }, { 12, 298 }));
	SEND(fd, "\x42\0\0\0\xff\xff\xff\xff");
	EXPECT(fd, ACCEPTED);
	expect_reply(fd, 72,
		     REPLY({ 10, 52100 }, { 12, 120 }, { 20, 52100 }, { 24, 52100 },
			   { 32, 1500000 & 0xffff }, { 34, 1500000 >> 16 }, { 36, 22400 },
			   { 48, 3 }, { 52, 298 }, { 54, 35000 }, { 58, 58800 }, { 60, 42000 }));
	SEND(fd, "\x43\0\0\0\xff\xff\xff\xff");
	EXPECT(fd, ACCEPTED);
	expect_reply(fd, 56, REPLY({ 30, 52100 }, { 46, 1 }));
	SEND(fd, LIMITS_REQUEST);
	EXPECT(fd, ACCEPTED);
	expect_reply(fd, 20, REPLY({ 12, 42000 }, { 14, 42000 }, { 16, 4 }));
	finish(bridge, fd);
}

static void refuses_what_it_does_not_know(void **state)
{
	pid_t bridge = serve_with_status(LAPTOP);
	int fd = greeted_client();

	/* No temperature is no reason to refuse a request that does not ask for one. */
	SEND(fd, DSME_REQUEST "\x06\0\0\0\x01\0\0\0");
	EXPECT(fd, REFUSED ACCEPTED);
	expect_reply(fd, 28, REPLY({ 4, 1 }));

	set_supply("pack", "temp=250 present=0");
	SEND(fd, DSME_REQUEST LIMITS_REQUEST);
	EXPECT(fd, REFUSED REFUSED);
	set_supply("pack", "present=1");
	SEND(fd, DSME_REQUEST);
	EXPECT(fd, ACCEPTED);
	expect_reply(fd, 28, REPLY({ 4, 4 }, { 12, 298 }));

	assert_int_equal(rename("pack", "gone"), 0);
	SEND(fd, DSME_REQUEST "\x45\0\0\0\0\0\0\0");
	EXPECT(fd, REFUSED REFUSED);
	expect_dropped(fd);
	await_log("unknown type");
	finish(bridge, greeted_client());
}

static void answers_libbmeipc_in_its_packets(void **state)
{
	pid_t bridge = serve(SCOOTER_PACK);
	int fd = connect_client(), bare = greeted_client();

	SEND(fd, SYNC("\x08") "BMentity");
	EXPECT(fd, SYNC("\x01") "\n");
	SEND(fd, SYNC("\x08") DSME_REQUEST);
	EXPECT(fd, SYNC("\x04") ACCEPTED SYNC("\x1c"));
	expect_reply(fd, 28, REPLY({ 4, 4 }, { 12, 298 }));
	assert_query(bare, 0x43, 56, REPLY({ 30, 52100 }));

	set_supply("pack", "present=0");
	SEND(fd, SYNC("\x08") DSME_REQUEST);
	EXPECT(fd, SYNC("\x04") REFUSED);
	/* The request for the server's process id, which is shorter */
	SEND(fd, SYNC("\x04") "\0\x80\0\0");
	EXPECT(fd, SYNC("\x04") REFUSED);
	expect_dropped(fd);
	await_log("no SYNC packet of 8 bytes");
	finish(bridge, bare);
}

static void takes_requests_split_or_run_together(void **state)
{
	static const char stream[] = "BMentity" LIMITS_REQUEST LIMITS_REQUEST;
	const size_t len = sizeof(stream) - 1;
	pid_t bridge = serve(SCOOTER_PACK);

	for (size_t split = 0; split < len; split++) {
		int fd = connect_client();

		write_all(fd, stream, split);
		usleep(10000);
		write_all(fd, stream + split, len - split);
		shutdown(fd, SHUT_WR);
		EXPECT(fd, "\n");
		expect_reply(fd, 24, PACK_LIMITS);
		expect_reply(fd, 24, PACK_LIMITS);
		expect_dropped(fd);
	}
	finish(bridge, greeted_client());
}

/* Sends more requests than the socket has room to answer, and returns how many. */
static size_t flood(int fd)
{
	static char requests[8192][8];

	for (size_t i = 0; i < sizeof(requests) / 8; i++)
		memcpy(requests[i], LIMITS_REQUEST, 8);
	write_all(fd, requests, sizeof(requests));
	return sizeof(requests) / 8;
}

static void waits_for_a_slow_reader(void **state)
{
	pid_t bridge = serve(SCOOTER_PACK);
	int fd = greeted_client();
	size_t count = flood(fd);

	usleep(300000);
	while (count--)
		expect_reply(fd, 24, PACK_LIMITS);
	finish(bridge, fd);
}

static void drops_nonsense(void **state)
{
	pid_t bridge = serve(SCOOTER_PACK);
	int good = greeted_client(), fd = connect_client();

	write_all(fd, "GET", 3);
	expect_dropped(fd);
	await_log("greeting is not BMentity");

	fd = greeted_client();
	write_all(fd, LIMITS_REQUEST "\x45\0\0\0\0\0\0\0" LIMITS_REQUEST, 24);
	expect_reply(fd, 24, PACK_LIMITS);
	expect_dropped(fd);

	fd = greeted_client();
	write_all(fd, "\x44\0\1\0\0\0\0\0", 8);
	expect_dropped(fd);

	fd = greeted_client();
	flood(fd);
	close(fd);
	assert_query(good, 0x44, 24, PACK_LIMITS);
	finish(bridge, good);
}

static void drops_those_who_stall_but_not_the_idle(void **state)
{
	pid_t bridge = serve(SCOOTER_PACK);
	int idle = greeted_client(), deaf = greeted_client(), halting = greeted_client();
	int mute = connect_client();

	flood(deaf);
	write_all(halting, LIMITS_REQUEST, 3);
	assert_query(idle, 0x44, 24, PACK_LIMITS);
	assert_null(strstr(log_text(), "stalled"));

	expect_dropped(mute);
	expect_dropped(halting);
	for (uint64_t since = clock_now_ms(); send(deaf, "", 0, MSG_DONTWAIT) == 0;)
		keep_waiting(since, "the client that does not read to be dropped");
	close(deaf);
	assert_query(idle, 0x44, 24, PACK_LIMITS);
	finish(bridge, idle);
}

static void a_crowd_makes_way(void **state)
{
	pid_t bridge = serve(SCOOTER_PACK);
	int crowd[65];

	crowd[0] = greeted_client();
	usleep(10000);
	for (size_t i = 1; i < 65; i++)
		crowd[i] = greeted_client();
	expect_dropped(crowd[0]);
	for (size_t i = 1; i < 65; i++) {
		assert_query(crowd[i], 0x44, 24, PACK_LIMITS);
		close(crowd[i]);
	}
	finish(bridge, greeted_client());
}

static void replaces_only_a_dead_socket(void **state)
{
	pid_t bridge = serve(SCOOTER_PACK);
	struct stat st;

	close(greeted_client());
	assert_int_equal(stat("socket", &st), 0);
	assert_int_equal(st.st_mode & 0777, 0666);
	assert_bridge_fails(1, "socket: Address already in use", ARGS);
	close(greeted_client());

	stop_child(bridge, SIGKILL);
	bridge = start_bridge(ARGS);
	finish(bridge, greeted_client());

	set_supply(".", "socket=precious");
	assert_bridge_fails(1, "socket: Address already in use", ARGS);
	assert_int_equal(stat("socket", &st), 0);
	assert_true(S_ISREG(st.st_mode));
}

int main(void)
{
	const struct CMUnitTest bridge_bme[] = {
		TEST(answers_for_a_scooter_pack),
		TEST(answers_for_a_laptop),
		TEST(puts_one_status_before_each_record),
		TEST(refuses_what_it_does_not_know),
		TEST(answers_libbmeipc_in_its_packets),
		TEST(takes_requests_split_or_run_together),
		TEST(waits_for_a_slow_reader),
		TEST(drops_nonsense),
		TEST(drops_those_who_stall_but_not_the_idle),
		TEST(a_crowd_makes_way),
		TEST(replaces_only_a_dead_socket),
	};

	return cmocka_run_group_tests(bridge_bme, NULL, NULL);
}
