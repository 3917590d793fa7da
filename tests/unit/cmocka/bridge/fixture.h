/* SPDX-License-Identifier: GPL-2.0 */
#ifndef BRIDGE_FIXTURE_H
#define BRIDGE_FIXTURE_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#include <cmocka.h>

#include "tools/bridge/supply.h"
#include "lib/loop.h"
#include "lib/base.h"

/* Only a failing test waits this long. */
#define PATIENCE_MS 20000

#define WORDS(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* Each test runs in an empty directory of its own, and its children end with it. */
int fixture_setup(void **state);
int fixture_teardown(void **state);
#define TEST(function) cmocka_unit_test_setup_teardown(function, fixture_setup, fixture_teardown)

/* Writes attributes, given as "name=value name=value", into a supply's directory. */
void set_supply(const char *directory, const char *attributes);
struct supply_sample sample_of(const char *attributes);

#define SCOOTER_PACK                                                                           \
	"present=1 status=Discharging pack_state=active capacity=64 cycle_count=300 temp=250 " \
	"voltage_now=52100000 current_now=-1500000 charge_now=22400000 charge_full=35000000 "  \
	"voltage_min_design=42000000 voltage_max_design=58800000"
#define LAPTOP                                                                                \
	"type=Battery present=1 status=Discharging energy_now=28500000 energy_full=57000000 " \
	"voltage_min_design=11400000 voltage_now=12010000 power_now=9000000"
#define BOARD_PACK \
	"present=1 voltage_now=39885000 capacity=90 serial_number=00C0FFEE firmware_version=1.4.1"

/* As fork(), with the child's standard output and error appended to the file @log. */
pid_t start_child(const char *log);
pid_t start_program(const char *log, const char *program, const char *const *args);
/* The real battery-bridge, built with sanitizers. It logs to the file "log". */
pid_t start_bridge(const char *const *args);
/* Returns the exit status, or 128 plus the signal. */
int await_exit(pid_t pid);
int stop_child(pid_t pid, int signal);
void assert_bridge_fails(int status, const char *message, const char *const *args);

const char *log_text(void);
void await_log(const char *text);

/* For polling loops: sleeps a little, and fails the test once @since_ms is too long ago. */
void keep_waiting(uint64_t since_ms, const char *what);
bool readable_within(int fd, int ms);
void read_exactly(int fd, void *data, size_t len);
void write_all(int fd, const void *data, size_t len);

/* Takes "F6 D9 ..." and returns the count of bytes. */
size_t from_hex(uint8_t *data, const char *hex);
void assert_hex_equal(const uint8_t *data, size_t len, const char *hex);

#endif
