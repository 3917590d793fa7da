// SPDX-License-Identifier: GPL-2.0
/*
 * getaddrinfo() blocks, so a child process calls it. Unlike a thread, a child can be cancelled,
 * and takes the memory of the name service's libraries with it.
 */
#include <fcntl.h>
#include <netdb.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "redis/resolver.h"
#include "util/clock.h"
#include "util/macro.h"

#define LOOKUP_PAUSE_MS 1000

static void look_up(const char *host, int flags, struct resolver_answer *answer)
{
	const struct addrinfo hints = { .ai_flags = flags, .ai_socktype = SOCK_STREAM };
	struct addrinfo *list;

	*answer = (struct resolver_answer){ .error = getaddrinfo(host, NULL, &hints, &list) };
	if (answer->error)
		return;

	for (struct addrinfo *entry = list; entry && answer->count < ARRAY_SIZE(answer->addresses);
	     entry = entry->ai_next)
		if (!getnameinfo(entry->ai_addr, entry->ai_addrlen,
				 answer->addresses[answer->count], sizeof(answer->addresses[0]),
				 NULL, 0, NI_NUMERICHOST))
			answer->count++;
	freeaddrinfo(list);
}

static _Noreturn void run_child(const char *host, int out)
{
	struct resolver_answer answer;

	prctl(PR_SET_PDEATHSIG, SIGKILL);
	/* A copy of a descriptor would keep a connection open, or a sleep lock held. */
	for (int fd = STDERR_FILENO + 1; fd < FD_SETSIZE; fd++)
		if (fd != out)
			close(fd);

	look_up(host, 0, &answer);
	_exit(write(out, &answer, sizeof(answer)) != sizeof(answer));
}

void resolver_cancel(struct resolver *resolver)
{
	resolver->pipe = sd_event_source_disable_unref(resolver->pipe);
	if (resolver->child > 0) {
		kill(resolver->child, SIGKILL);
		waitpid(resolver->child, NULL, 0);
	}
	resolver->child = 0;
}

static int on_answer(sd_event_source *source, int fd, uint32_t events, void *userdata)
{
	struct resolver *resolver = userdata;
	struct resolver_answer answer;

	if (read(fd, &answer, sizeof(answer)) != sizeof(answer))
		answer = (struct resolver_answer){ .error = EAI_FAIL };
	if (answer.count || !resolver->answer.count)
		resolver->answer = answer;

	resolver_cancel(resolver);
	resolver->next_lookup_ms = clock_now_ms() + LOOKUP_PAUSE_MS;
	resolver->done(resolver);
	return 0;
}

static void start_lookup(struct resolver *resolver)
{
	int fds[2];

	if (resolver->child || clock_now_ms() < resolver->next_lookup_ms)
		return;
	if (pipe2(fds, O_CLOEXEC | O_NONBLOCK))
		return;

	resolver->child = fork();
	if (!resolver->child)
		run_child(resolver->host, fds[1]);
	close(fds[1]);

	if (resolver->child < 0 || sd_event_add_io(resolver->event, &resolver->pipe, fds[0],
						   EPOLLIN, on_answer, resolver) < 0) {
		close(fds[0]);
		resolver_cancel(resolver);
		resolver->answer.error = EAI_SYSTEM;
		return;
	}
	sd_event_source_set_io_fd_own(resolver->pipe, 1);
}

void resolver_init(struct resolver *resolver, sd_event *event, const char *host,
		   void (*done)(struct resolver *resolver))
{
	*resolver = (struct resolver){ .event = event, .host = host, .done = done };

	look_up(host, AI_NUMERICHOST, &resolver->answer);
	resolver->answer.error = 0;
	if (resolver->answer.count)
		resolver->next_lookup_ms = NEVER;
}

const char *resolver_next(struct resolver *resolver)
{
	if (resolver->next >= resolver->answer.count) {
		resolver->next = 0;
		start_lookup(resolver);
	}
	return resolver->answer.count ? resolver->answer.addresses[resolver->next++] : NULL;
}

const char *resolver_error(const struct resolver *resolver)
{
	return resolver->answer.error ? gai_strerror(resolver->answer.error) : NULL;
}
