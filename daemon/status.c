// SPDX-License-Identifier: GPL-2.0
#include "daemon/manager.h"

static void add_battery(struct text *line, const struct shown *shown)
{
	const char *separator = ", fault ";

	if (shown->present)
		text_add(line, "%s, %u %%", shown_state(&shown->seen.sample),
			 shown->seen.sample.charge);
	else
		text_add(line, shown->known ? "absent" : "unknown");

	for (unsigned int code = 1; code < FAULT_CODE_END; code++) {
		if (shown->faults.announced & FAULT_BIT(code)) {
			text_add(line, "%s%u", separator, code);
			separator = " ";
		}
	}
}

void status_text(const struct policy *policy, enum driver_presence driver,
		 const struct store *store, struct text *line)
{
	for (unsigned int battery = 0; battery < SLOT_COUNT; battery++) {
		text_add(line, "%sbattery:%u ", battery ? "; " : "", battery);
		if (is_disabled(&policy->evidence, battery))
			text_add(line, "disabled");
		else
			add_battery(line, &policy->shown[battery]);
	}
	if (driver == DRIVER_ABSENT)
		text_add(line, "; waiting for the driver");
	else if (driver == DRIVER_TOO_OLD)
		text_add(line, "; the driver is too old: upgrade it, then reload it or reboot");
	if (!store->online)
		text_add(line, "; waiting for Redis");
	else if (store->unwritable)
		text_add(line, "; cannot publish");
}
