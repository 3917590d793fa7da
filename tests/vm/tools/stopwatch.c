// SPDX-License-Identifier: GPL-2.0
/*
 * Times one action on slot 0, without a shell's delays in the result.
 *
 *	stopwatch ACTION WORD DELAY_MS
 *
 * It acts DELAY_MS after the last WORD in the emulator's log. It prints the ms until the effect;
 * the ms that lay between the log's previous line and the action; and the ms from WORD to the last
 * line before the pack got word of the seatbox, or before any other action.
 *
 *	open, close	report the seatbox so, until OFF or ON is at the pack
 *	insert, remove	the pack, until a subscriber hears of "present"
 *	start		battery-service, until a subscriber hears that "state" is active
 */
#include <err.h>
#include <hiredis/hiredis.h>
#include <spawn.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define SLOT	   "/sys/kernel/debug/unu_battery_sim/slot0/"
#define PATIENCE_S 10
/*
 * A command that arrives this soon after the action was on the wire before the driver could know.
 * Word takes 4.5 ms to reach a driver that is using the bus, a write through i2c-imx 5.5 ms to
 * reach the pack, and the log rounds.
 */
#define IN_FLIGHT_MS 11

static double now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static FILE *open_control(const char *path, const char *mode)
{
	FILE *file = fopen(path, mode);

	if (!file)
		err(1, "%s", path);
	return file;
}

/* The last line before @time, or the first after it; of any kind if @word is NULL. 0 if none. */
static double search_log(const char *word, double time, bool after)
{
	FILE *log = open_control(SLOT "log", "r");
	double found = 0;
	char line[64];

	while (!(after && found) && fgets(line, sizeof(line), log)) {
		char *rest;
		/* The log drops the fraction. */
		double logged = strtod(line, &rest) + 0.5;

		rest[strcspn(rest, "\n")] = '\0';
		if ((logged > time) == after && (!word || strcmp(rest + 1, word) == 0))
			found = logged;
	}
	fclose(log);
	return found;
}

static double find_in_log(const char *word, double time, bool after)
{
	double found = search_log(word, time, after);

	if (!found)
		errx(1, "no %s in the log", word ?: "line");
	return found;
}

static redisContext *connect_to_redis(void)
{
	redisContext *redis = redisConnect("127.0.0.1", 6379);

	if (!redis || redis->err)
		errx(1, "cannot reach Redis");
	redisSetTimeout(redis, (struct timeval){ .tv_sec = PATIENCE_S });
	return redis;
}

static redisReply *next_reply(redisContext *redis)
{
	void *reply;

	if (redisGetReply(redis, &reply) != REDIS_OK)
		errx(1, "nothing came from Redis: %s", redis->errstr);
	return reply;
}

static double report_seatbox(redisContext *redis, const char *lock, const char *command,
			     double start)
{
	redisAppendCommand(redis, "HSET vehicle seatbox:lock %s", lock);
	redisAppendCommand(redis, "PUBLISH vehicle seatbox:lock");
	freeReplyObject(next_reply(redis));
	/* Seldom, so as not to compete with what is being timed. */
	for (int waited = 0; waited < PATIENCE_S; waited++) {
		sleep(1);
		if (search_log(command, start, true))
			break;
	}
	return find_in_log(command, start, true);
}

static double await_field(redisContext *redis, redisContext *subscriber, const char *field,
			  const char *value)
{
	for (;;) {
		redisReply *reply = next_reply(subscriber);
		double heard = now_ms();
		bool done = strcmp(reply->element[2]->str, field) == 0;

		freeReplyObject(reply);
		if (!done)
			continue;

		redisAppendCommand(redis, "HGET battery:0 %s", field);
		reply = next_reply(redis);
		done = reply->str && strcmp(reply->str, value) == 0;
		freeReplyObject(reply);
		if (done)
			return heard;
	}
}

static void set_present(FILE *control, bool present)
{
	if (fputc(present ? '1' : '0', control) == EOF || fflush(control))
		err(1, "present");
}

static void start_daemon(void)
{
	char name[] = "battery-service";
	char *arguments[] = { name, NULL };

	if (posix_spawnp(NULL, name, NULL, NULL, arguments, environ))
		errx(1, "cannot start %s", name);
}

static double act(const char *action, redisContext *redis, redisContext *subscriber, FILE *present,
		  double start)
{
	bool insert = strcmp(action, "insert") == 0;

	if (strcmp(action, "open") == 0)
		return report_seatbox(redis, "open", "OFF", start);
	if (strcmp(action, "close") == 0)
		return report_seatbox(redis, "closed", "ON", start);
	if (strcmp(action, "start") == 0) {
		start_daemon();
		return await_field(redis, subscriber, "state", "active");
	}
	if (!insert && strcmp(action, "remove") != 0)
		errx(2, "unknown action %s", action);

	set_present(present, insert);
	return await_field(redis, subscriber, "present", insert ? "true" : "false");
}

/* When the pack got the first command that answers the action. */
static double first_answer(const char *action, double start)
{
	if (strcmp(action, "open") == 0)
		return find_in_log("OFF", start, true);
	if (strcmp(action, "close") == 0)
		return find_in_log("CLOSED", start, true);
	return start;
}

int main(int argc, char **argv)
{
	redisContext *redis, *subscriber;
	double origin, start, end, wait_ms, previous, last;
	FILE *present;

	if (argc != 4)
		errx(2, "usage: stopwatch open|close|insert|remove|start WORD DELAY_MS");

	present = open_control(SLOT "present", "w");
	redis = connect_to_redis();
	subscriber = connect_to_redis();
	redisAppendCommand(subscriber, "SUBSCRIBE battery:0");
	freeReplyObject(next_reply(subscriber));

	origin = find_in_log(argv[2], now_ms(), false);
	wait_ms = origin + strtod(argv[3], NULL) - now_ms();
	if (wait_ms < 0)
		errx(1, "too late for %s ms after %s", argv[3], argv[2]);
	usleep((useconds_t)(wait_ms * 1000));

	start = now_ms();
	end = act(argv[1], redis, subscriber, present, start);
	last = find_in_log(NULL, first_answer(argv[1], start) - 1, false);
	previous = last < start + IN_FLIGHT_MS ? last : find_in_log(NULL, start, false);
	printf("%.1f %.0f %.0f\n", end - start, start - previous, last - origin);
	return 0;
}
