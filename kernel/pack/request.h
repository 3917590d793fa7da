/* SPDX-License-Identifier: GPL-2.0 */
/* What userspace wants of a slot, and what that comes to for the pack that is in it. No I/O. */

#ifndef _UNU_REQUEST_H
#define _UNU_REQUEST_H

#include <linux/types.h>

#include "pack.h"

struct unu_request {
	bool standing;
	bool power;
	bool seatbox_open;
	u32 interval_ms;
	/* Without a standing request, a pack named here is owed the OFF that ends a lease. */
	u32 pack;
	enum unu_battery_intent intent;
	enum unu_battery_lease lease;
};

enum unu_goal {
	UNU_GOAL_WATCH, /* write nothing */
	UNU_GOAL_ON,
	UNU_GOAL_ON_OPEN,
	UNU_GOAL_OFF,
	UNU_GOAL_OFF_OPEN,
	UNU_GOAL_LEAVE_OFF, /* OFF, then write nothing */
};

static inline bool unu_goal_is_on(enum unu_goal goal)
{
	return goal == UNU_GOAL_ON || goal == UNU_GOAL_ON_OPEN;
}

static inline bool unu_request_keeps(const struct unu_request *request)
{
	return request->intent == UNU_BATTERY_INTENT_KEEP;
}

bool unu_request_equal(const struct unu_request *a, const struct unu_request *b);
enum unu_goal unu_request_goal(const struct unu_request *request, const struct unu_pack *pack);
bool unu_request_wants_off(const struct unu_request *request, const struct unu_pack *pack);

void unu_request_fill_in(struct unu_request *request, const struct unu_request *standing);
void unu_request_end_start(struct unu_request *request);
bool unu_request_start_is_over(const struct unu_pack *pack);
enum unu_battery_drop unu_request_never_restarts(const struct unu_request *request,
						 const struct unu_pack *pack, bool on_is_next,
						 ktime_t now);

ktime_t unu_request_lease_ends(const struct unu_request *request, ktime_t now);
bool unu_request_load_lengthens(const struct unu_pack *pack);
bool unu_request_ends_with_off(const struct unu_request *request, const struct unu_pack *pack);

#endif
