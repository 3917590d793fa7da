# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The driver with no daemon: power_supply, requests as leases that are bound to a pack, and its rules.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-netlink.sh
. /tmp/lib-netlink.sh

SUPPLY=/sys/class/power_supply/unu-battery-0

found() {
	insert 0
	pass 4
	expect 1 supply 0 present
}

without_a_request_a_pack_is_read_every_30_s_and_never_written_to() {
	pack 0 state=asleep
	pack 1 state=active
	insert 1
	found
	pass 10
	expect_only 0
	expect_only 1
	expect_every 0 read 30
	expect_only 0
	expect_only 1
	expect 0 counter 0 stray_writes
	expect asleep supply 0 pack_state

	pack 0 voltage=49000
	pass 30
	expect 49000000 supply 0 voltage_now
	remove 0
	pass 45
	expect 0 supply 0 present
}

an_empty_slot_has_device_scope_and_no_values() {
	for slot in 0 1; do
		expect Battery supply $slot type
		expect Device supply $slot scope
		expect 0 supply $slot present
		expect Unknown supply $slot capacity_level
	done
	expect_status 1 cat $SUPPLY/capacity
	expect '*No such device' value "$REPLY"
	expect '*POWER_SUPPLY_PRESENT=0*' output cat $SUPPLY/uevent
	expect_status 1 test -e $SUPPLY/power_now
}

sysfs_answers_from_the_last_sample_without_touching_the_bus() {
	found
	pass 10
	counter 0 packets
	packets=$REPLY
	pack 0 voltage=49000
	expect '*POWER_SUPPLY_VOLTAGE_NOW=51104000*' output cat $SUPPLY/uevent
	expect 51104000 supply 0 voltage_now
	expect "$packets" counter 0 packets
}

an_unknown_value_is_enodata_and_the_uevent_survives() {
	pack 0 date=00000000
	found
	expect_status 1 cat $SUPPLY/manufacture_year
	expect '*No data available' value "$REPLY"
	expect '*POWER_SUPPLY_CAPACITY=41*' output cat $SUPPLY/uevent
}

uevents_since() {
	first_line /sys/kernel/uevent_seqnum
	REPLY=$((REPLY - $1))
}

a_uevent_tells_of_a_change_and_not_of_each_read() {
	pass 30
	uevents_since 0
	start=$REPLY
	pass 65
	expect 0 uevents_since "$start"
	pack 0 remaining=6600
	pass 30
	expect 1 uevents_since "$start"
	expect 20 supply 0 capacity
}

# power_on INTERVAL-MS [KEY=VALUE]...
power_on() {
	local interval=$1

	shift
	pack_number 0
	request 0 power=1 open=0 interval="$interval" pack="$REPLY" "$@"
}

the_same_request_again_only_renews_the_lease() {
	mark
	for _ in 1 2 3 4 5 6 7 8 9; do
		power_on 10000
		pass 14
	done
	command_times 0 ON
	expect_spacing 10000 13 ON "$REPLY"
}

a_request_for_no_power_has_no_lease_and_holds_for_any_pack() {
	request 0 power=0 open=0 interval=10000
	pass 120
	pack 0 state=active
	found
	expect dead contacts 0
	expect_every 0 OFF 10
}

the_next_pack_does_not_inherit_an_on() {
	found
	pack_number 0
	first=$REPLY
	power_on 10000
	pass 3
	expect live contacts 0

	mark
	another_pack 0
	pass 30
	expect T-UNU22031500777 supply 0 serial_number
	expect_only 0
	expect_status 1 unu-request request slot=0 power=1 open=0 interval=10000 pack="$first"
	expect 'ESTALE: *' value "$REPLY"
	power_on 10000
	pass 2
	expect_kept_on 0
}

a_pack_that_was_out_does_not_inherit_its_own_on() {
	found
	pack_number 0
	request 0 power=1 open=1 interval=2000 pack="$REPLY"
	pass 6
	expect live contacts 0
	remove 0
	pause_ms 4500
	expect 0 supply 0 present
	mark
	found
	pass 10
	expect_only 0
}

# runs KIND-OF-LEASE [INTERVAL-MS]: starts the pack, and returns 2 s later. ASKED is the time of the
# request.
runs() {
	power_on "${2:-10000}" intent=$START kind="$1"
	now_ms
	ASKED=$REPLY
	pass 2
	expect live contacts 0
	mark
}

keep_never_starts_a_pack() {
	mark
	power_on 10000 intent=$KEEP
	expect_state request_power= dropped=$DROP_OFF flags=0
	pass 12
	expect_only 0
}

a_start_is_tried_at_once_for_40_s_and_then_once_a_beat_until_the_pack_runs() {
	sim 0 obey 0
	mark
	power_on 10000 intent=$START kind=$LONG
	pass 39
	expect 'CLOSED ON INSERTED CLOSED ON INSERTED CLOSED ON*' commands 0
	last_time 0 ON
	expect_between 36000 39500 $((REPLY - MARK)) 'ms to the latest quick try'
	pass 6
	mark
	pass 33
	command_times 0 ON
	before=''
	for time in $REPLY; do
		[ -z "$before" ] || expect_between 10000 11000 $((time - before)) 'ms between tries'
		before=$time
	done
	expect '*ON*ON*ON*' commands 0
	expect_state request_intent=$START dropped=
	sim 0 obey 1
	pass 12
	expect_state request_intent=$KEEP sample_state=3
}

the_state_alone_is_read_before_each_on_of_a_running_pack() {
	last_time 0 CLOSED
	pause_until $((REPLY + 15000))
	mark
	pass 10
	expect_sequence 0 CLOSED 400 read 0 ON 400 read
	expect 2 output grep -c ' 0300' $SIM/slot0/reads
	expect 4 output grep -c ' 0310' $SIM/slot0/reads
}

# a_pack_that_stops_is_not_started_again REASON NAME=VALUE...
a_pack_that_stops_is_not_started_again() {
	local reason=$1

	shift
	power_on 10000 intent=$KEEP kind=$LONG
	expect live contacts 0
	mark
	pack 0 "$@"
	pass 22
	expect CLOSED commands 0
	expect_state request_power= dropped="$reason" flags=0
}

a_drained_pack_is_never_started() {
	mark
	power_on 10000 intent=$START
	pass 12
	expect_only 0
	expect_state request_power= dropped=$DROP_DRAINED
}

a_single_on_is_not_repeated() {
	sim 0 obey 0
	mark
	power_on 10000 intent=$START_ONCE
	pass 25
	expect 'CLOSED ON' commands 0
	expect_state request_power= dropped=$DROP_OFF
	sim 0 obey 1
}

a_single_on_that_works_brings_the_heartbeat() {
	mark
	power_on 10000 intent=$START_ONCE kind=$LONG
	pass 22
	expect 'CLOSED ON CLOSED ON CLOSED ON' commands 0
	expect_state request_intent=$KEEP sample_state=3
}

with_no_intent_a_request_starts_and_its_renewal_keeps() {
	power_on 10000
	expect "*request_intent=$START request_kind=$SHORT " value "$REPLY"
	pass 2
	mark
	pack 0 state=idle
	power_on 10000
	expect "*request_intent=$KEEP *" value "$REPLY"
	pass 12
	expect CLOSED commands 0
	expect_state request_power= dropped=$DROP_OFF conditions=16

	power_on 10000
	pass 2
	expect live contacts 0
	expect_state request_intent=$KEEP dropped= conditions=0
}

an_unread_pack_gets_on_only_within_43_s_of_the_last() {
	power_on 40000 intent=$KEEP kind=$LONG
	sim 0 busy_reads 100000
	mark
	pass 42
	expect 'CLOSED ON' commands 0

	power_on 47000 intent=$KEEP kind=$LONG
	mark
	pass 50
	expect CLOSED commands 0
	expect_state request_power= dropped=$DROP_UNSURE flags=$MAY_BE_LIVE
}

# expect_off_at UNIX-MS: the heartbeat goes on until then, and ends with a read and OFF.
expect_off_at() {
	pause_until $(($1 - 500))
	expect_kept_on 0
	mark
	pass 4
	expect_sequence 0 read 0 OFF 400 read
	first_time 0 OFF
	expect_between -$SLACK $SLACK $((REPLY - $1)) 'ms that OFF was late'
	expect_state request_power= dropped=$DROP_LEASE flags=0
	mark
	pass 40
	expect_only 0
	expect dead contacts 0
}

# a_lease_ends_with_a_read_and_off KIND SECONDS: no beat falls on the lease's end.
a_lease_ends_with_a_read_and_off() {
	runs "$1" 11000
	expect_off_at $((ASKED + $2 * 1000))
}

just_under_3_a_is_no_load() {
	sim 0 load_ma 2999
	a_lease_ends_with_a_read_and_off $SHORT 17
	sim 0 load_ma 0
}

# The load comes after the last beat, so that only the lease's own read can show it.
load_makes_a_lease_long_from_each_frame_that_shows_it() {
	runs $SHORT 11000
	pause_until $((ASKED + 15000))
	sim 0 load_ma 3000
	pause_until $((ASKED + 45000))
	sim 0 load_ma 0
	expect_state request_kind=$LONG
	last_time 0 read
	expect_off_at $((REPLY + 180000))
}

read_reads_at_once_and_sends_nothing() {
	found
	pass 10
	runs $LONG
	pack 0 voltage=49000
	expect_status 0 unu-request read slot=0
	pass 1
	expect 49000000 supply 0 voltage_now
	expect_sequence 0 0 read
	pass 5
	expect_only 0
	expect 0 counter 0 power_cycles
}

read_restarts_the_reader_of_a_slot_that_stays_empty() {
	pass 3
	counter 0 eeprom_writes
	writes=$REPLY
	mark
	expect_status 0 unu-request read slot=0
	pause_until $((MARK + 2900))
	expect 0 counter 0 power_cycles
	pause_until $((MARK + 3000 + SLACK))
	expect 1 counter 0 power_cycles
	pass 10
	expect 1 counter 0 power_cycles
	expect discovering control 0 chip_state

	expect_status 0 unu-request read slot=0
	found
	expect 1 counter 0 power_cycles
	expect "$writes" counter 0 eeprom_writes
}

# falls_silent: the tag leaves the field and is missed at once. MARK is the time.
falls_silent() {
	pack_number 0
	PACK=$REPLY
	remove 0
	mark
	expect_status 0 unu-request read slot=0
}

under_a_closed_seatbox_a_silent_pack_keeps_its_number_for_the_time_out() {
	found
	runs $LONG
	falls_silent
	pause_until $((MARK + 9800))
	expect_state pack="$PACK" conditions=$SILENT
	expect 1 supply 0 present
	pause_until $((MARK + 11000))
	expect_state pack="$PACK" conditions=$((SILENT | MISSING))
	expect 0 supply 0 present
	pause_until $((MARK + 30000))
	insert 0
	pass 3
	expect_kept_on 0
	expect_state pack="$PACK" conditions=0 request_power=1

	falls_silent
	pause_until $((MARK + 74800))
	expect_state pack="$PACK"
	pause_until $((MARK + 75500 + SLACK))
	expect_state pack= conditions=0 flags=0
}

under_an_open_seatbox_a_live_pack_is_looked_for_for_3_s_after_one_power_cycle() {
	found
	pack_number 0
	request 0 power=1 open=1 interval=10000 pack="$REPLY"
	pass 3
	expect live contacts 0
	falls_silent
	# Three polls take 300 ms, and the restart 200.
	pause_until $((MARK + 3400))
	expect_state pack="$PACK" flags=$MAY_BE_LIVE
	expect 1 counter 0 power_cycles
	pause_until $((MARK + 3600 + 2 * SLACK))
	expect_state pack= flags=0
	expect 1 counter 0 power_cycles
}

starting_and_keeping() {
	found
	pass 10
	step keep_never_starts_a_pack
	step a_single_on_is_not_repeated
	step a_start_is_tried_at_once_for_40_s_and_then_once_a_beat_until_the_pack_runs
	step the_state_alone_is_read_before_each_on_of_a_running_pack
	step a_pack_that_stops_is_not_started_again $DROP_OFF state=idle
	step with_no_intent_a_request_starts_and_its_renewal_keeps
	step a_pack_that_stops_is_not_started_again $DROP_DRAINED state=idle low=1 remaining=0
	step a_drained_pack_is_never_started
}

keeping_after_one_on() {
	found
	step a_single_on_that_works_brings_the_heartbeat
	step an_unread_pack_gets_on_only_within_43_s_of_the_last
}

short_and_long_leases() {
	found
	step a_lease_ends_with_a_read_and_off $SHORT 17
	step a_lease_ends_with_a_read_and_off $NO_KIND 17
	step just_under_3_a_is_no_load
	step a_lease_ends_with_a_read_and_off $LONG 180
	step load_makes_a_lease_long_from_each_frame_that_shows_it
	step the_same_request_again_only_renews_the_lease
}

the_power_supply() {
	step an_empty_slot_has_device_scope_and_no_values
	step sysfs_answers_from_the_last_sample_without_touching_the_bus
	step a_uevent_tells_of_a_change_and_not_of_each_read
}

run_case short_and_long_leases
run_case starting_and_keeping
run_slow_case keeping_after_one_on
run_case read_reads_at_once_and_sends_nothing
run_case read_restarts_the_reader_of_a_slot_that_stays_empty
run_case under_a_closed_seatbox_a_silent_pack_keeps_its_number_for_the_time_out
run_case under_an_open_seatbox_a_live_pack_is_looked_for_for_3_s_after_one_power_cycle
run_case the_power_supply
run_case without_a_request_a_pack_is_read_every_30_s_and_never_written_to
run_case an_unknown_value_is_enodata_and_the_uevent_survives
run_case a_request_for_no_power_has_no_lease_and_holds_for_any_pack
run_case the_next_pack_does_not_inherit_an_on
run_case a_pack_that_was_out_does_not_inherit_its_own_on
