# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# System suspend at any step, and the three ways in which a reader loses its driver in mid-write.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-trouble.sh
. /tmp/lib-trouble.sh

# Only the devices sleep: the board has nothing that could wake it.
echo devices >/sys/power/pm_test

# Sets WOKE to the time.
suspend_system() {
	echo mem >/sys/power/state
	now_ms
	WOKE=$REPLY
}

# The reader's start-up, and the pause that a command just before the sleep is owed
expect_read_on_resume() {
	local time block

	pause_ms $((400 + 2 * SLACK))
	while read -r time block; do
		[ "$block" != 0320 ] || [ "$time" -lt "$WOKE" ] || return 0
	done <"$SIM/slot0/reads"
	fail 'no read followed the resume'
}

# suspend_at UNIX-MS: counts in HITS the times that a tag was active.
suspend_at() {
	sim 0 reads ''
	pause_until "$1"
	! is tag-active control 0 chip_state || HITS=$((HITS + 1))
	suspend_system
	expect_read_on_resume
}

at_any_step_of_a_ride() {
	begin_ride
	HITS=0
	# Around CLOSED and ON, through the read, in the pauses, and at rest
	for offset in -20 -12 -6 0 200 405 413 419 425 600 830 845 860 875 890 4000; do
		during "suspended $offset ms after CLOSED"
		suspend_at $((LAST_CLOSED + 10000 + offset))
		ride_to_next_beat
		# A beat that the sleep put off is no guide to the next.
		[ "$offset" -gt 0 ] || ride_to_next_beat
	done
	during 'after the sweep'
	expect_between 4 16 $HITS 'suspends with a tag active'
	expect 0 counter 0 torn
	expect '' changed_fields 0
	expect '' fault_events 0
}

at_any_step_of_switching_off() {
	# What this script needs to get ready
	local ready=2

	[ "$RIG_KERNEL" != sanitize ] || ready=12
	start_parked
	HITS=0
	for offset in 1 8 16 200 430 450 470; do
		during "suspended $offset ms after the seatbox opened"
		mark
		seatbox open
		now_ms
		suspend_at $((REPLY + offset + ready))
		pass 1
		expect 'OFF*' commands 0
		expect dead contacts 0
		expect idle field 0 state
		seatbox closed
		pass 3
		expect active field 0 state
	done
	expect_between 1 7 $HITS 'suspends with a tag active'
	expect 0 counter 0 torn
}

during_a_recovery() {
	start_riding
	# By then the pauses have grown to 2 s.
	reboot_reader 0 wedge=2
	pass 4
	expect off control 0 chip_state
	sim 0 wedge 0
	mark
	sim 0 sleep_ms 2000
	suspend_system
	expect_read_on_resume
	pass 3
	expect_kept_on 0
}

a_swap_during_sleep_is_noticed() {
	start_with_pack stand-by closed
	record_redis
	set_controls 0 sleep_ms=5000 hold=100000
	if [ "$1" = with_its_own_uid ]; then
		another_pack 0 voltage=48000
	else
		pack 0 state=idle serial=T-UNU22031500777 voltage=48000
	fi
	expect live contacts 0
	clear_log 0
	suspend_system
	expect_read_on_resume
	expect_fields 0 serial-number=T-UNU22031500777 voltage=48000 sample:valid=false
	pass 2
	expect active field 0 state
	expect '' fault_events 0
}

a_pack_that_came_during_sleep_is_found() {
	scooter stand-by closed
	start_daemon
	pass 3
	set_controls 0 sleep_ms=5000 hold=100000 present=1
	suspend_system
	expect_read_on_resume
	expect true field 0 present
}

a_pack_that_left_during_sleep_is_missed() {
	start_with_pack stand-by closed
	set_controls 0 sleep_ms=5000 hold=100000 present=0
	suspend_system
	pass 11
	expect_absent 0
}

a_pack_that_timed_out_during_sleep_is_started_again() {
	start_with_pack stand-by closed -keep-active-on-seatbox-open
	sim 0 sleep_ms 120000
	suspend_system
	expect dead contacts 0
	expect_read_on_resume
	pass 3
	expect_fields 0 present=true state=active
	expect '' faults 0
}

# end_start_ups HOW: interrupts the start-up of a factory-new chip, a little later each time. The
# step is no multiple of the time that an RF entry takes, so it moves through a write's phases too.
end_start_ups() {
	local delay=50 writes hits=0

	bind_reader unbind
	while [ $delay -le 340 ]; do
		during "$1 after $delay ms"
		sim 0 factory_reset 1
		counter 0 eeprom_writes
		writes=$REPLY
		bind_reader bind
		pause_ms $delay
		# Three parameters come first, and then the 19 entries.
		counter 0 eeprom_writes
		hits=$((hits + (REPLY - writes >= 3 && REPLY - writes < 22)))
		case $1 in
		suspend) suspend_system && pause_ms 500 ;;
		shutdown) sim 0 power_off 1 ;;
		power_cut) sim 0 power_off 2 ;;
		esac
		bind_reader unbind
		expect off control 0 chip_state
		delay=$((delay + 17))
	done
	during "$1"
	expect_between 8 18 $hits 'turns that fell among the RF entries'
}

enable_is_not_dropped_during_an_rf_write() {
	end_start_ups "$1"
	expect 0 counter 0 violations
	expect 0 counter 0 torn
	bind_reader bind
	insert 0
	pass 4
	expect 1 supply 0 present
}

# The same sweep with no warning to the driver, which shows that it does meet the writes.
a_power_cut_would_be_caught() {
	end_start_ups power_cut
	counter 0 violations
	expect_between 2 18 "$REPLY" 'RF-entry writes cut short'
	reload_emulator
}

run_case at_any_step_of_a_ride
run_case at_any_step_of_switching_off
run_case during_a_recovery
run_case a_swap_during_sleep_is_noticed with_its_own_uid
run_case a_swap_during_sleep_is_noticed with_the_same_uid
run_case a_pack_that_came_during_sleep_is_found
run_case a_pack_that_left_during_sleep_is_missed
run_case a_pack_that_timed_out_during_sleep_is_started_again
run_case enable_is_not_dropped_during_an_rf_write suspend
run_slow_case enable_is_not_dropped_during_an_rf_write unbind
run_slow_case enable_is_not_dropped_during_an_rf_write shutdown
run_case a_power_cut_would_be_caught
