# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Long steps, which show that they move and keep their details for a failure.

# step WHAT ADVICE COMMAND...: a subshell runs COMMAND, which cannot rely on "set -e".
step() {
	local log=$WORK/step.log

	progress "$1"
	"${@:3}" 2>&1 </dev/null | tee "$log" | show_life && return
	tail -n 15 "$log" | sed 's/^/    /' >&2
	die "$1 failed. $2"
}

# Shows the latest line of its input every 10 s. Git ends its lines of progress with a return.
show_life() {
	local line began=$SECONDS next=$((SECONDS + 10))

	stdbuf -o0 tr '\r' '\n' | while read -r line; do
		((SECONDS >= next)) || continue
		progress "  $((SECONDS - began)) s: ${line:0:80}"
		next=$((SECONDS + 10))
	done
}
