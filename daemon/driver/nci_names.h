/* SPDX-License-Identifier: GPL-2.0 */
/* The numbers in a trace: how they are read, and their names. */
#ifndef DRIVER_NCI_NAMES_H
#define DRIVER_NCI_NAMES_H

#include <stdint.h>

#define NCI_HEADER_LEN	  3
#define NCI_MORE_SEGMENTS 0x10

/* A tag is read a block at a time, and written a word at a time. */
#define BLOCK_LEN 16
#define WORD_LEN  4

/* The top three bits of a header. */
enum nci_type {
	NCI_TYPE_DATA,
	NCI_TYPE_COMMAND,
	NCI_TYPE_RESPONSE,
	NCI_TYPE_NOTIFICATION
};

/* The group in the high byte, the opcode in the low one. */
enum nci_opcode {
	NCI_CORE_RESET = 0x000,
	NCI_CORE_INIT = 0x001,
	NCI_CORE_SET_CONFIG = 0x002,
	NCI_CORE_GET_CONFIG = 0x003,
	NCI_CORE_CONN_CREDITS = 0x006,
	NCI_CORE_GENERIC_ERROR = 0x007,
	NCI_CORE_INTERFACE_ERROR = 0x008,
	NCI_RF_DISCOVER_MAP = 0x100,
	NCI_RF_DISCOVER = 0x103,
	NCI_RF_DISCOVER_SELECT = 0x104,
	NCI_RF_INTF_ACTIVATED = 0x105,
	NCI_RF_DEACTIVATE = 0x106,
	NCI_NXP_SET_POWER_MODE = 0xf00,
	NCI_NXP_PROPRIETARY_ACT = 0xf02,
	NCI_NXP_GET_RF_ENTRY = 0xf14,
};

enum nci_names {
	NCI_NAMES_OPCODE,
	NCI_NAMES_STATUS,
	NCI_NAMES_RESET_REASON,
	NCI_NAMES_PARAMETER,
	NCI_NAMES_PROTOCOL,
	NCI_NAMES_DEACTIVATION,
	NCI_NAMES_NAK,
	NCI_NAMES_STATUS_WORD,
	NCI_NAMES_PACK_COMMAND,
	NCI_NAMES_PACK_STATE,
};

static inline uint32_t be16(const uint8_t *bytes)
{
	return bytes[0] << 8 | bytes[1];
}

static inline uint32_t le32(const uint8_t *bytes)
{
	return bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

/* NULL if @value has no name. */
const char *nci_name(enum nci_names names, uint32_t value);

#endif
