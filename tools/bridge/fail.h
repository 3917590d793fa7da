/* SPDX-License-Identifier: GPL-2.0 */
#pragma once

#include <string.h>
#include <systemd/sd-event.h>

#include "lib/log.h"

/* Logs "@what: reason" and returns @error, a negative errno. */
static inline int fail_with(int error, const char *what)
{
	log_error("%s: %s", what, strerror(-error));
	return error;
}

/* The same, and ends the loop with @error. For handlers, whose return value ends nothing. */
static inline int fail_loop(sd_event_source *source, int error, const char *what)
{
	return sd_event_exit(sd_event_source_get_event(source), fail_with(error, what));
}
