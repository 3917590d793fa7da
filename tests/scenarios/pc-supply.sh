# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# vm: --machine pc --kernel 6.12
# slow: the pc runs in real time
# The power supplies as udev, lm-sensors and upower see them. Only one case runs the daemon.
# shellcheck source=tests/scenarios/lib/lib-pc.sh
. /tmp/lib-pc.sh

UPOWER_DEVICES=/org/freedesktop/UPower/devices
# upower waits 20 s before it acts on an empty battery.
UPOWER_GRACE=25
ONE_PERCENT='remaining=330 low=1 current=-5000'

# read_now SLOT NAME=VALUE...: changes the pack, and returns once the driver has read it.
read_now() {
	supply "$1" voltage_now
	voltage=$((REPLY / 1000 - 1))
	pack "$@" voltage=$voltage
	unu-request refresh "slot=$1" >/dev/null
	eventually ${voltage}000 supply "$1" voltage_now
}

arrive() {
	insert "$1"
	eventually 1 supply "$1" present
}

# The driver notices a removal at its next read.
leave() {
	remove "$1"
	unu-request refresh "slot=$1" >/dev/null
	eventually 0 supply "$1" present
}

runs_on_linux_6_12() {
	expect '6.12.*' output uname -r
	pack_reaches_redis
}

# events PROPERTY: a getter for its value in each change event that udev has passed on
events() {
	REPLY=$(awk -F = -v key="POWER_SUPPLY_$1" '/^UDEV +\[/ { change = / change / }
		change && $1 == key { printf "%s%s", gap, $2; gap = " " }' /run/events)
}

udev_hears_of_changes_that_matter_and_no_others() {
	udevadm settle
	udevadm monitor --udev --property --subsystem-match=power_supply >/run/events 7>&- 8>&- &
	wait_until $PATIENCE grep -qs '^UDEV - ' /run/events
	arrive 0
	eventually 41 events CAPACITY
	expect unu-battery-0 events NAME
	expect T-UNU21060400010 events SERIAL_NUMBER
	expect 51104000 events VOLTAGE_NOW

	read_now 0
	read_now 0 current=-900 temp0=31
	read_now 0 remaining=13200
	eventually '*40' events CAPACITY
	expect '41 40' events CAPACITY

	read_now 0 current=2000
	read_now 0 faults=1
	leave 0
	eventually '*0' events PRESENT
	expect '1 1 1 1 0' events PRESENT
	expect 'Discharging Discharging Charging Charging' events STATUS
	expect 'Good Good Good Overheat' events HEALTH
}

sensors_reads_hwmon() {
	arrive 0
	output sensors -u 'unu_battery_0-*'
	reading=$REPLY
	for line in 'in0_input: 51.104' 'curr1_input: -0.040' 'temp1_input: 30.000'; do
		expect "*$line*" value "$reading"
	done
	# An empty slot is listed, with no made-up figures.
	expect 'unu_battery_1-*in0:*N/A*' output sensors 'unu_battery_1-*'
}

# upower_says DEVICE FIELD: a getter. DEVICE is a slot, or DisplayDevice for the sum of all.
upower_says() {
	local device=$1

	[ "$1" = DisplayDevice ] || device=battery_unu_battery_$1
	REPLY=$(upower -i "$UPOWER_DEVICES/$device" | sed -n "s/^ *$2: *//p")
}

start_upower() {
	at_end systemctl stop upower
	systemctl restart upower
	eventually '*battery_unu_battery_0*' output upower -e
	eventually '*battery_unu_battery_1*' output upower -e
}

# Lets logind accept a request to power off, and notes it in place of carrying it out.
catch_power_off() {
	cat >/run/systemd/system/poweroff.target <<-EOF
		[Unit]
		Wants=note-power-off.service
	EOF
	cat >/run/systemd/system/note-power-off.service <<-EOF
		[Service]
		ExecStart=touch /run/powered-off
	EOF
	systemctl daemon-reload
}

use_system_scope() {
	at_end 'rmmod unu_battery; modprobe unu_battery'
	rmmod unu_battery
	modprobe unu_battery system_scope=1
	eventually System supply 1 scope
}

upower_lists_the_packs_and_follows_a_swap() {
	arrive 0
	start_upower
	eventually 41% upower_says 0 percentage
	expect discharging upower_says 0 state
	expect 'Scooter battery' upower_says 0 model
	expect T-UNU21060400010 upower_says 0 serial
	expect no upower_says 0 'power supply'
	expect unknown upower_says 1 state

	leave 0
	eventually unknown upower_says 0 state
	expect '*should be ignored*' upower_says 0 percentage
	another_pack 0 remaining=29700
	arrive 0
	arrive 1
	eventually 90% upower_says 0 percentage
	expect discharging upower_says 0 state
	eventually 41% upower_says 1 percentage
}

# upower settles on a scope when it first sees the slot, so it must do so while that is empty.
upower_leaves_the_machine_on_at_one_percent() {
	catch_power_off
	start_upower
	# shellcheck disable=SC2086 # several words
	pack 0 $ONE_PERCENT
	arrive 0
	eventually 1% upower_says 0 percentage
	! poll $UPOWER_GRACE test -e /run/powered-off || fail "upower shut the machine down"
	expect none upower_says DisplayDevice warning-level
}

upower_shows_everything_with_system_scope() {
	use_system_scope
	arrive 0
	start_upower
	eventually yes upower_says 0 'power supply'
	expect '51.104 V' upower_says 0 voltage
	expect '691.49 Wh' upower_says 0 energy
	expect '1676.4 Wh' upower_says 0 energy-full
	expect '1778 Wh' upower_says 0 energy-full-design
	expect 41% upower_says 0 percentage
	# upower multiplies the 40 mA by voltage_max_design.
	expect '2.328 W' upower_says 0 energy-rate
	expect '30 degrees C' upower_says 0 temperature
	expect 87 upower_says 0 charge-cycles
	eventually no upower_says 1 present

	leave 0
	eventually no upower_says 0 present
	another_pack 0 remaining=29700
	arrive 0
	eventually T-UNU22031500777 upower_says 0 serial
	eventually 90% upower_says 0 percentage
	expect '1508.76 Wh' upower_says 0 energy
}

# This shows that a shutdown would be caught. It comes last, as logind then awaits the end.
upower_shuts_down_at_one_percent_with_system_scope() {
	catch_power_off
	use_system_scope
	# shellcheck disable=SC2086 # several words
	pack 0 $ONE_PERCENT
	arrive 0
	start_upower
	wait_until $PATIENCE test -e /run/powered-off
}

run_case runs_on_linux_6_12
run_case udev_hears_of_changes_that_matter_and_no_others
run_case sensors_reads_hwmon
run_case upower_lists_the_packs_and_follows_a_swap
run_case upower_leaves_the_machine_on_at_one_percent
run_case upower_shows_everything_with_system_scope
run_case upower_shuts_down_at_one_percent_with_system_scope
