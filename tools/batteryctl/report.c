// SPDX-License-Identifier: GPL-2.0
/* Writes all that a bug report needs, a section at a time. The driver gets no request. */
#include <err.h>
#include <errno.h>

#include "tools/batteryctl/batteryctl.h"

struct report {
	struct style style;
	struct aliases *aliases; /* These are NULL if the report is not masked. */
	struct driver *driver;
	size_t packet_count;
	/* Packets that are made during the dump come on top of those that were kept. */
	struct slot_packet packets[2 * SLOT_COUNT * UNU_BATTERY_TRACE_LEN];
	bool lacks_a_part;
};

static const char masked_preface[] =
	"Serial numbers and UIDs are masked. Each has a number in their place, which holds\n"
	"for this file only. An x stands for a digit that could identify a pack or a card.\n";

static void heading(const struct report *report, const char *title)
{
	paint(&report->style, PLAIN, "\n== %s ==\n\n", title);
}

static void missing(struct report *report, const char *what, const char *cause)
{
	paint(&report->style, PLAIN, "Missing: %s: %s\n", what, cause);
	/* Both streams may go to one place, where their lines should not mix. */
	fflush(report->style.file);
	warnx("the report lacks %s: %s", what, cause);
	report->lacks_a_part = true;
}

static void write_slots(struct report *report)
{
	struct shown_slot views[SLOT_COUNT];

	heading(report, "Status");
	if (ask_for_slots(report->driver, BIT(SLOT_COUNT) - 1, views) < 0) {
		missing(report, "the status, the counters and the waits",
			driver_error(report->driver));
		return;
	}
	for (size_t i = 0; report->aliases && i < SLOT_COUNT; i++)
		views[i].uid_alias = mask_state(report->aliases, &views[i].state);
	render_status(&report->style, views, SLOT_COUNT);
	paint(&report->style, PLAIN, "\n");
	render_status_json(&report->style, views, SLOT_COUNT);

	heading(report, "Counters and waits");
	render_stats(&report->style, views, SLOT_COUNT);
}

static void on_packet(const struct slot_packet *packet, void *userdata)
{
	struct report *report = userdata;

	if (report->packet_count < ARRAY_SIZE(report->packets))
		report->packets[report->packet_count++] = *packet;
}

static void write_trace(struct report *report)
{
	struct trace trace = { .hex = true, .aliases = report->aliases };
	const struct slot_packet *packets = report->packets;
	int r = driver_get_trace(report->driver);

	heading(report, "Packet trace");
	if (r < 0)
		missing(report, "the packet trace",
			r == -EPERM ? "it needs CAP_NET_ADMIN" : driver_error(report->driver));
	else if (!report->packet_count)
		paint(&report->style, PLAIN, "No packets.\n");

	/* Masking sees the trace twice, since only its second block shows a tag to be a pack's. */
	for (size_t i = 0; trace.aliases && i < report->packet_count; i++)
		mask_packet(&trace.masks[packets[i].slot], trace.aliases, &packets[i]);
	for (size_t i = 0; i < report->packet_count; i++)
		render_packet(&report->style, &trace, &packets[i]);
}

static void write_log(struct report *report, const char *title, const char *what,
		      const char *(*read_log)(struct log *log))
{
	static struct log log;
	const char *cause;

	log.count = 0;
	cause = read_log(&log);
	heading(report, title);
	if (cause)
		missing(report, what, cause);
	else if (!log.count)
		paint(&report->style, PLAIN, "No lines.\n");

	for (size_t i = 0; i < log.count; i++) {
		const struct log_line *line = &log.lines[(log.first + i) % LOG_LINES_MAX];
		char masked[LOG_TEXT_MAX];
		struct text text = text_start(masked, sizeof(masked));

		if (report->aliases)
			mask_log_line(&text, line->text, report->aliases);
		paint(&report->style, PLAIN, "%s %s\n", line->time,
		      report->aliases ? masked : line->text);
	}
}

void write_report(FILE *file, bool masked)
{
	static const struct driver_handlers handlers = { .packet = on_packet };
	struct aliases aliases = { 0 };
	struct report report = { .style.file = file, .aliases = masked ? &aliases : NULL };
	int r = driver_new(&handlers, &report, &report.driver);
	const char *cause;

	fprintf(file, "unu-battery report\n\n%s",
		masked ? masked_preface :
			 "This report is not masked: it holds serial numbers and UIDs.\n");
	heading(&report, "Versions");
	cause = write_versions(file);
	if (cause)
		missing(&report, "the daemon's version", cause);

	/* The slots tell masking which tags are packs. The trace moves on, so slow parts follow it. */
	if (r < 0) {
		missing(&report, "all that needs a netlink socket", strerror(-r));
	} else {
		write_slots(&report);
		write_trace(&report);
	}
	write_log(&report, "Driver's log", "the driver's log", read_driver_log);
	write_log(&report, "Daemon's log", "the daemon's log", read_daemon_log);
	heading(&report, "End");

	if (report.lacks_a_part && geteuid())
		warnx("for a full report, run it as root: 'sudo batteryctl report'");
}
