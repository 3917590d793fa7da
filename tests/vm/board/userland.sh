# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The board's userland: Debian's armhf packages, and the project's programs built against them.

# A static busybox spares each of a script's commands the dynamic linker.
GUEST_PACKAGES=(busybox-static redis-server redis-tools
	libc6-dev libnl-genl-3-dev libhiredis-dev libsystemd-dev libcbor-dev)
TOOL_LIBRARIES=(libnl-genl-3.0 hiredis)

# add_libraries ROOT FILE...: copies in all that the files link to, and no more.
add_libraries() {
	local name library

	for name in $(libraries_of "${@:2}"); do
		[[ ! -e $1/lib/$name && ! -e ${BASE:-$1}/lib/$name ]] || continue
		library=$(find_library "$name")
		install -D "$library" "$1/lib/$name"
		add_libraries "$1" "$library"
	done
}

# Sets BASE to the files that every guest has, and ENTRY to their layer.
base_system() {
	sysroot "${GUEST_PACKAGES[@]}"
	cached base "$(key "${SYSROOT#"$CACHE"}" "$(checksums tests/vm/board/init)" \
		"$(recipe build_base_system add_libraries)")" build_base_system
	BASE=$ENTRY/root
}

build_base_system() {
	local guest=$1/root

	mkdir -p "$guest"/{dev,etc,proc,root,run,sys,usr/bin,var/log}
	ln -s usr/bin "$guest/bin"
	ln -s usr/bin "$guest/sbin"
	ln -s bin "$guest/usr/sbin"
	ln -s ../run "$guest/var/run"
	cp "$SYSROOT"/bin/busybox "$SYSROOT"/usr/bin/redis-{server,cli} "$guest/usr/bin"
	add_libraries "$guest" "$guest"/usr/bin/*
	ln -s busybox "$guest/usr/bin/sh"
	cp "$VM/board/init" "$guest/init"
	printf '%s\n' root:x:0:0::/root:/bin/sh nobody:x:65534:65534::/:/bin/sh >"$guest/etc/passwd"
	printf '%s\n' root:x:0: nogroup:x:65534: >"$guest/etc/group"
	echo '127.0.0.1 localhost' >"$guest/etc/hosts"
	pack "$1"
}

finish_programs() {
	"${CROSS}strip" --strip-debug "$1"/root/usr/bin/*
	add_libraries "$1/root" "$1"/root/usr/bin/*
	pack "$1"
}

# programs TARGET FLAVOUR: sets ENTRY to a layer with what "make TARGET" builds.
programs() {
	local flags='' inputs=(lib uapi VERSION mk/daemon.mk "mk/$1.mk")

	[[ $1 != bridge ]] || inputs+=(tools/bridge)
	[[ $1 != daemon ]] || inputs+=(daemon tools/batteryctl)
	[[ $2 != coverage ]] || flags=--coverage
	cached "$1" "$(key "${BASE#"$CACHE"}" "$flags" "$(checksums "${inputs[@]}")" \
		"$(recipe build_programs cross finish_programs)")" build_programs "$1" "$flags"
}

build_programs() {
	progress "building the $2 for the board"
	cross make -s -C "$ROOT" -j"$(nproc)" "$2" BUILD="$1/build" CROSS_COMPILE="$CROSS" \
		CC="ccache ${CROSS}gcc --sysroot=$SYSROOT $3" PKG_CONFIG=pkg-config
	mkdir -p "$1/root/usr/bin"
	find "$1/build" -maxdepth 1 -type f -executable -exec cp -t "$1/root/usr/bin" {} +
	finish_programs "$1"
}

# Sets ENTRY to a layer with a program for each C file in tests/vm/tools.
guest_tools() {
	cached tools "$(key "${BASE#"$CACHE"}" "$(checksums tests/vm/tools uapi)" \
		"$(recipe build_guest_tools cross finish_programs)")" build_guest_tools
}

build_guest_tools() (
	progress "building the guest's tools"
	read -ra libraries < <(cross pkg-config --cflags --libs "${TOOL_LIBRARIES[@]}")
	mkdir -p "$1/root/usr/bin"
	cd "$ROOT" || exit
	for file in tests/vm/tools/*.c; do
		cross "${CROSS}gcc" --sysroot="$SYSROOT" -O2 -Wall -D_GNU_SOURCE -I. -Iuapi \
			-o "$1/root/usr/bin/$(basename "$file" .c)" "$file" "${libraries[@]}"
	done
	finish_programs "$1"
)
