/* SPDX-License-Identifier: GPL-2.0 */
/* A pack, and a driver that keeps the promises of unu_battery.h and no others. */
#ifndef SUPPORT_MODEL_SLOT_H
#define SUPPORT_MODEL_SLOT_H

#include "core/order.h"
#include "util/clock.h"

#define MODEL_PACK_TIMEOUT_MS 60000

enum model_command {
	COMMAND_ON,
	COMMAND_OFF,
	COMMAND_INSERTED
};

/* The physical truth. */
struct model_pack {
	uint8_t id;
	uint32_t voltage_mv;
	bool running;
	uint64_t last_on;
	bool drained;
	bool fuse_fired;
	bool deaf;  /* commands change nothing */
	bool still; /* its readings never jitter */
	int32_t jitter;
};

enum model_trouble {
	TROUBLE_NONE,
	TROUBLE_SILENT,	    /* the tag does not answer */
	TROUBLE_UNREADABLE, /* reads fail, writes work */
	TROUBLE_BLANK,
	TROUBLE_GLITCH,
	TROUBLE_READER,
	TROUBLE_COUNT
};

/* The driver's memory, which a reload wipes. */
struct model_driver {
	struct slot_state state;
	uint32_t packs_seen;
	enum {
		PHASE_GREET,
		PHASE_POWER,
		PHASE_READ
	} phase;
	uint64_t step_at, look_at, gap_ends, lease_end, live_until;
	uint64_t silent_since, wrong_since, first_read_at, read_at;
	unsigned int failed_reads;
	bool seen_active, kept_on, confirmed, has_baseline;
	struct slot_sample baseline;
};

struct model_slot {
	struct model_pack *pack; /* NULL if empty */
	enum model_trouble trouble;
	struct slot_sample old_frame; /* shown by the tag until @old_until */
	uint64_t old_until;

	bool bound;
	struct model_driver driver;

	/* Called as a command is about to reach the pack, and for each event. */
	void (*on_command)(struct model_slot *slot, enum model_command command);
	void (*on_event)(struct model_slot *slot);
	void *owner;
};

void model_bind(struct model_slot *slot, uint64_t now);

/* Something physical has changed, which a driver that is searching or retrying will notice. */
void model_disturb(struct model_slot *slot, uint64_t now);

uint64_t model_next_time(const struct model_slot *slot);
void model_run(struct model_slot *slot, uint64_t now);

int model_order(struct model_slot *slot, const struct order *order, uint64_t now);
struct slot_state model_state(const struct model_slot *slot, uint64_t now);

/* Does a request for power stand that names the pack which the driver sees? */
bool model_granted(const struct model_slot *slot);

#endif
