// SPDX-License-Identifier: GPL-2.0
#include "ctl/harmless.h"

#include <string.h>

#include "driver/nci_names.h"

#define BLOCK_READINGS 0x0300
#define BLOCK_STATE    0x0310 /* the state, then the serial number */
#define BLOCK_AGE      0x0320 /* the serial number's end, the date, then cycles and sensors */

#define TYPE2_NIBBLE_MAX 0x0f

uint64_t byte_span(size_t first, size_t len)
{
	return len ? UINT64_MAX >> (PAYLOAD_MAX - len) << first : 0;
}

static uint64_t all_if(bool sound, const struct payload *payload)
{
	return sound ? byte_span(0, payload->len) : 0;
}

static bool has_name(enum nci_names names, const uint8_t *word)
{
	return nci_name(names, le32(word));
}

/* A status, a count of one, a known parameter, a length and the value. */
static bool is_parameter(const uint8_t *data, size_t len)
{
	size_t value_at = len > 2 && data[2] == 0xa0 ? 5 : 4;

	return len >= value_at && data[1] == 1 && data[value_at - 1] == len - value_at &&
	       nci_name(NCI_NAMES_PARAMETER, value_at == 5 ? be16(data + 2) : data[2]);
}

uint64_t harmless_in_response(unsigned int opcode, const struct payload *payload)
{
	const uint8_t *data = payload->data;
	size_t len = payload->len;

	if (len == 1)
		return all_if(nci_name(NCI_NAMES_OPCODE, opcode), payload);

	switch (opcode) {
	case NCI_CORE_RESET:
		return all_if(len == 3, payload);
	case NCI_CORE_INIT:
		return all_if(len >= 17 && !data[0] && data[5] == len - 17, payload);
	case NCI_CORE_SET_CONFIG:
		return all_if(len <= 4, payload);
	case NCI_CORE_GET_CONFIG:
		return all_if(is_parameter(data, len), payload);
	case NCI_NXP_PROPRIETARY_ACT:
		return all_if(len == 5, payload);
	case NCI_NXP_GET_RF_ENTRY:
		return all_if(len >= 2 && len <= 2 + WORD_LEN && data[1] == len - 2, payload);
	default:
		return 0;
	}
}

uint64_t harmless_in_notification(unsigned int opcode, const struct payload *payload)
{
	switch (opcode) {
	case NCI_CORE_RESET:
		/* After an assertion the chip adds its program counter. */
		return all_if(payload->len == 2 || payload->len == 2 + WORD_LEN, payload);
	case NCI_CORE_CONN_CREDITS:
		return all_if(payload->len == 3, payload);
	case NCI_CORE_GENERIC_ERROR:
		return all_if(payload->len == 1, payload);
	case NCI_CORE_INTERFACE_ERROR:
	case NCI_RF_DEACTIVATE:
		return all_if(payload->len == 2, payload);
	default:
		return 0;
	}
}

/*
 * NFC-A's parameters are the ATQA, then the UID and the SAK, each after its length. Then comes
 * one byte, or in an activation four and the ATS, which can hold a card's number too.
 */
uint64_t harmless_in_announcement(unsigned int opcode, const struct payload *payload,
				  struct payload *uid)
{
	bool activation = opcode == NCI_RF_INTF_ACTIVATED;
	size_t technology_at = activation ? 3 : 2, parameters_at = activation ? 7 : 4;
	size_t uid_at = parameters_at + 3, uid_len, sak_at, tail_at, end;
	const uint8_t *data = payload->data;

	if (payload->len < uid_at || data[technology_at])
		return 0;
	uid_len = data[uid_at - 1];
	sak_at = uid_at + uid_len;
	if ((uid_len != 4 && uid_len != 7 && uid_len != 10) || payload->len <= sak_at ||
	    data[sak_at] > 1)
		return 0;

	tail_at = sak_at + 1 + data[sak_at];
	end = tail_at + (activation ? 4 : 1);
	if (data[parameters_at - 1] != tail_at - parameters_at || payload->len < end ||
	    payload->len - end != (activation ? data[end - 1] : 0))
		return 0;

	uid->len = uid_len;
	memcpy(uid->data, data + uid_at, uid_len);
	return byte_span(0, uid_at) | byte_span(sak_at, end - sak_at);
}

static uint64_t harmless_in_write(const struct payload *payload, size_t word_at)
{
	bool known = has_name(NCI_NAMES_PACK_COMMAND, payload->data + word_at);

	return byte_span(0, known ? payload->len : word_at);
}

uint64_t harmless_in_question(const struct payload *payload, struct question *question)
{
	const uint8_t *data = payload->data;
	size_t len = payload->len;

	*question = (struct question){ .tag_type = 2 };
	if (len == 2 && data[0] == 0x30) {
		question->block = data[1] * WORD_LEN;
		return byte_span(0, len);
	}
	if (len == 2 + WORD_LEN && data[0] == 0xa2)
		return harmless_in_write(payload, 2);

	question->tag_type = 4;
	if (len == 5 && be16(data) == 0x00b0) {
		question->block = be16(data + 2);
		return byte_span(0, len);
	}
	if (len == 5 + WORD_LEN && be16(data) == 0x00d6)
		return harmless_in_write(payload, 5);
	if (len >= 5 && be16(data) == 0x00a4)
		return byte_span(0, len);

	question->tag_type = 0;
	return 0;
}

static bool is_text(const uint8_t *word)
{
	for (size_t i = 0; i < WORD_LEN; i++) {
		if (word[i] < ' ' || word[i] > '~')
			return false;
	}
	return true;
}

/* An answer does not say which block it is, so what looks like another block is not believed. */
static uint64_t harmless_in_block(const uint8_t *block, unsigned int address)
{
	size_t first = address == BLOCK_AGE ? BLOCK_LEN - WORD_LEN : 0;
	size_t len = address == BLOCK_READINGS ? BLOCK_LEN : WORD_LEN;

	if (address != BLOCK_READINGS && address != BLOCK_STATE && address != BLOCK_AGE)
		return 0;
	if (address != BLOCK_STATE && has_name(NCI_NAMES_PACK_STATE, block))
		return 0;
	for (size_t at = first; at < first + len; at += WORD_LEN) {
		if (is_text(block + at))
			return 0;
	}
	return byte_span(first, len);
}

/* After the data, the reader adds a status byte for Type 2, and a Type 4 tag its status word. */
static size_t status_len(const struct question *question)
{
	return question->tag_type == 2 ? 1 : 2;
}

static bool is_good_block(const struct payload *payload, const struct question *question)
{
	const uint8_t *status = payload->data + BLOCK_LEN;

	return question->block && payload->len == BLOCK_LEN + status_len(question) &&
	       (question->tag_type == 2 ? !*status : be16(status) == 0x9000);
}

/* An ACK or a NAK has four bits. A status word starts with 6 or 9, or is a NAK passed on. */
static bool is_verdict(uint8_t first, const struct question *question)
{
	return first <= TYPE2_NIBBLE_MAX ||
	       (question->tag_type == 4 && (first >> 4 == 6 || first >> 4 == 9));
}

uint64_t harmless_in_answer(const struct payload *payload, const struct question *question,
			    bool from_pack)
{
	static const uint8_t blank[BLOCK_LEN];
	const uint8_t *data = payload->data;
	uint64_t status = 0;

	if (!question->tag_type)
		return 0;
	if (payload->len == 2)
		return all_if(is_verdict(data[0], question), payload);
	if (payload->len == 1)
		return all_if(nci_name(NCI_NAMES_STATUS, data[0]), payload);
	if (payload->len != BLOCK_LEN + status_len(question))
		return 0;

	if (is_verdict(data[BLOCK_LEN], question) || nci_name(NCI_NAMES_STATUS, data[BLOCK_LEN]))
		status = byte_span(BLOCK_LEN, status_len(question));
	if (!memcmp(data, blank, BLOCK_LEN))
		return status | byte_span(0, BLOCK_LEN);
	if (from_pack && is_good_block(payload, question))
		return status | harmless_in_block(data, question->block);
	return status;
}

bool answer_proves_pack(const struct payload *payload, const struct question *question)
{
	return question->block == BLOCK_STATE && is_good_block(payload, question) &&
	       has_name(NCI_NAMES_PACK_STATE, payload->data);
}

uint64_t harmless_padding(const struct payload *payload)
{
	size_t len = 0;

	while (len < payload->len && payload->data[payload->len - 1 - len] == 0xff)
		len++;
	return len >= WORD_LEN ? byte_span(payload->len - len, len) : 0;
}
