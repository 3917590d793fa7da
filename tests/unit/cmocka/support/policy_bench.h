/* SPDX-License-Identifier: GPL-2.0 */
/* The policy on a bench: a test writes the slots' states, and the driver only records requests. */
#ifndef SUPPORT_POLICY_BENCH_H
#define SUPPORT_POLICY_BENCH_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "daemon/policy/policy.h"
#include "daemon/store.h"

#define RIDING "ready-to-drive"

/* A slot in short. With no trait it holds an idle, confirmed pack that has just been read. */
enum trait {
	MISSING = BIT(0), /* the driver has no such slot */
	UNSEEN = BIT(1),
	EMPTY = BIT(2),
	UNREAD = BIT(3),
	ACTIVE = BIT(4),
	LIVE = BIT(5), /* though it read idle */
	SETTLING = BIT(6),
	UNCONFIRMED = BIT(7),
	OLD_READ = BIT(8),
	GLITCH = BIT(9),
	DRAINED = BIT(10),
	FUSE = BIT(11),
	READER_DOWN = BIT(12),
	BLANK = BIT(13),
	FAILING = BIT(14),
	WRONG = BIT(15),
	TRIPPED = BIT(16),
	HIGHER_1000 = BIT(17), /* mV above 51000 */
	HIGHER_1001 = BIT(18),
	NEW_NUMBER = BIT(19),
	OTHER_PACK = BIT(20),
	SILENT = BIT(21),
	SILENT_10_S = BIT(22),
	DROPPED = BIT(23), /* the driver has ended the request */
	OVERCURRENT = BIT(24),
	SHORT_CIRCUIT = BIT(25),
	TOO_WARM = BIT(26), /* a fault with no rule of its own */
	/* What an earlier run left standing. */
	HAD_ON = BIT(27),
	HAD_OFF = BIT(28),
	HAD_OPEN = BIT(29),
	/* Not read for the time-out. With no other trouble, the bus hangs. */
	STALE = BIT(30),
};

#define KEPT_ON (ACTIVE | HAD_ON)
#define STOPPED (TRIPPED | DROPPED)

struct bench {
	struct policy policy;
	uint64_t now;
	struct config config;
	struct inputs inputs;
	struct slot_state slots[SLOT_COUNT];
	uint64_t lease_end[SLOT_COUNT];
	uint64_t on_at[SLOT_COUNT]; /* an active frame under a request for power follows an ON */
	uint64_t held;		    /* the codes that an earlier run left for battery 0 */
	uint32_t timeout_ms;
	int error; /* what each order fails with */
	bool ignores_orders;
	bool redis_reached;
	bool redis_hangs; /* the policy's questions get no answer */

	unsigned int orders[SLOT_COUNT], refreshes[SLOT_COUNT], reads[SLOT_COUNT];
	unsigned int starts[SLOT_COUNT]; /* requests for power with none standing, and no "keep" */
	unsigned int questions, wakeups, motor_reads;
	char log[4096];		      /* the lines at level 3 and below */
	char events[SLOT_COUNT][256]; /* as " 32 -32" */
	int last_code;
	char last_event[STORE_FIELDS_SIZE];
};

extern struct bench bench;

/* For cmocka. Afterwards bench.config and bench.inputs are the defaults, and may be changed. */
int bench_setup(void **state);

#define bench_test(function) cmocka_unit_test_setup(function, bench_setup)

/* Starts the policy, with Redis yet to be reached. */
void bench_start(unsigned int slot0, unsigned int slot1);

/* These tell the policy, and let it decide. A NULL text leaves the field as it is. */
void bench_vehicle(const char *state, const char *seatbox);
void bench_slot(unsigned int n, unsigned int traits);
void bench_send(unsigned int n); /* bench.slots[n] as it is */
void bench_adopt(unsigned int n, uint64_t held);
void bench_lose_redis(void);
void bench_wait(uint64_t duration_ms);

/* These also work before the start. */
void bench_rail(const char *main_power);
void bench_motor(const char *rpm); /* which has power; "" for no report */
void bench_drive_start(const char *status);

/* A new frame, in which the pack gives this much. */
void bench_load(unsigned int n, int32_t discharge_ma);

/* Both slots in the active role, under a closed seatbox. Reads are counted from then on. */
void bench_start_dual(const char *state, unsigned int slot0, unsigned int slot1);

/* The same, but the daemon has seen the rear pack under load. */
void bench_start_wired(const char *state, unsigned int slot0, unsigned int slot1);
void bench_know_wiring(void);

/* What stands in a slot: "on closed 10", "off open 1800", "none" or "disabled". */
const char *bench_request(unsigned int n);
const char *bench_fields(const struct shown *shown);
/* The value in lines of "name=value", or NULL. */
const char *bench_value(const char *lines, const char *name);
unsigned int bench_logged(const char *text);

/* The policy's tests are linked with this in place of log_slot(). */
void bench_log(int slot, enum log_level level, const char *format, ...) __asm__("__wrap_log_slot")
	PRINTF_LIKE(3, 4);

#define assert_request(n, text)	 assert_string_equal(bench_request(n), text)
#define assert_reason(n, reason) assert_int_equal(bench.slots[n].note, REASON_##reason)
#define assert_intent(n, name) \
	assert_int_equal(bench.slots[n].request.intent, UNU_BATTERY_INTENT_##name)
#define assert_lease(n, name) \
	assert_int_equal(bench.slots[n].request.lease, UNU_BATTERY_LEASE_##name)
#define assert_field(n, field, text) \
	assert_string_equal(bench_value(bench_fields(&bench.policy.shown[n]), field), text)
#define assert_events(n, text) assert_string_equal(bench.events[n], text)

/* The slot's request is @before for just that long. */
#define assert_request_after(n, duration_ms, before, after) \
	do {                                                \
		bench_wait((duration_ms)-1);                \
		assert_request(n, before);                  \
		bench_wait(1);                              \
		assert_request(n, after);                   \
	} while (0)

#endif
