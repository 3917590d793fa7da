# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# How updates reach Redis, and the inputs that come from it.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-outage.sh
. /tmp/lib-outage.sh

# Prints each breach of the rules for an update in the record, and then the number of updates.
audit() {
	# shellcheck disable=SC2016 # awk's own variables
	output awk -F '" "|"\r$' '
		{ command = $1; sub(/.*"/, "", command); inside = $1 ~ / lua\] / }
		!inside {
			for (name in due)
				print "not announced:", name
			split("", due)
			written = 0
		}
		$2 !~ /^(battery|events):/ || command !~ /^(HSET|SADD|SREM|XADD|PUBLISH)$/ { next }
		!inside { print "outside a script:", $0 }
		command == "HSET" {
			updates++
			written = 1
			if (NF != 2 + 2 * 21 + 1)
				print "not 21 fields:", $0
			for (i = 3; i < NF; i += 2) {
				name = $2 " " $i
				if (!(name in last) || last[name] != "=" $(i + 1))
					due[name]
				last[name] = "=" $(i + 1)
			}
		}
		command ~ /^S/ && !written { print "the set changes without the fields:", $0 }
		command == "PUBLISH" && $3 != "fault" {
			if (!(($2 " " $3) in due))
				print "announced, but not changed:", $2, $3
			delete due[$2 " " $3]
		}
		END { print updates, "updates" }' $MONITOR
}

an_update_is_one_script_that_announces_what_changed_and_nothing_else() {
	stop_redis
	start_redis --rename-command CONFIG ''
	expect_status 1 redis-cli -e CONFIG GET hz
	record_redis
	scooter parked open
	start_daemon
	pass 2
	insert 0
	pass 5
	insert 1
	for change in voltage=50000 'faults=3 temp1=50' 'faults=0x20' 'faults=0 low=1 cycles=88'; do
		# shellcheck disable=SC2086 # a list of values
		pack 0 $change
		pass 3
	done
	remove 1
	seatbox closed
	pass 25
	expect '[1-9][0-9] updates' audit
	expect 'false true false true' published 0 present
	expect '*idle active' published 0 state
	expect 'false true false' published 1 present
	expect '1 2 *6* -6' fault_events 0
}

# after_a_moment live|dead SLOT
after_a_moment() {
	pass 5
	expect "$1" contacts "$2"
}

dual_battery_applies_live_in_any_case_and_with_blanks() {
	insert 1
	scooter parked closed
	start_daemon
	after_a_moment dead 1
	for step in 'true:live' 'false:dead' '  TRUE	:live' ' False :dead'; do
		setting dual-battery "${step%:*}"
		after_a_moment "${step#*:}" 1
	done
}

keep_active_applies_live() {
	setting battery-keep-active-on-seatbox-open ' True'
	after_a_moment live 0
	setting battery-keep-active-on-seatbox-open 'FALSE '
	after_a_moment dead 0
}

a_flag_is_only_the_default_of_its_setting() {
	setting dual-battery false
	setting battery-keep-active-on-seatbox-open false
	insert 1
	start_with_pack parked open -battery1-active -keep-active-on-seatbox-open
	expect_kept_off 0
	remove 0
	pass 2
	seatbox closed
	pass 5
	expect_kept_off 1
}

the_auxiliary_thresholds_apply_live() {
	publish aux-battery voltage 12300
	setting battery-aux-low-keep-active-exit-mv ' 13000 '
	after_a_moment dead 0
	setting battery-aux-low-keep-active-enter-mv 12301
	after_a_moment live 0
	setting battery-aux-low-keep-active-enter-mv 11000
	# A low one counts as low for 5 minutes anyway.
	pass 300
	expect live contacts 0
	setting battery-aux-low-keep-active-exit-mv 12300
	after_a_moment dead 0
}

# refused KEY VALUE...: each is logged once with its key, however often it is announced.
refused() {
	key=$1
	shift
	for bad; do
		: >$DAEMON_LOG
		setting "$key" "$bad"
		pause_ms 200
		setting "$key" "$bad"
		redis PUBLISH settings scooter.dual-battery
		pause_ms 200
		expect 1 logged "scooter.$key"
		expect 1 logged ''
	done
}

a_bad_switch_is_logged_once_and_the_old_value_stands() {
	setting dual-battery true
	setting battery-keep-active-on-seatbox-open true
	insert 1
	scooter parked open
	start_daemon
	after_a_moment live 1
	mark
	refused dual-battery '' maybe -1 'false true'
	refused battery-keep-active-on-seatbox-open '' 2 '%s%n'
	pass 10
	expect_kept_on 1
}

a_bad_number_is_logged_once_and_the_old_value_stands() {
	setting max-voltage-delta 500
	setting dual-battery true
	publish aux-battery voltage 12300
	pack 1 voltage=50404
	insert 0
	await 5 1 supply 0 present
	insert 1
	start_parked
	stir 1
	pass 10
	for key in max-voltage-delta battery-aux-low-keep-active-enter-mv \
		battery-aux-low-keep-active-exit-mv; do
		refused $key '' -1 4294968296 99999999999999999999 1000mV 1e3 many
	done
	pass 12
	expect_kept_off 1
	seatbox open
	after_a_moment dead 0
}

a_key_of_the_wrong_type_is_logged_once_and_changes_nothing() {
	setting battery-keep-active-on-seatbox-open true
	publish aux-battery voltage 12300
	start_with_pack parked open
	mark
	for pair in settings:scooter.dual-battery aux-battery:voltage vehicle:state; do
		key=${pair%:*}
		: >$DAEMON_LOG
		redis SET "$key" text
		for _ in 1 2 3; do
			redis PUBLISH "$key" "${pair#*:}"
			pass 1
		done
		expect 1 logged "$key"
		expect 1 logged ''
	done
	pass 10
	expect_kept_on 0

	redis DEL settings
	setting battery-keep-active-on-seatbox-open false
	after_a_moment dead 0
}

a_bad_auxiliary_voltage_is_not_a_low_one() {
	mark
	for bad in '' -5 low; do
		: >$DAEMON_LOG
		publish aux-battery voltage "$bad"
		pass 3
		expect 1 logged 'voltage*aux-battery'
	done
	expect_kept_off 0
}

# What "lsc settings del" does
delete_setting() {
	redis HDEL settings "scooter.$1"
	redis PUBLISH settings "scooter.$1"
}

a_deleted_setting_leaves_its_flag_or_default() {
	setting battery-keep-active-on-seatbox-open true
	setting dual-battery false
	insert 1
	scooter parked open
	start_daemon -battery1-active
	after_a_moment dead 1
	delete_setting dual-battery
	after_a_moment live 1
	delete_setting battery-keep-active-on-seatbox-open
	await 2 dead contacts 1
}

a_flush_changes_no_setting() {
	start_dual
	vehicle ready-to-drive
	pass 1
	mark
	: >$DAEMON_LOG
	redis FLUSHALL
	pass 12
	scooter ready-to-drive closed
	setting max-voltage-delta 1000
	pass 12
	expect '' daemon_log
	vehicle parked
	pass 12
	expect_kept_on 0
	expect_kept_on 1
}

# unannounced_opening SECONDS: just after a beat's read, which is the worst moment
unannounced_opening() {
	clear_log 0
	await 45 '*ON' commands 0
	last_time 0 ON
	pause_until $((REPLY + 1500))
	redis HSET vehicle seatbox:lock open
	pass "$1"
	expect dead contacts 0
	seatbox closed
	after_a_moment live 0
}

an_unannounced_opening_is_found_within_13_s() {
	start_parked
	unannounced_opening 12
	vehicle stand-by
	unannounced_opening 12
}

# Nothing is written for a pack that is shown as absent, so no read can go with a write.
an_unannounced_opening_is_found_with_nothing_to_publish() {
	start_riding
	pack 0 faults=0x20
	pass 12
	expect false field 0 present
	expect live contacts 0
	redis HSET vehicle state parked seatbox:lock open
	pass 13
	expect dead contacts 0
}

nothing_huge_makes_the_daemon_grow() {
	local before script

	start_parked
	pass 12
	daemon_memory
	before=$REPLY
	for script in "'HSET', 'vehicle', 'engine-power', huge) redis.call('PUBLISH', 'vehicle', 'engine-power'" \
		"'PUBLISH', 'settings', huge" "'HSET', 'battery:0', 'serial-number', huge"; do
		redis EVAL "local huge = string.rep(string.rep('x', 1024), 8192) redis.call($script)" 0
		pass 3
	done
	daemon_memory
	expect_between 0 $((before + 64)) "$REPLY" 'kB of memory'
	expect 1 logged 'engine-power*over 256 bytes'
	expect 1 logged warning
	expect 'T-UNU*' field 0 serial-number
	seatbox open
	await 1 dead contacts 0
}

under_an_open_seatbox() {
	publish aux-battery voltage 12300
	start_with_pack parked open
	step keep_active_applies_live
	step a_bad_auxiliary_voltage_is_not_a_low_one
	step the_auxiliary_thresholds_apply_live
}

run_case under_an_open_seatbox
run_case dual_battery_applies_live_in_any_case_and_with_blanks
run_case a_flag_is_only_the_default_of_its_setting
run_case a_deleted_setting_leaves_its_flag_or_default
run_case a_flush_changes_no_setting
run_case nothing_huge_makes_the_daemon_grow
run_case an_unannounced_opening_is_found_within_13_s
run_case an_unannounced_opening_is_found_with_nothing_to_publish
run_case a_bad_switch_is_logged_once_and_the_old_value_stands
run_case a_bad_number_is_logged_once_and_the_old_value_stands
run_case a_key_of_the_wrong_type_is_logged_once_and_changes_nothing
run_case an_update_is_one_script_that_announces_what_changed_and_nothing_else
