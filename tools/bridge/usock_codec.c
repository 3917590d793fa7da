// SPDX-License-Identifier: GPL-2.0
/*
 * The Bluetooth chip's wire format:
 *
 *	F6 D9, id, length (2), CRC of those five (2), payload, CRC of the payload (2)
 *
 * The payload is the CBOR map {type: {key: value, ...}}, and the id is the type's low byte.
 * Several types share an id, so only the payload says what a frame is.
 */
#include <cbor.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "tools/bridge/bytes.h"
#include "tools/bridge/usock_codec.h"
#include "lib/base.h"

#define SYNC_0	      0xf6
#define SYNC_1	      0xd9
#define OFFSET_ID     2
#define OFFSET_LENGTH 3
#define OFFSET_CRC    5

#define TYPE_AUX_BATTERY 0x0040
#define TYPE_CB_BATTERY	 0x0060
#define TYPE_PACKS	 0x00e0
#define TYPE_DEBUG	 0xa020
#define KEY_RESET	 0xa021
#define KEY_RESET_ACK	 0xa023
#define SLOT_STRIDE	 0x0c

const struct usock_message usock_start_messages[] = {
	{ 0x00c0, 0x00c1, 0 }, /* stop streaming */
	{ 0xa000, 0xa001, 0 }, /* ask for the version */
	{ 0xa080, 0xa081, 0 }, /* ask for the address */
	{ 0x00c0, 0x00c1, 1 }, /* start streaming */
	{ 0x00c0, 0x00c2, 1 }, /* synchronise */
	{ 0xaa00, 0xaa02, 0 }, /* advertise */
};

const struct usock_message usock_reset_ack = { TYPE_DEBUG, KEY_RESET_ACK, 0 };

const struct usock_field usock_fields[] = {
	{ TYPE_AUX_BATTERY, 0x0041, USOCK_NUMBER, "aux-battery", "voltage" },
	{ TYPE_AUX_BATTERY, 0x0043, USOCK_TEXT, "aux-battery", "charge-status" },
	{ TYPE_AUX_BATTERY, 0x0044, USOCK_NUMBER, "aux-battery", "charge" },
	{ TYPE_CB_BATTERY, 0x0061, USOCK_NUMBER, "cb-battery", "charge" },
	{ TYPE_CB_BATTERY, 0x0062, USOCK_NUMBER, "cb-battery", "current" },
	{ TYPE_CB_BATTERY, 0x0063, USOCK_NUMBER, "cb-battery", "remaining-capacity" },
	{ TYPE_CB_BATTERY, 0x0064, USOCK_NUMBER, "cb-battery", "full-capacity" },
	{ TYPE_CB_BATTERY, 0x0065, USOCK_NUMBER, "cb-battery", "cell-voltage" },
	{ TYPE_CB_BATTERY, 0x0066, USOCK_NUMBER, "cb-battery", "temperature" },
	{ TYPE_CB_BATTERY, 0x0067, USOCK_NUMBER, "cb-battery", "cycle-count" },
	{ TYPE_CB_BATTERY, 0x0072, USOCK_CHARGE_STATUS, "cb-battery", "charge-status" },
};

/* CRC-16/ARC */
uint16_t usock_crc(const uint8_t *data, size_t len)
{
	uint16_t crc = 0;

	while (len--) {
		crc ^= *data++;
		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? 0xa001 : 0);
	}
	return crc;
}

size_t usock_frame(uint8_t *frame, uint8_t id, const uint8_t *payload, size_t len)
{
	frame[0] = SYNC_0;
	frame[1] = SYNC_1;
	frame[OFFSET_ID] = id;
	put_le16(frame + OFFSET_LENGTH, len);
	put_le16(frame + OFFSET_CRC, usock_crc(frame, OFFSET_CRC));
	memcpy(frame + USOCK_HEADER_SIZE, payload, len);
	put_le16(frame + USOCK_HEADER_SIZE + len, usock_crc(payload, len));
	return len + USOCK_OVERHEAD;
}

size_t usock_encode(uint8_t *frame, const struct usock_message *message)
{
	uint8_t payload[USOCK_MAX_SENT - USOCK_OVERHEAD];
	size_t len = 0;

	len += cbor_encode_map_start(1, payload + len, sizeof(payload) - len);
	len += cbor_encode_uint(message->type, payload + len, sizeof(payload) - len);
	len += cbor_encode_map_start(1, payload + len, sizeof(payload) - len);
	len += cbor_encode_uint(message->key, payload + len, sizeof(payload) - len);
	len += cbor_encode_uint(message->value, payload + len, sizeof(payload) - len);
	return usock_frame(frame, message->type & 0xff, payload, len);
}

void usock_describe_slot(unsigned int slot, const struct supply_sample *sample,
			 struct usock_message messages[USOCK_SLOT_KEYS])
{
	unsigned int shift = slot * SLOT_STRIDE;

	/* enum supply_state is numbered as the chip numbers it. */
	messages[0] = (struct usock_message){ TYPE_PACKS, 0x00e2 + shift, sample->state };
	messages[1] = (struct usock_message){ TYPE_PACKS, 0x00e3 + shift, sample->present };
	messages[2] = (struct usock_message){ TYPE_PACKS, 0x00e6 + shift, sample->cycles };
	messages[3] = (struct usock_message){ TYPE_PACKS, 0x00e9 + shift, sample->percent };
}

static void complain(const struct usock_handler *handler, const char *what)
{
	handler->problem(handler->userdata, what);
}

static bool is_uint(const cbor_item_t *item, uint64_t value)
{
	return cbor_isa_uint(item) && cbor_get_int(item) == value;
}

static bool get_number(const cbor_item_t *item, int64_t *value)
{
	if (!cbor_is_int(item) || cbor_get_int(item) > INT64_MAX)
		return false;
	*value = (int64_t)cbor_get_int(item);
	if (cbor_isa_negint(item))
		*value = -1 - *value;
	return true;
}

static bool format_number(const cbor_item_t *item, char *text)
{
	int64_t value;

	if (!get_number(item, &value))
		return false;
	snprintf(text, USOCK_TEXT_SIZE, "%" PRId64, value);
	return true;
}

static bool format_text(const cbor_item_t *item, char *text)
{
	size_t len;

	if (!cbor_isa_string(item) || !cbor_string_is_definite(item))
		return false;
	len = cbor_string_length(item);
	if (len >= USOCK_TEXT_SIZE)
		return false;
	for (size_t i = 0; i < len; i++) {
		text[i] = (char)cbor_string_handle(item)[i];
		if (text[i] < ' ' || text[i] > '~')
			return false;
	}
	text[len] = '\0';
	return true;
}

static const char *format_value(const struct usock_field *field, const cbor_item_t *item,
				char *text)
{
	if (field->format == USOCK_NUMBER)
		return format_number(item, text) ? text : NULL;
	if (field->format == USOCK_TEXT)
		return format_text(item, text) ? text : NULL;
	if (is_uint(item, 0))
		return "not-charging";
	return is_uint(item, 1) ? "charging" : "unknown";
}

static void decode_reset(const struct usock_handler *handler, const cbor_item_t *item)
{
	struct usock_reset reset;

	if (cbor_isa_array(item) && cbor_array_size(item) == 2 &&
	    get_number(cbor_array_handle(item)[0], &reset.reason) &&
	    get_number(cbor_array_handle(item)[1], &reset.count))
		handler->reset(handler->userdata, &reset);
	else
		complain(handler, "a reset report that is not a reason and a count");
}

static void decode_pair(const struct usock_handler *handler, const cbor_item_t *type,
			const struct cbor_pair *pair)
{
	if (!pair->value)
		return;
	if (is_uint(type, TYPE_DEBUG) && is_uint(pair->key, KEY_RESET))
		decode_reset(handler, pair->value);

	for (size_t i = 0; i < USOCK_FIELDS; i++) {
		const struct usock_field *field = &usock_fields[i];
		char text[USOCK_TEXT_SIZE];
		const char *value;

		if (!is_uint(type, field->type) || !is_uint(pair->key, field->key))
			continue;
		value = format_value(field, pair->value, text);
		if (value) {
			handler->value(handler->userdata, field, value);
			return;
		}
		snprintf(text, sizeof(text), "%s %s: not a %s", field->hash, field->name,
			 field->format == USOCK_TEXT ? "short printable text" : "whole number");
		complain(handler, text);
	}
}

#if CBOR_MAJOR_VERSION == 0 && CBOR_MINOR_VERSION < 9
static void count_items(void *total, size_t items)
#else
static void count_items(void *total, uint64_t items)
#endif
{
	*(size_t *)total += MIN(items, USOCK_MAX_PAYLOAD);
}

/* cbor_load() allocates what an array or map claims to hold: gigabytes, for five bytes. */
static bool claims_fit(const uint8_t *payload, size_t len)
{
	struct cbor_callbacks callbacks = cbor_empty_callbacks;
	size_t items = 0;

	callbacks.array_start = count_items;
	callbacks.map_start = count_items;
	for (size_t at = 0; at < len;) {
		struct cbor_decoder_result result =
			cbor_stream_decode(payload + at, len - at, &callbacks, &items);

		if (result.status != CBOR_DECODER_FINISHED)
			return false;
		at += result.read;
	}
	return items < len;
}

static void decode_payload(const struct usock_handler *handler, const uint8_t *payload, size_t len)
{
	struct cbor_load_result result;
	cbor_item_t *root;

	/* The frames of a firmware update are not CBOR: no complaint. */
	root = claims_fit(payload, len) ? cbor_load(payload, len, &result) : NULL;
	if (!root)
		return;

	for (size_t i = 0; cbor_isa_map(root) && i < cbor_map_size(root); i++) {
		const struct cbor_pair *message = &cbor_map_handle(root)[i];

		if (!message->value || !cbor_isa_map(message->value))
			continue;
		for (size_t k = 0; k < cbor_map_size(message->value); k++)
			decode_pair(handler, message->key, &cbor_map_handle(message->value)[k]);
	}
	cbor_decref(&root);
}

/*
 * Returns how many bytes at @data are done with, or 0 to wait for more. A bad frame costs
 * one byte only, because the next good one may begin anywhere inside it.
 */
static size_t take_frame(const struct usock_handler *handler, const uint8_t *data, size_t len,
			 bool at_end)
{
	const uint8_t *payload;
	size_t size;

	if (len < USOCK_HEADER_SIZE)
		return at_end && len;
	if (data[0] != SYNC_0 || data[1] != SYNC_1 ||
	    get_le16(data + OFFSET_CRC) != usock_crc(data, OFFSET_CRC))
		return 1;

	payload = data + USOCK_HEADER_SIZE;
	size = get_le16(data + OFFSET_LENGTH);
	if (size > USOCK_MAX_PAYLOAD) {
		complain(handler, "a frame of more than 2048 bytes");
		return 1;
	}
	if (len < size + USOCK_OVERHEAD) {
		if (at_end)
			complain(handler, "an unfinished frame");
		return at_end;
	}
	if (get_le16(payload + size) != usock_crc(payload, size)) {
		complain(handler, "a frame with a bad CRC");
		return 1;
	}
	decode_payload(handler, payload, size);
	return size + USOCK_OVERHEAD;
}

static void take_frames(struct usock_parser *parser, bool at_end)
{
	size_t at = 0, taken;

	do {
		taken = take_frame(&parser->handler, parser->buffer + at, parser->len - at, at_end);
		at += taken;
	} while (taken);
	parser->len -= at;
	memmove(parser->buffer, parser->buffer + at, parser->len);
}

void usock_parse(struct usock_parser *parser, const uint8_t *data, size_t len)
{
	while (len) {
		size_t part = MIN(len, sizeof(parser->buffer) - parser->len);

		memcpy(parser->buffer + parser->len, data, part);
		parser->len += part;
		data += part;
		len -= part;
		take_frames(parser, false);
	}
}

void usock_parse_end(struct usock_parser *parser)
{
	take_frames(parser, true);
}
