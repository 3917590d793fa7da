// SPDX-License-Identifier: GPL-2.0
/* The driver's NCI parser. The input is what the chip sends, packet after packet. */
#include <errno.h>
#include <sanitizer/asan_interface.h>

#include "fuzz.h"
#include "reader/nci_packet.h"

static void check_target(const struct unu_rf_target *target)
{
	u8 len = target->id.uid_len;

	fuzz_assert(len <= sizeof(target->id.uid));
	if (target->id.type == UNU_TAG_OTHER)
		return;

	/* Commands are written to whatever passes for a pack's tag. */
	fuzz_assert(len == 4 || len == 7 || len == 10);
	if (target->id.type == UNU_TAG_TYPE2)
		fuzz_assert(target->protocol == 0x02 && target->interface == 0x01);
	else
		fuzz_assert(target->protocol == 0x04 && target->interface == 0x02);
}

static void check_notification(struct unu_rf *rf, const struct unu_nci_message *message)
{
	struct unu_rf before = *rf;
	int err = unu_nci_apply_notification(rf, message);

	fuzz_assert(!err || err == -EPROTO || err == -ECONNRESET);
	fuzz_assert((err == -ECONNRESET) == (message->opcode == UNU_NCI_RESET));
	if (err)
		fuzz_assert(rf->state == before.state && rf->credits == before.credits);

	if (message->opcode == UNU_NCI_CREDITS) {
		fuzz_assert(rf->credits >= before.credits);
		fuzz_assert((rf->credits == UNU_NCI_CREDITS_UNLIMITED) ==
			    (before.credits == UNU_NCI_CREDITS_UNLIMITED));
	}
	if (rf->state == UNU_RF_ACTIVE) {
		fuzz_assert(before.state == UNU_RF_ACTIVE || message->opcode == UNU_NCI_ACTIVATED);
		fuzz_assert(rf->max_payload);
	}

	check_target(&rf->active);
	fuzz_assert(rf->target_count <= UNU_NCI_TARGETS_MAX);
	for (unsigned int i = 0; i < rf->target_count; i++)
		check_target(&rf->targets[i]);
}

/* A value ends exactly where its response does. */
static void check_value(const struct unu_nci_message *response, const u8 *value, int len)
{
	fuzz_assert(len >= 0 || len == -EPROTO);
	if (len > 0)
		fuzz_assert(value > response->payload &&
			    value + len == response->payload + response->len);
}

static void check_response(const struct unu_nci_message *response)
{
	static const u8 id[] = { 0xa0, 0x03 };
	const u8 *value = NULL;
	int len;

	for (size_t id_len = 1; id_len <= sizeof(id); id_len++) {
		len = unu_nci_parse_parameter(response, id, id_len, &value);
		check_value(response, value, len);
	}
	len = unu_nci_parse_rf_entry(response, &value);
	check_value(response, value, len);
}

/* However a message is cut into segments, it comes out the same. */
static void check_segments(const struct unu_nci_message *message, size_t segment)
{
	const struct unu_nci_message *again = NULL;
	struct unu_nci_inbox inbox = { 0 };
	u8 packet[UNU_NCI_PACKET_MAX];
	bool more = true;

	for (size_t at = 0; more; at += segment) {
		size_t len;

		more = message->len - at > segment;
		len = unu_nci_build(packet, message->type, message->opcode, more,
				    message->payload + at, more ? segment : message->len - at);
		fuzz_assert(!unu_nci_assemble(&inbox, packet, len, &again) && !again == more);
	}
	fuzz_assert(again->type == message->type && again->opcode == message->opcode);
	fuzz_assert(again->len == message->len);
	fuzz_assert(!memcmp(again->payload, message->payload, message->len));
}

static void check_message(struct unu_rf *rf, const struct unu_nci_message *message, size_t segment)
{
	struct unu_nci_message copy = *message;

	fuzz_assert(message->type != UNU_NCI_COMMAND && message->len <= UNU_NCI_PAYLOAD_MAX);
	fuzz_assert(message->type == UNU_NCI_DATA || message->len);
	check_segments(message, segment);

	/* What earlier messages left in the buffer is out of bounds too. */
	ASAN_POISON_MEMORY_REGION(copy.payload + copy.len,
				  sizeof(copy) - offsetof(typeof(copy), payload) - copy.len);
	if (copy.type == UNU_NCI_NOTIFICATION)
		check_notification(rf, &copy);
	else if (copy.type == UNU_NCI_RESPONSE)
		check_response(&copy);
	ASAN_UNPOISON_MEMORY_REGION(&copy, sizeof(copy));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct fuzz_input input = { data, size };
	struct unu_nci_inbox inbox = { 0 };
	struct unu_rf rf = { 0 };

	while (input.left) {
		size_t whole = UNU_NCI_HEADER_LEN + (input.left > 2 ? input.data[2] : 0);
		size_t len = whole < input.left ? whole : input.left;
		u8 *packet = fuzz_take_block(&input, len);
		const struct unu_nci_message *message;
		int err = unu_nci_assemble(&inbox, packet, len, &message);

		fuzz_assert(!err || err == -EPROTO || err == -EMSGSIZE);
		fuzz_assert(err ? !message : len == whole && !message == !!(packet[0] & 0x10));
		if (len >= UNU_NCI_HEADER_LEN && unu_nci_header_is_noise(packet))
			fuzz_assert(err || !packet[2]);
		if (message)
			check_message(&rf, message, size % 32 + 1);
		free(packet);
	}
	return 0;
}
