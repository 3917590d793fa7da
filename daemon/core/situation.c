// SPDX-License-Identifier: GPL-2.0
#include "core/situation.h"

#include <inttypes.h>
#include <string.h>

#define AWAIT_STATE_MS	   5000
#define INFORMED_MS	   5000
#define ACTIVE_INTERVAL_MS 10000
/* A pack that is on charges the 12 V battery, which then reads high however weak it is. */
#define AUX_LOW_MS 300000

void situation_init(struct situation *situation, const struct config *config)
{
	*situation = (struct situation){
		.config = *config,
		.inputs.settings = config->settings,
		.reached_at = NEVER,
		.heard_at = NEVER,
		.asked_at = NEVER,
		.riding_since = NEVER,
		.waiting_since = NEVER,
		.silent_since = NEVER,
		.aux_low_since = NEVER,
	};
}

/* A request for no power never runs out, so it may be too old to vouch for a closed seatbox. */
void situation_inherit(struct situation *situation, const struct slot_view views[SLOT_COUNT])
{
	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		const struct slot_request *request = &views[i].state.request;
		uint32_t doubts = views[i].state.note;

		if (request->power && !request->seatbox_open && !(doubts & DOUBT_SEAT))
			situation->latch = SEAT_CLOSED;
		else if (request->seatbox_open && !situation->latch)
			situation->latch = SEAT_OPEN;
		situation->riding |= view_granted(&views[i]) &&
				     request->lease == UNU_BATTERY_LEASE_LONG &&
				     !(doubts & DOUBT_RIDE);
	}
	situation->seat = situation->latch;
}

static void read_aux_battery(struct situation *situation, const struct inputs *inputs,
			     struct notes *notes)
{
	const struct settings *settings = &inputs->settings;
	bool was_known = situation->inputs.has_aux_voltage;
	uint32_t voltage = inputs->aux_voltage_mv;
	bool low;

	if (!inputs->has_aux_voltage) {
		if (was_known)
			notes_add(notes, LEVEL_INFO, NO_SLOT,
				  "The auxiliary battery's voltage is no longer known%s",
				  situation->aux_low ? ", and does not count as low" : "");
		situation->aux_low = false;
		situation->aux_low_since = NEVER;
		return;
	}

	/* An earlier run may have seen it low, so the first reading must pass the exit threshold. */
	low = voltage < settings->aux_low_enter_mv ||
	      (situation->aux_level != AUX_GOOD && voltage < settings->aux_low_exit_mv);
	if (!low && !was_known && situation->aux_level != AUX_NEVER_READ)
		notes_add(notes, LEVEL_INFO, NO_SLOT,
			  "Auxiliary battery at %" PRIu32 " mV: known again", voltage);
	situation->aux_level = low ? AUX_LOW : AUX_GOOD;
}

static void follow_aux_battery(struct situation *situation, struct moment *moment,
			       struct notes *notes)
{
	const struct inputs *inputs = &situation->inputs;
	bool low = inputs->has_aux_voltage &&
		   (situation->aux_level == AUX_LOW ||
		    (situation->aux_low && !elapsed(moment, situation->aux_low_since, AUX_LOW_MS)));

	if (low != situation->aux_low)
		notes_add(notes, LEVEL_INFO, NO_SLOT, "Auxiliary battery at %" PRIu32 " mV: %s",
			  inputs->aux_voltage_mv,
			  low ? "packs stay on with the seatbox open" : "no longer low");
	track_since(&situation->aux_low_since, low, moment->now);
	situation->aux_low = low;
	situation->keep_active = inputs->settings.keep_active || low;
}

/* An opening may have been lost with Redis. The last word holds for as long as a lease would. */
static void follow_outage(struct situation *situation, bool lock_is_missing, bool regained,
			  uint64_t now)
{
	situation->lock_is_void &= lock_is_missing;
	if (!regained || !lock_is_missing || situation->latch != SEAT_CLOSED ||
	    within(now, situation->silent_since, UNU_BATTERY_LEASE_SHORT_MS))
		return;
	situation->lock_is_void = true;
	situation->latch = SEAT_UNKNOWN;
}

struct alerts situation_set_inputs(struct situation *situation, const struct inputs *inputs,
				   uint64_t now, struct notes *notes)
{
	bool waiting = !strcmp(inputs->drive_start_status, "waiting-battery");
	struct alerts alerts = {
		.began_waiting = waiting && situation->waiting_since == NEVER,
		.rider_acted =
			strcmp(inputs->vehicle_state, situation->inputs.vehicle_state) != 0 ||
			(situation->riding && situation->latch == SEAT_OPEN &&
			 !strcmp(inputs->seatbox_lock, "closed")),
		.regained = situation->heard_at == NEVER && !inputs->read_only,
		.lost_power = !strcmp(inputs->main_power, "off") &&
			      strcmp(situation->inputs.main_power, "off") != 0,
	};

	track_since(&situation->reached_at, true, now);
	track_since(&situation->waiting_since, waiting, now);
	situation->heard_at = inputs->read_only ? NEVER : now;
	situation->asked_at = NEVER;
	read_aux_battery(situation, inputs, notes);
	follow_outage(situation, inputs->lock_is_missing, alerts.regained, now);
	situation->inputs = *inputs;
	return alerts;
}

static enum vehicle vehicle_from_text(const char *text)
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
	return view_shows_rest(view) || (view->exists && !view_driver_says_live(view));
}

/* An emptied Redis does not end a ride. A load shows one, and an opening without load ends it. */
static void go_without_state(struct situation *situation, const struct slot_view views[SLOT_COUNT],
			     bool reported_open, struct notes *notes)
{
	if (view_shows_load(&views[FRONT]) || view_shows_load(&views[REAR]))
		situation->riding |= situation->heard_at != NEVER;
	else if (reported_open && surely_idle(&views[FRONT]) && surely_idle(&views[REAR]))
		situation->riding = false;
	if (situation->latch)
		situation->vehicle = situation->riding ? VEHICLE_RIDING : VEHICLE_STAND_BY;

	if (!situation->told_of_missing_state)
		notes_add(notes, LEVEL_WARNING, NO_SLOT, "The hash vehicle has no state: %s",
			  situation->vehicle == VEHICLE_STAND_BY ?
				  "going on with stand-by" :
				  "what runs stays on, as this may be a ride");
	situation->told_of_missing_state = true;
}

static void follow_vehicle(struct situation *situation, const struct slot_view views[SLOT_COUNT],
			   struct notes *notes)
{
	const char *state = situation->inputs.vehicle_state;
	const char *lock = situation->lock_is_void ? "" : situation->inputs.seatbox_lock;

	if (situation->config.ignore_seatbox)
		lock = "closed";
	if (*lock)
		situation->latch = !strcmp(lock, "closed") ? SEAT_CLOSED : SEAT_OPEN;
	if (*state) {
		situation->vehicle = vehicle_from_text(state);
		situation->riding = situation->vehicle == VEHICLE_RIDING;
	} else {
		go_without_state(situation, views, *lock && situation->latch == SEAT_OPEN, notes);
	}

	if (!situation->riding || situation->latch == SEAT_CLOSED)
		situation->seat = situation->latch;
	else if (situation->seat == SEAT_UNKNOWN)
		situation->seat = SEAT_CLOSED;
}

/* It says what an open latch means, unless a short lease has said that there is no ride. */
static bool awaits_state(const struct situation *situation, struct moment *moment)
{
	const struct inputs *inputs = &situation->inputs;
	bool opened = *inputs->seatbox_lock && strcmp(inputs->seatbox_lock, "closed") != 0;

	if (*inputs->vehicle_state || (opened && situation->latch && !situation->riding))
		return false;
	return !elapsed(moment, situation->reached_at, AWAIT_STATE_MS);
}

void situation_update(struct situation *situation, const struct slot_view views[SLOT_COUNT],
		      struct moment *moment, struct notes *notes)
{
	if (!awaits_state(situation, moment))
		follow_vehicle(situation, views, notes);
	follow_aux_battery(situation, moment, notes);

	track_since(&situation->riding_since, situation->riding, moment->now);
	track_since(&situation->silent_since,
		    situation_cut_off(situation, moment) || situation->vehicle == VEHICLE_UNKNOWN ||
			    situation->latch == SEAT_UNKNOWN,
		    moment->now);
}

void situation_ask(struct situation *situation, struct moment *moment)
{
	track_since(&situation->asked_at, situation->heard_at != NEVER, moment->now);
	elapsed(moment, situation->asked_at, REDIS_ANSWER_MS);
}

bool situation_informed(const struct situation *situation, uint64_t now)
{
	return within(now, situation->heard_at, INFORMED_MS);
}

bool situation_heard_since(const struct situation *situation, uint64_t time)
{
	return situation->heard_at != NEVER && situation->heard_at >= time;
}

bool situation_cut_off(const struct situation *situation, struct moment *moment)
{
	return situation->heard_at == NEVER ||
	       elapsed(moment, situation->asked_at, REDIS_ANSWER_MS);
}

bool situation_setting_off(const struct situation *situation)
{
	return !strncmp(situation->inputs.drive_start_status, "waiting-", strlen("waiting-"));
}

bool situation_disabled(const struct situation *situation, unsigned int battery)
{
	return battery == REAR && situation->config.disable_battery1;
}

bool situation_active_role(const struct situation *situation, unsigned int battery)
{
	return !situation_disabled(situation, battery) &&
	       (battery == FRONT || situation->inputs.settings.dual_battery);
}

uint32_t situation_interval_ms(const struct situation *situation, bool active_role)
{
	uint32_t interval = ACTIVE_INTERVAL_MS;

	if (!active_role)
		interval = situation->config.inactive_interval_ms;
	else if (situation->vehicle == VEHICLE_STAND_BY)
		interval = situation->config.standby_interval_ms;
	return MIN(MAX(interval, UNU_BATTERY_INTERVAL_MIN_MS), UNU_BATTERY_INTERVAL_MAX_MS);
}
