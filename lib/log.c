// SPDX-License-Identifier: GPL-2.0
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include "lib/log.h"

#define TEXT_MAX   512
#define RECORD_MAX (TEXT_MAX + 128)

static enum log_level levels[] = { LEVEL_INFO, LEVEL_INFO, LEVEL_INFO }; /* from NO_SLOT on */
static char buffer[4 * RECORD_MAX]; /* records, each with its NUL */
static size_t used;
static unsigned int lost;
static bool is_open;
static int journal_fd = -1;

void log_open(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	struct stat st = { 0 };
	char identity[48];

	/* The variable is inherited, so it may speak of some other program's standard error. */
	fstat(STDERR_FILENO, &st);
	snprintf(identity, sizeof(identity), "%ju:%ju", (uintmax_t)st.st_dev, (uintmax_t)st.st_ino);
	if (stream && !strcmp(stream, identity))
		journal_fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	is_open = !atexit(log_flush);
}

void log_set_level(int slot, enum log_level level)
{
	levels[slot - NO_SLOT] = level;
}

/* Returns the record's length. */
static size_t format_record(char *out, int slot, enum log_level level, const char *text)
{
	static const char *const labels[] = { "", "error: ", "warning: ", "", "debug: " };
	static const char priorities[] = "33467"; /* syslog's, for each level */
	struct text record = text_start(out, RECORD_MAX);

	if (journal_fd >= 0 && slot != NO_SLOT)
		text_add(&record, "SLOT=%d\n", slot);
	if (journal_fd >= 0)
		text_add(&record,
			 "PRIORITY=%c\nSYSLOG_IDENTIFIER=%.32s\nMESSAGE=", priorities[level],
			 program_invocation_short_name);
	else
		text_add(&record, "%s", labels[level]);
	if (slot != NO_SLOT)
		text_add(&record, "battery:%d: ", slot);
	text_add(&record, "%s\n", text);
	return record.len;
}

/* This speaks the journal's protocol, because sd_journal_send() waits for a stalled journal. */
static bool send_record(const char *record)
{
	static const struct sockaddr_un journal = { AF_UNIX, "/run/systemd/journal/socket" };
	struct pollfd out = { .fd = STDERR_FILENO, .events = POLLOUT };
	ssize_t len = strlen(record);

	if (journal_fd >= 0)
		return sendto(journal_fd, record, len, 0, &journal, sizeof(journal)) == len;
	return poll(&out, 1, is_open ? 0 : -1) == 1 && write(out.fd, record, len) == len;
}

void log_flush(void)
{
	char text[64], record[RECORD_MAX];

	if (lost) {
		snprintf(text, sizeof(text), "%u log lines were lost: nothing read them", lost);
		format_record(record, NO_SLOT, LEVEL_WARNING, text);
		if (send_record(record))
			lost = 0;
	}
	for (size_t at = 0; at < used; at += strlen(buffer + at) + 1)
		lost += !send_record(buffer + at);
	used = 0;
}

void log_slot(int slot, enum log_level level, const char *format, ...)
{
	int saved_errno = errno;
	char text[TEXT_MAX];
	va_list args;

	if (level > levels[slot - NO_SLOT] && level != LEVEL_PACKET)
		return;
	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	copy_printable(text, sizeof(text), text, strlen(text));
	used += format_record(buffer + used, slot, MIN(level, LEVEL_DEBUG), text) + 1;
	if (!is_open || sizeof(buffer) - used < RECORD_MAX)
		log_flush();
	errno = saved_errno;
}
