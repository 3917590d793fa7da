# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Prints "FIGURE VALUE [even|aimed DELAY_MS]" for each round. Takes ROUNDS, STAND_BY_ROUNDS,
# UPDATES (a second), LISTENERS, and SCOOTER: the emulator's controls, as NAME=VALUE,... With
# VARIANTS set, it also measures at a restart, beside busy programs and on the ideal adapter.
#
# Where a result depends on the moment of the action, the rounds are spread over the cycle that
# the driver is in.

# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/bench/seatbox.sh
. /tmp/seatbox.sh
set -e

POLL_MS=100
# By then a removal has been noticed, and the empty slot's reader has not yet been restarted.
EMPTY_MS=2500
WATCH_S=240

# time_action ACTION WORD DELAY_MS: sets ELAPSED, QUIET_FOR and LAST_COMMAND.
time_action() {
	stopwatch "$@" >/run/stopwatch 2>>$DAEMON_LOG || fail "stopwatch $*: $(tail -n 1 $DAEMON_LOG)"
	read -r ELAPSED QUIET_FOR LAST_COMMAND </run/stopwatch
}

eeprom_writes() {
	counter "$1" eeprom_writes
}

choose_adapter() {
	sim 0 i2c_imx "$1"
	sim 1 i2c_imx "$1"
}

# The driver is bound anew, so that it has never met a quicker scooter.
become_scooter() {
	local driver setting

	driver=$(readlink -f /sys/bus/i2c/devices/0-002b/driver)
	echo 0-002b >"$driver/unbind"
	echo 1-0028 >"$driver/unbind"
	for setting in $(echo "$SCOOTER" | tr , ' '); do
		sim 0 "${setting%=*}" "${setting#*=}"
		sim 1 "${setting%=*}" "${setting#*=}"
	done
	echo 0-002b >"$driver/bind"
	echo 1-0028 >"$driver/bind"
}

# Each start finds an idle pack, a driver with no request, and nothing in Redis about either.
daemon_starts() {
	local round=0

	while [ $((round += 1)) -le "$ROUNDS" ]; do
		redis DEL battery:0 battery:1
		remove 0
		insert 0
		time_action start ARRIVE 1500
		echo "start $ELAPSED"

		seatbox open
		await 10 idle field 0 state
		output pidof battery-service
		kill "$REPLY"
		wait_until 5 ended "$REPLY"
		unu-request release slot=0 >/dev/null
		seatbox closed
	done
}

# Takes the pack out at the same moment of the open loop each time.
remove_after_opened() {
	clear_log 0
	await 10 '*INSERTED OPENED*' commands 0
	time_action remove OPENED $((LOOP_MS + POLL_MS))
}

# A getter for the ms from the removal until the slot's reader is next restarted
time_to_restart() {
	local cycles left

	command_times 0 LEAVE && left=$REPLY
	counter 0 power_cycles && cycles=$REPLY
	for _ in $(seq 1000); do
		pause_ms 10
		is "$cycles" counter 0 power_cycles && continue
		now_ms
		REPLY=$((REPLY - left))
		return
	done
	fail "the reader of the empty slot was not restarted"
}

# The worst insertion comes just after the last poll before the restart.
insertions_at_a_restart() {
	local round=0 from

	remove_after_opened
	time_to_restart && from=$((REPLY - 3 * POLL_MS / 2))
	insert 0
	while [ $round -lt "$ROUNDS" ]; do
		remove_after_opened
		time_action insert LEAVE $((from + 2 * POLL_MS * round / ROUNDS))
		echo "insert_restart $ELAPSED"
		round=$((round + 1))
	done
}

# Four times the rounds, or one of them would move the median of the removals by 44 ms.
swaps() {
	local round=0 rounds=$((4 * ROUNDS))

	seatbox open
	await 10 idle field 0 state
	pause_ms 2000
	remove 0
	await 5 false field 0 present
	while [ $round -lt $rounds ]; do
		time_action insert LEAVE $((EMPTY_MS + POLL_MS * round / rounds))
		echo "insert $ELAPSED"
		# A new pack's first turn of the loop is a quicker one.
		clear_log 0
		await 10 '*INSERTED OPENED*' commands 0
		time_action remove OPENED $((LOOP_MS + LOOP_MS * (2 * round + 1) / (2 * rounds)))
		echo "remove $ELAPSED"
		round=$((round + 1))
	done
	insert 0
	[ -z "$VARIANTS" ] || insertions_at_a_restart
	seatbox closed
}

# A getter for the process ids of the driver's threads.
driver_threads() {
	local process name

	REPLY=
	for process in /proc/[0-9]*; do
		read -r name 2>/dev/null <"$process/comm" || continue
		case $name in
		unu-battery*) REPLY="$REPLY ${process#/proc/}" ;;
		esac
	done
	[ -n "$REPLY" ] || fail "the driver has no threads"
}

# status_sum PATTERN PID...: a getter for the sum of these lines of each process's status
status_sum() {
	local pattern=$1 pid name value

	shift
	REPLY=0
	for pid; do
		while read -r name value _; do
			# shellcheck disable=SC2254 # it is a pattern
			case $name in
			$pattern:) REPLY=$((REPLY + value)) ;;
			esac
		done <"/proc/$pid/status"
	done
}

# Sets the totals so far: SWITCHES, ALL_SWITCHES, CPU_NS, PACKETS, EEPROM, FIELD_MS, BEATS, and
# ANONYMOUS_KB.
take_stock() {
	local value pid

	status_sum '*ctxt_switches' "$DAEMON" && SWITCHES=$REPLY
	# shellcheck disable=SC2086 # it is a list
	status_sum '*ctxt_switches' $THREADS && ALL_SWITCHES=$((SWITCHES + REPLY))
	status_sum RssAnon "$DAEMON" && ANONYMOUS_KB=$REPLY
	CPU_NS=0
	for pid in $DAEMON $THREADS; do
		read -r value _ <"/proc/$pid/schedstat"
		CPU_NS=$((CPU_NS + value))
	done
	counter 0 packets && PACKETS=$REPLY
	counter 0 field_on_ms && FIELD_MS=$REPLY
	eeprom_writes 0 && EEPROM=$REPLY
	eeprom_writes 1 && EEPROM=$((EEPROM + REPLY))
	BEATS=$(grep -c ' ON$' $SIM/slot0/log) || :
}

# stand_by COUNT [SUFFIX]: the suffix ends the names of the figures that depend on the adapter.
# A ratio is printed as a fraction, since the shell has none.
stand_by() {
	local round=0 switches all_switches cpu_ns packets eeprom field_ms beats

	driver_threads && THREADS=$REPLY
	pause_ms 100000
	clear_log 0
	take_stock
	while [ $((round += 1)) -le "$1" ]; do
		switches=$SWITCHES all_switches=$ALL_SWITCHES cpu_ns=$CPU_NS packets=$PACKETS
		eeprom=$EEPROM field_ms=$FIELD_MS beats=$BEATS
		pause_ms $((WATCH_S * 1000))
		take_stock
		echo "switches$2 $((60 * (SWITCHES - switches)))/$WATCH_S"
		echo "all_switches$2 $((60 * (ALL_SWITCHES - all_switches)))/$WATCH_S"
		echo "cpu$2 $((CPU_NS - cpu_ns))/${WATCH_S}0000000"
		echo "memory $ANONYMOUS_KB"
		echo "packets $((PACKETS - packets))/$((BEATS - beats))"
		echo "beat_eeprom $((EEPROM - eeprom))/$((BEATS - beats))"
		echo "field$2 $((FIELD_MS - field_ms))/$((BEATS - beats))"
	done
	# A pack that had timed out between two beats would have been started anew.
	! grep -E ' (OFF|INSERTED)$' $SIM/slot0/log || fail "the pack did not stay on in stand-by"
	expect active field 0 state
}

choose_adapter $IMX
[ -z "$SCOOTER" ] || become_scooter
redis-chatter "$UPDATES" &
for _ in $(seq "$LISTENERS"); do
	unu-request listen events >/dev/null &
done
# The stopwatch, which stands for the vehicle service, and the daemon both inherit this.
run_as_services

vehicle stand-by
seatbox closed
insert 0
await 10 1 supply 0 present
daemon_starts

start_daemon
seatbox_cycles
swaps
stand_by "$STAND_BY_ROUNDS"
if [ -n "$VARIANTS" ]; then
	busy_openings
	choose_adapter $IDEAL
	ideal_openings
	stand_by $((3 * STAND_BY_ROUNDS)) _ideal
fi
expect_no_violations
