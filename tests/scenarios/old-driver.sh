# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# vm: --kernel module --module tests/vm/old-driver
# The daemon and batteryctl meet a driver whose netlink family is older than theirs.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh

ADVICE='driver is too old*reboot*rmmod unu_battery*modprobe unu_battery'

load_the_old_driver() {
	rmmod unu_battery
	modprobe old_driver
}

# It must have been sent nothing.
replace_the_old_driver() {
	expect 0 first_line /sys/module/old_driver/parameters/messages
	rmmod old_driver
	modprobe unu_battery
}

daemon_says_so_once_and_waits_for_another() {
	load_the_old_driver
	vehicle parked
	seatbox closed
	insert 0
	start_daemon -debug
	await 40 35 faults 0
	expect false field 0 present
	expect "*error: *$ADVICE*" daemon_log
	expect 1 output grep -c 'too old\|not loaded' "$DAEMON_LOG"

	replace_the_old_driver
	await 10 active field 0 state
	expect '*too old*the driver is loaded*' daemon_log
}

batteryctl_says_so_and_still_reports() {
	load_the_old_driver
	for command in status stats watch trace 'trace --backlog'; do
		# shellcheck disable=SC2086 # two words
		expect_status 1 batteryctl $command
		expect "*$ADVICE*" value "$REPLY"
	done
	expect_status 0 batteryctl report -
	expect "*== Versions*Missing: the status*too old*== Driver's log*== End*" value "$REPLY"
	replace_the_old_driver
}

run_case daemon_says_so_once_and_waits_for_another
run_case batteryctl_says_so_and_still_reports
