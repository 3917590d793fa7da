/* SPDX-License-Identifier: GPL-2.0 */
/* The 48 V rail, and what it shows: whether a lost pack is live, and whether the rear is wired. */
#ifndef CORE_RAIL_H
#define CORE_RAIL_H

#include "core/motion.h"

/* Nobody has measured the rail. It is allowed just over 10 s to fall. */
#define RAIL_FALL_MS 11000

enum rail_level {
	RAIL_UNKNOWN,
	RAIL_ON,
	RAIL_OFF,
};

enum wiring {
	WIRING_UNKNOWN,
	WIRING_TRIED, /* unknown, and its one trial is spent */
	WIRING_NONE,
	WIRING_BY_RAIL, /* which something else may have raised, so a later test can undo it */
	WIRING_BY_LOAD,
};

static inline bool wiring_is_there(enum wiring wiring)
{
	return wiring >= WIRING_BY_RAIL;
}

/* Times are NEVER where they do not apply. */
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

void rail_init(struct rail *rail);

/* Call this before @situation is given the same inputs. */
void rail_set_inputs(struct rail *rail, const struct situation *situation,
		     const struct inputs *inputs, uint64_t now);

/* Returns what it needs, as NEED_*. */
unsigned int rail_update(struct rail *rail, const struct situation *situation,
			 const struct motion *motion, struct slot_view views[SLOT_COUNT],
			 struct moment *moment, struct notes *notes);

#endif
