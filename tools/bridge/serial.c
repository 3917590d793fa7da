// SPDX-License-Identifier: GPL-2.0
/* Takes a serial port, but never from under another program. */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/major.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <termios.h>
#include <unistd.h>

#include "tools/bridge/bridge.h"
#include "tools/bridge/fail.h"
#include "tools/bridge/serial.h"
#include "lib/base.h"

#define PTMX makedev(TTYAUX_MAJOR, 2)

static bool process_uses(long pid, const struct stat *port)
{
	bool pty = major(port->st_rdev) == UNIX98_PTY_SLAVE_MAJOR;
	bool has_port = false, has_master = false;
	char pattern[48];
	glob_t fds;

	snprintf(pattern, sizeof(pattern), "/proc/%ld/fd/*", pid);
	if (glob(pattern, GLOB_NOSORT, NULL, &fds))
		return false;
	for (size_t i = 0; i < fds.gl_pathc; i++) {
		struct stat st;

		if (stat(fds.gl_pathv[i], &st) || !S_ISCHR(st.st_mode))
			continue;
		/* Each mount of devpts numbers its terminals anew. */
		has_port |= st.st_rdev == port->st_rdev && (!pty || st.st_dev == port->st_dev);
		has_master |= st.st_rdev == PTMX;
	}
	globfree(&fds);
	/* The maker of a pseudo-terminal (socat, say) holds both ends, and is the peer. */
	return has_port && !(pty && has_master);
}

/* A service need not lock its port, so look for it as fuser does. Returns its pid, or 0. */
static long find_user(const struct stat *port)
{
	glob_t processes;
	long user = 0;

	if (glob("/proc/[0-9]*", GLOB_NOSORT, NULL, &processes))
		return 0;
	for (size_t i = 0; i < processes.gl_pathc && !user; i++) {
		long pid = strtol(processes.gl_pathv[i] + sizeof("/proc"), NULL, 10);

		if (pid != getpid() && process_uses(pid, port))
			user = pid;
	}
	globfree(&processes);
	return user;
}

static int claim(int fd, const char *path)
{
	int exclusive = 0;
	struct stat port;
	long user;

	if (fstat(fd, &port) || ioctl(fd, TIOCGEXCL, &exclusive)) {
		log_error("%s is not a serial port", path);
		return -ENOTTY;
	}
	user = find_user(&port);
	if (user) {
		log_error("%s is in use by process %ld", path, user);
		return -EBUSY;
	}
	/* Root can open an exclusive terminal, so the open alone proves nothing. */
	if (exclusive || flock(fd, LOCK_EX | LOCK_NB)) {
		log_error("%s is in use: another program has locked it", path);
		return -EBUSY;
	}
	return 0;
}

static int configure(int fd, const char *path)
{
	struct termios mode = { .c_cflag = CS8 | CREAD | CLOCAL, .c_cc[VMIN] = 1 };

	if (cfsetspeed(&mode, B115200) || tcsetattr(fd, TCSANOW, &mode))
		return fail_with(-errno, path);
	return 0;
}

int serial_open(const char *path)
{
	CLEANUP(closep) int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	int ret;

	if (fd < 0)
		return fail_with(-errno, path);
	ret = claim(fd, path);
	if (!ret)
		ret = configure(fd, path);
	return ret ? ret : take_fd(&fd);
}
