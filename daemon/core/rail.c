// SPDX-License-Identifier: GPL-2.0
/* Follows the rail, which shows whether a lost pack is live, and whether the rear is wired. */
#include "core/evidence.h"

#include <string.h>

#define RISE_MS	     3000
#define STAYS_OFF_MS 500
/* After its last ON, a lost pack is off this soon if the rail fell, and this late if it did not. */
#define SOONEST_OFF_MS 43000
#define LATEST_OFF_MS  180000

static enum rail_level level_from_text(const char *text)
{
	if (!strcmp(text, "on"))
		return RAIL_ON;
	return !strcmp(text, "off") ? RAIL_OFF : RAIL_UNKNOWN;
}

void rail_set_inputs(struct rail *rail, const struct vehicle *vehicle, const struct inputs *inputs,
		     uint64_t now)
{
	enum rail_level sensor = level_from_text(inputs->main_power);

	if (vehicle->reached_at != NEVER &&
	    inputs->settings.dual_battery != vehicle->inputs.settings.dual_battery)
		rail->rear = WIRING_UNKNOWN;
	rail->may_have_risen =
		inputs->rail_is_missing && (rail->may_have_risen || vehicle->heard_at == NEVER);
	if (sensor == rail->sensor)
		return;

	rail->level = rail->sensor ? sensor : RAIL_UNKNOWN;
	rail->sensor = sensor;
	rail->changed_at = vehicle->heard_at == NEVER ? 0 : now;
	rail->rose = rail->level == RAIL_ON;
}

/* Once a pack is written off, a rail that the other brings on again says nothing of it. */
static void follow_lost_pack(const struct rail *rail, struct slot_view *view, bool other_live,
			     bool cut_off, struct clock *clock)
{
	bool lost = view->lost;

	view->rail_stays_on =
		lost && rail->level == RAIL_ON && !elapsed(clock, view->on_at, LATEST_OFF_MS);
	view->rail_fell = lost && rail->level == RAIL_OFF && rail->changed_at >= view->live_at &&
			  !cut_off && !rail->may_have_risen &&
			  elapsed(clock, rail->changed_at, STAYS_OFF_MS);

	if (!lost || view->granted || (rail->rose && !other_live))
		view->written_off = false;
	else if (!view_may_be_live(view, false, clock) ||
		 (view->rail_fell && elapsed(clock, view->on_at, SOONEST_OFF_MS)))
		view->written_off = true;
}

/* A rail that stays on with no pack to feed it is not believed until it changes again. */
static unsigned int doubt_the_sensor(struct rail *rail, const struct vehicle *vehicle, bool fed,
				     struct clock *clock)
{
	track_since(&rail->unfed_since, rail->level == RAIL_ON && !fed, clock->now);
	if (!elapsed(clock, rail->unfed_since, RAIL_FALL_MS))
		return 0;
	if (!vehicle_heard_since(vehicle, rail->unfed_since + RAIL_FALL_MS))
		return NEED_WORD;
	rail->level = RAIL_UNKNOWN;
	return 0;
}

static bool rear_gives_nothing(const struct rail *rail, const struct slot_view *rear)
{
	return rail->rear_alone_since != NEVER && rail->sensor == RAIL_OFF &&
	       !rail->may_have_risen && rear->readable && rear->reads_active && !rear->settling &&
	       !(rear->state.sample.flags & UNU_BATTERY_SAMPLE_DOUBTS);
}

static unsigned int test_the_rear(struct evidence *evidence, struct clock *clock)
{
	const struct slot_view *rear = &evidence->views[REAR];
	const struct vehicle *vehicle = &evidence->vehicle;
	struct rail *rail = &evidence->rail;
	bool suspect = rail->rear != WIRING_NONE && rail->rear != WIRING_BY_LOAD &&
		       rear_gives_nothing(rail, rear) && !vehicle_cut_off(vehicle, clock);
	/* A sensor that has never changed may be stuck, and is not enough to cut a pack in a ride. */
	bool doubtful = vehicle->riding && rail->level == RAIL_UNKNOWN;
	unsigned int needs = suspect && doubtful ? NEED_MOTOR : 0;
	uint64_t due;

	track_since(&rail->rear_idle_since,
		    suspect && (!doubtful || motor_is_quiet(&evidence->motion, clock->now)),
		    clock->now);
	if (!elapsed(clock, rail->rear_idle_since, RISE_MS))
		return needs;

	due = rail->rear_idle_since + RISE_MS;
	if (rear->sample_at < due)
		return needs | NEED_FRAME(REAR);
	if (!vehicle_heard_since(vehicle, due))
		return needs | NEED_WORD;
	rail->rear = WIRING_NONE;
	log_slot(REAR, LEVEL_WARNING,
		 "The rear pack feeds nothing: the rail stays off while it runs alone");
	return 0;
}

static unsigned int prove_the_rear(struct evidence *evidence, struct clock *clock)
{
	const struct slot_view *rear = &evidence->views[REAR];
	struct rail *rail = &evidence->rail;
	bool was_wired = rail->rear >= WIRING_BY_RAIL;
	bool rose_for_it = rail->rose && rail->changed_at >= rail->rear_alone_since;
	/* A turning motor could raise the rail too, so it is watched while that is awaited. */
	bool awaited = rail->rear_alone_since != NEVER && rail->sensor == RAIL_OFF && !was_wired &&
		       !evidence->vehicle.riding &&
		       !elapsed(clock, rail->rear_alone_since, START_MS);

	if (rear->reads_active && rear->shows_load)
		rail->rear = WIRING_BY_LOAD;
	else if (rose_for_it && motion_stands(evidence, clock))
		rail->rear = MAX(rail->rear, WIRING_BY_RAIL);
	else if (rose_for_it && rail->rear == WIRING_NONE)
		rail->rear = WIRING_TRIED;
	if (rail->rear >= WIRING_BY_RAIL && !was_wired)
		log_slot(REAR, LEVEL_INFO, "The rear slot is wired");
	return awaited ? NEED_MOTOR : 0;
}

unsigned int rail_update(struct evidence *evidence, struct clock *clock)
{
	bool cut_off = vehicle_cut_off(&evidence->vehicle, clock);
	struct slot_view *views = evidence->views;
	struct rail *rail = &evidence->rail;
	bool live[SLOT_COUNT];
	unsigned int needs;

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		bool other_live =
			views[!i].granted || (views[!i].driver_says_live && !views[!i].lost);

		follow_lost_pack(rail, &views[i], other_live, cut_off, clock);
		live[i] = view_may_be_live(&views[i], has_active_role(evidence, i), clock);
	}

	needs = doubt_the_sensor(rail, &evidence->vehicle, live[FRONT] || live[REAR], clock);
	track_since(&rail->rear_alone_since, live[REAR] && !live[FRONT], clock->now);
	needs |= prove_the_rear(evidence, clock);
	needs |= test_the_rear(evidence, clock);
	rail->rose = false;

	if (evidence->heir == (int)REAR && rail->rear == WIRING_UNKNOWN &&
	    (rail->level == RAIL_UNKNOWN || views[REAR].granted))
		rail->rear = WIRING_TRIED;
	return needs;
}
