// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <syslog.h>

#include "util/log.h"
#include "util/parse.h"

#define TEXT_MAX   512
#define RECORD_MAX (TEXT_MAX + 128)

static const struct {
	const char *prefix;
	int priority;
} styles[] = {
	[LEVEL_ERROR] = { "error: ", LOG_ERR },
	[LEVEL_WARNING] = { "warning: ", LOG_WARNING },
	[LEVEL_INFO] = { "", LOG_INFO },
	[LEVEL_DEBUG] = { "debug: ", LOG_DEBUG },
};

/* For NO_SLOT, then for each slot. */
static enum log_level levels[] = { LEVEL_INFO, LEVEL_INFO, LEVEL_INFO };
static const char *const slot_prefixes[] = { "", "battery:0: ", "battery:1: " };
static const char *const slot_fields[] = { "", "SLOT=0\n", "SLOT=1\n" };

static bool never_wait;
static int journal_fd = -1;
static unsigned int dropped;

static size_t slot_index(int slot)
{
	return slot == 0 || slot == 1 ? slot + 1 : 0;
}

static bool stderr_is_journal(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	char identity[48];
	struct stat st;

	if (!stream || fstat(STDERR_FILENO, &st))
		return false;
	snprintf(identity, sizeof(identity), "%ju:%ju", (uintmax_t)st.st_dev, (uintmax_t)st.st_ino);
	return !strcmp(stream, identity);
}

void log_open(void)
{
	never_wait = true;
	if (stderr_is_journal())
		journal_fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
}

void log_set_level(int slot, enum log_level level)
{
	levels[slot_index(slot)] = level;
}

static bool log_enabled(int slot, enum log_level level)
{
	return level <= levels[slot_index(slot)];
}

/* The native protocol, because sd_journal_send() waits for a journal that has stalled. */
static bool write_journal(size_t index, enum log_level level, const char *text)
{
	static const struct sockaddr_un journal = { AF_UNIX, "/run/systemd/journal/socket" };
	char record[RECORD_MAX];
	int len = snprintf(record, sizeof(record),
			   "PRIORITY=%d\nSYSLOG_IDENTIFIER=%.32s\n%sMESSAGE=%s%s\n",
			   styles[level].priority, program_invocation_short_name,
			   slot_fields[index], slot_prefixes[index], text);

	return sendto(journal_fd, record, len, MSG_NOSIGNAL, (const struct sockaddr *)&journal,
		      sizeof(journal)) == len;
}

static bool write_stderr(size_t index, enum log_level level, const char *text)
{
	struct pollfd out = { .fd = STDERR_FILENO, .events = POLLOUT };
	char record[RECORD_MAX];
	int len = snprintf(record, sizeof(record), "%s%s%s\n", styles[level].prefix,
			   slot_prefixes[index], text);

	if (never_wait && poll(&out, 1, 0) != 1)
		return false;
	return write(STDERR_FILENO, record, len) == len;
}

static bool write_line(size_t index, enum log_level level, const char *text)
{
	return (journal_fd >= 0 && write_journal(index, level, text)) ||
	       write_stderr(index, level, text);
}

void log_write(int slot, enum log_level level, const char *text)
{
	int saved_errno = errno;
	char line[TEXT_MAX];

	if (dropped) {
		snprintf(line, sizeof(line), "%u log lines were lost: nothing read them", dropped);
		if (write_line(slot_index(NO_SLOT), LEVEL_WARNING, line))
			dropped = 0;
	}
	copy_printable(line, sizeof(line), text, strlen(text));
	if (!write_line(slot_index(slot), level, line))
		dropped++;
	errno = saved_errno;
}

void log_slot(int slot, enum log_level level, const char *format, ...)
{
	char text[TEXT_MAX];
	va_list args;

	if (!log_enabled(slot, level))
		return;
	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	log_write(slot, level, text);
}
