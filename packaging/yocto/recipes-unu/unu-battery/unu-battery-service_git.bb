# SPDX-License-Identifier: GPL-2.0
# This recipe has never been built.
SUMMARY = "Battery service of the unu electric scooter"

require unu-battery.inc
inherit pkgconfig systemd

DEPENDS = "hiredis libnl systemd"
# Only recommended, because the driver may be built in.
RRECOMMENDS:${PN} = "unu-battery-module"

# LibreScoot's package goes, and librescoot-battery.service with it.
RPROVIDES:${PN} = "battery-service"
RREPLACES:${PN} = "battery-service"
RCONFLICTS:${PN} = "battery-service"

SYSTEMD_SERVICE:${PN} = "battery-service.service"

EXTRA_OEMAKE = "PREFIX=${prefix} UNITDIR=${systemd_system_unitdir} \
                UDEVDIR=${nonarch_base_libdir}/udev/rules.d"

do_compile() {
	oe_runmake daemon
}

do_install() {
	oe_runmake DESTDIR=${D} install-daemon install-udev
}
