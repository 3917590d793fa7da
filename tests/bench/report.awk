# SPDX-License-Identifier: GPL-2.0
# Makes a table of three files of "FIGURE VALUE" lines: taken without load, with load, and on the
# slowest scooter. A value followed by "aimed" counts for the worst only.
# Exits 1 if a limit is missed.
#
# A floor counts the wire's times, 400 ms between commands, half a pause of waiting for an insertion
# or a removal, and 300 ms of silence for the latter.

function row(key, title, format, floor, median_limit, worst_limit, is_latency) {
	keys[++rows] = key
	titles[key] = title
	formats[key] = format
	floors[key] = floor
	median_limits[key] = median_limit
	worst_limits[key] = worst_limit
	latencies[key] = is_latency
}

# Each transfer has an address byte, and a packet is read in two transfers.
function write_ms(bytes) { return transfer_ms + (bytes + 1) * 0.09 }
function read_ms(bytes) { return 2 * transfer_ms + (bytes + 2) * 0.09 }

# i2c-imx sleeps before each transfer, and for each byte.
function write_wakes(bytes) { return 1 + bytes + 1 }
function read_wakes(bytes) { return 2 + bytes + 2 }

# Sets the floors' parts, for an adapter that adds this much to each transfer.
function work_out(adapter_ms) {
	transfer_ms = adapter_ms
	activate = write_ms(6) + 2 + 12 + read_ms(26)
	command = write_ms(9) + 3.5
	block = 2 * (write_ms(5) + 3.5 + read_ms(20))
	frame = 3 * block
	deactivate = write_ms(4) + 0.4
	# The state block is also read before ON, in the same activation.
	field = 3 * (12 + read_ms(26) + deactivate) + 2 * (command + read_ms(5)) + frame + block
}

# A beat has three activations, eight reads and two commands, and each exchange brings a credit.
function wakes_a_beat(    visit, read, write) {
	visit = write_wakes(6) + read_wakes(4) + read_wakes(26)
	visit += write_wakes(4) + read_wakes(4) + read_wakes(5)
	read = write_wakes(5) + read_wakes(6) + read_wakes(20)
	write = write_wakes(9) + read_wakes(6) + read_wakes(5)
	return 3 * visit + 8 * read + 2 * write
}

BEGIN {
	work_out(0)
	ideal_off = activate + command
	# i2c-imx lets its controller settle for 50 us, and awaits the START and the STOP.
	work_out(0.05 + 2 * 0.005)
	none = "-"
	PLAIN = 1
	LOADED = 2
	SLOWEST = 3

	row("open", "Seatbox opens, to OFF, at any moment (ms)", "%.1f",
	    activate + command, 1.6 * (activate + command), 450, 1)
	row("open_quiet", "Seatbox opens, to OFF, after a pause (ms)", "%.1f",
	    activate + command, 35, 35, 1)
	row("open_ideal", "The same, on the ideal adapter", "%.1f",
	    ideal_off, 1.3 * ideal_off, 35)
	row("open_busy", "The same, beside three busy programs", "%.1f",
	    activate + command, 150, 150)
	row("close_quiet", "Seatbox closes, to ON, after a pause (ms)", "%.0f",
	    activate + command + 400, 460, 460, 1)
	row("close", "Seatbox closes, to ON, at any moment (ms)", "%.0f",
	    activate + command + 400, none, 880, 1)
	row("insert", "Pack inserted, to present=true (ms)", "%.0f",
	    100 / 2 + 12 + read_ms(26) + frame, 130, 200, 1)
	row("insert_restart", "The same, as the reader is restarted", "%.0f", none, none, 200)
	row("remove", "Pack removed, to present=false (ms)", "%.0f", 1000 / 2 + 300, 830, 1400, 1)
	row("start", "Daemon start, to state=active (ms)", "%.0f",
	    activate + command + 2 * 400 + frame, 1000, 1000, 1)
	row("switches", "Daemon context switches a minute", "%.1f", none, 25, 25)
	row("all_switches", "The same, with the driver's threads", "%.1f",
	    wakes_a_beat() * 60 / 40, 1050, 1050)
	row("all_switches_ideal", "The same, on the ideal adapter", "%.1f", none, 220, 220)
	row("memory", "Daemon private memory (kB)", "%.0f", none, 400, 400)
	row("cpu", "CPU, driver and daemon (%)", "%.3f", none, 0.15, 0.15)
	row("cpu_ideal", "The same, on the ideal adapter", "%.3f", none, 0.05, 0.05)
	row("packets", "NCI packets a beat", "%.1f", 3 * 6 + 10 * 3, 48, 48)
	row("field", "Field on, a beat (ms)", "%.0f", field, none, none)
	row("beat_eeprom", "EEPROM writes a beat", "%.0f", none, 0, 0)
	row("seatbox_eeprom", "EEPROM writes a slot, open and close", "%.0f", none, 2, 2)
	row("daemon_size", "battery-service, stripped (kB)", "%.1f", none, 100, 100)
	row("module_size", "unu_battery.ko, stripped (kB)", "%.1f", none, 80, 80)
}

FNR == 1 { run++ }

$1 in titles {
	value = split($2, parts, "/") == 2 ? parts[1] / parts[2] : $2 + 0
	if (!((run, $1) in worsts) || value > worsts[run, $1])
		worsts[run, $1] = value
	if ($3 == "aimed") {
		aimed[run, $1]++
		next
	}
	# Insertion sort, as values come in.
	for (i = ++count[run, $1]; i > 1 && values[run, $1, i - 1] > value; i--)
		values[run, $1, i] = values[run, $1, i - 1]
	values[run, $1, i] = value
}

function median(run, key, n) {
	if (!(n = count[run, key]))
		return none
	return (values[run, key, int((n + 1) / 2)] + values[run, key, int(n / 2) + 1]) / 2
}

function worst(run, key) { return (run, key) in worsts ? worsts[run, key] : none }
function over(value, limit) { return limit != none && value > limit }
function shown(key, value) { return value == none ? none : sprintf(formats[key], value) }
function shown_limit(limit) { return limit > 1 ? sprintf("%.1f", limit) + 0 : limit }

function both(run, key) {
	return sprintf("%7s %7s", shown(key, median(run, key)), shown(key, worst(run, key)))
}

function misses(key) {
	if (!count[PLAIN, key] || over(median(PLAIN, key), median_limits[key]) ||
	    over(worst(PLAIN, key), worst_limits[key]))
		return 1
	return latencies[key] && (!count[LOADED, key] ||
				  median(LOADED, key) > 1.2 * median(PLAIN, key) ||
				  worst(LOADED, key) > 1.2 * worst(PLAIN, key))
}

END {
	line = "%-42s %6s %15s %6s %6s %11s %15s %15s%s\n"
	heading = " median   worst"
	printf line, "", "", "", "", "", "", "under load", "slowest scooter", ""
	printf line, "", "rounds", heading, "floor", "ratio", "limit", heading, heading, ""
	for (r = 1; r <= rows; r++) {
		key = keys[r]
		limit = shown_limit(worst_limits[key])
		if (median_limits[key] != worst_limits[key])
			limit = shown_limit(median_limits[key]) " / " limit
		rounds = (count[PLAIN, key] + 0) (aimed[PLAIN, key] ? "+" aimed[PLAIN, key] : "")
		ratio = floors[key] == none ? none : sprintf("%.2f", median(PLAIN, key) / floors[key])
		printf line, titles[key], rounds, both(PLAIN, key), shown(key, floors[key]), ratio,
		       limit, both(LOADED, key), both(SLOWEST, key), misses(key) ? "  MISSED" : ""
		missed += misses(key)
	}
	print missed ? missed " of " rows " figures miss their limit" : "Every limit holds"
	exit missed > 0
}
