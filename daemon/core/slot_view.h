/* SPDX-License-Identifier: GPL-2.0 */
/* What is known of a slot: the driver's last state, and the times that go with it. */
#ifndef CORE_SLOT_VIEW_H
#define CORE_SLOT_VIEW_H

#include <stdlib.h>

#include "core/moment.h"
#include "driver/slot_state.h"

/* The batteries. As a scooter is built, only the front slot is wired. */
#define FRONT 0U
#define REAR  1U

/* Times are NEVER where they do not apply. */
struct slot_view {
	bool exists;
	struct slot_state state; /* zero unless the slot exists */
	uint64_t sample_at;
	uint64_t unseen_since;	 /* it is not known what the slot holds */
	uint64_t troubled_since; /* the bus, reader or tag gives no data, or no state */
	uint32_t rest_mv;	 /* the last confirmed voltage without load, or 0 */
	bool found;		 /* its pack was there before the driver or the daemon was */
	bool replaced; /* it is not the pack last seen here, though the slot may have been away */
	bool has_uid;
	uint8_t uid[UNU_BATTERY_UID_MAX]; /* of the pack last seen */

	uint64_t lease_end;
	uint32_t lease_ms;  /* as the driver last granted it to this daemon */
	bool in_doubt;	    /* a request for power may have arrived though it failed */
	uint64_t off_since; /* a request for no power has stood */

	uint32_t timeout_ms;
	uint64_t on_at;		    /* the last ON, until the pack is read as off */
	uint64_t live_at;	    /* when that pack came on or was last read as active */
	uint64_t live_before_frame; /* the same, before its frame last changed */
	bool lost; /* it went out of reach or vanished since, and has not been read again */

	/* What the rail says of a pack that is lost. rail_update() keeps these. */
	bool rail_stays_on;
	bool rail_fell;
	bool written_off;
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

/* The sample's voltage and current are the pack's present ones. */
static inline bool view_has_readings(const struct slot_view *view)
{
	return view_readable(view) && view_sample_is(view, UNU_BATTERY_SAMPLE_F_CONFIRMED) &&
	       !view_sample_is(view, UNU_BATTERY_SAMPLE_DOUBTS);
}

static inline bool view_shows_load(const struct slot_view *view)
{
	return view_has_readings(view) &&
	       llabs(view->state.sample.current_ma) >= UNU_BATTERY_LOAD_MA;
}

/* Enough to keep a pack on and to hold a join back, though not to prove a ride or a wire. */
static inline bool view_may_show_load(const struct slot_view *view)
{
	return view_shows_load(view) ||
	       (view_readable(view) && view_sample_is(view, UNU_BATTERY_SAMPLE_F_UNSURE));
}

static inline bool view_shows_rest(const struct slot_view *view)
{
	return view_has_readings(view) && !view_shows_load(view);
}

/* A request for power stands, for the pack that is in the slot. */
static inline bool view_granted(const struct slot_view *view)
{
	const struct slot_state *state = &view->state;

	return state->request.power && state->pack && state->request.pack == state->pack;
}

/* The driver is about to tell what the slot holds, and it is worth waiting for. */
bool view_being_looked_into(const struct slot_view *view, struct moment *moment);

bool view_may_be_live(const struct slot_view *view, bool active_role, struct moment *moment);

#endif
