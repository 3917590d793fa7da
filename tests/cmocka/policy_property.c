// SPDX-License-Identifier: GPL-2.0
/*
 * Random days of a scooter, played against the core. A failure is shrunk and printed.
 * PROPERTY_SEED and PROPERTY_STEPS in the environment choose another or a longer run.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "support/model_actions.h"

#define DEFAULT_STEPS 1000000
#define RUN_LENGTH    125

struct run {
	unsigned int length;
	struct action actions[RUN_LENGTH];
};

static const char *play(const struct run *run, struct world_tally *tally, bool verbose)
{
	static struct world world;

	world_init(&world);
	world.verbose = verbose;
	if (tally)
		world.tally = *tally;

	for (unsigned int i = 0; i < run->length && !world.broken; i++)
		action_play(&world, &run->actions[i]);

	if (tally)
		*tally = world.tally;
	world_stop_daemon(&world);
	return world.broken;
}

static bool keep_if_failing(struct run *run, const struct run *attempt, const char *rule)
{
	const char *broken = play(attempt, NULL, false);

	if (!broken || strcmp(broken, rule) != 0)
		return false;
	*run = *attempt;
	return true;
}

static bool drop_actions(struct run *run, unsigned int at, unsigned int count, const char *rule)
{
	struct run attempt = *run;
	uint32_t pause = 0;

	attempt.length -= count;
	memmove(&attempt.actions[at], &run->actions[at + count],
		(attempt.length - at) * sizeof(struct action));
	if (keep_if_failing(run, &attempt, rule))
		return true;

	/* Perhaps only the time that they took mattered. */
	if (!at)
		return false;
	for (unsigned int i = 0; i < count; i++)
		pause += run->actions[at + i].pause_ms;
	attempt.actions[at - 1].pause_ms += pause;
	return keep_if_failing(run, &attempt, rule);
}

/* Ends when no stretch of actions can be left out and no pause halved. */
static void shrink(struct run *run, const char *rule)
{
	bool shrunk;

	do {
		shrunk = false;
		for (unsigned int count = run->length; count; count = count * 2 / 3)
			for (unsigned int at = 0; at + count <= run->length; at++)
				while (at + count <= run->length &&
				       drop_actions(run, at, count, rule))
					shrunk = true;

		for (unsigned int i = 0; i < run->length; i++) {
			struct run attempt = *run;

			attempt.actions[i].pause_ms /= 2;
			if (run->actions[i].pause_ms)
				shrunk |= keep_if_failing(run, &attempt, rule);
		}
	} while (shrunk);
}

static unsigned long from_environment(const char *name, unsigned long fallback)
{
	const char *text = getenv(name);

	return text ? strtoul(text, NULL, 0) : fallback;
}

static void test_rules_hold(void **state)
{
	unsigned long seed = from_environment("PROPERTY_SEED", 1);
	unsigned long steps = from_environment("PROPERTY_STEPS", DEFAULT_STEPS);
	unsigned short random[3] = { 0x330e, seed, seed >> 16 };
	struct world_tally tally = {};
	struct run run;

	for (unsigned long done = 0; done < steps; done += RUN_LENGTH) {
		const char *rule;

		run.length = RUN_LENGTH;
		actions_choose(run.actions, run.length, random);
		rule = play(&run, &tally, false);
		if (!rule)
			continue;

		shrink(&run, rule);
		printf("Packs 0 and 1 are in, parked, seatbox closed, dual-battery. Then:\n");
		play(&run, NULL, true);
		fflush(stdout);
		fail_msg("%s (seed %lu, after %lu steps, shrunk to %u)", rule, seed, done,
			 run.length);
	}

	printf("%lu steps: %lu starts, %lu joins, %lu cuts, %lu ONs while riding\n", steps,
	       tally.starts, tally.joins, tally.cuts, tally.riding_ons);

	/* Rules hold trivially where nothing runs. */
	assert_true(tally.starts > steps / 50);
	assert_true(tally.joins > steps / 500);
	assert_true(tally.cuts > steps / 100);
	assert_true(tally.riding_ons > steps / 50);
}

int main(void)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(test_rules_hold) };

	return cmocka_run_group_tests(tests, NULL, NULL);
}
