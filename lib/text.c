// SPDX-License-Identifier: GPL-2.0
#include "lib/text.h"

int parse_u32(const char *text, int base, uint32_t min, uint32_t max, uint32_t *result)
{
	char *end;
	long long value = strtoll(text, &end, base);

	if (end == text || *end)
		return -EINVAL;
	if (value < min || value > max)
		return -ERANGE;
	*result = value;
	return 0;
}

int parse_bool(const char *text, bool *result)
{
	static const char *const spellings[] = { "false", "true", "f", "t", "0", "1" };

	for (size_t i = 0; i < ARRAY_SIZE(spellings); i++) {
		if (!strcasecmp(text, spellings[i])) {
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

struct text text_start(char *buffer, size_t size)
{
	buffer[0] = '\0';
	return (struct text){ .data = buffer, .size = size };
}

void text_add(struct text *text, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(text->data + text->len, text->size - text->len, format, args);
	va_end(args);
	text->len += strlen(text->data + text->len);
}
