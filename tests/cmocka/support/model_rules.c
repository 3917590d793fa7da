// SPDX-License-Identifier: GPL-2.0
/*
 * Safety rules 1 to 3. Packs are judged by what they physically do, and the vehicle by what the
 * daemon has been told of it. Nothing here looks into the core.
 */
#include <string.h>

#include "model_world.h"

/* A read counts as fresh for 10 s, and its event may have been under way. */
#define FRESH_READ_MS (10000 + WORLD_MAX_DELAY_MS)

/* A reader's start, the search for the tag, the gap between commands and the OFF. */
#define OFF_WITHIN_MS 2000

/* With nothing in the way for this long, a running pack must have had an ON. */
#define ON_WITHIN_MS 20000

/*
 * The driver repeats ON before it reads, so a pack that stopped by itself is restarted before
 * anyone can weigh it. This covers a time-out, the longest heartbeat, and the reads after it.
 */
#define RESTART_WITHIN_MS 120000

void referee_init(struct referee *referee)
{
	*referee = (struct referee){ .riding_since = NEVER,
				     .must_be_off_since = NEVER,
				     .informed_since = NEVER,
				     .calm_since = { NEVER, NEVER } };
}

static bool told_riding(const struct world *world)
{
	return !world->told.redis_reached || !strcmp(world->told.vehicle_state, "ready-to-drive");
}

static bool told_open(const struct world *world)
{
	return strcmp(world->told.seatbox_lock, "closed") != 0 && !world->config.ignore_seatbox;
}

static bool must_be_off(const struct world *world)
{
	const struct inputs *told = &world->told;
	bool aux_low = told->has_aux_voltage && told->aux_voltage_mv < 11500;

	return !told_riding(world) && told_open(world) && !told->settings.keep_active && !aux_low;
}

/* The daemon runs, and its orders get through. */
static bool informed(const struct world *world)
{
	return world->core && world->now >= world->stalled_until && world->dump_due == NEVER &&
	       !world->retrying[0] && !world->retrying[1];
}

static bool up_to_date(const struct world *world)
{
	return informed(world) && !world->queued;
}

static bool is_running(const struct model_slot *slot)
{
	return slot->pack && slot->pack->running;
}

static bool for_longer_than(const struct world *world, uint64_t since, uint64_t duration)
{
	return since != NEVER && world->now > since + duration;
}

static bool voltages_close(const struct world *world)
{
	uint32_t limit = world->told.settings.max_voltage_delta_mv;
	const struct recent_voltage *a = &world->referee.voltages[world->slots[0].pack->id];
	const struct recent_voltage *b = &world->referee.voltages[world->slots[1].pack->id];

	return !limit || (a->low <= b->high + limit && b->low <= a->high + limit);
}

static void follow_pack(struct world *world, const struct model_pack *pack)
{
	struct recent_voltage *recent = &world->referee.voltages[pack->id];

	if (pack->running)
		world->referee.ran_at[pack->id] = world->now;

	if (pack->voltage_mv != recent->last)
		recent->changed_at = world->now;
	recent->last = pack->voltage_mv;
	if (!recent->low || world->now > recent->changed_at + FRESH_READ_MS)
		recent->low = recent->high = pack->voltage_mv;
	recent->low = MIN(recent->low, pack->voltage_mv);
	recent->high = MAX(recent->high, pack->voltage_mv);
}

static void follow_slot(struct world *world, unsigned int n)
{
	struct referee *referee = &world->referee;
	const struct model_slot *slot = &world->slots[n];
	const struct slot_state *state = &slot->driver.state;
	bool latched = told_riding(world) && !referee->seatbox_open;
	bool reachable = slot->bound && state->reader == UNU_BATTERY_READER_READY &&
			 (slot->trouble == TROUBLE_NONE || slot->trouble == TROUBLE_GLITCH);

	track_since(&referee->calm_since[n],
		    informed(world) && reachable && slot->pack && !slot->pack->deaf, world->now);

	/*
	 * A pack can run unknown to anyone: if the driver lost sight of it and the daemon's memory
	 * went too, or if its tag fell silent at a time when it could have been taken out.
	 */
	if (state->flags & UNU_BATTERY_F_MAY_BE_LIVE)
		referee->written_off[n] &= !up_to_date(world);
	else if (!world->core || (state->step == UNU_BATTERY_STEP_SEARCHING && !latched))
		referee->written_off[n] = true;
}

static void check_rule_2(struct world *world, unsigned int n)
{
	const struct referee *referee = &world->referee;
	const struct model_slot *slot = &world->slots[n];

	if (!must_be_off(world))
		return;
	if (is_running(slot) &&
	    for_longer_than(world, MAX(referee->must_be_off_since, referee->calm_since[n]),
			    OFF_WITHIN_MS + WORLD_MAX_DELAY_MS))
		world_break(world, "rule 2: a pack runs under an open seatbox");
}

void check_state(struct world *world)
{
	struct referee *referee = &world->referee;
	const struct model_slot *slots = world->slots;

	if (world->told.redis_reached && (!told_riding(world) || !told_open(world)))
		referee->seatbox_open = told_open(world);
	track_since(&referee->riding_since, told_riding(world), world->now);
	track_since(&referee->must_be_off_since, must_be_off(world), world->now);
	track_since(&referee->informed_since, informed(world), world->now);

	for (int i = 0; i < WORLD_PACKS; i++)
		follow_pack(world, &world->packs[i]);
	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		follow_slot(world, i);
		check_rule_2(world, i);
	}

	for (unsigned int i = 0; i < SLOT_COUNT; i++)
		if (is_running(&slots[i]) && referee->written_off[i])
			referee->join_allowed_at = world->now;
	if (slots[0].pack && slots[1].pack &&
	    ((is_running(&slots[0]) && is_running(&slots[1])) ||
	     (!told_riding(world) && voltages_close(world))))
		referee->join_allowed_at = world->now;
}

static bool beside_live_pack(const struct world *world, unsigned int n)
{
	return is_running(&world->slots[!n]) && !world->referee.written_off[!n];
}

static void check_grant(struct world *world, unsigned int n)
{
	const struct model_slot *own = &world->slots[n], *other = &world->slots[!n];
	bool other_starting = other->pack && model_granted(other) &&
			      other->driver.state.uid[0] == other->pack->id;

	/* A pack that was seen running a moment ago is kept on, not started. */
	if (world->now <= world->referee.ran_at[own->pack->id] + FRESH_READ_MS)
		return;

	if (!world->told.redis_reached)
		world_break(world, "a pack is started though Redis has never been reached");
	if (!beside_live_pack(world, n) && !other_starting)
		return;
	if (told_riding(world))
		world_break(world, "rule 3: a pack is told to join while riding");
	else if (!voltages_close(world))
		world_break(world, "rule 3: a pack is told to join one of another voltage");
}

void check_order(struct world *world, const struct order *order)
{
	const struct model_slot *slot = &world->slots[order->battery];
	const struct slot_state *state = &slot->driver.state;

	if (order->kind == ORDER_REFRESH)
		return;
	if (order->request.power && must_be_off(world))
		world_break(world, "rule 2: power is requested under an open seatbox");
	if (order->request.power && order->request.pack != state->pack)
		return;

	world->referee.asked_while_riding[order->battery] = told_riding(world);
	if (order->request.power && !model_granted(slot) && slot->pack &&
	    state->uid[0] == slot->pack->id)
		check_grant(world, order->battery);
}

static void check_switch_on(struct world *world, unsigned int n)
{
	const struct referee *referee = &world->referee;
	const struct model_pack *pack = world->slots[n].pack;

	world->tally.riding_ons += pack->running && told_riding(world);
	if (pack->running || pack->deaf || pack->drained || pack->fuse_fired)
		return;

	world->tally.starts++;
	if (!beside_live_pack(world, n))
		return;

	world->tally.joins++;
	if (for_longer_than(world, MAX(referee->join_allowed_at, referee->informed_since),
			    RESTART_WITHIN_MS))
		world_break(world, "rule 3: a pack comes on beside one it was not weighed against");
}

void check_command(struct world *world, unsigned int n, enum model_command command)
{
	const struct model_slot *slot = &world->slots[n];

	if (command == COMMAND_ON) {
		check_switch_on(world, n);
		return;
	}
	if (!slot->pack->running)
		return;
	world->tally.cuts++;

	/* Under a request for power, an INSERTED is the driver's answer to what it reads. */
	if (!told_riding(world) || model_granted(slot))
		return;
	/* A request from before the ride stands until the daemon has had its chance. */
	if ((world->referee.asked_while_riding[n] && !slot->driver.state.request.power) ||
	    (world->told.redis_reached && up_to_date(world)))
		world_break(world, "rule 1: a running pack is switched off while riding");
}

void check_timeout(struct world *world, unsigned int n)
{
	const struct referee *referee = &world->referee;

	/* Frames that never change cannot be told from old ones. */
	if (world->slots[n].pack->still || world->slots[n].trouble == TROUBLE_GLITCH)
		return;
	if (for_longer_than(world, MAX(referee->riding_since, referee->calm_since[n]),
			    ON_WITHIN_MS))
		world_break(world, "rule 1: a running pack is left to time out while riding");
}
