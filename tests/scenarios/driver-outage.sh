# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# vm: --kernel module
# The driver comes late, is reloaded, or loses a reader; and its parameter timeout_s.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-outage.sh
. /tmp/lib-outage.sh
# shellcheck source=tests/scenarios/lib/lib-netlink.sh
. /tmp/lib-netlink.sh
# shellcheck source=tests/scenarios/lib/lib-stories.sh
. /tmp/lib-stories.sh

READERS=/sys/bus/i2c/drivers/unu-battery

reload() {
	rmmod unu_battery
	modprobe unu_battery
}

loaded_after_the_daemon() {
	rmmod unu_battery
	start_with_pack parked closed
	expect_absent 0
	expect '' faults 0
	expect 1 logged 'not loaded'
	pass 27
	expect 35 faults 0
	expect 35 faults 1

	modprobe unu_battery
	await 3 active field 0 state
	expect '35 -35' fault_events 0
	expect '35 -35' fault_events 1
}

reloaded_while_parked() {
	start_parked
	rmmod unu_battery
	seatbox open
	modprobe unu_battery
	await 2 dead contacts 0

	rmmod unu_battery
	another_pack 0 voltage=53000
	seatbox closed
	modprobe unu_battery
	await 1 53000 field 0 voltage
	await 3 active field 0 state
}

# reloaded_mid_ride LATCH: just before a beat, where the gap is longest
reloaded_mid_ride() {
	start_riding
	seatbox "$1"
	record_redis
	mark
	pass 5
	reload
	pass 70
	expect_unbroken 0 20000
	expect_no_flicker 0
}

# expect_both_outlast_a_reload: the readings change, as they do under load.
expect_both_outlast_a_reload() {
	mark
	pack 1 voltage=49000
	reload
	pass 2
	stir 0
	stir 1
	pass 70
	expect_unbroken 0 20000
	expect_unbroken 1 20000
}

reloaded_mid_ride_with_two_packs() {
	start_dual
	vehicle ready-to-drive
	record_redis
	expect_both_outlast_a_reload
	expect_no_flicker 0
	expect_no_flicker 1
}

reloaded_mid_ride_with_a_disabled_slot_still_running() {
	start_dual
	vehicle ready-to-drive
	stop_daemon
	start_daemon -disable-battery1
	pass 2
	expect_both_outlast_a_reload

	vehicle parked
	await 3 dead contacts 1
	await 3 off control 1 chip_state
	expect_absent 1
	expect live contacts 0
}

# Returns within 2 ms of the start of a transaction with the tag.
await_transaction() {
	local tries=1000

	until is tag-active control 0 chip_state; do
		[ $((tries -= 1)) -gt 0 ] || fail 'the tag was never activated'
		pause_ms 2
	done
}

# A newly bound reader reads its pack at once, which takes some 40 ms. The readers, who never
# sleep, run only from then until the next bind.
unbound_in_mid_transaction_while_being_read() {
	local reader offset way answered gone

	start_riding
	record_redis
	batteryctl trace --slot 0 >/dev/null 7>&- 8>&- &
	read-driver >/run/ways 7>&- 8>&- &
	reader=$!
	pause_ms 300
	kill -STOP $reader
	mark
	echo 0-002b >$READERS/unbind
	echo 0-002b >$READERS/bind
	for offset in 0 2 4 7 10 14 18 23 28 34; do
		await_transaction
		kill -CONT $reader
		pause_ms $offset
		echo 0-002b >$READERS/unbind
		expect off control 0 chip_state
		pause_ms 10
		echo 0-002b >$READERS/bind
		kill -STOP $reader
	done
	kill $reader
	kill -CONT $reader
	wait $reader || fail 'a reader met an error'

	expect 5 output grep -c . /run/ways
	while read -r way answered gone; do
		[ "$answered" -gt 0 ] && [ "$gone" -gt 0 ] && continue
		fail "$way: the slot answered $answered times, and was gone $gone times"
	done </run/ways
	stir 0
	pass 25
	expect_unbroken 0 20000
	expect_no_flicker 0
}

# The driver has been loaded for longer than the time-out, so slot 1 shows what a blank memory gives.
a_slot_remembers_its_live_pack_when_its_reader_comes_back_dead() {
	local reader on before

	pass 75
	insert_pack
	request 0 power=1 open=0 interval=10000 pack="$PACK" kind=$LONG
	pass 3
	expect live contacts 0
	last_time 0 ON
	on=$REPLY
	for reader in 0:0-002b 1:1-0028; do
		echo "${reader#*:}" >$READERS/unbind
		sim "${reader%:*}" wedge 2
		echo "${reader#*:}" >$READERS/bind
	done
	pass 5
	expect '* flags=0 *' output unu-request get slot=1
	expect_not '*on_age=*' value "$REPLY"
	expect_state flags=$MAY_BE_LIVE pack= request_power=
	expect '*ay be live*' output batteryctl status --slot 0
	expect_not '*ay be live*' output batteryctl status --slot 1

	now_ms
	before=$REPLY
	expect '* on_age=*' output unu-request get slot=0
	REPLY=${REPLY#* on_age=}
	expect_between $((before - on - SLACK)) $((before - on + SLACK)) "${REPLY%% *}" 'on_age'

	# The time-out runs from the last frame that said active.
	last_time 0 read
	heard=$REPLY
	pause_until $((heard + 74800))
	expect_state flags=$MAY_BE_LIVE
	pause_until $((heard + 77000 + SLACK))
	expect_state flags=0
}

# A new daemon has nothing but the driver's word for it.
so_a_pack_9_v_away_waits_for_the_time_out() {
	pass 75
	one_waits 57000 48000
	pass 100
	kill_daemon
	mark
	echo 0-002b >$READERS/unbind
	sim 0 wedge 2
	echo 0-002b >$READERS/bind
	start_daemon
	pass 63
	expect dead contacts 0
	expect_kept_off 1
	pass 17
	expect live contacts 1
}

an_unload_writes_the_off_that_is_owed() {
	both_run
	at_beat 0 500
	seatbox open
	pause_ms 100
	rmmod unu_battery
	expect 'OFF*' commands 0
	expect '*OFF*' commands 1
	modprobe unu_battery
}

the_time_out_is_44_to_600_s() {
	expect_state timeout=75000
	rmmod unu_battery
	for seconds in 0 43 601 -1 soon; do
		expect_status 1 modprobe unu_battery timeout_s=$seconds
		expect '*nvalid*' value "$REPLY"
		expect_status 1 test -e /sys/module/unu_battery
	done
	for seconds in 44 600; do
		modprobe unu_battery timeout_s=$seconds
		expect $seconds first_line /sys/module/unu_battery/parameters/timeout_s
		expect_state timeout=${seconds}000
		rmmod unu_battery
	done
}

a_pack_out_of_reach_may_be_live_for_the_time_out() {
	rmmod unu_battery
	modprobe unu_battery timeout_s=50
	insert_pack
	request 0 power=1 open=0 interval=10000 pack="$PACK" kind=$LONG
	pass 3
	sim 0 wedge 2
	last_time 0 read
	heard=$REPLY
	pause_until $((heard + 49800))
	expect_state flags=$MAY_BE_LIVE request_power=1
	pause_until $((heard + 52000 + SLACK))
	expect_state flags=0 request_power= dropped=$DROP_OFF
}

# With its slot gone, the driver does not tell of pack 0, so the daemon keeps the time.
the_daemon_learns_the_time_out() {
	rmmod unu_battery
	modprobe unu_battery timeout_s=100
	pack 1 voltage=48000
	insert 0
	await 5 1 supply 0 present
	insert 1
	start_parked -battery1-active
	mark
	echo 0-002b >$READERS/unbind
	pause_until $((MARK + 103000))
	first_time 1 ON
	expect_between 100400 $((100400 + 2 * SLACK)) $((REPLY - MARK)) 'ms to the other ON'
}

run_case loaded_after_the_daemon
run_case reloaded_while_parked
run_case reloaded_mid_ride closed
run_case reloaded_mid_ride open
run_case reloaded_mid_ride_with_two_packs
run_case reloaded_mid_ride_with_a_disabled_slot_still_running
run_case unbound_in_mid_transaction_while_being_read
run_case a_slot_remembers_its_live_pack_when_its_reader_comes_back_dead
run_case so_a_pack_9_v_away_waits_for_the_time_out
run_case an_unload_writes_the_off_that_is_owed
# These come last, as they leave the parameter changed.
run_case the_time_out_is_44_to_600_s
run_case a_pack_out_of_reach_may_be_live_for_the_time_out
run_case the_daemon_learns_the_time_out
