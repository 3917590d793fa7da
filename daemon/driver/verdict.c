// SPDX-License-Identifier: GPL-2.0
#include "driver/verdict.h"

#include <errno.h>
#include <inttypes.h>
#include <netlink/attr.h>
#include <netlink/genl/genl.h>
#include <string.h>

#include "driver/attrs.h"
#include "unu_battery.h"

#define MAX_ERRNO 4095

struct extended_ack {
	char text[sizeof(struct cause)];
	uint32_t offset; /* of the bad attribute, in the request */
	uint32_t missing_type;
	uint32_t missing_nest;
};

struct range {
	uint64_t least;
	uint64_t most;
};

static const struct attr_field ack_fields[] = {
	[NLMSGERR_ATTR_MSG] = FIELD(struct extended_ack, text, TEXT, false),
	[NLMSGERR_ATTR_OFFS] = FIELD(struct extended_ack, offset, NUMBER, false),
	[NLMSGERR_ATTR_POLICY] = FIELD_NEST("policy", false),
	[NLMSGERR_ATTR_MISS_TYPE] = FIELD(struct extended_ack, missing_type, NUMBER, false),
	[NLMSGERR_ATTR_MISS_NEST] = FIELD(struct extended_ack, missing_nest, NUMBER, false),
};

static const struct attr_field range_fields[] = {
	[NL_POLICY_TYPE_ATTR_MIN_VALUE_U] = FIELD(struct range, least, NUMBER, true),
	[NL_POLICY_TYPE_ATTR_MAX_VALUE_U] = FIELD(struct range, most, NUMBER, true),
};

/* UNU_BATTERY_A_REQUEST is the only nest that a client sends. */
static const char *attribute_name(bool nested, uint32_t type)
{
	static const char *const names[][UNU_BATTERY_A_MAX + 1] = {
		[false][UNU_BATTERY_A_SLOT] = "slot",
		[false][UNU_BATTERY_A_REQUEST] = "request",
		[true][UNU_BATTERY_REQUEST_A_POWER] = "power",
		[true][UNU_BATTERY_REQUEST_A_SEATBOX_OPEN] = "seatbox",
		[true][UNU_BATTERY_REQUEST_A_INTERVAL_MS] = "interval",
		[true][UNU_BATTERY_REQUEST_A_PACK] = "pack",
		[true][UNU_BATTERY_REQUEST_A_INTENT] = "intent",
		[true][UNU_BATTERY_REQUEST_A_LEASE] = "lease",
	};
	const char *name = type < ARRAY_SIZE(*names) ? names[nested][type] : NULL;

	return name ? name : "one that this program does not know";
}

/* How much of the request comes back between the error and the extended ACK. */
static size_t echo_len(const struct nlmsghdr *header)
{
	const struct nlmsgerr *verdict = nlmsg_data(header);

	if (header->nlmsg_type != NLMSG_ERROR)
		return 0;
	if ((header->nlmsg_flags & NLM_F_CAPPED) || nlmsg_datalen(header) < (int)sizeof(*verdict))
		return sizeof(verdict->msg);
	return verdict->msg.nlmsg_len;
}

/* Only attributes inside the request's nest have ranges. */
static bool name_range(const char *echo, size_t len, uint32_t offset, const struct nlattr *policy,
		       struct cause *cause)
{
	static const struct field_table table = FIELD_TABLE("policy", range_fields);
	const struct nlattr *found[ARRAY_SIZE(range_fields)];
	struct range range;
	struct nlattr bad;

	if (!policy || !offset || len < sizeof(bad) || offset > len - sizeof(bad) ||
	    attrs_parse(&table, nla_data(policy), nla_len(policy), &range, found, cause) < 0)
		return false;

	memcpy(&bad, echo + offset, sizeof(bad));
	cause_set(cause, 0, "%s out of range: must be %" PRIu64 " to %" PRIu64,
		  attribute_name(true, nla_type(&bad)), range.least, range.most);
	return true;
}

/* Generic netlink's own checks name an attribute by its type or its offset, and not in words. */
static bool read_extended_ack(const struct nlmsghdr *header, int error, struct cause *cause)
{
	static const struct field_table table = FIELD_TABLE("extended ACK", ack_fields);
	const struct nlattr *found[ARRAY_SIZE(ack_fields)];
	const char *echo = (const char *)nlmsg_data(header) + sizeof(error);
	size_t left = nlmsg_datalen(header) - sizeof(error);
	size_t len = echo_len(header);
	struct extended_ack ack = { 0 };

	if (!(header->nlmsg_flags & NLM_F_ACK_TLVS) || len > left || NLMSG_ALIGN(len) > left ||
	    attrs_parse(&table, echo + NLMSG_ALIGN(len), (int)(left - NLMSG_ALIGN(len)), &ack,
			found, cause) < 0)
		return false;

	if (error == -ERANGE &&
	    name_range(echo, len, ack.offset, found[NLMSGERR_ATTR_POLICY], cause))
		return true;
	if (ack.missing_type)
		cause_set(cause, 0, "missing attribute: %s",
			  attribute_name(ack.missing_nest, ack.missing_type));
	else
		cause_set(cause, 0, "%s", ack.text);
	return cause->text[0];
}

int verdict_decode(const struct nlmsghdr *header, struct cause *cause)
{
	int error;

	if (header->nlmsg_len < NLMSG_LENGTH(sizeof(error)))
		return cause_set(cause, -EBADMSG, "verdict: the error number is missing");
	memcpy(&error, nlmsg_data(header), sizeof(error));
	if (error > 0 || error < -MAX_ERRNO)
		return cause_set(cause, -EBADMSG, "verdict: %d is no error number", error);
	if (!error || read_extended_ack(header, error, cause))
		return error;
	if (error == -EPERM)
		return cause_set(cause, error, "no privilege: this needs CAP_NET_ADMIN");
	return cause_set(cause, error, "%s", strerror(-error));
}
