/* SPDX-License-Identifier: GPL-2.0 */
/* Where output goes, and what it can show. */
#ifndef CTL_STYLE_H
#define CTL_STYLE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "util/macro.h"

/* The numbers are the terminal's own. */
enum colour {
	PLAIN = 0,
	BOLD = 1,
	DIM = 2,
	RED = 31,
	GREEN = 32,
	YELLOW = 33,
	CYAN = 36
};

struct style {
	FILE *file;
	bool colour;
	bool utf8;
};

struct style style_detect(FILE *file);

void paint(const struct style *style, enum colour colour, const char *format, ...)
	PRINTF_LIKE(3, 4);

/* The local time of day, to the millisecond, and a blank. */
void paint_time(const struct style *style, uint64_t unix_us);

#endif
