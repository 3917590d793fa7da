/* SPDX-License-Identifier: GPL-2.0 */
#ifndef UTIL_VERSION_H
#define UTIL_VERSION_H

/* Such as "1.2.3 (revision 0123456789ab, built 2026-01-02T03:04:05Z)". */
extern const char version_text[];

#endif
