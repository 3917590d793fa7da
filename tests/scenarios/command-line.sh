# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# vm: --add VERSION
# The flags of battery-service, and what it logs.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh

LOCK_FOLDER=/run/battery-service

# rejected NAME ARGUMENT...
rejected() {
	name=$1
	shift
	expect_status 2 battery-service "$@"
	expect "*$name*[Uu]sage*-redis-server*" value "$REPLY"
}

a_bad_flag_or_value_names_itself_prints_the_usage_and_exits_2() {
	rejected -no-such-flag --no-such-flag=1
	rejected -redis-port -redis-port 65536
	rejected -redis-port -redis-port
	rejected -heartbeat-timeout -heartbeat-timeout=-1
	rejected -off-update-time --off-update-time soon
	rejected -log1 -log1=5
	rejected -debug -debug=perhaps
	rejected -device0 -device0 /dev/pn5xx_i2c2
	rejected -device0 -device0 7
	rejected -dangerous -dangerous
	expect 0 redis DBSIZE
}

version_gives_version_revision_and_build_time() {
	first_line /tmp/VERSION
	version=$REPLY
	expect_status 0 battery-service -version
	expect "*$version*revision ?*20[0-9][0-9]-[01][0-9]-[0-3][0-9]*" value "$REPLY"
	expect 0 redis DBSIZE
}

redis_server_and_port_say_where_redis_is() {
	move_redis 127.0.0.2 6380
	start_parked --redis-server 127.0.0.2 -redis-port=6380
	move_redis 127.0.0.1 6379
}

# the_device_flags_choose_the_slots DEVICE0 DEVICE1
the_device_flags_choose_the_slots() {
	insert 1
	start_parked -device0 "$1" --device1="$2"
	expect_fields 0 serial-number=T-UNU21060400011
	expect_fields 1 serial-number=T-UNU21060400010 state=idle
	expect live contacts 1
	expect_kept_off 0
}

battery1_active_gives_slot_1_the_active_role() {
	insert 1
	scooter parked closed
	start_daemon --battery1-active
	pass 5
	expect active field 1 state
	expect_every 1 ON 10
}

disable_battery1_leaves_it_alone_with_its_reader_off() {
	setting dual-battery true
	start_parked -disable-battery1
	counter 1 packets
	packets=$REPLY
	insert 1
	seatbox open
	pass 70
	expect off control 1 chip_state
	expect "$packets" counter 1 packets
	expect_only 1
	expect_not true field 1 present
	expect '' faults 1

	stop_daemon
	start_daemon
	pass 3
	expect true field 1 present
}

ignoring_the_seatbox_treats_it_as_closed_and_warns() {
	start_with_pack parked open -dangerously-ignore-seatbox
	for lock in closed open; do
		seatbox $lock
		pass 6
	done
	expect_kept_on 0
	expect 1 logged 'warning*-dangerously-ignore-seatbox'
}

a_switch_set_to_false_is_off() {
	insert 1
	start_with_pack parked open -keep-active-on-seatbox-open=false --disable-battery1=false \
		-dangerously-ignore-seatbox -dangerously-ignore-seatbox=false -debug=false
	expect_kept_off 0
	expect true field 1 present
	expect 0 logged warning
}

the_intervals_are_set_in_seconds() {
	insert 1
	start_with_pack stand-by closed -heartbeat-timeout 25 --off-update-time=15
	expect_every 0 ON 25
	expect_every 1 OFF 15
	vehicle parked
	pass 2
	expect_every 0 ON 10
}

test_main_power_is_accepted_with_a_notice() {
	start_parked -test-main-power
	expect 1 logged -test-main-power
}

# Brings about an error, a warning and information for each battery, and a warning for neither.
eventful_run() {
	setting max-voltage-delta many
	for slot in 0 1; do
		pack $slot faults=0x21
		insert $slot
	done
	start_with_pack parked open "$@"
}

# expect_levels PREFIX LEVEL: lines of that level and of none above it
expect_levels() {
	level=0
	for line in "error: $1" "warning: $1" "$1Pack"; do
		level=$((level + 1))
		if [ $level -le "$2" ]; then
			expect_not 0 logged "$line"
		else
			expect 0 logged "$line"
		fi
	done
}

level_0_logs_nothing() {
	eventful_run -log 0 -test-main-power
	expect '' daemon_log
}

# each_battery_has_its_own_level LEVEL0 LEVEL1 FLAG...
each_battery_has_its_own_level() {
	level0=$1 level1=$2
	shift 2
	eventful_run "$@"
	expect_levels 'battery:0: ' "$level0"
	expect_levels 'battery:1: ' "$level1"
	expect 0 logged 'debug: '
}

level_4_adds_debugging_but_no_packets() {
	start_parked -log 4
	expect_not 0 logged 'debug: '
	expect 0 logged DISCOVER
}

debug_logs_every_nci_packet() {
	start_parked -debug
	pass 7
	: >$DAEMON_LOG
	counter 0 packets
	before=$REPLY
	pass 10
	counter 0 packets
	expect $((REPLY - before)) logged 'battery:0: NCI [<>] '
	expect 1 logged 'battery:0: NCI > * a2 cc 4b 4d 4b 4d'
}

a_healthy_parked_scooter_logs_nothing() {
	publish aux-battery voltage 12600
	insert 1
	start_parked -off-update-time 60
	pass 10
	: >$DAEMON_LOG
	for minute in 1 2 3; do
		pack 0 voltage=$((51104 - minute)) remaining=$((13612 - 330 * minute))
		publish aux-battery voltage $((12600 - minute))
		pass 60
	done
	expect '' daemon_log
	expect 51101 field 0 voltage
}

# A getter for the log since the last call, on one line
new_lines() {
	output tr '\n' '|' <$DAEMON_LOG
	: >$DAEMON_LOG
}

the_default_level_lets_an_owner_follow_the_day() {
	local on='battery:0: Power on: the seatbox is closed*|battery:0: Now active, 41 %|'

	start_with_pack stand-by closed
	expect "*|Vehicle stand-by, seatbox closed|*$on" new_lines
	for state in parked ready-to-drive parked; do
		vehicle $state
		pass 11
		expect "Vehicle $state, seatbox closed|" new_lines
	done
	seatbox open
	pass 8
	expect 'Vehicle parked, seatbox open|battery:0: Power off: the seatbox is open|battery:0: Now idle, 41 %|' \
		new_lines
	pass 20
	expect '' new_lines
	seatbox closed
	pass 5
	expect "Vehicle parked, seatbox closed|$on" new_lines
	stop_daemon
	expect 'stopping on a signal*' new_lines
}

a_password_file_that_cannot_be_read_names_itself_and_exits_2() {
	expect_status 2 battery-service -log 0 -redis-password-file /run/no-such-file
	expect '*password from /run/no-such-file: No such file*' value "$REPLY"
}

# daemon-outage.sh has the second daemon.
the_lock_is_roots_alone_and_names_the_version() {
	start_parked
	output battery-service -version
	expect "$DAEMON ${REPLY#* }" first_line $LOCK_FOLDER/lock
	expect '700?600' output stat -c %a $LOCK_FOLDER $LOCK_FOLDER/lock
	# A coverage build complains unless this user can write its counts.
	mkdir -m 777 /run/counts
	expect_status 1 env GCOV_PREFIX=/run/counts unu-request --nobody exec battery-service
	expect '*no permission to lock*run as root' value "$REPLY"
}

a_broken_lock_folder_only_warns() {
	rm -rf $LOCK_FOLDER
	: >$LOCK_FOLDER
	start_parked
	rm $LOCK_FOLDER
	expect 1 logged 'warning: cannot lock*Not a directory'
}

without_starting() {
	step a_password_file_that_cannot_be_read_names_itself_and_exits_2
	step a_bad_flag_or_value_names_itself_prints_the_usage_and_exits_2
	step version_gives_version_revision_and_build_time
}

run_case without_starting
run_case the_lock_is_roots_alone_and_names_the_version
run_case a_broken_lock_folder_only_warns
run_case redis_server_and_port_say_where_redis_is
run_case the_device_flags_choose_the_slots 1 unu-battery-0
run_case the_device_flags_choose_the_slots /dev/pn5xx_i2c1 /dev/pn5xx_i2c0
run_case battery1_active_gives_slot_1_the_active_role
run_case disable_battery1_leaves_it_alone_with_its_reader_off
run_case ignoring_the_seatbox_treats_it_as_closed_and_warns
run_case a_switch_set_to_false_is_off
run_case the_intervals_are_set_in_seconds
run_case test_main_power_is_accepted_with_a_notice
run_case level_0_logs_nothing
run_case each_battery_has_its_own_level 1 2 -log=1 -log1=2
run_case each_battery_has_its_own_level 3 0 -log0 3 -log 0
run_case level_4_adds_debugging_but_no_packets
run_case debug_logs_every_nci_packet
run_case a_healthy_parked_scooter_logs_nothing
run_case the_default_level_lets_an_owner_follow_the_day
