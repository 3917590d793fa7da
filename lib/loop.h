/* SPDX-License-Identifier: GPL-2.0 */
/* The event loop and its timers. Times are on CLOCK_BOOTTIME, which runs on in a suspend. */
#pragma once

#include <systemd/sd-event.h>

#include "lib/log.h"

uint64_t clock_now_ms(void);

/* The loop flushes the log before it sleeps, and SIGTERM and SIGINT end it with 0. */
int loop_new(sd_event **event);

/* A new timer is stopped, and fires once for each deadline. Its handler must return 0. */
int timer_new(sd_event *event, sd_event_source **timer, sd_event_time_handler_t handler,
	      void *userdata);
void timer_at(sd_event_source *timer, uint64_t deadline_ms);

#define timer_after(timer, delay_ms) timer_at(timer, clock_now_ms() + (delay_ms))
