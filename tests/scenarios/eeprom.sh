# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2119 # the daemon's flags are optional
# The reader's settings, each write of which wears its EEPROM.
# shellcheck source=tests/scenarios/lib/lib.sh
. /tmp/lib.sh
# shellcheck source=tests/scenarios/lib/lib-trouble.sh
. /tmp/lib-trouble.sh
# shellcheck source=tests/scenarios/lib/lib-dmesg.sh
. /tmp/lib-dmesg.sh

# A start-up begins with four commands. A factory-new chip then gets three reads, a write and
# another read for each setting, of which three are parameters. Each command is two packets.
FIRST_READ=9
FIRST_RF_WRITE=$((FIRST_READ + 3 * 10 + 6))

# The arguments are controls, which damage each answer in turn.
one_damaged_answer_costs_no_write() {
	local packet=$FIRST_READ writes

	pass 2
	counter 0 eeprom_writes
	writes=$REPLY
	while [ $packet -le $((FIRST_READ + 2 * 22)) ]; do
		during "the answer to packet $packet"
		boot_reader hold="$packet" "$@"
		pause_ms 200
		expect 0 control 0 "${1%=*}"
		expect "$writes" counter 0 eeprom_writes
		packet=$((packet + 2))
	done
	during 'the poll pause'
	pass 1
	packet=$((FIRST_READ + 2 * 23 + 6))
	for packet in $packet $((packet + 2)) $((packet + 4)); do
		boot_reader hold="$packet" "$@"
		pass 2
		expect 0 control 0 "${1%=*}"
		expect "$writes" counter 0 eeprom_writes
	done
}

# The first RF entry's write is taken, and each answer that should show so is damaged.
a_write_is_read_back() {
	clear_kernel_log
	boot_reader factory_reset=1 present=1 hold=$((FIRST_RF_WRITE + 2)) truncate=3
	pass 2
	expect 0 control 0 truncate
	expect 1 kernel_logged 'setting 0435 cannot be written'
	expect 19 output grep -c ^rf "$SIM/slot0/eeprom"
	expect 1 supply 0 present
}

# At the next start the same entry reads as wrong again.
a_write_that_did_not_hold_is_not_repeated() {
	a_write_is_read_back
	counter 0 eeprom_writes
	writes=$REPLY
	expect_status 0 unu-request disable slot=0
	pass 1
	set_controls 0 hold=$((FIRST_READ + 3 * 2)) truncate=3
	expect_status 0 unu-request release slot=0
	pass 2
	expect 0 control 0 truncate
	expect "$writes" counter 0 eeprom_writes
}

a_refusal_of_standby_is_logged_once() {
	clear_kernel_log
	boot_reader refuse_standby=1 present=1
	start_parked
	reboot_reader 0
	expect_read_within 11 0
	expect 1 kernel_logged 'refuses standby'
}

nonsense_does_not_cut_an_rf_write_short() {
	boot_reader present=1 factory_reset=1 hold=$FIRST_RF_WRITE inject=e53a02dead
	pause_ms 500
	expect 1 output grep -c ^rf "$SIM/slot0/eeprom"
	pass 5
	expect 19 output grep -c ^rf "$SIM/slot0/eeprom"
	expect 1 supply 0 present
}

lost_rf_entries_are_written_again() {
	start_parked
	output sort "$SIM/slot0/eeprom"
	tuned=$REPLY
	counter 0 eeprom_writes
	writes=$REPLY
	sim 0 reboot 0xe6
	pass 10
	expect 0 control 0 reboot
	expect $((writes + 19)) counter 0 eeprom_writes
	expect "$tuned" output sort "$SIM/slot0/eeprom"
	expect_read_within 11 0
}

# The ration is 1000 writes, and then one each half hour.
a_chip_that_keeps_forgetting_is_not_worn_out() {
	pass 1
	turns=0
	while [ $((turns += 1)) -le 47 ]; do
		reboot_reader 0 factory_reset=1
		pass 3
	done
	expect 47 counter 0 power_cycles
	expect 1000 counter 0 eeprom_writes
	expect '*rationing*' output dmesg

	pass 1800
	reboot_reader 0
	pass 3
	expect 1001 counter 0 eeprom_writes
	start_parked
}

run_case one_damaged_answer_costs_no_write truncate=1
run_case one_damaged_answer_costs_no_write zero_reads=1 noisy_payloads=1
run_case one_damaged_answer_costs_no_write ff_reads=1 noisy_payloads=1
run_case a_write_is_read_back
run_case a_write_that_did_not_hold_is_not_repeated
run_case a_refusal_of_standby_is_logged_once
run_case nonsense_does_not_cut_an_rf_write_short
run_case lost_rf_entries_are_written_again
run_case a_chip_that_keeps_forgetting_is_not_worn_out
