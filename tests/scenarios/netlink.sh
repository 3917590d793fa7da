# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# What the driver's netlink family accepts and refuses, with no daemon.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-netlink.sh
. /tmp/lib-netlink.sh

OFF='power=0 open=0 interval=10000'

# refused PATTERN WORDS: unu-request must be refused, with an answer that matches.
refused() {
	# shellcheck disable=SC2086 # a list of words
	expect_status 1 unu-request $2
	expect "$1" value "$REPLY"
}

# accepted PATTERN WORDS
accepted() {
	# shellcheck disable=SC2086 # a list of words
	expect_status 0 unu-request $2
	expect "$1" value "$REPLY"
}

expect_nothing_happened() {
	expect_not '*request_*' output unu-request get slot=0
	expect '* reader=1 *' value "$REPLY"
	stays 2 ARRIVE commands 0
}

only_root_may_drive() {
	insert_pack
	for command in "request power=1 open=0 interval=10000 pack=$PACK" "request $OFF" \
		release disable refresh read 'release note=7'; do
		refused 'EPERM: *CAP_NET_ADMIN*' "--nobody $command slot=0"
	done
	expect_state note=
	expect_nothing_happened
}

only_root_may_trace() {
	refused 'EPERM: *CAP_NET_ADMIN*' '--nobody trace'
	refused 'EPERM: *' '--nobody listen trace'
	accepted 'slot=0 number=0 *slot=1 number=0 *' trace
}

the_kept_packets_of_both_slots_come_in_order_of_time() {
	insert 1
	insert_pack
	pass 4
	batteryctl trace --backlog >/run/backlog
	expect '*0*1*0*1*' output cut -d ' ' -f 2 /run/backlog
	cut -d ' ' -f 1 /run/backlog >/run/times
	expect_status 0 sort -c /run/times
}

anyone_may_read() {
	insert_pack
	accepted 'slot=0 *sample_voltage=51104 *' '--nobody get slot=0'
	accepted 'slot=0 *slot=1 *' '--nobody dump'
	: >/run/listener
	unu-request --nobody listen events >/run/listener &
	await 5 listening first_line /run/listener
}

unknown_slots_are_refused() {
	for command in get "request $OFF" release disable refresh read; do
		refused 'ENODEV: *slot*' "$command slot=2"
	done
	refused 'ENODEV: *slot*' 'get slot=0xffffffff'

	echo 1-0028 >/sys/bus/i2c/drivers/unu-battery/unbind
	refused 'ENODEV: *slot*' "request slot=1 $OFF"
	expect_not '*slot=1*' output unu-request dump
}

missing_attributes_are_named() {
	insert_pack
	for command in get "request $OFF" release disable refresh read; do
		refused 'EINVAL: missing*slot*' "$command"
	done
	refused 'EINVAL: missing*request*' 'request slot=0'
	refused 'EINVAL: missing*power*' 'request slot=0 open=0 interval=10000'
	refused 'EINVAL: missing*seatbox*' 'request slot=0 power=0 interval=10000'
	refused 'EINVAL: missing*interval*' 'request slot=0 power=0 open=0'
	refused 'EINVAL: missing*pack*' 'request slot=0 power=1 open=0 interval=10000'
	expect_nothing_happened
}

# The words are those of the kernel's own attribute checks.
malformed_attributes_are_refused() {
	insert_pack
	refused 'E*: *ttribute*' 'get slot=short'
	refused 'E*: *ttribute*' 'request slot=0 power=short open=0 interval=10000'
	for key in intent kind note; do
		refused 'E*: *ttribute*' "request slot=0 $OFF $key=short"
	done
	refused 'EINVAL: Unknown attribute*' "request slot=0 $OFF unknown=1"
	refused 'EINVAL: Unknown attribute*' "request slot=0 $OFF lease=86400000"
	expect_nothing_happened
}

values_out_of_range_are_named() {
	insert_pack
	refused 'ERANGE: power*' "request slot=0 power=2 open=0 interval=10000 pack=$PACK"
	refused 'ERANGE: seatbox*' 'request slot=0 power=0 open=2 interval=10000'
	for interval in 0 999 86400001 0xffffffff; do
		refused 'ERANGE: interval* 1000 to 86400000' \
			"request slot=0 power=0 open=0 interval=$interval"
	done
	on="request slot=0 power=1 open=0 interval=10000 pack=$PACK"
	refused 'ERANGE: intent*' "$on intent=4"
	refused 'ERANGE: intent*' "$on intent=0xffffffff"
	refused 'ERANGE: lease*' "$on kind=3"
	refused 'ERANGE: lease*' "$on kind=0xffffffff"
	expect_nothing_happened

	for interval in 1000 86400000; do
		accepted "*request_interval=$interval *" \
			"request slot=0 power=0 open=0 interval=$interval"
	done
}

power_needs_the_pack_that_is_there() {
	on='request slot=0 power=1 open=0 interval=10000'

	refused 'ESTALE: *pack*' "$on pack=0"
	insert_pack
	old=$PACK
	remove 0
	pass 80
	expect_state pack=
	refused 'ESTALE: *pack*' "$on pack=$old"

	clear_log 0
	insert_pack
	refused 'ESTALE: *pack*' "$on pack=$old"
	expect_nothing_happened

	accepted "*request_power=1 *request_pack=$PACK *" "$on pack=$PACK"
	await 5 'ARRIVE CLOSED ON' commands 0

	# A refusal leaves the standing request as it was.
	refused 'ESTALE: *pack*' "$on pack=$old"
	accepted "*request_power=1 *request_pack=$PACK *" 'get slot=0'
}

the_answer_tells_the_intent_and_the_lease() {
	insert_pack
	on="request slot=0 power=1 open=0 interval=10000 pack=$PACK intent=$START"
	for row in $SHORT:16 $LONG:179; do
		accepted "*request_intent=[$START$KEEP] request_kind=${row%:*} " "$on kind=${row%:*}"
		REPLY=${REPLY#*request_lease=}
		expect_between "${row#*:}900" $((${row#*:} * 1000 + 1000)) "${REPLY%% *}" 'ms of lease'
	done
	accepted "*request_lease=1[67]??? *request_kind=$SHORT " "$on kind=$NO_KIND"

	# Without power they mean nothing.
	accepted '*request_power=0 request_open=0 request_interval=10000 ' \
		"request slot=0 $OFF intent=$START kind=$LONG"
}

a_note_stands_until_the_next_order() {
	expect_state note= timeout=75000
	for command in "request $OFF" release disable; do
		during "$command"
		accepted '* note=4294967295 *' "$command slot=0 note=0xffffffff"
		accepted '* note=4294967295 *' 'read slot=0 note=1'
		accepted '* note=4294967295 *' 'refresh slot=0'
		refused 'ESTALE: *' 'request slot=0 power=1 open=0 interval=10000 pack=1 note=2'
		accepted '* note=4294967295 *' '--nobody get slot=0'
		expect_not '*note=*' output unu-request get slot=1
		accepted '*' "$command slot=0"
		expect_state note=
	done
}

run_case only_root_may_drive
run_case only_root_may_trace
run_case the_kept_packets_of_both_slots_come_in_order_of_time
run_case anyone_may_read
run_case unknown_slots_are_refused
run_case missing_attributes_are_named
run_case malformed_attributes_are_refused
run_case values_out_of_range_are_named
run_case power_needs_the_pack_that_is_there
run_case the_answer_tells_the_intent_and_the_lease
run_case a_note_stands_until_the_next_order
