# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# When a pack is wanted on: roles, the seatbox, keep-active and missing inputs.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh

slot_1_only_ever_gets_off_without_the_active_role() {
	pack 1 state=active
	insert 1
	scooter parked closed
	start_daemon -keep-active-on-seatbox-open
	pass 5
	expect idle field 1 state
	for state in ready-to-drive:closed stand-by:closed parked:open; do
		scooter ${state%:*} ${state#*:}
		publish vehicle drive-start-status waiting-battery
		pass 5
		publish vehicle drive-start-status ''
	done
	expect_kept_off 1
}

an_open_report_while_riding_takes_effect_when_the_ride_ends() {
	vehicle ready-to-drive
	mark
	seatbox open
	pass 20
	expect_kept_on 0
	mark
	vehicle parked
	pass 2
	expect_sequence 0 0 OFF 400 read 0 OPENED
}

an_open_report_that_was_taken_back_has_no_effect() {
	vehicle ready-to-drive
	mark
	seatbox open
	pass 2
	seatbox closed
	vehicle parked
	pass 12
	expect_kept_on 0
}

any_lock_value_but_closed_is_open() {
	for lock in unlocked ''; do
		seatbox "$lock"
		expect_pack_0 dead
		seatbox closed
		expect_pack_0 live
	done
}

# expect_pack_0 live|dead: once a change has had time to take effect
expect_pack_0() {
	pass 5
	expect "$1" contacts 0
}

aux() {
	publish aux-battery voltage "$1"
}

a_low_auxiliary_battery_keeps_the_pack_on_until_it_has_recovered() {
	aux 12600
	start_with_pack parked open
	for step in 11500:dead 11499:live 11999:live; do
		aux ${step%:*}
		expect_pack_0 ${step#*:}
	done
	pass 300
	for step in 11999:live 12000:dead 11700:dead; do
		aux ${step%:*}
		expect_pack_0 ${step#*:}
	done
}

# the_first_auxiliary_reading_is_compared_with_the_exit_threshold MV live|dead
the_first_auxiliary_reading_is_compared_with_the_exit_threshold() {
	aux "$1"
	start_with_pack parked open
	expect "$2" contacts 0
}

waiting_battery_starts_a_beat_at_once() {
	start_with_pack stand-by closed
	mark
	publish vehicle drive-start-status waiting-battery
	pass 2
	expect_sequence 0 0 CLOSED 400 read 0 ON 400 read

	# Only its turning to that value does.
	mark
	publish vehicle drive-start-status waiting-battery
	pass 2
	publish vehicle drive-start-status ready
	pass 2
	expect_only 0
	publish vehicle drive-start-status waiting-battery
	pass 2
	expect 'CLOSED ON' commands 0
}

start_without_vehicle() {
	insert 0
	pass 4
	mark
	start_daemon
}

a_missing_state_is_awaited_for_5_s_and_then_taken_as_stand_by() {
	seatbox closed
	start_without_vehicle
	pass 8
	expect 'CLOSED ON' commands 0
	first_time 0 CLOSED
	expect_between 5000 $((5400 + SLACK)) $((REPLY - MARK)) 'ms to the first command'
	expect_every 0 ON 40
}

a_missing_latch_is_never_taken_as_closed() {
	start_without_vehicle
	pass 20
	vehicle parked
	pass 20
	expect_only 0
	expect 1 logged 'Stays off: the vehicle has not said'
	mark
	seatbox closed
	pass 2
	expect_sequence 0 0 CLOSED 400 ON
}

fields_that_come_within_5_s_end_the_wait() {
	vehicle parked
	start_without_vehicle
	pass 3
	expect_only 0
	seatbox open
	pass 1
	expect_not '' commands 0
	pass 6
	expect_kept_off 0
}

a_field_that_goes_missing_keeps_its_last_value() {
	redis DEL vehicle
	redis PUBLISH vehicle seatbox:lock
	pass 8
	expect_kept_off 0

	scooter ready-to-drive closed
	expect_pack_0 live
	redis HDEL vehicle state
	redis PUBLISH vehicle state
	mark
	seatbox open
	pass 12
	expect_kept_on 0
}

an_unreachable_redis_leaves_the_last_known_values() {
	move_redis 127.0.0.1 6380
	redis CLIENT KILL LADDR 127.0.0.1:6379
	pass 12
	expect 1 logged 'no Redis'
	expect_kept_off 0
	move_redis 127.0.0.1 6379
	pass 2
}

a_daemon_that_never_reached_redis_starts_no_pack() {
	move_redis 127.0.0.1 6380
	start_with_pack parked closed
	pass 10
	expect_kept_off 0
	move_redis 127.0.0.1 6379
	expect_pack_0 live
}

a_daemon_that_never_reached_redis_keeps_a_running_pack_running() {
	move_redis 127.0.0.1 6380
	pack 0 state=active
	start_with_pack parked open
	pass 65
	expect_kept_on 0
	move_redis 127.0.0.1 6379
	expect_pack_0 dead
}

following_the_latch() {
	start_parked
	step an_open_report_that_was_taken_back_has_no_effect
	step any_lock_value_but_closed_is_open
	step an_open_report_while_riding_takes_effect_when_the_ride_ends
	step an_unreachable_redis_leaves_the_last_known_values
	step a_field_that_goes_missing_keeps_its_last_value
}

run_case following_the_latch
run_case slot_1_only_ever_gets_off_without_the_active_role
run_case a_low_auxiliary_battery_keeps_the_pack_on_until_it_has_recovered
run_case the_first_auxiliary_reading_is_compared_with_the_exit_threshold 11999 live
run_case the_first_auxiliary_reading_is_compared_with_the_exit_threshold 12000 dead
run_case waiting_battery_starts_a_beat_at_once
run_case a_missing_state_is_awaited_for_5_s_and_then_taken_as_stand_by
run_case a_missing_latch_is_never_taken_as_closed
run_case fields_that_come_within_5_s_end_the_wait
run_case a_daemon_that_never_reached_redis_starts_no_pack
run_case a_daemon_that_never_reached_redis_keeps_a_running_pack_running
