// SPDX-License-Identifier: GPL-2.0
#include <getopt.h>

#include "daemon/options.h"

#define SAME_AS_LOG UINT32_MAX
#define INTERVAL    .min = 1, .max = UNU_BATTERY_INTERVAL_MAX_MS / MSEC_PER_SEC

/* One of the pointers is set. It says what the flag takes, and where that goes. */
struct flag {
	const char *name;
	bool *on;
	const char **text;
	uint32_t *slot, *number;
	uint32_t min, max; /* of a number */
};

const char options_usage[] =
	"Usage: battery-service [FLAG]...\n"
	"Switches the scooter's packs as the vehicle needs, and publishes them in Redis.\n"
	"\n"
	"  -redis-server HOST            default 127.0.0.1\n"
	"  -redis-port PORT              default 6379\n"
	"  -redis-password-file FILE     default: the systemd credential redis-password\n"
	"  -device0, -device1 SLOT       the slot behind battery:0 and battery:1, as N,\n"
	"                                unu-battery-N or /dev/pn5xx_i2cN (default 0, 1)\n"
	"  -battery1-active              let battery 1 give power too\n"
	"  -disable-battery1             leave battery 1 alone, with its reader off\n"
	"  -keep-active-on-seatbox-open  keep power on while the seatbox is open\n"
	"  -dangerously-ignore-seatbox   take the seatbox as always closed\n"
	"  -heartbeat-timeout SECONDS    heartbeat interval in stand-by (default 40)\n"
	"  -off-update-time SECONDS      the same for an unused pack (default 1800)\n"
	"  -log LEVEL                    0 none, 1 error, 2 warning, 3 info (default), 4 debug\n"
	"  -log0, -log1 LEVEL            for one battery (default: as -log)\n"
	"  -debug                        log every NCI packet\n"
	"  -test-main-power              has no effect\n"
	"  -version, -help\n"
	"\n"
	"Write -flag VALUE or -flag=VALUE, with one dash or two. -flag=false undoes a switch.\n";

static const struct options defaults = {
	.config = { .standby_interval_s = 40,
		    .inactive_interval_s = 1800,
		    .settings = SETTINGS_DEFAULT },
	.redis_server = "127.0.0.1",
	.redis_port = 6379,
	.device = { 0, 1 },
	.log = LEVEL_INFO,
	.battery_log = { SAME_AS_LOG, SAME_AS_LOG },
};

static int parse_slot(const char *text, uint32_t *slot)
{
	static const char *const prefixes[] = { "unu-battery-", "/dev/pn5xx_i2c", "" };

	for (size_t i = 0; i < ARRAY_SIZE(prefixes); i++)
		if (!strncmp(text, prefixes[i], strlen(prefixes[i])))
			return parse_u32(text + strlen(prefixes[i]), 10, 0, SLOT_COUNT - 1, slot);
	return -EINVAL;
}

static int set_flag(struct options *options, const struct flag *flag, const char *value)
{
	char expected[64];

	if (flag->text)
		*flag->text = value;
	if (flag->on && parse_bool(value, flag->on))
		strcpy(expected, "true or false");
	else if (flag->slot && parse_slot(value, flag->slot))
		strcpy(expected, "slot 0 or 1, as N, unu-battery-N or /dev/pn5xx_i2cN");
	else if (flag->number && parse_u32(value, 0, flag->min, flag->max, flag->number))
		snprintf(expected, sizeof(expected), "a number from %u to %u", flag->min,
			 flag->max);
	else if (flag->text && (!*value || *value == '-'))
		strcpy(expected, "a name");
	else
		return 0;
	return FAIL(options->error, -EINVAL, "invalid value \"%.40s\" for flag -%s: expected %s",
		    value, flag->name, expected);
}

static int parse_flags(struct options *options, int argc, char *const *argv)
{
	struct config *config = &options->config;
	const struct flag flags[] = {
		{ "redis-server", .text = &options->redis_server },
		{ "redis-port", .number = &options->redis_port, .min = 1, .max = UINT16_MAX },
		{ "redis-password-file", .text = &options->redis_password_file },
		{ "device0", .slot = &options->device[0] },
		{ "device1", .slot = &options->device[1] },
		{ "battery1-active", .on = &config->settings.dual_battery },
		{ "disable-battery1", .on = &config->disable_battery1 },
		{ "keep-active-on-seatbox-open", .on = &config->settings.keep_active },
		{ "dangerously-ignore-seatbox", .on = &config->ignore_seatbox },
		{ "heartbeat-timeout", .number = &config->standby_interval_s, INTERVAL },
		{ "off-update-time", .number = &config->inactive_interval_s, INTERVAL },
		{ "log", .number = &options->log, .max = LEVEL_DEBUG },
		{ "log0", .number = &options->battery_log[0], .max = LEVEL_DEBUG },
		{ "log1", .number = &options->battery_log[1], .max = LEVEL_DEBUG },
		{ "debug", .on = &options->debug },
		{ "test-main-power", .on = &options->test_main_power },
		{ "version", .on = &options->version },
		{ "help", .on = &options->help },
		{ "h", .on = &options->help },
	};
	struct option table[ARRAY_SIZE(flags) + 1] = { 0 };
	int found, at = 1;

	for (int i = 0; i < (int)ARRAY_SIZE(flags); i++)
		table[i] = (struct option){ flags[i].name,
					    flags[i].on ? optional_argument : required_argument,
					    NULL, i };

	optind = 0;
	for (; (found = getopt_long_only(argc, argv, "+:", table, NULL)) >= 0; at = optind) {
		const char *name = argv[at] + (argv[at][1] == '-' ? 2 : 1);
		int len = (int)strcspn(name, "="), i = found == ':' ? optopt : found;

		/* getopt would take an abbreviation, and "-da" would make open contacts live. */
		if (found == '?' || flags[i].name[len])
			return FAIL(options->error, -EINVAL, "flag provided but not defined: -%.*s",
				    len, name);
		if (found == ':')
			return FAIL(options->error, -EINVAL, "flag needs an argument: -%s", name);
		if (set_flag(options, &flags[i], optarg ?: "true"))
			return -EINVAL;
	}
	/* Go would stop here in silence, and "-battery1-active false" would mean true. */
	return optind < argc ? FAIL(options->error, -EINVAL, "unexpected argument \"%.40s\"",
				    argv[optind]) :
			       0;
}

int options_parse(struct options *options, int argc, char *const *argv)
{
	const char *colon;

	*options = defaults;
	if (parse_flags(options, argc, argv))
		return -EINVAL;

	/* An IPv6 address has several colons. A URL may hold a password, so it is not repeated. */
	colon = strchr(options->redis_server, ':');
	if (strchr(options->redis_server, '@') || (colon && !strchr(colon + 1, ':')))
		return FAIL(options->error, -EINVAL,
			    "-redis-server takes only a host: "
			    "use -redis-port and -redis-password-file");
	if (options->device[0] == options->device[1]) {
		if (!options->config.disable_battery1)
			return FAIL(options->error, -EINVAL,
				    "-device0 and -device1 both name slot %u", options->device[0]);
		options->device[1] = NO_DEVICE;
	}
	for (size_t i = 0; i < SLOT_COUNT; i++)
		if (options->battery_log[i] == SAME_AS_LOG)
			options->battery_log[i] = options->log;
	return 0;
}
