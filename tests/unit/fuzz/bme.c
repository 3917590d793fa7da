// SPDX-License-Identifier: GPL-2.0
/* Fuzzes the BME request parser against a count of what each request is owed. */
#include <stdlib.h>
#include <string.h>

#include "tools/bridge/bme_codec.h"
#include "fuzz.h"

#define MAX_STREAM 1024

static const struct supply_sample sample = {
	.present = true,
	.percent = 64,
	.decicelsius = SUPPLY_UNKNOWN,
	.voltage_uv = 52100000,
	.average_ua = -1500000,
};

static size_t reply_size(const uint8_t *request, bool status, size_t header)
{
	static const uint8_t plain[256] = { [0x06] = 28, [0x42] = 76, [0x43] = 56, [0x44] = 24 };
	static const uint8_t record[256] = { [0x06] = 28, [0x42] = 72, [0x43] = 56, [0x44] = 20 };

	if (!plain[request[0]] || request[1] || request[2] || request[3])
		return 0;
	if (!status)
		return plain[request[0]];
	/* The sample has no temperature. */
	if (request[0] == 0x06 && request[4] & 4)
		return header + 4;
	return header + 4 + header + record[request[0]];
}

static size_t bytes_owed(const uint8_t *data, size_t size, bool status, bool *nonsense)
{
	static const char packed[] = "SYNC\x08\0\0\0BMentity";
	size_t header = size && data[0] == 'S' ? 8 : 0, step = header + 8, owed = header + 1;

	status |= header;
	*nonsense = memcmp(data, packed + 8 - header, size < step ? size : step) != 0;
	if (*nonsense || size < step)
		return 0;
	for (size_t at = step; at < size && !*nonsense; at += step) {
		size_t left = size - at;

		*nonsense = memcmp(data + at, packed, left < header ? left : header) != 0;
		if (!*nonsense && left >= step) {
			size_t reply = reply_size(data + at + header, status, header);

			*nonsense = !reply;
			owed += reply;
		}
	}
	return *nonsense && status ? owed + header + 4 : owed;
}

static size_t converse(const uint8_t *data, size_t size, bool status, size_t piece,
		       uint8_t *replies)
{
	struct bme_session session = { .dialect = status ? BME_STATUS : BME_PLAIN };
	size_t total = 0;
	bool nonsense;

	for (size_t at = 0; at < size; at += piece) {
		size_t part = size - at < piece ? size - at : piece;
		/* Exactly the promised room, so that the sanitizer sees a byte too many. */
		uint8_t *room = malloc(BME_REPLY_ROOM(part));
		size_t len = bme_answer(&session, data + at, part, &sample, room);

		memcpy(replies + total, room, len);
		total += len;
		free(room);
	}
	fuzz_assert(total == bytes_owed(data, size, status, &nonsense));
	fuzz_assert(nonsense == !!session.error);
	return total;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static uint8_t whole[BME_REPLY_ROOM(MAX_STREAM)], pieces[BME_REPLY_ROOM(MAX_STREAM)];
	size_t len;

	if (!size || size > MAX_STREAM)
		return 0;
	len = converse(data + 1, size - 1, data[0] & 1, size, whole);
	converse(data + 1, size - 1, data[0] & 1, data[0] / 2 + 1, pieces);
	fuzz_assert(memcmp(whole, pieces, len) == 0);
	return 0;
}
