// SPDX-License-Identifier: GPL-2.0
/* batteryctl: shows what the driver sees, straight from netlink. */
#include <err.h>
#include <errno.h>
#include <locale.h>
#include <sys/time.h>

#include "tools/batteryctl/batteryctl.h"

struct ctl {
	struct ctl_options options;
	struct style style;
	struct driver *driver;
	bool running;	    /* What was there at the start has been shown. */
	unsigned int shown; /* a bit for each slot */
	struct shown_slot views[SLOT_COUNT];
	struct trace trace;
};

static int explain(const struct ctl *ctl, int error)
{
	if (error == -ENOENT)
		warnx("the unu_battery driver is not loaded.\n"
		      "Load it with 'modprobe unu_battery', as root. If that finds no module,\n"
		      "install the DKMS package or boot a kernel with CONFIG_BATTERY_UNU.");
	else if (error == -EPROTONOSUPPORT)
		warnx(DRIVER_TOO_OLD_CAUSE ".\n" DRIVER_TOO_OLD_CURE);
	else if (error == -ENODEV)
		warnx("the driver is loaded, but no reader is bound to the slot.\n"
		      "Check that the device tree has a node \"unu,battery-reader\" for each slot,\n"
		      "and look for the cause with 'dmesg | grep unu'.");
	else if (error == -EPERM)
		warnx("the packet trace needs CAP_NET_ADMIN.\n"
		      "Run it as root: 'sudo batteryctl trace'.");
	else
		warnx("%s", driver_error(ctl->driver));
	return EXIT_FAILURE;
}

static int show_once(struct ctl *ctl)
{
	int count = ask_for_slots(ctl->driver, ctl->options.slots, ctl->views);
	bool stats = ctl->options.command == CTL_STATS;

	if (count < 0)
		return explain(ctl, count);
	/* A view that was not asked for is not bound either. */
	if (!ctl->views[0].bound && !ctl->views[1].bound)
		return explain(ctl, -ENODEV);

	if (ctl->options.json)
		(stats ? render_stats_json : render_status_json)(&ctl->style, ctl->views, count);
	else
		(stats ? render_stats : render_status)(&ctl->style, ctl->views, count);
	return EXIT_SUCCESS;
}

static void show_change(struct ctl *ctl, struct shown_slot view)
{
	struct timeval now;

	if (!(ctl->options.slots & BIT(view.slot)))
		return;

	gettimeofday(&now, NULL);
	if (ctl->options.json)
		slot_json(&(struct json){ .file = stdout }, &view);
	else
		render_changes(&ctl->style, (uint64_t)now.tv_sec * USEC_PER_SEC + now.tv_usec,
			       ctl->shown & BIT(view.slot) ? &ctl->views[view.slot] : NULL, &view);
	ctl->views[view.slot] = view;
	ctl->shown |= BIT(view.slot);
}

static void on_state(unsigned int slot, const struct slot_state *state, void *userdata)
{
	show_change(userdata, state ? show_slot(state) : (struct shown_slot){ .slot = slot });
}

static void on_presence(void *userdata)
{
	struct ctl *ctl = userdata;
	enum driver_presence presence = driver_presence(ctl->driver);

	if (!ctl->running)
		return;
	if (presence == DRIVER_TOO_OLD)
		explain(ctl, -EPROTONOSUPPORT);
	else if (presence == DRIVER_LOADED)
		warnx("the driver is back");
	else
		warnx("the driver was unloaded; waiting for it");
}

static void on_packet(const struct slot_packet *packet, void *userdata)
{
	struct ctl *ctl = userdata;

	if (ctl->options.slots & BIT(packet->slot))
		render_packet(&ctl->style, &ctl->trace, packet);
}

static int show_live(struct ctl *ctl)
{
	bool trace = ctl->options.command == CTL_TRACE;
	sd_event *event CLEANUP(sd_event_unrefp) = NULL;
	int r = sd_event_new(&event);

	if (r < 0)
		errx(EXIT_FAILURE, "cannot make an event loop: %s", strerror(-r));

	r = driver_follow(ctl->driver, event, trace ? DRIVER_FOLLOW_TRACE : DRIVER_FOLLOW_STATES);
	if (r < 0)
		return explain(ctl, r);
	if (driver_presence(ctl->driver) != DRIVER_LOADED)
		return explain(ctl, driver_presence(ctl->driver) == DRIVER_TOO_OLD ?
					    -EPROTONOSUPPORT :
					    -ENOENT);
	for (unsigned int slot = 0; !trace && slot < SLOT_COUNT; slot++) {
		if (!(ctl->shown & BIT(slot)))
			on_state(slot, NULL, ctl);
	}

	/* Only a signal, or output that can no longer be written, ends this. */
	ctl->running = true;
	while (!fflush(stdout) && !ferror(stdout)) {
		r = sd_event_run(event, UINT64_MAX);
		if (r < 0)
			errx(EXIT_FAILURE, "cannot wait for events: %s", strerror(-r));
	}
	return EXIT_FAILURE;
}

static int run(struct ctl *ctl)
{
	static const struct driver_handlers handlers = {
		.state = on_state,
		.presence = on_presence,
		.packet = on_packet,
	};
	int r = driver_new(&handlers, ctl, &ctl->driver);

	if (r < 0)
		errx(EXIT_FAILURE, "cannot open a netlink socket: %s", strerror(-r));

	if (ctl->options.command == CTL_STATUS || ctl->options.command == CTL_STATS)
		return show_once(ctl);
	if (!ctl->options.backlog)
		return show_live(ctl);
	r = driver_get_trace(ctl->driver);
	return r < 0 ? explain(ctl, r) : EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	struct ctl ctl = { 0 };
	char buffer[VALUE_MAX];
	struct text error = text_start(buffer, sizeof(buffer));
	int status = EXIT_SUCCESS;

	if (!ctl_options_parse(&ctl.options, argc, argv, &error))
		errx(EXIT_USAGE, "%s\nTry 'batteryctl --help'.", buffer);

	setlocale(LC_CTYPE, "");
	ctl.style = style_detect(stdout);
	ctl.trace.hex = ctl.options.hex;

	if (ctl.options.command == CTL_HELP)
		fputs(ctl_usage, stdout);
	else if (ctl.options.command == CTL_VERSION)
		printf("batteryctl %s\n", version_text);
	else if (ctl.options.command == CTL_REPORT)
		status = save_report(ctl.options.file, !ctl.options.unmasked);
	else
		status = run(&ctl);

	if (fflush(stdout) || ferror(stdout))
		err(EXIT_FAILURE, "cannot write the output");
	return status;
}
