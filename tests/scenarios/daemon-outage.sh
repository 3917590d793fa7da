# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The daemon dies, hangs, falls behind or comes twice; and the power manager's sleep lock.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-outage.sh
. /tmp/lib-outage.sh

LOCKS=/run/locks

# Each is away for 30 s, which is longer than a short lease.
killed() { kill_daemon && pass 30 && start_daemon; }
stopped() { stop_daemon && pass 30 && start_daemon; }
frozen() { kill -STOP "$DAEMON" && pass 30 && kill -CONT "$DAEMON"; }

crash_loop() {
	local life

	for life in 5 20 40 60 90 200 600; do
		kill_daemon
		start_daemon
		pause_ms $life
	done
}

# a_ride_outlasts_the_daemon LATCH: the last 3 minutes show that the lease is being renewed again.
a_ride_outlasts_the_daemon() {
	local outage

	start_riding
	seatbox "$1"
	record_redis
	mark
	for outage in killed stopped frozen crash_loop; do
		$outage
		pass 3
	done
	pass 195
	expect_unbroken 0 10000
	expect_no_flicker 0

	[ "$1" = open ] || return 0
	mark
	vehicle parked
	await 1 'OFF*' commands 0
}

two_packs_outlast_the_daemon() {
	start_dual
	vehicle ready-to-drive
	record_redis
	mark
	kill_daemon
	seatbox open
	setting dual-battery false
	pack 1 voltage=48000
	pass 15
	start_daemon
	pass 195
	for slot in 0 1; do
		expect_unbroken $slot 10000
		expect_no_flicker $slot
	done
}

a_seatbox_opened_meanwhile_is_obeyed() {
	start_parked
	kill_daemon
	seatbox open
	mark
	start_daemon
	await 1 'OFF*' commands 0
	await 2 idle field 0 state
}

a_daemon_that_stops_outside_a_ride_withdraws_its_samples() {
	start_riding
	stir 0
	await 12 true field 0 sample:valid
	stop_daemon
	expect true field 0 sample:valid

	vehicle parked
	start_daemon
	pass 2
	record_redis
	stop_daemon
	expect false field 0 sample:valid
	await 1 1 output grep -c '"PUBLISH" "battery:0" "sample:valid"' "$MONITOR"
	start_daemon
	await 2 true field 0 sample:valid

	signal_redis STOP
	mark
	stop_daemon
	now_ms
	expect_between 0 1000 $((REPLY - MARK)) 'ms to stop beside a frozen Redis'
	signal_redis CONT
}

expect_only_watched() {
	mark
	pass 61
	expect '' commands 0
	times_of 0 read
	expect_spacing 30000 2 'the reads' "$REPLY"
}

# the_long_lease_runs_out VEHICLE-STATE INTERVAL KEEP-ACTIVE SIGNAL: the interval in seconds
the_long_lease_runs_out() {
	local interval=$(($2 * 1000)) lease=180000

	setting battery-keep-active-on-seatbox-open "$3"
	start_parked
	vehicle "$1"
	pass "$2"
	mark
	if [ "$4" = KILL ]; then kill_daemon; else kill -STOP "$DAEMON"; fi
	pause_ms $((lease + 3000))
	last_time 0 ON
	expect_between $((lease - 2 * interval)) $((lease + SLACK)) $((REPLY - MARK)) 'the last ON'
	first_time 0 OFF
	expect_between $((lease - 22500 - interval)) $((lease + 1000)) $((REPLY - MARK)) 'ms to OFF'
	expect dead contacts 0
	expect_only_watched

	if [ "$4" = KILL ]; then start_daemon; else kill -CONT "$DAEMON"; fi
	await 3 live contacts 0
	await 1 active field 0 state
}

# The daemon renews the 17 s when a third is left, at the latest.
the_short_lease_ends_with_off() {
	start_parked
	vehicle stand-by
	pass 40
	mark
	kill_daemon
	pass 19
	first_time 0 OFF
	expect_between 5600 $((17000 + SLACK)) $((REPLY - MARK)) 'ms to OFF'
	expect dead contacts 0
	expect_only_watched

	start_daemon
	await 3 live contacts 0
	await 1 active field 0 state
}

a_second_daemon_refuses_and_says_why() {
	start_riding
	record_redis
	mark
	expect_status 1 timeout 5 battery-service -log 0 -device0 1 -device1 0
	expect "*already running*process $DAEMON *" value "$REPLY"
	pass 11
	expect_unbroken 0 10000
	expect_no_flicker 0
}

# A getter for the messages that the kernel could not queue for generic netlink's sockets
netlink_drops() {
	# shellcheck disable=SC2016 # awk's own variables
	output awk '$2 == 16 { sum += $9 } END { print sum + 0 }' /proc/net/netlink
}

# Following the trace fills the daemon's socket in seconds, where states would take many minutes.
a_netlink_overrun_is_repaired() {
	insert 1
	start_with_pack parked open -debug
	expect true field 1 present
	expect 0 netlink_drops
	kill -STOP "$DAEMON"
	for _ in 1 2 3 4 5 6 7 8 9 10; do
		pass 5
		is 0 netlink_drops || break
	done
	expect_not 0 netlink_drops

	remove 0
	remove 1
	pass 2
	another_pack 0 voltage=53000
	insert 0
	pass 11
	seatbox closed
	kill -CONT "$DAEMON"
	await 2 53000 field 0 voltage
	expect_fields 0 serial-number=T-UNU22031500777
	expect_absent 1
	expect '[1-9]*' output grep -c overrun "$DAEMON_LOG"
	await 3 active field 0 state
}

start_power_manager() {
	: >$LOCKS
	power-manager >$LOCKS 7>&- 8>&- &
	MANAGER=$!
	await 5 listening locks
}

# A getter for what the power manager has seen
locks() {
	local word

	REPLY=
	while read -r _ word; do
		REPLY=${REPLY:+$REPLY }$word
	done <$LOCKS
}

# lock_time WORD: a getter for the last such time
lock_time() {
	local time word

	while read -r time word; do
		[ "$word" != "$1" ] || REPLY=$time
	done <$LOCKS
}

# The seatbox opens and closes, and neither command is late.
expect_prompt_switching() {
	mark
	seatbox open
	pass 2
	expect_sequence 0 0 OFF
	mark
	seatbox closed
	pass 3
	expect_sequence 0 0 CLOSED 400 ON
	expect active field 0 state
}

sleep_is_held_off_while_a_pack_switches() {
	start_parked
	start_power_manager
	pass 25
	expect listening locks

	expect_prompt_switching
	expect 'listening held released held released' locks
	first_time 0 ON
	on=$REPLY
	lock_time held
	expect_between "$MARK" $((MARK + SLACK)) "$REPLY" 'the time of the lock'
	lock_time released
	expect_between 400 $((400 + 2 * SLACK)) $((REPLY - on)) 'ms from ON to the release'
}

sleep_is_held_off_for_10_s_at_most() {
	start_parked
	start_power_manager
	sim 0 obey 0
	mark
	seatbox open
	pass 25
	expect 'listening held released' locks
	lock_time released
	expect_between 9900 $((10000 + SLACK)) $((REPLY - MARK)) 'ms to the release'
}

# With no socket, with one that nobody accepts on, whose backlog then fills, and with a dead one.
no_power_manager_delays_a_command() {
	rm -f /tmp/suspend_inhibitor
	start_parked
	: >"$DAEMON_LOG"
	expect_prompt_switching

	start_power_manager
	kill -STOP $MANAGER
	expect_prompt_switching
	kill -CONT $MANAGER
	await 1 'listening held released' locks
	expect_prompt_switching
	expect 'listening held released held released held released' locks

	kill $MANAGER
	expect_prompt_switching
	expect 0 logged inhibitor
}

run_case a_ride_outlasts_the_daemon closed
run_slow_case a_ride_outlasts_the_daemon open
run_slow_case two_packs_outlast_the_daemon
run_case a_seatbox_opened_meanwhile_is_obeyed
run_case a_daemon_that_stops_outside_a_ride_withdraws_its_samples
run_case the_long_lease_runs_out ready-to-drive 10 false STOP
run_slow_case the_long_lease_runs_out stand-by 40 true KILL
run_case the_short_lease_ends_with_off
run_case a_second_daemon_refuses_and_says_why
run_case a_netlink_overrun_is_repaired
run_case sleep_is_held_off_while_a_pack_switches
run_case sleep_is_held_off_for_10_s_at_most
run_case no_power_manager_delays_a_command
