// SPDX-License-Identifier: GPL-2.0
#include "daemon/manager.h"
#include "support/policy_bench.h"

static struct store store;

static const char *status(enum driver_presence driver)
{
	static char line[256];
	struct text text = text_start(line, sizeof(line));

	status_text(&bench.policy, driver, &store, &text);
	return line;
}

static void status_tells_packs_faults_and_what_is_missing(void **state)
{
	struct shown *shown = bench.policy.shown;

	shown[0] = (struct shown){ .known = true, .present = true };
	shown[0].seen.sample =
		(struct slot_sample){ .state = UNU_BATTERY_STATE_ACTIVE, .charge = 87 };
	shown[1] =
		(struct shown){ .known = true, .faults.announced = FAULT_BIT(6) | FAULT_BIT(35) };
	store.online = true;
	assert_string_equal(status(DRIVER_LOADED),
			    "battery:0 active, 87 %; battery:1 absent, fault 6 35");

	store.unwritable = true;
	assert_string_equal(status(DRIVER_LOADED),
			    "battery:0 active, 87 %; battery:1 absent, fault 6 35; cannot publish");

	shown[0] = (struct shown){ .known = false };
	bench.policy.evidence.config.disable_battery1 = true;
	store.online = false;
	assert_string_equal(status(DRIVER_ABSENT), "battery:0 unknown; battery:1 disabled; "
						   "waiting for the driver; waiting for Redis");

	store = (struct store){ .online = true };
	assert_string_equal(status(DRIVER_TOO_OLD),
			    "battery:0 unknown; battery:1 disabled; "
			    "the driver is too old: upgrade it, then reload it or reboot");
}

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
	char absent[STORE_FIELDS_SIZE];

	store = (struct store){ .online = true };
	memcpy(absent, bench_fields(&(struct shown){ 0 }), sizeof(absent));
	for (size_t i = 0; i < 2 * ARRAY_SIZE(losses); i++) {
		bench_setup(state);
		bench_start_dual(i % 2 ? RIDING : "parked", KEPT_ON, EMPTY);
		assert_field(0, "state", "active");
		bench_slot(0, losses[i / 2].traits);
		bench_wait(3600000);
		bench.policy.evidence.config.disable_battery1 = true;
		assert_string_equal(status(DRIVER_LOADED), losses[i / 2].text);
		assert_string_equal(bench_fields(&bench.policy.shown[0]), absent);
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
