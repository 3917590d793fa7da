# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# How tests/run counts, in a project of made-up tests.
. tests/cases.sh

before_case() {
	dir=$(mktemp -d)
	mkdir -p "$dir/tests/host"
	cp tests/run tests/cases.sh "$dir/tests"
	echo 'list-cmocka: ;@:' >"$dir/Makefile"
	export XDG_CACHE_HOME=$dir/cache BUILD=build
}

after_case() {
	rm -rf "$dir"
}

# counts STATUS LAST-LINE TEST-TEXT [ARG...]
counts() {
	echo "$3" >"$dir/tests/host/sample.sh"
	expect_status "$1" "$dir/tests/run" "${@:4}"
	expect "$2" value "${REPLY##*$'\n'}"
}

counts_cases() {
	counts 0 '2 passed, 0 failed' 'echo ok a; echo ok b'
	counts 1 '1 passed, 2 failed' 'echo ok a; echo not ok b; echo not ok c'
}

counts_a_crash_silence_or_a_skip_as_failure() {
	counts 1 '1 passed, 1 failed' 'echo ok a; exit 3'
	counts 1 '0 passed, 1 failed' 'true'
	counts 1 '0 passed, 1 failed' 'echo "ok 1 a # SKIP"'
	TEST_TIMEOUT=1 counts 1 '0 passed, 1 failed' 'sleep 60; echo ok late'
}

a_case_stops_at_its_first_failure() {
	local text='. tests/cases.sh; a() { false; true; }; b() { true; }; run_case a; run_case b'

	counts 1 '1 passed, 1 failed' "$text"
	counts 0 '1 passed, 0 failed' "$text" sample:b
	counts 2 "*no test is called 'other'*" "$text" other
}

shows_a_failure_without_the_cases_that_passed() {
	local text='echo ok sound; echo the cause; echo not ok broken'

	counts 1 '1 passed, 1 failed' "$text"
	expect_status 1 "$dir/tests/run"
	expect '*the cause*not ok broken*' value "$REPLY"
	expect_not '*ok sound*' value "$REPLY"
	expect_status 1 "$dir/tests/run" --verbose
	expect '*ok sound*the cause*not ok broken*' value "$REPLY"
}

runs_every_test() {
	for name in a b c d e; do
		echo 'echo ok' $name >"$dir/tests/host/$name.sh"
	done
	counts 0 '6 passed, 0 failed' 'echo ok last'
}

leaves_out_what_boots_a_machine() {
	printf '%s\n' '# boots: the board' 'echo not ok booted' >"$dir/tests/host/booting.sh"
	counts 0 '1 passed, 0 failed' 'echo ok a' no-vm
}

leaves_a_slow_test_to_its_group() {
	printf '%s\n' '# slow: it is' 'echo ok b; echo ok c' >"$dir/tests/host/long.sh"
	counts 0 '1 passed, 0 failed' 'echo ok a'
	counts 0 '2 passed, 0 failed' 'echo ok a' slow
}

runs_each_case_at_one_pace() {
	local text=$'. tests/cases.sh\nrun_case true\nrun_slow_case true\nrun_slow_case false'

	counts 0 '1 passed, 0 failed' "$text"
	counts 1 '1 passed, 1 failed' "$text" slow
	counts 1 '2 passed, 1 failed' "$text" quick slow
	counts 1 '2 passed, 1 failed' "$text" sample
}

runs_no_program_whose_build_has_failed() {
	mkdir -p "$dir/build/cmocka" "$dir/scripts"
	ln -s /bin/true "$dir/scripts/install-packages"
	printf '%s\n' '#!/bin/sh' 'echo ok stale' | install /dev/stdin "$dir/build/cmocka/old"
	printf '%s\n' 'list-cmocka: ;@echo build/cmocka/old' 'build/cmocka/old: FORCE ;@false' \
		'FORCE:' >"$dir/Makefile"
	counts 1 '1 passed, 1 failed' 'echo ok a'
}

run_case counts_cases
run_case counts_a_crash_silence_or_a_skip_as_failure
run_case a_case_stops_at_its_first_failure
run_case shows_a_failure_without_the_cases_that_passed
run_case runs_every_test
run_case leaves_out_what_boots_a_machine
run_case leaves_a_slow_test_to_its_group
run_case runs_each_case_at_one_pace
run_case runs_no_program_whose_build_has_failed
