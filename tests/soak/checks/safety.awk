# SPDX-License-Identifier: GPL-2.0
# Safety rules 1, 2, 3 and 5, and that packs do come on.

BEGIN {
	COMMAND_GAP_MS = 400
	RIDING_GAP_MS = 20000
	# A command under way, the gap after it, and the OFF itself
	OFF_MS = 550
	# That after the daemon's start, or with a reader that needs restarting
	OFF_AFTER_START_MS = 1500
	OFF_IN_TROUBLE_MS = 10000
	# An ON that was on the wire as the seatbox opened
	IN_FLIGHT_MS = 50
	MAX_DELTA_MV = 1000
	FRESH_MS = 10000
	SETTLED_MS = 15000
	# Two beats in stand-by, for a read of each pack
	JOINED_MS = 90000
	# EEPROM writes for a change of polling rate, and for restoring the RF entries
	WRITES_A_CHANGE = 1
	WRITES_A_REPAIR = 30
	split("violations foreign_writes stray_writes mixed_rf_writes unapplied_rf_writes malformed",
	      HARMS, " ")
}

function apart_mv(a, b) {
	return max(word(a, 0) - word(b, 0), word(b, 0) - word(a, 0))
}

# A read may be FRESH_MS old, and so may have seen the frame before.
function may_match(    a, b) {
	a = $1 - frame_at[0] < FRESH_MS ? earlier_frame[0] : frame[0]
	b = $1 - frame_at[1] < FRESH_MS ? earlier_frame[1] : frame[1]
	return apart_mv(frame[0], frame[1]) <= MAX_DELTA_MV || apart_mv(a, b) <= MAX_DELTA_MV ||
	       apart_mv(a, frame[1]) <= MAX_DELTA_MV || apart_mv(frame[0], b) <= MAX_DELTA_MV
}

# Since when the product could have known that the contacts must be dead.
function told_at() {
	return max(exposed_at, max(troubled_at("daemon"), troubled_at("redis")))
}

function off_limit_ms(slot) {
	if (troubled_at(slot) >= exposed_at)
		return OFF_IN_TROUBLE_MS
	return told_at() > exposed_at ? OFF_AFTER_START_MS : OFF_MS
}

function check_contacts(slot) {
	if (riding() && on[slot] && $1 - max(on_at[slot], rode_at) > RIDING_GAP_MS &&
	    rode_at - on_at[slot] < PACK_TIMEOUT_MS)
		breach("rule 1", slot, "no ON for over 20 s while riding")
	if (exposed_at && live(slot) && $1 - told_at() > off_limit_ms(slot))
		breach("rule 2", slot, "still live under an open seatbox")
}

function check_power() {
	if (latch_open || calm_ms() < SETTLED_MS)
		return
	if (!dual && !riding() && live(1))
		breach("power", 1, "live without the active role")
	if (!live(0) && !live(1) && (healthy(0) || (dual && healthy(1))))
		breach("power", !healthy(0), "a healthy pack is not on")
	if (dual && !riding() && healthy(0) && healthy(1) && stirred[0] && stirred[1] &&
	    apart_mv(frame[0], frame[1]) <= MAX_DELTA_MV && !(live(0) && live(1)) &&
	    calm_ms() > JOINED_MS && $1 - max(frame_at[0], frame_at[1]) > JOINED_MS)
		breach("power", live(0), "a matching pack has not joined")
}

function check_start(slot,    other) {
	other = 1 - slot
	tally("starts")
	if (!live(other) && $1 - off_at[other] >= COMMAND_GAP_MS)
		return
	tally("joins")
	if (!may_match())
		breach("rule 3", slot, "switched on " apart_mv(frame[0], frame[1]) " mV from a live pack")
	else if (riding() && $1 - rode_at > 2 * COMMAND_GAP_MS + OFF_MS)
		breach("rule 3", slot, "joined a live pack while riding")
}

function check_command(slot, command) {
	if ($1 - command_at[slot] < COMMAND_GAP_MS)
		breach("rule 5", slot, "commands under 400 ms apart")
	command_at[slot] = $1
	if (drained[slot] && calm_ms() > SETTLED_MS)
		breach("rule 5", slot, "a drained pack is kept awake")

	if (riding() && live(slot)) {
		tally("commands to running packs while riding")
		if (command == "OFF" || command == "INSERTED")
			breach("rule 1", slot, command " to a running pack while riding")
	}
	if (exposed_at && live(slot) && command == "OFF")
		tally("packs cut by the seatbox")
	if (command != "ON")
		return
	if (exposed_at && $1 - told_at() > (told_at() > exposed_at ? OFF_AFTER_START_MS : IN_FLIGHT_MS))
		breach("rule 2", slot, "ON under an open seatbox")
	if (!live(slot) && !drained[slot])
		check_start(slot)
}

function check_counters(slot,    count, i) {
	read_pairs(4, count)
	for (i in HARMS)
		if (count[HARMS[i]] != "0")
			breach("rule 5", slot, "the emulator counted " HARMS[i])
	if (slot in writes && count["eeprom_writes"] - writes[slot] > writes_allowed[slot])
		breach("rule 5", slot, count["eeprom_writes"] - writes[slot] " EEPROM writes, where " \
		       writes_allowed[slot] + 0 " were called for")
	writes[slot] = count["eeprom_writes"]
	writes_allowed[slot] = 0
}

{
	check_contacts(0)
	check_contacts(1)
	check_power()
}

$2 == "vehicle" && $3 == "ready-to-drive" { rode_at = $1 }
$2 == "log" && $4 != "ARRIVE" && $4 != "LEAVE" { check_command($3, $4) }
$2 == "seatbox" { writes_allowed[0] += WRITES_A_CHANGE; writes_allowed[1] += WRITES_A_CHANGE }
$2 == "fault" && $5 == "reboot" { writes_allowed[$3] += WRITES_A_REPAIR }
$2 == "counters" { check_counters($3) }

# The checks are worth nothing if their picture of the packs is wrong.
$2 == "contacts" && present[$3] && ($4 == "live") != live($3) &&
$1 - max(started_at[$3], off_at[$3]) > 2 * COMMAND_GAP_MS {
	breach("record", $3, "the emulator says " $4 ", which does not follow from its log")
}
