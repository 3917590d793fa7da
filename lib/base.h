/* SPDX-License-Identifier: GPL-2.0 */
/* Every file builds on this: the everyday part of the C library, and the kernel's small helpers. */
#pragma once

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h> /* MIN, MAX */
#include <unistd.h>

#define MSEC_PER_SEC  1000
#define USEC_PER_MSEC 1000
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
