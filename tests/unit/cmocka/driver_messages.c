// SPDX-License-Identifier: GPL-2.0
/* Decoding the kernel's messages. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <errno.h>
#include <netlink/genl/genl.h>
#include <string.h>

#include "lib/slot_state.h"
#include "support/messages.h"
#include "lib/base.h"

#define FAMILY 40

static struct driver_message decoded;
static char cause[DRIVER_CAUSE_SIZE];

static int decode_at(struct nl_msg *msg, uint64_t now_ms)
{
	int r = driver_decode(nlmsg_hdr(msg), now_ms, &decoded, cause);

	nlmsg_free(msg);
	return r;
}

static int decode(struct nl_msg *msg)
{
	return decode_at(msg, MESSAGE_SENT_AT_MS);
}

static void assert_refused(struct nl_msg *msg, const char *flaw)
{
	char expected[DRIVER_CAUSE_SIZE];

	snprintf(expected, sizeof(expected), "bad netlink message: %s", flaw);
	assert_int_equal(decode(msg), -EBADMSG);
	assert_string_equal(cause, expected);
}

/* Each number is 10 more than its attribute's type. @omit has a bit for each one to leave out. */
static struct nl_msg *with_sample(uint32_t omit, int type, const void *value, int len)
{
	struct nl_msg *msg = message_state(FAMILY, 1, 5);
	struct nlattr *nest;

	nla_put_u32(msg, UNU_BATTERY_A_PACK, 7);
	nest = nla_nest_start(msg, UNU_BATTERY_A_SAMPLE);
	nla_put_u64(msg, UNU_BATTERY_SAMPLE_A_TIME_MS, 1700000000123);
	nla_put_u64(msg, UNU_BATTERY_SAMPLE_A_AGE_MS, 5000000000);
	for (int a = UNU_BATTERY_SAMPLE_A_FLAGS; a <= UNU_BATTERY_SAMPLE_A_FW_MINOR; a++) {
		if (!(omit & BIT(a)))
			nla_put_u32(msg, a, a + 10);
	}
	nla_put_string(msg, UNU_BATTERY_SAMPLE_A_SERIAL, "T-UNU21060400010");
	if (value)
		nla_put(msg, type, len, value);
	nla_nest_end(msg, nest);
	return msg;
}

static void test_empty_slot(void **unused)
{
	assert_int_equal(decode(message_state(FAMILY, 1, 1ULL << 40)), 0);
	assert_int_equal(decoded.command, UNU_BATTERY_CMD_STATE);
	assert_int_equal(decoded.state.slot, 1);
	assert_int_equal(decoded.state.generation, 1ULL << 40);
	assert_int_equal(decoded.state.reader, UNU_BATTERY_READER_READY);
	assert_int_equal(decoded.state.step, UNU_BATTERY_STEP_HEARTBEAT);
	assert_int_equal(decoded.state.flags, UNU_BATTERY_F_PENDING);
	assert_int_equal(decoded.state.conditions, UNU_BATTERY_COND_SWITCHED_OFF);
	assert_false(decoded.state.pack || decoded.state.has_sample || decoded.state.has_request ||
		     decoded.state.has_stats);
	assert_int_equal(decoded.state.timeout_ms, 60000);
	assert_false(decoded.state.dropped || decoded.state.note);
}

static void test_time_out_drop_and_note(void **unused)
{
	struct nl_msg *msg = message_state(FAMILY, 0, 1);

	nla_put_u32(msg, UNU_BATTERY_A_TIMEOUT_MS, 75000);
	nla_put_u32(msg, UNU_BATTERY_A_DROPPED, UNU_BATTERY_DROP_UNSURE);
	nla_put_u32(msg, UNU_BATTERY_A_NOTE, UINT32_MAX);
	nla_put_u64(msg, UNU_BATTERY_A_ON_AGE_MS, 1ULL << 33);
	assert_int_equal(decode(msg), 0);
	assert_int_equal(decoded.state.on_age_ms, 1ULL << 33);
	assert_int_equal(decoded.state.timeout_ms, 75000);
	assert_int_equal(decoded.state.dropped, UNU_BATTERY_DROP_UNSURE);
	assert_int_equal(decoded.state.note, UINT32_MAX);

	msg = message_state(FAMILY, 0, 1);
	nla_put_u16(msg, UNU_BATTERY_A_TIMEOUT_MS, 1);
	assert_refused(msg, "state->timeout_ms has the wrong length");

	/* The time-out comes last, and this cuts it off. */
	msg = message_state(FAMILY, 0, 1);
	nlmsg_hdr(msg)->nlmsg_len -= nla_total_size(sizeof(uint32_t));
	assert_refused(msg, "state->timeout_ms is missing");
}

/* Each number is 10 more than its attribute's type, and @last is the last of them. */
static struct nl_msg *with_wait(int wait, int last)
{
	struct nl_msg *msg = message_state(FAMILY, 0, 1);
	struct nlattr *waits = nla_nest_start(msg, UNU_BATTERY_A_WAITS);
	struct nlattr *nest = nla_nest_start(msg, wait);

	for (int a = UNU_BATTERY_WAIT_A_COUNT; a <= last; a++)
		nla_put_u32(msg, a, a + 10);
	nla_nest_end(msg, nest);
	nla_nest_end(msg, waits);
	return msg;
}

static void test_waits(void **unused)
{
	const struct slot_wait *wait = &decoded.state.waits[UNU_BATTERY_WAIT_STATE];

	assert_int_equal(decode(with_wait(UNU_BATTERY_WAIT_STATE, UNU_BATTERY_WAIT_A_MAX + 1)), 0);
	assert_true(wait->count == 11 && wait->least_us == 12 && wait->greatest_us == 13);
	assert_int_equal(decoded.state.waits[UNU_BATTERY_WAIT_BOOT].count, 0);

	assert_int_equal(decode(with_wait(UNU_BATTERY_WAIT_MAX + 1, UNU_BATTERY_WAIT_A_COUNT)), 0);
	assert_int_equal(wait->count, 0);

	assert_refused(with_wait(UNU_BATTERY_WAIT_BOOT, UNU_BATTERY_WAIT_A_LEAST_US),
		       "state->waits[i].greatest_us is missing");
}

static void test_each_sample_value_reaches_its_member(void **unused)
{
	const struct slot_sample *s = &decoded.state.sample;

	assert_int_equal(decode(with_sample(0, UNU_BATTERY_SAMPLE_A_DATE, "2021-06-04", 11)), 0);

	const uint32_t in_order[] = { s->flags,	  s->state,	    s->voltage_mv, s->current_ma,
				      s->charge,  s->remaining_mah, s->full_mah,   s->health,
				      s->cycles,  s->fault_mask,    s->temp[0],	   s->temp[1],
				      s->temp[2], s->temp[3],	    s->fw_major,   s->fw_minor };

	for (size_t i = 0; i < ARRAY_SIZE(in_order); i++)
		assert_int_equal(in_order[i], UNU_BATTERY_SAMPLE_A_FLAGS + i + 10);
	assert_true(decoded.state.has_sample && s->has_readings);
	assert_int_equal(s->time_ms, 1700000000123);
	assert_int_equal(s->age_ms, 5000000000);
	assert_string_equal(s->serial, "T-UNU21060400010");
	assert_string_equal(s->date, "2021-06-04");
}

static void test_readings_come_together_or_not_at_all(void **unused)
{
	uint32_t some = BIT(UNU_BATTERY_SAMPLE_A_VOLTAGE_MV) | BIT(UNU_BATTERY_SAMPLE_A_TEMP0);
	uint32_t rest = BIT(UNU_BATTERY_SAMPLE_A_CURRENT_MA) | BIT(UNU_BATTERY_SAMPLE_A_TEMP1) |
			BIT(UNU_BATTERY_SAMPLE_A_TEMP2) | BIT(UNU_BATTERY_SAMPLE_A_TEMP3);

	assert_int_equal(decode(with_sample(some | rest, 0, NULL, 0)), 0);
	assert_false(decoded.state.sample.has_readings);
	assert_refused(with_sample(some, 0, NULL, 0), "sample->voltage_mv is missing");
	assert_refused(with_sample(BIT(UNU_BATTERY_SAMPLE_A_TEMP3), 0, NULL, 0),
		       "sample->temp[i] is missing");
}

static void test_text_is_made_printable(void **unused)
{
	assert_int_equal(decode(with_sample(0, UNU_BATTERY_SAMPLE_A_SERIAL, "a\033[2J\n\xff", 7)),
			 0);
	assert_string_equal(decoded.state.sample.serial, "a?[2J??");
}

static void test_bad_samples_name_their_flaw(void **unused)
{
	const uint32_t charge = 101;

	assert_refused(with_sample(BIT(UNU_BATTERY_SAMPLE_A_STATE), 0, NULL, 0),
		       "sample->state is missing");
	assert_refused(with_sample(0, UNU_BATTERY_SAMPLE_A_CYCLES, "ab", 2),
		       "sample->cycles has the wrong length");
	assert_refused(with_sample(0, UNU_BATTERY_SAMPLE_A_CHARGE, &charge, 4),
		       "sample->charge is over 100");
	assert_refused(with_sample(0, UNU_BATTERY_SAMPLE_A_SERIAL, "T-UNU210604000100", 18),
		       "sample->serial has the wrong length");
}

static void test_bad_states_name_their_flaw(void **unused)
{
	struct nl_msg *msg;

	assert_refused(message_start(FAMILY, UNU_BATTERY_CMD_STATE),
		       "message->state.slot is missing");
	assert_refused(message_state(FAMILY, 2, 1), "the slot is out of range");
	assert_refused(message_gone(FAMILY, 2, 1), "the slot is out of range");
	assert_refused(nlmsg_alloc(), "the header is cut short");

	msg = message_state(FAMILY, 0, 1);
	nlmsg_hdr(msg)->nlmsg_len--;
	assert_refused(msg, "an attribute is cut short");

	msg = message_state(FAMILY, 0, 1);
	nla_put(msg, UNU_BATTERY_A_UID, 11, "0123456789a");
	assert_refused(msg, "state->uid has the wrong length");

	msg = with_sample(0, 0, NULL, 0);
	nla_put_u32(msg, UNU_BATTERY_A_PACK, 0);
	assert_refused(msg, "a sample has no pack");
}

static void test_what_is_unknown_is_skipped(void **unused)
{
	struct nl_msg *msg = with_sample(0, UNU_BATTERY_SAMPLE_A_MAX + 1, "new", 3);
	struct nlattr *nest = nla_nest_start(msg, UNU_BATTERY_A_STATS);

	nla_put_u32(msg, UNU_BATTERY_STAT_MAX, 9);
	nla_put_u64(msg, UNU_BATTERY_STAT_MAX + 1, 1);
	nla_nest_end(msg, nest);
	nla_put_u8(msg, UNU_BATTERY_A_MAX + 1, 1);
	assert_int_equal(decode(msg), 0);
	assert_true(decoded.state.has_stats);
	assert_int_equal(decoded.state.stats[UNU_BATTERY_STAT_MAX], 9);

	assert_int_equal(decode(message_start(FAMILY, UNU_BATTERY_CMD_MAX + 1)), 0);
}

static void test_packet(void **unused)
{
	struct slot_packet packet = packet_from_text("> 20 00 01 00");

	packet.slot = 1;
	packet.number = 77;
	packet.time_us = 1700000000123456;
	assert_int_equal(decode(message_packet(FAMILY, &packet)), 0);
	assert_true(decoded.packet.slot == 1 && decoded.packet.number == 77);
	assert_true(decoded.packet.from_host && decoded.packet.time_us == packet.time_us);
	assert_int_equal(decoded.packet.len, 4);
	assert_memory_equal(decoded.packet.data, packet.data, 4);
}

/* The lease has 17 s left, and the last ON was 3 s ago. */
static struct nl_msg *running_pack(void)
{
	struct nl_msg *msg = with_sample(0, 0, NULL, 0);
	struct nlattr *nest = nla_nest_start(msg, UNU_BATTERY_A_REQUEST);

	nla_put_u32(msg, UNU_BATTERY_REQUEST_A_POWER, 1);
	nla_put_u32(msg, UNU_BATTERY_REQUEST_A_SEATBOX_OPEN, 0);
	nla_put_u32(msg, UNU_BATTERY_REQUEST_A_INTERVAL_MS, 10000);
	nla_put_u32(msg, UNU_BATTERY_REQUEST_A_LEASE_MS, 17000);
	nla_nest_end(msg, nest);
	nla_put_u64(msg, UNU_BATTERY_A_ON_AGE_MS, 3000);
	return msg;
}

static void test_ages_include_the_wait_in_the_socket(void **unused)
{
	const struct slot_state *state = &decoded.state;

	assert_int_equal(decode_at(running_pack(), MESSAGE_SENT_AT_MS + 5000), 0);
	assert_int_equal(state->sample.age_ms, 5000005000);
	assert_int_equal(state->sample.read_at_ms, MESSAGE_SENT_AT_MS - 5000000000);
	assert_int_equal(state->on_age_ms, 8000);
	assert_int_equal(state->lease_ms, 12000);

	assert_int_equal(decode_at(running_pack(), MESSAGE_SENT_AT_MS + 20000), 0);
	assert_int_equal(state->sample.read_at_ms, MESSAGE_SENT_AT_MS - 5000000000);
	assert_int_equal(state->lease_ms, 0);

	/* Without an ON or a sample, there is nothing to grow old. */
	assert_int_equal(decode_at(message_state(FAMILY, 0, 1), MESSAGE_SENT_AT_MS + 5000), 0);
	assert_false(state->on_age_ms || state->sample.age_ms || state->sample.read_at_ms);
}

static void test_family(void **unused)
{
	const struct driver_family *family = &decoded.family;

	assert_int_equal(decode(message_family("unu_battery2", 30, 7)), 0);
	assert_int_equal(family->id, 0);
	assert_int_equal(decode(message_family(UNU_BATTERY_GENL_NAME, FAMILY, 7)), 0);
	assert_true(family->id == FAMILY && family->events_group == 41 &&
		    family->trace_group == 42);
	assert_int_equal(family->version, 7);
	assert_int_equal(decoded.command, 0);
}

static void assert_cause(int type, int error, const char *text, const char *expected)
{
	assert_int_equal(decode(message_refusal(type, error, text)), error);
	assert_string_equal(cause, expected);
}

static void test_refusals_carry_the_kernels_text(void **unused)
{
	assert_cause(NLMSG_ERROR, -ESTALE, "another pack", "another pack");
	assert_cause(NLMSG_ERROR, -ENODEV, "no such\nslot", "no such?slot");
	assert_cause(NLMSG_DONE, -EINVAL, "bad dump", "bad dump");
	assert_cause(NLMSG_DONE, 0, NULL, "");
	assert_cause(NLMSG_ERROR, -ENOMEM, NULL, strerror(ENOMEM));
	assert_cause(NLMSG_ERROR, -EPERM, NULL, "no privilege: this needs CAP_NET_ADMIN");
	assert_refused(message_refusal(NLMSG_ERROR, 1, NULL), "it has no error number");
	assert_refused(nlmsg_alloc_simple(NLMSG_ERROR, 0), "it has no error number");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_empty_slot),
		cmocka_unit_test(test_time_out_drop_and_note),
		cmocka_unit_test(test_waits),
		cmocka_unit_test(test_each_sample_value_reaches_its_member),
		cmocka_unit_test(test_readings_come_together_or_not_at_all),
		cmocka_unit_test(test_text_is_made_printable),
		cmocka_unit_test(test_bad_samples_name_their_flaw),
		cmocka_unit_test(test_bad_states_name_their_flaw),
		cmocka_unit_test(test_what_is_unknown_is_skipped),
		cmocka_unit_test(test_packet),
		cmocka_unit_test(test_ages_include_the_wait_in_the_socket),
		cmocka_unit_test(test_family),
		cmocka_unit_test(test_refusals_carry_the_kernels_text),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
