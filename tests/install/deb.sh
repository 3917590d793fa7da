# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# vm: --machine pc --kernel 6.1 --bare --timeout 3000
# The packages of "make deb", from installation through an upgrade to removal.
# shellcheck source=tests/scenarios/lib/lib-install.sh
. /tmp/lib-install.sh

packages_install_and_start_the_unit() {
	as_user dpkg -i /srv/packages/unu-battery-dkms_*.deb /srv/packages/battery-service_*.deb
	expect enabled unit UnitFileState
	expect active unit ActiveState
	expect_status 127 as_user battery-bridge
}

# next_release PACKAGE: puts it in /run/next, with $NEXT wherever it had $VERSION.
next_release() {
	local tree=/run/next/$1 source=/run/next/$1/usr/src/unu-battery

	mkdir -p /run/next
	dpkg-deb --raw-extract /srv/packages/"$1"_*.deb "$tree"
	rm "$tree/DEBIAN/md5sums"
	grep -rlF "$VERSION" "$tree" | xargs sed -i "s/$(echo "$VERSION" | sed 's/\./\\./g')/$NEXT/g"
	[ ! -d "$source-$VERSION" ] || mv "$source-$VERSION" "$source-$NEXT"
	dpkg-deb -Znone --build "$tree" "$tree.deb"
}

# A getter for the versions of the loaded driver and of the running daemon.
running_pair() {
	unit MainPID
	REPLY="$(cat /sys/module/unu_battery/version) $("/proc/$REPLY/exe" -version | cut -d ' ' -f 2)"
}

# Once udev is done, any restart that it asked for is at least queued.
expect_same_daemon() {
	udevadm settle
	expect '' unit Job
	expect "$1" unit MainPID
}

reload_driver() {
	rmmod unu_battery
	modprobe unu_battery
}

reload_alone_keeps_the_daemon() {
	run_a_pack
	unit MainPID
	pid=$REPLY
	reload_driver
	expect_same_daemon "$pid"
}

upgrade_waits_for_the_reload() {
	VERSION=$(cat /sys/module/unu_battery/version)
	# As long as the other, since it is written into the programs.
	NEXT=9${VERSION#?}
	next_release unu-battery-dkms
	next_release battery-service

	run_a_pack
	unit MainPID
	pid=$REPLY
	clear_log 0
	as_user dpkg -i /run/next/*.deb
	expect "$NEXT" output modinfo -F version unu_battery
	expect "battery-service $NEXT *" output battery-service -version
	udevadm trigger --action=add /sys/module/unu_battery
	expect_same_daemon "$pid"
	expect "$VERSION $VERSION" running_pair
	expect live contacts 0
	expect_not '*OFF*' commands 0

	reload_driver
	eventually "$NEXT $NEXT" running_pair
	eventually 'battery:0 active*' unit StatusText
	seatbox open
	eventually dead contacts 0
}

bridge_is_a_package_of_its_own() {
	as_user dpkg -i /srv/packages/battery-bridge_*.deb
	expect_status 0 as_user battery-bridge --help
}

packages_are_purged() {
	systemctl start battery-service
	as_user dpkg --purge unu-battery-dkms battery-service battery-bridge
}

run_case machine_starts_without_the_project
run_case packages_install_and_start_the_unit
run_case dkms_built_it_here_without_warnings
run_case udev_loads_the_module
run_case pack_reaches_redis
run_case reload_alone_keeps_the_daemon
run_case upgrade_waits_for_the_reload
run_case bridge_is_a_package_of_its_own
run_case packages_are_purged
run_case nothing_is_left
