# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# A pack leaves after each packet of each sequence in turn. The slot must turn absent in time and
# without a fault, no half-read value may be published, and the pack must be taken up again.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-trouble.sh
. /tmp/lib-trouble.sh

# The packets that it takes to find and read a new tag, to end a write, to poll for a tag and read
# it, and to start the reader
FOUND=19 LET_GO=5 READ=24 START_UP=54

# What the search for a pack that may be live takes longer, under an open seatbox
LIVE_MS=3300

# empty_scooter LOCK [FLAG...]
empty_scooter() {
	LOCK=$1 PULLS=0 RESTARTS=0
	scooter parked "$1"
	# A pause of the sequence, and the silent search
	if [ "$1" = open ]; then GONE_MS=1600; else GONE_MS=11500; fi
	shift
	start_daemon "$@"
	pass 3
	record_redis
}

# An empty slot's reader is restarted every 4.5 s under an open seatbox. This returns after that.
await_restart() {
	local cycles turns=0

	counter 0 power_cycles
	cycles=$REPLY
	while is "$cycles" counter 0 power_cycles; do
		[ $((turns += 1)) -le 6 ] || fail 'the reader was not restarted'
		pause_ms 900
	done
	pause_ms 200
}

# pull PACKETS APPROACH...: the approach gets the number as its last argument, brings the pack in,
# and returns once it has left. RESTARTS counts those of the reader that this costs.
pull() {
	local packets=$1 cycles gone longer=0

	shift
	during "pulled after $packets packets"
	[ "$LOCK" = closed ] || await_restart
	counter 0 power_cycles
	cycles=$REPLY
	clear_log 0
	"$@" "$packets"
	PULLS=$((PULLS + 1))
	if [ "$LOCK" = open ] && is '* flags=[13] *' output unu-request get slot=0; then
		longer=$LIVE_MS
	fi
	last_time 0 LEAVE
	gone=$((REPLY + GONE_MS + longer + SLACK))
	# The search for a live pack has its restart early, and its end can meet the empty slot's.
	pause_until $((gone - longer / 2))
	counter 0 power_cycles
	RESTARTS=$((RESTARTS + REPLY - cycles))
	[ $longer = 0 ] || pause_until $gone
	expect false field 0 present
	expect 0 supply 0 present
	[ "$LOCK" = open ] || look_under_the_seat
}

# Under a closed seatbox the pack would keep its number, and not come back as a new one.
look_under_the_seat() {
	seatbox open
	pause_ms 4500
	seatbox closed
	pass 4
}

# sweep FIRST COMMANDS MORE STATE: pulls a pack that arrives in this state ever later, until it has
# got these commands, and then for MORE packets.
sweep() {
	local turn=$1 more=$3

	while [ "$more" -ge 0 ]; do
		[ "$turn" -le 200 ] || fail "the pack never got $2"
		pull "$turn" arrives "$4"
		if is "ARRIVE $2 *" commands 0; then
			[ "$turn" != "$1" ] || fail "the sweep began after $2"
			more=$((more - 1))
		fi
		turn=$((turn + 1))
	done
	during 'after the sweep'
}

await_pull() {
	local seconds=0

	until is 0 control 0 present; do
		[ $((seconds += 1)) -le 30 ] || fail 'the packet never came'
		pause_ms 900
	done
}

# arrives STATE PACKETS
arrives() {
	pack 0 state="$1"
	[ -z "${CONFIRMS-}" ] || old_frame 0 100 current=-41
	set_controls 0 pull_after="$2" present=1
	await_pull
}

# expect_no_trace STATE: nothing false was published, and the pack is welcome again.
expect_no_trace() {
	local serial=T-UNU21060400010

	expect '' fault_events 0
	for pair in voltage=51104 full-capacity=33000 serial-number=$serial cycle-count=87; do
		published 0 "${pair%=*}"
		for word in $REPLY; do
			[ "$word" = 0 ] || expect "${pair#*=}" value "$word"
		done
	done
	pack 0 state=idle
	insert 0
	pass 6
	expect_fields 0 present=true state="$1" serial-number=$serial
}

from_the_first_read_and_the_open_loop() {
	empty_scooter open
	sweep 1 'OPENED INSERTED' $((LET_GO + READ)) idle
	expect 0 value $RESTARTS
	expect_no_trace idle
}

from_switching_off() {
	empty_scooter open
	sweep $FOUND OFF $((LET_GO + READ)) active
	expect $PULLS value $RESTARTS
	expect_no_trace idle
}

from_the_greeting() {
	empty_scooter open -keep-active-on-seatbox-open
	sweep $FOUND 'OPENED INSERTED CLOSED ON' $LET_GO idle
	# The pack may be live from the attempt at ON, three packets before it takes it.
	expect $((3 + 1 + LET_GO)) value $RESTARTS
	expect_no_trace active
}

# The pack ignores ON, so that the beat ends in INSERTED. That takes a confirmed tag and four reads,
# of which the first and the last are swept. The silence costs two power cycles.
from_the_heartbeat() {
	empty_scooter closed
	sim 0 obey 0
	sweep $FOUND 'CLOSED ON' $((LET_GO + READ)) idle
	CONFIRMS=1 sweep $((FOUND + 4 * READ + 12)) 'CLOSED ON INSERTED' $LET_GO idle
	expect $((2 * PULLS)) value $RESTARTS
	expect '' faults 0
	sim 0 obey 1
	insert 0
	pass 6
	expect_fields 0 present=true state=active
}

runs_and_gets_a_beat() {
	pack 0 state=idle
	insert 0
	await 5 active field 0 state
	pass 2
	sim 0 pull_after "$1"
	expect_status 0 unu-request refresh slot=0
	await_pull
}

# From the tag's activation to the ON that follows the read of its state
from_the_read_before_on() {
	empty_scooter open -keep-active-on-seatbox-open
	# After an ON that failed the next read waits 1.5 s, which is longer than any other pause.
	GONE_MS=$((GONE_MS + 500))
	for turn in $(seq 12 19); do
		pull "$turn" runs_and_gets_a_beat
	done
	expect 8 value $RESTARTS
	expect_no_trace active
}

# Two refused reads, with a new select after each
from_a_busy_tag() {
	empty_scooter open
	sim 0 busy_reads 100000
	for turn in $(seq 20); do
		pull "$turn" arrives idle
	done
	sim 0 busy_reads 0
	expect_no_trace idle
}

# Two frames whose reads never agree, INSERTED, and the start of the next
from_waking() {
	empty_scooter open
	sim 0 corrupt 100000
	sweep $FOUND INSERTED $((LET_GO + 12)) idle
	sim 0 corrupt 0
	expect_no_trace idle
}

arrives_and_the_reader_reboots() {
	set_controls 0 pull_after=$((FOUND + $1)) present=1 hold=$FOUND inject=$REBOOTED
	await_pull
}

# The start-up, which does not use the field, is swept at its two ends.
from_a_recovery() {
	empty_scooter open
	GONE_MS=$((GONE_MS + 200))
	for turn in 1 2 3 4 $(seq $START_UP $((START_UP + READ + 3))); do
		# To a new binding, each reboot is an isolated one.
		boot_reader present=0
		pass 1
		pull "$turn" arrives_and_the_reader_reboots
	done
	expect $((4 + READ + 4)) value $RESTARTS
	expect_no_trace idle
}

while_the_reader_is_off() {
	start_with_pack parked open
	reboot_reader 0 wedge=2
	pass 4
	expect off control 0 chip_state
	remove 0
	sim 0 wedge 0
	pass 3
	expect_absent 0
	expect '' fault_events 0
}

run_case from_the_first_read_and_the_open_loop
run_slow_case from_switching_off
run_slow_case from_the_greeting
run_slow_case from_the_heartbeat
run_slow_case from_the_read_before_on
run_case from_a_busy_tag
run_slow_case from_waking
run_slow_case from_a_recovery
run_case while_the_reader_is_off
