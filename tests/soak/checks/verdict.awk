# SPDX-License-Identifier: GPL-2.0
# Collects the breaches, and refuses a run that gave the checks nothing to judge.

BEGIN {
	SHOWN_OF_EACH_CHECK = 10
	COUNTED = "rides|stops in a ride|parkings at speed|packs inserted|old frames|" \
		  "faults injected|daemon restarts|Redis restarts|suspends|starts|joins|hand-overs|" \
		  "packs cut by the seatbox|commands to running packs while riding|published samples"
}

# Reads NAME=VALUE words into an array, from that column on.
function read_pairs(column, pairs,    at) {
	for (; column <= NF; column++) {
		at = index($column, "=")
		pairs[substr($column, 1, at - 1)] = substr($column, at + 1)
	}
}

function tally(what) {
	tallies[what]++
}

# A breach that lasts is told once a minute.
function breach(check, slot, what,    time) {
	time = ended ? last_time : $1
	if ((check, slot, what) in told && time - told[check, slot, what] < 60000)
		return
	told[check, slot, what] = time
	breaches++
	if (++breaches_of[check] <= SHOWN_OF_EACH_CHECK)
		printf "%.0f %s: %s%s\n", time, check, slot == "" ? "" : "slot " slot ": ", what
}

NR == 1 { first_time = $1 }
$1 !~ /^[0-9]+$/ || $1 < last_time { breach("record", "", "line " NR " is out of place") }
{ last_time = $1 }

$2 == "vehicle" && $3 == "ready-to-drive" { tally("rides") }
$2 == "log" && $4 == "ARRIVE" { tally("packs inserted") }
$2 == "speed" && !$3 && riding() { tally("stops in a ride") }
$2 == "vehicle" && $3 == "parked" && speed { tally("parkings at speed") }
$2 == "old-frame" { tally("old frames") }
$2 == "fault" { tally("faults injected") }
$2 == "daemon" && $3 == "down" { tally("daemon restarts") }
$2 == "redis" && $3 == "down" { tally("Redis restarts") }
$2 == "suspend" { tally("suspends") }
$2 == "end" { complete = 1 }

END {
	ended = 1
	if (!complete)
		breach("record", "", "the plan was not played to its end")
	if (watched_ms < (last_time - first_time) / 3)
		breach("record", "", "no daemon was measured over a third of the run")
	split(COUNTED, counted, "|")
	for (i = 1; i in counted; i++)
		if (!tallies[counted[i]] && counted[i] != "joins" && counted[i] != "hand-overs")
			breach("record", "", "there were no " counted[i])

	for (i = 1; i in counted; i++)
		printf "%8d %s\n", tallies[counted[i]], counted[i]
	split("memory_kb descriptors slab_kb", counted, " ")
	for (i = 1; i in counted; i++)
		printf "%8d %s at the end; %d at first, %d at most\n", last_usage[counted[i]],
		       counted[i], first_usage[counted[i]], most_usage[counted[i]]
	printf "%.1f hours, one daemon measured over %.1f: %d breaches\n",
	       (last_time - first_time) / 3600000, watched_ms / 3600000, breaches
	exit breaches > 0
}
