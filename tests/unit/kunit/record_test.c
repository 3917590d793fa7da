// SPDX-License-Identifier: GPL-2.0

#include <kunit/test.h>

#include "../../../kernel/pack/record.c"

/* The first block was captured from a real pack. */
static struct unu_record captured_record(void)
{
	struct unu_record record;

	memcpy(&record,
	       "\xa0\xc7\xd8\xff\x02\x1c\x2c\x35\xe8\x80\x00\x00\x1e\x1e\x64\x00"
	       "\x18\x35\x58\xc6T-UNU2106040001020210604\x57\x01\xfb\x1d",
	       sizeof(record));
	return record;
}

static struct unu_frame parse(struct kunit *test, const struct unu_record *record)
{
	struct unu_frame frame;

	KUNIT_ASSERT_EQ(test, 0, unu_record_parse(record, &frame));
	return frame;
}

static void decodes_the_captured_block(struct kunit *test)
{
	struct unu_record record = captured_record();
	struct unu_frame frame = parse(test, &record);

	KUNIT_EXPECT_EQ(test, 51104, frame.voltage_mv);
	KUNIT_EXPECT_EQ(test, -40, frame.current_ma);
	KUNIT_EXPECT_EQ(test, 2, frame.record.fw_major);
	KUNIT_EXPECT_EQ(test, 28, frame.record.fw_minor);
	KUNIT_EXPECT_EQ(test, 13612, frame.remaining_mah);
	KUNIT_EXPECT_EQ(test, 33000, frame.full_mah);
	KUNIT_EXPECT_EQ(test, 41, frame.charge);
	KUNIT_EXPECT_EQ(test, 100, frame.health);
	KUNIT_EXPECT_EQ(test, 343, le16_to_cpu(frame.record.cycles));
	KUNIT_EXPECT_MEMEQ(test, frame.temp, "\x1e\x1e\xfb\x1d", 4);
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_STATE_ACTIVE, frame.state);
	KUNIT_EXPECT_STREQ(test, "T-UNU21060400010", frame.serial);
	KUNIT_EXPECT_EQ(test, 20210604, frame.year * 10000 + frame.month * 100 + frame.day);
}

static void rounds_and_caps_the_charge(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, 0, charge_percent(164, 33000));
	KUNIT_EXPECT_EQ(test, 1, charge_percent(165, 33000));
	KUNIT_EXPECT_EQ(test, 100, charge_percent(65535, 1));
	KUNIT_EXPECT_EQ(test, 0, charge_percent(100, 0));
}

static void keeps_the_serial_printable(struct kunit *test)
{
	struct unu_record record = captured_record();
	struct unu_frame frame;

	memcpy(record.serial, "A\nB\0C\x1b\x7f\xff%s\0\0\0\0\0\0", sizeof(record.serial));
	frame = parse(test, &record);
	KUNIT_EXPECT_STREQ(test, "A?B?C???%s", frame.serial);
}

static void takes_only_real_dates(struct kunit *test)
{
	static const char *const unreal[] = { "00000101", "20211301", "20210100", "20210431",
					      "20210229", "21000229", "2021 604", "2021\n604" };
	struct unu_record record = captured_record();
	int i;

	for (i = 0; i < ARRAY_SIZE(unreal); i++) {
		memcpy(record.date, unreal[i], sizeof(record.date));
		KUNIT_EXPECT_EQ_MSG(test, 0, parse(test, &record).year, "row %d", i);
	}
	memcpy(record.date, "20000229", sizeof(record.date));
	KUNIT_EXPECT_EQ(test, 29, parse(test, &record).day);
}

static void tells_blank_and_foreign_memory(struct kunit *test)
{
	struct unu_record record = {};
	struct unu_frame frame;

	KUNIT_EXPECT_EQ(test, -ENODATA, unu_record_parse(&record, &frame));
	memset(&record, 'x', sizeof(record));
	KUNIT_EXPECT_EQ(test, -EMEDIUMTYPE, unu_record_parse(&record, &frame));

	record = captured_record();
	record.state = cpu_to_le32(1);
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_STATE_UNKNOWN, parse(test, &record).state);
}

static void finds_each_block_of_zeros_or_ones(struct kunit *test)
{
	struct unu_frame frame;
	int block, byte;

	for (block = 0; block < 3; block++) {
		for (byte = 0; byte <= 0xff; byte += 0xff) {
			struct unu_record record = captured_record();

			memset((u8 *)&record + 16 * block, byte, 16);
			/* Without the second block, nothing says that this is a pack. */
			KUNIT_EXPECT_EQ(test, block == 1 ? -EMEDIUMTYPE : -EILSEQ,
					unu_record_parse(&record, &frame));
			KUNIT_EXPECT_TRUE(test, frame.has_void_block);
			KUNIT_EXPECT_EQ(test, block != 1, frame.state == UNU_BATTERY_STATE_ACTIVE);
			KUNIT_EXPECT_EQ(test, 0, frame.voltage_mv | frame.fault_mask);
		}
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(decodes_the_captured_block),
	KUNIT_CASE(rounds_and_caps_the_charge),
	KUNIT_CASE(keeps_the_serial_printable),
	KUNIT_CASE(takes_only_real_dates),
	KUNIT_CASE(tells_blank_and_foreign_memory),
	KUNIT_CASE(finds_each_block_of_zeros_or_ones),
	{},
};

static struct kunit_suite suite = { .name = "unu_record", .test_cases = cases };
kunit_test_suite(suite);
