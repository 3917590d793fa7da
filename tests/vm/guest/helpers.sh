# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Time and waiting in the guest, without a fork. Needs busybox's sh.

# Sets REPLY to the Unix time in ms, as in the emulator's log.
now_ms() {
	# shellcheck disable=SC3028 # busybox has it
	REPLY=$EPOCHREALTIME
	REPLY=$((${REPLY%.*} * 1000 + 1${REPLY#*.} / 1000 - 1000))
}

# pause_ms MS: waits for a pipe that nobody writes to.
pause_ms() {
	local millis=$((1000 + $1 % 1000))

	[ -p /rig/silence ] || mkfifo /rig/silence
	# shellcheck disable=SC3045 # busybox has it
	read -r -t "$(($1 / 1000)).${millis#1}" _ <>/rig/silence || :
}

# poll SECONDS COMMAND...: succeeds as soon as COMMAND does. The pause between two tries is an
# eighth of the time spent so far, between 10 ms and 1 s.
poll() {
	local limit=$(($1 * 1000)) start spent

	shift
	now_ms
	start=$REPLY
	while :; do
		now_ms
		spent=$((REPLY - start))
		"$@" && return
		[ $spent -lt $limit ] || return 1
		spent=$((spent < 80 ? 10 : spent > 8000 ? 1000 : spent / 8))
		pause_ms $spent
	done
}

# ended PID
ended() {
	! kill -0 "$1" 2>/dev/null
}

# Each reader binds once the emulator's GPIO chip is there, which may be after modprobe returns.
readers_bound() {
	local device compatible

	for device in /sys/bus/i2c/devices/*-00*; do
		[ -e "$device/of_node/compatible" ] || continue
		read -r compatible <"$device/of_node/compatible" || :
		[ "$compatible" != unu,battery-reader ] || [ -e "$device/driver" ] || return 1
	done
}

# spawn_redis [OPTION...]: an empty Redis that wakes as seldom as it can.
spawn_redis() {
	setsid redis-server --bind 127.0.0.1 --save '' --hz 1 --dynamic-hz no \
		--jemalloc-bg-thread no --dir /run --logfile /run/redis.log "$@" \
		</dev/null >/dev/null 2>&1 7>&- 8>&- &
	echo $! >/run/redis.pid
}

# Port 6379 in state LISTEN.
redis_listens() {
	grep -q ':18EB 00000000:0000 0A' /proc/net/tcp
}
