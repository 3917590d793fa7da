/* SPDX-License-Identifier: GPL-2.0 */
/* Turning one pack's frames into a sample that can be believed. No I/O. */

#ifndef _UNU_SAMPLE_H
#define _UNU_SAMPLE_H

#include <linux/ktime.h>
#include <linux/types.h>

#include "ammeter.h"
#include "record.h"

/* How long a new tag may take to drop its old frame. Up to 5.7 s has been seen. */
#define UNU_SETTLE_MS 9000

enum unu_flow {
	UNU_FLOW_UNKNOWN, /* no good frame yet, or none since the sample was stale or frozen */
	UNU_FLOW_UNSURE,  /* of the current alone */
	UNU_FLOW_NONE,
	UNU_FLOW_IN,
	UNU_FLOW_OUT,
};

struct unu_sample {
	struct unu_frame frame;
	u32 flags; /* UNU_BATTERY_SAMPLE_F_* */
	/* More than the state and the serial is known: some frame was no glitch. */
	bool complete;
	enum unu_flow flow; /* the current, without its jitter */
	ktime_t read_at;
	u64 unix_ms;
};

struct unu_sampler {
	bool has_sample;
	struct unu_sample sample;
	ktime_t settled_at;
	ktime_t last_good_at;
	ktime_t glitch_ends; /* 0 unless the last frame had the look of one */
	/* What the tag showed first. A different frame confirms it. */
	bool has_baseline;
	struct unu_frame baseline;
	/* The last frame that was no glitch, as it was read, and since when the tag has shown it. */
	struct unu_frame shown;
	ktime_t shown_since;
	struct unu_ammeter ammeter;

	/* The wait for the next frame. Its length so far carries it over a suspend. */
	ktime_t overdue_since; /* 0 until the frame is due */
	ktime_t overdue_for;
	ktime_t stale_at;
};

bool unu_sampler_may_be_old(const struct unu_sampler *sampler, ktime_t now);
bool unu_sampler_may_glitch(const struct unu_sampler *sampler, ktime_t now);
bool unu_sampler_is_glitch(const struct unu_sampler *sampler, const struct unu_frame *frame,
			   ktime_t now);
bool unu_sampler_would_confirm(const struct unu_sampler *sampler, const struct unu_frame *frame);
void unu_sampler_add(struct unu_sampler *sampler, const struct unu_frame *frame, ktime_t now,
		     u64 unix_ms);
void unu_sampler_doubt(struct unu_sampler *sampler);
bool unu_sampler_doubt_will_pass(const struct unu_sampler *sampler);
ktime_t unu_sampler_next_look(const struct unu_sampler *sampler);

ktime_t unu_sampler_await(struct unu_sampler *sampler, ktime_t due, u32 timeout_ms, ktime_t now);
void unu_sampler_expire(struct unu_sampler *sampler, ktime_t now);
void unu_sampler_resumed(struct unu_sampler *sampler, ktime_t now);

#endif
