// SPDX-License-Identifier: GPL-2.0
/* Traced packets, a line each. */
#include "ctl/render.h"
#include "driver/text.h"

static void start_line(const struct style *style, const struct slot_packet *packet)
{
	paint_time(style, packet->time_us);
	paint(style, BOLD, "%u ", packet->slot);
}

void render_packet(const struct style *style, struct nci_context *context,
		   const struct slot_packet *packet, bool hex)
{
	int32_t lost = (int32_t)(packet->number - context->next_number);
	char buffer[NCI_TEXT_MAX];

	/* A trace starts wherever the backlog does, which is no loss. */
	if (context->next_number && lost > 0) {
		start_line(style, packet);
		paint(style, YELLOW, "! %d packet%s lost", lost, lost == 1 ? "" : "s");
		paint(style, PLAIN, "\n");
	}

	start_line(style, packet);
	paint(style, packet->from_host ? CYAN : PLAIN, "%c %s", packet->from_host ? '>' : '<',
	      nci_text(context, packet, buffer));
	if (hex) {
		struct text text = text_start(buffer, sizeof(buffer));

		text_add_hex(&text, packet->data, packet->len, 1, " ");
		paint(style, PLAIN, "\n");
		paint(style, DIM, "%17s%s", "", buffer);
	}
	paint(style, PLAIN, "\n");
}
