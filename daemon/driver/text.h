/* SPDX-License-Identifier: GPL-2.0 */
/* A string built piece by piece in a fixed buffer. What does not fit is left off. */
#ifndef DRIVER_TEXT_H
#define DRIVER_TEXT_H

#include <stddef.h>
#include <stdint.h>

#include "util/macro.h"

struct text {
	char *data;
	size_t size;
	size_t len;
};

struct text text_start(char *buffer, size_t size);
void text_add(struct text *text, const char *format, ...) PRINTF_LIKE(2, 3);

/* Two hex digits a byte, with @separator before each group of @group bytes but the first. */
void text_add_hex(struct text *text, const uint8_t *bytes, size_t len, size_t group,
		  const char *separator);

#endif
