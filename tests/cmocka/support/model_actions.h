/* SPDX-License-Identifier: GPL-2.0 */
/* What can happen to a scooter. Any action makes sense in any state, so runs can be shrunk. */
#ifndef SUPPORT_MODEL_ACTIONS_H
#define SUPPORT_MODEL_ACTIONS_H

#include "model_world.h"

struct action {
	uint8_t kind;
	uint8_t slot;
	uint16_t choice;
	uint32_t pause_ms; /* after it */
};

/* @random is the state of nrand48(), whose sequence is the same everywhere. */
void actions_choose(struct action *actions, unsigned int count, unsigned short random[3]);
void action_play(struct world *world, const struct action *action);

#endif
