/* SPDX-License-Identifier: GPL-2.0 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "tools/bridge/supply.h"

/* The greeting and every request have this size, and so has the header of a packet. */
#define BME_MESSAGE_SIZE 8
/* The status and the largest record, each behind a header */
#define BME_MAX_REPLY 92

enum bme_dialect {
	BME_PLAIN,   /* replies of a fixed size, and no way to refuse */
	BME_STATUS,  /* a status, and then the record unless that is a refusal */
	BME_PACKETS, /* the same in libbmeipc's packets, which a client chooses by its greeting */
};

/* Starts as all zeros, but for the dialect. */
struct bme_session {
	enum bme_dialect dialect;
	bool greeted;
	size_t len;
	uint8_t message[2 * BME_MESSAGE_SIZE];
	const char *error; /* once set, the client is to be dropped and nothing more is parsed */
};

/* Room for the replies to @len more bytes, whatever came before them, and for a last refusal. */
#define BME_REPLY_ROOM(len) (((len) / BME_MESSAGE_SIZE + 2) * (size_t)BME_MAX_REPLY)

/* Takes a client's stream in pieces of any size. Returns the size of what it put in @replies. */
size_t bme_answer(struct bme_session *session, const uint8_t *data, size_t len,
		  const struct supply_sample *sample, uint8_t *replies);
