# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The promises. The third, about two packs side by side, is in two-packs.sh.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh

# Lets the ride go on for this many seconds, and checks that pack 0 was never cut or hidden.
ride_on() {
	pass "$1"
	expect_kept_on 0
	expect true published 0 present
	expect active published 0 state
}

set_off() {
	start_riding
	record_redis
	mark
}

a_failed_read_does_not_cut_a_ride() {
	sim 0 busy_reads 10
	ride_on 20
	sim 0 corrupt 12
	ride_on 20
	expect 0 control 0 busy_reads
	expect 0 control 0 corrupt
}

a_bouncing_latch_does_not_cut_a_ride() {
	for ms in 5 50 450 3000 12000; do
		seatbox open
		pause_ms $ms
		seatbox closed
		pause_ms $ms
	done
	ride_on 2
}

voltage_drift_and_changed_settings_do_not_cut_a_ride() {
	start_dual
	vehicle ready-to-drive
	record_redis
	mark
	pack 0 voltage=47000
	pass 12
	setting max-voltage-delta 1
	pass 12
	setting dual-battery false
	ride_on 70
	expect_kept_on 1

	vehicle parked
	pass 2
	expect dead contacts 1
	expect live contacts 0
}

the_end_of_keep_active_does_not_cut_a_ride() {
	setting battery-keep-active-on-seatbox-open true
	start_with_pack parked open
	vehicle ready-to-drive
	record_redis
	mark
	setting battery-keep-active-on-seatbox-open false
	ride_on 25
	vehicle parked
	pass 1
	expect dead contacts 0
}

a_critical_fault_does_not_cut_a_ride() {
	set_off
	pack 0 faults=0x20
	pass 70
	expect 6 faults 0
	expect_kept_on 0
}

a_lost_redis_does_not_cut_a_ride() {
	move_redis 127.0.0.1 6380
	redis CLIENT KILL LADDR 127.0.0.1:6379
	mark
	pass 70
	expect_kept_on 0
	expect 1 logged 'no Redis'
	move_redis 127.0.0.1 6379
	record_redis
	ride_on 12
}

a_restart_with_the_latch_open_does_not_cut_a_ride() {
	seatbox open
	kill_daemon
	pass 12
	start_daemon
	ride_on 70
	vehicle parked
	pass 1
	expect dead contacts 0
}

an_open_seatbox_means_dead_contacts() {
	start_dual
	seatbox open
	pass 2
	for state in stand-by parked; do
		scooter $state closed
		pass 3
		expect live contacts 0
		expect live contacts 1
		mark
		seatbox open
		pass 6
		for slot in 0 1; do
			expect_sequence $slot 0 OFF
			expect_kept_off $slot
		done
	done
}

a_daemon_that_starts_under_an_open_seatbox_cuts_a_live_pack() {
	pack 0 state=active
	start_with_pack parked open
	expect 'ARRIVE OFF *' commands 0
	expect_kept_off 0
}

no_value_of_one_pack_is_published_for_the_next() {
	start_with_pack parked open
	remove 0
	pass 2
	record_redis
	another_pack 0 voltage=57000 cycles=3
	sim 0 corrupt 100000
	insert 0
	pass 4
	expect_absent 0
	sim 0 corrupt 0
	pass 5
	expect 57000 field 0 voltage
	expect_not '*51104*' published 0 voltage
	expect_not '*87*' published 0 cycle-count
	expect_not '*T-UNU21060400010*' published 0 serial-number
}

eeprom_writes_since() {
	counter "$1" eeprom_writes
	REPLY=$((REPLY - $2))
}

a_heartbeat_costs_the_reader_no_eeprom_cycle() {
	start_parked
	eeprom_writes_since 0 0
	with_pack=$REPLY
	eeprom_writes_since 1 0
	empty=$REPLY
	pass 130
	expect 0 eeprom_writes_since 0 "$with_pack"
	expect 0 eeprom_writes_since 1 "$empty"
	seatbox open
	pass 15
	seatbox closed
	pass 15
	expect '[012]' eeprom_writes_since 0 "$with_pack"
	expect '[012]' eeprom_writes_since 1 "$empty"
}

a_pack_that_drains_on_the_road_is_not_kept_awake() {
	set_off
	pack 0 low=1 remaining=0 state=idle
	pass 12
	expect '*OFF' commands 0
	expect_fields 0 present=true state=idle
	mark
	pass 130
	expect_only 0
	expect '' fault_events 0
}

one_long_ride() {
	set_off
	step a_failed_read_does_not_cut_a_ride
	step a_bouncing_latch_does_not_cut_a_ride
	step a_lost_redis_does_not_cut_a_ride
	step a_restart_with_the_latch_open_does_not_cut_a_ride
}

run_case one_long_ride
run_case voltage_drift_and_changed_settings_do_not_cut_a_ride
run_case the_end_of_keep_active_does_not_cut_a_ride
run_case a_critical_fault_does_not_cut_a_ride
run_case an_open_seatbox_means_dead_contacts
run_case a_daemon_that_starts_under_an_open_seatbox_cuts_a_live_pack
run_case no_value_of_one_pack_is_published_for_the_next
run_case a_heartbeat_costs_the_reader_no_eeprom_cycle
run_case a_pack_that_drains_on_the_road_is_not_kept_awake
