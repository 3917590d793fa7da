# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# For stories: a trouble at a chosen moment of the beat, and the figure that comes of it.

# More reads, writes or polls than any story has
FOR_GOOD=1000000

# for_good SLOT CONTROL: a fault that counts down goes on until it is set to 0.
for_good() { sim "$1" "$2" $FOR_GOOD; }

# figure MIN MAX NUMBER WHAT: like expect_between, and the log keeps the number.
figure() {
	echo "# $4${DURING-}: $3"
	expect_between "$@"
}

# two_packs MV MV: both have the active role, and are confirmed when the seat closes.
two_packs() {
	pack 0 voltage="$1"
	pack 1 voltage="$2"
	setting dual-battery true
	scooter parked open
	insert 1
	insert 0
	[ -n "$DAEMON" ] || start_daemon
	pass 5
	stir 0
	stir 1
	pass 3
	mark
	seatbox closed
	pass 5
}

# one_waits MV MV: pack 0 runs, and pack 1 is too far below it to join.
one_waits() {
	two_packs "$@"
	expect live contacts 0
	expect_kept_off 1
}

both_run() {
	two_packs 55000 55000
	expect live contacts 0
	expect live contacts 1
}

main_power() { publish vehicle main-power "$1"; }

# ride_off MA: whichever pack runs gives this current.
ride_off() {
	main_power on
	vehicle ready-to-drive
	sim 0 load_ma "$1"
	sim 1 load_ma "$1"
	pass 11
}

# at_beat SLOT MS: marks this long after a coming beat's CLOSED, or before it. ON is at 400, and
# the read at 800.
at_beat() {
	local beat

	last_time "$1" CLOSED
	beat=$((REPLY + $2))
	now_ms
	while [ $beat -lt $((REPLY + 100)) ]; do
		beat=$((beat + 10000))
	done
	pause_until $((beat - 50))
	last_time "$1" ON
	LAST_ON=$REPLY
	pause_until $beat
	mark
}

# count SLOT WORD: a getter for how often the pack has had it, or a "read", since the mark
count() {
	times_of "$@"
	# shellcheck disable=SC2086 # a list
	set -- $REPLY
	REPLY=$#
}

# longest_gap SLOT: a getter for the most ms without an ON, from the last before at_beat until now
longest_gap() {
	local time times before=$LAST_ON longest=0

	command_times "$1" ON
	times=$REPLY
	now_ms
	for time in $times $REPLY; do
		[ $((time - before)) -le $longest ] || longest=$((time - before))
		before=$time
	done
	REPLY=$longest
}

# switched SLOT ON|OFF: a getter for when the first such command since the mark took effect
switched() {
	local time

	first_time "$@"
	time=$REPLY
	control "$1" state_delay_ms
	REPLY=$((time + REPLY))
}

# expect_started SLOT: it runs, and since its first ON it has had only the heartbeat.
expect_started() {
	expect '*ON*' commands "$1"
	REPLY=${REPLY#*ON}
	case $REPLY in *OFF* | *INSERTED*) fail "after its first ON, slot $1 got$REPLY" ;; esac
	expect live contacts "$1"
}

# expect_one_start SLOT: the same, and Redis says so and has had no fault.
expect_one_start() {
	expect_started "$1"
	expect active field "$1" state
	expect '' fault_events "$1"
}

# swap SLOT SECONDS: the slot is empty for this long, and then holds a new pack.
swap() {
	remove "$1"
	pass "$2"
	another_pack "$1"
	insert "$1"
}
