# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The search names a breach as soon as any rule is broken.
# slow: it tests the rig, which seldom changes
. tests/cases.sh

scripts/install-packages build
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"; [ $failed_cases = 0 ] || exit 1' EXIT
mkdir "$scratch/tests"
cp -R Makefile VERSION mk kernel daemon uapi "$scratch"
cp -R tests/search tests/shim "$scratch/tests"
cd "$scratch" || exit

# breaks FILE FROM TO WORDS [OPTION...]: with FROM replaced by TO, the search tells this breach.
breaks() {
	local file=$1 text

	during "$file with '$3'"
	text=$(<"$file")
	[[ $text == *"$2"* ]] || fail "there is no '$2' to replace"
	printf '%s\n' "${text/"$2"/"$3"}" >"$file"
	env -u MAKEFLAGS make -s BUILD=broken SEARCH_CFLAGS='-O1 -w' broken/search || :
	printf '%s\n' "$text" >"$file"
	(($# > 4)) || set -- "$@" --events 2 --random 2000
	expect_status 1 broken/search "${@:5}"
	expect "*  1. *Breach, *$4*" value "$REPLY"
}

PACK=kernel/pack/pack.c REQUEST=kernel/pack/request.c RULES=daemon/core/rules.c

without_a_pack_may_be_live() {
	breaks $PACK 'ktime_add_ms(now, pack->timeout_ms)' 'ktime_add_ms(now, 30000)' 'promise 3'
	breaks $PACK 'pack->read_began >= pack->on_shows_at' true 'promise'
}

without_silence_is_not_removal() {
	breaks $PACK 'ms_to_ktime(pack->timeout_ms)' 'ms_to_ktime(10000)' 'promise 3'
	breaks $PACK 'known && unu_pack_may_be_live(pack)' false 'promise 2'
	breaks kernel/job.c 'restart_due = true' 'restart_due = false' 'promise'
}

without_a_renewal_never_starts_a_pack() {
	breaks $REQUEST '!unu_request_keeps(request)' true 'promise 3' --random 5000
}

without_no_inserted_until_known_off() {
	breaks kernel/pack/pack.h 'return !unu_pack_may_be_live(pack)' 'return true' 'promise 1'
}

without_a_request_is_short_or_long() {
	breaks $REQUEST UNU_BATTERY_LEASE_SHORT_MS UNU_BATTERY_LEASE_LONG_MS 'promise 2'
	breaks $REQUEST 'request->lease != UNU_BATTERY_LEASE_BY_INTERVAL' false 'promise 1'
}

without_a_rest_is_not_staleness() {
	breaks kernel/pack/sample.c 'ktime_add_ms(due, OVERDUE_MS)' now 'called stale'
}

without_what_runs_stays_on() {
	breaks $RULES '(d->riding || wanted(d, d->battery)' '(wanted(d, d->battery)' 'promise 1'
}

without_the_rest_is_off() {
	breaks $RULES '{ .action = VERDICT_OFF }' '{ .action = VERDICT_NOT_YET }' 'promise 2'
}

without_the_best_pack_starts() {
	breaks $RULES 'return lower(d, 0);' 'return 0;' 'promise 4'
	breaks daemon/core/history.c 'now + MIN(wait_ms, LONGEST_WAIT_MS)' now 'promise 6'
	breaks $RULES 'may_start_uninformed(d, d->battery)' true 'promise 2' --random 2000
}

without_a_second_pack_joins() {
	breaks $RULES 'return REASON_VOLTAGE;' 'return REASON_NONE;' 'promise 3'
	breaks $RULES 'if (weighed(d))' 'if (true)' 'promise 3'
}

without_a_pack_gives_way() {
	breaks $RULES 'reason = a_pack_gives_way(d);' 'reason = REASON_NONE;' 'promise 4'
	breaks $RULES 'lower(d, d->battery) && weighed(d)' 'lower(d, d->battery)' 'promise 4' \
		--random 2000
}

for rule in a_pack_may_be_live silence_is_not_removal a_renewal_never_starts_a_pack \
	no_inserted_until_known_off a_request_is_short_or_long a_rest_is_not_staleness \
	what_runs_stays_on the_rest_is_off the_best_pack_starts a_second_pack_joins \
	a_pack_gives_way; do
	run_case without_$rule
done
