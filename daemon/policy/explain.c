// SPDX-License-Identifier: GPL-2.0
/* Logs the lines by which an owner follows a day: each change, and each start and stop. */
#include "daemon/policy/policy.h"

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

void explain_inputs(const struct vehicle *vehicle, const struct inputs *inputs)
{
	const struct inputs *before = &vehicle->inputs;
	const struct settings *settings = &inputs->settings;

	if (vehicle->reached_at == NEVER || !same_settings(&before->settings, settings))
		log_info(
			"Settings: dual battery %s, keep-active %s, limit %u mV, auxiliary battery low from %u mV until %u mV",
			settings->dual_battery ? "on" : "off", settings->keep_active ? "on" : "off",
			settings->max_voltage_delta_mv, settings->aux_low_enter_mv,
			settings->aux_low_exit_mv);
	if (strcmp(before->vehicle_state, inputs->vehicle_state) != 0 ||
	    strcmp(before->seatbox_lock, inputs->seatbox_lock) != 0)
		log_info("Vehicle %s, seatbox %s", or_unknown(inputs->vehicle_state),
			 or_unknown(inputs->seatbox_lock));
}

void explain_state(struct policy *policy, unsigned int battery, const struct slot_state *state)
{
	const struct slot_state *before = &policy->evidence.views[battery].state;
	uint32_t changed = before->conditions ^ state->conditions;

	if (state->pack != before->pack)
		policy->told_reasons[battery] = REASON_NONE;
	if (before->request.power && drop_sentence(state->dropped))
		log_slot((int)battery, LEVEL_INFO, "No longer kept on: %s",
			 drop_sentence(state->dropped));

	/* Every other trouble that hides a pack has a fault code. */
	if (changed & state->conditions & UNU_BATTERY_COND_MISSING)
		log_slot((int)battery, LEVEL_WARNING, "Its tag has stopped answering");
	else if ((changed & UNU_BATTERY_COND_MISSING) && state->pack == before->pack)
		log_slot((int)battery, LEVEL_INFO, "Its tag answers again");
}

static const char *why_on(const struct policy *policy, const struct order *order)
{
	const struct vehicle *vehicle = &policy->evidence.vehicle;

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
	if (vehicle->seat == SEAT_CLOSED)
		return "the seatbox is closed, and no other pack is on";
	return vehicle->aux_low_since != NEVER ? "the auxiliary battery is low" :
						 "keep-active is set";
}

static const char *why_off(const struct policy *policy, const struct order *order)
{
	const struct slot_state *state = &policy->evidence.views[order->battery].state;
	const struct pack_facts *pack = &policy->facts.packs[order->battery];

	if (order->note)
		return reason_text(order->note)->sentence;
	if (!pack->has_role)
		return "it does not have the active role";
	if (!pack->allowed)
		return "the seatbox is open";
	if (state->request.power && state->request.pack != state->pack)
		return "the pack that it was meant for has left";
	if (pack->unfit)
		return reason_text(pack->unfit)->sentence;
	return "it has not come on, or has not stayed on";
}

void explain_order(const struct policy *policy, const struct order *order)
{
	const struct slot_view *view = &policy->evidence.views[order->battery];
	const struct slot_request *request = &order->request, *before = &view->state.request;
	bool had_request = view->state.has_request;
	int battery = (int)order->battery;

	if (order->command == UNU_BATTERY_CMD_DISABLE) {
		log_slot(battery, LEVEL_INFO, "Reader switched off");
	} else if (order->command == UNU_BATTERY_CMD_RELEASE) {
		if (had_request)
			log_slot(battery, before->power ? LEVEL_INFO : LEVEL_DEBUG,
				 "Only reading, with no commands to the pack: %s",
				 why_off(policy, order));
	} else if (request->power) {
		if (!before->power || request->pack != before->pack)
			log_slot(battery, LEVEL_INFO, "Power on: %s", why_on(policy, order));
	} else if (had_request ? before->power : view->reads_active) {
		log_slot(battery, LEVEL_INFO, "Power off: %s", why_off(policy, order));
	}

	if (order->command == UNU_BATTERY_CMD_REQUEST &&
	    (!had_request || request->seatbox_open != before->seatbox_open ||
	     request->interval_ms != before->interval_ms))
		log_slot(battery, LEVEL_DEBUG, "Seatbox %s, heartbeat every %u s",
			 request->seatbox_open ? "open" : "closed",
			 request->interval_ms / MSEC_PER_SEC);
}

/* A reason is told once, however often one that passes by itself comes between. */
void explain_staying_off(struct policy *policy, unsigned int battery)
{
	const struct order *order = &policy->dispatch[battery].wanted;
	const struct slot_view *views = policy->evidence.views;
	enum reason *told = &policy->told_reasons[battery];

	if (order->request.power || (!policy->facts.packs[battery].allowed && !order->note))
		*told = REASON_NONE;
	if (order->request.power || !order->note || order->note == *told ||
	    reason_text(order->note)->level == LEVEL_DEBUG)
		return;

	*told = order->note;
	if (*told == REASON_VOLTAGE || *told == REASON_GIVES_WAY)
		log_slot((int)battery, reason_text(*told)->level,
			 "Stays off: %s (%u mV beside %u mV)", reason_text(*told)->sentence,
			 views[battery].state.sample.voltage_mv,
			 views[!battery].state.sample.voltage_mv);
	else
		log_slot((int)battery, reason_text(*told)->level, "Stays off: %s",
			 reason_text(*told)->sentence);
}
