// SPDX-License-Identifier: GPL-2.0
#include "messages.h"

#include <netlink/genl/genl.h>
#include <stdlib.h>

struct nl_msg *message_start(uint16_t family, uint8_t command)
{
	struct nl_msg *msg = nlmsg_alloc();

	genlmsg_put(msg, 0, 0, family, 0, 0, command, 1);
	return msg;
}

static struct nl_msg *about_slot(uint16_t family, uint8_t command, uint32_t slot,
				 uint64_t generation)
{
	struct nl_msg *msg = message_start(family, command);

	nla_put_u32(msg, UNU_BATTERY_A_SLOT, slot);
	nla_put_u64(msg, UNU_BATTERY_A_GENERATION, generation);
	return msg;
}

struct nl_msg *message_state(uint16_t family, uint32_t slot, uint64_t generation)
{
	struct nl_msg *msg = about_slot(family, UNU_BATTERY_CMD_STATE, slot, generation);

	nla_put_u64(msg, UNU_BATTERY_A_SENT_AT_MS, MESSAGE_SENT_AT_MS);
	nla_put_u32(msg, UNU_BATTERY_A_READER, UNU_BATTERY_READER_READY);
	nla_put_u32(msg, UNU_BATTERY_A_STEP, UNU_BATTERY_STEP_HEARTBEAT);
	nla_put_u32(msg, UNU_BATTERY_A_FLAGS, UNU_BATTERY_F_PENDING);
	nla_put_u32(msg, UNU_BATTERY_A_CONDITIONS, UNU_BATTERY_COND_SWITCHED_OFF);
	nla_put_u32(msg, UNU_BATTERY_A_TIMEOUT_MS, 60000);
	return msg;
}

struct nl_msg *message_gone(uint16_t family, uint32_t slot, uint64_t generation)
{
	return about_slot(family, UNU_BATTERY_CMD_GONE, slot, generation);
}

struct nl_msg *message_packet(uint16_t family, const struct slot_packet *packet)
{
	struct nl_msg *msg = message_start(family, UNU_BATTERY_CMD_PACKET);
	struct nlattr *nest;

	nla_put_u32(msg, UNU_BATTERY_A_SLOT, packet->slot);
	nest = nla_nest_start(msg, UNU_BATTERY_A_PACKET);
	nla_put_u32(msg, UNU_BATTERY_PACKET_A_NUMBER, packet->number);
	nla_put_u64(msg, UNU_BATTERY_PACKET_A_TIME_US, packet->time_us);
	if (packet->from_host)
		nla_put_flag(msg, UNU_BATTERY_PACKET_A_FROM_HOST);
	nla_put(msg, UNU_BATTERY_PACKET_A_DATA, packet->len, packet->data);
	nla_nest_end(msg, nest);
	return msg;
}

struct nl_msg *message_family(const char *name, uint16_t id, uint32_t version)
{
	static const char *const groups[] = { UNU_BATTERY_MCGRP_EVENTS, UNU_BATTERY_MCGRP_TRACE };
	struct nl_msg *msg = message_start(GENL_ID_CTRL, CTRL_CMD_NEWFAMILY);
	struct nlattr *list;

	nla_put_string(msg, CTRL_ATTR_FAMILY_NAME, name);
	nla_put_u16(msg, CTRL_ATTR_FAMILY_ID, id);
	nla_put_u32(msg, CTRL_ATTR_VERSION, version);
	list = nla_nest_start(msg, CTRL_ATTR_MCAST_GROUPS);
	for (int i = 1; i <= 2; i++) {
		struct nlattr *group = nla_nest_start(msg, i);

		nla_put_u32(msg, CTRL_ATTR_MCAST_GRP_ID, id + i);
		nla_put_string(msg, CTRL_ATTR_MCAST_GRP_NAME, groups[i - 1]);
		nla_nest_end(msg, group);
	}
	nla_nest_end(msg, list);
	return msg;
}

struct nl_msg *message_refusal(int type, int error, const char *text)
{
	struct nl_msg *msg = nlmsg_alloc_simple(type, text ? NLM_F_ACK_TLVS : 0);
	struct nlmsgerr refusal = { .error = error };

	nlmsg_append(msg, &refusal, type == NLMSG_DONE ? sizeof(int) : sizeof(refusal),
		     NLMSG_ALIGNTO);
	if (text)
		nla_put_string(msg, NLMSGERR_ATTR_MSG, text);
	return msg;
}

struct slot_packet packet_from_text(const char *line)
{
	struct slot_packet packet = { .from_host = line[0] == '>' };
	char *end;

	for (line++; *line; line = end)
		packet.data[packet.len++] = strtoul(line, &end, 16);
	return packet;
}
