# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# From the bytes of a pack to the values in Redis and sysfs.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh

CAPTURED=a0c7d8ff021c2c35e88000001e1e6400

# expect_supply SLOT ATTRIBUTE=VALUE...
expect_supply() {
	slot=$1
	shift
	for pair; do
		expect "${pair#*=}" supply "$slot" "${pair%%=*}"
	done
}

# Changes pack 0 and waits for the open loop's next read.
shows() {
	pack 0 "$@"
	pause_ms $((2100 + 3 * SLACK))
}

# the_captured_block_arrives_and_leaves TAG-TYPE, in both slots
the_captured_block_arrives_and_leaves() {
	scooter parked open
	start_daemon
	pass 2
	mark
	for n in 0 1; do
		expect_absent $n
		expect "$CAPTURED*" control $n memory
		sim $n tag_type "$1"
		pack $n temp2=28 temp3=27 cycles=300
		insert $n
	done
	pass 12
	for n in 0 1; do
		expect 21 redis HLEN battery:$n
		expect_fields $n present=true state=idle voltage=51104 current=-40 charge=41 \
			remaining-capacity=13612 full-capacity=33000 fault-code=0 low-soc=false \
			state-of-health=100 fw-version=2.28 temperature:0=30 temperature:1=30 \
			temperature:2=28 temperature:3=27 temperature-state=ideal cycle-count=300 \
			serial-number=T-UNU2106040001$n manufacturing-date=2021-06-04 \
			sample:valid=true
		field $n sample:timestamp
		expect_between $((MARK + 9000)) $((MARK + 13000)) "$REPLY" sample:timestamp
		expect_supply $n present=1 status=Discharging health=Good technology=Li-ion \
			scope=Device capacity=41 capacity_level=Normal voltage_now=51104000 \
			voltage_min_design=50800000 voltage_max_design=58200000 current_now=-40000 \
			charge_now=13612000 charge_full=33000000 charge_full_design=35000000 \
			temp=300 cycle_count=300 manufacturer=unu 'model_name=?*' \
			serial_number=T-UNU2106040001$n manufacture_year=2021 manufacture_month=6 \
			manufacture_day=4 temp_sensor0=300 temp_sensor1=300 temp_sensor2=280 \
			temp_sensor3=270 pack_state=idle fault_mask=0x0000 state_of_health=100 \
			firmware_version=2.28
	done
	for n in 0 1; do
		remove $n
		pass 2
		expect_absent $n
		expect 0 supply $n present
	done
}

each_block_is_read_until_two_reads_agree() {
	# In stand-by no regular beat falls among the reads that are counted.
	start_with_pack stand-by closed
	pass 6
	for corrupt in 0:2 1:3 4:6; do
		mark
		sim 0 corrupt ${corrupt%:*}
		expect_status 0 unu-request read slot=0
		pass 2
		expect ${corrupt#*:} output grep -c ' 0300' $SIM/slot0/reads
		expect 2 output grep -c ' 0310' $SIM/slot0/reads
		expect 2 output grep -c ' 0320' $SIM/slot0/reads
	done
}

charge_is_rounded_to_nearest_and_at_most_100() {
	for row in 404/1000=40 405/1000=41 995/1000=100 34000/33000=100 60000/1=100 500/0=0; do
		full=${row#*/}
		shows remaining=${row%/*} full="${full%=*}"
		expect ${row#*=} field 0 charge
		expect ${row#*=} supply 0 capacity
	done
}

signed_values_and_states_are_as_reported() {
	sim 0 obey 0
	shows voltage=63000 current=-32768 temp0=-15 temp3=-50 cycles=65535 state=asleep \
		low=1 remaining=1000 full=33000
	expect_fields 0 voltage=63000 current=-32768 temperature:0=-15 temperature:3=-50 \
		cycle-count=65535 state=asleep low-soc=true
	shows current=2999
	shows current=3000 state=0x12345678
	expect_fields 0 present=true current=3000 state=unknown
	expect Charging supply 0 status
}

# temperatures T0 T1 T2 T3 STATE
temperatures() {
	shows temp0="$1" temp1="$2" temp2="$3" temp3="$4"
	expect "$5" field 0 temperature-state
}

the_first_sensor_out_of_range_sets_the_temperature_state() {
	temperatures 3 42 3 42 ideal
	temperatures 2 20 20 20 cold
	temperatures 20 43 20 20 hot
	temperatures 20 20 2 43 cold
	temperatures 20 20 43 2 hot
	temperatures 20 20 20 -5 cold
}

a_glitch_keeps_the_last_good_values() {
	for false_reading in 105 -40; do
		shows voltage=57800 current=-50 temp0=31 temp1=32 remaining=13612 temp2=29 temp3=29 \
			faults=0 low=0
		expect true field 0 sample:valid
		shows voltage=41000 current=900 temp0=$false_reading temp1=$false_reading \
			remaining=0 temp2=25 faults=0xffff low=1
		expect_fields 0 present=true sample:valid=false voltage=57800 current=-50 \
			temperature:0=31 temperature:1=32 temperature:2=29 temperature-state=ideal \
			remaining-capacity=13612 low-soc=false fault-code=0
		expect_supply 0 voltage_now=57800000 temp=320 health=Good
	done
	expect '' fault_events 0
	shows temp0=105 temp1=104 remaining=13612 faults=0 low=0
	expect_fields 0 sample:valid=true voltage=41000 temperature:0=105 temperature-state=hot
}

# believed LAST-GOOD EXTREME VALID
believed() {
	shows temp0=20 temp1="$1"
	shows temp0="$2" temp1="$2"
	expect "$3" field 0 sample:valid
}

an_extreme_reading_is_believed_after_a_frame_that_was_near_it() {
	believed 79 105 false
	believed 80 105 true
	expect_fields 0 temperature:0=105 temperature-state=hot
	believed -19 -40 false
	believed -20 -40 true
	expect_fields 0 temperature:0=-40 temperature-state=cold
}

a_frame_older_than_60_s_does_not_vouch_for_an_extreme_reading() {
	pack 1 temp0=85
	insert 1
	start_with_pack parked closed -off-update-time 75
	pass 10
	expect true field 1 sample:valid
	pack 1 temp0=105 temp1=105
	pass 75
	expect_fields 1 sample:valid=false temperature:0=85
}

with_no_good_frame_of_this_pack_no_value_is_shown() {
	remove 0
	pass 2
	another_pack 0 voltage=21000 temp0=105 temp1=105 temp2=20 temp3=20
	insert 0
	pass 1
	expect_fields 0 present=true sample:valid=false voltage=0 current=0 temperature:0=0 \
		temperature:2=0 charge=0 temperature-state=unknown serial-number=T-UNU22031500777
	shows voltage=51000 temp0=20 temp1=20 temp3=1
	expect cold field 0 temperature-state
}

# A pack that gets OFF does not change by itself. Returns a second after it was found.
find_inactive_pack() {
	scooter parked closed
	start_daemon
	pass 2
	mark
	insert 1
	await 4 1 supply 1 present
	first_time 1 read
	found=$REPLY
	pause_until $((found + 1500))
}

an_unconfirmed_tag_is_read_every_3_s_for_9_s() {
	find_inactive_pack
	pause_until $((found + 8500))
	expect false field 1 sample:valid
	pause_until $((found + 60000))
	expect true field 1 sample:valid
	times_of 1 read
	before=$found
	for time in $REPLY; do
		expect_between 0 $((3000 + SLACK)) $((time - before)) 'ms between two reads'
		before=$time
	done
	expect_between $((9000 - SLACK)) $((10000 + SLACK)) $((before - found)) 'ms of reading'
}

a_changed_value_confirms_a_tag_and_ends_the_extra_reads() {
	find_inactive_pack
	expect false field 1 sample:valid
	pack 1 temp3=28
	pass 3
	expect true field 1 sample:valid
	mark
	pass 10
	expect '' times_of 1 read
}

# The tag is refreshed between the first block and the second. The next read is 3 s after the first.
a_frame_that_is_half_old_confirms_nothing() {
	find_inactive_pack
	pack 1 remaining=12210 temp3=28
	old_frame 1 18 remaining=13612
	mark
	pause_until $((found + 4500))
	expect_fields 1 charge=37 sample:valid=true
	expect 4 output grep -c ' 0300' $SIM/slot1/reads
	expect 3 output grep -c ' 0320' $SIM/slot1/reads
}

an_old_frame_is_published_as_not_valid_until_the_fresh_one_comes() {
	pack 1 remaining=12210
	old_frame 1 5700 remaining=26070
	find_inactive_pack
	pause_until $((found + 5500))
	expect_fields 1 charge=79 sample:valid=false
	pause_until $((found + 7500))
	expect_fields 1 charge=37 sample:valid=true
}

only_printable_ascii_gets_out_of_a_serial_or_a_date() {
	pack 0 'serial=A\nB\r\033[2J\0177\0377%s%n\01Z' 'date=20\n1\03300\0377'
	start_with_pack parked open -log 4
	serial='A[?]B[?][?][[]2J[?][?]%s%n[?]Z'
	expect_fields 0 present=true "serial-number=$serial" manufacturing-date=
	expect "$serial" supply 0 serial_number
	expect_not 0 logged "$serial"
	dmesg | tr -d '\t' >/run/dmesg
	batteryctl status >/run/status
	expect_status 1 grep '[^ -~]' $DAEMON_LOG /run/status /run/dmesg \
		/sys/class/power_supply/unu-battery-0/uevent
}

values_under_an_open_seatbox() {
	start_with_pack parked open
	step charge_is_rounded_to_nearest_and_at_most_100
	step the_first_sensor_out_of_range_sets_the_temperature_state
	step a_glitch_keeps_the_last_good_values
	step an_extreme_reading_is_believed_after_a_frame_that_was_near_it
	step with_no_good_frame_of_this_pack_no_value_is_shown
	step signed_values_and_states_are_as_reported
}

run_case values_under_an_open_seatbox
run_case the_captured_block_arrives_and_leaves 2
run_case the_captured_block_arrives_and_leaves 4
run_case each_block_is_read_until_two_reads_agree
run_case a_frame_older_than_60_s_does_not_vouch_for_an_extreme_reading
run_case an_unconfirmed_tag_is_read_every_3_s_for_9_s
run_case a_changed_value_confirms_a_tag_and_ends_the_extra_reads
run_case a_frame_that_is_half_old_confirms_nothing
run_case an_old_frame_is_published_as_not_valid_until_the_fresh_one_comes
run_case only_printable_ascii_gets_out_of_a_serial_or_a_date
