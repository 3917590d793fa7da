// SPDX-License-Identifier: GPL-2.0
/*
 * Nokia's battery query protocol. After the greeting a request is type (2), subtype (2) and
 * flags (4). Its reply is a status (4) and a record, laid out as in libbmeipc's bmemsg.h.
 */
#include <stdlib.h>
#include <string.h>

#include "tools/bridge/bme_codec.h"
#include "tools/bridge/bytes.h"

#define GREETING "BMentity"
/* A packet's header is this word and the size (4) of what follows. */
#define SYNC	       "SYNC"
#define MESSAGE_HEADER SYNC "\x08\0\0\0"

#define TYPE_INFO    0x06
#define TYPE_BATTERY 0x42
#define TYPE_CHARGER 0x43
#define TYPE_LIMITS  0x44

#define INFO_WANTS_TEMPERATURE 0x0004

#define STATUS_OK      0
#define STATUS_REFUSED (-1)
#define MAX_RECORD     72
#define BARS	       4

/* The format cannot say "unknown" or "too large", and a clipped number would be a false one. */
static void put_field(uint8_t *field, int64_t value)
{
	put_le16(field, value >= 0 && value <= UINT16_MAX ? value : 0);
}

static void put_milli(uint8_t *field, int64_t micro)
{
	put_field(field, supply_milli(micro));
}

/* Drivers disagree on the sign of a discharge, and the fields have none. */
static int64_t magnitude(int64_t current)
{
	return current == SUPPLY_UNKNOWN ? 0 : llabs(current);
}

static int64_t kelvin(const struct supply_sample *s)
{
	return s->decicelsius == SUPPLY_UNKNOWN ? 0 : (s->decicelsius * 10 + 27315 + 50) / 100;
}

static int64_t bars(const struct supply_sample *s)
{
	if (s->percent == SUPPLY_UNKNOWN)
		return 0;
	return s->percent ? (s->percent * BARS + 99) / 100 : 1;
}

static size_t fill_info(uint8_t *record, const struct supply_sample *s, uint32_t flags)
{
	put_le32(record + 4, flags);
	put_field(record + 12, kelvin(s));
	return 28;
}

static size_t fill_battery(uint8_t *record, const struct supply_sample *s)
{
	put_milli(record + 10, s->voltage_uv);
	put_field(record + 12, s->seconds_to_empty / 60);
	put_milli(record + 20, s->voltage_uv);
	put_milli(record + 24, s->average_uv);
	put_le32(record + 32, magnitude(s->average_ua));
	put_milli(record + 36, s->charge_uah);
	put_field(record + 48, bars(s));
	put_field(record + 52, kelvin(s));
	put_milli(record + 54, s->full_uah);
	put_milli(record + 58, s->design_max_uv);
	put_milli(record + 60, s->design_min_uv);
	return 72;
}

static size_t fill_charger(uint8_t *record, const struct supply_sample *s)
{
	put_milli(record + 30, s->voltage_uv);
	put_milli(record + 36, s->charging ? magnitude(s->current_ua) : 0);
	record[46] = s->full;
	return 56;
}

static size_t fill_limits(uint8_t *record, const struct supply_sample *s)
{
	put_milli(record + 12, s->design_min_uv);
	put_milli(record + 14, s->design_min_uv);
	put_field(record + 16, BARS);
	return 20;
}

/* Returns the record's size, or 0 for a request that is not served. */
static size_t fill(uint8_t *record, const struct supply_sample *s, uint32_t type, uint32_t flags)
{
	switch (type) {
	case TYPE_INFO:
		return fill_info(record, s, flags);
	case TYPE_BATTERY:
		return fill_battery(record, s);
	case TYPE_CHARGER:
		return fill_charger(record, s);
	case TYPE_LIMITS:
		return fill_limits(record, s);
	default:
		return 0;
	}
}

/* dsme takes any small number for degrees Celsius, so a zero would pass for a temperature. */
static bool knows(const struct supply_sample *s, uint32_t type, uint32_t flags)
{
	if (type == TYPE_INFO && flags & INFO_WANTS_TEMPERATURE)
		return s->decicelsius != SUPPLY_UNKNOWN;
	return s->present;
}

static size_t header_size(const struct bme_session *session)
{
	return session->dialect == BME_PACKETS ? BME_MESSAGE_SIZE : 0;
}

static size_t put_part(const struct bme_session *session, uint8_t *reply, const void *data,
		       size_t len)
{
	size_t header = header_size(session);

	if (header) {
		put_le32(reply, get_le32((const uint8_t *)SYNC));
		put_le32(reply + 4, len);
	}
	memcpy(reply + header, data, len);
	return header + len;
}

static size_t put_status(const struct bme_session *session, uint8_t *reply, int32_t status)
{
	uint8_t word[4];

	put_le32(word, status);
	return put_part(session, reply, word, sizeof(word));
}

static size_t give_up(struct bme_session *session, uint8_t *reply, const char *why)
{
	session->error = why;
	if (!session->greeted || session->dialect == BME_PLAIN)
		return 0;
	return put_status(session, reply, STATUS_REFUSED);
}

static size_t reply_to(struct bme_session *session, const uint8_t *request,
		       const struct supply_sample *s, uint8_t *reply)
{
	/* Read with its subtype, which is 0 in all that is served. */
	uint32_t type = get_le32(request), flags = get_le32(request + 4);
	bool plain = session->dialect == BME_PLAIN;
	uint8_t record[MAX_RECORD] = { 0 };
	size_t size = fill(record, s, type, flags), at = 0;

	if (!size)
		return give_up(session, reply, "its request has an unknown type or subtype");
	if (!plain && !knows(s, type, flags))
		return put_status(session, reply, STATUS_REFUSED);
	/* Clients of the plain dialect count the status as a part of these two records. */
	if (!plain || type == TYPE_BATTERY || type == TYPE_LIMITS)
		at = put_status(session, reply, STATUS_OK);
	return at + put_part(session, reply + at, record, size);
}

static size_t take_byte(struct bme_session *session, uint8_t byte, const struct supply_sample *s,
			uint8_t *reply)
{
	size_t at = session->len, header;

	if (!session->greeted && !at && byte == SYNC[0])
		session->dialect = BME_PACKETS;
	header = header_size(session);

	if (at < header && byte != (uint8_t)MESSAGE_HEADER[at])
		return give_up(session, reply, "what it sent is no " SYNC " packet of 8 bytes");
	if (at >= header && !session->greeted && byte != (uint8_t)GREETING[at - header])
		return give_up(session, reply, "its greeting is not " GREETING);
	session->message[session->len++] = byte;
	if (session->len < header + BME_MESSAGE_SIZE)
		return 0;
	session->len = 0;

	if (session->greeted)
		return reply_to(session, session->message + header, s, reply);
	session->greeted = true;
	return put_part(session, reply, "\n", 1);
}

size_t bme_answer(struct bme_session *session, const uint8_t *data, size_t len,
		  const struct supply_sample *sample, uint8_t *replies)
{
	size_t size = 0;

	for (size_t i = 0; i < len && !session->error; i++)
		size += take_byte(session, data[i], sample, replies + size);
	return size;
}
