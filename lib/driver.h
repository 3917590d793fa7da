/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The connection to the driver. It waits for the module, follows its reloads and repairs lost
 * events. Nothing here blocks. A failure is a negative errno, and driver_error() its cause.
 */
#pragma once

#include <systemd/sd-event.h>

#include "lib/slot_state.h"

struct driver;

enum driver_presence {
	DRIVER_ABSENT,
	DRIVER_LOADED,
	DRIVER_TOO_OLD, /* It is sent nothing, and has no slots. */
};

#define DRIVER_TOO_OLD_CAUSE "the loaded unu_battery driver is too old for this program"
#define DRIVER_TOO_OLD_CURE                                                         \
	"Install the driver of the same release. Then reboot, or while parked run " \
	"'rmmod unu_battery; modprobe unu_battery'."

/* All but @packet may call driver_send(). */
struct driver_handlers {
	/*
	 * The state is newer than any that was handed out for this slot, here or as a result. It is
	 * NULL if the slot has gone, because its reader was unbound or the module was unloaded.
	 */
	void (*state)(unsigned int slot, const struct slot_state *state, void *userdata);
	/* It is called at the start and when driver_presence() changes, while no slot exists. */
	void (*presence)(void *userdata);
	void (*packet)(const struct slot_packet *packet, void *userdata);
};

/* The connection lasts as long as the process. */
int driver_new(const struct driver_handlers *handlers, void *userdata, struct driver **ret);
const char *driver_error(const struct driver *driver);
enum driver_presence driver_presence(const struct driver *driver);

#define DRIVER_FOLLOW_STATES 0x1
#define DRIVER_FOLLOW_TRACE  0x2 /* needs CAP_NET_ADMIN */

/*
 * This must be the first call. It hands out what is there now, and then every change. A missing or
 * old module is no failure, and a refused trace is only a warning if states were asked for too.
 */
int driver_follow(struct driver *driver, sd_event *event, unsigned int what);

/*
 * Sends one UNU_BATTERY_CMD_*, and calls no handler. @request and @result may be NULL. A state
 * that is stored in @result does not come again as an event. Beyond the errors of unu_battery.h,
 * -ENOENT means that the module is not loaded, and -EPROTONOSUPPORT that it is too old.
 */
int driver_send(struct driver *driver, uint8_t command, unsigned int slot,
		const struct slot_request *request, uint32_t note, struct slot_state *result);

/* Hands the packets that the driver has kept to the packet handler, in order of time. */
int driver_get_trace(struct driver *driver);
