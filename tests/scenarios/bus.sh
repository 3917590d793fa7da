# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2119 # the daemon's flags are optional
# The I2C bus, mostly through the kernel's own i2c-imx: lost arbitration, a stuck bus, and a
# processor that others want too.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-trouble.sh
. /tmp/lib-trouble.sh

# The values of arbitration_in
WRITE=1 HEADER=2 PAYLOAD=3
# How many packets of a ride's beat come before these
BEFORE_ON=18 BEFORE_ACKNOWLEDGEMENT=20 BEFORE_BLOCK=29
COMMAND_BYTES=9

# time_opening DELAY_MS: a getter for the whole ms until OFF, from that long after slot 0's last ON
time_opening() {
	expect '[0-9]*' output stopwatch open ON "$1"
	REPLY=${REPLY%%.*}
}

# lose_arbitration PACKETS PART BYTES: in the coming beat. Nobody can know how much of the packet
# has passed, so only a restart will do.
lose_arbitration() {
	local before

	during "arbitration lost after $1 packets, in part $2, after $3 bytes"
	tally 0 && before=$REPLY
	set_controls 0 arbitration_in="$2" arbitration_after="$3" hold="$1" arbitration_losses=1
	ride_to_next_beat
	expect 0 control 0 hold
	expect 0 control 0 arbitration_losses
	expect_no_violations
	tally 0
	expect 1 rise power_cycles "$before" "$REPLY"
	ride_to_next_beat
}

expect_an_undisturbed_ride() {
	expect '' changed_fields 0
	expect live contacts 0
	expect '' fault_events 0
	expect_read_within 11 0
}

# arbitration_is_lost_in_a_ride ADAPTER RETRIES
arbitration_is_lost_in_a_ride() {
	set_controls 0 i2c_imx="$1" adapter_retries="$2"
	begin_ride
	lose_arbitration $BEFORE_BLOCK $PAYLOAD 4
	lose_arbitration $BEFORE_BLOCK $HEADER 1
	lose_arbitration $BEFORE_ON $WRITE 5
	lose_arbitration $BEFORE_ON $WRITE $COMMAND_BYTES
	lose_arbitration $BEFORE_ACKNOWLEDGEMENT $PAYLOAD 1
	expect_an_undisturbed_ride
}

# Each packet up to the first block of the read, near its beginning and at its header's end
arbitration_is_lost_anywhere() {
	sim 0 i2c_imx $IMX
	begin_ride
	for packets in $(seq 0 $BEFORE_BLOCK); do
		lose_arbitration "$packets" 0 $((1 + packets % 2 * 2))
	done
	expect_an_undisturbed_ride
}

# The host cannot tell a whole OFF from a torn one, and must repeat either, but not too soon.
an_off_loses_arbitration() {
	sim 0 i2c_imx $IMX
	start_parked
	for bytes in 7 $COMMAND_BYTES; do
		during "after $bytes bytes"
		set_controls 0 arbitration_in=$WRITE arbitration_after="$bytes" arbitration_losses=1
		mark
		seatbox open
		pass 2
		expect 0 control 0 arbitration_losses
		first_time 0 OFF
		expect_between 0 $((400 + 2 * SLACK)) $((REPLY - MARK)) 'ms until OFF'
		expect dead contacts 0
		seatbox closed
		pass 5
		expect live contacts 0
	done
}

# Cutting the power while the chip writes an RF entry can ruin it, and counts as a violation.
an_rf_entry_write_loses_arbitration() {
	insert 0
	boot_reader i2c_imx=$IMX lose_rf_entries=1 arbitration_in=$WRITE arbitration_after=13 \
		arbitration_losses=1
	await 5 1 supply 0 present
	expect 0 control 0 arbitration_losses
}

i2c_imx_passes_on_refusals() {
	boot_reader i2c_imx=$IMX boot_ms=120 wake_ms=25
	start_parked
	sim 0 payload_nacks 3
	expect_read_within 11 0
	expect 0 control 0 payload_nacks
	sim 0 wedge 1
	expect_read_within 12 0
	expect 0 control 0 wedge
}

# Slot 1's thread spins from before the opening until after the daemon has published the outcome.
a_stuck_bus_holds_up_neither_daemon_nor_slot() {
	run_as_services
	sim 0 i2c_imx $IMX
	sim 1 i2c_imx $IMX
	start_dual
	pass 2
	mark
	unu-request refresh slot=0 >/dev/null
	pass 1
	last_time 0 ON
	pause_until $((REPLY + 1800))
	sim 1 stuck_bus 4
	unu-request refresh slot=1 >/dev/null
	time_opening 2000
	expect_between 0 $((SLACK / 2)) "$REPLY" 'ms until OFF'
	expect idle field 0 state
	expect '[12]' control 1 stuck_bus
	expect_only 1

	await 5 dead contacts 1
}

off_comes_in_time_beside_busy_programs() {
	run_as_services
	sim 0 i2c_imx $IMX
	start_parked
	start_busy_programs
	for delay_ms in 2000 2003 2007; do
		mark
		unu-request refresh slot=0 >/dev/null
		await 5 '*ON' commands 0
		time_opening $delay_ms
		expect_between 0 $((30 + SLACK)) "$REPLY" 'ms until OFF'
		seatbox closed
		await 5 live contacts 0
		pass 1
	done
}

run_case arbitration_is_lost_in_a_ride $IMX 0
run_slow_case arbitration_is_lost_in_a_ride $IDEAL 0
run_case arbitration_is_lost_in_a_ride $IDEAL 3
run_slow_case arbitration_is_lost_anywhere
run_case an_off_loses_arbitration
run_case an_rf_entry_write_loses_arbitration
run_case i2c_imx_passes_on_refusals
run_case a_stuck_bus_holds_up_neither_daemon_nor_slot
run_case off_comes_in_time_beside_busy_programs
