// SPDX-License-Identifier: GPL-2.0
#include "driver/cause.h"

#include <stdarg.h>
#include <stdio.h>

int cause_set(struct cause *cause, int error, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(cause->text, sizeof(cause->text), format, args);
	va_end(args);
	return error;
}
