// SPDX-License-Identifier: GPL-2.0
#include "core/dispatch.h"

#include <errno.h>
#include <inttypes.h>

#define RETRY_MS	100
#define RETRY_DOUBLINGS 6

/* An order that is accepted but does not show in the state must not be sent in a tight loop. */
#define REPEAT_MS 1000

/* A decision that waits for a read asks this often; after that the heartbeat must do. */
#define READ_TRIES    3
#define READ_PAUSE_MS 3000

/* A released pack has no heartbeat. If it is running, that must be found out before it stops. */
#define RELEASED_READ_TRIES (PACK_TIMEOUT_MS / READ_PAUSE_MS)

static bool same_request(const struct slot_request *a, const struct slot_request *b)
{
	return a->power == b->power && a->seatbox_open == b->seatbox_open &&
	       a->interval_ms == b->interval_ms && (!a->power || a->pack == b->pack);
}

/*
 * Each beat's event is a chance to renew without waking for it, and leaves most of the lease to
 * a daemon that dies. The timer only fires if no event comes for more than an interval.
 */
static bool renewal_due(const struct slot_view *view, struct moment *moment)
{
	uint64_t lease =
		MAX(2 * (uint64_t)view->state.request.interval_ms, UNU_BATTERY_LEASE_MIN_MS);

	if (moment->now + lease - lease / 8 >= view->lease_end)
		return true;
	return elapsed(moment, moment->now, view->lease_end - lease / 3 - moment->now);
}

static bool needs_sending(const struct plan *plan, const struct slot_view *view,
			  struct moment *moment)
{
	const struct slot_state *state = &view->state;
	bool disabled = state->reader == UNU_BATTERY_READER_DISABLED;

	switch (plan->kind) {
	case ORDER_REQUEST:
		return !state->has_request || view->in_doubt ||
		       !same_request(&plan->request, &state->request) ||
		       (plan->request.power && renewal_due(view, moment));
	case ORDER_RELEASE:
		return state->has_request || view->in_doubt || disabled;
	case ORDER_DISABLE:
		return !disabled;
	default:
		return false;
	}
}

static bool may_send(const struct dispatch *dispatch, const struct plan *plan,
		     struct moment *moment)
{
	bool repeat = plan->kind == dispatch->last.kind &&
		      same_request(&plan->request, &dispatch->last.request);

	return elapsed(moment, dispatch->retry_at, 0) &&
	       (!repeat || elapsed(moment, dispatch->repeat_at, 0));
}

static bool can_be_read(const struct slot_view *view)
{
	return view->state.has_sample && view->down_since == NEVER &&
	       !view_sample_is(view, UNU_BATTERY_SAMPLE_F_DRAINED);
}

static bool given_up(const struct dispatch *dispatch, const struct plan *plan,
		     const struct slot_view *view)
{
	unsigned int tries = plan->kind == ORDER_RELEASE ? RELEASED_READ_TRIES : READ_TRIES;

	return plan->needs_read && (dispatch->reads_asked >= tries || !can_be_read(view));
}

/* The driver is about to read the pack of its own accord. */
static bool read_is_coming(const struct slot_view *view)
{
	return view_sample_is(view, UNU_BATTERY_SAMPLE_F_SETTLING) ||
	       (view->state.has_request && (view->state.flags & UNU_BATTERY_F_PENDING));
}

static bool wants_refresh(struct dispatch dispatch[SLOT_COUNT],
			  const struct slot_view views[SLOT_COUNT],
			  const struct plan plans[SLOT_COUNT], unsigned int battery,
			  struct moment *moment)
{
	const struct slot_view *view = &views[battery];
	const struct plan *plan = &plans[battery];
	struct dispatch *own = &dispatch[battery];

	if (own->beat_owed) {
		own->beat_owed = false;
		if (view->state.has_request && can_be_read(view))
			return true;
	}

	if (!plan->needs_read || given_up(own, plan, view) || read_is_coming(view))
		return false;

	/* The gate has no use for one fresh voltage while the other cannot be had. */
	if (plan->kind == ORDER_REQUEST &&
	    given_up(&dispatch[!battery], &plans[!battery], &views[!battery]))
		return false;

	if (!elapsed(moment, own->read_at, 0))
		return false;

	own->reads_asked++;
	own->read_at = moment->now + READ_PAUSE_MS;
	return true;
}

bool dispatch_next(struct dispatch dispatch[SLOT_COUNT], const struct slot_view views[SLOT_COUNT],
		   const struct plan plans[SLOT_COUNT], struct moment *moment, struct order *order)
{
	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		if (needs_sending(&plans[i], &views[i], moment) &&
		    may_send(&dispatch[i], &plans[i], moment)) {
			*order = (struct order){ plans[i].kind, i, plans[i].request };
			return true;
		}
	}

	for (unsigned int i = 0; i < SLOT_COUNT; i++)
		if (!plans[i].needs_read)
			dispatch[i].reads_asked = 0;

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		if (wants_refresh(dispatch, views, plans, i, moment)) {
			*order = (struct order){ .kind = ORDER_REFRESH, .battery = i };
			return true;
		}
	}
	return false;
}

/* These errors say that the order changed nothing. After any other, nobody knows. */
static bool refused(int error)
{
	return error == -ESTALE || error == -ENODEV || error == -ENOENT || error == -EPERM ||
	       error == -EINVAL || error == -ERANGE;
}

static void note_order(const struct slot_view *view, const struct order *order, struct notes *notes)
{
	const struct slot_request *request = &order->request;
	const struct slot_state *state = &view->state;
	int battery = (int)order->battery;
	bool switches = request->power ? state->request.pack != request->pack ||
						 !view_power_requested(view) :
					 view_power_requested(view);

	if (order->kind == ORDER_DISABLE)
		notes_add(notes, LEVEL_INFO, battery, "Reader switched off");
	else if (order->kind == ORDER_RELEASE)
		notes_add(notes, switches ? LEVEL_INFO : LEVEL_DEBUG, battery,
			  "Only reading, with no commands to the pack");
	else if (!state->has_request || !same_request(request, &state->request))
		notes_add(notes, switches ? LEVEL_INFO : LEVEL_DEBUG, battery,
			  "Power %s, seatbox %s, heartbeat every %" PRIu32 " s",
			  request->power ? "on" : "off", request->seatbox_open ? "open" : "closed",
			  request->interval_ms / MSEC_PER_SEC);
}

void dispatch_done(struct dispatch *dispatch, struct slot_view *view, const struct order *order,
		   int error, uint64_t now, struct notes *notes)
{
	if (order->kind == ORDER_REFRESH)
		return;

	if (error) {
		dispatch->retry_at = now + ((uint64_t)RETRY_MS << dispatch->failures);
		dispatch->failures = MIN(dispatch->failures + 1, RETRY_DOUBLINGS);
		dispatch->repeat_at = 0;
		view->in_doubt |= order->request.power && !refused(error);
		return;
	}

	note_order(view, order, notes);
	dispatch->failures = 0;
	dispatch->last = *order;
	dispatch->repeat_at = now + REPEAT_MS;
	view->in_doubt = false;
}
