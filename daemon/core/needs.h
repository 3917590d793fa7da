/* SPDX-License-Identifier: GPL-2.0 */
/* The evidence that a fact or a verdict waits for. Nothing is fetched unless it is needed. */
#ifndef CORE_NEEDS_H
#define CORE_NEEDS_H

#include "util/macro.h"

#define NEED_WORD	    BIT(0) /* from the vehicle */
#define NEED_MOTOR	    BIT(1)
#define NEED_WEIGHING	    BIT(2) /* frames of both packs at rest */
#define NEED_FRAME(battery) BIT(3 + (battery))

#endif
