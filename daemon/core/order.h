/* SPDX-License-Identifier: GPL-2.0 */
/* One thing to tell the driver. */
#ifndef CORE_ORDER_H
#define CORE_ORDER_H

#include "driver/slot_state.h"

enum order_kind {
	ORDER_NONE,
	ORDER_REQUEST,
	ORDER_RELEASE,
	ORDER_DISABLE,
	ORDER_REFRESH,
	ORDER_READ,
};

/* What a request for power begins. */
enum start {
	START_NONE, /* it may renew one */
	START_ALONE,
	START_BESIDE, /* the other pack */
};

struct order {
	enum order_kind kind;
	unsigned int battery;
	struct slot_request request; /* for ORDER_REQUEST */
	enum start start;
	uint32_t note;
};

#endif
