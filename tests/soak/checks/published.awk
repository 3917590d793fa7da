# SPDX-License-Identifier: GPL-2.0
# Promise 5, and that Redis keeps up with the packs.

BEGIN {
	# The most by which the record's times for one event differ
	SKEW_MS = 250
	OLD_FRAME_MS = 12000
	# The 10 s of a silent tag, and the poll that ends them
	GONE_MS = 12000
	READS_KEPT = 64
	MILLIOHMS = 70
	# What 90 A use in twice that skew
	SKEW_MAH = 13
	split("voltage full-capacity fault-code temperature:0 temperature:1 temperature:2 " \
	      "temperature:3 state-of-health cycle-count low-soc fw-version serial-number " \
	      "manufacturing-date", MEASURED, " ")
}

function signed(number, range) {
	return number < range / 2 ? number : number - range
}

function text(hex, at, count,    result) {
	while (count--)
		result = result sprintf("%c", byte(hex, at++))
	return result
}

# What a frame should give under this load: the MEASURED fields, the current and the charge left
function frame_values(hex, ma, mah) {
	if (!((hex, ma) in decoded))
		decoded[hex, ma] = sprintf("%d %d %d %d %d %d %d %d %d %s %d.%d %s %s-%s-%s @%d@",
			word(hex, 0) - int(ma * MILLIOHMS / 1000), word(hex, 8),
			word(hex, 10), signed(byte(hex, 12), 256), signed(byte(hex, 13), 256),
			signed(byte(hex, 46), 256), signed(byte(hex, 47), 256), byte(hex, 14),
			word(hex, 44), byte(hex, 15) ? "true" : "false", byte(hex, 4), byte(hex, 5),
			text(hex, 20, 16), text(hex, 36, 4), text(hex, 40, 2), text(hex, 42, 2),
			ma ? -ma : signed(word(hex, 2), 65536))
	return decoded[hex, ma] mah "|"
}

function published_values(battery,    result, i) {
	for (i = 1; i in MEASURED; i++)
		result = result hash[battery, MEASURED[i]] " "
	return result
}

function near(a, b) {
	return max(a - b, b - a) <= SKEW_MS
}

function may_be_active(slot) {
	return $1 - dead_at(slot) <= SKEW_MS
}

# What the tag could show of a frame now: only an active pack carries the load.
function views(slot, hex, mah,    result) {
	if (!live(slot) || changing(slot))
		result = frame_values(hex, 0, mah)
	if (may_be_active(slot))
		result = result frame_values(hex, load_ma[slot] + 0, mah)
	if (may_be_active(slot) && near($1, load_at[slot]))
		result = result frame_values(hex, earlier_load_ma[slot] + 0, mah)
	return result
}

# Notes what the tag could have shown in this read.
function remember_read(slot,    n) {
	n = reads[slot]++ % READS_KEPT
	read_time[slot, n] = $1
	shown[slot, n] = views(slot, frame[slot], left_mah(slot))
	if (near($1, frame_at[slot]))
		shown[slot, n] = shown[slot, n] views(slot, earlier_frame[slot], earlier_mah[slot])
	shown_active[slot, n] = may_be_active(slot)
	if (old_frame[slot] != "" && $1 - moved_at[slot] < OLD_FRAME_MS) {
		shown[slot, n] = shown[slot, n] frame_values(old_frame[slot], 0, word(old_frame[slot], 6))
		shown_active[slot, n] += says_active(old_frame[slot])
	}
}

# The script records a frame just after the tag has begun to show it.
function amend_last_read(slot,    n) {
	n = (reads[slot] - 1) % READS_KEPT
	if (near($1, read_time[slot, n]))
		shown[slot, n] = shown[slot, n] views(slot, $4, word($4, 6))
}

# A sample that is not valid may keep the current of the one before it, or have none.
function has_current(battery, ma,    published) {
	published = hash[battery, "current"]
	return published == ma || (hash[battery, "sample:valid"] == "false" &&
				   (published == 0 || published == last_current[battery]))
}

function was_shown(battery, values, candidates,    mah, list, view, i) {
	mah = hash[battery, "remaining-capacity"]
	for (i = split(candidates, list, "|"); i; i--)
		if (split(list[i], view, "@") && view[1] == values && has_current(battery, view[2]) &&
		    max(view[3] - mah, mah - view[3]) <= SKEW_MAH)
			return hash[battery, "charge"] == int(mah * 100 / hash[battery, "full-capacity"] + 0.5)
	return 0
}

function check_sample(battery,    values, n, i) {
	tally("published samples")
	values = published_values(battery)
	for (i = 1; i <= READS_KEPT && i <= reads[battery]; i++) {
		n = (reads[battery] - i) % READS_KEPT
		if (near(read_time[battery, n], hash[battery, "sample:timestamp"]) &&
		    was_shown(battery, values, shown[battery, n]) &&
		    (hash[battery, "state"] != "active" || shown_active[battery, n]))
			break
	}
	if (i > READS_KEPT || i > reads[battery])
		breach("promise 5", battery, "no read gave " hash[battery, "state"] " " values \
		       hash[battery, "current"] " mA " hash[battery, "remaining-capacity"] " mAh")
	else if (read_time[battery, n] < moved_at[battery] && $1 - moved_at[battery] > GONE_MS)
		breach("promise 5", battery, "the sample is of a pack that has left")
}

function take_update(battery,    fields, name, was_present) {
	was_present = hash[battery, "present"] == "true"
	last_current[battery] = hash[battery, "current"]
	read_pairs(4, fields)
	for (name in fields)
		hash[battery, name] = fields[name]

	if (hash[battery, "present"] == "true")
		check_sample(battery)
	else if (was_present && present[battery] && $1 - moved_at[battery] > GONE_MS &&
		 (riding() || $1 - troubled_at(battery) > SETTLED_MS))
		breach("redis", battery, "a pack in the slot was published as absent")
}

function check_up_to_date(battery) {
	if (hash[battery, "present"] != (present[battery] ? "true" : "false"))
		breach("redis", battery, "present is '" hash[battery, "present"] "'")
	else if (present[battery] && (hash[battery, "state"] == "active") != live(battery) &&
		 $1 - (live(battery) ? started_at[battery] : dead_at(battery)) > SETTLED_MS)
		breach("redis", battery, "state is '" hash[battery, "state"] "'")
	else if (present[battery] && hash[battery, "serial-number"] != text(frame[battery], 20, 16))
		breach("redis", battery, "serial-number is another pack's")
}

$2 != "reads" && $2 != "log" && calm_ms(0) > SETTLED_MS { check_up_to_date(0) }
$2 != "reads" && $2 != "log" && calm_ms(1) > SETTLED_MS { check_up_to_date(1) }

$2 == "reads" { remember_read($3) }
$2 == "frame" { amend_last_read($3) }
$2 == "published" { take_update($3) }
$2 == "redis" && $3 == "down" { hash[0, "present"] = hash[1, "present"] = "" }
