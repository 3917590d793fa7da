/* SPDX-License-Identifier: GPL-2.0 */
/* Copies netlink attributes into a struct, as a table says, trusting none of them. */
#ifndef DRIVER_ATTRS_H
#define DRIVER_ATTRS_H

#include <linux/netlink.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "driver/cause.h"
#include "util/macro.h"

enum field_kind {
	FIELD_IGNORED,
	FIELD_NUMBER, /* exactly as wide as the member */
	FIELD_BOOL,   /* a u32 of 0 or 1 */
	FIELD_TEXT,   /* made printable and terminated */
	FIELD_BYTES,  /* at most as long as the member */
	FIELD_FOUND,  /* not copied: the caller looks at the attribute */
};

/* A table of these is indexed by attribute type. */
struct attr_field {
	const char *name;
	uint16_t offset;
	uint16_t size;
	uint8_t kind;
	bool required;
};

#define FIELD(type, member, how, needed)                                                        \
	{                                                                                       \
		.name = #member, .offset = offsetof(type, member),                              \
		.size = sizeof(((type *)0)->member), .kind = FIELD_##how, .required = (needed), \
	}

#define FIELD_NEST(label, needed)                                          \
	{                                                                  \
		.name = (label), .kind = FIELD_FOUND, .required = (needed) \
	}

struct field_table {
	const char *name;
	const struct attr_field *fields;
	size_t count;
};

#define FIELD_TABLE(name, fields)                \
	{                                        \
		name, fields, ARRAY_SIZE(fields) \
	}

/* @found has a place for each field. Attributes beyond the table are skipped. */
int attrs_parse(const struct field_table *table, const void *attrs, int len, void *out,
		const struct nlattr **found, struct cause *cause);

/* Copies up to the first NUL, with '?' for anything but printable ASCII. False if it was cut. */
bool attr_copy_text(char *text, size_t size, const struct nlattr *attr);

#endif
