// SPDX-License-Identifier: GPL-2.0
/* Writes JSON. */
#include <inttypes.h>

#include "tools/batteryctl/batteryctl.h"

void json_literal(struct json *json, const char *key, const char *literal)
{
	if (json->needs_comma)
		fputc(',', json->file);
	if (key)
		fprintf(json->file, "\"%s\":", key);
	fputs(literal, json->file);
	json->needs_comma = true;
}

void json_open(struct json *json, const char *key, char bracket)
{
	json_literal(json, key, (char[]){ bracket, '\0' });
	json->needs_comma = false;
	json->depth++;
}

bool json_open_if(struct json *json, const char *key, bool exists)
{
	if (exists)
		json_open(json, key, '{');
	else
		json_literal(json, key, "null");
	return exists;
}

void json_close(struct json *json, char bracket)
{
	json->needs_comma = --json->depth;
	fprintf(json->file, "%c%s", bracket, json->depth ? "" : "\n");
}

void json_bool(struct json *json, const char *key, bool value)
{
	json_literal(json, key, value ? "true" : "false");
}

void json_int_or_null(struct json *json, const char *key, bool known, int64_t value)
{
	json_literal(json, key, known ? "" : "null");
	if (known)
		fprintf(json->file, "%" PRId64, value);
}

void json_int(struct json *json, const char *key, int64_t value)
{
	json_int_or_null(json, key, true, value);
}

void json_string(struct json *json, const char *key, const char *value)
{
	json_literal(json, key, value ? "\"" : "null");
	if (!value)
		return;
	for (const unsigned char *c = (const unsigned char *)value; *c; c++) {
		if (*c < ' ' || *c > '~')
			fprintf(json->file, "\\u%04x", *c);
		else
			fprintf(json->file, "%s%c", *c == '"' || *c == '\\' ? "\\" : "", *c);
	}
	fputc('"', json->file);
}
