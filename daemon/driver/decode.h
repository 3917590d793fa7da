/* SPDX-License-Identifier: GPL-2.0 */
/* Turns the kernel's netlink messages into plain data, with no I/O. */
#ifndef DRIVER_DECODE_H
#define DRIVER_DECODE_H

#include <linux/genetlink.h>
#include <stdio.h>

#include "driver/slot_state.h"

#define CAUSE_SIZE   160
#define NO_PRIVILEGE "no privilege: this needs CAP_NET_ADMIN"

/* Writes a printf format to @cause, and gives @error. */
#define FAIL(cause, error, ...) (snprintf(cause, CAUSE_SIZE, __VA_ARGS__), (error))

struct driver_family {
	uint16_t id;
	uint32_t version, events_group, trace_group;
};

struct driver_message {
	uint8_t command;	   /* UNU_BATTERY_CMD_*, or 0 if another than the driver sent it */
	struct slot_state state;   /* of STATE; GONE has only the slot and the generation */
	struct slot_packet packet; /* of PACKET */
	struct driver_family family; /* if nlctrl tells of the driver */
};

/* Returns 0, the error of a refusal, or -EBADMSG. Ages are counted up to @now_ms. */
int decode_message(struct nlmsghdr *header, uint64_t now_ms, struct driver_message *message,
		   char *cause);

#endif
