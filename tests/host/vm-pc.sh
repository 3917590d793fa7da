# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# How tests/vm/run starts the pc.
# boots: the pc
# slow: it needs the pc's disks
. tests/cases.sh

# The real QEMU gets the pc's options, but is only asked about its processors and never boots.
runs_the_pcs_processors_on_one_thread() {
	cat >"$dir/qemu-system-x86_64" <<-EOF
		#!/bin/sh
		printf 'info cpus\nquit\n' | PATH='$PATH' qemu-system-x86_64 "\$@" -S -monitor stdio |
			grep -o 'thread_id=[0-9]*' >'$dir/threads'
	EOF
	chmod +x "$dir/qemu-system-x86_64"
	PATH=$dir:$PATH expect_status 125 tests/vm/run --machine pc --kernel 6.1 /dev/null
	expect '* 2 thread_id=*' output uniq -c "$dir/threads"
}

dir=$(mktemp -d)
run_case runs_the_pcs_processors_on_one_thread
rm -r "$dir"
