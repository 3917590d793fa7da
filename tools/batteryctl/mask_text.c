// SPDX-License-Identifier: GPL-2.0
/*
 * Replaces the identities in a slot's state and in a log, whoever wrote that. A word is a run of
 * letters and digits, and a number is a word that can be read as hex.
 */
#include <stdio.h>

#include "tools/batteryctl/mask.h"

#define DIGITS	   "0123456789"
#define HEX_DIGITS DIGITS "abcdefABCDEF"
#define ALNUM	   HEX_DIGITS "ghijklmnopqrstuvwxyzGHIJKLMNOPQRSTUVWXYZ"

/* A voltage in mV, a name such as "battery1", and a device such as "1-0028" are within these. */
#define NUMBER_DIGITS_MAX 5
#define MIXED_WORD_MAX	  8
#define ROW_NUMBERS_MAX	  2
#define ROW_DIGITS_MAX	  7

/* A shorter serial number would be found all over. */
#define SOUGHT_MIN 4

struct alias *alias_of(struct aliases *aliases, const char *kind, const char *value, size_t len)
{
	struct alias *alias;
	uint8_t number = 1;

	for (alias = aliases->known; alias < aliases->known + aliases->count; alias++) {
		if (strcmp(alias->kind, kind))
			continue;
		if (strlen(alias->value) == len && !memcmp(alias->value, value, len))
			return alias;
		number++;
	}

	*alias = (struct alias){ .kind = kind };
	if (aliases->count == ALIASES_MAX || len >= sizeof(alias->value)) {
		snprintf(alias->name, sizeof(alias->name), "<%s>", kind);
		return alias;
	}
	snprintf(alias->name, sizeof(alias->name), "<%s %u>", kind, number);
	memcpy(alias->value, value, len);
	aliases->count++;
	return alias;
}

struct alias *alias_of_uid(struct aliases *aliases, const uint8_t *uid, size_t len)
{
	char buffer[NCI_TEXT_MAX];
	struct text hex = text_start(buffer, sizeof(buffer));

	text_add_hex(&hex, uid, len, 1, "");
	return alias_of(aliases, "tag", buffer, hex.len);
}

const char *mask_state(struct aliases *aliases, struct slot_state *state)
{
	char *serial = state->sample.serial, *date = state->sample.date;
	struct alias *tag;

	if (*serial)
		memcpy(serial, alias_of(aliases, "serial", serial, strlen(serial))->name,
		       sizeof(state->sample.serial));
	/* A serial number may spell the day on which the pack was made. */
	if (*date)
		memcpy(date + strlen("YYYY"), "-xx-xx", sizeof("-xx-xx"));
	if (!state->uid_len)
		return NULL;

	tag = alias_of_uid(aliases, state->uid, state->uid_len);
	tag->is_pack |= state->has_sample;
	state->uid_len = 0;
	return tag->name;
}

/* Adds @len characters, which may be @hidden, and returns what follows them. */
static const char *pass(struct text *out, const char *at, size_t len, bool hidden)
{
	for (size_t i = 0; i < len; i++)
		text_add(out, "%c", hidden && strchr(ALNUM, at[i]) ? 'x' : at[i]);
	return at + len;
}

/* Returns the length of @start if @text begins with it, and otherwise 0. */
static size_t begins(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) ? 0 : strlen(start);
}

static size_t count_digits(const char *word, size_t len)
{
	size_t count = 0;

	for (size_t i = 0; i < len; i++)
		count += word[i] >= '0' && word[i] <= '9';
	return count;
}

/* Returns 0 if the word is no number. Letters alone are one if they make whole bytes. */
static size_t number_digits(const char *word)
{
	size_t prefix = begins(word, "0x") ?: *word == 'x';
	size_t len = strspn(word + prefix, ALNUM);

	if (strspn(word + prefix, HEX_DIGITS) != len)
		return 0;
	return count_digits(word, prefix + len) || len % 2 == 0 ? len : 0;
}

/* A row is numbers with only a separator between them, as in "04:11", "4 17" or "0x4, 0x11". */
static const char *mask_row(struct text *out, const char *row)
{
	size_t numbers = 0, digits = 0, longest = 0, gap;
	const char *end, *next = row;

	do {
		numbers++;
		digits += number_digits(next);
		longest = MAX(longest, number_digits(next));
		end = next + strspn(next, ALNUM);
		gap = strcspn(end, ALNUM);
		next = end + gap;
	} while (gap <= 2 && !begins(end, ": ") && number_digits(next));

	return pass(out, row, end - row,
		    longest > NUMBER_DIGITS_MAX || numbers > ROW_NUMBERS_MAX ||
			    digits > ROW_DIGITS_MAX);
}

static const char *mask_word(struct text *out, const char *word, const struct aliases *aliases)
{
	size_t len = strspn(word, ALNUM), digits = count_digits(word, len);

	for (size_t i = 0; i < aliases->count; i++) {
		const struct alias *alias = &aliases->known[i];

		if (strlen(alias->value) >= SOUGHT_MIN && begins(word, alias->value)) {
			text_add(out, "%s", alias->name);
			return word + strlen(alias->value);
		}
	}
	if (number_digits(word))
		return mask_row(out, word);
	return pass(out, word, MAX(len, 1),
		    digits > NUMBER_DIGITS_MAX || (digits && len > MIXED_WORD_MAX));
}

/* The line is "Pack SERIAL found: ...". The serial number can be any text, " found: " included. */
static const char *mask_found_pack(struct text *out, const char *serial, struct aliases *aliases)
{
	const char *end = serial;

	for (const char *at = serial; (at = strstr(at, " found: ")); at++)
		end = at;
	if (end > serial)
		text_add(out, "%s", alias_of(aliases, "serial", serial, end - serial)->name);
	return end;
}

/* The daemon's first line and the packets that the driver sends hold nothing of a pack's. */
static bool is_public(const char *line)
{
	int len = 0;

	sscanf(line, "battery-service %*[0-9.] (revision %*[0-9a-z], built %*[-0-9T:]Z)%n", &len);
	sscanf(line, "NCI > %*[0-9a-f ]%n", &len);
	return len && !line[len];
}

void mask_log_line(struct text *out, const char *line, struct aliases *aliases)
{
	/* The level comes first if the line went through standard error. */
	line = pass(out, line, begins(line, "debug: "), false);
	line = pass(out, line, begins(line, "battery:0: ") + begins(line, "battery:1: "), false);

	if (is_public(line)) {
		line = pass(out, line, strlen(line), false);
	} else if (begins(line, "NCI < ")) {
		line = pass(out, line, strlen("NCI < "), false);
		line = pass(out, line, strlen(line), true);
	} else if (begins(line, "Pack ")) {
		line = mask_found_pack(out, pass(out, line, strlen("Pack "), false), aliases);
	}
	while (*line)
		line = mask_word(out, line, aliases);
}
