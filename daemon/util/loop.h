/* SPDX-License-Identifier: GPL-2.0 */
#ifndef UTIL_LOOP_H
#define UTIL_LOOP_H

#include <systemd/sd-event.h>

/* Makes an event loop that SIGTERM and SIGINT end with 0. Unref it after an error too. */
int loop_new(sd_event **event);

#endif
