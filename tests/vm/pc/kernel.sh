# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Debian's kernel, unpacked but never installed, and modules built on the host against its headers.

# The guest gets only these and what they need, because DKMS runs depmod over all that is there.
ROOT_MODULES=(virtio_pci virtio_blk squashfs overlay)
OTHER_MODULES=(autofs4 can-raw vcan i2c-dev)

# debian_kernel FLAVOUR: sets IMAGE to an entry with vmlinuz, headers, a disk and a layer.
debian_kernel() {
	apt_versions "linux-image-$1"
	cached pc-kernel "$(key "$VERSIONS" "${ROOT_MODULES[*]} ${OTHER_MODULES[*]}" \
		"$(recipe unpack_kernel copy_modules)")" unpack_kernel "$1"
	IMAGE=$ENTRY
}

# dependency PACKAGE PATTERN
dependency() {
	LC_ALL=C apt-cache depends "$1" | sed -n "s/^ *Depends: \($2\)$/\1/p"
}

unpack_kernel() {
	local all=$1/all disk=$1/headers release headers package

	release=$(dependency "linux-image-$2" 'linux-image-.*')
	release=${release#linux-image-}
	headers=linux-headers-$release
	progress "fetching and unpacking Linux $release"
	unpack_package "$all" "linux-image-$release"
	for package in "$headers" $(dependency "$headers" 'linux-\(headers\|kbuild\)-.*'); do
		unpack_package "$disk" "$package"
	done
	[[ -d $all/lib ]] || ln -s usr/lib "$all/lib"
	rm -rf "${disk:?}"/{lib,usr/lib/modules,usr/share}
	mv "$all/boot/vmlinuz-$release" "$1/vmlinuz"
	install -D -t "$disk/boot" "$all/boot/config-$release"

	PATH=$PATH:/usr/sbin:/sbin
	depmod -b "$all" "$release"
	copy_modules "$all" "$release" "$1/root" "${ROOT_MODULES[@]}" >"$1/root-modules"
	mv "$1/root-modules" "$1/root/"
	pack "$1"
	copy_modules "$all" "$release" "$disk/usr" "${ROOT_MODULES[@]}" "${OTHER_MODULES[@]}" \
		>/dev/null
	cp "$all/lib/modules/$release"/modules.{order,builtin,builtin.modinfo} \
		"$disk/usr/lib/modules/$release"
	tar -c -C "$disk" --owner=0 --group=0 . | make_disk "$1/disk"
	rm -r "$all"

	# On the host the headers are not in /usr/src.
	sed -i "s| /usr/src/| $disk/usr/src/|" "$disk/usr/src/$headers/Makefile"
	ln -s "headers/usr/src/$headers" "$1/build"
}

# copy_modules FROM RELEASE TO MODULE...: prints the copies' paths, in the order to load them.
copy_modules() {
	local file

	modprobe -C /dev/null -d "$1" -S "$2" -a --show-depends "${@:4}" |
		awk '$1 == "insmod" && !seen[$2]++ { print $2 }' | while read -r file; do
		file=${file#"$1"}
		install -D -m 644 "$1$file" "$3$file"
		[[ $file != *.xz ]] || unxz "$3$file"
		echo "${file%.xz}"
	done
}

# build_strictly DIR MAKE-ARGUMENT...: any warning at W=1 fails. BTF would need pahole on the host.
build_strictly() {
	env -i PATH="$PATH" make -s -j"$(nproc)" W=1 CONFIG_DEBUG_INFO_BTF_MODULES= "${@:2}" 2>&1 |
		tee "$1/log"
	! grep -qi warning "$1/log" || die "the module does not build without warnings"
}

# finish_modules DIR BUILD-DIR: makes a layer of the modules built there.
finish_modules() {
	install -D -m 644 -t "$1/root/modules" "$2"/*.ko
	strip --strip-debug "$1"/root/modules/*.ko
	rm -r "$1/build"
	pack "$1"
}

# module_key PATH...
module_key() {
	key "${IMAGE##*/}" "$(checksums "$@")" \
		"$(recipe build_strictly finish_modules build_driver build_test_modules)"
}

# Sets ENTRY to a layer with unu_battery.ko.
driver_module() {
	cached pc-driver "$(module_key Kbuild kernel uapi mk/module.mk)" build_driver
}

build_driver() {
	progress "building the driver for the pc"
	build_strictly "$1" -C "$ROOT" module KDIR="$IMAGE/build" BUILD="$1/build"
	finish_modules "$1" "$1/build/module"
}

# test_modules DIR: sets ENTRY to a layer with the modules of DIR.
test_modules() {
	local sources=("$1")

	[[ $1 == tests/vm/sim ]] || sources+=(kernel uapi)
	cached pc-modules "$(module_key "${sources[@]}" \( -name '*.[ch]' -o -name Kbuild \))" \
		build_test_modules "${sources[@]}"
}

build_test_modules() {
	progress "building the modules of $2 for the pc"
	mkdir "$1/build"
	(cd "$ROOT" && cp -R --parents "${@:2}" "$1/build")
	build_strictly "$1" -C "$IMAGE/build" M="$1/build/$2" modules
	finish_modules "$1" "$1/build/$2"
}
