# SPDX-License-Identifier: GPL-2.0
# What is true, by the script's record and the emulator's log. Nothing here comes from the product.
# A line is a time in ms, a kind and, for most kinds, a slot.

BEGIN {
	PACK_TIMEOUT_MS = 60000
	vehicle = "stand-by"
	split("daemon redis 0 1", PARTS, " ")
	broken["daemon"] = 1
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

function riding() {
	return vehicle == "ready-to-drive"
}

function live(slot) {
	return on[slot] && $1 - on_at[slot] < PACK_TIMEOUT_MS
}

function healthy(slot) {
	return present[slot] && !drained[slot]
}

# The last time at which a part, the daemon, Redis or a slot, was out of order.
function troubled_at(part) {
	return broken[part] ? $1 : mended_at[part]
}

# For how long nothing has been out of order, and nobody has done anything.
function calm_ms(    last, i) {
	last = disturbed_at
	for (i in PARTS)
		last = max(last, troubled_at(PARTS[i]))
	return $1 - last
}

function set_broken(part, is_broken) {
	broken[part] = is_broken
	mended_at[part] = $1
}

function switch_off(slot) {
	if (live(slot))
		off_at[slot] = $1
	on[slot] = 0
}

$2 ~ /^(vehicle|seatbox|dual|keep-active|suspend)$/ { disturbed_at = $1 }
$2 == "vehicle" { vehicle = $3 }
$2 == "seatbox" { latch_open = $3 != "closed" }
$2 == "dual" { dual = $3 == "true" }
$2 == "keep-active" { keep_active = $3 == "true" }
$2 == "suspend" { stirred[0] = stirred[1] = 0; seen_at[0] = seen_at[1] = $1 }
$2 == "daemon" || $2 == "redis" { set_broken($2, $3 == "down") }
$2 == "fault" { set_broken($3, 1); lasting[$3] = $4 == "lasting" }
$2 == "mended" { set_broken($3, 0) }

# A stir confirms a tag only if the frame before it has been read.
$2 == "mended" && lasting[$3] { stirred[$3] = 0; seen_at[$3] = $1 }
$2 == "reads" && $1 > seen_at[$3] { read_at[$3] = $1 }

$2 == "frame" {
	if (present[$3] && read_at[$3] > seen_at[$3])
		stirred[$3] = 1
	earlier_frame[$3] = present[$3] ? frame[$3] : $4
	if (!present[$3])
		old_frame[$3] = ""
	frame[$3] = $4
	frame_at[$3] = $1
	if (byte($4, 15) && !word($4, 6) && !drained[$3])
		disturbed_at = $1
	drained[$3] = byte($4, 15) && !word($4, 6)
	if (drained[$3])
		switch_off($3)
}

$2 == "old-frame" { old_frame[$3] = $4 }

$2 == "log" && ($4 == "ARRIVE" || $4 == "LEAVE") {
	switch_off($3)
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

$2 == "log" && ($4 == "OFF" || $4 == "INSERTED") { switch_off($3) }

# Since when the contacts must be dead, or 0.
{
	if (!latch_open || riding() || keep_active)
		exposed_at = 0
	else if (!exposed_at)
		exposed_at = $1
}
