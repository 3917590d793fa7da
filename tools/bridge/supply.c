// SPDX-License-Identifier: GPL-2.0
/* Reads any power_supply device from its sysfs directory. */
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/bridge/supply.h"
#include "lib/log.h"
#include "lib/text.h"

#define CLASS_DIRECTORY "/sys/class/power_supply/"

static int open_directory(const struct supply *supply)
{
	int dir = open(supply->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	return dir < 0 ? -errno : dir;
}

static bool has(int dir, const char *attribute)
{
	return faccessat(dir, attribute, F_OK, 0) == 0;
}

/* Leaves @text empty if the attribute is missing, fails to read or does not fit. */
static void read_text(int dir, const char *attribute, char *text, size_t size)
{
	int fd = openat(dir, attribute, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	ssize_t len = 0;

	if (fd >= 0) {
		len = read(fd, text, size);
		close(fd);
	}
	if (len < 0 || (size_t)len == size)
		len = 0;
	while (len && isspace((unsigned char)text[len - 1]))
		len--;
	text[len] = '\0';
}

static int64_t read_number(int dir, const char *attribute, int min, int max)
{
	char text[32], *end;
	int64_t value;

	read_text(dir, attribute, text, sizeof(text));
	value = strtoll(text, &end, 10);
	return end == text || *end || value < min || value > max ? SUPPLY_UNKNOWN : value;
}

static int64_t read_signed(int dir, const char *attribute)
{
	return read_number(dir, attribute, -INT_MAX, INT_MAX);
}

static int64_t read_amount(int dir, const char *attribute)
{
	return read_number(dir, attribute, 0, INT_MAX);
}

static int64_t scaled_ratio(int64_t part, int64_t whole, int64_t scale)
{
	return part >= 0 && whole > 0 ? (part * scale + whole / 2) / whole : SUPPLY_UNKNOWN;
}

static enum supply_state read_state(int dir)
{
	static const char *const names[] = {
		[SUPPLY_STATE_ASLEEP] = "asleep",
		[SUPPLY_STATE_IDLE] = "idle",
		[SUPPLY_STATE_ACTIVE] = "active",
	};
	enum supply_state state = SUPPLY_STATE_ACTIVE;
	char text[16];

	read_text(dir, "pack_state", text, sizeof(text));
	while (state != SUPPLY_STATE_UNKNOWN && strcmp(text, names[state]) != 0)
		state--;
	return state;
}

/* Laptops count energy, and give the voltage it is rated at as voltage_min_design. */
static void read_charge(int dir, struct supply_sample *s)
{
	int64_t now = read_amount(dir, "charge_now");
	int64_t full = read_amount(dir, "charge_full");

	s->charge_uah = now;
	s->full_uah = full;
	if (now == SUPPLY_UNKNOWN && full == SUPPLY_UNKNOWN) {
		now = read_amount(dir, "energy_now");
		full = read_amount(dir, "energy_full");
		s->charge_uah = scaled_ratio(now, s->design_min_uv, 1000000);
		s->full_uah = scaled_ratio(full, s->design_min_uv, 1000000);
	}

	if (has(dir, "capacity"))
		s->percent = read_number(dir, "capacity", 0, 100);
	else
		s->percent = scaled_ratio(MIN(now, full), full, 100);
}

/* With no directory (@dir negative) every read fails, which gives the absent sample. */
static void read_values(int dir, struct supply_sample *s)
{
	char status[16];

	read_text(dir, "status", status, sizeof(status));
	read_text(dir, "serial_number", s->serial, sizeof(s->serial));
	read_text(dir, "firmware_version", s->firmware, sizeof(s->firmware));
	s->present = dir >= 0;
	s->charging = strcmp(status, "Charging") == 0;
	s->full = strcmp(status, "Full") == 0;
	s->state = read_state(dir);
	s->cycles = read_amount(dir, "cycle_count");
	s->decicelsius = read_signed(dir, "temp");
	s->seconds_to_empty = supply_either(read_amount(dir, "time_to_empty_avg"),
					    read_amount(dir, "time_to_empty_now"));
	s->voltage_uv = read_amount(dir, "voltage_now");
	s->average_uv = supply_either(read_amount(dir, "voltage_avg"), s->voltage_uv);
	s->design_min_uv = read_amount(dir, "voltage_min_design");
	s->design_max_uv = read_amount(dir, "voltage_max_design");
	s->current_ua = read_signed(dir, "current_now");
	s->average_ua = supply_either(read_signed(dir, "current_avg"), s->current_ua);
	read_charge(dir, s);
}

void supply_read(const struct supply *supply, struct supply_sample *sample)
{
	int dir = open_directory(supply);
	/* The class takes a battery without the attribute to be always there. */
	int64_t present = has(dir, "present") ? read_amount(dir, "present") : has(dir, "type");

	read_values(present > 0 ? dir : -1, sample);
	sample->unreadable = present == SUPPLY_UNKNOWN;
	if (dir >= 0)
		close(dir);
}

int supply_find(struct supply *supply, const char *name)
{
	int dir, len;
	bool valid;

	len = snprintf(supply->path, sizeof(supply->path), "%s%s",
		       strchr(name, '/') ? "" : CLASS_DIRECTORY, name);
	dir = (size_t)len < sizeof(supply->path) ? open_directory(supply) : -ENAMETOOLONG;
	if (dir < 0) {
		log_error("no power supply at %s: %s", supply->path, strerror(-dir));
		return dir;
	}

	valid = has(dir, "present") || has(dir, "type");
	close(dir);
	if (!valid) {
		log_error("%s is not a power supply: it has neither 'present' nor 'type'",
			  supply->path);
		return -ENODEV;
	}
	return 0;
}
