/* SPDX-License-Identifier: GPL-2.0 */
/* What a slot finishes before its worker stops: the OFF that its pack is owed. No I/O. */

#ifndef _UNU_STOP_H
#define _UNU_STOP_H

#include <linux/ktime.h>
#include <linux/types.h>

/* Enough for the slowest reader to be found deaf and restarted, and to reach the slowest tag. */
#define UNU_STOP_MS 3000

struct unu_slot;

enum unu_stop {
	UNU_STOP_NONE,
	UNU_STOP_HAND_OVER, /* a reboot or an unbind: the next driver may keep the pack on */
	UNU_STOP_SLEEP,	    /* a suspend or a power-off, which also ends a short lease */
};

void unu_stop_set(struct unu_slot *slot, enum unu_stop stop);

/* For reader_op.c, with the slot's lock held. */
bool unu_stop_owes_off(const struct unu_slot *slot);
bool unu_stop_is_reached(struct unu_slot *slot, ktime_t now);

#endif
