/* SPDX-License-Identifier: GPL-2.0 */
/* Whether the scooter stands, by its packs' load and its motor. Its state does not tell. */
#ifndef CORE_MOTION_H
#define CORE_MOTION_H

#include "core/situation.h"

enum motor {
	MOTOR_SILENT,
	MOTOR_STILL,
	MOTOR_TURNS,
};

/* Times are NEVER where they do not apply. */
struct motion {
	struct motor_report report;
	enum motor motor;
	uint64_t read_at;     /* the motor's report */
	uint64_t same_since;  /* it has not changed */
	uint64_t still_since; /* by an unbroken run of those */
	uint64_t moved_at;    /* by the motor or a ride; 0 for never */
	uint64_t loaded_at;   /* likewise */
	bool was_riding;
};

void motion_init(struct motion *motion);
void motion_set_inputs(struct motion *motion, const struct inputs *inputs, uint64_t now);
void motion_update(struct motion *motion, const struct situation *situation,
		   const struct slot_view views[SLOT_COUNT], uint64_t now);

/* From when a voltage has recovered, as far as is known now; or NEVER. */
uint64_t motion_rested_at(const struct motion *motion, const struct situation *situation,
			  uint64_t now);

bool motion_stands(const struct motion *motion, const struct situation *situation,
		   const struct slot_view views[SLOT_COUNT], struct moment *moment);

/* It has just been read, and stands or has never had the power to report. */
bool motion_motor_is_quiet(const struct motion *motion, uint64_t now);

/* The motor's controller lives on the rail. No wheel turns at one speed for long. */
bool motion_report_is_frozen(const struct motion *motion, uint64_t now);

/* The motor's report could show a standstill, and so is worth reading. */
bool motion_motor_counts(const struct situation *situation);

/* While it is being watched. */
bool motion_read_is_due(const struct motion *motion, struct moment *moment);

#endif
