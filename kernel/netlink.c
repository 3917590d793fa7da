// SPDX-License-Identifier: GPL-2.0

#include <linux/module.h>
#include <linux/nospec.h>
#include <linux/rwsem.h>
#include <net/genetlink.h>

#include "netlink.h"
#include "netlink_msg.h"
#include "compat.h"

enum {
	GROUP_EVENTS,
	GROUP_TRACE,
};

static struct genl_family family;

/* Covers the table, and keeps a slot alive while it is in use. Taken before a slot's own lock. */
static DECLARE_RWSEM(slots_lock);
static struct unu_slot *slots[UNU_SLOTS];

/* A message about one slot, with whichever of the parts are set. */
struct message {
	u8 cmd;
	unsigned int slot;
	u64 generation;
	const struct unu_status *status;
	struct unu_diag *stats;
	const struct unu_traced_packet *packet;
};

static int put_message(struct sk_buff *skb, const struct message *message, u32 portid, u32 seq,
		       int flags)
{
	void *header = genlmsg_put(skb, portid, seq, &family, flags, message->cmd);

	if (!header)
		return -EMSGSIZE;

	if (nla_put_u32(skb, UNU_BATTERY_A_SLOT, message->slot) ||
	    (message->generation && unu_netlink_put_generation(skb, message->generation)) ||
	    (message->status && unu_netlink_put_status(skb, message->status)) ||
	    (message->stats && unu_netlink_put_stats(skb, message->stats)) ||
	    (message->packet && unu_netlink_put_packet(skb, message->packet))) {
		genlmsg_cancel(skb, header);
		return -EMSGSIZE;
	}

	genlmsg_end(skb, header);
	return 0;
}

static struct sk_buff *new_message(const struct message *message, u32 portid, u32 seq)
{
	size_t size = UNU_NETLINK_MSG_SIZE + (message->stats ? UNU_NETLINK_WAITS_SIZE : 0);
	struct sk_buff *skb = genlmsg_new(size, GFP_KERNEL);

	if (skb && WARN_ON_ONCE(put_message(skb, message, portid, seq, 0))) {
		nlmsg_free(skb);
		return NULL;
	}
	return skb;
}

static void notify(const struct message *message, unsigned int group)
{
	struct sk_buff *skb;

	if (!genl_has_listeners(&family, &init_net, group))
		return;

	/* Listeners that are told of an overrun repair it with a dump. */
	skb = new_message(message, 0, 0);
	if (skb)
		genlmsg_multicast(&family, skb, 0, group, GFP_KERNEL);
	else
		genl_set_err(&family, &init_net, 0, group, -ENOBUFS);
}

void unu_netlink_notify_status(const struct unu_slot *slot, const struct unu_status *status)
{
	struct message message = { UNU_BATTERY_CMD_STATE, slot->index, .status = status };

	notify(&message, GROUP_EVENTS);
}

void unu_netlink_notify_packet(const struct unu_slot *slot, const struct unu_traced_packet *packet)
{
	struct message message = { UNU_BATTERY_CMD_PACKET, slot->index, .packet = packet };

	notify(&message, GROUP_TRACE);
}

/* Not const, because older kernels' policies point to a range that is not. */
static struct netlink_range_validation interval_range __ro_after_init = {
	.min = UNU_BATTERY_INTERVAL_MIN_MS,
	.max = UNU_BATTERY_INTERVAL_MAX_MS,
};

static const struct nla_policy request_policy[] = {
	[UNU_BATTERY_REQUEST_A_POWER] = NLA_POLICY_MAX(NLA_U32, 1),
	[UNU_BATTERY_REQUEST_A_SEATBOX_OPEN] = NLA_POLICY_MAX(NLA_U32, 1),
	[UNU_BATTERY_REQUEST_A_INTERVAL_MS] = NLA_POLICY_FULL_RANGE(NLA_U32, &interval_range),
	[UNU_BATTERY_REQUEST_A_PACK] = { .type = NLA_U32 },
	[UNU_BATTERY_REQUEST_A_LEASE_MS] = { .type = NLA_REJECT,
					     .reject_message = "Unknown attribute: the time left" },
	[UNU_BATTERY_REQUEST_A_INTENT] = NLA_POLICY_MAX(NLA_U32, UNU_BATTERY_INTENT_KEEP),
	[UNU_BATTERY_REQUEST_A_LEASE] = NLA_POLICY_MAX(NLA_U32, UNU_BATTERY_LEASE_LONG),
};

/* The slot has no range here, because any number without a reader gives ENODEV. */
static const struct nla_policy policy[] = {
	[UNU_BATTERY_A_SLOT] = { .type = NLA_U32 },
	[UNU_BATTERY_A_REQUEST] = NLA_POLICY_NESTED(request_policy),
	[UNU_BATTERY_A_NOTE] = { .type = NLA_U32 },
};

static u32 number_or_0(const struct nlattr *attr)
{
	return attr ? nla_get_u32(attr) : 0;
}

static int parse_request(struct genl_info *info, struct unu_request *request)
{
	struct nlattr *nest = info->attrs[UNU_BATTERY_A_REQUEST];
	struct nlattr *attrs[ARRAY_SIZE(request_policy)];
	int err;

	if (GENL_REQ_ATTR_CHECK(info, UNU_BATTERY_A_REQUEST))
		return -EINVAL;
	err = nla_parse_nested(attrs, ARRAY_SIZE(attrs) - 1, nest, request_policy, info->extack);
	if (err)
		return err;
	if (NL_REQ_ATTR_CHECK(info->extack, nest, attrs, UNU_BATTERY_REQUEST_A_POWER) ||
	    NL_REQ_ATTR_CHECK(info->extack, nest, attrs, UNU_BATTERY_REQUEST_A_SEATBOX_OPEN) ||
	    NL_REQ_ATTR_CHECK(info->extack, nest, attrs, UNU_BATTERY_REQUEST_A_INTERVAL_MS))
		return -EINVAL;

	request->standing = true;
	request->power = nla_get_u32(attrs[UNU_BATTERY_REQUEST_A_POWER]);
	request->seatbox_open = nla_get_u32(attrs[UNU_BATTERY_REQUEST_A_SEATBOX_OPEN]);
	request->interval_ms = nla_get_u32(attrs[UNU_BATTERY_REQUEST_A_INTERVAL_MS]);
	if (!request->power)
		return 0;

	if (NL_REQ_ATTR_CHECK(info->extack, nest, attrs, UNU_BATTERY_REQUEST_A_PACK))
		return -EINVAL;
	request->pack = nla_get_u32(attrs[UNU_BATTERY_REQUEST_A_PACK]);
	request->intent = number_or_0(attrs[UNU_BATTERY_REQUEST_A_INTENT]);
	request->lease = number_or_0(attrs[UNU_BATTERY_REQUEST_A_LEASE]);
	return 0;
}

static int apply_command(struct genl_info *info, struct unu_slot *slot)
{
	u32 note = number_or_0(info->attrs[UNU_BATTERY_A_NOTE]);
	struct unu_request request = {};
	int err;

	switch (info->genlhdr->cmd) {
	case UNU_BATTERY_CMD_REQUEST:
		err = parse_request(info, &request);
		if (err)
			return err;
		err = unu_slot_request(slot, &request, note);
		if (err)
			GENL_SET_ERR_MSG(info, "stale pack number: it is not in the slot");
		return err;
	case UNU_BATTERY_CMD_RELEASE:
	case UNU_BATTERY_CMD_DISABLE:
		unu_slot_release(slot, info->genlhdr->cmd == UNU_BATTERY_CMD_DISABLE, note);
		return 0;
	case UNU_BATTERY_CMD_REFRESH:
		unu_slot_refresh(slot);
		return 0;
	case UNU_BATTERY_CMD_READ:
		unu_slot_want_read(slot);
		return 0;
	default:
		return 0;
	}
}

static int reply_with_state(struct genl_info *info, struct unu_slot *slot)
{
	struct unu_status status;
	struct message message = { UNU_BATTERY_CMD_STATE, slot->index, .status = &status };
	struct sk_buff *skb;

	unu_slot_get_status(slot, &status);
	if (info->genlhdr->cmd == UNU_BATTERY_CMD_GET)
		message.stats = slot->link->diag;

	skb = new_message(&message, info->snd_portid, info->snd_seq);
	return skb ? genlmsg_reply(skb, info) : -ENOMEM;
}

static int slot_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct nlattr *slot_attr = info->attrs[UNU_BATTERY_A_SLOT];
	struct unu_slot *slot;
	int err = -ENODEV;
	u32 index;

	if (GENL_REQ_ATTR_CHECK(info, UNU_BATTERY_A_SLOT))
		return -EINVAL;
	index = nla_get_u32(slot_attr);

	down_read(&slots_lock);
	slot = index < UNU_SLOTS ? slots[array_index_nospec(index, UNU_SLOTS)] : NULL;
	if (slot)
		err = apply_command(info, slot) ?: reply_with_state(info, slot);
	else
		NL_SET_ERR_MSG_ATTR(info->extack, slot_attr,
				    "unknown slot: no reader is bound to it");
	up_read(&slots_lock);

	return err;
}

static int put_dumped(struct sk_buff *skb, struct netlink_callback *cb,
		      const struct message *message)
{
	return put_message(skb, message, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq,
			   NLM_F_MULTI);
}

static int dump_state(struct sk_buff *skb, struct netlink_callback *cb, struct unu_slot *slot)
{
	struct unu_status status;
	struct message message = { UNU_BATTERY_CMD_STATE, slot->index, .status = &status,
				   .stats = slot->link->diag };

	unu_slot_get_status(slot, &status);
	return put_dumped(skb, cb, &message);
}

static int state_dumpit(struct sk_buff *skb, struct netlink_callback *cb)
{
	long *next = &cb->args[0];

	down_read(&slots_lock);
	while (*next < UNU_SLOTS && !(slots[*next] && dump_state(skb, cb, slots[*next])))
		++*next;
	up_read(&slots_lock);

	return skb->len;
}

/* @next has the number of each slot's next packet. Returns the oldest one's slot, or -ENOENT. */
static int oldest_packet(const long *next, struct unu_traced_packet *oldest)
{
	struct unu_traced_packet packet;
	int index, found = -ENOENT;

	for (index = 0; index < UNU_SLOTS; index++) {
		if (slots[index] &&
		    unu_diag_packet_from(slots[index]->link->diag, next[index], &packet) &&
		    (found < 0 || packet.unix_us < oldest->unix_us)) {
			*oldest = packet;
			found = index;
		}
	}
	return found;
}

static int trace_dumpit(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct unu_traced_packet packet;
	struct message message = { UNU_BATTERY_CMD_PACKET, .packet = &packet };
	int index;

	BUILD_BUG_ON(ARRAY_SIZE(cb->args) < UNU_SLOTS);

	down_read(&slots_lock);
	while ((index = oldest_packet(cb->args, &packet)) >= 0) {
		message.slot = index;
		if (put_dumped(skb, cb, &message))
			break;
		cb->args[index] = packet.number + 1;
	}
	up_read(&slots_lock);

	return skb->len;
}

static const struct genl_small_ops ops[] = {
	{ .cmd = UNU_BATTERY_CMD_GET, .doit = slot_doit, .dumpit = state_dumpit },
	{ .cmd = UNU_BATTERY_CMD_REQUEST, .flags = GENL_ADMIN_PERM, .doit = slot_doit },
	{ .cmd = UNU_BATTERY_CMD_RELEASE, .flags = GENL_ADMIN_PERM, .doit = slot_doit },
	{ .cmd = UNU_BATTERY_CMD_DISABLE, .flags = GENL_ADMIN_PERM, .doit = slot_doit },
	{ .cmd = UNU_BATTERY_CMD_REFRESH, .flags = GENL_ADMIN_PERM, .doit = slot_doit },
	{ .cmd = UNU_BATTERY_CMD_READ, .flags = GENL_ADMIN_PERM, .doit = slot_doit },
	{ .cmd = UNU_BATTERY_CMD_GET_TRACE, .flags = GENL_ADMIN_PERM, .dumpit = trace_dumpit },
};

static const struct genl_multicast_group groups[] = {
	[GROUP_EVENTS] = { .name = UNU_BATTERY_MCGRP_EVENTS },
	[GROUP_TRACE] = { .name = UNU_BATTERY_MCGRP_TRACE, .flags = GENL_MCAST_CAP_NET_ADMIN },
};

static struct genl_family family __ro_after_init = {
	.name = UNU_BATTERY_GENL_NAME,
	.version = UNU_BATTERY_GENL_VERSION,
	.module = THIS_MODULE,
	.parallel_ops = true,
	.maxattr = ARRAY_SIZE(policy) - 1,
	.policy = policy,
	.small_ops = ops,
	.n_small_ops = ARRAY_SIZE(ops),
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};

static void remove_slot(void *data)
{
	struct unu_slot *slot = data;
	struct message message = { UNU_BATTERY_CMD_GONE, slot->index };

	down_write(&slots_lock);
	slots[slot->index] = NULL;
	up_write(&slots_lock);

	message.generation = unu_status_next_generation();
	notify(&message, GROUP_EVENTS);
}

/* The slot is removed when its reader is unbound. */
int unu_netlink_add_slot(struct unu_slot *slot)
{
	struct unu_status status;

	down_write(&slots_lock);
	slots[slot->index] = slot;
	unu_slot_get_status(slot, &status);
	unu_netlink_notify_status(slot, &status);
	up_write(&slots_lock);

	return devm_add_action_or_reset(&slot->link->client->dev, remove_slot, slot);
}

int __init unu_netlink_init(void)
{
	return genl_register_family(&family);
}

void unu_netlink_exit(void)
{
	genl_unregister_family(&family);
}
