// SPDX-License-Identifier: GPL-2.0
#include "driver/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

struct text text_start(char *buffer, size_t size)
{
	buffer[0] = '\0';
	return (struct text){ .data = buffer, .size = size };
}

void text_add(struct text *text, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(text->data + text->len, text->size - text->len, format, args);
	va_end(args);
	text->len += strlen(text->data + text->len);
}

void text_add_hex(struct text *text, const uint8_t *bytes, size_t len, size_t group,
		  const char *separator)
{
	for (size_t i = 0; i < len; i++)
		text_add(text, "%s%02x", i && i % group == 0 ? separator : "", bytes[i]);
}
