/* SPDX-License-Identifier: GPL-2.0 */
/* The driver's messages as plain data. unu_battery.h explains each value. */
#pragma once

#include <linux/netlink.h>

#include "unu_battery.h"
#include "lib/log.h"

#define SLOT_COUNT	  2
#define DRIVER_CAUSE_SIZE 160

struct slot_request {
	uint32_t power; /* 0 or 1, as is the next */
	uint32_t seatbox_open;
	uint32_t interval_ms;
	uint32_t pack;	 /* the one that power is meant for */
	uint32_t intent; /* enum unu_battery_intent */
	uint32_t lease;	 /* enum unu_battery_lease */
};

/* Each line makes a member of the sample, its decoding, and its key in batteryctl's JSON. */
#define SLOT_SAMPLE_NUMBERS(X)                               \
	X(charge, UNU_BATTERY_SAMPLE_A_CHARGE)               \
	X(remaining_mah, UNU_BATTERY_SAMPLE_A_REMAINING_MAH) \
	X(full_mah, UNU_BATTERY_SAMPLE_A_FULL_MAH)           \
	X(health, UNU_BATTERY_SAMPLE_A_HEALTH)               \
	X(cycles, UNU_BATTERY_SAMPLE_A_CYCLES)               \
	X(fault_mask, UNU_BATTERY_SAMPLE_A_FAULT_MASK)

#define SLOT_SAMPLE_MEMBER(member, attribute) uint32_t member;

struct slot_sample {
	uint64_t time_ms;    /* Unix time of the read; only for showing */
	uint64_t read_at_ms; /* the same on CLOCK_BOOTTIME */
	uint64_t age_ms;
	uint32_t flags;	   /* UNU_BATTERY_SAMPLE_F_* */
	uint32_t state;	   /* enum unu_battery_state */
	bool has_readings; /* without them, only the state and the serial are known */
	uint32_t voltage_mv;
	int32_t current_ma;
	SLOT_SAMPLE_NUMBERS(SLOT_SAMPLE_MEMBER)
	int32_t temp[UNU_BATTERY_SENSORS];
	uint32_t fw_major;
	uint32_t fw_minor;
	char serial[UNU_BATTERY_SERIAL_LEN + 1]; /* printable ASCII */
	char date[sizeof("YYYY-MM-DD")];	 /* printable ASCII; empty if the pack has none */
};

struct slot_wait {
	uint32_t count; /* 0 until one has ended well */
	uint32_t least_us;
	uint32_t greatest_us;
};

/* What the message left out is zero. Ages and the lease count from when it was received. */
struct slot_state {
	uint32_t slot; /* below SLOT_COUNT */
	uint64_t generation;
	uint32_t reader;     /* enum unu_battery_reader */
	uint32_t step;	     /* enum unu_battery_step */
	uint32_t flags;	     /* UNU_BATTERY_F_* */
	uint32_t conditions; /* UNU_BATTERY_COND_* */
	uint32_t timeout_ms;
	uint64_t on_age_ms; /* 0 if there was no ON */

	uint32_t pack; /* 0 if there is none */
	uint32_t tag_type;
	uint8_t uid_len;
	uint8_t uid[UNU_BATTERY_UID_MAX];

	bool has_sample;
	struct slot_sample sample;

	bool has_request;
	struct slot_request request;
	uint32_t lease_ms; /* time left, for a request with power */
	uint32_t dropped;  /* enum unu_battery_drop */
	uint32_t note;

	/* Only an answer has the counters and the waits. Their attributes are the indices. */
	bool has_stats;
	uint32_t stats[UNU_BATTERY_STAT_MAX + 1];
	struct slot_wait waits[UNU_BATTERY_WAIT_MAX + 1];
};

static inline bool is_stale(const struct slot_state *state)
{
	return state->has_sample && (state->sample.flags & UNU_BATTERY_SAMPLE_F_STALE);
}

/* One traced NCI packet. */
struct slot_packet {
	uint32_t slot; /* below SLOT_COUNT */
	uint32_t number;
	uint64_t time_us; /* Unix time */
	bool from_host;
	uint8_t len; /* of what was kept; the header has the length on the wire */
	uint8_t data[UNU_BATTERY_TRACE_BYTES];
};

struct driver_family {
	uint16_t id;
	uint32_t version;
	uint32_t events_group;
	uint32_t trace_group;
};

struct driver_message {
	uint8_t command;	     /* UNU_BATTERY_CMD_*, or 0 if the driver did not send it */
	struct slot_state state;     /* of STATE; GONE has only the slot and the generation */
	struct slot_packet packet;   /* of PACKET */
	struct driver_family family; /* if nlctrl tells of the driver */
};

/* Returns 0, the error of a refusal, or -EBADMSG; an error has a @cause. It does no I/O. */
int driver_decode(struct nlmsghdr *header, uint64_t now_ms, struct driver_message *message,
		  char *cause);
