// SPDX-License-Identifier: GPL-2.0
/* Redis is killed, and comes back with a snapshot. */
#include <string.h>

#include "support/store_test.h"

static void start(void)
{
	start_store("127.0.0.1");
	settle();
}

static void set_vehicle(const char *state, const char *lock)
{
	change("vehicle", "state", state);
	change("vehicle", "seatbox:lock", lock);
	settle();
}

static void assert_vehicle(const char *state, const char *lock)
{
	read_now();
	settle();
	assert_string_equal(seen.inputs.vehicle_state, state);
	assert_string_equal(seen.inputs.seatbox_lock, lock);
}

static void restart_server(void)
{
	start_server();
	while (strcmp(redis("PING"), "PONG") != 0)
		usleep(1000);
}

/* The store has not yet connected again when this returns. */
static void crash(void)
{
	kill_server();
	RUN_UNTIL(!store.online);
	seen.open_while_parked = false;
	restart_server();
}

static void crash_in_a_ride(void)
{
	start();
	set_vehicle("parked", "open");
	redis("SAVE");
	set_vehicle("ready-to-drive", "closed");
	crash();
}

static void ride_is_not_ended(void **state)
{
	crash_in_a_ride();
	assert_vehicle("ready-to-drive", "closed");
	assert_true(seen.inputs.lock_is_missing);
	assert_false(seen.open_while_parked);
	assert_int_equal(times_logged("restarted from disk"), 1);
}

static void seatbox_is_not_closed(void **state)
{
	start();
	set_vehicle("parked", "closed");
	change("settings", "scooter.battery-keep-active-on-seatbox-open", "true");
	change("aux-battery", "voltage", "11000");
	settle();
	redis("SAVE");
	change("settings", "scooter.battery-keep-active-on-seatbox-open", "false");
	change("aux-battery", "voltage", "12600");
	set_vehicle("parked", "open");
	crash();
	/* Other services are quicker to come back than the daemon. */
	redis("HSET dashboard ready true");
	assert_vehicle("parked", "open");
	assert_false(seen.inputs.settings.keep_active);
	assert_int_equal(seen.inputs.aux_voltage_mv, 12600);
}

static void snapshot_from_before_the_first_run_is_not_believed(void **state)
{
	redis("HSET vehicle state parked seatbox:lock open");
	redis("SAVE");
	redis("HSET vehicle state ready-to-drive seatbox:lock closed");
	start();
	crash();
	/* Only a server that counts the keys it loaded may be written to meanwhile. */
	if (strstr(redis("INFO persistence"), "keys_loaded"))
		redis("HSET dashboard ready true");
	assert_vehicle("ready-to-drive", "closed");
}

static void snapshot_that_is_ahead_of_the_last_read_is_not_believed(void **state)
{
	start();
	set_vehicle("stand-by", "closed");
	redis("HSET vehicle state parked seatbox:lock open");
	redis("SAVE");
	set_vehicle("ready-to-drive", "closed");
	crash();
	assert_vehicle("ready-to-drive", "closed");
}

/* A write by anybody else hides that all of Redis is from disk. */
static void unread_snapshot_ends_no_ride(void **state)
{
	start();
	set_vehicle("ready-to-drive", "closed");
	redis("HSET vehicle state parked");
	redis("SAVE");
	crash();
	redis("HSET engine-ecu rpm 480");
	assert_vehicle("ready-to-drive", "closed");
}

static void unread_snapshot_starts_no_pack(void **state)
{
	start();
	set_vehicle("parked", "open");
	redis("HSET vehicle seatbox:lock closed");
	redis("HSET settings scooter.battery-keep-active-on-seatbox-open true");
	redis("SAVE");
	crash();
	redis("HSET dashboard ready true");
	assert_vehicle("parked", "open");
	assert_false(seen.inputs.settings.keep_active);
}

/* The store is stalled, so it finds the new server before it hears that the old one has gone. */
static void announcement_of_the_old_server_vouches_for_nothing(void **state)
{
	sd_event *stalled = test_event;

	start();
	set_vehicle("parked", "open");
	redis("SAVE");
	set_vehicle("ready-to-drive", "closed");
	seen.open_while_parked = false;
	sleep(1);
	change("vehicle", "state", "ready-to-drive");
	change("vehicle", "seatbox:lock", "closed");
	redis("PING");
	kill_server();
	assert_true(sd_event_new(&test_event) >= 0);
	restart_server();
	sd_event_unref(test_event);
	test_event = stalled;
	assert_vehicle("ready-to-drive", "closed");
	assert_false(seen.open_while_parked);
}

static void opening_that_cannot_be_heard_is_not_lost(void **state)
{
	start();
	set_vehicle("parked", "open");
	redis("SAVE");
	set_vehicle("parked", "closed");
	crash();
	redis("ACL SETUSER default -subscribe");
	settle();
	change("vehicle", "seatbox:lock", "open");
	assert_vehicle("parked", "open");
}

static void opening_of_a_lock_that_the_snapshot_lacks_is_not_lost(void **state)
{
	start();
	redis("SAVE");
	set_vehicle("parked", "closed");
	crash();
	change("vehicle", "seatbox:lock", "open");
	assert_vehicle("parked", "open");
}

static void empty_redis_has_nothing_from_disk(void **state)
{
	start();
	set_vehicle("parked", "closed");
	crash();
	RUN_UNTIL(!store.introduced);
	RUN_UNTIL(store.introduced);
	/* Redis 6 does not say that it has loaded nothing. */
	assert_int_equal(!store.memory.from_disk,
			 !!strstr(redis("INFO persistence"), "keys_loaded"));
}

static void restart_between_two_runs_is_noticed(void **state)
{
	crash_in_a_ride();
	redis("HSET engine-ecu rpm 480");
	restart_store();
	store.restarted = true;
	assert_vehicle("", "");
	set_vehicle("parked", "closed");
	assert_vehicle("parked", "closed");
}

static void flush_between_two_runs_is_no_restart(void **state)
{
	crash_in_a_ride();
	settle();
	free_store();
	redis("FLUSHALL");
	redis("HSET vehicle state parked seatbox:lock closed");
	store.restarted = true;
	start();
	assert_vehicle("parked", "closed");
}

static void refused_digests_are_no_flush(void **state)
{
	redis("ACL SETUSER default -set");
	redis("HSET settings scooter.dual-battery true");
	start();
	assert_true(seen.inputs.settings.dual_battery);
	redis("HDEL settings scooter.dual-battery");
	redis("PUBLISH settings scooter.dual-battery");
	settle();
	assert_false(seen.inputs.settings.dual_battery);
	assert_int_equal(times_logged("NOPERM"), 1);

	redis("ACL SETUSER default +set -getrange");
	store.repair_due = true;
	read_now();
	settle();
	assert_int_equal(times_logged("digests can be kept again"), 1);
}

static void announcement_or_change_is_followed(void **state)
{
	crash_in_a_ride();
	settle();
	change("vehicle", "state", "parked");
	assert_vehicle("parked", "closed");

	redis("HSET vehicle seatbox:lock closed");
	assert_vehicle("parked", "closed");
	assert_false(seen.inputs.lock_is_missing);
	redis("HSET vehicle seatbox:lock open");
	assert_vehicle("parked", "open");
}

static void opening_before_the_first_read_is_not_lost(void **state)
{
	start();
	set_vehicle("stand-by", "closed");
	redis("SAVE");
	set_vehicle("parked", "closed");
	crash();
	change("vehicle", "seatbox:lock", "open");
	assert_vehicle("parked", "open");
}

static void opening_in_an_empty_redis_is_not_lost(void **state)
{
	start();
	set_vehicle("parked", "closed");
	crash();
	change("vehicle", "seatbox:lock", "open");
	assert_vehicle("parked", "open");
	assert_int_equal(times_logged("restarted from disk"), 0);
}

static void next_run_does_not_believe_it_either(void **state)
{
	crash_in_a_ride();
	settle();
	change("vehicle", "seatbox:lock", "open");
	settle();
	restart_store();
	assert_vehicle("", "open");
	change("vehicle", "state", "parked");
	assert_vehicle("parked", "open");
}

static void second_crash_changes_nothing(void **state)
{
	crash_in_a_ride();
	settle();
	redis("SAVE");
	crash();
	assert_vehicle("ready-to-drive", "closed");
}

static void full_server_is_not_believed_either(void **state)
{
	crash_in_a_ride();
	redis("CONFIG SET maxmemory 1");
	RUN_UNTIL(seen.inputs.read_only);
	redis("CLIENT KILL TYPE normal");
	RUN_UNTIL(!store.introduced);
	redis("CONFIG SET maxmemory 0");
	assert_vehicle("ready-to-drive", "closed");
	assert_false(seen.open_while_parked);
}

static void boot_believes_what_it_reads(void **state)
{
	crash_in_a_ride();
	restart_store();
	assert_vehicle("parked", "open");
}

static void standstill_from_disk_is_no_report(void **state)
{
	redis("HSET engine-ecu rpm 0 raw-speed 0 throttle off");
	crash_in_a_ride();
	settle();
	redis("HSET engine-ecu rpm 480");
	assert_vehicle("ready-to-drive", "closed");
	redis("HSET engine-ecu rpm 0");
	store.reads_motor = true;
	assert_vehicle("ready-to-drive", "closed");
	assert_string_equal(seen.inputs.motor.rpm, "0");
	assert_string_equal(seen.inputs.motor.raw_speed, "");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		STORE_TEST(ride_is_not_ended),
		STORE_TEST(seatbox_is_not_closed),
		STORE_TEST(snapshot_from_before_the_first_run_is_not_believed),
		STORE_TEST(snapshot_that_is_ahead_of_the_last_read_is_not_believed),
		STORE_TEST(unread_snapshot_ends_no_ride),
		STORE_TEST(unread_snapshot_starts_no_pack),
		STORE_TEST(announcement_of_the_old_server_vouches_for_nothing),
		STORE_TEST(opening_that_cannot_be_heard_is_not_lost),
		STORE_TEST(opening_of_a_lock_that_the_snapshot_lacks_is_not_lost),
		STORE_TEST(empty_redis_has_nothing_from_disk),
		STORE_TEST(restart_between_two_runs_is_noticed),
		STORE_TEST(flush_between_two_runs_is_no_restart),
		STORE_TEST(refused_digests_are_no_flush),
		STORE_TEST(announcement_or_change_is_followed),
		STORE_TEST(opening_before_the_first_read_is_not_lost),
		STORE_TEST(opening_in_an_empty_redis_is_not_lost),
		STORE_TEST(next_run_does_not_believe_it_either),
		STORE_TEST(second_crash_changes_nothing),
		STORE_TEST(full_server_is_not_believed_either),
		STORE_TEST(boot_believes_what_it_reads),
		STORE_TEST(standstill_from_disk_is_no_report),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
