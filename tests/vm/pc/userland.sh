# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The pc's userland: a Debian system, and the project as packages and as a git repository.

GUEST_PACKAGES=(systemd systemd-sysv udev dbus upower redis-server lm-sensors can-utils
	busybox iproute2 procps socat
	dkms gcc libc6-dev make git pkgconf libelf1 pahole
	libnl-genl-3-dev libhiredis-dev libsystemd-dev libcbor-dev)
TOOL_LIBRARIES=(libnl-genl-3.0 hiredis)

# make_disk FILE: from a tar archive on standard input. LZ4 is the cheapest for the guest to read.
make_disk() {
	tar2sqfs --quiet --compressor lz4 --no-xattr "$1"
}

# Sets SYSTEM to an entry with the system's disk, and a layer with the shell that mounts it.
system_disk() {
	apt_versions busybox-static "${GUEST_PACKAGES[@]}"
	cached pc-system "$(key "$VERSIONS" "$(recipe build_system make_disk)")" build_system
	# shellcheck disable=SC2034 # the result
	SYSTEM=$ENTRY
}

build_system() {
	progress "installing Debian for the pc: a few minutes, once"
	# shellcheck disable=SC2016 # mmdebstrap's shell expands it
	bootstrap - --variant=apt --include="${GUEST_PACKAGES[*]}" \
		--dpkgopt=force-unsafe-io \
		--customize-hook='rm "$1"/etc/dpkg/dpkg.cfg.d/99mmdebstrap' \
		--customize-hook='rm -f "$1"/etc/apt/apt.conf.d/99mmdebstrap "$1"/etc/resolv.conf' \
		--customize-hook=': >"$1"/etc/apt/sources.list' |
		make_disk "$1/disk"
	unpack_package "$1/package" busybox-static
	install -D -t "$1/root/bin" "$1/package/bin/busybox"
	rm -r "$1/package"
	pack "$1"
}

# Sets ENTRY to a layer with what "make deb" builds, in the guest's /srv/packages.
project_packages() {
	cached pc-packages "$(key "$(checksums VERSION CHANGELOG.md Makefile Kbuild dkms.conf kernel \
		uapi lib daemon tools/{batteryctl,bridge} packaging/{debian,udev} \
		mk/{daemon,bridge,module,install,deb}.mk 2>/dev/null || :)" \
		"$(recipe build_packages)")" build_packages
}

build_packages() {
	progress "building the Debian packages"
	if ! env -i PATH="$PATH" DEB_BUILD_OPTIONS=noautodbgsym make -C "$ROOT" deb \
		BUILD="$1/build" >"$1/log" 2>&1; then
		cat "$1/log"
		die "make deb failed"
	fi
	install -D -m 644 -t "$1/root/overlay/srv/packages" "$1"/build/*.deb
	rm -r "$1/build"
	pack "$1"
}

# Sets ENTRY to a layer with a program for each C file in tests/vm/tools.
guest_tools() {
	cached pc-tools "$(key "$(checksums tests/vm/tools uapi)" "$(recipe build_guest_tools)")" \
		build_guest_tools
}

build_guest_tools() (
	read -ra libraries < <(pkg-config --cflags --libs "${TOOL_LIBRARIES[@]}")
	mkdir -p "$1/root/rig/bin"
	cd "$ROOT" || exit
	for file in tests/vm/tools/*.c; do
		gcc -O2 -D_GNU_SOURCE -I. -Iuapi -o "$1/root/rig/bin/$(basename "$file" .c)" "$file" \
			"${libraries[@]}"
	done
	pack "$1"
)

# checkout_files DIR: a layer with the guest's own scripts and units.
checkout_files() {
	mkdir -p "$1/root/rig"
	cp "$VM/pc/init" "$1/root/"
	cp "$VM/pc/start" "$1/root/rig/"
	cp -R "$VM/pc/overlay" "$1/root/"
	[[ -z $BARE ]] || commit_working_tree "$1/root/overlay/srv/unu-battery.git"
	pack "$1"
}

# A repository of its own, so that changes which are not committed yet are tested too.
commit_working_tree() {
	local git=(env -i PATH="$PATH" git -C "$ROOT" --git-dir="$1" --work-tree=.
		-c user.name=rig -c user.email=rig@localhost)

	env -i PATH="$PATH" git init -q --bare -b main "$1"
	"${git[@]}" add -A
	"${git[@]}" commit -q -m 'The working tree'
}
