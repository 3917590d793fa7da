# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# What happened to a pack and when, judged afterwards from the emulator's logs. That is exact, and
# far cheaper than polling: mark, act, pass, expect.

# What the wire and the processor may add to a pause, in ms. KASAN slows the processor.
SLACK=120
[ "$RIG_KERNEL" != sanitize ] || SLACK=300

# pass SECONDS
pass() {
	pause_ms $(($1 * 1000))
}

# pause_until UNIX-MS
pause_until() {
	now_ms
	[ "$1" -gt "$REPLY" ] || fail "the moment to wait for was $((REPLY - $1)) ms ago"
	pause_ms $(($1 - REPLY))
}

# Forgets the commands and reads so far, and sets MARK to the time.
mark() {
	local slot

	for slot in 0 1; do
		clear_log $slot
		sim $slot reads ''
	done
	now_ms
	MARK=$REPLY
}

# timeline SLOT: a getter for the log as TIME:WORD items, with "read" where a frame's read began.
# A frame that is read again at once, to verify it, counts as one read.
timeline() {
	# shellcheck disable=SC2016 # awk's own variables
	output awk '
		function catch_up(time) {
			while (done < frames && began[done + 0] < time)
				printf "%s:read ", began[done++]
		}
		FILENAME ~ /reads$/ {
			if ($1 - last_block > 50)
				began[frames++] = $1
			last_block = $1
			next
		}
		{ catch_up($1); printf "%s:%s ", $1, $2 }
		END { catch_up(1e15) }' "$SIM/slot$1/reads" "$SIM/slot$1/log"
}

# times_of SLOT WORD: a getter, like command_times, that knows "read" too
times_of() {
	local item times=

	[ "$2" = read ] || { command_times "$@" && return; }
	timeline "$1"
	for item in $REPLY; do
		[ "${item#*:}" != read ] || times=${times:+$times }${item%:*}
	done
	REPLY=$times
}

# first_time SLOT WORD, last_time SLOT WORD: getters that fail if there was none
first_time() {
	expect '?*' times_of "$@"
	REPLY=${REPLY%% *}
}

last_time() {
	expect '?*' times_of "$@"
	REPLY=${REPLY##* }
}

# expect_sequence SLOT STEP...: the timeline since the mark begins with these words. A number
# before a word is the pause before it in ms, as in: 0 CLOSED 400 ON 400 read
expect_sequence() {
	local slot=$1 before=$MARK pause='' step item items seen=''

	shift
	timeline "$slot"
	items=$REPLY
	for item in $items; do
		seen="$seen $((${item%:*} - before)) ${item#*:}"
		before=${item%:*}
	done
	before=$MARK
	for step; do
		case $step in [0-9]*) pause=$step && continue ;; esac
		item=${items%% *} items=${items#* }
		[ "${item#*:}" = "$step" ] || fail "slot $slot: expected $*; got$seen"
		[ -z "$pause" ] || expect_between "$pause" $((pause + SLACK)) \
			$((${item%:*} - before)) "slot $slot: ms before $step in$seen"
		before=${item%:*} pause=''
	done
}

# expect_spacing MS COUNT WHAT TIMES: at least COUNT times, each MS after the one before.
expect_spacing() {
	local time before='' count=0

	for time in $4; do
		[ -z "$before" ] || expect_between $(($1 - SLACK)) $(($1 + SLACK)) \
			$((time - before)) "ms between two of $3"
		before=$time count=$((count + 1))
	done
	[ $count -ge "$2" ] || fail "$3: seen $count times, expected $2 or more"
}

# expect_every SLOT WORD SECONDS: lets three periods pass, in which WORD must keep that time.
expect_every() {
	mark
	pause_ms $(($3 * 3000 + SLACK))
	times_of "$1" "$2"
	expect_spacing $(($3 * 1000)) 3 "$2 in slot $1" "$REPLY"
}

# expect_only SLOT WORD...: no other command since the mark
expect_only() {
	local slot=$1 word

	shift
	commands "$slot"
	for word in $REPLY; do
		case " ARRIVE LEAVE $* " in
		*" $word "*) ;;
		*) fail "slot $slot got $word, expected ${*:-no command}: $REPLY" ;;
		esac
	done
}

# expect_kept_on SLOT: since the mark it has had the heartbeat and nothing else.
expect_kept_on() {
	expect_only "$1" CLOSED ON
	expect '?*' command_times "$1" ON
	expect live contacts "$1"
}

# expect_kept_off SLOT: no ON since the mark
expect_kept_off() {
	expect '' command_times "$1" ON
	expect dead contacts "$1"
}

# record_packets SLOT: keeps the reader's NCI traffic, from the driver's backlog on.
record_packets() {
	batteryctl trace --hex --slot "$1" >/run/packets 7>&- 8>&- &
	pause_ms 200
}

# packet_times BYTES: a getter for when, since the mark, a recorded packet began with these bytes
packet_times() {
	# shellcheck disable=SC2016 # awk's own variables
	output awk -F '[:. ]' -v bytes=" $1" -v mark="$MARK" '
		/^[0-9]/ { time = (($1 * 60 + $2) * 60 + $3) * 1000 + (1 $4) - 1000 }
		/^ / && sub(/^ +/, " ") && index(tolower($0), bytes) == 1 {
			# The trace gives the time of day, which may have passed midnight.
			since = (time - mark % 86400000 + 86400000) % 86400000
			if (since < 43200000)
				printf "%.0f ", mark + since
		}' /run/packets
}

# after_next_opened MS: returns that long after the open loop's next OPENED in slot 0.
after_next_opened() {
	mark
	await 3 '*OPENED' commands 0
	last_time 0 OPENED
	pause_until $((REPLY + $1))
}
