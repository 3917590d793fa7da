/* SPDX-License-Identifier: GPL-2.0 */
/* A story is a scooter to start from, and events with a pause after each. */
#ifndef SEARCH_STORY_H
#define SEARCH_STORY_H

#include "judge.h"
#include "radio.h"
#include "service.h"

/* All that there is. A copy of it is a point to come back to. */
struct everything {
	struct world world;
	struct radio radios[SLOTS];
	struct service service;
	struct judge judge;
};

extern struct everything everything;

struct event {
	const char *words; /* with %d for the slot, if it has one */
	bool (*possible)(int slot);
	void (*happen)(int slot, int how);
	int how;
	bool rare;   /* left to the random stories */
	bool common; /* and drawn oftener in those */
};

extern const struct event events[];
extern const int event_count;

bool event_has_slot(const struct event *event);

struct scooter {
	int rest_mv[SLOTS];
	int timeout_ms[SLOTS];
	int delay_ms[SLOTS];
	struct pace paces[SLOTS];
	int age_ms; /* from the board's boot to the first event */
	bool single;
	struct build build;
};

struct story_step {
	const struct event *event;
	int slot;
	int pause_ms;
};

#define STORY_MAX 16

struct story {
	struct scooter scooter;
	struct story_step steps[STORY_MAX];
	int length;
};

/* These return false once the judge has found a breach. */
bool story_begin(const struct scooter *scooter);
bool story_happen(const struct event *event, int slot);
bool story_pass(int64_t ms);
/* Lets time pass until the judge waits for nothing. */
bool story_end(void);
/* All of it, leaving out the events that cannot happen. */
bool story_play(const struct story *story);

/* Prints a story that ends in a breach. With @in_full, all that happened in it. */
void story_tell(const struct story *story, bool in_full);

#endif
