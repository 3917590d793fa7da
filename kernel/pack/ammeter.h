/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A pack's true current. Its field ends at 32.7 A, which ordinary riding exceeds, and
 * probably wraps, so that a discharge of 40 A reads as a charge of 25.5 A. No I/O.
 */

#ifndef _UNU_AMMETER_H
#define _UNU_AMMETER_H

#include <linux/ktime.h>
#include <linux/types.h>

#include "record.h"

/* What one frame says of the current. */
struct unu_clues {
	ktime_t at;
	s32 field_ma;
	s32 voltage_mv;
	s32 remaining_mah;
};

struct unu_ammeter {
	/* The last frame whose current is known, if there is one, and that current. */
	bool has_known;
	struct unu_clues known;
	s32 known_ma;

	struct unu_clues earlier; /* from which the fall of the charge is measured */
	ktime_t unsure_since;	  /* 0 if the last frame was settled */
};

static inline bool unu_is_load(s32 current_ma)
{
	return current_ma <= -UNU_BATTERY_LOAD_MA || current_ma >= UNU_BATTERY_LOAD_MA;
}

bool unu_ammeter_read(struct unu_ammeter *meter, const struct unu_frame *frame, ktime_t now,
		      s32 *current_ma);

#endif
