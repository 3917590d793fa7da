# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# What every scenario starts with: . /tmp/lib.sh
#
# Each case gets a factory-new emulator, a newly bound driver, an empty Redis and no daemon, and
# fails if the emulator counted a violation. Times are virtual. Getters answer in REPLY.

# shellcheck source=tests/cases.sh
. /rig/cases.sh
# shellcheck source=tests/vm/guest/helpers.sh
. /rig/helpers.sh
# shellcheck source=tests/scenarios/lib/lib-redis.sh
. /tmp/lib-redis.sh
# shellcheck source=tests/scenarios/lib/lib-pack.sh
. /tmp/lib-pack.sh
# shellcheck source=tests/scenarios/lib/lib-timeline.sh
. /tmp/lib-timeline.sh
# shellcheck source=tests/scenarios/lib/lib-scooter.sh
. /tmp/lib-scooter.sh

SIM=/sys/kernel/debug/unu_battery_sim
# The values of the control i2c_imx
# shellcheck disable=SC2034 # scenarios read them
IDEAL=0 IMX=1
DAEMON_LOG=/run/battery-service.log
# As in the daemon's unit
DAEMON_TUNABLES=glibc.malloc.tcache_count=0
# As in that unit, and in LibreScoot's for Valkey and the vehicle service
SERVICE_NICE=-10

# Waiting

# await SECONDS PATTERN GETTER [ARG...]: fails unless the answer matches in time.
await() {
	local seconds=$1 pattern=$2

	shift 2
	poll "$seconds" is "$pattern" "$@" ||
		fail "$*: got '$REPLY' after $seconds s, expected '$pattern'"
}

# wait_until SECONDS COMMAND...
wait_until() {
	poll "$@" || fail "not true within this many seconds: $*"
}

# stays SECONDS PATTERN GETTER [ARG...]: fails if the answer is ever seen not to match.
stays() {
	local seconds=$1 pattern=$2

	shift 2
	! poll "$seconds" is_not "$pattern" "$@" ||
		fail "$*: became '$REPLY', expected '$pattern' for $seconds s"
}

is_not() {
	! is "$@"
}

# The emulator

# sim SLOT CONTROL VALUE
sim() {
	echo "$3" >"$SIM/slot$1/$2" || fail "the emulator refused '$3' for $2 of slot $1"
}

insert() { sim "$1" present 1; }
remove() { sim "$1" present 0; }
clear_log() { sim "$1" log ''; }

# control SLOT NAME: a getter
control() {
	first_line "$SIM/slot$1/$2"
}

# counter SLOT NAME: a getter, for a line of stats
counter() {
	local name

	while read -r name REPLY; do
		[ "$name" != "$2" ] || return 0
	done <"$SIM/slot$1/stats"
	fail "slot $1 has no counter $2"
}

# commands SLOT: a getter for the words of the log, as in "ARRIVE INSERTED CLOSED ON"
commands() {
	local word

	REPLY=
	while read -r _ word; do
		REPLY=${REPLY:+$REPLY }$word
	done <"$SIM/slot$1/log"
}

# command_times SLOT WORD: a getter for the times of WORD in the log, oldest first
command_times() {
	local time word

	REPLY=
	while read -r time word; do
		[ "$word" != "$2" ] || REPLY=${REPLY:+$REPLY }$time
	done <"$SIM/slot$1/log"
}

# The emulator's counters of what no host may ever do
expect_no_violations() {
	local slot name count

	for slot in "$SIM"/slot*; do
		while read -r name count; do
			case $name in
			violations | foreign_writes | stray_writes | *_rf_writes | malformed)
				[ "$count" = 0 ] || fail "${slot##*/} counted $count $name"
				;;
			esac
		done <"$slot/stats"
	done
}

# supply SLOT ATTRIBUTE: a getter for the power_supply
supply() {
	first_line "/sys/class/power_supply/unu-battery-$1/$2"
}

# The daemon

# start_daemon [FLAG...]: sets DAEMON to its process id.
start_daemon() {
	GLIBC_TUNABLES=$DAEMON_TUNABLES battery-service "$@" >>$DAEMON_LOG 2>&1 7>&- 8>&- &
	DAEMON=$!
}

# Fails unless the daemon was still running and ends cleanly.
stop_daemon() {
	local pid=$DAEMON

	kill "$pid" || fail "the daemon had died"
	kill -CONT "$pid" 2>/dev/null || :
	poll 15 ended "$pid" || fail "the daemon ignored SIGTERM"
	DAEMON=
	wait "$pid" || fail "the daemon ended with status $?"
}

kill_daemon() {
	kill -KILL "$DAEMON" || fail "the daemon had died"
	wait "$DAEMON" 2>/dev/null || :
	DAEMON=
}

# A getter for all that the daemon has logged in this case.
daemon_log() {
	output cat $DAEMON_LOG
}

# The processor

# Gives Redis, and all that the script starts from here on, the priority of the scooter's services.
run_as_services() {
	local self

	read -r self _ </proc/self/stat
	first_line /run/redis.pid
	renice $SERVICE_NICE "$self" "$REPLY"
}

# Three programs that never sleep, at the script's own priority
start_busy_programs() {
	BUSY_PROGRAMS=
	for _ in 1 2 3; do
		busy-loop 7>&- 8>&- &
		BUSY_PROGRAMS="$BUSY_PROGRAMS $!"
	done
}

# signal_busy_programs SIGNAL: while they run, each of the scheduler's ticks costs the host time.
signal_busy_programs() {
	# shellcheck disable=SC2086 # it is a list
	kill "-$1" $BUSY_PROGRAMS
}

# Cases

# The driver remembers from one binding to the next that a slot's pack may be live. With Redis
# frozen and no reader bound, the wait costs the host next to nothing.
outwait_the_last_packs() {
	local time_out=/sys/module/unu_battery/parameters/timeout_s

	[ -e $time_out ] || return 0
	signal_redis STOP 2>/dev/null || :
	first_line $time_out
	pass "$REPLY"
	signal_redis CONT 2>/dev/null || :
}

unbind_readers() {
	local device

	for device in /sys/bus/i2c/devices/*-00*; do
		[ ! -e "$device/driver" ] || echo "${device##*/}" >"$device/driver/unbind"
	done
}

reload_emulator() {
	unbind_readers
	[ ! -d $SIM ] || rmmod unu_battery_sim
	modprobe unu_battery_sim
	[ -z "$RIG_MODULAR" ] || modprobe unu_battery
	wait_until 10 readers_bound
}

before_case() {
	DAEMON=
	: >$DAEMON_LOG
	if [ -e /run/used ]; then
		unbind_readers
		outwait_the_last_packs
		reload_emulator
		reset_redis
	fi
	: >/run/used
}

show_evidence() {
	local slot

	for slot in "$SIM"/slot*; do
		echo "--- the end of ${slot##*/}'s log"
		tail -n 25 "$slot/log"
	done
	echo "--- the end of the daemon's log"
	tail -n 25 $DAEMON_LOG
	echo "--- the end of the kernel's log"
	dmesg | tail -n 15
	now_ms
	echo "--- the time is $REPLY"
}

after_case() {
	# From here on, a failure still has to clean up.
	case_failed=1
	fail() {
		printf 'FAILED: %s\n' "$*" >&2
		end_case
	}

	if [ "$1" = 0 ]; then
		[ -z "$DAEMON" ] || stop_daemon
		expect_no_violations
		case_failed=0
	fi
	end_case
}

end_case() {
	local pid slot

	set +e
	[ "$case_failed" = 0 ] || show_evidence >&2
	# A thread that hangs in a transfer cannot be stopped.
	for slot in "$SIM"/slot*; do
		[ ! -d "$slot" ] || echo 0 >"$slot/held_bus"
	done
	[ -z "$DAEMON" ] || kill -KILL "$DAEMON" 2>/dev/null
	first_line /run/redis.pid
	jobs -p >/run/jobs
	while read -r pid; do
		[ "$pid" = "$REPLY" ] || kill "$pid" 2>/dev/null
	done </run/jobs
	exit "$case_failed"
}
