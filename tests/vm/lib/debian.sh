# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Packages for the guests, from the host's own apt sources. None is installed on the host.

install_packages() {
	"$ROOT/scripts/install-packages" "$@"
}

# apt_versions PACKAGE...: sets VERSIONS to the PACKAGE=VERSION words that apt would fetch.
# apt is slow to ask, so its answer is kept until its lists change.
apt_versions() {
	cached versions "$(key "$*" "$(ls -l --full-time /var/lib/apt/lists)")" ask_apt "$@"
	# shellcheck disable=SC2034 # the result
	VERSIONS=$(<"$ENTRY/versions")
}

ask_apt() {
	local package version

	install_packages --lists
	for package in "${@:2}"; do
		version=$(LC_ALL=C apt-cache policy "$package" | sed -n 's/^ *Candidate: //p')
		[[ $version == [0-9]* ]] || die "apt offers no $package: run apt-get update," \
			"and check that Debian 12's security archive is among its sources"
		echo "$package=$version"
	done >"$1/versions"
}

# unpack_package DIR PACKAGE=VERSION
unpack_package() {
	mkdir -p "$1"
	(cd "$1" && apt-get -q -o APT::Sandbox::User="$(id -un)" download "$2") ||
		die "cannot fetch $2; if the archive has moved on, run apt-get update"
	dpkg -x "$1"/*.deb "$1"
	rm "$1"/*.deb
}

# bootstrap TARGET OPTION...: mmdebstrap with the host's Debian sources and proxy settings.
bootstrap() {
	local settings

	mapfile -t settings < <(apt-config dump Acquire | grep -Ei 'proxy|check-' |
		sed 's/^/--aptopt=/')
	# shellcheck disable=SC2016 # apt expands it
	apt-get indextargets --format 'deb $(REPO_URI) $(RELEASE) $(COMPONENT)' \
		'Created-By: Packages' 'Origin: Debian' 'Component: main' | sort -u |
		mmdebstrap "${settings[@]}" "${@:2}" bookworm "$1" -
}
