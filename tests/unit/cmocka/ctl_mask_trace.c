// SPDX-License-Identifier: GPL-2.0
/* A masked trace stays useful, and reads the same whichever pack was in it. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <string.h>

#include "tools/batteryctl/batteryctl.h"
#include "support/messages.h"

#define READINGS "a0 c7 d8 ff 02 1c 2c 35 e8 80 00 00 1e 1e 64 00"
#define IDLE	 "28 48 16 b9"
#define WHOLE	 64

struct identity {
	const char *uid, *serial_start, *serial_end, *date;
};

/* They differ in every byte. */
static const struct identity packs[] = {
	{ "04 11 22 33 44 55 66", "54 2d 55 4e 55 32 31 30 36 30 34 30", "30 30 31 30",
	  "32 30 32 31 30 36 30 34" },
	{ "1d a1 b2 c3 d4 e5 f6", "53 2b 56 4d 56 39 38 37 35 34 33 39", "38 37 36 35",
	  "31 39 39 38 31 32 33 31" },
};

static struct {
	size_t count;
	struct slot_packet packets[2 * UNU_BATTERY_TRACE_LEN];
} trace;
static struct aliases aliases;
static size_t segment_size;
static char *output;

static void start(size_t size)
{
	trace.count = 0;
	aliases = (struct aliases){ 0 };
	segment_size = size;
}

static void add(const char *format, ...) PRINTF_LIKE(1, 2);

/* A message, which goes in segments if it is the chip's. */
static void add(const char *format, ...)
{
	struct slot_packet whole;
	size_t at = 3;
	char line[256];
	va_list args;

	va_start(args, format);
	vsnprintf(line, sizeof(line), format, args);
	va_end(args);
	whole = packet_from_text(line);

	do {
		size_t len = MIN(whole.len - at, whole.from_host ? WHOLE : segment_size);
		struct slot_packet packet = whole;

		memcpy(packet.data + 3, whole.data + at, len);
		at += len;
		packet.data[0] |= at < whole.len ? 0x10 : 0;
		packet.data[2] = len;
		packet.len = 3 + len;
		packet.number = trace.count;
		trace.packets[trace.count++] = packet;
	} while (at < whole.len);
}

static void activate(const struct identity *pack, int type)
{
	add("> 21 03 03 01 00 01");
	add("< 41 03 01 00");
	add("< 61 03 11 01 0%d 00 0c 44 00 07 %s 01 00 00", type, pack->uid);
	if (type == 2)
		add("< 61 05 17 01 01 02 00 ff 01 0c 44 00 07 %s 01 00 00 00 00 00", pack->uid);
	else
		add("< 61 05 1b 01 02 04 00 ff 01 0c 44 00 07 %s 01 20 00 00 00 04 %s", pack->uid,
		    pack->serial_end);
}

static void ask(int type, unsigned int address)
{
	if (type == 2)
		add("> 00 00 02 30 %02x", address / 4);
	else
		add("> 00 00 05 00 b0 03 %02x 10", address & 0xff);
	add("< 60 06 03 01 00 01");
}

static void answer(const struct identity *pack, int type, unsigned int address)
{
	const char *status = type == 2 ? "00" : "90 00";

	if (address == 0x300)
		add("< 00 00 00 " READINGS " %s", status);
	else if (address == 0x310)
		add("< 00 00 00 " IDLE " %s %s", pack->serial_start, status);
	else
		add("< 00 00 00 %s %s 57 00 1d 01 %s", pack->serial_end, pack->date, status);
}

static void visit(const struct identity *pack, int type)
{
	activate(pack, type);
	for (unsigned int address = 0x300; address <= 0x320; address += 0x10) {
		ask(type, address);
		answer(pack, type, address);
	}
}

/* Masking shows the most of a pack that the driver has read. */
static void put_in_a_slot(const struct identity *pack)
{
	struct slot_state state = { .has_sample = true };

	for (char *at = (char *)pack->uid; *at;)
		state.uid[state.uid_len++] = strtoul(at, &at, 16);
	mask_state(&aliases, &state);
}

static const char *masked(void)
{
	struct trace printer = { .hex = true, .aliases = &aliases };
	struct style style = { 0 };
	size_t len;

	free(output);
	style.file = open_memstream(&output, &len);
	/* A report too looks through the trace before it prints it. */
	for (size_t i = 0; i < trace.count; i++)
		mask_packet(&printer.masks[0], &aliases, &trace.packets[i]);
	for (size_t i = 0; i < trace.count; i++)
		render_packet(&style, &printer, &trace.packets[i]);
	fclose(style.file);
	return output;
}

static void assert_has(const char *part)
{
	if (!strstr(output, part))
		fail_msg("no '%s' in:\n%s", part, output);
}

static void assert_lacks(const char *part)
{
	if (strstr(output, part))
		fail_msg("'%s' in:\n%s", part, output);
}

static void test_commands_codes_and_readings_stay(void **unused)
{
	start(WHOLE);
	visit(&packs[0], 2);
	add("> 00 00 06 a2 cc 50 50 50 50");
	add("< 00 00 02 03 00");
	visit(&packs[1], 4);
	add("> 00 00 09 00 d6 03 30 04 0d f0 fe ca");
	add("< 00 00 02 90 00");
	activate(&packs[0], 2);
	ask(2, 0x320);
	add("< 00 00 11 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00");
	masked();

	assert_has("RF_DISCOVER_NTF target 1, Type 2, UID xxxxxxxxxxxxxx <tag 1>\n");
	assert_has(
		" 61 05 17 01 01 02 00 ff 01 0c 44 00 07 xx xx xx xx xx xx xx xx xx xx xx xx xx\n");
	assert_has("T2 DATA a0c7d8ff 021c2c35 e8800000 1e1e6400\n");
	assert_has("T2 DATA 284816b9 xxxxxxxx xxxxxxxx xxxxxxxx (idle)\n");
	assert_has("T2 DATA xxxxxxxx xxxxxxxx xxxxxxxx 57001d01\n");
	assert_has("T2 WRITE 0x0330 ON\n");
	assert_has("T2 NAK arbiter busy\n");
	assert_has("RF_INTF_ACTIVATED_NTF Type 4, UID xxxxxxxxxxxxxx <tag 2>\n");
	assert_has(" 07 xx xx xx xx xx xx xx xx xx xx xx xx xx xx xx xx xx\n");
	assert_has(" 00 00 12 " READINGS " 90 00\n");
	assert_has("T4 ok 284816b9 xxxxxxxx xxxxxxxx xxxxxxxx (idle)\n");
	assert_has("T4 UPDATE 0x0330 OFF\n");
	assert_has("T4 ok\n");
	assert_has("T2 DATA 00000000 00000000 00000000 00000000\n");
	assert_lacks("<tag 3>");
}

static void test_start_up_is_shown_whole(void **unused)
{
	start(WHOLE);
	add("> 20 00 01 00");
	add("< 40 00 03 00 11 00");
	add("> 20 01 00");
	add("< 40 01 19 00 03 1e 03 00 08 00 01 02 03 80 81 82 83 02 d0 02 ff 02 00 04 88 10 01 a0");
	add("> 2f 02 00");
	add("< 4f 02 05 00 00 00 9f 97");
	add("> 20 03 03 01 a0 03");
	add("< 40 03 06 00 01 a0 03 01 08");
	add("> 20 03 02 01 00");
	add("< 40 03 06 00 01 00 02 f4 01");
	add("> 2f 14 02 04 35");
	add("< 4f 14 06 00 04 90 01 f4 01");
	add("> 20 02 05 01 00 02 f4 01");
	add("< 40 02 02 00 00");
	add("< 60 07 01 a1");
	add("< 60 08 02 b2 00");
	add("< 61 06 02 00 00");
	add("< 60 00 06 a0 00 b1 ab 20 00");
	masked();
	assert_has("firmware 01.a0");
	assert_lacks("xx");
}

static void test_segments_keep_only_their_headers(void **unused)
{
	start(5);
	visit(&packs[0], 2);
	masked();
	assert_has("DATA xx xx xx xx xx (segment)\n                 10 00 05 xx xx xx xx xx\n");
	assert_lacks("a0");
}

static void test_another_cards_memory_is_hidden(void **unused)
{
	for (int is_pack = 0; is_pack < 2; is_pack++) {
		start(WHOLE);
		if (is_pack)
			put_in_a_slot(&packs[1]);
		visit(&packs[0], 2);
		activate(&packs[1], 2);
		ask(2, 0x310);
		add("< 00 00 11 81 82 83 84 85 86 87 88 89 8a 8b 8c 8d 8e 8f 80 00");
		masked();
		/* If the driver takes it for a pack, its unknown state is what a report is for. */
		assert_has(is_pack ? "DATA 81828384 xxxxxxxx xxxxxxxx xxxxxxxx\n" :
				     "DATA xxxxxxxx xxxxxxxx xxxxxxxx xxxxxxxx\n");
	}
}

/* This serial number is no text, so only the order of the packets gives the answer away. */
static void test_a_late_answer_is_not_taken_for_the_readings(void **unused)
{
	start(WHOLE);
	visit(&packs[0], 2);
	ask(2, 0x320);
	ask(2, 0x300);
	add("< 00 00 11 81 82 83 84 85 86 87 88 89 8a 8b 8c 8d 8e 8f 80 00");
	masked();
	assert_has("DATA xxxxxxxx xxxxxxxx xxxxxxxx xxxxxxxx\n");
}

/* The card may be the owner's, and its memory need not look like text. */
static void test_a_card_is_not_taken_for_the_pack_before_it(void **unused)
{
	for (int loss = 0; loss < 3; loss++) {
		struct slot_packet *activation;

		start(WHOLE);
		visit(&packs[0], 2);
		activate(&packs[1], 2);
		activation = &trace.packets[trace.count - 1];
		if (loss == 1)
			activation->data[0] = 0xff;
		if (loss == 2)
			activation->data[6] = 0x01; /* It is not NFC-A, so it has no UID. */
		ask(2, 0x300);
		add("< 00 00 11 81 82 83 84 85 86 87 88 89 8a 8b 8c 8d 8e 8f 80 00");
		masked();
		assert_lacks("81 82");
	}
}

/* The first byte is a payload's, and has the bit that would announce more segments. */
static void test_a_false_header_leaves_no_mark_on_the_next_packet(void **unused)
{
	start(WHOLE);
	add("< 74 11 00");
	add("< 60 06 03 01 00 01");
	masked();
	assert_has("< INVALID xx xx xx\n");
	assert_has("< CORE_CONN_CREDITS_NTF +1\n");
}

static void drop(size_t first, size_t count)
{
	trace.count -= count;
	memmove(&trace.packets[first], &trace.packets[first + count],
		(trace.count - first) * sizeof(trace.packets[0]));
}

static void ring_starts_here(size_t i, size_t variant)
{
	drop(0, i);
}

static void ring_ends_here(size_t i, size_t variant)
{
	trace.count = i;
}

static void packets_are_lost(size_t i, size_t variant)
{
	drop(i, MIN(variant + 1, trace.count - i));
}

static void packets_are_never_read(size_t i, size_t variant)
{
	packets_are_lost(i, variant);
	for (size_t number = 0; number < trace.count; number++)
		trace.packets[number].number = number;
}

static void header_has_a_bit_flipped(size_t i, size_t variant)
{
	trace.packets[i].data[variant / 8] ^= BIT(variant % 8);
}

static void payload_has_a_bit_flipped(size_t i, size_t variant)
{
	trace.packets[i].data[3 + variant / 8] ^= BIT(variant % 8);
}

static void pad(struct slot_packet *packet, size_t from)
{
	memset(packet->data + from, 0xff, sizeof(packet->data) - from);
}

static void packet_ends_early(size_t i, size_t variant)
{
	pad(&trace.packets[i], 3 + trace.packets[i].data[2] / 2);
}

static void packet_is_cut(size_t i, size_t variant)
{
	struct slot_packet *packet = &trace.packets[i];

	pad(packet, packet->len);
	packet->data[2] = 200;
	packet->len = UNU_BATTERY_TRACE_BYTES;
}

static void payload_is_read_as_a_header(size_t i, size_t variant)
{
	struct slot_packet *packet = &trace.packets[i];

	pad(packet, packet->len);
	memmove(packet->data, packet->data + 3, sizeof(packet->data) - 3);
	packet->len = UNU_BATTERY_TRACE_BYTES;
	packet->data[2] |= 0x40;
}

/* Plays each variant of the mishap at each packet. */
static void assert_packs_look_alike(void (*mishap)(size_t i, size_t variant), size_t variants,
				    int type, size_t size)
{
	size_t count;

	start(size);
	visit(&packs[0], type);
	count = trace.count;

	for (size_t turn = 0; turn < count * variants; turn++) {
		char *first = NULL;

		for (size_t pack = 0; pack < ARRAY_SIZE(packs); pack++) {
			start(size);
			put_in_a_slot(&packs[pack]);
			visit(&packs[pack], type);
			mishap(turn / variants, turn % variants);
			if (first)
				assert_string_equal(first, masked());
			else
				first = strdup(masked());
		}
		free(first);
	}
}

static void test_packs_look_alike_in_any_segments_and_mishap(void **unused)
{
	static const size_t sizes[] = { 1, 2, 3, 4, 7, 10, 16, WHOLE };

	for (int type = 2; type <= 4; type += 2) {
		for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
			assert_packs_look_alike(ring_starts_here, 1, type, sizes[i]);
			assert_packs_look_alike(ring_ends_here, 1, type, sizes[i]);
			assert_packs_look_alike(packets_are_lost, 3, type, sizes[i]);
			assert_packs_look_alike(packets_are_never_read, 3, type, sizes[i]);
			assert_packs_look_alike(packet_ends_early, 1, type, sizes[i]);
			assert_packs_look_alike(packet_is_cut, 1, type, sizes[i]);
		}
		assert_packs_look_alike(header_has_a_bit_flipped, 16, type, 2);
		assert_packs_look_alike(header_has_a_bit_flipped, 24, type, 7);
		assert_packs_look_alike(header_has_a_bit_flipped, 24, type, WHOLE);
		assert_packs_look_alike(payload_has_a_bit_flipped, 27 * 8, type, WHOLE);
		assert_packs_look_alike(payload_is_read_as_a_header, 1, type, WHOLE);
	}
}

static int tear_down(void **unused)
{
	free(output);
	return 0;
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_commands_codes_and_readings_stay),
		cmocka_unit_test(test_start_up_is_shown_whole),
		cmocka_unit_test(test_segments_keep_only_their_headers),
		cmocka_unit_test(test_another_cards_memory_is_hidden),
		cmocka_unit_test(test_a_late_answer_is_not_taken_for_the_readings),
		cmocka_unit_test(test_a_card_is_not_taken_for_the_pack_before_it),
		cmocka_unit_test(test_a_false_header_leaves_no_mark_on_the_next_packet),
		cmocka_unit_test(test_packs_look_alike_in_any_segments_and_mishap),
	};

	return cmocka_run_group_tests(tests, NULL, tear_down);
}
