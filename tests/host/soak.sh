# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The soak's busy hour. Its record is then doctored, to show that each check can fail.
# boots: the board
# slow: the hour is a busy one
. tests/cases.sh

EVIDENCE=${BUILD:-build}/soak/test

a_busy_hour_breaks_no_rule() {
	rm -rf "$EVIDENCE"
	tests/soak/run 1 1 "$EVIDENCE"
}

a_seed_gives_one_plan_in_whole_numbers() {
	plan() { tests/soak/plan "$1" 48; }
	[[ $(plan 7) == "$(plan 7)" && $(plan 7) != "$(plan 8)" ]]
	expect_status 1 grep '[0-9][.]' <(plan 7)
	expect_not "$(plan 8 | grep ^set_reader)" output grep ^set_reader <(plan 7)
}

bad_arguments_are_refused() {
	expect_status 2 tests/soak/run one 1 "$EVIDENCE"
	expect_status 2 tests/soak/run 1 0 "$EVIDENCE"
}

# caught NAME: the record is doctored with that breach, and the check must name it.
caught() {
	local expected

	expected=$(sed -n "s/^# $1: //p" tests/soak/doctor.awk)
	expect '?*' value "$expected"
	awk -v breach="$1" -f tests/soak/doctor.awk -f tests/soak/checks/world.awk \
		"$EVIDENCE/record" | sort -s -n -k1,1 >"$EVIDENCE/doctored"
	expect_status 1 tests/soak/check "$EVIDENCE/doctored"
	grep -q "^[0-9]* $expected" <<<"$REPLY" || fail "no '$expected' in: $REPLY"
}

run_case a_seed_gives_one_plan_in_whole_numbers
run_case bad_arguments_are_refused
run_case a_busy_hour_breaks_no_rule
mapfile -t breaches < <(sed -n 's/^breach == "\([a-z_]*\)".*/\1/p' tests/soak/doctor.awk | uniq)
for breach in "${breaches[@]}"; do
	run_case caught "$breach"
done
