#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Runs in the guest, with the transcripts in /tmp. Prints TAP.

SIM=/sys/kernel/debug/unu_battery_sim
I2C=/sys/bus/i2c
count=0 failed=0

# report NAME COMMAND...
report() {
	name=$1
	shift
	count=$((count + 1))
	if ("$@") >/tmp/output 2>&1; then
		echo "ok $count - $name"
	else
		failed=$((failed + 1))
		echo "not ok $count - $name"
		sed 's/^/# /' /tmp/output
	fi
}

# A module as it is at boot, with no host on its readers.
reload() {
	for driver in "$I2C"/devices/*-*/driver; do
		device=${driver%/driver}
		[ ! -e "$driver" ] || echo "${device##*/}" >"$driver/unbind"
	done
	rmmod unu_battery_sim && modprobe unu_battery_sim
}

play() {
	reload && cd $SIM/slot0 || return
	set -- "$1" "$I2C"/devices/*-002b
	bus=${2##*/}
	set -- "$1" "$(readlink -f "$2")"/../../gpiochip*
	nci-play "/dev/i2c-${bus%-*}" 0x2b "/dev/${2##*/}" "$1" /tmp/*.nci
}

counter() {
	sed -n "s/^$1 //p" $SIM/slot1/stats
}

expect() {
	test "$@" || { echo "expected $*" && return 1; }
}

# nxp_reads STALE-IRQ-US
nxp_reads() {
	reload && modprobe nxp-nci_i2c && echo 1-0028 >$I2C/drivers/nxp-nci_i2c/bind || return
	echo 1 >$SIM/slot1/present
	echo "$1" >$SIM/slot1/stale_irq_us
	expect "$(nfc-read)" = a0c7d8ff021c2c35e88000001e1e6400 &&
		expect "$(counter violations)" = 0
}

# An edge trigger would give at most one interrupt a packet.
level_fires_again() {
	nxp_reads 2000 && expect "$(counter interrupts)" -gt "$(counter packets)"
}

echo 0 >$I2C/drivers_autoprobe
sed -n 's/^test //p' /tmp/*.nci >/tmp/names
while read -r test; do
	report "$test" play "$test"
done </tmp/names
report "mainline's nxp-nci reads a pack" nxp_reads 17
report "a level interrupt fires again while the line is high" level_fires_again
echo "1..$count"
[ $failed = 0 ]
