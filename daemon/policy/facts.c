// SPDX-License-Identifier: GPL-2.0
/* Works out the facts from the evidence, and changes nothing else. */
#include "daemon/policy/rules.h"

/* A pack with one of these is to be taken out of use. */
#define FAULTS_HARMFUL (FAULT_BIT(FAULT_SIGNAL_WIRE) | FAULT_BIT(FAULT_SHORT_CIRCUIT))

/* Too hot, too cold, too low or too much current: with these a pack may refuse a load. */
#define FAULTS_IN_DISCHARGE                                                           \
	(FAULT_BIT(3) | FAULT_BIT(4) | FAULT_BIT(8) | FAULT_BIT(10) | FAULT_BIT(11) | \
	 FAULT_BIT(FAULT_OVERCURRENT))

#define INFORMED_MS   5000
#define JUST_READ_MS  1000
#define FRESH_MS      10000
#define UNREADABLE_MS 30000
#define ABANDONED_MS  180000
/* A glitch hides a load, and as a rule is over by then. */
#define GLITCH_MS 6000
/* With the 5 s for which fault 32 is debounced, that is the slowest pack and the slowest rail. */
#define UNDELIVERED_MS 7000

/* A ride may have begun unannounced, so each pack that could show it is read once more. */
static void work_out_abandonment(struct facts *facts, const struct evidence *evidence,
				 struct clock *clock)
{
	uint64_t since = MAX(evidence->vehicle.silent_since, evidence->motion.loaded_at);

	if (facts->riding || facts->keep_active || !elapsed(clock, since, ABANDONED_MS))
		return;

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		const struct slot_view *view = &evidence->views[i];
		uint32_t hidden_ms =
			(view->state.sample.flags & UNU_BATTERY_SAMPLE_F_GLITCH) ? GLITCH_MS : 0;

		if (view->readable && view->reads_active &&
		    view->sample_at < since + ABANDONED_MS + hidden_ms)
			facts->needs |= NEED_FRAME(i);
	}
	facts->abandoned = !facts->needs;
}

static void work_out_vehicle(struct facts *facts, const struct evidence *evidence,
			     struct clock *clock)
{
	const struct vehicle *vehicle = &evidence->vehicle;

	facts->word_is_old =
		!vehicle->cut_off && !within(clock->now, vehicle->heard_at, INFORMED_MS);
	if (vehicle->silent_since != NEVER)
		facts->no_word = vehicle->cut_off ? REASON_NO_REDIS : REASON_NO_VEHICLE;
	facts->riding = vehicle->riding;
	facts->setting_off =
		!strncmp(vehicle->inputs.drive_start_status, "waiting-", strlen("waiting-"));
	facts->latch_closed = vehicle->latch == SEAT_CLOSED;
	facts->keep_active =
		vehicle->inputs.settings.keep_active || vehicle->aux_low_since != NEVER;
	work_out_abandonment(facts, evidence, clock);

	facts->may_be_riding =
		facts->riding || (facts->no_word && !*vehicle->inputs.vehicle_state &&
				  vehicle->seat != SEAT_OPEN && !facts->abandoned);
	/* The motor's controller lives on the rail. */
	facts->motor_frozen = facts->rail != RAIL_ON && evidence->motion.motor_frozen;
	facts->rested = elapsed(clock, evidence->motion.rested_at, 0);
	facts->stands = evidence->motion.stands;
}

static enum reason why_unfit(const struct slot_view *view, uint64_t faults)
{
	/* A glitch hides the faults. It is waited out, but a broken sensor is not. */
	if (!view->state.has_sample || (!view->state.sample.has_readings && view->settling))
		return REASON_NEVER_READ;
	if (view->state.sample.flags & UNU_BATTERY_SAMPLE_F_DRAINED)
		return REASON_DRAINED;
	if (faults & FAULT_BIT(FAULT_FUSE_FIRED))
		return REASON_FUSE;
	return faults & FAULTS_HARMFUL ? REASON_HARMFUL : REASON_NONE;
}

static void work_out_health(struct pack_facts *pack, const struct slot_view *view,
			    struct clock *clock)
{
	uint64_t faults = fault_conditions(&view->state);

	pack->present = view->state.pack;
	pack->being_looked_into = view_being_looked_into(view, clock);
	pack->readable = view->readable && !(view->lost && view->driver_says_live);
	pack->long_unreadable = elapsed(clock, view->troubled_since, UNREADABLE_MS);
	pack->just_read = !pack->readable || within(clock->now, view->sample_at, JUST_READ_MS);
	pack->unfit = why_unfit(view, faults);
	pack->has_fault = view->state.sample.fault_mask;
	pack->ailing = faults & FAULTS_IN_DISCHARGE;
	pack->overcurrent = faults & FAULT_BIT(FAULT_OVERCURRENT);
}

/* An OFF that an earlier daemon asked for stands, unless a ride is known to have begun. */
static bool may_serve_a_ride(const struct facts *facts, const struct slot_view *view)
{
	return facts->riding || (facts->may_be_riding && view->off_since == NEVER);
}

static bool runs(const struct facts *facts, const struct slot_view *view,
		 const struct history *history)
{
	if (view->granted)
		return history->asked || view->driver_says_live;

	if (!view->reads_active || (view->state.has_request && !may_serve_a_ride(facts, view)) ||
	    view->sample_at <= history->dropped_at || view->written_off)
		return false;

	/* The readings of a pack at rest may never change, and no old frame has lasted 9 s. */
	return view->confirmed ||
	       (view->found && !view->settling && (facts->may_be_riding || facts->no_word));
}

static void work_out_life(struct facts *facts, const struct evidence *evidence,
			  unsigned int battery, struct clock *clock)
{
	const struct history *history = &evidence->histories[battery];
	const struct slot_view *view = &evidence->views[battery];
	struct pack_facts *pack = &facts->packs[battery];

	pack->asked = view->granted;
	pack->runs = runs(facts, view, history);
	pack->active = view->reads_active && !view->settling;
	pack->starting = pack->asked && history->started_at != NEVER && !pack->active;
	pack->joining = history->started_beside && pack->readable &&
			within(clock->now, history->started_at, START_HOLDS_MS);
	pack->loaded = view->may_show_load;
	pack->found = view->found;
	pack->being_found = view->found && !view->state.has_request &&
			    (pack->being_looked_into || (view->reads_active && pack->readable &&
							 !pack->unfit && view->settling));
	pack->driver_says_live = view->driver_says_live && !view->written_off;
	pack->may_be_driving = may_serve_a_ride(facts, view) &&
			       (!view->state.has_sample || view->driver_says_live ||
				view->rail_stays_on || view->in_doubt || view->settling);
	pack->may_be_live = view_may_be_live(view, pack->has_role, clock);
	pack->dropped_out = view->rail_fell && !pack->readable;
	pack->off_undelivered = view->rail_stays_on && !view->written_off &&
				!evidence->views[!battery].reads_active &&
				elapsed(clock, view->off_since, UNDELIVERED_MS);
}

/* A pack that has been taken out is silent too, but does not keep the rail up. */
static bool may_have_been_pulled(const struct slot_view *view, const struct rail *rail)
{
	return (view->state.conditions & UNU_BATTERY_COND_SILENT) &&
	       !(view->rail_fell && rail->changed_at > view->troubled_since + RAIL_FALL_MS);
}

static void work_out_record(struct facts *facts, const struct evidence *evidence,
			    unsigned int battery, struct clock *clock)
{
	const struct history *history = &evidence->histories[battery];
	const struct failure *failure = &history->failure;
	struct pack_facts *pack = &facts->packs[battery];

	pack->failed_at = failure->at;
	pack->waits_to_join = !elapsed(clock, failure->waits_until, 0);
	pack->waits = pack->waits_to_join && !(facts->riding && !pack->has_fault &&
					       elapsed(clock, failure->rider_waits_until, 0));
	pack->ran_in_ride = facts->riding && history->on_in_this_ride;
	pack->broke_down = pack->ran_in_ride &&
			   !may_have_been_pulled(&evidence->views[battery], &evidence->rail) &&
			   (failure->at || pack->unfit || !pack->readable);
	pack->newcomer = history->newcomer;
}

static void work_out_voltage(struct facts *facts, const struct evidence *evidence,
			     unsigned int battery, uint64_t now)
{
	uint32_t limit_mv = evidence->vehicle.inputs.settings.max_voltage_delta_mv;
	const struct slot_view *own = &evidence->views[battery];
	const struct slot_view *other = &evidence->views[!battery];
	struct pack_facts *pack = &facts->packs[battery];

	facts->has_limit = limit_mv;
	facts->apart |= limit_mv && own->rest_mv && own->rest_mv + limit_mv < other->rest_mv;
	pack->lower = limit_mv && own->state.sample.has_readings &&
		      own->state.sample.voltage_mv + limit_mv < other->state.sample.voltage_mv;
	pack->unconfirmed = !own->confirmed && !own->settling;
	pack->weighable = own->shows_rest && within(now, own->sample_at, FRESH_MS) &&
			  own->sample_at >= evidence->motion.rested_at;
}

void facts_work_out(struct facts *facts, const struct evidence *evidence, struct clock *clock)
{
	*facts = (struct facts){
		.rail = evidence->rail.level,
		.rear = evidence->rail.rear,
		.heir = evidence->heir,
	};
	work_out_vehicle(facts, evidence, clock);

	for (unsigned int i = 0; i < SLOT_COUNT; i++) {
		struct pack_facts *pack = &facts->packs[i];

		pack->has_role = has_active_role(evidence, i);
		pack->allowed = pack->has_role && !facts->abandoned &&
				(evidence->vehicle.seat != SEAT_OPEN || facts->keep_active);
		work_out_health(pack, &evidence->views[i], clock);
		work_out_life(facts, evidence, i, clock);
		work_out_record(facts, evidence, i, clock);
		work_out_voltage(facts, evidence, i, clock->now);
	}
}
