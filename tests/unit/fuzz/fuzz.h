/* SPDX-License-Identifier: GPL-2.0 */
/* What fuzz targets share. */
#ifndef FUZZ_H
#define FUZZ_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Unlike assert(), no flag turns it off. */
#define fuzz_assert(condition) fuzz_check(condition, #condition, __FILE__, __LINE__)

static inline void fuzz_check(bool holds, const char *condition, const char *file, int line)
{
	if (!holds) {
		fprintf(stderr, "%s:%d: does not hold: %s\n", file, line, condition);
		abort();
	}
}

struct fuzz_input {
	const uint8_t *data;
	size_t left;
};

/* Past the end of the input come zeros. */
static inline void fuzz_take(struct fuzz_input *input, void *out, size_t len)
{
	size_t there = len < input->left ? len : input->left;

	memset(out, 0, len);
	memcpy(out, input->data, there);
	input->data += there;
	input->left -= there;
}

static inline uint8_t fuzz_byte(struct fuzz_input *input)
{
	uint8_t byte;

	fuzz_take(input, &byte, 1);
	return byte;
}

/* In a block of exactly that size, so that ASan sees one byte too many. The caller frees it. */
static inline void *fuzz_take_block(struct fuzz_input *input, size_t len)
{
	void *block = malloc(len); /* NOLINT(clang-analyzer-optin.portability.UnixAPI) */

	fuzz_assert(block);
	fuzz_take(input, block, len);
	return block;
}

/* Terminated within @size, and nothing but printable ASCII. */
static inline bool fuzz_is_text(const char *text, size_t size)
{
	size_t len = 0;

	while (len < size && text[len] >= ' ' && text[len] <= '~')
		len++;
	return len < size && !text[len];
}

#endif
