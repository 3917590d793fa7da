// SPDX-License-Identifier: GPL-2.0
#include "core/rail.h"

#include <string.h>

#include "core/history.h"
#include "core/needs.h"

#define RISE_MS	     3000
#define STAYS_OFF_MS 500
/* After its last ON, a lost pack is off this soon if the rail fell, and this late if it did not. */
#define SOONEST_OFF_MS 43000
#define LATEST_OFF_MS  180000

void rail_init(struct rail *rail)
{
	*rail = (struct rail){
		.unfed_since = NEVER,
		.rear_alone_since = NEVER,
		.rear_idle_since = NEVER,
	};
}

static enum rail_level level_from_text(const char *text)
{
	if (!strcmp(text, "on"))
		return RAIL_ON;
	return !strcmp(text, "off") ? RAIL_OFF : RAIL_UNKNOWN;
}

void rail_set_inputs(struct rail *rail, const struct situation *situation,
		     const struct inputs *inputs, uint64_t now)
{
	enum rail_level sensor = level_from_text(inputs->main_power);

	if (situation->inputs.redis_reached &&
	    inputs->settings.dual_battery != situation->inputs.settings.dual_battery)
		rail->rear = WIRING_UNKNOWN;
	rail->may_have_risen =
		inputs->rail_is_missing && (rail->may_have_risen || situation->heard_at == NEVER);
	if (sensor == rail->sensor)
		return;

	rail->level = rail->sensor ? sensor : RAIL_UNKNOWN;
	rail->sensor = sensor;
	rail->changed_at = situation->heard_at == NEVER ? 0 : now;
	rail->rose = rail->level == RAIL_ON;
}

/* Once it is written off, a rail that the other pack brings on again says nothing of it. */
static void follow_lost_pack(const struct rail *rail, struct slot_view *view, bool other_live,
			     bool cut_off, struct moment *moment)
{
	bool lost = view->lost;

	view->rail_stays_on =
		lost && rail->level == RAIL_ON && !elapsed(moment, view->on_at, LATEST_OFF_MS);
	view->rail_fell = lost && rail->level == RAIL_OFF && rail->changed_at >= view->live_at &&
			  !cut_off && !rail->may_have_risen &&
			  elapsed(moment, rail->changed_at, STAYS_OFF_MS);

	if (!lost || view_granted(view) || (rail->rose && !other_live))
		view->written_off = false;
	else if (!view_may_be_live(view, false, moment) ||
		 (view->rail_fell && elapsed(moment, view->on_at, SOONEST_OFF_MS)))
		view->written_off = true;
}

/* A rail that stays on with no pack to feed it is not believed until it changes again. */
static unsigned int doubt_the_sensor(struct rail *rail, const struct situation *situation, bool fed,
				     struct moment *moment)
{
	track_since(&rail->unfed_since, rail->level == RAIL_ON && !fed, moment->now);
	if (!elapsed(moment, rail->unfed_since, RAIL_FALL_MS))
		return 0;
	if (!situation_heard_since(situation, rail->unfed_since + RAIL_FALL_MS))
		return NEED_WORD;
	rail->level = RAIL_UNKNOWN;
	return 0;
}

static bool rear_gives_nothing(const struct rail *rail, const struct slot_view *rear)
{
	return rail->rear_alone_since != NEVER && rail->sensor == RAIL_OFF &&
	       !rail->may_have_risen && view_readable(rear) && view_reads_active(rear) &&
	       !view_sample_is(rear, UNU_BATTERY_SAMPLE_F_SETTLING | UNU_BATTERY_SAMPLE_DOUBTS);
}

static unsigned int test_the_rear(struct rail *rail, const struct situation *situation,
				  const struct motion *motion, const struct slot_view *rear,
				  struct moment *moment)
{
	bool suspect = rail->rear != WIRING_NONE && rail->rear != WIRING_BY_LOAD &&
		       rear_gives_nothing(rail, rear) && !situation_cut_off(situation, moment);
	/* A sensor that has never changed may be stuck, and is not enough to cut a pack in a ride. */
	bool doubtful = situation->riding && rail->level == RAIL_UNKNOWN;
	unsigned int needs = suspect && doubtful ? NEED_MOTOR : 0;
	uint64_t due;

	track_since(&rail->rear_idle_since,
		    suspect && (!doubtful || motion_motor_is_quiet(motion, moment->now)),
		    moment->now);
	if (!elapsed(moment, rail->rear_idle_since, RISE_MS))
		return needs;

	due = rail->rear_idle_since + RISE_MS;
	if (rear->sample_at < due)
		return needs | NEED_FRAME(REAR);
	if (!situation_heard_since(situation, due))
		return needs | NEED_WORD;
	rail->rear = WIRING_NONE;
	return 0;
}

static void tell_of_wiring(enum wiring before, enum wiring wiring, struct notes *notes)
{
	if (wiring_is_there(wiring) && !wiring_is_there(before))
		notes_add(notes, LEVEL_INFO, REAR, "The rear slot is wired");
	else if (wiring == WIRING_NONE && before != WIRING_NONE)
		notes_add(notes, LEVEL_WARNING, REAR,
			  "The rear pack feeds nothing: the rail stays off while it runs alone");
}

static unsigned int follow_wiring(struct rail *rail, const struct situation *situation,
				  const struct motion *motion,
				  const struct slot_view views[SLOT_COUNT], struct moment *moment)
{
	const struct slot_view *rear = &views[REAR];
	bool rose_for_it = rail->rose && rail->changed_at >= rail->rear_alone_since;
	/* A turning motor could raise the rail too, so it is watched while that is awaited. */
	bool awaited = rail->rear_alone_since != NEVER && rail->sensor == RAIL_OFF &&
		       !wiring_is_there(rail->rear) && !situation->riding &&
		       !elapsed(moment, rail->rear_alone_since, START_MS);

	if (view_reads_active(rear) && view_shows_load(rear))
		rail->rear = WIRING_BY_LOAD;
	else if (rose_for_it && motion_stands(motion, situation, views, moment))
		rail->rear = MAX(rail->rear, WIRING_BY_RAIL);
	else if (rose_for_it && rail->rear == WIRING_NONE)
		rail->rear = WIRING_TRIED;
	return test_the_rear(rail, situation, motion, rear, moment) | (awaited ? NEED_MOTOR : 0);
}

unsigned int rail_update(struct rail *rail, const struct situation *situation,
			 const struct motion *motion, struct slot_view views[SLOT_COUNT],
			 struct moment *moment, struct notes *notes)
{
	bool cut_off = situation_cut_off(situation, moment);
	enum wiring before = rail->rear;
	bool live[SLOT_COUNT];
	unsigned int needs;

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		bool other_live = view_granted(&views[!i]) ||
				  (view_driver_says_live(&views[!i]) && !views[!i].lost);

		follow_lost_pack(rail, &views[i], other_live, cut_off, moment);
		live[i] = view_may_be_live(&views[i], situation_active_role(situation, i), moment);
	}

	needs = doubt_the_sensor(rail, situation, live[FRONT] || live[REAR], moment);

	track_since(&rail->rear_alone_since, live[REAR] && !live[FRONT], moment->now);
	needs |= follow_wiring(rail, situation, motion, views, moment);
	tell_of_wiring(before, rail->rear, notes);
	rail->rose = false;
	return needs;
}
