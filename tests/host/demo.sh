#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# "make demo" tells the story of a swap, in order and within 100 columns.
# boots: the board
. tests/cases.sh

the_demo_shows_a_swap() {
	local demo story='*' line

	demo=$(make -s --no-print-directory demo)
	echo "$demo"
	for line in \
		'1. ' 'state=asleep charge=9' 'gets CLOSED' 'gets ON' 'rail   goes on' ' state=active' \
		'2. ' 'gets OFF' 'gets OPENED' state=idle 'rail   goes off' pack_state=idle \
		'3. ' 'present=false state=unknown charge=0' 'sysfs  present=0' \
		'4. ' 'charge=98 voltage=57930 serial-number=T-UNU22031500777' 'gets INSERTED' \
		'5. ' 'gets CLOSED' 'gets ON' state=active 'gets ON' voltage_now=57930000 \
		'$ batteryctl status' 'Slot 0  active' '98 %' 'Slot 1  empty' \
		'6. ' voltage=56530 'gets ON' 'no breach'; do
		story+="$line*"
	done
	expect "$story" value "$demo"
	expect_status 1 grep '.\{101\}' <<<"$demo"
}

run_case the_demo_shows_a_swap
