// SPDX-License-Identifier: GPL-2.0
/* Parses batteryctl's command line. */
#include <getopt.h>

#include "tools/batteryctl/batteryctl.h"

const char ctl_usage[] =
	"Usage: batteryctl [COMMAND] [OPTION]...\n"
	"Show what the unu battery driver sees. Nothing is sent to a pack.\n"
	"\n"
	"Commands:\n"
	"  status          the slots at a glance (the default)\n"
	"  watch           changes as they happen\n"
	"  stats           counters, and how long the driver has had to wait\n"
	"  trace           NCI traffic: the last 256 packets, then live (as root)\n"
	"  report [FILE]   write all that a bug report needs to FILE, to standard output\n"
	"                  if that is -, or else to a new file (best as root)\n"
	"\n"
	"Options:\n"
	"  -s, --slot N    only slot 0 or 1\n"
	"  -j, --json      status, watch, stats: print JSON\n"
	"  -b, --backlog   trace: print the kept packets and exit\n"
	"  -x, --hex       trace: add each packet's bytes\n"
	"  -u, --unmasked  report: leave serial numbers and UIDs in\n"
	"  -h, --help      print this text\n"
	"  -V, --version   print the version\n";

static const char *const commands[] = {
	[CTL_STATUS] = "status",   [CTL_WATCH] = "watch",   [CTL_STATS] = "stats",
	[CTL_TRACE] = "trace",	   [CTL_REPORT] = "report", [CTL_HELP] = "help",
	[CTL_VERSION] = "version",
};

/* The first operand is the command, and only a report takes a second. */
static void parse_operand(struct ctl_options *options, size_t index, const char *word,
			  struct text *error)
{
	while (!index && strcmp(word, commands[options->command])) {
		if (++options->command == ARRAY_SIZE(commands)) {
			text_add(error, "unknown command '%s'", word);
			return;
		}
	}
	if (index == 1 && options->command == CTL_REPORT)
		options->file = word;
	else if (index)
		text_add(error, "unexpected argument '%s'", word);
}

static void parse_option(struct ctl_options *options, int option, const char *word,
			 struct text *error)
{
	uint32_t slot;

	if (option == 's' && !parse_u32(optarg, 10, 0, SLOT_COUNT - 1, &slot))
		options->slots |= BIT(slot);
	else if (option == 's')
		text_add(error, "--slot takes 0 or 1, not '%s'", optarg);
	else if (option == 'j')
		options->json = true;
	else if (option == 'b')
		options->backlog = true;
	else if (option == 'x')
		options->hex = true;
	else if (option == 'u')
		options->unmasked = true;
	else
		text_add(error, option == ':' ? "%s needs a value" : "unknown option '%s'", word);
}

static void check_fit(const struct ctl_options *options, struct text *error)
{
	enum ctl_command command = options->command;

	if (options->json && (command == CTL_TRACE || command == CTL_REPORT))
		text_add(error, "--json does not go with %s", commands[command]);
	else if ((options->backlog || options->hex) && command != CTL_TRACE)
		text_add(error, "--%s goes only with trace", options->hex ? "hex" : "backlog");
	else if (options->slots && command == CTL_REPORT)
		text_add(error, "--slot does not go with report");
	else if (options->unmasked && command != CTL_REPORT)
		text_add(error, "--unmasked goes only with report");
}

bool ctl_options_parse(struct ctl_options *options, int argc, char **argv, struct text *error)
{
	static const struct option known[] = {
		{ "slot", required_argument, NULL, 's' }, { "json", no_argument, NULL, 'j' },
		{ "backlog", no_argument, NULL, 'b' },	  { "hex", no_argument, NULL, 'x' },
		{ "unmasked", no_argument, NULL, 'u' },	  { "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },	  { 0 },
	};
	size_t operands = 0;

	*options = (struct ctl_options){ .command = CTL_STATUS };

	/* The leading '-' keeps the arguments in order, so @word is the one being parsed. */
	for (optind = 0; !error->len;) {
		const char *word = argv[MAX(optind, 1)];
		int option = getopt_long(argc, argv, "-:s:jbxuhV", known, NULL);

		if (option < 0)
			break;
		if (option == 'h' || option == 'V') {
			options->command = option == 'h' ? CTL_HELP : CTL_VERSION;
			return true;
		}
		if (option == 1)
			parse_operand(options, operands++, word, error);
		else
			parse_option(options, option, word, error);
	}
	while (!error->len && optind < argc)
		parse_operand(options, operands++, argv[optind++], error);

	if (!error->len)
		check_fit(options, error);
	if (!options->slots)
		options->slots = BIT(SLOT_COUNT) - 1;
	return !error->len;
}
