// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "driver/text.h"
#include "service/status.h"

static void append_report(struct text *text, const struct report *report)
{
	const char *separator = ", fault ";

	if (!report->known)
		text_add(text, "unknown");
	else if (strcmp(report->fields.text[FIELD_PRESENT], "true") != 0)
		text_add(text, "absent");
	else
		text_add(text, "%s, %s %%", report->fields.text[FIELD_STATE],
			 report->fields.text[FIELD_CHARGE]);

	for (unsigned int code = 1; code < FAULT_CODE_END; code++) {
		if (report->faults & FAULT_BIT(code)) {
			text_add(text, "%s%u", separator, code);
			separator = " ";
		}
	}
}

void status_text(const struct status *status, char text[static STATUS_SIZE])
{
	struct text line = text_start(text, STATUS_SIZE);

	for (unsigned int battery = 0; battery < SLOT_COUNT; battery++) {
		text_add(&line, "%sbattery:%u ", battery ? "; " : "", battery);
		if (status->reports[battery])
			append_report(&line, status->reports[battery]);
		else
			text_add(&line, "disabled");
	}
	if (status->driver == DRIVER_ABSENT)
		text_add(&line, "; waiting for the driver");
	else if (status->driver == DRIVER_TOO_OLD)
		text_add(&line, "; the driver is too old: upgrade it, then reload it or reboot");
	if (!status->redis_online)
		text_add(&line, "; waiting for Redis");
	else if (status->redis_refuses_writes)
		text_add(&line, "; cannot publish");
}
