// SPDX-License-Identifier: GPL-2.0

#include <linux/atomic.h>
#include <linux/errno.h>
#include <linux/lockdep.h>
#include <linux/minmax.h>
#include <linux/random.h>
#include <linux/string.h>

#include "slot.h"

/* Each change of the pause between polls is an EEPROM write, which a bouncing latch must not cause. */
#define LATCH_BOUNCE_MS 1000
/* How often time is kept for a worker that hangs. */
#define HUNG_TICK_MS 5000

void unu_slot_init(struct unu_slot *slot, unsigned int index, struct unu_link *link,
		   void (*on_change)(struct unu_slot *, const struct unu_status *), u32 timeout_ms,
		   const struct unu_slot_memory *memory)
{
	ktime_t now = ktime_get_boottime();

	mutex_init(&slot->lock);
	slot->index = index;
	slot->link = link;
	slot->on_change = on_change;
	slot->lease_ends = KTIME_MAX;
	slot->hung_at = KTIME_MAX;
	slot->stop_by = KTIME_MAX;
	slot->seatbox_closed_at = now;
	slot->reader = UNU_BATTERY_READER_STARTING;
	slot->pack.timeout_ms = timeout_ms;
	slot->pack.live_until = memory->live_until;
	slot->pack.on_shows_at = memory->on_shows_at;
	slot->pack.gave_sign_of_life = memory->gave_sign_of_life;
	unu_pack_expire(&slot->pack, now);
	/* A number learnt before a rebind or a reload must not name a pack after it. */
	slot->pack.number = get_random_u32() >> 8;
	unu_sequencer_init(&slot->sequencer, now);
	unu_recovery_init(&slot->recovery, now);
	unu_status_init(slot);
}

void unu_slot_remember(struct unu_slot *slot, struct unu_slot_memory *memory)
{
	mutex_lock(&slot->lock);
	memory->live_until = slot->pack.live_until;
	memory->on_shows_at = slot->pack.on_shows_at;
	memory->gave_sign_of_life = slot->pack.gave_sign_of_life;
	mutex_unlock(&slot->lock);
}

void unu_slot_get_status(struct unu_slot *slot, struct unu_status *status)
{
	mutex_lock(&slot->lock);
	*status = slot->status;
	mutex_unlock(&slot->lock);
}

static void replace_request(struct unu_slot *slot, const struct unu_request *request, ktime_t now)
{
	lockdep_assert_held(&slot->lock);

	if (slot->request.seatbox_open && !request->seatbox_open) {
		slot->seatbox_closed_at = now;
		slot->keep_poll_pause_until = ktime_add_ms(now, LATCH_BOUNCE_MS);
		slot->pack.may_have_left = true;
		unu_recovery_expect_pack(&slot->recovery, now);
	} else if (!slot->request.seatbox_open && request->seatbox_open) {
		unu_pack_search_anew(&slot->pack, now);
		slot->recovery.hearing_at = now;
	}
	slot->request = *request;
	slot->lease_ends = unu_request_lease_ends(request, now);
}

static const struct unu_request no_request;

static void drop_request(struct unu_slot *slot, enum unu_battery_drop why, ktime_t now)
{
	replace_request(slot, &no_request, now);
	slot->dropped = why;
}

/* Returns whether it dropped the request. */
bool unu_slot_drop_if_off(struct unu_slot *slot, bool on_is_next, ktime_t now)
{
	enum unu_battery_drop why;

	/* Retrying keeps a drained pack awake, and drains it further. */
	if (unu_pack_flagged(&slot->pack, UNU_BATTERY_SAMPLE_F_DRAINED))
		unu_request_end_start(&slot->request);

	why = unu_request_never_restarts(&slot->request, &slot->pack, on_is_next, now);
	/* A renewal that comes after the lease's own OFF says nothing against the pack. */
	if (why == UNU_BATTERY_DROP_OFF && slot->let_go)
		why = UNU_BATTERY_DROP_LEASE;
	if (why)
		drop_request(slot, why, now);
	return why;
}

/* Returns whether the worker has to think again. */
static bool take_request(struct unu_slot *slot, struct unu_request request, bool disable, u32 note)
{
	const struct unu_request before = slot->request;
	ktime_t now = ktime_get_boottime();
	bool changed;

	unu_request_fill_in(&request, &before);
	replace_request(slot, &request, now);
	slot->dropped = UNU_BATTERY_DROP_NONE;
	unu_slot_drop_if_off(slot, false, now);

	changed = !unu_request_equal(&before, &slot->request) || slot->disabled != disable;
	if (changed) {
		WRITE_ONCE(slot->cancel, true);
		unu_recovery_hurry(&slot->recovery, now);
	}
	slot->disabled = disable;
	slot->note = note;
	unu_status_publish(slot, false);
	return changed;
}

static int set_request(struct unu_slot *slot, const struct unu_request *request, bool disable,
		       u32 note)
{
	bool stale, changed;

	mutex_lock(&slot->lock);
	stale = request->power &&
		(slot->pack.presence != UNU_PRESENCE_PACK || request->pack != slot->pack.number);
	changed = !stale && take_request(slot, *request, disable, note);
	mutex_unlock(&slot->lock);

	/* Only now: the worker may preempt us, and would run straight into the lock. */
	if (changed)
		unu_link_kick(slot->link);
	return stale ? -ESTALE : 0;
}

/* Returns -ESTALE if power is asked for a pack that is not there. */
int unu_slot_request(struct unu_slot *slot, const struct unu_request *request, u32 note)
{
	return set_request(slot, request, false, note);
}

void unu_slot_release(struct unu_slot *slot, bool disable, u32 note)
{
	set_request(slot, &no_request, disable, note);
}

void unu_slot_refresh(struct unu_slot *slot)
{
	ktime_t now;

	mutex_lock(&slot->lock);
	now = ktime_get_boottime();
	unu_sequencer_refresh(&slot->sequencer, now);
	unu_recovery_hurry(&slot->recovery, now);
	mutex_unlock(&slot->lock);
	unu_link_kick(slot->link);
}

void unu_slot_want_read(struct unu_slot *slot)
{
	ktime_t now;

	mutex_lock(&slot->lock);
	now = ktime_get_boottime();
	slot->sequencer.read_wanted = now;
	unu_recovery_hurry(&slot->recovery, now);
	if (slot->pack.presence == UNU_PRESENCE_EMPTY)
		unu_recovery_expect_pack(&slot->recovery, now);
	mutex_unlock(&slot->lock);
	unu_link_kick(slot->link);
}

static void drop_lease(struct unu_slot *slot, ktime_t now)
{
	slot->let_go = unu_goal_is_on(unu_request_goal(&slot->request, &slot->pack)) &&
		       unu_request_ends_with_off(&slot->request, &slot->pack);
	drop_request(slot, UNU_BATTERY_DROP_LEASE, now);
	if (slot->let_go)
		slot->request.pack = slot->pack.number;
}

/* A lease ends with a read, which may show a ride and lengthen it, and then with OFF. */
static void end_lease(struct unu_slot *slot, ktime_t now)
{
	unsigned int failures = slot->pack.failed_reads;
	bool worth_another_try = failures && failures < UNU_FAILURE_LIMIT;
	bool has_pack = unu_goal_is_on(unu_request_goal(&slot->request, &slot->pack));

	if (has_pack && (slot->sequencer.last_read < slot->lease_ends || worth_another_try)) {
		slot->sequencer.read_wanted = now;
		return;
	}

	dev_warn(&slot->link->client->dev, "the request for power was not renewed\n");
	drop_lease(slot, now);
}

/* Returns when something will next run out. */
ktime_t unu_slot_expire(struct unu_slot *slot, ktime_t now)
{
	ktime_t next = unu_pack_expire(&slot->pack, now);

	unu_slot_drop_if_off(slot, false, now);
	if (slot->stop == UNU_STOP_SLEEP && slot->request.lease == UNU_BATTERY_LEASE_SHORT)
		drop_lease(slot, now);
	if (now >= slot->lease_ends)
		end_lease(slot, now);
	return now < slot->lease_ends ? min(next, slot->lease_ends) : next;
}

/*
 * A transfer can wait for the adapter for ever, so this lets run out what the worker would have.
 * An ON that hangs may yet arrive, and keeps its pack live. Returns when to call again.
 */
ktime_t unu_slot_worker_is_late(struct unu_slot *slot)
{
	ktime_t now, next;

	mutex_lock(&slot->lock);
	now = ktime_get_boottime();
	next = slot->hung_at;
	slot->hung = now >= slot->hung_at;
	if (slot->hung) {
		if (slot->writing_on)
			unu_pack_begin_write(&slot->pack, UNU_COMMAND_ON, now);
		next = min(unu_slot_expire(slot, now), ktime_add_ms(now, HUNG_TICK_MS));
	}
	unu_sampler_expire(&slot->pack.sampler, now);
	unu_status_publish(slot, false);
	mutex_unlock(&slot->lock);

	return next;
}

void unu_slot_resumed(struct unu_slot *slot)
{
	ktime_t now = ktime_get_boottime();

	mutex_lock(&slot->lock);
	slot->reader = UNU_BATTERY_READER_STARTING;
	unu_sampler_resumed(&slot->pack.sampler, now);
	unu_pack_search_anew(&slot->pack, now);
	slot->sequencer.read_wanted = now;
	/* What the daemon knew of the other pack when it asked for a start is out of date. */
	unu_request_end_start(&slot->request);
	mutex_unlock(&slot->lock);
}
