/* SPDX-License-Identifier: GPL-2.0 */
/* What the vehicle says of its state and its seat, and how recent that word is. */
#ifndef CORE_SITUATION_H
#define CORE_SITUATION_H

#include "core/inputs.h"
#include "core/notes.h"
#include "core/slot_view.h"

/* Redis answers well within this. */
#define REDIS_ANSWER_MS 1000

enum vehicle {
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

/* Times are NEVER where they do not apply. */
struct situation {
	struct config config;
	struct inputs inputs;
	uint64_t reached_at;
	uint64_t heard_at; /* NEVER while Redis is lost or takes no writes */
	uint64_t asked_at; /* a decision waits for the inputs to be read again */
	uint64_t riding_since;
	uint64_t waiting_since;
	uint64_t silent_since; /* there has been no word from the vehicle */

	enum aux_level aux_level; /* by the last reading, which outlasts a gap */
	uint64_t aux_low_since;
	bool aux_low;

	bool told_of_missing_state;

	enum vehicle vehicle;
	bool riding; /* by the state or, without one, by the lease that an earlier daemon left */
	bool lock_is_void; /* Redis came back without it, after a long outage */
	enum seat latch;   /* as reported */
	enum seat seat;	   /* in effect: an opening in a ride counts only when the ride ends */
	bool keep_active;
};

void situation_init(struct situation *situation, const struct config *config);

/* The note beside a request for power tells the next daemon what not to conclude from it. */
enum doubt {
	DOUBT_SEAT = BIT(0), /* the latch was not known to be closed */
	DOUBT_RIDE = BIT(1), /* the lease is long, but no ride was known */
};

/* Takes what an earlier daemon knew from the requests that it left. */
void situation_inherit(struct situation *situation, const struct slot_view views[SLOT_COUNT]);

/* What a change of the inputs calls for at once. */
struct alerts {
	bool began_waiting; /* for a battery */
	bool rider_acted;   /* the state has changed, or the latch has closed in a ride */
	bool lost_power;
	bool regained; /* Redis, so the seatbox may have been open meanwhile */
};

struct alerts situation_set_inputs(struct situation *situation, const struct inputs *inputs,
				   uint64_t now, struct notes *notes);

void situation_update(struct situation *situation, const struct slot_view views[SLOT_COUNT],
		      struct moment *moment, struct notes *notes);

/* Has the inputs read again, and decides again if no answer comes. */
void situation_ask(struct situation *situation, struct moment *moment);

/* The inputs are recent enough to switch a pack by. */
bool situation_informed(const struct situation *situation, uint64_t now);

bool situation_heard_since(const struct situation *situation, uint64_t time);

/* Redis is lost, or has not answered when it was asked. */
bool situation_cut_off(const struct situation *situation, struct moment *moment);

/* The kickstand is up, and the ride begins as soon as the vehicle has what it waits for. */
bool situation_setting_off(const struct situation *situation);

bool situation_disabled(const struct situation *situation, unsigned int battery);
bool situation_active_role(const struct situation *situation, unsigned int battery);
uint32_t situation_interval_ms(const struct situation *situation, bool active_role);

#endif
