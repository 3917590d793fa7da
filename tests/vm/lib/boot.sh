# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Boots a prepared machine and judges the run. Every machine has four serial ports: the kernel's
# console, the script's standard output, its standard error, and a report from guest/run-script.

KERNEL_TROUBLE='WARNING:|BUG:|Oops|Internal error:|Kernel panic|Unable to handle kernel|UBSAN:'
KERNEL_TROUBLE+='|INFO: (task|trying|possible|inconsistent|rcu)|kernel BUG at|nobody cared'
KERNEL_TROUBLE+='|\] BUG |cut here|unreferenced object|Initramfs unpacking failed'

# The last layer of the initramfs: what belongs to this run alone.
pack_run() {
	local guest=$WORK/root setting

	mkdir -p "$guest"/{rig,tmp,out}
	chmod 1777 "$guest/tmp"
	cp "$VM"/guest/* "$ROOT/tests/cases.sh" "$guest/rig/"
	[[ -z $SCRIPT ]] || cat -- "$SCRIPT" >"$guest/rig/script"
	((${#ADDED[@]} == 0)) || cp -RL -- "${ADDED[@]}" "$guest/tmp/"
	for setting in "RIG_KERNEL=$KERNEL" "RIG_MODULAR=$MODULAR" "RIG_TIME=$EPOCHSECONDS" \
		"RIG_OUT=${OUT:+1}" "${SETTINGS[@]}"; do
		echo "export '${setting//\'/\'\\\'\'}'"
	done >"$guest/rig/env"
	pack "$WORK"
	cat "${LAYERS[@]}" "$WORK/cpio" >"$WORK/initramfs"
}

allowed_processors() {
	local span

	sed -n 's/^Cpus_allowed_list://p' /proc/self/status | tr , '\n' | while read -r span; do
		seq "${span%-*}" "${span#*-}"
	done
}

# On a virtual clock QEMU's threads take turns, and waking each other across processors is costly.
# So QEMU keeps to one that no other run has claimed. The claim lasts as long as this process.
claim_a_processor() {
	local claim processor

	mkdir -p "$CACHE/locks"
	for processor in $(allowed_processors); do
		exec {claim}>"$CACHE/locks/processor-$processor"
		if flock -n "$claim"; then
			QEMU=(taskset -c "$processor" "${QEMU[@]}")
			return
		fi
		exec {claim}>&-
	done
}

boot() {
	local status=0

	pack_run
	[[ ${QEMU[*]} != *sleep=off* ]] || claim_a_processor
	# QEMU reuses the code that it has translated only where a program's addresses repeat.
	CMDLINE+=' norandmaps'
	QEMU+=(-nodefaults -nic "$NIC" -display none -no-reboot -initrd "$WORK/initramfs"
		-append "$CMDLINE loglevel=5 panic=-1 oops=panic $APPEND"
		-serial "file:$WORK/console")
	if [[ -n $SCRIPT ]]; then
		run_script || status=$?
	else
		"${QEMU[@]}" -chardev stdio,id=shell,mux=on,signal=off -serial chardev:shell \
			-serial null -serial "file:$WORK/report" 2>"$WORK/qemu" || status=$?
	fi
	judge "$status"
}

run_script() {
	local status=0 stdout stderr

	# Pipes of our own: QEMU would truncate the caller's files and cannot open sockets.
	exec {stdout}> >(cat)
	local stdout_copier=$!
	exec {stderr}> >(cat >&2)
	local stderr_copier=$!

	timeout --foreground -k 5 "$TIMEOUT" "${QEMU[@]}" -serial "file:/dev/fd/$stdout" \
		-serial "file:/dev/fd/$stderr" -serial "file:$WORK/report" \
		</dev/null >"$WORK/qemu" 2>&1 &
	QEMU_PID=$!
	exec {stdout}>&- {stderr}>&-
	wait "$QEMU_PID" || status=$?
	QEMU_PID=
	wait "$stdout_copier" "$stderr_copier"
	return "$status"
}

fail_with_log() {
	progress "the kernel's log:"
	cat "$WORK/log" "$WORK/qemu" >&2
	die "$*"
}

# judge QEMU-STATUS: exits with the script's status unless something else went wrong.
judge() {
	local word='' status trouble

	touch "$WORK/console" "$WORK/report"
	tr -d '\r' <"$WORK/console" >"$WORK/log"
	[[ -z $KERNEL_LOG ]] || cp "$WORK/log" "$KERNEL_LOG"
	read -r word status <"$WORK/report" || :

	if [[ $word == exit && -n $OUT ]]; then
		mkdir -p "$OUT"
		tail -n +2 "$WORK/report" | tar -xm --no-same-owner -C "$OUT" ||
			fail_with_log "the guest's /out did not arrive whole"
		machine_collect
	fi

	if trouble=$(grep -aE -m1 "$KERNEL_TROUBLE" "$WORK/log"); then
		fail_with_log "the kernel reported trouble: $trouble"
	fi
	(($1 != 124)) || fail_with_log "the guest did not end within $TIMEOUT s (see --timeout)"
	(($1 == 0)) || fail_with_log "QEMU failed with status $1"
	[[ $word == exit ]] || fail_with_log "the guest stopped without reporting an end"
	exit "$status"
}
