# SPDX-License-Identifier: GPL-2.0
# Nothing grows. The daemon is compared with its own first measurement, the kernel with the run's.

BEGIN {
	# One page more than the widest spread that the heap has shown, from 36 to 44 kB.
	MAY_GROW["memory_kb"] = 12
	MAY_GROW["descriptors"] = 0
	MAY_GROW["slab_kb"] = 64
}

function check_usage(    usage, name) {
	read_pairs(3, usage)
	for (name in MAY_GROW) {
		if (!(name in first_usage))
			first_usage[name] = most_usage[name] = usage[name] + 0
		most_usage[name] = max(most_usage[name], usage[name] + 0)
		last_usage[name] = usage[name] + 0
		if (last_usage[name] <= 0)
			breach("record", "", name " was not measured")
		if (last_usage[name] > first_usage[name] + MAY_GROW[name])
			breach("growth", "", name " has grown from " first_usage[name])
	}
	if (!watched_since)
		watched_since = $1
	watched_ms = max(watched_ms, $1 - watched_since)
}

$2 == "usage" { check_usage() }

$2 == "daemon" && $3 == "up" {
	delete first_usage["memory_kb"]
	delete first_usage["descriptors"]
	watched_since = 0
}
