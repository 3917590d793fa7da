// SPDX-License-Identifier: GPL-2.0
/* An operation takes the time that it takes on the wire, and has its effect when that is over. */
#include "radio.h"

#include <errno.h>

#include "judge.h"
#include "service.h"

#define START_UP_MS   70
#define DISCOVER_MS   4
#define ACTIVATION_MS 14
#define READ_MS	      30
#define WRITE_MS      6
#define REFUSED_MS    310
#define UNANSWERED_MS 150
#define NO_ACK_MS     100
#define NO_BOOT_MS    250
#define OFF_MS	      100

ktime_t ktime_get_boottime(void)
{
	return ms_to_ktime(world->now);
}

ktime_t ktime_get_real(void)
{
	return ktime_get_boottime();
}

u32 get_random_u32(void)
{
	return (u32)world->now * 2654435761U;
}

static struct radio *radio_of(const struct unu_link *link)
{
	return &radios[link == &radios[1].link];
}

static bool is_searching(const struct radio *radio)
{
	return radio->activity == LOOKING && radio->op.kind == UNU_OP_SEARCH && !radio->hangs;
}

void unu_link_kick(struct unu_link *link)
{
	struct radio *radio = radio_of(link);

	if (radio->activity == SLEEPING || is_searching(radio)) {
		radio->activity = CHOOSING;
		radio->due = world->now;
	}
}

void unu_link_clear_kick(struct unu_link *link)
{
}

static void spend(struct radio *radio, enum activity activity, int64_t ms)
{
	radio->activity = activity;
	radio->due = world->now + ms;
}

static void spend_until(struct radio *radio, enum activity activity, ktime_t deadline)
{
	radio->activity = activity;
	radio->due = deadline == KTIME_MAX ? NOT_DUE : MAX(ktime_to_ms(deadline), world->now);
}

static void waited(int slot, enum unu_battery_wait kind, int64_t ms)
{
	unu_waits_add(&radios[slot].diag.waits, kind, 0, ms_to_ktime(ms));
}

static void power_off(int slot)
{
	if (radios[slot].powered)
		radios[slot].stay_off_until = world->now + OFF_MS;
	radios[slot].powered = false;
	radios[slot].has_polled = false;
	radios[slot].at_pack = false;
	if (world->troubles[slot] == DEAF) {
		world->troubles[slot] = FINE;
		judge_look();
	}
}

static void recover(int slot)
{
	narrate("reader %d is switched off to recover", slot);
	power_off(slot);
	unu_outcome_reader_failed(&radios[slot].slot);
}

static void start_up(int slot)
{
	struct radio *radio = &radios[slot];
	int64_t takes_ms = world->troubles[slot] == DEAD ?
				   NO_BOOT_MS :
				   START_UP_MS + world->paces[slot].start_up_ms;

	radio->powered = true;
	spend(radio, STARTING, MAX(radio->stay_off_until - world->now, 0) + takes_ms);
}

static bool in_earshot(int slot)
{
	enum trouble trouble = world->troubles[slot];

	return world->packs[slot].in_slot && trouble != SILENT && trouble != DEAF;
}

/* A reader that goes deaf finds no tag, but keeps the one that is active. */
static bool takes_commands(int slot)
{
	return world->packs[slot].in_slot && world->packs[slot].serial == radios[slot].serial &&
	       world->troubles[slot] != SILENT && world->troubles[slot] != MUTE;
}

static bool can_be_read(int slot)
{
	return takes_commands(slot) && (!reads_fail(slot) || world->troubles[slot] == ZEROS);
}

static struct unu_tag_id tag_of(unsigned int serial)
{
	return (struct unu_tag_id){ UNU_TAG_TYPE2, 7, { 4, serial } };
}

static struct unu_reading read_record(int slot)
{
	struct unu_reading reading = { .err = -EBUSY };
	struct showing shown;

	if (!can_be_read(slot))
		return reading;
	if (world->troubles[slot] == ZEROS)
		return (struct unu_reading){ .err = -ENODATA };

	shown = pack_read(slot);
	if (radios[slot].op.kind != UNU_OP_CHECK)
		judge_read(slot);
	reading = (struct unu_reading){ .frame = {
						.state = shown.active ? UNU_BATTERY_STATE_ACTIVE :
									UNU_BATTERY_STATE_IDLE,
						.voltage_mv = shown.mv,
						.current_ma = shown.ma,
						.remaining_mah = shown.mah,
						.fault_mask =
							shown.fault ? 1 << (shown.fault - 1) : 0,
						.charge = shown.drained ? 0 : 50,
						.low_charge = shown.drained,
						.serial = { 'A' + radios[slot].serial % 26 },
					} };
	return reading;
}

static bool was_read(const struct unu_reading *reading)
{
	return !reading->err || reading->err == -ENODATA;
}

static int64_t time_at_tag(int slot, bool write)
{
	int64_t busy_ms = MAX(radios[slot].busy_until - world->now, 0);

	radios[slot].was_refused = busy_ms;
	if (!takes_commands(slot))
		return UNANSWERED_MS;
	if (!write && !can_be_read(slot))
		return REFUSED_MS;
	if (busy_ms)
		waited(slot, UNU_BATTERY_WAIT_BUSY, busy_ms);
	return busy_ms + (write ? WRITE_MS : READ_MS);
}

static int activation_ms(int slot)
{
	return ACTIVATION_MS + world->paces[slot].activation_ms;
}

static void look_for_tag(int slot)
{
	struct radio *radio = &radios[slot];

	radio->at_pack = false;
	if (radio->op.poll_pause_ms)
		radio->poll_pause_ms = radio->op.poll_pause_ms;
	if (!radio->has_polled)
		unu_outcome_reader_works(&radio->slot);
	radio->has_polled = true;

	radio->poll_began = world->now + DISCOVER_MS;
	if (radio->op.kind == UNU_OP_POLL)
		radio->op.deadline = ms_to_ktime(radio->poll_began + radio->op.listen_ms);

	/* A resting tag that the first poll misses stays unseen, and so does one that is too slow. */
	if (in_earshot(slot) && ms_to_ktime(radio->poll_began + activation_ms(slot) -
					    DISCOVER_MS) <= radio->op.deadline)
		spend(radio, FINDING, DISCOVER_MS + activation_ms(slot));
	else
		spend_until(radio, LOOKING, radio->op.deadline);
}

static void choose(int slot)
{
	struct radio *radio = &radios[slot];
	const struct unu_reader_op *op = &radio->op;

	unu_reader_op_next(&radio->slot, radio->at_pack, &radio->op);
	if (op->kind == UNU_OP_POWER_OFF) {
		power_off(slot);
		spend_until(radio, SLEEPING, op->last ? KTIME_MAX : op->deadline);
	} else if (!radio->powered) {
		start_up(slot);
	} else if (op->kind == UNU_OP_RESTART) {
		narrate("reader %d is power-cycled", slot);
		power_off(slot);
		spend(radio, CHOOSING, 0);
	} else if (op->kind == UNU_OP_LET_GO) {
		radio->at_pack = false;
		spend(radio, CHOOSING, 0);
	} else if (op->kind == UNU_OP_WAIT || op->kind == UNU_OP_HOLD) {
		radio->at_pack &= op->kind == UNU_OP_HOLD;
		spend_until(radio, SLEEPING, op->deadline);
	} else if (world->troubles[slot] == DEAD) {
		spend(radio, STARTING, NO_ACK_MS);
	} else if (op->kind == UNU_OP_SEARCH || op->kind == UNU_OP_POLL) {
		look_for_tag(slot);
	} else {
		spend(radio, WORKING, time_at_tag(slot, op->kind == UNU_OP_WRITE));
	}
}

static void found(int slot)
{
	struct radio *radio = &radios[slot];
	struct unu_tag_id id = tag_of(world->packs[slot].serial);

	if (!in_earshot(slot)) {
		spend_until(radio, LOOKING, radio->op.deadline);
		return;
	}
	radio->serial = world->packs[slot].serial;
	radio->busy_until = world->now + world->paces[slot].busy_ms;
	if (radio->op.kind == UNU_OP_POLL)
		waited(slot, UNU_BATTERY_WAIT_ACTIVATION, world->now - radio->poll_began);
	pack_found(slot);
	judge_answered(slot);
	if (radio->op.has_pack && unu_tag_id_equal(&id, &radio->op.id)) {
		radio->at_pack = true;
		unu_outcome_polled(&radio->slot, UNU_POLL_ACTIVE);
	} else {
		spend(radio, MEETING, time_at_tag(slot, false));
	}
}

/* An unreadable tag never displaces a pack, and takes an empty slot at the second try. */
static void met(int slot)
{
	struct radio *radio = &radios[slot];
	struct unu_reading reading = read_record(slot);
	struct unu_tag_id id = tag_of(radio->serial);

	if (reading.err && radio->op.has_pack) {
		spend_until(radio, LOOKING, radio->op.deadline);
	} else if (!was_read(&reading) && radio->last_unread != radio->serial) {
		radio->last_unread = radio->serial;
	} else {
		radio->last_unread = 0;
		radio->at_pack = was_read(&reading);
		unu_outcome_read(&radio->slot, &id, &reading);
	}
}

/* Returns whether that brought the reader down. */
static bool worked(int slot)
{
	static const enum order_to_pack orders[] = {
		[UNU_COMMAND_ON] = TOLD_ON,	    [UNU_COMMAND_OFF] = TOLD_OFF,
		[UNU_COMMAND_OPENED] = TOLD_OPENED, [UNU_COMMAND_INSERTED] = TOLD_INSERTED,
		[UNU_COMMAND_CLOSED] = TOLD_CLOSED,
	};
	struct radio *radio = &radios[slot];
	struct unu_reading reading;

	if (radio->op.kind == UNU_OP_WRITE && radio->op.command == UNU_COMMAND_OFF)
		judge_tried_off(slot);
	if (radio->op.kind == UNU_OP_WRITE && radio->op.command == UNU_COMMAND_ON)
		judge_tried_on(slot);
	/* A write can only be called off before a try. */
	if (radio->slot.cancel && (radio->op.kind != UNU_OP_WRITE || radio->was_refused))
		return false;

	if (radio->op.kind == UNU_OP_WRITE) {
		bool arrives = takes_commands(slot);

		if (arrives)
			pack_tell(slot, orders[radio->op.command]);
		radio->at_pack = false;
		unu_outcome_wrote(&radio->slot, radio->op.command, arrives ? 0 : -ETIME);
		return false;
	}

	reading = read_record(slot);
	if (radio->op.kind == UNU_OP_CHECK) {
		radio->at_pack = was_read(&reading);
		unu_outcome_checked(&radio->slot, radio->at_pack ? 0 : reading.err,
				    reading.frame.state);
		return world->troubles[slot] == UPSETTING;
	}
	if (!reading.err && unu_outcome_wants_second_look(&radio->slot, &reading.frame))
		reading = read_record(slot);
	radio->at_pack = was_read(&reading);
	unu_outcome_read(&radio->slot, NULL, &reading);
	return world->troubles[slot] == UPSETTING;
}

static void hang(struct radio *radio)
{
	ktime_t late_at = radio->hangs ? unu_slot_worker_is_late(&radio->slot) : radio->op.late_at;

	if (radio->activity == WORKING && radio->op.kind == UNU_OP_WRITE &&
	    radio->op.command == UNU_COMMAND_ON)
		judge_on_hangs((int)radio->slot.index);
	radio->hangs = true;
	spend_until(radio, radio->activity, late_at);
}

void radio_mended(int slot)
{
	if (radios[slot].hangs)
		radios[slot].due = world->now;
}

void radio_step(int slot)
{
	struct radio *radio = &radios[slot];
	enum activity finished = radio->activity;

	if (finished > SLEEPING && world->troubles[slot] == HUNG) {
		hang(radio);
		return;
	}

	radio->hangs = false;
	radio->activity = CHOOSING;
	if ((finished > SLEEPING && world->troubles[slot] == DEAD) ||
	    (finished == WORKING && worked(slot)))
		recover(slot);
	else if (finished == LOOKING && radio->op.kind == UNU_OP_POLL)
		unu_outcome_polled(&radio->slot, UNU_POLL_SILENT);
	else if (finished == FINDING)
		found(slot);
	else if (finished == MEETING)
		met(slot);

	if (radio->activity == CHOOSING)
		choose(slot);
}

/* The reader's detector notices a tag that comes into a search, at its next round. */
void radio_field_changed(int slot)
{
	struct radio *radio = &radios[slot];

	if (is_searching(radio) && in_earshot(slot) &&
	    world->now + radio->poll_pause_ms + activation_ms(slot) < radio->due)
		spend(radio, FINDING, radio->poll_pause_ms + activation_ms(slot));
}

static void on_change(struct unu_slot *slot, const struct unu_status *status)
{
	if (status->sample.flags & UNU_BATTERY_SAMPLE_F_STALE)
		judge_called_stale((int)slot->index);
	if (status->sample.flags & UNU_BATTERY_SAMPLE_F_FROZEN)
		judge_called_frozen((int)slot->index);
	if (status->has_sample && status->sample.read_at == ktime_get_boottime() &&
	    !(status->sample.flags & UNU_BATTERY_SAMPLE_DOUBTS))
		judge_measured((int)slot->index, status->sample.frame.current_ma);
	service_notify(slot, status);
}

static void bind(int slot, const struct unu_slot_memory *memory)
{
	power_off(slot);
	radios[slot] = (struct radio){ .link.diag = &radios[slot].diag, .due = world->now };
	unu_slot_init(&radios[slot].slot, slot, &radios[slot].link, on_change,
		      UNU_BATTERY_TIMEOUT_DEFAULT_MS, memory);
	service_notify(&radios[slot].slot, &radios[slot].slot.status);
}

void radio_load(int slot)
{
	bind(slot, &(struct unu_slot_memory){
			   .live_until = unu_ms_from_now(UNU_BATTERY_TIMEOUT_DEFAULT_MS) });
}

void radio_rebind(int slot)
{
	struct unu_slot_memory memory;

	unu_slot_remember(&radios[slot].slot, &memory);
	bind(slot, &memory);
}

/* The worker goes on into the first moments of the sleep, until its last operation. */
void radio_suspend(int slot)
{
	unu_stop_set(&radios[slot].slot, UNU_STOP_SLEEP);
}

void radio_resume(int slot)
{
	unu_stop_set(&radios[slot].slot, UNU_STOP_NONE);
	unu_slot_resumed(&radios[slot].slot);
}
