/* SPDX-License-Identifier: GPL-2.0 */
/*
 * NCI over a link: commands with their responses, and data under flow control.
 *
 * A failure of the chip, as opposed to one of a tag, sticks: it is kept in
 * ->error, and every later call returns it until the next unu_nci_reset().
 */

#ifndef _UNU_NCI_H
#define _UNU_NCI_H

#include <linux/ktime.h>
#include <linux/types.h>

#include "link.h"
#include "nci_packet.h"

#define UNU_NCI_RESPONSE_MS 1000

struct unu_nci {
	struct unu_link *link;
	struct unu_nci_inbox inbox;
	struct unu_rf rf;

	int error;
	const char *error_cause;
	unsigned long told; /* which of the chip's own errors were logged; outlasts a reset */

	bool booted;
	u16 command;	 /* the last one sent */
	ktime_t sent_at; /* the start of the write that the chip last took */
	bool got_response;
	bool got_data;
	ktime_t empty_since; /* the line is high with nothing to read; or 0 */
};

/* Valid after a command, until the next packet is received. */
static inline const struct unu_nci_message *unu_nci_response(const struct unu_nci *nci)
{
	return &nci->inbox.control;
}

void unu_nci_reset(struct unu_nci *nci, struct unu_link *link);
int unu_nci_fail(struct unu_nci *nci, int error, const char *cause);

int unu_nci_receive(struct unu_nci *nci, ktime_t deadline, bool interruptible);
int unu_nci_ask(struct unu_nci *nci, u16 opcode, const u8 *payload, u8 len);
int unu_nci_ask_when_ready(struct unu_nci *nci, u16 opcode, const u8 *payload, u8 len);
int unu_nci_refused(struct unu_nci *nci, u8 status);
int unu_nci_command(struct unu_nci *nci, u16 opcode, const u8 *payload, u8 len);
int unu_nci_exchange(struct unu_nci *nci, const u8 *request, size_t len, const u8 **reply);

#endif
