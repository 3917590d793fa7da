// SPDX-License-Identifier: GPL-2.0
/* Puts a report into a file, and removes a new file that it could not fill. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/stat.h>

#include "tools/batteryctl/batteryctl.h"

#define NAMES_TRIED_MAX 100

static int write_file(const char *path, int flags, bool masked)
{
	int fd =
		open(path, O_WRONLY | O_CREAT | O_NOCTTY | O_CLOEXEC | flags, masked ? 0666 : 0600);
	FILE *file = fd < 0 ? NULL : fdopen(fd, "w");
	struct stat st;
	bool regular;
	int r = 0;

	if (!file)
		return -errno;
	regular = !fstat(fd, &st) && S_ISREG(st.st_mode);
	/* A file that was there keeps its mode. Some file systems have none, which is no failure. */
	if (regular && !masked)
		fchmod(fd, 0600);

	write_report(file, masked);
	/* A disk may say only at fsync() that it is full, and the next step is often a reboot. */
	if (fflush(file) || ferror(file) || (regular && fsync(fd)))
		r = errno ? -errno : -EIO;
	fclose(file);
	if (r < 0 && flags == O_EXCL)
		unlink(path);
	return r;
}

int save_report(const char *path, bool masked)
{
	char name[VALUE_MAX];
	time_t now = time(NULL);
	size_t len =
		strftime(name, sizeof(name), "battery-report-%Y%m%d-%H%M%S.txt", localtime(&now));
	int r;

	/* A limit on the size of files is then an error like a full disk. */
	signal(SIGXFSZ, SIG_IGN);
	if (path && !strcmp(path, "-")) {
		write_report(stdout, masked);
		return EXIT_SUCCESS;
	}

	/* O_EXCL follows no link, so nobody who guesses the name can aim it at another file. */
	r = write_file(path ?: name, O_EXCL, masked);
	if (path && r == -EEXIST)
		r = write_file(path, O_TRUNC, masked);
	for (int number = 2; r == -EEXIST && number <= NAMES_TRIED_MAX; number++) {
		snprintf(name + len - strlen(".txt"), VALUE_MAX - len, "-%d.txt", number);
		r = write_file(name, O_EXCL, masked);
	}

	if (r < 0)
		warnx("cannot write %s: %s.\n"
		      "Name another file, as in 'batteryctl report /tmp/report.txt', or - to print it.",
		      path ?: name, strerror(-r));
	else if (!path)
		puts(name);
	return r < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
