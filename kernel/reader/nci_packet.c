// SPDX-License-Identifier: GPL-2.0

#include <linux/errno.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "nci_packet.h"

#define TYPE_SHIFT    5
#define MORE_SEGMENTS 0x10
#define GROUP_MASK    0x0f
#define OPCODE_MASK   0x3f

#define MORE_TARGETS 0x02

struct activation {
	u8 handle;
	u8 interface;
	u8 protocol;
	u8 technology;
	u8 max_payload;
	u8 credits;
	u8 params_len;
	u8 params[];
};

struct discovery {
	u8 handle;
	u8 protocol;
	u8 technology;
	u8 params_len;
	u8 params[];
};

struct tech_a_params {
	u8 atqa[2];
	u8 uid_len;
	u8 uid[];
};

size_t unu_nci_build(u8 *packet, enum unu_nci_type type, u16 opcode, bool more, const u8 *payload,
		     u8 len)
{
	packet[0] = type << TYPE_SHIFT | (more ? MORE_SEGMENTS : 0) | opcode >> 8;
	packet[1] = opcode & OPCODE_MASK;
	packet[2] = len;
	if (len)
		memcpy(packet + UNU_NCI_HEADER_LEN, payload, len);
	return UNU_NCI_HEADER_LEN + len;
}

/* A chip with nothing to send is read as zeros or as 0xff. */
bool unu_nci_header_is_noise(const u8 *header)
{
	return !(header[0] | header[1] | header[2]) || (header[0] & header[1] & header[2]) == 0xff;
}

/*
 * Take in one packet. *complete is the message that it finishes, or NULL if more
 * segments follow; it stays valid until the next packet of its kind.
 */
int unu_nci_assemble(struct unu_nci_inbox *inbox, const u8 *packet, size_t len,
		     const struct unu_nci_message **complete)
{
	struct unu_nci_message *message;
	unsigned int type;
	u16 opcode;

	*complete = NULL;
	if (len < UNU_NCI_HEADER_LEN || len - UNU_NCI_HEADER_LEN != packet[2])
		return -EPROTO;

	type = packet[0] >> TYPE_SHIFT;
	opcode = (packet[0] & GROUP_MASK) << 8;
	if (type == UNU_NCI_DATA) {
		message = &inbox->data;
	} else if (type == UNU_NCI_RESPONSE || type == UNU_NCI_NOTIFICATION) {
		message = &inbox->control;
		opcode |= packet[1] & OPCODE_MASK;
	} else {
		return -EPROTO;
	}

	if (!message->unfinished) {
		message->type = type;
		message->opcode = opcode;
		message->len = 0;
	} else if (message->type != type || message->opcode != opcode) {
		return -EPROTO;
	}

	if (packet[2] > sizeof(message->payload) - message->len)
		return -EMSGSIZE;
	memcpy(message->payload + message->len, packet + UNU_NCI_HEADER_LEN, packet[2]);
	message->len += packet[2];

	message->unfinished = packet[0] & MORE_SEGMENTS;
	if (message->unfinished)
		return 0;

	/* Every control message that the chip sends has at least a status. */
	if (type != UNU_NCI_DATA && !message->len)
		return -EPROTO;
	*complete = message;
	return 0;
}

/* A well-formed target that cannot be a pack's tag gets the type UNU_TAG_OTHER. */
static int parse_target(struct unu_rf_target *target, u8 handle, u8 protocol, u8 technology,
			const u8 *params, size_t len)
{
	const struct tech_a_params *tech_a = (const void *)params;

	memset(target, 0, sizeof(*target));
	target->handle = handle;
	target->protocol = protocol;

	if (technology != UNU_NCI_TECH_A_POLL)
		return 0;
	if (len < sizeof(*tech_a) || tech_a->uid_len > len - sizeof(*tech_a))
		return -EPROTO;
	if (tech_a->uid_len != 4 && tech_a->uid_len != 7 && tech_a->uid_len != 10)
		return 0;

	target->id.uid_len = tech_a->uid_len;
	memcpy(target->id.uid, tech_a->uid, tech_a->uid_len);

	if (protocol == UNU_NCI_PROTOCOL_TYPE2) {
		target->id.type = UNU_TAG_TYPE2;
		target->interface = UNU_NCI_INTERFACE_FRAME;
	} else if (protocol == UNU_NCI_PROTOCOL_ISO_DEP) {
		target->id.type = UNU_TAG_TYPE4;
		target->interface = UNU_NCI_INTERFACE_ISO_DEP;
	}
	return 0;
}

static int apply_activation(struct unu_rf *rf, const u8 *payload, size_t len)
{
	const struct activation *tag = (const void *)payload;
	int err;

	if (len < sizeof(*tag) || tag->params_len > len - sizeof(*tag) || !tag->max_payload)
		return -EPROTO;

	err = parse_target(&rf->active, tag->handle, tag->protocol, tag->technology, tag->params,
			   tag->params_len);
	if (err)
		return err;
	if (tag->interface != rf->active.interface)
		rf->active.id.type = UNU_TAG_OTHER;

	rf->max_payload = tag->max_payload;
	rf->credits = tag->credits;
	rf->state = UNU_RF_ACTIVE;
	return 0;
}

static int apply_discovery(struct unu_rf *rf, const u8 *payload, size_t len)
{
	const struct discovery *tag = (const void *)payload;
	struct unu_rf_target target;
	int err;

	/* One more byte follows the parameters. */
	if (len <= sizeof(*tag) || tag->params_len >= len - sizeof(*tag))
		return -EPROTO;

	err = parse_target(&target, tag->handle, tag->protocol, tag->technology, tag->params,
			   tag->params_len);
	if (err)
		return err;

	if (rf->target_count < UNU_NCI_TARGETS_MAX)
		rf->targets[rf->target_count++] = target;
	if (tag->params[tag->params_len] != MORE_TARGETS)
		rf->state = UNU_RF_AWAITING_SELECT;
	return 0;
}

/* A count, then pairs of connection and credits. */
static int apply_credits(struct unu_rf *rf, const u8 *payload, size_t len)
{
	size_t i;

	if (len != 1 + 2 * (size_t)payload[0])
		return -EPROTO;
	if (rf->credits == UNU_NCI_CREDITS_UNLIMITED)
		return 0;

	for (i = 1; i < len; i += 2)
		if (payload[i] == UNU_NCI_RF_CONNECTION)
			rf->credits =
				min(rf->credits + payload[i + 1], UNU_NCI_CREDITS_UNLIMITED - 1);
	return 0;
}

static enum unu_rf_state state_after_deactivation(u8 how)
{
	switch (how) {
	case UNU_NCI_DEACTIVATE_IDLE:
		return UNU_RF_IDLE;
	case UNU_NCI_DEACTIVATE_DISCOVERY:
		return UNU_RF_DISCOVERING;
	default:
		return UNU_RF_AWAITING_SELECT;
	}
}

enum unu_nci_chip_error unu_nci_chip_error(const struct unu_nci_message *notification)
{
	u8 status = notification->payload[0];

	if (notification->opcode != UNU_NCI_GENERIC_ERROR || status < UNU_NCI_TRIM_CORRUPT ||
	    status > UNU_NCI_TX_OVERCURRENT)
		return UNU_NCI_NO_CHIP_ERROR;
	return status;
}

/* Returns -ECONNRESET if the chip has rebooted, and -EPROTO for nonsense. */
int unu_nci_apply_notification(struct unu_rf *rf, const struct unu_nci_message *message)
{
	switch (message->opcode) {
	case UNU_NCI_RESET:
		return -ECONNRESET;
	case UNU_NCI_CREDITS:
		return apply_credits(rf, message->payload, message->len);
	case UNU_NCI_DISCOVER:
		return apply_discovery(rf, message->payload, message->len);
	case UNU_NCI_ACTIVATED:
		return apply_activation(rf, message->payload, message->len);
	case UNU_NCI_DEACTIVATE:
		rf->state = state_after_deactivation(message->payload[0]);
		return 0;
	case UNU_NCI_GENERIC_ERROR:
		if (!unu_nci_chip_error(message))
			rf->select_failed = true;
		return 0;
	case UNU_NCI_INTERFACE_ERROR:
		rf->exchange_failed = true;
		return 0;
	default:
		return 0;
	}
}

/* Status, a count of one, the id, a length, the value. Returns that length. */
int unu_nci_parse_parameter(const struct unu_nci_message *response, const u8 *id, size_t id_len,
			    const u8 **value)
{
	const u8 *payload = response->payload;
	size_t offset = 2 + id_len + 1;

	if (response->len < offset || payload[1] != 1 || memcmp(payload + 2, id, id_len) ||
	    payload[offset - 1] != response->len - offset)
		return -EPROTO;

	*value = payload + offset;
	return payload[offset - 1];
}

/* Status, a length, the value. Returns that length, which is 0 if the chip has no such entry. */
int unu_nci_parse_rf_entry(const struct unu_nci_message *response, const u8 **value)
{
	const u8 *payload = response->payload;

	*value = payload + 2;
	if (payload[0] != UNU_NCI_STATUS_OK)
		return response->len <= 2 ? 0 : -EPROTO;
	if (response->len < 2 || payload[1] != response->len - 2)
		return -EPROTO;
	return payload[1];
}
