# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Stories of the scooter around the packs: its wiring, its rail, its motion and its boot.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-stories.sh
. /tmp/lib-stories.sh
# shellcheck source=tests/scenarios/lib/lib-vehicle.sh
. /tmp/lib-vehicle.sh

# front_runs FRONT-MV REAR-MV [NAME=VALUE]...: parked, with both packs confirmed, the rear one in
# the inactive role, and a rail that the daemon has seen come on.
front_runs() {
	calm_redis
	pack 0 voltage="$1"
	pack 1 voltage="$2"
	shift 2
	insert 0
	insert 1
	start_vehicle state=parked seatbox=open "$@"
	start_daemon
	pass 4
	stir 0
	stir 1
	pass 3
	tell_vehicle seatbox=closed
	pass 5
	expect on rider_power
	expect dead contacts 1
}

# Both are wired and have the active role, but the rear is 7 V lower.
rear_waits() {
	setting dual-battery true
	front_runs 57000 50000 wiring=both
}

ride() {
	expect ready-to-drive tell_vehicle state=ready-to-drive speed=40 load_ma=20000
}

# expect_one_gap MS: since the mark the rider was without power once at most, and not for longer.
expect_one_gap() {
	local gaps

	power_gaps
	gaps=$REPLY
	case $gaps in *' '*) fail "the rider lost power more than once, for ms: $gaps" ;; esac
	figure 0 "$1" "${gaps:-0}" 'ms without power'
	expect on rider_power
}

# expect_follows SLOT: its pack has come on since the mark, but only after the other had gone dead.
expect_follows() {
	local dead

	vehicle_time connector $((1 - $1)) dead
	dead=$REPLY
	vehicle_time connector "$1" live
	[ "$REPLY" -gt "$dead" ] || fail "the two packs ran together for $((dead - REPLY)) ms"
	expect '' vehicle_times connector $((1 - $1)) live
}

# The wiring

a_fuller_spare_does_not_displace_the_front_pack() {
	front_runs 52000 57900 wiring=front
	mark
	setting dual-battery true
	pass 60
	expect_one_gap 10000
	expect '[1-9]*' logged 'feeds nothing'

	mark
	tell_vehicle seatbox=open
	pass 4
	tell_vehicle seatbox=closed
	pass 40
	expect_one_gap 6000
	expect_kept_off 1
}

# a_rail_that_tells_nothing_keeps_the_front_pack SENSOR
a_rail_that_tells_nothing_keeps_the_front_pack() {
	front_runs 52000 57900 wiring=front sensor="$1"
	mark
	setting dual-battery true
	pass 60
	expect_kept_on 0
	expect_kept_off 1
}

# a_fuller_wired_rear_pack_takes_over FALL-MS: it waits for the rail, which will show its wiring.
a_fuller_wired_rear_pack_takes_over() {
	front_runs 52000 57900 wiring=both fall_ms="$1"
	mark
	setting dual-battery true
	pass 50
	expect_follows 1
	expect_started 1
	expect_one_gap $(($1 + 3000))
	expect 0 logged 'feeds nothing'
}

# The boot, and Redis

a_late_vehicle_starts_nothing_under_an_open_seat() {
	insert 0
	mark
	start_vehicle late_ms=12000 state=parked seatbox=open
	start_daemon
	pass 16
	expect_kept_off 0
	tell_vehicle seatbox=closed
	await 3 on rider_power
}

an_emptied_redis_starts_nothing_under_an_open_seat() {
	front_runs 52000 52000
	tell_vehicle seatbox=open
	pass 3
	kill_daemon
	redis FLUSHALL
	mark
	start_daemon
	pass 30
	expect_kept_off 0
	tell_vehicle late_ms=0 seatbox=closed
	await 3 on rider_power
}

fill_redis() { redis CONFIG SET maxmemory 1; }

# a_parked_pack_is_off_after_three_minutes_of stop_redis|fill_redis
a_parked_pack_is_off_after_three_minutes_of() {
	front_runs 52000 52000
	mark
	"$1"
	pass 215
	first_time 0 OFF
	# The daemon finds that Redis is full at its next write, which is up to a beat away.
	figure 170000 195000 $((REPLY - MARK)) 'ms until OFF'
	expect dead contacts 0
	expect '' vehicle_times power on
}

# A pack that is out of reach

the_rail_holds_the_other_pack_back_from_a_silent_one() {
	rear_waits
	at_beat 0 2000
	sim 0 stays_plugged 1
	remove 0
	tell_vehicle seatbox=open
	pass 10
	tell_vehicle seatbox=closed
	pass 30
	expect live contacts 0
	expect_kept_off 1
	expect '*32*' fault_events 0
	pass 45
	expect_follows 1
}

# the_other_pack_follows_a_dead_reader TIME-OUT-MS
the_other_pack_follows_a_dead_reader() {
	sim 0 timeout_ms "$1"
	rear_waits
	at_beat 0 2000
	sim 0 wedge 2
	pause_ms $(($1 + 40000))
	expect_follows 1
	expect_one_gap 3000
}

the_other_pack_takes_over_a_ride_from_zeros() {
	rear_waits
	ride
	pass 11
	at_beat 0 2000
	sim 0 memory "$(printf %096d 0)"
	pass 65
	expect_one_gap 60000
	expect 20000 control 1 load_ma
}

the_other_pack_follows_a_hung_bus() {
	rear_waits
	at_beat 0 2000
	sim 0 held_bus 1
	pass 100
	expect_follows 1
	expect '*35*' faults 0
	expect_one_gap 3000

	during 'once the bus is free'
	mark
	sim 0 held_bus 0
	pass 20
	expect_follows 0
	expect '' faults 0
}

# Motion

a_matching_pack_joins_at_a_standstill_in_a_ride() {
	front_runs 55000 55000 wiring=both
	ride
	mark
	setting dual-battery true
	pass 15
	during 'rolling, with no load'
	tell_vehicle load_ma=0
	pass 25
	expect_kept_off 1
	during standing
	mark
	tell_vehicle speed=0
	pass 20
	first_time 1 ON
	figure 5000 15000 $((REPLY - MARK)) 'ms until the second pack gets ON'
	expect_started 1
	expect_kept_on 0
}

# parked_at_speed_changes_nothing REAR-MV: it would join, or take over.
parked_at_speed_changes_nothing() {
	front_runs 52000 "$1" wiring=both
	ride
	setting dual-battery true
	pass 3
	mark
	tell_vehicle state=parked load_ma=0
	pass 30
	expect_kept_on 0
	expect_kept_off 1
	tell_vehicle speed=0
	pass 25
	expect_started 1
}

# expect_motor_unread WHILE
expect_motor_unread() {
	during "$1"
	pass 12
	: >"$MONITOR"
	pass 22
	expect 'engine-ecu 0' redis PUBSUB NUMSUB engine-ecu
	pause_ms 100
	expect '*NUMSUB*' output cat "$MONITOR"
	expect_status 1 grep '"H[A-Z]*" "engine-ecu"' "$MONITOR"
}

# the_motor_is_not_read_while_nothing_waits DUAL REAR-MV [NAME=VALUE]...
the_motor_is_not_read_while_nothing_waits() {
	local dual=$1

	shift
	front_runs 55000 "$@"
	setting dual-battery "$dual"
	pass 20
	record_redis
	expect_motor_unread parked
	ride
	expect_motor_unread riding
	tell_vehicle speed=0 load_ma=0
	expect_motor_unread 'at a light'
	tell_vehicle state=stand-by
	expect_motor_unread 'in stand-by'
}

run_case a_fuller_spare_does_not_displace_the_front_pack
run_slow_case a_rail_that_tells_nothing_keeps_the_front_pack missing
run_slow_case a_rail_that_tells_nothing_keeps_the_front_pack stuck-on
run_slow_case a_rail_that_tells_nothing_keeps_the_front_pack stuck-off
run_case a_fuller_wired_rear_pack_takes_over 500
run_slow_case a_fuller_wired_rear_pack_takes_over 10000
run_case a_late_vehicle_starts_nothing_under_an_open_seat
run_case an_emptied_redis_starts_nothing_under_an_open_seat
run_case a_parked_pack_is_off_after_three_minutes_of stop_redis
run_slow_case a_parked_pack_is_off_after_three_minutes_of fill_redis
run_case the_rail_holds_the_other_pack_back_from_a_silent_one
run_case the_other_pack_follows_a_dead_reader 45000
run_slow_case the_other_pack_follows_a_dead_reader 120000
run_slow_case the_other_pack_takes_over_a_ride_from_zeros
run_case the_other_pack_follows_a_hung_bus
run_case a_matching_pack_joins_at_a_standstill_in_a_ride
run_case parked_at_speed_changes_nothing 52000
run_slow_case parked_at_speed_changes_nothing 57900
run_case the_motor_is_not_read_while_nothing_waits true 50000 wiring=both
run_slow_case the_motor_is_not_read_while_nothing_waits true 55000 wiring=both
run_slow_case the_motor_is_not_read_while_nothing_waits true 57900 wiring=front
run_slow_case the_motor_is_not_read_while_nothing_waits true 57900 sensor=missing
run_slow_case the_motor_is_not_read_while_nothing_waits false 55000
