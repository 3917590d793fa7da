// SPDX-License-Identifier: GPL-2.0
/*
 * Plays the scooter's other services: redis-chatter UPDATES_A_SECOND
 *
 * Of 60 updates, 2 are the auxiliary voltage, which the daemon reads; 4 are a vehicle field that
 * it hears of and ignores; and the rest go to a hash that is none of its business.
 */
#include <err.h>
#include <hiredis/hiredis.h>
#include <stdlib.h>
#include <unistd.h>

static void update(redisContext *redis, const char *hash, const char *field, unsigned int value)
{
	redisAppendCommand(redis, "HSET %s %s %u", hash, field, value);
	redisAppendCommand(redis, "PUBLISH %s %s", hash, field);
	for (int i = 0; i < 2; i++) {
		void *reply;

		if (redisGetReply(redis, &reply) != REDIS_OK)
			errx(1, "Redis: %s", redis->errstr);
		freeReplyObject(reply);
	}
}

int main(int argc, char **argv)
{
	unsigned long rate = argc == 2 ? strtoul(argv[1], NULL, 10) : 0;
	redisContext *redis;

	if (!rate)
		errx(2, "usage: redis-chatter UPDATES_A_SECOND");
	redis = redisConnect("127.0.0.1", 6379);
	if (!redis || redis->err)
		errx(1, "cannot reach Redis");

	for (unsigned int count = 0;; count++) {
		if (count % 30 == 0)
			update(redis, "aux-battery", "voltage", 12600 + count % 100);
		else if (count % 15 == 7)
			update(redis, "vehicle", "blinker:state", count);
		else
			update(redis, "engine-ecu", "odometer", count);
		usleep(1000000 / rate);
	}
}
