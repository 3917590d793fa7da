# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The seatbox's figures, for guest.sh. An opening is timed from a beat's CLOSED, and a closing
# from an INSERTED of the open loop.

GAP_MS=400
# Time enough to notice a command in the log and start the stopwatch.
NOTICE_MS=250
# More than a read takes beside busy programs
BUSY_READ_MS=200
# This long after a beat's ON, the reader is in standby.
STANDBY_MS=2000

# Waits until the pack runs, both slots have taken in the closing, and the reader is in standby.
settle() {
	await 10 active field 0 state
	pause_ms 2000
}

# Returns just after a beat's CLOSED.
begin_beat() {
	clear_log 0
	unu-request refresh slot=0 >/dev/null
	await 5 CLOSED commands 0
}

await_open_loop() {
	await 15 '*OFF*OPENED INSERTED*' commands 0
}

# between WORD N OTHER M: a getter for the ms from the Nth WORD in the log to the Mth OTHER
between() {
	local from

	command_times 0 "$1"
	from=$(echo "$REPLY" | cut -d ' ' -f "$2")
	command_times 0 "$3"
	REPLY=$(($(echo "$REPLY" | cut -d ' ' -f "$4") - from))
}

# Sets BEAT_MS and LOOP_MS, and where in them the ON, the last read and the OPENED come.
measure_periods() {
	local closed

	settle
	# A new tag is read more often at first.
	pause_ms 15000
	begin_beat
	pause_ms 10000
	command_times 0 CLOSED && closed=$REPLY
	output tail -n 1 "$SIM/slot0/reads" && READ_MS=$((${REPLY% *} - closed))
	await 60 'CLOSED ON CLOSED ON' commands 0
	between CLOSED 1 ON 1 && ON_MS=$REPLY
	between CLOSED 1 CLOSED 2 && BEAT_MS=$REPLY

	seatbox open
	await 30 '*INSERTED OPENED INSERTED*' commands 0
	between INSERTED 1 OPENED 2 && OPENED_MS=$REPLY
	between INSERTED 1 INSERTED 2 && LOOP_MS=$REPLY
	seatbox closed
	settle
	echo "# beat $BEAT_MS, ON at $ON_MS, read by $READ_MS; loop $LOOP_MS, OPENED at $OPENED_MS"
}

# time_seatbox ACTION WORD DELAY_MS even|aimed
time_seatbox() {
	time_action "$1" "$2" "$3"
	echo "$1 $ELAPSED $4 $3"
	[ "$QUIET_FOR" -lt $GAP_MS ] || echo "$1_quiet $ELAPSED $4 $3"
}

# cycle OPEN_MS CLOSE_MS even|aimed
# Sets BEFORE_OFF and BEFORE_CLOSED: where in the beat, and the loop, the last command before came.
cycle() {
	local before0 before1

	eeprom_writes 0 && before0=$REPLY
	eeprom_writes 1 && before1=$REPLY
	begin_beat
	time_seatbox open CLOSED "$1" "$3"
	BEFORE_OFF=$LAST_COMMAND
	await_open_loop
	time_seatbox close INSERTED $((LOOP_MS + $2)) "$3"
	BEFORE_CLOSED=$((LAST_COMMAND - LOOP_MS))

	settle
	eeprom_writes 0 && before0=$((REPLY - before0))
	eeprom_writes 1 && before1=$((REPLY - before1))
	echo "seatbox_eeprom $((before0 > before1 ? before0 : before1)) $3"
}

# Twice the rounds, so that enough of the closings come after 400 ms without a command.
spread_evenly() {
	local round=0 cycles=$((2 * ROUNDS))

	while [ $round -lt $cycles ]; do
		cycle $((NOTICE_MS + BEAT_MS * round / cycles)) $((LOOP_MS * round / cycles)) even
		round=$((round + 1))
	done
}

# aim_at_commands BEAT_COMMAND_MS LOOP_COMMAND_MS
# The longest wait is at the earliest moment that is too late to call a command off. Each round
# halves the step towards it, for the opening and for the closing.
aim_at_commands() {
	local step=$((ON_MS / 2)) open=$1 close=$2

	while [ $step -ge 1 ]; do
		cycle "$open" "$close" aimed
		open=$((open + (BEFORE_OFF > $1 - GAP_MS / 2 ? -step : step)))
		close=$((close + (BEFORE_CLOSED > $2 - GAP_MS / 2 ? -step : step)))
		step=$((step > 1 ? (step + 1) / 2 : 0))
	done
	cycle "$open" "$close" aimed
}

# After a pause, only a read can be in the way: the one that ends the beat, or precedes OPENED.
aim_at_read() {
	local round=0 from=$((ON_MS + GAP_MS))

	while [ $((round += 1)) -le "$ROUNDS" ]; do
		cycle $((from + (READ_MS - from) * round / ROUNDS)) \
			$((OPENED_MS - (READ_MS - from) * round / ROUNDS)) aimed
	done
}

seatbox_cycles() {
	measure_periods
	spread_evenly
	aim_at_commands "$ON_MS" "$OPENED_MS"
	aim_at_commands "$BEAT_MS" "$LOOP_MS"
	aim_at_read
}

# close_again: after an opening that is not part of a cycle
close_again() {
	await_open_loop
	seatbox closed
	settle
}

# The same driver without i2c-imx, which shows that adapter's share of an OFF
ideal_openings() {
	local round=0

	while [ $((round += 1)) -le $(((ROUNDS + 1) / 2)) ]; do
		begin_beat
		time_action open CLOSED $((STANDBY_MS + ON_MS + round))
		echo "open_ideal $ELAPSED"
		close_again
	done
}

# busy_opening DELAY_MS even|aimed: that long after a beat's ON
busy_opening() {
	begin_beat
	signal_busy_programs CONT
	await 5 'CLOSED ON' commands 0
	time_action open ON "$1"
	signal_busy_programs STOP
	echo "open_busy $ELAPSED $2 $1"
	close_again
}

# Half of the openings find the reader in standby, and the others come as the beat's read begins,
# runs or ends. The odd steps spread them over the scheduler's ticks.
busy_openings() {
	local round=0

	start_busy_programs
	while [ $round -lt "$ROUNDS" ]; do
		busy_opening $((STANDBY_MS + 7 * round)) even
		busy_opening $((GAP_MS + BUSY_READ_MS * round / ROUNDS)) aimed
		round=$((round + 1))
	done
	signal_busy_programs KILL
}
