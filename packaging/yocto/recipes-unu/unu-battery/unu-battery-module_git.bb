# SPDX-License-Identifier: GPL-2.0
# This recipe has never been built.
SUMMARY = "Kernel driver for the batteries of the unu electric scooter"

require unu-battery.inc
inherit module

EXTRA_OEMAKE += "KDIR=${STAGING_KERNEL_DIR}"
MAKE_TARGETS = "module"
MODULES_INSTALL_TARGET = "install-module"
MODULES_MODULE_SYMVERS_LOCATION = "build/module"
