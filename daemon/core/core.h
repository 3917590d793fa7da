/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All of the daemon's decisions, with no I/O and no clock of their own. Times are ms on
 * CLOCK_BOOTTIME, and a battery is the N of battery:N, whichever slot is behind it.
 *
 * Tell the core what happened. Then, and again when core_deadline() is reached:
 *
 *	while (core_next_order(core, now, &order))
 *		core_order_done(core, &order, send(&order, &result), &result, now);
 *	if (core_wants_inputs(core))
 *		read_them_again();
 *	while (core_next_note(core, &note))
 *		log(&note);
 *	for each battery:
 *		while (core_next_fault_event(core, battery, &event))
 *			queue(&event);
 *		publish(core_report(core, battery));
 */
#ifndef CORE_CORE_H
#define CORE_CORE_H

#include "core/dispatch.h"
#include "core/inputs.h"
#include "core/notes.h"
#include "core/order.h"
#include "core/report.h"
#include "driver/text.h"

/* Plain data with no pointers, so a copy is a whole core. Only core.c looks inside. */
struct core {
	struct policy policy;
	struct dispatch dispatch[SLOT_COUNT];
	struct reporter reporters[SLOT_COUNT];
	bool adopted[SLOT_COUNT];
	bool announcing[SLOT_COUNT];
	enum reason told_reasons[SLOT_COUNT];
	bool has_question;
	struct notes notes;
	uint64_t deadline;
};

void core_init(struct core *core, const struct config *config, uint64_t now);

/* Pass all that one read of Redis brought at once, so that no half of it is acted on. */
void core_set_inputs(struct core *core, const struct inputs *inputs, uint64_t now);

/* What was set last is no longer kept up to date. */
void core_lose_redis(struct core *core);

/* States must come in order. A NULL @state says that the slot has gone. */
void core_set_slot(struct core *core, unsigned int battery, const struct slot_state *state,
		   uint64_t now);

/*
 * Takes over the codes that an earlier run left in Redis; call it with 0 if there are none.
 * Those whose condition holds stand without an event, and the others get a clearing. Only the
 * first call counts. Fault events wait for it, but for no more than 2 s from the start.
 */
void core_adopt_faults(struct core *core, unsigned int battery, uint64_t held);

/*
 * Decides. Orders include the renewal of leases and the repeat of what failed. Each must be
 * answered with core_order_done() before anything else: with 0 and the state that resulted, or
 * with a negative errno. Returns false once all is done; the functions below are then up to date.
 */
bool core_next_order(struct core *core, uint64_t now, struct order *order);
void core_order_done(struct core *core, const struct order *order, int error,
		     const struct slot_state *result, uint64_t now);

/* True once when a decision waits for the inputs to be read and set again. */
bool core_wants_inputs(struct core *core);

/* While this holds, the inputs must include the motor's report. */
bool core_watches_motor(const struct core *core);

/*
 * A change may go unannounced, so while a pack may be live the inputs must be read again each
 * beat. This is for how long they can be trusted, or NEVER if there is no such limit.
 */
uint64_t core_trusts_inputs_ms(const struct core *core);

bool core_next_note(struct core *core, struct note *note);
bool core_next_fault_event(struct core *core, unsigned int battery, struct fault_event *event);

/* Adds the next entry for the stream to @entry, as lines of "name=value". Returns its code or 0. */
#define FAULT_ENTRY_SIZE 320
int core_next_fault_entry(struct core *core, unsigned int battery, struct text *entry);

/* Adds all fields of the hash battery:N to @fields, likewise. */
#define FIELDS_SIZE 640
void report_fields(const struct report *report, struct text *fields);

const struct report *core_report(const struct core *core, unsigned int battery);

/* When to decide again if nothing happens; NEVER if there is no need. */
uint64_t core_deadline(const struct core *core);

#endif
