// SPDX-License-Identifier: GPL-2.0
#include "lib/text.h"

const char version_text[] = VERSION " (revision " REVISION ", built " BUILD_TIME ")";
