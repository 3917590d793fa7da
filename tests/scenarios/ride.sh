# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# One fault at a time hits a running pack, at several moments of its beat. The pack must get
# nothing but CLOSED and ON, an ON every 20 s, and no field in Redis may change but its voltage.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-trouble.sh
. /tmp/lib-trouble.sh

# A moment is a number of packets into the beat. CLOSED takes packets 1 to 9, the poll for ON 10 to
# 12, the read of the state 13 to 18, ON 19 to 24 and the whole read 25 to 48. These are: at rest,
# the tag active, within the read of the state, just before ON, ON unacknowledged, and in the read.
MOMENTS=${MOMENTS:-0 12 15 18 19 33}

ride() {
	sim 0 tag_type "${1:-2}"
	begin_ride
	tally 0
	CALM_FROM=$REPLY
	ride_to_next_beat
	tally 0
	CALM_TO=$REPLY
	rise packets "$CALM_FROM" "$CALM_TO"
	expect 48 value "$REPLY"
}

# delivered PROOF CONTROL=VALUE...: a condition. The proof is "spent", for controls that count
# down, "fault_33", or a counter that must have risen by more than calm beats explain.
delivered() {
	local proof=$1 calm

	shift
	is 0 control 0 hold || return
	case $proof in
	spent) is 0 control 0 "${1%=*}"; return ;;
	fault_33) is '33 -33' fault_events 0 && redis DEL events:faults; return ;;
	esac
	rise "$proof" "$CALM_FROM" "$CALM_TO"
	calm=$((REPLY * BEATS))
	tally 0
	rise "$proof" "$BEFORE" "$REPLY"
	[ "$REPLY" -gt $calm ]
}

# survives SECONDS PROOF CONTROL=VALUE...: the controls are put back after SECONDS or, with 0,
# before the first beat that follows the proof.
survives() {
	local seconds=$1 proof=$2 moment pair usual='' start

	shift 2
	for pair; do
		[ "${pair%=*}" != inject ] || continue
		control 0 "${pair%=*}"
		usual="$usual ${pair%=*}=$REPLY"
	done
	tally 0
	start=$REPLY

	for moment in $MOMENTS; do
		during "$* after $moment packets"
		BEFORE=$REPLY BEATS=0
		set_controls 0 hold="$moment" "$@"
		if [ "$seconds" != 0 ]; then
			pass "$seconds"
			# shellcheck disable=SC2086 # a list
			set_controls 0 $usual
		fi
		ride_to_next_beat
		delivered "$proof" "$@" || {
			ride_to_next_beat
			delivered "$proof" "$@" || fail 'the fault was not delivered'
		}
		# shellcheck disable=SC2086 # a list
		set_controls 0 $usual
		tally 0
	done

	during "$*"
	expect_no_storm "$start" "$REPLY"
	expect_recovery
}

expect_no_storm() {
	local packets

	rise packets "$@"
	packets=$REPLY
	rise interrupts "$@"
	expect_between 1 $((packets + 100)) "$REPLY" "interrupts for $packets packets"
}

expect_recovery() {
	VOLTAGE=$((${VOLTAGE:-51104} - 1))
	pack 0 voltage=$VOLTAGE
	ride_to_next_beat
	expect_fields 0 present=true state=active voltage=$VOLTAGE
	expect '' faults 0
	expect voltage changed_fields 0
	expect live contacts 0
	: >$MONITOR
}

standby_refuses_with_each_errno() {
	ride
	for errno in 6 121 5; do
		MOMENTS=0 survives 0 nacks standby_nacks=9 nack_errno=$errno
	done
	survives 0 spent wedge=1
	survives 5 power_cycles wedge=2
}

the_interrupt_line_misleads() {
	ride
	for answer in 0 1 2; do
		MOMENTS='0 19' survives 0 empty_reads stale_irq_us=2000 empty_read=$answer
	done
	survives 5 empty_reads stuck_irq=1
	survives 5 power_cycles stuck_irq=2
}

packets_are_damaged() {
	ride
	for noise in zero_reads ff_reads; do
		survives 0 spent $noise=1
		survives 0 spent $noise=1 noisy_payloads=1
	done
	survives 0 spent truncate=1
	MOMENTS='0 19' survives 0 spent payload_nacks=3
	# The state, the acknowledgement of ON, and a block
	MOMENTS='14 20 32' survives 0 spent zero_reads=1 noisy_payloads=1
	MOMENTS='14 20 32' survives 0 spent truncate=1
}

packets_come_in_another_shape() {
	ride
	MOMENTS='0 19' survives 0 late_credits late_credit=1
	MOMENTS='0 19' survives 0 packets segment_size=5
	MOMENTS=0 survives 0 packets segment_size=1
	# A harmless error, a response to nothing, and a packet of no known kind
	survives 0 packets inject=600701a1
	survives 0 packets inject=4f000100
	survives 0 power_cycles inject=e53a02dead
}

the_chip_fails() {
	ride
	survives 0 spent reboot=0xa0
	survives 0 power_cycles inject=$REBOOTED
	MOMENTS=9 survives 0 eeprom_writes reboot=0xe6
	MOMENTS='0 9 24' survives 0 spent cold_boot=1
}

polls_go_wrong() {
	ride
	MOMENTS='0 9 24' survives 0 spent missed_polls=1
	MOMENTS='0 9 24' survives 0 spent late_activation=1
	survives 0 spent failed_selects=1 busy=1
	survives 5 packets present=0
	MOMENTS='0 9 24' survives 0 spent deaf=1
}

other_cards_come_near() {
	ride
	MOMENTS='0 19' survives 0 packets two_tags=1
	for card in 1 2 4; do
		MOMENTS=9 survives 0 packets foreign=$card
	done
	MOMENTS=9 survives 0 spent failed_selects=1 two_tags=1
}

the_tag_fails() {
	ride "$1"
	survives 0 spent busy=5
	MOMENTS='0 15 33' survives 0 spent corrupt=6
	# Long enough for one restart of the reader. Through a second one it would be fault 34.
	survives 3 packets mute=1
	[ "$1" = 2 ] || MOMENTS='0 12 18' survives 0 packets needs_select=1
}

zeros_are_read_for_a_while() {
	ride
	survives 5 fault_33 unpowered=1
}

# Nothing tells the driver of the loss, so the gap is two whole beats.
an_on_is_lost() {
	ride
	LONGEST_GAP=$((20000 + SLACK))
	MOMENTS=9 survives 0 spent lost_commands=1
}

run_slow_case standby_refuses_with_each_errno
run_case the_interrupt_line_misleads
run_case packets_are_damaged
run_slow_case packets_come_in_another_shape
run_case the_chip_fails
run_case polls_go_wrong
run_slow_case other_cards_come_near
run_case the_tag_fails 2
run_slow_case the_tag_fails 4
run_slow_case zeros_are_read_for_a_while
run_case an_on_is_lost
