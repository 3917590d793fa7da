# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# batteryctl on the real driver, with no daemon.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-netlink.sh
. /tmp/lib-netlink.sh

DRIVER=/sys/bus/i2c/drivers/unu-battery
LIVE=/run/batteryctl.out

switch_on() {
	unu-request request slot=0 power=1 open=0 interval=10000 pack="$PACK" >/dev/null
	await 5 '*sample_state=3 *' output unu-request get slot=0
}

# start_live ARG...: sets CTL to the process id.
start_live() {
	: >$LIVE
	batteryctl "$@" >$LIVE 2>&1 &
	CTL=$!
	await 5 '?*' first_line $LIVE
}

live() {
	output cat $LIVE
}

status_shows_both_slots() {
	insert_pack
	switch_on
	expect_status 0 unu-request --nobody exec batteryctl status
	for part in 'Slot 0  active  ?########------------?  41 %  51.104 V  -0.040 A' \
		'sending the heartbeat' 'on, seatbox closed, beat every 10 s' \
		'30  30  29  29 C, ideal' '13612 of 33000 mAh, health 100 %, 87 cycles' \
		'T-UNU21060400010, made 2021-06-04, firmware 2.28' 'Faults        none' \
		'Slot 1  empty'; do
		expect "*$part*" value "$REPLY"
	done
	expect_not "*$(printf '\033')*" value "$REPLY"
	expect_not '*Slot 0*' output batteryctl --slot 1
}

# The serial is T-UNU, a quote, a backslash, an escape, "[2J" and digits. Fault bit 0 is set.
a_packs_text_stays_text() {
	serial=542d554e55225c1b5b324a3132333435
	sim 0 memory "a0c7d8ff021c2c35e88001001e1e6400284816b9${serial}323032313036303457001d1d"
	insert_pack
	expect '*T-UNU"\\[?][[]2J12345,*High temperature during charging (1)*' output batteryctl
	expect '*"serial":"T-UNU\\"\\\\[?][[]2J12345"*"faults":?{"code":1,*' output batteryctl --json
}

looking_touches_nothing() {
	insert_pack
	pause_ms 12000
	counter 0 packets
	before=$REPLY
	batteryctl status >/dev/null
	batteryctl stats >/dev/null
	batteryctl trace --backlog >/dev/null
	start_live watch
	expect "$before" counter 0 packets
}

stats_count_what_the_emulator_did() {
	sim 0 busy 2
	sim 0 corrupt 1
	insert_pack
	pause_ms 12000
	counter 0 eeprom_writes
	writes=$REPLY
	expect "*\"mismatches\":[1-9],\"naks\":2,*\"power_cycles\":0,\"eeprom_writes\":$writes}*" \
		output batteryctl stats --json --slot 0
	expect '*Tag NAKs* 2 * 0*' output batteryctl stats
}

# expect_wait KEY MIN MAX: the least and the greatest of slot 0, in whole ms
expect_wait() {
	local times end time

	output batteryctl stats --json --slot 0
	times=${REPLY#*\"waits\":*\""$1"\":}
	times=${times%%\}*}
	echo "$1: $times"
	for end in least greatest; do
		time=${times#*\""$end"_ms\":}
		expect_between "$2" "$3" "${time%%.*}" "the $end $1"
	done
}

stats_show_what_the_emulator_made_it_wait() {
	echo 0-002b >$DRIVER/unbind
	sim 0 wake_ms 20
	sim 0 busy_ms 55
	sim 0 boot_ms 90
	sim 0 activation_ms 150
	sim 0 unready_ms 300
	sim 0 state_delay_ms 1100
	insert 0
	echo 0-002b >$DRIVER/bind
	insert_pack
	switch_on
	pause_ms 12000

	# The driver and the chip see a packet a few ms apart.
	expect_wait wake 18 25
	expect_wait busy 40 75
	expect_wait boot 85 99
	expect_wait activation 145 165
	expect_wait unready 290 330
	# The state is read every 400 ms, and each read waits for the tag as above.
	expect_wait state_change 1100 1800
	expect '*Waits of slot 0*Boot  * 1  * [89]?.?  * [89]?.?*Waits of slot 1*Busy tag  * 0  * -  * -*' \
		output batteryctl stats
}

watch_follows_a_swap() {
	start_live watch
	insert_pack
	switch_on
	unu-request request slot=0 power=0 open=1 interval=10000 >/dev/null
	await 5 '*0 State       active*0 State       idle*' live
	remove 0
	await 5 '*0 State       active*0 State       idle*0 State       empty*' live
}

watch_outlasts_its_readers() {
	await 5 '*Slot 1  empty*' output batteryctl
	start_live watch
	echo 1-0028 >$DRIVER/unbind
	await 5 '*1 State       no reader' live
	expect '*Slot 1  no reader' output batteryctl
	expect_status 1 batteryctl --slot 1
	expect '*no reader is bound*dmesg*' value "$REPLY"
	echo 1-0028 >$DRIVER/bind
	await 10 '*1 State       no reader*1 State       empty*' live
}

watch_repairs_an_overrun() {
	output cat /proc/sys/net/core/rmem_max
	limit=$REPLY
	echo 8192 >/proc/sys/net/core/rmem_max
	start_live watch
	echo "$limit" >/proc/sys/net/core/rmem_max

	kill -STOP "$CTL"
	for interval in $(seq 1000 1000 40000); do
		unu-request request slot=0 power=0 open=0 interval="$interval" >/dev/null
	done
	echo 1-0028 >$DRIVER/unbind
	kill -CONT "$CTL"
	await 5 '*overrun*beat every 40 s*1 State       no reader' live
	insert 0
	await 10 '*0 State       idle*' live
}

trace_decodes() {
	sim 0 tag_type "$1"
	insert_pack
	switch_on
	batteryctl trace --backlog --slot 0 >$LIVE
	expect "*RF_INTF_ACTIVATED_NTF Type $1, UID 04*> T$1 * 0x0330 CLOSED*> T$1 * 0x0330 ON*" live
	expect "*> T$1 READ 0x0300*< T$1 * a0c7d8ff 021c2c35 e8800000 1e1e6400*(active)*" live
	expect_not '*INVALID*' live
	expect_not '*UNKNOWN*' live
}

# The trace starts in mid-traffic, and must end up with as many lines as there were packets.
trace_has_each_packet_once() {
	insert_pack
	# Setting up a new reader overfills the backlog. The second start finds it set up.
	echo 0-002b >$DRIVER/unbind
	echo 0-002b >$DRIVER/bind
	insert_pack
	unu-request request slot=0 power=0 open=1 interval=10000 >/dev/null
	start_live trace --slot 0
	pause_ms 15000
	unu-request disable slot=0 >/dev/null
	pause_ms 2000

	output batteryctl stats --json --slot 0
	packets=${REPLY#*\"packets\":}
	packets=${packets%%,*}
	expect_between 257 10000 "$packets" 'packets'
	expect "$packets" output grep -c '' $LIVE

	# By time and direction: the words for an answer depend on having seen its question.
	batteryctl trace --backlog --slot 0 | cut -c 1-16 >/run/backlog
	tail -n 256 $LIVE | cut -c 1-16 | diff - /run/backlog
}

mistakes_say_what_to_do() {
	for mode in --hex --backlog; do
		expect_status 1 unu-request --nobody exec batteryctl trace $mode
		expect '*CAP_NET_ADMIN*sudo batteryctl trace*' value "$REPLY"
	done
	expect_status 2 batteryctl stat
	expect "*'stat'*--help*" value "$REPLY"
	for command in status watch trace; do
		expect_status 1 sh -c "batteryctl $command >/dev/full"
		expect '*cannot write*' value "$REPLY"
	done
	expect 'Usage: batteryctl*' output batteryctl --help
	expect 'batteryctl [0-9]*' output batteryctl --version
}

run_case status_shows_both_slots
run_case a_packs_text_stays_text
run_case looking_touches_nothing
run_case stats_count_what_the_emulator_did
run_case stats_show_what_the_emulator_made_it_wait
run_case watch_follows_a_swap
run_case watch_outlasts_its_readers
run_case watch_repairs_an_overrun
run_case trace_decodes 2
run_case trace_decodes 4
run_case trace_has_each_packet_once
run_case mistakes_say_what_to_do
