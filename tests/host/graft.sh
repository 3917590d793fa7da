# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# scripts/graft on a skeleton tree. Every board kernel tests it on a real one.
. tests/cases.sh

before_case() {
	dir=$(mktemp -d)
	tree="$dir/a tree"
	supply=$tree/drivers/power/supply
	mkdir -p "$supply"
	printf '%s\n' 'if POWER_SUPPLY' 'if OTHER' endif 'endif # POWER_SUPPLY' >"$supply/Kconfig"
	touch "$supply"/{Makefile,power_supply_core.c}
}

after_case() {
	rm -rf "$dir"
}

copies_and_hooks_the_driver() {
	scripts/graft "$tree"
	cmp Kbuild "$supply/unu_battery/Kbuild"
	diff -r kernel "$supply/unu_battery/kernel"
	cmp uapi/unu_battery.h "$supply/unu_battery/uapi/unu_battery.h"
	expect '*endif?source*unu_battery/kernel/Kconfig*endif # POWER_SUPPLY' \
		output cat "$supply/Kconfig"
	expect 'obj-*CONFIG_BATTERY_UNU* += unu_battery/' output cat "$supply/Makefile"
}

touches_only_what_differs() {
	scripts/graft "$tree"
	expect '*up to date.' output scripts/graft "$tree"
	echo old >"$supply/unu_battery/Kbuild"
	touch "$supply"/unu_battery/kernel/{gone.c,built.o}
	find "$tree" -type f -exec touch -d 2001-01-01 {} +

	scripts/graft "$tree"
	expect Kbuild output find "$tree" -type f -newermt 2002-01-01 -printf %f
	[[ ! -e $supply/unu_battery/kernel/gone.c ]] || fail 'a dropped source stayed'
	[[ -e $supply/unu_battery/kernel/built.o ]] || fail 'an object went'
}

spares_a_hard_linked_twin() {
	cp -al "$tree" "$dir/twin"
	scripts/graft "$tree"
	expect_status 1 grep -r unu_battery "$dir/twin"
}

refuses_what_is_no_kernel_tree() {
	expect_status 2 scripts/graft
	expect_status 1 scripts/graft "$dir/nowhere"
	expect '*no such directory' value "$REPLY"
	expect_status 1 scripts/graft "$dir"
	expect '*not a kernel source tree*' value "$REPLY"
}

run_case copies_and_hooks_the_driver
run_case touches_only_what_differs
run_case spares_a_hard_linked_twin
run_case refuses_what_is_no_kernel_tree
