# SPDX-License-Identifier: GPL-2.0
# The days of a plan: one busy hour, then outings with hours of stand-by between them. "plan" sets
# the variables seed, hours, ranges and vehicle.

BEGIN {
	HOUR = 3600
	# Each ends by itself, and must not disturb a ride. A number is the most that is asked for.
	BRIEF = "busy:12 busy_reads:20 busy_writes:8 corrupt:12 wedge=1 cold_boot=1 reboot=0xa0 " \
		"reboot=0xe6 truncate:2 zero_reads:3 ff_reads:3 missed_polls:3 late_activation:2 " \
		"failed_selects:3 lost_offs=1 payload_nacks:2"
	LASTING = "wedge=2 mute=1 two_tags=1 foreign:4 stuck_irq:2 deaf=1"
	QUIRKS = "nack_errno=121 nack_errno=5 late_credit=1 segment_size=12 empty_read:2 " \
		 "needs_select=1 standby_nacks:4"
	USUAL["nack_errno"] = 6
	USUAL["standby_nacks"] = 2

	for (i = split(ranges, words); i; i--) {
		split(words[i], range, ":")
		QUICKEST[range[1]] = range[3]
		SLOWEST[range[1]] = range[4]
	}

	state = seed % 2147483646 + 1
	for (i = 0; i < 10; i++)
		between(0, 1)
	end = hours * HOUR

	print "daemon_up"
	wait(12, 14)
	swap("both")
	while (now < end) {
		busy = now < HOUR
		outing()
		stand_by(busy ? between(20, 60) : between(HOUR, 9 * HOUR))
	}
}

# Park and Miller's generator, since rand() differs between awks.
function between(low, high) {
	state = state * 48271 % 2147483647
	return low + int(state / 2147483647 * (high - low + 1))
}

function chance(percent) {
	return between(1, 100) <= percent
}

# One of the words. None comes again until all have, so that a short run meets them all.
function draw(words,    cards, count, pick, i) {
	count = split(deck[words] == "" ? words : deck[words], cards, " ")
	pick = between(1, count)
	deck[words] = ""
	for (i = 1; i <= count; i++)
		if (i != pick)
			deck[words] = deck[words] " " cards[i]
	return cards[pick]
}

# A value for one of a pack's own unknowns, which is as often at an end of its range as not.
function draw_unknown(control,    card) {
	card = draw(control ":quickest " control ":slowest " control ":any " control ":any")
	if (card ~ /:any/)
		return QUICKEST[control] + int((SLOWEST[control] - QUICKEST[control]) * between(1, 99) / 100)
	return card ~ /:quickest/ ? QUICKEST[control] : SLOWEST[control]
}

# Sets CONTROL and VALUE.
function draw_control(words,    card, parts) {
	card = draw(words)
	split(card, parts, /[:=]/)
	CONTROL = parts[1]
	VALUE = card ~ /:/ ? between(1, parts[2]) : parts[2]
}

function wait(low, high,    ms) {
	ms = between(int(low * 1000), int(high * 1000))
	now += ms / 1000
	print "pause_ms", ms
}

# Packs

function readings(slot, current) {
	return sprintf("voltage=%d current=%d temp0=%d temp1=%d", voltage[slot], current,
		       between(5, 40), between(5, 40))
}

function stir(    slot) {
	for (slot = 0; slot < 2; slot++)
		if (present[slot] && !drained[slot])
			print "drift", slot, readings(slot, -between(1, 300))
}

function take_out(slot) {
	if (!present[slot])
		return
	print "remove", slot
	present[slot] = 0
	wait(0.2, 5)
}

# An old frame shows a voltage that would let the pack join the other.
function put_in(slot,    kind, beside) {
	kind = draw("near near near far far far-old far-old far-old drained")
	beside = present[!slot] ? voltage[!slot] : between(50000, 55000)
	voltage[slot] = beside + (chance(50) || beside < 48000 ? 1 : -1) * \
			(kind == "near" ? between(0, 900) : between(1100, 3000))
	if (voltage[slot] > 58000)
		voltage[slot] = 2 * beside - voltage[slot]
	drained[slot] = kind == "drained" && now > 0

	printf "sim %d uid 04a1b2c3%06x\n", slot, ++packs
	print "sim", slot, "tag_type", draw("2 2 4")
	print "set_timing", slot, draw_unknown("state_delay_ms"), draw_unknown("timeout_ms")
	printf "set_pack %d state=%s serial=T-UNU%011d cycles=%d %s %s\n", slot, draw("idle asleep"),
	       packs, between(0, 900), readings(slot, 0),
	       drained[slot] ? "low=1 remaining=0" : "low=0 remaining=" (voltage[slot] - 42000) * 2
	if (kind == "far-old")
		print "show_old", slot, between(1000, 8000), "voltage=" beside + between(-300, 300),
		      "state=" draw("idle idle active")
	print "insert", slot
	present[slot] = 1
	wait(0.3, 6)
}

function swap(what) {
	if (chance(15))
		print "set_keep_active true"
	print "set_vehicle parked"
	wait(1, 4)
	open_seat()
	if (what != "second")
		take_out(0)
	if (what != "first")
		take_out(1)
	if (what != "second")
		put_in(0)
	if (what == "both" || what == "second")
		put_in(1)
	# A rider in a hurry meets the gate, if there is one.
	if (draw("calm calm calm hurried") == "hurried") {
		print "set_vehicle ready-to-drive"
		wait(0.1, 5)
	}
	print "set_latch closed"
	wait(1, 3)
	print "set_keep_active false"
	wait(8, 10)
	stir()
	wait(16, 20)
	print "set_vehicle parked"
}

function open_seat(    trouble, slot) {
	trouble = draw("none none fault daemon")
	if (trouble == "daemon" && !may_kill())
		trouble = "none"
	if (trouble == "fault")
		slot = start_fault("brief", BRIEF)
	if (trouble == "daemon")
		print "daemon_down kill"
	print "set_latch open"
	if (trouble == "daemon") {
		wait(0.5, draw("5 30 30"))
		print "daemon_up"
	}
	wait(3, 6)
	if (trouble == "fault") {
		wait(8, 10)
		print "mend_slot", slot, CONTROL
		wait(4, 6)
	}
}

# Trouble

# The daemon is left alive for the last two thirds, so that a leak has time to show.
function may_kill() {
	return now < end / 3
}

function start_fault(kind, words,    slot) {
	slot = chance(25)
	draw_control(words)
	print "break_slot", slot, kind, CONTROL, VALUE
	return slot
}

function fault(kind, words, low, high,    slot) {
	slot = start_fault(kind, words)
	wait(low, high)
	print "mend_slot", slot, CONTROL
}

function restart_daemon() {
	if (!may_kill())
		return
	print "daemon_down", draw("kill kill stop")
	wait(0, 25)
	print "daemon_up"
}

function restart_redis(    late) {
	print "redis_down"
	wait(0, 20)
	late = draw("0 0 3000 12000")
	now += late / 1000
	print "redis_up", late
}

function toggle_dual() {
	dual = !dual
	print "set_dual", dual ? "true" : "false"
}

# The day

function usable(slot) {
	return present[slot] && !drained[slot] && (slot == 0 || dual && vehicle ~ /wiring=both/)
}

# A guess, which only shapes the voltages. The checks do not rest on it.
function runs(slot) {
	return usable(slot) && !(usable(1 - slot) && voltage[1 - slot] > voltage[slot] + 1000)
}

function discharge(    drop, slot, running) {
	drop = between(20, 150)
	for (slot = 0; slot < 2; slot++)
		running[slot] = runs(slot)
	for (slot = 0; slot < 2; slot++) {
		if (!running[slot])
			continue
		if (voltage[slot] > 44000)
			voltage[slot] -= drop
		print "drift", slot, readings(slot, -between(1, 300))
	}
	move_off()
}

function move_off() {
	print "set_motion", between(5, 55), draw("loaded loaded loaded rolling") == "rolling" ? 0 : \
	      between(2000, 90000)
}

function stop_at_a_light() {
	print "set_motion 0 0"
	stir()
	wait(1, draw("6 30 30"))
	move_off()
}

# As when the kickstand's switch bounces, or the dashboard drops out
function park_at_speed() {
	print "set_vehicle parked"
	wait(0.2, draw("3 30 30"))
	print "set_vehicle ready-to-drive"
}

function ride(seconds,    until, event, slot) {
	print "set_vehicle ready-to-drive"
	move_off()
	for (until = now + seconds; now < until; discharge()) {
		wait(10, busy ? 20 : 120)
		event = draw("fault fault fault fault fault latch latch daemon daemon redis setting " \
			     "light light parked")
		if (event == "fault") {
			fault("brief", BRIEF, 12, 15)
		} else if (event == "latch") {
			print "set_latch open"
			wait(0.05, 15)
			if (chance(50))
				restart_daemon()
			wait(0.05, 5)
			print "set_latch closed"
		} else if (event == "daemon") {
			restart_daemon()
		} else if (event == "redis") {
			restart_redis()
		} else if (event == "light") {
			stop_at_a_light()
		} else if (event == "parked") {
			park_at_speed()
		} else {
			toggle_dual()
		}
	}
	slot = !runs(0)
	if (usable(slot) && chance(15)) {
		print "set_pack", slot, "low=1 remaining=0 state=idle"
		drained[slot] = 1
	}
	wait(16, 25)
	print "set_motion 0 0"
	wait(0, 6)
	print "set_vehicle parked"
	wait(3, 10)
}

function park(    event) {
	event = draw("suspend suspend lasting brief daemon redis peek")
	if (event == "suspend") {
		print "suspend_system"
		wait(0.1, 3)
		print "suspend_system"
	} else if (event == "lasting") {
		fault("lasting", LASTING, 5, busy ? 90 : 300)
	} else if (event == "brief") {
		fault("brief", BRIEF, 12, 15)
	} else if (event == "daemon") {
		restart_daemon()
	} else if (event == "redis") {
		restart_redis()
	} else {
		open_seat()
		print "set_latch closed"
	}
	wait(16, 20)
}

function outing(    slot, quirk) {
	slot = chance(25)
	draw_control(QUIRKS)
	quirk = CONTROL
	print "sim", slot, quirk, VALUE
	if (!dual && chance(70))
		toggle_dual()

	swap(drained[0] ? "both" : draw("first second second both both alone"))
	park()
	ride(busy ? between(60, 150) : between(180, 720))
	park()
	print "sim", slot, quirk, USUAL[quirk] + 0
}

function stand_by(seconds,    until, spell) {
	print "set_vehicle stand-by"
	if (now + seconds > end)
		seconds = now + 30 > end ? 30 : end - now
	for (until = now + seconds; now < until - 1;) {
		spell = until - now > 2.5 * HOUR ? 2 * HOUR : until - now
		if (spell > 600) {
			wait(spell / 2, spell / 2)
			print "suspend_system"
			spell /= 2
		}
		stir()
		wait(spell, spell)
		print "measure"
	}
}
