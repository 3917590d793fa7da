// SPDX-License-Identifier: GPL-2.0
#include <strings.h>

#include "redis/reply.h"
#include "store/input_reader.h"
#include "util/log.h"
#include "util/parse.h"
#include "util/timer.h"

#define ALL_HASHES (BIT(HASH_SETTINGS) | BIT(HASH_AUX_BATTERY) | BIT(HASH_VEHICLE))

/* Time for its writer to fill an emptied Redis again, since the board may have no other supply. */
#define AUX_KEPT_MS 300000

/* FNV-1a, and never 0. */
static uint32_t digest(const char *bytes, size_t len)
{
	uint32_t hash = 2166136261U;

	for (size_t i = 0; i < len; i++)
		hash = (hash ^ (unsigned char)bytes[i]) * 16777619U;
	return hash ? hash : 1;
}

/* A missing field leaves the last known value, as a bad one does. */
static void take_value(struct input_reader *reader, enum input_field field, const redisReply *value)
{
	uint32_t last_bad = reader->bad_values[field];
	const char *problem = NULL;
	char shown[41];

	if (reply_has_type(value, REDIS_REPLY_STRING)) {
		reader->held |= BIT(field);
		problem = input_field_set(&reader->inputs, field, value->str, value->len);
	} else {
		reader->missing |= BIT(field);
	}

	if (!problem) {
		if (last_bad)
			log_info("the bad value for %s is gone", input_field_name(field));
		reader->bad_values[field] = 0;
		return;
	}

	reader->bad_values[field] = digest(value->str, value->len);
	if (reader->bad_values[field] != last_bad)
		log_warning("ignoring \"%s\" for %s in %s: %s",
			    copy_printable(shown, sizeof(shown), value->str, value->len),
			    input_field_name(field), input_hash_name(input_field_hash(field)),
			    problem);
}

static void check_thresholds(struct input_reader *reader)
{
	struct settings settings = reader->inputs.settings;
	uint32_t enter = settings.aux_low_enter_mv, leave = settings.aux_low_exit_mv;
	uint64_t pair = (uint64_t)enter << 32 | leave;

	if (input_check_thresholds(&settings, &reader->in_force))
		pair = 0;
	else if (pair != reader->bad_thresholds)
		log_warning("ignoring %s (%u) and %s (%u): the first is above the second",
			    input_field_name(INPUT_AUX_LOW_ENTER), enter,
			    input_field_name(INPUT_AUX_LOW_EXIT), leave);
	if (reader->bad_thresholds && !pair)
		log_info("the auxiliary thresholds fit again");
	reader->bad_thresholds = pair;
	reader->in_force = settings;
}

static bool is_riding(const struct input_reader *reader)
{
	return !strcmp(reader->inputs.vehicle_state, VEHICLE_TEXT_RIDING);
}

/*
 * A missing field was deleted if it was announced, or if it went while the vehicle's state stayed.
 * The second is only an inference, which waits for the end of a ride.
 */
static unsigned int take_deletions(struct input_reader *reader)
{
	bool emptied = reader->missing & BIT(INPUT_VEHICLE_STATE);
	unsigned int deleted = reader->announced_before;

	/* What was announced may be a value that the emptying then took. */
	if (emptied && (is_riding(reader) || (reader->held & BIT(INPUT_VEHICLE_STATE))))
		deleted = 0;
	if (emptied || reader->round_doubted)
		reader->held = 0;
	if (!is_riding(reader))
		deleted |= reader->held;
	reader->announced_before = 0;
	return deleted & reader->missing;
}

static void reset_settings(struct input_reader *reader, unsigned int deleted)
{
	for (enum input_field field = 0; field < INPUT_COUNT; field++)
		if (input_field_hash(field) == HASH_SETTINGS && (deleted & BIT(field)))
			input_field_reset(&reader->inputs, field, &reader->defaults);
}

/* Unlike a setting it is a measurement, and a low one keeps open contacts live. */
static void expire_aux_voltage(struct input_reader *reader, unsigned int deleted)
{
	uint64_t now = clock_now_ms();

	if (deleted & BIT(INPUT_AUX_VOLTAGE))
		reader->aux_expires_at = now;
	else if ((reader->missing & BIT(INPUT_AUX_VOLTAGE)) ||
		 reader->bad_values[INPUT_AUX_VOLTAGE] ||
		 (reader->bad_hashes & BIT(HASH_AUX_BATTERY)))
		reader->aux_expires_at = MIN(reader->aux_expires_at, now + AUX_KEPT_MS);
	else
		reader->aux_expires_at = NEVER;

	if (now >= reader->aux_expires_at && !is_riding(reader))
		reader->inputs.has_aux_voltage = false;
}

static void hand_on(struct input_reader *reader, struct inputs inputs)
{
	inputs.settings = reader->in_force;
	reader->on_round(&inputs, reader->userdata);
}

/*
 * A message carries no value, so a status that went away and came back between two reads looks
 * unchanged. Two messages give it away. The core is then shown a value in between.
 */
static void check_drive_start(struct input_reader *reader, const struct inputs *before)
{
	struct inputs between = reader->inputs;

	if (strcmp(before->drive_start_status, between.drive_start_status) != 0) {
		reader->drive_start_unseen = 0;
	} else if (reader->drive_start_unseen >= 2 && !reader->round_failed) {
		reader->drive_start_unseen = 0;
		between.has_motor_report = false;
		input_field_set(&between, INPUT_DRIVE_START_STATUS, "", 0);
		hand_on(reader, between);
	}
}

static void take_hash(struct input_reader *reader, enum input_hash hash, const redisReply *reply)
{
	const struct inputs before = reader->inputs;
	size_t index = 0;

	for (enum input_field field = 0; field < INPUT_COUNT; field++)
		if (input_field_hash(field) == hash)
			take_value(reader, field, reply_at(reply, index++));

	if (hash == HASH_VEHICLE)
		check_drive_start(reader, &before);
}

/* A key of another type says nothing new, and the other hashes must not hold up the seatbox. */
static void take_error(struct input_reader *reader, enum input_hash hash, const redisReply *reply)
{
	if (!reply_is_error(reply, "WRONGTYPE") &&
	    (hash == HASH_VEHICLE || !reply_is_error(reply, "NOPERM"))) {
		reader->stale |= BIT(hash);
		reader->round_failed = true;
	}
	if (!(reader->bad_hashes & BIT(hash)))
		log_warning("cannot read the hash %s: %s", input_hash_name(hash),
			    reply_problem(reply));
	reader->bad_hashes |= BIT(hash);
}

static void finish_round(struct input_reader *reader)
{
	unsigned int deleted;

	if (reader->round_failed) {
		timer_after(reader->retry_timer, REDIS_RETRY_MS);
		reader->on_round(NULL, reader->userdata);
		return;
	}

	deleted = take_deletions(reader);
	reset_settings(reader, deleted);
	expire_aux_voltage(reader, deleted);
	check_thresholds(reader);
	reader->inputs.lock_is_missing = reader->missing & BIT(INPUT_SEATBOX_LOCK);
	reader->inputs.rail_is_missing = reader->missing & BIT(INPUT_MAIN_POWER);
	reader->inputs.redis_reached = true;
	hand_on(reader, reader->inputs);
	input_reader_read(reader);
	redis_link_flush(reader->link);
}

static void on_hash(const redisReply *reply, void *userdata)
{
	struct input_reader *reader = userdata;
	enum input_hash hash = ffs((int)reader->awaited) - 1;

	for (enum input_field field = 0; field < INPUT_COUNT; field++)
		if (input_field_hash(field) == hash)
			reader->missing &= ~BIT(field);

	if (reply_has_type(reply, REDIS_REPLY_ARRAY)) {
		if (reader->bad_hashes & BIT(hash))
			log_info("the hash %s can be read again", input_hash_name(hash));
		reader->bad_hashes &= ~BIT(hash);
		take_hash(reader, hash, reply);
	} else {
		take_error(reader, hash, reply);
	}

	reader->awaited &= ~BIT(hash);
	if (!reader->awaited)
		finish_round(reader);
}

/* One HMGET is atomic by itself. A server that is out of memory would refuse a MULTI. */
static void request_hash(struct input_reader *reader, enum input_hash hash)
{
	const char *argv[2 + INPUT_COUNT] = { "HMGET", input_hash_name(hash) };
	size_t argc = 2;

	for (enum input_field field = 0; field < INPUT_COUNT; field++)
		if (input_field_hash(field) == hash)
			argv[argc++] = input_field_name(field);
	redis_link_send(reader->link, on_hash, reader, argc, argv);
}

void input_reader_read(struct input_reader *reader)
{
	if (!reader->stale || reader->awaited || !redis_link_is_up(reader->link))
		return;

	reader->awaited = (reader->stale & ALL_HASHES) | BIT(HASH_VEHICLE) |
			  (reader->reads_motor ? BIT(HASH_MOTOR) : 0);
	reader->inputs.has_motor_report = reader->reads_motor;
	reader->inputs.motor_report = (struct motor_report){};
	reader->stale = 0;
	reader->round_failed = false;
	reader->round_doubted = false;
	reader->announced_before |= reader->announced;
	reader->announced = 0;
	reader->drive_start_unseen += reader->drive_start_messages;
	reader->drive_start_messages = 0;
	for (enum input_hash hash = 0; hash < HASH_COUNT; hash++)
		if (reader->awaited & BIT(hash))
			request_hash(reader, hash);
}

void input_reader_read_all(struct input_reader *reader)
{
	reader->stale = ALL_HASHES;
	input_reader_read(reader);
}

void input_reader_set_read_only(struct input_reader *reader, bool read_only)
{
	reader->inputs.read_only = read_only;
	input_reader_read_all(reader);
}

void input_reader_notice(struct input_reader *reader, const char *channel, const char *field)
{
	for (enum input_field known = 0; known < INPUT_COUNT; known++) {
		enum input_hash hash = input_field_hash(known);

		if (strcmp(field, input_field_name(known)) != 0 ||
		    strcmp(channel, input_hash_name(hash)) != 0)
			continue;
		reader->stale |= BIT(hash);
		reader->announced |= BIT(known);
		if (known == INPUT_DRIVE_START_STATUS)
			reader->drive_start_messages++;
	}
}

void input_reader_doubt(struct input_reader *reader)
{
	reader->round_doubted = true;
	reader->held = 0;
	reader->announced = 0;
	reader->announced_before = 0;
}

void input_reader_stop(struct input_reader *reader)
{
	reader->stale = ALL_HASHES;
	reader->awaited = 0;
	timer_stop(reader->retry_timer);
}

static int on_retry(sd_event_source *source, uint64_t usec, void *userdata)
{
	struct input_reader *reader = userdata;

	input_reader_read(reader);
	redis_link_flush(reader->link);
	return 0;
}

int input_reader_init(struct input_reader *reader, sd_event *event, struct redis_link *link,
		      const struct settings *defaults, input_round_fn on_round, void *userdata)
{
	*reader = (struct input_reader){
		.link = link,
		.on_round = on_round,
		.userdata = userdata,
		.defaults = *defaults,
		.inputs.settings = *defaults,
		.in_force = *defaults,
		.aux_expires_at = NEVER,
	};
	return timer_new(event, &reader->retry_timer, on_retry, reader);
}

void input_reader_done(struct input_reader *reader)
{
	reader->retry_timer = sd_event_source_disable_unref(reader->retry_timer);
}
