# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The board: an i.MX6UL like the scooter's, with the driver built in and a virtual clock.

. "$VM/board/kernel.sh"
. "$VM/board/userland.sh"

case $KERNEL in
default | coverage | sanitize) ;;
*) bad_usage "the board has no kernel '$KERNEL'" ;;
esac

# shellcheck disable=SC2034 # lib/boot.sh reads the results
machine_prepare() {
	local dir target sleep=off memory=256

	install_packages vm board
	base_system
	LAYERS=("$ENTRY/cpio")
	PROGRAM_BUILDS=()
	for target in daemon bridge; do
		programs $target "$KERNEL"
		LAYERS+=("$ENTRY/cpio")
		PROGRAM_BUILDS+=("$ENTRY/build")
	done
	guest_tools
	LAYERS+=("$ENTRY/cpio")

	kernel_image "$KERNEL" "$MODULAR"
	LAYERS+=("$IMAGE/cpio")
	kernel_modules tests/vm/sim
	LAYERS+=("$ENTRY/cpio")
	for dir in "${MODULES[@]}"; do
		kernel_modules "$dir" kernel uapi
		LAYERS+=("$ENTRY/cpio")
	done
	device_tree "$VM/board/board.dts" "$ROOT/tests/vm/sim/sim.dtsi" "${DTS[@]}"

	# A person at a prompt cannot keep up with a clock that skips idle time.
	[[ -n $SCRIPT ]] || sleep=on
	[[ $KERNEL != sanitize ]] || memory=512
	QEMU=(qemu-system-arm -M mcimx6ul-evk -m "$memory" -icount "shift=1,sleep=$sleep"
		-kernel "$IMAGE/uImage" -dtb "$ENTRY/dtb")
	CMDLINE='console=ttymxc0 suspend.pm_test_delay=0 no_console_suspend'
	# The default kernel proves the locking, at a fraction of the cost.
	[[ $KERNEL != sanitize ]] || CMDLINE+=' lockdep.prove_locking=0'
}

# gcov reads each .gcda from the guest together with the .gcno that the compiler wrote.
machine_collect() {
	local build

	[[ $KERNEL == coverage ]] || return 0
	cp "$IMAGE"/notes/*.gcno "$OUT/coverage/kernel"
	for build in "${PROGRAM_BUILDS[@]}"; do
		mkdir -p "$OUT/coverage/userland"
		rsync -rmR --include='*/' --include='*.gcno' --exclude='*' "$build" \
			"$OUT/coverage/userland"
	done
}
