// SPDX-License-Identifier: GPL-2.0
/* This chooses the next operation of a slot's reader. */

#include <linux/atomic.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "reader_op.h"

#define POLL_PAUSE_OPEN_MS   100
#define POLL_PAUSE_CLOSED_MS 2500

/* A search is restarted to find a resting tag that was missed, and to see that the reader lives. */
#define SEARCH_MS	 10000
#define SEARCH_PARKED_MS 60000
#define PARKED_AFTER_MS	 60000

/* Enough for a tag as quick as the captured one. A slower one is found after the restart. */
#define LAST_LOOK_MS 15

/* No operation takes this long on a bus that works, not even the slowest reader's first start. */
#define HUNG_AFTER_MS 10000
/* A thread that is only busy gets this long to see for itself that the sample is stale. */
#define STALE_SLACK_MS 1000

static void plan_search(const struct unu_slot *slot, struct unu_reader_op *op, ktime_t now)
{
	bool open = slot->request.seatbox_open;
	bool parked = !open && now >= ktime_add_ms(slot->seatbox_closed_at, PARKED_AFTER_MS);

	op->kind = UNU_OP_SEARCH;
	op->deadline = min3(op->deadline, unu_recovery_doubts_empty_at(&slot->recovery, open),
			    ktime_add_ms(now, parked ? SEARCH_PARKED_MS : SEARCH_MS));

	if (open)
		op->poll_pause_ms = POLL_PAUSE_OPEN_MS;
	else if (now >= slot->keep_poll_pause_until)
		op->poll_pause_ms = POLL_PAUSE_CLOSED_MS;
	else
		op->deadline = min(op->deadline, slot->keep_poll_pause_until);
}

/* A pack that has come since the search's last round must not wait out the restart as well. */
static void plan_restart(const struct unu_slot *slot, struct unu_reader_op *op)
{
	op->kind = UNU_OP_RESTART;
	if (slot->pack.presence == UNU_PRESENCE_EMPTY && slot->request.seatbox_open)
		op->listen_ms = LAST_LOOK_MS;
}

static struct unu_plan plan_sequence(struct unu_slot *slot, bool at_pack, ktime_t now)
{
	struct unu_plan plan =
		unu_sequencer_plan(&slot->sequencer, &slot->pack, &slot->request, now);
	bool on_is_next = at_pack && plan.kind == UNU_PLAN_WRITE && plan.command == UNU_COMMAND_ON;

	if (on_is_next && unu_slot_drop_if_off(slot, true, now))
		plan = unu_sequencer_plan(&slot->sequencer, &slot->pack, &slot->request, now);

	/* A stop leaves no time for what comes before a beat's OFF. */
	if (!plan.cuts_power && unu_stop_owes_off(slot)) {
		const struct unu_request off_alone = { .pack = slot->pack.number };

		plan = unu_sequencer_plan(&slot->sequencer, &slot->pack, &off_alone, now);
	}
	return plan;
}

/* A slow tag takes longer to reach than the gap before an OFF lasts, so the two overlap. */
static ktime_t approach_at(const struct unu_slot *slot, const struct unu_plan *plan)
{
	struct unu_waits *waits = unu_slot_waits(slot);

	if (!plan->cuts_power)
		return plan->until;
	return ktime_sub_ms(plan->until, unu_waits_expect_ms(waits, UNU_BATTERY_WAIT_ACTIVATION) +
						 unu_waits_expect_ms(waits, UNU_BATTERY_WAIT_BUSY));
}

static void plan_pause(struct unu_reader_op *op, enum unu_reader_op_kind kind, ktime_t until)
{
	op->kind = kind;
	op->deadline = min(op->deadline, until);
}

/* Nothing is gained by a quick poll that loses the tag which an OFF is waiting for. */
static void plan_poll(struct unu_slot *slot, const struct unu_plan *plan, struct unu_reader_op *op,
		      ktime_t now)
{
	unsigned int activation_ms =
		unu_waits_expect_ms(unu_slot_waits(slot), UNU_BATTERY_WAIT_ACTIVATION);

	op->kind = UNU_OP_POLL;
	op->listen_ms = unu_pack_begin_poll(&slot->pack, activation_ms, now);
	if (plan->cuts_power && !slot->pack.silent_polls)
		op->listen_ms = max(op->listen_ms, UNU_ACTIVATION_MS);
}

/* Under the lock, so no request can be answered with "not live" while ON is out. */
static void plan_write(struct unu_slot *slot, enum unu_command command, struct unu_reader_op *op,
		       ktime_t now)
{
	op->kind = UNU_OP_WRITE;
	op->command = command;
	unu_pack_begin_write(&slot->pack, command, now);
	if (command != UNU_COMMAND_ON)
		return;

	slot->let_go = false;
	if (slot->request.intent == UNU_BATTERY_INTENT_START_ONCE)
		unu_request_end_start(&slot->request);
}

static void plan_op(struct unu_slot *slot, bool at_pack, struct unu_reader_op *op, ktime_t now)
{
	struct unu_plan plan = plan_sequence(slot, at_pack, now);
	struct unu_recovery *recovery = &slot->recovery;
	struct unu_pack *pack = &slot->pack;
	bool empty = pack->presence == UNU_PRESENCE_EMPTY;

	op->has_pack = pack->presence == UNU_PRESENCE_PACK;
	op->has_sample = unu_pack_sample(pack);
	op->id = pack->id;
	op->late_at = unu_sampler_await(&pack->sampler, plan.until, pack->timeout_ms, now);
	op->last = unu_stop_is_reached(slot, now);
	op->deadline = min3(op->deadline, op->late_at, slot->stop_by ?: KTIME_MAX);

	if (slot->disabled || op->last) {
		op->kind = UNU_OP_POWER_OFF;
	} else if (now < recovery->off_until) {
		plan_pause(op, UNU_OP_POWER_OFF, recovery->off_until);
	} else if (unu_recovery_take_restart(recovery, empty, slot->request.seatbox_open, now)) {
		plan_restart(slot, op);
	} else if (empty) {
		plan_search(slot, op, now);
	} else if (now < recovery->rest_until) {
		plan_pause(op, UNU_OP_WAIT, recovery->rest_until);
	} else if (at_pack && plan.kind == UNU_PLAN_WAIT && plan.cuts_power) {
		plan_pause(op, UNU_OP_HOLD, plan.until);
	} else if (op->has_pack && plan.kind == UNU_PLAN_WAIT && !pack->silent_for &&
		   now < approach_at(slot, &plan)) {
		plan_pause(op, UNU_OP_WAIT, approach_at(slot, &plan));
	} else if (!at_pack) {
		plan_poll(slot, &plan, op, now);
	} else if (plan.kind != UNU_PLAN_WRITE) {
		op->kind = plan.kind == UNU_PLAN_CHECK ? UNU_OP_CHECK : UNU_OP_READ;
		pack->read_began = now;
	} else {
		plan_write(slot, plan.command, op, now);
	}
}

static ktime_t add_ms_or_never(ktime_t time, unsigned int ms)
{
	return time == KTIME_MAX ? KTIME_MAX : ktime_add_ms(time, ms);
}

static void expect_worker_back(struct unu_slot *slot, struct unu_reader_op *op, ktime_t now)
{
	bool has_deadline = op->kind == UNU_OP_POWER_OFF || op->kind == UNU_OP_WAIT ||
			    op->kind == UNU_OP_HOLD || op->kind == UNU_OP_SEARCH;

	slot->hung = false;
	slot->hung_at = add_ms_or_never(has_deadline ? op->deadline : now, HUNG_AFTER_MS);
	slot->writing_on = op->kind == UNU_OP_WRITE && op->command == UNU_COMMAND_ON;
	op->late_at = min(add_ms_or_never(op->late_at, STALE_SLACK_MS), slot->hung_at);
}

/*
 * at_pack says that the pack's tag is active. Activating it is an operation of its own, so
 * that a command is chosen only at the moment when it can be written.
 */
void unu_reader_op_next(struct unu_slot *slot, bool at_pack, struct unu_reader_op *op)
{
	ktime_t now;

	memset(op, 0, sizeof(*op));

	mutex_lock(&slot->lock);
	now = ktime_get_boottime();
	if (slot->disabled) {
		unu_pack_forget(&slot->pack);
		slot->reader = UNU_BATTERY_READER_STARTING;
		slot->reader_down = false;
		slot->recovery.trial_ends = 0;
	} else if (slot->hung) {
		unu_recovery_reader_hung(&slot->recovery, now);
	}
	/* Commands that nobody wants any more are not failing. */
	if (unu_request_goal(&slot->request, &slot->pack) == UNU_GOAL_WATCH)
		slot->pack.failed_writes = 0;
	if (!slot->pack.failed_reads && !slot->pack.failed_writes)
		unu_recovery_tag_is_well(&slot->recovery);

	op->deadline = unu_slot_expire(slot, now);
	op->deadline = min(op->deadline, unu_recovery_expire(&slot->recovery, now));
	WRITE_ONCE(slot->cancel, false);
	unu_link_clear_kick(slot->link);
	plan_op(slot, at_pack, op, now);
	/* Routine news waits until the field is off: each byte of that would preempt its listeners. */
	if (at_pack && op->kind == UNU_OP_WAIT && unu_status_is_routine(slot))
		op->kind = UNU_OP_LET_GO;
	expect_worker_back(slot, op, now);
	if (op->kind != UNU_OP_LET_GO)
		unu_status_publish(slot, op->has_pack && (op->kind == UNU_OP_POLL ||
							  op->kind == UNU_OP_WRITE));
	mutex_unlock(&slot->lock);
}
