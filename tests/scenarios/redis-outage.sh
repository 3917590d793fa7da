# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Redis is absent, restarted, frozen, loading or out of memory. Each outage mid-ride is longer than
# the lease, and the pack changes during it.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-outage.sh
. /tmp/lib-outage.sh

CELL_OVERVOLTAGE=0x100
ALL_BUT_THE_FUSE=0xffdf

# The daemon must have heard of the ride, or it keeps a pack without load for only 3 minutes.
set_off() {
	start_riding
	await 1 1 logged 'Vehicle ready-to-drive'
}

# Fault 1 comes and goes, and fault 9 stays. Neither is a reason to stop the pack.
ride_through_the_outage() {
	mark
	pack 0 faults=1
	pass 30
	pack 0 faults=$CELL_OVERVOLTAGE voltage=50000
	pass 165
	expect_unbroken 0 10000
}

expect_true_within_2_s() {
	await 2 50000 field 0 voltage
	expect 21 redis HLEN battery:0
	expect_fields 0 present=true state=active fault-code=$((CELL_OVERVOLTAGE))
	expect 9 faults 0
	expect '1 -1 9' sorted_events
	expect_absent 1
}

# A getter. The clearing of 1 and the start of 9 come from one frame, in either order.
sorted_events() {
	fault_events 0
	[ "$REPLY" != '1 9 -1' ] || REPLY='1 -1 9'
}

# The inputs are followed again, and until now the ride has gone on.
expect_obeys_again() {
	expect_unbroken 0 10000
	scooter parked open
	await 2 dead contacts 0
}

absent_at_start_it_starts_no_pack() {
	scooter parked closed
	move_redis 127.0.0.1 6380
	insert 0
	start_daemon
	pass 20
	expect_kept_off 0
	expect 1 logged 'no Redis'
	move_redis 127.0.0.1 6379
	await 2 true field 0 present
	await 2 active field 0 state
}

absent_at_start_it_keeps_a_running_pack() {
	set_off
	kill_daemon
	move_redis 127.0.0.1 6380
	start_daemon
	ride_through_the_outage
	move_redis 127.0.0.1 6379
	expect_true_within_2_s
	expect_obeys_again
}

# The new server knows no vehicle state, so the ride and its open latch stand.
restarted_empty() {
	set_off
	seatbox open
	pass 1
	stop_redis
	ride_through_the_outage
	start_redis
	expect_true_within_2_s
	seatbox open
	pass 11
	expect_obeys_again
}

# With "unseen", no daemon runs while Redis restarts.
restart_from_the_snapshot() {
	[ "$1" = seen ] || kill_daemon
	stop_redis
	start_redis
	[ "$1" = seen ] || start_daemon
	pass 12
}

# The snapshot has the opening of the seatbox that came before the ride.
an_old_snapshot_does_not_end_a_ride() {
	start_with_pack parked open
	pass 2
	redis SAVE
	seatbox closed
	await 5 active field 0 state
	vehicle ready-to-drive
	sim 0 load_ma 20000
	pass 2
	mark
	restart_from_the_snapshot "$1"
	expect 'parked open' redis HMGET vehicle state seatbox:lock
	kill_daemon
	start_daemon
	pass 25
	sim 0 load_ma 0
	expect_obeys_again
}

an_old_snapshot_does_not_close_the_seatbox() {
	start_parked
	redis SAVE
	seatbox open
	await 2 idle field 0 state
	mark
	restart_from_the_snapshot "$1"
	expect closed redis HGET vehicle seatbox:lock
	expect_kept_off 0
	expect idle field 0 state
	seatbox closed
	await 3 active field 0 state
}

# With one ephemeral port, and that one Redis's, each attempt connects to itself.
a_connection_to_itself_leaves_the_port_free() {
	local ports=/proc/sys/net/ipv4/ip_local_port_range before

	scooter parked closed
	insert 0
	output cat $ports
	before=$REPLY
	echo 40000 40000 >$ports
	start_daemon -redis-port 40000
	pass 3
	echo "$before" >$ports
	expect 1 logged 'no Redis*refused'
	expect_status 1 grep -i ':9c40 .* 06 ' /proc/net/tcp
	move_redis 127.0.0.1 40000
	await 3 active field 0 state
}

localhost_is_found_behind_its_ipv6_address() {
	output cat /etc/hosts
	set -- "$REPLY"
	printf '%s localhost\n' ::1 127.0.0.1 >/etc/hosts
	start_with_pack parked closed -redis-server localhost
	pass 3
	echo "$1" >/etc/hosts
	expect active field 0 state
	expect 0 logged Redis
}

frozen() {
	set_off
	signal_redis STOP
	ride_through_the_outage
	signal_redis CONT
	expect_true_within_2_s
	expect_obeys_again
}

# The dump takes 200 s to load, and holds the battery as it was before the outage.
loading() {
	set_off
	redis CONFIG SET rdbcompression no
	redis EVAL "for i = 1, 400 do redis.call('SET', i, string.rep('x', 1024)) end" 0
	redis SAVE
	stop_redis
	start_redis --key-load-delay 500000 --loading-process-events-interval-bytes 1024
	ride_through_the_outage
	expect 1 is_loading
	while is 1 is_loading; do
		pause_ms 200
	done
	expect_true_within_2_s
	expect_obeys_again
}

# A getter: 1 or 0
is_loading() {
	redis INFO persistence
	REPLY=${REPLY#*loading:}
	REPLY=${REPLY%%"$CR"*}
}

# force_vehicle FIELD VALUE: as a writer would that is let past the memory limit
force_vehicle() {
	redis EVAL "#!lua flags=allow-oom
		redis.call('HSET', 'vehicle', ARGV[1], ARGV[2])
		redis.call('PUBLISH', 'vehicle', ARGV[1])" 0 "$1" "$2"
}

out_of_memory() {
	set_off
	redis CONFIG SET maxmemory 1
	ride_through_the_outage
	expect 51104 field 0 voltage
	expect 1 logged OOM

	# Without a load in the last 3 minutes, the parking alone would switch it off.
	sim 0 load_ma 10000
	pass 10
	sim 0 load_ma 0
	pass 10
	force_vehicle state parked
	stays 2 live contacts 0
	force_vehicle seatbox:lock open
	await 2 dead contacts 0
	force_vehicle seatbox:lock closed
	# The real vehicle service could not tell of the next opening.
	stays 5 dead contacts 0
	redis CONFIG SET maxmemory 0
	await 3 live contacts 0
	pass 1
	expect_true_within_2_s
}

# flood COUNT: 15 faults come or go at each of that many reads of the open loop.
flood() {
	local count=$1 sick well

	frame 0 faults=$ALL_BUT_THE_FUSE
	sick=$REPLY
	frame 0 faults=0
	well=$REPLY
	while [ $((count -= 2)) -ge 0 ]; do
		sim 0 memory "$sick"
		pause_ms 2200
		sim 0 memory "$well"
		pause_ms 2200
	done
}

# Getters for fault codes, as the daemon logged them and as the stream has them
logged_codes() {
	output sed -n 's/.*fault \([0-9]*\) cleared$/-\1/p; s/.*fault \([0-9]*\):.*/\1/p' "$DAEMON_LOG"
}

stream_codes() {
	redis EVAL "local codes = {}
		for i, entry in ipairs(redis.call('XRANGE', 'events:faults', '-', '+')) do
			codes[i] = entry[2][4]
		end
		return table.concat(codes, ' ')" 0
}

the_last_1000_fault_events_are_kept() {
	local full

	start_with_pack parked open
	pass 5
	move_redis 127.0.0.1 6380
	redis CLIENT KILL TYPE normal
	flood 68
	daemon_memory
	full=$REPLY
	flood 32
	daemon_memory
	expect_between 0 $((full + 4)) "$REPLY" 'kB of memory with the queue full'
	expect 1 output grep -c 'dropping the oldest' "$DAEMON_LOG"

	move_redis 127.0.0.1 6379
	await 2 1000 redis XLEN events:faults
	expect 1 output grep -c ' 500 fault events were lost' "$DAEMON_LOG"
	expect '' faults 0
	logged_codes
	# shellcheck disable=SC2086 # a list of numbers
	set -- $REPLY
	expect 1500 value $#
	shift 500
	expect "$*" stream_codes
}

run_case absent_at_start_it_starts_no_pack
run_slow_case absent_at_start_it_keeps_a_running_pack
run_case frozen
run_case an_old_snapshot_does_not_end_a_ride seen
run_case an_old_snapshot_does_not_end_a_ride unseen
run_case an_old_snapshot_does_not_close_the_seatbox seen
run_case an_old_snapshot_does_not_close_the_seatbox unseen
run_case a_connection_to_itself_leaves_the_port_free
run_case localhost_is_found_behind_its_ipv6_address
run_slow_case out_of_memory
run_slow_case the_last_1000_fault_events_are_kept
run_case restarted_empty
run_slow_case loading
