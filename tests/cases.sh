# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
# Named cases and assertions, for shell tests on the host and in a guest.
#
# A getter is a function that leaves its answer in REPLY. In the guest a fork costs 5 ms or more of
# virtual time, so getters do not print and assertions do not use $(...).

failed_cases=0
trap '[ $? = 0 ] && [ $failed_cases = 0 ] || exit 1' EXIT

# Hooks, which run inside the case. after_case gets the case's status.
before_case() { :; }
after_case() { :; }

# run_case FUNCTION [ARG...]
run_case() {
	[ "${PACE-}" = slow ] || play_case "$@"
}

# run_slow_case FUNCTION [ARG...]: one that "make test" leaves to "make test-slow".
run_slow_case() {
	[ "${PACE-}" = quick ] || play_case "$@"
}

# Runs the case in a subshell under "set -e", and reports it to tests/run.
play_case() {
	# shellcheck disable=SC2254 # CASE is a pattern
	case $1 in
	${CASE:-*}) ;;
	*) return 0 ;;
	esac
	(
		set -e
		trap 'after_case $?' EXIT
		before_case
		"$@"
	)
	case_status=$?
	if [ $case_status = 0 ]; then
		echo "ok $*"
	else
		echo "not ok $* (status $case_status)"
		failed_cases=$((failed_cases + 1))
	fi
}

# during WORDS: from here on, a failure says which turn of a loop it was in.
during() {
	DURING=" ($*)"
}

fail() {
	printf 'FAILED: %s\n' "$*${DURING-}" >&2
	exit 1
}

# is PATTERN GETTER [ARG...]: a condition. PATTERN is a shell pattern, for the whole answer.
is() {
	is_pattern=$1
	shift
	REPLY=
	"$@" || return 1
	# shellcheck disable=SC2254 # it is a pattern
	case $REPLY in
	$is_pattern) return 0 ;;
	*) return 1 ;;
	esac
}

# expect PATTERN GETTER [ARG...]
expect() {
	is "$@" && return
	shift
	fail "$*: got '$REPLY', expected '$is_pattern'"
}

# expect_not PATTERN GETTER [ARG...]
expect_not() {
	expect_unwanted=$1
	shift
	expect '*' "$@"
	! is "$expect_unwanted" value "$REPLY" || fail "$*: got '$REPLY', which is '$expect_unwanted'"
}

# expect_between MIN MAX NUMBER WHAT
expect_between() {
	[ "$3" -ge "$1" ] && [ "$3" -le "$2" ] && return
	fail "$4: got '$3', expected $1 to $2"
}

# expect_status STATUS COMMAND...: leaves what it printed, on both streams, in REPLY.
expect_status() {
	expect_wanted=$1 expect_got=0
	shift
	REPLY=$("$@" 2>&1) || expect_got=$?
	[ $expect_got = "$expect_wanted" ] ||
		fail "$*: status $expect_got, expected $expect_wanted; it printed: $REPLY"
}

# Getters

value() {
	REPLY=$1
}

# output COMMAND...
output() {
	REPLY=$("$@")
}

# first_line FILE
first_line() {
	REPLY=
	{ IFS= read -r REPLY || :; } <"$1"
}
