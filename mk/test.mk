# SPDX-License-Identifier: GPL-2.0
# These targets install the packages that they lack.

.PHONY: test test-no-vm test-slow test-install test-sanitize coverage list-cmocka demo shell

# A running test cannot ask for sudo's password, so a whole suite gets its packages first.
PC_PACKAGES := vm build deb pc

## test: cmocka, the search, KUnit and the board's scenarios; TESTS='NAME...' for a few
test:
	@$(if $(TESTS),,scripts/install-packages build vm board test dts)
	@BUILD=$(BUILD) tests/run $(TESTS)

## test-no-vm: all tests that need no virtual machine, for use while editing
# Some of these only wait for Redis, so more of them run at once.
test-no-vm:
	@scripts/install-packages build test vm dts
	@BUILD=$(BUILD) JOBS=$${JOBS:-4} tests/run no-vm

## test-slow: the pc, the board's long scenarios, an hour of the soak, and the rig's own tests
test-slow:
	@scripts/install-packages $(PC_PACKAGES) board
	@BUILD=$(BUILD) tests/run slow

## test-sanitize: the board's scenarios under KASAN, UBSAN and kmemleak
test-sanitize:
	@BUILD=$(BUILD) UNU_VM_KERNEL=sanitize tests/run $(or $(TESTS),board 'vm-run:sanitizer*')

## coverage: line coverage of the driver and the programs
coverage:
	@BUILD=$(BUILD) tests/coverage

## test-install: installing on a virtual pc, "make trial", Valkey, a new kernel
test-install:
	@scripts/install-packages $(PC_PACKAGES) board trial newer
	@BUILD=$(BUILD) tests/run install

list-cmocka:
	@echo $(CMOCKA_TESTS)

## demo: play a battery swap on the emulated board
demo:
	@tests/vm/run $(addprefix --add ,$(wildcard tests/scenarios/lib/*.sh)) \
		tests/vm/demo.sh

## shell: a prompt on the emulated board
shell:
	@tests/vm/run --shell
