# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The board's kernel, modules and device tree.
#
# A tree is the one kind of cache entry that changes: a hard-linked copy of the source in which
# builds take turns, each incremental on the last. What they produce is then cached by content.

. "$ROOT/scripts/lib/cross.sh"

GRAFTED=drivers/power/supply/unu_battery
KBUILD_FILES=(\( -name '*.[ch]' -o -name Kbuild -o -name Kconfig \))

SANITIZER_FLAGS=(
	# On ARM, the red zones of a module's globals outlive it, and would be blamed on the next.
	CFLAGS_MODULE=--param=asan-globals=0
	# Checking the kernel's other checkers takes most of the time, and says nothing of the driver.
	{KASAN,UBSAN}_SANITIZE_{lockdep,stacktrace,debugobjects,rbtree,extable,kallsyms}.o=n
)

# Sets SOURCE.
kernel_source() {
	apt_versions linux-source-6.12
	cached source "$(key "$VERSIONS")" unpack_source "$VERSIONS"
	SOURCE=$ENTRY/linux
}

unpack_source() {
	progress "fetching and unpacking $2"
	unpack_package "$1/package" "$2"
	mkdir "$1/linux"
	tar -x -I 'xz -T0' --no-same-owner --strip-components=1 -C "$1/linux" \
		-f "$1"/package/usr/src/linux-source-*.tar.xz
	rm -r "$1/package"
}

# kernel_tree FLAVOUR: sets TREE, and CONFIG to the options that all its builds share.
kernel_tree() {
	local variant=base configs=("$VM/board/base.config")

	if [[ $1 == sanitize ]]; then
		variant=sanitize
		configs+=("$VM/board/sanitize.config")
	fi
	CONFIG=$(grep -h '^CONFIG_' "${configs[@]}")
	kernel_source
	cached tree "$(key "${SOURCE#"$CACHE"}" $variant "$("${CROSS}gcc" --version)")" link_source
	TREE=$ENTRY
}

link_source() {
	cp -al "$SOURCE" "$1/linux"
}

# The caller's make variables are meant for the host, and the fixed stamps spare a relink.
kmake() {
	local flags=()

	[[ $CONFIG != *CONFIG_KASAN=y* ]] || flags=("${SANITIZER_FLAGS[@]}")
	env -i PATH="$PATH:/usr/sbin:/sbin" KBUILD_BUILD_TIMESTAMP=@0 KBUILD_BUILD_VERSION=1 \
		KBUILD_BUILD_USER=unu KBUILD_BUILD_HOST=rig make -C "$TREE/linux" \
		--no-print-directory -j"$(nproc)" ARCH=arm CROSS_COMPILE=$CROSS "${flags[@]}" "$@"
}

announce_build() {
	progress "building the $1 kernel, once: about 900 files, or 4 to 7 minutes on two cores"
}

# Turns kbuild's line for each file into a line every 20 s.
count_files() {
	local line count=0 next=$((SECONDS + 20))

	while read -r line; do
		[[ $line != CC* ]] || count=$((count + 1))
		if ((SECONDS >= next)); then
			progress "  files compiled: $count"
			next=$((SECONDS + 20))
		fi
	done
}

configure() {
	local wanted=$TREE/linux/wanted.config stamp lost

	stamp=$(key "$1" "$(checksums kernel -name Kconfig)")
	[[ $(cat "$TREE/configured" 2>/dev/null) != "$stamp" ]] || return 0
	rm -f "$TREE/configured"
	echo "$1" >"$wanted"
	kmake -s KCONFIG_ALLCONFIG=wanted.config allnoconfig
	if lost=$(grep -vxFf "$TREE/linux/.config" "$wanted"); then
		die "these kernel options did not stick: ${lost//$'\n'/ }"
	fi
	echo "$stamp" >"$TREE/configured"
}

# kernel_image FLAVOUR MODULAR: sets IMAGE to an entry with uImage, dtc and a layer of modules.
kernel_image() {
	local driver

	kernel_tree "$1"
	driver=$(checksums Kbuild kernel uapi "${KBUILD_FILES[@]}" && checksums scripts/graft)
	cached image "$(key "${TREE##*/}" "$*" "$CONFIG" "$driver" "$(recipe build_image keep_kernel)")" \
		in_tree build_image "$@"
	IMAGE=$ENTRY
}

# in_tree DIR BUILDER ARG...
in_tree() {
	locked "$TREE" "$2" "$1" "${@:3}"
}

# keep_kernel DIR: copies what later runs need of the tree's last build.
keep_kernel() {
	local linux=$TREE/linux

	# QEMU takes an uncompressed kernel only with a header that says where it goes.
	mkimage -A arm -O linux -T kernel -C none -a 0x80008000 -d "$linux/arch/arm/boot/Image" \
		"$1/uImage" >/dev/null
	cp "$linux/scripts/dtc/dtc" "$linux/include/config/kernel.release" "$1"
}

build_image() {
	local linux=$TREE/linux driver=y sources

	if [[ -e $linux/vmlinux ]]; then
		progress "updating the $2 kernel"
	else
		announce_build "$2"
	fi
	[[ -z $3 ]] || driver=m
	"$ROOT/scripts/graft" "$linux" >/dev/null
	[[ $2 != coverage ]] || echo 'GCOV_PROFILE := y' >>"$linux/$GRAFTED/Kbuild"
	configure "$CONFIG"$'\n'"CONFIG_BATTERY_UNU=$driver"
	kmake Image modules | count_files
	keep_kernel "$1"
	kmake -s INSTALL_MOD_PATH="$1/root" modules_install
	rm "$1"/root/lib/modules/*/{build,*.bin,modules.symbols}
	pack "$1"
	if [[ $2 == coverage ]]; then
		mkdir "$1/notes"
		# The tree also keeps the notes of files that have since moved.
		sources=("$linux/$GRAFTED"/kernel/{,*/}*.c)
		cp "${sources[@]/%.c/.gcno}" "$1/notes"
	fi
}

# kernel_modules DIR [DIR-IT-INCLUDES...]: sets ENTRY to a layer with the modules of DIR.
kernel_modules() {
	cached modules "$(key "${TREE##*/}" "$CONFIG" "$(checksums "$@" "${KBUILD_FILES[@]}")" \
		"$(recipe build_modules)")" in_tree build_modules "$@"
}

# stage PATH...: mirrors project files in the tree, so that no build writes to the checkout.
stage() {
	(cd "$ROOT" && rsync -rRc --delete --exclude='*.mod.c' --include='*/' --include='*.[ch]' \
		--include=Kbuild --exclude='*' "$@" "$TREE/project/")
}

# Modules need the tree's headers and symbols, but its last build may have had other options.
ensure_built() {
	if [[ ! -e $TREE/linux/Module.symvers ]] || grep -qvxFf "$TREE/linux/.config" <<<"$CONFIG"; then
		progress "building the kernel that modules are compiled against"
		configure "$CONFIG"
		kmake Image modules | count_files
	fi
}

build_modules() {
	local extra module

	progress "building the modules of $2"
	stage "${@:2}"
	ensure_built
	kmake -s M="$TREE/project/$2" modules
	extra=$1/root/lib/modules/$(<"$IMAGE/kernel.release")/extra
	while read -r module; do
		install -D -m 644 -t "$extra" "${module%.o}.ko"
	done <"$TREE/project/$2/modules.order"
	pack "$1"
}

# device_tree FILE...: sets ENTRY to an entry with a dtb of these files, one after the other.
device_tree() {
	local text

	text=$(printf '#include "%s"\n' "$@" | cpp -nostdinc -undef -D__DTS__ -P \
		-x assembler-with-cpp -I "$SOURCE/include" -I "$SOURCE/arch/arm/boot/dts/nxp/imx" \
		-I "$ROOT" -)
	cached dtb "$(key "$text")" compile_device_tree "$text"
}

compile_device_tree() {
	"$IMAGE/dtc" -q -@ -I dts -O dtb -o "$1/dtb" <<<"$2"
}
