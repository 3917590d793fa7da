# SPDX-License-Identifier: GPL-2.0
# usage: awk -v scooter=NAME -f judge.awk RECORD
# Judges the record of one scooter, which must be in order of time. It prints each breach with what
# led to it, and then a line with the worst figure of each kind.

BEGIN {
	LIMIT["start"] = LIMIT["closing"] = 10000
	# The readings change 5 s after the closing, and the next beat shows that.
	LIMIT["join"] = 20000
	LIMIT["ride"] = 12000
	LIMIT["off"] = 600
	LIMIT["found"] = 3000
	WHAT["start"] = "from the start of daemon and vehicle until a wired pack is active"
	WHAT["closing"] = "from the closing until a wired pack is active"
	WHAT["join"] = "until both packs are active"
	WHAT["ride"] = "without an ON in the ride"
	WHAT["off"] = "from the opening until OFF"
	WHAT["found"] = "until the new pack is published"

	# A command that was on the wire as the seatbox opened
	IN_FLIGHT_MS = 50
	# An empty slot's reader may be restarted once this soon after a closing, and else this seldom.
	LOOK_AGAIN_MS = 15000
	RARELY_MS = 300000
	# Under an open seatbox, where a pack may come at any moment, it may be restarted this often.
	WHILE_OPEN_MS = 4000
	# A swap may get one such restart if it takes this long: the tag was last heard before it left.
	LONG_SWAP_MS = 1500
	CLOSE_TO_A_COMMAND_MS = 50
	NEW_SERIAL = "T-UNU22031500777"
	SHOWN_LINES = 16
}

function breach(slot, what,    i) {
	if ((slot, what) in told)
		return
	told[slot, what] = 1
	printf "breach: at %.0f ms: %s%s\n", $1 - began, slot == "" ? "" : "slot " slot ": ", what
	if (breaches++ < 3)
		for (i = NR > SHOWN_LINES ? NR - SHOWN_LINES + 1 : 1; i <= NR; i++)
			print "    " history[i % SHOWN_LINES]
}

function figure(name, value) {
	if (!(name in worst) || value > worst[name])
		worst[name] = value
}

# A wait is for the whole scooter if its slot is "".
function begin_wait(name, slot, time) {
	waiting[name, slot] = time
}

# One that is not met was overtaken by events, and counts only if it was overdue by then.
function end_wait(name, slot, met,    ms) {
	if (!((name, slot) in waiting))
		return
	ms = $1 - waiting[name, slot]
	delete waiting[name, slot]
	if (met || ms > LIMIT[name])
		figure(name, ms)
	if (ms > LIMIT[name])
		breach(slot, (met ? "" : "over ") ms " ms " WHAT[name] "; the limit is " LIMIT[name])
}

function give_up(name) {
	end_wait(name, "", 0)
	end_wait(name, 0, 0)
	end_wait(name, 1, 0)
}

function read_pairs(pairs, slot,    i, at) {
	for (i = 4; i <= NF; i++) {
		at = index($i, "=")
		pairs[slot, substr($i, 1, at - 1)] = substr($i, at + 1)
	}
}

function wired(slot) {
	return slot == 0 || setting["", "wiring"] == "both"
}

# A second pack that feeds nothing is owed nothing.
function both_should_run() {
	return packs == "dual" && wired(1)
}

# By the emulator and by Redis
function active(slot) {
	return on[slot] && $1 - started_at[slot] >= control[slot, "state_delay_ms"] + 0 &&
	       hash[slot, "state"] == "active"
}

function want_power(name) {
	begin_wait(name, "", $1)
	if (both_should_run())
		begin_wait("join", "", $1)
}

# To a new driver, the daemon's first word of the seatbox is a closing.
function take_start(part) {
	up[part] = 1
	if (!up["daemon"] || !up["services"])
		return
	want_power("start")
	closed_at[++closings] = $1
}

function check_time_out(slot) {
	if (!on[slot] || !wired(slot))
		return
	figure("unfed", $1 - on_at[slot])
	if ($1 - on_at[slot] >= control[slot, "timeout_ms"] + 0)
		breach(slot, "the pack timed out")
}

function take_on(slot) {
	check_time_out(slot)
	if (slot && packs != "dual")
		breach(slot, "ON to the spare pack")
	if (!up["services"])
		breach(slot, "ON before the vehicle has spoken")
	if (open && $1 - opened_at > IN_FLIGHT_MS)
		breach(slot, "ON under an open seatbox")
	if (open)
		begin_wait("off", slot, opened_at)
	end_wait("ride", slot, 1)
	if (riding && wired(slot))
		begin_wait("ride", slot, $1)
	if (!on[slot])
		started_at[slot] = $1
	on[slot] = 1
	on_at[slot] = $1
}

function take_stop(slot, command) {
	check_time_out(slot)
	if (on[slot] && wired(slot) && !open)
		breach(slot, command " to a running pack" (riding ? " in the ride" : ""))
	if (command == "OFF")
		end_wait("off", slot, 1)
	on[slot] = 0
}

function take_update(slot) {
	read_pairs(hash, slot)
	if (hash[slot, "present"] == "true") {
		if (hash[slot, "serial-number"] == NEW_SERIAL && ("found", slot) in waiting) {
			end_wait("found", slot, 1)
			swapping[slot] = 0
		}
		seen[slot] = 1
	} else if (seen[slot] && !swapping[slot]) {
		breach(slot, "the pack was published as absent")
	}

	if (was_active[slot] && on[slot] && !active(slot))
		breach(slot, "a running pack was published as " hash[slot, "state"])
	was_active[slot] = active(slot)
	if (active(slot) && wired(slot)) {
		end_wait("start", "", 1)
		end_wait("closing", "", 1)
	}
	if (active(0) && active(1))
		end_wait("join", "", 1)
}

function count_open_restarts(    from) {
	from = opened_at > sampled_at[1] ? opened_at : sampled_at[1]
	if (open && packs == "one")
		open_restarts[1] += int(($1 - from) / WHILE_OPEN_MS)
}

# The count is sampled, so each restart lies between the last sample and this one.
function take_cycles(slot, count) {
	if (slot)
		count_open_restarts()
	while (slot && spent < closings && closed_at[spent + 1] + LOOK_AGAIN_MS < sampled_at[slot])
		spent++
	for (; cycles[slot] < count; cycles[slot]++) {
		if (open_restarts[slot]-- > 0) {
			worst["empty-restarts"]++
			continue
		}
		if (slot == 0 || packs != "one") {
			breach(slot, "the reader was restarted")
		} else if (spent < closings) {
			spent++
		} else if ($1 - rare_at >= RARELY_MS) {
			rare_at = $1
		} else {
			breach(slot, "the empty slot's reader was restarted too often")
		}
		worst[slot && packs == "one" ? "empty-restarts" : "restarts"]++
	}
	sampled_at[slot] = $1
	open_restarts[slot] = 0
}

function end_ride() {
	give_up("ride")
	riding = 0
}

function stop_wanting_power() {
	give_up("start")
	give_up("closing")
	give_up("join")
}

NR == 1 { began = $1 }
{ history[NR % SHOWN_LINES] = sprintf("%7.0f %s", $1 - began, substr($0, length($1) + 2, 100)) }

$2 == "controls" { read_pairs(control, $3) }
$2 == "baseline" { cycles[$3] = $4 + 0; sampled_at[$3] = $1 }
$2 == "cycles" { take_cycles($3, $4 + 0) }
$2 == "driver" { packs = $3; playing = 1; spent = closings; rare_at = $1 }
$2 == "driver" { read_pairs(setting, "") }
$2 == "daemon" || $2 == "services" { take_start($2) }
$2 == "faults" { worst["faults"] += NF - 3 }
$2 == "faults" && NF > 3 { breach($3, "fault " $4 " was raised") }
$2 == "end" { complete = 1 }
!playing { next }

$2 == "published" { take_update($3) }
$2 == "log" && $4 == "ON" { take_on($3) }
$2 == "log" && ($4 == "OFF" || $4 == "INSERTED") { take_stop($3, $4) }
$2 == "log" && $4 == "LEAVE" { swapping[$3] = 1; left_at = $1 }
$2 == "log" && $4 == "ARRIVE" { begin_wait("found", $3, $1) }
$2 == "log" && $4 == "ARRIVE" && swapping[$3] { open_restarts[$3] += $1 - left_at >= LONG_SWAP_MS }
$2 == "log" && ($4 == "CLOSED" || $4 == "ON") {
	beat_at[$3] = $1
	# Under way as the seatbox opened, which is the hardest moment of all
	worst["close-openings"] += open && $3 == 0
}

$2 == "power" && $3 == "off" && !open { breach("", "the rider lost power") }

$2 == "vehicle" { end_ride() }
$2 == "vehicle" && $3 == "ready-to-drive" {
	riding = 1
	for (slot = 0; slot <= both_should_run(); slot++)
		begin_wait("ride", slot, on[slot] ? on_at[slot] : $1)
}

$2 == "seatbox" && $3 == "open" {
	open = 1
	opened_at = $1
	stop_wanting_power()
	for (slot = 0; slot < 2; slot++)
		if (on[slot])
			begin_wait("off", slot, $1)
	worst["openings"]++
	worst["close-openings"] += $1 - beat_at[0] <= CLOSE_TO_A_COMMAND_MS
}

$2 == "seatbox" && $3 == "closed" && open {
	count_open_restarts()
	open = 0
	closed_at[++closings] = $1
	give_up("off")
	give_up("found")
	want_power("closing")
}

$2 == "stop" {
	stop_wanting_power()
	for (slot = 0; slot < 2; slot++) {
		check_time_out(slot)
		if (!seen[slot] && (slot == 0 || packs != "one"))
			breach(slot, "the pack was never published")
		on[slot] = seen[slot] = was_active[slot] = 0
	}
	split("", hash)
	split("", up)
	playing = 0
}

END {
	if (!complete)
		breach("", "the record is cut short")
	count = split("start closing ride off found" (both_should_run() ? " join" : ""), names, " ")
	for (i = 1; i <= count && !breaches; i++)
		if (!(names[i] in worst))
			breach("", "no time was measured " WHAT[names[i]])
	# A mixture has too few tries to be sure of a hit: a join can shift the beat.
	if (!breaches && !worst["close-openings"] && scooter !~ /^mix-/)
		breach("", "no opening came close to a command")

	count = split("start closing join ride unfed off found faults restarts empty-restarts " \
		      "openings close-openings", names, " ")
	printf "figures %s", scooter
	for (i = 1; i <= count; i++)
		printf " %s=%d", names[i], worst[names[i]]
	print ""
	exit breaches > 0
}
