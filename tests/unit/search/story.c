// SPDX-License-Identifier: GPL-2.0
#include "story.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

struct everything everything;
struct world *const world = &everything.world;
struct radio *const radios = everything.radios;
struct service *const service = &everything.service;
struct judge *const judge = &everything.judge;

bool narrating;

void narrate_now(const char *format, ...)
{
	va_list args;

	printf("    %9.3f s  ", (double)world->now / 1000);
	va_start(args, format);
	vprintf(format, args);
	va_end(args);
	putchar('\n');
}

bool story_pass(int64_t ms)
{
	int64_t end = world->now + ms;
	int steps_at_once = 0;

	while (!judge->breach) {
		int64_t packs = packs_due(), daemon = service_due();
		int64_t next = MIN(MIN(radios[0].due, radios[1].due), MIN(packs, daemon));

		next = MAX(MIN(MIN(next, world->vehicle_due), MIN(judge->due, end)), world->now);
		steps_at_once = next == world->now ? steps_at_once + 1 : 0;
		assert(steps_at_once < 100);
		packs_discharge(next);
		world->now = next;

		if (packs <= next)
			packs_step();
		else if (world->vehicle_due <= next)
			vehicle_look();
		else if (daemon <= next)
			service_step();
		else if (radios[0].due <= next)
			radio_step(0);
		else if (radios[1].due <= next)
			radio_step(1);
		else if (judge->due <= next)
			judge_look();
		else
			break;
	}
	return !judge->breach;
}

bool story_begin(const struct scooter *scooter)
{
	const struct build *build = &scooter->build;

	everything = (struct everything){};
	*world = (struct world){
		.now = 1000,
		.build = *build,
		.moves_at = NOT_DUE,
		.vehicle = { .main_power = build->sensor == STICKS_ON && !build->sound_changes,
			     .dual = !scooter->single,
			     .limit_mv = 1000 },
	};
	each_slot(slot)
		pack_make(slot, scooter->rest_mv[slot], scooter->timeout_ms[slot],
			  scooter->delay_ms[slot]);
	memcpy(world->paces, scooter->paces, sizeof(world->paces));
	judge_begin();
	each_slot(slot)
		radio_load(slot);
	service_start();
	vehicle_look();
	return story_pass(scooter->age_ms);
}

bool story_happen(const struct event *event, int slot)
{
	enum redis_state redis = world->redis;

	narrate(event->words, slot);
	event->happen(slot, event->how);
	if (redis != world->redis)
		service_announce();
	judge_event();
	vehicle_look();
	return !judge->breach;
}

bool story_end(void)
{
	while (judge->waits && story_pass(5000))
		;
	return !judge->breach;
}

bool story_play(const struct story *story)
{
	if (!story_begin(&story->scooter))
		return false;
	for (const struct story_step *step = story->steps; step < story->steps + story->length;
	     step++)
		if (step->event->possible(step->slot) &&
		    !(story_happen(step->event, step->slot) && story_pass(step->pause_ms)))
			return false;
	return story_end();
}

static void tell_build(const struct build *build)
{
	static const char *const sensors[] = { "is sound", "is missing", "sticks at on",
					       "sticks at off" };

	printf("%s wired, the motor takes %d A, and the vehicle %s for a battery.\n",
	       build->rear_wired ? "Both slots are" : "Only slot 0 is", build->load_a,
	       build->gated ? "waits" : "does not wait");
	printf("The packs sag by %d mV an ampere, and their field for the current %s.\n",
	       build->sag_mv_per_a, build->saturates ? "saturates" : "wraps");
	printf("The rail outlasts its pack%s by %d ms. Its sensor %s",
	       build->motor_holds_rail ? " and the motor" : "", build->lag_ms,
	       sensors[build->sensor]);
	printf(build->sensor >= STICKS_ON ? " after %d changes.\n" : ".\n", build->sound_changes);
}

void story_tell(const struct story *story, bool in_full)
{
	const struct scooter *scooter = &story->scooter;

	printf("The scooter has been parked for %.1f s since its boot, with %s in the active role%s.\n",
	       scooter->age_ms / 1000.0, scooter->single ? "pack 0 alone" : "both packs",
	       scooter->build.steady_readings ? ", and steady readings" : "");
	tell_build(&scooter->build);
	each_slot(slot)
		printf("Pack %d rests at %d mV, obeys in %d ms and times out in %d s.\n", slot,
		       scooter->rest_mv[slot], scooter->delay_ms[slot],
		       scooter->timeout_ms[slot] / 1000);
	each_slot(slot)
		if (scooter->paces[slot].activation_ms)
			printf("Reader %d starts %d ms late, finds a tag %d ms late, and finds it busy for %d ms.\n",
			       slot, scooter->paces[slot].start_up_ms,
			       scooter->paces[slot].activation_ms, scooter->paces[slot].busy_ms);
	for (int i = 0; i < story->length; i++) {
		printf("  %d. ", i + 1);
		printf(story->steps[i].event->words, story->steps[i].slot);
		printf(", and %.1f s pass.\n", story->steps[i].pause_ms / 1000.0);
	}

	narrating = in_full;
	story_play(story);
	narrating = false;
	printf("Breach, %.1f s after the last event: ",
	       (double)(world->now - judge->event_at) / 1000);
	if (judge->breach_slot >= 0)
		printf("pack %d, ", judge->breach_slot);
	printf("%s.\n\n", judge->breach);
}
