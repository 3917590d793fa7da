// SPDX-License-Identifier: GPL-2.0

#include <linux/atomic.h>
#include <linux/lockdep.h>

#include "slot.h"

/* Shared by the slots, so that it goes on rising when a reader is bound again. */
static atomic64_t generation = ATOMIC64_INIT(0);

u64 unu_status_next_generation(void)
{
	return atomic64_inc_return(&generation);
}

static enum unu_battery_step public_step(const struct unu_slot *slot)
{
	switch (slot->pack.presence) {
	case UNU_PRESENCE_PACK:
		return unu_sequencer_public_step(&slot->sequencer);
	case UNU_PRESENCE_EMPTY:
		return UNU_BATTERY_STEP_SEARCHING;
	default:
		return UNU_BATTERY_STEP_UNKNOWN;
	}
}

static struct unu_status status_of(const struct unu_slot *slot)
{
	const struct unu_pack *pack = &slot->pack;
	bool down = slot->reader_down || slot->hung || slot->recovery.trial_ends;
	bool pending = unu_sequencer_pending(&slot->sequencer, pack, &slot->request);

	return (struct unu_status){
		.reader = slot->disabled ? UNU_BATTERY_READER_DISABLED : slot->reader,
		.step = public_step(slot),
		.flags = (unu_pack_may_be_live(pack) ? UNU_BATTERY_F_MAY_BE_LIVE : 0) |
			 (pending ? UNU_BATTERY_F_PENDING : 0),
		.conditions = unu_pack_conditions(pack) |
			      (slot->sequencer.wrong_since ? UNU_BATTERY_COND_WRONG_STATE : 0) |
			      (down ? UNU_BATTERY_COND_READER_DOWN : 0),
		.timeout_ms = pack->timeout_ms,
		.on_at = unu_pack_last_on(pack),
		.pack = pack->presence == UNU_PRESENCE_PACK ? pack->number : 0,
		.id = pack->id,
		.has_sample = pack->sampler.has_sample,
		.sample = pack->sampler.sample,
		.request = slot->request,
		.lease_ends = slot->lease_ends,
		.dropped = slot->dropped,
		.note = slot->note,
	};
}

/* An ON is routine while power is asked for. One that was under way at the end of that is not. */
static bool is_news(const struct unu_status *old, const struct unu_status *new)
{
	return old->reader != new->reader || old->flags != new->flags ||
	       old->conditions != new->conditions || old->pack != new->pack ||
	       old->sample.read_at != new->sample.read_at ||
	       old->sample.flags != new->sample.flags || old->dropped != new->dropped ||
	       old->note != new->note || !unu_request_equal(&old->request, &new->request) ||
	       (old->on_at != new->on_at && !new->request.power);
}

/* Whether all the news is another frame from a pack that is in the same state. */
bool unu_status_is_routine(struct unu_slot *slot)
{
	struct unu_status status = status_of(slot);

	status.sample.read_at = slot->status.sample.read_at;
	return !is_news(&slot->status, &status) &&
	       status.sample.frame.state == slot->status.sample.frame.state;
}

void unu_status_init(struct unu_slot *slot)
{
	slot->status = status_of(slot);
	slot->status.generation = unu_status_next_generation();
}

/* In a hurry, a change of step alone waits for the next call: a command is about to go out. */
void unu_status_publish(struct unu_slot *slot, bool hurry)
{
	struct unu_status status = status_of(slot);

	lockdep_assert_held(&slot->lock);

	if (!is_news(&slot->status, &status) && (hurry || status.step == slot->status.step)) {
		slot->status.lease_ends = status.lease_ends;
		slot->status.on_at = status.on_at;
		return;
	}

	status.generation = unu_status_next_generation();
	slot->status = status;
	slot->on_change(slot, &status);
}
