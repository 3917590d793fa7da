// SPDX-License-Identifier: GPL-2.0
#include "ctl/style.h"

#include <langinfo.h>
#include <stdarg.h>
#include <string.h>
#include <time.h>

#include "util/clock.h"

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

void paint_time(const struct style *style, uint64_t unix_us)
{
	uint64_t unix_ms = unix_us / USEC_PER_MSEC;
	time_t seconds = (time_t)(unix_ms / MSEC_PER_SEC);
	struct tm local = { 0 };

	localtime_r(&seconds, &local);
	paint(style, DIM, "%02d:%02d:%02d.%03u ", local.tm_hour, local.tm_min, local.tm_sec,
	      (unsigned int)(unix_ms % MSEC_PER_SEC));
}
