# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# slow: it tests the rig, which seldom changes
# What the board offers when a script starts, and the scenario library itself.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh

# Also shows that a case leaves nothing behind, as it runs again after the others.
starts_fresh() {
	for slot in 0 1; do
		expect 0 control $slot present
		expect 2 control $slot tag_type
		expect '' commands $slot
		expect 0 supply $slot present
	done
	expect 0 redis DBSIZE
	expect_status 1 pidof battery-service
	expect_status 0 which battery-service batteryctl redis-server redis-cli awk
}

clock_is_unix_time() {
	now_ms
	expect_between "$RIG_TIME" $((RIG_TIME + 600)) $((REPLY / 1000)) 'the time'
}

sleeps_for_fractions() {
	for nap in 'sleep 0.25' 'pause_ms 250'; do
		now_ms
		start=$REPLY
		$nap
		now_ms
		expect_between 250 400 $((REPLY - start)) "ms in $nap"
	done
}

redis_helpers_agree_with_redis_cli() {
	text=$(printf 'two %%s words\nand a line')
	publish battery:1 serial-number "$text"
	expect "$text" output redis-cli HGET battery:1 serial-number
	expect "$text" field 1 serial-number
	expect '' field 1 missing
	redis SADD battery:1:fault 32 4
	expect '4 32' faults 1
	! redis NONSENSE 2>/dev/null || fail 'an error reply passed'
	expect 'ERR unknown command*' value "$REPLY"

	stop_redis
	start_redis --maxmemory 1
	expect 0 redis DBSIZE
}

assertions_can_fail() {
	expect_status 1 await 1 1 control 0 present
	expect "*control 0 present: got '0' after 1 s, expected '1'" value "$REPLY"
	expect_status 1 wait_until 1 false
	expect_status 1 expect_not 0 control 0 present
	expect_status 1 expect '*' control 0 nonsense

	sim 1 tag_type 4
	(pause_ms 500 && insert 0) &
	expect_status 1 stays 2 0 control 0 present
	expect ARRIVE commands 0
	redis SET left behind
}

run_case starts_fresh
run_case clock_is_unix_time
run_case sleeps_for_fractions
run_case redis_helpers_agree_with_redis_cli
run_case assertions_can_fail
run_case starts_fresh
