# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Stories of one pack, on the road and parked: its tag, its gauge, the daemon or Redis fails.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-stories.sh
. /tmp/lib-stories.sh

# The bits of codes 13 and 14
OVERCURRENT=4096
SHORT_CIRCUIT=8192

ride_alone() {
	start_parked
	ride_off 15000
}

# polls_miss_the_tag_in_a_ride SECONDS LONGEST-GAP: on the pack with the shortest time-out
polls_miss_the_tag_in_a_ride() {
	sim 0 timeout_ms 45000
	ride_alone
	for moment in -200 200; do
		during "from $moment ms into a beat"
		at_beat 0 $moment
		for_good 0 missed_polls
		pass "$1"
		sim 0 load_ma $((20000 + moment))
		expect '' command_times 0 ON
		sim 0 missed_polls 0
		pass 50
		longest_gap 0
		figure 0 "$2" "$REPLY" 'most ms between two ONs'
		expect_kept_on 0
		expect -$((20000 + moment)) field 0 current
	done
}

the_gauge_dips_in_a_ride() {
	ride_alone
	record_redis
	at_beat 0 -200
	pack 0 remaining=0 low=1
	pass 3
	pack 0 remaining=13000 low=0
	pass 70
	expect '*0 39' published 0 charge
	expect_kept_on 0
	expect true published 0 present
	expect active published 0 state
}

reads_fail_in_a_ride() {
	ride_alone
	record_redis
	for moment in -200 700; do
		during "from $moment ms into a beat"
		at_beat 0 $moment
		for_good 0 busy_reads
		pass 6
		expect_not $FOR_GOOD control 0 busy_reads
		sim 0 busy_reads 0
		pass 30
		expect true published 0 present
		expect_kept_on 0
		longest_gap 0
		figure 0 20000 "$REPLY" 'most ms between two ONs'
	done
}

# a_pack_switches_itself_off_in_a_ride MAIN-POWER MS: the rail's sensor may stick at "on".
a_pack_switches_itself_off_in_a_ride() {
	local started

	ride_alone
	record_redis
	at_beat 0 2000
	pack 0 state=idle
	main_power "$1"
	pass 30
	expect '36 -36' fault_events 0
	expect '*idle active' published 0 state
	expect_started 0
	switched 0 ON
	figure 0 "$2" $((REPLY - MARK)) 'ms without power'
	first_time 0 ON
	started=$REPLY
	fault_time 0 36
	expect_between "$MARK" "$started" "$REPLY" 'the time of the fault, before the new start'
}

the_daemon_dies_in_a_ride() {
	local unloaded

	ride_alone
	at_beat 0 -200
	kill_daemon
	pass 600
	expect_kept_on 0
	longest_gap 0
	figure 0 $((10000 + SLACK)) "$REPLY" 'most ms between two ONs'

	sim 0 load_ma 0
	now_ms
	unloaded=$REPLY
	pass 183
	expect dead contacts 0
	first_time 0 OFF
	figure 170000 181000 $((REPLY - unloaded)) 'ms from the end of the load to OFF'
}

# It dies just after a renewal, and the pack is the slowest.
the_daemon_dies_while_parked() {
	sim 0 state_delay_ms 1500
	start_parked
	pass 10
	at_beat 0 1000
	kill_daemon
	seatbox open
	pass 20
	expect dead contacts 0
	switched 0 OFF
	figure 0 20000 $((REPLY - MARK)) 'ms until the contacts are dead'
	mark
	pass 60
	expect_kept_off 0
}

# a_pack_is_swapped_in_without_redis down|frozen SECONDS: the slot is empty for that long.
a_pack_is_swapped_in_without_redis() {
	start_parked
	pass 10
	if [ "$1" = down ]; then stop_redis; else signal_redis STOP; fi
	swap 0 "$2"
	mark
	pass 12
	stir 0
	pass 100
	expect_kept_off 0
	expect '?*' times_of 0 read

	if [ "$1" = down ]; then start_redis; else signal_redis CONT; fi
	scooter parked closed
	await 15 live contacts 0
}

polls_miss_the_tag_as_the_seat_opens() {
	start_parked
	for polls in 1 2 3 4 5; do
		during "$polls polls"
		at_beat 0 $((polls % 2 ? 450 : 5000))
		sim 0 missed_polls $polls
		seatbox open
		pass 3
		expect 0 control 0 missed_polls
		expect dead contacts 0
		first_time 0 OFF
		figure 0 2000 $((REPLY - MARK)) 'ms until OFF'
		seatbox closed
		pass 5
		expect live contacts 0
	done
}

# trips_for_good STATE MASK: and 10 minutes pass.
trips_for_good() {
	start_parked
	vehicle "$1"
	main_power on
	at_beat 0 5000
	sim 0 obey 0
	pack 0 state=idle faults="$2"
	main_power off
	pass 600
}

# a_short_circuit_is_not_fed STATE
a_short_circuit_is_not_fed() {
	trips_for_good "$1" $SHORT_CIRCUIT
	expect '14*' faults 0
	expect_kept_off 0
}

# an_overcurrent_is_seldom_fed STATE
an_overcurrent_is_seldom_fed() {
	trips_for_good "$1" $OVERCURRENT
	expect '13*' faults 0
	count 0 ON
	figure 1 10 "$REPLY" 'ONs in 10 minutes'
}

# a_new_tag_shows_an_old_frame LOCK STATE: an open seat closes a second after the pack is in.
a_new_tag_shows_an_old_frame() {
	scooter parked "$1"
	start_daemon
	pass 2
	old_frame 0 5700 voltage=57000 state="$2"
	record_redis
	mark
	insert 0
	pass 1
	seatbox closed
	pass 40
	expect '*57000 51104' published 0 voltage
	expect_one_start 0
	expect 1 logged 'Power on'
}

a_slow_pack_starts() {
	sim 0 state_delay_ms 1500
	start_with_pack parked "$1"
	stir 0
	pass 5
	seatbox closed
	pass 30
	expect_one_start 0
}

# Pack 1 is a stored one: it has the inactive role.
a_drained_pack_is_left_to_sleep() {
	local stored

	pack 0 voltage=42000 low=1 remaining=0
	insert 1
	start_with_pack stand-by closed
	pass 60
	mark
	pass 3600
	expect_only 0
	count 1 read
	stored=$REPLY
	figure 1 3600 "$stored" 'reads of the stored pack in an hour'
	count 0 read
	figure 1 "$stored" "$REPLY" 'reads of the drained pack in an hour'
}

sensors_stay_at_minus_40() {
	local seen

	start_parked
	at_beat 0 5000
	pack 0 temp0=-40 temp1=-40 voltage=50000
	pass 7
	last_time 0 read
	seen=$REPLY
	pause_until $((seen + 59000))
	expect_fields 0 voltage=51104 temperature:0=30
	pause_until $((seen + 60500))
	expect_fields 0 voltage=50000 temperature:0=-40 temperature:1=-40
	field 0 sample:timestamp
	figure 59000 60500 $((REPLY - seen)) 'ms until a frame is believed'
	pack 0 voltage=49000
	pass 11
	expect 49000 field 0 voltage
	expect_kept_on 0
}

waiting_battery_ends_a_failed_packs_wait() {
	sim 0 obey 0
	start_with_pack parked closed
	# The waits double, so one that has lasted over 20 s has as long again to go.
	for _ in $(seq 100); do
		last_time 0 ON
		LAST_ON=$REPLY
		now_ms
		[ $((REPLY - LAST_ON)) -lt 25000 ] || break
		pass 2
	done
	sim 0 obey 1
	mark
	pass 3
	expect_kept_off 0
	mark
	publish vehicle drive-start-status waiting-battery
	pass 3
	expect active field 0 state
	switched 0 ON
	figure 0 2000 $((REPLY - MARK)) 'ms until power'
}

run_case polls_miss_the_tag_in_a_ride 12 40000
run_slow_case polls_miss_the_tag_in_a_ride 31 43000
run_case the_gauge_dips_in_a_ride
run_case reads_fail_in_a_ride
run_case a_pack_switches_itself_off_in_a_ride on 10000
run_case a_pack_switches_itself_off_in_a_ride off 2500
run_slow_case the_daemon_dies_in_a_ride
run_case the_daemon_dies_while_parked
for redis in down frozen; do
	run_case a_pack_is_swapped_in_without_redis $redis 1
	run_slow_case a_pack_is_swapped_in_without_redis $redis 20
done
run_case polls_miss_the_tag_as_the_seat_opens
run_slow_case a_short_circuit_is_not_fed parked
run_case a_short_circuit_is_not_fed ready-to-drive
run_slow_case an_overcurrent_is_seldom_fed parked
run_slow_case an_overcurrent_is_seldom_fed ready-to-drive
run_case a_new_tag_shows_an_old_frame closed idle
run_slow_case a_new_tag_shows_an_old_frame open asleep
run_case a_new_tag_shows_an_old_frame open active
run_case a_slow_pack_starts closed
run_slow_case a_slow_pack_starts open
run_slow_case a_drained_pack_is_left_to_sleep
run_case sensors_stay_at_minus_40
run_case waiting_battery_ends_a_failed_packs_wait
