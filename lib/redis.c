// SPDX-License-Identifier: GPL-2.0
/* hiredis's asynchronous context frees itself inside its handlers, so this drives a plain one. */
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>

#include "lib/redis.h"

/* Silence is counted in ticks, so that a suspend or a stall of our own costs Redis only one. */
#define TICK_MS		1000
#define SILENT_TICKS	5
#define FIRST_LOOKUP_MS 20 /* enough for a name in /etc/hosts */
#define FINISH_MS	500
#define PENDING_MAX	128
#define REPLY_MAX	8192 /* bytes that may wait for the rest of their reply */

struct redis {
	struct redis_server server;
	const struct redis_handlers *handlers;
	void *userdata;
	sd_event_source *io, *timer;
	redisContext *context;

	/* The timer closes an ENDED connection, because a caller may still be using its context. */
	enum {
		DOWN,
		CONNECTING,
		GREETING,
		UP,
		ENDED
	} state;
	uint64_t up_since; /* NEVER until it comes up */
	unsigned int silent_ticks;
	size_t unparsed;
	char cause[128];
	bool refused; /* The cause is the answer of Redis. */
	bool renew;   /* It had served, and is replaced with no outage. */

	struct gaicb lookup;
	struct addrinfo *found;
	struct addrinfo *address; /* of those, the one in use */
	uint64_t next_lookup_ms;
	char numeric[64];

	struct waiter {
		redis_reply_fn on_reply;
		void *userdata;
	} waiters[PENDING_MAX]; /* a ring, in the order of the replies */
	unsigned int first, pending;
};

bool redis_is_up(const struct redis *redis)
{
	return redis && redis->state == UP;
}

const char *redis_address(const struct redis *redis)
{
	return redis->numeric;
}

bool redis_error_has(const redisReply *reply, const char *text)
{
	return reply->type == REDIS_REPLY_ERROR && strstr(reply->str, text);
}

static bool is_open(const struct redis *redis)
{
	return redis->state == GREETING || redis->state == UP;
}

/* Of the addresses that fail in turn, the first gives the cause, unless a Redis answers. */
static void end(struct redis *redis, const char *cause, bool refused)
{
	if (redis->address == redis->found || redis->up_since != NEVER || refused)
		snprintf(redis->cause, sizeof(redis->cause), "%s", cause);
	redis->refused = refused;
	redis->state = ENDED;
	redis->io = sd_event_source_disable_unref(redis->io);
	timer_at(redis->timer, 0);
}

/* Redis's idle time-out is a second or more. It can cross a command, but lets none wait. */
static void end_by_peer(struct redis *redis)
{
	redis->renew = redis->state == UP && redis->context->err != REDIS_ERR_PROTOCOL &&
		       !redis->silent_ticks && clock_now_ms() - redis->up_since >= MSEC_PER_SEC;
	end(redis, redis->context->err ? redis->context->errstr : "a reply is too long", false);
}

static void restart_silence(struct redis *redis)
{
	redis->silent_ticks = 0;
	timer_at(redis->timer, redis->pending ? clock_now_ms() + TICK_MS : NEVER);
}

void redis_send(struct redis *redis, redis_reply_fn on_reply, void *userdata, size_t argc,
		const char **argv)
{
	if (!is_open(redis))
		return;
	if (redis->pending == PENDING_MAX ||
	    redisAppendCommandArgv(redis->context, (int)argc, argv, NULL) != REDIS_OK) {
		end(redis, "too many commands are unanswered", false);
		return;
	}
	redis->waiters[(redis->first + redis->pending++) % PENDING_MAX] =
		(struct waiter){ on_reply, userdata };
	if (redis->pending == 1)
		restart_silence(redis);
}

void redis_flush(struct redis *redis)
{
	int done;

	if (!is_open(redis))
		return;
	if (redisBufferWrite(redis->context, &done) != REDIS_OK)
		end_by_peer(redis);
	else
		sd_event_source_set_io_events(redis->io, done ? EPOLLIN : EPOLLIN | EPOLLOUT);
}

/* Redis runs what it has read before it answers our hang-up with its own. */
void redis_finish(struct redis *redis)
{
	redis_flush(redis);
	if (redis->state == UP && !shutdown(redis->context->fd, SHUT_WR))
		poll(&(struct pollfd){ .fd = redis->context->fd, .events = POLLRDHUP }, 1,
		     FINISH_MS);
}

static void receive(struct redis *redis)
{
	size_t before = redis->context->reader->len;
	void *reply;

	redisBufferRead(redis->context);
	redis->unparsed += redis->context->reader->len - before;
	while (is_open(redis) && !redisGetReplyFromReader(redis->context, &reply) && reply) {
		struct waiter waiter = { redis->handlers->message, redis->userdata };

		if (redis->pending) {
			waiter = redis->waiters[redis->first++ % PENDING_MAX];
			redis->pending--;
			restart_silence(redis);
		}
		if (waiter.on_reply)
			waiter.on_reply(reply, waiter.userdata);
		freeReplyObject(reply);
		redis->unparsed = 0;
	}
	if (is_open(redis) && (redis->context->err || redis->unparsed > REPLY_MAX))
		end_by_peer(redis);
}

/* A server that wants no password is used without. "ERR unknown" would quote the password. */
static void on_auth(const redisReply *reply, void *userdata)
{
	if (reply->type == REDIS_REPLY_ERROR && !redis_error_has(reply, "ERR AUTH") &&
	    !redis_error_has(reply, "ERR unknown"))
		end(userdata, reply->str, true);
}

/* A server that forbids PING, or that cannot save (MISCONF), still answers other commands. */
static void on_pong(const redisReply *reply, void *userdata)
{
	struct redis *redis = userdata;
	bool refused = reply->type == REDIS_REPLY_ERROR;

	if (reply->type != REDIS_REPLY_STATUS && !redis_error_has(reply, "NOPERM") &&
	    !redis_error_has(reply, "ERR unknown") && !redis_error_has(reply, "MISCONF")) {
		end(redis, refused ? reply->str : "a reply made no sense", refused);
		return;
	}
	redis->state = UP;
	redis->up_since = clock_now_ms();
	redis->handlers->up(redis->userdata);
}

/* If nobody listens on a port of the ephemeral range, TCP can connect a socket to itself. */
static void greet(struct redis *redis, int fd)
{
	struct sockaddr_storage own;
	socklen_t size = sizeof(own);
	int err = 0;

	getsockopt(fd, SOL_SOCKET, SO_ERROR, &err, &(socklen_t){ sizeof(err) });
	if (!err && !getsockname(fd, (struct sockaddr *)&own, &size) &&
	    !memcmp(&own, redis->address->ai_addr, redis->address->ai_addrlen)) {
		/* A reset leaves no TIME_WAIT behind on Redis's port. */
		setsockopt(fd, SOL_SOCKET, SO_LINGER, &(struct linger){ 1, 0 },
			   sizeof(struct linger));
		err = ECONNREFUSED;
	}
	if (err) {
		end(redis, strerror(err), false);
		return;
	}
	redis->state = GREETING;
	if (redis->server.password && *redis->server.password)
		REDIS_SEND(redis, on_auth, redis, "AUTH", redis->server.password);
	REDIS_SEND(redis, on_pong, redis, "PING");
}

static int on_io(sd_event_source *source, int fd, uint32_t events, void *userdata)
{
	struct redis *redis = userdata;

	if (redis->state == CONNECTING)
		greet(redis, fd);
	else if (events & ~EPOLLOUT)
		receive(redis);
	redis_flush(redis);
	return 0;
}

static void start_connecting(struct redis *redis)
{
	/* With SO_REUSEADDR, Redis can bind its port even while this socket has it. */
	static const int options[][3] = {
		{ SOL_SOCKET, SO_REUSEADDR, 1 },   { IPPROTO_TCP, TCP_NODELAY, 1 },
		{ SOL_SOCKET, SO_KEEPALIVE, 1 },   { IPPROTO_TCP, TCP_KEEPIDLE, 15 },
		{ IPPROTO_TCP, TCP_KEEPINTVL, 2 }, { IPPROTO_TCP, TCP_USER_TIMEOUT, 25000 },
	};
	const struct addrinfo *to = redis->address;
	int fd = socket(to->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	redis->state = CONNECTING;
	redis->up_since = NEVER;
	timer_after(redis->timer, TICK_MS);
	getnameinfo(to->ai_addr, to->ai_addrlen, redis->numeric, sizeof(redis->numeric), NULL, 0,
		    NI_NUMERICHOST);
	/* Both families have the port in this place. */
	((struct sockaddr_in *)to->ai_addr)->sin_port = htons(redis->server.port);
	for (size_t i = 0; fd >= 0 && i < ARRAY_SIZE(options); i++)
		setsockopt(fd, options[i][0], options[i][1], &options[i][2], sizeof(int));

	redis->context = fd < 0 ? NULL : redisConnectFd(fd);
	if (!redis->context || (connect(fd, to->ai_addr, to->ai_addrlen) && errno != EINPROGRESS) ||
	    sd_event_add_io(sd_event_source_get_event(redis->timer), &redis->io, fd, EPOLLOUT,
			    on_io, redis) < 0)
		end(redis, strerror(errno), false);
	if (redis->context)
		redis->context->flags &= ~REDIS_BLOCK;
	else
		closep(&fd);
}

/* The last addresses serve until a lookup finds others. Returns how the last lookup ended. */
static int look_up(struct redis *redis)
{
	static const struct addrinfo hints = { .ai_socktype = SOCK_STREAM };
	struct gaicb *lookup = &redis->lookup;
	int err = gai_error(lookup);

	if (err == EAI_INPROGRESS)
		return 0;
	if (lookup->ar_result) {
		freeaddrinfo(redis->found);
		redis->found = lookup->ar_result;
	}
	*lookup = (struct gaicb){ .ar_name = redis->server.host, .ar_request = &hints };
	if (clock_now_ms() < redis->next_lookup_ms)
		return err;
	redis->next_lookup_ms = clock_now_ms() + TICK_MS;
	if (!getaddrinfo_a(GAI_NOWAIT, &lookup, 1, NULL))
		return err;
	/* If its thread cannot start, glibc leaves the lookup in progress for ever. */
	*lookup = (struct gaicb){ 0 };
	return EAI_AGAIN;
}

static void start_attempt(struct redis *redis)
{
	int err = look_up(redis);

	redis->address = redis->found;
	if (redis->address)
		start_connecting(redis);
	else if (err)
		end(redis, gai_strerror(err), false);
	else
		timer_after(redis->timer, REDIS_RETRY_MS);
}

/* A connection that had served is renewed, and an address where no Redis is gives way, at once. */
static void close_ended(struct redis *redis)
{
	struct addrinfo *next = redis->address;

	redisFree(redis->context);
	redis->context = NULL;
	redis->unparsed = 0;
	redis->pending = 0;
	if (next && !redis->renew)
		next = next->ai_next;
	if (next && (redis->renew || (redis->up_since == NEVER && !redis->refused))) {
		redis->renew = false;
		redis->address = next;
		start_connecting(redis);
		return;
	}
	redis->state = DOWN;
	timer_after(redis->timer, REDIS_RETRY_MS);
	redis->handlers->down(redis->cause, redis->refused, redis->userdata);
}

static int on_timer(sd_event_source *source, uint64_t usec, void *userdata)
{
	struct redis *redis = userdata;

	if (redis->state == DOWN)
		start_attempt(redis);
	else if (redis->state == ENDED)
		close_ended(redis);
	else if (redis->state == CONNECTING)
		end(redis, strerror(ETIMEDOUT), false);
	else if (++redis->silent_ticks < SILENT_TICKS)
		timer_after(redis->timer, TICK_MS);
	else
		end(redis, "it has not answered for 5 s", false);
	return 0;
}

int redis_new(sd_event *event, const struct redis_server *server,
	      const struct redis_handlers *handlers, void *userdata, struct redis **ret)
{
	const struct addrinfo hints = { .ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM };
	struct redis *redis = calloc(1, sizeof(*redis));

	if (!redis || timer_new(event, &redis->timer, on_timer, redis) < 0) {
		free(redis);
		return -ENOMEM;
	}
	redis->server = *server;
	redis->handlers = handlers;
	redis->userdata = userdata;
	/* Without this, glibc finds only a name's first line in /etc/hosts. */
	setenv("RESOLV_MULTI", "on", false);
	/* A lookup starts a thread, which a numeric address does not need. */
	if (!getaddrinfo(server->host, NULL, &hints, &redis->found))
		redis->next_lookup_ms = NEVER;
	look_up(redis);
	timer_at(redis->timer, redis->found ? 0 : clock_now_ms() + FIRST_LOOKUP_MS);
	*ret = redis;
	return 0;
}

struct redis *redis_free(struct redis *redis)
{
	if (!redis)
		return NULL;
	sd_event_source_disable_unref(redis->io);
	sd_event_source_disable_unref(redis->timer);
	redisFree(redis->context);
	/* A lookup that has begun cannot be called off, so its thread keeps the memory. */
	if (gai_error(&redis->lookup) == EAI_INPROGRESS)
		return NULL;
	freeaddrinfo(redis->lookup.ar_result);
	freeaddrinfo(redis->found);
	free(redis);
	return NULL;
}
