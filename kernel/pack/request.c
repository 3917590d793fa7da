// SPDX-License-Identifier: GPL-2.0

#include "request.h"

bool unu_request_equal(const struct unu_request *a, const struct unu_request *b)
{
	return a->standing == b->standing && a->power == b->power &&
	       a->seatbox_open == b->seatbox_open && a->interval_ms == b->interval_ms &&
	       a->pack == b->pack && a->intent == b->intent && a->lease == b->lease;
}

enum unu_goal unu_request_goal(const struct unu_request *request, const struct unu_pack *pack)
{
	/* Not OFF: a new number may stand for the same pack, still driving the motor. */
	if (pack->presence != UNU_PRESENCE_PACK || (request->pack && request->pack != pack->number))
		return UNU_GOAL_WATCH;
	if (!request->standing)
		return request->pack ? UNU_GOAL_LEAVE_OFF : UNU_GOAL_WATCH;
	if (request->power)
		return request->seatbox_open ? UNU_GOAL_ON_OPEN : UNU_GOAL_ON;
	if (request->seatbox_open)
		return UNU_GOAL_OFF_OPEN;
	return unu_pack_flagged(pack, UNU_BATTERY_SAMPLE_F_DRAINED) ? UNU_GOAL_LEAVE_OFF :
								      UNU_GOAL_OFF;
}

bool unu_request_wants_off(const struct unu_request *request, const struct unu_pack *pack)
{
	enum unu_goal goal = unu_request_goal(request, pack);

	/* It holds for a pack that has yet to be found. */
	if (pack->presence == UNU_PRESENCE_UNKNOWN)
		return request->standing && !request->power;
	return goal != UNU_GOAL_WATCH && !unu_goal_is_on(goal);
}

/* For a client that does not say: its first request for a pack is a start, on a short lease. */
void unu_request_fill_in(struct unu_request *request, const struct unu_request *standing)
{
	bool renews = standing->power && standing->pack == request->pack;

	if (request->power && !request->intent)
		request->intent = renews ? standing->intent : UNU_BATTERY_INTENT_START;
	if (request->power && !request->lease)
		request->lease = UNU_BATTERY_LEASE_SHORT;
}

void unu_request_end_start(struct unu_request *request)
{
	if (request->power)
		request->intent = UNU_BATTERY_INTENT_KEEP;
}

/* After a frame. One that was read while an OFF was taking effect does not show a start's work. */
bool unu_request_start_is_over(const struct unu_pack *pack)
{
	return pack->seen_active &&
	       unu_pack_sample(pack)->frame.state == UNU_BATTERY_STATE_ACTIVE &&
	       (pack->on_shows_at > pack->off_shows_at || pack->read_began >= pack->off_shows_at);
}

/* In a frame that was too early to be proof. */
static bool seems_to_have_stopped(const struct unu_pack *pack)
{
	return pack->seen_active && unu_state_is_off(pack->sampler.sample.frame.state);
}

/* Rule C: a renewal never starts a pack. Returns why the request must be dropped, if it must. */
enum unu_battery_drop unu_request_never_restarts(const struct unu_request *request,
						 const struct unu_pack *pack, bool on_is_next,
						 ktime_t now)
{
	enum unu_battery_drop off = unu_pack_flagged(pack, UNU_BATTERY_SAMPLE_F_DRAINED) ?
					    UNU_BATTERY_DROP_DRAINED :
					    UNU_BATTERY_DROP_OFF;

	if (!unu_request_keeps(request) || !unu_goal_is_on(unu_request_goal(request, pack)))
		return UNU_BATTERY_DROP_NONE;
	if (!unu_pack_may_be_live(pack))
		return off;
	if (!on_is_next || pack->checked == UNU_BATTERY_STATE_ACTIVE)
		return UNU_BATTERY_DROP_NONE;
	if (pack->checked != UNU_BATTERY_STATE_UNKNOWN)
		return off;
	return now < pack->kept_until && !seems_to_have_stopped(pack) ? UNU_BATTERY_DROP_NONE :
									UNU_BATTERY_DROP_UNSURE;
}

/* Rule E: a request is short or long. */
ktime_t unu_request_lease_ends(const struct unu_request *request, ktime_t now)
{
	if (!request->power)
		return KTIME_MAX;
	return ktime_add_ms(now, request->lease == UNU_BATTERY_LEASE_LONG ?
					 UNU_BATTERY_LEASE_LONG_MS :
					 UNU_BATTERY_LEASE_SHORT_MS);
}

/* After a frame. Somebody is riding, whatever has become of the daemon. */
bool unu_request_load_lengthens(const struct unu_pack *pack)
{
	return unu_pack_flagged(pack, UNU_BATTERY_SAMPLE_F_CONFIRMED) && unu_pack_shows_load(pack);
}

/* After the read that ends a lease. A long one may be a ride's, so it takes proof of rest. */
bool unu_request_ends_with_off(const struct unu_request *request, const struct unu_pack *pack)
{
	return request->lease == UNU_BATTERY_LEASE_SHORT || unu_pack_is_at_rest(pack);
}
