// SPDX-License-Identifier: GPL-2.0
/* The decoder of the kernel's netlink messages. */
#include <errno.h>
#include <linux/genetlink.h>

#include "lib/slot_state.h"
#include "fuzz.h"

#define NOW_MS 100000

static void check_state(const struct slot_state *state)
{
	const struct slot_sample *sample = &state->sample;

	fuzz_assert(state->slot < SLOT_COUNT && state->uid_len <= sizeof(state->uid));
	fuzz_assert(sample->charge <= 100);
	fuzz_assert(fuzz_is_text(sample->serial, sizeof(sample->serial)));
	fuzz_assert(fuzz_is_text(sample->date, sizeof(sample->date)));
	fuzz_assert(state->has_sample ? state->pack : !sample->state && !sample->has_readings);
	fuzz_assert(sample->has_readings ||
		    !(sample->voltage_mv | sample->current_ma | sample->temp[0] | sample->temp[1]));
	fuzz_assert(state->has_request || (!state->request.power && !state->lease_ms));
}

/* A newer driver may add attributes, and that must change nothing. */
static void check_unknown_attribute(const struct nlmsghdr *header, const struct driver_message *was)
{
	const struct nlattr extra = { .nla_len = NLA_HDRLEN, .nla_type = 0x1234 };
	size_t len = NLMSG_ALIGN(header->nlmsg_len);
	struct nlmsghdr *longer = calloc(1, len + sizeof(extra));
	struct driver_message message;
	char cause[DRIVER_CAUSE_SIZE];

	fuzz_assert(longer);
	memcpy(longer, header, header->nlmsg_len);
	memcpy((char *)longer + len, &extra, sizeof(extra));
	longer->nlmsg_len = len + sizeof(extra);
	fuzz_assert(!driver_decode(longer, NOW_MS, &message, cause));
	fuzz_assert(!memcmp((const void *)&message, (const void *)was, sizeof(message)));
	free(longer);
}

static void check_message(struct nlmsghdr *header)
{
	bool may_refuse = header->nlmsg_type == NLMSG_ERROR || header->nlmsg_type == NLMSG_DONE;
	struct driver_message message;
	char cause[DRIVER_CAUSE_SIZE];
	int result = driver_decode(header, NOW_MS, &message, cause);

	fuzz_assert(result <= 0 && !result == !cause[0] && fuzz_is_text(cause, sizeof(cause)));
	if (result == -EBADMSG)
		return;
	fuzz_assert(may_refuse ? !memcmp(&result, NLMSG_DATA(header), sizeof(result)) : !result);
	if (result)
		return;

	check_state(&message.state);
	fuzz_assert(message.packet.slot < SLOT_COUNT &&
		    message.packet.len <= sizeof(message.packet.data));
	if (message.family.id || message.family.events_group || message.family.trace_group)
		fuzz_assert(header->nlmsg_type == GENL_ID_CTRL &&
			    memmem(header, header->nlmsg_len, UNU_BATTERY_GENL_NAME,
				   strlen(UNU_BATTERY_GENL_NAME)));
	check_unknown_attribute(header, &message);
}

/* The input has the type and flags, then the payload. libnl has checked the length. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct fuzz_input input = { data, size };
	size_t len = NLMSG_HDRLEN + (size > 4 ? size - 4 : 0);
	struct nlmsghdr *header = calloc(1, len);

	fuzz_assert(header);
	header->nlmsg_len = len;
	fuzz_take(&input, &header->nlmsg_type, sizeof(header->nlmsg_type));
	fuzz_take(&input, &header->nlmsg_flags, sizeof(header->nlmsg_flags));
	fuzz_take(&input, NLMSG_DATA(header), input.left);
	check_message(header);
	free(header);
	return 0;
}
