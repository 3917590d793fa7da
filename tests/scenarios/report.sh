# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# vm: --kernel module
# batteryctl report on the real driver. The board has no journal; pc-service.sh covers that.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-netlink.sh
. /tmp/lib-netlink.sh

MASKED=/run/masked
UNMASKED=/run/unmasked

# Three bytes from each part of the UID, the serial number and the date.
SECRET_BYTES='041122 223344 445566 542d55 4e5532 313036 303430 303031 323032'
SECRET_TEXT='T-UNU 1060400 0400010 2021-06'

masked() { output cat $MASKED; }

expect_parts() {
	local part

	masked
	for part; do
		expect "*$part*" value "$REPLY"
	done
}

start_and_kill_daemon() {
	start_daemon
	await 5 "$DAEMON *" first_line /run/battery-service/lock
	kill_daemon
}

# The reader is stopped first, so that both files hold the same packets.
make_both() {
	unu-request disable slot=0 >/dev/null
	pause_ms 1000
	batteryctl report $MASKED 2>/dev/null
	batteryctl report --unmasked $UNMASKED 2>/dev/null
}

# payloads FILE: a getter for the bytes from each slot's reader, joined across segments
payloads() {
	# shellcheck disable=SC2016 # awk expands it
	output awk '$3 == "<" { slot = $2; getline; for (i = 4; i <= NF; i++) got[slot] = got[slot] $i }
		END { print got[0], got[1] }' "$1"
}

# expect_hidden BYTES...: they are in the unmasked file, and in no form in the masked one.
expect_hidden() {
	local bytes plain hidden

	payloads $UNMASKED
	plain=$REPLY
	payloads $MASKED
	hidden="$REPLY $(sed -n '/^== Packet trace/,/^== Driver/p' $MASKED | cut -c 14- | tr -d ' ')"
	for bytes; do
		expect "*$bytes*" value "$plain"
		expect_not "*$bytes*" value "$hidden"
	done
}

has_every_part() {
	start_daemon -log 4
	vehicle parked
	seatbox closed
	insert 0
	insert 1
	await 15 active field 0 state
	echo 'unu-battery 0-002b: met T-UNU21060400010' >/dev/kmsg
	echo 'another driver' >/dev/kmsg

	expect_status 0 batteryctl report $MASKED
	expect "batteryctl: the report lacks the daemon's log: this system keeps no journal" \
		value "$REPLY"
	output battery-service -version
	expect_parts "Daemon  *${REPLY#* }?  Command *battery-service -log 4" 'batteryctl  *revision' \
		'Driver  *module' 'timeout_s=75' 'unu-battery/0-002b' "Kernel  *$(uname -r)" \
		"Board  *$(tr -d '\0' </sys/firmware/devicetree/base/model)" \
		'Slot 0  active*<serial 1>, made 2021-xx-xx*UID <tag 1>*Slot 1*<serial 2>*<tag 2>' \
		'"voltage_mv":51104' 'Verified frames' 'Waits of slot 1' ' 0 > T2 WRITE 0x0330 ON' \
		' 1 < RF_INTF_ACTIVATED_NTF Type 2, UID xxxxxxxxxxxxxx <tag 2>' \
		'] unu-battery 0-002b: met <serial 1>' "Missing: the daemon's log" '== End =='
	expect_not '*another driver*' masked

	echo 'an older file that anyone may read' >$UNMASKED
	batteryctl report -u $UNMASKED 2>/dev/null
	expect 600 output stat -c %a $UNMASKED
	for text in $SECRET_TEXT 04112233445566 04112233445567; do
		expect "*$text*" output cat $UNMASKED
		expect_not "*$text*" masked
	done
	expect '*"uid":"",*"serial":"<serial 1>","date":"2021-xx-xx"*' masked
}

# trace_is_masked TAG_TYPE SEGMENT_SIZE
trace_is_masked() {
	sim 0 tag_type "$1"
	sim 0 segment_size "$2"
	insert_pack
	make_both
	# shellcheck disable=SC2086 # a list
	expect_hidden $SECRET_BYTES
	# Of a message in segments, only the headers are shown.
	[ "$2" != 0 ] || expect '*a0c7d8ff021c2c35e88000001e1e6400*284816b9xxxx*' payloads $MASKED
}

damaged_packets_are_masked() {
	insert_pack
	for trouble in truncate corrupt zero_reads ff_reads; do
		for packets in 3 11 17; do
			during "$trouble after $packets packets"
			sim 0 hold $packets
			sim 0 $trouble 1
			unu-request read slot=0 >/dev/null
			pause_ms 3000
			expect 0 control 0 $trouble
			batteryctl report $MASKED 2>/dev/null
			batteryctl report -u $UNMASKED 2>/dev/null
			expect_hidden 041122 542d55 303031
		done
	done
}

a_packet_that_was_cut_is_masked() {
	pause_ms 2000
	sim 0 inject "000050$(yes 542d554e55323130 | head -n 10 | tr -d '\n')"
	pause_ms 500
	make_both
	expect_hidden 542d55 323130
	expect_parts 'DATA xx xx * (of 80 bytes)'
}

another_card_is_masked() {
	pause_ms 1000
	sim 0 foreign "$1"
	pause_ms 2000
	insert 0
	pause_ms 2000
	make_both
	expect_hidden "f00${1}d1" 041122
	expect_parts '<tag 1>' '<tag 2>'
	expect_not '*DATA [0-9a-f][0-9a-f][0-9a-f]*' masked
}

keeps_the_end_of_a_long_log() {
	for line in $(seq 1010); do
		echo "<7>unu-battery: line $line." >/dev/kmsg
	done
	# The cut falls within the serial number.
	echo "<7>unu-battery: $(printf %486s '') T-UNU22031500777" >/dev/kmsg
	batteryctl report $MASKED 2>/dev/null
	expect 1000 output grep -c '] unu-battery: ' $MASKED
	expect '*line 12.' output grep -m 1 ': line ' $MASKED
	expect '*line 1010.?*unu-battery:  * ...' output grep -A 1 'line 1010' $MASKED
}

a_packs_text_stays_text() {
	pack 0 serial='%s\033[2J\n== End ==' date='\033[2J%n\n\n'
	insert_pack
	batteryctl report -u $UNMASKED 2>/dev/null
	batteryctl report $MASKED 2>/dev/null
	expect '*Pack  *%s[?][[]2J[?]== End ==,*' output cat $UNMASKED
	expect_not '*2J*' masked
	expect '' output tr -d ' -~\n' <$UNMASKED
}

touches_nothing() {
	insert_pack
	pause_ms 12000
	counter 0 packets
	before=$REPLY
	output unu-request get slot=0
	generation=${REPLY#*generation=}
	batteryctl report $MASKED 2>/dev/null
	pause_ms 1000
	expect "$before" counter 0 packets
	expect_state generation="${generation%% *}"
}

without_privilege() {
	echo 1 >/proc/sys/kernel/dmesg_restrict
	start_daemon
	insert_pack
	unu-request --nobody exec batteryctl report - >$MASKED 2>/run/said
	expect_parts 'Slot 0  idle*<serial 1>' 'Verified frames' "Missing: the daemon's version" \
		'Missing: the packet trace: it needs CAP_NET_ADMIN' \
		"Missing: the driver's log: neither dmesg nor journalctl"
	expect_not '*T-UNU*' masked
	expect "*lacks the packet trace*lacks the driver's log*sudo batteryctl report*" \
		output cat /run/said
}

without_a_reader_or_the_driver() {
	echo 1-0028 >/sys/bus/i2c/drivers/unu-battery/unbind
	expect_status 0 batteryctl report $MASKED
	expect_parts 'Slot 0  *Slot 1  no reader'

	start_and_kill_daemon
	rmmod unu_battery
	expect_status 0 batteryctl report $MASKED
	expect '*lacks the status*not loaded*lacks the packet trace*' value "$REPLY"
	expect_parts 'Daemon  *not running?  Last run  *revision' 'Driver  *not loaded' 'Kernel' \
		'Missing: the status*not loaded' '== End =='
	expect_not '*Slot 0*' masked
	expect_status 1 test -d /sys/module/unu_battery
}

# The Go service has the same name, and leaves no version.
another_daemon_is_not_given_our_version() {
	start_and_kill_daemon
	printf '#!/bin/sh\nsleep 60\n' >/run/battery-service/battery-service
	chmod +x /run/battery-service/battery-service
	/run/battery-service/battery-service -old &
	pause_ms 500
	batteryctl report $MASKED 2>/dev/null
	kill $!
	expect_parts 'Daemon  *the Go service, or an earlier release of ours?  Command *-old'
}

default_name_replaces_nothing() {
	cd "$(mktemp -d)" || return
	date -s '2031-02-03 04:05:06' >/dev/null
	echo mine >target
	for second in 06 07 08 09; do
		ln -s target battery-report-20310203-0405$second.txt
		echo mine >battery-report-20310203-0405$second-2.txt
	done
	expect 'battery-report-20310203-04050?-3.txt' output batteryctl report
	expect 'unu-battery report*== End ==*' output cat "$REPLY"
	expect mine output sort -u target ./*-2.txt
}

says_why_it_cannot_write() {
	expect_status 1 batteryctl report /nowhere/report
	expect '*cannot write /nowhere/report: No such file or directory*' value "$REPLY"
	expect_status 1 sh -c 'batteryctl report - >/dev/full'
	expect '*cannot write the output: No space left*' value "$REPLY"

	mkdir /run/small
	mount -t tmpfs -o size=4k,mode=755 small /run/small
	cd /run/small || return
	expect_status 1 unu-request --nobody exec batteryctl report
	expect '*cannot write battery-report-*: Permission denied*Name another file*' value "$REPLY"
	expect_status 1 batteryctl report
	expect '*cannot write battery-report-*: No space left on device*' value "$REPLY"
	expect_status 1 sh -c 'ulimit -f 1; batteryctl report named'
	expect '*cannot write named: File too large*' value "$REPLY"
	expect '' output ls
}

run_case has_every_part
for type in 2 4; do
	run_case trace_is_masked $type 0
	run_slow_case trace_is_masked $type 1
	run_slow_case trace_is_masked $type 5
done
run_slow_case damaged_packets_are_masked
run_case a_packet_that_was_cut_is_masked
run_case another_card_is_masked 1
for card in 2 3 4; do
	run_slow_case another_card_is_masked $card
done
run_case keeps_the_end_of_a_long_log
run_case a_packs_text_stays_text
run_case touches_nothing
run_case without_privilege
run_case another_daemon_is_not_given_our_version
run_case without_a_reader_or_the_driver
run_case default_name_replaces_nothing
run_case says_why_it_cannot_write
