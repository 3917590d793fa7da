// SPDX-License-Identifier: GPL-2.0
/*
 * Nokia's battery query protocol. After the greeting a request is type (2), subtype (2) and
 * flags (4); its reply is a bare record whose size depends on the type.
 */
#include <stdlib.h>
#include <string.h>

#include "bridge/bme_codec.h"
#include "bridge/bytes.h"

#define GREETING "BMentity"
#define BARS	 4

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

static size_t reply_temperature(uint8_t *reply, const struct supply_sample *s, uint32_t flags)
{
	put_le32(reply + 4, flags);
	put_field(reply + 12, kelvin(s));
	return 28;
}

static size_t reply_battery(uint8_t *reply, const struct supply_sample *s)
{
	put_milli(reply + 14, s->voltage_uv);
	put_field(reply + 16, s->seconds_to_empty / 60);
	put_milli(reply + 24, s->voltage_uv);
	put_milli(reply + 28, s->average_uv);
	put_le32(reply + 36, magnitude(s->average_ua));
	put_milli(reply + 40, s->charge_uah);
	put_field(reply + 52, bars(s));
	put_field(reply + 56, kelvin(s));
	put_milli(reply + 58, s->full_uah);
	put_milli(reply + 62, s->design_max_uv);
	put_milli(reply + 64, s->design_min_uv);
	return 76;
}

static size_t reply_charger(uint8_t *reply, const struct supply_sample *s)
{
	put_milli(reply + 30, s->voltage_uv);
	put_milli(reply + 36, s->charging ? magnitude(s->current_ua) : 0);
	reply[46] = s->full;
	return 56;
}

static size_t reply_limits(uint8_t *reply, const struct supply_sample *s)
{
	put_milli(reply + 16, s->design_min_uv);
	put_milli(reply + 18, s->design_min_uv);
	put_field(reply + 20, BARS);
	return 24;
}

/* Returns 0 for a request that the protocol does not have. */
static size_t reply_to(const uint8_t *request, const struct supply_sample *s, uint8_t *reply)
{
	if (get_le16(request + 2))
		return 0;
	memset(reply, 0, BME_MAX_REPLY);
	switch (get_le16(request)) {
	case 0x06:
		return reply_temperature(reply, s, get_le32(request + 4));
	case 0x42:
		return reply_battery(reply, s);
	case 0x43:
		return reply_charger(reply, s);
	case 0x44:
		return reply_limits(reply, s);
	default:
		return 0;
	}
}

static size_t take_byte(struct bme_session *session, uint8_t byte, const struct supply_sample *s,
			uint8_t *reply)
{
	size_t size;

	if (!session->greeted && byte != (uint8_t)GREETING[session->len]) {
		session->error = "its greeting is not " GREETING;
		return 0;
	}
	session->message[session->len++] = byte;
	if (session->len < BME_MESSAGE_SIZE)
		return 0;
	session->len = 0;

	if (!session->greeted) {
		session->greeted = true;
		*reply = '\n';
		return 1;
	}
	size = reply_to(session->message, s, reply);
	if (!size)
		session->error = "its request has an unknown type or subtype";
	return size;
}

size_t bme_answer(struct bme_session *session, const uint8_t *data, size_t len,
		  const struct supply_sample *sample, uint8_t *replies)
{
	size_t size = 0;

	for (size_t i = 0; i < len && !session->error; i++)
		size += take_byte(session, data[i], sample, replies + size);
	return size;
}
