// SPDX-License-Identifier: GPL-2.0
/* Chooses the next order: only what changes something, with renewals, retries and reads. */
#include "daemon/policy/policy.h"

#define RETRY_MS	100
#define RETRY_DOUBLINGS 6

/* An order that is accepted but does not show in the state must not be sent in a tight loop. */
#define REPEAT_MS 1000

/* This is longer than the usual beats. A pack that cannot be read brings no events. */
#define NO_EVENT_MS 42000

#define FEW_READS     3
#define READ_PAUSE_MS 3000

static bool asks_the_same(const struct order *order, const struct slot_request *request,
			  uint32_t note)
{
	const struct slot_request *own = &order->request;

	return own->power == request->power && own->seatbox_open == request->seatbox_open &&
	       own->interval_ms == request->interval_ms &&
	       (!own->power || own->pack == request->pack) && own->intent == request->intent &&
	       own->lease == request->lease && order->note == note;
}

/*
 * Each beat's event is a chance to renew without waking for it, and leaves most of the lease to
 * a daemon that dies. The timer fires when a third is left, or when no beat's event has come.
 * A new daemon renews at once.
 */
static bool renewal_due(const struct slot_view *view, struct clock *clock)
{
	uint64_t lease = view->lease_ms;

	if (!lease || clock->now + lease - lease / 8 >= view->lease_end)
		return true;
	return elapsed(clock, view->lease_end - lease, MIN(lease - lease / 3, NO_EVENT_MS));
}

static bool needs_sending(const struct order *order, const struct slot_view *view,
			  struct clock *clock)
{
	const struct slot_state *state = &view->state;
	bool disabled = state->reader == UNU_BATTERY_READER_DISABLED;
	bool differs = view->in_doubt || !asks_the_same(order, &state->request, state->note);

	switch (order->command) {
	case UNU_BATTERY_CMD_REQUEST:
		return differs || !state->has_request ||
		       (order->request.power && renewal_due(view, clock));
	case UNU_BATTERY_CMD_RELEASE:
		/* A lease that has run out may still owe its pack an OFF. */
		return differs || state->has_request || state->dropped || disabled;
	case UNU_BATTERY_CMD_DISABLE:
		return !disabled;
	default:
		return false;
	}
}

static bool may_send(const struct dispatch *dispatch, struct clock *clock)
{
	const struct order *last = &dispatch->last;
	bool repeat = dispatch->wanted.command == last->command &&
		      asks_the_same(&dispatch->wanted, &last->request, last->note);

	return elapsed(clock, dispatch->retry_at, 0) &&
	       (!repeat || elapsed(clock, dispatch->repeat_at, 0));
}

static bool reader_works(const struct slot_view *view)
{
	return view->exists && view->state.reader != UNU_BATTERY_READER_DISABLED &&
	       !(view->state.conditions & UNU_BATTERY_COND_READER_DOWN);
}

static bool given_up(const struct dispatch *dispatch)
{
	return dispatch->reads == READS_FEW && dispatch->reads_asked >= FEW_READS;
}

/* The driver is about to read the pack of its own accord. */
static bool read_is_coming(const struct slot_view *view)
{
	return view->troubled_since == NEVER &&
	       (view->settling ||
		(view->state.has_request && (view->state.flags & UNU_BATTERY_F_PENDING)));
}

/* Returns the command for a read that is due, or 0. */
static uint8_t take_read(struct dispatch *own, const struct dispatch *other,
			 const struct slot_view *view, struct clock *clock)
{
	uint8_t owed = own->owed;

	own->owed = 0;
	if (!reader_works(view))
		return 0;
	if (owed == UNU_BATTERY_CMD_REFRESH || (owed && !read_is_coming(view)))
		return owed;

	/* One fresh voltage is of no use while the other cannot be had. */
	if (!own->reads || given_up(own) || read_is_coming(view) ||
	    (own->reads == READS_FEW && given_up(other)) || !elapsed(clock, own->read_at, 0))
		return 0;

	own->reads_asked += own->reads == READS_FEW;
	own->read_at = clock->now + READ_PAUSE_MS;
	return UNU_BATTERY_CMD_READ;
}

bool dispatch_next(struct policy *policy, struct clock *clock, struct order *order)
{
	const struct slot_view *views = policy->evidence.views;
	struct dispatch *dispatch = policy->dispatch;

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		*order = dispatch[i].wanted;
		if (needs_sending(order, &views[i], clock) && may_send(&dispatch[i], clock))
			return true;
	}

	for (unsigned int i = 0; i < SLOT_COUNT; i++)
		if (dispatch[i].reads != READS_FEW)
			dispatch[i].reads_asked = 0;

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		*order = (struct order){ .battery = i };
		order->command = take_read(&dispatch[i], &dispatch[!i], &views[i], clock);
		if (order->command)
			return true;
	}
	return false;
}

/* These errors say that the order changed nothing. After any other, nobody knows. */
static bool refused(int error)
{
	return error == -ESTALE || error == -ENODEV || error == -ENOENT || error == -EPERM ||
	       error == -EINVAL || error == -ERANGE;
}

void dispatch_done(struct policy *policy, const struct order *order, int error, uint64_t now)
{
	struct history *history = &policy->evidence.histories[order->battery];
	struct slot_view *view = &policy->evidence.views[order->battery];
	struct dispatch *dispatch = &policy->dispatch[order->battery];

	if (error) {
		dispatch->retry_at = now + ((uint64_t)RETRY_MS << dispatch->failures);
		dispatch->failures = MIN(dispatch->failures + 1, RETRY_DOUBLINGS);
		dispatch->repeat_at = 0;
		view->in_doubt |= order->request.power && !refused(error);
		return;
	}

	dispatch->failures = 0;
	dispatch->last = *order;
	dispatch->repeat_at = now + REPEAT_MS;
	view->in_doubt = false;
	explain_order(policy, order);
	if (order->request.power != history->asked || order->start) {
		history->started_beside = order->start == START_BESIDE;
		history->started_at = order->request.power ? now : NEVER;
	}
	history->asked = order->request.power;
}
