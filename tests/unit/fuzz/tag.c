// SPDX-License-Identifier: GPL-2.0
/*
 * The driver's tag codec. The input is a byte that chooses Type 4 (bit 0) and a write (bit 1), the
 * page, a word to write, and the tag's reply.
 */
#include <errno.h>

#include "tools/batteryctl/nci_text.h"
#include "fuzz.h"
#include "reader/tag_codec.h"

/* batteryctl's decoder shares no code with the driver, so it can be the judge of a request. */
static void check_request(enum unu_tag_type type, bool write, u16 address, const u8 *word)
{
	struct slot_packet packet = { .from_host = true };
	const char *verb = type == UNU_TAG_TYPE2 ? "WRITE" : "UPDATE";
	char text[NCI_TEXT_MAX], expected[NCI_TEXT_MAX];
	struct nci_context context = { 0 };
	u8 request[UNU_TAG_REQUEST_MAX];
	size_t len = write ? unu_tag_encode_write(request, type, address, word) :
			     unu_tag_encode_read(request, type, address);

	fuzz_assert(len <= sizeof(request));
	fuzz_assert(!write || !memcmp(request + len - UNU_TAG_WORD_LEN, word, UNU_TAG_WORD_LEN));

	packet.data[2] = len;
	packet.len = 3 + len;
	memcpy(packet.data + 3, request, len);
	snprintf(expected, sizeof(expected), "T%d %s 0x%04x", type, write ? verb : "READ", address);
	fuzz_assert(!strncmp(nci_text(&context, &packet, text), expected, strlen(expected)));
}

static bool is_success(enum unu_tag_type type, bool write, const u8 *reply, size_t len)
{
	if (type == UNU_TAG_TYPE4)
		return len == (write ? 2 : 18) && reply[len - 2] == 0x90 && !reply[len - 1];
	if (write)
		return len == 2 && reply[0] == 0x0a && !reply[1];
	return len == 17 && !reply[16];
}

static void check_reply(enum unu_tag_type type, bool write, const u8 *reply, size_t len)
{
	int err = unu_tag_check_reply(type, reply, len, write ? 0 : UNU_TAG_BLOCK_LEN);

	fuzz_assert(!err == is_success(type, write, reply, len));
	if (!err || err == -EBADMSG)
		return;

	/* The other errors promise that the request had no effect, which only a refusal shows. */
	fuzz_assert(err == -EBUSY || err == -EMEDIUMTYPE || err == -ENOENT);
	fuzz_assert(len == 2 && !is_success(type, true, reply, len));
	if (type == UNU_TAG_TYPE2)
		fuzz_assert(err != -ENOENT && !reply[1]);
	else
		fuzz_assert((err == -ENOENT) == (reply[0] == 0x69 && reply[1] == 0x86));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct fuzz_input input = { data, size };
	u8 choice = fuzz_byte(&input);
	enum unu_tag_type type = choice & 1 ? UNU_TAG_TYPE4 : UNU_TAG_TYPE2;
	u16 address = fuzz_byte(&input) * UNU_TAG_WORD_LEN;
	u8 word[UNU_TAG_WORD_LEN];
	size_t len;
	u8 *reply;

	fuzz_take(&input, word, sizeof(word));
	check_request(type, choice & 2, address, word);

	len = input.left;
	reply = fuzz_take_block(&input, len);
	check_reply(type, choice & 2, reply, len);
	free(reply);
	return 0;
}
