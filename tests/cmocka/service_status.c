// SPDX-License-Identifier: GPL-2.0
#include "service/status.h"
#include "support/service_test.h"

static void status_tells_packs_faults_and_what_is_missing(void **state)
{
	const struct slot_sample sample = { .state = UNU_BATTERY_STATE_ACTIVE, .charge = 87 };
	struct report running = { .known = true };
	struct report broken = { .known = true, .faults = FAULT_BIT(6) | FAULT_BIT(35) };
	struct status status = { { &running, &broken }, true, true };
	char text[STATUS_SIZE];

	fields_from_sample(&running.fields, &sample);
	fields_from_sample(&broken.fields, NULL);
	status_text(&status, text);
	assert_string_equal(text, "battery:0 active, 87 %; battery:1 absent, fault 6 35");

	running.known = false;
	status = (struct status){ { &running, NULL }, false, false };
	status_text(&status, text);
	assert_string_equal(text, "battery:0 unknown; battery:1 disabled; "
				  "waiting for the driver; waiting for Redis");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(status_tells_packs_faults_and_what_is_missing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
