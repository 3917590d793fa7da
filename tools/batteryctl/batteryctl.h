/* SPDX-License-Identifier: GPL-2.0 */
/* What batteryctl's files share. All lines that it prints for people fit 80 columns. */
#pragma once

#include <stdio.h>
#include <time.h>

#include "tools/batteryctl/mask.h"
#include "lib/driver.h"
#include "lib/names.h"

#define USEC_PER_SEC 1000000
#define VALUE_MAX    256

/* options.c */

enum ctl_command {
	CTL_STATUS,
	CTL_WATCH,
	CTL_STATS,
	CTL_TRACE,
	CTL_REPORT,
	CTL_HELP,
	CTL_VERSION
};

struct ctl_options {
	enum ctl_command command;
	unsigned int slots; /* a bit for each one to show */
	bool json;
	bool backlog;
	bool hex;
	bool unmasked;
	const char *file; /* for the report; NULL if none was named */
};

extern const char ctl_usage[];

/* Returns false for a wrong command line, and adds the cause to @error. */
bool ctl_options_parse(struct ctl_options *options, int argc, char **argv, struct text *error);

/* style.c */

/* The numbers are the terminal's own. */
enum colour {
	PLAIN = 0,
	BOLD = 1,
	DIM = 2,
	RED = 31,
	GREEN = 32,
	YELLOW = 33,
	CYAN = 36
};

struct style {
	FILE *file;
	bool colour;
	bool utf8;
};

struct style style_detect(FILE *file);
void paint(const struct style *style, enum colour colour, const char *format, ...)
	PRINTF_LIKE(3, 4);

/* Starts a line with the local time of day and a slot's number. */
void paint_time_and_slot(const struct style *style, uint64_t unix_us, unsigned int slot);

/* json.c writes as it goes. A @key is NULL at the top and inside an array. */

struct json {
	FILE *file;
	unsigned int depth;
	bool needs_comma;
};

/* @bracket is one of "{[" and "}]". Closing the outermost one ends the line. */
void json_open(struct json *json, const char *key, char bracket);
void json_close(struct json *json, char bracket);

/* Opens an object if it @exists, and otherwise writes null. Returns @exists. */
bool json_open_if(struct json *json, const char *key, bool exists);

void json_literal(struct json *json, const char *key, const char *literal);
void json_bool(struct json *json, const char *key, bool value);
void json_int(struct json *json, const char *key, int64_t value);
void json_int_or_null(struct json *json, const char *key, bool known, int64_t value);

/* A NULL @value is written as null. */
void json_string(struct json *json, const char *key, const char *value);

/* describe_slot.c and describe_pack.c say what is shown, for people and as JSON. */

struct shown_slot {
	unsigned int slot;
	bool bound; /* Without a reader, the state is all zeros. */
	struct slot_state state;
	const char *uid_alias;	 /* This is set if the UID was taken out of the state. */
	bool reason_is_orphaned; /* The note has outlived the daemon. */
};

/* The caller sets the first two members, and leaves the rest zero. */
struct description {
	bool utf8;
	bool with_ages;

	const char *state; /* the pack's, or the reason that it has none */
	enum colour state_colour;
	char readings[VALUE_MAX]; /* empty without a fresh sample */
	uint64_t faults;
	size_t count;
	struct line {
		const char *label;
		enum colour colour;
		struct text text;
		char buffer[VALUE_MAX];
	} lines[24 + FAULT_CODE_END];
};

struct shown_slot show_slot(const struct slot_state *state);
void describe_slot(struct description *d, const struct shown_slot *view);
void describe_pack(struct description *d, const struct shown_slot *view);
void slot_json(struct json *json, const struct shown_slot *view);
void pack_json(struct json *json, const struct slot_state *state);

/* Returns the line's text, to which the caller may add. */
struct text *add_line(struct description *d, const char *label, enum colour colour,
		      const char *format, ...) PRINTF_LIKE(4, 5);
void add_faults(struct description *d, uint64_t faults, const char *label, const char *next_label);
void add_duration(struct text *text, const char *before, uint64_t ms, const char *after);

/* status.c, stats.c and watch.c print what their commands show. */

/* Fills @views with the slots whose bits are set. Returns their count, or a negative errno. */
int ask_for_slots(struct driver *driver, unsigned int slots, struct shown_slot *views);
void render_status(const struct style *style, const struct shown_slot *views, size_t count);
void render_status_json(const struct style *style, const struct shown_slot *views, size_t count);
void render_stats(const struct style *style, const struct shown_slot *views, size_t count);
void render_stats_json(const struct style *style, const struct shown_slot *views, size_t count);

/* Prints a line for each difference. @before is NULL at first. */
void render_changes(const struct style *style, uint64_t unix_us, const struct shown_slot *before,
		    const struct shown_slot *after);

/* trace.c */

/* The caller sets the first two members, and leaves the rest zero. */
struct trace {
	bool hex;
	struct aliases *aliases; /* With these, the trace is masked. */

	struct nci_context contexts[SLOT_COUNT];
	struct trace_mask masks[SLOT_COUNT];
};

void render_packet(const struct style *style, struct trace *trace,
		   const struct slot_packet *packet);

/* system.c and logs.c gather parts of a report. They return NULL, or why the part is missing. */

#define LOG_LINES_MAX 1000
#define LOG_TEXT_MAX  512

/* The lines are a ring, and a count of 0 empties it. */
struct log {
	size_t first;
	size_t count;
	struct log_line {
		char time[32];
		char text[LOG_TEXT_MAX]; /* printable ASCII */
	} lines[LOG_LINES_MAX];
};

const char *read_driver_log(struct log *log);
const char *read_daemon_log(struct log *log);
const char *write_versions(FILE *file);

/* This is false also if there is no telling, because @proc hides other users' processes. */
bool daemon_has_stopped(const char *proc);

/* report.c and report_file.c */

/* What cannot be had is named in @file and on standard error. */
void write_report(FILE *file, bool masked);

/* Writes a report to @path, which may be "-" or NULL, and returns the exit status. */
int save_report(const char *path, bool masked);
