/* SPDX-License-Identifier: GPL-2.0 */
/* Strict parsing of text from outside. On failure the result is left alone. */
#ifndef UTIL_PARSE_H
#define UTIL_PARSE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A whole decimal number and nothing else. Returns 0, -EINVAL or -ERANGE. */
int parse_int(const char *text, int64_t min, int64_t max, int64_t *result);
int parse_u32(const char *text, uint32_t min, uint32_t max, uint32_t *result);

/* true, t or 1; false, f or 0; in any case. Returns 0 or -EINVAL. */
int parse_bool(const char *text, bool *result);

/* Copies as much as fits, with '?' for each byte that is not printable ASCII. Returns @out. */
char *copy_printable(char *out, size_t size, const char *text, size_t len);

#endif
