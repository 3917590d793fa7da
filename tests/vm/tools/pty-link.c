// SPDX-License-Identifier: GPL-2.0
/*
 * pty-link PATH: makes a pseudo-terminal, links PATH to it, and is the far end of its cable.
 * Standard input goes to whoever opens PATH, and what they write comes out on standard output.
 */
#include <err.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

static void copy(int from, int to)
{
	char data[256];
	ssize_t len = read(from, data, sizeof(data));

	if (len == 0)
		exit(0);
	if (len < 0 || write(to, data, len) != len)
		err(1, "cannot copy");
}

int main(int argc, char **argv)
{
	int master = posix_openpt(O_RDWR | O_NOCTTY);
	struct pollfd fds[] = { { .fd = STDIN_FILENO, .events = POLLIN },
				{ .fd = master, .events = POLLIN } };

	if (argc != 2)
		errx(2, "usage: pty-link PATH");
	/* The other end stays open too, or each close by its user would be a hang-up. */
	if (master < 0 || unlockpt(master) || open(ptsname(master), O_RDWR | O_NOCTTY) < 0 ||
	    symlink(ptsname(master), argv[1]))
		err(1, "%s", argv[1]);

	while (poll(fds, 2, -1) > 0) {
		if (fds[0].revents)
			copy(STDIN_FILENO, master);
		if (fds[1].revents)
			copy(master, STDOUT_FILENO);
	}
	err(1, "poll");
}
