# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# "make demo": a battery swap on the emulated board. The script only plays the rider. All that it
# shows of the pack, Redis and sysfs is read from the running system.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-vehicle.sh
. /tmp/lib-vehicle.sh
set -e

SHOWN_FIELDS='present state charge voltage serial-number'

# Prints "UNIX-MS<tab>redis<tab>TEXT" for each update since the mark that announced a shown field.
redis_news() {
	awk -F '" "|"\r$' -v mark="$MARK" -v fields="$SHOWN_FIELDS" '
		BEGIN { count = split(fields, shown, " ") }
		$2 == "battery:0" && $1 ~ /"HSET$/ {
			for (i = 3; i < NF; i += 2)
				value[$i] = $(i + 1)
		}
		$2 == "battery:0" && $1 ~ /"PUBLISH$/ { announced[$3] }
		$1 !~ / lua\] / {
			time = substr($1, 2, 17) * 1000
			news = ""
			for (i = 1; i <= count; i++)
				if (shown[i] in announced)
					news = news " " shown[i] "=" value[shown[i]]
			if (news && time >= mark)
				printf "%.0f\tredis\t%s\n", time, substr(news, 2)
			split("", announced)
		}' $MONITOR
}

pack_news() {
	awk '$2 != "ARRIVE" && $2 != "LEAVE" { print $1 "\tpack\tgets " $2 }' $SIM/slot0/log
}

rail_news() {
	awk -v mark="$MARK" '$1 >= mark && $2 == "rail" { print $1 "\trail\tgoes " $3 }' $VEHICLE_RECORD
}

show_sysfs() {
	local attribute text=

	for attribute in present pack_state capacity voltage_now; do
		supply 0 $attribute 2>/dev/null
		[ -z "$REPLY" ] || text="$text $attribute=$REPLY"
	done
	printf '%10s  %-6s%s\n' '' sysfs "$text"
}

# scene TITLE MS COMMAND...: does it, and shows what followed within MS.
scene() {
	local ms=$2

	printf '\n%s\n' "$1"
	shift 2
	mark
	"$@"
	pause_until $((MARK + ms))
	{ pack_news && rail_news && redis_news; } | sort -n | awk -F '\t' -v mark="$MARK" '
		{ printf "%7d ms  %-6s %s\n", $1 - mark, $2, $3 }'
	show_sysfs
}

show_status() {
	printf '\n$ batteryctl status\n'
	batteryctl status
}

cat <<INTRO
A battery swap on an emulated unu scooter

The driver, battery-service and Redis are real, under Linux $(uname -r) on an emulated
i.MX6UL. The NFC readers, the packs and the vehicle are emulated too. As in a scooter from the
factory, only the front slot is wired. Times count from each step's start.

  pack   a command that reached the pack over NFC
  rail   the scooter's 48 V supply, which follows the pack's contacts
  redis  a change that was announced for the hash battery:0
  sysfs  /sys/class/power_supply/unu-battery-0 at the end of the step
INTRO

start_vehicle wiring=front gate=on state=parked
pack 0 voltage=46350 remaining=2970 state=asleep
insert 0
await 10 1 supply 0 present
record_redis

scene '1. The scooter is parked with a nearly drained pack. battery-service starts.' 3000 start_daemon
scene '2. The rider opens the seatbox. The contacts must go dead at once.' 2800 \
	tell_vehicle seatbox=open
scene '3. The rider lifts the pack out.' 3000 remove 0
another_pack 0 voltage=57930 current=0 remaining=32340 cycles=12 date=20220315 state=asleep
scene '4. The rider puts a charged pack in. It is greeted, but stays off.' 1600 insert 0
scene '5. The rider closes the seatbox. A heartbeat now keeps the pack on.' 12000 \
	tell_vehicle seatbox=closed
show_status
scene '6. The rider sets off, and the motor draws 20 A.' 10000 \
	tell_vehicle state=ready-to-drive speed=40 load_ma=20000

stop_daemon
expect_no_violations
printf '\n%s\n' 'The emulator saw no breach of the protocol. "make shell" lets you play the rider.'
