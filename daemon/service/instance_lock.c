// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "service/instance_lock.h"
#include "util/log.h"

#define PATH_SIZE 100

static int open_lock_file(const char *directory, const char *path)
{
	char parent[PATH_SIZE];

	/* A bare initramfs has no /run. */
	snprintf(parent, sizeof(parent), "%s", directory);
	mkdir(dirname(parent), 0755);
	if (mkdir(directory, 0700) && errno != EEXIST)
		return -1;
	return open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
}

int instance_lock(const char *directory, int *fd, char why[static 200])
{
	struct flock lock = { .l_type = F_WRLCK, .l_whence = SEEK_SET };
	char path[PATH_SIZE];

	snprintf(path, sizeof(path), "%s/lock", directory);
	*fd = open_lock_file(directory, path);
	if (*fd < 0 && errno == EACCES) {
		snprintf(why, 200, "no permission to lock %s: run as root", path);
		return -EACCES;
	}
	if (*fd >= 0 && !fcntl(*fd, F_SETLK, &lock))
		return 0;

	if (*fd >= 0 && (errno == EAGAIN || errno == EACCES)) {
		fcntl(*fd, F_GETLK, &lock);
		snprintf(why, 200,
			 "another battery-service is already running: process %d holds %s",
			 lock.l_pid, path);
		closep(fd);
		return -EBUSY;
	}

	/* A full or read-only /run is no reason to leave the scooter without power. */
	log_warning("cannot lock %s, so a second daemon would go unnoticed: %s", path,
		    strerror(errno));
	return 0;
}
