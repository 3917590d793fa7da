# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# vm: --machine pc --kernel 6.12 --bare --timeout 3000
# A clone, "make install" and "make uninstall".
# shellcheck source=tests/scenarios/lib/lib-install.sh
. /tmp/lib-install.sh

CLONE=/root/unu-battery

clone_and_make_install() {
	as_user git clone -q file:///srv/unu-battery.git $CLONE
	as_user make -s -j2 -C $CLONE install
	expect '' output git -C $CLONE status --porcelain
	expect /usr/local/lib/systemd/system/battery-service.service unit FragmentPath
	expect inactive unit ActiveState
	# What was installed must not lean on the clone.
	mv $CLONE $CLONE.away
}

make_uninstall() {
	mv $CLONE.away $CLONE
	systemctl enable --now battery-service
	as_user make -s -C $CLONE uninstall
}

run_case machine_starts_without_the_project
run_case clone_and_make_install
run_case dkms_built_it_here_without_warnings
run_case udev_loads_the_module
run_case pack_reaches_redis
run_case make_uninstall
run_case nothing_is_left
