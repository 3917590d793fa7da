/* SPDX-License-Identifier: GPL-2.0 */
/* Whether a pack is to be on. docs/behaviour.md gives the same rules under the same names. */
#ifndef CORE_RULES_H
#define CORE_RULES_H

#include "core/facts.h"

struct verdict {
	enum {
		VERDICT_NONE, /* between the rules only: this one has nothing to say */
		VERDICT_OFF,
		VERDICT_WATCH,	 /* read it, and send it nothing */
		VERDICT_NOT_YET, /* leave it as it is */
		VERDICT_KEEP,
		VERDICT_START,
	} action;
	enum reason reason; /* why it gets no power */
	unsigned int needs; /* NEED_* */
};

struct verdict rules_decide(const struct facts *facts, unsigned int battery);

#endif
