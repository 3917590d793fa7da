// SPDX-License-Identifier: GPL-2.0
/*
 * The scooter around the packs: vehicle-stand-in ORDERS ANSWERS
 *
 * It plays the wiring, the 48 V rail and the motor, and what LibreScoot's vehicle-service and
 * ecu-service tell Redis of them. It knows the packs from the emulator; only the gate reads what
 * the product publishes. Like the real services, it does not repeat what an emptied Redis has lost.
 *
 * Each line in the pipe ORDERS holds NAME=VALUE words, which settings[] explains. The pipe ANSWERS
 * then gets the vehicle's state. A bad word ends the program. Its output is a record of changes,
 * each behind its Unix time in ms:
 *
 *	connector SLOT live|dead
 *	power on|off		a wired pack is live, so the rider has power
 *	rail on|off		the true rail
 *	load SLOT MA
 *	speed KM/H
 *	services up		they have started, and now tell everything
 *	vehicle STATE, seatbox open|closed, drive-start STATUS, engine-power and main-power on|off
 *				as told to Redis, or as tried
 */
#include <err.h>
#include <fcntl.h>
#include <hiredis/hiredis.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))

#define SLOTS	     2
#define NEVER	     INT64_MAX
#define GATE_POLL_MS 100
#define RPM_PER_KMH  13
#define NOMINAL_MV   50800
#define TEXT_SIZE    64

enum {
	FRONT,
	BOTH
};
enum {
	SOUND,
	MISSING,
	STUCK_ON,
	STUCK_OFF
};
enum {
	STAND_BY,
	SHUTTING_DOWN,
	PARKED,
	READY_TO_DRIVE
};

static const char *const wirings[] = { "front", "both", NULL };
static const char *const sensors[] = { "sound", "missing", "stuck-on", "stuck-off", NULL };
static const char *const switches[] = { "off", "on", NULL };
static const char *const latches[] = { "closed", "open", NULL };
static const char *const states[] = { "stand-by",	 "shutting-down",
				      "parked",		 "ready-to-drive",
				      "waiting-seatbox", "hop-on",
				      "hop-on-learning", "waiting-hibernation",
				      "updating",	 NULL };

static struct {
	int wiring, rise_ms, fall_ms, motor_holds, sensor, gate, late_ms;
	int state, seatbox, speed, load_ma;
} set = { .rise_ms = 50, .fall_ms = 500 };

/* A setting without words is a number. The first word is the default. */
static const struct {
	const char *name;
	int *value;
	const char *const *words;
} settings[] = {
	/* As built, the rear slot has a reader but no power connector. */
	{ "wiring", &set.wiring, wirings },
	/* How long the rail takes to follow its packs */
	{ "rise_ms", &set.rise_ms },
	{ "fall_ms", &set.fall_ms },
	/* A turning motor keeps the rail from falling. */
	{ "motor_holds", &set.motor_holds, switches },
	/* What main-power makes of the rail */
	{ "sensor", &set.sensor, sensors },
	/*
	 * On: the vehicle stays parked, and says waiting-battery, until Redis shows either pack as
	 * present and active. Off: it never looks, as in August 2026. Neither ever ends a ride.
	 */
	{ "gate", &set.gate, switches },
	/* The services restart: they are silent for this long, and then tell everything. */
	{ "late_ms", &set.late_ms },
	{ "state", &set.state, states },
	{ "seatbox", &set.seatbox, latches },
	/* In km/h, whatever the state and the power, as downhill */
	{ "speed", &set.speed },
	/* What the throttle asks for. In a ride, the live wired packs share it. */
	{ "load_ma", &set.load_ma },
};

static struct {
	int connector, load_control;
	bool live;
	int load_ma;
} slots[SLOTS];

static int feeding, state = STAND_BY;
static bool rail, engine_power, starting = true;
static int64_t rail_due = NEVER, gate_due = NEVER, services_due;

/* What Redis was last told */
static struct {
	char state[TEXT_SIZE], seatbox[TEXT_SIZE], drive_start[TEXT_SIZE];
	char engine_power[TEXT_SIZE], main_power[TEXT_SIZE];
	char motor[TEXT_SIZE], throttle[TEXT_SIZE];
} told;

static redisContext *redis;

static int64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* One write a line, since others write to the same record. */
__attribute__((format(printf, 1, 2))) static void record(const char *format, ...)
{
	char text[2 * TEXT_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	printf("%lld %s\n", (long long)now_ms(), text);
	fflush(stdout);
}

/* Redis */

/* Returns NULL if Redis is away. A second try gets past the connection to a former server. */
static redisReply *command(const char *format, ...)
{
	static const struct timeval patience = { .tv_usec = 250000 };
	redisReply *reply = NULL;
	va_list args;

	for (int tries = 0; !reply && tries < 2; tries++) {
		if (!redis || redis->err) {
			redisFree(redis);
			redis = redisConnect("127.0.0.1", 6379);
			if (!redis || redis->err)
				return NULL;
			redisSetTimeout(redis, patience);
		}
		va_start(args, format);
		reply = redisvCommand(redis, format, args);
		va_end(args);
	}
	return reply;
}

static bool is_news(char *last, const char *value)
{
	if (!strcmp(last, value))
		return false;
	snprintf(last, TEXT_SIZE, "%s", value);
	return true;
}

static void tell(const char *field, const char *kind, char *last, const char *value)
{
	if (is_news(last, value))
		record("%s %s", kind, *value ? value : "none");
	else if (!starting)
		return;
	freeReplyObject(command("HSET vehicle %s %s", field, value));
	freeReplyObject(command("PUBLISH vehicle %s", field));
}

static bool says(const redisReply *reply, const char *text)
{
	return reply->type == REDIS_REPLY_STRING && !strcmp(reply->str, text);
}

static bool shown_active(int battery)
{
	redisReply *reply = command("HMGET battery:%d present state", battery);
	bool active = reply && reply->elements == 2 && says(reply->element[0], "true") &&
		      says(reply->element[1], "active");

	freeReplyObject(reply);
	return active;
}

/* The physics */

static bool feeds(int slot)
{
	return slots[slot].live && (slot == 0 || set.wiring == BOTH);
}

static void look_at_packs(void)
{
	bool had_power = feeding;
	char text[8];

	feeding = 0;
	for (int slot = 0; slot < SLOTS; slot++) {
		if (pread(slots[slot].connector, text, sizeof(text), 0) <= 0)
			err(1, "the connector of slot %d", slot);
		if (slots[slot].live != (*text == 'l'))
			record("connector %d %.4s", slot, text);
		slots[slot].live = *text == 'l';
		feeding += feeds(slot);
	}
	if (had_power != (feeding > 0))
		record("power %s", switches[feeding > 0]);
}

static void move_rail(void)
{
	bool held = feeding || (rail && set.motor_holds && set.speed);

	if (held == rail)
		rail_due = NEVER;
	else if (rail_due == NEVER)
		rail_due = now_ms() + (held ? set.rise_ms : set.fall_ms);
	if (now_ms() < rail_due)
		return;
	rail = held;
	rail_due = NEVER;
	record("rail %s", switches[rail]);
}

static int motor_ma(void)
{
	return state == READY_TO_DRIVE && feeding ? set.load_ma : 0;
}

static void share_load(void)
{
	for (int slot = 0; slot < SLOTS; slot++) {
		int ma = feeding && feeds(slot) ? motor_ma() / feeding : 0;

		if (ma == slots[slot].load_ma)
			continue;
		slots[slot].load_ma = ma;
		record("load %d %d", slot, ma);
		if (dprintf(slots[slot].load_control, "%d\n", ma) < 0)
			err(1, "the load of slot %d", slot);
	}
}

/* The services */

static void change_state(void)
{
	bool gated = set.gate && set.state == READY_TO_DRIVE && state != READY_TO_DRIVE &&
		     !shown_active(0) && !shown_active(1);

	state = gated ? PARKED : set.state;
	gate_due = gated ? now_ms() + GATE_POLL_MS : NEVER;
	/* The other states leave it as it is. */
	if (state <= READY_TO_DRIVE)
		engine_power = state >= PARKED;
}

static void tell_of_vehicle(void)
{
	bool sensed = set.sensor == SOUND ? rail : set.sensor == STUCK_ON;

	tell("engine-power", "engine-power", told.engine_power, switches[engine_power]);
	tell("state", "vehicle", told.state, states[state]);
	tell("seatbox:lock", "seatbox", told.seatbox, latches[set.seatbox]);
	if (set.sensor != MISSING)
		tell("main-power", "main-power", told.main_power, switches[sensed]);
	tell("drive-start-status", "drive-start", told.drive_start,
	     gate_due == NEVER ? "" : "waiting-battery");
}

/*
 * The controller lives on the rail, and its hash keeps the last values when it goes dark. The real
 * one is written several times a second; leaving out the repeats changes nothing for a reader.
 */
static void tell_of_motor(void)
{
	const char *throttle = switches[set.load_ma > 0];
	char motor[TEXT_SIZE];

	snprintf(motor, sizeof(motor), "%d %d %s", set.speed, motor_ma(), throttle);
	if (!engine_power || !rail || !is_news(told.motor, motor))
		return;
	freeReplyObject(command("HSET engine-ecu rpm %d raw-speed %d speed %d throttle %s "
				"motor:voltage %d motor:current %d",
				set.speed * RPM_PER_KMH, set.speed, set.speed, throttle, NOMINAL_MV,
				motor_ma()));
	if (is_news(told.throttle, throttle))
		freeReplyObject(command("PUBLISH engine-ecu throttle"));
}

static void update(void)
{
	look_at_packs();
	move_rail();
	if (!starting || now_ms() >= services_due) {
		if (starting)
			record("services up");
		change_state();
		tell_of_vehicle();
		tell_of_motor();
		starting = false;
	}
	share_load();
}

/* Orders */

/* Returns -1 if @text is none of @words or, without them, no number. */
static int parse(const char *text, const char *const *words)
{
	char *end;
	long number = strtol(text, &end, 10);

	if (!words)
		return end == text || *end || number < 0 || number >= INT_MAX ? -1 : number;
	for (int i = 0; words[i]; i++)
		if (!strcmp(text, words[i]))
			return i;
	return -1;
}

static void take_word(const char *word)
{
	size_t length = strcspn(word, "=");

	for (size_t i = 0; word[length] && i < ARRAY_SIZE(settings); i++) {
		int value = parse(word + length + 1, settings[i].words);

		if (strncmp(word, settings[i].name, length) || settings[i].name[length] ||
		    value < 0)
			continue;
		if (settings[i].value == &set.speed && value != set.speed)
			record("speed %d", value);
		if (settings[i].value == &set.late_ms) {
			services_due = now_ms() + value;
			gate_due = NEVER;
			starting = true;
			*told.motor = *told.throttle = '\0';
		}
		*settings[i].value = value;
		return;
	}
	errx(2, "a vehicle has no '%s'", word);
}

/* The script waits for each answer, so the pipe never holds more than one line. */
static void take_order(int orders)
{
	char line[PIPE_BUF] = "", *rest;

	if (read(orders, line, sizeof(line) - 1) < 0)
		err(1, "orders");
	for (char *word = strtok_r(line, " \n", &rest); word; word = strtok_r(NULL, " \n", &rest))
		take_word(word);
}

static int must_open(const char *path, int flags)
{
	int fd = open(path, flags);

	if (fd < 0)
		err(1, "%s", path);
	return fd;
}

static int open_control(int slot, const char *name, int flags)
{
	char path[80];

	snprintf(path, sizeof(path), "/sys/kernel/debug/unu_battery_sim/slot%d/%s", slot, name);
	return must_open(path, flags);
}

static int ms_to_sleep(void)
{
	int64_t due = rail_due < gate_due ? rail_due : gate_due, now = now_ms();

	if (starting && services_due < due)
		due = services_due;
	return due == NEVER ? -1 : due > now ? due - now : 0;
}

int main(int argc, char **argv)
{
	struct pollfd watched[1 + SLOTS];
	int orders, answers;

	if (argc != 3)
		errx(2, "usage: vehicle-stand-in ORDERS ANSWERS");
	signal(SIGPIPE, SIG_IGN);
	orders = must_open(argv[1], O_RDWR);
	answers = must_open(argv[2], O_RDWR);
	watched[0] = (struct pollfd){ .fd = orders, .events = POLLIN };
	for (int slot = 0; slot < SLOTS; slot++) {
		slots[slot].connector = open_control(slot, "connector", O_RDONLY);
		slots[slot].load_control = open_control(slot, "load_ma", O_WRONLY);
		watched[1 + slot] =
			(struct pollfd){ .fd = slots[slot].connector, .events = POLLPRI };
	}

	/* The first order builds the scooter, so nothing happens before it. */
	for (bool ordered = true;; ordered = watched[0].revents) {
		if (ordered)
			take_order(orders);
		update();
		if (ordered)
			dprintf(answers, "%s\n", states[state]);
		if (poll(watched, ARRAY_SIZE(watched), ms_to_sleep()) < 0)
			err(1, "poll");
	}
}
