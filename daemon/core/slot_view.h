/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What is known of a slot: the driver's last state, and the little that must be remembered beyond
 * it, because a pack goes on running while the driver is away.
 */
#ifndef CORE_SLOT_VIEW_H
#define CORE_SLOT_VIEW_H

#include "core/moment.h"
#include "driver/slot_state.h"

/* Times are NEVER where they do not apply. */
struct slot_view {
	bool exists;
	struct slot_state state; /* zero unless the slot exists */
	uint64_t sample_at;
	uint64_t unseen_since;	 /* it is not known what the slot holds */
	uint64_t troubled_since; /* the bus, reader or tag gives no data, or no state */

	uint64_t lease_end;
	uint32_t lease_ms; /* as the driver last granted it to this daemon */
	bool in_doubt;	   /* a request for power may have arrived though it failed */

	uint32_t timeout_ms;
	uint64_t live_at; /* when the driver lost a live pack, unless it now knows better */
	bool found;	  /* its pack was there before the driver or the daemon was */
};

void view_init(struct slot_view *view);

/* A NULL @state says that the slot has gone. @leased: it answers a request for power. */
void view_update(struct slot_view *view, const struct slot_state *state, bool leased, uint64_t now);

/* @flags are UNU_BATTERY_SAMPLE_F_*, of which one is enough. */
static inline bool view_sample_is(const struct slot_view *view, uint32_t flags)
{
	return view->state.sample.flags & flags;
}

static inline bool view_readable(const struct slot_view *view)
{
	return view->state.has_sample && view->troubled_since == NEVER;
}

static inline bool view_driver_says_live(const struct slot_view *view)
{
	return view->state.flags & UNU_BATTERY_F_MAY_BE_LIVE;
}

static inline bool view_reads_active(const struct slot_view *view)
{
	return view_driver_says_live(view) && view->state.sample.state == UNU_BATTERY_STATE_ACTIVE;
}

/* A request for power stands, for the pack that is in the slot. */
bool view_granted(const struct slot_view *view);

/* The driver is about to tell what the slot holds, and it is worth waiting for. */
bool view_being_looked_into(const struct slot_view *view, struct moment *moment);

bool view_may_be_live(const struct slot_view *view, bool active_role, struct moment *moment);

#endif
