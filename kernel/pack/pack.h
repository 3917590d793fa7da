/* SPDX-License-Identifier: GPL-2.0 */
/* Which pack is in a slot, whether it answers, and whether it is live. No I/O. */

#ifndef _UNU_PACK_H
#define _UNU_PACK_H

#include <linux/ktime.h>
#include <linux/types.h>

#include "../reader/tag_id.h"
#include "record.h"
#include "sample.h"

/* This many failed reads in a row, or failed commands, and the tag counts as failing. */
#define UNU_FAILURE_LIMIT 3
/* The longest that a pack may take to show a new state. Older Go services waited 1.45 s. */
#define UNU_STATE_DELAY_MS 1500

enum unu_presence {
	UNU_PRESENCE_UNKNOWN,
	UNU_PRESENCE_EMPTY,
	UNU_PRESENCE_PACK,
};

/* A time of 0 stands for none. */
struct unu_pack {
	u32 timeout_ms;
	enum unu_presence presence;
	/* Of the present pack; otherwise of the last one. */
	u32 number;
	struct unu_tag_id id;
	struct unu_sampler sampler;
	bool blank; /* the last frame was all zeros */
	ktime_t read_began;

	ktime_t live_until;
	bool gave_sign_of_life;		/* so that is no mere guess from the time of loading */
	ktime_t on_shows_at;		/* the last ON has had its time to take effect */
	ktime_t off_shows_at;		/* likewise the last OFF */
	ktime_t kept_until;		/* an acknowledged ON keeps it from timing out until then */
	enum unu_battery_state checked; /* before the next ON; unknown if that proved nothing */
	bool off_taken;	   /* by its tag, and there has been no ON or active frame since */
	bool seen_active;  /* since it was last off, in a frame that cannot be old */
	bool switched_off; /* by itself, and has not been active since */

	unsigned int failed_reads;
	unsigned int failed_writes;

	bool may_have_left; /* it has not answered since the seatbox closed */
	ktime_t silent_since;
	ktime_t silent_for;
	ktime_t search_began;
	ktime_t poll_began;
	unsigned int silent_polls; /* of that search */
};

static inline const struct unu_sample *unu_pack_sample(const struct unu_pack *pack)
{
	return pack->sampler.has_sample ? &pack->sampler.sample : NULL;
}

static inline bool unu_pack_flagged(const struct unu_pack *pack, u32 sample_flag)
{
	return pack->sampler.sample.flags & sample_flag;
}

/* Rule A, as of the last unu_pack_expire(). */
static inline bool unu_pack_may_be_live(const struct unu_pack *pack)
{
	return pack->live_until;
}

/* When an ON was last tried, or 0. */
static inline ktime_t unu_pack_last_on(const struct unu_pack *pack)
{
	return pack->on_shows_at ? ktime_sub_ms(pack->on_shows_at, UNU_STATE_DELAY_MS) : 0;
}

/* Rule D: INSERTED has switched a pack off in the middle of a ride. */
static inline bool unu_pack_may_get_inserted(const struct unu_pack *pack)
{
	return !unu_pack_may_be_live(pack);
}

void unu_pack_arrived(struct unu_pack *pack, const struct unu_tag_id *id);
void unu_pack_forget(struct unu_pack *pack);
bool unu_pack_disown(struct unu_pack *pack);

unsigned int unu_pack_begin_poll(struct unu_pack *pack, unsigned int activation_ms, ktime_t now);
bool unu_pack_silent(struct unu_pack *pack, bool seatbox_open, ktime_t now);
void unu_pack_answered(struct unu_pack *pack);
void unu_pack_search_anew(struct unu_pack *pack, ktime_t now);

bool unu_pack_wants_second_look(const struct unu_pack *pack, const struct unu_frame *frame);
bool unu_pack_takes_for_glitch(const struct unu_pack *pack, const struct unu_frame *frame,
			       ktime_t now);
void unu_pack_read(struct unu_pack *pack, const struct unu_frame *frame, ktime_t now, u64 unix_ms);
void unu_pack_read_blank(struct unu_pack *pack);
bool unu_pack_shows_load(const struct unu_pack *pack);
bool unu_pack_is_at_rest(const struct unu_pack *pack);
void unu_pack_checked(struct unu_pack *pack, enum unu_battery_state state, ktime_t now);

void unu_pack_begin_write(struct unu_pack *pack, enum unu_command command, ktime_t now);
void unu_pack_wrote(struct unu_pack *pack, enum unu_command command, int err, ktime_t now);

ktime_t unu_pack_expire(struct unu_pack *pack, ktime_t now);
u32 unu_pack_conditions(const struct unu_pack *pack);

#endif
