# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2119 # the daemon's flags are optional
# What a pack gets before the driver stops: at a suspend, a power-off, a reboot and an unbind.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-trouble.sh
. /tmp/lib-trouble.sh
# shellcheck source=tests/scenarios/lib/lib-stories.sh
. /tmp/lib-stories.sh
# shellcheck source=tests/scenarios/lib/lib-dmesg.sh
. /tmp/lib-dmesg.sh

SLEEP_MS=5000

# Only the devices sleep: the board has nothing that could wake it.
echo devices >/sys/power/pm_test

# stop_driver suspend|power_off|reboot|unbind: for slot 0. Sets BEGAN to the time, and STOPPED to
# one by which the driver had stopped.
stop_driver() {
	now_ms
	BEGAN=$REPLY
	case $1 in
	suspend)
		sim 0 sleep_ms $SLEEP_MS
		echo mem >/sys/power/state
		;;
	power_off) sim 0 power_off 1 ;;
	reboot) sim 0 power_off 3 ;;
	unbind) bind_reader unbind ;;
	esac
	now_ms
	STOPPED=$REPLY
	[ "$1" != suspend ] || STOPPED=$((REPLY - SLEEP_MS))
}

# carry_on HOW: after stop_driver
carry_on() {
	case $1 in power_off | reboot) bind_reader unbind ;; esac
	[ "$1" = suspend ] || bind_reader bind
}

# expect_off_first SLOT MS: OFF came this soon after BEGAN, and nothing else before it.
expect_off_first() {
	expect 'OFF*' commands "$1"
	first_time "$1" OFF
	figure -100 "$2" $((REPLY - BEGAN)) "ms to OFF in slot $1"
	first_time "$1" OFF
	[ "$REPLY" -le "$STOPPED" ] || fail 'OFF came only afterwards'
}

# The opening comes just after an ON, so that OFF has to wait out the gap.
the_seat_opens_100_ms_before_the_driver_stops() {
	start_parked
	for how in suspend power_off reboot unbind; do
		during $how
		at_beat 0 500
		seatbox open
		pause_ms 100
		expect_only 0
		stop_driver $how
		expect_off_first 0 $((300 + SLACK))
		pass 1
		expect dead contacts 0
		carry_on $how
		seatbox closed
		pass 5
		expect live contacts 0
	done
}

# The arguments are controls that bring the reader down as the seat opens.
it_waits_for_a_reader_that_restarts() {
	start_parked
	for trouble; do
		during "$trouble"
		at_beat 0 5000
		set_controls 0 "$trouble"
		seatbox open
		pause_ms 100
		stop_driver unbind
		expect_off_first 0 3000
		carry_on unbind
		seatbox closed
		pass 5
	done
}

so_it_does_on_the_slowest_scooter() {
	boot_reader i2c_imx=1 boot_ms=120 unready_ms=400 wake_ms=25 activation_ms=240 \
		lone_target=2 busy_ms=200
	pass 3
	it_waits_for_a_reader_that_restarts "$@"
}

# A closed seat's OFF otherwise comes second in a beat.
an_off_under_a_closed_seat_is_owed_too() {
	start_parked
	at_beat 0 5000
	kill_daemon
	request 0 power=0 open=0 interval=10000
	await 1 CLOSED commands 0
	clear_log 0
	stop_driver power_off
	expect_off_first 0 $((400 + SLACK))
}

a_dead_reader_is_tried_for_3_s() {
	start_parked
	sim 0 wedge 2
	seatbox open
	pass 1
	clear_kernel_log
	stop_driver power_off
	figure 3000 $((3400 + SLACK)) $((STOPPED - BEGAN)) 'ms that the shutdown took'
	expect 1 kernel_logged 'may still be live'
	expect off control 0 chip_state
}

a_bus_that_hangs_calls_the_suspend_off_after_6_s() {
	start_parked
	sim 0 held_bus 1
	seatbox open
	pause_ms 100
	mark
	expect_status 1 sh -c 'echo mem >/sys/power/state'
	now_ms
	figure 6000 $((6000 + 3 * SLACK)) $((REPLY - MARK)) 'ms that the attempt took'
	sim 0 held_bus 0
	pass 2
	expect dead contacts 0
	seatbox closed
	pass 3
	expect_fields 0 present=true state=active
}

with_nothing_owed_nothing_waits() {
	start_with_pack parked open
	sim 0 wedge 2
	pass 4
	stop_driver unbind
	figure 0 $((250 + SLACK)) $((STOPPED - BEGAN)) 'ms that the unbind took'
}

# The daemon runs on meanwhile, and asks for power again.
a_short_lease_ends_at_a_power_off() {
	start_parked
	at_beat 0 500
	stop_driver power_off
	expect_off_first 0 $((400 + SLACK))
	pass 5
	expect OFF commands 0
	expect dead contacts 0
}

# Three times, as a second failure would make the pack wait.
a_short_lease_ends_at_a_suspend_and_the_pack_is_started_again() {
	both_run
	for turn in 1 2 3; do
		during "suspend $turn"
		at_beat 0 5000
		stop_driver suspend
		expect_off_first 0 $((400 + SLACK))
		expect_off_first 1 $((400 + SLACK))
		pass 3
		first_time 0 ON
		figure 0 $((1000 + SLACK)) $((REPLY - STOPPED - SLEEP_MS)) 'ms from the resume to ON'
		stir 0
		stir 1
		pass 12
		expect live contacts 1
	done
	expect '' fault_events 0
	expect '' fault_events 1
	expect 0 logged 'would not come on or stay on'
}

# a_pack_runs_on FLAG HOW...
a_pack_runs_on() {
	start_parked "$1"
	shift
	for how; do
		during "$how"
		mark
		stop_driver "$how"
		pass 2
		expect_only 0 CLOSED ON
		expect live contacts 0
		carry_on "$how"
		pass 2
		stir 0
		pass 15
	done
}

run_case the_seat_opens_100_ms_before_the_driver_stops
run_case it_waits_for_a_reader_that_restarts wedge=1 deaf=1 stuck_bus=2
run_slow_case so_it_does_on_the_slowest_scooter wedge=1 deaf=1 stuck_bus=2
run_case an_off_under_a_closed_seat_is_owed_too
run_case a_dead_reader_is_tried_for_3_s
run_case a_bus_that_hangs_calls_the_suspend_off_after_6_s
run_case with_nothing_owed_nothing_waits
run_case a_short_lease_ends_at_a_power_off
run_case a_short_lease_ends_at_a_suspend_and_the_pack_is_started_again
run_case a_pack_runs_on -keep-active-on-seatbox-open=false reboot unbind
run_case a_pack_runs_on -keep-active-on-seatbox-open suspend power_off
