# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What tests/vm/run promises to its caller.
# boots: the board
# slow: it tests the rig, which seldom changes
. tests/cases.sh

before_case() {
	dir=$(mktemp -d)
}

after_case() {
	rm -rf "$dir"
}

# guest STATUS [OPTION...] <SCRIPT
guest() {
	local status=0

	cat >"$dir/script"
	tests/vm/run "${@:2}" "$dir/script" <<<'for the host' >"$dir/stdout" 2>"$dir/stderr" ||
		status=$?
	[[ $status == "$1" ]] || fail "status $status, expected $1: $(cat "$dir"/std{out,err})"
}

passes_on_status_output_and_files() {
	head -c 20000 /dev/urandom >"$dir/a file"
	guest 42 --add "$dir/a file" --env "WORDS=it's \$two" --out "$dir/out" <<-'EOF'
		echo '<3>a kernel error is neither output nor a failure' >/dev/kmsg
		read -r line && echo "read $line"
		[ -t 1 ] && echo 'a terminal'
		echo "$(id -u) $WORDS"
		echo complaint >&2
		cat '/tmp/a file'
		cp '/tmp/a file' /out/copy
		setsid sleep 100000 &
		exit 42
	EOF
	{ echo "0 it's \$two" && cat "$dir/a file"; } | cmp - "$dir/stdout"
	cmp "$dir/a file" "$dir/out/copy"
	expect complaint output grep -v '^vm: ' "$dir/stderr"
}

# The module raises a real warning.
fails_on_a_kernel_warning() {
	guest 125 --module tests/vm/trouble <<<'modprobe trouble kind=warning; echo done'
	expect 'done' output cat "$dir/stdout"
	expect '*WARNING:*trouble.c*the kernel reported trouble*' output cat "$dir/stderr"
}

fails_on_a_lockdep_report_with_the_console_off() {
	guest 125 --module tests/vm/trouble <<<'dmesg -n 1; modprobe trouble kind=deadlock'
	expect '*lockdep has switched itself off*' output cat "$dir/stderr"
}

fails_if_the_guest_stops_early() {
	guest 125 <<<'poweroff -f'
	expect '*without reporting an end' output cat "$dir/stderr"
}

fails_if_the_guest_never_ends() {
	guest 125 --timeout 3 <<<'while :; do sleep 1000; done'
	expect '*did not end within 3 s*' output cat "$dir/stderr"
}

sanitizer_finds_an_overflow() {
	guest 125 --module tests/vm/trouble <<<'modprobe trouble kind=overflow'
	expect '*KASAN: slab-out-of-bounds*' output cat "$dir/stderr"
}

sanitizer_finds_a_leak() {
	guest 125 --module tests/vm/trouble <<<'modprobe trouble kind=leak'
	expect '*unreferenced object*(size 128)*' output cat "$dir/stderr"
}

# refuses PATTERN ARG...
refuses() {
	expect_status 2 tests/vm/run "${@:2}"
	expect "$1" value "$REPLY"
}

names_a_bad_argument() {
	refuses '*no script*'
	refuses "*cannot read 'nowhere'*" nowhere
	refuses "*cannot read 'nowhere'*" --add nowhere /dev/null
	refuses "*machine 'vax'*" --machine vax /dev/null
	refuses "*kernel 'hurd'*" --kernel hurd /dev/null
	refuses "*not 'soon'*" --timeout soon /dev/null
	refuses '*unknown option --fast*' --fast /dev/null
}

run_case passes_on_status_output_and_files
run_case fails_on_a_kernel_warning
run_case fails_on_a_lockdep_report_with_the_console_off
run_case fails_if_the_guest_stops_early
run_case fails_if_the_guest_never_ends
run_case names_a_bad_argument
if [[ ${UNU_VM_KERNEL-} == sanitize ]]; then
	run_case sanitizer_finds_an_overflow
	run_case sanitizer_finds_a_leak
fi
