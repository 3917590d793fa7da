/* SPDX-License-Identifier: GPL-2.0 */
#pragma once

/*
 * Opens @path at 115200 8N1, non-blocking, unless another program is using it.
 * Returns the descriptor, or says what is wrong and returns a negative errno.
 */
int serial_open(const char *path);
