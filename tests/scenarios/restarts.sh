# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2119 # the daemon's flags are optional
# When a reader is power-cycled, how often, and what that costs the pack and the rest of the board.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-trouble.sh
. /tmp/lib-trouble.sh
# shellcheck source=tests/scenarios/lib/lib-stories.sh
. /tmp/lib-stories.sh

# count_from SLOT, and then "since SLOT COUNTER", a getter
count_from() {
	tally "$1"
	COUNTED=$REPLY
}

since() {
	tally "$1"
	rise "$2" "$COUNTED" "$REPLY"
}

# The arguments are controls, for a slower scooter.
a_reader_goes_deaf_in_a_ride() {
	boot_reader timeout_ms=45000 "$@"
	pass 1
	start_parked
	ride_off 15000
	record_redis
	for moment in -100 200 1800; do
		during "$moment ms into a beat"
		at_beat 0 $moment
		count_from 0
		sim 0 deaf 1
		pass 12
		expect 0 control 0 deaf
		pass 13
		expect 1 since 0 power_cycles
		expect 0 since 0 eeprom_writes
		longest_gap 0
		figure 0 13000 "$REPLY" 'most ms between two ONs'
		expect_kept_on 0
	done
	expect true published 0 present
	expect '' fault_events 0
}

# The beat is 40 s, which leaves 5 s for the cure.
a_reader_goes_deaf_in_stand_by() {
	boot_reader timeout_ms=45000 "$@"
	start_with_pack stand-by closed
	pass 10
	last_time 0 ON
	LAST_ON=$REPLY
	mark
	sim 0 deaf 1
	pass 45
	expect 0 control 0 deaf
	longest_gap 0
	figure 0 43000 "$REPLY" 'most ms between two ONs'
	expect_kept_on 0
	expect '' fault_events 0
}

the_vehicle_waits_for_a_battery_behind_a_deaf_reader() {
	scooter parked closed
	start_daemon
	pass 20
	set_controls 0 deaf=1 present=1
	set_controls 1 deaf=1 present=1
	pass 30
	expect false field 0 present
	count_from 0
	publish vehicle drive-start-status waiting-battery
	await 15 active field 0 state
	expect true field 1 present
	expect 1 since 0 power_cycles
	expect 0 since 0 eeprom_writes
}

a_slot_that_stays_empty_is_power_cycled_rarely() {
	scooter stand-by closed
	start_daemon
	pass 20
	count_from 1
	pass 3600
	expect 2 since 1 power_cycles
	expect 0 since 1 eeprom_writes
	expect '' fault_events 1
}

# The argument is a control that makes the chip fail, there and then or at the next command.
the_reader_fails_as_the_seat_opens() {
	start_parked
	for moment in 5000 410 5000; do
		during "$moment ms into a beat"
		at_beat 0 $moment
		count_from 0
		set_controls 0 "$1"
		now_ms
		opened=$REPLY
		seatbox open
		pass 2
		first_time 0 OFF
		figure 0 600 $((REPLY - opened)) 'ms to OFF'
		expect 1 since 0 power_cycles
		seatbox closed
		pass 3
		expect live contacts 0
	done
	expect '' fault_events 0
}

# The poll before the OFF finds the tag twenty times slower than any before it.
a_tag_that_turns_slow_brings_no_restart() {
	start_parked
	at_beat 0 5000
	count_from 0
	set_controls 0 activation_ms=240 busy_ms=200 wake_ms=25
	seatbox open
	pass 10
	first_time 0 OFF
	figure 0 600 $((REPLY - MARK)) 'ms to OFF'
	sim 0 activation_ms 12
	pass 40
	record_redis
	sim 0 activation_ms 240
	pass 10
	expect true published 0 present
	expect 0 since 0 power_cycles
}

# The thread has no priority over the two processes that want all of the processor.
a_busy_board_does_not_hold_up_an_off() {
	start_parked
	at_beat 0 5000
	(while :; do :; done) &
	hogs=$!
	(while :; do :; done) &
	hogs="$hogs $!"
	now_ms
	opened=$REPLY
	seatbox open
	pause_ms 200
	# shellcheck disable=SC2086 # a list
	kill $hogs
	first_time 0 OFF
	figure 0 200 $((REPLY - opened)) 'ms to OFF'
}

a_dead_reader_is_tried_quickly_and_then_every_two_seconds() {
	start_parked
	count_from 0
	reboot_reader 0 wedge=2
	pass 2
	expect 4 since 0 power_cycles
	pass 20
	count_from 0
	pass 45
	since 0 power_cycles
	expect_between 15 22 "$REPLY" 'restarts in 45 s'
}

# The arguments are the control that makes it do so, and whether its slot has the active role.
the_spare_tag_refuses_everything() {
	if [ "$2" = with_the_role ]; then
		one_waits 55000 51000
	else
		insert 1
		start_parked
	fi
	mark
	sim 1 "${1%=*}" "${1#*=}"
	unu-request refresh slot=1 >/dev/null
	pass 300
	expect 34 faults 1
	count_from 1
	pass 120
	since 1 power_cycles
	figure 1 4 "$REPLY" 'restarts in two minutes'
	since 1 field_on_ms
	figure 0 15000 "$REPLY" 'ms of field in them'
	expect 0 since 1 eeprom_writes
	expect 34 faults 1
	expect_kept_on 0

	sim 1 "${1%=*}" 0
	await 30 true field 1 present
}

a_running_pack_that_cannot_be_read_keeps_its_beat() {
	start_parked
	ride_off 15000
	at_beat 0 -200
	for_good 0 busy_reads
	pass 120
	longest_gap 0
	figure 0 12000 "$REPLY" 'most ms between two ONs'
	expect_kept_on 0
}

a_refused_payload_is_read_again() {
	start_parked
	count_from 0
	for nacks in 1 10; do
		sim 0 payload_nacks $nacks
		expect_read_within 11 0
		expect 0 control 0 payload_nacks
	done
	expect 0 since 0 power_cycles

	for_good 0 payload_nacks
	pass 11
	expect_not 0 since 0 power_cycles
	sim 0 payload_nacks 0
	expect_read_within 11 0
}

# Both beats are due together, and slot 1's first transfer spins for 500 ms.
a_stuck_bus_holds_up_nothing_else() {
	both_run
	ride_off 15000
	record_redis
	unu-request refresh slot=1 >/dev/null
	unu-request refresh slot=0 >/dev/null
	pass 2
	at_beat 0 -300
	pack 0 voltage=54321
	sim 1 stuck_bus 2
	slowest=0 turns=0
	while [ $((turns += 1)) -le 30 ]; do
		now_ms
		began=$REPLY
		pause_ms 50
		redis PING
		now_ms
		[ $((REPLY - began - 50)) -lt $slowest ] || slowest=$((REPLY - began - 50))
	done
	expect 0 control 1 stuck_bus
	figure 0 "$SLACK" $slowest 'most ms for an answer from Redis'
	expect_sequence 0 250 CLOSED 400 read 0 ON 400 read
	expect $((54321 - 15 * 70)) field 0 voltage
	pass 3
	expect_kept_on 1
	expect '' fault_events 1
}

SLOWEST='boot_ms=120 unready_ms=400 wake_ms=25 activation_ms=240 lone_target=2 busy_ms=200'

run_case a_reader_goes_deaf_in_a_ride
# shellcheck disable=SC2086 # a list
run_slow_case a_reader_goes_deaf_in_a_ride $SLOWEST
run_case a_reader_goes_deaf_in_stand_by
# shellcheck disable=SC2086 # a list
run_slow_case a_reader_goes_deaf_in_stand_by $SLOWEST
run_case the_vehicle_waits_for_a_battery_behind_a_deaf_reader
run_slow_case a_slot_that_stays_empty_is_power_cycled_rarely
for failure in inject=$REBOOTED reboot=0xa0 reboot=0xe6 wedge=1; do
	run_case the_reader_fails_as_the_seat_opens "$failure"
done
run_case a_tag_that_turns_slow_brings_no_restart
run_case a_busy_board_does_not_hold_up_an_off
run_case a_dead_reader_is_tried_quickly_and_then_every_two_seconds
run_slow_case the_spare_tag_refuses_everything busy=$FOR_GOOD without_the_role
run_slow_case the_spare_tag_refuses_everything mute=1 with_the_role
run_slow_case a_running_pack_that_cannot_be_read_keeps_its_beat
run_case a_refused_payload_is_read_again
run_case a_stuck_bus_holds_up_nothing_else
