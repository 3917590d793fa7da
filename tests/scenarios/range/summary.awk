# SPDX-License-Identifier: GPL-2.0
# usage: awk -v expected=N -f summary.awk LOG...
# Names the scooters that failed, and gives the worst figure of each check over all of them.

function show_worst(name, what) {
	if (worst[name])
		printf "%7d ms  %-45s %s\n", worst[name], what, worst_on[name]
}

$1 == "figures" {
	for (i = 3; i <= NF; i++) {
		split($i, pair, "=")
		sum[pair[1]] += pair[2]
		if (pair[2] + 0 > worst[pair[1]]) {
			worst[pair[1]] = pair[2] + 0
			worst_on[pair[1]] = $2
		}
	}
}

/^(breach|FAILED): |^  (vehicle|slot [01]|replay): / { print }
/^ok / { passed++ }
/^not ok / { print $0 "; see " FILENAME "\n" }
/^broken / { print "The machine or its kernel failed; see " FILENAME; broken = 1 }

END {
	print "The worst of each check, and the scooter that gave it:"
	show_worst("start", "from the start until a wired pack is active")
	show_worst("closing", "from a closing until a wired pack is active")
	show_worst("join", "from either until a second pack is active")
	show_worst("ride", "between two ONs in a ride")
	show_worst("unfed", "between two ONs at any time")
	show_worst("off", "from an opening until OFF")
	show_worst("found", "from an insertion until it is published")
	printf "%d openings, %d of them during or just after a command\n", sum["openings"], sum["close-openings"]
	printf "%d fault events, %d restarts of a reader with a pack, %d of one without\n",
	       sum["faults"], sum["restarts"], sum["empty-restarts"]
	printf "%d scooters passed, %d failed\n", passed, expected - passed
	exit broken || passed != expected
}
