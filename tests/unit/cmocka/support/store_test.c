// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "store_test.h"

struct store store;
struct store_record seen;

static uint16_t port;
static pid_t server;
static redisContext *client;
static char *words;

static uint16_t free_port(void)
{
	struct sockaddr_in address = { AF_INET, 0, { htonl(INADDR_LOOPBACK) }, { 0 } };
	int fd CLEANUP(closep) = socket(AF_INET, SOCK_STREAM, 0);
	socklen_t size = sizeof(address);

	assert_int_equal(bind(fd, (struct sockaddr *)&address, size), 0);
	assert_int_equal(getsockname(fd, (struct sockaddr *)&address, &size), 0);
	return ntohs(address.sin_port);
}

static bool client_connects(void)
{
	if (waitpid(server, NULL, WNOHANG)) {
		server = 0;
		print_message("redis-server does not run; is it installed?\n");
		fail();
	}
	redisFree(client);
	client = redisConnect("127.0.0.1", port);
	return !client->err;
}

void start_server(void)
{
	char port_text[8];

	snprintf(port_text, sizeof(port_text), "%u", port);
	server = fork();
	assert_true(server >= 0);
	if (!server) {
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		execlp("redis-server", "redis-server", "--bind", "127.0.0.1", "--port", port_text,
		       "--dir", scratch_path(""), "--logfile", "redis.log", "--save", "",
		       "--key-load-delay", "1000", "--loading-process-events-interval-bytes",
		       "1024", NULL);
		_exit(127);
	}
	RUN_UNTIL(client_connects());
}

void signal_server(int signal)
{
	assert_int_equal(kill(server, signal), 0);
	if (signal != SIGCONT)
		waitpid(server, NULL, WUNTRACED);
}

void kill_server(void)
{
	signal_server(SIGKILL);
	server = 0;
}

/* Depth first, with a stack that is deep enough for a stream. */
static void print_reply(FILE *out, const redisReply *top)
{
	const redisReply *path[5] = { top };
	size_t next[5] = { 0 };

	for (int depth = 0; depth >= 0;) {
		const redisReply *reply = path[depth];

		if (next[depth] < reply->elements) {
			path[depth + 1] = reply->element[next[depth]++];
			next[++depth] = 0;
			continue;
		}
		if (reply->type == REDIS_REPLY_INTEGER)
			fprintf(out, "%s%lld", ftell(out) ? " " : "", reply->integer);
		else if (reply->str)
			fprintf(out, "%s%s", ftell(out) ? " " : "", reply->str);
		depth--;
	}
}

const char *redis(const char *format, ...)
{
	redisReply *reply;
	va_list args;
	size_t size;
	FILE *out;

	va_start(args, format);
	reply = redisvCommand(client, format, args);
	va_end(args);
	assert_non_null(reply);

	free(words);
	out = open_memstream(&words, &size);
	print_reply(out, reply);
	fclose(out);
	freeReplyObject(reply);
	return words;
}

long calls_of(const char *command)
{
	const char *line;
	char start[40];

	snprintf(start, sizeof(start), "cmdstat_%s:calls=", command);
	line = strstr(redis("INFO commandstats"), start);
	return line ? strtol(line + strlen(start), NULL, 10) : 0;
}

static void on_inputs(const struct inputs *inputs, void *userdata)
{
	if (!inputs) {
		seen.outages++;
		return;
	}
	seen.rounds++;
	seen.drive_starts += !strcmp(inputs->drive_start_status, "waiting-battery") &&
			     strcmp(seen.inputs.drive_start_status, "waiting-battery") != 0;
	seen.open_while_parked |=
		!strcmp(inputs->vehicle_state, "parked") && !strcmp(inputs->seatbox_lock, "open");
	seen.inputs = *inputs;
}

/* Stands in for a core that finds every fault of an earlier run still standing. */
static void on_found_faults(const uint64_t codes[SLOT_COUNT], void *userdata)
{
	for (unsigned int battery = 0; battery < SLOT_COUNT; battery++) {
		seen.found[battery] = codes[battery];
		store.batteries[battery].faults |= codes[battery];
	}
}

void start_store_with(const char *host, const char *password)
{
	static const struct settings defaults = SETTINGS_DEFAULT;

	store.server = (struct redis_server){ host, port, password };
	store.on_inputs = on_inputs;
	store.on_found_faults = on_found_faults;
	assert_true(store_start(&store, test_event, &defaults) >= 0);
}

/* This does what the end of the daemon's process would. */
void free_store(void)
{
	for (; store.oldest < store.next; store.oldest++)
		free(store.entries[store.oldest % STORE_ENTRIES_MAX]);
	redis_free(store.subscription);
	redis_free(store.commands);
	sd_event_source_disable_unref(store.timer);
	store = (struct store){ 0 };
}

void restart_store(void)
{
	free_store();
	seen = (struct store_record){ 0 };
	start_store("127.0.0.1");
}

void read_now(void)
{
	store.read_due = true;
	store_exchange(&store);
}

void change(const char *hash, const char *field, const char *value)
{
	redis("HSET %s %s %s", hash, field, value);
	redis("PUBLISH %s %s", hash, field);
}

void start_store(const char *host)
{
	start_store_with(host, NULL);
}

static bool is_idle(void)
{
	return store.online && redis_is_up(store.commands) && (store.listening || store.polling) &&
	       !store.reading && !store.writing && !store.repair_due;
}

void settle(void)
{
	bool busy;

	do {
		RUN_UNTIL(is_idle());
		/* By its second answer, the server has sent whatever it owed the store. */
		redis("PING");
		redis("PING");
		busy = sd_event_run(test_event, 0) > 0;
	} while (busy);
}

int store_test_setup(void **state)
{
	store = (struct store){ 0 };
	seen = (struct store_record){ 0 };
	service_test_setup(state);
	port = free_port();
	start_server();
	return 0;
}

int store_test_teardown(void **state)
{
	free_store();
	if (server)
		kill_server();
	return service_test_teardown(state);
}
