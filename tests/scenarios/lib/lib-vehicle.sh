# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The stand-in for the vehicle. tests/vm/tools/vehicle-stand-in.c lists its settings and its record.
# While it runs it owns the hashes vehicle and engine-ecu, and the emulator's load_ma.

VEHICLE_RECORD=/run/vehicle.record

# start_vehicle [NAME=VALUE]...
start_vehicle() {
	: >$VEHICLE_RECORD
	spawn_vehicle >>$VEHICLE_RECORD
	tell_vehicle "$@"
}

# For a script that keeps the record itself, which goes to standard output.
spawn_vehicle() {
	rm -f /run/vehicle.orders /run/vehicle.answers
	mkfifo /run/vehicle.orders /run/vehicle.answers
	vehicle-stand-in /run/vehicle.orders /run/vehicle.answers 7>&- 8>&- &
	STAND_IN=$!
	# This waits until it listens.
	: >/run/vehicle.orders
}

stop_vehicle() {
	kill "$STAND_IN" || fail 'the stand-in had died'
	wait "$STAND_IN" 2>/dev/null || :
}

# tell_vehicle NAME=VALUE...: a getter for the state that it is in afterwards
tell_vehicle() {
	echo "$*" 1<>/run/vehicle.orders
	# shellcheck disable=SC3045 # busybox has it
	read -r -t 10 REPLY <>/run/vehicle.answers || fail "the stand-in did not take: $*"
}

# vehicle_says FIELD, motor_says FIELD: getters for the two hashes
vehicle_says() { redis HGET vehicle "$1"; }
motor_says() { redis HGET engine-ecu "$1"; }

# vehicle_times WORDS: a getter for when the record had that line since the mark, as in "rail off"
vehicle_times() {
	local time line

	REPLY=
	while read -r time line; do
		[ "$line" != "$*" ] || [ "$time" -lt "$MARK" ] || REPLY=${REPLY:+$REPLY }$time
	done <$VEHICLE_RECORD
}

# vehicle_time WORDS: a getter for the first of those. It fails if there was none.
vehicle_time() {
	expect '?*' vehicle_times "$@"
	REPLY=${REPLY%% *}
}

# A getter: on while a wired pack is live, and otherwise off
rider_power() {
	local kind value

	REPLY=off
	while read -r _ kind value; do
		[ "$kind" != power ] || REPLY=$value
	done <$VEHICLE_RECORD
}

# A getter for the ms of each spell without power since the mark, the present one included
power_gaps() {
	local time kind value from=$MARK gaps=''

	while read -r time kind value; do
		[ "$kind" = power ] || continue
		if [ "$value" = off ]; then
			from=$((time > MARK ? time : MARK))
		else
			[ "$time" -le "$MARK" ] || gaps="$gaps $((time - from))"
			from=
		fi
	done <$VEHICLE_RECORD
	now_ms
	[ -z "$from" ] || gaps="$gaps $((REPLY - from))"
	REPLY=${gaps# }
}
