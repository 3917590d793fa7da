# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2119 # the daemon's flags are optional
# Trouble that outlasts a beat, or that meets a pack which is not running.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-trouble.sh
. /tmp/lib-trouble.sh
# shellcheck source=tests/scenarios/lib/lib-dmesg.sh
. /tmp/lib-dmesg.sh
# shellcheck source=tests/scenarios/lib/lib-stories.sh
. /tmp/lib-stories.sh

# A getter for the time in ms that the thread of slot 0 has run
thread_time() {
	output pidof unu-battery-0
	first_line "/proc/$REPLY/schedstat"
	REPLY=$((${REPLY%% *} / 1000000))
}

# The refusals get 500 ms to end by themselves, and a factory-new chip takes 300 ms to set up.
a_cold_boot_is_cured_by_one_restart() {
	for new in 0 1; do
		boot_reader present=1 factory_reset=$new hold=1 cold_boot=1
		counter 0 power_cycles
		cycles=$REPLY
		pass 2
		expect 0 control 0 cold_boot
		expect $((cycles + 1)) counter 0 power_cycles
		first_time 0 read
		expect_between 0 $((1000 + SLACK)) $((REPLY - MARK)) 'ms to the first read'
	done
}

a_reader_is_dead_at_boot() {
	boot_reader wedge=2 present=1
	scooter parked closed
	start_daemon
	pass 28
	expect '' faults 0
	pass 4
	expect 35 faults 0
	expect_absent 0
	sim 0 wedge 0
	pass 5
	expect '35 -35' fault_events 0
	expect_fields 0 present=true state=active
}

# The pack times out meanwhile, which nothing can prevent.
a_reader_is_dead_for_an_hour_of_riding() {
	start_riding
	mark
	sim 0 wedge 2
	pass 30
	expect_fields 0 present=true state=active
	pass 3570
	expect 35 faults 0
	expect_absent 0
	expect dead contacts 0
	counter 0 power_cycles
	expect_between 60 1800 "$REPLY" 'tries in an hour'

	sim 0 wedge 0
	pass 6
	expect_kept_on 0
	expect '' faults 0
	expect '35 -35*' fault_events 0
	expect_fields 0 present=true state=active
}

a_tag_is_mute_for_half_a_minute_of_riding() {
	start_riding
	mark
	sim 0 mute 1
	pass 30
	expect 34 faults 0
	expect_absent 0
	sim 0 mute 0
	pass 15
	expect_kept_on 0
	expect '34 -34' fault_events 0
	expect_fields 0 present=true state=active
}

a_stuck_line_brings_no_storm() {
	start_riding
	mark
	tally 0
	before=$REPLY
	thread_time
	ran=$REPLY
	set_controls 0 stuck_irq="$1" empty_read="$2"
	pass 45
	thread_time
	expect_between 0 900 $((REPLY - ran)) 'ms of processor time in 45 s'
	tally 0
	rise interrupts "$before" "$REPLY"
	expect_between 0 450 "$REPLY" 'interrupts in 45 s'
	expect 35 faults 0

	sim 0 stuck_irq 0
	pass 6
	expect_kept_on 0
	expect '' faults 0
	expect_read_within 11 0
}

# A getter for the time in ms that the processor has not been idle
busy_time() {
	local up idle

	read -r up idle </proc/uptime
	REPLY=$(((${up%.*} - ${idle%.*}) * 1000 + (1${up#*.} - 1${idle#*.}) * 10))
}

unbinding_a_silent_reader_waits_without_spinning() {
	pass 2
	counter 0 packets
	packets=$REPLY
	sim 0 stuck_irq 2
	expect_status 0 unu-request refresh slot=0
	pause_ms 10
	expect $((packets + 1)) counter 0 packets
	busy_time
	busy=$REPLY
	now_ms
	began=$REPLY
	bind_reader unbind
	now_ms
	expect_between 500 2000 $((REPLY - began)) 'ms that the response was awaited'
	busy_time
	expect_between 0 300 $((REPLY - busy)) 'ms of processor time'
}

one_dead_slot_never_delays_the_other() {
	start_dual
	pass 5
	for trouble in wedge=2 stuck_irq=1 stuck_irq=2 mute=1; do
		during "$trouble"
		counter 1 power_cycles
		cycles=$REPLY
		set_controls 1 "$trouble"
		expect_every 0 ON 10
		expect_sequence 0 CLOSED 400 read 0 ON 400 read
		expect_not "$cycles" counter 1 power_cycles
		set_controls 1 "${trouble%=*}=0"
	done

	sim 1 stuck_irq 2
	pass 3
	mark
	seatbox open
	pass 2
	expect_sequence 0 0 OFF 400 read
}

a_dead_slot_does_not_hold_up_a_start() {
	bind_reader unbind
	sim 0 wedge 2
	bind_reader bind
	insert 1
	scooter parked closed
	pass 3
	mark
	start_daemon -battery1-active
	pass 3
	first_time 1 ON
	expect_between 400 $((1000 + SLACK)) $((REPLY - MARK)) 'ms to ON'
	expect active field 1 state
}

zeros_get_ten_more_tries_and_then_slow_reads() {
	sim 0 unpowered 1
	start_with_pack parked closed
	expect 33 faults 0
	expect_absent 0
	pass 115
	times_of 0 read
	# shellcheck disable=SC2086 # a list
	set -- $REPLY
	expect_between 11 16 $# 'reads in two minutes'
	command_times 0 CLOSED
	# shellcheck disable=SC2086 # a list
	set -- $REPLY
	expect_between 10 11 $# 'beats'
	expect_every 0 read 30
	expect_only 0

	sim 0 unpowered 0
	pass 33
	expect '33 -33' fault_events 0
	expect_fields 0 present=true state=active
}

# The reads of a ride's first 30 s would shift the beat, and this pack is 1 s from its time-out.
zeros_do_not_end_the_heartbeat_of_a_ride() {
	begin_ride
	ride_to_next_beat
	ride_to_next_beat
	sim 0 unpowered 1
	pass 50
	judge_ride
	expect 33 faults 0
	expect_absent 0
	sim 0 unpowered 0
	pass 12
	judge_ride
	expect '33 -33' fault_events 0
	expect_fields 0 present=true state=active
}

# Every block starts with the byte of an ACK, a NAK or a Type 4 status.
data_may_look_like_an_ack_or_a_nak() {
	set_controls 0 tag_type="$1" obey=0
	start_with_pack parked open
	for byte in 0a 00 01 03 05 90; do
		# The third block starts at the serial's 13th character.
		frame 0 voltage=0xc7$byte state=0x$byte
		# shellcheck disable=SC3057 # busybox has substrings
		sim 0 memory "${REPLY:0:64}$byte${REPLY:66}"
		pass 4
		expect_fields 0 present=true voltage=$((0xc7$byte)) state=unknown \
			'serial-number=T-UNU2106040[?]010'
	done
	expect 0 counter 0 power_cycles
	expect '' fault_events 0
}

a_lost_off_is_repeated() {
	start_parked
	mark
	sim 0 lost_offs "$1"
	seatbox open
	pause_ms $((($1 + 1) * (400 + SLACK)))
	expect 0 control 0 lost_offs
	expect dead contacts 0
	expect 'OFF*' commands 0
	await 1 idle field 0 state
}

a_swap_between_two_beats_is_noticed() {
	start_parked
	record_redis
	mark
	case $1 in
	with_its_own_uid) another_pack 0 voltage=48000 ;;
	with_the_same_uid) pack 0 state=idle serial=T-UNU22031500777 voltage=48000 ;;
	esac
	pass 10
	expect_fields 0 present=true state=active serial-number=T-UNU22031500777 voltage=48000
	expect '' fault_events 0
	expect_status 1 grep -E '"51104".*"T-UNU22031500777"|"48000".*"T-UNU21060400010"' $MONITOR
	[ "$1" = with_the_same_uid ] || expect_sequence 0 read
}

a_tag_that_activates_as_discovery_stops_is_found() {
	scooter parked open
	start_daemon
	pass 3
	set_controls 0 late_activation=1 present=1
	pass 12
	expect 0 control 0 late_activation
	expect_fields 0 present=true state=idle
	expect 0 counter 0 power_cycles
}

a_pack_that_the_first_poll_misses_is_found() {
	scooter parked closed
	boot_reader present=1 missed_polls=4
	start_daemon
	pass 14
	expect 0 control 0 missed_polls
	expect_fields 0 present=true state=active
}

# The closing check counts writes to foreign cards.
strange_cards_get_no_command() {
	scooter parked "$1"
	start_daemon
	for cards in foreign=1 foreign=2 foreign=3 foreign=4 'two_tags=1 present=1'; do
		during "$cards"
		counter 0 packets
		packets=$REPLY
		# shellcheck disable=SC2086 # a list
		set_controls 0 foreign=0 $cards
		pass 6
		counter 0 packets
		expect_between 14 1000 $((REPLY - packets)) 'packets'
		expect false field 0 present
	done
	expect ARRIVE commands 0
	expect '' fault_events 0
	expect 0 counter 0 power_cycles
	sim 0 two_tags 0
	pass 4
	expect true field 0 present
}

a_type_4_tag_that_needs_select_is_started_and_stopped() {
	set_controls 0 tag_type=4 needs_select=1
	start_parked
	expect_fields 0 voltage=51104 serial-number=T-UNU21060400010
	mark
	seatbox open
	pass 1
	expect_sequence 0 0 OFF 400 read
	expect idle field 0 state
}

the_readers_own_errors_are_named_once() {
	start_parked
	clear_kernel_log
	record_packets 0
	mark
	for restarts in 0 1; do
		for status in e1 e2 e3 a1 e3 e2 e1; do
			sim 0 inject 600701$status
			pause_ms 100
		done
		expect $restarts counter 0 power_cycles
		reboot_reader 0
		pass 1
	done
	expect 3 kernel_logged 'the reader reports'
	for name in 'corrupt trim' 'overloaded DC-DC converter' 'too much transmitter current'; do
		expect 1 kernel_logged "$name"
		expect 4 output grep -c "$name" /run/packets
	done
	pass 10
	expect_kept_on 0
}

# keep_rebooting TIMES MS: the chip of slot 0 reboots if it is on, with this pause between.
keep_rebooting() {
	local turns=0

	while [ $((turns += 1)) -le "$1" ]; do
		is off control 0 chip_state || is starting control 0 chip_state || reboot_reader 0
		pause_ms "$2"
	done
}

# a_reader_keeps_rebooting_over_an_empty_slot TIMES MS SECONDS-TO-CLEAR
a_reader_keeps_rebooting_over_an_empty_slot() {
	scooter parked closed
	start_daemon
	pass 5
	clear_kernel_log
	keep_rebooting "$1" "$2"
	expect 35 fault_events 0
	pass "$3"
	expect '35 -35' fault_events 0
	expect 1 kernel_logged unu-battery
}

# The spare in the rear slot could take over, and is not wired.
a_pack_that_is_read_between_the_reboots_keeps_its_power() {
	one_waits 55000 51000
	record_redis
	mark
	keep_rebooting 45 2000
	expect 35 faults 0
	expect_kept_on 0
	expect_kept_off 1

	seatbox open
	keep_rebooting 2 2000
	expect dead contacts 0
	seatbox closed
	keep_rebooting 3 2000
	expect live contacts 0
	expect true published 0 present
	pass 8
	expect '35 -35' fault_events 0
}

# The reader goes deaf just after a restart, and the pack comes at once. The arguments are controls.
a_pack_shows_within_6_s_behind_a_deaf_reader() {
	boot_reader "$@"
	scooter parked open
	start_daemon
	pass 70
	counter 0 eeprom_writes
	writes=$REPLY
	counter 0 power_cycles
	cycles=$REPLY
	while is "$cycles" counter 0 power_cycles || is off control 0 chip_state; do
		pause_ms 20
		[ $((tries = ${tries:-0} + 1)) -lt 300 ] || fail 'the reader was not restarted in 6 s'
	done
	set_controls 0 deaf=1 present=1
	expect_shown_within_6_s 'after a restart' present true

	# And just after a command to the pack before, which is swapped unseen.
	pass 5
	after_next_opened 300
	sim 0 deaf 1
	another_pack 0
	expect_shown_within_6_s 'in a swap' serial-number T-UNU22031500777
	expect "$writes" counter 0 eeprom_writes
	expect '' fault_events 0
}

# expect_shown_within_6_s WHEN FIELD VALUE
expect_shown_within_6_s() {
	mark
	pass 4
	await 3 "$3" field 0 "$2"
	now_ms
	figure 0 6000 $((REPLY - MARK)) "ms until a pack shows that came $1"
}

# Around the moment at which the reader is restarted, in case it is deaf. The read of a pack that
# comes at any other time begins within a round of the search.
a_restart_delays_an_insertion_little() {
	local offset=-110 slowest=0

	sim 0 i2c_imx "$1"
	while [ $((offset += 6)) -le 40 ]; do
		request 0 power=0 open=0 interval=10000
		pass 4
		counter 0 power_cycles
		cycles=$REPLY
		request 0 power=0 open=1 interval=10000
		pause_ms $((4500 + offset))
		mark
		insert 0
		pause_ms 400
		first_time 0 read
		[ $((REPLY - MARK)) -lt $slowest ] || slowest=$((REPLY - MARK))
		remove 0
		pass 2
	done
	expect $((cycles + 1)) counter 0 power_cycles
	figure 100 175 $slowest 'most ms until the read begins'
}

run_case a_reader_keeps_rebooting_over_an_empty_slot 200 200 8
run_slow_case a_reader_keeps_rebooting_over_an_empty_slot 6 60000 65
run_case a_pack_that_is_read_between_the_reboots_keeps_its_power
run_case a_pack_shows_within_6_s_behind_a_deaf_reader boot_ms=120 unready_ms=400 wake_ms=25 \
	activation_ms=240 lone_target=2 busy_ms=200
run_slow_case a_restart_delays_an_insertion_little 0
run_slow_case a_restart_delays_an_insertion_little 1
run_case the_readers_own_errors_are_named_once
run_case a_cold_boot_is_cured_by_one_restart
run_case a_reader_is_dead_at_boot
run_case a_tag_is_mute_for_half_a_minute_of_riding
run_case a_stuck_line_brings_no_storm 1 2
run_slow_case a_stuck_line_brings_no_storm 2 0
run_case unbinding_a_silent_reader_waits_without_spinning
run_case one_dead_slot_never_delays_the_other
run_case a_dead_slot_does_not_hold_up_a_start
run_case zeros_get_ten_more_tries_and_then_slow_reads
run_case zeros_do_not_end_the_heartbeat_of_a_ride
run_case data_may_look_like_an_ack_or_a_nak 2
run_slow_case data_may_look_like_an_ack_or_a_nak 4
run_case a_lost_off_is_repeated 3
run_case a_swap_between_two_beats_is_noticed with_its_own_uid
run_case a_swap_between_two_beats_is_noticed with_the_same_uid
run_case a_tag_that_activates_as_discovery_stops_is_found
run_case a_pack_that_the_first_poll_misses_is_found
run_case strange_cards_get_no_command open
run_slow_case strange_cards_get_no_command closed
run_case a_type_4_tag_that_needs_select_is_started_and_stopped
run_slow_case a_reader_is_dead_for_an_hour_of_riding
