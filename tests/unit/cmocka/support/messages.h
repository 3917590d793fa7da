/* SPDX-License-Identifier: GPL-2.0 */
/* Netlink messages as the kernel would send them. */
#ifndef SUPPORT_MESSAGES_H
#define SUPPORT_MESSAGES_H

#include <netlink/msg.h>

#include "lib/slot_state.h"

#define MESSAGE_SENT_AT_MS 6000000000

struct nl_msg *message_start(uint16_t family, uint8_t command);

/* With only the attributes that every state has. */
struct nl_msg *message_state(uint16_t family, uint32_t slot, uint64_t generation);
struct nl_msg *message_gone(uint16_t family, uint32_t slot, uint64_t generation);
struct nl_msg *message_packet(uint16_t family, const struct slot_packet *packet);

/* It is from nlctrl. The groups are @id + 1 for events and @id + 2 for the trace. */
struct nl_msg *message_family(const char *name, uint16_t id, uint32_t version);

/* @type is NLMSG_ERROR or NLMSG_DONE, and @text may be NULL. */
struct nl_msg *message_refusal(int type, int error, const char *text);

/* From a line such as "> 20 00 01 00". */
struct slot_packet packet_from_text(const char *line);

#endif
