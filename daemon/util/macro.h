/* SPDX-License-Identifier: GPL-2.0 */
/* Small helpers, spelled as in the kernel. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/param.h> /* MIN, MAX */
#include <unistd.h>

#define MSEC_PER_SEC  1000
#define USEC_PER_MSEC 1000
#define USEC_PER_SEC  1000000
#define NEVER	      UINT64_MAX /* a deadline that does not come */
#define EXIT_USAGE    2		 /* the exit status for a wrong command line */

#define ARRAY_SIZE(array)	   (sizeof(array) / sizeof((array)[0]))
#define BIT(n)			   (1U << (n))
#define PRINTF_LIKE(string, first) __attribute__((__format__(printf, string, first)))

/* Calls function(&variable) when the variable leaves its scope. */
#define CLEANUP(function) __attribute__((__cleanup__(function)))

static inline void closep(int *fd)
{
	if (*fd >= 0)
		close(*fd);
	*fd = -1;
}
