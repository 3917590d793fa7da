// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <string.h>
#include <strings.h>

#include "util/macro.h"
#include "util/parse.h"

int parse_int(const char *text, int64_t min, int64_t max, int64_t *result)
{
	const char *digits = text + (*text == '-' || *text == '+');
	long long value;

	if (!*digits || digits[strspn(digits, "0123456789")])
		return -EINVAL;

	errno = 0;
	value = strtoll(text, NULL, 10);
	if (errno || value < min || value > max)
		return -ERANGE;

	*result = value;
	return 0;
}

int parse_u32(const char *text, uint32_t min, uint32_t max, uint32_t *result)
{
	int64_t value;
	int err = parse_int(text, min, max, &value);

	if (!err)
		*result = (uint32_t)value;
	return err;
}

int parse_bool(const char *text, bool *result)
{
	static const char *const words[] = { "false", "true", "f", "t", "0", "1" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		if (!strcasecmp(text, words[i])) {
			*result = i % 2;
			return 0;
		}
	}
	return -EINVAL;
}

char *copy_printable(char *out, size_t size, const char *text, size_t len)
{
	len = MIN(len, size - 1);
	for (size_t i = 0; i < len; i++)
		out[i] = (char)(text[i] >= ' ' && text[i] <= '~' ? text[i] : '?');
	out[len] = '\0';
	return out;
}
