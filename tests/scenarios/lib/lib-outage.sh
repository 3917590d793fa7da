# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# For scenarios in which the daemon, Redis or the driver goes away.

# expect_unbroken SLOT MS: since the mark it has had only the heartbeat, and an ON at least this
# often, with the wire's slack.
expect_unbroken() {
	local time times before=$MARK

	expect_kept_on "$1"
	command_times "$1" ON
	times=$REPLY
	now_ms
	for time in $times $REPLY; do
		expect_between 0 $(($2 + SLACK)) $((time - before)) "ms without an ON in slot $1"
		before=$time
	done
}

# expect_no_flicker N: in Redis's record the battery was always there, running and free of faults.
expect_no_flicker() {
	expect true published "$1" present
	expect active published "$1" state
	expect '' fault_events "$1"
}

# A getter for the daemon's private memory in kB
daemon_memory() {
	expect '*kB' output grep RssAnon "/proc/$DAEMON/status"
	REPLY=${REPLY% kB}
	REPLY=${REPLY##* }
}
