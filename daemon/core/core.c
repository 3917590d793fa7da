// SPDX-License-Identifier: GPL-2.0
#include "core/core.h"

#include <inttypes.h>

#include "core/commentary.h"

/* How long fault events wait to learn which codes Redis already holds. */
#define ADOPTION_MS 2000

/* Just over a beat while parked, so that the read can go with the next one and save a wake-up. */
#define UNASKED_READ_MS 11000

void core_init(struct core *core, const struct config *config, uint64_t now)
{
	*core = (struct core){ .deadline = now };
	policy_init(&core->policy, config, now);
	for (int i = 0; i < SLOT_COUNT; i++)
		reporter_init(&core->reporters[i]);
}

/* A verdict must not keep out the read that would correct it. */
static uint8_t look_owed(const struct policy *policy, unsigned int battery,
			 const struct alerts *alerts)
{
	const struct slot_view *view = &policy->evidence.views[battery];
	bool has_role = situation_active_role(&policy->evidence.situation, battery);

	if (view_granted(view) && alerts->began_waiting)
		return UNU_BATTERY_CMD_REFRESH;
	/* Its reader may be deaf. With the role, an empty slot is read while the rider waits. */
	if (view->state.step == UNU_BATTERY_STEP_SEARCHING)
		return alerts->began_waiting && !has_role ? UNU_BATTERY_CMD_READ :
							    UNU_BATTERY_CMD_UNSPEC;
	if (!view->state.pack)
		return UNU_BATTERY_CMD_UNSPEC;
	if (alerts->rider_acted && has_role)
		return UNU_BATTERY_CMD_READ;
	return (view_granted(view) ? alerts->lost_power : alerts->regained) ?
		       UNU_BATTERY_CMD_READ :
		       UNU_BATTERY_CMD_UNSPEC;
}

void core_set_inputs(struct core *core, const struct inputs *inputs, uint64_t now)
{
	struct policy *policy = &core->policy;
	struct alerts alerts;

	comment_on_inputs(policy, inputs, &core->notes);
	alerts = policy_set_inputs(policy, inputs, now, &core->notes);

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		if (alerts.began_waiting)
			policy->evidence.histories[i].failure.waits_until = 0;
		core->dispatch[i].owed = look_owed(policy, i, &alerts) ?: core->dispatch[i].owed;
		core->dispatch[i].retry_at = 0;
	}
}

void core_lose_redis(struct core *core)
{
	core->policy.evidence.situation.heard_at = NEVER;
}

static void note_news(struct core *core, unsigned int battery, const struct slot_state *state)
{
	if (state->pack != core->policy.evidence.views[battery].state.pack)
		core->told_reasons[battery] = REASON_NONE;
	comment_on_state(&core->policy, battery, state, &core->notes);
}

/* Faults follow every state, so that one which passes between two decisions is still seen. */
static void take_state(struct core *core, unsigned int battery, const struct slot_state *state,
		       bool leased, uint64_t now)
{
	struct moment moment = { now, NEVER };

	if (state)
		note_news(core, battery, state);
	view_update(&core->policy.evidence.views[battery], state, leased, now);
	reporter_update(&core->reporters[battery], &core->policy, battery, &moment, &core->notes);
}

void core_set_slot(struct core *core, unsigned int battery, const struct slot_state *state,
		   uint64_t now)
{
	take_state(core, battery, state, false, now);
	core->dispatch[battery].retry_at = 0;
	core->dispatch[battery].repeat_at = 0;
}

void core_adopt_faults(struct core *core, unsigned int battery, uint64_t held)
{
	if (!core->adopted[battery])
		faults_adopt(&core->reporters[battery].faults, held);
	core->adopted[battery] = true;
}

/* A reason is told once, however often one that passes by itself comes between. */
static void note_reason(struct core *core, unsigned int battery, const struct plan *plan)
{
	const struct slot_view *views = core->policy.evidence.views;
	enum reason *told = &core->told_reasons[battery];

	if (plan->request.power || (!core->policy.facts.packs[battery].allowed && !plan->note))
		*told = REASON_NONE;
	if (plan->request.power || !plan->note || plan->note == *told ||
	    reason_level(plan->note) == LEVEL_DEBUG)
		return;

	*told = plan->note;
	if (*told == REASON_VOLTAGE || *told == REASON_GIVES_WAY)
		notes_add(&core->notes, reason_level(*told), (int)battery,
			  "Stays off: %s (%" PRIu32 " mV beside %" PRIu32 " mV)",
			  reason_words(*told), views[battery].state.sample.voltage_mv,
			  views[!battery].state.sample.voltage_mv);
	else
		notes_add(&core->notes, reason_level(*told), (int)battery, "Stays off: %s",
			  reason_words(*told));
}

bool core_next_order(struct core *core, uint64_t now, struct order *order)
{
	struct moment moment = { now, NEVER };
	uint64_t asked_at = core->policy.evidence.situation.asked_at;
	struct plan plans[SLOT_COUNT];

	policy_plan(&core->policy, &moment, &core->notes, plans);
	core->has_question |= asked_at != core->policy.evidence.situation.asked_at;
	if (dispatch_next(core->dispatch, core->policy.evidence.views, plans, &moment, order))
		return true;

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		note_reason(core, i, &plans[i]);
		reporter_update(&core->reporters[i], &core->policy, i, &moment, &core->notes);
		core->announcing[i] =
			core->adopted[i] || elapsed(&moment, core->policy.started_at, ADOPTION_MS);
	}
	core->deadline = moment.deadline;
	return false;
}

void core_order_done(struct core *core, const struct order *order, int error,
		     const struct slot_state *result, uint64_t now)
{
	unsigned int battery = order->battery;

	if (order->command != UNU_BATTERY_CMD_REFRESH && order->command != UNU_BATTERY_CMD_READ) {
		dispatch_done(&core->dispatch[battery], &core->policy.evidence.views[battery],
			      order, error, now);
		if (!error) {
			comment_on_order(&core->policy, order, &core->notes);
			history_note_order(&core->policy.evidence.histories[battery], order, now);
		}
	}
	if (!error)
		take_state(core, battery, result, order->request.power, now);
}

bool core_wants_inputs(struct core *core)
{
	bool wanted = core->has_question;

	core->has_question = false;
	return wanted;
}

bool core_watches_motor(const struct core *core)
{
	return core->policy.watches_motor;
}

uint64_t core_trusts_inputs_ms(const struct core *core)
{
	for (unsigned int i = 0; i < SLOT_COUNT; i++)
		if (core->policy.facts.packs[i].may_be_live)
			return UNASKED_READ_MS;
	return NEVER;
}

bool core_next_note(struct core *core, struct note *note)
{
	return notes_take(&core->notes, note);
}

bool core_next_fault_event(struct core *core, unsigned int battery, struct fault_event *event)
{
	return core->announcing[battery] &&
	       reporter_next_event(&core->reporters[battery], &core->policy.evidence.situation,
				   event);
}

int core_next_fault_entry(struct core *core, unsigned int battery, struct text *entry)
{
	struct fault_event event;

	if (!core_next_fault_event(core, battery, &event))
		return 0;
	text_add(entry, "group=battery:%u\ncode=%d\n", battery, event.code);
	if (event.description)
		text_add(entry, "description=%s\n", event.description);
	for (unsigned int i = 0; i < event.detail_count; i++)
		text_add(entry, "%s=%s\n", event.details[i].name, event.details[i].value);
	return event.code;
}

void report_fields(const struct report *report, struct text *fields)
{
	for (enum field field = 0; field < FIELD_COUNT; field++)
		text_add(fields, "%s=%s\n", field_name(field), report->fields.text[field]);
}

const struct report *core_report(const struct core *core, unsigned int battery)
{
	return &core->reporters[battery].report;
}

uint64_t core_deadline(const struct core *core)
{
	return core->deadline;
}
