# SPDX-License-Identifier: GPL-2.0
# Promises 1 to 4, and 6. No time here is longer than its like in tests/unit/search/judge.c.

BEGIN {
	COMMAND_GAP_MS = 400
	RIDING_GAP_MS = 20000
	# A command under way, the gap after it, and the OFF itself
	OFF_MS = 600
	OFF_AFTER_START_MS = 1500
	# Until the contacts are dead: with a reader that needs restarting, and from a daemon's death
	DEAD_IN_TROUBLE_MS = 5000
	DEAD_WITHOUT_DAEMON_MS = 20000
	# A command that was on the wire as the seatbox opened, or the ride began
	IN_FLIGHT_MS = 50
	MAX_DELTA_MV = 1000
	ANSWERED_MS = 3000
	SETTLED_MS = 15000
	# Where a pack that is out of reach has to be left to time out
	POWER_IN_DOUBT_MS = 140000
	# The same where the rail shows when that pack has gone off
	POWER_BY_THE_RAIL_MS = 60000
	# Two beats in stand-by, for a read of each pack
	JOINED_MS = 90000
	# EEPROM writes for a change of polling rate, and for restoring the RF entries
	WRITES_A_CHANGE = 1
	WRITES_A_REPAIR = 30
	split("violations foreign_writes stray_writes mixed_rf_writes unapplied_rf_writes malformed",
	      HARMS, " ")
}

# At rest
function higher_by_mv(slot) {
	return word(frame[slot], 0) - word(frame[1 - slot], 0)
}

function apart_mv() {
	return max(higher_by_mv(0), higher_by_mv(1))
}

function daemon_missed_the_opening() {
	return troubled_at("daemon") >= exposed_at
}

function off_due(slot,    due) {
	due = exposed_at + (troubled_at(slot) < exposed_at ? OFF_MS : DEAD_IN_TROUBLE_MS - delay_ms[slot])
	if (daemon_missed_the_opening())
		due = max(due, min(troubled_at("daemon") + OFF_AFTER_START_MS,
				   died_at + DEAD_WITHOUT_DAEMON_MS - delay_ms[slot]))
	return due
}

# One that the daemon made for this pack before it died, to start it or to keep it on
function request_may_stand(slot) {
	return daemon_missed_the_opening() && moved_at[slot] < died_at && $1 <= off_due(slot)
}

function check_contacts(slot) {
	if (riding() && on[slot] && wired(slot) && $1 - max(on_at[slot], rode_at) > RIDING_GAP_MS &&
	    rode_at < dead_at(slot))
		breach("promise 1", slot, "no ON for over 20 s while riding")
	if (exposed_at && live(slot) && $1 > off_due(slot))
		breach("promise 2", slot, "still live under an open seatbox" \
		       (broken["daemon"] ? ", with the daemon dead" : ""))
	if (slot && without_role_at && live(slot) && $1 - without_role_at > SETTLED_MS - delay_ms[slot])
		breach("promise 2", slot, "live without the active role")
}

function replaceable(slot) {
	return rail_tells && broken[slot] && could_feed(1 - slot) &&
	       troubled_at(1 - slot) < unpowered_at
}

function check_power(    in_doubt, limit) {
	if (!unpowered_at)
		return
	in_doubt = $1 - out_of_reach_at < POWER_IN_DOUBT_MS || !healthy(0) && broken[0] ||
		   !healthy(1) && broken[1]
	if (in_doubt)
		limit = replaceable(0) || replaceable(1) ? POWER_BY_THE_RAIL_MS : POWER_IN_DOUBT_MS
	else
		limit = SETTLED_MS + (tried_rear_at >= unpowered_at ? fall_ms : 0)
	if ($1 - max(unpowered_at, disturbed_at) > limit)
		breach("promise 4", !healthy(0), "a healthy wired pack is not on" \
		       (in_doubt ? ", after a lasting fault" : ""))
}

# Left in peace, two wired packs that match run together, and otherwise the fuller one runs.
function check_choice(    fuller) {
	if (!dual || !wired(1) || riding() || speed || latch_open || !healthy(0) || !healthy(1) || !stirred[0] ||
	    !stirred[1] || min(calm_ms(0), calm_ms(1)) <= JOINED_MS ||
	    $1 - max(frame_at[0], frame_at[1]) <= JOINED_MS)
		return
	fuller = higher_by_mv(1) > 0
	if (apart_mv() <= MAX_DELTA_MV && !(live(0) && live(1)))
		breach("promise 4", live(0), "a matching pack has not joined")
	# A pack that has failed takes over from none until the seatbox next closes.
	if (apart_mv() > MAX_DELTA_MV && !live(fuller) && !keep_active &&
	    troubled_at(fuller) < closed_at && (fuller == 0 || rear_shown_wired))
		breach("promise 4", fuller, "the fuller pack has not taken over")
}

# A decision that was taken at a standstill needs a moment to reach the pack.
function stood() {
	return stands() || $1 - stood_until <= ANSWERED_MS
}

function check_start(slot) {
	tally("starts")
	if ($1 >= dead_at(1 - slot) || !wired(1))
		return
	tally("joins")
	if (apart_mv() > MAX_DELTA_MV)
		breach("promise 3", slot, "switched on " apart_mv() " mV from a live pack")
	else if (!stood())
		breach("promise 3", slot, "joined a live pack before the scooter stood")
	else if (latch_open && !keep_active && $1 - opened_at > IN_FLIGHT_MS)
		breach("promise 2", slot, "joined a live pack with the latch open")
}

# The rail tells whether the rear slot is wired only if the front pack pauses, which it may do once.
function check_trial_of_rear() {
	if (!wired(1) && sensor != "sound")
		breach("promise 4", 0, "switched off for an unwired pack, with no rail to tell")
	else if (rear_shown_unwired)
		breach("promise 4", 0, "switched off again for an unwired pack")
}

function check_stop(slot, command,    other, better) {
	other = 1 - slot
	if (!wired(slot)) {
		rear_shown_unwired += rail_tells && !live(0) && wanted(1) && calm_ms(1) > ANSWERED_MS
		return
	}
	if (exposed_at)
		tally("packs cut by the seatbox")
	if (riding() && $1 - rode_at > IN_FLIGHT_MS)
		breach("promise 1", slot, command " to a running pack while riding")
	if (riding() || !wanted(slot) || feeds(other))
		return
	if (slot == 0 && wanted(1) && healthy(1) && higher_by_mv(1) > MAX_DELTA_MV)
		tried_rear_at = $1
	if ($1 - max(unwanted_at[slot], troubled_at(slot)) <= ANSWERED_MS)
		return
	better = wanted(other) && present[other] && !drained[other] &&
		 higher_by_mv(other) > MAX_DELTA_MV
	if (!better && calm_ms(slot) <= ANSWERED_MS)
		return
	tally("hand-overs")
	if (!better)
		breach("promise 4", slot, "switched off for no better pack")
	else if (!stood())
		breach("promise 4", slot, "switched off before the scooter stood")
	else if (slot == 0)
		check_trial_of_rear()
}

function check_command(slot, command) {
	if ($1 - command_at[slot] < COMMAND_GAP_MS)
		breach("promise 6", slot, "commands under 400 ms apart")
	command_at[slot] = $1
	if (drained[slot] && calm_ms(slot) > SETTLED_MS && (command == "ON" || !latch_open))
		breach("promise 6", slot, "a drained pack is kept awake")

	if (riding() && live(slot))
		tally("commands to running packs while riding")
	if (live(slot) && (command == "OFF" || command == "INSERTED"))
		check_stop(slot, command)
	if (command != "ON")
		return
	if (exposed_at && $1 - exposed_at > IN_FLIGHT_MS && !request_may_stand(slot))
		breach("promise 2", slot, "ON under an open seatbox")
	if (!live(slot) && !drained[slot])
		check_start(slot)
}

function changing(slot) {
	return $1 - (live(slot) ? started_at[slot] + delay_ms[slot] : dead_at(slot)) < COMMAND_GAP_MS
}

function check_counters(slot,    count, i) {
	read_pairs(4, count)
	for (i in HARMS)
		if (count[HARMS[i]] != "0")
			breach("promise 6", slot, "the emulator counted " HARMS[i])
	if (slot in writes && count["eeprom_writes"] - writes[slot] > writes_allowed[slot])
		breach("promise 6", slot, count["eeprom_writes"] - writes[slot] " EEPROM writes, where " \
		       writes_allowed[slot] + 0 " were called for")
	writes[slot] = count["eeprom_writes"]
	writes_allowed[slot] = 0
}

{
	check_contacts(0)
	check_contacts(1)
	check_power()
	check_choice()
}

!wanted(0) { unwanted_at[0] = $1 }
!wanted(1) { unwanted_at[1] = $1 }

$2 == "vehicle" && $3 == "ready-to-drive" { rode_at = $1 }
$2 == "seatbox" && $3 == "open" { opened_at = $1 }
$2 == "daemon" || $2 == "dual" { rear_shown_unwired = 0 }
$2 == "log" && $4 != "ARRIVE" && $4 != "LEAVE" { check_command($3, $4) }
$2 == "seatbox" { writes_allowed[0] += WRITES_A_CHANGE; writes_allowed[1] += WRITES_A_CHANGE }
$2 == "fault" && $5 == "reboot" { writes_allowed[$3] += WRITES_A_REPAIR }
$2 == "counters" { check_counters($3) }

# The checks are worth nothing if their picture of the packs is wrong.
$2 == "contacts" && present[$3] && ($4 == "live") != live($3) &&
!changing($3) {
	breach("record", $3, "the emulator says " $4 ", which does not follow from its log")
}
