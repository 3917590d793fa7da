// SPDX-License-Identifier: GPL-2.0
/* battery-bridge usock, between a pseudo-terminal and a Redis server. */
#include <arpa/inet.h>
#include <fcntl.h>
#include <hiredis/hiredis.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "tools/bridge/usock_codec.h"
#include "fixture.h"
#include "usock_frames.h"

#define USOCK "usock", "--port", "tty", "--supply", "./a", "--supply", "./b", "--redis-port", port
#define ARGS  WORDS(USOCK)

static int chip, tty;
static char port[8];
static pid_t server;
static redisContext *redis, *subscriber;

static redisContext *connect_redis(void)
{
	const struct timeval patience = { .tv_sec = PATIENCE_MS / 1000 };

	for (uint64_t since = clock_now_ms();; keep_waiting(since, "redis-server")) {
		redisContext *context = redisConnectUnix("redis.sock");

		if (!context->err && redisSetTimeout(context, patience) == REDIS_OK) {
			fcntl(context->fd, F_SETFD, FD_CLOEXEC);
			return context;
		}
		redisFree(context);
	}
}

static void start_redis(void)
{
	server = start_program("redis.log", "redis-server",
			       WORDS("--bind", "127.0.0.1", "--port", port, "--unixsocket",
				     "redis.sock", "--save", ""));
	redisFree(redis);
	redis = connect_redis();
}

static void choose_port(void)
{
	struct sockaddr_in address = { AF_INET, 0, { htonl(INADDR_LOOPBACK) }, { 0 } };
	socklen_t len = sizeof(address);
	int fd = socket(AF_INET, SOCK_STREAM, 0);

	assert_int_equal(bind(fd, (struct sockaddr *)&address, len), 0);
	assert_int_equal(getsockname(fd, (struct sockaddr *)&address, &len), 0);
	snprintf(port, sizeof(port), "%u", ntohs(address.sin_port));
	close(fd);
}

static int setup(void **state)
{
	assert_int_equal(fixture_setup(state), 0);
	set_supply("a", SCOOTER_PACK);
	set_supply("b", "present=0");
	chip = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
	assert_int_equal(unlockpt(chip), 0);
	assert_int_equal(symlink(ptsname(chip), "tty"), 0);
	tty = open("tty", O_RDWR | O_NOCTTY | O_CLOEXEC);
	choose_port();
	start_redis();
	return 0;
}

static int teardown(void **state)
{
	redisFree(subscriber);
	redisFree(redis);
	subscriber = NULL;
	redis = NULL;
	close(tty);
	close(chip);
	return fixture_teardown(state);
}

static void expect_frame(const char *hex)
{
	uint8_t frame[64];
	size_t len = from_hex(frame, hex);

	read_exactly(chip, frame, len);
	assert_hex_equal(frame, len, hex);
}

/* @pair is the CBOR of one key and its value. */
static void expect_pack_key(const char *pair)
{
	uint8_t payload[16], expected[32], frame[32];
	size_t len = from_hex(payload, "A1 18 E0 A1");

	len += from_hex(payload + len, pair);
	len = usock_frame(expected, 0xe0, payload, len);
	read_exactly(chip, frame, len);
	assert_memory_equal(frame, expected, len);
}

static void chip_sends(const char *hex)
{
	uint8_t data[256];

	write_all(chip, data, from_hex(data, hex));
}

static void expect_greeting(void)
{
	expect_frame(STREAM_OFF " " ASK_VERSION " " ASK_ADDRESS);
	expect_frame(STREAM_ON " " SYNCHRONISE " " ADVERTISE);
}

static void expect_every_key(void)
{
	expect_pack_key("18 E2 03");
	expect_pack_key("18 E3 01");
	expect_pack_key("18 E6 19 01 2C");
	expect_pack_key("18 E9 18 40");
	/* The chip may remember a pack that left while no bridge ran. */
	expect_pack_key("18 EE 00");
	expect_pack_key("18 EF 00");
	expect_pack_key("18 F2 00");
	expect_pack_key("18 F5 00");
}

static pid_t start_and_greet(void)
{
	uint64_t since = clock_now_ms();
	pid_t bridge = start_bridge(ARGS);

	expect_greeting();
	assert_true(clock_now_ms() - since >= 250);
	expect_every_key();
	return bridge;
}

static void await_field(const char *hash, const char *field, const char *value)
{
	for (uint64_t since = clock_now_ms();; keep_waiting(since, value)) {
		redisReply *reply = redisCommand(redis, "HGET %s %s", hash, field);
		bool stored = reply && reply->str && strcmp(reply->str, value) == 0;

		freeReplyObject(reply);
		if (stored)
			return;
	}
}

static void expect_announcement(const char *channel, const char *field)
{
	redisReply *reply;

	assert_int_equal(redisGetReply(subscriber, (void **)&reply), REDIS_OK);
	assert_string_equal(reply->element[2]->str, channel);
	assert_string_equal(reply->element[3]->str, field);
	freeReplyObject(reply);
}

static void sends_each_change_and_nothing_else(void **state)
{
	pid_t bridge = start_and_greet();
	struct termios mode;

	assert_int_equal(tcgetattr(tty, &mode), 0);
	assert_int_equal(cfgetospeed(&mode), B115200);
	assert_int_equal(mode.c_cflag & (CSIZE | PARENB | CSTOPB | CRTSCTS), CS8);
	assert_int_equal(mode.c_iflag & (IXON | IXOFF), 0);

	set_supply("a", "voltage_now=51000000 capacity=10");
	expect_pack_key("18 E9 0A");
	set_supply("laptop", LAPTOP);
	assert_int_equal(renameat2(AT_FDCWD, "laptop", AT_FDCWD, "b", RENAME_EXCHANGE), 0);
	expect_pack_key("18 EF 01");
	expect_pack_key("18 F5 18 32");
	set_supply("b", "cycle_count=9");
	expect_pack_key("18 F2 09");

	set_supply("a", "present=0");
	expect_pack_key("18 E2 00");
	expect_pack_key("18 E3 00");
	expect_pack_key("18 E6 00");
	expect_pack_key("18 E9 00");
	assert_false(readable_within(chip, 700));
	set_supply("a", "pack_state=asleep present=1");
	expect_pack_key("18 E2 01");
	expect_pack_key("18 E3 01");
	expect_pack_key("18 E6 19 01 2C");
	expect_pack_key("18 E9 0A");

	assert_int_equal(stop_child(bridge, SIGTERM), 0);
}

static void tells_a_restarted_chip_everything_again(void **state)
{
	pid_t bridge = start_and_greet();

	chip_sends(RESET_4_COUNT_1);
	expect_frame(RESET_ACK);
	expect_greeting();
	expect_every_key();
	await_log("tty: the chip has restarted (reason 0x4, count 1)");

	chip_sends(RESET_4_COUNT_2);
	expect_frame(RESET_ACK);
	expect_greeting();
	expect_every_key();
	assert_int_equal(stop_child(bridge, SIGTERM), 0);
}

static void stores_values_and_announces_changes(void **state)
{
	pid_t bridge = start_and_greet();
	uint8_t frame[64], payload[32];

	subscriber = connect_redis();
	freeReplyObject(redisCommand(subscriber, "PSUBSCRIBE *"));
	chip_sends(AUX_11400_MV);
	expect_announcement("aux-battery", "voltage");
	await_field("aux-battery", "voltage", "11400");

	/* The same value mends the hash, but is no news. */
	freeReplyObject(redisCommand(redis, "DEL aux-battery"));
	chip_sends(AUX_11400_MV);
	await_field("aux-battery", "voltage", "11400");
	write_all(chip, frame,
		  usock_frame(frame, 0x60, payload, from_hex(payload, "A1 18 60 A1 18 62 2D")));
	expect_announcement("cb-battery", "current");
	await_field("cb-battery", "current", "-14");

	write_all(chip, frame,
		  usock_frame(frame, 0x40, payload,
			      from_hex(payload, "A1 18 40 A1 18 43 65 25 73 20 25 6E")));
	await_field("aux-battery", "charge-status", "%s %n");
	assert_int_equal(stop_child(bridge, SIGINT), 0);
}

static void finds_frames_after_bad_input(void **state)
{
	pid_t bridge = start_and_greet();

	chip_sends("03 11 13 F6 " HEADER_OF_2049 " " HEADER_OF_12 " F6 " AUX_11400_MV);
	await_field("aux-battery", "voltage", "11400");
	await_log("bad CRC");
	chip_sends(HEADER_OF_2000 " " AUX_12600_MV);
	await_field("aux-battery", "voltage", "12600");
	assert_int_equal(stop_child(bridge, SIGTERM), 0);
}

static void outlasts_redis(void **state)
{
	pid_t bridge;

	stop_child(server, SIGKILL);
	bridge = start_and_greet();
	chip_sends(AUX_11400_MV);
	await_log("Redis");
	start_redis();
	await_field("aux-battery", "voltage", "11400");

	stop_child(server, SIGKILL);
	start_redis();
	await_field("aux-battery", "voltage", "11400");

	kill(server, SIGSTOP);
	for (int i = 0; i < 1000; i++)
		chip_sends(AUX_11400_MV " " AUX_12600_MV);
	set_supply("a", "capacity=1");
	expect_pack_key("18 E9 01");
	kill(server, SIGCONT);
	await_field("aux-battery", "voltage", "12600");
	assert_int_equal(stop_child(bridge, SIGTERM), 0);
}

static void write_file(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);

	write_all(fd, text, strlen(text));
	close(fd);
}

static void require_password(void)
{
	freeReplyObject(redisCommand(redis, "CONFIG SET requirepass sesame"));
	freeReplyObject(redisCommand(redis, "AUTH sesame"));
}

static void expect_stored(pid_t bridge)
{
	freeReplyObject(redisCommand(redis, "DEL aux-battery"));
	expect_greeting();
	expect_every_key();
	chip_sends(AUX_11400_MV);
	await_field("aux-battery", "voltage", "11400");
	assert_int_equal(stop_child(bridge, SIGTERM), 0);
}

static void takes_a_password_from_a_file_or_a_credential(void **state)
{
	pid_t bridge;

	require_password();
	write_file("redis-password", "sesame\n");
	expect_stored(start_bridge(WORDS(USOCK, "--redis-password-file", "redis-password")));

	assert_int_equal(setenv("CREDENTIALS_DIRECTORY", ".", 1), 0);
	bridge = start_bridge(ARGS);
	assert_int_equal(unsetenv("CREDENTIALS_DIRECTORY"), 0);
	expect_stored(bridge);
	assert_string_equal(log_text(), "");

	assert_bridge_fails(1, "password from none: No such file",
			    WORDS(USOCK, "--redis-password-file", "none"));
	assert_bridge_fails(2, "--redis-server takes no password",
			    WORDS(USOCK, "--redis-server", ":sesame@127.0.0.1"));
	assert_bridge_fails(2, "a password is not taken here",
			    WORDS(USOCK, "--redis-password", "sesame"));
	assert_null(strstr(log_text(), "sesame"));
}

static long connections_so_far(void)
{
	redisReply *reply = redisCommand(redis, "INFO stats");
	long count =
		strtol(strchr(strstr(reply->str, "total_connections_received"), ':') + 1, NULL, 10);

	freeReplyObject(reply);
	return count;
}

static void gives_the_refusal_of_a_late_redis_once(void **state)
{
	pid_t bridge;
	long enough;

	stop_child(server, SIGKILL);
	bridge = start_and_greet();
	await_log("cannot reach Redis");
	kill(bridge, SIGSTOP);
	start_redis();
	require_password();
	enough = connections_so_far() + 3;
	kill(bridge, SIGCONT);

	await_log("Redis refuses the connection: NOAUTH");
	for (uint64_t since = clock_now_ms(); connections_so_far() < enough;)
		keep_waiting(since, "more attempts");
	assert_null(strstr(strstr(log_text(), "NOAUTH") + 1, "NOAUTH"));
	assert_int_equal(stop_child(bridge, SIGTERM), 0);
}

static void reports_a_key_of_the_wrong_type(void **state)
{
	pid_t bridge = start_and_greet();

	freeReplyObject(redisCommand(redis, "SET aux-battery text"));
	chip_sends(AUX_11400_MV);
	await_log("WRONGTYPE");
	freeReplyObject(redisCommand(redis, "DEL aux-battery"));
	await_field("aux-battery", "voltage", "11400");
	await_log("Redis takes aux-battery voltage again");
	assert_int_equal(stop_child(bridge, SIGTERM), 0);
}

static void refuses_a_port_in_use(void **state)
{
	pid_t user;

	assert_int_equal(flock(tty, LOCK_EX), 0);
	assert_bridge_fails(1, "tty is in use", ARGS);
	assert_int_equal(flock(tty, LOCK_UN), 0);

	assert_int_equal(ioctl(tty, TIOCEXCL), 0);
	assert_bridge_fails(1, geteuid() ? "busy" : "tty is in use", ARGS);
	assert_int_equal(ioctl(tty, TIOCNXCL), 0);

	user = start_program("log", "sh", WORDS("-c", "exec 3<tty; echo opened; exec sleep 60"));
	await_log("opened");
	assert_bridge_fails(1, "tty is in use by process", ARGS);
	assert_false(readable_within(chip, 0));
	stop_child(user, SIGKILL);

	user = start_and_greet();
	assert_bridge_fails(1, "tty is in use", ARGS);
	stop_child(user, SIGKILL);
	assert_int_equal(stop_child(start_and_greet(), SIGTERM), 0);
}

static void refuses_what_is_no_port(void **state)
{
	assert_int_equal(unlink("tty"), 0);
	assert_bridge_fails(1, "tty: No such file", ARGS);
	assert_int_equal(symlink("a/present", "tty"), 0);
	assert_bridge_fails(1, "tty is not a serial port", ARGS);
}

static void fails_when_the_port_goes(void **state)
{
	pid_t bridge = start_and_greet();

	close(chip);
	chip = -1;
	assert_int_equal(await_exit(bridge), 1);
	await_log("tty: Input/output error");
}

#define USOCK_TEST(function) cmocka_unit_test_setup_teardown(function, setup, teardown)

int main(void)
{
	const struct CMUnitTest bridge_usock[] = {
		USOCK_TEST(sends_each_change_and_nothing_else),
		USOCK_TEST(tells_a_restarted_chip_everything_again),
		USOCK_TEST(stores_values_and_announces_changes),
		USOCK_TEST(finds_frames_after_bad_input),
		USOCK_TEST(outlasts_redis),
		USOCK_TEST(takes_a_password_from_a_file_or_a_credential),
		USOCK_TEST(gives_the_refusal_of_a_late_redis_once),
		USOCK_TEST(reports_a_key_of_the_wrong_type),
		USOCK_TEST(refuses_a_port_in_use),
		USOCK_TEST(refuses_what_is_no_port),
		USOCK_TEST(fails_when_the_port_goes),
	};

	return cmocka_run_group_tests(bridge_usock, NULL, NULL);
}
