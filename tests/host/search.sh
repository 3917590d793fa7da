# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The search finds no breach.
. tests/cases.sh

SEARCH=${BUILD:=build}/search

scripts/install-packages build
env -u MAKEFLAGS make -s BUILD="$BUILD" "$SEARCH" || exit

# stories_keep_the_promises EVENTS SCOOTERS
stories_keep_the_promises() {
	local clean="*0 breaches in [1-9]????* stories of length $1."

	expect_status 0 xargs -n 1 -P 2 "$SEARCH" --events "$1" --scooters "$2" --of 2 --part <<<'0 1'
	expect "$clean$clean*" value "$REPLY"
}

long_random_stories_keep_them_too() {
	expect_status 0 "$SEARCH" --random 20000 --seed 1
	expect '0 breaches in 20000 random stories*' value "$REPLY"
}

run_case stories_keep_the_promises 2 10
run_case stories_keep_the_promises 3 1
run_slow_case stories_keep_the_promises 3 10
run_case long_random_stories_keep_them_too
