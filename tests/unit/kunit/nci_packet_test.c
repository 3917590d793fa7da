// SPDX-License-Identifier: GPL-2.0

#include <kunit/test.h>

#include "../../../kernel/reader/nci_packet.c"

#define BYTES(...)	   ((const u8[]){ __VA_ARGS__ })
#define RECEIVE(chip, ...) receive(chip, BYTES(__VA_ARGS__), sizeof(BYTES(__VA_ARGS__)))

struct chip {
	struct unu_nci_inbox inbox;
	struct unu_rf rf;
	const struct unu_nci_message *message;
};

static int chip_init(struct kunit *test)
{
	test->priv = kunit_kzalloc(test, sizeof(struct chip), GFP_KERNEL);
	return test->priv ? 0 : -ENOMEM;
}

static int receive(struct chip *chip, const u8 *packet, size_t len)
{
	int err = unu_nci_assemble(&chip->inbox, packet, len, &chip->message);

	if (err || !chip->message || chip->message->type != UNU_NCI_NOTIFICATION)
		return err;
	return unu_nci_apply_notification(&chip->rf, chip->message);
}

static void builds_commands_and_data_segments(struct kunit *test)
{
	u8 packet[8];

	KUNIT_EXPECT_EQ(
		test, 4,
		unu_nci_build(packet, UNU_NCI_COMMAND, UNU_NCI_NXP_STANDBY, false, BYTES(1), 1));
	KUNIT_EXPECT_MEMEQ(test, packet, "\x2f\x00\x01\x01", 4);
	unu_nci_build(packet, UNU_NCI_DATA, UNU_NCI_RF_CONNECTION, true, BYTES(0x30), 1);
	KUNIT_EXPECT_MEMEQ(test, packet, "\x10\x00\x01\x30", 4);
}

static void knows_an_empty_read(struct kunit *test)
{
	KUNIT_EXPECT_TRUE(test, unu_nci_header_is_noise((const u8 *)"\x00\x00\x00"));
	KUNIT_EXPECT_TRUE(test, unu_nci_header_is_noise((const u8 *)"\xff\xff\xff"));
	KUNIT_EXPECT_FALSE(test, unu_nci_header_is_noise((const u8 *)"\x00\x00\x02"));
}

static void joins_segments_around_a_notification(struct kunit *test)
{
	struct chip *chip = test->priv;

	KUNIT_ASSERT_EQ(test, 0, RECEIVE(chip, 0x10, 0x00, 0x02, 'a', 'b'));
	KUNIT_EXPECT_NULL(test, chip->message);
	KUNIT_ASSERT_EQ(test, 0, RECEIVE(chip, 0x60, 0x06, 0x03, 0x01, 0x00, 0x01));
	KUNIT_EXPECT_EQ(test, 1, chip->rf.credits);
	KUNIT_ASSERT_EQ(test, 0, RECEIVE(chip, 0x00, 0x00, 0x01, 'c'));
	KUNIT_ASSERT_NOT_NULL(test, chip->message);
	KUNIT_EXPECT_EQ(test, 3, chip->message->len);
	KUNIT_EXPECT_MEMEQ(test, chip->message->payload, "abc", 3);
}

static void refuses_nonsense(struct kunit *test)
{
	struct chip *chip = test->priv;

	KUNIT_EXPECT_EQ(test, -EPROTO, RECEIVE(chip, 0x40, 0x00));
	KUNIT_EXPECT_EQ(test, -EPROTO, RECEIVE(chip, 0x40, 0x00, 0x02, 0x00));
	KUNIT_EXPECT_EQ(test, -EPROTO, RECEIVE(chip, 0x20, 0x00, 0x01, 0x00));
	KUNIT_EXPECT_EQ(test, -EPROTO, RECEIVE(chip, 0x40, 0x00, 0x00));
	KUNIT_EXPECT_EQ(test, -EPROTO, RECEIVE(chip, 0x60, 0x06, 0x03, 0x02, 0x00, 0x01));
	KUNIT_EXPECT_EQ(test, -EPROTO, RECEIVE(chip, 0x61, 0x05, 0x02, 0x01, 0x01));
	KUNIT_EXPECT_EQ(test, UNU_RF_IDLE, chip->rf.state);

	KUNIT_EXPECT_EQ(test, 0, RECEIVE(chip, 0x50, 0x01, 0x01, 0x00));
	KUNIT_EXPECT_EQ(test, -EPROTO, RECEIVE(chip, 0x40, 0x02, 0x01, 0x00));
}

static void refuses_an_endless_message(struct kunit *test)
{
	u8 packet[UNU_NCI_HEADER_LEN + 200] = { 0x10, 0x00, 200 };

	KUNIT_EXPECT_EQ(test, 0, receive(test->priv, packet, sizeof(packet)));
	KUNIT_EXPECT_EQ(test, -EMSGSIZE, receive(test->priv, packet, sizeof(packet)));
}

static void follows_a_captured_activation(struct kunit *test)
{
	static const u8 packet[] = { 0x61, 0x05, 0x17, 0x01, 0x01, 0x02, 0x00, 0xff, 0x01,
				     0x0c, 0x44, 0x00, 0x07, 0x04, 0x11, 0x22, 0x33, 0x44,
				     0x55, 0x66, 0x01, 0x00, 0x00, 0x00, 0x00, 0x00 };
	struct chip *chip = test->priv;

	KUNIT_ASSERT_EQ(test, 0, receive(chip, packet, sizeof(packet)));
	KUNIT_EXPECT_EQ(test, UNU_RF_ACTIVE, chip->rf.state);
	KUNIT_EXPECT_EQ(test, UNU_TAG_TYPE2, chip->rf.active.id.type);
	KUNIT_EXPECT_EQ(test, 7, chip->rf.active.id.uid_len);
	KUNIT_EXPECT_MEMEQ(test, chip->rf.active.id.uid, "\x04\x11\x22\x33\x44\x55\x66", 7);
	KUNIT_EXPECT_EQ(test, 1, chip->rf.credits);
	KUNIT_EXPECT_EQ(test, 255, chip->rf.max_payload);

	RECEIVE(chip, 0x61, 0x06, 0x02, 0x01, 0x00);
	KUNIT_EXPECT_EQ(test, UNU_RF_AWAITING_SELECT, chip->rf.state);
	RECEIVE(chip, 0x61, 0x06, 0x02, 0x00, 0x00);
	KUNIT_EXPECT_EQ(test, UNU_RF_IDLE, chip->rf.state);
}

static void tells_tag_types_apart(struct kunit *test)
{
	u8 packet[] = { 0x61, 0x05, 0x0e, 1, 0x02, 0x04, 0x00, 0xff, 1, 7, 0x44, 0, 4, 1, 2, 3, 4 };
	struct chip *chip = test->priv;

	KUNIT_ASSERT_EQ(test, 0, receive(chip, packet, sizeof(packet)));
	KUNIT_EXPECT_EQ(test, UNU_TAG_TYPE4, chip->rf.active.id.type);

	packet[4] = UNU_NCI_INTERFACE_FRAME;
	KUNIT_ASSERT_EQ(test, 0, receive(chip, packet, sizeof(packet)));
	KUNIT_EXPECT_EQ(test, UNU_TAG_OTHER, chip->rf.active.id.type);

	packet[12] = 10;
	KUNIT_EXPECT_EQ(test, -EPROTO, receive(chip, packet, sizeof(packet)));
}

static void lists_several_targets(struct kunit *test)
{
	u8 packet[] = { 0x61, 0x03, 0x0c, 1, 0x02, 0x00, 7, 0x44, 0, 4, 1, 2, 3, 4, MORE_TARGETS };
	struct chip *chip = test->priv;
	int i;

	chip->rf.state = UNU_RF_DISCOVERING;
	for (i = 0; i < UNU_NCI_TARGETS_MAX + 1; i++)
		KUNIT_ASSERT_EQ(test, 0, receive(chip, packet, sizeof(packet)));
	KUNIT_EXPECT_EQ(test, UNU_RF_DISCOVERING, chip->rf.state);

	packet[sizeof(packet) - 1] = 0x00;
	KUNIT_ASSERT_EQ(test, 0, receive(chip, packet, sizeof(packet)));
	KUNIT_EXPECT_EQ(test, UNU_RF_AWAITING_SELECT, chip->rf.state);
	KUNIT_EXPECT_EQ(test, UNU_NCI_TARGETS_MAX, chip->rf.target_count);
}

static void reports_a_reboot(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, -ECONNRESET, RECEIVE(test->priv, 0x60, 0x00, 0x02, 0xa0, 0x00));
}

static void parses_settings(struct kunit *test)
{
	struct chip *chip = test->priv;
	const u8 *value;

	RECEIVE(chip, 0x40, 0x03, 0x06, 0x00, 0x01, 0xa0, 0x03, 0x01, 0x08);
	KUNIT_ASSERT_EQ(test, 1,
			unu_nci_parse_parameter(chip->message, BYTES(0xa0, 0x03), 2, &value));
	KUNIT_EXPECT_EQ(test, 0x08, *value);
	KUNIT_EXPECT_EQ(test, -EPROTO,
			unu_nci_parse_parameter(chip->message, BYTES(0xa0, 0x40), 2, &value));

	RECEIVE(chip, 0x4f, 0x14, 0x04, 0x00, 0x02, 0x23, 0x00);
	KUNIT_ASSERT_EQ(test, 2, unu_nci_parse_rf_entry(chip->message, &value));
	KUNIT_EXPECT_EQ(test, 0x23, *value);
	RECEIVE(chip, 0x4f, 0x14, 0x01, 0x09);
	KUNIT_EXPECT_EQ(test, 0, unu_nci_parse_rf_entry(chip->message, &value));

	/* A payload misread as zeros or 0xff must not pass for a setting that differs. */
	RECEIVE(chip, 0x4f, 0x14, 0x04, 0x00, 0x00, 0x00, 0x00);
	KUNIT_EXPECT_EQ(test, -EPROTO, unu_nci_parse_rf_entry(chip->message, &value));
	RECEIVE(chip, 0x4f, 0x14, 0x04, 0xff, 0xff, 0xff, 0xff);
	KUNIT_EXPECT_EQ(test, -EPROTO, unu_nci_parse_rf_entry(chip->message, &value));
}

static void the_chips_own_errors_fail_no_select(struct kunit *test)
{
	struct chip *chip = test->priv;
	u8 status;

	for (status = 0xe0; status <= 0xe4; status++) {
		chip->rf.select_failed = false;
		KUNIT_EXPECT_EQ(test, 0, RECEIVE(chip, 0x60, 0x07, 0x01, status));
		KUNIT_EXPECT_EQ(test, status == 0xe0 || status == 0xe4, chip->rf.select_failed);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(builds_commands_and_data_segments),
	KUNIT_CASE(knows_an_empty_read),
	KUNIT_CASE(joins_segments_around_a_notification),
	KUNIT_CASE(refuses_nonsense),
	KUNIT_CASE(refuses_an_endless_message),
	KUNIT_CASE(follows_a_captured_activation),
	KUNIT_CASE(tells_tag_types_apart),
	KUNIT_CASE(lists_several_targets),
	KUNIT_CASE(reports_a_reboot),
	KUNIT_CASE(parses_settings),
	KUNIT_CASE(the_chips_own_errors_fail_no_select),
	{},
};

static struct kunit_suite suite = { .name = "unu_nci_packet",
				    .init = chip_init,
				    .test_cases = cases };
kunit_test_suite(suite);
