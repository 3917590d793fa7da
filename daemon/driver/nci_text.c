// SPDX-License-Identifier: GPL-2.0
/* Each describer names what it is sure of and moves past it. What is left is shown in hex. */
#include "driver/nci_text.h"

#include <string.h>

#include "driver/nci_names.h"
#include "driver/text.h"

struct reading {
	struct text text;
	const uint8_t *at;
	size_t left;
};

static const uint8_t *take(struct reading *r, size_t len)
{
	const uint8_t *taken = r->at;

	r->at += len;
	r->left -= len;
	return taken;
}

static void add_hex(struct reading *r, size_t len, size_t group)
{
	if (len)
		text_add(&r->text, " ");
	text_add_hex(&r->text, take(r, len), len, group, " ");
}

static void add_name(struct reading *r, enum nci_names names, const char *kind, uint32_t value)
{
	const char *name = nci_name(names, value);

	if (name)
		text_add(&r->text, " %s", name);
	else
		text_add(&r->text, " %s %02x", kind, value);
}

static void add_named_byte(struct reading *r, enum nci_names names, const char *kind)
{
	if (r->left)
		add_name(r, names, kind, *take(r, 1));
}

/* A count, then that many tags, of two bytes in NXP's range, each with or without a value. */
static void describe_parameters(struct reading *r, bool values)
{
	const char *separator = "";

	if (r->left)
		take(r, 1);
	while (r->left) {
		size_t tag_len = r->at[0] == 0xa0 || r->at[0] == 0xa1 ? 2 : 1;

		if (r->left < tag_len + values ||
		    (values && r->left < tag_len + 1 + r->at[tag_len]))
			return;

		text_add(&r->text, "%s", separator);
		separator = ",";
		add_name(r, NCI_NAMES_PARAMETER, "parameter", tag_len == 2 ? be16(r->at) : *r->at);
		take(r, tag_len);
		if (values) {
			text_add(&r->text, " =");
			add_hex(r, *take(r, 1), 1);
		}
	}
}

/* A tag's protocol and, if it is NFC-A, its UID, which follows the ATQA and a length. */
static void describe_tag(struct reading *r, size_t protocol_at, size_t parameters_at)
{
	size_t uid_at = parameters_at + 3;

	if (r->left < uid_at || r->at[protocol_at + 1] || r->left < uid_at + r->at[uid_at - 1])
		return;

	add_name(r, NCI_NAMES_PROTOCOL, "protocol", r->at[protocol_at]);
	text_add(&r->text, ", UID ");
	text_add_hex(&r->text, r->at + uid_at, r->at[uid_at - 1], 1, "");
	take(r, r->left);
}

static void describe_command(struct reading *r, unsigned int opcode)
{
	if (opcode == NCI_CORE_RESET && r->left == 1) {
		text_add(&r->text, " %s configuration", *take(r, 1) ? "drop" : "keep");
	} else if (opcode == NCI_CORE_SET_CONFIG || opcode == NCI_CORE_GET_CONFIG) {
		describe_parameters(r, opcode == NCI_CORE_SET_CONFIG);
	} else if (opcode == NCI_RF_DISCOVER && r->left == 3 && !memcmp(r->at, "\1\0\1", 3)) {
		text_add(&r->text, " poll NFC-A");
		take(r, 3);
	} else if (opcode == NCI_RF_DISCOVER_SELECT && r->left == 3) {
		text_add(&r->text, " target %u,", r->at[0]);
		add_name(r, NCI_NAMES_PROTOCOL, "protocol", take(r, 3)[1]);
	} else if (opcode == NCI_RF_DEACTIVATE) {
		add_named_byte(r, NCI_NAMES_DEACTIVATION, "type");
	}
}

static void describe_response(struct reading *r, unsigned int opcode)
{
	bool ok = r->left && !r->at[0];

	add_named_byte(r, NCI_NAMES_STATUS, "status");
	if (!ok)
		return;

	if (opcode == NCI_CORE_GET_CONFIG) {
		describe_parameters(r, true);
	} else if (opcode == NCI_CORE_SET_CONFIG && r->left == 1 && !r->at[0]) {
		take(r, 1);
	} else if (opcode == NCI_CORE_INIT && r->left >= 16) {
		const uint8_t *version = r->at + r->left - 4;

		take(r, r->left);
		text_add(&r->text, ", hardware %02x, ROM %02x, firmware %02x.%02x", version[0],
			 version[1], version[2], version[3]);
	}
}

static void describe_notification(struct reading *r, unsigned int opcode)
{
	if (opcode == NCI_CORE_RESET) {
		text_add(&r->text, " rebooted:");
		add_named_byte(r, NCI_NAMES_RESET_REASON, "reason");
	} else if (opcode == NCI_CORE_CONN_CREDITS && r->left == 3 && be16(r->at) == 0x0100) {
		text_add(&r->text, " +%u", take(r, 3)[2]);
	} else if (opcode == NCI_CORE_GENERIC_ERROR || opcode == NCI_CORE_INTERFACE_ERROR) {
		add_named_byte(r, NCI_NAMES_STATUS, "status");
	} else if (opcode == NCI_RF_DISCOVER && r->left) {
		bool more = r->at[r->left - 1] == 2;

		text_add(&r->text, " target %u,", r->at[0]);
		describe_tag(r, 1, 4);
		if (!r->left && more)
			text_add(&r->text, ", more");
	} else if (opcode == NCI_RF_INTF_ACTIVATED) {
		describe_tag(r, 2, 7);
	} else if (opcode == NCI_RF_DEACTIVATE) {
		add_named_byte(r, NCI_NAMES_DEACTIVATION, "type");
		if (r->left == 1 && !r->at[0])
			take(r, 1);
	}
}

static void describe_written(struct reading *r)
{
	const char *command = NULL;

	if (r->left == WORD_LEN)
		command = nci_name(NCI_NAMES_PACK_COMMAND, le32(r->at));
	if (command) {
		text_add(&r->text, " %s", command);
		take(r, WORD_LEN);
	}
}

/* Returns the type of tag that understands this, or 0. Addresses are in bytes for both types. */
static uint8_t describe_tag_command(struct reading *r)
{
	if (r->left == 2 && r->at[0] == 0x30) {
		text_add(&r->text, "T2 READ 0x%04x", take(r, 2)[1] * WORD_LEN);
		return 2;
	}
	if (r->left == 2 + WORD_LEN && r->at[0] == 0xa2) {
		text_add(&r->text, "T2 WRITE 0x%04x", take(r, 2)[1] * WORD_LEN);
		describe_written(r);
		return 2;
	}

	if (r->left == 5 && be16(r->at) == 0x00b0) {
		text_add(&r->text, "T4 READ 0x%04x, %u bytes", be16(r->at + 2), r->at[4]);
		take(r, 5);
	} else if (r->left >= 5 && be16(r->at) == 0x00d6) {
		text_add(&r->text, "T4 UPDATE 0x%04x", be16(take(r, 5) + 2));
		describe_written(r);
	} else if (r->left >= 5 && be16(r->at) == 0x00a4) {
		text_add(&r->text, "T4 SELECT %s", take(r, 5)[2] == 4 ? "application" : "file");
	} else {
		text_add(&r->text, "DATA");
		return 0;
	}
	return 4;
}

static void describe_block(struct reading *r, size_t len)
{
	const char *state = len == BLOCK_LEN ? nci_name(NCI_NAMES_PACK_STATE, le32(r->at)) : NULL;

	add_hex(r, len, WORD_LEN);
	if (state)
		text_add(&r->text, " (%s)", state);
}

/* The reader adds a status byte. Only the length tells data from an ACK or a NAK. */
static void describe_type2_answer(struct reading *r)
{
	uint8_t status = r->at[--r->left];

	text_add(&r->text, "T2");
	if (status) {
		add_name(r, NCI_NAMES_STATUS, "status", status);
	} else if (r->left != 1) {
		text_add(&r->text, " DATA");
		describe_block(r, r->left);
	} else if (r->at[0] == 0x0a) {
		text_add(&r->text, " ACK");
		take(r, 1);
	} else {
		text_add(&r->text, " NAK");
		add_named_byte(r, NCI_NAMES_NAK, "code");
	}
}

static void describe_type4_answer(struct reading *r)
{
	r->left -= 2;
	text_add(&r->text, "T4");
	add_name(r, NCI_NAMES_STATUS_WORD, "status", be16(r->at + r->left));
	describe_block(r, r->left);
}

static void describe_data(struct reading *r, struct nci_context *context, bool from_host)
{
	if (from_host)
		context->tag_type = describe_tag_command(r);
	else if (context->tag_type == 2 && r->left >= 1)
		describe_type2_answer(r);
	else if (context->tag_type == 4 && r->left >= 2)
		describe_type4_answer(r);
	else
		text_add(&r->text, "DATA");
}

static void describe_control(struct reading *r, const uint8_t *header, bool whole)
{
	static const char suffixes[][4] = { "", "CMD", "RSP", "NTF" };
	unsigned int opcode = (header[0] & 0x0f) << 8 | (header[1] & 0x3f);
	const char *name = nci_name(NCI_NAMES_OPCODE, opcode);
	unsigned int type = header[0] >> 5;

	if (name)
		text_add(&r->text, "%s_%s", name, suffixes[type]);
	else
		text_add(&r->text, "UNKNOWN_%s %x/%02x", suffixes[type], opcode >> 8,
			 opcode & 0xff);

	if (whole && type == NCI_TYPE_COMMAND)
		describe_command(r, opcode);
	else if (whole && type == NCI_TYPE_RESPONSE)
		describe_response(r, opcode);
	else if (whole)
		describe_notification(r, opcode);
}

const char *nci_text(struct nci_context *context, const struct slot_packet *packet,
		     char text[static NCI_TEXT_MAX])
{
	struct reading r = { text_start(text, NCI_TEXT_MAX), packet->data, packet->len };
	const uint8_t *header = packet->data;
	bool *in_segments, segment, cut;

	if (packet->number != context->next_number)
		*context = (struct nci_context){ 0 };
	context->next_number = packet->number + 1;

	if (r.left < NCI_HEADER_LEN || header[0] >> 5 > NCI_TYPE_NOTIFICATION ||
	    r.left - NCI_HEADER_LEN > header[2]) {
		text_add(&r.text, "INVALID");
		add_hex(&r, r.left, 1);
		return text;
	}
	take(&r, NCI_HEADER_LEN);

	/* Control messages and data are segmented apart, and one may come amid the other. */
	in_segments = &context->in_segments[packet->from_host][header[0] >> 5 == NCI_TYPE_DATA];
	segment = *in_segments || (header[0] & NCI_MORE_SEGMENTS);
	*in_segments = header[0] & NCI_MORE_SEGMENTS;
	cut = r.left < header[2];

	if (header[0] >> 5 != NCI_TYPE_DATA)
		describe_control(&r, header, !segment && !cut);
	else if (!segment && !cut)
		describe_data(&r, context, packet->from_host);
	else
		text_add(&r.text, "DATA");

	add_hex(&r, r.left, 1);
	if (segment)
		text_add(&r.text, *in_segments ? " (segment)" : " (last segment)");
	if (cut)
		text_add(&r.text, " (of %u bytes)", header[2]);
	return text;
}
