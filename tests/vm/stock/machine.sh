# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The stock machine: the board dressed as a stock image, in real time, with ssh on loopback. Nothing
# of the product is on it.

. "$VM/board/kernel.sh"
. "$VM/stock/kernel.sh"
. "$VM/stock/userland.sh"

[[ $KERNEL == default && -z $MODULAR ]] || bad_usage "the stock machine has only its own kernel"

# shellcheck disable=SC2034 # lib/boot.sh reads the results
machine_prepare() {
	local dir

	install_packages vm board
	stock_system
	LAYERS=("$ENTRY/cpio")
	stock_files "$WORK/files"
	LAYERS+=("$WORK/files/cpio")

	stock_kernel
	for dir in tests/vm/sim tests/vm/vendor "${MODULES[@]}"; do
		kernel_modules "$dir" kernel/compat.h
		LAYERS+=("$ENTRY/cpio")
	done
	device_tree "$VM/board/board.dts" "$ROOT"/tests/vm/sim/{sim,stock}.dtsi \
		"$VM/stock/mdb.dtsi" "${DTS[@]}"

	# With restrict=on the guest can reach nothing.
	NIC=user,restrict=on${SSH_PORT:+,hostfwd=tcp:127.0.0.1:$SSH_PORT-10.0.2.15:22}
	QEMU=(qemu-system-arm -M mcimx6ul-evk -m 512 -kernel "$IMAGE/uImage" -dtb "$ENTRY/dtb")
	CMDLINE='console=ttymxc0 systemd.unit=rig.target systemd.show_status=error'
}

machine_collect() {
	:
}
