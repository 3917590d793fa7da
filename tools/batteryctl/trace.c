// SPDX-License-Identifier: GPL-2.0
/* Prints traced packets, a line each. */
#include "tools/batteryctl/batteryctl.h"

/* Neither has a name in a trace, and they differ in every digit, in decimal too. */
#define STAND_IN_A 0xbb
#define STAND_IN_B 0xcc

struct packet_text {
	char decoded[NCI_TEXT_MAX];
	char hex[NCI_TEXT_MAX];
};

static void decode(struct packet_text *out, struct nci_context *context, struct slot_packet packet,
		   uint64_t shown, uint8_t stand_in)
{
	struct text hex = text_start(out->hex, sizeof(out->hex));

	for (size_t at = 0; at < packet.len; at++) {
		if (!(shown >> at & 1))
			packet.data[at] = stand_in;
	}
	nci_text(context, &packet, out->decoded);
	text_add_hex(&hex, packet.data, packet.len, 1, " ");
}

static void cross_out_differences(char *text, const char *other)
{
	for (; *text && *other; text++, other++) {
		if (*text != *other)
			*text = 'x';
	}
}

void render_packet(const struct style *style, struct trace *trace, const struct slot_packet *packet)
{
	struct nci_context *context = &trace->contexts[packet->slot], spare = *context;
	struct trace_mask *mask = &trace->masks[packet->slot];
	uint64_t shown = trace->aliases ? mask_packet(mask, trace->aliases, packet) : UINT64_MAX;
	int32_t lost = (int32_t)(packet->number - context->next_number);
	struct packet_text text, other;

	/* A trace starts wherever the backlog does, which is no loss. */
	if (context->next_number && lost > 0) {
		paint_time_and_slot(style, packet->time_us, packet->slot);
		paint(style, YELLOW, "! %d packet%s lost\n", lost, lost == 1 ? "" : "s");
	}

	/* The text is made without the hidden bytes. What changes with their stand-in is theirs. */
	decode(&text, context, *packet, shown, STAND_IN_A);
	decode(&other, &spare, *packet, shown, STAND_IN_B);
	cross_out_differences(text.decoded, other.decoded);
	cross_out_differences(text.hex, other.hex);

	paint_time_and_slot(style, packet->time_us, packet->slot);
	paint(style, packet->from_host ? CYAN : PLAIN, "%c %s", packet->from_host ? '>' : '<',
	      text.decoded);
	if (mask->announced)
		paint(style, PLAIN, " %s", mask->announced->name);
	if (trace->hex)
		paint(style, DIM, "\n%17s%s", "", text.hex);
	paint(style, PLAIN, "\n");
}
