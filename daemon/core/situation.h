/* SPDX-License-Identifier: GPL-2.0 */
/* What the vehicle needs of its packs, worked out from the inputs and their history. */
#ifndef CORE_SITUATION_H
#define CORE_SITUATION_H

#include "core/inputs.h"
#include "core/notes.h"
#include "core/slot_view.h"

enum vehicle {
	VEHICLE_UNKNOWN, /* Redis has not been reached, or its fields are being awaited */
	VEHICLE_STAND_BY,
	VEHICLE_PARKED,
	VEHICLE_RIDING,
};

struct situation {
	struct config config;
	struct inputs inputs;
	uint64_t reached_at;
	bool aux_low;

	enum vehicle vehicle;
	bool seatbox_open; /* in effect, which is not always as reported */
	bool keep_active;
};

void situation_init(struct situation *situation, const struct config *config);

/* Returns true if the vehicle has just begun to wait for a battery. */
bool situation_set_inputs(struct situation *situation, const struct inputs *inputs, uint64_t now,
			  struct notes *notes);

void situation_update(struct situation *situation, const struct slot_view views[SLOT_COUNT],
		      struct moment *moment, struct notes *notes);

/* If so, nothing may cut a running pack. */
bool situation_may_be_riding(const struct situation *situation);

bool situation_disabled(const struct situation *situation, unsigned int battery);
bool situation_active_role(const struct situation *situation, unsigned int battery);
bool situation_wants_power(const struct situation *situation, unsigned int battery);
uint32_t situation_interval_ms(const struct situation *situation, bool active_role);

#endif
