// SPDX-License-Identifier: GPL-2.0
/* Packets on their way to the host, offered one at a time. */

#include <linux/device.h>

#include "sim.h"

/* From the STOP that ends one packet to the offer of the next: IRQ falls, then rises again. */
#define PACKET_GAP SIM_US(17 + 55)
/* What the queue spends on a packet's length. */
#define RECORD_OVERHEAD 2

bool sim_outbox_empty(struct sim *sim)
{
	return !sim->outbox.len && kfifo_is_empty(&sim->outbox.queue);
}

void sim_outbox_offer(struct sim *sim)
{
	struct sim_outbox *box = &sim->outbox;

	if (box->len || sim_pending(sim, EV_NEXT_PACKET) || sim->nci.state <= CHIP_BOOTING)
		return;
	box->len = kfifo_out(&box->queue, box->packet, sizeof(box->packet));
}

static void enqueue(struct sim *sim, const u8 *packet, unsigned int len)
{
	if (!kfifo_in(&sim->outbox.queue, packet, len))
		dev_info_ratelimited(sim->dev, "the host is not reading: packet dropped\n");
	sim_outbox_offer(sim);
}

void sim_send(struct sim *sim, u16 id, const u8 *payload, unsigned int len)
{
	unsigned int limit = sim->controls.segment_size ?: PKT_MAX_PAYLOAD;
	u8 packet[PKT_MAX];

	do {
		unsigned int size = min(len, limit);

		packet[0] = id >> 8 | (len > size ? PKT_MORE : 0);
		packet[1] = id & 0xff;
		packet[2] = size;
		memcpy(packet + PKT_HEADER, payload, size);
		if (sim_take(&sim->controls.truncate))
			memset(packet + PKT_HEADER + size / 2, 0xff, size - size / 2);
		enqueue(sim, packet, PKT_HEADER + size);
		payload += size;
		len -= size;
	} while (len);
}

static unsigned int first_packet_len(const u8 *bytes, unsigned int len)
{
	return len < PKT_HEADER ? len : min_t(unsigned int, len, PKT_HEADER + bytes[2]);
}

/* Queues all of the bytes or none, cut into packets where their headers say. */
int sim_outbox_inject(struct sim *sim, const u8 *bytes, unsigned int len)
{
	unsigned int at, size, needed = 0;

	for (at = 0; at < len; at += first_packet_len(bytes + at, len - at))
		needed += RECORD_OVERHEAD;
	if (needed + len > kfifo_size(&sim->outbox.queue) - kfifo_len(&sim->outbox.queue))
		return -ENOSPC;
	for (at = 0; at < len; at += size) {
		size = first_packet_len(bytes + at, len - at);
		enqueue(sim, bytes + at, size);
	}
	return 0;
}

/* The host has read this many more bytes of the packet on offer. */
void sim_outbox_take(struct sim *sim, unsigned int len)
{
	struct sim_outbox *box = &sim->outbox;

	box->taken += len;
	if (box->taken < box->len)
		return;

	if (box->len >= PKT_HEADER)
		sim_referee_host_read(sim, box->packet);
	sim_count_packet(sim);
	box->len = 0;
	box->taken = 0;
	sim_after(sim, EV_IRQ_FALL, SIM_US(sim->controls.stale_irq_us));
	sim_after(sim, EV_NEXT_PACKET, PACKET_GAP);
}

void sim_outbox_clear(struct sim *sim)
{
	INIT_KFIFO(sim->outbox.queue);
	sim->outbox.len = 0;
	sim->outbox.taken = 0;
	sim_cancel(sim, EV_IRQ_FALL);
	sim_cancel(sim, EV_NEXT_PACKET);
}
