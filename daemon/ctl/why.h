/* SPDX-License-Identifier: GPL-2.0 */
/* Why a pack is not on, in words. Each adds nothing where it does not apply. */
#ifndef CTL_WHY_H
#define CTL_WHY_H

#include "driver/slot_state.h"
#include "driver/text.h"

/* Beside a request for power, the daemon's note is meant for its successor. */
static inline bool has_off_reason(const struct slot_state *state)
{
	return state->note && !state->request.power;
}

void why_starting(struct text *text, const struct slot_state *state);
void why_dropped(struct text *text, const struct slot_state *state);
void why_off(struct text *text, const struct slot_state *state);
void why_silent(struct text *text, const struct slot_state *state);

/* The names in JSON: NULL for none, and "unknown" for a number from a newer release. */
const char *intent_name(uint32_t intent);
const char *lease_name(uint32_t lease);
const char *drop_name(uint32_t dropped);
const char *note_name(uint32_t note);

#endif
