/* SPDX-License-Identifier: GPL-2.0 */
#pragma once

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>

/* The most supplies that a bridge speaks for: the scooter's two. */
#define SUPPLY_SLOTS 2

/* What a number is when the supply does not give it. */
#define SUPPLY_UNKNOWN INT64_MIN

enum supply_state {
	SUPPLY_STATE_UNKNOWN,
	SUPPLY_STATE_ASLEEP,
	SUPPLY_STATE_IDLE,
	SUPPLY_STATE_ACTIVE,
};

struct supply {
	char path[PATH_MAX];
};

/* An absent supply has every number unknown and every text empty. */
struct supply_sample {
	bool present;
	bool unreadable; /* it is not present only because that attribute failed to read */
	bool charging;
	bool full;
	enum supply_state state;
	int64_t percent;
	int64_t cycles;
	int64_t decicelsius;
	int64_t seconds_to_empty;
	int64_t voltage_uv;
	int64_t average_uv;
	int64_t design_min_uv;
	int64_t design_max_uv;
	int64_t current_ua;
	int64_t average_ua;
	int64_t charge_uah;
	int64_t full_uah;
	char serial[32];
	char firmware[32];
};

/*
 * @name is a name in the power_supply class or, with a slash in it, a directory.
 * Says what is wrong and returns a negative errno. After -ENOENT @supply can still be read,
 * and is absent until it appears.
 */
int supply_find(struct supply *supply, const char *name);
void supply_read(const struct supply *supply, struct supply_sample *sample);

static inline int64_t supply_either(int64_t first, int64_t second)
{
	return first != SUPPLY_UNKNOWN ? first : second;
}

/* Micro-units to the nearest milli-unit, for values that are not negative. */
static inline int64_t supply_milli(int64_t micro)
{
	return micro < 0 ? SUPPLY_UNKNOWN : (micro + 500) / 1000;
}
