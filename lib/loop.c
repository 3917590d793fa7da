// SPDX-License-Identifier: GPL-2.0
#include "lib/loop.h"

uint64_t clock_now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_BOOTTIME, &now);
	return (uint64_t)now.tv_sec * MSEC_PER_SEC + now.tv_nsec / (1000 * USEC_PER_MSEC);
}

static int on_idle(sd_event_source *source, void *userdata)
{
	log_flush();
	return 0;
}

int loop_new(sd_event **event)
{
	sd_event_source *post CLEANUP(sd_event_source_unrefp) = NULL;
	int err = sd_event_new(event);

	/* A post source runs only after some other source, and this one makes sure of a first. */
	if (err >= 0)
		err = sd_event_add_defer(*event, NULL, on_idle, NULL);
	if (err >= 0)
		err = sd_event_add_post(*event, &post, on_idle, NULL);
	if (err < 0)
		return err;
	sd_event_source_set_priority(post, SD_EVENT_PRIORITY_IDLE);
	sd_event_source_set_floating(post, true);
	return sd_event_set_signal_exit(*event, true);
}

int timer_new(sd_event *event, sd_event_source **timer, sd_event_time_handler_t handler,
	      void *userdata)
{
	/* The accuracy is 1 ms, because 0 would mean 250 ms. */
	int err = sd_event_add_time(event, timer, CLOCK_BOOTTIME, NEVER, USEC_PER_MSEC, handler,
				    userdata);

	return err < 0 ? err : sd_event_source_set_enabled(*timer, SD_EVENT_OFF);
}

void timer_at(sd_event_source *timer, uint64_t deadline_ms)
{
	if (deadline_ms != NEVER)
		sd_event_source_set_time(timer, deadline_ms * USEC_PER_MSEC);
	sd_event_source_set_enabled(timer, deadline_ms == NEVER ? SD_EVENT_OFF : SD_EVENT_ONESHOT);
}
