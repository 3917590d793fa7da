/* SPDX-License-Identifier: GPL-2.0 */
/* The words that go with a negative errno. */
#ifndef DRIVER_CAUSE_H
#define DRIVER_CAUSE_H

#include "util/macro.h"

struct cause {
	char text[160];
};

/* Returns @error, for the caller to pass on. */
int cause_set(struct cause *cause, int error, const char *format, ...) PRINTF_LIKE(3, 4);

#endif
