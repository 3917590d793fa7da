/* SPDX-License-Identifier: GPL-2.0 */
/* Decodes traced NCI packets into text. */
#pragma once

#include "lib/slot_state.h"
#include "lib/text.h"

#define NCI_TEXT_MAX   320
#define NCI_HEADER_LEN 3

/* A tag is read a block at a time, and written a word at a time. */
#define BLOCK_LEN 16
#define WORD_LEN  4

/* These are the top three bits of a header. */
enum nci_type {
	NCI_TYPE_DATA,
	NCI_TYPE_COMMAND,
	NCI_TYPE_RESPONSE,
	NCI_TYPE_NOTIFICATION
};

/* The group is in the high byte. */
#define NCI_OPCODES(X)                 \
	X(CORE_RESET, 0x000)           \
	X(CORE_INIT, 0x001)            \
	X(CORE_SET_CONFIG, 0x002)      \
	X(CORE_GET_CONFIG, 0x003)      \
	X(CORE_CONN_CREDITS, 0x006)    \
	X(CORE_GENERIC_ERROR, 0x007)   \
	X(CORE_INTERFACE_ERROR, 0x008) \
	X(RF_DISCOVER_MAP, 0x100)      \
	X(RF_DISCOVER, 0x103)          \
	X(RF_DISCOVER_SELECT, 0x104)   \
	X(RF_INTF_ACTIVATED, 0x105)    \
	X(RF_DEACTIVATE, 0x106)        \
	X(NXP_SET_POWER_MODE, 0xf00)   \
	X(NXP_PROPRIETARY_ACT, 0xf02)  \
	X(NXP_GET_RF_ENTRY, 0xf14)

#define NCI_OPCODE_VALUE(name, value) NCI_##name = (value),
enum nci_opcode {
	NCI_OPCODES(NCI_OPCODE_VALUE)
};

/* This is what the decoder made of a packet, so that masking need not parse it again. */
struct nci_outline {
	unsigned int type;
	unsigned int opcode;
	bool has_name;	     /* The opcode is a known one. */
	bool is_whole;	     /* The packet is neither a segment nor cut. */
	bool has_pack_state; /* It holds a block that starts with a pack's state. */
	uint16_t address;    /* The host reads the tag here, unless this is 0. */
	uint8_t uid_at;	     /* It announces a tag, unless this is 0. */
	uint8_t uid_len;
};

/* This is what earlier packets of one slot tell about the next. It starts as zeros. */
struct nci_context {
	uint32_t next_number;
	uint8_t tag_type;	    /* 2 or 4; 0 if not known */
	bool in_segments[2][2];	    /* by direction, then control or data */
	struct nci_outline outline; /* of the last packet */
};

/* Writes one line of printable ASCII, with no direction, time or newline, and returns @text. */
const char *nci_text(struct nci_context *context, const struct slot_packet *packet,
		     char text[static NCI_TEXT_MAX]);

/* Adds two hex digits a byte, with @separator between groups of @group bytes. */
void text_add_hex(struct text *text, const uint8_t *bytes, size_t len, size_t group,
		  const char *separator);
