// SPDX-License-Identifier: GPL-2.0
/* From Redis to the daemon. */
#include <signal.h>
#include <string.h>

#include "support/store_test.h"

#define DUAL  "scooter.dual-battery"
#define LIMIT "scooter.max-voltage-delta"
#define ENTER "scooter.battery-aux-low-keep-active-enter-mv"
#define LEAVE "scooter.battery-aux-low-keep-active-exit-mv"

static void start(void)
{
	start_store("127.0.0.1");
	settle();
}

static void first_round_has_every_hash(void **state)
{
	redis("HSET vehicle state parked seatbox:lock closed");
	redis("HSET settings scooter.dual-battery true");
	redis("HSET aux-battery voltage 12345");
	start_store("127.0.0.1");
	RUN_UNTIL(seen.rounds);

	assert_int_equal(seen.rounds, 1);
	assert_string_equal(seen.inputs.vehicle_state, "parked");
	assert_string_equal(seen.inputs.seatbox_lock, "closed");
	assert_true(seen.inputs.settings.dual_battery);
	assert_int_equal(seen.inputs.aux_voltage_mv, 12345);
	assert_int_equal(times_logged(""), 0);
}

static void host_name_is_resolved(void **state)
{
	start_store("localhost");
	settle();
	assert_int_not_equal(seen.rounds, 0);
}

static void seatbox_is_read_with_the_state(void **state)
{
	redis("HSET vehicle state parked seatbox:lock closed");
	start();
	redis("HSET vehicle state ready-to-drive seatbox:lock open");
	redis("PUBLISH vehicle seatbox:lock");
	settle();

	assert_string_equal(seen.inputs.seatbox_lock, "open");
	assert_false(seen.open_while_parked);
}

static void motor_is_read_only_when_asked_and_is_not_remembered(void **state)
{
	redis("HSET engine-ecu rpm 480 raw-speed 40 throttle on");
	start();
	redis("CONFIG RESETSTAT");
	change("engine-ecu", "throttle", "off");
	change("vehicle", "engine-power", "on");
	RUN_UNTIL(seen.inputs.engine_power[0]);
	assert_int_equal(calls_of("hmget"), 1);
	assert_string_equal(seen.inputs.engine_power, "on");
	assert_false(seen.inputs.has_motor);

	store.reads_motor = true;
	read_now();
	settle();
	assert_true(seen.inputs.has_motor);
	assert_string_equal(seen.inputs.motor.rpm, "480");
	assert_string_equal(seen.inputs.motor.raw_speed, "40");
	assert_string_equal(seen.inputs.motor.throttle, "off");

	redis("SET engine-ecu broken");
	change("vehicle", "state", "parked");
	settle();
	assert_true(seen.inputs.has_motor);
	assert_string_equal(seen.inputs.motor.rpm, "");
	assert_string_equal(seen.inputs.vehicle_state, "parked");
}

static void lock_that_is_only_remembered_is_marked(void **state)
{
	redis("HSET vehicle state parked seatbox:lock closed");
	start();
	assert_false(seen.inputs.lock_is_missing);
	redis("FLUSHALL");
	change("vehicle", "state", "stand-by");
	settle();
	assert_string_equal(seen.inputs.seatbox_lock, "closed");
	assert_true(seen.inputs.lock_is_missing);
	assert_true(seen.inputs.rail_is_missing);
}

static void other_fields_cost_no_read(void **state)
{
	long reads;

	start();
	reads = calls_of("hmget");
	change("vehicle", "blinker:switch", "left");
	change("vehicle", "voltage", "1");
	change("settings", "state", "1");
	redis("PUBLISH vehicle %b", "state\0x", (size_t)7);
	settle();
	assert_int_equal(calls_of("hmget"), reads);

	redis("PUBLISH vehicle state");
	settle();
	assert_int_equal(calls_of("hmget"), reads + 1);
}

static void main_power_is_followed(void **state)
{
	redis("HSET vehicle main-power on");
	start();
	assert_string_equal(seen.inputs.main_power, "on");
	change("vehicle", "main-power", "off");
	settle();
	assert_string_equal(seen.inputs.main_power, "off");
}

static void quick_return_to_waiting_is_seen(void **state)
{
	start();
	change("vehicle", "drive-start-status", "waiting-battery");
	settle();
	change("vehicle", "drive-start-status", "waiting-battery");
	change("vehicle", "state", "parked");
	settle();
	assert_int_equal(seen.drive_starts, 1);

	change("vehicle", "drive-start-status", "idle");
	change("vehicle", "drive-start-status", "waiting-battery");
	settle();
	assert_int_equal(seen.drive_starts, 2);
}

static void bad_setting_is_logged_once(void **state)
{
	start();
	change("settings", "scooter.max-voltage-delta", "700");
	settle();
	change("settings", "scooter.max-voltage-delta", "-5");
	settle();
	change("settings", "scooter.dual-battery", " TRUE\n");
	redis("CLIENT KILL TYPE pubsub");
	settle();

	assert_int_equal(seen.inputs.settings.max_voltage_delta_mv, 700);
	assert_true(seen.inputs.settings.dual_battery);
	assert_int_equal(times_logged("scooter.max-voltage-delta"), 1);
}

static void thresholds_apply_once_they_fit(void **state)
{
	start();
	change("settings", ENTER, "12500");
	settle();
	change("settings", ENTER, "12500");
	settle();
	assert_int_equal(seen.inputs.settings.aux_low_enter_mv, 11500);
	assert_int_equal(times_logged(ENTER), 1);

	change("settings", LEAVE, "13000");
	settle();
	assert_int_equal(seen.inputs.settings.aux_low_enter_mv, 12500);
	assert_int_equal(seen.inputs.settings.aux_low_exit_mv, 13000);
}

static void wrong_type_or_deletion_changes_nothing(void **state)
{
	redis("HSET vehicle state ready-to-drive");
	redis("SET settings nonsense");
	start();
	assert_int_not_equal(seen.rounds, 0);

	redis("SET vehicle nonsense");
	for (int i = 0; i < 2; i++) {
		redis("PUBLISH vehicle state");
		settle();
	}
	redis("DEL vehicle");
	redis("PUBLISH vehicle state");
	settle();

	assert_string_equal(seen.inputs.vehicle_state, "ready-to-drive");
	assert_int_equal(times_logged("hash settings: WRONGTYPE"), 1);
	assert_int_equal(times_logged("hash vehicle: WRONGTYPE"), 1);
	assert_string_equal(redis("GET settings"), "nonsense");
}

static void change_during_a_lost_connection_is_found(void **state)
{
	static const char *const kinds[] = { "pubsub", "normal" };

	start();
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		redis("CLIENT KILL TYPE %s", kinds[i]);
		change("vehicle", "state", kinds[i]);
		settle();
		assert_string_equal(seen.inputs.vehicle_state, kinds[i]);
	}
}

static void inputs_work_when_redis_is_full(void **state)
{
	start();
	redis("HSET vehicle seatbox:lock open");
	redis("CONFIG SET maxmemory 1");
	redis("PUBLISH vehicle seatbox:lock");
	RUN_UNTIL(!strcmp(seen.inputs.seatbox_lock, "open"));
}

static void loading_is_waited_for(void **state)
{
	for (int i = 0; i < 1500; i++)
		redis("SET some-key-with-a-long-name-%d %d", i, i);
	redis("HSET vehicle state parked");
	redis("SAVE");
	kill_server();
	start_store("127.0.0.1");
	RUN_UNTIL(times_logged("no Redis"));

	start_server();
	RUN_UNTIL(seen.rounds);
	assert_string_equal(seen.inputs.vehicle_state, "parked");
	settle();
	assert_non_null(strstr(redis("INFO errorstats"), "LOADING"));
	assert_int_equal(times_logged("no Redis"), 1);
}

static void delete_setting(const char *field)
{
	redis("HDEL settings %s", field);
	redis("PUBLISH settings %s", field);
	settle();
}

static void check(void)
{
	read_now();
	settle();
}

static void start_with_settings(const char *vehicle_state)
{
	redis("HSET vehicle state %s seatbox:lock closed", vehicle_state);
	redis("HSET settings " DUAL " true " LIMIT " 700");
	start();
	assert_true(seen.inputs.settings.dual_battery);
}

static void assert_settings(bool dual_battery, uint32_t limit_mv)
{
	assert_int_equal(seen.inputs.settings.dual_battery, dual_battery);
	assert_int_equal(seen.inputs.settings.max_voltage_delta_mv, limit_mv);
}

static void deleted_setting_is_its_default_again_even_in_a_ride(void **state)
{
	start_with_settings("ready-to-drive");
	delete_setting(LIMIT);
	assert_settings(true, 1000);
	delete_setting(DUAL);
	assert_settings(false, 1000);
}

static void deleted_thresholds_apply_once_they_fit(void **state)
{
	redis("HSET settings " ENTER " 10000 " LEAVE " 11000");
	start();
	delete_setting(ENTER);
	assert_int_equal(seen.inputs.settings.aux_low_enter_mv, 10000);
	delete_setting(LEAVE);
	assert_int_equal(seen.inputs.settings.aux_low_enter_mv, 11500);
	assert_int_equal(seen.inputs.settings.aux_low_exit_mv, 12000);
	assert_int_equal(times_logged("fit again"), 1);
}

static void unannounced_deletion_waits_for_the_end_of_the_ride(void **state)
{
	start_with_settings("ready-to-drive");
	redis("HDEL settings " DUAL);
	check();
	assert_settings(true, 700);
	change("vehicle", "state", "parked");
	settle();
	assert_settings(false, 700);
}

/* The other services fill it again, a field at a time. */
static void assert_refilling_deletes_nothing(void)
{
	change("vehicle", "state", "ready-to-drive");
	change("settings", LIMIT, "800");
	settle();
	assert_settings(true, 800);
	change("vehicle", "state", "parked");
	check();
	assert_settings(true, 800);
}

static void flush_deletes_no_setting(void **state)
{
	start_with_settings("ready-to-drive");
	redis("FLUSHALL");
	assert_refilling_deletes_nothing();
}

static void flush_deletes_no_setting_without_tracking(void **state)
{
	redis("ACL SETUSER default -client");
	start_with_settings("parked");
	redis("FLUSHALL");
	check();
	assert_refilling_deletes_nothing();
}

static void restart_deletes_no_setting(void **state)
{
	start_with_settings("ready-to-drive");
	kill_server();
	RUN_UNTIL(!store.online);
	start_server();
	assert_refilling_deletes_nothing();
}

static void every_round_reads_the_seatbox(void **state)
{
	start();
	redis("HSET vehicle seatbox:lock open");
	change("aux-battery", "voltage", "12600");
	settle();
	assert_string_equal(seen.inputs.seatbox_lock, "open");
}

static void every_write_reads_the_inputs(void **state)
{
	unsigned int rounds;

	start_with_settings("parked");
	rounds = seen.rounds;
	redis("HSET vehicle seatbox:lock open");
	redis("HSET settings " LIMIT " 600");
	store_exchange(&store);
	settle();
	assert_int_equal(seen.rounds, rounds);

	store_set_battery(&store, 0, "present=false\n", 0, HASH_ALWAYS);
	store_exchange(&store);
	RUN_UNTIL(!store.writing);
	assert_int_equal(seen.rounds, rounds + 1);
	assert_string_equal(seen.inputs.seatbox_lock, "open");
	assert_settings(true, 600);
}

static void inputs_are_read_in_time_with_nothing_to_write(void **state)
{
	start();
	redis("HSET vehicle seatbox:lock open");
	store.read_within_ms = 50;
	store_exchange(&store);
	RUN_UNTIL(!strcmp(seen.inputs.seatbox_lock, "open"));
}

static void forbidden_hash_does_not_hide_the_seatbox(void **state)
{
	start_with_settings("parked");
	redis("ACL SETUSER default resetkeys ~vehicle ~battery:* ~events:*");
	redis("HSET vehicle seatbox:lock open");
	check();
	check();
	assert_string_equal(seen.inputs.seatbox_lock, "open");
	assert_settings(true, 700);
	assert_int_equal(times_logged("hash settings: NOPERM"), 1);
}

static void forbidden_vehicle_is_an_outage(void **state)
{
	start();
	redis("ACL SETUSER default -hmget");
	read_now();
	RUN_UNTIL(!store.online);
	redis("ACL SETUSER default +hmget");
	settle();
	assert_int_equal(times_logged("hash vehicle: NOPERM"), 1);
	assert_int_equal(times_logged("hash vehicle can be read again"), 1);
}

static void end_of_a_bad_value_is_logged(void **state)
{
	redis("HSET settings " LIMIT " many");
	start();
	check();
	assert_int_equal(times_logged(""), 1);
	change("settings", LIMIT, "700");
	check();
	assert_int_equal(times_logged("is gone"), 1);
	assert_int_equal(times_logged(""), 2);
}

static void flush_that_only_the_vehicle_shows_deletes_no_setting(void **state)
{
	redis("ACL SETUSER default -client");
	start_with_settings("parked");
	redis("FLUSHALL");
	change("vehicle", "seatbox:lock", "closed");
	settle();
	assert_refilling_deletes_nothing();
}

static void announcement_from_before_a_flush_deletes_nothing_in_a_ride(void **state)
{
	redis("ACL SETUSER default -client");
	start_with_settings("ready-to-drive");
	change("settings", DUAL, "true");
	redis("FLUSHALL");
	settle();
	assert_refilling_deletes_nothing();
}

static void reply_from_before_a_flush_deletes_no_setting(void **state)
{
	redis("ACL SETUSER default -client");
	start_with_settings("ready-to-drive");
	read_now();
	redis("PING");
	redis("FLUSHALL");
	assert_refilling_deletes_nothing();
}

static void start_with_aux_voltage(const char *vehicle_state)
{
	redis("HSET aux-battery voltage 11000");
	start_with_settings(vehicle_state);
	assert_true(seen.inputs.has_aux_voltage);
}

static void withdraw_aux_voltage(void)
{
	redis("HDEL aux-battery voltage");
	redis("PUBLISH aux-battery voltage");
	settle();
}

static void withdrawn_aux_voltage_is_forgotten(void **state)
{
	start_with_aux_voltage("parked");
	withdraw_aux_voltage();
	assert_false(seen.inputs.has_aux_voltage);
	change("aux-battery", "voltage", "11000");
	settle();
	assert_true(seen.inputs.has_aux_voltage);
}

static void withdrawn_aux_voltage_lasts_the_ride(void **state)
{
	start_with_aux_voltage("ready-to-drive");
	withdraw_aux_voltage();
	check();
	assert_true(seen.inputs.has_aux_voltage);
	change("vehicle", "state", "parked");
	settle();
	assert_false(seen.inputs.has_aux_voltage);
}

static void aux_voltage_that_comes_back_in_the_ride_is_kept(void **state)
{
	start_with_aux_voltage("ready-to-drive");
	withdraw_aux_voltage();
	change("aux-battery", "voltage", "11100");
	change("vehicle", "state", "parked");
	settle();
	assert_true(seen.inputs.has_aux_voltage);
	assert_int_equal(seen.inputs.aux_voltage_mv, 11100);
}

static void deletion_is_followed_where_no_vehicle_ever_wrote(void **state)
{
	redis("HSET settings " DUAL " true");
	start();
	delete_setting(DUAL);
	assert_settings(false, 1000);
}

static void check_after(uint64_t duration_ms)
{
	store.memory.aux_expires_at -= MIN(duration_ms, store.memory.aux_expires_at - 1);
	check();
}

static void aux_voltage_that_stays_away_is_forgotten_in_the_end(void **state)
{
	static const char *const losses[] = { "FLUSHALL", "HSET aux-battery voltage low",
					      "SET aux-battery text" };

	start();
	for (size_t i = 0; i < ARRAY_SIZE(losses); i++) {
		redis("HSET vehicle state parked");
		redis("HSET aux-battery voltage 11000");
		check();
		redis(losses[i]);
		check();
		check_after(240000);
		assert_true(seen.inputs.has_aux_voltage);

		redis("HSET vehicle state ready-to-drive");
		check_after(60000);
		assert_true(seen.inputs.has_aux_voltage);
		change("vehicle", "state", "parked");
		settle();
		assert_false(seen.inputs.has_aux_voltage);
	}
}

static void set_huge(const char *hash, const char *field)
{
	redis("EVAL %s 1 %s %s", "redis.call('HSET', KEYS[1], ARGV[1], string.rep('1', 2 ^ 23))",
	      hash, field);
}

static long bytes_sent(void)
{
	return strtol(strchr(strstr(redis("INFO stats"), "total_net_output_bytes"), ':') + 1, NULL,
		      10);
}

static void huge_value_is_logged_and_not_fetched(void **state)
{
	set_huge("settings", LIMIT);
	set_huge("battery:0", "present");
	redis("SETRANGE battery:service:inputs 8000000 x");
	redis("SETRANGE battery:service:entry 8000000 x");
	start();
	change("settings", DUAL, "true");
	change("vehicle", "seatbox:lock", "open");
	store_set_battery(&store, 0, "present=false\n", 0, HASH_ALWAYS);
	check();
	assert_settings(true, 1000);
	assert_string_equal(seen.inputs.seatbox_lock, "open");
	assert_string_equal(redis("HGET battery:0 present"), "false");
	assert_int_equal(times_logged(LIMIT " in settings: it is over 256 bytes long"), 1);
	assert_int_equal(times_logged(""), 1);
	assert_in_range(bytes_sent(), 0, 50000);

	change("settings", LIMIT, "700");
	settle();
	assert_settings(true, 700);
	assert_int_equal(times_logged("is gone"), 1);
}

static void value_that_turns_huge_is_no_outage(void **state)
{
	uint64_t served_at;

	start_with_settings("parked");
	served_at = clock_now_ms() + 1100;
	RUN_UNTIL(clock_now_ms() > served_at);
	set_huge("vehicle", "seatbox:lock");
	redis("PUBLISH vehicle seatbox:lock");
	RUN_UNTIL(strcmp(seen.inputs.seatbox_lock, "closed") != 0);
	check();
	assert_int_equal(times_logged("seatbox:lock in vehicle: it is over 256 bytes long"), 1);
	assert_int_equal(times_logged(""), 1);
	assert_int_equal(seen.outages, 0);
}

static void value_may_have_256_bytes(void **state)
{
	char value[INPUT_VALUE_MAX + 2];

	start();
	snprintf(value, sizeof(value), "%256d", 700);
	change("settings", LIMIT, value);
	settle();
	snprintf(value, sizeof(value), "%257d", 800);
	change("settings", LIMIT, value);
	settle();
	assert_settings(false, 700);
	assert_int_equal(times_logged("over 256 bytes"), 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		STORE_TEST(first_round_has_every_hash),
		STORE_TEST(host_name_is_resolved),
		STORE_TEST(seatbox_is_read_with_the_state),
		STORE_TEST(motor_is_read_only_when_asked_and_is_not_remembered),
		STORE_TEST(lock_that_is_only_remembered_is_marked),
		STORE_TEST(other_fields_cost_no_read),
		STORE_TEST(main_power_is_followed),
		STORE_TEST(quick_return_to_waiting_is_seen),
		STORE_TEST(bad_setting_is_logged_once),
		STORE_TEST(thresholds_apply_once_they_fit),
		STORE_TEST(wrong_type_or_deletion_changes_nothing),
		STORE_TEST(change_during_a_lost_connection_is_found),
		STORE_TEST(inputs_work_when_redis_is_full),
		STORE_TEST(loading_is_waited_for),
		STORE_TEST(deleted_setting_is_its_default_again_even_in_a_ride),
		STORE_TEST(deleted_thresholds_apply_once_they_fit),
		STORE_TEST(unannounced_deletion_waits_for_the_end_of_the_ride),
		STORE_TEST(flush_deletes_no_setting),
		STORE_TEST(flush_deletes_no_setting_without_tracking),
		STORE_TEST(restart_deletes_no_setting),
		STORE_TEST(every_round_reads_the_seatbox),
		STORE_TEST(every_write_reads_the_inputs),
		STORE_TEST(inputs_are_read_in_time_with_nothing_to_write),
		STORE_TEST(forbidden_hash_does_not_hide_the_seatbox),
		STORE_TEST(forbidden_vehicle_is_an_outage),
		STORE_TEST(end_of_a_bad_value_is_logged),
		STORE_TEST(flush_that_only_the_vehicle_shows_deletes_no_setting),
		STORE_TEST(announcement_from_before_a_flush_deletes_nothing_in_a_ride),
		STORE_TEST(reply_from_before_a_flush_deletes_no_setting),
		STORE_TEST(withdrawn_aux_voltage_is_forgotten),
		STORE_TEST(withdrawn_aux_voltage_lasts_the_ride),
		STORE_TEST(aux_voltage_that_comes_back_in_the_ride_is_kept),
		STORE_TEST(deletion_is_followed_where_no_vehicle_ever_wrote),
		STORE_TEST(aux_voltage_that_stays_away_is_forgotten_in_the_end),
		STORE_TEST(huge_value_is_logged_and_not_fetched),
		STORE_TEST(value_that_turns_huge_is_no_outage),
		STORE_TEST(value_may_have_256_bytes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
