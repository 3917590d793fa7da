# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# For tests/install: a pc without the project, whose cases are the steps of one story.

# shellcheck source=tests/scenarios/lib/lib-pc.sh
. /tmp/lib-pc.sh

RELEASE=$(uname -r)

# A user's shell has none of the rig's commands.
as_user() {
	env -i PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin HOME=/root "$@"
}

# The root is an overlay on a disk that never had the project, so this finds all that is new.
leftovers() {
	output find /etc /usr /var/lib/dkms /var/lib/systemd -xdev \
		\( -name '*unu[-_]battery*' -o -name 'battery-*' -o -name 'batteryctl*' \) \
		! -name 'unu_battery_sim.ko'
}

machine_starts_without_the_project() {
	expect '' leftovers
	expect_status 1 modprobe unu_battery
}

dkms_built_it_here_without_warnings() {
	expect "unu-battery/*, $RELEASE, x86_64: installed" output dkms status
	expect "/lib/modules/$RELEASE/updates/dkms/unu_battery.ko*" output modinfo -n unu_battery
	output cat /var/lib/dkms/unu-battery/kernel-"$RELEASE"-x86_64/log/make.log
	log=$REPLY
	expect '*CC \[M\]*/kernel/main.o*' value "$log"
	expect_not '*[Ww]arning*' value "$log"
}

# Each case plugs the readers in anew, and nothing else asks for the module.
udev_loads_the_module() {
	wait_until $PATIENCE test -e /sys/class/power_supply/unu-battery-1
	expect 0 supply 0 present
}

nothing_is_left() {
	expect '' leftovers
	expect '' output dkms status
	expect not-found unit LoadState
	expect inactive unit ActiveState
	rmmod unu_battery
	expect_status 1 modprobe unu_battery
}
