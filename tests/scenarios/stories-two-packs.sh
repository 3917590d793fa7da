# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Stories of two packs in the active role: which one runs, and when the other may.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-stories.sh
. /tmp/lib-stories.sh

# a_sagging_pack_lets_none_join SECONDS: the load goes on for this long after the parking.
a_sagging_pack_lets_none_join() {
	one_waits 55000 52000
	ride_off 30000
	at_beat 0 1000
	expect 52900 field 0 voltage
	[ "$1" != 0 ] || sim 0 load_ma 0
	pass 6
	vehicle parked
	pass "$1"
	sim 0 load_ma 0
	pass 40
	expect 55000 field 0 voltage
	expect_kept_off 1
	expect_kept_on 0
}

weak_and_full() {
	pack 0 voltage=44000 remaining=990
	pack 1 voltage=57900 remaining=33000
}

expect_a_ride_changes_nothing() {
	mark
	ride_off 30000
	pass 20
	sim 1 load_ma 0
	vehicle parked
	pass 40
	expect_kept_off 0
	expect_kept_on 1
}

the_full_pack_starts() {
	start_with_wired_rear
	weak_and_full
	two_packs 44000 57900
	expect 3 field 0 charge
	expect 100 field 1 charge
	expect_kept_off 0
	expect live contacts 1
	expect_a_ride_changes_nothing
}

# the_full_pack_takes_over DELAY LOST-OFFS: of the weak pack, which was there first
the_full_pack_takes_over() {
	local dead started time known=

	start_with_wired_rear
	weak_and_full
	sim 0 state_delay_ms "$1"
	seatbox closed
	insert 0
	pass 5
	expect active field 0 state
	sim 0 lost_offs "$2"
	mark
	insert 1
	pass 4
	stir 1
	pass 30
	expect dead contacts 0
	expect live contacts 1
	expect 0 control 0 lost_offs

	switched 0 OFF
	dead=$REPLY
	first_time 1 ON
	started=$REPLY
	figure 0 5000 $((started - dead)) 'ms from dead contacts to the ON of the full pack'
	command_times 0 ON
	[ -z "$REPLY" ] || [ $((${REPLY##* } + 1500)) -le "$dead" ] || dead=$((${REPLY##* } + 1500))
	times_of 0 read
	for time in $REPLY; do
		[ "$time" -lt "$dead" ] || [ "$time" -gt "$started" ] || known=1
	done
	[ -n "$known" ] || fail 'no read had shown that the weak pack was off'
	expect_a_ride_changes_nothing
}

none_joins_a_silent_pack() {
	one_waits 57000 50000
	for moment in -200 600; do
		during "from $moment ms into a beat"
		at_beat 0 $moment
		remove 0
		pass 12
		insert 0
		pass 30
		expect_kept_off 1
		expect_kept_on 0
	done
}

# a_pack_that_dropped_out_of_a_ride_stays_off CONTROL: its commands are refused, or lost.
a_pack_that_dropped_out_of_a_ride_stays_off() {
	both_run
	ride_off 10000
	at_beat 0 -200
	for_good 1 "$1"
	for volts in 54 53 52; do
		pass 200
		pack 0 voltage=${volts}000
	done
	expect dead contacts 1
	sim 1 "$1" 0
	pass 130
	expect_kept_off 1
	expect_kept_on 0
}

# the_other_pack_takes_over_a_ride MOMENT OBEY: the one that cuts out is the fuller.
the_other_pack_takes_over_a_ride() {
	one_waits 57900 56500
	ride_off 15000
	sim 0 obey "$2"
	at_beat 0 "$1"
	pack 0 state=idle
	main_power off
	pause_until $((MARK + 2500))
	expect live contacts 1
	switched 1 ON
	figure 0 2500 $((REPLY - MARK)) 'ms without power'
	main_power on
	pass 30
	expect_kept_off 0
	expect_started 1
}

# a_reader_dies_in_a_ride TIMEOUT
a_reader_dies_in_a_ride() {
	sim 0 timeout_ms "$1"
	one_waits 57000 52000
	ride_off 15000
	at_beat 0 1000
	sim 0 wedge 2
	pause_until $((LAST_ON + $1 + 100))
	expect dead contacts 0
	expect_kept_off 1
	main_power off
	pass 30
	expect live contacts 1
	switched 1 ON
	figure 0 3000 $((REPLY - LAST_ON - $1)) 'ms without power'
}

# a_look_under_the_seat_with_a_dead_reader SLOT
a_look_under_the_seat_with_a_dead_reader() {
	local healthy=$((1 - $1))

	sim "$1" timeout_ms 70000
	both_run
	at_beat "$1" 1000
	sim "$1" wedge 2
	pass 5
	seatbox open
	pass 5
	expect dead contacts $healthy
	mark
	seatbox closed
	pause_until $((LAST_ON + 90000))
	expect live contacts $healthy
	switched $healthy ON
	figure 70000 90000 $((REPLY - LAST_ON)) "ms from the other's last ON to power"
}

an_unreadable_pack_gives_way() {
	local dead

	one_waits 57000 52000
	at_beat 0 1000
	for_good 0 busy_reads
	pass 150
	expect dead contacts 0
	expect live contacts 1
	switched 0 OFF
	dead=$REPLY
	switched 1 ON
	figure $((dead - MARK)) 150000 $((REPLY - MARK)) 'ms until the other runs'
	echo "# ms of that without power: $((REPLY - dead))"
}

times_out_in_silence() {
	sim 0 timeout_ms 45000
	one_waits 57000 52000
	ride_off 15000
	at_beat 0 -200
	for_good 0 missed_polls
	pause_until $((LAST_ON + 45100))
	expect dead contacts 0
	expect_kept_off 1
}

the_rail_tells_that_a_silent_pack_has_timed_out() {
	times_out_in_silence
	mark
	main_power off
	pass 3
	expect live contacts 1
	switched 1 ON
	figure 0 3000 $((REPLY - MARK)) "ms from the rail's fall to power"
	main_power on
	pass 12
	sim 0 missed_polls 0
	pass 30
	expect_kept_off 0
	expect_started 1
}

# The rail's sensor is stuck at "on", so nothing tells of the time-out until the tag answers.
a_silence_outlasts_the_pack() {
	times_out_in_silence
	pass 15
	expect_kept_off 1
	mark
	sim 0 missed_polls 0
	pass 3
	expect live contacts 1
	switched 1 ON
	figure 0 2500 $((REPLY - MARK)) 'ms from the end of the silence to power'
	pass 30
	expect_kept_off 0
	expect_started 1
}

# without_redis_a_ride_restarts_its_pack COMMAND...
without_redis_a_ride_restarts_its_pack() {
	one_waits 57000 52000
	ride_off 15000
	"$@"
	pass 10
	at_beat 0 1000
	pack 0 state=idle
	pass 13
	expect live contacts 0
	switched 0 ON
	figure 0 13000 $((REPLY - MARK)) 'ms without power'
	pass 70
	expect_started 0
	expect_kept_off 1
}

# expect_told WORDS: the log has said them once, and the status of slot 1 says them.
expect_told() {
	expect 1 logged "Stays off: $1"
	expect "*Off because*$1*" output batteryctl status --slot 1
	expect_not '*Off because*' output batteryctl status --slot 0
}

the_owner_is_told_why_a_pack_is_off() {
	one_waits 57000 52000
	pass 25
	expect_told "its voltage is too far from the other pack's"
	pack 1 voltage=57000 low=1 remaining=0
	pass 25
	expect_told 'it is drained and needs charging'
	pack 1 low=0 remaining=30000
	seatbox open
	pass 5
	seatbox closed
	pass 5
	expect live contacts 1
	expect_not '*Off because*' output batteryctl status
}

run_case a_sagging_pack_lets_none_join 0
run_slow_case a_sagging_pack_lets_none_join 16
run_case the_full_pack_starts
run_case the_full_pack_takes_over 400 0
run_slow_case the_full_pack_takes_over 1500 1
run_case none_joins_a_silent_pack
run_slow_case a_pack_that_dropped_out_of_a_ride_stays_off busy_writes
run_slow_case a_pack_that_dropped_out_of_a_ride_stays_off lost_commands
run_case the_other_pack_takes_over_a_ride 5000 0
run_case the_other_pack_takes_over_a_ride 200 1
run_slow_case the_other_pack_takes_over_a_ride 500 1
run_slow_case the_other_pack_takes_over_a_ride 1000 1
run_case a_reader_dies_in_a_ride 60000
run_slow_case a_reader_dies_in_a_ride 70000
run_case a_look_under_the_seat_with_a_dead_reader 0
run_slow_case a_look_under_the_seat_with_a_dead_reader 1
run_slow_case an_unreadable_pack_gives_way
run_case the_rail_tells_that_a_silent_pack_has_timed_out
run_slow_case a_silence_outlasts_the_pack
run_case without_redis_a_ride_restarts_its_pack stop_redis
run_slow_case without_redis_a_ride_restarts_its_pack signal_redis STOP
run_case the_owner_is_told_why_a_pack_is_off
