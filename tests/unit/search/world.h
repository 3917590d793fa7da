/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The scooter in which the search tells its stories: all that is physically so, and nothing of
 * what the product believes. Times are ms since the board's boot.
 */
#ifndef SEARCH_WORLD_H
#define SEARCH_WORLD_H

#include <stdbool.h>
#include <stdint.h>

#define SLOTS	 2
#define NOT_DUE	 INT64_MAX
#define LONG_AGO (-1000000000)

#define FRONT_SLOT 0
#define REAR_SLOT  1

#define each_slot(slot) for (int slot = 0; slot < SLOTS; slot++)

enum trouble {
	FINE,
	SILENT,	    /* polls miss the tag */
	MUTE,	    /* the tag activates, and answers nothing */
	UNREADABLE, /* reads fail, and commands get through */
	UPSETTING,  /* the same, and each read brings the reader down */
	ZEROS,	    /* the tag holds nothing else, and commands get through */
	DEAD,	    /* the reader does not answer */
	DEAF,	    /* the reader finds no tag until it loses power */
	HUNG,	    /* a transfer on its bus does not return */
};

enum order_to_pack {
	TOLD_ON,
	TOLD_OFF,
	TOLD_INSERTED,
	TOLD_OPENED,
	TOLD_CLOSED,
};

/* The codes by which a pack reports them. Only with a loose wire does it still obey ON. */
enum pack_fault {
	NO_FAULT,
	TOO_HOT = 3,
	LOOSE_WIRE = 5,
	OVERCURRENT = 13,
	SHORT_CIRCUIT = 14,
};

/* What a tag shows. */
struct showing {
	bool active;
	bool drained;
	enum pack_fault fault;
	int mv;
	int ma;
	int mah;
};

struct pack {
	bool in_slot;
	unsigned int serial;
	int64_t rest_uv;
	int64_t used; /* mA times ms */
	int timeout_ms;
	int delay_ms;

	bool live;
	bool heading_live; /* as it will be once it has obeyed all that it was told */
	int64_t flips_at[4];
	int flips;
	int64_t times_out_at;

	bool drained;
	enum pack_fault fault;
	bool flaky; /* it cuts out whenever it has carried a load for a moment */
	int64_t cuts_out_at;
	int64_t dips_until;
	int64_t glitches_until;
	unsigned int reads;

	bool old_armed; /* its tag will show @old when it is next found */
	int64_t old_until;
	struct showing old;
};

/* How slow a slot's reader and tag are, beyond the quickest that was captured. */
struct pace {
	int start_up_ms;
	int activation_ms;
	int busy_ms;
};

enum sensor {
	SOUND,
	NO_SENSOR,
	STICKS_ON,
	STICKS_OFF,
};

/* What is fixed about a scooter, apart from its slots. */
struct build {
	bool rear_wired;
	enum sensor sensor; /* for main-power */
	int sound_changes;  /* before it sticks */
	int lag_ms;	    /* by which the rail outlasts its pack */
	bool motor_holds_rail;
	bool gated; /* the vehicle waits for a battery before a ride, and says so */
	int load_a;
	int sag_mv_per_a;
	bool saturates;	      /* the field for the current, which otherwise wraps */
	bool steady_readings; /* no value changes in a pack at rest */
};

/* What the other services keep in Redis, and announce. */
struct hashes {
	bool riding;
	bool stand_by;
	bool waiting_battery;
	bool seat_open;
	bool main_power;
	bool dual;
	bool keep_active;
	bool weak_aux; /* the 12 V battery reads high only while a pack charges it */
	bool aux_reads_low;
	bool unused[3]; /* so that memcmp() compares two of these */
	int limit_mv;
};

/* Of the hash "vehicle". */
enum vehicle_field {
	STATE_FIELD = 1,
	LOCK_FIELD = 2,
	RAIL_FIELD = 4,
	ENGINE_FIELD = 8,
	ALL_FIELDS = 15,
};

enum daemon_state {
	DAEMON_RUNS,
	DAEMON_KILLED,
	DAEMON_LATE,
};

enum redis_state {
	REDIS_UP,
	REDIS_LOST,
	REDIS_FROZEN,
};

struct world {
	int64_t now;
	struct pack packs[SLOTS];
	enum trouble troubles[SLOTS];
	struct pace paces[SLOTS];
	unsigned int serials;

	struct build build;
	bool wants_to_ride;
	bool pulls;
	bool rail_is_up;
	int sensor_changes;
	int64_t moves_at; /* the rider gives throttle from then until the next stop */
	int64_t rolls_until;
	int64_t rail_falls_at;
	int64_t vehicle_due;

	struct hashes vehicle;
	struct hashes reported;
	unsigned int written; /* the fields that Redis has */
	int64_t starts_at;    /* the vehicle service, if it has yet to */
	bool motor_says_moving;
	bool shown_active[SLOTS];

	bool asleep;
	enum daemon_state daemon;
	enum redis_state redis;
};

extern struct world *const world;

/* Says what happened, when a story is told in full. */
extern bool narrating;
void narrate_now(const char *format, ...) __attribute__((__format__(printf, 1, 2)));
#define narrate(...) (narrating ? narrate_now(__VA_ARGS__) : (void)0)

static inline bool reads_fail(int slot)
{
	return world->troubles[slot] >= UNREADABLE && world->troubles[slot] <= ZEROS;
}

static inline bool is_wired(int slot)
{
	return slot == FRONT_SLOT || world->build.rear_wired;
}

static inline bool is_live(int slot)
{
	return world->packs[slot].in_slot && world->packs[slot].live;
}

static inline bool feeds(int slot)
{
	return is_live(slot) && is_wired(slot);
}

static inline bool is_fed(void)
{
	return feeds(FRONT_SLOT) || feeds(REAR_SLOT);
}

static inline bool moves(void)
{
	return world->pulls || world->now < world->rolls_until;
}

/* After any change in the world, and when vehicle_due has come. */
void vehicle_look(void);

void pack_make(int slot, int rest_mv, int timeout_ms, int delay_ms);
void pack_tell(int slot, enum order_to_pack order);
void pack_stop_by_itself(int slot);
void pack_found(int slot);
int pack_load_ma(int slot);
/* As a field without bounds would show it, or one that saturates. */
int pack_field_ma(int slot);
struct showing pack_read(int slot);

int64_t packs_due(void);
void packs_discharge(int64_t until);
void packs_step(void);

#endif
