// SPDX-License-Identifier: GPL-2.0
/* Decoding the kernel's messages and encoding ours. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <errno.h>
#include <netlink/genl/genl.h>
#include <string.h>

#include "driver/decode.h"
#include "driver/encode.h"
#include "driver/verdict.h"
#include "support/messages.h"

#define FAMILY 40

static struct driver_message decoded;
static struct cause cause;

static int decode(struct nl_msg *msg)
{
	int r = decode_message(nlmsg_hdr(msg), &decoded, &cause);

	nlmsg_free(msg);
	return r;
}

static void assert_refused(struct nl_msg *msg, const char *why)
{
	assert_int_equal(decode(msg), -EBADMSG);
	assert_string_equal(cause.text, why);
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
	assert_refused(msg, "state: timeout_ms has the wrong length");

	/* The time-out comes last, and this cuts it off. */
	msg = message_state(FAMILY, 0, 1);
	nlmsg_hdr(msg)->nlmsg_len -= nla_total_size(sizeof(uint32_t));
	assert_refused(msg, "state: timeout_ms is missing");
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
		       "wait: greatest_us is missing");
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
	assert_refused(with_sample(some, 0, NULL, 0), "sample: some readings are missing");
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
		       "sample: state is missing");
	assert_refused(with_sample(0, UNU_BATTERY_SAMPLE_A_CYCLES, "ab", 2),
		       "sample: cycles has the wrong length");
	assert_refused(with_sample(0, UNU_BATTERY_SAMPLE_A_CHARGE, &charge, 4),
		       "sample: charge 101 is over 100");
	assert_refused(with_sample(0, UNU_BATTERY_SAMPLE_A_SERIAL, "T-UNU210604000100", 18),
		       "sample: serial is too long");
}

static void test_bad_states_name_their_flaw(void **unused)
{
	struct nl_msg *msg;

	assert_refused(message_start(FAMILY, UNU_BATTERY_CMD_STATE), "state: slot is missing");
	assert_refused(message_state(FAMILY, 2, 1), "message: slot 2 is out of range");
	assert_refused(message_gone(FAMILY, 2, 1), "message: slot 2 is out of range");
	assert_refused(nlmsg_alloc(), "message: the header is cut short");

	msg = message_state(FAMILY, 0, 1);
	nlmsg_hdr(msg)->nlmsg_len--;
	assert_refused(msg, "state: an attribute is cut short");

	msg = message_state(FAMILY, 0, 1);
	nla_put(msg, UNU_BATTERY_A_UID, 11, "0123456789a");
	assert_refused(msg, "state: uid is too long");

	msg = with_sample(0, 0, NULL, 0);
	nla_put_u32(msg, UNU_BATTERY_A_PACK, 0);
	assert_refused(msg, "state: there is a sample but no pack");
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

static void test_request_survives_encoding(void **unused)
{
	const struct slot_request request = { .power = true,
					      .interval_ms = 40000,
					      .pack = 3,
					      .intent = UNU_BATTERY_INTENT_KEEP,
					      .lease = UNU_BATTERY_LEASE_LONG };
	struct nl_msg *sent = encode_command(FAMILY, UNU_BATTERY_CMD_REQUEST, 1, &request, 12);
	struct nlattr *slot = nlmsg_find_attr(nlmsg_hdr(sent), GENL_HDRLEN, UNU_BATTERY_A_SLOT);
	struct nlattr *nest = nlmsg_find_attr(nlmsg_hdr(sent), GENL_HDRLEN, UNU_BATTERY_A_REQUEST);
	struct nl_msg *answer = message_state(FAMILY, 1, 1);

	assert_int_equal(nla_get_u32(slot), 1);
	assert_int_equal(
		nla_get_u32(nlmsg_find_attr(nlmsg_hdr(sent), GENL_HDRLEN, UNU_BATTERY_A_NOTE)), 12);
	assert_true(nest->nla_type & NLA_F_NESTED);
	nla_put(answer, UNU_BATTERY_A_REQUEST, nla_len(nest), nla_data(nest));
	nlmsg_free(sent);

	assert_int_equal(decode(answer), 0);
	assert_true(decoded.state.request.power && !decoded.state.request.seatbox_open);
	assert_int_equal(decoded.state.request.interval_ms, 40000);
	assert_int_equal(decoded.state.request.pack, 3);
	assert_int_equal(decoded.state.request.intent, UNU_BATTERY_INTENT_KEEP);
	assert_int_equal(decoded.state.request.lease, UNU_BATTERY_LEASE_LONG);
}

static void test_family(void **unused)
{
	struct nl_msg *other = message_family("unu_battery2", 30);
	struct nl_msg *ours = message_family(UNU_BATTERY_GENL_NAME, FAMILY);
	struct driver_family family = { 0 };

	assert_int_equal(decode_family(nlmsg_hdr(other), &family, &cause), 0);
	assert_int_equal(family.id, 0);
	assert_int_equal(decode_family(nlmsg_hdr(ours), &family, &cause), 1);
	assert_true(family.id == FAMILY && family.events_group == 41 && family.trace_group == 42);
	assert_int_equal(family.version, 7);
	nlmsg_free(other);
	nlmsg_free(ours);
}

static void assert_verdict(int type, int flags, int error, const char *words, const char *expected)
{
	/* The request was a header and 8 bytes. */
	struct nlmsgerr verdict = { error, { .nlmsg_len = NLMSG_LENGTH(8) } };
	struct nl_msg *msg = nlmsg_alloc_simple(type, flags | (words ? NLM_F_ACK_TLVS : 0));

	nlmsg_append(msg, &verdict, type == NLMSG_DONE ? sizeof(int) : sizeof(verdict), 4);
	if (type == NLMSG_ERROR && !(flags & NLM_F_CAPPED))
		nlmsg_append(msg, &(uint64_t){ 0 }, 8, 4);
	if (words)
		nla_put_string(msg, NLMSGERR_ATTR_MSG, words);

	assert_int_equal(verdict_decode(nlmsg_hdr(msg), &cause), error);
	assert_string_equal(cause.text, expected);
	nlmsg_free(msg);
}

static void test_refusals_carry_the_kernels_words(void **unused)
{
	assert_verdict(NLMSG_ERROR, 0, -ESTALE, "another pack", "another pack");
	assert_verdict(NLMSG_ERROR, NLM_F_CAPPED, -ENODEV, "no such\nslot", "no such?slot");
	assert_verdict(NLMSG_DONE, 0, -EINVAL, "bad dump", "bad dump");
	assert_verdict(NLMSG_ERROR, 0, -ENOMEM, NULL, strerror(ENOMEM));
	assert_verdict(NLMSG_ERROR, 0, -EPERM, NULL, "no privilege: this needs CAP_NET_ADMIN");
}

/* A refusal of one of our requests, up to its extended ACK. @offset is that of @type in the nest. */
static struct nl_msg *refusal(int error, int type, uint32_t *offset)
{
	struct nl_msg *sent = encode_command(FAMILY, UNU_BATTERY_CMD_REQUEST, 0,
					     &(struct slot_request){ .power = true }, 0);
	struct nlmsghdr *request = nlmsg_hdr(sent);
	struct nlattr *nest = nlmsg_find_attr(request, GENL_HDRLEN, UNU_BATTERY_A_REQUEST);
	struct nl_msg *msg = nlmsg_alloc_simple(NLMSG_ERROR, NLM_F_ACK_TLVS);

	*offset = (char *)nla_find(nla_data(nest), nla_len(nest), type) - (char *)request;
	nlmsg_append(msg, &error, sizeof(error), 4);
	nlmsg_append(msg, request, request->nlmsg_len, 4);
	nlmsg_free(sent);
	return msg;
}

static void assert_cause(struct nl_msg *msg, int error, const char *expected)
{
	assert_int_equal(verdict_decode(nlmsg_hdr(msg), &cause), error);
	assert_string_equal(cause.text, expected);
	nlmsg_free(msg);
}

static struct nl_msg *failed_policy(int error, int type, uint32_t shift, const char *words)
{
	uint32_t offset;
	struct nl_msg *msg = refusal(error, type, &offset);
	struct nlattr *policy;

	nla_put_string(msg, NLMSGERR_ATTR_MSG, words);
	nla_put_u32(msg, NLMSGERR_ATTR_OFFS, offset + shift);
	policy = nla_nest_start(msg, NLMSGERR_ATTR_POLICY);
	nla_put_u64(msg, NL_POLICY_TYPE_ATTR_MIN_VALUE_U, 1000);
	nla_put_u64(msg, NL_POLICY_TYPE_ATTR_MAX_VALUE_U, 86400000);
	nla_put_u32(msg, NL_POLICY_TYPE_ATTR_TYPE, NL_ATTR_TYPE_U32);
	nla_nest_end(msg, policy);
	return msg;
}

static void test_a_value_out_of_range_is_named(void **unused)
{
	const int type = UNU_BATTERY_REQUEST_A_INTERVAL_MS;

	assert_cause(failed_policy(-ERANGE, type, 0, "integer out of range"), -ERANGE,
		     "interval out of range: must be 1000 to 86400000");
	assert_cause(failed_policy(-ERANGE, type, 4096, "integer out of range"), -ERANGE,
		     "integer out of range");
	assert_cause(failed_policy(-EINVAL, type, 0, "invalid attribute length"), -EINVAL,
		     "invalid attribute length");
}

static struct nl_msg *missing(bool nested, uint32_t type)
{
	uint32_t first;
	struct nl_msg *msg = refusal(-EINVAL, UNU_BATTERY_REQUEST_A_POWER, &first);

	nla_put_u32(msg, NLMSGERR_ATTR_MISS_TYPE, type);
	if (nested)
		nla_put_u32(msg, NLMSGERR_ATTR_MISS_NEST, first - NLA_HDRLEN);
	return msg;
}

static void test_a_missing_attribute_is_named(void **unused)
{
	assert_cause(missing(false, UNU_BATTERY_A_SLOT), -EINVAL, "missing attribute: slot");
	assert_cause(missing(true, UNU_BATTERY_REQUEST_A_SEATBOX_OPEN), -EINVAL,
		     "missing attribute: seatbox");
	assert_cause(missing(true, 500), -EINVAL,
		     "missing attribute: one that this program does not know");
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
		cmocka_unit_test(test_request_survives_encoding),
		cmocka_unit_test(test_family),
		cmocka_unit_test(test_refusals_carry_the_kernels_words),
		cmocka_unit_test(test_a_value_out_of_range_is_named),
		cmocka_unit_test(test_a_missing_attribute_is_named),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
