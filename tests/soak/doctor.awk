# SPDX-License-Identifier: GPL-2.0
# usage: awk -v breach=NAME -f doctor.awk -f checks/world.awk RECORD
# Puts a breach into a clean record. The comment above each is a pattern for what check must say.

function add(ms, line) {
	printf "%.0f %s\n", $1 + ms, line
}

function grow(name, step,    i, pair) {
	for (i = 3; i <= NF; i++)
		if (split($i, pair, "=") && pair[1] == name)
			$i = name "=" pair[2] + step * n++
}

# Parked in peace, with both packs confirmed and in the active role, and only the front one on
function stage(front_mv, rear_mv,    slot, mv, hex) {
	add(0, "dual true")
	add(0, "vehicle parked")
	add(0, "seatbox closed")
	for (slot = 0; slot < 2; slot++) {
		mv = slot ? rear_mv : front_mv
		hex = sprintf("%02x%02x0000021c2c35e88000001e1e6400", mv % 256, mv / 256)
		add(0, "log " slot " ARRIVE")
		add(1, "reads " slot)
		add(1, "frame " slot " " hex substr(frame[slot], 33))
	}
	add(1, "log 0 ON")
}

{ is_on = $2 == "log" && $4 == "ON"; is_update = $2 == "published" }

# off_while_riding: promise 1: .* OFF to a running pack
breach == "off_while_riding" && is_on && riding() && !n++ { $4 = "OFF" }

# inserted_while_riding: promise 1: .* INSERTED to a running pack
breach == "inserted_while_riding" && is_on && riding() && !n++ { add(500, "log " $3 " INSERTED") }

# missed_beats: promise 1: .* no ON for over 20 s
breach == "missed_beats" && is_on && riding() && n++ < 5 { next }

# late_off: promise 2: .* still live
breach == "late_off" && $2 == "seatbox" && $3 == "open" { $1 = sprintf("%.0f", $1 - 700) }

# off_in_trouble_too_late: promise 2: .* still live
breach == "off_in_trouble_too_late" && $2 == "seatbox" && $3 == "open" && !riding() {
	add(-5100, "fault 0 brief busy 1")
	add(-5100, "fault 1 brief busy 1")
	add(-5100, "seatbox open")
}

# lease_too_long: promise 2: .* with the daemon dead
breach == "lease_too_long" && $2 == "usage" && (live(0) || live(1)) {
	add(0, "daemon down")
	add(0, "log " live(1) " ON")
	add(1, "seatbox open")
	add(20001, "end")
	exit
}

# on_under_an_open_seatbox: promise 2: .* ON under
breach == "on_under_an_open_seatbox" && $4 == "OPENED" && exposed_at &&
troubled_at("daemon") < exposed_at && n++ == 5 { $4 = "ON" }

# join_at_another_voltage: promise 3: .* 1001 mV from a live pack
breach == "join_at_another_voltage" && $2 == "frame" { $4 = ($3 ? "39c7" : "50c3") substr($4, 5) }

# start_beside_a_stopping_pack: promise 3: .* mV from a live pack
breach == "start_beside_a_stopping_pack" && $4 == "OFF" && live($3) && !live(1 - $3) &&
healthy(1 - $3) && word(frame[0], 0) - word(frame[1], 0) > 1000 {
	add(delay_ms[$3] - 1, "log " 1 - $3 " ON")
}

# join_while_moving: promise 3: .* before the scooter stood
breach == "join_while_moving" && $2 == "frame" { $4 = "50c3" substr($4, 5) }
breach == "join_while_moving" && is_on && speed && !$3 && !live(1) { add(5000, "log 1 ON") }

# join_with_the_latch_open: promise 2: .* with the latch open
breach == "join_with_the_latch_open" && $2 == "usage" {
	stage(50000, 50000)
	add(10000, "vehicle ready-to-drive")
	add(10000, "seatbox open")
	add(10051, "log 1 ON")
	exit
}

# wrong_value: promise 5: .* no read gave
breach == "wrong_value" && is_update && /count=[1-9]/ && !n++ { sub(/count=/, "&1") }

# no_sag: promise 5: .* no read gave
breach == "no_sag" && $2 == "load" { $4 = 0 }

# wrapped_current: promise 5: .* no read gave
breach == "wrapped_current" && is_update && match($0, /current=-[4-9][0-9][0-9][0-9][0-9]/) {
	sub(/current=-[0-9]*/, "current=" substr($0, RSTART + 8, 6) + 65536)
}

# charge_that_stands: promise 5: .* no read gave
breach == "charge_that_stands" && is_update && /current=-[1-9][0-9][0-9][0-9][0-9]/ {
	match($0, /remaining-capacity=[0-9]*/)
	sub(/remaining-capacity=[0-9]*/, "remaining-capacity=" substr($0, RSTART + 19, RLENGTH - 19) + 27)
}

# other_slots_data: promise 5: .* no read gave
breach == "other_slots_data" && is_update { $3 = 1 - $3 }

# invented_state: promise 5: .* no read gave active
breach == "invented_state" && is_update { sub(/state=idle/, "state=active") }

# sample_without_a_read: promise 5: .* no read gave
breach == "sample_without_a_read" && $2 == "reads" && riding() { next }

# sample_of_a_removed_pack: promise 5: .* has left
breach == "sample_of_a_removed_pack" && $4 == "LEAVE" { print; add(20000, "published " $3); exit }

# hasty_command: promise 6: .* under 400 ms
breach == "hasty_command" && is_on && !n++ { add(399, "log " $3 " CLOSED") }

# counted_violation: promise 6: .* counted violations
breach == "counted_violation" { sub(/violations=0/, "violations=1") }

# worn_eeprom: promise 6: .* EEPROM writes
breach == "worn_eeprom" && $2 == "counters" && !$3 { grow("eeprom_writes", 20) }

# drained_pack_kept_awake: promise 6: .* kept awake
breach == "drained_pack_kept_awake" && $2 == "contacts" && drained[$3] { add(0, "log " $3 " OFF") }

# pack_never_on: promise 4: .* is not on
breach == "pack_never_on" && is_on { next }

# none_stands_in: promise 4: .* is not on, after a lasting fault
breach == "none_stands_in" && $2 == "usage" {
	stage(55000, 50000)
	add(2, "daemon up")
	add(5000, "fault 0 lasting wedge 2")
	add(5000, "log 0 OFF")
	add(145001, "end")
	exit
}

# the_rail_goes_unheeded: promise 4: .* is not on, after a lasting fault
breach == "the_rail_goes_unheeded" && $2 == "usage" {
	stage(55000, 50000)
	add(5000, "fault 0 lasting wedge 2")
	add(5000, "log 0 OFF")
	add(6000, "main-power off")
	add(65001, "end")
	exit
}

# only_an_unwired_pack_runs: promise 4: .* wired pack is not on
breach == "only_an_unwired_pack_runs" && $2 == "usage" && $1 - out_of_reach_at > 140000 {
	stage(55000, 50000)
	add(2, "scooter wiring=front sensor=sound fall_ms=0")
	add(2, "log 1 ON")
	add(500, "log 0 OFF")
	add(15501, "end")
	exit
}

# blind_trial: promise 4: .* with no rail to tell
breach == "blind_trial" && $2 == "usage" {
	stage(50000, 55000)
	add(2, "scooter wiring=front sensor=missing fall_ms=0")
	add(5000, "log 0 OFF")
	exit
}

# second_trial: promise 4: .* again for an unwired pack
breach == "second_trial" && $2 == "usage" {
	stage(50000, 55000)
	add(2, "scooter wiring=front sensor=sound fall_ms=0")
	add(5000, "log 0 OFF")
	add(6000, "main-power off")
	add(7000, "log 1 ON")
	add(11000, "log 1 OFF")
	add(12000, "log 0 ON")
	add(20000, "log 0 OFF")
	exit
}

# hand_over_at_speed: promise 4: .* switched off before the scooter stood
breach == "hand_over_at_speed" && $2 == "usage" {
	stage(50000, 55000)
	add(2000, "speed 40")
	add(5001, "log 0 OFF")
	exit
}

# needless_gap: promise 4: .* for no better pack
breach == "needless_gap" && $2 == "usage" { add(0, "log 0 OFF"); add(0, "log 1 OFF") }

# weak_pack_runs: promise 4: .* has not taken over
breach == "weak_pack_runs" && $2 == "usage" {
	stage(50000, 55000)
	add(2000, "load 1 3000")
	add(4000, "reads 1")
	add(4000, "load 1 0")
	add(100000, "reads 0")
	exit
}

# inactive_role_on: promise 2: .* without the active role
breach == "inactive_role_on" && $2 == "dual" { $3 = "false" }

# pack_never_joins: promise 4: .* has not joined
breach == "pack_never_joins" && $2 == "usage" {
	stage(50000, 50000)
	add(100000, "reads 0")
	exit
}

# flicker: redis: .* as absent
breach == "flicker" && is_update && riding() && !n++ { add(0, "published " $3 " present=false") }

# ghost: redis: .* present is 'true'
breach == "ghost" && $4 == "LEAVE" { print; add(20000, "end"); exit }

# stale_state: redis: .* state is 'idle'
breach == "stale_state" && is_update { sub(/state=active/, "state=idle") }

# stale_serial: redis: .* another pack's
breach == "stale_serial" && is_update { sub(/serial-number=[^ ]*/, "serial-number=T-UNU00000000001") }

# memory_leak: growth: memory_kb
breach == "memory_leak" && $2 == "usage" { grow("memory_kb", 8) }

# descriptor_leak: growth: descriptors
breach == "descriptor_leak" && $2 == "usage" { grow("descriptors", 1) }

# slab_leak: growth: slab_kb
breach == "slab_leak" && $2 == "usage" { grow("slab_kb", 16) }

# wrong_picture: record: .* the emulator says dead
breach == "wrong_picture" && $2 == "contacts" { $4 = "dead" }

# short_run: record: .* not played to its end
breach == "short_run" && $2 == "end" { next }

# short_lived_daemon: record: no daemon was measured
breach == "short_lived_daemon" && $2 == "usage" { add(0, "daemon up") }

# idle_run: record: there were no suspends
breach == "idle_run" && $2 == "suspend" { next }

{ print }
