// SPDX-License-Identifier: GPL-2.0
/* Fuzzes the BME request parser against a count of what each request is owed. */
#include <stdlib.h>
#include <string.h>

#include "bridge/bme_codec.h"
#include "fuzz.h"

#define MAX_STREAM 1024

static const struct supply_sample sample = {
	.present = true,
	.percent = 64,
	.decicelsius = SUPPLY_UNKNOWN,
	.voltage_uv = 52100000,
	.average_ua = -1500000,
};

static size_t bytes_owed(const uint8_t *data, size_t size, bool *nonsense)
{
	static const uint8_t sizes[256] = { [0x06] = 28, [0x42] = 76, [0x43] = 56, [0x44] = 24 };
	size_t owed = 1;

	*nonsense = memcmp(data, "BMentity", size < 8 ? size : 8) != 0;
	if (*nonsense || size < 8)
		return 0;
	for (size_t at = 8; at + 8 <= size; at += 8) {
		*nonsense = !sizes[data[at]] || data[at + 1] || data[at + 2] || data[at + 3];
		if (*nonsense)
			break;
		owed += sizes[data[at]];
	}
	return owed;
}

static size_t converse(const uint8_t *data, size_t size, size_t piece, uint8_t *replies)
{
	struct bme_session session = { 0 };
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
	fuzz_assert(total == bytes_owed(data, size, &nonsense));
	fuzz_assert(nonsense == !!session.error);
	return total;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static uint8_t whole[BME_REPLY_ROOM(MAX_STREAM)], pieces[BME_REPLY_ROOM(MAX_STREAM)];
	size_t len;

	if (!size || size > MAX_STREAM)
		return 0;
	len = converse(data + 1, size - 1, size, whole);
	converse(data + 1, size - 1, data[0] + 1, pieces);
	fuzz_assert(memcmp(whole, pieces, len) == 0);
	return 0;
}
