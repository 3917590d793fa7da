// SPDX-License-Identifier: GPL-2.0
/* From the daemon to Redis. */
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

#include "support/store_test.h"

#define FIELD_COUNT 3

static void report_charge(unsigned int battery, uint32_t charge, enum hash_rule rule)
{
	char fields[STORE_FIELDS_SIZE];

	snprintf(fields, sizeof(fields), "charge=%u\nserial-number=\nsample:valid=true\n", charge);
	store_set_battery(&store, battery, fields, store.batteries[battery].faults, rule);
	store_exchange(&store);
}

static void toggle_fault(int code)
{
	uint64_t faults = store.batteries[0].faults ^= FAULT_BIT(code);
	char entry[64];

	snprintf(entry, sizeof(entry), "group=battery:0\ncode=%d\n",
		 faults & FAULT_BIT(code) ? code : -code);
	store_add_entry(&store, entry);
	store_exchange(&store);
}

/* The codes that battery 0 has in the stream. */
static const char *stream_codes(void)
{
	return redis("EVAL %s 0",
		     "local codes = {} "
		     "for _, entry in ipairs(redis.call('XRANGE', 'events:faults', '-', '+')) do "
		     "if entry[2][2] == 'battery:0' then codes[#codes + 1] = entry[2][4] end end "
		     "return codes");
}

static void start(void)
{
	start_store("127.0.0.1");
	report_charge(0, 50, HASH_ALWAYS);
	settle();
}

static void assert_true_again(const char *charge, const char *faults, const char *codes)
{
	settle();
	assert_string_equal(redis("HLEN battery:0"), "3");
	assert_string_equal(redis("HGET battery:0 charge"), charge);
	assert_string_equal(redis("SORT battery:0:fault"), faults);
	assert_string_equal(stream_codes(), codes);
}

static void only_changes_are_announced(void **state)
{
	start();
	assert_int_equal(calls_of("publish"), FIELD_COUNT);
	assert_int_equal(calls_of("hset"), 1);
	redis("CONFIG RESETSTAT");

	report_charge(0, 50, HASH_ALWAYS);
	settle();
	assert_int_equal(calls_of("eval"), 0);

	report_charge(0, 49, HASH_ALWAYS);
	settle();
	assert_int_equal(calls_of("publish"), 1);
	/* Its own writes cause no repair. */
	assert_int_equal(calls_of("eval"), 1);
	assert_true_again("49", "", "");
}

static void restart_writes_nothing(void **state)
{
	start();
	toggle_fault(7);
	settle();
	free_store();
	redis("CONFIG RESETSTAT");

	start();
	assert_int_equal(seen.found[0], FAULT_BIT(7));
	assert_int_equal(calls_of("hset") + calls_of("sadd") + calls_of("srem") + calls_of("xadd") +
				 calls_of("publish"),
			 0);
}

static void rules_say_when_a_hash_is_written(void **state)
{
	start();
	report_charge(0, 1, HASH_LEAVE);
	report_charge(0, 2, HASH_IF_EMPTY);
	report_charge(1, 3, HASH_IF_EXISTS);
	assert_true_again("50", "", "");
	assert_string_equal(redis("EXISTS battery:1"), "0");

	report_charge(0, 4, HASH_IF_EXISTS);
	report_charge(1, 5, HASH_IF_EMPTY);
	assert_true_again("4", "", "");
	assert_string_equal(redis("HGET battery:1 charge"), "5");
}

static void entries_have_their_fields(void **state)
{
	start();
	store.batteries[1].faults = FAULT_BIT(36);
	store_add_entry(&store,
			"group=battery:1\ncode=36\ndescription=Off\nstate=idle\nserial=%s a=b\n");
	store_exchange(&store);
	settle();
	assert_string_equal(strchr(redis("XREVRANGE events:faults + - COUNT 1"), ' '),
			    " group battery:1 code 36 description Off state idle serial %s a=b");

	toggle_fault(1);
	toggle_fault(1);
	settle();
	assert_string_equal(strchr(redis("XREVRANGE events:faults + - COUNT 1"), ' '),
			    " group battery:0 code -1");
	assert_int_equal(calls_of("publish"), FIELD_COUNT + 3);
}

static void keys_of_the_wrong_type_are_repaired(void **state)
{
	redis("MSET battery:0 x battery:0:fault x events:faults x");
	start();
	toggle_fault(3);
	assert_true_again("50", "3", "3");

	/* This time the write is on its way before the store hears of it. */
	redis("MSET battery:0 x battery:0:fault x events:faults x");
	toggle_fault(4);
	assert_true_again("50", "3 4", "4");
}

static void flush_and_meddling_are_repaired(void **state)
{
	start();
	toggle_fault(3);
	settle();
	redis("FLUSHALL");
	assert_true_again("50", "3", "");

	redis("HSET battery:0 charge 99");
	redis("SADD battery:0:fault 34 03 99 nonsense");
	assert_true_again("50", "3", "-34");
}

static void outage_is_made_good(void **state)
{
	start();
	toggle_fault(3);
	settle();
	kill_server();
	toggle_fault(4);
	RUN_UNTIL(!store.online);
	toggle_fault(5);
	toggle_fault(4);
	report_charge(0, 40, HASH_ALWAYS);
	start_server();
	assert_true_again("40", "3 5", "4 5 -4");
}

static void standing_fault_is_not_repeated_to_a_late_redis(void **state)
{
	redis("SADD battery:0:fault 3 4 5");
	start_store("127.0.0.1");
	report_charge(0, 50, HASH_ALWAYS);
	toggle_fault(3);
	toggle_fault(4);
	toggle_fault(4);
	toggle_fault(6);
	assert_true_again("50", "3 5 6", "-4 6");
	assert_int_equal(seen.found[0], FAULT_BIT(3) | FAULT_BIT(5) | FAULT_BIT(6));
}

static void add_foreign_entries(void)
{
	for (int i = 0; i < 70; i++)
		redis("XADD events:faults * group engine-ecu code %d", i);
}

/* Reads from the store's sockets behind its back, and has the server hang up. */
static void cut_off_the_reply(void)
{
	char bytes[4096];

	redis("PING");
	for (int fd = 0; fd < 64; fd++)
		while (recv(fd, bytes, sizeof(bytes), MSG_DONTWAIT) > 0)
			;
	redis("CLIENT KILL TYPE normal");
	assert_true(store.writing);
}

static void event_whose_reply_is_lost_comes_once(void **state)
{
	start();
	toggle_fault(1);
	settle();
	add_foreign_entries();

	/* Each of these would change the set again. */
	store_add_entry(&store, "group=battery:0\ncode=4\n");
	store_add_entry(&store, "group=battery:0\ncode=-4\n");
	toggle_fault(2);
	for (int i = 0; i < PATIENCE_MS && calls_of("xadd") < 74; i++)
		usleep(1000);
	cut_off_the_reply();
	add_foreign_entries();
	toggle_fault(3);
	assert_true_again("50", "1 2 3", "1 4 -4 2 3");
}

static void event_that_never_ran_comes_once(void **state)
{
	start();
	toggle_fault(1);
	settle();
	add_foreign_entries();

	redis("CLIENT KILL TYPE normal");
	toggle_fault(2);
	assert_true(store.writing);
	assert_true_again("50", "1 2", "1 2");
}

static void full_redis_is_tried_again(void **state)
{
	start();
	redis("CONFIG SET maxmemory 1");
	redis("CONFIG RESETSTAT");
	toggle_fault(1);
	report_charge(0, 40, HASH_ALWAYS);
	RUN_UNTIL(calls_of("eval") >= 4);
	redis("CONFIG SET maxmemory 0");
	assert_true_again("40", "1", "1");
	assert_int_equal(times_logged("OOM"), 1);
	assert_int_equal(times_logged("publishing works again"), 1);
}

static void assert_read_only_between(const char *begin, const char *end)
{
	start();
	assert_false(seen.inputs.read_only);
	redis(begin);
	report_charge(0, 40, HASH_ALWAYS);
	RUN_UNTIL(seen.inputs.read_only);
	redis(end);
	RUN_UNTIL(!seen.inputs.read_only);
}

static void inputs_tell_of_a_full_redis(void **state)
{
	assert_read_only_between("CONFIG SET maxmemory 1", "CONFIG SET maxmemory 0");
}

static void inputs_tell_of_a_redis_that_awaits_replicas(void **state)
{
	assert_read_only_between("CONFIG SET min-replicas-to-write 1",
				 "CONFIG SET min-replicas-to-write 0");
}

static void frozen_redis_gets_the_last_thousand_events(void **state)
{
	char expected[4 * STORE_ENTRIES_MAX] = "9", *end = expected + 1;

	start();
	signal_server(SIGSTOP);
	toggle_fault(9);
	for (int i = 0; i < 1200; i++) {
		toggle_fault(1 + i % 3);
		report_charge(0, i % 100, HASH_ALWAYS);
		sd_event_run(test_event, 0);
		if (i >= 200)
			end += sprintf(end, " %d", (1 + i % 3) * (i / 3 % 2 ? -1 : 1));
	}
	assert_int_equal(store.next - store.oldest, STORE_ENTRIES_MAX);
	signal_server(SIGCONT);

	assert_true_again("99", "9", expected);
	assert_int_equal(calls_of("hset"), 2);
	assert_int_equal(times_logged("dropping the oldest"), 1);
	assert_int_equal(times_logged("200 fault events were lost"), 1);
}

static void long_queue_meets_keys_of_the_wrong_type(void **state)
{
	redis("MSET battery:0 x battery:1 x battery:0:fault x battery:1:fault x events:faults x");
	start_store("127.0.0.1");
	report_charge(0, 50, HASH_ALWAYS);
	report_charge(1, 50, HASH_ALWAYS);
	store.batteries[1].faults = FAULT_BIT(1);
	for (int i = 0; i < 101; i++)
		toggle_fault(1);
	settle();
	assert_string_equal(redis("XLEN events:faults"), "101");
	assert_int_equal(times_logged(""), 0);
}

static void works_without_the_client_command(void **state)
{
	redis("ACL SETUSER default -client -config");
	start();
	assert_true_again("50", "", "");
	assert_int_equal(times_logged("refuses client tracking"), 1);

	redis("FLUSHALL");
	read_now();
	assert_true_again("50", "", "");
}

static void inputs_tell_of_a_replica(void **state)
{
	char command[48];

	/* It follows itself, so that it calls nobody else. */
	snprintf(command, sizeof(command), "REPLICAOF 127.0.0.1 %s",
		 strchr(redis("CONFIG GET port"), ' ') + 1);
	assert_read_only_between(command, "REPLICAOF NO ONE");
}

static void forbidden_eval_is_named(void **state)
{
	redis("ACL SETUSER default -eval");
	redis("HSET vehicle seatbox:lock open");
	start_store("127.0.0.1");
	report_charge(0, 50, HASH_ALWAYS);
	RUN_UNTIL(times_logged("cannot publish with EVAL, and will keep trying: NOPERM"));
	assert_string_equal(seen.inputs.seatbox_lock, "open");
	redis("ACL SETUSER default +eval");
	assert_true_again("50", "", "");
	assert_int_equal(times_logged("cannot publish"), 1);
}

static void withdrawn_samples_are_not_valid_until_the_next_run(void **state)
{
	start();
	toggle_fault(3);
	settle();
	redis("CONFIG RESETSTAT");
	store_stop(&store, true);
	assert_string_equal(redis("HMGET battery:0 sample:valid charge"), "false 50");
	assert_int_equal(calls_of("publish"), 1);
	assert_string_equal(redis("EXISTS battery:1"), "0");

	restart_store();
	report_charge(0, 50, HASH_ALWAYS);
	assert_true_again("50", "3", "3");
	assert_string_equal(redis("HGET battery:0 sample:valid"), "true");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		STORE_TEST(only_changes_are_announced),
		STORE_TEST(restart_writes_nothing),
		STORE_TEST(rules_say_when_a_hash_is_written),
		STORE_TEST(entries_have_their_fields),
		STORE_TEST(keys_of_the_wrong_type_are_repaired),
		STORE_TEST(flush_and_meddling_are_repaired),
		STORE_TEST(outage_is_made_good),
		STORE_TEST(standing_fault_is_not_repeated_to_a_late_redis),
		STORE_TEST(event_whose_reply_is_lost_comes_once),
		STORE_TEST(event_that_never_ran_comes_once),
		STORE_TEST(full_redis_is_tried_again),
		STORE_TEST(inputs_tell_of_a_full_redis),
		STORE_TEST(inputs_tell_of_a_redis_that_awaits_replicas),
		STORE_TEST(frozen_redis_gets_the_last_thousand_events),
		STORE_TEST(long_queue_meets_keys_of_the_wrong_type),
		STORE_TEST(works_without_the_client_command),
		STORE_TEST(inputs_tell_of_a_replica),
		STORE_TEST(forbidden_eval_is_named),
		STORE_TEST(withdrawn_samples_are_not_valid_until_the_next_run),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
