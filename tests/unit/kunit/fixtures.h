/* SPDX-License-Identifier: GPL-2.0 */

#ifndef _UNU_TEST_FIXTURES_H
#define _UNU_TEST_FIXTURES_H

#include "../../../kernel/pack/record.h"

#define MS(ms) ms_to_ktime(ms)

static inline struct unu_frame healthy_frame(enum unu_battery_state state)
{
	return (struct unu_frame){
		.state = state,
		.voltage_mv = 51104,
		.current_ma = -40,
		.remaining_mah = 13612,
		.full_mah = 33000,
		.charge = 41,
		.temp = { 30, 31, 28, 29 },
		.serial = "T-UNU21060400010",
	};
}

#endif
