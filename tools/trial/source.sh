# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The source of the scooter's kernel. It is only ever read.

# What LibreScoot builds from. Its own patches touch nothing that the driver uses. The hash in
# "uname -r" is no help, because it is that of a commit made while patching.
FSLC_URL=https://github.com/Freescale/linux-fslc.git
declare -A FSLC_COMMIT=([6.12.34]=e92f5b7050c74e8052f071fd2f1d233d9a4b2f30)
# That tree follows the stable kernel closely, which is therefore tried for other versions.
STABLE_URL=https://git.kernel.org/pub/scm/linux/kernel/git/stable/linux.git

SOURCE_ADVICE='Give the source that the image was built from, as KERNEL_SOURCE=FOLDER'
SOURCE_ADVICE+=' or KERNEL_SOURCE=URL#COMMIT.'

# Sets SOURCE to a folder, and SOURCE_KEY to something that changes with what is in it.
find_source() {
	local given=${KERNEL_SOURCE-} commit=${FSLC_COMMIT[$KERNEL_VERSION]-}

	# make leaves a ~ after = to the shell, and not every shell expands it.
	given=${given/#\~\//$HOME/}
	if [[ -z $given && -n $commit ]]; then
		fetch_source "$FSLC_URL" "$commit"
	elif [[ -z $given ]]; then
		fetch_source "$STABLE_URL" "v$KERNEL_VERSION"
	elif [[ -f $given/Makefile ]]; then
		use_folder "$given"
	elif [[ $given == *\#?* ]]; then
		fetch_source "${given%#*}" "${given##*#}"
	elif [[ $given == *:* || -e $given/HEAD ]]; then
		fetch_source "$given" ${commit:+"$commit"} "v$KERNEL_VERSION" HEAD
	else
		die "KERNEL_SOURCE '$given' is neither a folder with a kernel's source nor a git URL"
	fi
	check_source
}

use_folder() {
	SOURCE=$(realpath "$1")
	SOURCE_KEY=$(find "$SOURCE" -name .git -prune -o ! -type d -printf '%p %s %T@\n' |
		LC_ALL=C sort | sha256sum)
}

# fetch_source URL REVISION...: the first of these that is there. A branch may have moved since it
# was last fetched, but only matters again once the scooter has another kernel.
fetch_source() {
	cached trial-source "$(key "$KERNEL_RELEASE" "$@")" fetch_into "$@"
	SOURCE=$ENTRY/linux
	# shellcheck disable=SC2034 # the result
	SOURCE_KEY=$(git -C "$SOURCE" rev-parse HEAD)
}

fetch_into() {
	step "fetching Linux $KERNEL_VERSION from $2, once" \
		"Check the address and your connection. $SOURCE_ADVICE" check_out "$1/linux" "${@:2}"
}

check_out() {
	local revision

	git init -q "$1" || return
	for revision in "${@:3}"; do
		GIT_TERMINAL_PROMPT=0 git --git-dir="$1/.git" fetch --progress --depth 1 -- "$2" \
			"$revision" || continue
		git -C "$1" -c advice.detachedHead=false checkout --progress FETCH_HEAD
		return
	done
	return 1
}

# The checksums do not cover the code in headers, so another version will not do even if they agree.
check_source() {
	local version

	[[ -f $SOURCE/arch/arm/Kconfig ]] ||
		die "$SOURCE is not the whole source of a kernel. $SOURCE_ADVICE"
	version=$(sed -En 's/^(VERSION|PATCHLEVEL|SUBLEVEL) = //p' "$SOURCE/Makefile" | paste -sd .)
	[[ $version == "$KERNEL_VERSION" ]] ||
		die "the source is that of Linux $version, but the scooter runs $KERNEL_VERSION." \
			"$SOURCE_ADVICE"
	[[ $SOURCE$CACHE != *[[:space:]:]* ]] ||
		die "Linux cannot be built in a path with a space or a colon; move '$SOURCE'," \
			"or the cache '$CACHE' with XDG_CACHE_HOME"
	[[ ! -e $SOURCE/.config && ! -e $SOURCE/include/config && \
		! -e $SOURCE/arch/arm/include/generated ]] ||
		die "$SOURCE holds a build of its own, which would get mixed into this one." \
			"Give a clean copy, or run \"make ARCH=arm mrproper\" there."
}
