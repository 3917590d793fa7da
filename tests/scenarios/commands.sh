# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The commands that a pack gets in each situation, and their times.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh

closing_the_seatbox_starts_the_heartbeat() {
	after_next_opened 500
	mark
	seatbox closed
	pass 2
	expect_sequence 0 0 CLOSED 400 ON 400 read
	expect active field 0 state
	expect active supply 0 pack_state
	pass 10
	command_times 0 CLOSED
	expect_spacing 10000 2 CLOSED "$REPLY"
}

the_field_is_off_between_beats() {
	pass 7
	counter 0 field_on_ms
	before=$REPLY
	pass 6
	expect "$before" counter 0 field_on_ms
}

the_beat_is_10_s_and_40_s_in_stand_by() {
	expect_every 0 ON 10
	for state in ready-to-drive:10 stand-by:40 waiting-hibernation:10; do
		vehicle ${state%:*}
		pass 2
		expect_every 0 ON ${state#*:}
		expect_kept_on 0
	done
}

# No more than 40 s between two ONs is known to be safe.
the_first_beat_of_a_new_pack_is_no_longer_than_the_others() {
	scooter stand-by closed
	start_daemon
	pass 2
	insert 0
	pass 45
	command_times 0 ON
	expect_spacing 40000 2 ON "$REPLY"
}

the_inactive_role_gets_closed_and_off_every_30_minutes() {
	scooter stand-by closed
	insert 1
	pass 4
	mark
	start_daemon
	pass 1805
	expect 'CLOSED OFF CLOSED OFF' commands 1
	command_times 1 OFF
	expect_spacing 1800000 2 OFF "$REPLY"
	expect_sequence 1 CLOSED 400 OFF 400 read
}

a_pack_that_ignores_on_gets_inserted_once_known_off_and_rests_between_starts() {
	sim 0 obey 0
	start_with_pack parked open
	pass 5
	after_next_opened 500
	mark
	seatbox closed
	pass 4
	expect_sequence 0 0 CLOSED 400 ON 400 read 400 read 400 read read 0 INSERTED 400 CLOSED 400 ON
	first_time 0 ON
	on=$REPLY
	first_time 0 INSERTED
	expect_between 1500 $((1500 + 2 * SLACK)) $((REPLY - on)) 'ms from ON to INSERTED'

	# A try takes 2.4 s. A start ends with the first that fails after 10 s, and then comes the rest.
	pause_until $((MARK + 500000))
	command_times 0 ON
	set -- 5 10 20 40 80 120 120
	began=$on
	for time in $REPLY; do
		if [ $((time - on)) -gt $((2400 + 4 * SLACK)) ]; then
			expect_between $(($1 * 1000 + 1500)) $(($1 * 1000 + 2800 + 4 * SLACK)) \
				$((time - on)) 'ms between two starts'
			# The first failure brings no rest, so two starts run together.
			starts=$(($1 == 5 ? 2 : 1))
			expect_between $((starts * 10000 - 2800)) $((starts * 11000)) \
				$((on - began)) 'ms of tries'
			began=$time
			shift
		fi
		on=$time
	done
	expect 0 value $#

	sim 0 obey 1
	pass 123
	expect active field 0 state
}

opening_the_seatbox_brings_off_first_and_then_the_open_loop() {
	mark
	seatbox open
	pass 8
	expect_sequence 0 0 OFF 400 read 0 OPENED 2000 INSERTED 1000 read \
		0 OPENED 1000 INSERTED 1000 read 0 OPENED 1000 INSERTED
	expect idle field 0 state
}

off_is_repeated_until_a_read_says_not_active() {
	sim 0 obey 0
	mark
	seatbox open
	pass 3
	expect_sequence 0 0 OFF 400 read 0 OFF 400 read 0 OFF 400 read
	expect_only 0 OFF
	sim 0 obey 1
	pass 2
	expect '*OFF OPENED' commands 0
	expect idle field 0 state
}

the_first_pause_after_opening_is_3_s_for_a_sleeping_pack() {
	sim 1 obey 0
	pack 1 state=asleep
	insert 1
	start_with_pack parked closed
	pass 7
	mark
	seatbox open
	pass 7
	expect_sequence 1 0 OFF 400 read 0 OPENED 3000 INSERTED 1000 read 0 OPENED 1000 INSERTED
}

# insert_while_open STATE
insert_while_open() {
	scooter parked open
	start_daemon
	pass 2
	pack 0 state="$1"
	mark
	insert 0
	pass 5
}

a_pack_just_inserted_gets_two_short_pauses_and_no_off() {
	insert_while_open asleep
	expect_sequence 0 ARRIVE read 0 OPENED 400 INSERTED 400 read \
		0 OPENED 1000 INSERTED 1000 read
	expect_only 0 OPENED INSERTED
	expect idle field 0 state
}

a_pack_just_inserted_gets_off_if_it_reads_active() {
	insert_while_open active
	expect_sequence 0 ARRIVE read 0 OFF 400 read 0 OPENED
	expect dead contacts 0
}

keep_active_leaves_a_running_pack_in_the_heartbeat() {
	seatbox closed
	pass 3
	mark
	seatbox open
	pass 2
	expect_only 0 CLOSED ON
	expect_every 0 ON 10
	expect_kept_on 0
}

keep_active_greets_any_other_pack_once() {
	mark
	insert 0
	pass 16
	expect 'ARRIVE OPENED INSERTED CLOSED ON CLOSED ON' commands 0
	expect active field 0 state
}

a_tag_that_cannot_be_read_gets_inserted_and_reads_at_doubling_pauses() {
	scooter parked open
	start_daemon
	pass 2
	record_packets 0
	sim 0 busy_reads 100000
	mark
	insert 0
	pass 9
	expect 'ARRIVE INSERTED INSERTED' commands 0
	expect false field 0 present
	first_time 0 INSERTED
	inserted=$REPLY
	last_time 0 INSERTED
	expect_between 5000 8000 $((REPLY - inserted)) 'ms to the second INSERTED'

	# A read is many tries, close together.
	packet_times '00 00 02 30 c0'
	set -- 100 200 400 800 800
	before=$inserted
	for time in $REPLY; do
		if [ $# != 0 ] && [ $((time - before)) -ge 100 ]; then
			expect_between "$1" $(($1 + SLACK + $1 / 20)) $((time - before)) \
				'ms before a read'
			shift
		fi
		[ "$time" -lt "$inserted" ] || before=$time
	done
	expect 0 value $#

	sim 0 busy_reads 0
	pass 14
	expect true field 0 present
}

a_running_pack_whose_reads_fail_gets_closed_and_on_but_never_inserted() {
	sim 0 busy_reads 100000
	mark
	pass 65
	expect_kept_on 0
	last_time 0 ON
	expect_between 54000 66000 $((REPLY - MARK)) 'ms to the latest ON'
}

a_drained_pack_gets_off_and_is_left_alone_until_the_seatbox_opens() {
	sim 0 obey 0
	pack 0 low=1 remaining=0 state=asleep
	start_with_pack parked closed
	expect '*OFF' commands 0
	expect_only 0 CLOSED OFF
	expect_fields 0 present=true state=idle low-soc=true charge=0
	mark
	pass 130
	expect_only 0
	mark
	seatbox open
	pass 20
	expect_sequence 0 0 OFF 400 read 0 OPENED 3000 INSERTED 1000 read 0 OPENED 1000 INSERTED
	expect_kept_off 0
	expect '' fault_events 0
}

a_low_flag_or_0_percent_alone_is_not_drained() {
	mark
	pack 0 low=1 remaining=330
	pass 20
	pack 0 low=0 remaining=0
	pass 20
	expect_kept_on 0
}

# changes_its_mind LOCK MS OTHER-LOCK STEP...: the steps follow the second change as soon as
# the last command is 400 ms old.
changes_its_mind() {
	mark
	seatbox "$1"
	pause_until $((MARK + $2))
	mark
	seatbox "$3"
	shift 3
	pause_ms $((1700 + 4 * SLACK))
	first_time 0 "$1"
	expect_between 0 $((400 + SLACK)) $((REPLY - MARK)) "ms to $1"
	expect "$**" commands 0
}

# A closing comes in the open loop's long pause, where no other command delays its CLOSED.
a_change_of_request_takes_effect_from_any_step() {
	# After CLOSED
	after_next_opened 500
	changes_its_mind closed 200 open OFF OPENED
	# After ON, and while the pack is being read. It is known off only 1.5 s after that ON.
	for ms in 650 890; do
		after_next_opened 500
		changes_its_mind closed $ms open OFF OFF OFF OPENED
	done
	seatbox closed
	pass 2
	# After OFF, and in the long pause after OPENED.
	for ms in 200 1200; do
		changes_its_mind open $ms closed CLOSED ON
	done
}

under_a_closed_seatbox() {
	start_parked
	step the_field_is_off_between_beats
	step the_beat_is_10_s_and_40_s_in_stand_by
	step a_low_flag_or_0_percent_alone_is_not_drained
	step a_running_pack_whose_reads_fail_gets_closed_and_on_but_never_inserted
}

opening_and_closing() {
	start_parked
	step opening_the_seatbox_brings_off_first_and_then_the_open_loop
	step closing_the_seatbox_starts_the_heartbeat
	step off_is_repeated_until_a_read_says_not_active
	step a_change_of_request_takes_effect_from_any_step
}

with_keep_active() {
	scooter parked open
	start_daemon -keep-active-on-seatbox-open
	pass 2
	step keep_active_greets_any_other_pack_once
	step keep_active_leaves_a_running_pack_in_the_heartbeat
}

run_case with_keep_active
run_case opening_and_closing
run_case under_a_closed_seatbox
run_case the_first_beat_of_a_new_pack_is_no_longer_than_the_others
run_case the_inactive_role_gets_closed_and_off_every_30_minutes
run_slow_case a_pack_that_ignores_on_gets_inserted_once_known_off_and_rests_between_starts
run_case the_first_pause_after_opening_is_3_s_for_a_sleeping_pack
run_case a_pack_just_inserted_gets_two_short_pauses_and_no_off
run_case a_pack_just_inserted_gets_off_if_it_reads_active
run_case a_tag_that_cannot_be_read_gets_inserted_and_reads_at_doubling_pauses
run_case a_drained_pack_gets_off_and_is_left_alone_until_the_seatbox_opens
