# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# make install and uninstall into a DESTDIR. tests/install has the cases that need a live system.
# shellcheck source=tests/cases.sh
. tests/cases.sh

VERSION=$(<VERSION)

before_case() {
	stage=$(mktemp -d)
}

after_case() {
	rm -r "$stage"
}

staged_make() {
	make -s --no-print-directory DESTDIR="$stage" "$@"
}

staged_files() {
	REPLY=$(cd "$stage" && find . ! -type d | LC_ALL=C sort | xargs)
}

expect_staged() {
	local file

	for file; do
		[[ -s $stage/$file ]] || fail "$file was not installed"
	done
}

dkms_conf_has_the_version() {
	expect "PACKAGE_VERSION=\"$VERSION\"" output grep ^PACKAGE_VERSION dkms.conf
	expect "MODULE_VERSION(\"$VERSION\");" output grep ^MODULE_VERSION kernel/main.c
}

# dkms_takes_kernel RELEASE STATUS
dkms_takes_kernel() {
	# shellcheck source=/dev/null
	. ./dkms.conf
	expect_status "$2" grep -qE "$BUILD_EXCLUSIVE_KERNEL" <<<"$1"
}

# With DESTDIR, DKMS gets its sources but is not run: this one would fail.
stages_for_dkms() {
	local rules=(packaging/udev/*.rules)

	staged_make install PREFIX=/opt/unu DKMS=false
	expect_staged opt/unu/bin/{battery-service,batteryctl} \
		opt/unu/share/man/{man8/battery-service.8,man1/batteryctl.1} \
		opt/unu/lib/systemd/system/librescoot-keycard.service.d/unu-battery.conf \
		opt/unu/lib/udev/rules.d/90-unu-battery-service.rules \
		"${rules[@]/#packaging\/udev/opt/unu/lib/udev/rules.d}" \
		"usr/src/unu-battery-$VERSION"/{dkms.conf,Kbuild,uapi/unu_battery.h} \
		"usr/src/unu-battery-$VERSION"/kernel/{main.c,reader/link.c,pack/pack.c}
	expect 'ExecStart=/opt/unu/bin/battery-service *' \
		output grep ^ExecStart= "$stage/opt/unu/lib/systemd/system/battery-service.service"

	staged_make uninstall PREFIX=/opt/unu
	expect '' staged_files
}

# pc-service.sh runs such a unit.
takes_the_place_of_the_go_service() {
	local units=$stage/usr/lib/systemd/system round

	install -D /dev/null "$units/librescoot-battery.service"
	staged_make install-daemon PREFIX=/usr
	staged_make uninstall PREFIX=/usr
	expect ./usr/lib/systemd/system/librescoot-battery.service staged_files

	for round in first second; do
		during "the $round installation"
		staged_make install-image PREFIX=/usr
		expect_staged usr/bin/battery-service usr/lib/udev/rules.d/60-unu-battery.rules
		expect librescoot-battery.service output readlink "$units/battery-service.service"
		expect Type=notify output grep ^Type= "$units/librescoot-battery.service"
		expect_status 1 grep librescoot-battery "$units/librescoot-battery.service"
	done
	staged_make uninstall PREFIX=/usr
	expect '' staged_files
	expect_status 1 scripts/rename-unit "$units"
	expect '*has no battery-service.service' value "$REPLY"
}

# Prints where the pc's kernel has its headers.
debian_headers() {
	ROOT=$PWD bash -euo pipefail -c '
		for file in scripts/lib/{cache,debian} tests/vm/pc/{kernel,userland}; do
			. "$file.sh"
		done
		install_packages vm pc
		debian_kernel amd64
		echo "$IMAGE/build"'
}

stages_the_module_for_a_named_kernel() {
	local headers

	headers=$(debian_headers)
	staged_make -j2 install KDIR="$headers" CONFIG_DEBUG_INFO_BTF_MODULES=
	expect '*./lib/modules/6.1.*-amd64/extra/unu_battery.ko*' staged_files
	expect_not '*/usr/src/*' staged_files
	staged_make uninstall
	expect '' staged_files
}

uninstall_spares_what_is_not_ours() {
	install -D /dev/null "$stage/usr/src/unu-battery-notes/dkms.conf"
	install -D /dev/null "$stage/lib/modules/6.1.0/extra/other.ko"
	install -D /dev/null "$stage/lib/modules/6.1.0/extra/unu_battery.ko.xz"
	staged_make uninstall
	expect './lib/modules/6.1.0/extra/other.ko ./usr/src/unu-battery-notes/dkms.conf' staged_files
}

refuses_a_kdir_without_headers() {
	expect_status 2 staged_make install KDIR="$stage/nowhere"
	expect '*No kernel headers in KDIR*' value "$REPLY"
}

scripts/install-packages build
run_case dkms_conf_has_the_version
run_case dkms_takes_kernel 5.10.0-28-amd64 1
run_case dkms_takes_kernel 6.0.0-6-amd64 1
run_case dkms_takes_kernel 6.1.0-18-amd64 0
run_case dkms_takes_kernel 6.12.9+bpo-arm64 0
run_case dkms_takes_kernel 7.0.1 0
run_case stages_for_dkms
run_case takes_the_place_of_the_go_service
run_case stages_the_module_for_a_named_kernel
run_case uninstall_spares_what_is_not_ours
run_case refuses_a_kdir_without_headers
