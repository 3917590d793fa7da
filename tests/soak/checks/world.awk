# SPDX-License-Identifier: GPL-2.0
# What is true, by the script's record, the stand-in's and the emulator's log. Nothing here comes
# from the product. A line is a time in ms, a kind and, for most kinds, a slot.

BEGIN {
	vehicle = "stand-by"
	broken["daemon"] = 1
	STANDSTILL_MS = 5000
	LOAD_MA = 3000
	# For a new daemon to have read the vehicle's hash
	LISTENING_MS = 3000
}

function byte(hex, at) {
	return 16 * index("123456789abcdef", substr(hex, 2 * at + 1, 1)) + \
	       index("123456789abcdef", substr(hex, 2 * at + 2, 1))
}

function word(hex, at) {
	return byte(hex, at) + 256 * byte(hex, at + 1)
}

function says_active(hex) {
	return substr(hex, 33, 8) == "183558c6"
}

function max(a, b) {
	return a > b ? a : b
}

function min(a, b) {
	return a < b ? a : b
}

function riding() {
	return vehicle == "ready-to-drive"
}

# By the last command. The contacts follow after the pack's delay.
function live(slot) {
	return on[slot] && $1 - on_at[slot] < timeout_ms[slot]
}

function wired(slot) {
	return slot == 0 || wiring == "both"
}

function feeds(slot) {
	return live(slot) && wired(slot)
}

function stands() {
	return !speed && $1 - halted_at >= STANDSTILL_MS
}

function listening() {
	return $1 - max(troubled_at("daemon"), troubled_at("redis")) > LISTENING_MS
}

function setting(name) {
	match($0, " " name "=[^ ]*")
	return substr($0, RSTART + length(name) + 2, RLENGTH - length(name) - 2)
}

# When the contacts went dead, or will if no command comes.
function dead_at(slot) {
	return on[slot] ? on_at[slot] + timeout_ms[slot] : stopped_at[slot]
}

function wanted(slot) {
	return (slot == 0 || dual) && (!latch_open || keep_active)
}

function healthy(slot) {
	return present[slot] && !drained[slot] && !(broken[slot] && lasting[slot])
}

function could_feed(slot) {
	return wired(slot) && wanted(slot) && healthy(slot)
}

# The last time at which a part, the daemon, Redis or a slot, was out of order.
function troubled_at(part) {
	return broken[part] ? $1 : mended_at[part]
}

# For how long the slot, the daemon and Redis have been in order, and nobody has done anything.
function calm_ms(slot) {
	return $1 - max(max(disturbed_at, troubled_at(slot)),
			max(troubled_at("daemon"), troubled_at("redis")))
}

function set_broken(part, is_broken) {
	broken[part] = is_broken
	disturbed_at = mended_at[part] = $1
}

function switch_off(slot, after_ms) {
	stopped_at[slot] = min(dead_at(slot), $1 + after_ms)
	on[slot] = 0
}

function left_mah(slot) {
	return max(counted_mah[slot] - load_ma[slot] * ($1 - counted_at[slot]) / 3600000, 0)
}

function count_from(slot, mah) {
	counted_mah[slot] = mah
	counted_at[slot] = $1
}

function since(began, condition) {
	return !condition ? 0 : began ? began : $1
}

$2 == "scooter" {
	wiring = setting("wiring")
	sensor = setting("sensor")
	fall_ms = setting("fall_ms") + 0
}

$2 ~ /^(vehicle|drive-start|seatbox|dual|keep-active|suspend)$/ { disturbed_at = $1 }
$2 == "vehicle" { vehicle = $3 }
$2 == "seatbox" { latch_open = $3 != "closed" }
$2 == "seatbox" && !latch_open && !riding() { closed_at = $1 }
$2 == "dual" { dual = $3 == "true" }
$2 == "keep-active" { keep_active = $3 == "true" }
$2 == "suspend" { stirred[0] = stirred[1] = 0; seen_at[0] = seen_at[1] = $1 }
$2 == "daemon" || $2 == "redis" { set_broken($2, $3 == "down") }
$2 == "daemon" && $3 == "down" { died_at = $1 }
$2 == "fault" { set_broken($3, 1); lasting[$3] = $4 == "lasting" }
$2 == "mended" { set_broken($3, 0) }
($2 == "fault" || $2 == "mended") && lasting[$3] { out_of_reach_at = $1 }
$2 == "timing" { switch_off($3, 0); delay_ms[$3] = $4; timeout_ms[$3] = $5 }
$2 == "load" {
	count_from($3, left_mah($3))
	earlier_load_ma[$3] = load_ma[$3]
	load_ma[$3] = $4
	load_at[$3] = $1
}
$2 == "speed" && stands() { stood_until = $1 }
$2 == "speed" { speed = $3; halted_at = $1 }

# What the scooter has shown the present daemon: that the rail's sensor works, and that the rear
# slot is wired.
$2 == "daemon" { rail_tells = 0 }
$2 == "daemon" || $2 == "dual" { rear_shown_wired = 0 }
$2 == "main-power" && listening() {
	rail_tells = 1
	if ($3 == "on" && feeds(1) && $1 - dead_at(0) > fall_ms && stands() && calm_ms(1) > 0)
		rear_shown_wired = 1
}
$2 == "reads" && $3 && listening() && stirred[1] && load_ma[1] >= LOAD_MA &&
$1 - load_at[1] > 1000 && !broken[1] { rear_shown_wired = 1 }

# A stir confirms a tag only if the frame before it has been read.
$2 == "mended" && lasting[$3] { stirred[$3] = 0; seen_at[$3] = $1 }
$2 == "reads" && $1 > seen_at[$3] { read_at[$3] = $1 }

$2 == "frame" {
	if (present[$3] && read_at[$3] > seen_at[$3])
		stirred[$3] = 1
	earlier_frame[$3] = present[$3] ? frame[$3] : $4
	earlier_mah[$3] = present[$3] ? left_mah($3) : word($4, 6)
	count_from($3, word($4, 6))
	if (!present[$3])
		old_frame[$3] = ""
	frame[$3] = $4
	frame_at[$3] = $1
	if (byte($4, 15) && !word($4, 6) && !drained[$3])
		disturbed_at = $1
	drained[$3] = byte($4, 15) && !word($4, 6)
	if (drained[$3])
		switch_off($3, 0)
}

$2 == "old-frame" { old_frame[$3] = $4 }

$2 == "log" && ($4 == "ARRIVE" || $4 == "LEAVE") {
	switch_off($3, 0)
	present[$3] = $4 == "ARRIVE"
	stirred[$3] = 0
	disturbed_at = seen_at[$3] = moved_at[$3] = $1
}

$2 == "log" && $4 == "ON" && !drained[$3] {
	if (!live($3))
		started_at[$3] = $1
	on[$3] = 1
	on_at[$3] = $1
}

$2 == "log" && ($4 == "OFF" || $4 == "INSERTED") { switch_off($3, delay_ms[$3]) }

# Since when each of these has held, or 0.
{
	exposed_at = since(exposed_at, latch_open && !riding() && !keep_active)
	without_role_at = since(without_role_at, !dual && !riding())
	unpowered_at = since(unpowered_at, !feeds(0) && !feeds(1) && !broken["daemon"] &&
			     !broken["redis"] && (could_feed(0) || could_feed(1)))
}
