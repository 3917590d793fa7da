// SPDX-License-Identifier: GPL-2.0
/* Finds out what runs on this machine. The host's name is left out, as it may be the owner's. */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <stdarg.h>
#include <sys/utsname.h>

#include "tools/batteryctl/batteryctl.h"

#define MODULE	"/sys/module/unu_battery"
#define DRIVERS "/sys/bus/i2c/drivers/"

/* The daemon that took the lock last has written its process id and its version into it. */
#define DAEMON_LOCK "/run/battery-service/lock"
#define DAEMONS_MAX 8

/* Reads the start of a file as one printable line. Returns false if there is nothing to read. */
static PRINTF_LIKE(2, 3) bool read_value(char value[static VALUE_MAX], const char *path_format, ...)
{
	char path[PATH_MAX], raw[VALUE_MAX];
	int fd CLEANUP(closep) = -1;
	va_list args;
	ssize_t len;

	va_start(args, path_format);
	vsnprintf(path, sizeof(path), path_format, args);
	va_end(args);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	len = fd < 0 ? 0 : read(fd, raw, sizeof(raw));

	while (len > 0 && (!raw[len - 1] || raw[len - 1] == '\n'))
		len--;
	/* A command line has a NUL between its arguments. */
	for (ssize_t i = 0; i < len; i++)
		raw[i] = raw[i] ?: ' ';
	return *copy_printable(value, VALUE_MAX, raw, MAX(len, 0));
}

/* The daemon is found by its name. Its lock would be surer, but only root can see that. */
static size_t find_daemons(const char *proc, pid_t *ids, size_t max)
{
	glob_t folders CLEANUP(globfree) = { 0 };
	char pattern[PATH_MAX], name[VALUE_MAX];
	size_t count = 0;

	snprintf(pattern, sizeof(pattern), "%s/[0-9]*", proc);
	glob(pattern, 0, NULL, &folders);
	for (size_t i = 0; i < folders.gl_pathc && count < max; i++) {
		if (read_value(name, "%s/comm", folders.gl_pathv[i]) &&
		    !strcmp(name, "battery-service"))
			ids[count++] = strtol(basename(folders.gl_pathv[i]), NULL, 10);
	}
	return count;
}

bool daemon_has_stopped(const char *proc)
{
	char name[VALUE_MAX];
	pid_t id;

	return read_value(name, "%s/1/comm", proc) && !find_daemons(proc, &id, 1);
}

static const char *write_daemon(FILE *file)
{
	bool denied = access(DAEMON_LOCK, R_OK) && errno == EACCES;
	const char *other = denied ? "unknown" : "the Go service, or an earlier release of ours";
	char lock[VALUE_MAX], command[VALUE_MAX], *version;
	pid_t ids[DAEMONS_MAX], holder;
	size_t count = find_daemons("/proc", ids, DAEMONS_MAX);

	read_value(lock, DAEMON_LOCK);
	holder = strtol(lock, &version, 10);
	version += strspn(version, " ");

	for (size_t i = 0; i < count; i++) {
		fprintf(file, "Daemon          %s\n", ids[i] == holder ? version : other);
		if (read_value(command, "/proc/%d/cmdline", ids[i]))
			fprintf(file, "  Command       %s\n", command);
	}
	if (!count)
		fprintf(file, "Daemon          not running\n");
	if (!count && holder)
		fprintf(file, "  Last run      %s\n", version);
	return count && denied ? "no permission to read " DAEMON_LOCK : NULL;
}

static void write_driver(FILE *file)
{
	glob_t values CLEANUP(globfree) = { 0 }, readers CLEANUP(globfree) = { 0 };
	const char *form = access(MODULE "/initstate", F_OK) ? "built in" : "module";
	char value[VALUE_MAX];

	fprintf(file, "Driver          %s\n", access(MODULE, F_OK) ? "not loaded" : form);

	glob(MODULE "/{version,srcversion,taint,parameters/*}", GLOB_BRACE, NULL, &values);
	for (size_t i = 0; i < values.gl_pathc; i++) {
		if (read_value(value, "%s", values.gl_pathv[i]))
			fprintf(file, "%16s%s=%s\n", "", basename(values.gl_pathv[i]), value);
	}

	glob(DRIVERS "unu-battery*/[0-9]*", 0, NULL, &readers);
	for (size_t i = 0; i < readers.gl_pathc; i++)
		fprintf(file, "  Reader        %s\n", readers.gl_pathv[i] + strlen(DRIVERS));
}

static void write_system(FILE *file)
{
	static const char *const keys[] = { "PRETTY_NAME=", "VERSION_ID=", "BUILD_ID=" };
	FILE *release = fopen("/etc/os-release", "re") ?: fopen("/usr/lib/os-release", "re");
	char line[VALUE_MAX], value[VALUE_MAX];
	const char *label = "System";

	while (release && fgets(line, sizeof(line), release)) {
		for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
			if (strncmp(line, keys[i], strlen(keys[i])))
				continue;
			copy_printable(value, sizeof(value), line, strcspn(line, "\n"));
			fprintf(file, "%-16s%s\n", label, value);
			label = "";
		}
	}
	if (*label)
		fprintf(file, "System          unknown: no os-release names it\n");
	if (release)
		fclose(release);
}

const char *write_versions(FILE *file)
{
	struct utsname kernel = { 0 };
	struct timespec awake = { 0 };
	char date[VALUE_MAX], model[VALUE_MAX];
	const char *cause;

	/* The kernel's log goes by this clock, and all else by the date. */
	clock_gettime(CLOCK_MONOTONIC, &awake);
	strftime(date, sizeof(date), "%F %T %z", localtime(&(time_t){ time(NULL) }));
	fprintf(file, "Written         %s, %lld s by the kernel's clock\n", date,
		(long long)awake.tv_sec);
	fprintf(file, "batteryctl      %s\n", version_text);
	cause = write_daemon(file);
	write_driver(file);

	uname(&kernel);
	fprintf(file, "Kernel          %s %s %s\n", kernel.release, kernel.version, kernel.machine);
	write_system(file);
	if (!read_value(model, "/sys/firmware/devicetree/base/model"))
		read_value(model, "/sys/class/dmi/id/product_name");
	fprintf(file, "Board           %s\n", *model ? model : "unknown: the firmware names none");
	return cause;
}
