/* SPDX-License-Identifier: GPL-2.0 */
/* One-shot sd-event timers on the clock of clock_now_ms(). Free with sd_event_source_unref(). */
#ifndef UTIL_TIMER_H
#define UTIL_TIMER_H

#include <systemd/sd-event.h>

#include "util/clock.h"

/* Makes a stopped timer. Its handler must return 0, or sd-event disables it. */
int timer_new(sd_event *event, sd_event_source **timer, sd_event_time_handler_t handler,
	      void *userdata);

/* Sets the timer to fire once, at a deadline. NEVER stops it. */
void timer_at(sd_event_source *timer, uint64_t deadline_ms);

static inline void timer_after(sd_event_source *timer, uint64_t delay_ms)
{
	timer_at(timer, clock_now_ms() + delay_ms);
}

static inline void timer_stop(sd_event_source *timer)
{
	timer_at(timer, NEVER);
}

#endif
