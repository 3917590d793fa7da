// SPDX-License-Identifier: GPL-2.0
/* batteryctl's command line. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdio.h>
#include <string.h>

#include "tools/batteryctl/batteryctl.h"

static struct ctl_options options;
static char cause[VALUE_MAX];

static bool parse(const char *arguments)
{
	static char line[128];
	struct text error = text_start(cause, sizeof(cause));
	char *argv[16];
	int argc = 0;

	snprintf(line, sizeof(line), "batteryctl %s", arguments);
	while ((argv[argc] = strtok(argc ? NULL : line, " ")))
		argc++;
	return ctl_options_parse(&options, argc, argv, &error);
}

static void test_good_lines(void **unused)
{
	assert_true(parse(""));
	assert_true(options.command == CTL_STATUS && options.slots == 3 && !options.json);
	assert_true(parse("--json stats --slot=1"));
	assert_true(options.command == CTL_STATS && options.slots == 2 && options.json);
	assert_true(parse("trace -bx -s 0"));
	assert_true(options.command == CTL_TRACE && options.slots == 1);
	assert_true(options.backlog && options.hex);
	assert_true(parse("report"));
	assert_true(options.command == CTL_REPORT && !options.file && !options.unmasked);
	assert_true(parse("report - --unmasked"));
	assert_true(!strcmp(options.file, "-") && options.unmasked);
	assert_true(parse("report -- -u"));
	assert_true(!strcmp(options.file, "-u") && !options.unmasked);
	assert_true(parse("--json -- stats"));
	assert_true(options.command == CTL_STATS && options.json);
	assert_true(parse("-- report -u"));
	assert_true(options.command == CTL_REPORT && !strcmp(options.file, "-u"));
	assert_true(parse("watch --help"));
	assert_int_equal(options.command, CTL_HELP);
	assert_true(parse("--version"));
	assert_int_equal(options.command, CTL_VERSION);
}

static void test_bad_lines_name_their_flaw(void **unused)
{
	static const char *const cases[][2] = {
		{ "statu", "unknown command 'statu'" },
		{ "status stats", "unexpected argument 'stats'" },
		{ "status -- 1", "unexpected argument '1'" },
		{ "status --colour", "unknown option '--colour'" },
		{ "-j -q", "unknown option '-q'" },
		{ "--slot", "--slot needs a value" },
		{ "--slot 2", "--slot takes 0 or 1, not '2'" },
		{ "trace --json", "--json does not go with trace" },
		{ "watch --backlog", "--backlog goes only with trace" },
		{ "report a b", "unexpected argument 'b'" },
		{ "report --json", "--json does not go with report" },
		{ "report -s 0", "--slot does not go with report" },
		{ "trace -u", "--unmasked goes only with report" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_false(parse(cases[i][0]));
		assert_string_equal(cause, cases[i][1]);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_good_lines),
		cmocka_unit_test(test_bad_lines_name_their_flaw),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
