// SPDX-License-Identifier: GPL-2.0
/* batteryctl: shows what the driver sees, straight from netlink. */
#include <err.h>
#include <errno.h>
#include <locale.h>
#include <signal.h>
#include <string.h>
#include <sys/time.h>

#include "ctl/options.h"
#include "ctl/processes.h"
#include "ctl/render.h"
#include "ctl/report.h"
#include "ctl/save.h"
#include "driver/client.h"
#include "util/clock.h"
#include "util/macro.h"
#include "util/version.h"

struct ctl {
	struct ctl_options options;
	struct style style;
	struct driver *driver;
	sd_event *event;
	bool running; /* what was there at the start has been reported */
	enum driver_presence presence;
	bool shown[SLOT_COUNT];
	struct shown_slot views[SLOT_COUNT];
	struct nci_context contexts[SLOT_COUNT];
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

static bool wanted(const struct ctl *ctl, unsigned int slot)
{
	return ctl->options.slots & BIT(slot);
}

static int show_once(struct ctl *ctl)
{
	bool stats = ctl->options.command == CTL_STATS;
	bool any_bound = false;
	size_t count = 0;

	for (unsigned int slot = 0; slot < SLOT_COUNT; slot++) {
		struct shown_slot *view = &ctl->views[count];
		int r;

		if (!wanted(ctl, slot))
			continue;
		r = driver_send(ctl->driver, UNU_BATTERY_CMD_GET, slot, NULL, 0, &view->state);
		if (r < 0 && r != -ENODEV)
			return explain(ctl, r);
		view->slot = slot;
		view->bound = !r;
		view->reason_is_orphaned = reason_is_orphaned(&view->state);
		any_bound |= view->bound;
		count++;
	}
	if (!any_bound)
		return explain(ctl, -ENODEV);

	if (ctl->options.json)
		(stats ? render_stats_json : render_status_json)(&ctl->style, ctl->views, count);
	else
		(stats ? render_stats : render_status)(&ctl->style, ctl->views, count);
	return EXIT_SUCCESS;
}

static void show_change(struct ctl *ctl, const struct shown_slot *view)
{
	unsigned int slot = view->slot;
	struct timeval now;

	if (!wanted(ctl, slot))
		return;

	gettimeofday(&now, NULL);
	if (ctl->options.json)
		render_slot_json(&ctl->style, view);
	else
		render_changes(&ctl->style, (uint64_t)now.tv_sec * USEC_PER_SEC + now.tv_usec,
			       ctl->shown[slot] ? &ctl->views[slot] : NULL, view);
	ctl->views[slot] = *view;
	ctl->shown[slot] = true;
}

static void on_state(const struct slot_state *state, void *userdata)
{
	const struct shown_slot view = {
		.slot = state->slot,
		.bound = true,
		.state = *state,
		.reason_is_orphaned = reason_is_orphaned(state),
	};

	show_change(userdata, &view);
}

static void on_gone(unsigned int slot, void *userdata)
{
	show_change(userdata, &(struct shown_slot){ .slot = slot });
}

static void on_presence(enum driver_presence presence, void *userdata)
{
	struct ctl *ctl = userdata;

	ctl->presence = presence;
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

	if (wanted(ctl, packet->slot))
		render_packet(&ctl->style, &ctl->contexts[packet->slot], packet, ctl->options.hex);
}

static void on_warning(const char *text, void *userdata)
{
	warnx("%s", text);
}

static int show_live(struct ctl *ctl)
{
	bool trace = ctl->options.command == CTL_TRACE;
	int r = sd_event_new(&ctl->event);

	if (r < 0)
		errx(EXIT_FAILURE, "cannot make an event loop: %s", strerror(-r));

	r = driver_follow(ctl->driver, ctl->event,
			  trace ? DRIVER_FOLLOW_TRACE : DRIVER_FOLLOW_STATES);
	if (r < 0)
		return explain(ctl, r);
	if (ctl->presence != DRIVER_LOADED)
		return explain(ctl, ctl->presence == DRIVER_TOO_OLD ? -EPROTONOSUPPORT : -ENOENT);
	for (unsigned int slot = 0; !trace && slot < SLOT_COUNT; slot++) {
		if (!ctl->shown[slot])
			on_gone(slot, ctl);
	}

	/* Only a signal, or output that can no longer be written, ends this. */
	ctl->running = true;
	while (!fflush(stdout) && !ferror(stdout)) {
		r = sd_event_run(ctl->event, UINT64_MAX);
		if (r < 0)
			errx(EXIT_FAILURE, "cannot wait for events: %s", strerror(-r));
	}
	return EXIT_FAILURE;
}

static int run(struct ctl *ctl)
{
	static const struct driver_handlers handlers = {
		.state = on_state,
		.gone = on_gone,
		.presence = on_presence,
		.packet = on_packet,
		.warning = on_warning,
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

static int save_report(const struct ctl_options *options)
{
	struct document document = { .secret = options->unmasked };
	FILE *memory = open_memstream(&document.text, &document.len);
	char name[SAVE_NAME_MAX];
	int r = 0;

	if (!memory || report_write(memory, !options->unmasked) < 0 || ferror(memory) ||
	    fclose(memory))
		errx(EXIT_FAILURE, "out of memory");

	/* A limit on the size of files is then an error like a full disk. */
	signal(SIGXFSZ, SIG_IGN);
	if (!options->file)
		r = save_dated(&document, time(NULL), name);
	else if (strcmp(options->file, "-"))
		r = save_as(&document, options->file);
	else
		fwrite(document.text, 1, document.len, stdout);
	free(document.text);

	if (r < 0)
		warnx("cannot write %s: %s.\n"
		      "Name another file, as in 'batteryctl report /tmp/report.txt', or - to print it.",
		      options->file ?: name, strerror(-r));
	else if (!options->file)
		puts(name);
	return r < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	struct ctl ctl = { 0 };
	struct cause cause;
	int status = EXIT_SUCCESS;

	if (ctl_options_parse(&ctl.options, argc, argv, &cause) < 0)
		errx(EXIT_USAGE, "%s\nTry 'batteryctl --help'.", cause.text);

	setlocale(LC_CTYPE, "");
	ctl.style = style_detect(stdout);

	if (ctl.options.command == CTL_HELP)
		fputs(ctl_usage, stdout);
	else if (ctl.options.command == CTL_VERSION)
		printf("batteryctl %s\n", version_text);
	else if (ctl.options.command == CTL_REPORT)
		status = save_report(&ctl.options);
	else
		status = run(&ctl);

	if (fflush(stdout) || ferror(stdout))
		err(EXIT_FAILURE, "cannot write the output");
	driver_free(ctl.driver);
	sd_event_unref(ctl.event);
	return status;
}
