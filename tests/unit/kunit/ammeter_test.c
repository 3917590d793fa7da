// SPDX-License-Identifier: GPL-2.0

#include <kunit/test.h>
#include <linux/prandom.h>

#include "../../../kernel/pack/ammeter.c"
#include "fixtures.h"

#define UNSURE S32_MAX

/* A pack by its physics. Unlike the emulator's, its voltage jitters and falls with its charge. */
struct rig {
	struct unu_ammeter meter;
	struct rnd_state random;
	unsigned int now_ms;
	s64 charge; /* mA times ms */
	int milliohms;
	bool saturates;
	s32 flow_ma;
};

static int between(struct rig *rig, int least, int most)
{
	return least + (int)(prandom_u32_state(&rig->random) % (most - least + 1));
}

static int remaining_mah(const struct rig *rig)
{
	return max_t(s64, div_s64(rig->charge, 3600000), 0);
}

/* From 58.2 V down to 46.2 V at 2 Ah, and then steeply to 42 V. */
static int rest_mv(int mah)
{
	return mah > 2000 ? 46200 + (mah - 2000) * 12 / 31 : 42000 + mah * 21 / 10;
}

static void flow(struct rig *rig, s32 flow_ma, unsigned int ms)
{
	rig->flow_ma = flow_ma;
	rig->charge += (s64)flow_ma * ms;
	rig->now_ms += ms;
}

static s32 show(struct rig *rig, struct unu_frame frame)
{
	s32 ma;

	return unu_ammeter_read(&rig->meter, &frame, MS(rig->now_ms), &ma) ? ma : UNSURE;
}

static struct unu_frame frame_of(struct rig *rig, enum unu_battery_state state)
{
	struct unu_frame frame = healthy_frame(state);

	frame.remaining_mah = remaining_mah(rig);
	frame.voltage_mv = rest_mv(frame.remaining_mah) + rig->flow_ma * rig->milliohms / 1000 +
			   between(rig, -100, 100);
	frame.current_ma = rig->saturates ? max(rig->flow_ma, S16_MIN) : (s16)rig->flow_ma;
	return frame;
}

static s32 after(struct rig *rig, s32 flow_ma, unsigned int ms)
{
	flow(rig, flow_ma, ms);
	return show(rig, frame_of(rig, UNU_BATTERY_STATE_ACTIVE));
}

static struct rig unread_pack(int milliohms)
{
	struct rig rig = { .charge = 30000 * 3600000LL, .milliohms = milliohms, .now_ms = 1000 };

	prandom_seed_state(&rig.random, milliohms);
	return rig;
}

static struct rig parked_pack(int milliohms)
{
	struct rig rig = unread_pack(milliohms);

	show(&rig, frame_of(&rig, UNU_BATTERY_STATE_IDLE));
	return rig;
}

/* The right current at the first read, or none; and the right one after three close looks. */
static void expect_settled(struct kunit *test, struct rig *rig, s32 flow_ma, s32 right_ma)
{
	s32 ma = after(rig, flow_ma, 10000);
	int look;

	for (look = 0; look < 3 && ma == UNSURE; look++)
		ma = after(rig, flow_ma, 1000);
	KUNIT_ASSERT_EQ_MSG(test, right_ma, ma, "%d milliohms", rig->milliohms);
}

static void every_step_between_two_loads_is_settled(struct kunit *test)
{
	int milliohms, from_ma, to_ma;

	for (milliohms = 40; milliohms <= 120; milliohms += 10) {
		for (from_ma = -90000; from_ma <= 30000; from_ma += 5000) {
			for (to_ma = -90000; to_ma <= 30000; to_ma += 2500) {
				struct rig rig = parked_pack(milliohms);

				expect_settled(test, &rig, from_ma, from_ma);
				expect_settled(test, &rig, to_ma, to_ma);
			}
		}
	}
}

static void the_sag_alone_settles_an_ordinary_start(struct kunit *test)
{
	int milliohms, ma;

	for (milliohms = 40; milliohms <= 120; milliohms += 10) {
		for (ma = -75000; ma <= 15000; ma += 500) {
			struct rig rig = parked_pack(milliohms);

			/* Here the most sag of one reading meets the least sag of the other. */
			if (ma > S16_MIN && ma < -25000)
				continue;
			flow(&rig, 0, 9500);
			KUNIT_ASSERT_EQ_MSG(test, ma, after(&rig, ma, 500), "%d", milliohms);
		}
	}
}

static void a_pack_that_is_first_read_in_a_ride_takes_close_looks(struct kunit *test)
{
	int ma;

	for (ma = -90000; ma <= 30000; ma += 500) {
		struct rig rig = unread_pack(70);

		KUNIT_ASSERT_EQ(test, UNSURE, after(&rig, ma, 0));
		KUNIT_ASSERT_EQ(test, UNSURE, after(&rig, ma, 1000));
		KUNIT_ASSERT_EQ(test, UNSURE, after(&rig, ma, 1000));
		KUNIT_ASSERT_EQ(test, ma, after(&rig, ma, 1000));
	}
}

static void a_ride_between_two_reads_at_rest_is_no_load(struct kunit *test)
{
	struct rig rig = unread_pack(70);

	KUNIT_EXPECT_EQ(test, UNSURE, after(&rig, 0, 0));
	flow(&rig, -65000, 20000);
	KUNIT_EXPECT_EQ(test, UNSURE, after(&rig, 0, 500));
	KUNIT_EXPECT_EQ(test, 0, after(&rig, 0, 3000));
}

/* Each load lasts from 1 to 20 s, whenever the reads fall, until the pack is empty. */
static void ride(struct kunit *test, struct rig *rig, unsigned int *unsure_s)
{
	unsigned int read_in_ms = 10000;

	while (remaining_mah(rig)) {
		s32 ma = between(rig, 0, 4) ? between(rig, -90000, 15000) : 0;
		unsigned int lasts_ms = between(rig, 1000, 20000);

		while (lasts_ms >= read_in_ms) {
			s32 shown_ma = after(rig, ma, read_in_ms);

			lasts_ms -= read_in_ms;
			read_in_ms = shown_ma == UNSURE ? 1000 : 10000;
			if (shown_ma == UNSURE)
				++*unsure_s;
			else
				KUNIT_ASSERT_EQ_MSG(test, rig->saturates ? max(ma, S16_MIN) : ma,
						    shown_ma, "%d milliohms, at %u ms",
						    rig->milliohms, rig->now_ms);
		}
		flow(rig, ma, lasts_ms);
		read_in_ms -= lasts_ms;
	}
}

static void no_ride_gives_a_wrong_current_and_it_is_seldom_unsure(struct kunit *test)
{
	int milliohms, saturates;

	for (saturates = 0; saturates <= 1; saturates++) {
		unsigned int ridden_s = 0, unsure_s = 0;

		for (milliohms = 40; milliohms <= 120; milliohms++) {
			struct rig rig = parked_pack(milliohms);

			rig.saturates = saturates;
			ride(test, &rig, &unsure_s);
			ridden_s += rig.now_ms / 1000;
		}
		kunit_info(test, "unsure for %u of %u s\n", unsure_s, ridden_s);
		KUNIT_EXPECT_LT(test, unsure_s, ridden_s / 100);
	}
}

static void a_field_that_saturates_is_taken_as_it_reads(struct kunit *test)
{
	struct rig rig = parked_pack(120);

	rig.saturates = true;
	KUNIT_EXPECT_EQ(test, S16_MIN, after(&rig, -90000, 10000));
	KUNIT_EXPECT_EQ(test, S16_MIN, after(&rig, -90000, 10000));
	KUNIT_EXPECT_EQ(test, 10000, after(&rig, 10000, 1000));
}

static void a_sag_that_uses_no_charge_is_no_load(struct kunit *test)
{
	struct rig rig = parked_pack(70);
	struct unu_frame frame = frame_of(&rig, UNU_BATTERY_STATE_ACTIVE);

	frame.voltage_mv -= 4500;
	flow(&rig, 0, 10000);
	KUNIT_EXPECT_EQ(test, UNSURE, show(&rig, frame));
	flow(&rig, 0, 3000);
	KUNIT_EXPECT_EQ(test, 0, show(&rig, frame));
}

static void nor_is_one_that_comes_with_a_jump_of_the_gauge(struct kunit *test)
{
	struct rig rig = parked_pack(70);
	struct unu_frame frame = frame_of(&rig, UNU_BATTERY_STATE_ACTIVE);

	frame.voltage_mv -= 4500;
	frame.remaining_mah -= 400;
	flow(&rig, 0, 10000);
	KUNIT_EXPECT_EQ(test, UNSURE, show(&rig, frame));
}

/* As on a scooter, where a pack that had cut out showed +29496 mA. */
static void a_pack_that_has_just_tripped_is_not_charging(struct kunit *test)
{
	struct rig rig = parked_pack(70);

	flow(&rig, -36040, 10000);
	KUNIT_EXPECT_EQ(test, -36040, show(&rig, frame_of(&rig, UNU_BATTERY_STATE_IDLE)));
}

static void one_that_is_first_read_while_off_is_taken_as_it_reads(struct kunit *test)
{
	struct rig rig = unread_pack(70);

	flow(&rig, -5000, 0);
	KUNIT_EXPECT_EQ(test, -5000, show(&rig, frame_of(&rig, UNU_BATTERY_STATE_IDLE)));
}

static void a_frame_that_stays_the_same_keeps_its_current(struct kunit *test)
{
	struct rig rig = parked_pack(70);
	struct unu_frame frame;
	int i;

	flow(&rig, -65000, 10000);
	frame = frame_of(&rig, UNU_BATTERY_STATE_ACTIVE);
	for (i = 0; i < 5; i++) {
		KUNIT_EXPECT_EQ(test, -65000, show(&rig, frame));
		flow(&rig, 0, 3000);
	}
}

/* Braking has given back what the new load took, and the tag then lags behind the pack. */
static void a_tag_that_lags_does_not_overrule_the_sag(struct kunit *test)
{
	int ma, look;

	for (ma = -80000; ma <= -50000; ma += 1000) {
		struct rig rig = parked_pack(80);
		struct unu_frame frame;

		flow(&rig, 10000, 9000);
		flow(&rig, ma, 1000);
		frame = frame_of(&rig, UNU_BATTERY_STATE_ACTIVE);
		for (look = 0; look < 6; look++) {
			KUNIT_ASSERT_EQ_MSG(test, UNSURE, show(&rig, frame), "%d mA", ma);
			flow(&rig, ma, 1000);
		}
		expect_settled(test, &rig, ma, ma);
	}
}

static void a_gauge_at_zero_settles_no_load(struct kunit *test)
{
	struct rig rig = unread_pack(70);
	int look;

	rig.charge = 0;
	for (look = 0; look < 10; look++)
		KUNIT_EXPECT_EQ(test, UNSURE, after(&rig, -60000, 1000));
	for (look = 0; look < 3; look++)
		after(&rig, 0, 1000);
	KUNIT_EXPECT_EQ(test, 0, after(&rig, 0, 1000));
	KUNIT_EXPECT_EQ(test, -60000, after(&rig, -60000, 10000));
}

static void a_known_frame_that_is_wrong_is_given_up_after_30_s(struct kunit *test)
{
	struct rig rig = parked_pack(70);
	int unsure_s = 0;

	rig.meter.known_ma = -WRAP_MA;
	flow(&rig, 0, 10000);
	while (unsure_s < 60 && after(&rig, -40, 1000) != -40)
		unsure_s++;
	KUNIT_EXPECT_GE(test, unsure_s, 30);
	KUNIT_EXPECT_LE(test, unsure_s, 33);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(every_step_between_two_loads_is_settled),
	KUNIT_CASE(the_sag_alone_settles_an_ordinary_start),
	KUNIT_CASE(a_pack_that_is_first_read_in_a_ride_takes_close_looks),
	KUNIT_CASE(a_ride_between_two_reads_at_rest_is_no_load),
	KUNIT_CASE(no_ride_gives_a_wrong_current_and_it_is_seldom_unsure),
	KUNIT_CASE(a_field_that_saturates_is_taken_as_it_reads),
	KUNIT_CASE(a_sag_that_uses_no_charge_is_no_load),
	KUNIT_CASE(nor_is_one_that_comes_with_a_jump_of_the_gauge),
	KUNIT_CASE(a_pack_that_has_just_tripped_is_not_charging),
	KUNIT_CASE(one_that_is_first_read_while_off_is_taken_as_it_reads),
	KUNIT_CASE(a_frame_that_stays_the_same_keeps_its_current),
	KUNIT_CASE(a_tag_that_lags_does_not_overrule_the_sag),
	KUNIT_CASE(a_gauge_at_zero_settles_no_load),
	KUNIT_CASE(a_known_frame_that_is_wrong_is_given_up_after_30_s),
	{},
};

static struct kunit_suite suite = { .name = "unu_ammeter", .test_cases = cases };
kunit_test_suite(suite);
