# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# vm: --machine pc --kernel 6.1
# slow: the pc runs in real time
# battery-bridge sr-can on vcan, with can-utils as the other side.
# shellcheck source=tests/cases.sh
. /rig/cases.sh
# shellcheck source=tests/vm/guest/helpers.sh
. /rig/helpers.sh

before_case() {
	cd "$(mktemp -d)" || exit
	modprobe -a vcan can-raw
	ip link add vcan0 type vcan
	ip link set vcan0 up
	mkdir pack
	set_pack present 1
	set_pack voltage_now 39885000
	set_pack capacity 90
	set_pack serial_number 00C0FFEE
	set_pack firmware_version 1.4.1
	: >log
	candump -L vcan0 >bus 2>/dev/null &
	eventually listeners 1
}

# Without their interface, candump and the bridge both end.
after_case() {
	[ "$1" = 0 ] || tail log bus >&2 || :
	ip link del vcan0
}

eventually() {
	poll 20 "$@" || fail "never true: $*"
}

listeners() {
	[ "$(grep -c '^ *vcan0 *[0-9]' /proc/net/can/rcvlist_all)" = "$1" ]
}

set_pack() {
	echo "$2" >value
	mv value "pack/$1"
}

start_bridge() {
	battery-bridge sr-can --interface vcan0 "$@" >json 2>log &
	BRIDGE=$!
	eventually listeners 2
}

# seen FRAME COUNT: at least so many
seen() {
	[ "$(grep -c " $1" bus)" -ge "$2" ]
}

expect_silence() {
	eventually grep -q "silent: $1" log
	sleep 1
	output wc -l bus
	before=$REPLY
	sleep 1
	expect "$before" output wc -l bus
}

listens_and_sends_nothing() {
	start_bridge
	cansend vcan0 0B57ED10#F50C
	cansend vcan0 123#00
	cansend vcan0 0B57ED10#F50C000DCD9B0000
	eventually test -s json
	expect '{"id":"0B57ED10",*:3317,*:3328,"pack_mv":39885,"data":"F50C000DCD9B0000"}' \
		output cat json
	expect '*short frame: 0B57ED10 has 2 of 8 bytes' output cat log
	sleep 1
	expect '3 bus' output wc -l bus
	kill $BRIDGE
	wait $BRIDGE
}

plays_the_battery() {
	start_bridge --emulate ./pack
	eventually seen 0B57ED15#0000000000007F00 20
	for frame in 00#0104013366343531 01#EEFFC000F78A0101 03#D20FCA080C000000; do
		expect 1 output grep -c " 0B57ED$frame" bus
	done
	for frame in 02#0000C40900000000 10#FB0CFB0CCD9B0000 14#D208C4095A000500; do
		seen "0B57ED$frame" 8 || fail "too few of $frame"
	done
	set_pack capacity 100
	eventually seen 0B57ED14#D208C40964000500 1
}

reports_a_sag_and_hard_braking() {
	start_bridge --emulate ./pack
	eventually seen 0B57ED02 1
	set_pack voltage_now 27600000
	eventually seen 0B57ED10#FC08FC08D06B0000 6
	set_pack voltage_now 45600000
	eventually seen 0B57ED10#D80ED80E20B20000 6
	expect '' output cat log
}

# falls_silent ATTRIBUTE BAD GOOD REASON
falls_silent() {
	start_bridge --emulate ./pack
	eventually seen 0B57ED02 1
	set_pack "$1" "$2"
	expect_silence ".*$4"
	set_pack "$1" "$3"
	eventually seen 0B57ED00 2
}

obeys_power_off() {
	start_bridge --emulate ./pack
	eventually seen 0B57ED02 1
	cansend vcan0 0B57ED1F#0200000000000000
	expect_silence 'the controller asked for power off'
	cansend vcan0 0B57ED0F#0201070078563412
	eventually seen 0B57ED00 2
}

refuses_a_scooter_pack() {
	set_pack voltage_now 52000000
	expect_status 1 battery-bridge sr-can --interface vcan0 --emulate ./pack
	expect '*outside 30 to 44 V' value "$REPLY"
	expect '' output cat bus
}

fails_when_the_interface_goes_down() {
	start_bridge
	ip link set vcan0 down
	eventually grep -q 'vcan0: Network is down' log
	! wait $BRIDGE || fail "it ended with status 0"
}

run_case listens_and_sends_nothing
run_case plays_the_battery
run_case reports_a_sag_and_hard_braking
run_case falls_silent present 0 1 absent
run_case falls_silent voltage_now 58000000 40000000 outside
run_case falls_silent capacity none 50 read
run_case obeys_power_off
run_case refuses_a_scooter_pack
run_case fails_when_the_interface_goes_down
