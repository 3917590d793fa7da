# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# What scenarios on the pc start with, in place of lib.sh. systemd runs the daemon and Redis.

# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh

# The clock is the host's, however busy that is. So no wait here says how fast the product is.
PATIENCE=90

# eventually PATTERN GETTER [ARG...]
eventually() {
	await $PATIENCE "$@"
}

# unit PROPERTY: a getter
unit() {
	output systemctl show --value -p "$1" battery-service
}

start_unit() {
	: >/run/unit.started
	systemctl start battery-service
}

stop_redis() {
	systemctl stop redis-server
	redis_connected=
}

start_redis() {
	systemctl start redis-server
}

# Ends with the pack in slot 0 switched on.
run_a_pack() {
	vehicle parked
	seatbox closed
	insert 0
	start_unit
	eventually active field 0 state
}

pack_reaches_redis() {
	run_a_pack
	expect true field 0 present
	expect 51104 field 0 voltage
	expect 41 field 0 charge
	expect false field 1 present
	expect live contacts 0
	expect '*41 %*' output batteryctl status

	seatbox open
	eventually idle field 0 state
	remove 0
	eventually false field 0 present
}

# at_end COMMAND: runs it when the case is over, whether it passed or not.
at_end() {
	echo "$*" >>/run/at-end
}

before_case() {
	DAEMON=
	: >$DAEMON_LOG
	: >/run/at-end
	if [ -e /run/used ]; then
		reload_emulator
		redis FLUSHALL
	fi
	: >/run/used
}

after_case() {
	case_failed=0
	set +e
	[ "$1" = 0 ] && (expect_no_violations) || case_failed=1
	[ $case_failed = 0 ] || journalctl -q -n 25 -u battery-service >$DAEMON_LOG
	sh /run/at-end
	if [ -e /run/unit.started ]; then
		rm /run/unit.started
		systemctl stop battery-service
	fi
	end_case
}
