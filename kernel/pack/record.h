/* SPDX-License-Identifier: GPL-2.0 */
/* The memory that a pack shares through its tag. No I/O. */

#ifndef _UNU_RECORD_H
#define _UNU_RECORD_H

#include <linux/build_bug.h>
#include <linux/types.h>

#include "../../uapi/unu_battery.h"

#define UNU_RECORD_ADDRESS  0x0300
#define UNU_STATE_ADDRESS   0x0310
#define UNU_COMMAND_ADDRESS 0x0330

struct unu_record {
	__le16 voltage_mv;
	__le16 current_ma;
	u8 fw_major;
	u8 fw_minor;
	__le16 remaining_mah;
	__le16 full_mah;
	__le16 fault_mask;
	s8 temp0;
	s8 temp1;
	u8 health;
	u8 low_charge;

	__le32 state;
	u8 serial[UNU_BATTERY_SERIAL_LEN];
	u8 date[8];
	__le16 cycles;
	s8 temp2;
	s8 temp3;
} __packed;

static_assert(sizeof(struct unu_record) == 48);

enum unu_command {
	UNU_COMMAND_ON,
	UNU_COMMAND_OFF,
	UNU_COMMAND_INSERTED,
	UNU_COMMAND_OPENED,
	UNU_COMMAND_CLOSED,
};

/* A record, with what the driver judges decoded. The rest is passed on from @record. */
struct unu_frame {
	struct unu_record record;
	bool has_void_block; /* of all zeros or all ones; then it has nothing but the state */
	enum unu_battery_state state;
	u16 voltage_mv;
	s32 current_ma; /* as its field has it; in a sample, the true one */
	u16 remaining_mah;
	u16 full_mah;
	u16 fault_mask;
	s8 temp[UNU_BATTERY_SENSORS];
	u8 charge;
	u8 health;
	bool low_charge;
	/* All 0 unless the pack gives a real date. */
	u16 year;
	u8 month;
	u8 day;
	/* Printable ASCII only. */
	char serial[UNU_BATTERY_SERIAL_LEN + 1];
};

static inline bool unu_state_is_off(enum unu_battery_state state)
{
	return state == UNU_BATTERY_STATE_IDLE || state == UNU_BATTERY_STATE_ASLEEP;
}

enum unu_battery_state unu_state_parse(__le32 word);
int unu_record_parse(const struct unu_record *record, struct unu_frame *frame);
__le32 unu_command_word(enum unu_command command);

#endif
