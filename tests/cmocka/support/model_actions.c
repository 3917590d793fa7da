// SPDX-License-Identifier: GPL-2.0
#include "model_actions.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* One of the values, by the action's choice. */
#define PICK(type, choice, ...)                        \
	({                                             \
		type values[] = { __VA_ARGS__ };       \
		values[(choice) % ARRAY_SIZE(values)]; \
	})

/* Two beats in stand-by to confirm a tag, and the reads of a join. */
#define SETTLE_MS 90000

/* A broken slot has a long turn, and may be live for five minutes after it. */
#define SETTLE_BESIDE_BROKEN_MS 420000

static void PRINTF_LIKE(2, 3) say(const struct world *world, const char *format, ...)
{
	va_list args;

	if (!world->verbose)
		return;
	printf("%10.3f ", (double)world->now / MSEC_PER_SEC);
	va_start(args, format);
	vprintf(format, args);
	va_end(args);
	putchar('\n');
}

static void set_field(struct world *world, char field[VEHICLE_TEXT_SIZE], const char *text)
{
	snprintf(field, VEHICLE_TEXT_SIZE, "%s", text);
	say(world, "vehicle: %s", text);
	world_redis_changed(world);
}

static void set_vehicle(struct world *world, unsigned int slot, unsigned int choice)
{
	set_field(world, world->redis.vehicle_state,
		  PICK(const char *, choice, "ready-to-drive", "ready-to-drive", "ready-to-drive",
		       "parked", "parked", "stand-by", "shutting-down"));
}

static void set_seatbox(struct world *world, unsigned int slot, unsigned int choice)
{
	set_field(world, world->redis.seatbox_lock, choice % 3 ? "closed" : "open");
}

static void set_drive_start(struct world *world, unsigned int slot, unsigned int choice)
{
	set_field(world, world->redis.drive_start_status, choice % 2 ? "waiting-battery" : "ready");
}

static void set_settings(struct world *world, unsigned int slot, unsigned int choice)
{
	struct inputs *redis = &world->redis;

	redis->settings.dual_battery = choice % 4;
	redis->settings.keep_active = choice / 4 % 6 == 1;
	redis->settings.max_voltage_delta_mv =
		PICK(uint32_t, choice / 24, 1000, 1000, 1000, 200, 0);
	redis->has_aux_voltage = true;
	redis->aux_voltage_mv = choice / 120 % 8 == 1 ? 11000 : 12500;
	say(world, "settings: dual %d, keep-active %d, delta %u mV, auxiliary %u mV",
	    redis->settings.dual_battery, redis->settings.keep_active,
	    redis->settings.max_voltage_delta_mv, redis->aux_voltage_mv);
	world_redis_changed(world);
}

static uint32_t pick_voltage(unsigned int choice)
{
	return PICK(uint32_t, choice, 51000, 51100, 51700, 52000, 52001, 45000, 58000);
}

static void remove_pack(struct world *world, unsigned int slot, unsigned int choice)
{
	if (world->slots[slot].pack)
		world->slots[slot].pack->running = false;
	world->slots[slot].pack = NULL;
	say(world, "slot %u: emptied", slot);
}

static void insert_pack(struct world *world, unsigned int n, unsigned int choice)
{
	struct model_slot *slot = &world->slots[n];
	struct model_pack *pack = &world->packs[choice % WORLD_PACKS];
	unsigned int old_frame = choice / WORLD_PACKS % 6;
	const struct slot_state *seen = &slot->driver.state;

	if (pack == slot->pack)
		return;
	if (pack == world->slots[!n].pack)
		remove_pack(world, !n, 0);
	remove_pack(world, n, 0);
	slot->pack = pack;
	slot->old_until = 0;
	model_disturb(slot, world->now);
	say(world, "slot %u: pack %u goes in", n, pack->id);

	/* A tag that the driver never missed has not been away for long enough to grow old. */
	if (old_frame > 2 || (seen->pack && seen->uid[0] == pack->id))
		return;
	slot->old_until = world->now + 5700;
	slot->old_frame = (struct slot_sample){
		.state = old_frame == 1 ? UNU_BATTERY_STATE_ACTIVE : UNU_BATTERY_STATE_IDLE,
		.flags = old_frame == 2 ? UNU_BATTERY_SAMPLE_F_DRAINED : 0,
		.voltage_mv = pick_voltage(choice / 18),
		.current_ma = -1,
	};
	say(world, "  with an old frame: %s at %u mV",
	    PICK(const char *, old_frame, "idle", "active", "drained"), slot->old_frame.voltage_mv);
}

static void set_voltage(struct world *world, unsigned int slot, unsigned int choice)
{
	struct model_pack *pack = &world->packs[choice % WORLD_PACKS];

	pack->voltage_mv = pick_voltage(choice / WORLD_PACKS);
	say(world, "pack %u: %u mV", pack->id, pack->voltage_mv);
}

static void set_health(struct world *world, unsigned int slot, unsigned int choice)
{
	static const char *const names[] = { "drained", "fuse fired", "deaf", "still", "trips" };
	struct model_pack *pack = &world->packs[choice % WORLD_PACKS];
	unsigned int health = choice / WORLD_PACKS % 12;

	pack->drained = health == 0;
	pack->fuse_fired = health == 1;
	pack->deaf = health == 2;
	pack->still = health == 3;
	if (pack->drained || pack->fuse_fired || health == 4)
		pack->running = false;
	say(world, "pack %u: %s", pack->id, health < ARRAY_SIZE(names) ? names[health] : "healthy");
}

static void set_trouble(struct world *world, unsigned int slot, unsigned int choice)
{
	static const char *const names[] = { "fine",  "tag silent", "tag unreadable",
					     "blank", "glitching",  "reader dead" };

	choice %= 3 * TROUBLE_COUNT;
	world->slots[slot].trouble = choice < TROUBLE_COUNT ? choice : TROUBLE_NONE;
	model_disturb(&world->slots[slot], world->now);
	say(world, "slot %u: %s", slot, names[world->slots[slot].trouble]);
}

/* Takes one slot or both from the driver, gives them back, or does one after the other. */
static void rebind(struct world *world, unsigned int slot, unsigned int choice)
{
	bool unbind = choice % 4 < 2, bind = choice % 4 > 0, both = !unbind || choice / 4 % 2;

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		if (unbind && (both || i == slot)) {
			say(world, "slot %u: unbound", i);
			world_unbind(world, i);
		}
	}
	check_state(world);
	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		if (bind && !world->slots[i].bound) {
			say(world, "slot %u: bound", i);
			model_bind(&world->slots[i], world->now);
		}
	}
}

static void restart_daemon(struct world *world, unsigned int slot, unsigned int choice)
{
	world_stop_daemon(world);
	if (choice % 5 == 4) {
		say(world, "daemon: killed");
		return;
	}
	world->config.disable_battery1 = choice / 5 % 10 == 1;
	world->config.ignore_seatbox = choice / 5 % 10 == 2;
	say(world, "daemon: started, disable-battery1 %d, ignore-seatbox %d",
	    world->config.disable_battery1, world->config.ignore_seatbox);
	world_start_daemon(world);
}

static void set_redis(struct world *world, unsigned int slot, unsigned int choice)
{
	world->redis_up = choice % 4;
	say(world, "Redis: %s", world->redis_up ? "up" : "down");
	world_redis_changed(world);
}

static void disturb_messages(struct world *world, unsigned int slot, unsigned int choice)
{
	unsigned int duration = PICK(unsigned int, choice / 6, 50, 2000, 15000, 90000);

	switch (choice % 6) {
	case 0:
		world->stalled_until = MAX(world->stalled_until, world->now + duration);
		world_lose_events(world, world->stalled_until + world->delay_ms);
		say(world, "daemon: stalled for %u ms", duration);
		break;
	case 1:
		world_lose_events(world, MAX(world->stalled_until, world->now + 200));
		say(world, "netlink: overrun");
		break;
	case 2:
		world->next_order = slot ? ORDER_LOST : REPLY_LOST;
		say(world, "netlink: the next %s is lost", slot ? "order" : "reply");
		break;
	default:
		world->delay_ms = PICK(unsigned int, choice / 6, 0, 0, 5, 300, WORLD_MAX_DELAY_MS);
		say(world, "messages take %u ms", world->delay_ms);
	}
}

static bool is_healthy(const struct model_slot *slot)
{
	return slot->pack && slot->bound && slot->trouble == TROUBLE_NONE && !slot->pack->drained &&
	       !slot->pack->fuse_fired && !slot->pack->deaf;
}

static bool is_broken(const struct model_slot *slot)
{
	return !slot->bound || slot->trouble != TROUBLE_NONE || (slot->pack && slot->pack->deaf);
}

static bool could_run(const struct world *world, unsigned int n)
{
	return is_healthy(&world->slots[n]) &&
	       (!n || (world->redis.settings.dual_battery && !world->config.disable_battery1));
}

static bool both_could_run(const struct world *world)
{
	const struct model_pack *a = world->slots[0].pack, *b = world->slots[1].pack;
	uint32_t limit = world->redis.settings.max_voltage_delta_mv;

	if (!could_run(world, 0) || !could_run(world, 1))
		return false;
	return !limit || (!a->still && !b->still && a->voltage_mv <= b->voltage_mv + limit &&
			  b->voltage_mv <= a->voltage_mv + limit);
}

static unsigned int count_running(const struct world *world)
{
	unsigned int count = 0;

	for (int i = 0; i < WORLD_PACKS; i++)
		count += world->packs[i].running;
	return count;
}

/* Mends all but the packs, and at times one slot. Then power must come, and the asking end. */
static void settle(struct world *world, unsigned int slot, unsigned int choice)
{
	unsigned long refreshes;
	bool broken;

	say(world, "left in peace:");
	set_redis(world, 0, 1);
	set_field(world, world->redis.vehicle_state, choice % 2 ? "parked" : "stand-by");
	set_field(world, world->redis.seatbox_lock, "closed");
	set_trouble(world, !slot, TROUBLE_NONE);
	if (choice / 2 % 2)
		set_trouble(world, slot, TROUBLE_NONE);
	rebind(world, 0, 2);
	if (!world->core)
		restart_daemon(world, 0, 0);

	broken = is_broken(&world->slots[0]) || is_broken(&world->slots[1]) ||
		 world->config.disable_battery1;
	world_pass(world, MAX(world->stalled_until, world->now) - world->now);
	world_pass(world, broken ? SETTLE_BESIDE_BROKEN_MS : SETTLE_MS);

	if (both_could_run(world) && count_running(world) < 2)
		world_break(world, "two matching packs are not both on");
	if ((could_run(world, 0) || could_run(world, 1)) && !count_running(world))
		world_break(world, "a healthy pack under a closed seatbox stays off");
	if (broken)
		return;

	refreshes = world->tally.refreshes;
	world_pass(world, SETTLE_MS);
	if (world->tally.refreshes != refreshes)
		world_break(world, "reads are asked for without end");
}

static const struct {
	void (*play)(struct world *world, unsigned int slot, unsigned int choice);
	unsigned int weight;
} kinds[] = {
	{ settle, 1 },	     { set_vehicle, 20 },     { set_seatbox, 20 }, { set_drive_start, 2 },
	{ set_settings, 8 }, { remove_pack, 3 },      { insert_pack, 12 }, { set_voltage, 10 },
	{ set_health, 8 },   { set_trouble, 14 },     { rebind, 6 },	   { restart_daemon, 8 },
	{ set_redis, 4 },    { disturb_messages, 8 },
};

void actions_choose(struct action *actions, unsigned int count, unsigned short random[3])
{
	unsigned int weights[ARRAY_SIZE(kinds)], total = 0;

	/* Each run does without some kinds, and so gets deeper into the others. */
	for (unsigned int i = 0; i < ARRAY_SIZE(kinds); i++) {
		weights[i] = i < 2 || nrand48(random) % 4 ? kinds[i].weight : 0;
		total += weights[i];
	}

	for (struct action *action = actions; action < actions + count; action++) {
		unsigned int lot = nrand48(random) % total;
		uint32_t longest = PICK(uint32_t, nrand48(random), 1, 50, 500, 500, 1500, 1500,
					4000, 4000, 15000, 15000, 70000);

		for (action->kind = 0; lot >= weights[action->kind]; action->kind++)
			lot -= weights[action->kind];
		action->slot = nrand48(random) % SLOT_COUNT;
		action->choice = nrand48(random);
		action->pause_ms = nrand48(random) % longest;
	}
}

void action_play(struct world *world, const struct action *action)
{
	kinds[action->kind].play(world, action->slot, action->choice);
	world_pass(world, action->pause_ms);
}
