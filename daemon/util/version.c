// SPDX-License-Identifier: GPL-2.0
#include "util/version.h"

/* The Makefile gives all three. */
#ifdef VERSION
const char version_text[] = VERSION " (revision " REVISION ", built " BUILD_TIME ")";
#else
const char version_text[] = "unknown";
#endif
