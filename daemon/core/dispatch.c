// SPDX-License-Identifier: GPL-2.0
#include "core/dispatch.h"

#include <errno.h>

#define RETRY_MS	100
#define RETRY_DOUBLINGS 6

/* An order that is accepted but does not show in the state must not be sent in a tight loop. */
#define REPEAT_MS 1000

/* Longer than the usual beats. A pack that cannot be read brings no events. */
#define NO_EVENT_MS 42000

#define FEW_READS     3
#define READ_PAUSE_MS 3000

static bool same_request(const struct slot_request *a, const struct slot_request *b)
{
	return a->power == b->power && a->seatbox_open == b->seatbox_open &&
	       a->interval_ms == b->interval_ms && (!a->power || a->pack == b->pack);
}

static bool same_terms(const struct plan *plan, const struct slot_request *request, uint32_t note)
{
	return plan->request.intent == request->intent && plan->request.lease == request->lease &&
	       plan->note == note;
}

/*
 * Each beat's event is a chance to renew without waking for it, and leaves most of the lease to
 * a daemon that dies. The timer fires when a third is left, or when no beat's event has come.
 * A new daemon renews at once.
 */
static bool renewal_due(const struct slot_view *view, struct moment *moment)
{
	uint64_t lease = view->lease_ms;

	if (!lease || moment->now + lease - lease / 8 >= view->lease_end)
		return true;
	return elapsed(moment, view->lease_end - lease, MIN(lease - lease / 3, NO_EVENT_MS));
}

static bool needs_sending(const struct plan *plan, const struct slot_view *view,
			  struct moment *moment)
{
	const struct slot_state *state = &view->state;
	bool disabled = state->reader == UNU_BATTERY_READER_DISABLED;
	bool differs = view->in_doubt || !same_terms(plan, &state->request, state->note);

	switch (plan->command) {
	case UNU_BATTERY_CMD_REQUEST:
		return differs || !state->has_request ||
		       !same_request(&plan->request, &state->request) ||
		       (plan->request.power && renewal_due(view, moment));
	case UNU_BATTERY_CMD_RELEASE:
		/* A lease that has run out may still owe its pack an OFF. */
		return differs || state->has_request || state->dropped || disabled;
	case UNU_BATTERY_CMD_DISABLE:
		return !disabled;
	default:
		return false;
	}
}

static bool may_send(const struct dispatch *dispatch, const struct plan *plan,
		     struct moment *moment)
{
	const struct order *last = &dispatch->last;
	bool repeat = plan->command == last->command &&
		      same_request(&plan->request, &last->request) &&
		      same_terms(plan, &last->request, last->note);

	return elapsed(moment, dispatch->retry_at, 0) &&
	       (!repeat || elapsed(moment, dispatch->repeat_at, 0));
}

static bool reader_works(const struct slot_view *view)
{
	return view->exists && view->state.reader != UNU_BATTERY_READER_DISABLED &&
	       !(view->state.conditions & UNU_BATTERY_COND_READER_DOWN);
}

static bool given_up(const struct dispatch *dispatch, const struct plan *plan)
{
	return plan->reads == READS_FEW && dispatch->reads_asked >= FEW_READS;
}

/* The driver is about to read the pack of its own accord. */
static bool read_is_coming(const struct slot_view *view)
{
	return view->troubled_since == NEVER &&
	       (view_sample_is(view, UNU_BATTERY_SAMPLE_F_SETTLING) ||
		(view->state.has_request && (view->state.flags & UNU_BATTERY_F_PENDING)));
}

static uint8_t next_read(struct dispatch dispatch[SLOT_COUNT], const struct slot_view *view,
			 const struct plan plans[SLOT_COUNT], unsigned int battery,
			 struct moment *moment)
{
	const struct plan *plan = &plans[battery];
	struct dispatch *own = &dispatch[battery];
	uint8_t owed = own->owed;

	own->owed = UNU_BATTERY_CMD_UNSPEC;
	if (!reader_works(view))
		return UNU_BATTERY_CMD_UNSPEC;
	if (owed == UNU_BATTERY_CMD_REFRESH || (owed && !read_is_coming(view)))
		return owed;

	/* One fresh voltage is of no use while the other cannot be had. */
	if (!plan->reads || given_up(own, plan) || read_is_coming(view) ||
	    (plan->reads == READS_FEW && given_up(&dispatch[!battery], &plans[!battery])) ||
	    !elapsed(moment, own->read_at, 0))
		return UNU_BATTERY_CMD_UNSPEC;

	own->reads_asked += plan->reads == READS_FEW;
	own->read_at = moment->now + READ_PAUSE_MS;
	return UNU_BATTERY_CMD_READ;
}

bool dispatch_next(struct dispatch dispatch[SLOT_COUNT], const struct slot_view views[SLOT_COUNT],
		   const struct plan plans[SLOT_COUNT], struct moment *moment, struct order *order)
{
	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		if (needs_sending(&plans[i], &views[i], moment) &&
		    may_send(&dispatch[i], &plans[i], moment)) {
			*order = (struct order){
				.command = plans[i].command,
				.battery = i,
				.request = plans[i].request,
				.start = plans[i].start,
				.note = plans[i].note,
			};
			return true;
		}
	}

	for (unsigned int i = 0; i < SLOT_COUNT; i++)
		if (plans[i].reads != READS_FEW)
			dispatch[i].reads_asked = 0;

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		uint8_t command = next_read(dispatch, &views[i], plans, i, moment);

		if (command) {
			*order = (struct order){ .command = command, .battery = i };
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

void dispatch_done(struct dispatch *dispatch, struct slot_view *view, const struct order *order,
		   int error, uint64_t now)
{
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
}
