/* SPDX-License-Identifier: GPL-2.0 */
/* The log goes to the journal if standard error leads there, and otherwise to standard error. */
#pragma once

#include "lib/text.h"

/* The numbers are those of the -log flag. Each slot's level starts as LEVEL_INFO. */
enum log_level {
	LEVEL_NONE,
	LEVEL_ERROR,
	LEVEL_WARNING,
	LEVEL_INFO,
	LEVEL_DEBUG,
	LEVEL_PACKET, /* The flag -debug asks for these, so they are logged at any level. */
};

#define NO_SLOT (-1) /* for a line about neither slot 0 nor slot 1 */

/*
 * After log_open(), lines stay in memory until log_flush(), a full buffer or the exit, so that no
 * decision waits for the log. A line that cannot be written at once is then dropped and counted.
 */
void log_open(void);
void log_flush(void);
void log_set_level(int slot, enum log_level level);

/* It keeps errno, and needs no newline. */
void log_slot(int slot, enum log_level level, const char *format, ...) PRINTF_LIKE(3, 4);

#define log_error(...)	 log_slot(NO_SLOT, LEVEL_ERROR, __VA_ARGS__)
#define log_warning(...) log_slot(NO_SLOT, LEVEL_WARNING, __VA_ARGS__)
#define log_info(...)	 log_slot(NO_SLOT, LEVEL_INFO, __VA_ARGS__)
#define log_debug(...)	 log_slot(NO_SLOT, LEVEL_DEBUG, __VA_ARGS__)
