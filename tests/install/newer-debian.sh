# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What is newer than the rig: Valkey and hiredis 1.x, which scooters have, and the newest kernel
# that Debian offers. Debian 13 is unpacked into the cache, and nothing of it is installed.
. tests/cases.sh
ROOT=$PWD
. scripts/lib/cache.sh
. scripts/lib/debian.sh

PACKAGES=(base-files bash coreutils dash diffutils findutils grep mawk sed
	gcc libc6-dev make pkgconf libcbor-dev libcmocka-dev libhiredis-dev libnl-genl-3-dev
	libsystemd-dev valkey-server linux-headers-amd64/trixie-backports)

# No package's scripts run, so what they would make is made here.
unpack_newer() {
	progress "fetching Debian 13's packages"
	bootstrap_newer "$1/root" --mode=chrootless --skip=check/chrootless,check/qemu \
		--variant=extract --arch=amd64 --include="${PACKAGES[*]}"
	mkdir "$1/root/mnt"
	echo '127.0.0.1 localhost' >"$1/root/etc/hosts"
	ln -s mawk "$1/root/usr/bin/awk"
	ln -s valkey-server "$1/root/usr/bin/redis-server"
}

# newer COMMAND...: on a network of its own, with the checkout read-only.
newer() {
	bwrap --ro-bind "$NEWER" / --dev /dev --proc /proc --bind "$WORK" /tmp --ro-bind "$ROOT" /mnt \
		--chdir /mnt --unshare-net --die-with-parent env -i PATH=/usr/bin "$@"
}

newer_make() {
	newer make -s -j"$(nproc)" BUILD=/tmp/build REVISION=test "$@"
}

it_has_valkey_and_hiredis_1() {
	expect 'Valkey server v=*' output newer redis-server --version
	expect '1.*' output newer pkg-config --modversion hiredis
}

the_programs_build_without_a_warning() {
	newer_make CFLAGS='-Os -Werror' daemon bridge
}

# passes_on_valkey TEST
passes_on_valkey() {
	newer_make "/tmp/build/cmocka/$1"
	expect_status 0 newer "/tmp/build/cmocka/$1"
	expect '*PASSED  ] [1-9]*' value "$REPLY"
	expect_not '*SKIPPED*' value "$REPLY"
}

# Debian's kernels come with BTF, which needs a tool and a vmlinux that say nothing of the driver.
the_driver_builds_for_the_newest_kernel() {
	local headers=("$NEWER"/usr/src/linux-headers-*-amd64)

	expect '[7-9].*' value "${headers[0]##*/linux-headers-}"
	expect_status 0 newer_make module KDIR="${headers[0]#"$NEWER"}" W=1 KCFLAGS=-Werror \
		CONFIG_DEBUG_INFO_BTF_MODULES=
	expect_not '*[Ww]arning*' value "$REPLY"
	grep -qaF "vermagic=${headers[0]##*/linux-headers-} " "$WORK/build/module/unu_battery.ko"

	# This kernel's class has state_of_health, so the driver must not name a file of its own so.
	newer strip -o /tmp/stripped /tmp/build/module/unu_battery.ko
	grep -qaF firmware_version "$WORK/stripped"
	expect_status 1 grep -qaF state_of_health "$WORK/stripped"
}

set -e
install_packages vm newer
cached newer "$(newer_key "${PACKAGES[*]}" "$(recipe unpack_newer)")" unpack_newer
NEWER=$ENTRY/root
WORK=$(mktemp -d)
set +e

run_case it_has_valkey_and_hiredis_1
run_case the_programs_build_without_a_warning
# All that have a server
for file in tests/unit/cmocka/{,bridge/}*.c; do
	grep -qE 'store_test\.h|"redis-server"' "$file" || continue
	name=${file#tests/unit/cmocka/}
	name=${name%.c}
	run_case passes_on_valkey "${name/\//-}"
done
run_case the_driver_builds_for_the_newest_kernel
rm -rf "$WORK"
