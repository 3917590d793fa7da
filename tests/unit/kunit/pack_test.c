// SPDX-License-Identifier: GPL-2.0

#include <kunit/test.h>

#include "../../../kernel/pack/pack.c"
#include "fixtures.h"

static const struct unu_tag_id tag = { UNU_TAG_TYPE2, 4, { 1, 2, 3, 4 } };

static void read_state(struct unu_pack *pack, enum unu_battery_state state, int ms)
{
	struct unu_frame frame = healthy_frame(state);

	pack->read_began = MS(ms);
	unu_pack_read(pack, &frame, MS(ms), ms);
}

static void send(struct unu_pack *pack, enum unu_command command, int ms)
{
	unu_pack_wrote(pack, command, 0, MS(ms));
}

static int idle_pack_init(struct kunit *test)
{
	struct unu_pack *pack = kunit_kzalloc(test, sizeof(*pack), GFP_KERNEL);

	if (!pack)
		return -ENOMEM;
	test->priv = pack;

	pack->timeout_ms = 75000;
	unu_pack_arrived(pack, &tag);
	read_state(pack, UNU_BATTERY_STATE_IDLE, 0);
	return 0;
}

static s64 ms_until_removed(struct unu_pack *pack, bool can_leave)
{
	ktime_t now = 0;

	while (pack->presence != UNU_PRESENCE_EMPTY) {
		now += MS(unu_pack_begin_poll(pack, 12, now));
		unu_pack_silent(pack, can_leave, now);
	}
	return ktime_to_ms(now);
}

static void removal_takes_a_wholly_silent_search(struct kunit *test)
{
	struct unu_pack *pack = test->priv;

	KUNIT_EXPECT_EQ(test, 300, ms_until_removed(pack, true));
	KUNIT_EXPECT_NULL(test, unu_pack_sample(pack));
	unu_pack_arrived(pack, &tag);
	send(pack, UNU_COMMAND_ON, 0);
	KUNIT_EXPECT_EQ(test, 3325, ms_until_removed(pack, true));
	KUNIT_EXPECT_FALSE(test, unu_pack_may_be_live(pack));
	unu_pack_arrived(pack, &tag);
	pack->timeout_ms = 50325;
	KUNIT_EXPECT_EQ(test, 50325, ms_until_removed(pack, false));

	/* One long poll is not three, and an answer starts the count again. */
	unu_pack_arrived(pack, &tag);
	unu_pack_begin_poll(pack, 12, 0);
	unu_pack_silent(pack, true, MS(1000));
	unu_pack_silent(pack, true, MS(2000));
	unu_pack_answered(pack);
	unu_pack_silent(pack, true, MS(3000));
	KUNIT_EXPECT_EQ(test, UNU_PRESENCE_PACK, pack->presence);
}

/* The worker has no real-time priority, so its first polls can take any time. */
static void a_live_pack_is_not_gone_before_the_restart(struct kunit *test)
{
	struct unu_pack *pack = test->priv;
	int ms;

	send(pack, UNU_COMMAND_ON, 0);
	for (ms = 0; ms <= 4000; ms += 2000) {
		unu_pack_begin_poll(pack, 12, MS(ms));
		KUNIT_EXPECT_EQ(test, ms == 4000, unu_pack_silent(pack, true, MS(ms + 250)));
	}
	KUNIT_EXPECT_EQ(test, UNU_PRESENCE_PACK, pack->presence);
	KUNIT_EXPECT_TRUE(test, unu_pack_may_be_live(pack));
}

static void silence_under_a_closed_seatbox_has_its_stages(struct kunit *test)
{
	static const struct {
		int ms;
		u32 conditions;
		bool power_cycle;
		bool gone;
	} polls[] = {
		{ 299 },
		{ 300, UNU_BATTERY_COND_SILENT },
		{ 301, UNU_BATTERY_COND_SILENT, true },
		{ 9999, UNU_BATTERY_COND_SILENT },
		{ 10000, UNU_BATTERY_COND_SILENT | UNU_BATTERY_COND_MISSING, true },
		{ 19999, UNU_BATTERY_COND_SILENT | UNU_BATTERY_COND_MISSING },
		{ 20000, UNU_BATTERY_COND_SILENT | UNU_BATTERY_COND_MISSING, true },
		{ 74999, UNU_BATTERY_COND_SILENT | UNU_BATTERY_COND_MISSING, true },
		{ 75000, .gone = true },
	};
	struct unu_pack *pack = test->priv;
	int i;

	unu_pack_begin_poll(pack, 12, 0);
	for (i = 0; i < ARRAY_SIZE(polls); i++) {
		KUNIT_EXPECT_EQ(test, polls[i].power_cycle,
				unu_pack_silent(pack, false, MS(polls[i].ms)));
		KUNIT_EXPECT_EQ(test, polls[i].conditions, unu_pack_conditions(pack));
		KUNIT_EXPECT_EQ(test, polls[i].gone, !unu_pack_sample(pack));
	}
}

static void expect_polls(struct kunit *test, unsigned int activation_ms, const char *expected)
{
	struct unu_pack *pack = test->priv;
	ktime_t now = MS(1000);
	char polls[80] = "";
	size_t len = 0;

	unu_pack_arrived(pack, &tag);
	send(pack, UNU_COMMAND_ON, 0);
	while (pack->presence == UNU_PRESENCE_PACK) {
		unsigned int ms = unu_pack_begin_poll(pack, activation_ms, now);

		len += scnprintf(polls + len, sizeof(polls) - len, "%s%u", len ? " " : "", ms);
		now += MS(ms);
		unu_pack_silent(pack, true, now);
	}
	KUNIT_EXPECT_STREQ(test, expected, polls);
}

static void polls_follow_the_tag_and_the_second_allows_for_the_slowest(struct kunit *test)
{
	expect_polls(test, 0, "25 250 25 250 250 250 250 250 250 250 250 250 250 250 250 25");
	expect_polls(test, 12, "25 250 25 250 250 250 250 250 250 250 250 250 250 250 250 25");
	expect_polls(test, 100, "150 250 150 250 250 250 250 250 250 250 250 250 250 250 250 150");
	expect_polls(test, 240, "360 360 360 360 360 360 360 360 360 360 360 360 360");
	expect_polls(test, 480, "500 500 500 500 500 500 500 500 500 500");
}

static void the_number_follows_the_identity(struct kunit *test)
{
	struct unu_frame other = healthy_frame(UNU_BATTERY_STATE_IDLE);
	struct unu_pack *pack = test->priv;
	u32 number = pack->number;

	unu_pack_read_blank(pack);
	read_state(pack, UNU_BATTERY_STATE_IDLE, 1);
	KUNIT_EXPECT_EQ(test, number, pack->number);

	other.serial[15] = '9';
	KUNIT_EXPECT_TRUE(test, unu_pack_wants_second_look(pack, &other));
	unu_pack_read(pack, &other, MS(2), 2);
	KUNIT_EXPECT_NE(test, number, pack->number);

	pack->number = U32_MAX;
	unu_pack_arrived(pack, &tag);
	KUNIT_EXPECT_EQ(test, 1, pack->number);
	read_state(pack, UNU_BATTERY_STATE_IDLE, 3);
	KUNIT_EXPECT_EQ(test, 2, pack->number);
}

static void the_frame_that_confirms_is_read_again(struct kunit *test)
{
	struct unu_frame frame = healthy_frame(UNU_BATTERY_STATE_IDLE);

	KUNIT_EXPECT_FALSE(test, unu_pack_wants_second_look(test->priv, &frame));
	frame.state = UNU_BATTERY_STATE_ACTIVE;
	KUNIT_EXPECT_TRUE(test, unu_pack_wants_second_look(test->priv, &frame));
	read_state(test->priv, UNU_BATTERY_STATE_ACTIVE, 1);
	frame.voltage_mv++;
	KUNIT_EXPECT_FALSE(test, unu_pack_wants_second_look(test->priv, &frame));
}

static void live_from_on_until_a_fresh_frame_denies_it(struct kunit *test)
{
	struct unu_pack *pack = test->priv;

	KUNIT_EXPECT_FALSE(test, unu_pack_may_be_live(pack));
	unu_pack_begin_write(pack, UNU_COMMAND_ON, MS(1000));
	KUNIT_EXPECT_TRUE(test, unu_pack_may_be_live(pack));

	read_state(pack, UNU_BATTERY_STATE_IDLE, 2500);
	KUNIT_EXPECT_TRUE_MSG(test, unu_pack_may_be_live(pack), "the frame may be an old one");
	send(pack, UNU_COMMAND_OFF, 3000);
	read_state(pack, UNU_BATTERY_STATE_IDLE, 3500);
	KUNIT_EXPECT_TRUE_MSG(test, unu_pack_may_be_live(pack), "the OFF may have been lost");
	read_state(pack, UNU_BATTERY_STATE_UNKNOWN, 4000);
	KUNIT_EXPECT_TRUE(test, unu_pack_may_be_live(pack));
	read_state(pack, UNU_BATTERY_STATE_ASLEEP, 5000);
	KUNIT_EXPECT_FALSE(test, unu_pack_may_be_live(pack));
}

static void known_off_takes_a_read_begun_1500_ms_after_the_on(struct kunit *test)
{
	struct unu_frame frame = healthy_frame(UNU_BATTERY_STATE_IDLE);
	struct unu_pack *pack = test->priv;

	read_state(pack, UNU_BATTERY_STATE_ASLEEP, 1);
	unu_pack_begin_write(pack, UNU_COMMAND_ON, MS(900));
	unu_pack_wrote(pack, UNU_COMMAND_ON, -EIO, MS(1000));

	pack->read_began = MS(2499);
	unu_pack_read(pack, &frame, MS(2600), 0);
	KUNIT_EXPECT_FALSE(test, unu_pack_may_get_inserted(pack));
	pack->read_began = MS(2500);
	unu_pack_read(pack, &frame, MS(2600), 0);
	KUNIT_EXPECT_TRUE(test, unu_pack_may_get_inserted(pack));
}

static void a_frame_cannot_be_old_after_9_s(struct kunit *test)
{
	struct unu_pack *pack = test->priv;

	send(pack, UNU_COMMAND_ON, 1000);
	read_state(pack, UNU_BATTERY_STATE_IDLE, 8999);
	KUNIT_EXPECT_TRUE(test, unu_pack_may_be_live(pack));
	read_state(pack, UNU_BATTERY_STATE_IDLE, 9000);
	KUNIT_EXPECT_FALSE(test, unu_pack_may_be_live(pack));
}

static void live_for_the_time_out_without_news(struct kunit *test)
{
	struct unu_pack *pack = test->priv;

	read_state(pack, UNU_BATTERY_STATE_ACTIVE, 1000);
	unu_pack_forget(pack);
	KUNIT_EXPECT_EQ(test, MS(76000), unu_pack_expire(pack, MS(75999)));
	KUNIT_EXPECT_TRUE(test, unu_pack_may_be_live(pack));
	KUNIT_EXPECT_EQ(test, KTIME_MAX, unu_pack_expire(pack, MS(76000)));
	KUNIT_EXPECT_FALSE(test, unu_pack_may_be_live(pack));

	pack->timeout_ms = 50000;
	unu_pack_wrote(pack, UNU_COMMAND_ON, -EIO, MS(100000));
	KUNIT_EXPECT_EQ(test, MS(150000), unu_pack_expire(pack, MS(149999)));
}

static void switching_off_is_unexpected_only_while_kept_on(struct kunit *test)
{
	struct unu_pack *pack = test->priv;

	send(pack, UNU_COMMAND_ON, 1000);
	read_state(pack, UNU_BATTERY_STATE_ACTIVE, 2000);
	send(pack, UNU_COMMAND_OFF, 3000);
	read_state(pack, UNU_BATTERY_STATE_IDLE, 4000);
	KUNIT_EXPECT_FALSE(test, pack->switched_off);

	send(pack, UNU_COMMAND_ON, 10000);
	read_state(pack, UNU_BATTERY_STATE_ACTIVE, 11000);
	read_state(pack, UNU_BATTERY_STATE_IDLE, 52999);
	KUNIT_EXPECT_TRUE(test, pack->switched_off);

	send(pack, UNU_COMMAND_ON, 60000);
	read_state(pack, UNU_BATTERY_STATE_ACTIVE, 61000);
	KUNIT_EXPECT_FALSE(test, pack->switched_off);
	read_state(pack, UNU_BATTERY_STATE_IDLE, 103000);
	KUNIT_EXPECT_FALSE_MSG(test, pack->switched_off, "it may have timed out");
}

static void only_an_unread_tag_can_turn_out_foreign(struct kunit *test)
{
	struct unu_pack *pack = test->priv;

	KUNIT_EXPECT_FALSE(test, unu_pack_disown(pack));
	unu_pack_arrived(pack, &tag);
	KUNIT_EXPECT_TRUE(test, unu_pack_disown(pack));
	KUNIT_EXPECT_EQ(test, UNU_PRESENCE_EMPTY, pack->presence);
}

static enum unu_battery_state glitch_with(struct unu_pack *pack, enum unu_battery_state state,
					  int ms)
{
	struct unu_frame frame = { .state = state, .serial = "another" };

	pack->read_began = MS(ms);
	unu_pack_read(pack, &frame, MS(ms), ms);
	return unu_pack_sample(pack)->frame.state;
}

static void a_glitch_shows_a_command_obeyed_and_no_other_change(struct kunit *test)
{
	const enum unu_battery_state idle = UNU_BATTERY_STATE_IDLE;
	const enum unu_battery_state active = UNU_BATTERY_STATE_ACTIVE;
	struct unu_pack *pack = test->priv;
	u32 number = pack->number;

	KUNIT_EXPECT_EQ(test, idle, glitch_with(pack, active, 10000));
	KUNIT_EXPECT_FALSE(test, unu_pack_may_be_live(pack));
	send(pack, UNU_COMMAND_ON, 11000);
	KUNIT_EXPECT_EQ(test, active, glitch_with(pack, active, 12000));
	KUNIT_EXPECT_EQ(test, active, glitch_with(pack, idle, 15000));
	send(pack, UNU_COMMAND_OFF, 16000);
	KUNIT_EXPECT_EQ(test, active, glitch_with(pack, idle, 17499));
	KUNIT_EXPECT_TRUE(test, unu_pack_may_be_live(pack));
	KUNIT_EXPECT_EQ(test, idle, glitch_with(pack, idle, 17500));
	KUNIT_EXPECT_FALSE(test, unu_pack_may_be_live(pack));
	KUNIT_EXPECT_EQ(test, number, pack->number);
}

static void a_glitch_does_not_show_a_faulty_pack_started(struct kunit *test)
{
	struct unu_frame frame = healthy_frame(UNU_BATTERY_STATE_IDLE);
	struct unu_pack *pack = test->priv;

	send(pack, UNU_COMMAND_ON, 10000);
	frame.fault_mask = BIT(13);
	unu_pack_read(pack, &frame, MS(10500), 10500);
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_STATE_IDLE,
			glitch_with(pack, UNU_BATTERY_STATE_ACTIVE, 12000));
}

static void a_check_that_says_off_needs_a_whole_frame_to_agree(struct kunit *test)
{
	struct unu_pack *pack = test->priv;

	send(pack, UNU_COMMAND_ON, 1000);
	read_state(pack, UNU_BATTERY_STATE_ACTIVE, 10000);
	unu_pack_checked(pack, UNU_BATTERY_STATE_IDLE, MS(10000));
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_STATE_IDLE, pack->checked);
	glitch_with(pack, UNU_BATTERY_STATE_IDLE, 10000);
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_STATE_UNKNOWN, pack->checked);

	unu_pack_checked(pack, UNU_BATTERY_STATE_IDLE, MS(11000));
	read_state(pack, UNU_BATTERY_STATE_ACTIVE, 11000);
	KUNIT_EXPECT_EQ(test, UNU_BATTERY_STATE_ACTIVE, pack->checked);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(removal_takes_a_wholly_silent_search),
	KUNIT_CASE(a_live_pack_is_not_gone_before_the_restart),
	KUNIT_CASE(silence_under_a_closed_seatbox_has_its_stages),
	KUNIT_CASE(polls_follow_the_tag_and_the_second_allows_for_the_slowest),
	KUNIT_CASE(the_number_follows_the_identity),
	KUNIT_CASE(the_frame_that_confirms_is_read_again),
	KUNIT_CASE(live_from_on_until_a_fresh_frame_denies_it),
	KUNIT_CASE(known_off_takes_a_read_begun_1500_ms_after_the_on),
	KUNIT_CASE(a_frame_cannot_be_old_after_9_s),
	KUNIT_CASE(live_for_the_time_out_without_news),
	KUNIT_CASE(switching_off_is_unexpected_only_while_kept_on),
	KUNIT_CASE(only_an_unread_tag_can_turn_out_foreign),
	KUNIT_CASE(a_glitch_shows_a_command_obeyed_and_no_other_change),
	KUNIT_CASE(a_glitch_does_not_show_a_faulty_pack_started),
	KUNIT_CASE(a_check_that_says_off_needs_a_whole_frame_to_agree),
	{},
};

static struct kunit_suite suite = { .name = "unu_pack",
				    .init = idle_pack_init,
				    .test_cases = cases };
kunit_test_suite(suite);
