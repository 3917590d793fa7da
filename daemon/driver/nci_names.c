// SPDX-License-Identifier: GPL-2.0
#include "driver/nci_names.h"

#include <stddef.h>

struct name {
	uint32_t value;
	const char *name;
};

#define OPCODE(opcode)                                 \
	{                                              \
		.value = NCI_##opcode, .name = #opcode \
	}

static const struct name opcodes[] = {
	OPCODE(CORE_RESET),	      OPCODE(CORE_INIT),
	OPCODE(CORE_SET_CONFIG),      OPCODE(CORE_GET_CONFIG),
	OPCODE(CORE_CONN_CREDITS),    OPCODE(CORE_GENERIC_ERROR),
	OPCODE(CORE_INTERFACE_ERROR), OPCODE(RF_DISCOVER_MAP),
	OPCODE(RF_DISCOVER),	      OPCODE(RF_DISCOVER_SELECT),
	OPCODE(RF_INTF_ACTIVATED),    OPCODE(RF_DEACTIVATE),
	OPCODE(NXP_SET_POWER_MODE),   OPCODE(NXP_PROPRIETARY_ACT),
	OPCODE(NXP_GET_RF_ENTRY),     { 0, NULL },
};

static const struct name statuses[] = {
	{ 0x00, "ok" },
	{ 0x01, "rejected" },
	{ 0x02, "corrupted frame" },
	{ 0x03, "failed" },
	{ 0x04, "not initialised" },
	{ 0x05, "syntax error" },
	{ 0x06, "wrong state" },
	{ 0x09, "invalid parameter" },
	{ 0x0a, "message too long" },
	{ 0xa0, "already discovering" },
	{ 0xa1, "activation failed" },
	{ 0xa2, "discovery torn down" },
	{ 0xb0, "RF transmission error" },
	{ 0xb1, "RF protocol error" },
	{ 0xb2, "RF time-out" },
	{ 0xe1, "corrupt trim" },
	{ 0xe2, "overloaded DC-DC converter" },
	{ 0xe3, "too much transmitter current" },
	{ 0, NULL },
};

static const struct name reset_reasons[] = {
	{ 0xa0, "firmware assertion" },
	{ 0xa1, "overheated" },
	{ 0xe6, "EEPROM repaired" },
	{ 0, NULL },
};

static const struct name parameters[] = {
	{ 0x0000, "poll pause" }, { 0xa003, "clock" },	      { 0xa00d, "RF entry" },
	{ 0xa00e, "power unit" }, { 0xa040, "tag detector" }, { 0, NULL },
};

static const struct name protocols[] = {
	{ 0x01, "Type 1" },  { 0x02, "Type 2" },	 { 0x03, "Type 3" }, { 0x04, "Type 4" },
	{ 0x05, "NFC-DEP" }, { 0x80, "MIFARE Classic" }, { 0, NULL },
};

static const struct name deactivations[] = {
	{ 0x00, "to idle" },	  { 0x01, "to sleep" }, { 0x02, "to sleep (AF)" },
	{ 0x03, "to discovery" }, { 0, NULL },
};

static const struct name naks[] = {
	{ 0x00, "invalid argument" },
	{ 0x01, "parity or CRC error" },
	{ 0x03, "arbiter busy" },
	{ 0x07, "EEPROM write error" },
	{ 0, NULL },
};

static const struct name status_words[] = {
	{ 0x9000, "ok" },
	{ 0x6986, "no file selected" },
	{ 0x6a82, "not found" },
	{ 0, NULL },
};

static const struct name pack_commands[] = {
	{ 0x50505050, "ON" },
	{ 0xcafef00d, "OFF" },
	{ 0x44414e41, "INSERTED" },
	{ 0x48525259, "OPENED" },
	{ 0x4d4b4d4b, "CLOSED" },
	{ 0x534e4a41, "HEARTBEAT" },
	{ 0, NULL },
};

static const struct name pack_states[] = {
	{ 0xa4983474, "asleep" },
	{ 0xb9164828, "idle" },
	{ 0xc6583518, "active" },
	{ 0, NULL },
};

const char *nci_name(enum nci_names names, uint32_t value)
{
	static const struct name *const tables[] = {
		[NCI_NAMES_OPCODE] = opcodes,
		[NCI_NAMES_STATUS] = statuses,
		[NCI_NAMES_RESET_REASON] = reset_reasons,
		[NCI_NAMES_PARAMETER] = parameters,
		[NCI_NAMES_PROTOCOL] = protocols,
		[NCI_NAMES_DEACTIVATION] = deactivations,
		[NCI_NAMES_NAK] = naks,
		[NCI_NAMES_STATUS_WORD] = status_words,
		[NCI_NAMES_PACK_COMMAND] = pack_commands,
		[NCI_NAMES_PACK_STATE] = pack_states,
	};
	const struct name *entry = tables[names];

	while (entry->name && entry->value != value)
		entry++;
	return entry->name;
}
