// SPDX-License-Identifier: GPL-2.0

#include <kunit/test.h>

#include "../../../kernel/pack/sample.c"
#include "fixtures.h"

static u32 add(struct unu_sampler *sampler, struct unu_frame frame, int ms)
{
	unu_sampler_add(sampler, &frame, MS(ms), ms);
	return sampler->sample.flags;
}

static struct unu_frame with_sensors(s8 first, s8 second)
{
	struct unu_frame frame = healthy_frame(UNU_BATTERY_STATE_IDLE);

	frame.temp[0] = first;
	frame.temp[1] = second;
	return frame;
}

static void knows_a_glitch_from_a_real_extreme(struct kunit *test)
{
	static const struct {
		s8 before, first, second;
		int after_ms;
		bool glitch;
	} rows[] = {
		{ 30, 105, 105, 1000, true },	{ 30, -40, -40, 1000, true },
		{ 30, 105, 104, 1000, false },	{ 30, 105, -40, 1000, false },
		{ 79, 105, 105, 1000, true },	{ 80, 105, 105, 60000, false },
		{ 80, 105, 105, 60001, true },	{ -19, -40, -40, 1000, true },
		{ -20, -40, -40, 1000, false }, { 80, -40, -40, 1000, true },
	};
	int i;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		struct unu_sampler sampler = {};
		u32 flags;

		add(&sampler, with_sensors(25, rows[i].before), 0);
		flags = add(&sampler, with_sensors(rows[i].first, rows[i].second),
			    rows[i].after_ms);
		KUNIT_EXPECT_EQ_MSG(test, rows[i].glitch, !!(flags & UNU_BATTERY_SAMPLE_F_GLITCH),
				    "row %d", i);
	}
}

static void knows_what_no_pack_can_have(struct kunit *test)
{
	static const struct {
		u16 mv, remaining_mah, full_mah;
		u8 health;
		s8 celsius;
		bool glitch;
	} rows[] = {
		{ 0, .glitch = true },
		{ 27999, .glitch = true },
		{ 28000, 60000, 60000, 125, 125 },
		{ 63000, .celsius = -50 },
		{ 63001, .glitch = true },
		{ 50000, .remaining_mah = 60001, .glitch = true },
		{ 50000, .full_mah = 60001, .glitch = true },
		{ 50000, .health = 126, .glitch = true },
		{ 50000, .celsius = 126, .glitch = true },
		{ 50000, .celsius = -51, .glitch = true },
	};
	int i;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		struct unu_frame frame = healthy_frame(UNU_BATTERY_STATE_IDLE);
		struct unu_sampler sampler = {};

		frame.voltage_mv = rows[i].mv;
		frame.remaining_mah = rows[i].remaining_mah;
		frame.full_mah = rows[i].full_mah;
		frame.health = rows[i].health;
		frame.temp[i % UNU_BATTERY_SENSORS] = rows[i].celsius;
		KUNIT_EXPECT_EQ_MSG(test, rows[i].glitch,
				    !!(add(&sampler, frame, 0) & UNU_BATTERY_SAMPLE_F_GLITCH),
				    "row %d", i);
	}
}

static void nothing_in_a_glitch_is_believed(struct kunit *test)
{
	struct unu_frame glitch = with_sensors(105, 105), good = with_sensors(30, 31);
	struct unu_sampler sampler = {};

	glitch.temp[2] = 12;
	glitch.charge = 0;
	glitch.low_charge = true;
	glitch.fault_mask = 0xffff;
	glitch.record.cycles = cpu_to_le16(7);

	add(&sampler, glitch, 0);
	KUNIT_EXPECT_FALSE(test, sampler.sample.complete);
	KUNIT_EXPECT_EQ(test, 0, sampler.sample.frame.voltage_mv | sampler.sample.frame.fault_mask);
	KUNIT_EXPECT_STREQ(test, good.serial, sampler.sample.frame.serial);

	add(&sampler, good, 1000);
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_SAMPLE_F_GLITCH, add(&sampler, glitch, 10000));
	KUNIT_EXPECT_FALSE(test, measurements_differ(&good, &sampler.sample.frame));
	KUNIT_EXPECT_EQ(test, 41, sampler.sample.frame.charge);
}

static void impossible_readings_are_never_believed(struct kunit *test)
{
	struct unu_frame frame = healthy_frame(UNU_BATTERY_STATE_IDLE);
	struct unu_sampler sampler = {};

	add(&sampler, frame, 0);
	frame.voltage_mv = 25000;
	frame.fault_mask = BIT(9);
	add(&sampler, frame, 1000);
	KUNIT_EXPECT_EQ(test, 0, sampler.sample.frame.fault_mask);
	KUNIT_EXPECT_TRUE(test, add(&sampler, frame, 61000) & UNU_BATTERY_SAMPLE_F_GLITCH);
	KUNIT_EXPECT_EQ(test, BIT(9), sampler.sample.frame.fault_mask);
	KUNIT_EXPECT_EQ(test, 51104, sampler.sample.frame.voltage_mv);
	KUNIT_EXPECT_EQ(test, KTIME_MAX, unu_sampler_next_look(&sampler));

	frame.voltage_mv = 50000;
	frame.remaining_mah = U16_MAX;
	KUNIT_EXPECT_TRUE(test, add(&sampler, frame, 70000) & UNU_BATTERY_SAMPLE_F_GLITCH);
	KUNIT_EXPECT_EQ(test, 13612, sampler.sample.frame.remaining_mah);
}

static void a_frame_that_shows_load_is_frozen_after_30_s(struct kunit *test)
{
	static const struct {
		s32 field_ma;
		u16 sag_mv, remaining_mah;
		bool frozen;
	} rows[] = {
		{ -2999, 200, 13600 },	    { -3000, 200, 13600, true },
		{ 15000, 0, 13600, true },  /* which nothing settles */
		{ 536, 4500, 13600, true }, /* 65 A */
		{ -15000, 1000, 0 },
	};
	int i;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		struct unu_frame frame = healthy_frame(UNU_BATTERY_STATE_IDLE);
		struct unu_sampler sampler = {};

		frame.remaining_mah = rows[i].remaining_mah + 10;
		add(&sampler, frame, 0);
		frame.state = UNU_BATTERY_STATE_ACTIVE;
		frame.current_ma = rows[i].field_ma;
		frame.voltage_mv -= rows[i].sag_mv;
		frame.remaining_mah = rows[i].remaining_mah;
		add(&sampler, frame, 10000);
		KUNIT_EXPECT_FALSE(test, add(&sampler, frame, 39999) & UNU_BATTERY_SAMPLE_F_FROZEN);
		KUNIT_EXPECT_EQ_MSG(test, rows[i].frozen,
				    !!(add(&sampler, frame, 40000) & UNU_BATTERY_SAMPLE_F_FROZEN),
				    "row %d", i);
		KUNIT_EXPECT_EQ(test, KTIME_MAX, unu_sampler_next_look(&sampler));
		frame.voltage_mv++;
		KUNIT_EXPECT_FALSE(test, add(&sampler, frame, 50000) & UNU_BATTERY_SAMPLE_F_FROZEN);
	}
}

static void an_unsure_current_is_not_shown_and_is_read_again(struct kunit *test)
{
	struct unu_frame frame = healthy_frame(UNU_BATTERY_STATE_IDLE);
	struct unu_sampler sampler = {};

	add(&sampler, frame, 0);
	frame.state = UNU_BATTERY_STATE_ACTIVE;
	frame.current_ma = 25536;
	KUNIT_EXPECT_TRUE(test, add(&sampler, frame, 10000) & UNU_BATTERY_SAMPLE_F_UNSURE);
	KUNIT_EXPECT_EQ(test, -40, sampler.sample.frame.current_ma);
	KUNIT_EXPECT_EQ(test, UNU_FLOW_UNSURE, sampler.sample.flow);
	KUNIT_EXPECT_EQ(test, MS(11000), unu_sampler_next_look(&sampler));

	frame.remaining_mah -= 33;
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_SAMPLE_F_CONFIRMED, add(&sampler, frame, 13000));
	KUNIT_EXPECT_EQ(test, -40000, sampler.sample.frame.current_ma);
	KUNIT_EXPECT_EQ(test, UNU_FLOW_OUT, sampler.sample.flow);
}

static void a_glitch_lasts_60_s_at_most(struct kunit *test)
{
	struct unu_frame glitch = with_sensors(-40, -40);
	struct unu_sampler sampler = {};

	glitch.voltage_mv = 50000;
	add(&sampler, with_sensors(30, 31), 0);
	add(&sampler, glitch, 1000);
	KUNIT_EXPECT_TRUE(test, add(&sampler, glitch, 60999) & UNU_BATTERY_SAMPLE_F_GLITCH);
	KUNIT_EXPECT_FALSE(test, add(&sampler, glitch, 61000) & UNU_BATTERY_SAMPLE_F_GLITCH);
	KUNIT_EXPECT_EQ(test, 50000, sampler.sample.frame.voltage_mv);
	KUNIT_EXPECT_FALSE(test, add(&sampler, glitch, 1861000) & UNU_BATTERY_SAMPLE_F_GLITCH);

	/* One good frame, and the next glitch has its own 60 s. */
	add(&sampler, with_sensors(30, 31), 1862000);
	KUNIT_EXPECT_TRUE(test, add(&sampler, glitch, 1863000) & UNU_BATTERY_SAMPLE_F_GLITCH);

	/* So has one after a sleep. */
	unu_sampler_resumed(&sampler, MS(2000000));
	KUNIT_EXPECT_TRUE(test, add(&sampler, glitch, 2000000) & UNU_BATTERY_SAMPLE_F_GLITCH);
}

static void a_tag_is_confirmed_only_by_a_change(struct kunit *test)
{
	struct unu_frame frame = healthy_frame(UNU_BATTERY_STATE_IDLE);
	struct unu_sampler sampler = {};

	KUNIT_EXPECT_EQ(test, UNU_BATTERY_SAMPLE_F_SETTLING, add(&sampler, frame, 0));
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_SAMPLE_F_SETTLING, add(&sampler, frame, 8999));
	KUNIT_EXPECT_EQ(test, 0, add(&sampler, frame, 9000));
	frame.current_ma++;
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_SAMPLE_F_CONFIRMED, add(&sampler, frame, 20000));
	frame.current_ma--;
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_SAMPLE_F_CONFIRMED, add(&sampler, frame, 30000));

	/* An old frame may differ from the last one seen, so that alone proves nothing. */
	unu_sampler_doubt(&sampler);
	frame.voltage_mv++;
	KUNIT_EXPECT_EQ(test, 0, add(&sampler, frame, 40000));
	frame.state = UNU_BATTERY_STATE_ASLEEP;
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_SAMPLE_F_CONFIRMED, add(&sampler, frame, 50000));
}

static void drained_takes_both_the_flag_and_no_charge(struct kunit *test)
{
	struct unu_frame frame = healthy_frame(UNU_BATTERY_STATE_IDLE);
	struct unu_sampler sampler = {};

	frame.charge = 0;
	KUNIT_EXPECT_FALSE(test, add(&sampler, frame, 0) & UNU_BATTERY_SAMPLE_F_DRAINED);
	frame.low_charge = true;
	KUNIT_EXPECT_TRUE(test, add(&sampler, frame, 1) & UNU_BATTERY_SAMPLE_F_DRAINED);
	frame.charge = 1;
	KUNIT_EXPECT_FALSE(test, add(&sampler, frame, 2) & UNU_BATTERY_SAMPLE_F_DRAINED);
}

static enum unu_flow flow_after(struct unu_sampler *sampler, int current_ma)
{
	struct unu_frame frame = healthy_frame(UNU_BATTERY_STATE_IDLE);

	frame.current_ma = current_ma;
	add(sampler, frame, 0);
	return sampler->sample.flow;
}

static void a_flow_starts_at_100_ma_and_lasts_down_to_30(struct kunit *test)
{
	int sign;

	for (sign = -1; sign <= 1; sign += 2) {
		enum unu_flow flow = sign > 0 ? UNU_FLOW_IN : UNU_FLOW_OUT;
		struct unu_sampler sampler = {}, other = {};

		KUNIT_EXPECT_EQ(test, UNU_FLOW_NONE, flow_after(&sampler, sign * 29));
		KUNIT_EXPECT_EQ(test, UNU_FLOW_NONE, flow_after(&sampler, sign * 99));
		KUNIT_EXPECT_EQ(test, flow, flow_after(&sampler, sign * 100));
		KUNIT_EXPECT_EQ(test, flow, flow_after(&sampler, sign * 30));
		KUNIT_EXPECT_EQ(test, UNU_FLOW_NONE, flow_after(&sampler, sign * 29));

		/* A first frame goes by the lower limit, and a turn by the higher. */
		KUNIT_EXPECT_EQ(test, flow, flow_after(&other, sign * 30));
		KUNIT_EXPECT_EQ(test, UNU_FLOW_NONE, flow_after(&other, sign * -99));
		flow_after(&other, sign * -100);
		KUNIT_EXPECT_EQ(test, flow, flow_after(&other, sign * 100));
	}
}

static void jitter_around_any_current_makes_no_flow_flap(struct kunit *test)
{
	int middle_ma;

	for (middle_ma = -200; middle_ma <= 200; middle_ma++) {
		struct unu_sampler sampler = {};
		enum unu_flow flow;

		flow_after(&sampler, middle_ma - 20);
		flow = flow_after(&sampler, middle_ma + 20);
		KUNIT_ASSERT_EQ_MSG(test, flow, flow_after(&sampler, middle_ma - 20), "at %d mA",
				    middle_ma);
		KUNIT_ASSERT_EQ_MSG(test, flow, flow_after(&sampler, middle_ma + 20), "at %d mA",
				    middle_ma);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(knows_a_glitch_from_a_real_extreme),
	KUNIT_CASE(knows_what_no_pack_can_have),
	KUNIT_CASE(nothing_in_a_glitch_is_believed),
	KUNIT_CASE(impossible_readings_are_never_believed),
	KUNIT_CASE(a_frame_that_shows_load_is_frozen_after_30_s),
	KUNIT_CASE(an_unsure_current_is_not_shown_and_is_read_again),
	KUNIT_CASE(a_glitch_lasts_60_s_at_most),
	KUNIT_CASE(a_tag_is_confirmed_only_by_a_change),
	KUNIT_CASE(drained_takes_both_the_flag_and_no_charge),
	KUNIT_CASE(a_flow_starts_at_100_ma_and_lasts_down_to_30),
	KUNIT_CASE(jitter_around_any_current_makes_no_flow_flap),
	{},
};

static struct kunit_suite suite = { .name = "unu_sample", .test_cases = cases };
kunit_test_suite(suite);
