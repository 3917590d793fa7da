# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The reader: its start-up, how it looks for a pack, and how it gets past everyday trouble.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh

DISCOVER='21 03 03'

# restart_reader CONTROL VALUE: sets that while reader 0 is off. REPLY is the EEPROM cycles spent.
restart_reader() {
	counter 0 eeprom_writes
	before=$REPLY
	expect_status 0 unu-request disable slot=0
	pass 1
	expect off control 0 chip_state
	sim 0 "$1" "$2"
	expect_status 0 unu-request release slot=0
	pass 3
	expect discovering control 0 chip_state
	counter 0 eeprom_writes
	REPLY=$((REPLY - before))
}

expect_scooter_settings() {
	output cat "$SIM/slot$1/eeprom"
	eeprom=$(echo "$REPLY" | tr -d ' ' | tr A-F a-f)
	for line in parama00308 parama00e020900 parama04001 \
		rf04359001f401 rf064401900300 rf0630b0011000 rf06420200ffff rf063f04 \
		rf20428800ffff rf22442300 rf222d50340c00 rf3242f800ffff rf342d24370c00 \
		rf343386800070 rf34442200 rf422d15450d00 rf46442200 rf462d05590e00 \
		rf44428800ffff rf562d059f0c00 rf54428800ffff rf0a3380860070; do
		expect "*$line*" value "$eeprom"
	done
	expect 0 counter "$1" mixed_rf_writes
	expect 0 counter "$1" unapplied_rf_writes
}

start_up_writes_only_what_differs() {
	pass 2
	expect_scooter_settings 0
	expect_scooter_settings 1
	restart_reader present 0
	expect 0 value "$REPLY"
	restart_reader lose_rf_entries 1
	expect 19 value "$REPLY"
	expect_scooter_settings 0
}

# Inserts the pack at five points of the polling round. REPLY is the longest wait for its read.
slowest_discovery() {
	slowest=0
	for phase in 0 1 2 3 4; do
		pause_ms $(($1 + $1 * phase / 5))
		mark
		insert 0
		pause_ms $(($1 + 500))
		first_time 0 read
		[ $((REPLY - MARK)) -lt $slowest ] || slowest=$((REPLY - MARK))
		remove 0
		expect_status 0 unu-request refresh slot=0
		pass "$2"
		expect_not '* pack=*' output unu-request get slot=0
		expect 0 supply 0 present
	done
	REPLY=$slowest
}

an_open_seatbox_is_searched_every_100_ms() {
	request 0 power=0 open=1 interval=10000
	pass 2
	slowest_discovery 100 2
	expect_between 50 $((100 + SLACK)) "$REPLY" 'the longest wait for a pack'
}

a_closed_seatbox_is_searched_every_2500_ms() {
	request 0 power=0 open=0 interval=10000
	pass 2
	slowest_discovery 2500 77
	expect_between 1500 $((2500 + SLACK)) "$REPLY" 'the longest wait for a pack'
}

expect_discovery_every() {
	mark
	pause_ms $(($1 * $2 * 1000 + SLACK))
	packet_times "$DISCOVER"
	expect_spacing $(($1 * 1000)) "$2" 'the starts of discovery' "$REPLY"
}

discovery_restarts_every_10_s_and_every_60_s_after_a_minute_closed() {
	record_packets 0
	request 0 power=0 open=1 interval=10000
	pass 62
	request 0 power=0 open=0 interval=10000
	pass 2
	expect_discovery_every 10 5
	pass 20
	expect_discovery_every 60 3
}

with_the_seatbox_open_a_silent_tag_is_gone_after_300_ms_of_search() {
	start_with_pack parked open
	record_redis
	after_next_opened 950
	remove 0
	pause_ms 250
	insert 0
	pass 3
	expect true published 0 present

	after_next_opened 950
	remove 0
	pause_ms 340
	expect true field 0 present
	pause_ms $((400 + SLACK))
	expect_absent 0
}

with_the_seatbox_closed_a_silent_tag_is_published_as_absent_after_10_s() {
	start_parked
	last_time 0 CLOSED
	beat=$((REPLY + 10000))
	remove 0
	pause_until $((beat + 9900))
	expect_fields 0 present=true state=active voltage=51104
	pause_until $((beat + 13000))
	expect_absent 0
}

corrupted_reads_never_get_through() {
	seatbox open
	pass 2
	record_redis
	for count in 1 2 4 5 9; do
		sim 0 corrupt $count
		pass 4
		expect 0 control 0 corrupt
	done
	for pair in present=true voltage=51104 current=-40 fw-version=2.28 fault-code=0 \
		remaining-capacity=13612 full-capacity=33000 temperature:0=30 temperature:1=30 \
		state-of-health=100 low-soc=false state=idle serial-number=T-UNU21060400010; do
		expect "${pair#*=}" published 0 "${pair%=*}"
	done
}

# Returns 200 ms before the next beat of a parked scooter.
before_next_beat() {
	pass 10
	last_time 0 CLOSED
	beat=$REPLY
	now_ms
	pause_ms $(((beat + 29800 - REPLY) % 10000))
}

a_busy_tag_is_tried_five_times_within_the_beat() {
	before_next_beat
	mark
	sim 0 busy 4
	pass 2
	expect 0 control 0 busy
	expect_sequence 0 CLOSED 400 read 0 ON 400 read
	first_time 0 CLOSED
	expect_between 100 600 $((REPLY - MARK)) 'ms to the beat'
	expect 0 counter 0 power_cycles
}

a_tag_that_stays_busy_for_longer_recovers() {
	before_next_beat
	mark
	pack 0 voltage=50900
	sim 0 busy 12
	pass 6
	expect 0 control 0 busy
	expect_kept_on 0
	expect 50900 field 0 voltage
	expect active published 0 state
}

a_wedged_reader_recovers() {
	before_next_beat
	mark
	pack 0 voltage=51104
	sim 0 wedge 1
	pass 7
	expect 0 control 0 wedge
	expect_kept_on 0
	expect 51104 field 0 voltage
	expect active published 0 state
	expect '' fault_events 0
}

trouble_with_a_tag_of_type() {
	sim 0 tag_type "$1"
	start_parked
	record_redis
	step a_busy_tag_is_tried_five_times_within_the_beat
	step a_tag_that_stays_busy_for_longer_recovers
	step a_wedged_reader_recovers
	step corrupted_reads_never_get_through
}

run_case start_up_writes_only_what_differs
run_case an_open_seatbox_is_searched_every_100_ms
run_case a_closed_seatbox_is_searched_every_2500_ms
run_case discovery_restarts_every_10_s_and_every_60_s_after_a_minute_closed
run_case with_the_seatbox_open_a_silent_tag_is_gone_after_300_ms_of_search
run_case with_the_seatbox_closed_a_silent_tag_is_published_as_absent_after_10_s
run_case trouble_with_a_tag_of_type 2
run_case trouble_with_a_tag_of_type 4
