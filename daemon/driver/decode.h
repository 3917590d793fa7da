/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The kernel's messages as plain data, with no I/O. Each function reads no further than
 * nlmsg_len, and refuses a bad message with -EBADMSG and a cause.
 */
#ifndef DRIVER_DECODE_H
#define DRIVER_DECODE_H

#include <linux/netlink.h>

#include "driver/cause.h"
#include "driver/slot_state.h"

struct driver_message {
	uint8_t command; /* one that is not known carries nothing */
	union {
		struct slot_state state;   /* STATE; GONE has slot and generation */
		struct slot_packet packet; /* PACKET */
	};
};

/* The numbers that generic netlink gave the driver when it was loaded, and its version. */
struct driver_family {
	uint16_t id;
	uint32_t version;
	uint32_t events_group;
	uint32_t trace_group;
};

int decode_message(const struct nlmsghdr *header, struct driver_message *message,
		   struct cause *cause);

/* For messages from nlctrl: 1 and @family if it is about the driver, otherwise 0. */
int decode_family(const struct nlmsghdr *header, struct driver_family *family, struct cause *cause);

#endif
