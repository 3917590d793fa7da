// SPDX-License-Identifier: GPL-2.0
/* battery-bridge: speaks a neighbouring battery protocol on behalf of a power_supply device. */
#include <err.h>
#include <getopt.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/bridge/bridge.h"
#include "tools/bridge/fail.h"
#include "lib/loop.h"
#include "lib/base.h"
#include "lib/text.h"

static const char usage[] =
	"Usage: battery-bridge usock --port TTY [--supply S]...\n"
	"                            [--redis-server HOST] [--redis-port PORT]\n"
	"                            [--redis-password-file FILE]\n"
	"       battery-bridge bme [--socket PATH] [--status-word] --supply S\n"
	"       battery-bridge sr-can --interface IF [--emulate S]\n"
	"       battery-bridge --help | --version\n"
	"\n"
	"  usock   talk to the scooter's Bluetooth chip; the supplies are slots 0 and 1\n"
	"          (default: unu-battery-0 and unu-battery-1; Redis at 127.0.0.1, port 6379)\n"
	"  bme     answer Nokia battery queries (default socket: /tmp/.bmesrv);\n"
	"          --status-word puts a status before every reply, as dsme expects\n"
	"  sr-can  print a Boosted SR battery bus as JSON lines, or play its battery\n"
	"\n"
	"S is a name in /sys/class/power_supply, or the path of a supply's directory.\n";

enum {
	ENDPOINT = 1,
	SUPPLY,
	REDIS_SERVER,
	REDIS_PORT,
	REDIS_PASSWORD_FILE,
	STATUS_WORD,
	HELP = 'h'
};

struct command {
	const char *name;
	int (*run)(sd_event *event, const struct bridge_options *options);
	const char *default_endpoint;
	unsigned int min_supplies;
	unsigned int max_supplies;
	struct option flags[8]; /* the endpoint's first */
};

static const struct command commands[] = {
	{
		.name = "usock",
		.run = usock_run,
		.max_supplies = SUPPLY_SLOTS,
		.flags = { { "port", required_argument, NULL, ENDPOINT },
			   { "supply", required_argument, NULL, SUPPLY },
			   { "redis-server", required_argument, NULL, REDIS_SERVER },
			   { "redis-port", required_argument, NULL, REDIS_PORT },
			   /* This abbreviation has always meant the port. */
			   { "redis-p", required_argument, NULL, REDIS_PORT },
			   { "redis-password-file", required_argument, NULL, REDIS_PASSWORD_FILE },
			   { "help", no_argument, NULL, HELP } },
	},
	{
		.name = "bme",
		.run = bme_run,
		.default_endpoint = "/tmp/.bmesrv",
		.min_supplies = 1,
		.max_supplies = 1,
		.flags = { { "socket", required_argument, NULL, ENDPOINT },
			   { "status-word", no_argument, NULL, STATUS_WORD },
			   { "supply", required_argument, NULL, SUPPLY },
			   { "help", no_argument, NULL, HELP } },
	},
	{
		.name = "sr-can",
		.run = sr_can_run,
		.max_supplies = 1,
		.flags = { { "interface", required_argument, NULL, ENDPOINT },
			   { "emulate", required_argument, NULL, SUPPLY },
			   { "help", no_argument, NULL, HELP } },
	},
	{ 0 }
};

static _Noreturn void help(void)
{
	fputs(usage, stdout);
	exit(EXIT_SUCCESS);
}

static _Noreturn PRINTF_LIKE(1, 2) void misuse(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vwarnx(format, args);
	va_end(args);
	fputs(usage, stderr);
	exit(EXIT_USAGE);
}

static const struct command *find_command(const char *name)
{
	if (!name)
		misuse("name a protocol");
	if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0)
		help();
	if (strcmp(name, "--version") == 0) {
		printf("battery-bridge %s\n", version_text);
		exit(EXIT_SUCCESS);
	}
	for (const struct command *command = commands; command->name; command++)
		if (strcmp(name, command->name) == 0)
			return command;
	misuse("unknown protocol '%s'", name);
}

static void set_option(const struct command *command, const struct option *flag, const char *value,
		       struct bridge_options *options)
{
	if (flag->has_arg && (!value || !*value))
		misuse("--%s needs a value", flag->name);

	switch (flag->val) {
	case ENDPOINT:
		options->endpoint = value;
		break;
	case SUPPLY:
		if (options->supply_count == command->max_supplies)
			misuse("too many --%s: %s takes %u", flag->name, command->name,
			       command->max_supplies);
		options->supplies[options->supply_count++] = value;
		break;
	case REDIS_SERVER:
		/* As in a URL. The value must not be repeated, here or in the log. */
		if (strchr(value, '@'))
			misuse("--redis-server takes no password: use --redis-password-file");
		options->redis_server = value;
		break;
	case REDIS_PORT:
		if (parse_u32(value, 10, 1, UINT16_MAX, &options->redis_port))
			misuse("--redis-port '%s' is not a number from 1 to 65535", value);
		break;
	case REDIS_PASSWORD_FILE:
		options->redis_password_file = value;
		break;
	case STATUS_WORD:
		options->status_word = true;
		break;
	}
}

static void parse_flags(const struct command *command, int argc, char **argv,
			struct bridge_options *options)
{
	while (optind < argc) {
		const char *word = argv[optind];
		int index = 0, found = getopt_long(argc, argv, "+:h", command->flags, &index);

		if (found == -1)
			break;
		if (found == HELP)
			help();
		if (found == ':')
			misuse("%s needs a value", word);
		if (found == '?' && optopt && word[1] == '-')
			misuse("%s takes no value", word);
		if (found == '?')
			misuse("%s has no option %s", command->name, word);
		/* As an abbreviation, it would put the password in the log as a file's name. */
		if (found == REDIS_PASSWORD_FILE && !strstr(word, "--redis-password-f"))
			misuse("a password is not taken here: use --redis-password-file");
		set_option(command, &command->flags[index], optarg, options);
	}
	if (optind < argc)
		misuse("unexpected argument '%s'", argv[optind]);
	if (!options->endpoint)
		misuse("%s needs --%s", command->name, command->flags[0].name);
	if (options->supply_count < command->min_supplies)
		misuse("%s needs --supply", command->name);
}

int main(int argc, char **argv)
{
	const struct command *command = find_command(argv[1]);
	struct bridge_options options = {
		.endpoint = command->default_endpoint,
		.redis_server = "127.0.0.1",
		.redis_port = 6379,
	};
	sd_event *event = NULL;
	int ret;

	parse_flags(command, argc - 1, argv + 1, &options);
	log_open();
	signal(SIGPIPE, SIG_IGN);

	ret = loop_new(&event);
	ret = ret < 0 ? fail_with(ret, "cannot start") : command->run(event, &options);
	sd_event_unref(event);
	return ret ? EXIT_FAILURE : EXIT_SUCCESS;
}
