# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The search names a breach as soon as any rule is broken.
# slow: it tests the rig, which seldom changes
. tests/cases.sh

scripts/install-packages build
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"; [ $failed_cases = 0 ] || exit 1' EXIT
mkdir -p "$scratch/tests/unit"
cp -R Makefile VERSION mk kernel lib daemon uapi "$scratch"
cp -R tests/unit/search tests/unit/shim "$scratch/tests/unit"
cd "$scratch" || exit

# The stories that end in a breach even with no rule broken prove nothing.
env -u MAKEFLAGS make -s BUILD=sound sound/search
for seed in 1 2; do
	sound/search --random 200000 --seed $seed >"sound/$seed" &
done
wait
KNOWN=$(grep -h '^  [0-9]*\. ' sound/1 sound/2)

# breaks FILE FROM TO WORDS [OPTION]...: with FROM replaced by TO, the search tells this breach.
breaks() {
	local file=$1 text story

	during "$file with '$3'"
	text=$(<"$file")
	[[ $text == *"$2"* ]] || fail "there is no '$2' to replace"
	printf '%s\n' "${text/"$2"/"$3"}" >"$file"
	env -u MAKEFLAGS make -s BUILD=broken SEARCH_CFLAGS='-O1 -w' broken/search || :
	printf '%s\n' "$text" >"$file"
	expect_status 1 broken/search --events 1 --random 200000 --until "$4" "${@:5}"
	expect "*Breach, *$4*" value "$REPLY"
	story=$(grep '^  [0-9]*\. ' <<<"$REPLY" || :)
	[[ ! $story || $KNOWN != *"$story"* ]] || fail "the sound product has that breach too: $story"
}

PACK=kernel/pack/pack.c REQUEST=kernel/pack/request.c
POLICY=daemon/policy
RULES=$POLICY/rules.c

without_a_pack_may_be_live() {
	breaks $PACK 'ktime_add_ms(now, pack->timeout_ms)' 'ktime_add_ms(now, 30000)' 'promise 3'
	breaks $PACK 'pack->read_began >= pack->on_shows_at' true 'promise'
}

without_silence_is_not_removal() {
	breaks $PACK 'ms_to_ktime(pack->timeout_ms)' 'ms_to_ktime(10000)' 'promise 3'
	breaks $PACK 'known && unu_pack_may_be_live(pack)' false 'promise 2'
	breaks kernel/outcome.c 'restart_due = true' 'restart_due = false' 'promise'
}

without_a_renewal_never_starts_a_pack() {
	breaks $REQUEST '!unu_request_keeps(request)' true 'promise 3'
}

without_no_inserted_until_known_off() {
	breaks kernel/pack/pack.h 'return !unu_pack_may_be_live(pack)' 'return true' 'promise 1'
}

without_a_request_is_short_or_long() {
	breaks $REQUEST UNU_BATTERY_LEASE_SHORT_MS UNU_BATTERY_LEASE_LONG_MS 'promise 2'
	breaks $REQUEST 'unu_pack_flagged(pack, UNU_BATTERY_SAMPLE_F_CONFIRMED)' false 'promise 1'
	breaks $REQUEST '|| unu_pack_is_at_rest(pack)' '' 'long after the daemon has gone'
}

without_only_what_is_possible_is_believed() {
	breaks kernel/pack/ammeter.c 'judge(meter, &clues, sag)' AS_READ 'does not flow'
	breaks kernel/pack/sample.c 'return !is_possible(frame) ||' 'return' 'promise'
	breaks $PACK 'glitch && !is_expected(pack, frame->state)' false 'promise'
}

without_a_rest_is_not_staleness() {
	breaks kernel/pack/sample.c 'ktime_add_ms(due, OVERDUE_MS)' now 'called stale'
}

without_a_slot_remembers() {
	breaks kernel/slot.c 'live_until = memory->live_until' 'live_until = 0' 'promise 3'
}

without_a_hung_bus_is_a_reader_that_is_down() {
	breaks kernel/reader_op.c ', HUNG_AFTER_MS)' ', 3600000)' 'a healthy pack gives no power'
}

without_a_pack_that_gives_no_power_gives_way() {
	breaks $RULES 'if (own->dropped_out' 'if (false' 'a healthy pack gives no power'
	breaks $RULES '(!feeds_nothing(facts, battery) ||' '(true ||' 'a healthy pack gives no power'
}

without_a_pack_hands_over() {
	breaks $RULES 'a_pack_hands_over,' '' 'much the fuller pack, and stays off'
	breaks $RULES '? unless_weighed(facts)' '? unless_standing(facts)' 'for no better pack' \
		--seed 2
	breaks $RULES 'if (hindrance.action &&' 'if (false &&' 'a hand-over at speed'
	breaks $RULES '&& facts->motor_frozen' '&& false' 'a healthy pack gives no power'
}

without_one_wiring_test_of_the_rear_slot() {
	breaks $RULES '|| can_be_tried' '|| false' 'much the fuller pack, and stays off'
	breaks $RULES '&& facts->rail == RAIL_ON;' ';' 'for a pack that feeds nothing'
	breaks $RULES 'return off(REASON_RAIL)' 'return no_objection' 'a rail that cannot show'
	breaks $POLICY/rail.c $'rear = WIRING_TRIED;\n}' 'level = RAIL_ON; }' 'promise 4'
}

without_what_runs_stays_on() {
	breaks $RULES '(facts->may_be_riding || wanted(own)' '(wanted(own)' 'promise 1'
}

without_an_end_when_the_vehicle_is_silent() {
	breaks $POLICY/facts.c 'abandoned = !facts->needs' 'abandoned = false' 'without word'
	breaks $POLICY/facts.c 'evidence->motion.loaded_at' 0 'promise 1'
}

without_a_start_needs_a_fit_pack_and_a_closed_seat() {
	breaks $POLICY/facts.c 'faults & FAULTS_HARMFUL' false 'a harmful fault'
	breaks $POLICY/vehicle.c 'vehicle->seat = vehicle->latch;' \
		'vehicle->seat = vehicle->latch = SEAT_CLOSED;' 'under the open seat'
	breaks $RULES 'return facts->no_word;' 'return REASON_NONE;' 'started under the open seat'
	breaks $RULES 'return REASON_LATCH_OPEN;' 'return REASON_NONE;' 'started under the open seat'
}

without_the_best_pack_starts() {
	breaks $RULES '(front->ailing != rear->ailing)' '(false)' 'too hot'
	breaks $RULES 'return front->lower && known_wired(facts, REAR)' 'return front->lower' \
		'in place of the front pack'
	breaks $RULES 'return front->lower &&' 'return false &&' 'in place of a much fuller pack'
	breaks $POLICY/history.c 'now + MIN(wait_ms, LONGEST_WAIT_MS)' now 'promise 6'
}

without_a_second_pack_joins() {
	breaks $RULES 'if (facts->apart)' 'if (false)' 'promise 3'
	breaks $RULES 'return unless_weighed(facts);' 'return unless_standing(facts);' 'promise 3'
	breaks $RULES 'if (facts->stands)' 'if (facts->stands && !facts->riding)' \
		'matches the running pack'
	breaks $POLICY/motion.c 'return MOTOR_TURNS;' 'return MOTOR_STILL;' 'at speed'
}

without_the_rest_is_off() {
	breaks $RULES 'if (undecided)' 'if (true)' 'promise 2'
	breaks $RULES '(own->may_be_driving)' '(false)' 'promise 1'
}

without_the_rail_settles_a_lost_pack() {
	breaks $POLICY/rail.c 'lost && rail->level == RAIL_ON' false 'promise 3'
	breaks $POLICY/rail.c 'on_at, SOONEST_OFF_MS' 'on_at, LATEST_OFF_MS' 'gives no power'
	breaks $POLICY/rail.c '&& rail->changed_at >= view->live_at' '' 'promise'
}

without_a_verdict_never_keeps_out_its_correction() {
	breaks $POLICY/policy.c 'rider_acted && has_role' false 'gives no power'
	breaks $POLICY/history.c 'calm_since, FORGIVEN_MS' 'calm_since, NEVER / 2' 'stays off' --events 2
	breaks $POLICY/facts.c '(facts->riding && !pack->has_fault' '(false' 'gives no power'
}

without_a_low_12_v_battery_stays_low() {
	breaks $POLICY/vehicle.c 'aux_low_since, AUX_LOW_MS' 'aux_low_since, 0' '12 V'
}

for rule in $(compgen -A function without_); do
	run_case "$rule"
done
