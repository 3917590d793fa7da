# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# What each output shows once its source has gone, and that it does not flap.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-netlink.sh
. /tmp/lib-netlink.sh

SUPPLY=/sys/class/power_supply/unu-battery-0

count_uevents() {
	first_line /sys/kernel/uevent_seqnum
	UEVENTS=$REPLY
}

# A getter for their number since count_uevents
uevents() {
	first_line /sys/kernel/uevent_seqnum
	REPLY=$((REPLY - UEVENTS))
}

# Returns between two beats. HEARD is the time of the last read.
runs() {
	insert_pack
	request 0 power=1 open=0 interval=10000 pack="$PACK" kind=$LONG
	pass 5
	expect active supply 0 pack_state
	last_time 0 read
	HEARD=$REPLY
}

# is_shown_for_the_time_out MS: and is gone this much later, with one uevent.
is_shown_for_the_time_out() {
	pause_until $((HEARD + 74500))
	expect 1 supply 0 present
	count_uevents
	pause_until $((HEARD + 75000 + $1))
	expect 0 supply 0 present
	expect 1 uevents
	expect_status 1 cat $SUPPLY/pack_state
	expect '*No such device' value "$REPLY"
}

a_pack_behind_a_dead_reader_is_shown_for_its_time_out() {
	runs
	sim 0 wedge 2
	is_shown_for_the_time_out $((2 * SLACK))
	expect_state pack="$PACK" sample_flags=$STALE
	expect 'Slot 0  unknown?  Doing*Stale*last seen active at 41 %*' output batteryctl --slot 0
	expect '*"stale":true*' output batteryctl --json --slot 0
	pass 20
	expect 1 uevents

	# The first frame after it is a glitch, which has no voltage of its own.
	pack 0 temp0=105 temp1=105
	sim 0 wedge 0
	await 5 1 supply 0 present
	expect 2 uevents
	expect Unknown supply 0 status
	expect_status 1 cat $SUPPLY/voltage_now
	expect '*No data available' value "$REPLY"
	expect_state pack="$PACK" sample_voltage=51104
}

# The kernel's timers of this length are up to an eighth late.
so_it_is_while_the_thread_hangs_in_a_transfer() {
	runs
	sim 0 held_bus 1
	pause_until $((HEARD + 74000))
	expect_state flags=$MAY_BE_LIVE conditions=$READER_DOWN
	is_shown_for_the_time_out 10000
	expect_state pack="$PACK" sample_flags=$((CONFIRMED | STALE)) flags=0 dropped=$DROP_OFF
	expect '*Stale*NFC reader malfunction*' output batteryctl --slot 0
	sim 0 held_bus 0
	await 5 1 supply 0 present
	expect 2 uevents
	expect_state pack="$PACK"
	expect 'Slot 0  idle  *41 %*' output batteryctl --slot 0
}

# The next beat hangs. That makes a reader that is down after 10 s, and fault 35 after 30 s more.
redis_hides_a_pack_behind_a_hung_bus() {
	local hung

	start_with_pack parked closed
	await 5 active field 0 state
	sim 0 held_bus 1
	last_time 0 CLOSED
	hung=$((REPLY + 10000))
	pause_until $((hung + 39500))
	expect true field 0 present
	expect '' faults 0
	pause_until $((hung + 43000))
	expect false field 0 present
	expect 35 faults 0
	expect false field 0 sample:valid
	sim 0 held_bus 0
	await 20 active field 0 state
	expect true field 0 present
	expect '35 -35' fault_events 0
}

# Only the devices sleep, so the kernel's timers go on.
a_sleep_longer_than_the_time_out_hides_nothing() {
	insert_pack
	pass 12
	echo devices >/sys/power/pm_test
	sim 0 sleep_ms 100000
	pack 0 voltage=49000
	batteryctl watch --json --slot 0 >/run/watch &
	await 2 '?*' first_line /run/watch
	echo mem >/sys/power/state
	await 2 '*"voltage_mv":49000*' output cat /run/watch
	expect_not '*"stale":true*' value "$REPLY"
}

# flows MA: returns once the driver has read this current.
flows() {
	pack 0 current="$1"
	expect_status 0 unu-request read slot=0
	await 2 $(($1 * 1000)) supply 0 current_now
}

jitter_at_rest_is_one_status_and_no_uevent() {
	pack 0 remaining=33000 current=2000
	insert_pack
	expect Charging supply 0 status
	flows 20
	count_uevents
	for current in -20 0 20 -20 20; do
		flows $current
		expect Full supply 0 status
	done
	expect 0 uevents
	flows -100
	expect Discharging supply 0 status
	await 1 1 uevents
}

a_reason_that_outlives_the_daemon_is_marked() {
	pack 0 low=1 remaining=0
	start_with_pack parked closed
	expect '*Off because   it is drained*' output batteryctl --slot 0
	expect_not '*not running*' value "$REPLY"
	kill_daemon
	expect '*Off because   it is drained*Daemon        not running*' output batteryctl --slot 0
	expect '*"reason_stale":true*' output batteryctl report -
	batteryctl watch --slot 0 >/run/watch &
	await 2 '*Daemon      not running*' output cat /run/watch
}

# The packs match, but only pack 0 has the role. Its lease is long, and outlasts a stopped daemon.
stop_the_daemon_beside_a_matching_pack() {
	insert 1
	start_parked -keep-active-on-seatbox-open
	stir 0
	stir 1
	pass 12
	kill -STOP "$DAEMON"
	mark
}

read_now() {
	expect_status 0 unu-request read slot="$1"
	pause_ms 600
}

# ask_for_both_after_setting_the_clock SECONDS: sets STEP_MS, since date drops the second's fraction.
ask_for_both_after_setting_the_clock() {
	now_ms
	STEP_MS=$REPLY
	date -s "@$((REPLY / 1000 + $1))" >/dev/null
	now_ms
	STEP_MS=$((REPLY - STEP_MS))
	setting dual-battery true
	kill -CONT "$DAEMON"
}

a_clock_that_is_set_back_makes_no_sample_fresh() {
	stop_the_daemon_beside_a_matching_pack
	read_now 1
	pack 1 voltage=44000
	pass 12
	read_now 0
	ask_for_both_after_setting_the_clock -3600
	pass 8
	expect_kept_off 1
	expect 44000 field 1 voltage
}

# A pack joins only 5 s after the last load. The emulator's log is on the wall clock.
a_clock_that_is_set_forwards_makes_no_load_old() {
	local loaded

	stop_the_daemon_beside_a_matching_pack
	sim 0 load_ma 10000
	read_now 0
	last_time 0 read
	loaded=$REPLY
	sim 0 load_ma 0
	read_now 0
	ask_for_both_after_setting_the_clock 3600
	await 15 live contacts 1
	first_time 1 ON
	expect_between 5000 16000 $((REPLY - STEP_MS - loaded)) 'ms from the load to the other ON'
}

run_case a_pack_behind_a_dead_reader_is_shown_for_its_time_out
run_case so_it_is_while_the_thread_hangs_in_a_transfer
run_case redis_hides_a_pack_behind_a_hung_bus
run_case a_sleep_longer_than_the_time_out_hides_nothing
run_case jitter_at_rest_is_one_status_and_no_uevent
run_case a_reason_that_outlives_the_daemon_is_marked
run_case a_clock_that_is_set_back_makes_no_sample_fresh
run_case a_clock_that_is_set_forwards_makes_no_load_old
