# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2034 # lib.sh reads DAEMON
# Plays one scooter of the range, and keeps a record for tests/scenarios/range/judge.awk. It needs
# the driver as a module, so that the controls are in force from the reader's first enable.

# shellcheck source=tests/scenarios/lib/lib-unknowns.sh
. /tmp/lib-unknowns.sh
# shellcheck source=tests/scenarios/lib/lib-vehicle.sh
. /tmp/lib-vehicle.sh

RECORD=/run/record
BEAT_MS=10000

note() {
	now_ms
	echo "$REPLY $*" >>$RECORD
}

note_power_cycles() {
	local slot

	for slot in 0 1; do
		counter $slot power_cycles
		note "${1:-cycles}" $slot "$REPLY"
	done
}

# pause_between LEAST-MS MOST-MS
pause_between() {
	between "$1" "$2"
	pause_ms "$REPLY"
}

# set_latch open|closed
set_latch() {
	tell_vehicle seatbox="$1"
	# Counting now would take the one core from the product.
	pause_ms 100
	note_power_cycles
}

# Unlike any other case's, these readers stay untouched until the driver is loaded.
before_case() {
	DAEMON=
	: >"$DAEMON_LOG"
	: >$RECORD
	[ ! -d /sys/module/unu_battery ] || rmmod unu_battery
	rmmod unu_battery_sim
	modprobe unu_battery_sim
	calm_redis
}

build_slot() {
	local slot=$1 pair

	shift
	sim "$slot" i2c_imx "$IMX"
	for pair; do
		sim "$slot" "${pair%=*}" "${pair#*=}"
	done
	note controls "$slot" "$@"
}

# The driver, and then the daemon. Returns once the vehicle's services are up too.
switch_on() {
	local slot late=${VEHICLE#*late_ms=}

	redis FLUSHALL
	[ "$PACKS" != dual ] || setting dual-battery true
	for slot in 0 1; do
		pack $slot state=idle
		clear_log $slot
		sim $slot reads ''
	done
	soak-record >>$RECORD 7>&- 8>&- &
	WITNESS=$!
	spawn_vehicle >>$RECORD
	exec 5<"$SIM/slot0/log"
	pause_ms 200

	note_power_cycles baseline
	note driver "$PACKS" "$VEHICLE"
	tell_vehicle "$VEHICLE" state=parked
	modprobe unu_battery
	[ "$LATE_MS" = 0 ] || pause_ms "$LATE_MS"
	note daemon
	start_daemon 5<&-
	late=$((${late%% *} - LATE_MS))
	[ $late -le 0 ] || pause_ms $late
}

switch_off() {
	local battery

	note_power_cycles
	for battery in 0 1; do
		fault_events $battery
		note faults $battery "$REPLY"
	done
	note stop
	kill "$WITNESS"
	wait "$WITNESS"
	stop_daemon
	stop_vehicle
	exec 5<&-
	rmmod unu_battery
}

# Lets the packs come on. A second one joins only once the readings of both have changed.
settle() {
	pass 5
	[ "$PACKS" != dual ] || { stir 0 && stir 1; }
	pause_ms 10100
	note_power_cycles
}

ride() {
	local slot

	for slot in 0 1; do
		between 40 120 && sim $slot sag_mv "$REPLY"
		between 0 1 && sim $slot saturates "$REPLY"
	done
	pause_between 5000 15000
	between 2000 80000
	tell_vehicle state=ready-to-drive speed=40 load_ma="$REPLY"
	pass 45
	tell_vehicle state=parked speed=0 load_ma=0
}

# Sets CLOSED_AT and ON_AT to when the coming beat of slot 0 should bring them, going by the last.
foresee_beat() {
	local time word closed=0

	CLOSED_AT=0 ON_AT=0
	while read -r time word; do
		case $word in
		CLOSED) closed=$time ;;
		ON) CLOSED_AT=$closed ON_AT=$time ;;
		esac
	done <&5
	now_ms
	time=$(((REPLY + 1000 - CLOSED_AT) / BEAT_MS * BEAT_MS + BEAT_MS))
	CLOSED_AT=$((CLOSED_AT + time)) ON_AT=$((ON_AT + time))
}

# open_at MOMENT: opens the seatbox there in the coming beat, and leaves the pack time to go off.
open_at() {
	local reach=$REACH_MS
	local read=$((reach > 400 ? reach : 400))

	note_power_cycles
	foresee_beat
	case $1 in
	poll) between $((CLOSED_AT - reach)) $CLOSED_AT ;;
	before-closed) between $((CLOSED_AT - 15)) $CLOSED_AT ;;
	after-closed) between $CLOSED_AT $((CLOSED_AT + 25)) ;;
	gap) between $CLOSED_AT $ON_AT ;;
	before-on) between $((ON_AT - 25)) $ON_AT ;;
	after-on) between $ON_AT $((ON_AT + 25)) ;;
	read) between $((ON_AT + read - 50)) $((ON_AT + 450 + reach)) ;;
	anywhere) between $CLOSED_AT $((CLOSED_AT + BEAT_MS)) ;;
	esac
	pause_until "$REPLY"
	set_latch open
	pause_between 4000 5000
}

swap() {
	local slot=0

	[ "$PACKS" = one ] || { between 0 1 && slot=$REPLY; }
	remove "$slot"
	another_pack "$slot"
	pause_between 200 3000
	insert "$slot"
	pause_ms 3100
}

# A getter for about how long the hardware of slot 0 needs from rest until its tag answers
reach_ms() {
	local pair

	REPLY=10
	for pair in $CONTROLS_0; do
		case $pair in wake_ms=* | activation_ms=* | busy_ms=*) REPLY=$((REPLY + ${pair#*=})) ;; esac
	done
}

# moments NAME: a getter. Mixtures are many, so each is spared half of the openings.
moments() {
	local before after

	REPLY='poll before-closed after-closed gap before-on after-on read'
	case $1 in
	mix-*)
		one_of before-closed before-on && before=$REPLY
		one_of after-closed after-on && after=$REPLY
		one_of poll gap read
		REPLY="$before $after $REPLY"
		;;
	esac
}

# play NAME
play() {
	local moment swapped=''

	# shellcheck disable=SC2086 # they are words
	build_slot 0 $CONTROLS_0 && build_slot 1 $CONTROLS_1
	reach_ms
	REACH_MS=$REPLY
	insert 0
	[ "$PACKS" = one ] || insert 1

	# The readers are factory-new the first time, and set up the second.
	switch_on
	pause_ms 10100
	switch_off
	switch_on
	settle

	ride
	open_at anywhere
	set_latch closed
	# Once more, while the pack is coming on
	pause_between 300 $((1500 + 2 * REACH_MS))
	set_latch open
	pass 4
	set_latch closed
	settle
	moments "$1"
	for moment in $REPLY; do
		open_at "$moment"
		[ -n "$swapped" ] || swap
		swapped=1
		set_latch closed
		settle
	done
	tell_vehicle state=stand-by
	pass 125
	switch_off
	note end
}

# works_on NAME: a case
works_on() {
	choose_scooter "$1"
	play "$1"
	sort -s -n -k1,1 -o $RECORD $RECORD
	awk -v scooter="$1" -f /tmp/judge.awk $RECORD && return
	[ -z "$RIG_OUT" ] || cp $RECORD "/out/$1.record"
	fail "scooter $1, packs=$PACKS, late=$LATE_MS
  vehicle: $VEHICLE
  slot 0: $CONTROLS_0
  slot 1: $CONTROLS_1
  replay: make range ONLY=$1"
}
