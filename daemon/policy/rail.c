// SPDX-License-Identifier: GPL-2.0
/* Follows the rail, which shows whether a lost pack is live, and whether the rear is wired. */
#include "daemon/policy/evidence.h"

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
static void follow_lost_pack(struct evidence *evidence, unsigned int battery, struct clock *clock)
{
	const struct slot_view *other = &evidence->views[!battery];
	bool other_live = other->granted || (other->driver_says_live && !other->lost);
	struct slot_view *view = &evidence->views[battery];
	const struct rail *rail = &evidence->rail;
	bool lost = view->lost;

	view->rail_stays_on =
		lost && rail->level == RAIL_ON && !elapsed(clock, view->on_at, LATEST_OFF_MS);
	view->rail_fell = lost && rail->level == RAIL_OFF && rail->changed_at >= view->live_at &&
			  !evidence->vehicle.cut_off && !rail->may_have_risen &&
			  elapsed(clock, rail->changed_at, STAYS_OFF_MS);

	if (!lost || view->granted || (rail->rose && !other_live))
		view->written_off = false;
	else if (!view_may_be_live(view, false, clock) ||
		 (view->rail_fell && elapsed(clock, view->on_at, SOONEST_OFF_MS)))
		view->written_off = true;
}

static bool heard_since(const struct vehicle *vehicle, uint64_t time)
{
	return vehicle->heard_at != NEVER && vehicle->heard_at >= time;
}

/* A rail that stays on with no pack to feed it is not believed until it changes again. */
static void doubt_the_sensor(struct evidence *evidence, bool fed, struct clock *clock)
{
	struct rail *rail = &evidence->rail;

	track_since(&rail->unfed_since, rail->level == RAIL_ON && !fed, clock->now);
	if (!elapsed(clock, rail->unfed_since, RAIL_FALL_MS))
		return;
	if (heard_since(&evidence->vehicle, rail->unfed_since + RAIL_FALL_MS))
		rail->level = RAIL_UNKNOWN;
	else
		evidence->needs |= NEED_WORD;
}

static bool rear_gives_nothing(const struct rail *rail, const struct slot_view *rear)
{
	return rail->rear_alone_since != NEVER && rail->sensor == RAIL_OFF &&
	       !rail->may_have_risen && rear->readable && rear->reads_active && !rear->settling &&
	       !(rear->state.sample.flags & UNU_BATTERY_SAMPLE_DOUBTS);
}

/* The pack and the rail must both be read again after the time that the rail had to rise. */
static void conclude_no_wiring(struct evidence *evidence, uint64_t due)
{
	if (evidence->views[REAR].sample_at < due) {
		evidence->needs |= NEED_FRAME(REAR);
	} else if (!heard_since(&evidence->vehicle, due)) {
		evidence->needs |= NEED_WORD;
	} else {
		evidence->rail.rear = WIRING_NONE;
		log_slot(REAR, LEVEL_WARNING,
			 "The rear pack feeds nothing: the rail stays off while it runs alone");
	}
}

static void test_the_rear(struct evidence *evidence, struct clock *clock)
{
	const struct vehicle *vehicle = &evidence->vehicle;
	struct rail *rail = &evidence->rail;
	bool suspect = rail->rear != WIRING_NONE && rail->rear != WIRING_BY_LOAD &&
		       rear_gives_nothing(rail, &evidence->views[REAR]) && !vehicle->cut_off;
	/* A sensor that has never changed may be stuck, and is not enough to cut a pack in a ride. */
	bool doubtful = vehicle->riding && rail->level == RAIL_UNKNOWN;

	track_since(&rail->rear_idle_since, suspect && (!doubtful || evidence->motion.motor_quiet),
		    clock->now);
	if (elapsed(clock, rail->rear_idle_since, RISE_MS))
		conclude_no_wiring(evidence, rail->rear_idle_since + RISE_MS);
	if (suspect && doubtful && rail->rear != WIRING_NONE)
		evidence->needs |= NEED_MOTOR;
}

static void prove_the_rear(struct evidence *evidence, struct clock *clock)
{
	const struct slot_view *rear = &evidence->views[REAR];
	struct rail *rail = &evidence->rail;
	bool was_wired = rail->rear >= WIRING_BY_RAIL;
	bool rose_for_it = rail->rose && rail->changed_at >= rail->rear_alone_since;

	/* A turning motor could raise the rail too, so it is watched while that is awaited. */
	if (rail->rear_alone_since != NEVER && rail->sensor == RAIL_OFF && !was_wired &&
	    !evidence->vehicle.riding && !elapsed(clock, rail->rear_alone_since, START_MS))
		evidence->needs |= NEED_MOTOR;

	if (rear->reads_active && rear->shows_load)
		rail->rear = WIRING_BY_LOAD;
	else if (rose_for_it && evidence->motion.stands)
		rail->rear = MAX(rail->rear, WIRING_BY_RAIL);
	else if (rose_for_it && rail->rear == WIRING_NONE)
		rail->rear = WIRING_TRIED;
	if (rail->rear >= WIRING_BY_RAIL && !was_wired)
		log_slot(REAR, LEVEL_INFO, "The rear slot is wired");
}

void rail_update(struct evidence *evidence, struct clock *clock)
{
	const struct slot_view *views = evidence->views;
	struct rail *rail = &evidence->rail;
	bool live[SLOT_COUNT];

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		follow_lost_pack(evidence, i, clock);
		live[i] = view_may_be_live(&views[i], has_active_role(evidence, i), clock);
	}

	doubt_the_sensor(evidence, live[FRONT] || live[REAR], clock);
	track_since(&rail->rear_alone_since, live[REAR] && !live[FRONT], clock->now);
	prove_the_rear(evidence, clock);
	test_the_rear(evidence, clock);
	rail->rose = false;

	if (evidence->heir == (int)REAR && rail->rear == WIRING_UNKNOWN &&
	    (rail->level == RAIL_UNKNOWN || views[REAR].granted))
		rail->rear = WIRING_TRIED;
}
