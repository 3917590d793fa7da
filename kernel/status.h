/* SPDX-License-Identifier: GPL-2.0 */
/* What a slot tells its users. */

#ifndef _UNU_STATUS_H
#define _UNU_STATUS_H

#include "pack/request.h"

struct unu_slot;

struct unu_status {
	u64 generation;
	enum unu_battery_reader reader;
	enum unu_battery_step step;
	u32 flags;	/* UNU_BATTERY_F_* */
	u32 conditions; /* UNU_BATTERY_COND_* */
	u32 timeout_ms;
	ktime_t on_at; /* 0 for none */
	u32 pack;      /* likewise */
	struct unu_tag_id id;
	bool has_sample;
	struct unu_sample sample;
	struct unu_request request;
	ktime_t lease_ends;
	enum unu_battery_drop dropped;
	u32 note;
};

u64 unu_status_next_generation(void);
void unu_status_init(struct unu_slot *slot);
bool unu_status_is_routine(struct unu_slot *slot);
void unu_status_publish(struct unu_slot *slot, bool hurry);

#endif
