// SPDX-License-Identifier: GPL-2.0
/* The packs: what they do when they are told something, and what their tags show. */
#include <assert.h>
#include <string.h>
#include <sys/param.h>

#include "judge.h"

#define FLAKY_MS     2000
#define FULL_MAH     33000
#define RESTING_MA   40
#define OLD_FRAME_MS 5700
#define EMPTY_UV     42000000
/* Far quicker than life, so that one pause of a story takes two packs past the limit. */
#define ALONE_UV_PER_MS	   20
#define TOGETHER_UV_PER_MS 2
/* But never more steeply than at the end of a real discharge. */
#define MOST_UV_PER_MAH 2500

void pack_make(int slot, int rest_mv, int timeout_ms, int delay_ms)
{
	world->packs[slot] = (struct pack){
		.in_slot = true,
		.serial = ++world->serials,
		.rest_uv = (int64_t)rest_mv * 1000,
		.timeout_ms = timeout_ms,
		.delay_ms = delay_ms,
	};
}

static void set_live(int slot, bool live)
{
	world->packs[slot].live = live;
	world->packs[slot].cuts_out_at = world->now + FLAKY_MS;
	narrate("pack %d is %s", slot, live ? "live" : "dead");
	vehicle_look();
}

static void stop_at_once(int slot)
{
	struct pack *pack = &world->packs[slot];

	pack->heading_live = false;
	pack->flips = 0;
	if (pack->live)
		set_live(slot, false);
}

void pack_stop_by_itself(int slot)
{
	judge_stops_by_itself(slot);
	stop_at_once(slot);
}

void pack_tell(int slot, enum order_to_pack order)
{
	static const char *const names[] = { "ON", "OFF", "INSERTED", "OPENED", "CLOSED" };
	struct pack *pack = &world->packs[slot];
	bool live = pack->heading_live;

	narrate("pack %d gets %s", slot, names[order]);
	if (order == TOLD_ON && !pack->drained && (!pack->fault || pack->fault == LOOSE_WIRE))
		live = true;
	else if (order == TOLD_OFF || order == TOLD_INSERTED)
		live = false;
	judge_told(slot, order, live);

	if (order == TOLD_ON)
		pack->times_out_at = world->now + pack->timeout_ms;
	if (live != pack->heading_live) {
		assert(pack->flips < 4);
		pack->heading_live = live;
		pack->flips_at[pack->flips++] = world->now + pack->delay_ms;
	}
}

void pack_found(int slot)
{
	struct pack *pack = &world->packs[slot];

	if (pack->old_armed)
		pack->old_until = world->now + OLD_FRAME_MS;
	pack->old_armed = false;
}

static bool run_together(void)
{
	return feeds(FRONT_SLOT) && feeds(REAR_SLOT);
}

int pack_load_ma(int slot)
{
	return feeds(slot) && world->pulls ? world->build.load_a * 1000 / (1 + run_together()) : 0;
}

int pack_field_ma(int slot)
{
	int ma = -pack_load_ma(slot) - RESTING_MA - (int)(world->packs[slot].reads % 7);

	return world->build.saturates ? MAX(ma, INT16_MIN) : ma;
}

/* All of a glitch is false, except the state in a first frame, which nothing could correct. */
struct showing pack_read(int slot)
{
	struct pack *pack = &world->packs[slot];
	int ma = pack_load_ma(slot);

	if (world->now < pack->old_until)
		return pack->old;
	if (world->now < pack->glitches_until)
		return (struct showing){
			.active = pack->live != judge->slots[slot].shown_to_driver,
			.drained = true,
			.fault = SHORT_CIRCUIT,
		};

	judge_shown(slot);
	pack->reads += !world->build.steady_readings || ma;
	return (struct showing){
		.active = pack->live,
		.drained = pack->drained || world->now < pack->dips_until,
		.fault = pack->fault,
		.mv = (int)(pack->rest_uv / 1000) - ma / 1000 * world->build.sag_mv_per_a,
		.ma = (int16_t)pack_field_ma(slot),
		.mah = (int)MAX(FULL_MAH - pack->used / 3600000, 0),
	};
}

int64_t packs_due(void)
{
	int64_t due = NOT_DUE;

	each_slot(slot) {
		const struct pack *pack = &world->packs[slot];

		if (pack->flips)
			due = MIN(due, pack->flips_at[0]);
		if (pack->heading_live)
			due = MIN(due, pack->times_out_at);
		if (pack->flaky && pack_load_ma(slot))
			due = MIN(due, pack->cuts_out_at);
	}
	return due;
}

void packs_discharge(int64_t until)
{
	int64_t rate;

	if (!world->pulls)
		return;
	rate = run_together() ? TOGETHER_UV_PER_MS : ALONE_UV_PER_MS;
	each_slot(slot) {
		struct pack *pack = &world->packs[slot];
		int64_t used = pack_load_ma(slot) * (until - world->now);
		int64_t fall = MIN(rate * (until - world->now), used * MOST_UV_PER_MAH / 3600000);

		pack->used += used;
		pack->rest_uv = MAX(pack->rest_uv - fall, EMPTY_UV);
	}
}

void packs_step(void)
{
	each_slot(slot) {
		struct pack *pack = &world->packs[slot];

		if (pack->flips && world->now >= pack->flips_at[0]) {
			memmove(pack->flips_at, pack->flips_at + 1,
				--pack->flips * sizeof(*pack->flips_at));
			set_live(slot, !pack->live);
		}
		if (pack->heading_live && world->now >= pack->times_out_at) {
			judge_times_out(slot);
			stop_at_once(slot);
		}
		if (pack->flaky && pack_load_ma(slot) && world->now >= pack->cuts_out_at)
			pack_stop_by_itself(slot);
	}
}
