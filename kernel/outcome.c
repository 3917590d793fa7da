// SPDX-License-Identifier: GPL-2.0
/* What a slot learns from how an operation went. */

#include <linux/errno.h>
#include <linux/minmax.h>

#include "reader_op.h"

/* A state that changes later than this after a command has not changed because of it. */
#define SWITCH_TIMED_MS 10000
/* A sample in doubt may hide a load, so the lease outlasts the next look. */
#define DOUBT_LEASE_MS 4000

static void begin_recovery(struct unu_slot *slot, ktime_t now)
{
	slot->reader = UNU_BATTERY_READER_RECOVERING;
	unu_pack_search_anew(&slot->pack, now);
	/* Reads that fail, and perhaps bring the reader down, must not starve the commands. */
	if (!slot->pack.failed_reads)
		slot->sequencer.read_wanted = now;
}

/* After a read or a command, with how many of its kind have now failed in a row. */
static void judge_tag(struct unu_slot *slot, unsigned int failures, ktime_t now)
{
	bool live = unu_pack_may_be_live(&slot->pack);
	bool in_demand = slot->request.power || slot->request.seatbox_open;

	if (failures && failures % UNU_FAILURE_LIMIT == 0 &&
	    unu_recovery_tag_failed(&slot->recovery, live, in_demand, now))
		begin_recovery(slot, now);
}

void unu_outcome_polled(struct unu_slot *slot, enum unu_poll_result result)
{
	ktime_t now = ktime_get_boottime();

	mutex_lock(&slot->lock);
	if (result != UNU_POLL_SILENT) {
		unu_pack_answered(&slot->pack);
		slot->recovery.hearing_at = now;
	} else if (unu_pack_silent(&slot->pack, slot->request.seatbox_open, now)) {
		slot->recovery.restart_due = true;
	}
	if (result == UNU_POLL_HEARD)
		judge_tag(slot, ++slot->pack.failed_reads, now);
	mutex_unlock(&slot->lock);
}

bool unu_outcome_wants_second_look(struct unu_slot *slot, const struct unu_frame *frame)
{
	bool wanted;

	mutex_lock(&slot->lock);
	wanted = unu_pack_wants_second_look(&slot->pack, frame);
	mutex_unlock(&slot->lock);

	return wanted;
}

static bool reads_active(const struct unu_pack *pack)
{
	return pack->sampler.sample.frame.state == UNU_BATTERY_STATE_ACTIVE;
}

static bool is_being_timed(const struct unu_slot *slot, ktime_t now)
{
	return slot->switched_at && now < ktime_add_ms(slot->switched_at, SWITCH_TIMED_MS);
}

/* The time runs from the first of several ONs or OFFs. */
static void time_switch(struct unu_slot *slot, bool on, ktime_t now)
{
	if (!unu_pack_sample(&slot->pack) || reads_active(&slot->pack) == on)
		slot->switched_at = 0;
	else if (!is_being_timed(slot, now))
		slot->switched_at = now;
}

static void take_frame(struct unu_slot *slot, const struct unu_frame *frame, ktime_t now)
{
	struct unu_request *request = &slot->request;
	struct unu_pack *pack = &slot->pack;
	bool was_active = reads_active(pack);

	unu_pack_read(pack, frame, now, ktime_to_ms(ktime_get_real()));
	unu_recovery_pack_was_read(&slot->recovery);
	if (reads_active(pack) != was_active && is_being_timed(slot, now)) {
		unu_waits_add(unu_slot_waits(slot), UNU_BATTERY_WAIT_STATE, slot->switched_at, now);
		slot->switched_at = 0;
	}
	if (!unu_goal_is_on(unu_request_goal(request, pack)))
		return;

	if (unu_request_start_is_over(pack))
		unu_request_end_start(request);
	if (unu_request_load_lengthens(pack)) {
		request->lease = UNU_BATTERY_LEASE_LONG;
		slot->lease_ends = unu_request_lease_ends(request, now);
	} else if (unu_pack_flagged(pack, UNU_BATTERY_SAMPLE_F_CONFIRMED) &&
		   unu_sampler_doubt_will_pass(&pack->sampler)) {
		slot->lease_ends = max(slot->lease_ends, ktime_add_ms(now, DOUBT_LEASE_MS));
	}
}

/* new_tag is set if the reading is the first of a tag that takes the slot. */
void unu_outcome_read(struct unu_slot *slot, const struct unu_tag_id *new_tag,
		      const struct unu_reading *reading)
{
	struct unu_pack *pack = &slot->pack;
	ktime_t now = ktime_get_boottime();

	mutex_lock(&slot->lock);
	if (new_tag) {
		unu_pack_arrived(pack, new_tag);
		pack->read_began = now;
		slot->recovery.hearing_at = now;
		slot->switched_at = 0;
		slot->let_go = false;
	}

	if (!reading->err || unu_pack_takes_for_glitch(pack, &reading->frame, now))
		take_frame(slot, &reading->frame, now);
	else if (reading->err == -ENODATA)
		unu_pack_read_blank(pack);
	else if (reading->err != -EMEDIUMTYPE || !unu_pack_disown(pack))
		pack->failed_reads++;

	unu_sequencer_read(&slot->sequencer, pack, now);
	judge_tag(slot, pack->failed_reads, now);
	mutex_unlock(&slot->lock);
}

void unu_outcome_checked(struct unu_slot *slot, int err, enum unu_battery_state state)
{
	ktime_t now = ktime_get_boottime();

	mutex_lock(&slot->lock);
	unu_pack_checked(&slot->pack, err ? UNU_BATTERY_STATE_UNKNOWN : state, now);
	unu_sequencer_checked(&slot->sequencer, &slot->pack, err, now);
	mutex_unlock(&slot->lock);
}

void unu_outcome_wrote(struct unu_slot *slot, enum unu_command command, int err)
{
	ktime_t now = ktime_get_boottime();

	mutex_lock(&slot->lock);
	slot->writing_on = false;
	unu_pack_wrote(&slot->pack, command, err, now);
	unu_sequencer_wrote(&slot->sequencer, &slot->pack, now);
	if (!err && (command == UNU_COMMAND_ON || command == UNU_COMMAND_OFF))
		time_switch(slot, command == UNU_COMMAND_ON, now);
	judge_tag(slot, slot->pack.failed_writes, now);
	mutex_unlock(&slot->lock);
}

/* Starting is not enough: a chip can do that and then refuse to poll. */
void unu_outcome_reader_works(struct unu_slot *slot)
{
	mutex_lock(&slot->lock);
	slot->reader = UNU_BATTERY_READER_READY;
	slot->reader_down = false;
	/* A search keeps the worker from its next operation for long. */
	if (slot->pack.presence == UNU_PRESENCE_EMPTY)
		unu_status_publish(slot, false);
	mutex_unlock(&slot->lock);
}

/* The reader's power has been cut. */
void unu_outcome_reader_failed(struct unu_slot *slot)
{
	ktime_t now = ktime_get_boottime();

	mutex_lock(&slot->lock);
	if (slot->reader_down)
		unu_sampler_doubt(&slot->pack.sampler);
	unu_recovery_reader_failed(&slot->recovery, !slot->reader_down, now);
	slot->reader_down = true;
	begin_recovery(slot, now);
	mutex_unlock(&slot->lock);
}
