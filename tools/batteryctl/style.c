// SPDX-License-Identifier: GPL-2.0
/* Prints in colour where the output can show it. */
#include <langinfo.h>
#include <stdarg.h>

#include "tools/batteryctl/batteryctl.h"

struct style style_detect(FILE *file)
{
	const char *no_colour = getenv("NO_COLOR");
	const char *terminal = getenv("TERM");

	return (struct style){
		.file = file,
		.colour = isatty(fileno(file)) && !(no_colour && *no_colour) &&
			  !(terminal && !strcmp(terminal, "dumb")),
		.utf8 = !strcmp(nl_langinfo(CODESET), "UTF-8"),
	};
}

void paint(const struct style *style, enum colour colour, const char *format, ...)
{
	bool coloured = style->colour && colour != PLAIN;
	va_list args;

	if (coloured)
		fprintf(style->file, "\033[%dm", colour);
	va_start(args, format);
	vfprintf(style->file, format, args);
	va_end(args);
	if (coloured)
		fputs("\033[0m", style->file);
}

void paint_time_and_slot(const struct style *style, uint64_t unix_us, unsigned int slot)
{
	char time[VALUE_MAX];

	strftime(time, sizeof(time), "%T", localtime(&(time_t){ unix_us / USEC_PER_SEC }));
	paint(style, DIM, "%s.%03u ", time, (unsigned int)(unix_us / USEC_PER_MSEC % MSEC_PER_SEC));
	paint(style, BOLD, "%u ", slot);
}
