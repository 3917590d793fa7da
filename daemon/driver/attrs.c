// SPDX-License-Identifier: GPL-2.0
#include "driver/attrs.h"

#include <errno.h>
#include <netlink/attr.h>
#include <string.h>

#include "util/parse.h"

bool attr_copy_text(char *text, size_t size, const struct nlattr *attr)
{
	const char *from = nla_data(attr);
	size_t len = strnlen(from, nla_len(attr));

	copy_printable(text, size, from, len);
	return len < size;
}

/* Returns what is wrong with the attribute, or NULL. */
static const char *copy_field(const struct attr_field *field, const struct nlattr *attr,
			      void *member)
{
	size_t len = nla_len(attr);

	switch (field->kind) {
	case FIELD_NUMBER:
		if (len != field->size)
			return "has the wrong length";
		memcpy(member, nla_data(attr), len);
		return NULL;
	case FIELD_BOOL:
		if (len != sizeof(uint32_t))
			return "has the wrong length";
		*(bool *)member = nla_get_u32(attr);
		return nla_get_u32(attr) > 1 ? "is neither 0 nor 1" : NULL;
	case FIELD_TEXT:
		return attr_copy_text(member, field->size, attr) ? NULL : "is too long";
	case FIELD_BYTES:
		if (len > field->size)
			return "is too long";
		memcpy(member, nla_data(attr), len);
		return NULL;
	default:
		return NULL;
	}
}

int attrs_parse(const struct field_table *table, const void *attrs, int len, void *out,
		const struct nlattr **found, struct cause *cause)
{
	const struct nlattr *attr;
	int left;

	for (size_t type = 0; type < table->count; type++)
		found[type] = NULL;

	nla_for_each_attr(attr, attrs, len, left) {
		if ((size_t)nla_type(attr) < table->count)
			found[nla_type(attr)] = attr;
	}
	if (left > 0)
		return cause_set(cause, -EBADMSG, "%s: an attribute is cut short", table->name);

	for (size_t type = 0; type < table->count; type++) {
		const struct attr_field *field = &table->fields[type];
		const char *flaw = field->required ? "is missing" : NULL;

		if (found[type])
			flaw = copy_field(field, found[type], (char *)out + field->offset);
		if (flaw)
			return cause_set(cause, -EBADMSG, "%s: %s %s", table->name, field->name,
					 flaw);
	}
	return 0;
}
