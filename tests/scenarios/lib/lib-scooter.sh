# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Situations that many cases start from, and what the scooter's other services see.

MONITOR=/run/redis.monitor

# scooter STATE LOCK: both fields of the hash vehicle
scooter() {
	redis HSET vehicle state "$1" seatbox:lock "$2"
	redis PUBLISH vehicle state
	redis PUBLISH vehicle seatbox:lock
}

# start_with_pack STATE LOCK [FLAG...]: starts the daemon on a pack in slot 0, and returns between
# the first beat and the second.
start_with_pack() {
	scooter "$1" "$2"
	shift 2
	insert 0
	start_daemon "$@"
	pass 5
}

# start_parked [FLAG...]: pack 0 running under a closed seat
start_parked() {
	start_with_pack parked closed "$@"
	expect active field 0 state
}

# start_riding [FLAG...]
# shellcheck disable=SC2120 # scenarios may pass flags
start_riding() {
	start_parked "$@"
	vehicle ready-to-drive
}

# Both packs running under a closed seat, by the setting. Whichever is found first is started first.
start_dual() {
	setting dual-battery true
	insert 0
	await 5 1 supply 0 present
	insert 1
	start_parked
	stir 1
	pass 6
	expect active field 1 state
}

# Starts the daemon in dual mode, and shows it by a load that the rear slot is wired. Voltage ranks
# the rear pack only after that. It leaves both slots empty under an open seat.
start_with_wired_rear() {
	setting dual-battery true
	scooter parked closed
	insert 1
	start_daemon
	pass 3
	sim 1 load_ma 5000
	expect_status 0 unu-request read slot=1
	pass 1
	expect 1 logged 'The rear slot is wired'
	sim 1 load_ma 0
	seatbox open
	pass 3
	remove 1
	pass 2
	expect false field 1 present
}

# request SLOT KEY=VALUE...: asks the driver directly, with no daemon.
request() {
	local slot=$1

	shift
	expect_status 0 unu-request request slot="$slot" "$@"
}

# pack_number SLOT: a getter for the number by which a request names the pack
pack_number() {
	expect '* pack=*' output unu-request get slot="$1"
	REPLY=${REPLY#* pack=}
	REPLY=${REPLY%% *}
}

# expect_fields N NAME=VALUE...: of the hash battery:N
expect_fields() {
	local battery=$1 pair

	shift
	for pair; do
		expect "${pair#*=}" field "$battery" "${pair%%=*}"
	done
}

# expect_absent N: all 21 fields say that there is no pack.
expect_absent() {
	expect 21 redis HLEN "battery:$1"
	expect_fields "$1" present=false low-soc=false state=unknown voltage=0 current=0 charge=0 \
		state-of-health=0 temperature:0=0 temperature:1=0 temperature:2=0 temperature:3=0 \
		temperature-state=unknown cycle-count=0 fault-code=0 remaining-capacity=0 \
		full-capacity=0 serial-number= manufacturing-date= fw-version= sample:timestamp=0 \
		sample:valid=false
}

# From here on, every command that Redis runs is kept in $MONITOR.
record_redis() {
	rm -f /run/to-monitor
	mkfifo /run/to-monitor
	: >$MONITOR
	nc 127.0.0.1 6379 <>/run/to-monitor >>$MONITOR 7>&- 8>&- &
	echo MONITOR >/run/to-monitor
	pause_ms 50
	wait_until 5 test -s $MONITOR
}

# published N FIELD: a getter for each value that the field has taken in the record, in order
published() {
	# shellcheck disable=SC2016 # awk's own variables
	output awk -F '" "|"\r$' -v key="battery:$1" -v name="$2" '
		$1 ~ /"HSET$/ && $2 == key {
			for (i = 3; i < NF; i += 2)
				if ($i == name && (!count || $(i + 1) != last))
					printf "%s%s", count++ ? " " : "", last = $(i + 1)
		}' $MONITOR
}

# fault_events N: a getter for the codes of battery:N in the stream, as in "32 -32"
fault_events() {
	local word before='' group='' codes=''

	redis XRANGE events:faults - +
	for word in $REPLY; do
		case $before in
		group) group=$word ;;
		code) [ "$group" != "battery:$1" ] || codes=${codes:+$codes }$word ;;
		esac
		before=$word
	done
	REPLY=$codes
}

# fault_time N CODE: a getter for the Unix time in ms of the first such entry in the stream
fault_time() {
	expect "* group battery:$1 code $2 *" stream_text
	REPLY=${REPLY%%" group battery:$1 code $2 "*}
	REPLY=${REPLY##* }
	REPLY=${REPLY%-*}
}

stream_text() {
	redis XRANGE events:faults - + && REPLY="$REPLY "
}

# logged PATTERN: a getter for the number of the daemon's lines that hold this shell pattern
logged() {
	local line count=0

	while IFS= read -r line; do
		# shellcheck disable=SC2254 # it is a pattern
		case $line in *$1*) count=$((count + 1)) ;; esac
	done <"$DAEMON_LOG"
	REPLY=$count
}

# move_redis ADDRESS PORT: the server listens there instead. The case's own connection goes on.
move_redis() {
	: >/run/redis.changed
	redis CONFIG SET bind "$1" port "$2"
	[ "$*" != '127.0.0.1 6379' ] || rm /run/redis.changed
}

# step FUNCTION [ARG...]: a named part of a case, reported like a case of its own. Steps share the
# case's set-up, which costs more than most of them do. A step that fails ends the case.
step() {
	echo "# $*"
	"$@"
	echo "ok $*"
}
