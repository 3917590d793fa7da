// SPDX-License-Identifier: GPL-2.0
/* Gets the end of the driver's log and of the daemon's, from dmesg and journalctl. */
#include "tools/batteryctl/batteryctl.h"

/* With -debug, a minute's packets would push all else out. */
#define DEBUG_LINES_MAX (LOG_LINES_MAX / 2)

/* The count bounds the time that a huge journal takes. Errors would name the machine's id. */
#define JOURNALCTL                                                         \
	"journalctl 2>/dev/null --system --quiet --reverse --lines=20000 " \
	"--output=export --output-fields=PRIORITY,MESSAGE "

/* UNIT is for what systemd says about a unit, such as that its watchdog has bitten. */
#define OR_UNIT(name) " + _SYSTEMD_UNIT=" name ".service + UNIT=" name ".service"
#define DAEMON_MATCHES                                                 \
	"SYSLOG_IDENTIFIER=battery-service" OR_UNIT("battery-service") \
		OR_UNIT("librescoot-battery") OR_UNIT("unu-battery-trial")

/* A long line is cut between words, since masking would miss the start of a serial number. */
static void set_text(struct log_line *line, const char *text)
{
	size_t len = strcspn(text, "\n");
	char *blank;

	copy_printable(line->text, sizeof(line->text) - strlen("..."), text, len);
	if (strlen(line->text) == len)
		return;
	blank = strrchr(line->text, ' ');
	memcpy(blank ? blank + 1 : line->text, "...", sizeof("..."));
}

static void set_date(struct log_line *line, uint64_t unix_us)
{
	time_t seconds = (time_t)(unix_us / USEC_PER_SEC);
	size_t len = strftime(line->time, sizeof(line->time), "%F %T", localtime(&seconds));

	snprintf(line->time + len, sizeof(line->time) - len, ".%03u",
		 (unsigned int)(unix_us / USEC_PER_MSEC % MSEC_PER_SEC));
}

/* The bus's own troubles are the driver's too. */
static bool concerns_driver(const char *text)
{
	return strstr(text, "unu-battery") || strstr(text, "unu_battery") || strstr(text, "i2c");
}

/* Each entry is some lines of NAME=value and an empty one. The newest entry comes first. */
static const char *read_journal(struct log *log, const char *command, bool (*wanted)(const char *))
{
	FILE *output = popen(command, "re"); /* NOLINT(cert-env33-c): the command is a constant. */
	size_t size = 0, debug_lines = 0;
	struct log_line line = { 0 };
	bool debug = false, failed;
	char *text = NULL;

	while (output && log->count < LOG_LINES_MAX && getline(&text, &size, output) > 0) {
		bool ends_entry = *text == '\n';
		char *value = text, length[sizeof(uint64_t)];
		const char *name = strsep(&value, "=");

		if (value && !strcmp(name, "__REALTIME_TIMESTAMP"))
			set_date(&line, strtoull(value, NULL, 10));
		else if (value && !strcmp(name, "PRIORITY"))
			debug = *value == '7';
		else if (value && !strcmp(name, "MESSAGE"))
			set_text(&line, value);
		/* A message with control characters comes on the next line, after its length. */
		else if (!strcmp(name, "MESSAGE\n") && fread(length, sizeof(length), 1, output) &&
			 getline(&text, &size, output) > 0)
			set_text(&line, text);
		if (!ends_entry || !line.text[0])
			continue;

		/* A line that came through standard error has its level as text. */
		debug |= !strncmp(line.text, "debug: ", strlen("debug: "));
		if ((!wanted || wanted(line.text)) &&
		    (!debug || ++debug_lines <= DEBUG_LINES_MAX)) {
			log->first = LOG_LINES_MAX - ++log->count;
			log->lines[log->first] = line;
		}
		line.text[0] = '\0';
		debug = false;
	}
	free(text);
	failed = !output || pclose(output);

	/* A power cut leaves damaged files, and what came after them is still worth having. */
	if (log->count)
		return NULL;
	if (access("/run/systemd/journal", F_OK))
		return "this system keeps no journal";
	if (failed && geteuid())
		return "no permission to read the journal";
	return failed ? "journalctl failed" : NULL;
}

const char *read_daemon_log(struct log *log)
{
	return read_journal(log, JOURNALCTL DAEMON_MATCHES, NULL);
}

const char *read_driver_log(struct log *log)
{
	FILE *output = popen("dmesg 2>/dev/null", "re"); /* NOLINT(cert-env33-c): as above. */
	size_t size = 0, total = 0;
	char *text = NULL;

	while (output && getline(&text, &size, output) > 0) {
		struct log_line *line = &log->lines[total % LOG_LINES_MAX];
		int time_len = 0;

		if (!concerns_driver(text))
			continue;
		sscanf(text, "[%*[ 0-9].%*6[0-9]]%n", &time_len);
		copy_printable(line->time, sizeof(line->time), text, time_len);
		set_text(line, text + time_len + (text[time_len] == ' '));
		total++;
	}
	free(text);
	log->count = MIN(total, LOG_LINES_MAX);
	log->first = (total - log->count) % LOG_LINES_MAX;

	/* The journal's group may not run dmesg, but finds the same lines in the journal. */
	if ((output && !pclose(output)) || total ||
	    !read_journal(log, JOURNALCTL "_TRANSPORT=kernel", concerns_driver))
		return NULL;
	return "neither dmesg nor journalctl could read the kernel's log";
}
