# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# "make trial" and the trial itself, against the stock machine over ssh on loopback. The cases
# share one boot and follow each other. The trial has an empty cache of its own, so it knows nothing
# of the rig's build of that kernel.
. tests/cases.sh
ROOT=$PWD
. scripts/lib/cache.sh
. scripts/lib/debian.sh
. tests/vm/board/kernel.sh

TRY=/tmp/unu/try-on-stock
SLOT=/sys/kernel/debug/unu_battery_sim/slot0

scooter() {
	ssh -F "$WORK/ssh" root@127.0.0.1 "$@"
}

# within SECONDS COMMAND...: the machine runs in real time, so these limits are only against a hang.
within() {
	local end=$((SECONDS + $1))

	until "${@:2}"; do
		((SECONDS < end)) || fail "not within $1 s: ${*:2} ($REPLY)"
		sleep 2
	done
}

# trial [VARIABLE=VALUE]...: git may open nothing but files, and finds the stable tree among them.
trial() {
	env -u MAKEFLAGS -u SCOOTER -u KERNEL_SOURCE XDG_CACHE_HOME="$WORK/cache" \
		GIT_ALLOW_PROTOCOL=file GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.file://$WORK/.insteadOf" \
		GIT_CONFIG_VALUE_0=https://git.kernel.org/pub/scm/linux/kernel/git/stable/ \
		make -s trial SSH="ssh -F $WORK/ssh" "$@"
}

# refused PATTERN [VARIABLE=VALUE]...
refused() {
	expect_status 2 trial SCOOTER=root@127.0.0.1 "${@:2}"
	expect "$1" value "$REPLY"
	expect_not '*try-on-stock start*' value "$REPLY"
}

# publish_source: the kernel's source as a git repository, less its largest folders of drivers.
publish_source() (
	export GIT_DIR=$WORK/linux.git GIT_WORK_TREE=$SOURCE
	cd "$SOURCE" || exit
	env -u GIT_WORK_TREE git init -q --bare
	git config core.compression 0
	find . ! -type d -printf '%P\n' | awk '/(^|\/)Kconfig|^(arch\/arm|tools\/include)\// ||
		!/^(Documentation|arch|sound|tools|drivers\/(accel|gpu|media|net|scsi|staging))\//' |
		git update-index --add --stdin
	git -c user.name=rig -c user.email=rig@localhost commit -q --no-status -m "Linux $VERSION"
	git tag "v$VERSION"
)

machine_is_up_or_gone() {
	grep -qx ready "$WORK/machine.log" || ! kill -0 "$MACHINE" 2>/dev/null
}

boot_machine() {
	local port=$((20000 + RANDOM % 10000))

	while grep -qi ":$(printf %04X $port) " /proc/net/tcp; do
		port=$((port + 1))
	done
	ssh-keygen -q -t ed25519 -N '' -f "$WORK/key"
	cat >"$WORK/ssh" <<-EOF
		Port $port
		IdentityFile $WORK/key
		IdentitiesOnly yes
		BatchMode yes
		UserKnownHostsFile $WORK/known_hosts
		StrictHostKeyChecking accept-new
		LogLevel error
	EOF
	tests/vm/run --machine stock --build
	tests/vm/run --machine stock --ssh-port $port --add "$WORK/key.pub" --timeout 3000 \
		tests/vm/stock/serve.sh >"$WORK/machine.log" 2>&1 &
	MACHINE=$!
	within 600 machine_is_up_or_gone
	scooter "echo 1 >$SLOT/present && valkey-cli HSET vehicle state parked seatbox:lock closed &&
		systemctl restart librescoot-battery" || { cat "$WORK/machine.log" && exit 1; }
	within 120 is active battery state
}

# battery FIELD: a getter
battery() {
	output scooter valkey-cli HGET battery:0 "$1"
}

# A getter for all that a trial changes
stock_state() {
	output scooter 'ls -d /sys/bus/i2c/drivers/*/*-00*
		ls /sys/module | grep unu_battery
		systemctl is-active librescoot-battery unu-battery-trial unu-battery-trial-guard
		systemctl is-enabled librescoot-battery
		valkey-cli HGETALL power:inhibits
		valkey-cli HGETALL settings
		valkey-cli HKEYS battery:0 | sort
		valkey-cli KEYS "battery:*:fault"'
}

# A getter for what taking a reader, or stopping the old service, would change for good
stock_traces() {
	output scooter "systemctl show -p InvocationID librescoot-battery && cat $SLOT/stats"
}

expect_untouched() {
	stock_state
	[[ $REPLY == "$STATE" ]] || fail "the system has changed: $(diff <(echo "$STATE") - <<<"$REPLY")"
	stock_traces
	[[ $REPLY == "$TRACES" ]] || fail "a reader or the old service was touched: $REPLY"
}

is_stock() {
	stock_state
	[[ $REPLY == "$STATE" ]]
}

# dress FILE TEXT: until the case ends, the scooter's FILE holds TEXT.
dress() {
	DRESSED=$1
	printf '%b' "$2" | scooter "cat >/run/dress && chmod +x /run/dress && mount --bind /run/dress $1"
}

after_case() {
	[[ -z ${DRESSED-} ]] || scooter "umount $DRESSED"
}

there_is_no_default_address() {
	expect_status 2 trial
	expect 'usage: make trial SCOOTER=*There is no default*' value "$REPLY"
}

a_failed_login_is_explained() {
	refused '*Permission denied*cannot log in to nobody@127.0.0.1. Check the address*' \
		SCOOTER=nobody@127.0.0.1
}

linux_5_4_is_refused() {
	scooter 'rm /usr/bin/uname && cp /usr/bin/busybox /usr/bin/uname'
	dress /usr/bin/uname '#!/bin/sh\necho 5.4.24+g1f8e2c0a7d11\n'
	refused '*Linux 5.4.24+g*the scooter runs Linux 5.4.24, and the driver needs 6.1*Update*'
}

the_dashboard_is_refused() {
	dress /sys/firmware/devicetree/base/compatible 'fsl,imx6dl-sabresd\0fsl,imx6dl\0'
	refused "*not the main board*says 'fsl,imx6dl-sabresd fsl,imx6dl*"
}

a_kernel_without_its_configuration_is_refused() {
	dress /proc/config.gz ''
	refused '*has no /proc/config.gz*'
}

a_source_that_is_not_there_is_named() {
	refused "*'$WORK/nowhere' is neither a folder*" KERNEL_SOURCE="$WORK/nowhere"
	refused "*couldn't find remote ref v0.0*fetching Linux * failed. Check the address*" \
		KERNEL_SOURCE="file://$WORK/linux.git#v0.0"
}

# own_source: sets OWN to a copy of the source in which "sed -i" may change files.
own_source() {
	OWN=$(mktemp -d "$CACHE/trial-test.XXXXXX")
	trap 'after_case $?; rm -rf "$OWN"' EXIT
	cp -al "$SOURCE/." "$OWN"
}

another_version_is_refused() {
	own_source
	sed -i 's/^SUBLEVEL = .*/SUBLEVEL = 1/' "$OWN/Makefile"
	refused "*the source is that of Linux 6.12.1, but the scooter runs $VERSION.*" \
		KERNEL_SOURCE="$OWN"
}

a_mismatch_is_explained_and_nothing_is_touched() {
	scooter "zcat /proc/config.gz | sed '/^CONFIG_LOCALVERSION=/s|=.*|=\"\`>$WORK/ran\`\"|' |
		gzip >/run/config.gz && mount --bind /run/config.gz /proc/config.gz"
	DRESSED=/proc/config.gz
	own_source
	sed -i '/^struct power_supply_config {$/a \\tint added_by_a_patch;' \
		"$OWN/include/linux/power_supply.h"
	refused "*checksums do not match the kernel's for: *power_supply_register*could crash*" \
		KERNEL_SOURCE="$OWN"
	expect "*no effect here: MXC_EPIT_API*not built from the source in $OWN*untouched*" \
		value "$REPLY"
	expect_untouched
	[[ ! -e $WORK/ran ]] || fail "text from the scooter's configuration was run"
}

one_command_builds_and_delivers() {
	expect_status 0 trial SCOOTER=root@127.0.0.1
	echo "$REPLY"
	expect "*Board*unu i.MX6*Release*Stand-in for LibreScoot*Kernel*Linux $VERSION-fslc*" \
		value "$REPLY"
	expect '*fetching Linux*bringing along libhiredis*libnl-3*The module fits*' value "$REPLY"
	expect "*root@127.0.0.1 $TRY start" value "$REPLY"
	expect_untouched
}

the_build_is_kept() {
	scooter rm -r /tmp/unu
	expect_status 0 trial SCOOTER=root@127.0.0.1
	[[ $REPLY != *@(fetching|preparing|compiling)* ]] || fail "$REPLY"
	expect '*The module fits*' value "$REPLY"
}

driver_has_the_readers() {
	is '*slot 1*unu-battery-stock*' output scooter $TRY status
}

start_outlives_its_connection() {
	ssh -F "$WORK/ssh" root@127.0.0.1 $TRY start &
	within 120 driver_has_the_readers
	kill $!
	within 300 is '*Ready.*' output scooter $TRY status
	expect '*guard.service: active*Battery 0 agrees*voltage agrees*charge agrees*' value "$REPLY"
	expect 1 output scooter valkey-cli HLEN power:inhibits
	# Out of tree and nothing else: the load was not forced.
	expect 4096 output scooter cat /proc/sys/kernel/tainted
}

a_mistyped_flag_fails_the_unit_and_is_named() {
	local cause='invalid value "debug" for flag -log'

	expect_status 1 scooter $TRY daemon -log debug
	expect "*$cause*did not start*" value "$REPLY"
	expect_status 3 scooter systemctl status --full unu-battery-trial
	expect "*Active: failed*Status: \"invalid value*debug*" value "$REPLY"
}

the_daemon_switches_the_pack_on() {
	expect "*flags: -heartbeat-timeout 35 *" output scooter $TRY daemon
	within 120 is active battery state
	expect '*active*' output scooter /tmp/unu/batteryctl status
	expect active output scooter cat /sys/class/power_supply/unu-battery-0/pack_state
}

a_report_can_be_made() {
	expect '*unu-battery trial: Ready.*' output scooter /tmp/unu/batteryctl report -
}

a_running_trial_is_not_replaced() {
	refused '*a trial is running*try-on-stock stop*'
}

stop_leaves_nothing_behind() {
	scooter $TRY stop
	within 120 is_stock
}

the_guard_ends_a_start_that_was_killed() {
	scooter $TRY start &
	within 120 driver_has_the_readers
	# shellcheck disable=SC2016 # for the scooter's shell
	scooter 'for file in /proc/[0-9]*/fd/9; do
		[ ! $file -ef /run/unu-battery-trial/lock ] || kill -KILL $(echo $file | cut -d/ -f3) || :
	done'
	within 300 is_stock
	expect '*goes back by itself*' output scooter $TRY status
}

the_kernel_saw_no_trouble() {
	((ENDING == 0)) || fail "$(<"$WORK/machine.log")"
}

clean_up() {
	local status=$?

	[[ -z ${MACHINE-} ]] || kill "$MACHINE" 2>/dev/null || :
	wait
	rm -rf "$WORK"
	exit $((status || failed_cases))
}

WORK=$(mktemp -d)
trap clean_up EXIT

set -e
install_packages vm board trial
kernel_source
VERSION=$(make -s -C "$SOURCE" kernelversion)
publish_source
boot_machine
stock_state && STATE=$REPLY
stock_traces && TRACES=$REPLY
set +e

run_case there_is_no_default_address
run_case a_failed_login_is_explained
run_case linux_5_4_is_refused
run_case the_dashboard_is_refused
run_case a_kernel_without_its_configuration_is_refused
run_case a_source_that_is_not_there_is_named
run_case another_version_is_refused
run_case a_mismatch_is_explained_and_nothing_is_touched
run_case one_command_builds_and_delivers
run_case the_build_is_kept
run_case start_outlives_its_connection
run_case a_mistyped_flag_fails_the_unit_and_is_named
run_case the_daemon_switches_the_pack_on
run_case a_report_can_be_made
run_case a_running_trial_is_not_replaced
run_case stop_leaves_nothing_behind
run_case the_guard_ends_a_start_that_was_killed

scooter touch /run/done
wait "$MACHINE"
ENDING=$? MACHINE=
run_case the_kernel_saw_no_trouble
