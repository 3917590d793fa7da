/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Holds the scooter to its promises. It sees the world and what goes over the air, and nothing
 * of the product: none of its state, and none of its constants.
 */
#ifndef SEARCH_JUDGE_H
#define SEARCH_JUDGE_H

#include "world.h"

/* What neither the pack, the rail, the load, the motor nor the standing request could tell. */
enum excuse {
	OUT_OF_REACH,
	UNSEEN_PACK,
	UNSEEN_STOP,
	UNTOLD_OPENING,
	UNTOLD_RIDE,
	NO_DAEMON,
	CANNOT_TELL,
	STUCK_SENSOR,
	EXCUSES
};

extern const char *const excuse_names[EXCUSES];
extern unsigned long excuses_used[EXCUSES];

struct slot_record {
	unsigned int serial;
	bool in_slot;
	int64_t came_at;
	int64_t new_at; /* the same, unless it was put back */
	int64_t first_shown_at;
	int64_t read_at;     /* as a whole, not its state alone */
	int64_t unloaded_at; /* the last driver that was shown it */
	int64_t told_at;
	int64_t on_at;
	int64_t tried_at;     /* an ON, whether or not it arrived */
	int64_t aux_start_at; /* under the open seat, for the 12 V battery's sake */
	unsigned int refused_ons;
	unsigned int stops;

	int64_t reachable_since;
	int64_t troubled_from; /* the start of the last run of troubles */
	int64_t troubled_until;
	int64_t in_sight_until; /* the last frame that it showed */
	enum pack_fault shown_fault;
	int64_t faulty_since; /* by its frames */
	int64_t looked_bad_at;
	int64_t live_until;
	int64_t load_shown_at;
	int shown_ma; /* before its field wrapped */
	int64_t joined_at;
	int64_t cut_at;	      /* by a command */
	int64_t lost_since;   /* it is silent, and may have been taken out */
	int64_t wanted_since; /* as a daemon knows */
	int64_t unwanted_since;

	bool relapsed; /* this trouble came right after another, so a power cycle may be spent */
	bool may_have_left;
	bool looks_empty;
	bool looked_drained;  /* so the slot is left alone until the rider does something */
	bool shown_to_driver; /* a true frame, since it came and since the driver did */
	bool shown_to_daemon;
	bool shown_live;   /* in the last of those */
	bool gave_way;	   /* it was switched off while it was wanted */
	bool fed_in_sight; /* of this daemon */
	bool left_live;
	bool left_in_ride;
	bool ran_in_ride;
	bool served_ride;  /* or might have been asked to */
	bool came_in_ride; /* and the seat has not closed since */
	bool unseen_stop;
	bool missed_ons;
	bool on_hangs; /* on the bus, and may yet arrive */
	char published;
};

struct judge {
	const char *breach;
	int breach_slot;
	int64_t due;
	bool waits; /* for something that is owed */

	struct hashes told; /* as it was when a daemon last had Redis */
	int64_t told_changed_at;
	int64_t in_touch_since;
	int64_t in_touch_until;
	int64_t daemon_since;
	int64_t daemon_until;
	bool state_was_heard; /* by this daemon, ever */
	bool requests_lost;   /* to a new driver or an uninformed daemon, since then */
	bool unseen_load;
	unsigned int fields_heard; /* by this daemon, and still true */
	int64_t redis_left_at;
	bool redis_was_away; /* since the daemon last had it */
	bool may_believe_closed;
	bool may_inherit_ride;

	bool rail_was_heard;   /* by this daemon */
	bool rail_has_changed; /* in this daemon's sight */
	bool rail_unheard;     /* Redis lost its last change before the daemon read it */
	int64_t rail_changed_at;
	int64_t rail_fell_at;
	bool rear_showed_load;
	bool rear_raised_rail;
	bool rear_was_started;	    /* by this daemon */
	bool rear_may_be_misjudged; /* it has run alone while the sensor stuck at off */
	unsigned int wiring_tests;  /* of the rear slot, that came to nothing */
	int64_t moving_since;
	int64_t still_since;
	int64_t stopped_at; /* a pack, by itself and with no fault code */

	int64_t event_at;
	int64_t loaded_at;   /* the driver */
	int64_t reloaded_at; /* or a reader bound again */
	int64_t limit_changed_at;
	int64_t unpowered_since;
	int64_t closed_at;
	int heir; /* the slot that a hand-over must have been for, or -1 */
	struct slot_record slots[SLOTS];
};

extern struct judge *const judge;

void judge_begin(void);
/* After any change in the world, and when @due has come. */
void judge_look(void);

void judge_event(void);
void judge_driver_loaded(void);
void judge_reader_bound(int slot);
void judge_daemon_started(void);

void judge_answered(int slot);
void judge_shown(int slot);
void judge_read(int slot);
void judge_tried_on(int slot);
void judge_tried_off(int slot);
void judge_on_hangs(int slot);
/* Before the pack obeys. @live is how it will be when it has. */
void judge_told(int slot, enum order_to_pack order, bool live);
void judge_stops_by_itself(int slot);
void judge_times_out(int slot);
void judge_spins(int slot);
void judge_called_stale(int slot);
void judge_called_frozen(int slot);
/* The driver has just read the pack, and is sure of this current. */
void judge_measured(int slot, int ma);
/* @serial is the letter by which Redis names the pack, or 0 for an absent one. */
void judge_published(int slot, char serial);

#endif
