// SPDX-License-Identifier: GPL-2.0
#include "driver/decode.h"

#include <errno.h>
#include <netlink/attr.h>
#include <netlink/genl/genl.h>
#include <string.h>

#include "driver/attrs.h"

#define STATE(member, kind, required)  FIELD(struct slot_state, member, kind, required)
#define SAMPLE(member, kind, required) FIELD(struct slot_sample, member, kind, required)
#define PACKET(member, kind, required) FIELD(struct slot_packet, member, kind, required)

static const struct attr_field state_fields[] = {
	[UNU_BATTERY_A_SLOT] = STATE(slot, NUMBER, true),
	[UNU_BATTERY_A_REQUEST] = FIELD_NEST("request", false),
	[UNU_BATTERY_A_GENERATION] = STATE(generation, NUMBER, true),
	[UNU_BATTERY_A_READER] = STATE(reader, NUMBER, true),
	[UNU_BATTERY_A_STEP] = STATE(step, NUMBER, true),
	[UNU_BATTERY_A_FLAGS] = STATE(flags, NUMBER, true),
	[UNU_BATTERY_A_CONDITIONS] = STATE(conditions, NUMBER, true),
	[UNU_BATTERY_A_PACK] = STATE(pack, NUMBER, false),
	[UNU_BATTERY_A_UID] = STATE(uid, BYTES, false),
	[UNU_BATTERY_A_TAG_TYPE] = STATE(tag_type, NUMBER, false),
	[UNU_BATTERY_A_SAMPLE] = FIELD_NEST("sample", false),
	[UNU_BATTERY_A_STATS] = FIELD_NEST("stats", false),
	[UNU_BATTERY_A_TIMEOUT_MS] = STATE(timeout_ms, NUMBER, true),
	[UNU_BATTERY_A_DROPPED] = STATE(dropped, NUMBER, false),
	[UNU_BATTERY_A_NOTE] = STATE(note, NUMBER, false),
	[UNU_BATTERY_A_WAITS] = FIELD_NEST("waits", false),
	[UNU_BATTERY_A_ON_AGE_MS] = STATE(on_age_ms, NUMBER, false),
};

static const struct attr_field gone_fields[] = {
	[UNU_BATTERY_A_SLOT] = STATE(slot, NUMBER, true),
	[UNU_BATTERY_A_GENERATION] = STATE(generation, NUMBER, true),
};

static const struct attr_field request_fields[] = {
	[UNU_BATTERY_REQUEST_A_POWER] = STATE(request.power, BOOL, true),
	[UNU_BATTERY_REQUEST_A_SEATBOX_OPEN] = STATE(request.seatbox_open, BOOL, true),
	[UNU_BATTERY_REQUEST_A_INTERVAL_MS] = STATE(request.interval_ms, NUMBER, true),
	[UNU_BATTERY_REQUEST_A_PACK] = STATE(request.pack, NUMBER, false),
	[UNU_BATTERY_REQUEST_A_LEASE_MS] = STATE(lease_ms, NUMBER, false),
	[UNU_BATTERY_REQUEST_A_INTENT] = STATE(request.intent, NUMBER, false),
	[UNU_BATTERY_REQUEST_A_LEASE] = STATE(request.lease, NUMBER, false),
};

static const struct attr_field sample_fields[] = {
	[UNU_BATTERY_SAMPLE_A_TIME_MS] = SAMPLE(time_ms, NUMBER, true),
	[UNU_BATTERY_SAMPLE_A_AGE_MS] = SAMPLE(age_ms, NUMBER, true),
	[UNU_BATTERY_SAMPLE_A_FLAGS] = SAMPLE(flags, NUMBER, true),
	[UNU_BATTERY_SAMPLE_A_STATE] = SAMPLE(state, NUMBER, true),
	[UNU_BATTERY_SAMPLE_A_VOLTAGE_MV] = SAMPLE(voltage_mv, NUMBER, false),
	[UNU_BATTERY_SAMPLE_A_CURRENT_MA] = SAMPLE(current_ma, NUMBER, false),
	[UNU_BATTERY_SAMPLE_A_CHARGE] = SAMPLE(charge, NUMBER, true),
	[UNU_BATTERY_SAMPLE_A_REMAINING_MAH] = SAMPLE(remaining_mah, NUMBER, true),
	[UNU_BATTERY_SAMPLE_A_FULL_MAH] = SAMPLE(full_mah, NUMBER, true),
	[UNU_BATTERY_SAMPLE_A_HEALTH] = SAMPLE(health, NUMBER, true),
	[UNU_BATTERY_SAMPLE_A_CYCLES] = SAMPLE(cycles, NUMBER, true),
	[UNU_BATTERY_SAMPLE_A_FAULT_MASK] = SAMPLE(fault_mask, NUMBER, true),
	[UNU_BATTERY_SAMPLE_A_TEMP0] = SAMPLE(temp[0], NUMBER, false),
	[UNU_BATTERY_SAMPLE_A_TEMP1] = SAMPLE(temp[1], NUMBER, false),
	[UNU_BATTERY_SAMPLE_A_TEMP2] = SAMPLE(temp[2], NUMBER, false),
	[UNU_BATTERY_SAMPLE_A_TEMP3] = SAMPLE(temp[3], NUMBER, false),
	[UNU_BATTERY_SAMPLE_A_FW_MAJOR] = SAMPLE(fw_major, NUMBER, true),
	[UNU_BATTERY_SAMPLE_A_FW_MINOR] = SAMPLE(fw_minor, NUMBER, true),
	[UNU_BATTERY_SAMPLE_A_SERIAL] = SAMPLE(serial, TEXT, true),
	[UNU_BATTERY_SAMPLE_A_DATE] = SAMPLE(date, TEXT, false),
};

static const struct attr_field wait_fields[] = {
	[UNU_BATTERY_WAIT_A_COUNT] = FIELD(struct slot_wait, count, NUMBER, true),
	[UNU_BATTERY_WAIT_A_LEAST_US] = FIELD(struct slot_wait, least_us, NUMBER, true),
	[UNU_BATTERY_WAIT_A_GREATEST_US] = FIELD(struct slot_wait, greatest_us, NUMBER, true),
};

static const struct attr_field trace_fields[] = {
	[UNU_BATTERY_A_SLOT] = PACKET(slot, NUMBER, true),
	[UNU_BATTERY_A_PACKET] = FIELD_NEST("packet", true),
};

static const struct attr_field packet_fields[] = {
	[UNU_BATTERY_PACKET_A_NUMBER] = PACKET(number, NUMBER, true),
	[UNU_BATTERY_PACKET_A_TIME_US] = PACKET(time_us, NUMBER, true),
	[UNU_BATTERY_PACKET_A_DATA] = PACKET(data, BYTES, true),
};

struct named_family {
	uint16_t id;
	uint32_t version;
	char name[GENL_NAMSIZ];
};

static const struct attr_field family_fields[] = {
	[CTRL_ATTR_FAMILY_ID] = FIELD(struct named_family, id, NUMBER, true),
	[CTRL_ATTR_FAMILY_NAME] = FIELD(struct named_family, name, TEXT, true),
	[CTRL_ATTR_VERSION] = FIELD(struct named_family, version, NUMBER, true),
	[CTRL_ATTR_MCAST_GROUPS] = FIELD_NEST("groups", false),
};

struct named_group {
	uint32_t id;
	char name[GENL_NAMSIZ];
};

static const struct attr_field group_fields[] = {
	[CTRL_ATTR_MCAST_GRP_NAME] = FIELD(struct named_group, name, TEXT, true),
	[CTRL_ATTR_MCAST_GRP_ID] = FIELD(struct named_group, id, NUMBER, true),
};

static int parse_nest(const struct field_table *table, const struct nlattr *nest, void *out,
		      const struct nlattr **found, struct cause *cause)
{
	return attrs_parse(table, nla_data(nest), nla_len(nest), out, found, cause);
}

static int check_header(const struct nlmsghdr *header, struct cause *cause)
{
	if (header->nlmsg_len < NLMSG_LENGTH(GENL_HDRLEN))
		return cause_set(cause, -EBADMSG, "message: the header is cut short");
	return 0;
}

static int parse_top(const struct field_table *table, const struct nlmsghdr *header, void *out,
		     const struct nlattr **found, struct cause *cause)
{
	return attrs_parse(table, nlmsg_attrdata(header, GENL_HDRLEN),
			   nlmsg_attrlen(header, GENL_HDRLEN), out, found, cause);
}

static int check_slot(uint32_t slot, struct cause *cause)
{
	if (slot >= SLOT_COUNT)
		return cause_set(cause, -EBADMSG, "message: slot %u is out of range", slot);
	return 0;
}

static int decode_sample(const struct nlattr *nest, struct slot_sample *sample, struct cause *cause)
{
	static const struct field_table table = FIELD_TABLE("sample", sample_fields);
	const struct nlattr *found[UNU_BATTERY_SAMPLE_A_MAX + 1];
	int r = parse_nest(&table, nest, sample, found, cause);
	bool whole;

	if (r < 0)
		return r;
	if (sample->charge > 100)
		return cause_set(cause, -EBADMSG, "sample: charge %u is over 100", sample->charge);

	sample->has_readings = found[UNU_BATTERY_SAMPLE_A_VOLTAGE_MV];
	whole = sample->has_readings == !!found[UNU_BATTERY_SAMPLE_A_CURRENT_MA];
	for (int i = 0; i < UNU_BATTERY_SENSORS; i++)
		whole &= sample->has_readings == !!found[UNU_BATTERY_SAMPLE_A_TEMP0 + i];
	if (!whole)
		return cause_set(cause, -EBADMSG, "sample: some readings are missing");
	return 0;
}

static int decode_request(const struct nlattr *nest, struct slot_state *state, struct cause *cause)
{
	static const struct field_table table = FIELD_TABLE("request", request_fields);
	const struct nlattr *found[UNU_BATTERY_REQUEST_A_MAX + 1];

	return parse_nest(&table, nest, state, found, cause);
}

static int decode_stats(const struct nlattr *nest, uint32_t *stats, struct cause *cause)
{
	struct attr_field fields[UNU_BATTERY_STAT_MAX + 1] = { 0 };
	const struct field_table table = FIELD_TABLE("stats", fields);
	const struct nlattr *found[UNU_BATTERY_STAT_MAX + 1];

	for (size_t stat = 1; stat <= UNU_BATTERY_STAT_MAX; stat++)
		fields[stat] = (struct attr_field){ "a counter", stat * sizeof(*stats),
						    sizeof(*stats), FIELD_NUMBER, false };
	return parse_nest(&table, nest, stats, found, cause);
}

static int decode_waits(const struct nlattr *nest, struct slot_wait *waits, struct cause *cause)
{
	static const struct field_table table = FIELD_TABLE("wait", wait_fields);
	const struct nlattr *found[UNU_BATTERY_WAIT_A_MAX + 1];
	const struct nlattr *attr;
	int left, r = 0;

	nla_for_each_nested(attr, nest, left) {
		int wait = nla_type(attr);

		if (!r && wait && wait <= UNU_BATTERY_WAIT_MAX)
			r = parse_nest(&table, attr, &waits[wait], found, cause);
	}
	return left > 0 ? cause_set(cause, -EBADMSG, "waits: an attribute is cut short") : r;
}

static int decode_state(const struct nlmsghdr *header, struct slot_state *state,
			struct cause *cause)
{
	static const struct field_table table = FIELD_TABLE("state", state_fields);
	const struct nlattr *found[UNU_BATTERY_A_MAX + 1];
	int r = parse_top(&table, header, state, found, cause);

	if (r < 0)
		return r;
	if (found[UNU_BATTERY_A_UID])
		state->uid_len = nla_len(found[UNU_BATTERY_A_UID]);
	state->has_sample = found[UNU_BATTERY_A_SAMPLE];
	state->has_request = found[UNU_BATTERY_A_REQUEST];
	state->has_stats = found[UNU_BATTERY_A_STATS];
	if (state->has_sample && !state->pack)
		return cause_set(cause, -EBADMSG, "state: there is a sample but no pack");

	r = check_slot(state->slot, cause);
	if (!r && state->has_sample)
		r = decode_sample(found[UNU_BATTERY_A_SAMPLE], &state->sample, cause);
	if (!r && state->has_request)
		r = decode_request(found[UNU_BATTERY_A_REQUEST], state, cause);
	if (!r && state->has_stats)
		r = decode_stats(found[UNU_BATTERY_A_STATS], state->stats, cause);
	if (!r && found[UNU_BATTERY_A_WAITS])
		r = decode_waits(found[UNU_BATTERY_A_WAITS], state->waits, cause);
	return r;
}

static int decode_gone(const struct nlmsghdr *header, struct slot_state *state, struct cause *cause)
{
	static const struct field_table table = FIELD_TABLE("gone", gone_fields);
	const struct nlattr *found[UNU_BATTERY_A_MAX + 1];
	int r = parse_top(&table, header, state, found, cause);

	return r < 0 ? r : check_slot(state->slot, cause);
}

static int decode_packet(const struct nlmsghdr *header, struct slot_packet *packet,
			 struct cause *cause)
{
	static const struct field_table outer = FIELD_TABLE("trace", trace_fields);
	static const struct field_table inner = FIELD_TABLE("packet", packet_fields);
	const struct nlattr *found[UNU_BATTERY_A_MAX + 1];
	int r = parse_top(&outer, header, packet, found, cause);

	if (!r)
		r = parse_nest(&inner, found[UNU_BATTERY_A_PACKET], packet, found, cause);
	if (r < 0)
		return r;

	packet->from_host = found[UNU_BATTERY_PACKET_A_FROM_HOST];
	packet->len = nla_len(found[UNU_BATTERY_PACKET_A_DATA]);
	return check_slot(packet->slot, cause);
}

int decode_message(const struct nlmsghdr *header, struct driver_message *message,
		   struct cause *cause)
{
	int r = check_header(header, cause);

	if (r < 0)
		return r;

	memset(message, 0, sizeof(*message));
	message->command = ((const struct genlmsghdr *)nlmsg_data(header))->cmd;
	switch (message->command) {
	case UNU_BATTERY_CMD_STATE:
		return decode_state(header, &message->state, cause);
	case UNU_BATTERY_CMD_GONE:
		return decode_gone(header, &message->state, cause);
	case UNU_BATTERY_CMD_PACKET:
		return decode_packet(header, &message->packet, cause);
	default:
		return 0;
	}
}

static int decode_groups(const struct nlattr *nest, struct driver_family *family,
			 struct cause *cause)
{
	static const struct field_table table = FIELD_TABLE("group", group_fields);
	const struct nlattr *found[CTRL_ATTR_MCAST_GRP_MAX + 1];
	const struct nlattr *attr;
	int left;

	nla_for_each_nested(attr, nest, left) {
		struct named_group group;
		int r = parse_nest(&table, attr, &group, found, cause);

		if (r < 0)
			return r;
		if (!strcmp(group.name, UNU_BATTERY_MCGRP_EVENTS))
			family->events_group = group.id;
		else if (!strcmp(group.name, UNU_BATTERY_MCGRP_TRACE))
			family->trace_group = group.id;
	}
	return 0;
}

int decode_family(const struct nlmsghdr *header, struct driver_family *family, struct cause *cause)
{
	static const struct field_table table = FIELD_TABLE("family", family_fields);
	const struct nlattr *found[CTRL_ATTR_MAX + 1];
	struct named_family named;
	int r = check_header(header, cause);

	if (r < 0)
		return r;
	r = parse_top(&table, header, &named, found, cause);
	if (r < 0 || strcmp(named.name, UNU_BATTERY_GENL_NAME) != 0)
		return r;

	*family = (struct driver_family){ .id = named.id, .version = named.version };
	if (found[CTRL_ATTR_MCAST_GROUPS])
		r = decode_groups(found[CTRL_ATTR_MCAST_GROUPS], family, cause);
	return r < 0 ? r : 1;
}
