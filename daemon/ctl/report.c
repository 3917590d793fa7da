// SPDX-License-Identifier: GPL-2.0
#include "ctl/report.h"

#include <err.h>
#include <errno.h>
#include <string.h>

#include "ctl/logs.h"
#include "ctl/mask_log.h"
#include "ctl/processes.h"
#include "ctl/render.h"
#include "ctl/versions.h"
#include "driver/client.h"

/* A cause is empty unless its part is missing. */
struct report {
	struct style style;
	bool masked;
	bool lacks_privilege;
	struct aliases aliases;
	struct shown_slot views[SLOT_COUNT];
	struct cause no_status;
	struct masked_trace trace;
	struct cause no_trace;
	struct log log;
};

static void on_packet(const struct slot_packet *packet, void *userdata)
{
	struct masked_trace *trace = userdata;

	if (trace->count < ARRAY_SIZE(trace->packets))
		trace->packets[trace->count++].packet = *packet;
}

static void ask_driver(struct report *report)
{
	static const struct driver_handlers handlers = { .packet = on_packet };
	struct driver *driver;
	int r = driver_new(&handlers, &report->trace, &driver);

	if (r < 0) {
		cause_set(&report->no_status, r, "cannot open a netlink socket: %s", strerror(-r));
		report->no_trace = report->no_status;
		return;
	}

	r = driver_get_trace(driver);
	if (r < 0)
		cause_set(&report->no_trace, r, "%s",
			  r == -EPERM ? "it needs CAP_NET_ADMIN" : driver_error(driver));
	report->lacks_privilege = r == -EPERM;

	for (unsigned int slot = 0; slot < SLOT_COUNT; slot++) {
		struct shown_slot *view = &report->views[slot];

		r = driver_send(driver, UNU_BATTERY_CMD_GET, slot, NULL, 0, &view->state);
		if (r < 0 && r != -ENODEV)
			cause_set(&report->no_status, r, "%s", driver_error(driver));
		view->slot = slot;
		view->bound = !r;
		view->reason_is_orphaned = reason_is_orphaned(&view->state);
	}
	driver_free(driver);
}

static void mask_slots(struct report *report)
{
	for (struct shown_slot *view = report->views; view < report->views + SLOT_COUNT; view++)
		view->uid_alias = alias_state(&report->aliases, &view->state);
	mask_trace(&report->trace, &report->aliases);
}

static void heading(const struct report *report, const char *title)
{
	paint(&report->style, PLAIN, "\n== %s ==\n\n", title);
}

static void missing(struct report *report, const char *what, int error, const struct cause *cause)
{
	paint(&report->style, PLAIN, "Missing: %s: %s\n", what, cause->text);
	warnx("the report lacks %s: %s", what, cause->text);
	report->lacks_privilege |= error == -EPERM || error == -EACCES;
}

static void write_preface(struct report *report)
{
	paint(&report->style, PLAIN, "unu-battery report\n\n%s",
	      report->masked ?
		      "Serial numbers and UIDs are masked. Each has a number in their place, which holds\n"
		      "for this file only. An x stands for a digit that is not known to be harmless.\n" :
		      "This report is not masked: it holds serial numbers and UIDs.\n");
}

static void write_versions(struct report *report)
{
	struct cause cause;
	int r;

	heading(report, "Versions");
	r = versions_print(report->style.file, &cause);
	if (r < 0)
		missing(report, "the daemon's version", r, &cause);
}

static void write_slots(struct report *report)
{
	heading(report, "Status");
	if (report->no_status.text[0]) {
		missing(report, "the status, the counters and the waits", 0, &report->no_status);
		return;
	}
	render_status(&report->style, report->views, SLOT_COUNT);
	paint(&report->style, PLAIN, "\n");
	render_status_json(&report->style, report->views, SLOT_COUNT);

	heading(report, "Counters and waits");
	render_stats(&report->style, report->views, SLOT_COUNT);
}

static void write_trace(struct report *report)
{
	struct nci_context contexts[SLOT_COUNT] = { 0 };

	heading(report, "Packet trace");
	if (report->no_trace.text[0])
		missing(report, "the packet trace", 0, &report->no_trace);
	else if (!report->trace.count)
		paint(&report->style, PLAIN, "No packets.\n");

	for (size_t i = 0; i < report->trace.count; i++) {
		const struct masked_packet *masked = &report->trace.packets[i];
		struct nci_context *context = &contexts[masked->packet.slot];

		if (report->masked)
			render_masked_packet(&report->style, context, masked);
		else
			render_packet(&report->style, context, &masked->packet, true);
	}
}

static void write_log(struct report *report, const char *title, const char *what,
		      int (*read_log)(struct log *log, struct cause *cause))
{
	struct log *log = &report->log;
	struct cause cause;
	int r;

	log->count = 0;
	r = read_log(log, &cause);
	heading(report, title);
	if (r < 0)
		missing(report, what, r, &cause);
	else if (!log->count)
		paint(&report->style, PLAIN, "No lines.\n");

	for (size_t i = 0; i < log->count; i++) {
		const struct log_line *line = log_line(log, i);
		char buffer[LOG_TEXT_MAX];
		struct text text = text_start(buffer, sizeof(buffer));

		if (report->masked)
			mask_log_line(&text, line->text, &report->aliases);
		paint(&report->style, PLAIN, "%s %s\n", line->time,
		      report->masked ? buffer : line->text);
	}
}

int report_write(FILE *file, bool masked)
{
	struct report *report = calloc(1, sizeof(*report));

	if (!report)
		return -ENOMEM;
	report->style.file = file;
	report->masked = masked;

	/* First, since the trace moves on. */
	ask_driver(report);
	if (masked)
		mask_slots(report);

	write_preface(report);
	write_versions(report);
	write_slots(report);
	write_trace(report);
	write_log(report, "Driver's log", "the driver's log", log_read_kernel);
	write_log(report, "Daemon's log", "the daemon's log", log_read_daemon);
	heading(report, "End");

	if (report->lacks_privilege && geteuid())
		warnx("for a full report, run it as root: 'sudo batteryctl report'");
	free(report);
	return 0;
}
