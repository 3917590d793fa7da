# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# For scenarios that drive the driver with unu-request and no daemon.

# Sets PACK to the number of a newly read pack in slot 0.
insert_pack() {
	insert 0
	await 10 '*sample_state=*' output unu-request get slot=0
	PACK=${REPLY#* pack=}
	PACK=${PACK%% *}
}

# The numbers of unu_battery.h
# shellcheck disable=SC2034 # scenarios use them
{
	START=1 START_ONCE=2 KEEP=3
	NO_KIND=0 SHORT=1 LONG=2
	DROP_LEASE=1 DROP_OFF=2 DROP_DRAINED=3 DROP_UNSURE=4
	MAY_BE_LIVE=1 READER_DOWN=8 SILENT=32 MISSING=64
	CONFIRMED=8 STALE=32 GLITCH=4 UNSURE=64 FROZEN=128
}

# expect_state KEY=PATTERN...: of slot 0, in one answer. A key that is left out has no value.
expect_state() {
	local pair state found

	output unu-request get slot=0
	state=" $REPLY"
	for pair; do
		found=${state#*" ${pair%%=*}="}
		expect "$pair" value "${pair%%=*}=${found%% *}"
	done
}
