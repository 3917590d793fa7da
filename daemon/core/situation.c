// SPDX-License-Identifier: GPL-2.0
#include "core/situation.h"

#include <inttypes.h>
#include <string.h>

#define AWAIT_FIELDS_MS	   5000
#define INFORMED_MS	   5000
#define ACTIVE_INTERVAL_MS 10000

void situation_init(struct situation *situation, const struct config *config)
{
	*situation = (struct situation){
		.config = *config,
		.reached_at = NEVER,
		.heard_at = NEVER,
		.asked_at = NEVER,
		.rode_at = NEVER,
		.riding_since = NEVER,
		.waiting_since = NEVER,
	};
}

static void follow_aux_battery(struct situation *situation, const struct inputs *inputs,
			       struct notes *notes)
{
	const struct settings *settings = &inputs->settings;
	bool was_known = situation->inputs.has_aux_voltage;
	uint32_t voltage = inputs->aux_voltage_mv;
	const char *news = NULL;
	bool low;

	if (!inputs->has_aux_voltage) {
		if (was_known)
			notes_add(notes, LEVEL_INFO, NO_SLOT,
				  "The auxiliary battery's voltage is no longer known%s",
				  situation->aux_low ? ", and does not count as low" : "");
		situation->aux_low = false;
		return;
	}

	/* An earlier run may have seen it low, so the first reading must pass the exit threshold. */
	low = voltage < settings->aux_low_enter_mv ||
	      (situation->aux_level != AUX_GOOD && voltage < settings->aux_low_exit_mv);
	if (low != situation->aux_low)
		news = low ? "packs stay on with the seatbox open" : "no longer low";
	else if (!was_known && situation->aux_level != AUX_NEVER_READ)
		news = "known again";
	if (news)
		notes_add(notes, LEVEL_INFO, NO_SLOT, "Auxiliary battery at %" PRIu32 " mV: %s",
			  voltage, news);
	situation->aux_level = low ? AUX_LOW : AUX_GOOD;
	situation->aux_low = low;
}

struct alerts situation_set_inputs(struct situation *situation, const struct inputs *inputs,
				   uint64_t now, struct notes *notes)
{
	bool waiting = !strcmp(inputs->drive_start_status, "waiting-battery");
	struct alerts alerts = {
		.began_waiting = waiting && situation->waiting_since == NEVER,
		.regained = situation->heard_at == NEVER && !inputs->read_only,
		.lost_power = !strcmp(inputs->main_power, "off") &&
			      strcmp(situation->inputs.main_power, "off") != 0,
	};

	if (!inputs->redis_reached)
		return (struct alerts){};

	track_since(&situation->reached_at, true, now);
	track_since(&situation->waiting_since, waiting, now);
	situation->heard_at = inputs->read_only ? NEVER : now;
	situation->asked_at = NEVER;
	follow_aux_battery(situation, inputs, notes);
	situation->keep_active = inputs->settings.keep_active || situation->aux_low;
	situation->inputs = *inputs;
	return alerts;
}

static enum vehicle vehicle_from_text(const char *text)
{
	if (!strcmp(text, VEHICLE_TEXT_RIDING))
		return VEHICLE_RIDING;
	return !*text || !strcmp(text, "stand-by") ? VEHICLE_STAND_BY : VEHICLE_PARKED;
}

/* The standing requests are all that an earlier run leaves of its view of the seatbox. */
static bool requests_say_open(const struct slot_view views[SLOT_COUNT])
{
	bool open = false;

	for (int i = 0; i < SLOT_COUNT; i++) {
		if (!views[i].state.has_request)
			continue;
		if (!views[i].state.request.seatbox_open)
			return false;
		open = true;
	}
	return open;
}

/* A long lease is all that an earlier run leaves of a ride, or of keep-active. */
static bool requests_may_mean_ride(const struct slot_view views[SLOT_COUNT])
{
	for (int i = 0; i < SLOT_COUNT; i++)
		if (view_granted(&views[i]) &&
		    views[i].state.request.lease == UNU_BATTERY_LEASE_LONG)
			return true;
	return false;
}

/* An emptied Redis does not end a ride for a daemon that is new, any more than for an old one. */
static bool awaits_state(struct situation *situation, const struct slot_view views[SLOT_COUNT],
			 struct notes *notes)
{
	if (!requests_may_mean_ride(views))
		return false;
	if (!situation->told_of_missing_state)
		notes_add(
			notes, LEVEL_WARNING, NO_SLOT,
			"The hash vehicle has no state: what runs stays on, as this may be a ride");
	situation->told_of_missing_state = true;
	return true;
}

void situation_update(struct situation *situation, const struct slot_view views[SLOT_COUNT],
		      struct moment *moment, struct notes *notes)
{
	const char *state = situation->inputs.vehicle_state;
	const char *lock =
		situation->config.ignore_seatbox ? "closed" : situation->inputs.seatbox_lock;
	bool reported_open = *lock && strcmp(lock, "closed") != 0;

	if (situation->vehicle == VEHICLE_UNKNOWN) {
		if (!*state || !*lock) {
			if (!elapsed(moment, situation->reached_at, AWAIT_FIELDS_MS))
				return;
			if (!*state && !reported_open && awaits_state(situation, views, notes))
				return;
			notes_add(notes, LEVEL_WARNING, NO_SLOT,
				  "The hash vehicle is incomplete: going on with %s and seatbox %s",
				  *state ? state : "stand-by", reported_open ? "open" : "closed");
		}
		situation->seatbox_open = requests_say_open(views);
	}

	/* A daemon that is new may have missed the end of a ride, if a pack is on. */
	if (situation->vehicle == VEHICLE_RIDING ||
	    (situation->vehicle == VEHICLE_UNKNOWN &&
	     (view_reads_active(&views[0]) || view_reads_active(&views[1]))))
		situation->rode_at = moment->now;

	situation->vehicle = vehicle_from_text(state);
	track_since(&situation->riding_since, situation->vehicle == VEHICLE_RIDING, moment->now);
	if (situation->vehicle != VEHICLE_RIDING || !reported_open)
		situation->seatbox_open = reported_open;
}

bool situation_may_be_riding(const struct situation *situation)
{
	return situation->vehicle == VEHICLE_RIDING || situation->vehicle == VEHICLE_UNKNOWN;
}

bool situation_informed(struct situation *situation, uint64_t now)
{
	if (within(now, situation->heard_at, INFORMED_MS))
		return true;
	track_since(&situation->asked_at, situation->heard_at != NEVER, now);
	return false;
}

bool situation_cut_off(const struct situation *situation, struct moment *moment)
{
	return situation->heard_at == NEVER ||
	       elapsed(moment, situation->asked_at, REDIS_ANSWER_MS);
}

bool situation_disabled(const struct situation *situation, unsigned int battery)
{
	return battery == 1 && situation->config.disable_battery1;
}

bool situation_active_role(const struct situation *situation, unsigned int battery)
{
	return !situation_disabled(situation, battery) &&
	       (battery == 0 || situation->inputs.settings.dual_battery);
}

bool situation_wants_power(const struct situation *situation, unsigned int battery)
{
	return situation->vehicle != VEHICLE_UNKNOWN && situation_active_role(situation, battery) &&
	       (!situation->seatbox_open || situation->keep_active);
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
