// SPDX-License-Identifier: GPL-2.0
/* Tells the scooter's Bluetooth chip about the packs, and stores what it measures. */
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "tools/bridge/bridge.h"
#include "tools/bridge/fail.h"
#include "tools/bridge/serial.h"
#include "tools/bridge/usock_queue.h"
#include "tools/bridge/usock_store.h"
#include "lib/loop.h"

#define FRAME_GAP_MS 50
#define POLL_MS	     500
/* The longest frame takes 180 ms, so after this much silence its end is not coming. */
#define SILENCE_MS 1000
/* The chip sends readings about once a second. After this long without any, they are withdrawn. */
#define STALE_MINUTES 5
#define STALE_MS      (STALE_MINUTES * 60ULL * MSEC_PER_SEC)

struct usock {
	const char *port;
	int fd;
	struct supply supplies[SUPPLY_SLOTS];
	size_t slots;

	struct usock_parser parser;
	sd_event_source *input;
	sd_event_source *silence;
	struct redis_password password;
	struct usock_store store;
	sd_event_source *expiry;
	bool stale;

	struct usock_queue queue;
	sd_event_source *pace;
	uint64_t sent_ms;
	uint8_t output[USOCK_MAX_SENT];
	size_t output_len;
};

static const struct usock_message *next_message(struct usock *u)
{
	/* Finish one reading before the next, or a restless value could starve the others. */
	const struct usock_message *message = usock_queue_next(&u->queue);

	if (message)
		return message;
	for (size_t slot = 0; slot < u->slots; slot++) {
		struct supply_sample sample;

		supply_read(&u->supplies[slot], &sample);
		usock_queue_sample(&u->queue, slot, &sample);
	}
	return usock_queue_next(&u->queue);
}

static void send_soon(struct usock *u)
{
	timer_at(u->pace, u->sent_ms + FRAME_GAP_MS);
}

static int on_pace(sd_event_source *timer, uint64_t usec, void *userdata)
{
	struct usock *u = userdata;
	ssize_t sent;

	if (!u->output_len) {
		const struct usock_message *message = next_message(u);

		if (!message) {
			timer_after(timer, POLL_MS);
			return 0;
		}
		u->output_len = usock_encode(u->output, message);
	}

	sent = write(u->fd, u->output, u->output_len);
	if (sent < 0 && errno != EAGAIN)
		return fail_loop(timer, -errno, u->port);
	if (sent > 0) {
		u->output_len -= sent;
		memmove(u->output, u->output + sent, u->output_len);
	}
	u->sent_ms = clock_now_ms();
	send_soon(u);
	return 0;
}

static void on_value(void *userdata, const struct usock_field *field, const char *text)
{
	struct usock *u = userdata;

	/* A chip that was away may have missed anything, and we its reset report. */
	if (u->stale) {
		log_info("%s: the chip sends readings again", u->port);
		usock_queue_start_over(&u->queue);
	}
	u->stale = false;
	timer_after(u->expiry, STALE_MS);
	usock_store_set(&u->store, field, text);
}

/* Readers of the hashes cannot tell an old value from a steady one. */
static int on_expiry(sd_event_source *timer, uint64_t usec, void *userdata)
{
	struct usock *u = userdata;

	log_warning("%s: no reading from the chip for %d minutes", u->port, STALE_MINUTES);
	u->stale = true;
	usock_store_withdraw(&u->store);
	return 0;
}

static void on_reset(void *userdata, const struct usock_reset *reset)
{
	struct usock *u = userdata;

	if (usock_queue_reset(&u->queue, reset, clock_now_ms()))
		log_info("%s: the chip has restarted (reason 0x%" PRIX64 ", count %" PRId64 ")",
			 u->port, (uint64_t)reset->reason, reset->count);
	send_soon(u);
}

static void on_problem(void *userdata, const char *what)
{
	const struct usock *u = userdata;

	log_warning("%s: skipped %s", u->port, what);
}

static int on_input(sd_event_source *source, int fd, uint32_t events, void *userdata)
{
	struct usock *u = userdata;
	uint8_t data[512];
	ssize_t len = read(fd, data, sizeof(data));

	if (len < 0 && errno == EAGAIN)
		return 0;
	if (len <= 0)
		return fail_loop(source, len ? -errno : -EIO, u->port);

	usock_parse(&u->parser, data, len);
	timer_after(u->silence, SILENCE_MS);
	return 0;
}

static int on_silence(sd_event_source *timer, uint64_t usec, void *userdata)
{
	struct usock *u = userdata;

	usock_parse_end(&u->parser);
	return 0;
}

static int find_supplies(struct usock *u, const struct bridge_options *options)
{
	static const char *const packs[] = { "unu-battery-0", "unu-battery-1" };
	bool named = options->supply_count;
	size_t slots = named ? options->supply_count : ARRAY_SIZE(packs);

	u->slots = slots;
	for (size_t slot = 0; slot < slots; slot++) {
		const char *name = named ? options->supplies[slot] : packs[slot];
		int ret = supply_find(&u->supplies[slot], name);

		/* A name given may be a typing error; the driver's own may yet appear. */
		if (ret && named)
			return ret;
	}
	return 0;
}

static int watch(struct usock *u, sd_event *event, const struct bridge_options *options)
{
	int ret = sd_event_add_io(event, &u->input, u->fd, EPOLLIN, on_input, u);

	if (ret >= 0)
		ret = timer_new(event, &u->silence, on_silence, u);
	if (ret >= 0)
		ret = timer_new(event, &u->expiry, on_expiry, u);
	if (ret >= 0)
		ret = timer_new(event, &u->pace, on_pace, u);
	if (ret >= 0)
		ret = usock_store_start(&u->store, event, options->redis_server,
					options->redis_port, u->password.text);
	if (ret < 0)
		return fail_with(ret, "cannot start");
	usock_queue_init(&u->queue);
	send_soon(u);
	timer_after(u->expiry, STALE_MS);
	return 0;
}

int usock_run(sd_event *event, const struct bridge_options *options)
{
	struct usock u = {
		.port = options->endpoint,
		.parser.handler = { on_value, on_reset, on_problem, &u },
	};
	int ret = find_supplies(&u, options);

	if (ret)
		return ret;
	ret = redis_password_load(&u.password, options->redis_password_file);
	if (ret) {
		log_error("%s", u.password.error);
		return ret;
	}
	u.fd = serial_open(u.port);
	if (u.fd < 0)
		return u.fd;

	ret = watch(&u, event, options);
	if (!ret)
		ret = sd_event_loop(event);

	usock_store_stop(&u.store);
	sd_event_source_unref(u.pace);
	sd_event_source_unref(u.expiry);
	sd_event_source_unref(u.silence);
	sd_event_source_unref(u.input);
	close(u.fd);
	return ret;
}
