// SPDX-License-Identifier: GPL-2.0
/* Writes what is shown as the fields of Redis. No value holds a line end, since all are printable. */
#include "daemon/policy/policy.h"

#define INVALID_FLAGS \
	(UNU_BATTERY_SAMPLE_DOUBTS | UNU_BATTERY_SAMPLE_F_SETTLING | UNU_BATTERY_SAMPLE_F_STALE)

static const char *true_or_false(bool value)
{
	return value ? "true" : "false";
}

/* A gauge can dip to 0 % under load, while the pack goes on driving. */
const char *shown_state(const struct slot_sample *sample)
{
	bool drained = (sample->flags & UNU_BATTERY_SAMPLE_F_DRAINED) &&
		       sample->state != UNU_BATTERY_STATE_ACTIVE;

	return pack_state_name(drained ? UNU_BATTERY_STATE_IDLE : sample->state);
}

void shown_fields(const struct shown *shown, struct text *fields)
{
	static const struct slot_sample absent;
	const struct slot_sample *sample = shown->present ? &shown->seen.sample : &absent;

	text_add(fields, "present=%s\n", true_or_false(shown->present));
	text_add(fields, "state=%s\n", shown_state(sample));
	text_add(fields, "voltage=%u\n", sample->voltage_mv);
	text_add(fields, "current=%d\n", sample->current_ma);
	text_add(fields, "charge=%u\n", sample->charge);
	for (int i = 0; i < UNU_BATTERY_SENSORS; i++)
		text_add(fields, "temperature:%d=%d\n", i, sample->temp[i]);
	text_add(fields, "temperature-state=%s\n", temperature_state(sample));
	text_add(fields, "cycle-count=%u\n", sample->cycles);
	text_add(fields, "state-of-health=%u\n", sample->health);
	text_add(fields, "serial-number=%s\n", sample->serial);
	text_add(fields, "manufacturing-date=%s\n", sample->date);
	text_add(fields, shown->present ? "fw-version=%u.%u\n" : "fw-version=\n", sample->fw_major,
		 sample->fw_minor);
	text_add(fields, "remaining-capacity=%u\n", sample->remaining_mah);
	text_add(fields, "full-capacity=%u\n", sample->full_mah);
	text_add(fields, "low-soc=%s\n", true_or_false(sample->flags & UNU_BATTERY_SAMPLE_F_LOW));
	text_add(fields, "fault-code=%u\n", sample->fault_mask);
	text_add(fields, "sample:timestamp=%" PRIu64 "\n", sample->time_ms);
	text_add(fields, "sample:valid=%s\n",
		 true_or_false(shown->present && !(sample->flags & INVALID_FLAGS)));
}

static void describe_switch_off(const struct slot_sample *sample, const struct vehicle *vehicle,
				struct text *entry)
{
	const char *state = vehicle->inputs.vehicle_state;

	if (!*state)
		state = vehicle->state == VEHICLE_UNKNOWN ? "unknown" : "stand-by";
	text_add(entry, "state=%s\n", shown_state(sample));
	text_add(entry, "voltage-mv=%u\n", sample->voltage_mv);
	text_add(entry, "current-ma=%d\n", sample->current_ma);
	text_add(entry, "charge=%u\n", sample->charge);
	text_add(entry, "bms-fault-code=%u\n", sample->fault_mask);
	text_add(entry, "serial-number=%s\n", sample->serial);
	text_add(entry, "vehicle-state=%s\n", state);
}

int policy_next_fault_event(struct policy *policy, unsigned int battery, struct text *entry)
{
	struct shown *shown = &policy->shown[battery];
	int code = faults_next_change(&shown->faults);

	if (!code)
		return 0;
	text_add(entry, "group=battery:%u\ncode=%d\n", battery, code);
	if (code < 0) {
		log_slot((int)battery, LEVEL_INFO, "fault %d cleared", -code);
		return code;
	}
	log_slot((int)battery, FAULTS_CRITICAL & FAULT_BIT(code) ? LEVEL_ERROR : LEVEL_WARNING,
		 "fault %d: %s", code, fault_descriptions[code]);
	text_add(entry, "description=%s\n", fault_descriptions[code]);
	if (code == FAULT_SWITCHED_OFF)
		describe_switch_off(&shown->seen.sample, &policy->evidence.vehicle, entry);
	return code;
}
