# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC3057 # busybox has substrings
# Plays /tmp/plan on the board, and prints what it does. It judges nothing: see check.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-outage.sh
. /tmp/lib-outage.sh
# shellcheck source=tests/scenarios/lib/lib-trouble.sh
. /tmp/lib-trouble.sh
# shellcheck source=tests/scenarios/lib/lib-vehicle.sh
. /tmp/lib-vehicle.sh
set -e

DUAL=false KEEP_ACTIVE=false
NOT_YET=1000000000

record() {
	now_ms
	echo "$REPLY $*"
}

# The rider, and the scooter's other services

# build_vehicle NAME=VALUE...: from here on the stand-in adds its own lines to the record.
build_vehicle() {
	record scooter "$@"
	spawn_vehicle
	tell_vehicle "$@"
}

set_vehicle() { tell_vehicle state="$1"; }
set_latch() { tell_vehicle seatbox="$1"; }

# set_motion KM/H MA: a scooter that the gate holds back stays where it is.
set_motion() {
	tell_vehicle
	[ "$REPLY" = ready-to-drive ] || set -- 0 0
	tell_vehicle speed="$1" load_ma="$2"
}

set_dual() {
	record dual "$1"
	setting dual-battery "$1"
	DUAL=$1
}

set_keep_active() {
	record keep-active "$1"
	setting battery-keep-active-on-seatbox-open "$1"
	KEEP_ACTIVE=$1
}

fill_redis() {
	setting dual-battery "$DUAL"
	setting battery-keep-active-on-seatbox-open "$KEEP_ACTIVE"
}

# set_reader SLOT CONTROL=VALUE...: they are in force from the first enable of a factory-new chip.
set_reader() {
	local driver=/sys/bus/i2c/drivers/unu-battery device

	for device in "$driver/$1"-00*; do
		echo "${device##*/}" >$driver/unbind
		set_controls "$@" factory_reset=1
		echo "${device##*/}" >$driver/bind
	done
	record reader "$@"
}

# Packs

# set_timing SLOT DELAY TIMEOUT: for a new pack. Giving it a state then ends the last one's changes.
set_timing() {
	pack "$1" state=active
	sim "$1" state_delay_ms "$2"
	sim "$1" timeout_ms "$3"
	record timing "$@"
}

# set_pack SLOT NAME=VALUE...: the state included
set_pack() {
	pack "$@"
	record frame "$1" "$REPLY"
}

# drift SLOT NAME=VALUE...: the state is taken at the last moment, or this might undo a command.
drift() {
	local new

	frame "$@"
	new=$REPLY
	control "$1" memory
	sim "$1" memory "${new:0:32}${REPLY:32}"
	record frame "$1" "$new"
}

# show_old SLOT MS NAME=VALUE...
show_old() {
	old_frame "$@"
	record old-frame "$1" "$REPLY"
}

# Trouble

# break_slot SLOT brief|lasting CONTROL VALUE
break_slot() {
	record fault "$@"
	sim "$1" "$3" "$4"
}

# mend_slot SLOT CONTROL
mend_slot() {
	sim "$1" "$2" 0
	record mended "$1"
}

# daemon_down kill|stop
daemon_down() {
	record daemon down
	"$1_daemon"
}

daemon_up() {
	start_daemon
	record daemon up
}

redis_down() {
	record redis down
	tell_vehicle late_ms=$NOT_YET
	stop_redis
}

# redis_up MS: the vehicle's services, which need it, follow this much later.
redis_up() {
	start_redis
	calm_redis
	fill_redis
	pause_ms "$1"
	tell_vehicle late_ms=0
	record redis up
}

suspend_system() {
	record suspend
	echo mem >/sys/power/state
}

# Measuring

# A getter for the bytes in slab objects, with caches and deferred frees out of the way.
slab_bytes() {
	local cache

	echo 2 >/proc/sys/vm/drop_caches
	pause_ms 500
	for cache in /sys/kernel/slab/*; do
		[ -L "$cache" ] || echo 1 >"$cache/shrink"
	done
	# shellcheck disable=SC2016 # awk's own variables
	output awk 'NR > 2 { sum += $2 * $4 } END { print sum }' /proc/slabinfo
}

# The daemon's private memory by where it lies, which tells a leak from a page touched at last.
memory_parts() {
	# shellcheck disable=SC2016 # awk's own variables
	output awk '$1 !~ /:$/ { part = $6 == "[heap]" ? "heap" : $6 == "[stack]" ? "stack" : "data" }
		$1 == "Anonymous:" { kb[part] += $2 }
		END { printf "heap_kb=%d stack_kb=%d data_kb=%d\n", kb["heap"], kb["stack"], kb["data"] }' \
		"/proc/$DAEMON/smaps"
}

measure() {
	local slot name value counters memory parts

	for slot in 0 1; do
		counters=
		while read -r name value; do
			counters="$counters $name=$value"
		done <"$SIM/slot$slot/stats"
		record counters $slot "${counters# }"
		contacts $slot
		record contacts $slot "$REPLY"
	done

	daemon_memory
	memory=$REPLY
	memory_parts
	parts=$REPLY
	set -- "/proc/$DAEMON/fd/"*
	slab_bytes
	record usage "memory_kb=$memory" "descriptors=$#" "slab_kb=$((REPLY / 1024))" "$parts"
}

finish() {
	local status=$?

	[ $status != 0 ] || record end
	kill "$WITNESS"
	wait "$WITNESS" || status=1
	[ ! -d /out ] || cp "$DAEMON_LOG" /out/daemon.log
	exit $status
}

echo devices >/sys/power/pm_test
calm_redis
fill_redis
soak-record 7>&- 8>&- &
WITNESS=$!
trap finish EXIT
pass 1
# shellcheck source=/dev/null
. /tmp/plan
stop_daemon
