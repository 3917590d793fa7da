/* SPDX-License-Identifier: GPL-2.0 */
/* Lines for the log, which the decisions hand to their caller. */
#ifndef CORE_NOTES_H
#define CORE_NOTES_H

#include <stdbool.h>

#define NOTE_NO_BATTERY (-1)

/* Numbered like the levels of -log. */
enum note_level {
	NOTE_ERROR = 1,
	NOTE_WARNING,
	NOTE_INFO,
	NOTE_DEBUG,
};

struct note {
	enum note_level level;
	int battery; /* or NOTE_NO_BATTERY */
	char text[120];
};

/* A queue with room for what one round of decisions can say. A note beyond that is dropped. */
struct notes {
	struct note queue[12];
	unsigned int first;
	unsigned int count;
};

void notes_add(struct notes *notes, enum note_level level, int battery, const char *format, ...)
	__attribute__((format(printf, 4, 5)));
bool notes_take(struct notes *notes, struct note *note);

#endif
