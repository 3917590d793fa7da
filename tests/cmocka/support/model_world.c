// SPDX-License-Identifier: GPL-2.0
#include "model_world.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define MAX_ORDERS_A_ROUND 12

static void trace(const struct world *world, int slot, const char *text)
{
	if (world->verbose)
		printf("%10.3f    slot %d: %s\n", (double)world->now / MSEC_PER_SEC, slot, text);
}

void world_break(struct world *world, const char *rule)
{
	if (!world->broken)
		world->broken = rule;
}

void world_lose_events(struct world *world, uint64_t until)
{
	world->queued = 0;
	world->dump_due = until;
}

static void send_event(struct world *world, unsigned int slot)
{
	if (!world->core || world->dump_due != NEVER)
		return;
	if (world->queued == WORLD_QUEUE) {
		world_lose_events(world, world->now + world->delay_ms);
		return;
	}
	world->queue[world->queued++] = (struct world_event){
		.due = world->now + world->delay_ms,
		.number = ++world->events_sent,
		.slot = slot,
		.gone = !world->slots[slot].bound,
		.state = model_state(&world->slots[slot], world->now),
	};
}

static void on_event(struct model_slot *slot)
{
	struct world *world = slot->owner;

	send_event(world, slot - world->slots);
}

static void on_command(struct model_slot *slot, enum model_command command)
{
	static const char *const names[] = { "ON", "OFF", "INSERTED" };
	struct world *world = slot->owner;

	trace(world, (int)(slot - world->slots), names[command]);
	check_command(world, slot - world->slots, command);
}

void world_unbind(struct world *world, unsigned int slot)
{
	if (!world->slots[slot].bound)
		return;
	world->slots[slot].bound = false;
	world->slots[slot].driver = (struct model_driver){};
	world->gone_unheard[slot] = world->core;
	send_event(world, slot);
}

static int send_order(struct world *world, const struct order *order, struct slot_state *result)
{
	struct model_slot *slot = &world->slots[order->battery];
	bool order_lost = world->next_order == ORDER_LOST;
	bool reply_lost = world->next_order == REPLY_LOST;
	int error;

	if (!slot->bound || world->gone_unheard[order->battery])
		return -ENODEV;

	/* A lost refresh is only a late read, which the other troubles already make. */
	if (order->kind == ORDER_REFRESH) {
		world->tally.refreshes++;
		order_lost = reply_lost = false;
	} else {
		world->next_order = ORDERS_WORK;
	}
	if (order_lost)
		return -EIO;

	check_order(world, order);
	error = model_order(slot, order, world->now);
	if (error || reply_lost)
		return error ?: -EIO;

	*result = model_state(slot, world->now);
	world->handed_out[order->battery] = ++world->events_sent;
	return 0;
}

static void decide(struct world *world)
{
	struct slot_state result;
	struct order order;
	struct note note;
	int orders = 0;

	if (world->now >= core_deadline(world->core))
		memset(world->retrying, 0, sizeof(world->retrying));

	while (core_next_order(world->core, world->now, &order)) {
		int error = send_order(world, &order, &result);

		if (order.kind != ORDER_REFRESH)
			world->retrying[order.battery] = error;
		core_order_done(world->core, &order, error, &result, world->now);
		if (++orders > MAX_ORDERS_A_ROUND) {
			world_break(world, "the orders do not come to an end");
			return;
		}
	}
	while (core_next_note(world->core, &note))
		trace(world, note.battery, note.text);
	if (core_deadline(world->core) <= world->now)
		world_break(world, "the deadline is not in the future");
}

static void hand_out(struct world *world, unsigned int slot, const struct slot_state *state,
		     uint64_t number)
{
	if (number < world->handed_out[slot])
		return;
	world->handed_out[slot] = number;
	core_set_slot(world->core, slot, state, world->now);
}

static void dump(struct world *world)
{
	world->dump_due = NEVER;
	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		struct slot_state state = model_state(&world->slots[i], world->now);

		if (world->gone_unheard[i])
			hand_out(world, i, NULL, ++world->events_sent);
		world->gone_unheard[i] = false;
		if (world->slots[i].bound)
			hand_out(world, i, &state, ++world->events_sent);
	}
}

static uint64_t daemon_next_time(const struct world *world)
{
	uint64_t time;

	if (!world->core)
		return NEVER;
	time = MIN(core_deadline(world->core), MIN(world->dump_due, world->inputs_due));
	if (world->queued)
		time = MIN(time, world->queue[0].due);
	return MAX(time, world->stalled_until);
}

/* One message at a time, with a decision after each, so that every partial view is acted on. */
static void run_daemon(struct world *world)
{
	if (world->now >= world->inputs_due) {
		world->inputs_due = NEVER;
		world->told = world->redis;
		core_set_inputs(world->core, &world->told, world->now);
		check_state(world);
	} else if (world->now >= world->dump_due) {
		dump(world);
	} else if (world->queued && world->now >= world->queue[0].due) {
		const struct world_event *event = &world->queue[0];

		hand_out(world, event->slot, event->gone ? NULL : &event->state, event->number);
		if (event->gone)
			world->gone_unheard[event->slot] = false;
		memmove(world->queue, world->queue + 1, --world->queued * sizeof(*event));
	}
	decide(world);
}

static uint64_t timeout_of(const struct model_slot *slot)
{
	return slot->pack && slot->pack->running ? slot->pack->last_on + MODEL_PACK_TIMEOUT_MS :
						   NEVER;
}

static void run_one(struct world *world)
{
	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		struct model_slot *slot = &world->slots[i];

		if (world->now >= timeout_of(slot)) {
			trace(world, (int)i, "the pack times out");
			check_timeout(world, i);
			slot->pack->running = false;
			return;
		}
		if (world->now >= model_next_time(slot)) {
			model_run(slot, world->now);
			return;
		}
	}
	run_daemon(world);
}

void world_pass(struct world *world, uint64_t duration_ms)
{
	uint64_t end = world->now + duration_ms;

	check_state(world);
	while (!world->broken) {
		uint64_t next = daemon_next_time(world);

		for (int i = 0; i < SLOT_COUNT; i++) {
			uint64_t driver = model_next_time(&world->slots[i]);

			next = MIN(next, MIN(driver, timeout_of(&world->slots[i])));
		}
		if (MIN(next, end) > world->now) {
			world->now = MIN(next, end);
			check_state(world);
		}
		if (next > end)
			return;
		run_one(world);
		check_state(world);
	}
}

void world_redis_changed(struct world *world)
{
	if (!world->redis_up)
		world->inputs_due = NEVER;
	else if (world->inputs_due == NEVER)
		world->inputs_due = world->now + world->delay_ms;
}

void world_stop_daemon(struct world *world)
{
	core_free(world->core);
	world->core = NULL;
	world->told = (struct inputs){};
	world->queued = 0;
	world->stalled_until = 0;
	memset(world->gone_unheard, 0, sizeof(world->gone_unheard));
	check_state(world);
}

void world_start_daemon(struct world *world)
{
	world_stop_daemon(world);
	world->core = core_new(&world->config, world->now);
	world->inputs_due = NEVER;
	world_redis_changed(world);
	dump(world);
	check_state(world);
	decide(world);
}

void world_init(struct world *world)
{
	*world = (struct world){
		.now = 1000000,
		.redis = { .redis_reached = true,
			   .vehicle_state = "parked",
			   .seatbox_lock = "closed",
			   .settings = SETTINGS_DEFAULT },
		.redis_up = true,
		.config = { .standby_interval_ms = 40000, .inactive_interval_ms = 1800000 },
	};
	world->redis.settings.dual_battery = true;
	referee_init(&world->referee);

	for (int i = 0; i < WORLD_PACKS; i++)
		world->packs[i] = (struct model_pack){ .id = i, .voltage_mv = 51000 + 700 * i };
	for (int i = 0; i < SLOT_COUNT; i++) {
		world->slots[i] = (struct model_slot){
			.pack = &world->packs[i],
			.on_command = on_command,
			.on_event = on_event,
			.owner = world,
		};
		model_bind(&world->slots[i], world->now);
	}
	world_start_daemon(world);
}
