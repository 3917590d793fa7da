/* SPDX-License-Identifier: GPL-2.0 */
/* NCI 1.0 packets and messages, as bytes. No I/O. */

#ifndef _UNU_NCI_PACKET_H
#define _UNU_NCI_PACKET_H

#include <linux/types.h>

#include "tag_id.h"

#define UNU_NCI_HEADER_LEN  3
#define UNU_NCI_PAYLOAD_MAX 255
#define UNU_NCI_PACKET_MAX  (UNU_NCI_HEADER_LEN + UNU_NCI_PAYLOAD_MAX)

enum unu_nci_type {
	UNU_NCI_DATA,
	UNU_NCI_COMMAND,
	UNU_NCI_RESPONSE,
	UNU_NCI_NOTIFICATION,
};

/* The group in the high byte, the opcode in the low. */
enum unu_nci_opcode {
	UNU_NCI_RESET = 0x0000,
	UNU_NCI_INIT = 0x0001,
	UNU_NCI_SET_CONFIG = 0x0002,
	UNU_NCI_GET_CONFIG = 0x0003,
	UNU_NCI_CREDITS = 0x0006,
	UNU_NCI_GENERIC_ERROR = 0x0007,
	UNU_NCI_INTERFACE_ERROR = 0x0008,
	UNU_NCI_DISCOVER_MAP = 0x0100,
	UNU_NCI_DISCOVER = 0x0103,
	UNU_NCI_SELECT = 0x0104,
	UNU_NCI_ACTIVATED = 0x0105,
	UNU_NCI_DEACTIVATE = 0x0106,
	UNU_NCI_NXP_STANDBY = 0x0f00,
	UNU_NCI_NXP_EXTENSIONS = 0x0f02,
	UNU_NCI_NXP_GET_RF_ENTRY = 0x0f14,
};

/* Stands in for the opcode in data messages. */
#define UNU_NCI_RF_CONNECTION 0

#define UNU_NCI_STATUS_OK	   0x00
#define UNU_NCI_STATUS_WRONG_STATE 0x06

/* What a generic error can say of the chip itself, as opposed to a tag. */
enum unu_nci_chip_error {
	UNU_NCI_NO_CHIP_ERROR,
	UNU_NCI_TRIM_CORRUPT = 0xe1,
	UNU_NCI_DCDC_OVERLOAD,
	UNU_NCI_TX_OVERCURRENT,
};

#define UNU_NCI_TECH_A_POLL	  0x00
#define UNU_NCI_PROTOCOL_TYPE2	  0x02
#define UNU_NCI_PROTOCOL_ISO_DEP  0x04
#define UNU_NCI_INTERFACE_FRAME	  0x01
#define UNU_NCI_INTERFACE_ISO_DEP 0x02

#define UNU_NCI_DEACTIVATE_IDLE	     0x00
#define UNU_NCI_DEACTIVATE_SLEEP     0x01
#define UNU_NCI_DEACTIVATE_DISCOVERY 0x03

#define UNU_NCI_CREDITS_UNLIMITED 0xff
#define UNU_NCI_TARGETS_MAX	  4

struct unu_nci_message {
	enum unu_nci_type type;
	u16 opcode;
	bool unfinished;
	size_t len;
	u8 payload[UNU_NCI_PAYLOAD_MAX];
};

/* A notification may come between the segments of a data message, so each kind has a buffer. */
struct unu_nci_inbox {
	struct unu_nci_message control;
	struct unu_nci_message data;
};

enum unu_rf_state {
	UNU_RF_IDLE,
	UNU_RF_DISCOVERING,
	UNU_RF_AWAITING_SELECT,
	UNU_RF_ACTIVE,
};

struct unu_rf_target {
	u8 handle;
	u8 protocol;
	u8 interface;
	struct unu_tag_id id;
};

/* The radio side of the chip, as its notifications describe it. */
struct unu_rf {
	enum unu_rf_state state;
	struct unu_rf_target active;
	u8 max_payload;
	u8 credits;
	/* An error notification came; whoever is about to wait clears these. */
	bool select_failed;
	bool exchange_failed;
	/* What one poll announced: several tags, or on some chips a lone one. */
	unsigned int target_count;
	struct unu_rf_target targets[UNU_NCI_TARGETS_MAX];
};

size_t unu_nci_build(u8 *packet, enum unu_nci_type type, u16 opcode, bool more, const u8 *payload,
		     u8 len);
bool unu_nci_header_is_noise(const u8 *header);
int unu_nci_assemble(struct unu_nci_inbox *inbox, const u8 *packet, size_t len,
		     const struct unu_nci_message **complete);
enum unu_nci_chip_error unu_nci_chip_error(const struct unu_nci_message *notification);
int unu_nci_apply_notification(struct unu_rf *rf, const struct unu_nci_message *message);
int unu_nci_parse_parameter(const struct unu_nci_message *response, const u8 *id, size_t id_len,
			    const u8 **value);
int unu_nci_parse_rf_entry(const struct unu_nci_message *response, const u8 **value);

#endif
