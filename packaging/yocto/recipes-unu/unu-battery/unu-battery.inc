# SPDX-License-Identifier: GPL-2.0
LICENSE = "GPL-2.0-only"
LIC_FILES_CHKSUM = "file://LICENSE;md5=b234ee4d69f5fce4486a80fdaf4a4263"

SRC_URI = "git://${UNU_BATTERY_CLONE};protocol=file;usehead=1"
SRCREV ?= "${AUTOREV}"
S = "${WORKDIR}/git"
