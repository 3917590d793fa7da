/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The lines by which an owner follows a day: each change of the vehicle and of a pack, and each
 * start and stop with its reason. Call each function before @policy is told of the change.
 */
#ifndef CORE_COMMENTARY_H
#define CORE_COMMENTARY_H

#include "core/policy.h"

void comment_on_inputs(const struct policy *policy, const struct inputs *inputs,
		       struct notes *notes);
void comment_on_state(const struct policy *policy, unsigned int battery,
		      const struct slot_state *state, struct notes *notes);

/* The driver has taken @order. */
void comment_on_order(const struct policy *policy, const struct order *order, struct notes *notes);

#endif
