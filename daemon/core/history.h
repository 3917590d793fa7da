/* SPDX-License-Identifier: GPL-2.0 */
/* How a pack has done when it was asked for power. It is forgotten when the pack leaves. */
#ifndef CORE_HISTORY_H
#define CORE_HISTORY_H

#include "core/order.h"
#include "core/situation.h"

/* A start that has not made its pack active after this long has failed. */
#define START_MS 10000

struct history {
	uint32_t pack;
	bool asked;	      /* for power, and has not been seen to stop since */
	bool on_in_this_ride; /* or is on now */
	bool newcomer;	      /* it was put in since the latch last reported closed */
	enum start start;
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

void history_update(struct history *history, const struct slot_view *view,
		    const struct situation *situation, struct moment *moment);

/* The driver has taken @order. */
void history_note_order(struct history *history, const struct order *order, uint64_t now);

#endif
