/* SPDX-License-Identifier: GPL-2.0 */
/* The judge's record of what has happened, and of what any software could have known of it. */
#ifndef SEARCH_WITNESS_H
#define SEARCH_WITNESS_H

#include <sys/param.h>

#include "judge.h"

/* A beat, and the time to be sure of a tag. */
#define FEED_MS 21000
/* No pack has been seen to time out sooner. */
#define SAFE_GAP_MS 43000
/* The wait for power where a pack has to be left to time out, or to recover. */
#define POWER_IN_DOUBT_MS 140000
/* For this long after it was last told or shown of a ride, the driver goes on alone. */
#define ALONE_MS     180000
#define TOLERANCE_MV 100

void witness_look(void);

void breach(int slot, const char *words);
bool excused(enum excuse excuse, bool applies);
bool healthy(int slot);

static inline bool lasted(int64_t since, int64_t ms)
{
	return since != NOT_DUE && world->now - since >= ms;
}

/* The same, and if not, the judge looks again when it has. */
static inline bool overdue(int64_t since, int64_t ms)
{
	if (since != NOT_DUE && !lasted(since, ms))
		judge->due = MIN(judge->due, since + ms);
	return lasted(since, ms);
}

static inline void track(int64_t *since, bool condition)
{
	*since = condition ? MIN(*since, world->now) : NOT_DUE;
}

static inline bool has_redis(void)
{
	return world->daemon == DAEMON_RUNS && world->redis == REDIS_UP && !world->asleep;
}

static inline bool in_touch(void)
{
	return has_redis() && (judge->fields_heard & STATE_FIELD) &&
	       (judge->fields_heard & LOCK_FIELD);
}

/* A sensor that has never changed may be stuck, and one that will stick is promised nothing. */
static inline bool rail_tells(void)
{
	return world->build.sensor == SOUND && judge->rail_has_changed && !judge->rail_unheard;
}

static inline bool has_role(const struct hashes *vehicle, int slot)
{
	return slot == FRONT_SLOT || vehicle->dual;
}

static inline bool may_keep_active(const struct hashes *vehicle)
{
	return vehicle->keep_active || vehicle->weak_aux;
}

static inline bool is_exposed(const struct hashes *vehicle)
{
	return vehicle->seat_open && !may_keep_active(vehicle);
}

static inline bool wanted(const struct hashes *vehicle, int slot)
{
	return has_role(vehicle, slot) && (!vehicle->seat_open || vehicle->keep_active);
}

/* With its sensor stuck at off, the rail says of a wired slot what it says of an unwired one. */
static inline bool seems_unwired(int slot)
{
	return slot == REAR_SLOT && judge->rear_may_be_misjudged && !judge->rear_showed_load;
}

static inline bool tag_is_true(int slot)
{
	return lasted(MAX(world->packs[slot].old_until, world->packs[slot].glitches_until), 0);
}

static inline bool troubled_within(int slot, int64_t ms)
{
	return !lasted(judge->slots[slot].troubled_until, ms);
}

static inline int higher_by_mv(int slot)
{
	return (int)((world->packs[slot].rest_uv - world->packs[!slot].rest_uv) / 1000);
}

#endif
