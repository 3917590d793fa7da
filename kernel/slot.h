/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One battery slot: the request that stands, what is known of the pack, and the
 * status that follows from both. Its users ask for things and read the status;
 * its worker has the calls in reader_op.h. Nothing here touches the bus.
 */

#ifndef _UNU_SLOT_H
#define _UNU_SLOT_H

#include <linux/ktime.h>
#include <linux/mutex.h>

#include "reader/link.h"
#include "pack/pack.h"
#include "pack/request.h"
#include "pack/sequencer.h"
#include "recovery.h"
#include "status.h"
#include "stop.h"

#define UNU_SLOTS 2

/* What a slot keeps from one binding of its reader to the next. A pack runs on in between. */
struct unu_slot_memory {
	ktime_t live_until;
	ktime_t on_shows_at;
	bool gave_sign_of_life;
};

struct unu_slot {
	unsigned int index;
	struct unu_link *link;
	/* Called with the lock held, so that changes are seen in order. */
	void (*on_change)(struct unu_slot *slot, const struct unu_status *status);
	/* Tells the worker, which reads it without the lock, that its operation is out of date. */
	bool cancel;

	struct mutex lock; /* covers the rest; never held across I/O */
	struct unu_status status;
	struct unu_request request;
	ktime_t lease_ends;
	enum unu_battery_drop dropped;
	bool let_go; /* a lease ended with OFF, and nobody has started the pack since */
	enum unu_stop stop;
	ktime_t stop_by; /* KTIME_MAX without a stop, and 0 once it is reached */
	u32 note;
	ktime_t seatbox_closed_at;
	ktime_t keep_poll_pause_until;
	ktime_t switched_at; /* by an ON or OFF that no read has yet shown to work; or 0 */
	bool disabled;
	enum unu_battery_reader reader;
	bool reader_down;
	ktime_t hung_at; /* the worker hangs if it has not finished its operation by then */
	bool hung;
	bool writing_on; /* that operation is an ON */
	struct unu_recovery recovery;
	struct unu_pack pack;
	struct unu_sequencer sequencer;
};

static inline struct unu_waits *unu_slot_waits(const struct unu_slot *slot)
{
	return &slot->link->diag->waits;
}

void unu_slot_init(struct unu_slot *slot, unsigned int index, struct unu_link *link,
		   void (*on_change)(struct unu_slot *, const struct unu_status *), u32 timeout_ms,
		   const struct unu_slot_memory *memory);
void unu_slot_remember(struct unu_slot *slot, struct unu_slot_memory *memory);

/* For users. */
void unu_slot_get_status(struct unu_slot *slot, struct unu_status *status);
int unu_slot_request(struct unu_slot *slot, const struct unu_request *request, u32 note);
void unu_slot_release(struct unu_slot *slot, bool disable, u32 note);
void unu_slot_refresh(struct unu_slot *slot);
void unu_slot_want_read(struct unu_slot *slot);

/* For the worker. */
ktime_t unu_slot_worker_is_late(struct unu_slot *slot);
void unu_slot_resumed(struct unu_slot *slot);

/* For reader_op.c, with the lock held. */
bool unu_slot_drop_if_off(struct unu_slot *slot, bool on_is_next, ktime_t now);
ktime_t unu_slot_expire(struct unu_slot *slot, ktime_t now);

#endif
