// SPDX-License-Identifier: GPL-2.0
#include "core/commentary.h"

#include <inttypes.h>
#include <string.h>

#include "core/fields.h"

static const char *or_unknown(const char *text)
{
	return *text ? text : "unknown";
}

static bool same_settings(const struct settings *a, const struct settings *b)
{
	return a->dual_battery == b->dual_battery && a->keep_active == b->keep_active &&
	       a->max_voltage_delta_mv == b->max_voltage_delta_mv &&
	       a->aux_low_enter_mv == b->aux_low_enter_mv &&
	       a->aux_low_exit_mv == b->aux_low_exit_mv;
}

void comment_on_inputs(const struct policy *policy, const struct inputs *inputs,
		       struct notes *notes)
{
	const struct inputs *before = &policy->evidence.situation.inputs;
	const struct settings *settings = &inputs->settings;

	if (!inputs->redis_reached)
		return;

	if (!before->redis_reached || !same_settings(&before->settings, settings))
		notes_add(notes, LEVEL_INFO, NO_SLOT,
			  "Settings: dual battery %s, keep-active %s, limit %" PRIu32
			  " mV, auxiliary battery low from %" PRIu32 " mV until %" PRIu32 " mV",
			  settings->dual_battery ? "on" : "off",
			  settings->keep_active ? "on" : "off", settings->max_voltage_delta_mv,
			  settings->aux_low_enter_mv, settings->aux_low_exit_mv);
	if (strcmp(before->vehicle_state, inputs->vehicle_state) != 0 ||
	    strcmp(before->seatbox_lock, inputs->seatbox_lock) != 0)
		notes_add(notes, LEVEL_INFO, NO_SLOT, "Vehicle %s, seatbox %s",
			  or_unknown(inputs->vehicle_state), or_unknown(inputs->seatbox_lock));
}

void comment_on_state(const struct policy *policy, unsigned int battery,
		      const struct slot_state *state, struct notes *notes)
{
	const struct slot_state *before = &policy->evidence.views[battery].state;
	uint32_t changed = before->conditions ^ state->conditions;

	if (before->request.power && drop_words(state->dropped))
		notes_add(notes, LEVEL_INFO, (int)battery, "No longer kept on: %s",
			  drop_words(state->dropped));

	/* Every other trouble that hides a pack has a fault code. */
	if (changed & state->conditions & UNU_BATTERY_COND_MISSING)
		notes_add(notes, LEVEL_WARNING, (int)battery, "Its tag has stopped answering");
	else if ((changed & UNU_BATTERY_COND_MISSING) && state->pack == before->pack)
		notes_add(notes, LEVEL_INFO, (int)battery, "Its tag answers again");
}

static const char *why_on(const struct policy *policy, const struct order *order)
{
	const struct situation *situation = &policy->evidence.situation;

	if (order->start == START_NONE)
		return "it was running already";
	if (order->start == START_BESIDE)
		return "it joins the other pack";
	if (policy->evidence.heir == (int)order->battery)
		return policy->facts.packs[!order->battery].ailing ?
			       "the other pack reports a fault" :
			       "it is fuller than the other pack, and takes over";
	if (policy->evidence.histories[order->battery].failure.at)
		return "it gets another try after a failure";
	if (situation->seat == SEAT_CLOSED)
		return "the seatbox is closed, and no other pack is on";
	return situation->aux_low ? "the auxiliary battery is low" : "keep-active is set";
}

static const char *why_off(const struct policy *policy, const struct order *order)
{
	const struct slot_state *state = &policy->evidence.views[order->battery].state;
	const struct pack_facts *pack = &policy->facts.packs[order->battery];

	if (order->note)
		return reason_words(order->note);
	if (!pack->has_role)
		return "it does not have the active role";
	if (!pack->allowed)
		return "the seatbox is open";
	if (state->request.power && state->request.pack != state->pack)
		return "the pack that it was meant for has left";
	if (pack->unfit)
		return reason_words(pack->unfit);
	return "it has not come on, or has not stayed on";
}

void comment_on_order(const struct policy *policy, const struct order *order, struct notes *notes)
{
	const struct slot_view *view = &policy->evidence.views[order->battery];
	const struct slot_request *request = &order->request, *before = &view->state.request;
	bool had_request = view->state.has_request;
	int battery = (int)order->battery;

	if (order->command == UNU_BATTERY_CMD_DISABLE) {
		notes_add(notes, LEVEL_INFO, battery, "Reader switched off");
	} else if (order->command == UNU_BATTERY_CMD_RELEASE) {
		if (had_request)
			notes_add(notes, before->power ? LEVEL_INFO : LEVEL_DEBUG, battery,
				  "Only reading, with no commands to the pack: %s",
				  why_off(policy, order));
	} else if (request->power) {
		if (!before->power || request->pack != before->pack)
			notes_add(notes, LEVEL_INFO, battery, "Power on: %s",
				  why_on(policy, order));
	} else if (had_request ? before->power : view_reads_active(view)) {
		notes_add(notes, LEVEL_INFO, battery, "Power off: %s", why_off(policy, order));
	}

	if (order->command == UNU_BATTERY_CMD_REQUEST &&
	    (!had_request || request->seatbox_open != before->seatbox_open ||
	     request->interval_ms != before->interval_ms))
		notes_add(notes, LEVEL_DEBUG, battery, "Seatbox %s, heartbeat every %" PRIu32 " s",
			  request->seatbox_open ? "open" : "closed",
			  request->interval_ms / MSEC_PER_SEC);
}
