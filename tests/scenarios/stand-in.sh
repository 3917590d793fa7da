# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# slow: it tests the rig, which seldom changes
# The stand-in for the vehicle, with packs that the script switches and no daemon.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-vehicle.sh
. /tmp/lib-vehicle.sh

# switch_pack SLOT active|idle
switch_pack() {
	insert "$1"
	pack "$1" state="$2"
	pause_ms 200
}

# expect_lag MS CAUSE EFFECT: two lines of the record
expect_lag() {
	local cause

	vehicle_time "$2"
	cause=$REPLY
	vehicle_time "$3"
	expect_between "$1" $(($1 + SLACK)) $((REPLY - cause)) "ms from $2 to $3"
}

the_rail_follows_the_front_pack_with_a_lag() {
	start_vehicle rise_ms=700 fall_ms=10000
	expect off vehicle_says main-power
	mark
	switch_pack 0 active
	pass 1
	expect_lag 700 'power on' 'main-power on'
	switch_pack 0 idle
	expect off rider_power
	expect on vehicle_says main-power
	pass 11
	expect_lag 10000 'power off' 'main-power off'
	expect off vehicle_says main-power
}

a_short_gap_does_not_show_on_the_rail() {
	switch_pack 0 active
	start_vehicle fall_ms=3000
	pass 1
	mark
	expect '' power_gaps
	switch_pack 0 idle
	pass 2
	switch_pack 0 active
	pass 5
	expect '' vehicle_times rail off
	power_gaps
	expect_between 2200 $((2200 + SLACK)) "$REPLY" 'ms without power'
}

it_sees_a_pack_obey_and_time_out() {
	sim 0 timeout_ms 5000
	start_vehicle
	insert 0
	await 5 1 supply 0 present
	mark
	pack_number 0
	request 0 pack="$REPLY" power=1 open=0 interval=40000
	pass 9
	first_time 0 ON
	on=$REPLY
	vehicle_time power on
	expect_between 400 $((400 + SLACK)) $((REPLY - on)) 'ms from ON until power'
	vehicle_time power off
	expect_between 5000 $((5000 + SLACK)) $((REPLY - on)) 'ms from ON until the time-out'
}

a_pack_that_is_lifted_out_feeds_nothing() {
	start_vehicle
	switch_pack 0 active
	sim 0 stays_plugged 1
	remove 0
	stays 1 on rider_power
	sim 0 stays_plugged 0
	await 1 off rider_power
}

the_load_goes_to_live_wired_packs() {
	switch_pack 1 active
	start_vehicle state=ready-to-drive load_ma=30000
	stays 1 off vehicle_says main-power
	expect 0 control 1 load_ma
	switch_pack 0 active
	expect 30000 control 0 load_ma
	expect 0 control 1 load_ma
	tell_vehicle wiring=both
	expect 15000 control 0 load_ma
	expect 15000 control 1 load_ma
	switch_pack 0 idle
	expect 30000 control 1 load_ma
	expect 30000 motor_says motor:current
	tell_vehicle state=parked
	expect 0 control 1 load_ma
}

# the_sensor_says SENSOR WHILE-OFF WHILE-ON
the_sensor_says() {
	start_vehicle state=parked sensor="$1"
	expect "$2" vehicle_says main-power
	switch_pack 0 active
	expect "$3" vehicle_says main-power
	expect 0 motor_says rpm
}

a_turning_motor_may_hold_the_rail() {
	start_vehicle motor_holds=on speed=30
	stays 1 off vehicle_says main-power
	switch_pack 0 active
	switch_pack 0 idle
	stays 3 on vehicle_says main-power
	expect off rider_power
	tell_vehicle speed=0
	await 1 off vehicle_says main-power
}

a_dark_controller_keeps_its_values() {
	switch_pack 0 active
	start_vehicle state=parked speed=40
	await 1 520 motor_says rpm
	expect on vehicle_says engine-power
	tell_vehicle state=hop-on
	expect on vehicle_says engine-power
	tell_vehicle state=shutting-down speed=20
	expect off vehicle_says engine-power
	expect 40 motor_says raw-speed
	tell_vehicle state=parked
	expect 20 motor_says raw-speed
	switch_pack 0 idle
	pass 1
	tell_vehicle speed=0
	expect on vehicle_says engine-power
	expect 20 motor_says speed
}

only_the_throttle_is_announced() {
	switch_pack 0 active
	start_vehicle state=ready-to-drive
	pass 1
	record_redis
	tell_vehicle speed=10
	tell_vehicle load_ma=9000
	tell_vehicle speed=20 load_ma=12000
	pass 1
	expect on motor_says throttle
	expect 3 output grep -c '"HSET" "engine-ecu"' "$MONITOR"
	expect 1 output grep -c PUBLISH "$MONITOR"
}

the_gate_waits_for_either_pack_and_ends_no_ride() {
	start_vehicle gate=on state=ready-to-drive
	redis HSET battery:1 present false state active
	stays 1 parked vehicle_says state
	expect waiting-battery vehicle_says drive-start-status
	redis HSET battery:1 present true
	await 1 ready-to-drive vehicle_says state
	await 1 '' vehicle_says drive-start-status
	redis DEL battery:1
	switch_pack 0 active
	expect ready-to-drive tell_vehicle load_ma=20000
	expect 20000 control 0 load_ma
}

without_the_gate_it_never_looks() {
	record_redis
	start_vehicle state=ready-to-drive
	expect ready-to-drive vehicle_says state
	pass 1
	expect_status 1 grep battery "$MONITOR"
}

it_starts_late_and_does_not_repeat_itself() {
	start_vehicle late_ms=12000 state=parked seatbox=open
	pass 11
	expect 0 redis DBSIZE
	await 2 open vehicle_says seatbox:lock
	stop_redis
	start_redis
	tell_vehicle seatbox=closed
	expect 'seatbox:lock closed' redis HGETALL vehicle
	tell_vehicle late_ms=0
	expect parked vehicle_says state
}

it_sleeps_while_nothing_changes() {
	switch_pack 0 active
	start_vehicle state=parked
	pass 1
	output grep ^voluntary "/proc/$STAND_IN/status"
	before=$REPLY
	pass 50
	expect "$before" output grep ^voluntary "/proc/$STAND_IN/status"
}

a_bad_word_is_refused() {
	for word in wiring=rear speed=-1 speed= spee=1 speed; do
		expect_status 1 start_vehicle "$word"
		expect "*a vehicle has no '$word'*" value "$REPLY"
	done
}

run_case the_rail_follows_the_front_pack_with_a_lag
run_case a_short_gap_does_not_show_on_the_rail
run_case it_sees_a_pack_obey_and_time_out
run_case a_pack_that_is_lifted_out_feeds_nothing
run_case the_load_goes_to_live_wired_packs
run_case the_sensor_says missing '' ''
run_case the_sensor_says stuck-on on on
run_case the_sensor_says stuck-off off off
run_case a_turning_motor_may_hold_the_rail
run_case a_dark_controller_keeps_its_values
run_case only_the_throttle_is_announced
run_case the_gate_waits_for_either_pack_and_ends_no_ride
run_case without_the_gate_it_never_looks
run_case it_starts_late_and_does_not_repeat_itself
run_case it_sleeps_while_nothing_changes
run_case a_bad_word_is_refused
