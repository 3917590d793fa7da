// SPDX-License-Identifier: GPL-2.0
/* Plays every short story, and long ones at random, and tells those that end in a breach. */
#include <err.h>
#include <getopt.h>
#include <stdio.h>
#include <string.h>

#include "story.h"
#include "lib/text.h"

#define RANDOM_LENGTH 12

static const char usage[] =
	"usage: search [OPTION]...\n"
	"  --events N      play every story of up to N events\n"
	"  --scooters N    but only on the first N of the ten scooters\n"
	"  --random COUNT  play this many random stories of 12 events, from --seed\n"
	"  --part K --of N do one share of N, counted from 0\n"
	"  --until WORDS   heed only a breach that has these words, and stop at the first\n"
	"  --verbose       tell all that happened in a story that fails\n";

static const int pauses_ms[] = { 300, 3000, 22000, 125000 };

/* Two packs that match, or a rear one that is 3 V fuller. */
#define MATCHING    { 55000, 54700 }, { 45000, 70000 }, { 1500, 400 }, .age_ms = 84000
#define FULLER_REAR { 52000, 55000 }, { 45000, 70000 }, { 400, 1500 }, .age_ms = 88000

/* Each wiring meets each sensor. With a sound one it meets both pairs of packs. */
static const struct scooter scooters[] = {
	{ FULLER_REAR, .build = { false, SOUND, .lag_ms = 2000, .gated = true, .load_a = 40,
				  .sag_mv_per_a = 70 } },
	{ MATCHING, .build = { true, SOUND, .lag_ms = 300, .load_a = 80, .sag_mv_per_a = 120 } },
	{ MATCHING, .build = { false, SOUND, .lag_ms = 10000, .load_a = 30, .sag_mv_per_a = 40 } },
	{ FULLER_REAR, .build = { true, SOUND, .lag_ms = 10000, .motor_holds_rail = true,
				  .gated = true, .load_a = 65, .sag_mv_per_a = 70 } },
	{ FULLER_REAR, .build = { false, NO_SENSOR, .load_a = 90, .sag_mv_per_a = 40 } },
	{ FULLER_REAR,
	  .build = { true, NO_SENSOR, .gated = true, .load_a = 30, .sag_mv_per_a = 120 } },
	{ FULLER_REAR, .build = { false, STICKS_ON, 1, .load_a = 65, .sag_mv_per_a = 40 } },
	{ FULLER_REAR, .build = { true, STICKS_ON, 3, .gated = true, .load_a = 40,
				  .sag_mv_per_a = 70, .saturates = true } },
	{ MATCHING,
	  .build = { false, STICKS_OFF, 0, .gated = true, .load_a = 40, .sag_mv_per_a = 100 } },
	{ FULLER_REAR, .build = { true, STICKS_OFF, 2, .load_a = 65, .sag_mv_per_a = 120 } },
};

static struct {
	uint32_t events, scooters, part, parts, random, seed;
	const char *until;
	bool verbose;
} options = { .scooters = ARRAY_SIZE(scooters), .parts = 1, .seed = 1 };

static struct story story;
static unsigned long stories, branches, breaches;

/* Tells the first story of each kind of breach. */
static void count_breach(void (*prepare)(void))
{
	static const char *told[64];
	size_t kind = 0;

	if (options.until && !strstr(judge->breach, options.until))
		return;
	breaches++;
	while (told[kind] && told[kind] != judge->breach)
		kind++;
	if (told[kind])
		return;
	told[kind] = judge->breach;
	if (prepare)
		prepare();
	story_tell(&story, options.verbose);
	if (options.until)
		exit(EXIT_FAILURE);
}

static void explore(int depth);

/* Each pause goes on from the one before, so the four that can end a story are played as one. */
static bool explore_pauses(int depth) /* NOLINT(misc-no-recursion) */
{
	struct story_step *step = &story.steps[story.length - 1];

	for (size_t i = 0; i < ARRAY_SIZE(pauses_ms); i++) {
		int more_ms = pauses_ms[i] - step->pause_ms;

		step->pause_ms = pauses_ms[i];
		if (!story_pass(more_ms))
			return false;
		if (story.length < depth)
			explore(depth);
	}
	return story.length < depth || story_end();
}

/* Tries every next event, and leaves everything as it was. */
static void explore(int depth) /* NOLINT(misc-no-recursion) */
{
	const struct everything before = everything;
	struct story_step *step = &story.steps[story.length++];

	for (const struct event *event = events; event < events + event_count; event++) {
		for (int slot = 0; slot <= event_has_slot(event); slot++) {
			if (event->rare || !event->possible(slot) ||
			    (story.length == MIN(depth, 2) &&
			     branches++ % options.parts != options.part))
				continue;
			*step = (struct story_step){ event, slot };
			stories += story.length == depth;
			if (!story_happen(event, slot) || !explore_pauses(depth))
				count_breach(NULL);
			everything = before;
		}
	}
	story.length--;
}

static void play_every_story(int depth)
{
	for (size_t i = 0; i < MIN(options.scooters, ARRAY_SIZE(scooters)); i++) {
		story = (struct story){ .scooter = scooters[i] };
		if (story_begin(&story.scooter))
			explore(depth);
		else
			count_breach(NULL);
	}
}

static int draw(int count)
{
	static uint64_t state;

	state = (state ? state : options.seed + ((uint64_t)options.part << 32)) *
			6364136223846793005U +
		1442695040888963407U;
	return (int)((state >> 33) % count);
}

/* Close to one of the times that the rules name, on either side. */
static int draw_pause_ms(void)
{
	static const int times_ms[] = { 300,   400,   500,   1500,   3000,  5000,
					9000,  10000, 15000, 17000,  30000, 43000,
					60000, 70000, 75000, 120000, 180000 };
	int count = (int)ARRAY_SIZE(times_ms);
	int time_ms = times_ms[draw(draw(2) ? count : count / 2)];
	int reach_ms = MIN(time_ms - 20, 1500);

	return time_ms - reach_ms + draw(2 * reach_ms);
}

static struct build draw_build(void)
{
	struct build build = {};

	build.rear_wired = draw(2);
	build.sensor = draw(2) ? SOUND : NO_SENSOR + draw(3);
	build.sound_changes = draw(5);
	build.lag_ms = draw(2) ? 100 * draw(101) : 100 * draw(5);
	build.motor_holds_rail = draw(2);
	build.gated = draw(2);
	build.load_a = 10 + draw(81);
	build.sag_mv_per_a = 40 + draw(81);
	build.saturates = !draw(4);
	build.steady_readings = !draw(4);
	return build;
}

static struct scooter draw_scooter(void)
{
	static const int apart_mv[] = { 0, 300, -700, 1300, -1300, 3000, -3000 };
	struct scooter scooter = {
		.rest_mv = { 54000, 54000 + apart_mv[draw(ARRAY_SIZE(apart_mv))] },
		.age_ms = draw_pause_ms(),
		.single = !draw(4),
		.build = draw_build(),
	};

	each_slot(slot) {
		scooter.timeout_ms[slot] = 45000 + 1000 * draw(26);
		scooter.delay_ms[slot] = 400 + 100 * draw(12);
		if (draw(2))
			scooter.paces[slot] =
				(struct pace){ 100 * draw(5), 38 + 38 * draw(6), 50 * draw(5) };
	}
	return scooter;
}

/* Mending and the vehicle's own events come oftener, or troubles would only pile up. */
static struct story_step draw_step(void)
{
	struct story_step step;

	do {
		step = (struct story_step){ &events[draw(event_count)], draw(SLOTS),
					    draw_pause_ms() };
	} while (!step.event->possible(step.slot) || (!step.event->common && draw(3)));
	return step;
}

static bool play_random_story(void)
{
	story = (struct story){ .scooter = draw_scooter() };
	if (!story_begin(&story.scooter))
		return false;
	while (story.length < RANDOM_LENGTH) {
		struct story_step step = draw_step();

		story.steps[story.length++] = step;
		if (!story_happen(step.event, step.slot) || !story_pass(step.pause_ms))
			return false;
	}
	return story_end();
}

/* Drops events for as long as the story still ends in the same breach. */
static void shorten(void)
{
	const char *breach = judge->breach;

	for (int drop = story.length - 1; drop >= 0; drop--) {
		struct story shorter = story;

		memmove(&shorter.steps[drop], &shorter.steps[drop + 1],
			(--shorter.length - drop) * sizeof(*shorter.steps));
		if (!story_play(&shorter) && judge->breach == breach) {
			story = shorter;
			drop = story.length;
		}
	}
}

static void play_random_stories(void)
{
	for (; stories < options.random / options.parts; stories++)
		if (!play_random_story())
			count_breach(shorten);
}

static void parse_options(int argc, char **argv)
{
	static const struct option known[] = {
		{ "events", required_argument },
		{ "scooters", required_argument },
		{ "part", required_argument },
		{ "of", required_argument },
		{ "random", required_argument },
		{ "seed", required_argument },
		{ "until", required_argument },
		{ "verbose", no_argument },
		{ NULL },
	};
	uint32_t *const numbers[] = { &options.events, &options.scooters, &options.part,
				      &options.parts,  &options.random,	  &options.seed };
	int result, index;

	while ((result = getopt_long(argc, argv, "", known, &index)) == 0) {
		if (!known[index].has_arg)
			options.verbose = true;
		else if ((size_t)index == ARRAY_SIZE(numbers))
			options.until = optarg;
		else if (parse_u32(optarg, 10, 0, INT32_MAX, numbers[index]))
			errx(2, "--%s needs a whole number, not '%s'", known[index].name, optarg);
	}
	if (result != -1 || optind < argc || !(options.events || options.random) ||
	    options.events > STORY_MAX || options.part >= options.parts) {
		fputs(usage, stderr);
		exit(2);
	}
}

static void conclude(const char *what, uint32_t number)
{
	printf("%lu breaches in %lu %s %u.\n", breaches, stories, what, number);
	if (breaches)
		exit(EXIT_FAILURE);
	stories = 0;
}

int main(int argc, char **argv)
{
	parse_options(argc, argv);
	setvbuf(stdout, NULL, _IOLBF, 0);

	/* Shorter stories come first, so one that is told is a shortest. */
	for (uint32_t depth = 1; depth <= options.events; depth++) {
		play_every_story((int)depth);
		conclude("stories of length", depth);
	}
	if (options.random) {
		play_random_stories();
		conclude("random stories from seed", options.seed);
	}

	for (int excuse = 0; excuse < EXCUSES; excuse++)
		printf("  excused for %s: %lu times\n", excuse_names[excuse], excuses_used[excuse]);
	return EXIT_SUCCESS;
}
