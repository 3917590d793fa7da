/* SPDX-License-Identifier: GPL-2.0 */
/* A scooter around the core: packs, two slots, Redis, and the channels between them. */
#ifndef SUPPORT_MODEL_WORLD_H
#define SUPPORT_MODEL_WORLD_H

#include "core/core.h"
#include "model_slot.h"

#define WORLD_PACKS	   3
#define WORLD_QUEUE	   32
#define WORLD_MAX_DELAY_MS 1500

struct world_event {
	uint64_t due;
	uint64_t number;
	unsigned int slot;
	bool gone;
	struct slot_state state;
};

/* The span of a pack's voltage over the time in which a read counts as fresh. */
struct recent_voltage {
	uint32_t last, low, high;
	uint64_t changed_at;
};

/* What the checks remember. */
struct referee {
	uint64_t riding_since; /* or the daemon has not been told otherwise */
	uint64_t must_be_off_since;
	uint64_t informed_since;
	uint64_t calm_since[SLOT_COUNT];
	bool seatbox_open; /* as the rules count it */
	bool asked_while_riding[SLOT_COUNT];
	bool written_off[SLOT_COUNT];
	uint64_t join_allowed_at;
	uint64_t ran_at[WORLD_PACKS];
	struct recent_voltage voltages[WORLD_PACKS];
};

/* How often the cases that the checks are about came up. */
struct world_tally {
	unsigned long starts, joins, riding_ons, cuts, refreshes;
};

struct world {
	uint64_t now;
	struct model_pack packs[WORLD_PACKS];
	struct model_slot slots[SLOT_COUNT];
	struct inputs redis;
	bool redis_up;

	struct config config;
	struct core *core; /* NULL while the daemon is down */
	struct inputs told;
	uint64_t inputs_due;
	uint64_t stalled_until;

	struct world_event queue[WORLD_QUEUE];
	unsigned int queued;
	uint64_t events_sent;
	uint64_t handed_out[SLOT_COUNT]; /* the number of the newest event or result */
	bool gone_unheard[SLOT_COUNT];
	uint64_t dump_due; /* events are lost until then */
	unsigned int delay_ms;
	enum {
		ORDERS_WORK,
		ORDER_LOST,
		REPLY_LOST
	} next_order;
	bool retrying[SLOT_COUNT];

	struct referee referee;
	struct world_tally tally;
	const char *broken; /* the first rule that was */
	bool verbose;
};

void world_init(struct world *world);
void world_pass(struct world *world, uint64_t duration_ms);
void world_start_daemon(struct world *world);
void world_stop_daemon(struct world *world);
void world_unbind(struct world *world, unsigned int slot);
void world_lose_events(struct world *world, uint64_t until);
void world_redis_changed(struct world *world);

/* The checks. Each sets @broken if a rule is. */
void referee_init(struct referee *referee);
void check_state(struct world *world);
void check_order(struct world *world, const struct order *order);
void check_command(struct world *world, unsigned int n, enum model_command command);
void check_timeout(struct world *world, unsigned int n);
void world_break(struct world *world, const char *rule);

#endif
