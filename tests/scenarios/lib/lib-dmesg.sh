# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The kernel's log, which outlasts a case.

clear_kernel_log() {
	dmesg -c >/dev/null
}

# kernel_logged TEXT: a getter for the number of such lines since the log was cleared
kernel_logged() {
	REPLY=$(dmesg | grep -c "$1") || :
}
