#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# The guest's half of tests/vm/sim/check, with the transcripts in /tmp.

# shellcheck source=tests/cases.sh
. /tmp/cases.sh

SIM=/sys/kernel/debug/unu_battery_sim
I2C=/sys/bus/i2c

reload() {
	rmmod unu_battery_sim
	modprobe unu_battery_sim
}

play() {
	reload
	cd $SIM/slot0
	for chip in /sys/bus/platform/devices/battery-sim-0/gpiochip*; do
		nci-play /dev/i2c-0 0x2b "/dev/${chip##*/}" "$1" /tmp/*.nci
	done
}

counter() {
	output sed -n "s/^$1 //p" $SIM/slot1/stats
}

# This goes last and leaves nxp-nci bound: its remove() takes its locks in the wrong order.
mainline_driver() {
	reload
	modprobe nxp-nci_i2c
	echo 1-0028 >$I2C/drivers/nxp-nci_i2c/bind
	echo 1 >$SIM/slot1/present
	expect a0c7d8ff021c2c35e88000001e1e6400 output nfc-read
	expect 0 counter violations

	# It asked for a level trigger, so one long high interrupts it again and again.
	sleep 1
	counter interrupts
	before=$REPLY
	echo 5000 >$SIM/slot1/stale_irq_us
	echo 600701a1 >$SIM/slot1/inject
	sleep 1
	counter interrupts
	expect_between 2 60 $((REPLY - before)) "interrupts for one packet"
}

echo 0 >$I2C/drivers_autoprobe
for driver in "$I2C"/devices/*-*/driver; do
	device=${driver%/driver}
	[ ! -e "$driver" ] || echo "${device##*/}" >"$driver/unbind"
done

sed -n 's/^test //p' /tmp/*.nci >/tmp/names
while read -r name; do
	# shellcheck disable=SC2254 # CASE is a pattern, here for the test's name
	case $name in
	$CASE) CASE=play run_case play "$name" ;;
	esac
done </tmp/names
run_case mainline_driver
