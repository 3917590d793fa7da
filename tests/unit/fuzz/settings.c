// SPDX-License-Identifier: GPL-2.0
/* Values from Redis: each input is tried as every field. */
#include "fuzz.h"
#include "daemon/policy/inputs.h"
#include "lib/log.h"

static void check_text(const char text[VEHICLE_TEXT_SIZE])
{
	fuzz_assert(memchr(text, '\0', VEHICLE_TEXT_SIZE));
	for (; *text; text++)
		fuzz_assert(*text >= ' ' && *text <= '~');
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct inputs before = { .settings = SETTINGS_DEFAULT };

	log_set_level(NO_SLOT, LEVEL_NONE);
	for (enum input input = 0; input < INPUT_COUNT; input++) {
		struct input_memory memory = { .inputs = before };
		struct inputs inputs;

		/* Byte for byte, so that the padding compares too. */
		memcpy(&memory.last_read, &before, sizeof(before));
		inputs_take_value(&memory, input,
				  (struct input_value){ (const char *)data, size, NULL });
		if (memory.bad && input <= INPUT_AUX_VOLTAGE)
			fuzz_assert(!memcmp((char *)&memory.last_read, (const char *)&before,
					    sizeof(before)));

		inputs_finish_read(&memory, false, 0);
		inputs = memory.inputs;
		fuzz_assert(inputs.settings.aux_low_enter_mv <= inputs.settings.aux_low_exit_mv);
		fuzz_assert(inputs.settings.aux_low_exit_mv <= INPUT_MV_MAX);
		fuzz_assert(inputs.settings.max_voltage_delta_mv <= INPUT_MV_MAX);
		fuzz_assert(inputs.aux_voltage_mv <= INPUT_MV_MAX);
		check_text(inputs.vehicle_state);
		check_text(inputs.seatbox_lock);
		check_text(inputs.drive_start_status);
		if (!strcmp(inputs.seatbox_lock, "closed"))
			fuzz_assert(size == strlen("closed"));
	}
	return 0;
}
