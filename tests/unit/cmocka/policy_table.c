// SPDX-License-Identifier: GPL-2.0
/* What a daemon that starts into each situation asks of the two slots. */
#include "support/policy_bench.h"

enum option {
	DUAL = BIT(0),
	KEEP = BIT(1),
	ANY_DELTA = BIT(2),
	IGNORE = BIT(3),
	DISABLE = BIT(4),
	REREAD = BIT(5), /* 5 s later, when a voltage has had time to recover */
	WIRED = BIT(6),	 /* the rear slot is known to be */
};

struct row {
	const char *name;
	struct {
		const char *state; /* NULL if Redis is never reached */
		const char *seatbox;
	} vehicle;
	unsigned int options;
	unsigned int slots[SLOT_COUNT];
	const char *requests[SLOT_COUNT];
	enum reason reasons[SLOT_COUNT];
};

#define ON	  "on closed 10"
#define ON_OPEN	  "on open 10"
#define OFF	  "off closed 10"
#define OFF_OPEN  "off open 10"
#define REST	  "off closed 1800"
#define REST_OPEN "off open 1800"
#define NONE	  "none"

#define PARKED                     \
	{                          \
		"parked", "closed" \
	}
#define OPEN                     \
	{                        \
		"parked", "open" \
	}
#define RIDE                     \
	{                        \
		RIDING, "closed" \
	}
#define RIDE_OPEN              \
	{                      \
		RIDING, "open" \
	}
#define NO_REDIS           \
	{                  \
		NULL, NULL \
	}
#define STALE_ALIVE (ACTIVE | SETTLING)
#define WEIGH	    (DUAL | REREAD)

#define WHY(n, reason) .reasons[n] = REASON_##reason

/* A row names a reason only where there is one. */
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

/* clang-format off */
static const struct row rows[] = {
	{ "slot 0 has the active role", PARKED, 0, { 0, 0 }, { ON, REST } },
	{ "slot 1 has not, even alone", PARKED, 0, { EMPTY, 0 }, { OFF, REST } },
	{ "unless dual", PARKED, DUAL, { EMPTY, 0 }, { OFF, ON } },
	{ "losing the role stops it", PARKED, 0, { EMPTY, KEPT_ON }, { OFF, REST } },
	{ "stand-by beats slowly", { "stand-by", "closed" }, 0, { 0, 0 },
	  { "on closed 40", REST } },
	{ "other states are parked", { "updating", "open" }, 0, { KEPT_ON, 0 },
	  { OFF_OPEN, REST_OPEN } },
	{ "anything but closed is open", { "parked", "ajar" }, 0, { 0, 0 },
	  { OFF_OPEN, REST_OPEN } },
	{ "open cuts both", OPEN, DUAL, { KEPT_ON, KEPT_ON }, { OFF_OPEN, OFF_OPEN } },
	{ "open cuts an unproven pack", OPEN, 0, { STALE_ALIVE, 0 }, { OFF_OPEN, REST_OPEN } },
	{ "keep-active keeps", OPEN, KEEP, { KEPT_ON, 0 }, { ON_OPEN, REST_OPEN } },
	{ "keep-active starts", OPEN, KEEP, { 0, 0 }, { ON_OPEN, REST_OPEN } },
	{ "an ignored seatbox is closed", OPEN, IGNORE, { 0, 0 }, { ON, REST } },
	{ "and is not awaited", { "parked", "" }, IGNORE, { 0, 0 }, { ON, REST } },
	{ "a drained pack is not started", PARKED, 0, { DRAINED, 0 }, { REST, REST },
	  WHY(0, DRAINED) },
	{ "nor one with a fired fuse", PARKED, 0, { FUSE, 0 }, { OFF, REST }, WHY(0, FUSE) },
	{ "which is stopped when parked", PARKED, 0, { KEPT_ON | FUSE, 0 }, { OFF, REST },
	  WHY(0, FUSE) },
	{ "an unread pack is not started", PARKED, 0, { UNREAD | FAILING, 0 }, { OFF, REST },
	  WHY(0, NEVER_READ) },
	{ "a blank one keeps its beat", PARKED, 0, { KEPT_ON | BLANK, 0 }, { ON, REST } },
	{ "a disabled slot", PARKED, DISABLE | DUAL, { 0, 0 }, { ON, "disabled" } },
	{ "is switched off first", PARKED, DISABLE, { 0, KEPT_ON | HIGHER_1001 }, { OFF, REST },
	  WHY(0, VOLTAGE) },

	{ "a start needs no fresh read", PARKED, 0, { OLD_READ | SETTLING, 0 }, { ON, REST } },
	{ "nor the other slot", PARKED, 0, { 0, MISSING }, { ON, NONE } },
	{ "nor its reader", PARKED, 0, { 0, UNSEEN | READER_DOWN }, { ON, REST } },
	{ "nor its tag", PARKED, 0, { 0, UNREAD | FAILING }, { ON, REST } },
	{ "but a look into it", PARKED, DUAL, { UNSEEN, 0 }, { NONE, OFF }, WHY(1, OTHER_FIRST) },
	{ "slot 0 goes first", PARKED, DUAL, { 0, 0 }, { ON, OFF }, WHY(1, OTHER_FIRST) },
	{ "unless it is drained", PARKED, DUAL, { DRAINED, 0 }, { REST, ON }, WHY(0, DRAINED) },
	{ "or out of reach", PARKED, DUAL, { READER_DOWN, 0 }, { OFF, ON }, WHY(0, OTHER_FIRST) },
	{ "but not for being lower", PARKED, DUAL, { 0, HIGHER_1001 }, { ON, OFF },
	  WHY(1, OTHER_FIRST) },
	{ "until the rear is wired", PARKED, DUAL | WIRED, { 0, HIGHER_1001 }, { OFF, ON },
	  WHY(0, OTHER_FIRST) },
	{ "by more than the limit", PARKED, DUAL | WIRED, { 0, HIGHER_1000 }, { ON, OFF },
	  WHY(1, OTHER_FIRST) },
	{ "if there is one", PARKED, DUAL | WIRED | ANY_DELTA, { 0, HIGHER_1001 }, { ON, OFF },
	  WHY(1, OTHER_FIRST) },
	{ "readable before higher", PARKED, DUAL, { FAILING | HIGHER_1001, 0 }, { OFF, ON },
	  WHY(0, OTHER_FIRST) },
	{ "a silent tag gets no start", PARKED, 0, { SILENT, 0 }, { OFF, REST },
	  WHY(0, OUT_OF_REACH) },
	{ "nor a failing one", PARKED, 0, { FAILING, 0 }, { OFF, REST }, WHY(0, OUT_OF_REACH) },
	{ "an old active frame in the rear", PARKED, DUAL, { 0, STALE_ALIVE | HAD_OFF }, { OFF, OFF },
	  { REASON_MOVING, REASON_OTHER_FIRST } },

	{ "a ride may just have ended", PARKED, DUAL, { KEPT_ON, 0 }, { ON, OFF }, WHY(1, MOVING) },
	{ "slot 1 joins at the limit", PARKED, WEIGH, { KEPT_ON, HIGHER_1000 }, { ON, ON } },
	{ "above it slot 0 gives way", PARKED, WEIGH | WIRED, { KEPT_ON, HIGHER_1001 }, { OFF, OFF },
	  { REASON_GIVES_WAY, REASON_VOLTAGE } },
	{ "not with keep-active", PARKED, WEIGH | WIRED | KEEP, { KEPT_ON, HIGHER_1001 },
	  { ON, OFF }, WHY(1, VOLTAGE) },
	{ "nor to a pack that ails", PARKED, WEIGH | WIRED, { KEPT_ON, HIGHER_1001 | TOO_WARM },
	  { ON, OFF }, WHY(1, FAULT) },
	{ "one that ails hands over", PARKED, WEIGH, { 0, KEPT_ON | HIGHER_1001 | TOO_WARM },
	  { OFF, OFF }, { REASON_FAULT, REASON_AILING } },
	{ "no join below it", PARKED, WEIGH, { KEPT_ON | HIGHER_1001, 0 }, { ON, OFF },
	  WHY(1, VOLTAGE) },
	{ "slot 0 joins at the limit", PARKED, WEIGH, { HIGHER_1000, KEPT_ON }, { ON, ON } },
	{ "and no further", PARKED, WEIGH, { HIGHER_1001, KEPT_ON }, { OFF, OFF },
	  { REASON_VOLTAGE, REASON_GIVES_WAY } },
	{ "may-be-live is enough", PARKED, 0, { HIGHER_1001, LIVE }, { OFF, REST },
	  WHY(0, VOLTAGE) },
	{ "own tag settling", PARKED, WEIGH, { KEPT_ON, SETTLING }, { ON, OFF }, WHY(1, WEIGHING) },
	{ "own tag unconfirmed", PARKED, WEIGH, { KEPT_ON, UNCONFIRMED }, { ON, OFF },
	  WHY(1, UNCONFIRMED) },
	{ "other tag unconfirmed", PARKED, WEIGH, { KEPT_ON | UNCONFIRMED, 0 }, { ON, OFF },
	  WHY(1, UNCONFIRMED) },
	{ "own read old", PARKED, WEIGH, { KEPT_ON, OLD_READ }, { ON, OFF }, WHY(1, WEIGHING) },
	{ "other read old", PARKED, WEIGH, { KEPT_ON | OLD_READ, 0 }, { ON, OFF },
	  WHY(1, WEIGHING) },
	{ "own read a glitch", PARKED, WEIGH, { KEPT_ON, GLITCH }, { ON, OFF }, WHY(1, WEIGHING) },
	{ "other read a glitch", PARKED, WEIGH, { KEPT_ON | GLITCH, 0 }, { ON, OFF },
	  WHY(1, WEIGHING) },
	{ "own tag silent", PARKED, WEIGH, { KEPT_ON, SILENT }, { ON, OFF }, WHY(1, OUT_OF_REACH) },
	{ "other tag silent", PARKED, WEIGH, { KEPT_ON | SILENT, 0 }, { ON, OFF },
	  WHY(1, OTHER_UNREADABLE) },
	{ "other pack blank", PARKED, WEIGH, { KEPT_ON | BLANK, 0 }, { ON, OFF },
	  WHY(1, OTHER_UNREADABLE) },
	{ "own fault", PARKED, WEIGH, { KEPT_ON, TOO_WARM }, { ON, OFF }, WHY(1, FAULT) },
	{ "other's fault", PARKED, WEIGH, { KEPT_ON | TOO_WARM, 0 }, { ON, OFF }, WHY(1, FAULT) },
	{ "old frame says active", PARKED, WEIGH, { KEPT_ON, STALE_ALIVE | HAD_OFF }, { ON, OFF },
	  WHY(1, WEIGHING) },
	{ "and goes on saying so", PARKED, WEIGH, { KEPT_ON, ACTIVE | UNCONFIRMED }, { ON, OFF },
	  WHY(1, UNCONFIRMED) },
	{ "limit 0", PARKED, WEIGH | ANY_DELTA, { KEPT_ON, HIGHER_1001 | SETTLING }, { ON, ON } },
	{ "drift stops neither", PARKED, WEIGH, { KEPT_ON, KEPT_ON | HIGHER_1001 }, { ON, ON } },
	{ "both found running", PARKED, WEIGH, { ACTIVE, ACTIVE | HIGHER_1001 }, { ON, ON } },
	{ "both perhaps running", PARKED, WEIGH, { STALE_ALIVE, STALE_ALIVE }, { NONE, NONE } },
	{ "stopped, matching", PARKED, WEIGH, { KEPT_ON, STOPPED }, { ON, ON } },
	{ "stopped, apart", PARKED, WEIGH, { KEPT_ON | HIGHER_1001, STOPPED }, { ON, OFF },
	  WHY(1, VOLTAGE) },

	{ "riding: a start", RIDE, 0, { 0, 0 }, { ON, REST } },
	{ "riding: no join", RIDE, DUAL, { KEPT_ON, 0 }, { ON, OFF }, WHY(1, RIDE) },
	{ "riding: none at limit 0", RIDE, DUAL | ANY_DELTA, { KEPT_ON, 0 }, { ON, OFF },
	  WHY(1, RIDE) },
	{ "riding: no giving way", RIDE, WEIGH | WIRED, { KEPT_ON, HIGHER_1001 }, { ON, OFF },
	  WHY(1, VOLTAGE) },
	{ "riding: no rejoin", RIDE, DUAL, { KEPT_ON, STOPPED }, { ON, OFF }, WHY(1, RIDE) },
	{ "riding: a lone restart", RIDE, 0, { STOPPED, 0 }, { ON, REST } },
	{ "riding: not with a fired fuse", RIDE, 0, { STOPPED | FUSE, 0 }, { OFF, REST },
	  WHY(0, FUSE) },
	{ "riding: open is ignored", RIDE_OPEN, 0, { KEPT_ON, HAD_OFF }, { ON, REST } },
	{ "riding: also after a reload", RIDE_OPEN, 0, { ACTIVE, 0 }, { ON, REST } },
	{ "riding: but starts nothing", RIDE_OPEN, 0, { 0, 0 }, { OFF, REST }, WHY(0, LATCH_OPEN) },
	{ "riding: open from before", RIDE_OPEN, 0, { HAD_OFF | HAD_OPEN, 0 },
	  { OFF_OPEN, REST_OPEN } },
	{ "riding: kept active", RIDE_OPEN, 0, { KEPT_ON | HAD_OPEN, 0 }, { ON, REST_OPEN } },
	{ "riding: role lost", RIDE, 0, { KEPT_ON, KEPT_ON }, { ON, ON } },
	{ "riding: disabled", RIDE, DISABLE, { KEPT_ON, KEPT_ON }, { ON, ON } },
	{ "riding: fuse bit", RIDE, 0, { KEPT_ON | FUSE, 0 }, { ON, REST } },
	{ "riding: no data", RIDE, DUAL, { KEPT_ON | BLANK, KEPT_ON | FAILING }, { ON, ON } },
	{ "riding: drained", RIDE, 0, { KEPT_ON | DRAINED, 0 }, { ON, REST } },
	{ "riding: perhaps drained", RIDE, 0, { STALE_ALIVE | DRAINED, 0 }, { NONE, REST },
	  WHY(0, DRAINED) },
	{ "riding: empty slots", RIDE, 0, { EMPTY | HAD_ON, EMPTY | HAD_OFF }, { NONE, NONE } },
	{ "riding: an unread tag", RIDE, 0, { KEPT_ON, UNREAD | HAD_OFF }, { ON, NONE } },
	{ "riding: perhaps idle", RIDE, 0, { KEPT_ON, SETTLING | HAD_OFF }, { ON, NONE } },
	{ "riding: perhaps running", RIDE, DUAL, { KEPT_ON, STALE_ALIVE }, { ON, NONE } },
	{ "riding: never confirmed", RIDE, DUAL, { KEPT_ON, ACTIVE | UNCONFIRMED }, { ON, ON } },
	{ "riding: but alone", RIDE, 0, { EMPTY, ACTIVE | UNCONFIRMED }, { NONE, ON } },
	{ "riding: ran a while ago", RIDE, DUAL, { KEPT_ON, ACTIVE | OLD_READ }, { ON, ON } },
	{ "riding: found running", RIDE, 0, { KEPT_ON, ACTIVE | HIGHER_1001 }, { ON, ON } },

	{ "no Redis: no start", NO_REDIS, 0, { 0, 0 }, { NONE, NONE } },
	{ "no Redis: adopted", NO_REDIS, 0, { KEPT_ON, HAD_OFF },
	  { "on closed 20", "off closed 20" } },
	{ "no Redis: perhaps running", NO_REDIS, 0, { STALE_ALIVE, 0 }, { NONE, NONE } },
	{ "no state yet", { "", "open" }, 0, { STALE_ALIVE, 0 }, { NONE, NONE } },
	{ "which a short lease makes up for", { "", "open" }, 0, { KEPT_ON, 0 },
	  { "off open 40", REST_OPEN } },
	{ "no seatbox yet", { "parked", "" }, 0, { 0, 0 }, { NONE, NONE }, WHY(0, NO_VEHICLE) },
	{ "which keep-active does not need", { "", "" }, KEEP, { 0, 0 }, { ON, NONE } },
};

/* clang-format on */

static void test_row(void **state)
{
	const struct row *row = *state;

	bench.config.ignore_seatbox = row->options & IGNORE;
	bench.config.disable_battery1 = row->options & DISABLE;
	bench.inputs.settings.dual_battery = row->options & DUAL;
	bench.inputs.settings.keep_active = row->options & KEEP;
	if (row->options & ANY_DELTA)
		bench.inputs.settings.max_voltage_delta_mv = 0;

	bench_start(row->slots[0], row->slots[1]);
	if (row->options & WIRED)
		bench_know_wiring();
	if (row->vehicle.state)
		bench_vehicle(row->vehicle.state, row->vehicle.seatbox);
	if (row->options & REREAD) {
		bench_wait(5000);
		for (unsigned int n = 0; n < SLOT_COUNT; n++)
			bench_slot(n, row->slots[n] & ~(HAD_ON | HAD_OFF | DROPPED));
	}

	for (unsigned int n = 0; n < SLOT_COUNT; n++) {
		assert_request(n, row->requests[n]);
		if (!bench.slots[n].request.power)
			assert_int_equal(bench.slots[n].note, row->reasons[n]);
	}
}

int main(void)
{
	struct CMUnitTest tests[ARRAY_SIZE(rows)];

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		tests[i] = (struct CMUnitTest){ rows[i].name, test_row, bench_setup, NULL,
						(void *)&rows[i] };
	return cmocka_run_group_tests(tests, NULL, NULL);
}
