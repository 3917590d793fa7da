// SPDX-License-Identifier: GPL-2.0
/*
 * Stands in for the scooter's power manager: it grants the locks asked of /tmp/suspend_inhibitor,
 * one at a time. It prints the Unix time in ms and "listening", "held", "released" or "reset".
 * With no backlog, a second client is refused while it is stopped.
 */
#include <err.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

static void say(const char *word)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	printf("%lld %s\n", now.tv_sec * 1000LL + now.tv_nsec / 1000000, word);
	fflush(stdout);
}

int main(void)
{
	const struct sockaddr_un address = { AF_UNIX, "/tmp/suspend_inhibitor" };
	int server = socket(AF_UNIX, SOCK_STREAM, 0);

	unlink(address.sun_path);
	if (server < 0 || bind(server, (const struct sockaddr *)&address, sizeof(address)) ||
	    listen(server, 0))
		err(1, "cannot listen at %s", address.sun_path);
	say("listening");

	for (;;) {
		int client = accept(server, NULL, NULL);
		char byte = 0;

		if (client < 0)
			err(1, "cannot accept");
		say("held");
		send(client, &byte, 1, MSG_NOSIGNAL);
		say(recv(client, &byte, 1, 0) == 0 ? "released" : "reset");
		close(client);
	}
}
