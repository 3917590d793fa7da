// SPDX-License-Identifier: GPL-2.0
/* Connections that are half alive. Those that only time can show are in redis-half-alive.sh. */
#include <arpa/inet.h>
#include <dlfcn.h>
#include <netdb.h>
#include <string.h>

#include "support/store_test.h"

#define HOST "127.0.0.1"

static bool threads_fail;

static long server_count(const char *name)
{
	const char *line = strstr(redis("INFO stats"), name);

	assert_non_null(line);
	return strtol(line + strlen(name) + 1, NULL, 10);
}

static void await_connections(long count)
{
	long before = server_count("total_connections_received");

	RUN_UNTIL(server_count("total_connections_received") >= before + count);
}

static void missing_password_is_logged_in_the_words_of_redis(void **state)
{
	redis("CONFIG SET requirepass sesame");
	start_store(HOST);
	await_connections(3);
	assert_int_equal(times_logged("NOAUTH Authentication required"), 1);
	assert_int_equal(times_logged(""), 1);

	redis("CONFIG SET requirepass %s", "");
	settle();
	assert_int_equal(times_logged("connected to Redis"), 1);
	assert_int_equal(times_logged(""), 2);
}

static void refusal_is_logged_in_an_outage_too(void **state)
{
	kill_server();
	start_store(HOST);
	RUN_UNTIL(times_logged("no Redis"));
	start_server();
	redis("CONFIG SET requirepass sesame");
	RUN_UNTIL(times_logged("NOAUTH"));
}

static void password_opens_both_connections(void **state)
{
	redis("CONFIG SET requirepass %s", "open %s sesame");
	start_store_with(HOST, "open %s sesame");
	settle();
	assert_true(store.listening);
	assert_int_equal(times_logged(""), 0);
}

static void wrong_password_is_logged_but_not_shown(void **state)
{
	redis("CONFIG SET requirepass other");
	start_store_with(HOST, "sesame");
	await_connections(3);
	assert_int_equal(times_logged("WRONGPASS"), 1);
	assert_int_equal(times_logged(""), 1);
	assert_int_equal(times_logged("sesame"), 0);
}

static void needless_password_does_no_harm(void **state)
{
	start_store_with(HOST, "sesame");
	settle();
	assert_int_equal(times_logged(""), 0);
}

static void full_server_says_so(void **state)
{
	redis("CONFIG SET maxclients 1");
	start_store(HOST);
	RUN_UNTIL(times_logged("max number of clients"));
	assert_false(store.online);
}

static void server_that_forbids_ping_is_used(void **state)
{
	redis("ACL SETUSER default -ping");
	start_store(HOST);
	settle();
	read_now();
	settle();
	assert_true(store.listening);
	assert_int_equal(times_logged(""), 0);
}

/* The name may have another address, where no Redis is. */
static void idle_time_out_is_no_outage(void **state)
{
	unsigned int lines;

	start_store("localhost");
	settle();
	lines = times_logged("");
	redis("CONFIG SET timeout 1");
	await_connections(1);
	redis("CONFIG SET timeout 0");
	settle();
	assert_int_equal(seen.outages, 0);
	assert_int_equal(times_logged(""), lines);

	redis("SADD battery:0:fault nonsense");
	settle();
	assert_string_equal(redis("EXISTS battery:0:fault"), "0");
}

/* This stands in for glibc's, which fails so if it cannot start a thread. */
int getaddrinfo_a(int mode, struct gaicb *list[], int ent, struct sigevent *sig)
{
	typeof(getaddrinfo_a) *real = dlsym(RTLD_NEXT, "getaddrinfo_a");

	if (!threads_fail)
		return real(mode, list, ent, sig);
	list[0]->__return = EAI_INPROGRESS;
	return EAI_SYSTEM;
}

static void lookup_that_cannot_start_is_tried_again(void **state)
{
	threads_fail = true;
	start_store("localhost");
	RUN_UNTIL(times_logged("no Redis at localhost"));
	threads_fail = false;
	settle();
}

static void go_on_by_reading(const char *permission)
{
	redis("SADD battery:0:fault nonsense");
	start_store(HOST);
	settle();
	assert_string_equal(redis("EXISTS battery:0:fault"), "0");

	redis("HSET vehicle seatbox:lock open");
	RUN_UNTIL(!strcmp(seen.inputs.seatbox_lock, "open"));
	assert_int_equal(times_logged("cannot subscribe"), 1);
	assert_int_equal(times_logged("NOPERM"), 1);
	assert_int_equal(times_logged(""), 1);

	redis("ACL SETUSER default %s", permission);
	RUN_UNTIL(times_logged("announcements arrive again"));
	assert_int_equal(seen.outages, 0);
}

static void subscribe_is_refused(void **state)
{
	redis("ACL SETUSER default -subscribe");
	go_on_by_reading("+subscribe");
}

static void channels_are_refused(void **state)
{
	redis("ACL SETUSER default resetchannels &battery:*");
	go_on_by_reading("allchannels");
}

static void paused_writes_are_one_outage(void **state)
{
	start_store(HOST);
	settle();
	redis("CLIENT PAUSE 60000 WRITE");
	store_set_battery(&store, 0, "present=false\n", 0, HASH_ALWAYS);
	store_exchange(&store);
	RUN_UNTIL(seen.outages == 2);
	assert_int_equal(times_logged("not answered"), 1);
	assert_int_equal(times_logged(""), 1);
	assert_true(seen.inputs.read_only);

	redis("CLIENT UNPAUSE");
	settle();
	RUN_UNTIL(!seen.inputs.read_only);
	assert_string_equal(redis("HGET battery:0 present"), "false");
	assert_int_equal(times_logged("connected to Redis"), 1);
	assert_int_equal(times_logged(""), 2);
}

static void last_place_goes_to_the_commands(void **state)
{
	redis("CONFIG SET maxclients 2");
	start_store(HOST);
	settle();
	assert_int_equal(times_logged("cannot subscribe"), 1);
	redis("HSET vehicle seatbox:lock open");
	RUN_UNTIL(!strcmp(seen.inputs.seatbox_lock, "open"));

	/* This time the subscription has the place when the other connection needs it. */
	redis("CONFIG SET maxclients 3");
	RUN_UNTIL(store.listening);
	settle();
	redis("CONFIG SET maxclients 2");
	redis("CLIENT KILL TYPE normal");
	redis("HSET vehicle seatbox:lock closed");
	RUN_UNTIL(!strcmp(seen.inputs.seatbox_lock, "closed"));
}

static void unknown_name_is_logged(void **state)
{
	/* This is no name that a resolver would ask anybody about. */
	start_store("no..name");
	RUN_UNTIL(times_logged("no Redis at no..name port"));
}

/* A connection to something that is no Redis. */
static struct impostor {
	sd_event_io_handler_t serve;
	int connection;
	unsigned int callers;
	struct redis *redis;
	unsigned int ups, downs;
} impostor;

static int on_caller(sd_event_source *source, int fd, uint32_t events, void *userdata)
{
	sd_event_source *io;

	impostor.connection = accept(fd, NULL, NULL);
	assert_true(sd_event_add_io(test_event, &io, impostor.connection, EPOLLIN, impostor.serve,
				    NULL) >= 0);
	sd_event_source_set_io_fd_own(io, 1);
	sd_event_source_set_floating(io, 1);
	sd_event_source_unref(io);
	impostor.callers++;
	return 0;
}

static void on_up(void *userdata)
{
	impostor.ups++;
	REDIS_SEND(impostor.redis, NULL, NULL, "HGET", "vehicle", "state");
	redis_flush(impostor.redis);
}

static void on_down(const char *cause, bool refused, void *userdata)
{
	impostor.downs++;
}

static void call_impostor(sd_event_io_handler_t serve)
{
	static const struct redis_handlers handlers = { .up = on_up, .down = on_down };
	struct sockaddr_in address = { AF_INET, 0, { htonl(INADDR_LOOPBACK) }, { 0 } };
	int fd = socket(AF_INET, SOCK_STREAM, 0);
	socklen_t size = sizeof(address);
	sd_event_source *listener;

	impostor = (struct impostor){ .serve = serve };
	assert_int_equal(bind(fd, (struct sockaddr *)&address, size), 0);
	assert_int_equal(getsockname(fd, (struct sockaddr *)&address, &size), 0);
	assert_int_equal(listen(fd, 4), 0);
	assert_true(sd_event_add_io(test_event, &listener, fd, EPOLLIN, on_caller, NULL) >= 0);
	sd_event_source_set_io_fd_own(listener, 1);
	sd_event_source_set_floating(listener, 1);
	sd_event_source_unref(listener);
	assert_int_equal(redis_new(test_event,
				   &(struct redis_server){ HOST, ntohs(address.sin_port), NULL },
				   &handlers, NULL, &impostor.redis),
			 0);
}

/* It sends back whatever it gets, which for a command is well-formed. */
static int serve_echo(sd_event_source *source, int fd, uint32_t events, void *userdata)
{
	char bytes[256];
	ssize_t len = read(fd, bytes, sizeof(bytes));

	return len > 0 && write(fd, bytes, len) == len ? 0 : -1;
}

static void echo_is_no_server(void **state)
{
	call_impostor(serve_echo);
	RUN_UNTIL(impostor.callers == 2);
	redis_free(impostor.redis);
	assert_int_equal(impostor.ups, 0);
}

static int serve_only_ping(sd_event_source *source, int fd, uint32_t events, void *userdata)
{
	char bytes[256] = "";

	if (read(fd, bytes, sizeof(bytes) - 1) <= 0)
		return -1;
	return !strstr(bytes, "PING") || write(fd, "+PONG\r\n", 7) == 7 ? 0 : -1;
}

/* As a proxy does that answers PING itself, and has lost the server behind it. */
static void hanging_up_on_a_command_is_no_idle_time_out(void **state)
{
	uint64_t hang_up_at;

	call_impostor(serve_only_ping);
	RUN_UNTIL(impostor.ups);
	hang_up_at = clock_now_ms() + 1500;
	RUN_UNTIL(clock_now_ms() >= hang_up_at && !sd_event_run(test_event, 0));
	shutdown(impostor.connection, SHUT_WR);
	RUN_UNTIL(impostor.callers == 2);
	redis_free(impostor.redis);
	assert_int_equal(impostor.downs, 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		STORE_TEST(missing_password_is_logged_in_the_words_of_redis),
		STORE_TEST(refusal_is_logged_in_an_outage_too),
		STORE_TEST(password_opens_both_connections),
		STORE_TEST(wrong_password_is_logged_but_not_shown),
		STORE_TEST(needless_password_does_no_harm),
		STORE_TEST(full_server_says_so),
		STORE_TEST(server_that_forbids_ping_is_used),
		STORE_TEST(idle_time_out_is_no_outage),
		STORE_TEST(lookup_that_cannot_start_is_tried_again),
		STORE_TEST(subscribe_is_refused),
		STORE_TEST(channels_are_refused),
		STORE_TEST(paused_writes_are_one_outage),
		cmocka_unit_test_setup_teardown(hanging_up_on_a_command_is_no_idle_time_out,
						service_test_setup, service_test_teardown),
		cmocka_unit_test_setup_teardown(echo_is_no_server, service_test_setup,
						service_test_teardown),
		STORE_TEST(last_place_goes_to_the_commands),
		STORE_TEST(unknown_name_is_logged),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
