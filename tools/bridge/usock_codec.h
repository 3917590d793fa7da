/* SPDX-License-Identifier: GPL-2.0 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "tools/bridge/supply.h"

#define USOCK_HEADER_SIZE 7
#define USOCK_OVERHEAD	  (USOCK_HEADER_SIZE + 2)
#define USOCK_MAX_PAYLOAD 2048
/* One key a frame: two map heads, two 16-bit keys and a 32-bit value. */
#define USOCK_MAX_SENT	(USOCK_OVERHEAD + 13)
#define USOCK_TEXT_SIZE 64

#define USOCK_START_MESSAGES 6
#define USOCK_SLOT_KEYS	     4
#define USOCK_FIELDS	     11

struct usock_message {
	uint16_t type;
	uint16_t key;
	int64_t value; /* SUPPLY_UNKNOWN: not to be sent */
};

/* A value that the chip reports, and its place in Redis. */
struct usock_field {
	uint16_t type;
	uint16_t key;
	enum {
		USOCK_NUMBER,
		USOCK_TEXT,
		USOCK_CHARGE_STATUS
	} format;
	const char *hash;
	const char *name;
};

/* The chip's report that it has restarted. */
struct usock_reset {
	int64_t reason;
	int64_t count;
};

struct usock_handler {
	void (*value)(void *userdata, const struct usock_field *field, const char *text);
	void (*reset)(void *userdata, const struct usock_reset *reset);
	void (*problem)(void *userdata, const char *what);
	void *userdata;
};

struct usock_parser {
	struct usock_handler handler;
	size_t len;
	uint8_t buffer[USOCK_OVERHEAD + USOCK_MAX_PAYLOAD];
};

extern const struct usock_message usock_start_messages[USOCK_START_MESSAGES];
extern const struct usock_message usock_reset_ack;
extern const struct usock_field usock_fields[USOCK_FIELDS];

uint16_t usock_crc(const uint8_t *data, size_t len);

/* Both return the frame's size. @frame holds @len + USOCK_OVERHEAD, or USOCK_MAX_SENT, bytes. */
size_t usock_frame(uint8_t *frame, uint8_t id, const uint8_t *payload, size_t len);
size_t usock_encode(uint8_t *frame, const struct usock_message *message);

void usock_describe_slot(unsigned int slot, const struct supply_sample *sample,
			 struct usock_message messages[USOCK_SLOT_KEYS]);

/* Takes the stream in pieces of any size. */
void usock_parse(struct usock_parser *parser, const uint8_t *data, size_t len);

/* The line has gone quiet: gives up on an unfinished frame and finds those it had swallowed. */
void usock_parse_end(struct usock_parser *parser);
