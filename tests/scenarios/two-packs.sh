# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The third promise: two packs share the bus only if their voltages are close.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh

# runs_alone SLOT [STATE]: that slot's pack runs at 51104 mV. Sets LIVE to it and NEW to the other.
runs_alone() {
	LIVE=$1 NEW=$((1 - $1))
	scooter "${2:-parked}" closed
	insert "$LIVE"
	[ -n "$DAEMON" ] || start_daemon -battery1-active
	pass 6
	expect live contacts "$LIVE"
	mark
}

# arrives NAME=VALUE...: the other pack comes, and a changing value confirms its tag.
arrives() {
	pack "$NEW" "$@"
	insert "$NEW"
	pass 4
	stir "$NEW"
	pass 7
	expect true field "$NEW" present
}

# Both packs lie confirmed under an open seatbox.
both_wait() {
	scooter parked open
	insert 1
	insert 0
	[ -n "$DAEMON" ] || start_daemon -battery1-active
	pass 5
	stir 0
	stir 1
	pass 3
	mark
}

# With keep-active no pack gives way, so a fuller one can only come on by joining.
no_giving_way() {
	setting battery-keep-active-on-seatbox-open true
}

within_the_delta_slot_0_goes_first() {
	start_with_wired_rear
	pack 1 voltage=52104
	both_wait
	seatbox closed
	pass 4
	first_time 0 ON
	on=$REPLY
	first_time 1 ON
	expect_between 1 3000 $((REPLY - on)) 'ms from the first ON to the second'
}

beyond_the_delta_the_fuller_pack_starts_alone() {
	start_with_wired_rear
	pack "$1" voltage=52105
	both_wait
	seatbox closed
	pass 25
	expect live contacts "$1"
	expect_kept_off $((1 - $1))
}

a_fuller_pack_takes_over_once_the_other_is_off() {
	start_with_wired_rear
	runs_alone "$1"
	arrives voltage=52105
	first_time "$LIVE" OFF
	off=$REPLY
	first_time $NEW ON
	expect_between 800 $((2000 + 2 * SLACK)) $((REPLY - off)) 'ms from OFF to the other ON'
	mark
	pass 30
	expect_kept_on $NEW
	expect_kept_off "$LIVE"
}

two_matching_packs_both_start() {
	both_wait
	seatbox closed
	pass 4
	expect active field 0 state
	expect active field 1 state
}

slot_1_starts_when_slot_0_cannot() {
	pack 0 voltage=42000 low=1 remaining=0
	both_wait
	seatbox closed
	pass 4
	expect_kept_off 0
	expect active field 1 state
}

a_pack_joins_only_within_the_delta() {
	[ "$2" -lt 0 ] || no_giving_way
	runs_alone "$1"
	arrives voltage=$((51104 + $2 * 1001))
	pass 30
	expect_kept_off $NEW
	expect 1 logged "$((51104 + $2 * 1001))*51104"

	# It is weighed again when a pack changes.
	pack "$LIVE" voltage=$((51104 + $2))
	pass 13
	expect live contacts $NEW
	expect_kept_on "$LIVE"
}

a_refusal_is_weighed_again_when_the_setting_changes() {
	no_giving_way
	runs_alone 0
	arrives voltage=54104
	setting max-voltage-delta 2999
	pass 20
	expect_kept_off 1
	setting max-voltage-delta 3000
	pass 4
	expect live contacts 1
}

a_delta_of_0_turns_the_voltage_check_off() {
	setting max-voltage-delta 0
	runs_alone 0
	arrives voltage=58000
	expect live contacts 1
}

the_gate_never_stops_a_running_pack() {
	start_dual
	mark
	pack 1 voltage=56000
	pass 12
	setting max-voltage-delta 10
	pass 12
	expect_kept_on 0
	expect_kept_on 1
}

no_pack_joins_while_riding() {
	runs_alone "$1" ready-to-drive
	arrives
	pass 15
	expect_kept_off $NEW
	vehicle parked
	pass 5
	expect_kept_off $NEW
	pass 3
	expect live contacts $NEW
	expect_kept_on "$LIVE"
}

a_pack_whose_tag_is_not_confirmed_does_not_join() {
	runs_alone "$1"
	insert $NEW
	pass 40
	expect true field $NEW present
	expect_kept_off $NEW
	stir $NEW
	pass 14
	expect live contacts $NEW
}

no_pack_joins_a_live_one_whose_tag_is_not_confirmed() {
	pack 0 state=active
	runs_alone 0
	arrives
	pass 15
	expect_kept_off 1
	stir 0
	pass 14
	expect live contacts 1
}

# an_old_frame_never_lets_a_pack_join LIVE-SLOT STATE MS: it shows a voltage that would fit.
an_old_frame_never_lets_a_pack_join() {
	no_giving_way
	runs_alone "$1"
	pack $NEW voltage=57800
	old_frame $NEW "$3" voltage=51104 state="$2"
	record_redis
	insert $NEW
	pause_ms $(($3 + 25000))
	expect '*51104 57800' published $NEW voltage
	expect_kept_off $NEW
	expect_kept_on "$LIVE"
}

an_old_frame_that_says_active_gets_no_on_while_riding_either() {
	runs_alone 1 ready-to-drive
	pack 0 voltage=57800
	old_frame 0 5700 voltage=51104 state=active
	insert 0
	pass 25
	expect 57800 field 0 voltage
	expect_kept_off 0
	expect_kept_on 1
}

an_old_frame_that_does_not_fit_only_delays_the_join() {
	start_with_wired_rear
	runs_alone 0
	old_frame 1 5700 voltage=57800
	insert 1
	pass 16
	expect live contacts 1
	expect_kept_on 0
}

a_glitch_does_not_let_a_pack_join() {
	no_giving_way
	runs_alone 0
	arrives voltage=57800
	pack 1 voltage=51104 temp0=105 temp1=105
	pass 25
	expect_kept_off 1
}

# In stand-by a reading can be 40 s old, and the pack has changed since.
a_join_rests_on_reads_of_the_last_10_s() {
	no_giving_way
	runs_alone "$1" stand-by
	pass 12
	pack "$LIVE" voltage=48000
	arrives voltage=51104
	expect_kept_off $NEW
	pack $NEW voltage=48000
	pass 45
	expect live contacts $NEW
}

no_pack_joins_a_live_one_that_cannot_be_read() {
	runs_alone 0
	sim 0 busy_reads 100000
	pass 7
	arrives
	pass 10
	expect_kept_off 1
}

a_slot_may_be_live_from_the_first_on_though_no_frame_says_so() {
	pack 1 voltage=48000
	both_wait
	seatbox closed
	await 2 '*ON' commands 0
	sim 0 busy_reads 100000
	pass 25
	expect idle supply 0 pack_state
	expect_kept_off 1
}

# Pack 1 has no active role, a high voltage, and ignores OFF. That holds pack 0 back.
beside_a_stuck_pack() {
	pack 1 voltage=58000 state=active
	sim 1 obey 0
	insert 1
	start_with_pack parked closed
	stir 0
	stir 1
	pass 5
	expect_kept_off 0
}

a_slot_may_be_live_until_a_frame_says_idle() {
	beside_a_stuck_pack
	sim 1 obey 1
	pass 5
	expect live contacts 0
}

# a_slot_may_be_live_for_the_time_out_with_no_on_and_no_frame CONTROL VALUE
a_slot_may_be_live_for_the_time_out_with_no_on_and_no_frame() {
	beside_a_stuck_pack
	sim 1 "$1" "$2"
	pass 1
	last_time 1 read
	heard=$REPLY
	pause_until $((heard + 75000))
	expect_kept_off 0
	pass 4
	expect live contacts 0
}

# in_one_slot RUNNER SLOT
in_one_slot() {
	"$1" beyond_the_delta_the_fuller_pack_starts_alone "$2"
	"$1" a_fuller_pack_takes_over_once_the_other_is_off "$2"
	"$1" no_pack_joins_while_riding "$2"
	"$1" a_pack_whose_tag_is_not_confirmed_does_not_join "$2"
	"$1" an_old_frame_never_lets_a_pack_join "$2" idle 12000
	"$1" an_old_frame_never_lets_a_pack_join "$2" active 5700
	"$1" a_join_rests_on_reads_of_the_last_10_s "$2"
}

run_case within_the_delta_slot_0_goes_first
run_case two_matching_packs_both_start
run_case slot_1_starts_when_slot_0_cannot
run_case a_pack_joins_only_within_the_delta 0 1
run_case a_pack_joins_only_within_the_delta 1 -1
run_case a_refusal_is_weighed_again_when_the_setting_changes
run_case a_delta_of_0_turns_the_voltage_check_off
run_case the_gate_never_stops_a_running_pack
in_one_slot run_case 0
in_one_slot run_slow_case 1
run_case no_pack_joins_a_live_one_whose_tag_is_not_confirmed
run_case an_old_frame_that_says_active_gets_no_on_while_riding_either
run_case an_old_frame_that_does_not_fit_only_delays_the_join
run_case a_glitch_does_not_let_a_pack_join
run_case no_pack_joins_a_live_one_that_cannot_be_read
run_case a_slot_may_be_live_from_the_first_on_though_no_frame_says_so
run_case a_slot_may_be_live_until_a_frame_says_idle
run_case a_slot_may_be_live_for_the_time_out_with_no_on_and_no_frame present 0
run_slow_case a_slot_may_be_live_for_the_time_out_with_no_on_and_no_frame wedge 2
