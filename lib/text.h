/* SPDX-License-Identifier: GPL-2.0 */
/* Text is parsed strictly, made printable, and built piece by piece. */
#pragma once

#include "lib/base.h"

/* This reads like "1.2.3 (revision 0123456789ab, built 2026-01-02T03:04:05Z)". */
extern const char version_text[];

/* With @base 0 a prefix gives the base, as in C and Go. With -EINVAL or -ERANGE, *@result stays. */
int parse_u32(const char *text, int base, uint32_t min, uint32_t max, uint32_t *result);

/* This takes true, t, 1, false, f or 0, in any case. With -EINVAL, *@result stays. */
int parse_bool(const char *text, bool *result);

/* Copies as much as fits, with '?' for each byte that is not printable ASCII. Returns @out. */
char *copy_printable(char *out, size_t size, const char *text, size_t len);

/* Writes the cause of a failure into the array @cause, and gives @error. */
#define FAIL(cause, error, ...) (snprintf(cause, sizeof(cause), __VA_ARGS__), error)

/* A string grows in a fixed buffer, and what does not fit is left off. */
struct text {
	char *data;
	size_t size;
	size_t len;
};

struct text text_start(char *buffer, size_t size);
void text_add(struct text *text, const char *format, ...) PRINTF_LIKE(2, 3);
