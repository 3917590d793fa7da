/* SPDX-License-Identifier: GPL-2.0 */
/* Logging: to the journal if standard error leads there, otherwise to standard error. */
#ifndef UTIL_LOG_H
#define UTIL_LOG_H

#include <stdbool.h>

#include "util/macro.h"

/* The numbers are those of the -log flag. */
enum log_level {
	LEVEL_NONE,
	LEVEL_ERROR,
	LEVEL_WARNING,
	LEVEL_INFO,
	LEVEL_DEBUG,
};

/* In place of slot 0 or 1, for a message about neither. */
#define NO_SLOT (-1)

/*
 * For a daemon: finds the journal, and from then on drops a line rather than wait for a reader
 * that has stalled. Without this call, lines go plainly to standard error.
 */
void log_open(void);

/* Every level starts as LEVEL_INFO. */
void log_set_level(int slot, enum log_level level);

/* Both keep errno, so "%m" works. No newline is needed. log_write() ignores the level set. */
void log_slot(int slot, enum log_level level, const char *format, ...) PRINTF_LIKE(3, 4);
void log_write(int slot, enum log_level level, const char *text);

#define log_error(...)	 log_slot(NO_SLOT, LEVEL_ERROR, __VA_ARGS__)
#define log_warning(...) log_slot(NO_SLOT, LEVEL_WARNING, __VA_ARGS__)
#define log_info(...)	 log_slot(NO_SLOT, LEVEL_INFO, __VA_ARGS__)
#define log_debug(...)	 log_slot(NO_SLOT, LEVEL_DEBUG, __VA_ARGS__)

#endif
