# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Redis for scenarios. Starting redis-cli takes longer than much that is worth timing, so a case
# keeps one connection, on descriptors 7 and 8. A background job must use redis-cli instead.

CR=$(printf '\r')
redis_connected=

redis_connect() {
	rm -f /run/to-redis /run/from-redis
	mkfifo /run/to-redis /run/from-redis
	nc 127.0.0.1 6379 </run/to-redis >/run/from-redis 2>/dev/null 7>&- 8>&- &
	# Open for reading too, so that writing to a dead connection raises no SIGPIPE.
	exec 7<>/run/to-redis 8</run/from-redis
	redis_connected=1
}

redis_read_line() {
	# shellcheck disable=SC3045 # busybox has it
	IFS= read -r -t 10 redis_line <&8
}

# Adds one reply to REPLY. An array becomes its items with blanks between them.
redis_read() {
	local head text count

	redis_read_line || return 2
	head=${redis_line%"$CR"}
	count=${head#?}
	case $head in
	\**)
		while [ $((count -= 1)) -ge 0 ]; do
			redis_read || return
		done
		return 0
		;;
	\$-1) text= ;;
	\$*)
		redis_read_line || return 2
		text=$redis_line
		while [ ${#text} -le "$count" ]; do
			redis_read_line || return 2
			text="$text
$redis_line"
		done
		text=${text%"$CR"}
		;;
	*) text=$count ;;
	esac
	REPLY=${REPLY:+$REPLY }$text
	[ "${head#-}" = "$head" ]
}

redis_exchange() {
	local word request="*$#$CR"

	[ -n "$redis_connected" ] || redis_connect
	for word; do
		request="$request
\$${#word}$CR
$word$CR"
	done
	printf '%s\n' "$request" >&7
	REPLY=
	redis_read
}

# redis COMMAND [ARG...]: a getter. It fails on an error reply, and reconnects once if it must.
redis() {
	for _ in first again; do
		redis_exchange "$@" && return
		[ $? = 2 ] || break
		redis_connected='' REPLY='no answer'
	done
	echo "redis $*: $REPLY" >&2
	return 1
}

# field N NAME: a getter for the hash battery:N
field() {
	redis HGET "battery:$1" "$2"
}

# faults N: a getter for the standing codes, lowest first
faults() {
	redis SORT "battery:$1:fault"
}

# publish HASH FIELD VALUE: sets an input as the scooter's services do.
publish() {
	redis HSET "$1" "$2" "$3"
	redis PUBLISH "$1" "$2"
}

vehicle() { publish vehicle state "$1"; }
seatbox() { publish vehicle seatbox:lock "$1"; }
setting() { publish settings "scooter.$1" "$2"; }

# signal_redis SIGNAL: STOP freezes it, CONT thaws it.
signal_redis() {
	first_line /run/redis.pid
	kill "-$1" "$REPLY"
}

redis_is_down() {
	! redis_listens
}

stop_redis() {
	signal_redis KILL 2>/dev/null || :
	wait_until 10 redis_is_down
	redis_connected=
}

# start_redis [OPTION...]
# shellcheck disable=SC2120 # scenarios pass options
start_redis() {
	: >/run/redis.changed
	spawn_redis "$@"
	wait_until 30 redis_listens
}

# An idle Redis ticks once a second, which would be most of a quiet day's cost to the host. Slack
# lets that timer be late. Clients are answered as promptly as ever.
calm_redis() {
	first_line /run/redis.pid
	echo 100000000000 >"/proc/$REPLY/timerslack_ns"
}

# Flushing is enough, unless the last case did something to the server itself.
reset_redis() {
	if [ ! -e /run/redis.changed ] && signal_redis CONT 2>/dev/null &&
		redis FLUSHALL 2>/dev/null; then
		redis CONFIG SET maxmemory 0
	else
		stop_redis
		rm -f /run/dump.rdb
		start_redis
		rm /run/redis.changed
	fi
}
