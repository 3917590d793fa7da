# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2034 # the callers read the results
# What nobody has measured on a real scooter, and the scooters that this leaves possible. It needs
# only tests/cases.sh, so the host can use it too.
#
# A scooter's name is words with commas between them, each of which changes what came before:
#
#	usual, quickest, slowest	every control at that column of RANGES and VEHICLE_RANGES
#	mix-N				drawn from the seed N, for each slot by itself
#	CONTROL=VALUE			in both slots
#	SETTING=VALUE			of the vehicle, as in wiring=both or sensor=missing
#	packs=one|spare|dual		slot 1 is empty, has the inactive role, or runs too
#	late=MS				the daemon starts this long after the driver
#	take=N				the same scooter, played at other moments

# CONTROL:USUAL:QUICKEST:SLOWEST. A short time-out is the hard one, so it counts as slow.
RANGES='boot_ms:3:3:120 unready_ms:0:0:400 wake_ms:2:2:25 activation_ms:12:12:240
	lone_target:0:0:2 busy_ms:0:0:200 refuse_standby:0:0:1 state_delay_ms:400:400:1500
	timeout_ms:60000:70000:45000 tag_type:2:2:4'
# The same for the stand-in's times, and the settings of a vehicle that has no slow or quick end
VEHICLE_RANGES='rise_ms:50:0:1000 fall_ms:500:0:10000 late_ms:0:0:12000'
USUAL_VEHICLE='wiring=front sensor=sound motor_holds=off gate=on'

# seed_with TEXT. Without the shifts and the last rounds, neighbouring seeds would draw alike.
seed_with() {
	local code

	RANDOM_STATE=1
	for code in $(printf %s "$1" | od -An -v -tu1) 0 0 0; do
		RANDOM_STATE=$((((RANDOM_STATE ^ RANDOM_STATE >> 15) * 48271 + code) % 2147483646 + 1))
	done
}

# between A B: a getter for a number from A to B. Park and Miller's generator is the same in any shell.
between() {
	RANDOM_STATE=$((RANDOM_STATE * 48271 % 2147483647))
	REPLY=$((($1 < $2 ? $1 : $2) + RANDOM_STATE % (($1 < $2 ? $2 - $1 : $1 - $2) + 1)))
}

# one_of WORD...: a getter
one_of() {
	between 0 $(($# - 1))
	shift "$REPLY"
	REPLY=$1
}

# split_range RANGE: sets CONTROL, USUAL, QUICKEST and SLOWEST.
split_range() {
	CONTROL=${1%%:*} USUAL=${1#*:} SLOWEST=${1##*:}
	QUICKEST=${USUAL#*:}
	USUAL=${USUAL%%:*} QUICKEST=${QUICKEST%:*}
}

# controls_at usual|quickest|slowest|mix [RANGES]: a getter for CONTROL=VALUE words, as of one slot
controls_at() {
	local range controls=

	for range in ${2:-$RANGES}; do
		split_range "$range"
		case $1:$CONTROL in
		usual:*) REPLY=$USUAL ;;
		quickest:*) REPLY=$QUICKEST ;;
		slowest:*) REPLY=$SLOWEST ;;
		mix:*_ms)
			# An even draw would hardly ever bring two ends together.
			between "$QUICKEST" "$SLOWEST"
			one_of "$REPLY" "$REPLY" "$REPLY" "$QUICKEST" "$SLOWEST"
			;;
		mix:tag_type) one_of "$QUICKEST" "$SLOWEST" ;;
		*) between "$QUICKEST" "$SLOWEST" ;;
		esac
		controls="$controls $CONTROL=$REPLY"
	done
	REPLY=${controls# }
}

# with_control CONTROL=VALUE CONTROLS: a getter
with_control() {
	local pair controls=

	for pair in $2; do
		[ "${pair%=*}" != "${1%=*}" ] || pair=$1
		controls="$controls $pair"
	done
	is "* $1 *" value "$controls " || fail "a scooter has no '$1'"
	REPLY=${controls# }
}

# A getter for the settings of a random vehicle
mixed_vehicle() {
	local settings

	controls_at mix "$VEHICLE_RANGES" && settings=$REPLY
	one_of front both && settings="$settings wiring=$REPLY"
	one_of sound sound sound missing stuck-on stuck-off && settings="$settings sensor=$REPLY"
	one_of off on && settings="$settings motor_holds=$REPLY"
	one_of off on
	REPLY="$settings gate=$REPLY"
}

# choose_scooter NAME: sets CONTROLS_0, CONTROLS_1, VEHICLE, PACKS and LATE_MS, and seeds the
# generator.
choose_scooter() {
	local word words="usual,$1,"

	PACKS=one LATE_MS=0
	while [ -n "$words" ]; do
		word=${words%%,*} words=${words#*,}
		case $word in
		usual | quickest | slowest)
			controls_at "$word"
			CONTROLS_0=$REPLY CONTROLS_1=$REPLY
			controls_at "$word" "$VEHICLE_RANGES"
			VEHICLE="$REPLY $USUAL_VEHICLE"
			;;
		mix-[0-9]*)
			seed_with "$word"
			controls_at mix && CONTROLS_0=$REPLY
			controls_at mix && CONTROLS_1=$REPLY
			one_of one one spare dual && PACKS=$REPLY
			between 1 4000 && one_of 0 "$REPLY" && LATE_MS=$REPLY
			mixed_vehicle && VEHICLE=$REPLY
			;;
		packs=one | packs=spare | packs=dual) PACKS=${word#*=} ;;
		late=[0-9]*) LATE_MS=${word#*=} ;;
		take=[0-9]*) ;;
		rise_ms=* | fall_ms=* | late_ms=* | wiring=* | sensor=* | motor_holds=* | gate=*)
			with_control "$word" "$VEHICLE" && VEHICLE=$REPLY
			;;
		*)
			with_control "$word" "$CONTROLS_0" && CONTROLS_0=$REPLY
			with_control "$word" "$CONTROLS_1" && CONTROLS_1=$REPLY
			;;
		esac
	done
	seed_with "play $1"
}

# A getter for the names of the scooters at the ends. Many an end is the usual value.
range_ends() {
	local range end names='usual quickest lone_target=1'

	for range in $RANGES $VEHICLE_RANGES; do
		split_range "$range"
		for end in "$QUICKEST" "$SLOWEST"; do
			[ "$end" = "$USUAL" ] || names="$names $CONTROL=$end"
		done
	done
	for end in '' ,tag_type=2 ,lone_target=0 ,lone_target=1 ,refuse_standby=0 \
		,tag_type=2,refuse_standby=0 ,late=3000 ,packs=spare ,packs=dual \
		,packs=dual,wiring=both; do
		names="$names slowest$end"
	done
	for end in sound missing stuck-on stuck-off; do
		names="$names quickest,packs=dual,sensor=$end"
		names="$names quickest,packs=dual,wiring=both,sensor=$end"
	done
	REPLY=$names
}
