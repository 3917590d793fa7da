// SPDX-License-Identifier: GPL-2.0
/* batteryctl's decoder and masking. The first byte chooses a trace or a line of a log. */
#include "tools/batteryctl/mask.h"
#include "fuzz.h"

#define LINE_MAX_LEN 256
#define SERIAL	     "T-UNU21060400010"

static void check_decoder(struct nci_context *context, struct slot_packet packet)
{
	char text[NCI_TEXT_MAX], again[NCI_TEXT_MAX];
	struct nci_context before = *context;

	nci_text(context, &packet, text);
	fuzz_assert(text[0] && fuzz_is_text(text, sizeof(text)));

	/* ASan cannot see a read past the length that stays within the array. */
	memset(packet.data + packet.len, 0xa5, sizeof(packet.data) - packet.len);
	fuzz_assert(!strcmp(text, nci_text(&before, &packet, again)));
}

static void check_trace(struct fuzz_input *input)
{
	struct nci_context context = { 0 };
	struct trace_mask mask = { 0 };
	struct aliases aliases = { 0 };

	/* Each is a byte of direction (0x80) and length, then the packet. */
	for (uint32_t number = 0; input->left; number++) {
		uint8_t lead = fuzz_byte(input);
		struct slot_packet packet = {
			.number = number,
			.from_host = lead & 0x80,
			.len = (lead & 0x7f) % (UNU_BATTERY_TRACE_BYTES + 1),
		};
		uint64_t shown;

		fuzz_take(input, packet.data, packet.len);
		check_decoder(&context, packet);
		shown = mask_packet(&mask, &aliases, &packet);

		fuzz_assert(packet.len == UNU_BATTERY_TRACE_BYTES || !(shown >> packet.len));
		/* Nothing is shown from the start of a UID on. */
		fuzz_assert(packet.from_host || !context.outline.uid_len ||
			    !(shown >> context.outline.uid_at));
	}
}

/* Wherever in a line a serial number stands, it does not come through. */
static void check_line(struct fuzz_input *input)
{
	char around[LINE_MAX_LEN], line[2 * LINE_MAX_LEN], masked[sizeof(line)];
	struct text text = text_start(masked, sizeof(masked));
	struct aliases aliases = { 0 };
	size_t at = fuzz_byte(input);

	copy_printable(around, sizeof(around), (const char *)input->data, input->left);
	at = MIN(at, strlen(around));
	snprintf(line, sizeof(line), "%.*s" SERIAL "%s", (int)at, around, around + at);
	mask_log_line(&text, line, &aliases);
	fuzz_assert(fuzz_is_text(masked, sizeof(masked)) && !strstr(masked, SERIAL));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct fuzz_input input = { data, size };

	if (fuzz_byte(&input) % 2)
		check_line(&input);
	else
		check_trace(&input);
	return 0;
}
