/* SPDX-License-Identifier: GPL-2.0 */
#pragma once

#include "tools/bridge/usock_codec.h"

#define USOCK_KEYS (SUPPLY_SLOTS * USOCK_SLOT_KEYS)

struct usock_queue {
	bool owes_ack;
	size_t started; /* start messages sent */
	struct usock_message latest[USOCK_KEYS];
	int64_t told[USOCK_KEYS];
	struct usock_reset last_reset;
	uint64_t repeats_until_ms;
};

void usock_queue_init(struct usock_queue *queue);

/* Queues the start messages, and every key after them. */
void usock_queue_start_over(struct usock_queue *queue);

/* Queues the answer to a reset report. Returns false if it only repeats the one before. */
bool usock_queue_reset(struct usock_queue *queue, const struct usock_reset *reset, uint64_t now_ms);

void usock_queue_sample(struct usock_queue *queue, unsigned int slot,
			const struct supply_sample *sample);

/* Takes the next message, or returns NULL when the chip has been told everything. */
const struct usock_message *usock_queue_next(struct usock_queue *queue);
