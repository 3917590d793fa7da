# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC3057 # busybox has substrings
# An emulated pack's memory, by the names of its values.

HEX_DIGITS=0123456789abcdef

# little_endian BYTES NUMBER: a getter for its hex digits
little_endian() {
	local bit=0

	REPLY=
	while [ $bit -lt $(($1 * 8)) ]; do
		REPLY=$REPLY${HEX_DIGITS:$(($2 >> bit + 4 & 15)):1}
		REPLY=$REPLY${HEX_DIGITS:$(($2 >> bit & 15)):1}
		bit=$((bit + 8))
	done
}

# text_hex TEXT: a getter. TEXT may hold printf's escapes.
text_hex() {
	REPLY=$(printf %b "$1" | xxd -p)
}

# state_hex STATE: a getter
state_hex() {
	case $1 in
	asleep) little_endian 4 0xa4983474 ;;
	idle) little_endian 4 0xb9164828 ;;
	active) little_endian 4 0xc6583518 ;;
	*) little_endian 4 "$1" ;;
	esac
}

# frame SLOT [NAME=VALUE]...: a getter for the pack's memory as it would be with these values
frame() {
	local memory pair value at

	control "$1" memory
	memory=$REPLY
	shift
	for pair; do
		value=${pair#*=}
		case ${pair%%=*} in
		voltage) at=0 && little_endian 2 "$value" ;;
		current) at=2 && little_endian 2 "$value" ;;
		remaining) at=6 && little_endian 2 "$value" ;;
		full) at=8 && little_endian 2 "$value" ;;
		faults) at=10 && little_endian 2 "$value" ;;
		temp0) at=12 && little_endian 1 "$value" ;;
		temp1) at=13 && little_endian 1 "$value" ;;
		health) at=14 && little_endian 1 "$value" ;;
		low) at=15 && little_endian 1 "$value" ;;
		state) at=16 && state_hex "$value" ;;
		serial) at=20 && text_hex "$value" ;;
		date) at=36 && text_hex "$value" ;;
		cycles) at=44 && little_endian 2 "$value" ;;
		temp2) at=46 && little_endian 1 "$value" ;;
		temp3) at=47 && little_endian 1 "$value" ;;
		*) fail "a pack has no value called ${pair%%=*}" ;;
		esac
		memory=${memory:0:$((at * 2))}$REPLY${memory:$((at * 2 + ${#REPLY}))}
	done
	REPLY=$memory
}

# pack SLOT NAME=VALUE...: changes what the pack reports.
pack() {
	frame "$@"
	sim "$1" memory "$REPLY"
}

# old_frame SLOT MS NAME=VALUE...: what the tag shows for MS after it is next found.
old_frame() {
	local slot=$1 ms=$2

	shift 2
	frame "$slot" "$@"
	sim "$slot" stale_memory "$REPLY"
	sim "$slot" stale_ms "$ms"
}

# stir SLOT: changes the current by 1 mA, as on a real pack. That confirms a newly found tag.
stir() {
	control "$1" memory
	pack "$1" current=$((0x${REPLY:6:2}${REPLY:4:2} ^ 1))
}

# another_pack SLOT [NAME=VALUE]...: the next insert brings an idle pack with a new identity.
another_pack() {
	local slot=$1

	shift
	control "$slot" uid
	little_endian 1 $((0x${REPLY:12} + 16))
	sim "$slot" uid "04a1b2c3d4e5$REPLY"
	pack "$slot" state=idle serial=T-UNU22031500777 "$@"
}

# contacts SLOT: a getter, live or dead. It asks the emulator, not the product.
contacts() {
	local memory

	control "$1" memory
	memory=$REPLY
	state_hex active
	if [ "${memory:32:8}" = "$REPLY" ]; then REPLY=live; else REPLY=dead; fi
}
