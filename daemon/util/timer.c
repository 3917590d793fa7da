// SPDX-License-Identifier: GPL-2.0
#include "util/timer.h"

/* An accuracy of 0 would mean 250 ms. */
#define ACCURACY_USEC 1000

int timer_new(sd_event *event, sd_event_source **timer, sd_event_time_handler_t handler,
	      void *userdata)
{
	int err = sd_event_add_time(event, timer, CLOCK_BOOTTIME, UINT64_MAX, ACCURACY_USEC,
				    handler, userdata);

	return err < 0 ? err : sd_event_source_set_enabled(*timer, SD_EVENT_OFF);
}

void timer_at(sd_event_source *timer, uint64_t deadline_ms)
{
	if (deadline_ms == NEVER) {
		sd_event_source_set_enabled(timer, SD_EVENT_OFF);
		return;
	}
	sd_event_source_set_time(timer, deadline_ms * USEC_PER_MSEC);
	sd_event_source_set_enabled(timer, SD_EVENT_ONESHOT);
}
