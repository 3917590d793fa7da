# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The daemon and batteryctl, with the libraries that the image lacks in a folder beside them.

# build_programs DIR
build_programs() {
	sysroot libc6-dev libnl-genl-3-dev libhiredis-dev libsystemd-dev
	cached trial-programs "$(key "${SYSROOT#"$CACHE"}" "$("${CROSS}gcc" --version)" \
		"$(checksums lib daemon tools/batteryctl uapi VERSION mk/daemon.mk)" \
		"$(recipe compile_programs cross)")" \
		compile_programs
	cp "$ENTRY"/{battery-service,batteryctl} "$1"

	fact library >"$WORK/libraries"
	libraries_of "$1"/{battery-service,batteryctl} | { grep -vxFf "$WORK/libraries" || :; } |
		bring_along "$1/lib"
	[[ ! -d $1/lib ]] || progress "bringing along $(cd "$1/lib" && echo *)"
}

# The older kind of search path also holds for the libraries' own libraries.
compile_programs() {
	# shellcheck disable=SC2016 # $ORIGIN is for the loader, by way of make and its shell
	step 'compiling battery-service and batteryctl' "$BUILD_ADVICE" \
		cross make -C "$ROOT" -j"$(nproc)" daemon BUILD="$1/build" CROSS_COMPILE="$CROSS" \
		CC="${CROSS}gcc --sysroot=$SYSROOT" PKG_CONFIG=pkg-config \
		LDFLAGS='-Wl,--disable-new-dtags,-rpath,\$$ORIGIN/lib'
	mv "$1"/build/{battery-service,batteryctl} "$1"
	"${CROSS}strip" --strip-debug "$1"/{battery-service,batteryctl}
	rm -r "$1/build"
}

# bring_along DIR: the libraries named on standard input, and those that they link to, because the
# parts of libnl must be of one version. The C library belongs with the image's loader, and stays.
bring_along() {
	local name library

	while read -r name; do
		[[ ! -e $1/$name && $name != @(ld-linux*|libc.so.*|libm.so.*|libpthread.so.*) ]] ||
			continue
		library=$(find_library "$name")
		install -D -m 644 "$library" "$1/$name"
		libraries_of "$library" | bring_along "$1"
	done
}
