# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# vm: --machine pc --module tests/vm/vendor
# slow: the pc runs in real time
# The installed udev rule and drop-in, on the nodes of a stand-in for the vendor's NFC driver.
# shellcheck source=tests/scenarios/lib/lib-pc.sh
. /tmp/lib-pc.sh

# The stock readers' addresses are free on the other slot's bus.
BUS0=$(readlink -f /sys/bus/i2c/drivers/unu-battery/*-0028/..)
BUS1=$(readlink -f /sys/bus/i2c/drivers/unu-battery/*-002b/..)
BATTERY0=${BUS0##*-}-002b BATTERY1=${BUS1##*-}-0028 KEYCARD=${BUS1##*-}-0029
VENDOR=/sys/bus/i2c/drivers/pn544

before_case() {
	: >$DAEMON_LOG
	: >/run/at-end
}

# boot PARENT READER...: the vendor's driver finds these readers, in this order.
boot() {
	local parent=$1 reader bus

	shift
	for reader; do
		bus=/sys/bus/i2c/devices/i2c-${reader%-*}
		echo "pn547 0x${reader#*-}" >"$bus/new_device"
		at_end "echo 0x${reader#*-} >$bus/delete_device"
	done
	modprobe vendor_nfc parent="$parent"
	at_end 'rmmod vendor_nfc; udevadm settle'
	udevadm settle
}

# A getter for the nodes that udev has given a link.
linked() {
	local node

	REPLY=
	udevadm settle
	for node in /sys/class/misc/pn5xx_i2c*; do
		[ -z "$(udevadm info -q symlink "$node")" ] || REPLY=$REPLY${node##*/}
	done
}

keeps_the_name_without_the_battery_readers() {
	boot "$1" "$KEYCARD"
	expect pn5xx_i2c0 linked
	expect "$KEYCARD" first_line /dev/pn5xx_i2c2
	eventually plugged output systemctl show --value -p SubState dev-pn5xx_i2c2.device
	udevadm trigger --settle --action=change --subsystem-match=misc
	expect "$KEYCARD" first_line /dev/pn5xx_i2c2

	echo "$KEYCARD" >$VENDOR/unbind
	udevadm settle
	[ ! -L /dev/pn5xx_i2c2 ] || fail 'the link outlived the reader'
}

leaves_a_stock_image_alone_also_through_a_trial() {
	boot "$1" "$BATTERY0" "$BATTERY1" "$KEYCARD"
	expect '' linked
	for verb in unbind bind; do
		echo "$BATTERY0" >$VENDOR/$verb
		echo "$BATTERY1" >$VENDOR/$verb
		udevadm trigger --action=add --subsystem-match=misc
		expect '' linked
		expect "$KEYCARD" first_line /dev/pn5xx_i2c2
	done
}

never_links_a_battery_reader() {
	boot "$1" "$BATTERY0"
	expect "$BATTERY0" first_line /dev/pn5xx_i2c0
	expect '' linked
}

# beside_one_battery_reader PARENT LINKED
beside_one_battery_reader() {
	boot "$1" "$BATTERY1" "$KEYCARD"
	expect "$KEYCARD" first_line /dev/pn5xx_i2c1
	expect "${2-}" linked
}

# service_waits_for_the_name READER...: it opens the device once, as older versions do.
service_waits_for_the_name() {
	local unit=librescoot-keycard.service

	printf '%s\n' '[Service]' Type=oneshot RemainAfterExit=yes \
		'ExecStart=dd if=/dev/pn5xx_i2c2 of=/run/opened' >/run/systemd/system/$unit
	at_end "systemctl stop $unit; rm -f /run/systemd/system/$unit /run/opened"
	systemctl daemon-reload
	systemctl start --no-block $unit
	expect "*$unit*start*waiting*" output systemctl list-jobs $unit

	boot 0 "$@"
	eventually active output systemctl show --value -p ActiveState $unit
	expect "$KEYCARD" first_line /run/opened
}

for parent in 0 1; do
	run_case keeps_the_name_without_the_battery_readers $parent
	run_case leaves_a_stock_image_alone_also_through_a_trial $parent
	run_case never_links_a_battery_reader $parent
done
run_case beside_one_battery_reader 0
run_case beside_one_battery_reader 1 pn5xx_i2c1
run_case service_waits_for_the_name "$KEYCARD"
run_case service_waits_for_the_name "$BATTERY0" "$BATTERY1" "$KEYCARD"
