/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the policy remembers of the slots, the vehicle, the motor, the rail and each pack's starts.
 * Each part has a file of its name that keeps it. Times are NEVER where they do not apply.
 */
#pragma once

#include "daemon/policy/inputs.h"
#include "lib/names.h"

/* The batteries. As a scooter is built, only the front slot is wired. */
#define FRONT 0U
#define REAR  1U

/* Redis answers well within this. */
#define REDIS_ANSWER_MS 1000
/* Nobody has measured the rail. It is allowed just over 10 s to fall. */
#define RAIL_FALL_MS 11000
/* A start that has not made its pack active after this long has failed. */
#define START_MS 10000
/* What a start was decided on holds for this long. */
#define START_HOLDS_MS 20000

/* The evidence that a fact or a verdict waits for. Nothing is fetched unless it is needed. */
#define NEED_WORD	    BIT(0) /* from the vehicle */
#define NEED_MOTOR	    BIT(1)
#define NEED_WEIGHING	    BIT(2) /* frames of both packs at rest */
#define NEED_FRAME(battery) BIT(3 + (battery))

/* The time of a decision, and an alarm for the first time at which it could come out otherwise. */
struct clock {
	uint64_t now;
	uint64_t alarm;
};

/* Have @duration ms passed from @since? If not, the alarm is set for when they have. */
static inline bool elapsed(struct clock *clock, uint64_t since, uint64_t duration)
{
	if (since == NEVER)
		return false;
	if (clock->now >= since + duration)
		return true;
	clock->alarm = MIN(clock->alarm, since + duration);
	return false;
}

/* Is @time at most @duration ms ago? This is for what needs no action as it ages. */
static inline bool within(uint64_t now, uint64_t time, uint64_t duration)
{
	return time != NEVER && now <= time + duration;
}

/* Keeps in @since when @condition last became true, or NEVER while it is false. */
static inline void track_since(uint64_t *since, bool condition, uint64_t now)
{
	if (!condition)
		*since = NEVER;
	else if (*since == NEVER)
		*since = now;
}

/* The driver's last state of a slot, and the times that go with it. */
struct slot_view {
	struct slot_state state; /* zero unless the slot exists */
	bool exists;

	/* These follow from that state. */
	bool granted; /* a request for power stands, for the pack that is in the slot */
	bool driver_says_live;
	bool reads_active;
	bool readable;
	bool confirmed;
	bool settling; /* the sample is not confirmed, and may yet prove old */
	bool shows_rest;
	bool shows_load;
	bool may_show_load; /* enough to keep a pack on, but not to prove a ride or a wire */

	uint64_t sample_at;
	uint64_t unseen_since;	 /* it is not known what the slot holds */
	uint64_t troubled_since; /* the bus, reader or tag gives no data, or no state */
	uint32_t rest_mv;	 /* the last confirmed voltage without load, or 0 */
	bool found;		 /* its pack was there before the driver or the daemon was */
	bool replaced; /* it is not the pack last seen here, though the slot may have been away */
	bool has_uid;
	uint8_t uid[UNU_BATTERY_UID_MAX]; /* of the pack last seen */

	uint64_t lease_end;
	uint32_t lease_ms;  /* as the driver last granted it to this daemon */
	bool in_doubt;	    /* a request for power may have arrived though it failed */
	uint64_t off_since; /* a request for no power has stood */

	uint32_t timeout_ms;
	uint64_t on_at;		    /* the last ON, until the pack is read as off */
	uint64_t live_at;	    /* when that pack came on or was last read as active */
	uint64_t live_before_frame; /* the same, before its frame last changed */
	bool lost; /* it went out of reach or vanished since, and has not been read again */

	/* What the rail says of a pack that is lost. rail_update() keeps these. */
	bool rail_stays_on;
	bool rail_fell;
	bool written_off;
};

enum vehicle_state {
	VEHICLE_UNKNOWN, /* Redis has not been reached, or the state is being awaited */
	VEHICLE_STAND_BY,
	VEHICLE_PARKED,
	VEHICLE_UNFAMILIAR, /* a state that is newer than this daemon, and might release the motor */
	VEHICLE_RIDING,
};

enum seat {
	SEAT_UNKNOWN,
	SEAT_CLOSED,
	SEAT_OPEN,
};

enum aux_level {
	AUX_NEVER_READ,
	AUX_LOW,
	AUX_GOOD,
};

/* The note beside a request for power tells the next daemon what not to conclude from it. */
enum doubt {
	DOUBT_SEAT = BIT(0), /* the latch was not known to be closed */
	DOUBT_RIDE = BIT(1), /* the lease is long, but no ride was known */
};

/* What Redis says of the vehicle, and how recent that word is. */
struct vehicle {
	struct inputs inputs;
	uint64_t reached_at;
	uint64_t heard_at; /* NEVER while Redis is lost or takes no writes */
	uint64_t asked_at; /* a decision waits for the inputs to be read again */
	uint64_t riding_since;
	uint64_t waiting_since; /* for a battery */
	uint64_t silent_since;	/* there has been no word from the vehicle */

	bool cut_off; /* Redis is lost, or has not answered when it was asked */
	enum vehicle_state state;
	bool told_of_missing_state;
	bool riding; /* by the state or, without one, by the lease that an earlier daemon left */
	bool lock_is_void; /* Redis came back without it, after a long outage */
	enum seat latch;   /* as reported */
	enum seat seat;	   /* in effect: an opening in a ride counts only when the ride ends */

	enum aux_level aux_level; /* by the last reading, which outlasts a gap */
	uint64_t aux_low_since;
};

enum motor {
	MOTOR_SILENT,
	MOTOR_STILL,
	MOTOR_TURNS,
};

/* Whether the scooter moves, by its packs' load and its motor. Its state does not tell. */
struct motion {
	enum motor motor;
	char rpm[VEHICLE_TEXT_SIZE];
	uint64_t read_at;     /* the motor's hash */
	uint64_t same_since;  /* @rpm has not changed */
	uint64_t still_since; /* by an unbroken run of reads */
	uint64_t moved_at;    /* by the motor or a ride; 0 for never */
	uint64_t loaded_at;   /* likewise */
	bool was_riding;

	/* These follow from the rest, at each decision. */
	bool motor_counts; /* it could show a standstill, and so is worth reading */
	bool motor_quiet;  /* it has just been read, and stands or has never had the power to say */
	bool motor_frozen; /* no wheel turns at one speed for so long */
	uint64_t rested_at; /* from then a voltage has recovered, as far as is known now */
	bool stands;
};

enum rail_level {
	RAIL_UNKNOWN,
	RAIL_ON,
	RAIL_OFF,
};

enum wiring {
	WIRING_UNKNOWN,
	WIRING_TRIED, /* unknown, and its one test is spent */
	WIRING_NONE,
	WIRING_BY_RAIL, /* this and the next are wired; a later test can undo this one */
	WIRING_BY_LOAD,
};

/* The 48 V rail, and what it shows of the rear slot's wiring. */
struct rail {
	enum rail_level sensor; /* main-power, as it reads */
	enum rail_level level;	/* the same once it has changed, since it can stick */
	uint64_t changed_at;	/* 0 if Redis was away */
	bool may_have_risen;	/* Redis has come back without the field */
	bool rose;		/* since the last update */
	uint64_t unfed_since;	/* it is on, though no pack may be live */

	enum wiring rear;
	uint64_t rear_alone_since; /* no other pack may be live */
	uint64_t rear_idle_since;  /* and it is active, with no load and no rail */
};

/* How a pack has done when it was asked for power. It is forgotten when the pack leaves. */
struct history {
	uint32_t pack;
	bool asked;	       /* for power, and has not been seen to stop since */
	bool on_in_this_ride;  /* or is on now */
	bool newcomer;	       /* it was put in since the latch last reported closed */
	bool started_beside;   /* the other pack */
	uint64_t started_at;   /* NEVER unless it has yet to be read as active since */
	uint64_t dropped_at;   /* by the driver, so a frame from before says nothing; or 0 */
	uint64_t active_since; /* NEVER unless it is */

	struct failure {
		unsigned int count;
		uint64_t at; /* 0 if there is none */
		uint64_t waits_until;
		uint64_t rider_waits_until; /* which ends that wait in a ride, if it has no fault */
		uint64_t calm_since;	    /* there has been no ride and no fault */
		bool unreadable; /* so it may be the reader's, and ends when the pack has been read again */
		bool ignored_on;
		bool had_fault; /* which explains it */
	} failure;
};

struct evidence {
	struct config config;
	struct slot_view views[SLOT_COUNT];
	struct vehicle vehicle;
	struct motion motion;
	struct rail rail;
	struct history histories[SLOT_COUNT];
	int heir;	    /* the pack to which the other is giving way, or NO_SLOT */
	unsigned int needs; /* of the decision in hand */
};

static inline bool is_disabled(const struct evidence *evidence, unsigned int battery)
{
	return battery == REAR && evidence->config.disable_battery1;
}

static inline bool has_active_role(const struct evidence *evidence, unsigned int battery)
{
	return !is_disabled(evidence, battery) &&
	       (battery == FRONT || evidence->vehicle.inputs.settings.dual_battery);
}

/* A NULL @state says that the slot has gone. @leased says that it answers a request for power. */
void view_update(struct slot_view *view, const struct slot_state *state, bool leased, uint64_t now);
/* The driver is about to tell what the slot holds, and that is worth waiting for. */
bool view_being_looked_into(const struct slot_view *view, struct clock *clock);
bool view_may_be_live(const struct slot_view *view, bool active_role, struct clock *clock);

/* Takes what an earlier daemon knew from the requests that it left. */
void vehicle_inherit(struct vehicle *vehicle, const struct slot_view views[SLOT_COUNT]);
void vehicle_set_inputs(struct vehicle *vehicle, const struct inputs *inputs, uint64_t now);
void vehicle_update(struct evidence *evidence, struct clock *clock);

void motion_set_inputs(struct motion *motion, const struct inputs *inputs, uint64_t now);
void motion_update(struct evidence *evidence, struct clock *clock);

/* Call this before @vehicle is given the same inputs. */
void rail_set_inputs(struct rail *rail, const struct vehicle *vehicle, const struct inputs *inputs,
		     uint64_t now);
void rail_update(struct evidence *evidence, struct clock *clock);

void history_update(struct history *history, const struct slot_view *view,
		    const struct vehicle *vehicle, struct clock *clock);
