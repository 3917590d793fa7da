// SPDX-License-Identifier: GPL-2.0
/* Listens to a Boosted SR battery bus and, if asked, plays the battery on it. */
#include <errno.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "tools/bridge/bridge.h"
#include "tools/bridge/fail.h"
#include "tools/bridge/sr_can_codec.h"
#include "lib/loop.h"

struct sr_can {
	const char *interface;
	int fd;
	const struct supply *supply; /* NULL when only listening */
	struct sr_can_battery battery;
	bool congested;
};

static const char *const silence_reasons[] = {
	[SR_CAN_ABSENT] = "the supply is absent",
	[SR_CAN_UNREADABLE] = "the supply's voltage or charge cannot be read",
	[SR_CAN_WRONG_VOLTAGE] = "the pack's voltage is outside 30 to 44 V",
	[SR_CAN_WRONG_DESIGN] = "the pack is built for more than 44 V",
	[SR_CAN_POWERED_OFF] = "the controller asked for power off",
};

static int on_frame(sd_event_source *source, int fd, uint32_t events, void *userdata)
{
	struct can_frame frame = { 0 };
	char json[SR_CAN_JSON_SIZE];
	struct sr_can *bus = userdata;
	ssize_t len = read(fd, &frame, sizeof(frame));

	if (len < 0 && errno == EAGAIN)
		return 0;
	if (len != sizeof(frame))
		return fail_loop(source, len < 0 ? -errno : -EIO, bus->interface);

	switch (sr_can_decode(&frame, json)) {
	case SR_CAN_FOREIGN:
		break;
	case SR_CAN_SHORT:
		log_warning("%s: skipped a short frame: %08X has %u of 8 bytes", bus->interface,
			    frame.can_id & CAN_EFF_MASK, frame.can_dlc);
		break;
	case SR_CAN_DECODED:
		/* The battery prints nothing: a reader that stalls must not stop its frames. */
		if (bus->supply)
			sr_can_battery_hear(&bus->battery, &frame);
		else if (puts(json) < 0 || fflush(stdout))
			return fail_loop(source, -errno, "standard output");
		break;
	}
	return 0;
}

/* A full queue means that nobody acknowledges. Measurements are not kept to be sent late. */
static int send_frames(struct sr_can *bus, const struct can_frame *frames, size_t count)
{
	size_t sent = 0;
	bool congested;

	if (!count)
		return 0;
	while (sent < count && write(bus->fd, &frames[sent], sizeof(*frames)) >= 0)
		sent++;
	congested = sent < count;
	if (congested && errno != ENOBUFS && errno != EAGAIN)
		return -errno;

	if (congested && !bus->congested)
		log_warning("%s takes no frames: is the controller on?", bus->interface);
	if (!congested && bus->congested)
		log_info("%s takes frames again", bus->interface);
	bus->congested = congested;
	bus->battery.introduced = !congested;
	return 0;
}

static int on_tick(sd_event_source *timer, uint64_t usec, void *userdata)
{
	struct can_frame frames[SR_CAN_MAX_BURST];
	struct sr_can *bus = userdata;
	enum sr_can_silence before = bus->battery.silence;
	struct supply_sample sample;
	int ret;

	supply_read(bus->supply, &sample);
	ret = send_frames(bus, frames, sr_can_battery_tick(&bus->battery, &sample, frames));
	if (ret)
		return fail_loop(timer, ret, bus->interface);

	if (bus->battery.silence != before && bus->battery.silence == SR_CAN_SPEAKING)
		log_info("playing the battery again");
	else if (bus->battery.silence != before)
		log_warning("silent: %s", silence_reasons[bus->battery.silence]);

	/* Keep to the grid, so that periods do not drift, and skip the ticks that were missed. */
	timer_at(timer, (clock_now_ms() / SR_CAN_TICK_MS + 1) * SR_CAN_TICK_MS);
	return 0;
}

static int accept_supply(struct supply *supply, const char *name)
{
	struct supply_sample sample;
	enum sr_can_silence verdict;
	int ret = supply_find(supply, name);

	if (ret)
		return ret;
	supply_read(supply, &sample);
	verdict = sr_can_judge(&sample, false);
	if (verdict != SR_CAN_WRONG_VOLTAGE && verdict != SR_CAN_WRONG_DESIGN)
		return 0;
	log_error("refusing %s: %s", name, silence_reasons[verdict]);
	return -ERANGE;
}

int sr_can_serve(sd_event *event, int fd, const char *interface, const struct supply *emulated)
{
	struct sr_can bus = { .interface = interface, .fd = fd, .supply = emulated };
	sd_event_source *input = NULL, *tick = NULL;
	int ret = sd_event_add_io(event, &input, fd, EPOLLIN, on_frame, &bus);

	if (ret >= 0 && emulated)
		ret = timer_new(event, &tick, on_tick, &bus);
	if (tick)
		timer_after(tick, 0);
	ret = ret < 0 ? fail_with(ret, "cannot start") : sd_event_loop(event);

	sd_event_source_unref(tick);
	sd_event_source_unref(input);
	return ret;
}

static int open_bus(const char *interface)
{
	struct sockaddr_can address = {
		.can_family = AF_CAN,
		.can_ifindex = (int)if_nametoindex(interface),
	};
	CLEANUP(closep) int fd = -1;

	if (!address.can_ifindex)
		return -errno;
	fd = socket(PF_CAN, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, CAN_RAW);
	if (fd < 0 || bind(fd, (struct sockaddr *)&address, sizeof(address)))
		return -errno;
	return take_fd(&fd);
}

int sr_can_run(sd_event *event, const struct bridge_options *options)
{
	struct supply supply;
	int fd, ret = options->supply_count ? accept_supply(&supply, options->supplies[0]) : 0;

	if (ret)
		return ret;
	fd = open_bus(options->endpoint);
	if (fd < 0) {
		log_error("cannot open CAN interface %s: %s", options->endpoint, strerror(-fd));
		return fd;
	}
	ret = sr_can_serve(event, fd, options->endpoint, options->supply_count ? &supply : NULL);
	close(fd);
	return ret;
}
