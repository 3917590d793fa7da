/* SPDX-License-Identifier: GPL-2.0 */
#ifndef BRIDGE_BME_CODEC_H
#define BRIDGE_BME_CODEC_H

#include <stddef.h>
#include <stdint.h>

#include "bridge/supply.h"

/* The greeting and every request have this size. */
#define BME_MESSAGE_SIZE 8
#define BME_MAX_REPLY	 76

struct bme_session {
	bool greeted;
	size_t len;
	uint8_t message[BME_MESSAGE_SIZE];
	const char *error; /* once set, the client is to be dropped and nothing more is parsed */
};

/* Room for the replies to @len more bytes, whatever came before them. */
#define BME_REPLY_ROOM(len) (((len) / BME_MESSAGE_SIZE + 1) * (size_t)BME_MAX_REPLY)

/* Takes a client's stream in pieces of any size. Returns the size of what it put in @replies. */
size_t bme_answer(struct bme_session *session, const uint8_t *data, size_t len,
		  const struct supply_sample *sample, uint8_t *replies);

#endif
