/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reads the input hashes, when their channels say that they changed and when it is told to. It
 * works in rounds, one at a time, and hands on only whole rounds: fields that changed together are
 * seen together. Every round includes the vehicle, so each says that the seatbox is as last read.
 */
#ifndef STORE_INPUT_READER_H
#define STORE_INPUT_READER_H

#include "redis/link.h"
#include "store/input_fields.h"

/* @inputs is NULL if Redis refused the round, which is then tried again. */
typedef void (*input_round_fn)(const struct inputs *inputs, void *userdata);

struct input_reader {
	struct redis_link *link;
	input_round_fn on_round;
	void *userdata;
	sd_event_source *retry_timer;

	bool reads_motor; /* with every round; for the owner to set */

	struct settings defaults;
	struct inputs inputs;
	struct settings in_force; /* as in @inputs, unless the thresholds there cross */

	/* Bits by enum input_hash. */
	unsigned int stale;
	unsigned int awaited;
	bool round_failed;

	/* Bits by enum input_field, by which a deleted field is told from an emptied Redis. */
	unsigned int missing;	       /* at the last read */
	unsigned int held;	       /* seen since Redis last may have been emptied */
	unsigned int announced;	       /* since the last round began */
	unsigned int announced_before; /* the round in flight */
	bool round_doubted;	       /* its replies may be from before an emptying */

	uint64_t aux_expires_at; /* NEVER while reads bring an auxiliary voltage */

	/* Messages about drive-start-status: new ones, and those read with no change to show. */
	unsigned int drive_start_messages;
	unsigned int drive_start_unseen;

	/* What has been complained about: a digest of each bad value, or 0. */
	uint32_t bad_values[INPUT_COUNT];
	uint64_t bad_thresholds;
	unsigned int bad_hashes;
};

int input_reader_init(struct input_reader *reader, sd_event *event, struct redis_link *link,
		      const struct settings *defaults, input_round_fn on_round, void *userdata);
void input_reader_done(struct input_reader *reader);

/* Notes a message, if it names a field that is followed. input_reader_read() acts on it. */
void input_reader_notice(struct input_reader *reader, const char *channel, const char *field);

/* Each queues a round, which goes out when the link is next flushed. */
void input_reader_read(struct input_reader *reader);
void input_reader_read_all(struct input_reader *reader);
void input_reader_set_read_only(struct input_reader *reader, bool read_only);

/* Redis may have been emptied, so a field that is missing now has not been deleted. */
void input_reader_doubt(struct input_reader *reader);

/* The connection has ended, and the round in flight with it. */
void input_reader_stop(struct input_reader *reader);

#endif
