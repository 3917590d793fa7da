// SPDX-License-Identifier: GPL-2.0
/* Serves Nokia's battery query socket. */
#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "tools/bridge/bme_codec.h"
#include "tools/bridge/bridge.h"
#include "tools/bridge/fail.h"
#include "lib/loop.h"

#define MAX_CLIENTS 64
#define READ_SIZE   128
/* For the greeting, the rest of a request, or taking a reply. Between requests there is none. */
#define STALL_MS 2000

struct client {
	const struct supply *supply;
	sd_event_source *io; /* owns the socket; NULL in an unused entry */
	sd_event_source *stall;
	uint64_t last_served;
	struct bme_session session;
	size_t output_len;
	uint8_t output[BME_REPLY_ROOM(READ_SIZE)];
};

struct server {
	struct supply supply;
	enum bme_dialect dialect;
	struct client clients[MAX_CLIENTS];
};

static int drop(struct client *client, const char *why)
{
	if (why)
		log_warning("dropped a client: %s", why);
	sd_event_source_disable_unref(client->io);
	sd_event_source_disable_unref(client->stall);
	memset(client, 0, sizeof(*client));
	return 0;
}

static int on_stall(sd_event_source *timer, uint64_t usec, void *userdata)
{
	return drop(userdata, "it stalled");
}

/* Both return false when the client has gone. */
static bool receive(struct client *client, int fd)
{
	struct supply_sample sample;
	uint8_t data[READ_SIZE];
	ssize_t len = read(fd, data, sizeof(data));

	if (len <= 0)
		return len < 0 && errno == EAGAIN;

	supply_read(client->supply, &sample);
	client->output_len = bme_answer(&client->session, data, len, &sample, client->output);
	return true;
}

static bool transmit(struct client *client, int fd)
{
	ssize_t sent = send(fd, client->output, client->output_len, MSG_NOSIGNAL);

	if (sent < 0)
		return errno == EAGAIN;
	client->output_len -= sent;
	memmove(client->output, client->output + sent, client->output_len);

	/* Only a reply taken is progress: a trickle of bytes does not put off the deadline. */
	timer_at(client->stall, NEVER);
	client->last_served = clock_now_ms();
	return true;
}

static int on_client(sd_event_source *io, int fd, uint32_t events, void *userdata)
{
	struct client *client = userdata;

	if (!client->output_len && !receive(client, fd))
		return drop(client, NULL);
	if (client->output_len && !transmit(client, fd))
		return drop(client, NULL);
	if (client->session.error)
		return drop(client, client->session.error);

	if ((client->output_len || client->session.len) &&
	    !sd_event_source_get_enabled(client->stall, NULL))
		timer_after(client->stall, STALL_MS);
	if (sd_event_source_set_io_events(io, client->output_len ? EPOLLOUT : EPOLLIN) < 0)
		return drop(client, "cannot watch its socket");
	return 0;
}

/* Idle clients must not be able to lock a new one out. */
static struct client *make_room(struct server *server)
{
	struct client *idlest = server->clients;

	for (struct client *c = server->clients; c < server->clients + MAX_CLIENTS; c++) {
		if (!c->io)
			return c;
		if (c->last_served < idlest->last_served)
			idlest = c;
	}
	drop(idlest, "too many clients, and it was idle the longest");
	return idlest;
}

static int on_connection(sd_event_source *source, int listener, uint32_t events, void *userdata)
{
	int fd = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
	sd_event *event = sd_event_source_get_event(source);
	struct server *server = userdata;
	struct client *client;

	if (fd < 0 && (errno == EAGAIN || errno == ECONNABORTED))
		return 0;
	if (fd < 0)
		return fail_loop(source, -errno, "cannot accept a client");

	client = make_room(server);
	client->supply = &server->supply;
	client->session.dialect = server->dialect;
	client->last_served = clock_now_ms();
	if (timer_new(event, &client->stall, on_stall, client) < 0 ||
	    sd_event_add_io(event, &client->io, fd, EPOLLIN, on_client, client) < 0) {
		close(fd);
		return drop(client, "cannot watch its socket");
	}
	sd_event_source_set_io_fd_own(client->io, true);
	timer_after(client->stall, STALL_MS);
	return 0;
}

static int new_socket(void)
{
	return socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

/* Removes what a killed server left behind, and nothing else. */
static void remove_dead_socket(const struct sockaddr_un *address)
{
	CLEANUP(closep) int fd = new_socket();
	struct stat st;

	if (fd < 0 || lstat(address->sun_path, &st) || !S_ISSOCK(st.st_mode))
		return;
	if (connect(fd, (const struct sockaddr *)address, sizeof(*address)) &&
	    errno == ECONNREFUSED)
		unlink(address->sun_path);
}

static int listen_on(const char *path)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	CLEANUP(closep) int fd = -1;
	mode_t mask;
	int ret;

	if (strlen(path) >= sizeof(address.sun_path))
		return -ENAMETOOLONG;
	memcpy(address.sun_path, path, strlen(path));
	remove_dead_socket(&address);

	fd = new_socket();
	if (fd < 0)
		return -errno;
	/* Open to all, like the sysfs files it repeats. */
	mask = umask(0111);
	ret = bind(fd, (struct sockaddr *)&address, sizeof(address));
	umask(mask);
	return ret || listen(fd, MAX_CLIENTS) ? -errno : take_fd(&fd);
}

int bme_run(sd_event *event, const struct bridge_options *options)
{
	static struct server server;
	sd_event_source *source = NULL;
	int fd, ret = supply_find(&server.supply, options->supplies[0]);

	if (ret)
		return ret;
	server.dialect = options->status_word ? BME_STATUS : BME_PLAIN;
	fd = listen_on(options->endpoint);
	if (fd < 0)
		return fail_with(fd, options->endpoint);

	ret = sd_event_add_io(event, &source, fd, EPOLLIN, on_connection, &server);
	ret = ret < 0 ? fail_with(ret, "cannot start") : sd_event_loop(event);

	for (size_t i = 0; i < MAX_CLIENTS; i++)
		drop(&server.clients[i], NULL);
	sd_event_source_unref(source);
	unlink(options->endpoint);
	close(fd);
	return ret;
}
