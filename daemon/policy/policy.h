/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All of the daemon's decisions, with no I/O and no clock of their own. Times are ms on
 * CLOCK_BOOTTIME, and a battery is the N of battery:N, whichever slot is behind it.
 *
 * Tell the policy what has happened. Then, and again at its deadline, send each order that it has,
 * fetch what it wants, and publish the fault events and what is shown.
 */
#pragma once

#include "daemon/policy/rules.h"

/* One message to the driver. */
struct order {
	unsigned int battery;
	uint8_t command; /* UNU_BATTERY_CMD_*, of which UNSPEC leaves the slot as it is */
	struct slot_request request;
	uint32_t note; /* a reason, or beside a request for power the doubts */
	enum {
		START_NONE, /* a request for power is then a renewal */
		START_ALONE,
		START_BESIDE,
	} start;
};

/* What is wanted of one slot, and how far the driver has been told. */
struct dispatch {
	struct order wanted;
	enum {
		READS_NONE,
		READS_FEW, /* to weigh the pack; after a few the heartbeat must do */
		READS_MANY,
	} reads;
	uint8_t owed; /* the command for a refresh or a read, to be sent once */

	struct order last; /* that succeeded */
	uint64_t repeat_at;
	unsigned int failures;
	uint64_t retry_at;
	unsigned int reads_asked;
	uint64_t read_at; /* no read is asked for before this */
};

/* One battery's faults. Each set is of FAULT_BIT()s. */
struct faults {
	uint64_t standing;
	uint64_t adopted;  /* these stand on an earlier run's word alone */
	uint64_t changing; /* the condition has differed from @standing since @since */
	uint64_t since[FAULT_CODE_END];
	uint64_t announced; /* the sum of the events so far, and of what was adopted */
	uint64_t begun;	    /* these are owed an event, even if they are over */
	uint64_t ended;	    /* these are owed a clearing, even if they stand again */
};

/* What Redis is to show of a battery. It stays steady across gaps in the driver's view. */
struct shown {
	/* Until the slot has been looked into or has fault 35, what an earlier run wrote stands. */
	bool known;
	bool present;
	bool changed; /* its fields have, since the caller last cleared this */
	struct faults faults;

	struct slot_state seen; /* the last state that told what the slot holds */
	bool in_gap;		/* none has since the start, or since the slot went or was reset */
	bool hidden;		/* a pack that is there is shown as absent */
	bool told_stale;       /* the log says that its sample is stale, and owes the end of that */
	uint64_t unread_since; /* it has been silent or stale, or fault 33 or 34 has stood */
};

/* This is plain data with no pointers, so a copy is a whole policy. */
struct policy {
	struct evidence evidence;
	struct facts facts; /* of the last decision */
	struct dispatch dispatch[SLOT_COUNT];
	enum reason told_reasons[SLOT_COUNT];
	uint64_t started_at;
	bool has_decided;

	/* The rest is for the caller to read, once policy_next_order() has returned false. */
	struct shown shown[SLOT_COUNT];
	uint64_t deadline;
	bool wants_inputs;	   /* to be read and set again; the caller clears this */
	bool watches_motor;	   /* so the inputs must include the motor's */
	uint64_t trusts_inputs_ms; /* or NEVER; after this they must be read unasked */
};

void policy_init(struct policy *policy, const struct config *config, uint64_t now);

/* Pass all that one read of Redis brought at once, or NULL when Redis is lost. */
void policy_set_inputs(struct policy *policy, const struct inputs *inputs, uint64_t now);
/* States must come in order. A NULL @state says that the slot has gone. */
void policy_set_slot(struct policy *policy, unsigned int battery, const struct slot_state *state,
		     uint64_t now);

/* Takes over codes that an earlier run left in Redis. Those that have no cause get a clearing. */
void faults_adopt(struct faults *faults, uint64_t held);

/*
 * Decides. Orders include the renewal of leases and the repeat of what failed. Each must be
 * answered with policy_order_done() before anything else: with 0 and the state that resulted, or
 * with a negative errno. Returns false once all is done.
 */
bool policy_next_order(struct policy *policy, uint64_t now, struct order *order);
void policy_order_done(struct policy *policy, const struct order *order, int error,
		       const struct slot_state *result, uint64_t now);

/* Takes the next entry for the stream of faults, as lines of "name=value". Returns its code or 0. */
int policy_next_fault_event(struct policy *policy, unsigned int battery, struct text *entry);
/* Gives all fields of the hash battery:N, likewise. */
void shown_fields(const struct shown *shown, struct text *fields);
const char *shown_state(const struct slot_sample *sample);

/* From here on, the policy's files speak to each other. */

/* Sets what is wanted of a slot, on the understanding that the other stays as it is. */
void request_by_verdict(struct policy *policy, unsigned int battery, const struct verdict *verdict,
			struct clock *clock);
/* The slot is disabled by flag, and has no pack left to see to. */
bool is_retired(const struct policy *policy, unsigned int battery, struct clock *clock);

bool dispatch_next(struct policy *policy, struct clock *clock, struct order *order);
void dispatch_done(struct policy *policy, const struct order *order, int error, uint64_t now);

/* Codes outside @visible have no known condition, and stay as they are. */
void faults_update(struct faults *faults, uint64_t conditions, uint64_t visible,
		   struct clock *clock);
/* Clears @codes with no debounce. */
void faults_clear(struct faults *faults, uint64_t codes);
/* Takes the next change to announce: a code, its negative for a clearing, or 0. */
int faults_next_change(struct faults *faults);

void shown_update(struct policy *policy, unsigned int battery, struct clock *clock);

/* Each of the first three logs a change, and must be called before the evidence has it. */
void explain_inputs(const struct vehicle *vehicle, const struct inputs *inputs);
void explain_state(struct policy *policy, unsigned int battery, const struct slot_state *state);
void explain_order(const struct policy *policy, const struct order *order);
void explain_staying_off(struct policy *policy, unsigned int battery);
