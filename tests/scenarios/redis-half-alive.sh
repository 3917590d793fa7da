# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Redis can be reached, but refuses something, closes idle clients, or never answers.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh

# change_redis COMMAND...: the next case gets a new server. This one's connection stays logged in.
change_redis() {
	: >/run/redis.changed
	redis "$@"
}

without_subscribe_it_goes_on_by_reading() {
	stop_redis
	start_redis --rename-command SUBSCRIBE ''
	setting battery-keep-active-on-seatbox-open true
	start_parked
	expect false field 1 present
	seatbox open
	pass 3
	expect live contacts 0
	redis HDEL settings scooter.battery-keep-active-on-seatbox-open
	await 3 idle field 0 state
	seatbox closed
	await 3 active field 0 state
	seatbox open
	await 2 dead contacts 0

	redis FLUSHALL
	await 2 false field 1 present
	expect 1 logged 'cannot subscribe*unknown command*SUBSCRIBE'
	expect 1 logged warning
}

a_password_is_asked_for_once_and_never_shown() {
	change_redis CONFIG SET requirepass 'open sesame'
	start_with_pack parked closed
	expect_kept_off 0
	expect 1 logged 'NOAUTH Authentication required'
	expect 0 logged 'no Redis'
	stop_daemon

	echo 'open sesame' >/run/secret
	start_daemon -redis-password-file /run/secret -log 4
	await 3 active field 0 state
	seatbox open
	await 1 dead contacts 0
	expect 0 logged sesame
	expect_status 1 grep sesame "/proc/$DAEMON/cmdline"
}

# Redis's answer to a command that it does not know quotes the arguments.
a_server_without_auth_does_not_bring_the_password_into_the_log() {
	stop_redis
	start_redis --rename-command AUTH ''
	echo sesame >/run/secret
	start_parked -redis-password-file /run/secret -log 4
	expect 0 logged sesame
}

closing_idle_clients_is_no_outage() {
	local before

	change_redis CONFIG SET timeout 30
	insert 1
	start_with_pack stand-by closed
	pass 10
	field 1 sample:timestamp
	before=$REPLY
	mark
	: >$DAEMON_LOG
	pass 130
	expect '' daemon_log
	expect_kept_on 0
	# After an outage, the spare would have been read in case it was swapped.
	expect "$before" field 1 sample:timestamp
	seatbox open
	await 1 dead contacts 0
}

# The kernel goes on accepting connections for a frozen server.
a_server_that_never_answers_is_given_up() {
	scooter parked closed
	signal_redis STOP
	insert 0
	start_daemon
	pass 4
	expect 0 logged 'no Redis'
	pass 20
	expect 1 logged 'no Redis*not answered'
	expect 0 logged connected
	expect_kept_off 0
	signal_redis CONT
	await 3 active field 0 state
	expect 1 logged 'connected to Redis'
}

a_server_that_falls_silent_is_given_up_with_no_pack_too() {
	scooter parked closed
	start_daemon
	pass 5
	signal_redis STOP
	pass 306
	expect 1 logged 'no Redis*not answered'
	signal_redis CONT
	await 2 1 logged 'connected to Redis'
}

# A getter for the relays that carry the daemon's two connections, oldest first
relays() {
	expect '* *' output pidof relay
	output sh -c "printf '%s\n' $REPLY | sort -n | xargs"
}

# one_connection_dies_unnoticed 1|2: as in a tunnel or a proxy that has lost track of it
one_connection_dies_unnoticed() {
	local which=$1 stuck

	printf '%s\n' '#!/bin/sh' 'exec 3<&0' 'nc 127.0.0.1 6379 <&3' >/run/relay
	chmod +x /run/relay
	nc -ll -p 6380 -e /run/relay 7>&- 8>&- &
	start_parked -redis-port 6380
	relays
	# shellcheck disable=SC2086 # a list of numbers
	set -- $REPLY
	shift $((which - 1))
	# shellcheck disable=SC2016 # awk's own variables
	expect '[1-9]*' output awk -v relay="$1" '$4 == relay { print $1 }' /proc/[0-9]*/stat
	stuck=$REPLY
	kill -STOP "$stuck"

	pass 17
	seatbox open
	await 1 dead contacts 0
	await 2 idle field 0 state
	kill -KILL "$stuck"
}

run_case a_server_that_never_answers_is_given_up
run_case a_server_that_falls_silent_is_given_up_with_no_pack_too
run_case one_connection_dies_unnoticed 1
run_case one_connection_dies_unnoticed 2
run_case without_subscribe_it_goes_on_by_reading
run_case a_password_is_asked_for_once_and_never_shown
run_case a_server_without_auth_does_not_bring_the_password_into_the_log
run_case closing_idle_clients_is_no_outage
