// SPDX-License-Identifier: GPL-2.0

#include <linux/atomic.h>

#include "slot.h"

/* The worker finishes, gets an operation marked as its last, and rests until UNU_STOP_NONE. */
void unu_stop_set(struct unu_slot *slot, enum unu_stop stop)
{
	ktime_t now = ktime_get_boottime();

	mutex_lock(&slot->lock);
	slot->stop = stop;
	slot->stop_by = stop ? ktime_add_ms(now, UNU_STOP_MS) : KTIME_MAX;
	if (stop == UNU_STOP_SLEEP)
		WRITE_ONCE(slot->cancel, true);
	unu_recovery_hurry(&slot->recovery, now);
	mutex_unlock(&slot->lock);
	unu_link_kick(slot->link);
}

bool unu_stop_owes_off(const struct unu_slot *slot)
{
	return slot->stop && !slot->pack.off_taken && unu_pack_may_be_live(&slot->pack) &&
	       unu_request_wants_off(&slot->request, &slot->pack);
}

/* Once it is, it stays so whatever is asked next, because the bus may be gone by then. */
bool unu_stop_is_reached(struct unu_slot *slot, ktime_t now)
{
	/* A lease that has run out only waits for its read. */
	bool unfinished = unu_stop_owes_off(slot) || now >= slot->lease_ends;

	if (!slot->stop || (unfinished && now < slot->stop_by))
		return false;

	if (unfinished && slot->stop_by)
		dev_warn(&slot->link->client->dev,
			 "OFF cannot reach the pack; it may still be live\n");
	slot->stop_by = 0;
	return true;
}
