# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The range's scooters, and its judge: a record just within every limit passes, and each change
# that takes it past one is named.
. tests/cases.sh
. tests/scenarios/lib/lib-unknowns.sh

RECORD='0 controls 0 state_delay_ms=400 timeout_ms=45000
0 baseline 0 0
0 baseline 1 0
0 driver one wiring=front
0 services up
0 daemon
1000 published 0 present=true state=idle
9000 log 0 ON
10000 published 0 state=active
11000 vehicle ready-to-drive
21000 log 0 ON
22000 vehicle stand-by
65999 log 0 ON
66000 seatbox open
66600 log 0 OFF
67000 published 0 state=idle
70000 log 0 LEAVE
70500 published 0 present=false
71000 log 0 ARRIVE
74000 published 0 present=true serial-number=T-UNU22031500777
75000 cycles 1 1
75000 seatbox closed
84000 log 0 ON
85000 published 0 state=active
90000 cycles 0 0
90000 cycles 1 2
90000 faults 0
90000 stop
90000 end'

# judge SED-SCRIPT
judge() {
	sed "$1" <<<"$RECORD" | sort -s -n -k1,1 |
		awk -v scooter=test -f tests/scenarios/range/judge.awk
}

a_record_at_the_limits_passes() {
	expect_status 0 judge ''
	expect '* start=10000 closing=10000 * ride=12000 unfed=44999 off=600 found=3000 *' value "$REPLY"
}

# caught WORDS SED-SCRIPT
caught() {
	expect_status 1 judge "$2"
	expect "*breach: *$1*" value "$REPLY"
}

mixtures_cover_the_ranges_and_stay_inside() {
	local seed range drawn values

	drawn=$(for seed in {1..60}; do choose_scooter "mix-$seed" && echo "$CONTROLS_0 $CONTROLS_1"; done)
	for range in $RANGES; do
		split_range "$range"
		values=$(grep -oP "\b$CONTROL=\K\d+" <<<"$drawn" | sort -n | sed -n '1p;$p' | xargs)
		[[ $values == "$QUICKEST $SLOWEST" || $values == "$SLOWEST $QUICKEST" ]] ||
			fail "$CONTROL spans $values"
	done
	choose_scooter mix-60
	expect "${drawn##*$'\n'}" value "$CONTROLS_0 $CONTROLS_1"
}

mixtures_have_every_kind_of_vehicle() {
	local seed drawn word

	drawn=$(for seed in {1..60}; do choose_scooter "mix-$seed" && echo -n " $VEHICLE "; done)
	for word in wiring={front,both} sensor={sound,missing,stuck-on,stuck-off} gate={on,off} \
		motor_holds={on,off} rise_ms={0,1000} fall_ms={0,10000} late_ms={0,12000}; do
		expect "* $word *" value "$drawn"
	done
}

# passes SED-SCRIPT
passes() {
	expect_status 0 judge "$1"
}

bad_arguments_are_refused() {
	expect_status 2 tests/scenarios/range/run "${BUILD:-build}/range" many 1
	expect_status 1 tests/scenarios/range/run "${BUILD:-build}/range" 0 1 slowest,boot=1
	expect "*has no 'boot=1'" value "$REPLY"
}

run_case mixtures_cover_the_ranges_and_stay_inside
run_case mixtures_have_every_kind_of_vehicle
run_case bad_arguments_are_refused
run_case a_record_at_the_limits_passes
run_case passes 's/^0 services/1 services/; s/^10000/10001/'
run_case passes 's/driver one/driver dual/; s/cycles 1 ./cycles 1 0/
	1i 1000 published 1 present=true
	1i 12000 log 1 ON
	1i 13000 log 1 OFF'
run_case caught '10001 ms from the start' 's/^10000/10001/'
run_case caught 'from the start' '/^9000 log/d'
run_case caught 'until a wired pack' 's/driver one/driver dual/; s/^84000 log 0/84000 log 1/
	s/^85000 published 0/85000 published 1/; s/^90000/96000/'
run_case caught 'before the vehicle has spoken' 's/^0 services/9001 services/'
run_case caught 'lost power' '1i 15000 power off'
run_case caught '10001 ms from the closing' 's/^85000/85001/'
run_case caught 'until both packs are active' 's/driver one.*/driver dual wiring=both/'
run_case caught '12001 ms without an ON' 's/^21000/21001/'
run_case caught 'without an ON' 's/^22000/34000/'
run_case caught 'OFF to a running pack in the ride' '1i 15000 log 0 OFF'
run_case caught 'INSERTED to a running pack in the ride' '1i 15000 log 0 INSERTED'
run_case caught 'timed out' 's/^65999/66000/'
run_case caught '601 ms from the opening' 's/^66600/66601/'
run_case caught 'from the opening' 's/OFF/INSERTED/'
run_case caught 'ON under an open seatbox' '1i 66100 log 0 ON'
run_case caught 'ON to the spare pack' '1i 15000 log 1 ON'
run_case caught 'published as absent' '1i 68000 published 0 present=false'
run_case caught 'published as idle' '1i 15000 published 0 state=idle'
run_case caught '3001 ms until the new pack' 's/^74000/74001/'
run_case caught 'until the new pack' 's/ serial-number.*//'
run_case caught 'never published' 's/driver one/driver spare/'
run_case caught 'fault 34' 's/faults 0/& 34 -34/'
run_case caught 'the reader was restarted' 's/cycles 0 0/cycles 0 1/'
run_case caught 'too often' 's/cycles 1 2/cycles 1 3/'
run_case caught 'too often' '1i 16000 cycles 1 0
	1i 65000 cycles 1 1'
run_case passes 's/cycles 1 1/cycles 1 3/; s/cycles 1 2/cycles 1 4/'
run_case caught 'too often' 's/cycles 1 1/cycles 1 5/; s/cycles 1 2/cycles 1 5/'
run_case passes 's/^71000/71500/; s/cycles 0 0/cycles 0 1/'
run_case caught 'the reader was restarted' 's/^71000/71500/; s/cycles 0 0/cycles 0 2/'
run_case caught 'no opening came close' 's/^65999/65000/'
run_case caught 'no time was measured' '/ready-to-drive/d'
run_case caught 'cut short' '/ end/d'
