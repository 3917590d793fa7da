/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Holds the scooter to its promises. It sees the world and what goes over the air, and nothing
 * of the product: none of its state, and none of its constants.
 */
#ifndef SEARCH_JUDGE_H
#define SEARCH_JUDGE_H

#include "world.h"

/* What no software could know, or do. docs/behaviour.md lists the same. */
enum excuse {
	OUT_OF_REACH,
	UNSEEN_PACK,
	UNSEEN_STOP,
	UNTOLD_OPENING,
	UNTOLD_RIDE,
	NO_DAEMON,
	CANNOT_TELL,
	EXCUSES
};

extern const char *const excuse_names[EXCUSES];
extern unsigned long excuses_used[EXCUSES];

struct slot_record {
	unsigned int serial;
	bool in_slot;
	int64_t came_at;
	int64_t first_shown_at;
	int64_t read_at;     /* as a whole, not its state alone */
	int64_t unloaded_at; /* the last driver that was shown it */
	int64_t told_at;
	int64_t on_at;
	unsigned int refused_ons;
	unsigned int stops;

	int64_t reachable_since;
	int64_t troubled_from; /* the start of the last run of troubles */
	int64_t troubled_until;
	int64_t lost_since;   /* it is silent, and may have been taken out */
	int64_t wanted_since; /* as a daemon knows */
	int64_t unwanted_since;

	bool relapsed; /* this trouble came right after another, so a power cycle may be spent */
	bool may_have_left;
	bool looks_empty;
	bool looked_drained;  /* so the slot is left alone until a rider waits */
	bool shown_to_driver; /* a true frame, since it came and since the driver did */
	bool shown_to_daemon;
	bool shown_live; /* in the last of those */
	bool unseen_stop;
	bool missed_ons;
	char published;
};

struct judge {
	const char *breach;
	int breach_slot;
	int64_t due;
	bool waits_for_power;

	struct hashes told; /* as it was when a daemon last had Redis */
	int64_t told_changed_at;
	int64_t in_touch_since;
	int64_t in_touch_until;
	int64_t daemon_since;
	int64_t daemon_until;
	bool requests_lost; /* to a new driver or an uninformed daemon, since then */
	bool unseen_load;

	int64_t event_at;
	int64_t reloaded_at;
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
void judge_daemon_started(void);

void judge_answered(int slot);
void judge_shown(int slot);
void judge_read(int slot);
/* Before the pack obeys. @live is how it will be when it has. */
void judge_told(int slot, enum order_to_pack order, bool live);
void judge_stops_by_itself(int slot);
void judge_times_out(int slot);
void judge_called_stale(int slot);
/* @serial is the letter by which Redis names the pack, or 0 for an absent one. */
void judge_published(int slot, char serial);

#endif
