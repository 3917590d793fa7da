# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Faults: when each is raised and cleared, and how Redis tells of it.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh

# expect_last_event TEXT: the stream's last entry, without its id
expect_last_event() {
	redis XREVRANGE events:faults + - COUNT 1
	expect "$1" value "${REPLY#* }"
}

# expect_event_after CODE MS TIME: battery:0's entry for CODE came that long after TIME.
expect_event_after() {
	fault_time 0 "$1"
	expect_between "$2" $(($2 + 2 * SLACK)) $((REPLY - $3)) "ms to the entry for $1"
}

expect_announcements() {
	expect "$2" output grep -c "\"PUBLISH\" \"battery:$1\" \"fault\"" $MONITOR
}

# Sets the mask and waits for the open loop's next read.
mask() {
	pack "$1" faults="$2"
	pause_ms $((2100 + 3 * SLACK))
}

each_bit_of_the_mask_is_a_code_with_its_description() {
	start_with_pack parked open
	record_redis
	code=0 events=''
	for description in \
		'High temperature during charging' 'Low temperature during charging' \
		'High temperature during discharge' 'Low temperature during discharge' \
		'Signal wire disconnected' 'Critical temperature level' \
		'Battery pack overvoltage' 'Power transistor overheating' \
		'Cell overvoltage' 'Battery pack undervoltage' \
		'Cell undervoltage' 'Charging overcurrent' \
		'Discharge overcurrent' 'Short circuit detected' \
		'Reserved fault 1' 'Reserved fault 2'; do
		bit=$((1 << code)) code=$((code + 1))
		mask 0 $bit
		expect $code faults 0
		expect_last_event "group battery:0 code $code description $description"
		if [ $code = 6 ]; then
			expect_absent 0
		else
			expect_fields 0 present=true fault-code=$bit
		fi
		mask 0 0
		expect_last_event "group battery:0 code -$code"
		events="$events $code -$code"
	done
	expect '' faults 0
	expect "${events# }" fault_events 0
	expect_announcements 0 32
}

several_codes_stand_together_and_each_is_reported_once() {
	insert 1
	start_with_pack parked open
	record_redis
	mask 1 0x8101
	pass 6
	expect '1 9 16' faults 1
	expect 33025 field 1 fault-code
	mask 1 0x8001
	expect '1 16' faults 1
	expect '1 9 16 -9' fault_events 1
	expect_announcements 1 4
	expect '' faults 0
	expect '' fault_events 0
}

a_pack_with_code_5_6_or_14_is_not_started_but_one_with_any_other_is() {
	pack 0 faults=0x20
	start_with_pack parked closed
	pass 20
	expect_kept_off 0
	expect 6 faults 0
	expect_absent 0
	for code in 5 14; do
		pack 0 faults=$((1 << (code - 1)))
		pass 13
		expect_kept_off 0
		expect $code faults 0
		expect true field 0 present
	done
	pack 0 faults=0xdfcf
	pass 13
	expect active field 0 state
}

# Closes the seatbox on a pack that ignores ON. Sets WRONG to the time of the first wrong read, which
# takes a tag that is past its first 9 s, and 1.5 s since the ON.
ignores_on() {
	start_with_pack parked open
	pass 5
	sim 0 obey 0
	mark
	seatbox closed
	pass 2
	first_time 0 ON
	WRONG=$((REPLY + 1500))
}

code_32_is_set_after_5_s_and_cleared_after_10_s() {
	ignores_on
	pause_until $((WRONG + 5000 + 2 * SLACK))
	expect 32 faults 0
	expect_event_after 32 5000 $WRONG
	expect_last_event 'group battery:0 code 32 description Battery not responding to commands'
	expect true field 0 present

	mark
	sim 0 obey 1
	pass 3
	last_time 0 read
	right=$REPLY
	pass 11
	expect '' faults 0
	expect_event_after -32 10000 "$right"
	expect '32 -32' fault_events 0
}

a_wrong_state_for_under_5_s_is_no_fault() {
	ignores_on
	pause_until $((WRONG + 3000))
	sim 0 obey 1
	pass 10
	expect active field 0 state
	expect '' fault_events 0
}

an_ignored_off_is_code_32_too() {
	start_parked
	sim 0 obey 0
	mark
	seatbox open
	pass 7
	first_time 0 read
	expect_event_after 32 5000 "$REPLY"
	expect_fields 0 present=true state=active
}

an_old_frame_that_says_active_is_no_ignored_off() {
	start_parked
	old_frame 1 5700 state=active
	insert 1
	pass 25
	expect '*OFF*OFF*' commands 1
	expect idle field 1 state
	expect '' fault_events 1
}

code_33_is_set_and_cleared_at_once() {
	start_with_pack parked open
	mark
	sim 0 unpowered 1
	pass 3
	first_time 0 read
	expect_event_after 33 0 "$REPLY"
	expect_last_event 'group battery:0 code 33 description Battery data unavailable'
	expect 33 faults 0
	expect_absent 0

	mark
	sim 0 unpowered 0
	pass 3
	first_time 0 read
	expect_event_after -33 0 "$REPLY"
	expect_fields 0 present=true voltage=51104
}

# An absent pack leaves the dashboard without a charge, and freezes the motor's verdict on braking.
# One blank frame must not bring that about.
code_33_hides_a_pack_under_a_rider_only_after_15_s() {
	start_riding
	mark
	sim 0 unpowered 1
	pass 10
	expect 33 faults 0
	first_time 0 read
	blank=$REPLY
	expect_event_after 33 0 "$blank"
	pause_until $((blank + 14800))
	expect_fields 0 present=true state=active voltage=51104
	pause_until $((blank + 15500))
	expect_absent 0
	expect_only 0 CLOSED ON
}

# The arguments are the control that makes it fail, and the log of what gets through again.
code_34_is_set_after_5_s_and_cleared_after_10_s() {
	start_parked
	mark
	sim 0 "$1" 100000
	expect_status 0 unu-request refresh slot=0
	# The third failure brings the reader's first restart.
	tries=100
	until is 1 counter 0 power_cycles; do
		[ $((tries -= 1)) -gt 0 ] || fail 'the tag did not fail three times in 10 s'
		pause_ms 100
	done
	now_ms
	third=$REPLY
	pause_until $((third + 4700))
	expect '' faults 0
	expect true field 0 present
	pause_until $((third + 5200))
	expect 34 faults 0
	expect_last_event 'group battery:0 code 34 description Battery communication failed'
	expect_absent 0

	mark
	sim 0 "$1" 0
	pass 18
	expect '34 -34' fault_events 0
	control 0 "$2"
	expect_event_after -34 10000 "${REPLY% *}"
	expect active field 0 state
}

code_35_is_set_after_30_s_and_cleared_at_once() {
	start_parked
	sim 0 wedge 2
	mark
	publish vehicle drive-start-status waiting-battery
	pause_until $((MARK + 29900))
	expect '' faults 0
	expect true field 0 present
	pause_until $((MARK + 33000))
	expect 35 faults 0
	expect_last_event 'group battery:0 code 35 description NFC reader malfunction'
	expect_absent 0

	# Unlike the other codes, it outlasts the pack.
	remove 0
	pass 15
	expect 35 faults 0
	insert 0
	sim 0 wedge 0
	mark
	pass 12
	expect '35 -35' fault_events 0
	fault_time 0 -35
	cleared=$REPLY
	first_time 0 read
	expect_between -1000 $SLACK $((cleared - REPLY)) 'ms from the first read to the clearing'
	expect active field 0 state
}

a_slot_that_the_driver_lacks_is_code_35() {
	echo 1-0028 >/sys/bus/i2c/drivers/unu-battery/unbind
	mark
	start_parked
	pass 27
	expect 35 faults 1
	fault_time 1 35
	expect_between 30000 31000 $((REPLY - MARK)) 'ms to the entry'
	expect_absent 1
	expect '' faults 0
}

# code_36_tells_of_a_pack_that_switched_off_by_itself idle|asleep
code_36_tells_of_a_pack_that_switched_off_by_itself() {
	start_riding
	sim 0 obey 0
	pack 0 state="$1" voltage=50500 current=-12000
	mark
	publish vehicle drive-start-status waiting-battery
	pass 2
	expect 36 faults 0
	first_time 0 read
	expect_event_after 36 0 "$REPLY"
	for text in 'group battery:0 code 36 description Battery switched off unexpectedly' \
		"state $1" 'voltage-mv 50500' 'current-ma -12000' 'charge 41' 'bms-fault-code 0' \
		'serial-number T-UNU21060400010' 'vehicle-state ready-to-drive'; do
		expect "* $text *" stream_text
	done
	expect_fields 0 present=true state="$1"

	sim 0 obey 1
	pass 3
	expect active field 0 state
	expect '36 -36' fault_events 0
}

a_pack_that_is_switched_off_on_purpose_raises_nothing() {
	start_parked
	for lock in open closed open; do
		seatbox $lock
		pass 7
	done
	remove 0
	pass 20
	expect 0 redis EXISTS events:faults battery:0:fault
}

removal_clears_every_code_at_once() {
	start_parked
	sim 0 obey 0
	pack 0 state=idle faults=0x0102
	pass 15
	expect '2 9 32 36' faults 0
	seatbox open
	pause_ms 100
	remove 0
	# It may have had an ON just now, and is then looked for until 3 s after a restart.
	pause_ms 4500
	expect '' faults 0
	for code in 2 9 32 36; do
		expect "*-$code*" fault_events 0
	done
	expect_absent 0
}

leftovers_of_an_earlier_run_are_cleared_at_start() {
	redis SADD battery:0:fault 3 4 32 34
	redis SADD battery:1:fault 6 35 36
	redis HSET battery:1 present true state active voltage 52000
	pack 0 faults=8
	# Code 4 stands throughout only if the daemon never sees the slot empty.
	insert 0
	await 5 1 supply 0 present
	record_redis
	start_parked
	pass 7
	expect 4 faults 0
	expect '' faults 1
	expect_absent 1
	for code in 0:3 0:32 0:34 1:6 1:35 1:36; do
		fault_time ${code%:*} -${code#*:}
	done
	expect 6 redis XLEN events:faults
	expect_announcements 0 3
	expect_announcements 1 3
}

the_stream_keeps_about_1000_entries() {
	redis EVAL "for i = 1, 1500 do redis.call('XADD', KEYS[1], '*', 'code', i) end" \
		1 events:faults
	pack 0 faults=1
	start_parked
	expect_last_event 'group battery:0 code 1 *'
	redis XLEN events:faults
	expect_between 1000 1100 "$REPLY" 'entries in the stream'
}

run_case each_bit_of_the_mask_is_a_code_with_its_description
run_case several_codes_stand_together_and_each_is_reported_once
run_case a_pack_with_code_5_6_or_14_is_not_started_but_one_with_any_other_is
run_case code_32_is_set_after_5_s_and_cleared_after_10_s
run_case a_wrong_state_for_under_5_s_is_no_fault
run_case an_ignored_off_is_code_32_too
run_case an_old_frame_that_says_active_is_no_ignored_off
run_case code_33_is_set_and_cleared_at_once
run_case code_33_hides_a_pack_under_a_rider_only_after_15_s
run_case code_34_is_set_after_5_s_and_cleared_after_10_s busy_reads reads
run_case code_34_is_set_after_5_s_and_cleared_after_10_s busy_writes log
run_case code_35_is_set_after_30_s_and_cleared_at_once
run_case a_slot_that_the_driver_lacks_is_code_35
run_case code_36_tells_of_a_pack_that_switched_off_by_itself idle
run_case code_36_tells_of_a_pack_that_switched_off_by_itself asleep
run_case a_pack_that_is_switched_off_on_purpose_raises_nothing
run_case removal_clears_every_code_at_once
run_case leftovers_of_an_earlier_run_are_cleared_at_start
run_case the_stream_keeps_about_1000_entries
