/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Whether a pack is to be on. The facts are all that the rules may know, and each is worked out in
 * one place from the evidence. docs/behaviour.md explains both under the same names.
 */
#pragma once

#include "daemon/policy/evidence.h"

struct pack_facts {
	bool present;
	bool being_looked_into;
	bool has_role;
	bool allowed; /* it has the role, and nothing is known against power */

	bool readable;
	bool long_unreadable;
	bool just_read;	   /* or it cannot be */
	enum reason unfit; /* by its last frame, readable or not */
	bool has_fault;
	bool ailing; /* it has a fault in discharging */
	bool overcurrent;

	bool asked; /* a request for power stands */
	bool runs;
	bool active;   /* in its last frame, which cannot be old */
	bool starting; /* and has not been read as active since */
	bool joining;  /* the same, beside the other pack */
	bool loaded;
	bool found;	     /* it was there before the driver or the daemon was */
	bool being_found;    /* it may prove to run in the next few reads */
	bool may_be_driving; /* no frame has ruled that out */
	bool may_be_live;
	bool driver_says_live;
	bool dropped_out;     /* the rail fell while it could not be read */
	bool off_undelivered; /* the rail stays on while it cannot be read */

	uint64_t failed_at; /* 0 if it has not */
	bool waits;	    /* after a failure */
	bool waits_to_join; /* which can take longer */
	bool ran_in_ride;
	bool broke_down; /* after that, and is still in its slot */
	bool newcomer;	 /* it was put in since the latch last reported closed */

	bool lower; /* by more than the limit, in the last frames */
	bool unconfirmed;
	bool weighable;
};

struct facts {
	enum reason no_word; /* why there is none from the vehicle, or REASON_NONE */
	bool word_is_old;    /* it is over 5 s old, and can be asked for */
	bool abandoned;	     /* there has been neither word nor load for 3 minutes */

	bool riding;
	bool may_be_riding;
	bool setting_off; /* the vehicle waits to begin a ride */
	bool latch_closed;
	bool keep_active;
	bool rested; /* a frame that is read now shows a recovered voltage */
	bool stands;
	bool motor_frozen; /* it reports a movement, but has lost its power */

	enum rail_level rail;
	enum wiring rear;

	bool has_limit;
	bool apart; /* by more than that, when each was last at rest */
	int heir;   /* the pack to which the other is giving way, or NO_SLOT */
	struct pack_facts packs[SLOT_COUNT];

	unsigned int needs;
};

struct verdict {
	enum {
		VERDICT_NONE, /* between the rules only: this one has nothing to say */
		VERDICT_OFF,
		VERDICT_WATCH,	 /* read it, and send it nothing */
		VERDICT_NOT_YET, /* leave it as it is */
		VERDICT_KEEP,
		VERDICT_START,
	} action;
	enum reason reason; /* why it gets no power */
	unsigned int needs; /* NEED_* */
};

void facts_work_out(struct facts *facts, const struct evidence *evidence, struct clock *clock);
struct verdict rules_decide(const struct facts *facts, unsigned int battery);
