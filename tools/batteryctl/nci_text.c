// SPDX-License-Identifier: GPL-2.0
/* Each describer names what it is sure of and moves past it. What is left is shown in hex. */
#include "tools/batteryctl/nci_text.h"

#include "lib/text.h"

#define MORE_SEGMENTS 0x10

struct name {
	uint32_t value;
	const char *name;
};

#define OPCODE_NAME(name, value) { value, #name },
static const struct name opcodes[] = { NCI_OPCODES(OPCODE_NAME){ 0, NULL } };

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

struct cursor {
	struct text text;
	const uint8_t *at;
	size_t left;
	struct nci_outline *outline;
};

/* Returns NULL if @value has no name. */
static const char *name_of(const struct name *names, uint32_t value)
{
	while (names->name && names->value != value)
		names++;
	return names->name;
}

static uint32_t be16(const uint8_t *bytes)
{
	return bytes[0] << 8 | bytes[1];
}

static uint32_t le32(const uint8_t *bytes)
{
	return bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static const uint8_t *take(struct cursor *c, size_t len)
{
	const uint8_t *taken = c->at;

	c->at += len;
	c->left -= len;
	return taken;
}

static void add_hex(struct cursor *c, size_t len, size_t group)
{
	if (len)
		text_add(&c->text, " ");
	text_add_hex(&c->text, take(c, len), len, group, " ");
}

static void add_name(struct cursor *c, const struct name *names, const char *kind, uint32_t value)
{
	const char *name = name_of(names, value);

	if (name)
		text_add(&c->text, " %s", name);
	else
		text_add(&c->text, " %s %02x", kind, value);
}

static void add_named_byte(struct cursor *c, const struct name *names, const char *kind)
{
	if (c->left)
		add_name(c, names, kind, *take(c, 1));
}

/* A count, then that many tags, of two bytes in NXP's range, each with or without a value. */
static void describe_parameters(struct cursor *c, bool values)
{
	const char *separator = "";

	if (c->left)
		take(c, 1);
	while (c->left) {
		size_t tag_len = c->at[0] == 0xa0 || c->at[0] == 0xa1 ? 2 : 1;

		if (c->left < tag_len + values ||
		    (values && c->left < tag_len + 1 + c->at[tag_len]))
			return;

		text_add(&c->text, "%s", separator);
		separator = ",";
		add_name(c, parameters, "parameter", tag_len == 2 ? be16(c->at) : *c->at);
		take(c, tag_len);
		if (values) {
			text_add(&c->text, " =");
			add_hex(c, *take(c, 1), 1);
		}
	}
}

/* A tag's protocol and, if it is NFC-A, its UID, which follows the ATQA and a length. */
static void describe_tag(struct cursor *c, size_t protocol_at, size_t parameters_at)
{
	size_t uid_at = parameters_at + 3;

	if (c->left < uid_at || c->at[protocol_at + 1] || c->left < uid_at + c->at[uid_at - 1])
		return;

	add_name(c, protocols, "protocol", c->at[protocol_at]);
	text_add(&c->text, ", UID ");
	text_add_hex(&c->text, c->at + uid_at, c->at[uid_at - 1], 1, "");
	c->outline->uid_at = NCI_HEADER_LEN + uid_at;
	c->outline->uid_len = c->at[uid_at - 1];
	take(c, c->left);
}

static void describe_command(struct cursor *c, unsigned int opcode)
{
	if (opcode == NCI_CORE_RESET && c->left == 1) {
		text_add(&c->text, " %s configuration", *take(c, 1) ? "drop" : "keep");
	} else if (opcode == NCI_CORE_SET_CONFIG || opcode == NCI_CORE_GET_CONFIG) {
		describe_parameters(c, opcode == NCI_CORE_SET_CONFIG);
	} else if (opcode == NCI_RF_DISCOVER && c->left == 3 && !memcmp(c->at, "\1\0\1", 3)) {
		text_add(&c->text, " poll NFC-A");
		take(c, 3);
	} else if (opcode == NCI_RF_DISCOVER_SELECT && c->left == 3) {
		text_add(&c->text, " target %u,", c->at[0]);
		add_name(c, protocols, "protocol", take(c, 3)[1]);
	} else if (opcode == NCI_RF_DEACTIVATE) {
		add_named_byte(c, deactivations, "type");
	}
}

static void describe_response(struct cursor *c, unsigned int opcode)
{
	bool ok = c->left && !c->at[0];

	add_named_byte(c, statuses, "status");
	if (!ok)
		return;

	if (opcode == NCI_CORE_GET_CONFIG) {
		describe_parameters(c, true);
	} else if (opcode == NCI_CORE_SET_CONFIG && c->left == 1 && !c->at[0]) {
		take(c, 1);
	} else if (opcode == NCI_CORE_INIT && c->left >= 16) {
		const uint8_t *version = c->at + c->left - 4;

		take(c, c->left);
		text_add(&c->text, ", hardware %02x, ROM %02x, firmware %02x.%02x", version[0],
			 version[1], version[2], version[3]);
	}
}

static void describe_notification(struct cursor *c, unsigned int opcode)
{
	if (opcode == NCI_CORE_RESET) {
		text_add(&c->text, " rebooted:");
		add_named_byte(c, reset_reasons, "reason");
	} else if (opcode == NCI_CORE_CONN_CREDITS && c->left == 3 && be16(c->at) == 0x0100) {
		text_add(&c->text, " +%u", take(c, 3)[2]);
	} else if (opcode == NCI_CORE_GENERIC_ERROR || opcode == NCI_CORE_INTERFACE_ERROR) {
		add_named_byte(c, statuses, "status");
	} else if (opcode == NCI_RF_DISCOVER && c->left) {
		bool more = c->at[c->left - 1] == 2;

		text_add(&c->text, " target %u,", c->at[0]);
		describe_tag(c, 1, 4);
		if (!c->left && more)
			text_add(&c->text, ", more");
	} else if (opcode == NCI_RF_INTF_ACTIVATED) {
		describe_tag(c, 2, 7);
	} else if (opcode == NCI_RF_DEACTIVATE) {
		add_named_byte(c, deactivations, "type");
		if (c->left == 1 && !c->at[0])
			take(c, 1);
	}
}

static void describe_written(struct cursor *c)
{
	if (c->left == WORD_LEN && name_of(pack_commands, le32(c->at)))
		add_name(c, pack_commands, "", le32(take(c, WORD_LEN)));
}

/* Returns the type of tag that understands this, or 0. Addresses are in bytes for both types. */
static uint8_t describe_tag_command(struct cursor *c)
{
	if (c->left == 2 && c->at[0] == 0x30) {
		c->outline->address = take(c, 2)[1] * WORD_LEN;
		text_add(&c->text, "T2 READ 0x%04x", c->outline->address);
		return 2;
	}
	if (c->left == 2 + WORD_LEN && c->at[0] == 0xa2) {
		text_add(&c->text, "T2 WRITE 0x%04x", take(c, 2)[1] * WORD_LEN);
		describe_written(c);
		return 2;
	}

	if (c->left == 5 && be16(c->at) == 0x00b0) {
		c->outline->address = be16(c->at + 2);
		text_add(&c->text, "T4 READ 0x%04x, %u bytes", c->outline->address, take(c, 5)[4]);
	} else if (c->left >= 5 && be16(c->at) == 0x00d6) {
		text_add(&c->text, "T4 UPDATE 0x%04x", be16(take(c, 5) + 2));
		describe_written(c);
	} else if (c->left >= 5 && be16(c->at) == 0x00a4) {
		text_add(&c->text, "T4 SELECT %s", take(c, 5)[2] == 4 ? "application" : "file");
	} else {
		text_add(&c->text, "DATA");
		return 0;
	}
	return 4;
}

static void describe_block(struct cursor *c, size_t len)
{
	const char *state = len == BLOCK_LEN ? name_of(pack_states, le32(c->at)) : NULL;

	c->outline->has_pack_state = state;
	add_hex(c, len, WORD_LEN);
	if (state)
		text_add(&c->text, " (%s)", state);
}

/* The reader adds a status byte. Only the length tells data from an ACK or a NAK. */
static void describe_type2_answer(struct cursor *c)
{
	uint8_t status = c->at[--c->left];

	text_add(&c->text, "T2");
	if (status) {
		add_name(c, statuses, "status", status);
	} else if (c->left != 1) {
		text_add(&c->text, " DATA");
		describe_block(c, c->left);
	} else if (c->at[0] == 0x0a) {
		text_add(&c->text, " ACK");
		take(c, 1);
	} else {
		text_add(&c->text, " NAK");
		add_named_byte(c, naks, "code");
	}
}

static void describe_type4_answer(struct cursor *c)
{
	c->left -= 2;
	text_add(&c->text, "T4");
	add_name(c, status_words, "status", be16(c->at + c->left));
	describe_block(c, c->left);
}

static void describe_data(struct cursor *c, struct nci_context *context, bool from_host)
{
	if (from_host)
		context->tag_type = describe_tag_command(c);
	else if (context->tag_type == 2 && c->left >= 1)
		describe_type2_answer(c);
	else if (context->tag_type == 4 && c->left >= 2)
		describe_type4_answer(c);
	else
		text_add(&c->text, "DATA");
}

static void describe_control(struct cursor *c)
{
	static const char suffixes[][4] = { "", "CMD", "RSP", "NTF" };
	unsigned int opcode = c->outline->opcode, type = c->outline->type;
	const char *name = name_of(opcodes, opcode);

	c->outline->has_name = name;
	if (name)
		text_add(&c->text, "%s_%s", name, suffixes[type]);
	else
		text_add(&c->text, "UNKNOWN_%s %x/%02x", suffixes[type], opcode >> 8,
			 opcode & 0xff);

	if (!c->outline->is_whole)
		return;
	if (type == NCI_TYPE_COMMAND)
		describe_command(c, opcode);
	else if (type == NCI_TYPE_RESPONSE)
		describe_response(c, opcode);
	else
		describe_notification(c, opcode);
}

const char *nci_text(struct nci_context *context, const struct slot_packet *packet,
		     char text[static NCI_TEXT_MAX])
{
	const uint8_t *header = packet->data;
	struct nci_outline *outline = &context->outline;
	struct cursor c = { text_start(text, NCI_TEXT_MAX), header, packet->len, outline };
	bool *in_segments, segment, cut;

	if (packet->number != context->next_number)
		*context = (struct nci_context){ 0 };
	context->next_number = packet->number + 1;
	*outline = (struct nci_outline){ .type = header[0] >> 5 };

	if (c.left < NCI_HEADER_LEN || outline->type > NCI_TYPE_NOTIFICATION ||
	    c.left - NCI_HEADER_LEN > header[2]) {
		text_add(&c.text, "INVALID");
		add_hex(&c, c.left, 1);
		return text;
	}
	take(&c, NCI_HEADER_LEN);
	outline->opcode = (header[0] & 0x0f) << 8 | (header[1] & 0x3f);

	/* Control messages and data are segmented apart, and one may come amid the other. */
	in_segments = &context->in_segments[packet->from_host][outline->type == NCI_TYPE_DATA];
	segment = *in_segments || (header[0] & MORE_SEGMENTS);
	*in_segments = header[0] & MORE_SEGMENTS;
	cut = c.left < header[2];
	outline->is_whole = !segment && !cut;

	if (outline->type != NCI_TYPE_DATA)
		describe_control(&c);
	else if (outline->is_whole)
		describe_data(&c, context, packet->from_host);
	else
		text_add(&c.text, "DATA");

	add_hex(&c, c.left, 1);
	if (segment)
		text_add(&c.text, *in_segments ? " (segment)" : " (last segment)");
	if (cut)
		text_add(&c.text, " (of %u bytes)", header[2]);
	return text;
}

void text_add_hex(struct text *text, const uint8_t *bytes, size_t len, size_t group,
		  const char *separator)
{
	for (size_t i = 0; i < len; i++)
		text_add(text, "%s%02x", i && i % group == 0 ? separator : "", bytes[i]);
}
