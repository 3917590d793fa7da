// SPDX-License-Identifier: GPL-2.0

#include <kunit/test.h>

#include "../../../kernel/reader/tag_codec.c"

static void encodes_both_types(struct kunit *test)
{
	u8 request[UNU_TAG_REQUEST_MAX];

	KUNIT_EXPECT_EQ(test, 2, unu_tag_encode_read(request, UNU_TAG_TYPE2, 0x0300));
	KUNIT_EXPECT_MEMEQ(test, request, "\x30\xc0", 2);
	KUNIT_EXPECT_EQ(test, 6, unu_tag_encode_write(request, UNU_TAG_TYPE2, 0x0330, "PPPP"));
	KUNIT_EXPECT_MEMEQ(test, request, "\xa2\xccPPPP", 6);
	KUNIT_EXPECT_EQ(test, 5, unu_tag_encode_read(request, UNU_TAG_TYPE4, 0x0310));
	KUNIT_EXPECT_MEMEQ(test, request, "\x00\xb0\x03\x10\x10", 5);
	KUNIT_EXPECT_EQ(test, 9, unu_tag_encode_write(request, UNU_TAG_TYPE4, 0x0330, "PPPP"));
	KUNIT_EXPECT_MEMEQ(test, request, "\x00\xd6\x03\x30\x04PPPP", 9);
}

static void tells_data_by_its_length(struct kunit *test)
{
	u8 reply[UNU_TAG_BLOCK_LEN + 1] = {};
	unsigned int first;

	for (first = 0; first <= 0xff; first++) {
		reply[0] = first;
		KUNIT_EXPECT_EQ(test, 0, unu_tag_check_reply(UNU_TAG_TYPE2, reply, 17, 16));
	}
	KUNIT_EXPECT_EQ(test, -EBADMSG, unu_tag_check_reply(UNU_TAG_TYPE2, reply, 16, 16));
	reply[UNU_TAG_BLOCK_LEN] = 0x02;
	KUNIT_EXPECT_EQ(test, -EBADMSG, unu_tag_check_reply(UNU_TAG_TYPE2, reply, 17, 16));
}

static void sorts_short_replies(struct kunit *test)
{
	static const struct {
		enum unu_tag_type type;
		u8 reply[2];
		int to_write, to_read;
	} replies[] = {
		{ UNU_TAG_TYPE2, { 0x0a, 0x00 }, 0, -EBADMSG },
		{ UNU_TAG_TYPE2, { 0x0a, 0x02 }, -EBADMSG, -EBADMSG },
		{ UNU_TAG_TYPE2, { 0x03, 0x00 }, -EBUSY, -EBUSY },
		{ UNU_TAG_TYPE2, { 0x00, 0x00 }, -EMEDIUMTYPE, -EMEDIUMTYPE },
		{ UNU_TAG_TYPE2, { 0xff, 0xff }, -EBADMSG, -EBADMSG },
		{ UNU_TAG_TYPE4, { 0x90, 0x00 }, 0, -EBADMSG },
		{ UNU_TAG_TYPE4, { 0x69, 0x86 }, -ENOENT, -ENOENT },
		{ UNU_TAG_TYPE4, { 0x69, 0x85 }, -EBUSY, -EBUSY },
		{ UNU_TAG_TYPE4, { 0x03, 0x00 }, -EBUSY, -EBUSY },
		{ UNU_TAG_TYPE4, { 0x6a, 0x82 }, -EMEDIUMTYPE, -EMEDIUMTYPE },
		{ UNU_TAG_TYPE4, { 0x00, 0x00 }, -EBADMSG, -EBADMSG },
	};
	int i;

	for (i = 0; i < ARRAY_SIZE(replies); i++) {
		KUNIT_EXPECT_EQ_MSG(test, replies[i].to_write,
				    unu_tag_check_reply(replies[i].type, replies[i].reply, 2, 0),
				    "row %d", i);
		KUNIT_EXPECT_EQ_MSG(test, replies[i].to_read,
				    unu_tag_check_reply(replies[i].type, replies[i].reply, 2, 16),
				    "row %d", i);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(encodes_both_types),
	KUNIT_CASE(tells_data_by_its_length),
	KUNIT_CASE(sorts_short_replies),
	{},
};

static struct kunit_suite suite = { .name = "unu_tag_codec", .test_cases = cases };
kunit_test_suite(suite);
