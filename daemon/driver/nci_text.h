/* SPDX-License-Identifier: GPL-2.0 */
/* Traced NCI packets in words. */
#ifndef DRIVER_NCI_TEXT_H
#define DRIVER_NCI_TEXT_H

#include "driver/slot_state.h"

#define NCI_TEXT_MAX 320

/* What earlier packets of one slot tell about the next. Starts as zeros. */
struct nci_context {
	uint32_t next_number;
	uint8_t tag_type;	/* 2 or 4; 0 if not known */
	bool in_segments[2][2]; /* by direction, then control or data */
};

/* Writes one line of printable ASCII, with no direction, time or newline, and returns @text. */
const char *nci_text(struct nci_context *context, const struct slot_packet *packet,
		     char text[static NCI_TEXT_MAX]);

#endif
