// SPDX-License-Identifier: GPL-2.0

#include <asm/byteorder.h>
#include <linux/errno.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "record.h"

#define STATE_ASLEEP 0xa4983474
#define STATE_IDLE   0xb9164828
#define STATE_ACTIVE 0xc6583518

#define SERIAL_PREFIX "T-UNU"

/* The record is read, and may be written, in parts of this length. */
#define BLOCK_LEN 16

__le32 unu_command_word(enum unu_command command)
{
	static const u32 words[] = {
		[UNU_COMMAND_ON] = 0x50505050, /* contacts live, for a limited time */
		[UNU_COMMAND_OFF] = 0xcafef00d,
		[UNU_COMMAND_INSERTED] = 0x44414e41, /* can switch a running pack off */
		[UNU_COMMAND_OPENED] = 0x48525259,
		[UNU_COMMAND_CLOSED] = 0x4d4b4d4b,
	};

	return cpu_to_le32(words[command]);
}

enum unu_battery_state unu_state_parse(__le32 word)
{
	switch (le32_to_cpu(word)) {
	case STATE_ASLEEP:
		return UNU_BATTERY_STATE_ASLEEP;
	case STATE_IDLE:
		return UNU_BATTERY_STATE_IDLE;
	case STATE_ACTIVE:
		return UNU_BATTERY_STATE_ACTIVE;
	default:
		return UNU_BATTERY_STATE_UNKNOWN;
	}
}

static u8 charge_percent(u32 remaining, u32 full)
{
	return full ? min((remaining * 100 + full / 2) / full, 100U) : 0;
}

static void parse_serial(char *serial, const u8 *raw)
{
	size_t len = UNU_BATTERY_SERIAL_LEN;
	size_t i;

	while (len && !raw[len - 1])
		len--;
	for (i = 0; i < len; i++)
		serial[i] = raw[i] >= ' ' && raw[i] <= '~' ? raw[i] : '?';
}

/* Returns 0, which no part of a date can be, for anything but digits. */
static unsigned int parse_digits(const u8 *digits, size_t len)
{
	unsigned int value = 0;

	for (; len; len--, digits++) {
		if (*digits < '0' || *digits > '9')
			return 0;
		value = value * 10 + *digits - '0';
	}
	return value;
}

static unsigned int days_in_month(unsigned int year, unsigned int month)
{
	static const u8 days[] = { 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 };
	bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);

	return days[month - 1] + (month == 2 && leap);
}

static void parse_date(struct unu_frame *frame, const u8 *raw)
{
	unsigned int year = parse_digits(raw, 4);
	unsigned int month = parse_digits(raw + 4, 2);
	unsigned int day = parse_digits(raw + 6, 2);

	if (!year || !month || month > 12 || !day || day > days_in_month(year, month))
		return;

	frame->year = year;
	frame->month = month;
	frame->day = day;
}

static bool has_void_block(const struct unu_record *record)
{
	const u8 *block;

	for (block = (const u8 *)record; block < (const u8 *)(record + 1); block += BLOCK_LEN)
		if (!memchr_inv(block, 0, BLOCK_LEN) || !memchr_inv(block, 0xff, BLOCK_LEN))
			return true;
	return false;
}

/*
 * Returns -ENODATA for all zeros, which is what a tag shows while its pack's electronics have
 * no power, -EMEDIUMTYPE for what no pack would write, and -EILSEQ for a pack's record with a
 * void block.
 */
int unu_record_parse(const struct unu_record *record, struct unu_frame *frame)
{
	*frame = (struct unu_frame){ .state = unu_state_parse(record->state) };

	if (!memchr_inv(record, 0, sizeof(*record)))
		return -ENODATA;
	frame->has_void_block = has_void_block(record);
	if (frame->state == UNU_BATTERY_STATE_UNKNOWN &&
	    memcmp(record->serial, SERIAL_PREFIX, strlen(SERIAL_PREFIX)))
		return -EMEDIUMTYPE;
	if (frame->has_void_block)
		return -EILSEQ;

	frame->record = *record;
	frame->voltage_mv = le16_to_cpu(record->voltage_mv);
	frame->current_ma = (s16)le16_to_cpu(record->current_ma);
	frame->remaining_mah = le16_to_cpu(record->remaining_mah);
	frame->full_mah = le16_to_cpu(record->full_mah);
	frame->fault_mask = le16_to_cpu(record->fault_mask);
	frame->temp[0] = record->temp0;
	frame->temp[1] = record->temp1;
	frame->temp[2] = record->temp2;
	frame->temp[3] = record->temp3;
	frame->charge = charge_percent(frame->remaining_mah, frame->full_mah);
	frame->health = record->health;
	frame->low_charge = record->low_charge;
	parse_serial(frame->serial, record->serial);
	parse_date(frame, record->date);
	return 0;
}
