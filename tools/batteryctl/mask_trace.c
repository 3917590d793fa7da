// SPDX-License-Identifier: GPL-2.0
/* Masks a trace. A byte from the reader is hidden unless a rule here shows it. */
#include <ctype.h>

#include "tools/batteryctl/mask.h"

#define READINGS_ADDRESS 0x0300
#define STATE_ADDRESS	 0x0310 /* the state, then the serial number */
#define AGE_ADDRESS	 0x0320 /* the serial number's end and the date, then cycles and sensors */

/* The known messages of up to this length hold only codes and counts. */
#define SHORT_PAYLOAD_MAX 6

/* Returns the bits for the bytes from @first up to @end. */
static uint64_t span(size_t first, size_t end)
{
	return end > first ? UINT64_MAX >> (64 - (end - first)) << first : 0;
}

/* A driver that is out of step with the reader takes a payload for a header. */
static bool has_header(const struct nci_outline *outline, const struct slot_packet *packet)
{
	unsigned int group = outline->opcode >> 8;

	if (packet->len != MIN(NCI_HEADER_LEN + packet->data[2], UNU_BATTERY_TRACE_BYTES))
		return false;
	if (outline->type == NCI_TYPE_DATA)
		return !group && !packet->data[1];
	return (outline->type == NCI_TYPE_RESPONSE || outline->type == NCI_TYPE_NOTIFICATION) &&
	       (group <= 1 || group == 0x0f) && packet->data[1] < ' ';
}

/* An answer does not say which block it is, so what looks like another block is not believed. */
static uint64_t readings_in(const uint8_t *block, uint16_t address, bool has_pack_state)
{
	size_t first = address == AGE_ADDRESS ? BLOCK_LEN - WORD_LEN : 0;
	size_t end = address == STATE_ADDRESS ? WORD_LEN : BLOCK_LEN;

	if (address != STATE_ADDRESS &&
	    (has_pack_state || (address != READINGS_ADDRESS && address != AGE_ADDRESS)))
		return 0;
	for (const uint8_t *at = block + first; at < block + end; at += WORD_LEN) {
		if (isprint(at[0]) && isprint(at[1]) && isprint(at[2]) && isprint(at[3]))
			return 0;
	}
	return span(first, end);
}

static uint64_t mask_answer(struct trace_mask *mask, const uint8_t *data, size_t len)
{
	bool has_pack_state = mask->context.outline.has_pack_state;
	bool type4 = mask->context.tag_type == 4;
	uint64_t shown = span(BLOCK_LEN, len);

	/* This is an ACK or an error code, unless it could be the end of a serial number. */
	if (len <= 2)
		return !isprint(data[0]) || (type4 && data[0] >> 4 == 6) ? span(0, len) : 0;
	/* Anything else should be a block and its error code, which has two bytes in Type 4. */
	if (len != BLOCK_LEN + (type4 ? 2U : 1U))
		return 0;
	/* A block of all zeros or all ones is a symptom, and names nobody. */
	if ((!data[0] || data[0] == 0xff) && !memcmp(data, data + 1, BLOCK_LEN - 1))
		return span(0, len);
	if (!mask->tag || data[len - 1] || (type4 && data[BLOCK_LEN] != 0x90))
		return shown;

	mask->tag->is_pack |= has_pack_state && mask->address == STATE_ADDRESS;
	if (mask->tag->is_pack)
		shown |= readings_in(data, mask->address, has_pack_state);
	return shown;
}

static uint64_t mask_control(struct trace_mask *mask, struct aliases *aliases,
			     const struct slot_packet *packet)
{
	const struct nci_outline *outline = &mask->context.outline;
	unsigned int opcode = outline->opcode, uid_len = outline->uid_len;
	bool is_short = packet->len <= NCI_HEADER_LEN + SHORT_PAYLOAD_MAX;
	bool is_set_up = opcode == NCI_CORE_INIT || opcode == NCI_CORE_GET_CONFIG;
	bool was_asked = mask->command.type && mask->command.opcode == opcode;

	/* One flipped bit makes data look like a response, but not like one that was asked for. */
	if (outline->type == NCI_TYPE_RESPONSE)
		return was_asked && (is_short || is_set_up) ? span(0, packet->len) : 0;
	if (opcode != NCI_RF_DISCOVER && opcode != NCI_RF_INTF_ACTIVATED)
		return is_short ? span(0, packet->len) : 0;

	/* Before the first command, this could be the last segment of an announcement. */
	if (!mask->command.type || (uid_len != 4 && uid_len != 7 && uid_len != 10))
		return 0;
	mask->announced = alias_of_uid(aliases, packet->data + outline->uid_at, uid_len);
	if (opcode == NCI_RF_INTF_ACTIVATED && mask->announced->value[0])
		mask->tag = mask->announced;
	return span(0, outline->uid_at);
}

uint64_t mask_packet(struct trace_mask *mask, struct aliases *aliases,
		     const struct slot_packet *packet)
{
	const struct nci_outline *outline = &mask->context.outline;
	uint64_t shown = span(0, NCI_HEADER_LEN);
	char text[NCI_TEXT_MAX];
	bool was_asked;

	if (packet->number != mask->context.next_number)
		*mask = (struct trace_mask){ 0 };
	nci_text(&mask->context, packet, text);
	mask->announced = NULL;

	if (!packet->from_host && !has_header(outline, packet)) {
		*mask = (struct trace_mask){ .context.next_number = packet->number + 1 };
		return 0;
	}
	if (outline->type == NCI_TYPE_COMMAND)
		mask->command = *outline;
	if (outline->opcode == NCI_RF_INTF_ACTIVATED) {
		mask->tag = NULL;
		mask->asked = false;
	}

	/* Once questions and answers stop taking turns, an answer may be to any question. */
	was_asked = mask->asked;
	if (outline->type == NCI_TYPE_DATA) {
		if (was_asked == packet->from_host || !outline->is_whole)
			mask->tag = NULL;
		mask->asked = packet->from_host;
	}

	/* The driver sends nothing that it has learnt from a tag. */
	if (packet->from_host) {
		mask->address = outline->address;
		return span(0, packet->len);
	}
	if (outline->is_whole && outline->has_name)
		shown |= mask_control(mask, aliases, packet);
	else if (outline->is_whole && outline->type == NCI_TYPE_DATA && was_asked)
		shown |= mask_answer(mask, packet->data + NCI_HEADER_LEN, packet->data[2])
			 << NCI_HEADER_LEN;
	return shown;
}
