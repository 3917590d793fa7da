// SPDX-License-Identifier: GPL-2.0

#include <linux/string.h>

#include "field.h"
#include "tag.h"
#include "tag_codec.h"

/* The tag's lock is timed, 20 ms by default. The Go service would work with 200 ms. */
#define BUSY_MS 300

#define DAMAGED_RETRIES	 4
#define MISMATCH_RETRIES 4

/* A read if data is set, otherwise a request that is only acknowledged. */
static int exchange(struct unu_nci *nci, const u8 *request, size_t len, u8 *data)
{
	const u8 *reply;
	int reply_len, err;

	reply_len = unu_nci_exchange(nci, request, len, &reply);
	if (reply_len == -ETIME)
		unu_diag_count(nci->link->diag, UNU_BATTERY_STAT_TIMEOUTS);
	if (reply_len < 0)
		return reply_len;

	err = unu_tag_check_reply(nci->rf.active.id.type, reply, reply_len,
				  data ? UNU_TAG_BLOCK_LEN : 0);
	if (err == -EBUSY || err == -EMEDIUMTYPE)
		unu_diag_count(nci->link->diag, UNU_BATTERY_STAT_NAKS);
	if (!err && data)
		memcpy(data, reply, UNU_TAG_BLOCK_LEN);
	return err;
}

/* A Type 4 card that needs this forgets it at each deactivation. */
static int select_file(struct unu_nci *nci)
{
	static const u8 ndef_application[] = { 0x00, 0xa4, 0x04, 0x00, 0x07, 0xd2, 0x76,
					       0x00, 0x00, 0x85, 0x01, 0x01, 0x00 };
	static const u8 ndef_file[] = { 0x00, 0xa4, 0x00, 0x0c, 0x02, 0xe1, 0x04 };
	int err;

	err = exchange(nci, ndef_application, sizeof(ndef_application), NULL);
	if (err)
		return err;
	return exchange(nci, ndef_file, sizeof(ndef_file), NULL);
}

static int exchange_with_file(struct unu_nci *nci, const u8 *request, size_t len, u8 *data)
{
	int err = exchange(nci, request, len, data);

	if (err == -ENOENT)
		err = select_file(nci) ?: exchange(nci, request, len, data);
	return err == -ENOENT ? -EMEDIUMTYPE : err;
}

/*
 * A read can always be repeated. A write is repeated only after a clear "not now":
 * after anything else it may have arrived, and the next command has to wait.
 */
static int exchange_with_retries(struct unu_nci *nci, const u8 *request, size_t len, u8 *data,
				 const bool *cancel)
{
	unsigned int retries = data ? DAMAGED_RETRIES : 0;
	ktime_t refused = 0;

	for (;;) {
		ktime_t asked = ktime_get_boottime();
		int err;

		if (READ_ONCE(*cancel))
			return -ECANCELED;
		err = exchange_with_file(nci, request, len, data);
		if (!err && refused)
			unu_link_waited(nci->link, UNU_BATTERY_WAIT_BUSY, refused, asked);
		if (err == -EBUSY) {
			refused = refused ?: asked;
			if (asked >= ktime_add_ms(refused, BUSY_MS))
				return err;
		} else if ((err != -EBADMSG && err != -EMEDIUMTYPE) || !retries--) {
			return err;
		}

		/* After a NAK a tag is silent until it is activated again. */
		err = unu_field_reselect(nci);
		if (err)
			return err;
	}
}

/* The record has no checksum, so a block counts once two reads in a row agree. */
static int read_block(struct unu_nci *nci, u16 address, u8 *block, bool again, const bool *cancel)
{
	u8 request[UNU_TAG_REQUEST_MAX], latest[UNU_TAG_BLOCK_LEN];
	size_t len = unu_tag_encode_read(request, nci->rf.active.id.type, address);
	unsigned int reads;
	int err;

	for (reads = again; reads < 2 + MISMATCH_RETRIES; reads++) {
		err = exchange_with_retries(nci, request, len, latest, cancel);
		if (err)
			return err;

		if (reads) {
			if (!memcmp(block, latest, sizeof(latest)))
				return 0;
			unu_diag_count(nci->link->diag, UNU_BATTERY_STAT_MISMATCHES);
		}
		memcpy(block, latest, sizeof(latest));
	}
	return -EBADMSG;
}

/* len is a whole number of blocks. With again, data has just been read, and counts as one read. */
int unu_tag_read(struct unu_nci *nci, u16 address, void *data, size_t len, bool again,
		 const bool *cancel)
{
	size_t offset;
	int err = 0;

	if (nci->rf.active.id.type == UNU_TAG_OTHER)
		return -EMEDIUMTYPE;

	for (offset = 0; !err && offset < len; offset += UNU_TAG_BLOCK_LEN)
		err = read_block(nci, address + offset, data + offset, again, cancel);
	return err;
}

int unu_tag_write_word(struct unu_nci *nci, u16 address, __le32 word, const bool *cancel)
{
	u8 request[UNU_TAG_REQUEST_MAX];
	size_t len = unu_tag_encode_write(request, nci->rf.active.id.type, address, &word);

	return exchange_with_retries(nci, request, len, NULL, cancel);
}
