// SPDX-License-Identifier: GPL-2.0
#include "service/status.h"
#include "support/policy_bench.h"

static void status_tells_packs_faults_and_what_is_missing(void **state)
{
	const struct slot_sample sample = { .state = UNU_BATTERY_STATE_ACTIVE, .charge = 87 };
	struct report running = { .known = true };
	struct report broken = { .known = true, .faults = FAULT_BIT(6) | FAULT_BIT(35) };
	struct status status = { { &running, &broken }, DRIVER_LOADED, true, false };
	char text[STATUS_SIZE];

	fields_from_sample(&running.fields, &sample);
	fields_from_sample(&broken.fields, NULL);
	status_text(&status, text);
	assert_string_equal(text, "battery:0 active, 87 %; battery:1 absent, fault 6 35");

	status.redis_refuses_writes = true;
	status_text(&status, text);
	assert_string_equal(text,
			    "battery:0 active, 87 %; battery:1 absent, fault 6 35; cannot publish");

	running.known = false;
	status = (struct status){ { &running, NULL }, DRIVER_ABSENT, false, true };
	status_text(&status, text);
	assert_string_equal(text, "battery:0 unknown; battery:1 disabled; "
				  "waiting for the driver; waiting for Redis");

	status = (struct status){ { &running, NULL }, DRIVER_TOO_OLD, true, false };
	status_text(&status, text);
	assert_string_equal(text, "battery:0 unknown; battery:1 disabled; "
				  "the driver is too old: upgrade it, then reload it or reboot");
}

/* The fields of the report are those that Redis gets. */
static void running_pack_is_not_shown_an_hour_after_its_source_went(void **state)
{
	static const struct {
		unsigned int traits;
		const char *text;
	} losses[] = {
		{ MISSING, "battery:0 absent, fault 35; battery:1 disabled" },
		{ UNSEEN | READER_DOWN, "battery:0 absent, fault 35; battery:1 disabled" },
		{ ACTIVE | READER_DOWN, "battery:0 absent, fault 35; battery:1 disabled" },
		{ ACTIVE | FAILING, "battery:0 absent, fault 34; battery:1 disabled" },
		{ ACTIVE | BLANK, "battery:0 absent, fault 33; battery:1 disabled" },
		{ ACTIVE | SILENT_10_S, "battery:0 absent; battery:1 disabled" },
		{ ACTIVE | STALE, "battery:0 absent; battery:1 disabled" },
		{ ACTIVE | STALE | TOO_WARM, "battery:0 absent; battery:1 disabled" },
	};
	struct status status = {
		{ policy_report(&bench.policy, 0), NULL }, DRIVER_LOADED, true, false
	};
	char text[STATUS_SIZE];
	struct fields absent;

	fields_from_sample(&absent, NULL);
	for (size_t i = 0; i < 2 * ARRAY_SIZE(losses); i++) {
		bench_setup(state);
		bench_start_dual(i % 2 ? RIDING : "parked", KEPT_ON, EMPTY);
		assert_field(0, "state", "active");
		bench_slot(0, losses[i / 2].traits);
		bench_wait(3600000);
		status_text(&status, text);
		assert_string_equal(text, losses[i / 2].text);
		assert_memory_equal(&status.reports[0]->fields, &absent, sizeof(absent));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(status_tells_packs_faults_and_what_is_missing),
		cmocka_unit_test(running_pack_is_not_shown_an_hour_after_its_source_went),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
