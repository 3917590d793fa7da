# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Frames that were read rightly and are not true: a current that has wrapped, values that no pack
# can have, and a pack whose electronics hang.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-stories.sh
. /tmp/lib-stories.sh
# shellcheck source=tests/scenarios/lib/lib-trouble.sh
. /tmp/lib-trouble.sh

ONES=ffffffffffffffffffffffffffffffff ZEROS=00000000000000000000000000000000

ride_a_full_pack() {
	pack 0 voltage=57000 remaining=33000
	start_parked
	ride_off "$1"
}

# flows MA SHOWN-MA STATUS: from just before a read. Close looks have had their time afterwards.
flows() {
	at_beat 0 -200
	sim 0 load_ma $(($1 < 0 ? -$1 : 0))
	sim 0 brake_ma $(($1 > 0 ? $1 : 0))
	pass 5
	expect_fields 0 current="$2" sample:valid=true
	expect "${2}000" supply 0 current_now
	expect "$3" supply 0 status
}

# the_true_current_is_published SAG: the load changes between any two beats.
the_true_current_is_published() {
	local ma

	sim 0 sag_mv "$1"
	ride_a_full_pack 5000
	record_redis
	for ma in 40000 65000 20000 90000 60000 32000 75000 65537 33000; do
		during "at $ma mA"
		flows -$ma -$ma Discharging
	done
	during ''
	expect '-40000 -65000 -20000 -90000 -60000 -32000 -75000 -65537 -33000' published 0 current

	flows 25000 25000 Charging
	flows -40536 -40536 Discharging
	flows 5000 5000 Charging
}

a_field_that_saturates_stays_right() {
	sim 0 saturates 1
	sim 0 sag_mv 120
	ride_a_full_pack 5000
	flows -90000 -32768 Discharging
	flows 10000 10000 Charging
	flows -60000 -32768 Discharging
	flows -30000 -30000 Discharging
}

a_new_driver_shows_no_current_until_it_is_sure() {
	ride_a_full_pack 40000
	record_redis
	bind_reader unbind
	bind_reader bind
	await 2 1 supply 0 present
	expect Unknown supply 0 status
	await 1 false field 0 sample:valid
	await 4 Discharging supply 0 status
	await 1 true field 0 sample:valid
	expect '0 -40000' published 0 current
}

a_load_that_reads_as_rest_admits_no_pack() {
	# Under the load, the fuller pack shows just the voltage of the other.
	one_waits 57000 52450
	sim 0 load_ma 65000
	mark
	pass 60
	expect_fields 0 voltage=52450 current=-65000
	expect_kept_off 1
}

and_keeps_a_ride_going_without_the_daemon() {
	ride_a_full_pack 65000
	kill_daemon
	mark
	pass 400
	expect_kept_on 0

	sim 0 load_ma 0
	mark
	pass 183
	first_time 0 OFF
	figure 170000 181000 $((REPLY - MARK)) 'ms from the last load to OFF'
	expect dead contacts 0
}

packs_that_wake_with_no_voltage_are_not_joined() {
	pack 0 voltage=0 state=asleep
	pack 1 voltage=0 state=asleep
	setting dual-battery true
	scooter parked closed
	insert 0
	insert 1
	start_daemon
	mark
	pass 6
	pack 0 voltage=56000
	pack 1 voltage=50000
	pass 60
	expect live contacts 0
	expect_kept_off 1
}

a_running_pack_with_no_voltage_stays_on() {
	start_with_wired_rear
	one_waits 55000 52000
	record_redis
	at_beat 0 -200
	old_frame 0 3000 voltage=0
	pass 2
	expect_fields 0 voltage=55000 sample:valid=false
	pass 30
	expect_kept_on 0
	expect_kept_off 1
	expect true field 0 sample:valid
}

# rides_through MEMORY: the tag shows that for 2 s, from just before a beat.
rides_through() {
	at_beat 0 -200
	sim 0 stale_memory "$1"
	sim 0 stale_ms 2000
	pass 2
	expect false field 0 sample:valid
	pass 17
	expect_kept_on 0
	longest_gap 0
	expect_between 0 11000 "$REPLY" 'most ms between two ONs'
	expect_fields 0 sample:valid=true current=-15000
}

# shellcheck disable=SC3057 # busybox has substrings
nothing_in_a_glitch_is_believed_in_a_ride() {
	local memory void cycles

	ride_a_full_pack 15000
	record_redis
	counter 0 power_cycles
	cycles=$REPLY
	control 0 memory
	memory=$REPLY
	for void in $ONES $ZEROS; do
		during "with a block of $void"
		rides_through "$void${memory:32}"
		rides_through "${memory:0:32}$void${memory:64}"
		rides_through "${memory:0:64}$void"
	done
	during 'with only ones'
	rides_through $ONES$ONES$ONES
	during 'with the known false sensors'
	frame 0 temp0=105 temp1=105 faults=0xffff state=idle remaining=0 low=1 serial=T-UNU99
	rides_through "$REPLY"

	expect '' fault_events 0
	expect true published 0 present
	expect active published 0 state
	expect T-UNU21060400010 published 0 serial-number
	expect "$cycles" counter 0 power_cycles
}

a_void_block_that_lasts_is_a_tag_that_fails() {
	start_with_pack parked open
	control 0 memory
	sim 0 stale_memory "$ONES${REPLY#????????????????????????????????}"
	sim 0 stale_ms 100000
	pass 58
	expect '' fault_events 0
	pass 15
	expect 34 fault_events 0
}

hang_at_15_a() {
	old_frame 0 3600000 voltage=53950 current=-15000
}

a_frozen_frame_is_not_valid_and_stops_no_ride() {
	one_waits 55000 52000
	ride_off 15000
	at_beat 0 -200
	hang_at_15_a
	pass 25
	expect true field 0 sample:valid
	pass 17
	expect_fields 0 present=true sample:valid=false
	expect Unknown supply 0 status
	pass 200
	expect_kept_on 0
	expect_kept_off 1
}

a_frozen_frame_is_no_proof_of_load() {
	ride_a_full_pack 15000
	hang_at_15_a
	kill_daemon
	pass 300
	expect dead contacts 0
}

a_frozen_pack_that_has_stopped_gives_way() {
	one_waits 55000 52000
	main_power off
	ride_off 15000
	hang_at_15_a
	sim 0 obey 0
	pack 0 state=idle
	main_power off
	mark
	pass 90
	switched 1 ON
	figure 0 90000 $((REPLY - MARK)) 'ms without power'
}

run_case the_true_current_is_published 70
run_slow_case the_true_current_is_published 40
run_slow_case the_true_current_is_published 120
run_case a_field_that_saturates_stays_right
run_case a_new_driver_shows_no_current_until_it_is_sure
run_case a_load_that_reads_as_rest_admits_no_pack
run_slow_case and_keeps_a_ride_going_without_the_daemon
run_case packs_that_wake_with_no_voltage_are_not_joined
run_case a_running_pack_with_no_voltage_stays_on
run_case nothing_in_a_glitch_is_believed_in_a_ride
run_slow_case a_void_block_that_lasts_is_a_tag_that_fails
run_case a_frozen_frame_is_not_valid_and_stops_no_ride
run_slow_case a_frozen_frame_is_no_proof_of_load
run_slow_case a_frozen_pack_that_has_stopped_gives_way
