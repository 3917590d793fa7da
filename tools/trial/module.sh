# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The module, from nothing but the kernel's source and the scooter's configuration.
#
# A module carries a checksum of the type of each symbol that it uses, and the kernel refuses it if
# one differs from its own. The checksums are a by-product of compiling the files that export the
# symbols. Those are a few dozen, so the rest of the kernel is not compiled.

EXPORTING_FOLDERS=(arch/arm drivers fs init kernel lib mm net)
BUILD_ADVICE='The last lines of its output are above. If the source is the right one, report this.'

# build_module DIR
build_module() {
	cached trial-kernel "$(key "$SOURCE" "$SOURCE_KEY" "$(<"$WORK/config")" \
		"$("${CROSS}gcc" --version)" "$(recipe prepare_kernel kernel_make)")" prepare_kernel
	KERNEL_BUILD=$ENTRY
	cached trial-module "$(key "${KERNEL_BUILD##*/}" "$(checksums Kbuild kernel uapi \
		mk/module.mk tools/trial/{module.sh,exporters.awk})")" \
		locked_build
	cp "$ENTRY/unu_battery.ko" "$1"
}

# gcc 15 has the attribute counted_by. It changes no layout, but its text goes into the checksums,
# so an older compiler is shown it too, and passes over it.
kernel_make() {
	local flags=

	! grep -qx CONFIG_CC_HAS_COUNTED_BY=y "$WORK/config" ||
		flags='-DCONFIG_CC_HAS_COUNTED_BY=1 -Wno-attributes'
	env -i PATH="$PATH" make --no-print-directory -j"$(nproc)" ARCH=arm CROSS_COMPILE="$CROSS" \
		KCFLAGS="$flags" "$@"
}

prepare_kernel() {
	cp "$WORK/config" "$1/.config"
	step "preparing Linux $KERNEL_VERSION with the scooter's configuration" "$BUILD_ADVICE" \
		kernel_make -C "$SOURCE" O="$1" olddefconfig modules_prepare
}

locked_build() {
	locked "$KERNEL_BUILD" compile_module "$1"
}

compile_module() {
	local make=(kernel_make -C "$ROOT" module KDIR="$KERNEL_BUILD" BUILD="$1/build")
	local module=$1/build/module/unu_battery.ko

	rm -f "$KERNEL_BUILD/Module.symvers"
	step 'compiling the driver' "$BUILD_ADVICE" "${make[@]}" KBUILD_MODPOST_WARN=1
	{ "${CROSS}nm" -uj "$module" && echo module_layout; } >"$1/symbols"
	step "working out the checksums of the $(wc -l <"$1/symbols") symbols that it uses" \
		"$BUILD_ADVICE" write_checksums "$1/symbols"
	step 'linking the driver' "$BUILD_ADVICE" "${make[@]}"
	"${CROSS}strip" --strip-debug -o "$1/unu_battery.ko" "$module"
	rm -r "$1/build"
}

# write_checksums SYMBOL-LIST. A file that is not part of this configuration may fail to compile.
# The link then names any symbol that is left without a checksum.
write_checksums() {
	local objects object

	mapfile -t objects < <(cd "$SOURCE" && LC_ALL=C grep -rE --include='*.c' \
		'^\s*(EXPORT_SYMBOL(_GPL)?\(|#\s*include ".*\.c")' "${EXPORTING_FOLDERS[@]}" |
		awk -f "$ROOT/tools/trial/exporters.awk" "$1" - | awk '!seen[$0]++')
	((${#objects[@]})) || { echo "no file in $SOURCE exports them" && return 1; }
	kernel_make -k -C "$KERNEL_BUILD" "${objects[@]}" 2>"$KERNEL_BUILD/errors.log" || :
	for object in "${objects[@]}"; do
		grep -s '^#SYMVER ' "$KERNEL_BUILD/${object%/*}/.${object##*/}.cmd" || :
	done | awk -v OFS='\t' '!seen[$2]++ { print $3, $2, "vmlinux", "EXPORT_SYMBOL", "" }' |
		sort -u >"$KERNEL_BUILD/Module.symvers"
}

# Options that only the image's own patches or its compiler have, or that this machine cannot give.
lost_options() {
	grep '=[ym]$' "$WORK/config" | grep -vxFf "$KERNEL_BUILD/.config" |
		grep -vE '^CONFIG_(CC|GCC|AS|LD)_' | sed 's/^CONFIG_//; s/=.*//' | paste -sd ' '
}

explain_mismatch() {
	local lost

	lost=$(lost_options) || :
	[[ -z $lost ]] || progress "these options of the scooter's kernel had no effect here: $lost"
	die "the scooter's kernel was not built from the source in $SOURCE, or one of its patches" \
		"changes what the driver uses. The stock system is untouched. $SOURCE_ADVICE"
}
