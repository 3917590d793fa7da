// SPDX-License-Identifier: GPL-2.0
/* Follows the vehicle's state, its seat and its 12 V battery. */
#include "daemon/policy/evidence.h"

#define AWAIT_STATE_MS 5000
/* A pack that is on charges the 12 V battery, which then reads high however weak it is. */
#define AUX_LOW_MS 300000

/* A request for no power never runs out, so it may be too old to vouch for a closed seatbox. */
void vehicle_inherit(struct vehicle *vehicle, const struct slot_view views[SLOT_COUNT])
{
	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		const struct slot_request *request = &views[i].state.request;
		uint32_t doubts = views[i].state.note;

		if (request->power && !request->seatbox_open && !(doubts & DOUBT_SEAT))
			vehicle->latch = SEAT_CLOSED;
		else if (request->seatbox_open && !vehicle->latch)
			vehicle->latch = SEAT_OPEN;
		vehicle->riding |= views[i].granted && request->lease == UNU_BATTERY_LEASE_LONG &&
				   !(doubts & DOUBT_RIDE);
	}
	vehicle->seat = vehicle->latch;
}

static void read_aux_battery(struct vehicle *vehicle, const struct inputs *inputs)
{
	const struct settings *settings = &inputs->settings;
	bool was_known = vehicle->inputs.has_aux_voltage;
	uint32_t voltage = inputs->aux_voltage_mv;
	bool low;

	if (!inputs->has_aux_voltage) {
		if (was_known)
			log_info("The auxiliary battery's voltage is no longer known%s",
				 vehicle->aux_low_since != NEVER ? ", and does not count as low" :
								   "");
		vehicle->aux_low_since = NEVER;
		return;
	}

	/* An earlier run may have seen it low, so the first reading must pass the exit threshold. */
	low = voltage < settings->aux_low_enter_mv ||
	      (vehicle->aux_level != AUX_GOOD && voltage < settings->aux_low_exit_mv);
	if (!low && !was_known && vehicle->aux_level != AUX_NEVER_READ)
		log_info("Auxiliary battery at %u mV: known again", voltage);
	vehicle->aux_level = low ? AUX_LOW : AUX_GOOD;
}

static void follow_aux_battery(struct vehicle *vehicle, struct clock *clock)
{
	const struct inputs *inputs = &vehicle->inputs;
	bool was_low = vehicle->aux_low_since != NEVER;
	bool low = inputs->has_aux_voltage &&
		   (vehicle->aux_level == AUX_LOW ||
		    (was_low && !elapsed(clock, vehicle->aux_low_since, AUX_LOW_MS)));

	if (low != was_low)
		log_info("Auxiliary battery at %u mV: %s", inputs->aux_voltage_mv,
			 low ? "packs stay on with the seatbox open" : "no longer low");
	track_since(&vehicle->aux_low_since, low, clock->now);
}

void vehicle_set_inputs(struct vehicle *vehicle, const struct inputs *inputs, uint64_t now)
{
	bool regained = vehicle->heard_at == NEVER && !inputs->read_only;

	/* An opening may have been lost with Redis. The last word holds as long as a lease would. */
	vehicle->lock_is_void &= inputs->lock_is_missing;
	if (regained && inputs->lock_is_missing && vehicle->latch == SEAT_CLOSED &&
	    !within(now, vehicle->silent_since, UNU_BATTERY_LEASE_SHORT_MS)) {
		vehicle->lock_is_void = true;
		vehicle->latch = SEAT_UNKNOWN;
	}

	track_since(&vehicle->reached_at, true, now);
	track_since(&vehicle->waiting_since, !strcmp(inputs->drive_start_status, "waiting-battery"),
		    now);
	vehicle->heard_at = inputs->read_only ? NEVER : now;
	vehicle->asked_at = NEVER;
	read_aux_battery(vehicle, inputs);
	vehicle->inputs = *inputs;
}

static enum vehicle_state state_from_text(const char *text)
{
	static const char *const parked[] = {
		"parked",
		"waiting-seatbox",
		"shutting-down",
		"updating",
		"hop-on",
		"hop-on-learning",
		"waiting-hibernation",
		"waiting-hibernation-advanced",
		"waiting-hibernation-seatbox",
		"waiting-hibernation-confirm",
	};

	if (!strcmp(text, VEHICLE_TEXT_RIDING))
		return VEHICLE_RIDING;
	if (!strcmp(text, "stand-by"))
		return VEHICLE_STAND_BY;
	for (size_t i = 0; i < ARRAY_SIZE(parked); i++)
		if (!strcmp(text, parked[i]))
			return VEHICLE_PARKED;
	return VEHICLE_UNFAMILIAR;
}

static bool surely_idle(const struct slot_view *view)
{
	return view->shows_rest || (view->exists && !view->driver_says_live);
}

/* An emptied Redis does not end a ride. A load shows one, and an opening without load ends it. */
static void go_without_state(struct vehicle *vehicle, const struct slot_view views[SLOT_COUNT],
			     bool reported_open)
{
	if (views[FRONT].shows_load || views[REAR].shows_load)
		vehicle->riding |= vehicle->heard_at != NEVER;
	else if (reported_open && surely_idle(&views[FRONT]) && surely_idle(&views[REAR]))
		vehicle->riding = false;
	if (vehicle->latch)
		vehicle->state = vehicle->riding ? VEHICLE_RIDING : VEHICLE_STAND_BY;

	if (!vehicle->told_of_missing_state)
		log_warning("The hash vehicle has no state: %s",
			    vehicle->state == VEHICLE_STAND_BY ?
				    "going on with stand-by" :
				    "what runs stays on, as this may be a ride");
	vehicle->told_of_missing_state = true;
}

static void follow_state_and_seat(struct evidence *evidence)
{
	struct vehicle *vehicle = &evidence->vehicle;
	const char *state = vehicle->inputs.vehicle_state;
	const char *lock = vehicle->lock_is_void ? "" : vehicle->inputs.seatbox_lock;

	if (evidence->config.ignore_seatbox)
		lock = "closed";
	if (*lock)
		vehicle->latch = lock_is_open(lock) ? SEAT_OPEN : SEAT_CLOSED;
	if (*state) {
		vehicle->state = state_from_text(state);
		vehicle->riding = vehicle->state == VEHICLE_RIDING;
	} else {
		go_without_state(vehicle, evidence->views, lock_is_open(lock));
	}

	if (!vehicle->riding || vehicle->latch == SEAT_CLOSED)
		vehicle->seat = vehicle->latch;
	else if (vehicle->seat == SEAT_UNKNOWN)
		vehicle->seat = SEAT_CLOSED;
}

/* The state says what an open latch means, unless a short lease has said that there is no ride. */
static bool awaits_state(const struct vehicle *vehicle, struct clock *clock)
{
	const struct inputs *inputs = &vehicle->inputs;
	bool opened = lock_is_open(inputs->seatbox_lock);

	if (*inputs->vehicle_state || (opened && vehicle->latch && !vehicle->riding))
		return false;
	return !elapsed(clock, vehicle->reached_at, AWAIT_STATE_MS);
}

void vehicle_update(struct evidence *evidence, struct clock *clock)
{
	struct vehicle *vehicle = &evidence->vehicle;

	if (!awaits_state(vehicle, clock))
		follow_state_and_seat(evidence);
	follow_aux_battery(vehicle, clock);

	track_since(&vehicle->riding_since, vehicle->riding, clock->now);
	vehicle->cut_off =
		vehicle->heard_at == NEVER || elapsed(clock, vehicle->asked_at, REDIS_ANSWER_MS);
	track_since(&vehicle->silent_since,
		    vehicle->cut_off || vehicle->state == VEHICLE_UNKNOWN ||
			    vehicle->latch == SEAT_UNKNOWN,
		    clock->now);
}
