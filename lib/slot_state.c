// SPDX-License-Identifier: GPL-2.0
#include "lib/slot_state.h"

#include <netlink/genl/genl.h>

#define MAX_ERRNO 4095
#define ATTR_MAX  MAX((int)UNU_BATTERY_A_MAX, (int)UNU_BATTERY_SAMPLE_A_MAX)

/* This holds the attributes of a message or a nest. The message's first flaw is kept in @cause. */
struct attrs {
	struct nlattr *of[ATTR_MAX + 1];
	char *cause;
};

/* Each copies an attribute and gives its length. Unlike a policy, it can name one that is bad. */
#define NUMBER(attrs, type, member, required) \
	take(&(attrs), type, &(member), sizeof(member), sizeof(member), required, #member)
#define BYTES(attrs, type, member, required) \
	take(&(attrs), type, member, 0, sizeof(member), required, #member)

static int refuse(char *cause, const char *name, const char *flaw)
{
	if (!cause[0])
		snprintf(cause, DRIVER_CAUSE_SIZE, "bad netlink message: %s %s", name, flaw);
	return -EBADMSG;
}

static struct attrs parse(struct nlattr *head, int len, char *cause)
{
	struct attrs attrs = { .cause = cause };

	nla_parse(attrs.of, ATTR_MAX, head, len, NULL);
	while (nla_ok(head, len))
		head = nla_next(head, &len);
	if (len > 0)
		refuse(cause, "an attribute", "is cut short");
	return attrs;
}

static struct attrs nest(const struct attrs *outer, int type)
{
	struct nlattr *attr = outer->of[type];

	return parse(attr ? nla_data(attr) : NULL, attr ? nla_len(attr) : 0, outer->cause);
}

static int take(const struct attrs *attrs, int type, void *member, int least, int most,
		bool required, const char *name)
{
	const struct nlattr *attr = attrs->of[type];

	if (attr ? nla_len(attr) < least || nla_len(attr) > most : required)
		refuse(attrs->cause, name, attr ? "has the wrong length" : "is missing");
	return nla_memcpy(member, attr, most);
}

static void decode_sample(struct attrs attrs, struct slot_sample *sample)
{
	sample->has_readings = attrs.of[UNU_BATTERY_SAMPLE_A_VOLTAGE_MV] ||
			       attrs.of[UNU_BATTERY_SAMPLE_A_CURRENT_MA];
	NUMBER(attrs, UNU_BATTERY_SAMPLE_A_VOLTAGE_MV, sample->voltage_mv, sample->has_readings);
	NUMBER(attrs, UNU_BATTERY_SAMPLE_A_CURRENT_MA, sample->current_ma, sample->has_readings);
	for (int i = 0; sample->has_readings && i < UNU_BATTERY_SENSORS; i++)
		NUMBER(attrs, UNU_BATTERY_SAMPLE_A_TEMP0 + i, sample->temp[i], true);

#define TAKE(member, type) NUMBER(attrs, type, sample->member, true);
	SLOT_SAMPLE_NUMBERS(TAKE)
	NUMBER(attrs, UNU_BATTERY_SAMPLE_A_TIME_MS, sample->time_ms, true);
	NUMBER(attrs, UNU_BATTERY_SAMPLE_A_AGE_MS, sample->age_ms, true);
	NUMBER(attrs, UNU_BATTERY_SAMPLE_A_FLAGS, sample->flags, true);
	NUMBER(attrs, UNU_BATTERY_SAMPLE_A_STATE, sample->state, true);
	NUMBER(attrs, UNU_BATTERY_SAMPLE_A_FW_MAJOR, sample->fw_major, true);
	NUMBER(attrs, UNU_BATTERY_SAMPLE_A_FW_MINOR, sample->fw_minor, true);
	BYTES(attrs, UNU_BATTERY_SAMPLE_A_SERIAL, sample->serial, true);
	BYTES(attrs, UNU_BATTERY_SAMPLE_A_DATE, sample->date, false);
	copy_printable(sample->serial, sizeof(sample->serial), sample->serial,
		       strnlen(sample->serial, sizeof(sample->serial)));
	copy_printable(sample->date, sizeof(sample->date), sample->date,
		       strnlen(sample->date, sizeof(sample->date)));
	if (sample->charge > 100)
		refuse(attrs.cause, "sample->charge", "is over 100");
}

static void decode_request(struct attrs attrs, struct slot_request *request, uint32_t *lease_ms)
{
	NUMBER(attrs, UNU_BATTERY_REQUEST_A_POWER, request->power, true);
	NUMBER(attrs, UNU_BATTERY_REQUEST_A_SEATBOX_OPEN, request->seatbox_open, true);
	NUMBER(attrs, UNU_BATTERY_REQUEST_A_INTERVAL_MS, request->interval_ms, true);
	NUMBER(attrs, UNU_BATTERY_REQUEST_A_PACK, request->pack, false);
	NUMBER(attrs, UNU_BATTERY_REQUEST_A_INTENT, request->intent, false);
	NUMBER(attrs, UNU_BATTERY_REQUEST_A_LEASE, request->lease, false);
	NUMBER(attrs, UNU_BATTERY_REQUEST_A_LEASE_MS, *lease_ms, false);
}

static void decode_stats(struct attrs stats, struct attrs waits, struct slot_state *state)
{
	for (int i = 1; i <= UNU_BATTERY_STAT_MAX; i++)
		NUMBER(stats, i, state->stats[i], false);
	for (int i = 1; i <= UNU_BATTERY_WAIT_MAX; i++) {
		struct attrs wait = nest(&waits, i);

		NUMBER(wait, UNU_BATTERY_WAIT_A_COUNT, state->waits[i].count, waits.of[i]);
		NUMBER(wait, UNU_BATTERY_WAIT_A_LEAST_US, state->waits[i].least_us, waits.of[i]);
		NUMBER(wait, UNU_BATTERY_WAIT_A_GREATEST_US, state->waits[i].greatest_us,
		       waits.of[i]);
	}
}

static void decode_state(struct attrs attrs, uint64_t now_ms, struct slot_state *state)
{
	uint64_t sent_at_ms = 0, waited_ms;

	state->has_sample = attrs.of[UNU_BATTERY_A_SAMPLE];
	state->has_request = attrs.of[UNU_BATTERY_A_REQUEST];
	state->has_stats = attrs.of[UNU_BATTERY_A_STATS];
	NUMBER(attrs, UNU_BATTERY_A_SENT_AT_MS, sent_at_ms, true);
	NUMBER(attrs, UNU_BATTERY_A_READER, state->reader, true);
	NUMBER(attrs, UNU_BATTERY_A_STEP, state->step, true);
	NUMBER(attrs, UNU_BATTERY_A_FLAGS, state->flags, true);
	NUMBER(attrs, UNU_BATTERY_A_CONDITIONS, state->conditions, true);
	NUMBER(attrs, UNU_BATTERY_A_TIMEOUT_MS, state->timeout_ms, true);
	NUMBER(attrs, UNU_BATTERY_A_ON_AGE_MS, state->on_age_ms, false);
	NUMBER(attrs, UNU_BATTERY_A_DROPPED, state->dropped, false);
	NUMBER(attrs, UNU_BATTERY_A_NOTE, state->note, false);
	NUMBER(attrs, UNU_BATTERY_A_PACK, state->pack, false);
	NUMBER(attrs, UNU_BATTERY_A_TAG_TYPE, state->tag_type, false);
	state->uid_len = BYTES(attrs, UNU_BATTERY_A_UID, state->uid, false);
	if (state->has_sample && !state->pack)
		refuse(attrs.cause, "a sample", "has no pack");
	if (state->has_sample)
		decode_sample(nest(&attrs, UNU_BATTERY_A_SAMPLE), &state->sample);
	if (state->has_request)
		decode_request(nest(&attrs, UNU_BATTERY_A_REQUEST), &state->request,
			       &state->lease_ms);
	decode_stats(nest(&attrs, UNU_BATTERY_A_STATS), nest(&attrs, UNU_BATTERY_A_WAITS), state);

	/* An event waits in its socket for as long as the program is stopped or the system sleeps. */
	waited_ms = now_ms - MIN(sent_at_ms, now_ms);
	state->sample.read_at_ms = state->has_sample ? sent_at_ms - state->sample.age_ms : 0;
	state->sample.age_ms += state->has_sample ? waited_ms : 0;
	state->on_age_ms += state->on_age_ms ? waited_ms : 0;
	state->lease_ms -= MIN(waited_ms, state->lease_ms);
}

static void decode_packet(struct attrs attrs, struct slot_packet *packet)
{
	NUMBER(attrs, UNU_BATTERY_PACKET_A_NUMBER, packet->number, true);
	NUMBER(attrs, UNU_BATTERY_PACKET_A_TIME_US, packet->time_us, true);
	packet->len = BYTES(attrs, UNU_BATTERY_PACKET_A_DATA, packet->data, true);
	packet->from_host = attrs.of[UNU_BATTERY_PACKET_A_FROM_HOST];
}

static bool is_named(const struct nlattr *name, const char *text)
{
	return name && !nla_strcmp(name, text);
}

static void decode_family(struct attrs attrs, struct driver_family *family)
{
	struct attrs groups = nest(&attrs, CTRL_ATTR_MCAST_GROUPS);

	NUMBER(attrs, CTRL_ATTR_FAMILY_ID, family->id, true);
	NUMBER(attrs, CTRL_ATTR_VERSION, family->version, true);
	for (int i = 1; i <= ATTR_MAX; i++) {
		struct attrs group = nest(&groups, i);

		if (is_named(group.of[CTRL_ATTR_MCAST_GRP_NAME], UNU_BATTERY_MCGRP_EVENTS))
			NUMBER(group, CTRL_ATTR_MCAST_GRP_ID, family->events_group, true);
		if (is_named(group.of[CTRL_ATTR_MCAST_GRP_NAME], UNU_BATTERY_MCGRP_TRACE))
			NUMBER(group, CTRL_ATTR_MCAST_GRP_ID, family->trace_group, true);
	}
}

/* With NETLINK_CAP_ACK, only the request's header lies between the error and the extended ACK. */
static int decode_refusal(struct nlmsghdr *header, char *cause)
{
	int start = header->nlmsg_type == NLMSG_ERROR ? sizeof(struct nlmsgerr) : sizeof(int);
	int error = nlmsg_valid_hdr(header, start) ? *(int *)nlmsg_data(header) : 1;
	struct nlattr *text = error < 0 ? nlmsg_find_attr(header, start, NLMSGERR_ATTR_MSG) : NULL;

	if (error > 0 || error < -MAX_ERRNO)
		return refuse(cause, "it", "has no error number");
	if (text && nla_len(text) > 1)
		copy_printable(cause, DRIVER_CAUSE_SIZE, nla_data(text), nla_len(text) - 1);
	else if (error)
		snprintf(cause, DRIVER_CAUSE_SIZE, "%s",
			 error == -EPERM ? "no privilege: this needs CAP_NET_ADMIN" :
					   strerror(-error));
	return error;
}

int driver_decode(struct nlmsghdr *header, uint64_t now_ms, struct driver_message *message,
		  char *cause)
{
	struct attrs attrs;

	memset(message, 0, sizeof(*message));
	cause[0] = '\0';
	if (header->nlmsg_type == NLMSG_ERROR || header->nlmsg_type == NLMSG_DONE)
		return decode_refusal(header, cause);
	if (!nlmsg_valid_hdr(header, GENL_HDRLEN))
		return refuse(cause, "the header", "is cut short");

	attrs = parse(nlmsg_attrdata(header, GENL_HDRLEN), nlmsg_attrlen(header, GENL_HDRLEN),
		      cause);
	if (header->nlmsg_type != GENL_ID_CTRL)
		message->command = genlmsg_hdr(header)->cmd;
	else if (is_named(attrs.of[CTRL_ATTR_FAMILY_NAME], UNU_BATTERY_GENL_NAME))
		decode_family(attrs, &message->family);

	if (message->command == UNU_BATTERY_CMD_PACKET) {
		NUMBER(attrs, UNU_BATTERY_A_SLOT, message->packet.slot, true);
		decode_packet(nest(&attrs, UNU_BATTERY_A_PACKET), &message->packet);
	} else if (message->command == UNU_BATTERY_CMD_STATE ||
		   message->command == UNU_BATTERY_CMD_GONE) {
		NUMBER(attrs, UNU_BATTERY_A_SLOT, message->state.slot, true);
		NUMBER(attrs, UNU_BATTERY_A_GENERATION, message->state.generation, true);
	}
	if (message->command == UNU_BATTERY_CMD_STATE)
		decode_state(attrs, now_ms, &message->state);
	if (message->state.slot >= SLOT_COUNT || message->packet.slot >= SLOT_COUNT)
		refuse(cause, "the slot", "is out of range");
	return cause[0] ? -EBADMSG : 0;
}
