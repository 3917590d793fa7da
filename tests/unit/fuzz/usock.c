// SPDX-License-Identifier: GPL-2.0
/* Fuzzes the usock parser: the input as a raw stream, and as a payload behind good CRCs. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/bridge/usock_codec.h"
#include "fuzz.h"

struct transcript {
	uint64_t digest; /* of every value and reset, in order */
	const struct usock_field *last_field;
	char last_text[USOCK_TEXT_SIZE];
};

static void on_value(void *userdata, const struct usock_field *field, const char *text)
{
	struct transcript *t = userdata;
	char number[32];

	fuzz_assert(field >= usock_fields && field < usock_fields + USOCK_FIELDS);
	fuzz_assert(fuzz_is_text(text, USOCK_TEXT_SIZE));
	if (field->format == USOCK_NUMBER) {
		snprintf(number, sizeof(number), "%lld", strtoll(text, NULL, 10));
		fuzz_assert(strcmp(number, text) == 0);
	}
	t->digest = t->digest * 257 + field->key;
	for (const char *c = text; *c; c++)
		t->digest = t->digest * 257 + *c;
	t->last_field = field;
	snprintf(t->last_text, sizeof(t->last_text), "%s", text);
}

static void on_reset(void *userdata, const struct usock_reset *reset)
{
	struct transcript *t = userdata;

	t->digest = (t->digest * 257 + reset->reason) * 257 + reset->count;
}

static void on_problem(void *userdata, const char *what)
{
	fuzz_assert(*what);
}

/* Whatever came before a pause, the frame after it arrives. */
static void check_recovery(struct usock_parser *parser, const struct transcript *t)
{
	const struct usock_message voltage = { 0x0040, 0x0041, 11400 };
	uint8_t frame[USOCK_MAX_SENT];

	fuzz_assert(parser->len == 0);
	usock_parse(parser, frame, usock_encode(frame, &voltage));
	fuzz_assert(t->last_field == usock_fields && strcmp(t->last_text, "11400") == 0);
}

static uint64_t digest_of(const uint8_t *data, size_t size, size_t piece)
{
	struct transcript t = { 0 };
	struct usock_parser parser = { .handler = { on_value, on_reset, on_problem, &t } };

	for (size_t at = 0; at < size; at += piece) {
		usock_parse(&parser, data + at, size - at < piece ? size - at : piece);
		fuzz_assert(parser.len < sizeof(parser.buffer));
	}
	usock_parse_end(&parser);
	check_recovery(&parser, &t);
	return t.digest;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	uint8_t payload[USOCK_MAX_PAYLOAD], frame[USOCK_MAX_PAYLOAD + USOCK_OVERHEAD];
	size_t piece, head, len;
	uint8_t id;

	if (!size)
		return 0;
	piece = data[0] / 4 + 1;
	id = data[0] & 1 ? 0x40 : 0x60;
	head = data[0] & 2 ? 3 : 0;
	data++;
	size--;

	/* How the stream is cut makes no difference. */
	fuzz_assert(digest_of(data, size, piece) == digest_of(data, size, size));

	if (head + size > sizeof(payload))
		return 0;
	/* Half of the inputs get "{type:" for free, to reach the keys sooner. */
	memcpy(payload, (uint8_t[]){ 0xa1, 0x18, id }, head);
	memcpy(payload + head, data, size);
	len = usock_frame(frame, id, payload, head + size);
	fuzz_assert(digest_of(frame, len, piece) == digest_of(frame, len, len));
	return 0;
}
