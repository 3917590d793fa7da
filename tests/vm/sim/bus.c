// SPDX-License-Identifier: GPL-2.0
/*
 * The chip's side of the I2C bus: standby, and what it does when addressed at a bad moment. It
 * answers its address at the START, and the bytes take effect at the STOP.
 *
 * Inferred: standby is on from boot. standby_nacks refuses no attempt that comes 50 ms or more
 * after the last, and the chip then stays awake for 1 s. A packet for the host wakes it at once.
 * The chip sees nothing of a transfer on a stuck bus, and takes one that lost arbitration for a
 * short one: the next read goes on from there, and a write counts if all of it had passed.
 */

#include "sim.h"

#define STANDBY_AFTER SIM_MS(1000)
/* However many attempts standby_nacks has left, they end this long after one. */
#define NACKS_END SIM_MS(50)

static bool in_standby(struct sim *sim)
{
	if (!sim->nci.standby_enabled || !sim_outbox_empty(sim) ||
	    sim_pending(sim, EV_COMMAND_DONE) || sim->now < sim->bus.woken_until)
		return false;
	if (sim->rf.state == RF_DISCOVERING)
		return sim_discovery_between_polls(sim);
	return sim->now - sim->bus.last_busy >= STANDBY_AFTER;
}

static bool still_waking(const struct sim *sim)
{
	const struct sim_bus *bus = &sim->bus;

	return sim->now < bus->waking_until || (bus->refused < sim->controls.standby_nacks &&
						sim->now - bus->last_nack < NACKS_END);
}

static bool standby_refuses(struct sim *sim)
{
	struct sim_bus *bus = &sim->bus;

	if (in_standby(sim)) {
		bus->refused = 0;
		bus->last_nack = sim->now;
		bus->waking_until = sim->now + SIM_MS(sim->controls.wake_ms);
		bus->woken_until = bus->waking_until + STANDBY_AFTER;
	} else if (!bus->refused) {
		return false;
	}
	/* A chip with a packet to offer has woken by itself. */
	if (sim->outbox.len || !still_waking(sim)) {
		bus->refused = 0;
		return false;
	}
	bus->refused++;
	bus->last_nack = sim->now;
	return true;
}

static bool acknowledges(struct sim *sim, u16 address, bool read)
{
	if (address != sim->address)
		return false;
	if (read && !sim->pins.level)
		sim->stats[STAT_READS_WHILE_LOW]++;
	if (read && !sim->outbox.len)
		sim->stats[STAT_EMPTY_READS]++;
	if (!sim->pins.enabled || sim->nci.state == CHIP_BOOTING || sim->controls.wedge ||
	    standby_refuses(sim))
		return false;
	if (read && sim->outbox.taken && sim_take(&sim->controls.payload_nacks))
		return false;
	if (read)
		return sim->outbox.len || sim->controls.empty_read != EMPTY_NACK ||
		       sim->controls.zero_reads || sim->controls.ff_reads;
	/* Counted but taken: no host can rule out that the line rises just as it starts. */
	if (sim->outbox.len)
		sim->stats[STAT_WRITES_WHILE_IRQ]++;
	return true;
}

static void prepare_read(struct sim *sim, struct sim_transfer *transfer)
{
	const struct sim_outbox *box = &sim->outbox;
	bool noisy = box->taken || !sim->controls.noisy_payloads;
	bool zeros = noisy && sim_take(&sim->controls.zero_reads);
	bool ones = noisy && !zeros && sim_take(&sim->controls.ff_reads);

	if (!box->len && !ones && sim->controls.empty_read == EMPTY_ZEROS)
		zeros = true;
	/* Noise in place of a header leaves the packet waiting; in place of a payload, it is lost. */
	transfer->takes_packet = box->len && (box->taken || !(zeros || ones));
	/* Past the packet's end nobody drives the bus, which reads as ones. */
	transfer->filler = zeros ? 0x00 : 0xff;
	transfer->offered = zeros || ones ? 0 : box->len - box->taken;
	memcpy(transfer->bytes, box->packet + box->taken, transfer->offered);
}

static bool is_contested(const struct sim *sim, bool read)
{
	enum sim_part part = !read ? PART_WRITE : sim->outbox.taken ? PART_PAYLOAD : PART_HEADER;

	return sim->controls.arbitration_losses &&
	       (sim->controls.arbitration_in == PART_ANY || sim->controls.arbitration_in == part);
}

/* Returns whether the chip acknowledges. If it does, sim_bus_stop() must follow. */
bool sim_bus_start(struct sim *sim, struct sim_transfer *transfer, u16 address, bool read)
{
	unsigned long flags = sim_lock(sim);
	bool acknowledged = acknowledges(sim, address, read);

	transfer->read = read;
	transfer->len = 0;
	transfer->lost_at = is_contested(sim, read) ? sim->controls.arbitration_after : U32_MAX;
	if (!acknowledged)
		sim->stats[STAT_NACKS]++;
	else if (read)
		prepare_read(sim, transfer);
	sim_unlock(sim, flags);
	return acknowledged;
}

/* Moves one byte, to or from @byte. It takes no lock, which would slow each of i2c-imx's bytes. */
void sim_bus_move(struct sim_transfer *transfer, u8 *byte)
{
	unsigned int at = transfer->len++;

	if (transfer->read)
		*byte = at < transfer->offered ? transfer->bytes[at] : transfer->filler;
	else if (at < sizeof(transfer->bytes))
		transfer->bytes[at] = *byte;
}

bool sim_bus_is_lost(const struct sim_transfer *transfer)
{
	return transfer->len == transfer->lost_at;
}

static void take_effect(struct sim *sim, const struct sim_transfer *transfer)
{
	bool lost = sim_bus_is_lost(transfer);

	sim->bus.last_busy = sim->now;
	if (transfer->read && transfer->takes_packet && sim->outbox.len)
		sim_outbox_take(sim, transfer->len);
	else if (!transfer->read && sim->nci.state > CHIP_BOOTING)
		sim_nci_receive(sim, transfer->bytes, transfer->len, lost);
}

void sim_bus_stop(struct sim *sim, const struct sim_transfer *transfer)
{
	unsigned long flags = sim_lock(sim);

	if (sim_bus_is_lost(transfer))
		sim_take(&sim->controls.arbitration_losses);
	if (transfer->len)
		take_effect(sim, transfer);
	sim_unlock(sim, flags);
}

/* Whether the START that is being tried fails to show on the bus. */
bool sim_bus_sticks(struct sim *sim)
{
	unsigned long flags;
	bool stuck;

	/* Spares every healthy transfer a turn of the lock. */
	if (!READ_ONCE(sim->controls.stuck_bus))
		return false;
	flags = sim_lock(sim);
	stuck = sim_take(&sim->controls.stuck_bus);
	sim_unlock(sim, flags);
	return stuck;
}
