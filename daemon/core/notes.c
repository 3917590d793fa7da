// SPDX-License-Identifier: GPL-2.0
#include "core/notes.h"

#include <stdarg.h>
#include <stdio.h>

void notes_add(struct notes *notes, enum log_level level, int battery, const char *format, ...)
{
	struct note *note;
	va_list args;

	if (notes->count == ARRAY_SIZE(notes->queue))
		return;

	note = &notes->queue[(notes->first + notes->count++) % ARRAY_SIZE(notes->queue)];
	note->level = level;
	note->battery = battery;
	va_start(args, format);
	vsnprintf(note->text, sizeof(note->text), format, args);
	va_end(args);
}

bool notes_take(struct notes *notes, struct note *note)
{
	if (!notes->count)
		return false;

	*note = notes->queue[notes->first];
	notes->first = (notes->first + 1) % ARRAY_SIZE(notes->queue);
	notes->count--;
	return true;
}
