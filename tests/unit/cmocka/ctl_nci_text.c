// SPDX-License-Identifier: GPL-2.0
/* NCI packets in words. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "tools/batteryctl/nci_text.h"
#include "support/messages.h"
#include "lib/base.h"

struct line {
	const char *bytes;
	const char *words;
};

#define BLOCK	    "a0 c7 d8 ff 02 1c 2c 35 e8 80 00 00 1e 1e 64 00"
#define BLOCK_WORDS "a0c7d8ff 021c2c35 e8800000 1e1e6400"
#define TAG	    "0c 44 00 07 04 11 22 33 44 55 66 01 00"

static void play(const struct line *lines, size_t count)
{
	struct nci_context context = { 0 };
	char text[NCI_TEXT_MAX];

	for (size_t i = 0; i < count; i++) {
		struct slot_packet packet = packet_from_text(lines[i].bytes);

		packet.number = i;
		assert_string_equal(nci_text(&context, &packet, text), lines[i].words);
	}
}

static void test_start_up(void **unused)
{
	static const struct line lines[] = {
		{ "> 20 00 01 00", "CORE_RESET_CMD keep configuration" },
		{ "< 40 00 03 00 11 00", "CORE_RESET_RSP ok 11 00" },
		{ "< 40 01 19 00 03 1E 03 00 08 00 01 02 03 80 81 82 83 02 D0 02 FF 02 00 04 88 10 01 A0",
		  "CORE_INIT_RSP ok, hardware 88, ROM 10, firmware 01.a0" },
		{ "> 20 03 04 02 A0 03 00", "CORE_GET_CONFIG_CMD clock, poll pause" },
		{ "< 40 03 06 00 01 A0 03 01 08", "CORE_GET_CONFIG_RSP ok clock = 08" },
		{ "> 20 02 05 01 00 02 F4 01", "CORE_SET_CONFIG_CMD poll pause = f4 01" },
		{ "< 40 02 02 00 00", "CORE_SET_CONFIG_RSP ok" },
		{ "< 40 02 01 06", "CORE_SET_CONFIG_RSP wrong state" },
		{ "> 2F 14 02 04 35", "NXP_GET_RF_ENTRY_CMD 04 35" },
		{ "< 60 00 02 A1 00", "CORE_RESET_NTF rebooted: overheated 00" },
	};

	play(lines, ARRAY_SIZE(lines));
}

static void test_discovery(void **unused)
{
	static const struct line lines[] = {
		{ "> 21 03 03 01 00 01", "RF_DISCOVER_CMD poll NFC-A" },
		{ "< 61 03 11 01 02 00 " TAG " 02",
		  "RF_DISCOVER_NTF target 1, Type 2, UID 04112233445566, more" },
		{ "> 21 04 03 01 04 02", "RF_DISCOVER_SELECT_CMD target 1, Type 4" },
		{ "< 60 07 01 A1", "CORE_GENERIC_ERROR_NTF activation failed" },
		{ "< 60 07 01 E1", "CORE_GENERIC_ERROR_NTF corrupt trim" },
		{ "< 60 07 01 E2", "CORE_GENERIC_ERROR_NTF overloaded DC-DC converter" },
		{ "< 60 07 01 E3", "CORE_GENERIC_ERROR_NTF too much transmitter current" },
		{ "< 61 05 17 01 01 02 00 FF 01 " TAG " 00 00 00 00",
		  "RF_INTF_ACTIVATED_NTF Type 2, UID 04112233445566" },
		{ "> 21 06 01 01", "RF_DEACTIVATE_CMD to sleep" },
		{ "< 61 06 02 00 00", "RF_DEACTIVATE_NTF to idle" },
	};

	play(lines, ARRAY_SIZE(lines));
}

static void test_type2(void **unused)
{
	static const struct line lines[] = {
		{ "> 00 00 02 30 C0", "T2 READ 0x0300" },
		{ "< 60 06 03 01 00 01", "CORE_CONN_CREDITS_NTF +1" },
		{ "< 00 00 11 " BLOCK " 00", "T2 DATA " BLOCK_WORDS },
		{ "< 00 00 11 0a 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00",
		  "T2 DATA 0a000000 00000000 00000000 00000000" },
		{ "< 00 00 11 18 35 58 c6 00 00 00 00 00 00 00 00 00 00 00 00 00",
		  "T2 DATA 183558c6 00000000 00000000 00000000 (active)" },
		{ "< 00 00 02 0a 02", "T2 corrupted frame 0a" },
		{ "> 00 00 06 A2 CC 50 50 50 50", "T2 WRITE 0x0330 ON" },
		{ "< 00 00 02 0A 00", "T2 ACK" },
		{ "> 00 00 06 A2 CC 41 4E 41 44", "T2 WRITE 0x0330 INSERTED" },
		{ "< 00 00 02 03 00", "T2 NAK arbiter busy" },
		{ "> 00 00 06 A2 CC 01 02 03 04", "T2 WRITE 0x0330 01 02 03 04" },
	};

	play(lines, ARRAY_SIZE(lines));
}

static void test_type4(void **unused)
{
	static const struct line lines[] = {
		{ "> 00 00 05 00 B0 03 00 10", "T4 READ 0x0300, 16 bytes" },
		{ "< 00 00 02 69 86", "T4 no file selected" },
		{ "> 00 00 07 00 A4 00 0C 02 E1 04", "T4 SELECT file e1 04" },
		{ "< 00 00 12 " BLOCK " 90 00", "T4 ok " BLOCK_WORDS },
		{ "> 00 00 09 00 D6 03 30 04 0D F0 FE CA", "T4 UPDATE 0x0330 OFF" },
		{ "< 00 00 02 6F 00", "T4 status 6f00" },
		{ "< 60 08 02 B2 00", "CORE_INTERFACE_ERROR_NTF RF time-out 00" },
	};

	play(lines, ARRAY_SIZE(lines));
}

static void test_nothing_is_guessed(void **unused)
{
	static const struct line lines[] = {
		{ "< 00 00 02 0A 00", "DATA 0a 00" },
		{ "> 00 00 02 30 C0", "T2 READ 0x0300" },
		{ "< 10 00 02 0A 00", "DATA 0a 00 (segment)" },
		{ "< 60 06 03 01 00 01", "CORE_CONN_CREDITS_NTF +1" },
		{ "< 00 00 02 03 00", "DATA 03 00 (last segment)" },
		{ "< 00 00 11 0A 00", "DATA 0a 00 (of 17 bytes)" },
		{ "< 4E 3F 01 77", "UNKNOWN_RSP e/3f status 77" },
		{ "> 20 02 04 01 00 09 F4", "CORE_SET_CONFIG_CMD 00 09 f4" },
		{ "< FF FF FF", "INVALID ff ff ff" },
		{ "< 40 00", "INVALID 40 00" },
	};

	play(lines, ARRAY_SIZE(lines));
}

static void test_a_gap_forgets_the_question(void **unused)
{
	struct slot_packet question = packet_from_text("> 00 00 02 30 C0");
	struct slot_packet answer = packet_from_text("< 00 00 02 90 00");
	struct nci_context context = { 0 };
	char text[NCI_TEXT_MAX];

	answer.number = 9;
	nci_text(&context, &question, text);
	assert_string_equal(nci_text(&context, &answer, text), "DATA 90 00");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_start_up),
		cmocka_unit_test(test_discovery),
		cmocka_unit_test(test_type2),
		cmocka_unit_test(test_type4),
		cmocka_unit_test(test_nothing_is_guessed),
		cmocka_unit_test(test_a_gap_forgets_the_question),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
