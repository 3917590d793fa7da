# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# vm: --machine pc --kernel 6.1 --add scripts/rename-unit --module tests/vm/old-driver
# slow: the pc runs in real time
# battery-service.service as its package installs it, under systemd, journald and logind.
# shellcheck source=tests/scenarios/lib/lib-pc.sh
. /tmp/lib-pc.sh

CAP_NET_ADMIN=0000000000001000
LIBRESCOOT=librescoot-battery.service
SETTINGS=librescoot-settings.service
VEHICLE=librescoot-vehicle.service

# journal MATCH...: a getter for the messages of the unit's present run
journal() {
	unit InvocationID
	output journalctl -q -o cat "_SYSTEMD_INVOCATION_ID=$REPLY" "$@"
}

machine_starts_as_promised() {
	expect '6.1.*' output uname -r
	expect running output systemctl is-system-running
	# shellcheck disable=SC2016 # dpkg expands it
	expect 'ii ii ii ' output dpkg-query -W -f '${db:Status-Abbrev}' \
		unu-battery-dkms battery-service battery-bridge
	expect enabled unit UnitFileState
	expect inactive unit ActiveState
	expect 0 redis DBSIZE
	expect 0 supply 0 present
	expect 0 supply 1 present
}

unit_is_sound_and_confined() {
	expect_status 0 systemd-analyze verify --man=no battery-service.service
	expect '' value "$REPLY"
	expect_status 0 systemd-analyze security --threshold=25 battery-service.service
	echo "$REPLY" | tail -n 1

	start_unit
	unit MainPID
	pid=$REPLY
	expect -10 output cut -d ' ' -f 19 "/proc/$pid/stat"
	expect_status 0 grep -zxF "GLIBC_TUNABLES=$DAEMON_TUNABLES" "/proc/$pid/environ"
	expect "*CapPrm:?$CAP_NET_ADMIN?CapEff:?$CAP_NET_ADMIN?CapBnd:?$CAP_NET_ADMIN*NoNewPrivs:?1*" \
		output cat "/proc/$pid/status"
}

status_line_follows_the_packs() {
	expect notify unit Type
	run_a_pack
	eventually 'battery:0 active, 41 %; battery:1 absent' unit StatusText
	insert 1
	eventually 'battery:0 active, 41 %; battery:1 idle, 41 %' unit StatusText
}

is_ordered_after_redis_but_needs_neither_it_nor_the_driver() {
	for server in redis redis-server valkey valkey-server; do
		# systemd lists an alias under the name of the unit behind it.
		expect "*$(systemctl show --value -p Id $server.service)*" unit After
	done
	for server in redis valkey; do
		expect_not "*$server*" unit Requires,Requisite,Wants,BindsTo,PartOf
	done

	at_end systemctl start redis-server
	at_end modprobe unu_battery
	stop_redis
	rmmod unu_battery
	start_unit
	expect '*waiting for the driver; waiting for Redis' unit StatusText
	expect_status 3 systemctl is-active redis-server
	unit MainPID
	pid=$REPLY

	start_redis
	modprobe unu_battery
	run_a_pack
	stop_redis
	eventually 'battery:0 active*waiting for Redis' unit StatusText
	expect "$pid" unit MainPID
}

status_line_tells_of_a_driver_that_is_too_old() {
	at_end 'rmmod old_driver; modprobe unu_battery'
	rmmod unu_battery
	modprobe old_driver
	start_unit
	expect '*the driver is too old*' unit StatusText
}

status_line_tells_of_a_redis_that_is_full_or_frozen() {
	run_a_pack
	at_end redis-cli CONFIG SET maxmemory 0
	redis CONFIG SET maxmemory 1
	eventually 'battery:0 active*; cannot publish' unit StatusText
	redis CONFIG SET maxmemory 0

	frozen=$(systemctl show --value -p MainPID redis-server)
	at_end kill -CONT "$frozen"
	kill -STOP "$frozen"
	eventually 'battery:0 active*; waiting for Redis' unit StatusText
	kill -CONT "$frozen"
	eventually 'battery:0 active, 41 %; battery:1 absent' unit StatusText
}

# The case's own connection stays logged in.
takes_the_password_from_a_credential() {
	local folder=/run/systemd/system/battery-service.service.d

	at_end "rm -r $folder /run/secret; systemctl daemon-reload"
	mkdir -p $folder
	echo sesame >/run/secret
	printf '%s\n' '[Service]' LoadCredential=redis-password:/run/secret >$folder/password.conf
	systemctl daemon-reload
	at_end "REDISCLI_AUTH=sesame redis-cli CONFIG SET requirepass ''"
	redis CONFIG SET requirepass sesame
	run_a_pack
	expect_not '*sesame*' journal
	expect_not '*sesame*' output systemctl status battery-service
}

# While parked, the pack gets OFF 17 s after the last renewal, which is before the watchdog bites.
ride_on_a_pack() {
	run_a_pack
	vehicle ready-to-drive
	eventually '*request_kind=2 *' output unu-request get slot=0
	clear_log 0
}

# expect_replacement PID: a new daemon takes over, and the pack never notices.
expect_replacement() {
	wait_until $PATIENCE ended "$1"
	eventually active unit ActiveState
	expect_not "$1" unit MainPID
	eventually 'battery:0 active*' unit StatusText
	expect live contacts 0
	expect_not '*OFF*' commands 0
	expect_not '*INSERTED*' commands 0
}

restarts_after_a_crash_and_after_a_clean_exit() {
	ride_on_a_pack
	for signal in KILL TERM; do
		unit MainPID
		pid=$REPLY
		kill -$signal "$pid"
		expect_replacement "$pid"
	done
	expect 2 unit NRestarts
}

# fails_for_good PATTERN: "lsc doctor" lists the unit, and its status has the cause twice.
fails_for_good() {
	: >/run/unit.started
	expect_status 1 systemctl start battery-service
	sleep 3
	expect failed unit ActiveState
	expect 0 unit NRestarts
	expect '*battery*.service*' output systemctl --failed --no-legend
	eventually "$1" unit_status
	systemctl reset-failed battery-service
}

unit_status() {
	REPLY=$(systemctl status --full battery-service) || :
}

# a_mistake_fails_the_unit [COMMAND], which installs it in another way
a_mistake_fails_the_unit() {
	${1-}
	systemctl daemon-reload
	at_end rm /etc/default/battery-service /run/secret
	printf 'two\nlines\n' >/run/secret
	while IFS=: read -r flags cause; do
		during "$flags"
		echo "BATTERY_SERVICE_FLAGS='$flags'" >/etc/default/battery-service
		fails_for_good "*Status: \"*$cause*battery-service\[*\]: *$cause*"
	done <<-EOF
		-log debug:"debug" for flag -log
		-device0 7:"7" for flag -device0
		-log 0 -redis-password-file /run/secrte:/run/secrte: No such file
		-redis-password-file /run/secret:/run/secret: it is not one line
	EOF

	: >/etc/default/battery-service
	run_a_pack
}

a_missing_credential_fails_the_unit() {
	local folder=/run/systemd/system/battery-service.service.d

	at_end "rm -r $folder; systemctl daemon-reload"
	mkdir -p $folder
	printf '%s\n' '[Service]' LoadCredential=redis-password:/run/secrte >$folder/password.conf
	systemctl daemon-reload
	fails_for_good '*status=243/CREDENTIALS*'
}

watchdog_is_fed_and_replaces_a_hung_daemon() {
	ride_on_a_pack
	unit MainPID
	pid=$REPLY
	unit WatchdogTimestampMonotonic
	wait_until $PATIENCE is_not "$REPLY" unit WatchdogTimestampMonotonic
	expect "$pid" unit MainPID

	kill -STOP "$pid"
	expect_replacement "$pid"
	expect '*Watchdog timeout*' output journalctl -q -o cat -u battery-service
}

journal_has_priorities_and_slots() {
	at_end rm /etc/default/battery-service
	echo 'BATTERY_SERVICE_FLAGS="-log1 4 -test-main-power"' >/etc/default/battery-service
	insert 1
	run_a_pack
	eventually '*Pack T-UNU21060400010 found*' journal SLOT=0 PRIORITY=6
	eventually '*Pack T-UNU21060400011 found*' journal SLOT=1 PRIORITY=6
	eventually '*-test-main-power has no effect*' journal PRIORITY=4
	eventually 'battery:1: *' journal SLOT=1 PRIORITY=7
	expect '' journal SLOT=0 PRIORITY=7
	expect_not '*battery:1*' journal SLOT=0

	pack 0 faults=32
	publish vehicle drive-start-status waiting-battery
	eventually '*Critical temperature level*' journal SLOT=0 PRIORITY=3
}

# Beside the daemon's own lines: a flood of packets, and the Go service's unit naming a pack.
report_has_the_journal() {
	at_end rm /etc/default/battery-service
	echo 'BATTERY_SERVICE_FLAGS=-debug' >/etc/default/battery-service
	run_a_pack
	seatbox open
	remove 0
	eventually '*Pack gone*' journal
	seq -f '<7>chatter %g' 1100 | systemd-cat -t battery-service
	# journalctl exports a message with a control character in another form.
	printf 'in \033[1mbold\n' | systemd-cat -t battery-service
	# Our unit names this one, which keeps systemd from dropping it.
	at_end "rm -f /run/systemd/transient/$LIBRESCOOT; systemctl daemon-reload"
	systemd-run -q --wait --unit librescoot-battery sh -c \
		'echo old serial=T-UNU19010100555 uid=04:aa:bb:cc:dd:ee:ff; sleep 1'
	start_unit
	insert 0
	eventually '*NCI < 00 00 11 *' journal
	eventually '*chatter 1100' output journalctl -q -o cat -g chatter

	expect_status 0 batteryctl report /run/masked
	expect '' value "$REPLY"
	output battery-service -version
	expect "*Daemon  *${REPLY#* }*Command *-debug*Driver  *module*Debian*" output cat /run/masked
	output sed -n "/^== Daemon's log/,\$p" /run/masked
	for part in 'Started battery-service' 'battery:0: Pack <serial ?> found: idle, 41 %' \
		'Pack gone' '[0-9] old serial=T-xxx' 'NCI < xx xx xx' 'NCI > 00 00 02 30 c4' \
		'in ?[[]1mbold'; do
		expect "*$part*" value "$REPLY"
	done
	expect_status 1 grep 'chatter 600$' /run/masked

	batteryctl report --unmasked /run/unmasked
	for secret in T-UNU21060400010 '04 11 22 33' '54 2d 55 4e' 19010100555 aa:bb:cc; do
		expect "*Daemon's log*$secret*" output cat /run/unmasked
		expect_status 1 grep -i "$secret" /run/masked
	done

	expect_status 0 unu-request --nobody exec batteryctl report -
	expect "*Missing: the daemon's log: no permission to read the journal*" value "$REPLY"

	# The journal's group may not read /dev/kmsg, but finds the same lines in the journal.
	echo 'unu-battery 0-002b: a line' >/dev/kmsg
	eventually '*unu-battery 0-002b: a line*' output journalctl -q -k -n 20
	expect_status 0 setpriv --reuid nobody --groups systemd-journal batteryctl report -
	expect "*== Driver's log*:*:* unu-battery 0-002b: a line*Pack gone*" value "$REPLY"
}

# The causes come from generic netlink's own checks, and this is the oldest kernel that we support.
refusals_name_their_cause() {
	expect_status 1 unu-request request slot=0 power=0 open=0 interval=999
	expect 'ERANGE: interval out of range: must be 1000 to 86400000' value "$REPLY"
	expect_status 1 unu-request request slot=0 power=0 interval=1000
	expect 'EINVAL: missing attribute: seatbox' value "$REPLY"

	vehicle parked
	seatbox closed
	setpriv --bounding-set -net_admin battery-service >$DAEMON_LOG 2>&1 7>&- 8>&- &
	unprivileged=$!
	at_end "kill $unprivileged 2>/dev/null"
	eventually '*the driver refused: no privilege*CAP_NET_ADMIN*' output cat $DAEMON_LOG
	kill $unprivileged
	wait $unprivileged
}

second_daemon_is_refused() {
	start_unit
	unit MainPID
	pid=$REPLY
	expect_status 1 battery-service
	expect "*already running: process $pid *" value "$REPLY"
	expect "$pid" unit MainPID

	# The other way round, the unit keeps trying until it has the field to itself.
	systemctl stop battery-service
	start_daemon
	eventually '*battery-service*' daemon_log
	expect_status 1 systemctl start battery-service
	eventually "*already running: process $DAEMON *" \
		output journalctl -q -o cat -u battery-service
	stop_daemon
	eventually active unit ActiveState
}

# The socket appears only after the sandbox was set up, as when the power manager starts late.
reaches_the_power_manager_from_the_sandbox() {
	run_a_pack
	: >/run/inhibitor
	socat UNIX-LISTEN:/tmp/suspend_inhibitor,fork \
		SYSTEM:'echo held >>/run/inhibitor; printf x; cat; echo released >>/run/inhibitor' \
		7>&- 8>&- &
	wait_until $PATIENCE test -S /tmp/suspend_inhibitor
	seatbox open
	eventually 'held?released' output cat /run/inhibitor
}

# A getter for the locks that logind holds.
sleep_locks() {
	output busctl call org.freedesktop.login1 /org/freedesktop/login1 \
		org.freedesktop.login1.Manager ListInhibitors
}

# A pack that does not obey keeps the request open, so that there is time to see the lock.
holds_a_delay_lock_while_switching() {
	run_a_pack
	eventually 'a(ssssuu) 0' sleep_locks
	unit MainPID
	pid=$REPLY
	sim 0 obey 0
	seatbox open
	eventually "* 1 \"sleep\" \"battery-service\" \"*\" \"delay\" 0 $pid" sleep_locks
	eventually 'a(ssssuu) 0' sleep_locks
	expect live contacts 0
}

# works_while_hanging UNIT. A daemon that waited for an answer would lose sd-bus's 25 s.
works_while_hanging() {
	run_a_pack
	frozen=$(systemctl show --value -p MainPID "$1")
	at_end kill -CONT "$frozen"
	kill -STOP "$frozen"
	seatbox open
	await 20 idle field 0 state
	seatbox closed
	await 20 active field 0 state
	kill -CONT "$frozen"
	eventually 'a(ssssuu) 0' sleep_locks
	expect 0 unit NRestarts
}

works_without_logind() {
	at_end systemctl unmask --runtime systemd-logind
	systemctl mask --runtime --now systemd-logind
	run_a_pack
	seatbox open
	eventually idle field 0 state
	expect 0 unit NRestarts
	expect '' journal -p warning
	expect_status 3 systemctl is-active systemd-logind
}

# add_unit NAME LINE...: for this case only
add_unit() {
	local file=/run/systemd/system/$1

	at_end "systemctl stop $1; systemctl disable --runtime $1; rm $file"
	shift
	printf '%s\n' "$@" >"$file"
}

# A getter: whether each of the two names is active.
both_names() {
	REPLY=$(systemctl is-active battery-service $LIBRESCOOT | xargs)
}

# The Go service's stand-in notes any daemon of ours, when it starts and at the end of a slow stop.
librescoot_service_never_runs_beside_ours() {
	local look='sh -c "sleep 1; pidof battery-service >>/run/seen || echo alone >>/run/seen"'

	: >/run/seen
	: >/run/unit.started
	add_unit $LIBRESCOOT '[Service]' "ExecStartPre=$look" 'ExecStart=sleep infinity' \
		"ExecStopPost=$look" Restart=always
	add_unit boot.target '[Unit]' "Wants=$LIBRESCOOT battery-service.service"
	at_end systemctl daemon-reload
	systemctl daemon-reload

	systemctl start boot.target
	eventually 'active inactive' both_names
	systemctl start $LIBRESCOOT
	expect 'inactive active' both_names
	start_unit
	expect 'active inactive' both_names
	expect 'alone?alone' output cat /run/seen
}

# The package's unit, as "make install-image" leaves it.
replace_the_go_service() {
	local units=/lib/systemd/system

	systemctl disable battery-service
	cp $units/battery-service.service /run/packaged
	/tmp/rename-unit $units
	at_end "systemctl disable --now $LIBRESCOOT; rm $units/$LIBRESCOOT"
	at_end "mv /run/packaged $units/battery-service.service; systemctl enable battery-service"
}

# These are the commands of lsc and of LibreScoot's web page.
librescoot_name_works_on_an_image() {
	replace_the_go_service
	systemctl enable battery-service
	expect enabled output systemctl is-enabled $LIBRESCOOT
	expect_status 0 systemd-analyze verify --man=no $LIBRESCOOT
	expect '' value "$REPLY"

	ride_on_a_pack
	expect 'active active' both_names
	expect '*Status: "battery:0 active, 41 %*' output systemctl status $LIBRESCOOT
	expect "$LIBRESCOOT loaded active running *" \
		output systemctl list-units --all --no-legend --plain $LIBRESCOOT
	for name in $LIBRESCOOT battery-service; do
		during "$name"
		unit InvocationID
		eventually '*battery-service*' \
			output journalctl -q -u "$name" "_SYSTEMD_INVOCATION_ID=$REPLY"
		unit MainPID
		pid=$REPLY
		systemctl restart "$name"
		expect_replacement "$pid"
		unit MainPID
		expect "$REPLY" output pidof battery-service
	done

	systemctl disable --now $LIBRESCOOT
	expect 'inactive inactive' both_names
	start_unit
	expect 'active active' both_names
}

# add_onlooker NAME LINE...: a unit that is slow to start, and then notes whether ours has.
add_onlooker() {
	local look='sh -c "sleep 2; systemctl is-active battery-service >>/run/seen; :"' name=$1

	: >/run/seen
	: >/run/unit.started
	shift
	add_unit "$name" '[Service]' Type=oneshot RemainAfterExit=yes "ExecStart=$look" '[Unit]' "$@"
}

# starts_after UNIT [COMMAND], which installs ours in another way
starts_after() {
	add_onlooker "$1"
	add_unit boot.target '[Unit]' "Wants=$1 battery-service.service"
	${2-}
	systemctl daemon-reload

	systemctl start boot.target
	expect inactive output cat /run/seen
	expect active unit ActiveState
}

# The units are ordered as LibreScoot's. Older power managers start after the battery service.
# Newer ones go before it, and it needs them. systemd would break a cycle by leaving a unit out.
librescoot_name_orders_other_units() {
	add_onlooker $SETTINGS After=redis-server.service "Before=$VEHICLE"
	add_onlooker $VEHICLE After=redis-server.service
	add_onlooker newer.service "After=$SETTINGS $VEHICLE" "Before=$LIBRESCOOT" \
		'[Install]' "RequiredBy=$LIBRESCOOT"
	add_onlooker older.service "After=$SETTINGS $VEHICLE $LIBRESCOOT"
	add_unit boot.target '[Unit]' "Wants=$SETTINGS $VEHICLE older.service battery-service.service"
	replace_the_go_service
	systemctl enable --runtime newer.service

	systemctl start boot.target
	eventually 'inactive?inactive?inactive?active' output cat /run/seen
}

run_case machine_starts_as_promised
run_case pack_reaches_redis
run_case unit_is_sound_and_confined
run_case status_line_follows_the_packs
run_case is_ordered_after_redis_but_needs_neither_it_nor_the_driver
run_case status_line_tells_of_a_driver_that_is_too_old
run_case status_line_tells_of_a_redis_that_is_full_or_frozen
run_case takes_the_password_from_a_credential
run_case restarts_after_a_crash_and_after_a_clean_exit
run_case a_mistake_fails_the_unit
run_case a_mistake_fails_the_unit replace_the_go_service
run_case a_missing_credential_fails_the_unit
run_case watchdog_is_fed_and_replaces_a_hung_daemon
run_case journal_has_priorities_and_slots
run_case report_has_the_journal
run_case second_daemon_is_refused
run_case refusals_name_their_cause
run_case reaches_the_power_manager_from_the_sandbox
run_case holds_a_delay_lock_while_switching
run_case works_while_hanging systemd-logind
run_case works_while_hanging dbus
run_case works_without_logind
run_case librescoot_service_never_runs_beside_ours
run_case librescoot_name_works_on_an_image
run_case starts_after $SETTINGS
run_case starts_after $VEHICLE
run_case starts_after $VEHICLE replace_the_go_service
run_case librescoot_name_orders_other_units
