/* SPDX-License-Identifier: GPL-2.0 */
/* The command line has the syntax of Go's flag package, as the Go service's had. */
#pragma once

#include "daemon/policy/inputs.h"
#include "lib/slot_state.h"

#define NO_DEVICE UINT32_MAX /* a device that stands for no slot at all */

struct options {
	struct config config;
	const char *redis_server;
	uint32_t redis_port;
	const char *redis_password_file; /* or NULL */
	uint32_t device[SLOT_COUNT];	 /* the driver's slot behind each battery:N */
	uint32_t log;
	uint32_t battery_log[SLOT_COUNT];
	bool debug, test_main_power, version, help;
	char error[200];
};

extern const char options_usage[];

/* Returns 0, or -EINVAL with the cause in @options->error. The result points into @argv. */
int options_parse(struct options *options, int argc, char *const *argv);
