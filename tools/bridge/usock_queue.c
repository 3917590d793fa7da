// SPDX-License-Identifier: GPL-2.0
/* What the Bluetooth chip has yet to be told. It keeps each value until it restarts. */
#include "tools/bridge/usock_queue.h"

/* The chip repeats its reset report until the acknowledgement has reached it. */
#define REPEATS_MS 5000

void usock_queue_init(struct usock_queue *queue)
{
	*queue = (struct usock_queue){ 0 };
	for (size_t i = 0; i < USOCK_KEYS; i++)
		queue->latest[i].value = SUPPLY_UNKNOWN;
	usock_queue_start_over(queue);
}

void usock_queue_start_over(struct usock_queue *queue)
{
	queue->started = 0;
	for (size_t i = 0; i < USOCK_KEYS; i++)
		queue->told[i] = SUPPLY_UNKNOWN;
}

bool usock_queue_reset(struct usock_queue *queue, const struct usock_reset *reset, uint64_t now_ms)
{
	queue->owes_ack = true;
	if (now_ms < queue->repeats_until_ms && reset->reason == queue->last_reset.reason &&
	    reset->count == queue->last_reset.count)
		return false;
	queue->last_reset = *reset;
	queue->repeats_until_ms = now_ms + REPEATS_MS;
	usock_queue_start_over(queue);
	return true;
}

void usock_queue_sample(struct usock_queue *queue, unsigned int slot,
			const struct supply_sample *sample)
{
	size_t first = (size_t)slot * USOCK_SLOT_KEYS;

	usock_describe_slot(slot, sample, &queue->latest[first]);
	/* The chip has no word for unknown, so zero takes the place of what is no longer true. */
	for (size_t i = first; i < first + USOCK_SLOT_KEYS; i++)
		if (!sample->present || queue->told[i] != SUPPLY_UNKNOWN)
			queue->latest[i].value = supply_either(queue->latest[i].value, 0);
}

const struct usock_message *usock_queue_next(struct usock_queue *queue)
{
	if (queue->owes_ack) {
		queue->owes_ack = false;
		return &usock_reset_ack;
	}
	if (queue->started < USOCK_START_MESSAGES)
		return &usock_start_messages[queue->started++];
	for (size_t i = 0; i < USOCK_KEYS; i++) {
		if (queue->told[i] == queue->latest[i].value)
			continue;
		queue->told[i] = queue->latest[i].value;
		return &queue->latest[i];
	}
	return NULL;
}
