/* SPDX-License-Identifier: GPL-2.0 */
/* One thing to tell the driver. */
#ifndef CORE_ORDER_H
#define CORE_ORDER_H

#include "driver/slot_state.h"

/* What a request for power begins. */
enum start {
	START_NONE, /* it may renew one */
	START_ALONE,
	START_BESIDE, /* the other pack */
};

struct order {
	uint8_t command;
	unsigned int battery;
	struct slot_request request; /* for UNU_BATTERY_CMD_REQUEST */
	enum start start;
	uint32_t note;
};

#endif
