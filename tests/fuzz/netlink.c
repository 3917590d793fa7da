// SPDX-License-Identifier: GPL-2.0
/* The daemon's netlink decoder and its NCI text. The first byte chooses what the rest is. */
#include <errno.h>
#include <linux/genetlink.h>

#include "driver/decode.h"
#include "driver/nci_text.h"
#include "driver/verdict.h"
#include "fuzz.h"

enum {
	DRIVER_MESSAGE,
	FAMILY,
	VERDICT,
	NCI_PACKETS,
	KINDS
};

static void check_refusal(int result, const struct cause *cause)
{
	fuzz_assert(result == -EBADMSG);
	fuzz_assert(cause->text[0] && fuzz_is_text(cause->text, sizeof(cause->text)));
}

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
	struct cause cause;

	fuzz_assert(longer);
	memcpy(longer, header, header->nlmsg_len);
	memcpy((char *)longer + len, &extra, sizeof(extra));
	longer->nlmsg_len = len + sizeof(extra);
	fuzz_assert(!decode_message(longer, &message, &cause));
	fuzz_assert(!memcmp((const void *)&message, (const void *)was, sizeof(message)));
	free(longer);
}

static void check_message(const struct nlmsghdr *header)
{
	struct driver_message message;
	struct cause cause = { 0 };
	int result = decode_message(header, &message, &cause);

	if (result) {
		check_refusal(result, &cause);
		return;
	}
	if (message.command == UNU_BATTERY_CMD_PACKET)
		fuzz_assert(message.packet.slot < SLOT_COUNT &&
			    message.packet.len <= sizeof(message.packet.data));
	else
		check_state(&message.state);
	check_unknown_attribute(header, &message);
}

static void check_family(const struct nlmsghdr *header)
{
	struct driver_family family = { 0 };
	struct cause cause = { 0 };
	int result = decode_family(header, &family, &cause);

	if (result < 0)
		check_refusal(result, &cause);
	else if (result)
		fuzz_assert(memmem(header, header->nlmsg_len, UNU_BATTERY_GENL_NAME,
				   strlen(UNU_BATTERY_GENL_NAME)));
	else
		fuzz_assert(!family.id && !family.events_group && !family.trace_group);
}

static void check_verdict(const struct nlmsghdr *header)
{
	struct cause cause = { 0 };
	int result = verdict_decode(header, &cause);

	fuzz_assert(result <= 0 && fuzz_is_text(cause.text, sizeof(cause.text)));
	fuzz_assert(!result == !cause.text[0]);
	fuzz_assert(result == -EBADMSG || !memcmp(&result, NLMSG_DATA(header), sizeof(result)));
}

/* Each is a byte of direction (0x80) and length, then the packet. */
static void check_packets(struct fuzz_input *input)
{
	struct nci_context context = { 0 };

	for (uint32_t number = 0; input->left; number++) {
		uint8_t lead = fuzz_byte(input);
		struct slot_packet packet = {
			.number = number,
			.from_host = lead & 0x80,
			.len = (lead & 0x7f) % (UNU_BATTERY_TRACE_BYTES + 1),
		};
		char text[NCI_TEXT_MAX], again[NCI_TEXT_MAX];
		struct nci_context before = context;

		fuzz_take(input, packet.data, packet.len);
		nci_text(&context, &packet, text);
		fuzz_assert(text[0] && fuzz_is_text(text, sizeof(text)));

		/* ASan cannot see a read past the length that stays within the array. */
		memset(packet.data + packet.len, 0xa5, sizeof(packet.data) - packet.len);
		fuzz_assert(!strcmp(text, nci_text(&before, &packet, again)));
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct fuzz_input input = { data, size };
	unsigned int kind = fuzz_byte(&input) % KINDS;
	struct nlmsghdr *header;
	size_t len;

	if (kind == NCI_PACKETS) {
		check_packets(&input);
		return 0;
	}

	/* The input has the type and flags, then the payload. libnl has checked the length. */
	len = NLMSG_HDRLEN + (input.left > 4 ? input.left - 4 : 0);
	header = calloc(1, len);
	fuzz_assert(header);
	header->nlmsg_len = len;
	fuzz_take(&input, &header->nlmsg_type, sizeof(header->nlmsg_type));
	fuzz_take(&input, &header->nlmsg_flags, sizeof(header->nlmsg_flags));
	fuzz_take(&input, NLMSG_DATA(header), input.left);

	if (kind == DRIVER_MESSAGE)
		check_message(header);
	else if (kind == FAMILY)
		check_family(header);
	else
		check_verdict(header);
	free(header);
	return 0;
}
