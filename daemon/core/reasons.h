/* SPDX-License-Identifier: GPL-2.0 */
/* Why a pack in the active role is off though the seatbox allows it to be on. */
#ifndef CORE_REASONS_H
#define CORE_REASONS_H

#include <stdint.h>

#include "util/log.h"

/* These travel to batteryctl as the driver's note, so the numbers never change. */
enum reason {
	REASON_NONE,
	REASON_NEVER_READ,
	REASON_DRAINED,
	REASON_FUSE,
	REASON_OUT_OF_REACH,
	REASON_FAILED,
	REASON_NO_REDIS,
	REASON_OTHER_FIRST,
	REASON_OTHER_UNREADABLE,
	REASON_RIDE,
	REASON_FAULT,
	REASON_UNCONFIRMED,
	REASON_WEIGHING,
	REASON_VOLTAGE,
	REASON_UNREADABLE,
	REASON_GIVES_WAY,
	REASON_HARMFUL,
	REASON_NO_VEHICLE,
	REASON_LATCH_OPEN,
	REASON_MOVING,
	REASON_AILING,
	REASON_RAIL,
	REASON_FEEDS_NOTHING,
	REASON_COUNT
};

/* A word for programs, and words for people. NULL for none, or for a number that is no reason. */
const char *reason_name(uint32_t reason);
const char *reason_words(uint32_t reason);

/* LEVEL_DEBUG for those that pass by themselves within seconds, and are not logged. */
enum log_level reason_level(enum reason reason);

/* Why the driver dropped a request, in words for people. NULL as above. */
const char *drop_words(uint32_t dropped);

#endif
