// SPDX-License-Identifier: GPL-2.0
#include "driver/encode.h"

#include <netlink/attr.h>
#include <netlink/genl/genl.h>

/* libnl would otherwise clear a whole page for each message. */
#define MESSAGE_SIZE 128

struct nl_msg *encode_header(uint16_t family, uint8_t command, uint16_t flags)
{
	struct nl_msg *msg = nlmsg_alloc_size(MESSAGE_SIZE);

	if (msg && !genlmsg_put(msg, NL_AUTO_PORT, NL_AUTO_SEQ, family, 0, flags, command,
				UNU_BATTERY_GENL_VERSION)) {
		nlmsg_free(msg);
		return NULL;
	}
	return msg;
}

static bool put_request(struct nl_msg *msg, const struct slot_request *request)
{
	struct nlattr *nest = nla_nest_start(msg, UNU_BATTERY_A_REQUEST | NLA_F_NESTED);

	return nest && !nla_put_u32(msg, UNU_BATTERY_REQUEST_A_POWER, request->power) &&
	       !nla_put_u32(msg, UNU_BATTERY_REQUEST_A_SEATBOX_OPEN, request->seatbox_open) &&
	       !nla_put_u32(msg, UNU_BATTERY_REQUEST_A_INTERVAL_MS, request->interval_ms) &&
	       !(request->power && nla_put_u32(msg, UNU_BATTERY_REQUEST_A_PACK, request->pack)) &&
	       !nla_put_u32(msg, UNU_BATTERY_REQUEST_A_INTENT, request->intent) &&
	       !nla_put_u32(msg, UNU_BATTERY_REQUEST_A_LEASE, request->lease) &&
	       !nla_nest_end(msg, nest);
}

struct nl_msg *encode_command(uint16_t family, uint8_t command, uint32_t slot,
			      const struct slot_request *request, uint32_t note)
{
	struct nl_msg *msg = encode_header(family, command, 0);

	if (!msg)
		return NULL;
	if (nla_put_u32(msg, UNU_BATTERY_A_SLOT, slot) || (request && !put_request(msg, request)) ||
	    nla_put_u32(msg, UNU_BATTERY_A_NOTE, note)) {
		nlmsg_free(msg);
		return NULL;
	}
	return msg;
}
