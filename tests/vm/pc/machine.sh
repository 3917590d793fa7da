# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The pc: Debian 12 with systemd and one of Debian's own kernels, in real time.
#
# Its root is an overlay in memory on two read-only disks, the system and the kernel's files. What
# comes from the checkout travels in the initramfs, under /overlay.

. "$VM/pc/kernel.sh"
. "$VM/pc/userland.sh"

case $KERNEL in
default | 6.1) KERNEL_FLAVOUR=amd64 ;;
6.12) KERNEL_FLAVOUR=6.12-amd64 ;;
*) bad_usage "the pc has no kernel '$KERNEL', only 6.1 and 6.12" ;;
esac
((${#DTS[@]} == 0)) || bad_usage "the pc has no device tree"

machine_prepare() {
	local dir disk disks=()

	[[ $(dpkg --print-architecture) == amd64 ]] || die "the pc needs an amd64 host"
	install_packages vm build deb pc
	system_disk
	debian_kernel "$KERNEL_FLAVOUR"
	for disk in "$SYSTEM" "$IMAGE"; do
		disks+=(-drive "file=$disk/disk,format=raw,if=virtio,readonly=on")
	done

	LAYERS=("$SYSTEM/cpio" "$IMAGE/cpio")
	project_packages
	LAYERS+=("$ENTRY/cpio")
	guest_tools
	LAYERS+=("$ENTRY/cpio")
	for dir in tests/vm/sim "${MODULES[@]}"; do
		test_modules "$dir"
		LAYERS+=("$ENTRY/cpio")
	done
	if [[ -z $BARE ]]; then
		driver_module
		LAYERS+=("$ENTRY/cpio")
	fi
	checkout_files "$WORK/files"
	LAYERS+=("$WORK/files/cpio")
	SETTINGS+=("RIG_BARE=$BARE")

	# With a thread each, one processor can go on running code that the other has patched, and the
	# kernel dies of an int3 that is no longer there. Two on one thread are as quick as one alone.
	# shellcheck disable=SC2034,SC2054 # a result, and the comma is QEMU's
	QEMU=(qemu-system-x86_64 -accel tcg,thread=single -smp 2 -m 1536 -kernel "$IMAGE/vmlinuz"
		"${disks[@]}")
	# A busy host holds the guest's processors up, which is no fault of its timer or its kernel.
	CMDLINE='console=ttyS0 no_timer_check nosoftlockup tsc=reliable mitigations=off'
	CMDLINE+=' cryptomgr.notests suspend.pm_test_delay=0 no_console_suspend'
	CMDLINE+=' systemd.unit=rig.target systemd.show_status=error'
}

machine_collect() {
	:
}
