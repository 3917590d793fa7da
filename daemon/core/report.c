// SPDX-License-Identifier: GPL-2.0
#include "core/report.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

/*
 * For an absent pack the dashboard shows no charge, and the motor's service stops following the
 * temperature that allows braking into it. A passing trouble in a ride is not worth that.
 */
#define RIDE_GRACE_MS 15000

#define TAG_FAULTS   (FAULT_BIT(FAULT_NO_DATA) | FAULT_BIT(FAULT_COMMUNICATION))
#define READER_FAULT FAULT_BIT(FAULT_READER)
#define PACK_FAULTS  (~READER_FAULT)
#define MASK_FAULTS  ((uint64_t)UINT16_MAX << 1)

void reporter_init(struct reporter *reporter)
{
	*reporter = (struct reporter){ .in_gap = true, .doubted_since = NEVER };
	fields_from_sample(&reporter->report.fields, NULL);
}

/* The same tag, and the same serial number where both states have one. */
static bool same_pack(const struct slot_state *a, const struct slot_state *b)
{
	if (!a->pack || !b->pack || a->uid_len != b->uid_len ||
	    memcmp(a->uid, b->uid, a->uid_len) != 0)
		return false;
	return !a->has_sample || !b->has_sample || !strcmp(a->sample.serial, b->sample.serial);
}

static bool pack_has_left(const struct reporter *reporter, const struct slot_state *state)
{
	const struct slot_state *seen = &reporter->seen;

	if (!seen->pack)
		return false;
	if (!same_pack(seen, state))
		return true;
	/* The number also changes with a pack's first sample, and when the driver starts again. */
	return seen->pack != state->pack && seen->has_sample && !reporter->in_gap;
}

/* Most causes are in the log already. */
static void note_staleness(struct reporter *reporter, const struct slot_state *state, int battery,
			   struct notes *notes)
{
	bool explained = (reporter->faults.standing & (TAG_FAULTS | READER_FAULT)) ||
			 (state->conditions & UNU_BATTERY_COND_MISSING);

	if (!is_stale(state)) {
		if (reporter->told_stale && reporter->seen.has_sample && state->has_sample)
			notes_add(notes, LEVEL_INFO, battery, "It can be read again");
		reporter->told_stale = false;
	} else if (!is_stale(&reporter->seen) && !explained) {
		notes_add(notes, LEVEL_WARNING, battery,
			  "It has not been read for its time-out, and is shown as absent");
		reporter->told_stale = true;
	}
}

/* Returns whether the sample is a new one. */
static bool see(struct reporter *reporter, const struct slot_state *state, int battery,
		struct notes *notes)
{
	struct slot_state *seen = &reporter->seen;
	bool new_sample;

	if (pack_has_left(reporter, state)) {
		notes_add(notes, LEVEL_INFO, battery, "Pack gone");
		faults_clear(&reporter->faults, PACK_FAULTS);
		reporter->doubted_since = NEVER;
		seen->has_sample = false;
	}
	if (state->has_sample && !seen->has_sample)
		notes_add(notes, LEVEL_INFO, battery, "Pack %s found: %s, %" PRIu32 " %%",
			  state->sample.serial, pack_state_name(state->sample.state),
			  state->sample.charge);
	else if (state->has_sample && state->sample.state != seen->sample.state)
		notes_add(notes, LEVEL_INFO, battery, "Now %s, %" PRIu32 " %%",
			  pack_state_name(state->sample.state), state->sample.charge);
	note_staleness(reporter, state, battery, notes);

	new_sample = reporter->in_gap || !seen->has_sample || seen->generation != state->generation;
	*seen = *state;
	reporter->report.known = true;
	return new_sample;
}

static bool must_hide(struct reporter *reporter, const struct policy *policy,
		      const struct slot_view *view, struct moment *moment)
{
	uint64_t critical = reporter->faults.standing & FAULTS_CRITICAL;
	uint32_t conditions = reporter->seen.conditions;
	bool unread = (critical & TAG_FAULTS) || is_stale(&reporter->seen);
	bool doubted = unread || (conditions & UNU_BATTERY_COND_SILENT);
	bool running = view_driver_says_live(view) || view->on_at != NEVER;

	/* Found so after a restart: the trouble began some time after the last sample. */
	if (unread && !reporter->shown && reporter->doubted_since == NEVER)
		reporter->doubted_since = MIN(view->sample_at, moment->now);
	track_since(&reporter->doubted_since, doubted, moment->now);

	/* A pack that is read between its reader's failures can still be ridden on. */
	if ((critical & READER_FAULT) && view->state.has_sample &&
	    !elapsed(moment, view->sample_at, RIDE_GRACE_MS))
		critical &= ~READER_FAULT;

	if (!critical && !unread && !(conditions & UNU_BATTERY_COND_MISSING))
		return false;
	if (reporter->hidden || (critical & ~TAG_FAULTS) || !policy->facts.may_be_riding ||
	    !running)
		return true;
	return view->troubled_since != NEVER &&
	       elapsed(moment, reporter->doubted_since, RIDE_GRACE_MS);
}

/* A driver that has come back in a ride may take a while to hear of the running pack again. */
static bool worth_waiting_for(const struct policy *policy, const struct slot_view *view,
			      struct moment *moment)
{
	return view_being_looked_into(view, moment) ||
	       (!view->state.has_sample && policy->facts.may_be_riding && view->lost &&
		!elapsed(moment, view->live_at, RIDE_GRACE_MS));
}

void reporter_update(struct reporter *reporter, const struct policy *policy, unsigned int battery,
		     struct moment *moment, struct notes *notes)
{
	static const struct slot_state nothing;
	const struct slot_view *view = &policy->evidence.views[battery];
	const struct slot_state *state = &view->state;
	const struct history *history = &policy->evidence.histories[battery];
	const struct pack_facts *pack = &policy->facts.packs[battery];
	struct faults *faults = &reporter->faults;
	bool blind = !state->pack && state->step == UNU_BATTERY_STEP_UNKNOWN;
	bool changed = false, was_off = faults->standing & FAULT_BIT(FAULT_SWITCHED_OFF);
	uint64_t conditions;
	bool gap, show;

	if (policy_retired(policy, battery, moment)) {
		state = &nothing;
		blind = false;
		gap = false;
	} else {
		gap = blind || (reporter->in_gap && worth_waiting_for(policy, view, moment));
	}

	if (!gap)
		changed = see(reporter, state, (int)battery, notes);
	reporter->in_gap = gap;

	conditions = fault_conditions(state) | (blind ? READER_FAULT : 0);
	/* The rules still go by a stale pack's last mask, but it is no longer known to be true. */
	if (is_stale(state))
		conditions &= ~MASK_FAULTS;
	/* The fault stands through the waits between the tries. */
	if ((history->pack == state->pack && history->failure.ignored_on && pack->allowed) ||
	    pack->off_undelivered)
		conditions |= FAULT_BIT(FAULT_NOT_RESPONDING);
	faults_update(faults, conditions, gap ? READER_FAULT : UINT64_MAX, moment);
	if (!was_off && (faults->standing & FAULT_BIT(FAULT_SWITCHED_OFF)))
		reporter->switched_off = state->sample;

	/* The gap has lasted too long for anything said before it to stand. */
	if (gap && (faults->standing & READER_FAULT)) {
		faults_clear(faults, PACK_FAULTS);
		reporter->seen = nothing;
		reporter->report.known = true;
	}

	reporter->hidden = must_hide(reporter, policy, view, moment);
	show = !reporter->hidden && reporter->seen.has_sample;
	if (show != reporter->shown || (show && changed))
		fields_from_sample(&reporter->report.fields, show ? &reporter->seen.sample : NULL);
	reporter->shown = show;
	reporter->report.faults = faults->announced;
}

static void add_detail(struct fault_event *event, const char *name, const char *value)
{
	event->details[event->detail_count].name = name;
	snprintf(event->details[event->detail_count++].value, VEHICLE_TEXT_SIZE, "%s", value);
}

static void describe_switch_off(struct fault_event *event, const struct slot_sample *sample,
				const struct situation *situation)
{
	const char *vehicle = situation->inputs.vehicle_state;
	struct fields fields;

	if (!*vehicle)
		vehicle = situation->vehicle == VEHICLE_UNKNOWN ? "unknown" : "stand-by";

	fields_from_sample(&fields, sample);
	add_detail(event, "state", fields.text[FIELD_STATE]);
	add_detail(event, "voltage-mv", fields.text[FIELD_VOLTAGE]);
	add_detail(event, "current-ma", fields.text[FIELD_CURRENT]);
	add_detail(event, "charge", fields.text[FIELD_CHARGE]);
	add_detail(event, "bms-fault-code", fields.text[FIELD_FAULT_CODE]);
	add_detail(event, "serial-number", fields.text[FIELD_SERIAL_NUMBER]);
	add_detail(event, "vehicle-state", vehicle);
}

bool reporter_next_event(struct reporter *reporter, const struct situation *situation,
			 struct fault_event *event)
{
	int code = faults_next_change(&reporter->faults);

	if (!code)
		return false;

	*event = (struct fault_event){
		.code = code,
		.description = code > 0 ? fault_description(code) : NULL,
	};
	if (code == FAULT_SWITCHED_OFF)
		describe_switch_off(event, &reporter->switched_off, situation);
	reporter->report.faults = reporter->faults.announced;
	return true;
}
