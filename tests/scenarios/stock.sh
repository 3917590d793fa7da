# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# vm: --kernel module --dts tests/vm/sim/stock.dtsi --dts tests/vm/vendor/wrong-flags.dtsi
# vm: --module tests/vm/vendor --add tests/vm/vendor/systemctl --add tools/trial/try-on-stock
# vm: --add tests/vm/vendor/old-service --add tests/vm/vendor/other-services
# slow: the script starts many processes in each case
# tools/trial/try-on-stock and the stock_readers parameter, among stand-ins for a stock image.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh

KIT='/tmp/a kit'
TRY=$KIT/try-on-stock
OLD=librescoot-battery.service
OURS=unu-battery-trial.service
GUARD=unu-battery-trial-guard.service
OTHERS=other-services.service

mkdir "$KIT" /run/units
chmod +x /tmp/try-on-stock /tmp/systemctl
cp /tmp/try-on-stock /usr/bin/battery-service /usr/bin/batteryctl "$KIT"
cp /tmp/systemctl /usr/bin
ln -s systemctl /usr/bin/systemd-run
MODULE=$(find /lib/modules -name unu_battery.ko)

before_case() {
	DAEMON=
	rm -f /run/units/before-*
	for unit in $GUARD $OLD $OURS $OTHERS; do
		[ ! -e "/run/units/$unit" ] || systemctl stop "$unit"
	done
	for module in unu_battery vendor_nfc unu_battery_sim; do
		[ ! -d /sys/module/$module ] || rmmod $module
	done
	rm -rf /run/units/* /dev/pn5xx_i2c* /run/unu-battery-trial
	: >$DAEMON_LOG
	modprobe unu_battery_sim
	reset_redis
}

# stock_image [PARAMETER...]: as after a boot with a pack in slot 0, and these parameters for the
# vendor's driver
stock_image() {
	cp "$MODULE" "$KIT"
	modprobe vendor_nfc "$@"
	insert 0
	scooter parked closed
	redis HSET settings scooter.usb0-policy auto
	systemctl start $OLD
	pass 4
	await 5 active field 0 state
	# A node that is made again loses this.
	chmod 604 /dev/pn5xx_i2c2
}

# The same, with a pack that has really had an ON, and times out 60 s after it.
stock_image_with_a_live_pack() {
	modprobe unu_battery stock_readers=0-002b,1-0028
	start_with_pack parked closed
	await 10 live contacts 0
	stop_daemon
	rmmod unu_battery
	reset_redis
	stock_image
	clear_log 0
}

# before VERB UNIT COMMAND: runs whenever systemctl is asked for that.
before() {
	echo "$3" >"/run/units/before-$1-$2"
}

start_other_services() {
	systemd-run --unit=$OTHERS sh -c 'exec sh /tmp/other-services >/run/others'
	pass 1
}

# A getter for what the power manager and the vehicle service have done
others() {
	output xargs </run/others
}

# driver DEVICE: a getter
driver() {
	REPLY=$(readlink "/sys/bus/i2c/devices/$1/driver") || REPLY=none
	REPLY=${REPLY##*/}
}

# try STATUS PATTERN ARG...
try() {
	local status=$1 pattern=$2

	shift 2
	expect_status "$status" "$TRY" "$@"
	expect "$pattern" value "$REPLY"
}

expect_silent_reader() {
	expect off control "$1" chip_state
	expect 0 counter "$1" packets
	expect 0 counter "$1" power_cycles
}

expect_keycard_untouched() {
	expect 2-0029 first_line /dev/pn5xx_i2c2
	expect 604 output stat -c %a /dev/pn5xx_i2c2
	expect_silent_reader 2
}

# expect_stock [USB_POLICY]
expect_stock() {
	expect 0-002b first_line /dev/pn5xx_i2c0
	expect 1-0028 first_line /dev/pn5xx_i2c1
	expect active output systemctl is-active $OLD
	expect_status 3 systemctl is-active $OURS
	[ ! -d /sys/module/unu_battery ] || fail 'the module is loaded'
	expect_status 3 systemctl is-active $GUARD
	expect 0 redis EXISTS power:inhibits
	expect "${1-auto}" redis HGET settings scooter.usb0-policy
	[ ! -e /run/units/rebooted ] || fail 'the board was rebooted'
	expect_keycard_untouched
}

expect_nothing_happened() {
	expect_stock
	expect active field 0 state
	expect_silent_reader 0
	expect_silent_reader 1
}

without_the_parameter_no_stock_node_is_touched() {
	local device

	insert 0
	modprobe unu_battery
	pass 5
	for device in 0-002b 1-0028 2-0029; do
		expect none driver $device
		expect_silent_reader "${device%-*}"
		! echo $device >/sys/bus/i2c/drivers/unu-battery/bind || fail "$device was bound"
	done 2>/dev/null
	[ ! -e /sys/bus/i2c/drivers/unu-battery-stock ] || fail 'the stock driver is registered'
}

the_parameter_takes_only_what_it_names() {
	modprobe unu_battery stock_readers=1-0028,0-002b
	insert 1
	await 10 1 supply 0 present
	expect 0 supply 1 present
	expect none driver 2-0029
	expect_silent_reader 2
}

reads_then_switches_then_goes_back() {
	insert 1
	stock_image
	try 1 '*run "start" first' daemon
	try 0 '*Battery 0 agrees*voltage agrees*charge agrees*Battery 1 agrees*only reads*' start
	expect_not '*DIFFERS*' value "$REPLY"
	try 0 '*0-002b*-stock*1-0028*-stock*battery.service: inactive*' status
	try 1 '*loaded already*' start
	expect_status 1 systemctl start $OLD
	expect_fields 0 present=false state=unknown
	pass 45
	expect '*1060400010' supply 0 serial_number
	expect '*1060400011' supply 1 serial_number
	expect ARRIVE commands 0
	expect ARRIVE commands 1

	try 1 '*did not start*' daemon -no-such-flag
	try 0 '*is running*' daemon -log 4
	try 1 '*running already' daemon
	await 10 active field 0 state
	expect live contacts 0
	expect_keycard_untouched

	vehicle ready-to-drive
	try 1 "*'ready-to-drive'*" stop
	expect active output systemctl is-active $OURS
	vehicle stand-by
	# Or it would take these faults out again.
	first_line /run/units/$OURS
	kill -STOP "$REPLY"
	redis SADD battery:0:fault 32 36
	redis SADD battery:1:fault 35
	expect true field 0 sample:valid
	try 0 '*is started.' stop
	expect_stock
	expect 15 redis HLEN battery:0
	expect 15 redis HLEN battery:1
	expect 0 redis EXISTS battery:0:fault battery:1:fault
	expect '*-32 -36' fault_events 0
	expect '*-35' fault_events 1
	expect off control 0 chip_state
}

# goes_back_twice NUMBERING LAST_NODE
goes_back_twice() {
	stock_image numbering="$1" parent=1
	for _ in first again; do
		try 0 '*' start
		expect /dev/pn5xx_i2c2 value "$(echo /dev/pn5xx_i2c*)"
		try 0 '*' stop
		expect_stock
	done
	expect "$2" output readlink -f /dev/pn5xx_i2c1
}

reboots_rather_than_start_the_old_service_on_the_wrong_reader() {
	stock_image numbering=count
	try 0 '*' start
	for _ in first again; do
		try 1 '*0-002b came back as /dev/pn5xx_i2c1*Reboot*' stop
		expect_status 3 systemctl is-active $OLD
		expect /dev/pn5xx_i2c2 value "$(echo /dev/pn5xx_i2c*)"
	done
	expect_keycard_untouched
	pass 270
	[ ! -e /run/units/rebooted ] || fail 'it left the owner no time'
	vehicle updating
	pass 70
	[ ! -e /run/units/rebooted ] || fail 'it rebooted a vehicle that was not at rest'
	vehicle parked
	wait_until 40 test -e /run/units/rebooted
}

resets_the_board_if_the_driver_hangs() (
	: >/run/sysrq
	mount --bind /run/sysrq /proc/sysrq-trigger
	trap 'umount /proc/sysrq-trigger; sim 0 held_bus 0; poll 10 test ! -d /sys/module/unu_battery' EXIT

	stock_image
	try 0 '*' start
	sim 0 held_bus 1
	unu-request read slot=0
	try 1 '*cannot be unloaded*reboots if that fails' stop
	await 400 b first_line /run/sysrq
	systemctl stop $GUARD
)

refuses_unless_the_vehicle_is_known_to_rest() {
	local state

	stock_image
	for state in ready-to-drive updating 'parked ' ''; do
		vehicle "$state"
		try 1 "*state is '$state'*" start
	done
	vehicle parked
	signal_redis STOP
	try 1 '*cannot ask Redis*no answer' start
	signal_redis CONT
	move_redis 127.0.0.1 6380
	try 1 '*cannot ask Redis*refused*' start
	move_redis 127.0.0.1 6379
	expect_nothing_happened
}

bad_use_changes_nothing() {
	stock_image
	try 2 'usage:*'
	try 2 'usage:*' start now
	expect_status 1 unu-request --nobody exec "$TRY" start
	expect '*needs root' value "$REPLY"
	try 2 'usage:*' extend 1 2
	try 1 '*only for the unit*' guard
	try 1 '*run "start" first' extend
	try 0 '*' stop
	mv "$KIT/batteryctl" /run
	try 1 '*cannot run*batteryctl' start
	mv /run/batteryctl "$KIT"
	echo nonsense >"$KIT/unu_battery.ko"
	try 1 '*must be built for Linux 6*' start
	rm "$KIT/unu_battery.ko"
	try 1 '*unu_battery.ko is missing' start
	expect_nothing_happened
}

rolls_back_if_the_old_service_will_not_stop() {
	stock_image
	before stop $OLD false
	try 1 "*cannot stop $OLD*" start
	expect_nothing_happened
}

rolls_back_if_the_vehicle_sets_off_meanwhile() {
	stock_image
	before stop $OLD 'redis-cli HSET vehicle state ready-to-drive'
	try 1 "*'ready-to-drive'*is started." start
	expect_stock
	expect_silent_reader 0
}

rolls_back_if_a_reader_is_still_open() {
	stock_image
	sleep 999 3</dev/pn5xx_i2c1 &
	try 1 "*process $! still has*" start
	kill $!
	expect_stock
	expect_silent_reader 0
}

rolls_back_if_a_reader_cannot_be_taken() {
	stock_image
	before stop $OLD "rmmod unu_battery && insmod $MODULE stock_readers=0-002b"
	try 1 '*would not bind 1-0028*is started.' start
	expect_stock
}

rolls_back_without_a_guard() {
	stock_image
	before run $GUARD false
	try 1 "*cannot start $GUARD*" start
	expect_nothing_happened
}

# The output fails as that of a closed terminal does.
survives_a_dropped_connection_and_goes_back_by_itself() {
	stock_image
	# shellcheck disable=SC2016 # the hook expands it
	before stop $OLD 'kill -HUP "$(cat /run/try.pid)"'
	"$TRY" start >/dev/full 2>&1 &
	echo $! >/run/try.pid
	wait $!
	expect unu-battery-stock driver 1-0028
	try 0 '*goes back by itself: in [89]?? s*Ready.*' status

	for minutes in 0 121 08 1.5 -1 '' 99999999999999999999; do
		try 1 "*'$minutes' is not a number of minutes from 1 to 120" extend "$minutes"
	done
	try 0 '*in 1 min.' extend 1
	pass 40
	try 0 '*in 1 min.' extend 1
	pass 45
	expect unu-battery-stock driver 0-002b

	during 'in a ride'
	vehicle ready-to-drive
	pass 55
	expect unu-battery-stock driver 0-002b

	during 'after it, with the folder gone'
	mv "$KIT" /tmp/gone
	vehicle parked
	pass 40
	mv /tmp/gone "$KIT"
	expect_stock
	expect active field 0 state
	try 0 '*The trial goes back by itself.*is started.' status
}

goes_back_at_once_if_start_is_killed() {
	stock_image
	"$TRY" start >/dev/null &
	await 10 unu-battery-stock driver 0-002b
	kill -KILL $!
	pass 40
	expect_stock
}

stays_awake_and_reachable_in_stand_by() {
	stock_image
	start_other_services
	vehicle parked
	# shellcheck disable=SC2016 # the hook expands it
	before stop $OLD '[ "$(redis-cli HLEN power:inhibits)" = 1 ]'
	try 0 '*' start
	vehicle stand-by
	pass 75
	expect 'usb0 up' others

	during 'as after a restart of Redis'
	redis DEL power:inhibits settings
	pass 33
	expect 1 redis HLEN power:inhibits
	expect always-on redis HGET settings scooter.usb0-policy

	during 'going back'
	try 0 '*' stop
	pass 10
	expect 'usb0 up usb0 down' others
	expect_stock

	during 'with no trial, to show that the stand-in does suspend'
	redis HSET battery:0 present false state unknown
	redis PUBLISH battery:0 state
	pass 75
	expect '* suspend' others
}

recovers_from_a_redis_that_freezes_on_the_way_back() {
	stock_image
	try 0 '*' start
	# shellcheck disable=SC2016 # the hook expands it
	before stop $OURS 'kill -STOP "$(cat /run/redis.pid)"'
	try 1 '*may stay in Redis*is started.*still kept awake*' stop
	rm /run/units/before-*
	signal_redis CONT
	expect active output systemctl is-active $OLD
	expect always-on redis HGET settings scooter.usb0-policy
	pass 40
	expect_stock
}

# puts_the_usb_policy_back [POLICY]
puts_the_usb_policy_back() {
	stock_image
	redis HDEL settings scooter.usb0-policy
	[ $# = 0 ] || redis HSET settings scooter.usb0-policy "$1"
	redis HSET power:inhibits update '{"type":"block"}'
	before stop $OLD 'redis-cli HGET settings scooter.usb0-policy >/run/policy; false'
	try 1 '*is started.' start
	expect always-on first_line /run/policy
	expect 1 redis HDEL power:inhibits update
	expect_stock "${1-}"
}

is_ready_only_once_the_pack_is_off() {
	stock_image_with_a_live_pack
	"$TRY" start >/run/said &
	pass 10
	expect live contacts 0
	try 1 '*another try-on-stock is at work*' stop
	wait $!
	expect dead contacts 0
	expect '*Every pack is off*may still let you set off*in 15 minutes*' output cat /run/said
	expect_not '*ON*' commands 0
	expect_not '*OFF*' commands 0
}

gives_a_live_pack_back_to_a_ride() {
	stock_image_with_a_live_pack
	"$TRY" start >/run/said 2>&1 &
	pass 10
	expect unu-battery-stock driver 0-002b
	vehicle ready-to-drive
	pass 8
	expect_stock
	expect live contacts 0
	expect "*'ready-to-drive'*is started." output cat /run/said
}

rolls_back_if_a_pack_stays_on() {
	sim 0 timeout_ms 600000
	stock_image_with_a_live_pack
	try 1 '*may still be LIVE*is started.' start
	expect_stock
}

waits_out_a_pack_that_it_cannot_find() {
	local began

	stock_image
	remove 0
	now_ms
	began=$REPLY
	try 0 '*slot 0 looks empty*order of the slots is unchecked*' start
	now_ms
	expect_between 75000 95000 $((REPLY - began)) 'ms until it was ready'

	during 'the pack turns up in the other slot'
	redis HGET battery:0 serial-number
	pack 1 serial="$REPLY"
	insert 1
	await 70 1 supply 1 present
	try 1 '*CROSSED*slots are crossed*' daemon
}

does_not_switch_crossed_slots() {
	insert 1
	stock_image
	redis RENAME battery:0 other
	redis RENAME battery:1 battery:0
	redis RENAME other battery:1
	try 0 '*Battery 0 is CROSSED*Battery 1 is CROSSED*slots are crossed.' start
	try 1 '*slots are crossed*' daemon
	try 1 '*slots are crossed*' daemon --only
	expect_status 3 systemctl is-active $OURS
	expect ARRIVE commands 0
	expect ARRIVE commands 1
}

reports_what_differs() {
	# shellcheck disable=SC2016 # it must stay text
	pack 0 serial='$(>/run/ran) *\\\001'
	insert 1
	stock_image
	# shellcheck disable=SC2016 # so must this
	redis HSET battery:0 voltage 40000 charge 'x[$(>/run/ran)]'
	redis HSET battery:1 serial-number T-UNU22031500777
	try 0 '*0 agrees*voltage DIFFERS*40000 mV*charge could not be*1 DIFFERS*another serial*' start
	[ ! -e /run/ran ] || fail 'text was run'
	expect '*trial: Battery 0 agrees*voltage DIFFERS*40000 mV*trial: Ready*' \
		output batteryctl report -
	expect_not '*T-UNU*' value "$REPLY"
}

# A getter for the daemon's command line
daemon_command() {
	first_line /run/units/$OURS
	output xargs -0 <"/proc/$REPLY/cmdline"
}

takes_the_flags_over() {
	echo '-device0 /dev/pn5xx_i2c1 -device1=/dev/pn5xx_i2c0 -log 2' >/run/units/flags
	insert 1
	stock_image
	try 0 '*Battery 0 agrees: slot 1*Battery 1 agrees: slot 0*' start
	try 1 '*would cross the slots; add -device0 /dev/pn5xx_i2c1*' daemon --only
	try 1 '*would cross the slots*' daemon -device0=/dev/pn5xx_i2c0 -device1=/dev/pn5xx_i2c1
	try 0 '*' daemon -log 4
	expect '*service -device0 /dev/pn5xx_i2c1 -device1=/dev/pn5xx_i2c0 -log 2 -log 4' daemon_command
	await 10 live contacts 1
	expect dead contacts 0
}

can_leave_out_a_flag_that_it_lacks() {
	echo -newer-flag >/run/units/flags
	stock_image
	try 0 '*' start
	try 1 '*-newer-flag*"daemon --only"*did not start*' daemon
	try 0 '*' daemon --only -log 4
	expect '*service -log 4' daemon_command
}

lasts_as_long_as_the_daemon_and_the_ride() {
	stock_image
	try 0 '*' start
	try 0 '*flags: none*' daemon
	try 1 '*no time limit*' extend
	pass 160
	expect live contacts 0

	during 'a ride begins as the daemon is stopped'
	clear_log 0
	before stop $OURS 'redis-cli HSET vehicle state ready-to-drive'
	try 1 '*running again*' stop
	rm /run/units/before-*
	pass 20
	expect true field 0 present

	during 'the daemon is gone in the ride'
	sim 0 load_ma 10000
	systemctl stop $OURS
	pass 160
	expect unu-battery-stock driver 0-002b
	expect live contacts 0
	expect_not '*OFF*' commands 0

	vehicle parked
	pass 40
	expect_stock
}

run_case without_the_parameter_no_stock_node_is_touched
run_case the_parameter_takes_only_what_it_names
run_case reads_then_switches_then_goes_back
run_case goes_back_twice rising /dev/pn5xx_i2c6
run_case goes_back_twice lowest /dev/pn5xx_i2c1
run_case reboots_rather_than_start_the_old_service_on_the_wrong_reader
run_case resets_the_board_if_the_driver_hangs
run_case refuses_unless_the_vehicle_is_known_to_rest
run_case bad_use_changes_nothing
run_case rolls_back_if_the_old_service_will_not_stop
run_case rolls_back_if_the_vehicle_sets_off_meanwhile
run_case rolls_back_if_a_reader_is_still_open
run_case rolls_back_if_a_reader_cannot_be_taken
run_case rolls_back_without_a_guard
run_case rolls_back_if_a_pack_stays_on
run_case survives_a_dropped_connection_and_goes_back_by_itself
run_case goes_back_at_once_if_start_is_killed
run_case stays_awake_and_reachable_in_stand_by
run_case recovers_from_a_redis_that_freezes_on_the_way_back
run_case puts_the_usb_policy_back
run_case puts_the_usb_policy_back always-on
run_case is_ready_only_once_the_pack_is_off
run_case gives_a_live_pack_back_to_a_ride
run_case waits_out_a_pack_that_it_cannot_find
run_case does_not_switch_crossed_slots
run_case reports_what_differs
run_case takes_the_flags_over
run_case can_leave_out_a_flag_that_it_lacks
run_case lasts_as_long_as_the_daemon_and_the_ride
