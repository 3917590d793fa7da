# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# vm: --add uapi/sysfs-class-power-unu-battery
# The values that the power supply works out itself, and its files against their documentation.
# shellcheck source=tests/scenario-lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenario-lib/lib-netlink.sh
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
		for file in energy_now energy_full; do
			expect_status 1 cat $SUPPLY/$file
			expect '*No data available' value "$REPLY"
		done
		expect '*POWER_SUPPLY_CHARGE_FULL=4227?000*' output cat $SUPPLY/uevent
	done
}

# The class puts each of its own files into the uevent.
private_files() {
	for path in "$SUPPLY"/*; do
		file=${path##*/}
		[ -f "$path" ] && [ "$file" != uevent ] || continue
		grep -qi "^POWER_SUPPLY_$file=" $SUPPLY/uevent || echo "$file"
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
run_case the_abi_file_lists_exactly_the_private_files
run_case the_supply_has_its_readers_node
