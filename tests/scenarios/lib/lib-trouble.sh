# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# For scenarios that make trouble for a reader or a tag.

# What a chip sends when it has rebooted by itself
REBOOTED=600002a000

# set_controls SLOT CONTROL=VALUE...
set_controls() {
	local slot=$1 pair

	shift
	for pair; do
		sim "$slot" "${pair%=*}" "${pair#*=}"
	done
}

# tally SLOT: a getter for all of the emulator's counters, for "rise"
tally() {
	local name count

	REPLY=
	while read -r name count; do
		REPLY="$REPLY $name=$count"
	done <"$SIM/slot$1/stats"
}

# rise COUNTER TALLY LATER-TALLY: a getter
rise() {
	local from=${2#* "$1"=} to=${3#* "$1"=}

	REPLY=$((${to%% *} - ${from%% *}))
}

# reboot_reader SLOT [CONTROL=VALUE]...: the chip says that it has rebooted.
reboot_reader() {
	set_controls "$@" inject=$REBOOTED
}

# bind_reader bind|unbind: of slot 0
bind_reader() {
	echo 0-002b >"/sys/bus/i2c/drivers/unu-battery/$1"
}

# boot_reader CONTROL=VALUE...: binds the driver anew to a chip in this state.
boot_reader() {
	bind_reader unbind
	set_controls 0 "$@"
	mark
	bind_reader bind
}

# changed_fields N: a getter for the fields that took a second value in Redis's record, leaving out
# those of the sample itself
changed_fields() {
	# shellcheck disable=SC2016 # awk's own variables
	output awk -F '" "|"\r$' -v key="battery:$1" '
		$1 ~ /"HSET$/ && $2 == key {
			for (i = 3; i < NF; i += 2) {
				if ($i !~ /^sample:/ && $i in last && last[$i] != $(i + 1) && !told[$i]++)
					printf "%s%s", count++ ? " " : "", $i
				last[$i] = $(i + 1)
			}
		}' "$MONITOR"
}

# expect_read_within SECONDS SLOT: a new voltage reaches Redis.
expect_read_within() {
	VOLTAGE=$((${VOLTAGE:-51104} - 1))
	pack "$2" voltage=$VOLTAGE
	await "$1" $VOLTAGE field "$2" voltage
}

# The ride of the pack in slot 0

# Returns a second before a beat, with Redis being recorded.
begin_ride() {
	start_riding
	stir 0
	pass 10
	last_time 0 ON
	LAST_ON=$REPLY JUDGED=$REPLY LONGEST_GAP=20000 BEATS=0
	record_redis
	ride_to_next_beat
}

# Fails at any command but CLOSED and ON, and when ON is overdue. Counts BEATS.
judge_ride() {
	local time word

	while read -r time word; do
		[ "$word" != CLOSED ] || LAST_CLOSED=$time
		[ "$time" -gt "$JUDGED" ] || continue
		JUDGED=$time
		case $word in
		ON)
			expect_between 0 "$LONGEST_GAP" $((time - LAST_ON)) 'ms between two ONs'
			LAST_ON=$time BEATS=$((BEATS + 1))
			;;
		CLOSED | ARRIVE | LEAVE) ;;
		*) fail "the running pack got $word" ;;
		esac
	done <"$SIM/slot0/log"
	now_ms
	expect_between 0 "$LONGEST_GAP" $((REPLY - LAST_ON)) 'ms since the last ON'
}

# Returns a second before a beat. If that is where it starts, one beat at least goes by.
ride_to_next_beat() {
	local closed=

	judge_ride
	while :; do
		now_ms
		if [ "$REPLY" -lt $((LAST_CLOSED + 8900)) ]; then
			closed=$LAST_CLOSED
			pause_until $((closed + 9000))
		else
			pass 3
		fi
		judge_ride
		[ "$closed" != "$LAST_CLOSED" ] || break
	done
	clear_log 0
}
