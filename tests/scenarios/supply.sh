# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# vm: --add uapi/sysfs-class-power-unu-battery
# The values that the power supply works out itself, and its files against their documentation.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-netlink.sh
. /tmp/lib-netlink.sh

SUPPLY=/sys/class/power_supply/unu-battery-0

# a_pack_with NAME=VALUE...: a pack that has had these values from the start
a_pack_with() {
	during "$*"
	remove 0
	expect_status 0 unu-request disable slot=0
	expect_status 0 unu-request release slot=0
	pack 0 "$@"
	insert_pack
}

expect_no_data() {
	for file; do
		expect_status 1 cat "$SUPPLY/$file"
		expect '*No data available' value "$REPLY"
	done
}

temp_is_the_hottest_sensor() {
	for sensor in 0 1 2 3; do
		a_pack_with temp0=22 temp1=22 temp2=22 temp3=22 temp$sensor=70
		expect 700 supply 0 temp
		expect 70000 first_line $SUPPLY/hwmon*/temp1_input
	done
	a_pack_with temp0=-9 temp1=-3 temp2=-5 temp3=-12
	expect -30 supply 0 temp
}

# An int holds 2147 Wh in microwatt-hours, which is 42273 mAh.
energy_is_charge_at_the_nominal_voltage_and_never_overflows() {
	a_pack_with remaining=13612 full=33000
	expect 691489600 supply 0 energy_now
	expect 1676400000 supply 0 energy_full
	expect 1778000000 supply 0 energy_full_design

	a_pack_with remaining=42273 full=42273
	expect 2147468400 supply 0 energy_now
	expect 2147468400 supply 0 energy_full

	for charges in 'remaining=13612 full=42274' 'remaining=42274 full=42273'; do
		# shellcheck disable=SC2086 # several words
		a_pack_with $charges
		expect_no_data energy_now energy_full
		expect '*POWER_SUPPLY_CHARGE_FULL=4227?000*' output cat $SUPPLY/uevent
	done
}

the_state_of_health_ends_at_100() {
	for row in 87:87 104:100; do
		a_pack_with health=${row%:*}
		expect ${row#*:} supply 0 state_of_health
	done
}

a_pack_is_present_from_its_first_frame_that_is_no_glitch() {
	a_pack_with voltage=0
	expect 0 supply 0 present
	pack 0 voltage=51000
	await 5 1 supply 0 present
	expect 41 supply 0 capacity
	expect T-UNU21060400010 supply 0 serial_number
}

# A first frame gives nothing to compare with, so a running pack's current may have wrapped.
a_current_in_doubt_gives_no_status() {
	a_pack_with state=active current=25536
	expect Unknown supply 0 status
	expect_no_data current_now
	expect 51104000 supply 0 voltage_now
	expect 300 supply 0 temp
}

a_frozen_frame_gives_no_readings() {
	a_pack_with current=-15000
	pass 65
	expect 1 supply 0 present
	expect Unknown supply 0 status
	expect_no_data current_now voltage_now temp temp_sensor0 temp_sensor3
}

# The class puts each of its own files into the uevent.
private_files() {
	for path in "$SUPPLY"/*; do
		file=${path##*/}
		if [ -f "$path" ] && [ "$file" != uevent ]; then
			grep -qi "^POWER_SUPPLY_$file=" $SUPPLY/uevent || echo "$file"
		fi
	done
}

the_abi_file_lists_exactly_the_private_files() {
	insert_pack
	documented=$(sed -n 's|^What:.*/unu-battery-<slot>/||p' /tmp/sysfs-class-power-unu-battery | sort)
	expect "$documented" output private_files
}

# The class looks there for the properties of power-supply.yaml.
the_supply_has_its_readers_node() {
	output readlink -f $SUPPLY/device/of_node
	expect "$REPLY" output readlink -f $SUPPLY/of_node
}

run_case temp_is_the_hottest_sensor
run_case energy_is_charge_at_the_nominal_voltage_and_never_overflows
run_case the_state_of_health_ends_at_100
run_case a_pack_is_present_from_its_first_frame_that_is_no_glitch
run_case a_current_in_doubt_gives_no_status
run_case a_frozen_frame_gives_no_readings
run_case the_abi_file_lists_exactly_the_private_files
run_case the_supply_has_its_readers_node
