# SPDX-License-Identifier: GPL-2.0
SUMMARY = "Battery service of the unu electric scooter"

require unu-battery.inc
inherit features_check pkgconfig systemd

SRC_URI += "${@unu_battery_files('lib daemon tools/batteryctl packaging/udev scripts/rename-unit')}"

REQUIRED_DISTRO_FEATURES = "systemd"
DEPENDS = "hiredis libnl systemd"
RDEPENDS:${PN} = "${@'unu-battery-module' if d.getVar('UNU_BATTERY_DRIVER') == 'module' else ''}"
PACKAGE_ARCH = "${MACHINE_ARCH}"

# LibreScoot's package has a program and a unit of the same names.
RPROVIDES:${PN} = "battery-service"
RREPLACES:${PN} = "battery-service"
RCONFLICTS:${PN} = "battery-service"

SYSTEMD_SERVICE:${PN} = "librescoot-battery.service"
FILES:${PN} += "${systemd_system_unitdir}"

# For "battery-service -version". A cached parse would miss a new commit.
BB_DONT_CACHE = "1"
REVISION := "${@oe.buildcfg.get_metadata_git_revision(d.getVar('UNU_BATTERY_CLONE')).strip('<>')[:12]}"

EXTRA_OEMAKE = "REVISION=${REVISION} BINDIR=${bindir} MANDIR=${mandir} \
                UNITDIR=${systemd_system_unitdir} UDEVDIR=${nonarch_base_libdir}/udev/rules.d"

do_compile() {
	oe_runmake daemon
}

do_install() {
	oe_runmake DESTDIR=${D} install-image
}

python () {
    import re

    version = d.getVar("LIBRESCOOT_VERSION") or ""
    if d.getVar("MACHINE") == "unu-mdb" and re.match("v|[0-9]|nightly-|testing-", version):
        bb.warn('The update service takes LIBRESCOOT_VERSION "%s" for an official one, and will '
                'replace this image. Use one that starts with "custom-".' % version)
}
