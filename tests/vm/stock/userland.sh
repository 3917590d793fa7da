# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A userland like a stock image's, from Debian 13: systemd, Valkey, dropbear and busybox. Its C
# library is newer than the host's, as on a scooter, and it has neither hiredis nor libnl.

STOCK_PACKAGES=(busybox dropbear-bin kmod systemd valkey-server valkey-tools)
STOCK_PROGRAMS=(busybox dropbearkey journalctl kmod systemctl systemd-run valkey-{cli,server})

# Sets ENTRY to the layer.
stock_system() {
	cached stock-system "$(newer_key "${STOCK_PACKAGES[*]} ${STOCK_PROGRAMS[*]}" \
		"$(recipe build_stock_system)")" build_stock_system
}

build_stock_system() {
	local all=$1/all/usr usr=$1/root/usr

	progress "fetching Debian 13's armhf packages"
	unpack_armhf bootstrap_newer "$1/all" "${STOCK_PACKAGES[@]}"
	mkdir -p "$1"/root/{dev,etc/dropbear,lib,proc,root,run,sys,var/log} "$usr"/{bin,lib,sbin}
	ln -s usr/{bin,sbin} "$1/root"
	# The layers of modules make /lib a folder.
	ln -s ../usr/lib/ld-linux-armhf.so.3 "$1/root/lib"
	cp "${STOCK_PROGRAMS[@]/#/$all/bin/}" "$usr/bin"
	cp "$all/sbin/dropbear" "$usr/sbin"
	ln -s busybox "$usr/bin/sh"
	ln -s valkey-cli "$usr/bin/redis-cli"
	ln -s ../bin/kmod "$usr/sbin/insmod"
	ln -s ../bin/kmod "$usr/sbin/rmmod"
	cp -a "$all/lib/systemd" "$usr/lib"
	# The overlay has its own units, and a /tmp of systemd's would hide the files of --add.
	rm -r "$usr"/lib/systemd/{system/{*.wants,tmp.mount,valkey*},*-generators}

	# As in Yocto, the libraries are in /usr/lib itself.
	cp -a "$all/lib/${CROSS%-}"/{*.so.*,systemd/*} "$usr/lib"
	rm -r "$1/all"
	pack "$1"
}

# stock_files DIR: a layer with what comes from the checkout.
stock_files() {
	mkdir -p "$1/root/usr/bin"
	cp -R "$VM"/stock/overlay/* "$1/root"
	cp "$VM/stock/init" "$1/root"
	install "$ROOT/tests/vm/vendor/old-service" "$1/root/usr/bin/battery-service"
	pack "$1"
}
