// SPDX-License-Identifier: GPL-2.0
/*
 * What is in the field: the pack's tag, as Type 2 or Type 4, and cards that are no pack.
 *
 * Inferred: a busy Type 4 tag answers 03 00 in place of a status word, and is then silent like a
 * Type 2.
 */

#include "sim.h"

#define STATUS_ADDRESS	0x0300
#define COMMAND_ADDRESS 0x0330
#define COMMAND_SIZE	4
#define BLOCK_SIZE_T2	16
#define PAGE_SIZE_T2	4
#define PACK_TAG_SIZE	(0xea * PAGE_SIZE_T2)
#define SMALL_TAG_SIZE	(0x2d * PAGE_SIZE_T2)

#define T2_READ	    0x30
#define T2_WRITE    0xa2
#define T2_ACK	    0x0a
#define NAK_INVALID 0x00
#define NAK_BUSY    0x03

#define APDU_HEADER	5
#define APDU_SELECT	0xa4
#define APDU_READ	0xb0
#define APDU_UPDATE	0xd6
#define SW_OK		0x9000
#define SW_BUSY		(NAK_BUSY << 8)
#define SW_WRONG_LENGTH 0x6700
#define SW_NO_FILE	0x6986
#define SW_NOT_FOUND	0x6a82
#define SW_WRONG_OFFSET 0x6b00
#define SW_UNKNOWN	0x6d00
#define LONGEST_READ	(PKT_MAX_PAYLOAD - 2)

enum outcome {
	DONE,
	BUSY,
	OUT_OF_RANGE
};

void sim_tag_init(struct sim *sim)
{
	static const u8 uid[PACK_UID] = { 0x04, 0x11, 0x22, 0x33, 0x44, 0x55, 0x66 };

	memcpy(sim->tag.uid, uid, PACK_UID);
	sim->tag.uid[PACK_UID - 1] += sim->slot;
}

void sim_tag_foreign_moved(struct sim *sim)
{
	enum sim_card was = sim->tag.foreign;

	sim->tag.foreign = sim->controls.foreign;
	if (!sim->tag.foreign && sim->controls.two_tags && sim->controls.present)
		sim->tag.foreign = CARD_UNRELATED_TYPE2;
	if (sim->tag.foreign != was)
		sim_discovery_field_changed(sim, BIT(was));
}

void sim_tag_moved(struct sim *sim)
{
	sim_journal_add(&sim->log, sim->controls.present ? "ARRIVE" : "LEAVE");
	sim_discovery_field_changed(sim, BIT(CARD_PACK));
	sim_tag_foreign_moved(sim);
}

/* Another UID or type is another pack: not activated, and owed no pause between commands. */
void sim_tag_replaced(struct sim *sim)
{
	sim->bms.quiet_until = 0;
	if (sim->controls.present)
		sim_discovery_field_changed(sim, BIT(CARD_PACK));
}

void sim_tag_arm_stale(struct sim *sim)
{
	sim->tag.stale_armed = true;
	if (!sim->controls.stale_ms)
		sim->tag.stale_until = 0;
}

u8 sim_tag_protocol(const struct sim *sim, enum sim_card card)
{
	if (card == CARD_OTHER_PROTOCOL)
		return PROTOCOL_MIFARE;
	if (card == CARD_REFUSING_ISO_DEP || (card == CARD_PACK && sim->controls.tag_type == 4))
		return PROTOCOL_ISO_DEP;
	return PROTOCOL_TYPE2;
}

/* Writes a length and the card's NFC-A parameters: ATQA, UID and SAK. Returns the bytes written. */
unsigned int sim_tag_identify(const struct sim *sim, enum sim_card card, u8 *out)
{
	const u8 foreign_uid[] = { 0x04, 0xf0, card, 0xd1, 0xd2, 0xd3, 0xd4, 0xd5, 0xd6, 0xd7 };
	u8 uid_len = PACK_UID, atqa = 0x44, sak = 0x00;
	unsigned int len = 1;

	if (card == CARD_OTHER_PROTOCOL) {
		uid_len = 4;
		atqa = 0x04;
		sak = 0x08;
	} else if (card == CARD_REFUSING_ISO_DEP) {
		uid_len = 10;
		atqa = 0x84;
	}
	if (sim_tag_protocol(sim, card) == PROTOCOL_ISO_DEP)
		sak = 0x20;

	out[len++] = atqa;
	out[len++] = 0x00;
	out[len++] = uid_len;
	memcpy(out + len, card == CARD_PACK ? sim->tag.uid : foreign_uid, uid_len);
	len += uid_len;
	out[len++] = sizeof(sak);
	out[len++] = sak;
	out[0] = len - 1;
	return len;
}

void sim_tag_activate(struct sim *sim, enum sim_card card)
{
	struct sim_tag *tag = &sim->tag;

	tag->card = card;
	tag->application_selected = false;
	tag->file_selected = false;
	tag->block_read = NULL;
	if (card == CARD_PACK && !tag->found) {
		tag->found = true;
		tag->busy_until = sim->now + SIM_MS(sim->controls.busy_ms);
	}
	if (card == CARD_PACK && tag->stale_armed) {
		tag->stale_armed = false;
		tag->stale_until = sim->now + SIM_MS(sim->controls.stale_ms);
	}
}

/* Whether the BMS holds the memory. @count is the control for this kind of access alone. */
static bool is_busy(struct sim *sim, u32 *count)
{
	return sim->now < sim->tag.busy_until || sim_take(&sim->controls.busy) || sim_take(count);
}

static void read_pack(struct sim *sim, unsigned int address, u8 *out, unsigned int len)
{
	static const char *const blocks[] = { "0300", "0310", "0320" };
	struct sim_tag *tag = &sim->tag;
	const struct sim_pack pack = sim_bms_measure(sim);
	const u8 *status = sim->now < tag->stale_until ? tag->stale_memory : (const u8 *)&pack;
	unsigned int i, offset = address - STATUS_ADDRESS;

	for (i = 0; i < len; i++) {
		if (address + i < PACK_UID)
			out[i] = tag->uid[address + i];
		else if (offset + i < PACK_MEMORY && !sim->controls.unpowered)
			out[i] = status[offset + i];
		else
			out[i] = 0;
	}
	if (offset < PACK_MEMORY)
		tag->block_read = blocks[offset / BLOCK_SIZE_T2];
}

static enum outcome read_memory(struct sim *sim, unsigned int address, u8 *out, unsigned int len)
{
	static const char unrelated[] = "This is a poster, not a battery. ";
	struct sim_tag *tag = &sim->tag;
	unsigned int i;

	if (address >= (tag->card == CARD_SMALL_TYPE2 ? SMALL_TAG_SIZE : PACK_TAG_SIZE))
		return OUT_OF_RANGE;
	if (tag->card != CARD_PACK) {
		for (i = 0; i < len; i++)
			out[i] = unrelated[(address + i) % (sizeof(unrelated) - 1)];
		return DONE;
	}
	if (is_busy(sim, &sim->controls.busy_reads))
		return BUSY;
	read_pack(sim, address, out, len);
	if (sim_take(&sim->controls.corrupt)) {
		/* An odd stride visits each bit of a block before any comes round again. */
		tag->flipped_bit = (tag->flipped_bit + 37) % (len * BITS_PER_BYTE);
		out[tag->flipped_bit / BITS_PER_BYTE] ^= BIT(tag->flipped_bit % BITS_PER_BYTE);
	}
	return DONE;
}

static enum outcome write_memory(struct sim *sim, unsigned int address, const u8 *data,
				 unsigned int len)
{
	if (sim->tag.card != CARD_PACK)
		return sim->tag.card == CARD_UNRELATED_TYPE2 ? DONE : OUT_OF_RANGE;
	if (is_busy(sim, &sim->controls.busy_writes))
		return BUSY;
	if (address == COMMAND_ADDRESS && len == COMMAND_SIZE) {
		sim_bms_command(sim, data);
		return DONE;
	}
	sim->stats[STAT_STRAY_WRITES]++;
	return address < PACK_TAG_SIZE ? DONE : OUT_OF_RANGE;
}

static unsigned int exchange_type2(struct sim *sim, const u8 *frame, unsigned int len, u8 *reply)
{
	enum outcome outcome = OUT_OF_RANGE;

	if (len == 2 && frame[0] == T2_READ) {
		outcome = read_memory(sim, frame[1] * PAGE_SIZE_T2, reply, BLOCK_SIZE_T2);
		if (outcome == DONE)
			return BLOCK_SIZE_T2;
	} else if (len == 2 + PAGE_SIZE_T2 && frame[0] == T2_WRITE) {
		outcome = write_memory(sim, frame[1] * PAGE_SIZE_T2, frame + 2, PAGE_SIZE_T2);
	}
	if (outcome == DONE) {
		reply[0] = T2_ACK;
	} else {
		reply[0] = outcome == BUSY ? NAK_BUSY : NAK_INVALID;
		sim->tag.card = CARD_NONE;
	}
	return 1;
}

static u16 select_file(struct sim_tag *tag, const u8 *apdu, unsigned int len)
{
	static const u8 application[] = { 0x00, APDU_SELECT, 0x04, 0x00, 0x07, 0xd2,
					  0x76, 0x00,	     0x00, 0x85, 0x01, 0x01 };
	static const u8 file[] = { 0x00, APDU_SELECT, 0x00, 0x0c, 0x02, 0xe1, 0x04 };

	if (tag->card != CARD_PACK)
		return SW_NOT_FOUND;
	if (len >= sizeof(application) && !memcmp(apdu, application, sizeof(application))) {
		tag->application_selected = true;
		tag->file_selected = false;
		return SW_OK;
	}
	if (tag->application_selected && len == sizeof(file) && !memcmp(apdu, file, len)) {
		tag->file_selected = true;
		return SW_OK;
	}
	return SW_NOT_FOUND;
}

/* Returns the status word; any data goes to @reply and its length to @reply_len. */
static u16 run_apdu(struct sim *sim, const u8 *apdu, unsigned int len, u8 *reply,
		    unsigned int *reply_len)
{
	unsigned int address, size;
	enum outcome outcome;

	if (len < APDU_HEADER)
		return SW_WRONG_LENGTH;
	if (apdu[1] == APDU_SELECT)
		return select_file(&sim->tag, apdu, len);
	if (apdu[0] || (apdu[1] != APDU_READ && apdu[1] != APDU_UPDATE))
		return SW_UNKNOWN;
	if (sim->tag.card != CARD_PACK || (sim->controls.needs_select && !sim->tag.file_selected))
		return SW_NO_FILE;

	address = apdu[2] << 8 | apdu[3];
	size = apdu[4];
	if (!size || size > LONGEST_READ || len != APDU_HEADER + (apdu[1] == APDU_READ ? 0 : size))
		return SW_WRONG_LENGTH;
	if (apdu[1] == APDU_READ) {
		outcome = read_memory(sim, address, reply, size);
		*reply_len = outcome == DONE ? size : 0;
	} else {
		outcome = write_memory(sim, address, apdu + APDU_HEADER, size);
	}
	if (outcome == BUSY) {
		sim->tag.card = CARD_NONE;
		return SW_BUSY;
	}
	return outcome == DONE ? SW_OK : SW_WRONG_OFFSET;
}

/* Returns the length of the card's reply, which is 0 if it stays silent. */
unsigned int sim_tag_exchange(struct sim *sim, const struct sim_message *request, u8 *reply)
{
	enum sim_card card = sim->tag.card;
	u8 protocol = sim->rf.protocols[sim->rf.target];
	const u8 *data = request->data;
	unsigned int len = 0;
	u16 status;

	/* Counted even if the card is past listening: it is the attempt that is wrong. */
	if (sim->rf.targets[sim->rf.target] != CARD_PACK && request->len >= 2 &&
	    (protocol == PROTOCOL_ISO_DEP ? data[1] == APDU_UPDATE : data[0] == T2_WRITE))
		sim->stats[STAT_FOREIGN_WRITES]++;

	sim->tag.block_read = NULL;
	if (card == CARD_NONE || protocol == PROTOCOL_MIFARE || sim->controls.mute)
		return 0;
	if (protocol == PROTOCOL_TYPE2)
		return exchange_type2(sim, data, request->len, reply);
	status = run_apdu(sim, data, request->len, reply, &len);
	reply[len++] = status >> 8;
	reply[len++] = status & 0xff;
	return len;
}
