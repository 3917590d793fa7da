/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The connection to the driver. It outlives the module: it waits for it to be loaded, follows it
 * through reloads and repairs lost events by itself, all without polling.
 *
 * Nothing here blocks or logs. Functions return 0 or a negative errno, and driver_error() then
 * names the cause.
 */
#ifndef DRIVER_CLIENT_H
#define DRIVER_CLIENT_H

#include <systemd/sd-event.h>

#include "driver/slot_state.h"

struct driver;

enum driver_presence {
	DRIVER_ABSENT,
	DRIVER_LOADED,
	/* Its family's version is below ours. It is sent nothing, and has no slots. */
	DRIVER_TOO_OLD,
};

/* What to tell the user about DRIVER_TOO_OLD. */
#define DRIVER_TOO_OLD_CAUSE "the loaded unu_battery driver is too old for this program"
#define DRIVER_TOO_OLD_CURE                                                         \
	"Install the driver of the same release. Then reboot, or while parked run " \
	"'rmmod unu_battery; modprobe unu_battery'."

/*
 * Called only from the event loop, driver_follow() and driver_get_trace(). They may drive slots,
 * but not free the client. Any may be NULL.
 */
struct driver_handlers {
	/* Never older than a state already handed out for this slot, here or as a result. */
	void (*state)(const struct slot_state *state, void *userdata);
	/* A slot that had been reported is no more: its reader was unbound, or the module went. */
	void (*gone)(unsigned int slot, void *userdata);
	/* Once from driver_follow(), then at each change. Comes before states and after gones. */
	void (*presence)(enum driver_presence presence, void *userdata);
	void (*packet)(const struct slot_packet *packet, void *userdata);
	/* For the log: an overrun, a message that made no sense, a failed dump. */
	void (*warning)(const char *text, void *userdata);
};

/* @handlers may be NULL. */
int driver_new(const struct driver_handlers *handlers, void *userdata, struct driver **ret);
void driver_free(struct driver *driver);

/* The cause of the last failure, with all that the kernel said of it. */
const char *driver_error(const struct driver *driver);

#define DRIVER_FOLLOW_STATES 0x1
#define DRIVER_FOLLOW_TRACE  0x2 /* needs CAP_NET_ADMIN */

/*
 * Reports what is there now, before it returns, and from then on every change. A module that is
 * missing or too old is no failure, and a refused trace is only a warning if states were asked for
 * as well. A trace starts with the packets that the driver has kept, and no packet comes twice.
 */
int driver_follow(struct driver *driver, sd_event *event, unsigned int what);

/*
 * Sends one UNU_BATTERY_CMD_*, with a @request or NULL, and calls no handler. The state that
 * results is stored in @result and is not reported again; if @result is NULL, a change comes
 * as an event. Beyond the errors of unu_battery.h, -ENOENT means that the module is not loaded,
 * and -EPROTONOSUPPORT that it is too old.
 */
int driver_send(struct driver *driver, uint8_t command, unsigned int slot,
		const struct slot_request *request, uint32_t note, struct slot_state *result);

/* Hands the kept packets of all slots to the packet handler, in order of time. */
int driver_get_trace(struct driver *driver);

#endif
