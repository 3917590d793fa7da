// SPDX-License-Identifier: GPL-2.0
/* usock frames and their CBOR, in both directions. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "tools/bridge/usock_codec.h"
#include "fixture.h"
#include "usock_frames.h"

#define LOW "aux-battery/voltage=11400 "

static char heard[1024];

static void on_value(void *userdata, const struct usock_field *field, const char *text)
{
	size_t len = strlen(heard);

	snprintf(heard + len, sizeof(heard) - len, "%s/%s=%s ", field->hash, field->name, text);
}

static void on_reset(void *userdata, const struct usock_reset *reset)
{
	size_t len = strlen(heard);

	snprintf(heard + len, sizeof(heard) - len, "reset %" PRId64 " %" PRId64 " ", reset->reason,
		 reset->count);
}

static void on_problem(void *userdata, const char *what)
{
	size_t len = strlen(heard);

	snprintf(heard + len, sizeof(heard) - len, "[%s] ", what);
}

static void assert_bytes_give(const uint8_t *data, size_t len, const char *expected)
{
	for (size_t piece = 1; piece <= len; piece += piece < 64 ? 1 : 500) {
		struct usock_parser parser = { .handler = { on_value, on_reset, on_problem,
							    NULL } };

		heard[0] = '\0';
		for (size_t at = 0; at < len; at += piece)
			usock_parse(&parser, data + at, len - at < piece ? len - at : piece);
		on_problem(NULL, "end");
		usock_parse_end(&parser);
		assert_string_equal(heard, expected);
	}
}

static void assert_stream_gives(const char *hex, const char *expected)
{
	uint8_t data[256];

	assert_bytes_give(data, from_hex(data, hex), expected);
}

static void assert_payload_gives(uint8_t id, const char *hex, const char *expected)
{
	uint8_t payload[128], frame[256];
	char whole[512];

	snprintf(whole, sizeof(whole), "%s[end] ", expected);
	assert_bytes_give(frame, usock_frame(frame, id, payload, from_hex(payload, hex)), whole);
}

static void crc_has_the_standard_check_value(void **state)
{
	assert_int_equal(usock_crc((const uint8_t *)"123456789", 9), 0xbb3d);
}

static void the_largest_value_fits_a_frame(void **state)
{
	const struct usock_message message = { 0xaa00, 0xaa02, INT32_MAX };
	uint8_t frame[USOCK_MAX_SENT];
	size_t len = usock_encode(frame, &message);

	assert_hex_equal(frame + USOCK_HEADER_SIZE, len - USOCK_OVERHEAD,
			 "A1 19 AA 00 A1 19 AA 02 1A 7F FF FF FF");
}

static void decodes_every_field(void **state)
{
	assert_payload_gives(0x40, "A1 18 40 A3 18 41 19 2C 88 18 43 63 6F 66 66 18 44 18 4B",
			     LOW "aux-battery/charge-status=off aux-battery/charge=75 ");
	assert_payload_gives(0x60, "A1 18 60 A2 18 61 01 18 62 39 01 F3",
			     "cb-battery/charge=1 cb-battery/current=-500 ");
	assert_payload_gives(0x60, "A1 18 60 A2 18 63 03 18 64 04",
			     "cb-battery/remaining-capacity=3 cb-battery/full-capacity=4 ");
	assert_payload_gives(0x60, "A1 18 60 A2 18 65 1A 00 3D 09 00 18 66 24",
			     "cb-battery/cell-voltage=4000000 cb-battery/temperature=-5 ");
	assert_payload_gives(0x60, "A1 18 60 A2 18 67 07 18 72 00",
			     "cb-battery/cycle-count=7 cb-battery/charge-status=not-charging ");
	assert_payload_gives(0x60, "A1 18 60 A2 18 72 01 18 72 02",
			     "cb-battery/charge-status=charging cb-battery/charge-status=unknown ");
}

static void decodes_a_reset_report(void **state)
{
	const char *bad = "[a reset report that is not a reason and a count] ";

	assert_stream_gives(RESET_4_COUNT_1, "reset 4 1 [end] ");
	/* LibreScoot's service goes by the type alone, so the chip's id is not known. */
	assert_payload_gives(0x00, "A1 19 A0 20 A1 19 A0 21 9F 1A 00 01 00 00 18 63 FF",
			     "reset 65536 99 ");
	assert_payload_gives(0x20, "A1 19 A0 20 A1 19 A0 21 04", bad);
	assert_payload_gives(0x20, "A1 19 A0 20 A1 19 A0 21 81 04", bad);
	assert_payload_gives(0x20, "A1 19 A0 20 A1 19 A0 21 82 04 60", bad);
	assert_payload_gives(0x20, "A1 19 A0 20 A1 19 A0 23 00", "");
	assert_payload_gives(0x20, "A1 18 20 A1 19 A0 21 82 04 01", "");
}

static void takes_any_encoding_and_passes_over_unknown_keys(void **state)
{
	assert_payload_gives(0x40, "BF 19 00 40 BF 19 00 41 1A 00 00 2C 88 FF FF", LOW);
	assert_payload_gives(0x40, "A1 18 40 A3 18 42 82 01 A0 18 61 05 18 41 19 2C 88", LOW);
}

static void skips_other_payloads(void **state)
{
	assert_payload_gives(0x20, "A1 18 20 A1 18 41 01", "");
	assert_payload_gives(0x40, "A1 19 A0 40 A1 18 41 01", "");
	assert_payload_gives(0x40, "", "");
	assert_payload_gives(0x40, "FF FE 00", "");
	assert_payload_gives(0x40, "A1 18 40 05", "");
	assert_payload_gives(0x40, "A1 18 40 A2 18 41 01", "");
	/* An array that claims 2^40 items */
	assert_payload_gives(0x40, "9B 00 00 01 00 00 00 00 00", "");
}

static void names_a_value_of_the_wrong_kind(void **state)
{
	assert_payload_gives(0x40, "A1 18 40 A2 18 44 61 31 18 41 19 2C 88",
			     "[aux-battery charge: not a whole number] " LOW);
	assert_payload_gives(0x40, "A1 18 40 A1 18 41 3B FF FF FF FF FF FF FF FF",
			     "[aux-battery voltage: not a whole number] ");
	assert_payload_gives(0x40, "A1 18 40 A1 18 43 62 41 0A",
			     "[aux-battery charge-status: not a short printable text] ");
}

static void finds_the_next_frame(void **state)
{
	assert_stream_gives("F6 F6 " AUX_11400_MV " F6 " AUX_11400_MV, LOW LOW "[end] ");
	assert_stream_gives("00 F6 D9 40 FF 12 F6 D9 " AUX_11400_MV, LOW "[end] ");
	assert_stream_gives(HEADER_OF_2049 " " AUX_11400_MV,
			    "[a frame of more than 2048 bytes] " LOW "[end] ");
	assert_stream_gives(HEADER_OF_12 " A1 " AUX_11400_MV,
			    "[a frame with a bad CRC] " LOW "[end] ");
	assert_stream_gives(HEADER_OF_2000 " " AUX_11400_MV, "[end] [an unfinished frame] " LOW);
}

static void no_flipped_bit_gets_through(void **state)
{
	uint8_t data[64];
	size_t len = from_hex(data, AUX_12600_MV " " AUX_11400_MV);

	for (size_t bit = 0; bit < len / 2 * 8; bit++) {
		bool in_header = bit / 8 < USOCK_HEADER_SIZE;

		data[bit / 8] ^= 1 << bit % 8;
		assert_bytes_give(data, len,
				  in_header ? LOW "[end] " :
					      "[a frame with a bad CRC] " LOW "[end] ");
		data[bit / 8] ^= 1 << bit % 8;
	}
}

static void accepts_2048_bytes(void **state)
{
	uint8_t payload[2048] = { 0 }, frame[2048 + USOCK_OVERHEAD];

	/* The voltage, then an unknown key with 2035 bytes */
	from_hex(payload, "A1 18 40 A2 18 41 19 2C 88 00 59 07 F3");
	assert_bytes_give(frame, usock_frame(frame, 0x40, payload, sizeof(payload)), LOW "[end] ");
}

int main(void)
{
	const struct CMUnitTest bridge_usock_codec[] = {
		TEST(crc_has_the_standard_check_value),
		TEST(the_largest_value_fits_a_frame),
		TEST(decodes_every_field),
		TEST(decodes_a_reset_report),
		TEST(takes_any_encoding_and_passes_over_unknown_keys),
		TEST(skips_other_payloads),
		TEST(names_a_value_of_the_wrong_kind),
		TEST(finds_the_next_frame),
		TEST(no_flipped_bit_gets_through),
		TEST(accepts_2048_bytes),
	};

	return cmocka_run_group_tests(bridge_usock_codec, NULL, NULL);
}
