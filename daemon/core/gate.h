/* SPDX-License-Identifier: GPL-2.0 */
/* The voltage gate: may a pack be switched on beside another that may be live? */
#ifndef CORE_GATE_H
#define CORE_GATE_H

#include "core/situation.h"

enum gate_verdict {
	GATE_OPEN,
	GATE_NEEDS_READS,
	GATE_REFUSED,
};

/* The pair of packs and the limit that were last weighed, and the refusals logged for them. */
struct gate {
	uint32_t packs[SLOT_COUNT];
	uint32_t max_delta_mv;
	bool refused;
	bool refused_for_voltage;
};

/* Is this slot's voltage one to decide on? */
bool gate_can_weigh(const struct slot_view *view, uint64_t now);

/* Are both packs being read, and do their last voltages, however old, allow them together? */
bool gate_voltages_match(const struct situation *situation,
			 const struct slot_view views[SLOT_COUNT]);

enum gate_verdict gate_weigh(struct gate *gate, const struct situation *situation,
			     const struct slot_view views[SLOT_COUNT], unsigned int battery,
			     uint64_t now, struct notes *notes);

#endif
