/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_STRING_H
#define SHIM_LINUX_STRING_H

#include <string.h>

static inline void *memchr_inv(const void *start, int value, size_t len)
{
	for (const unsigned char *byte = start; len; byte++, len--) {
		if (*byte != (unsigned char)value)
			return (void *)byte;
	}
	return NULL;
}

#endif
