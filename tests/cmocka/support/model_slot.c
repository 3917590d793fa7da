// SPDX-License-Identifier: GPL-2.0
#include "model_slot.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "util/macro.h"

#define GAP_MS	  400
#define SETTLE_MS 9000
#define LIVE_MS	  300000
#define WATCH_MS  30000
#define INSIST_MS 40000

static void set_flag(uint32_t *flags, uint32_t flag, bool on)
{
	*flags = on ? *flags | flag : *flags & ~flag;
}

static void changed(struct model_slot *slot)
{
	slot->driver.state.generation++;
	slot->on_event(slot);
}

static bool drained(const struct slot_state *state)
{
	return state->sample.flags & UNU_BATTERY_SAMPLE_F_DRAINED;
}

bool model_granted(const struct model_slot *slot)
{
	const struct slot_state *state = &slot->driver.state;

	return state->has_request && state->request.power && state->request.pack == state->pack;
}

static bool on_wanted(const struct model_slot *slot)
{
	return model_granted(slot) && !drained(&slot->driver.state);
}

static bool commands_due(const struct model_slot *slot)
{
	const struct slot_state *state = &slot->driver.state;

	return state->has_request && (!state->request.power || model_granted(slot));
}

static void restart(struct model_slot *slot, uint64_t now)
{
	struct model_driver *d = &slot->driver;
	bool cut = !d->state.request.power && d->state.request.seatbox_open;

	d->phase = !commands_due(slot) ? PHASE_READ : cut ? PHASE_POWER : PHASE_GREET;
	d->step_at = MAX(now + 20, d->gap_ends);
	if (!commands_due(slot) && d->state.has_sample)
		d->step_at = MAX(d->step_at, d->read_at + WATCH_MS);
	d->wrong_since = NEVER;
	set_flag(&d->state.conditions, UNU_BATTERY_COND_WRONG_STATE, false);
	set_flag(&d->state.flags, UNU_BATTERY_F_PENDING, d->state.pack && commands_due(slot));
}

static void forget_pack(struct model_driver *d, enum unu_battery_step step)
{
	*d = (struct model_driver){
		.state = { .generation = d->state.generation,
			   .reader = UNU_BATTERY_READER_READY,
			   .step = step,
			   .has_request = d->state.has_request,
			   .request = d->state.request },
		.packs_seen = d->packs_seen,
		.gap_ends = d->gap_ends,
		.lease_end = d->lease_end,
		.step_at = NEVER,
		.look_at = NEVER,
		.live_until = NEVER,
		.silent_since = NEVER,
		.wrong_since = NEVER,
	};
}

void model_bind(struct model_slot *slot, uint64_t now)
{
	slot->bound = true;
	slot->driver = (struct model_driver){ .lease_end = NEVER };
	forget_pack(&slot->driver, UNU_BATTERY_STEP_UNKNOWN);
	slot->driver.state.reader = UNU_BATTERY_READER_STARTING;
	slot->driver.step_at = now + 100 + now % 400;
	changed(slot);
}

void model_disturb(struct model_slot *slot, uint64_t now)
{
	struct model_driver *d = &slot->driver;

	if (!d->state.pack || d->state.reader != UNU_BATTERY_READER_READY)
		d->step_at = MIN(d->step_at, now + 100);
}

static void mark_live(struct model_driver *d, uint64_t now)
{
	d->state.flags |= UNU_BATTERY_F_MAY_BE_LIVE;
	d->live_until = now + LIVE_MS;
}

static void write_command(struct model_slot *slot, enum model_command command, uint64_t now)
{
	struct model_pack *pack = slot->pack;

	slot->on_command(slot, command);
	slot->driver.gap_ends = now + GAP_MS;
	slot->driver.kept_on = command == COMMAND_ON;
	if (command == COMMAND_ON) {
		mark_live(&slot->driver, now);
		pack->last_on = now;
	}
	if (!pack->deaf)
		pack->running = command == COMMAND_ON && !pack->drained && !pack->fuse_fired;
}

static struct slot_sample tag_frame(const struct model_slot *slot, uint64_t now)
{
	struct model_pack *pack = slot->pack;

	if (now < slot->old_until)
		return slot->old_frame;

	pack->jitter += !pack->still;
	return (struct slot_sample){
		.state = pack->running ? UNU_BATTERY_STATE_ACTIVE : UNU_BATTERY_STATE_IDLE,
		.flags = pack->drained ? UNU_BATTERY_SAMPLE_F_DRAINED : 0,
		.voltage_mv = pack->voltage_mv,
		.current_ma = pack->jitter,
		.fault_mask = pack->fuse_fired ? BIT(5) : 0,
	};
}

static void take_frame(struct model_slot *slot, struct slot_sample frame, uint64_t now)
{
	struct model_driver *d = &slot->driver;
	struct slot_state *state = &d->state;
	bool active = frame.state == UNU_BATTERY_STATE_ACTIVE;
	bool settling;

	if (!state->has_sample) {
		d->first_read_at = now;
		if (d->failed_reads) {
			state->pack = ++d->packs_seen;
			restart(slot, now);
		}
	}

	if (slot->trouble == TROUBLE_GLITCH) {
		frame.flags = UNU_BATTERY_SAMPLE_F_GLITCH |
			      (state->sample.flags & UNU_BATTERY_SAMPLE_F_DRAINED);
		frame.voltage_mv = state->sample.voltage_mv;
		frame.has_readings = state->sample.has_readings;
	} else {
		frame.has_readings = true;
		d->confirmed |= d->has_baseline && (frame.state != d->baseline.state ||
						    frame.voltage_mv != d->baseline.voltage_mv ||
						    frame.current_ma != d->baseline.current_ma);
		d->baseline = frame;
		d->has_baseline = true;
	}

	settling = !d->confirmed && now < d->first_read_at + SETTLE_MS;
	set_flag(&frame.flags, UNU_BATTERY_SAMPLE_F_CONFIRMED, d->confirmed);
	set_flag(&frame.flags, UNU_BATTERY_SAMPLE_F_SETTLING, settling);
	frame.serial[0] = (char)('A' + slot->pack->id);
	frame.time_ms = now;
	state->sample = frame;
	state->has_sample = true;
	d->read_at = now;
	d->look_at = settling ? now + 3000 : NEVER;
	d->failed_reads = 0;
	state->conditions &= ~(UNU_BATTERY_COND_BLANK | UNU_BATTERY_COND_TAG_FAILING);

	if (active || (d->seen_active && on_wanted(slot)))
		set_flag(&state->conditions, UNU_BATTERY_COND_SWITCHED_OFF, !active);
	d->seen_active = active;
	if (active)
		mark_live(d, now);
	else if (!settling || !d->kept_on)
		state->flags &= ~UNU_BATTERY_F_MAY_BE_LIVE;
}

static bool read_tag(struct model_slot *slot, uint64_t now)
{
	struct model_driver *d = &slot->driver;

	if (slot->trouble != TROUBLE_UNREADABLE && slot->trouble != TROUBLE_BLANK) {
		take_frame(slot, tag_frame(slot, now), now);
		return true;
	}

	d->look_at = NEVER;
	d->failed_reads++;
	if (slot->trouble == TROUBLE_BLANK)
		d->state.conditions |= UNU_BATTERY_COND_BLANK;
	else if (d->failed_reads >= 3)
		d->state.conditions |= UNU_BATTERY_COND_TAG_FAILING;
	return false;
}

static void end_beat(struct model_slot *slot, uint64_t now)
{
	struct model_driver *d = &slot->driver;
	struct slot_state *state = &d->state;
	bool good = read_tag(slot, now);
	bool protected = on_wanted(slot) && d->seen_active;
	bool wrong = good && commands_due(slot) && on_wanted(slot) != d->seen_active;
	uint64_t pause = commands_due(slot) ? state->request.interval_ms - 2 * GAP_MS : WATCH_MS;

	if (good) {
		set_flag(&state->conditions, UNU_BATTERY_COND_WRONG_STATE, wrong);
		set_flag(&state->flags, UNU_BATTERY_F_PENDING,
			 wrong && (state->flags & UNU_BATTERY_F_PENDING));
		d->wrong_since = wrong ? MIN(d->wrong_since, now) : NEVER;
	}
	if (state->has_request && !protected && (wrong || !good))
		write_command(slot, COMMAND_INSERTED, now);

	if (!good)
		pause = d->failed_reads < 3 ? 500 : 5000;
	else if (wrong && now < d->wrong_since + INSIST_MS)
		pause = GAP_MS;
	else if (commands_due(slot) && !state->request.power && state->request.seatbox_open)
		pause = 2000;
	d->phase = commands_due(slot) ? PHASE_GREET : PHASE_READ;
	d->step_at = now + pause;
}

static void next_step(struct model_slot *slot, uint64_t now)
{
	struct model_driver *d = &slot->driver;
	bool on = on_wanted(slot);

	if (d->phase == PHASE_READ) {
		end_beat(slot, now);
		return;
	}
	if (d->phase == PHASE_POWER)
		write_command(slot, on ? COMMAND_ON : COMMAND_OFF, now);
	else if (d->state.request.seatbox_open && !(on && d->seen_active))
		write_command(slot, COMMAND_INSERTED, now);
	d->phase++;
	d->step_at = now + GAP_MS;
}

static void search_in_vain(struct model_slot *slot, uint64_t now)
{
	struct model_driver *d = &slot->driver;
	bool quick = !d->state.pack || (d->state.has_request && d->state.request.seatbox_open);

	d->silent_since = MIN(d->silent_since, now);
	d->step_at = d->silent_since + (quick ? 300 : 10000);
	d->look_at = NEVER;
	if (now >= d->step_at)
		forget_pack(d, UNU_BATTERY_STEP_SEARCHING);
}

static void use_bus(struct model_slot *slot, uint64_t now)
{
	struct model_driver *d = &slot->driver;
	struct slot_state *state = &d->state;
	bool down = slot->trouble == TROUBLE_READER;

	set_flag(&state->conditions, UNU_BATTERY_COND_READER_DOWN, down);
	state->reader = down ? UNU_BATTERY_READER_RECOVERING : UNU_BATTERY_READER_READY;
	if (down) {
		d->step_at = d->look_at = d->silent_since = NEVER;
	} else if (!slot->pack || slot->trouble == TROUBLE_SILENT) {
		search_in_vain(slot, now);
	} else if (!state->pack || state->uid[0] != slot->pack->id) {
		forget_pack(d, UNU_BATTERY_STEP_WATCHING);
		state->pack = ++d->packs_seen;
		state->uid_len = 7;
		state->uid[0] = slot->pack->id;
		restart(slot, now + 30);
		d->look_at = now + 30;
	} else {
		if (d->silent_since != NEVER)
			d->step_at = now;
		d->silent_since = NEVER;
		if (now >= d->look_at)
			read_tag(slot, now);
		else
			next_step(slot, now);
	}
}

uint64_t model_next_time(const struct model_slot *slot)
{
	const struct model_driver *d = &slot->driver;

	if (!slot->bound || d->state.reader == UNU_BATTERY_READER_DISABLED)
		return NEVER;
	return MIN(MIN(d->step_at, d->look_at), MIN(d->lease_end, d->live_until));
}

void model_run(struct model_slot *slot, uint64_t now)
{
	struct model_driver *d = &slot->driver;
	struct slot_state before = d->state;

	if (now >= d->lease_end) {
		d->lease_end = NEVER;
		d->state.has_request = false;
		restart(slot, now);
	} else if (now >= d->live_until) {
		d->live_until = NEVER;
		d->state.flags &= ~UNU_BATTERY_F_MAY_BE_LIVE;
	} else {
		use_bus(slot, now);
	}

	if (before.reader != d->state.reader || before.step != d->state.step ||
	    before.flags != d->state.flags || before.conditions != d->state.conditions ||
	    before.pack != d->state.pack || before.has_request != d->state.has_request ||
	    before.sample.time_ms != d->state.sample.time_ms)
		changed(slot);
}

static void replace_request(struct model_slot *slot, const struct order *order, uint64_t now)
{
	struct model_driver *d = &slot->driver;
	struct slot_state *state = &d->state;
	const struct slot_request *asked = &order->request;
	bool has = order->kind == ORDER_REQUEST;
	bool same_goal = has == state->has_request && asked->power == state->request.power &&
			 asked->seatbox_open == state->request.seatbox_open &&
			 asked->pack == state->request.pack;

	if (asked->interval_ms < state->request.interval_ms)
		d->step_at = MIN(d->step_at, now + asked->interval_ms);
	state->has_request = has;
	state->request = *asked;
	d->lease_end =
		asked->power ? now + MAX(2 * asked->interval_ms, UNU_BATTERY_LEASE_MIN_MS) : NEVER;
	if (!same_goal && state->pack)
		restart(slot, now);
}

int model_order(struct model_slot *slot, const struct order *order, uint64_t now)
{
	struct model_driver *d = &slot->driver;

	if (order->request.power && order->request.pack != d->state.pack)
		return -ESTALE;

	if (order->kind == ORDER_REFRESH) {
		d->step_at = MIN(d->step_at, MAX(now + 20, d->gap_ends));
		return 0;
	}

	replace_request(slot, order, now);
	if (order->kind == ORDER_DISABLE) {
		forget_pack(d, UNU_BATTERY_STEP_UNKNOWN);
		d->state.reader = UNU_BATTERY_READER_DISABLED;
	} else if (d->state.reader == UNU_BATTERY_READER_DISABLED) {
		d->state.reader = UNU_BATTERY_READER_STARTING;
		d->step_at = now + 100;
	}
	changed(slot);
	return 0;
}

struct slot_state model_state(const struct model_slot *slot, uint64_t now)
{
	struct slot_state state = slot->driver.state;

	if (state.has_sample)
		state.sample.age_ms = now - slot->driver.read_at;
	if (slot->driver.lease_end != NEVER)
		state.lease_ms = slot->driver.lease_end - now;
	return state;
}
