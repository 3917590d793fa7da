/* SPDX-License-Identifier: GPL-2.0 */
/* Keeps all that identifies a pack or a card out of a report. Each struct starts as zeros. */
#pragma once

#include "tools/batteryctl/nci_text.h"
#include "lib/text.h"

#define ALIASES_MAX 200

/* Identities are numbered as they turn up. A hash would give them away, since they are few. */
struct aliases {
	size_t count;
	struct alias {
		const char *kind;
		char value[2 * UNU_BATTERY_UID_MAX + 1]; /* a serial number, or a UID in hex */
		char name[UNU_BATTERY_SERIAL_LEN + 1];	 /* such as "<serial 1>" */
		bool is_pack; /* Any other tag may be its owner's card. */
	} known[ALIASES_MAX + 1];
};

/* If @value is too long or the list is full, the alias has no value and no number. */
struct alias *alias_of(struct aliases *aliases, const char *kind, const char *value, size_t len);
struct alias *alias_of_uid(struct aliases *aliases, const uint8_t *uid, size_t len);

/* Takes the pack's identity out of @state. Returns the alias of its UID, or NULL. */
const char *mask_state(struct aliases *aliases, struct slot_state *state);

/* @line is printable ASCII. */
void mask_log_line(struct text *out, const char *line, struct aliases *aliases);

/* This is what an unbroken run of one slot's packets has told so far. */
struct trace_mask {
	struct nci_context context;
	struct nci_outline command; /* the host's last */
	bool asked;		    /* The host waits for the tag's answer. */
	uint16_t address;	    /* of that question, if it is a read */
	struct alias *tag; /* This is the active one, while its answers follow their questions. */
	struct alias *announced; /* by the last packet, or NULL */
};

/* Returns a bit for each byte of @packet that may be shown. */
uint64_t mask_packet(struct trace_mask *mask, struct aliases *aliases,
		     const struct slot_packet *packet);
