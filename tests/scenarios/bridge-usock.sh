# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# battery-bridge usock between the driver, the daemon and a stand-in for the Bluetooth chip.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh

AUX_11400_MV=f6d9400900f4cda11840a11841192c8854d7
AUX_12600_MV=f6d9400900f4cda11840a118411931385c33

start_bridge() {
	rm -f /run/uart /run/from-chip
	mkfifo /run/from-chip
	pty-link /run/uart <>/run/from-chip >/run/to-chip 7>&- 8>&- &
	wait_until 5 test -e /run/uart
	battery-bridge usock --port /run/uart 7>&- 8>&- &
	await 5 00 told f5
}

chip_sends() {
	echo "$1" | xxd -r -p >/run/from-chip
}

# told KEY: a getter for the CBOR of the last value sent for a key of type 00E0
told() {
	# Header, its CRC, {E0: {KEY: value}}, the payload's CRC
	REPLY=$(od -An -v -tx1 /run/to-chip | tr -d '\n' | sed 's/ f6 d9/\n/g' | tr -d ' ' |
		sed -n "s/^e0..00....a118e0a118$1\(.*\)....\$/\1/p" | tail -n 1)
}

times_told() {
	REPLY=$(od -An -v -tx1 /run/to-chip | tr -d '\n' | grep -o "a1 18 e0 a1 18 $1" | wc -l)
}

# pack_reaches_the_chip SLOT STATE PRESENT CYCLES CHARGE, the last four being the slot's keys
pack_reaches_the_chip() {
	start_bridge
	expect 00 told "$3"
	expect 00 told "$5"

	insert "$1"
	await 10 01 told "$3"
	await 5 02 told "$2"
	await 5 1857 told "$4"
	supply "$1" capacity
	await 5 "$(printf 18%02x "$REPLY")" told "$5"

	vehicle parked
	seatbox closed
	start_daemon -battery1-active
	await 20 03 told "$2"

	remove "$1"
	seatbox open
	await 20 00 told "$3"
	expect 00 told "$2"
	await 5 00 told "$5"
	expect 00 told "$4"
}

low_aux_battery_keeps_the_pack_active() {
	start_bridge
	vehicle parked
	seatbox open
	start_daemon
	insert 0
	chip_sends $AUX_12600_MV
	await 5 12600 redis HGET aux-battery voltage
	await 10 idle field 0 state
	stays 10 idle field 0 state

	chip_sends $AUX_11400_MV
	await 15 active field 0 state
	await 5 03 told e2

	# It counts as low for 5 minutes, and a chip that is silent for as long is forgotten.
	pass 150
	chip_sends $AUX_11400_MV
	pass 150
	expect active field 0 state
	chip_sends $AUX_12600_MV
	await 5 idle field 0 state
	await 5 02 told e2
}

a_silent_chip_leaves_no_readings() {
	start_bridge
	redis HSET aux-battery foreign 1
	chip_sends $AUX_11400_MV
	await 5 11400 redis HGET aux-battery voltage
	pass 290
	expect 11400 redis HGET aux-battery voltage
	record_redis
	pass 15
	expect foreign redis HKEYS aux-battery
	expect 1 output grep -c '"PUBLISH" "aux-battery" "voltage"' "$MONITOR"

	stop_redis
	start_redis
	stays 3 '' redis HKEYS aux-battery

	chip_sends $AUX_11400_MV
	await 5 11400 redis HGET aux-battery voltage
	await 5 2 times_told f5
}

run_case pack_reaches_the_chip 0 e2 e3 e6 e9
run_slow_case pack_reaches_the_chip 1 ee ef f2 f5
run_case low_aux_battery_keeps_the_pack_active
run_slow_case a_silent_chip_leaves_no_readings
