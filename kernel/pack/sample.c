// SPDX-License-Identifier: GPL-2.0

#include <linux/minmax.h>
#include <linux/string.h>

#include "sample.h"

/* What no such pack can show: 14 cells outside 2 to 4.5 V, or far more than a new one has. */
#define LEAST_MV      28000
#define MOST_MV	      63000
#define MOST_MAH      60000
#define MOST_HEALTH   125
#define LEAST_CELSIUS -50
#define MOST_CELSIUS  125

/*
 * Sensors 0 and 1 sometimes both read one end of their range for a few seconds,
 * and one such frame gave 21 V for a pack at 57.8 V. The reading is believed only
 * if a recent frame was already on its way there.
 */
#define GLITCH_HOT	 105
#define GLITCH_COLD	 -40
#define NEARLY_HOT	 80
#define NEARLY_COLD	 -20
#define GLITCH_MEMORY_MS 60000
/* What lasts longer is a broken sensor, or the truth, and the rest of the frame is sound. */
#define GLITCH_LONGEST_MS 60000
#define GLITCH_USUAL_MS	  6000

/*
 * In this time the least load uses 25 mAh, so a frame that shows one cannot stay the same,
 * unless its gauge has reached zero.
 */
#define FROZEN_AFTER_MS 30000

/* A frame that will not do is read again this much later. */
#define LOOK_AGAIN_MS 3000
#define CLOSE_LOOK_MS 1000

/* A current that jitters by less than the gap between these cannot make the flow flap. */
#define FLOW_STARTS_MA 100
#define FLOW_LASTS_MA  30

/* Time enough for any sequence to reach its read, with a restart of the reader on the way. */
#define OVERDUE_MS 10000

static bool is_possible(const struct unu_frame *frame)
{
	return frame->voltage_mv >= LEAST_MV && frame->voltage_mv <= MOST_MV &&
	       frame->health <= MOST_HEALTH &&
	       max(frame->remaining_mah, frame->full_mah) <= MOST_MAH;
}

static bool has_sensor_out_of_range(const struct unu_frame *frame)
{
	int i;

	for (i = 0; i < UNU_BATTERY_SENSORS; i++)
		if (frame->temp[i] < LEAST_CELSIUS || frame->temp[i] > MOST_CELSIUS)
			return true;
	return false;
}

static bool looks_like_glitch(const struct unu_frame *frame)
{
	return !is_possible(frame) || has_sensor_out_of_range(frame) ||
	       (frame->temp[0] == frame->temp[1] &&
		(frame->temp[0] == GLITCH_HOT || frame->temp[0] == GLITCH_COLD));
}

bool unu_sampler_may_glitch(const struct unu_sampler *sampler, ktime_t now)
{
	return !sampler->glitch_ends || now < sampler->glitch_ends;
}

bool unu_sampler_is_glitch(const struct unu_sampler *sampler, const struct unu_frame *frame,
			   ktime_t now)
{
	const s8 *good = sampler->sample.frame.temp;

	if (!looks_like_glitch(frame) || !unu_sampler_may_glitch(sampler, now))
		return false;
	if (!is_possible(frame) || has_sensor_out_of_range(frame) || !sampler->sample.complete ||
	    now > ktime_add_ms(sampler->last_good_at, GLITCH_MEMORY_MS))
		return true;
	if (frame->temp[0] == GLITCH_HOT)
		return good[0] < NEARLY_HOT && good[1] < NEARLY_HOT;
	return good[0] > NEARLY_COLD && good[1] > NEARLY_COLD;
}

static bool measurements_differ(const struct unu_frame *a, const struct unu_frame *b)
{
	return a->state != b->state || a->voltage_mv != b->voltage_mv ||
	       a->current_ma != b->current_ma || a->remaining_mah != b->remaining_mah ||
	       a->full_mah != b->full_mah || a->fault_mask != b->fault_mask ||
	       a->record.cycles != b->record.cycles || a->health != b->health ||
	       a->low_charge != b->low_charge || memcmp(a->temp, b->temp, sizeof(a->temp));
}

bool unu_sampler_may_be_old(const struct unu_sampler *sampler, ktime_t now)
{
	return !sampler->has_sample || (!(sampler->sample.flags & UNU_BATTERY_SAMPLE_F_CONFIRMED) &&
					now < sampler->settled_at);
}

bool unu_sampler_would_confirm(const struct unu_sampler *sampler, const struct unu_frame *frame)
{
	return !(sampler->sample.flags & UNU_BATTERY_SAMPLE_F_CONFIRMED) && sampler->has_baseline &&
	       measurements_differ(&sampler->baseline, frame);
}

static enum unu_flow next_flow(enum unu_flow before, int current_ma)
{
	enum unu_flow flow = current_ma > 0 ? UNU_FLOW_IN : UNU_FLOW_OUT;
	/* What a pack shows first may have been flowing for long. */
	bool lasts = before == flow || before == UNU_FLOW_UNKNOWN || before == UNU_FLOW_UNSURE;
	int least_ma = lasts ? FLOW_LASTS_MA : FLOW_STARTS_MA;

	return current_ma >= least_ma || current_ma <= -least_ma ? flow : UNU_FLOW_NONE;
}

/* A pack that stays impossible is heard on its faults, but never on its readings. */
static void take_faults(struct unu_sample *sample, const struct unu_frame *frame)
{
	sample->frame.fault_mask = frame->fault_mask;
	sample->flags |= UNU_BATTERY_SAMPLE_F_GLITCH;
	sample->flow = UNU_FLOW_UNKNOWN;
}

/* A current that is not settled leaves the last one that was. */
static void take_readings(struct unu_sampler *sampler, const struct unu_frame *frame, ktime_t now)
{
	struct unu_sample *sample = &sampler->sample;
	s32 current_ma, last_ma = sample->frame.current_ma;
	bool settled = unu_ammeter_read(&sampler->ammeter, frame, now, &current_ma);
	bool must_change = unu_is_load(current_ma) && (frame->remaining_mah || !settled);

	sample->frame = *frame;
	sample->frame.current_ma = settled ? current_ma : last_ma;
	sample->complete = true;
	sampler->last_good_at = now;

	if (must_change && now >= ktime_add_ms(sampler->shown_since, FROZEN_AFTER_MS)) {
		sample->flags |= UNU_BATTERY_SAMPLE_F_FROZEN;
		sample->flow = UNU_FLOW_UNKNOWN;
	} else if (!settled) {
		sample->flags |= UNU_BATTERY_SAMPLE_F_UNSURE;
		sample->flow = UNU_FLOW_UNSURE;
	} else {
		sample->flow = next_flow(sample->flow, current_ma);
	}
}

static void add_frame(struct unu_sampler *sampler, const struct unu_frame *frame, ktime_t now)
{
	struct unu_sample *sample = &sampler->sample;

	sample->flags &= UNU_BATTERY_SAMPLE_F_CONFIRMED;
	if (unu_sampler_would_confirm(sampler, frame))
		sample->flags |= UNU_BATTERY_SAMPLE_F_CONFIRMED;
	if (frame->low_charge)
		sample->flags |= UNU_BATTERY_SAMPLE_F_LOW;
	if (frame->low_charge && !frame->charge)
		sample->flags |= UNU_BATTERY_SAMPLE_F_DRAINED;

	if (!sampler->has_baseline) {
		sampler->baseline = *frame;
		sampler->has_baseline = true;
	}
	if (measurements_differ(&sampler->shown, frame))
		sampler->shown_since = now;
	sampler->shown = *frame;

	if (is_possible(frame))
		take_readings(sampler, frame, now);
	else
		take_faults(sample, frame);
}

/* Nothing in a glitch is taken, except that a pack's first frame says which pack it is. */
void unu_sampler_add(struct unu_sampler *sampler, const struct unu_frame *frame, ktime_t now,
		     u64 unix_ms)
{
	struct unu_sample *sample = &sampler->sample;

	if (!sampler->has_sample) {
		sampler->has_sample = true;
		sampler->settled_at = ktime_add_ms(now, UNU_SETTLE_MS);
		memcpy(sample->frame.serial, frame->serial, sizeof(frame->serial));
	}

	if (unu_sampler_is_glitch(sampler, frame, now)) {
		sample->flags &= ~(UNU_BATTERY_SAMPLE_F_SETTLING | UNU_BATTERY_SAMPLE_F_STALE);
		sample->flags |= UNU_BATTERY_SAMPLE_F_GLITCH;
	} else {
		add_frame(sampler, frame, now);
	}

	if (!looks_like_glitch(frame))
		sampler->glitch_ends = 0;
	else if (!sampler->glitch_ends)
		sampler->glitch_ends = ktime_add_ms(now, GLITCH_LONGEST_MS);

	if (unu_sampler_may_be_old(sampler, now))
		sample->flags |= UNU_BATTERY_SAMPLE_F_SETTLING;
	sample->read_at = now;
	sample->unix_ms = unix_ms;
	sampler->overdue_since = 0;
	sampler->stale_at = KTIME_MAX;
}

/* Nobody was watching. The pack may have been used elsewhere, which leaves this tag out of date. */
void unu_sampler_doubt(struct unu_sampler *sampler)
{
	sampler->sample.flags &= ~UNU_BATTERY_SAMPLE_F_CONFIRMED;
	sampler->has_baseline = false;
}

/* The sample shows neither load nor rest, and the next look is likely to. */
bool unu_sampler_doubt_will_pass(const struct unu_sampler *sampler)
{
	const struct unu_sample *sample = &sampler->sample;

	if (sample->flags & UNU_BATTERY_SAMPLE_F_GLITCH)
		return sample->read_at <
		       ktime_sub_ms(sampler->glitch_ends, GLITCH_LONGEST_MS - GLITCH_USUAL_MS);
	return sample->flags & UNU_BATTERY_SAMPLE_F_UNSURE;
}

/* When a sample that will not do is worth another read; or KTIME_MAX. */
ktime_t unu_sampler_next_look(const struct unu_sampler *sampler)
{
	const struct unu_sample *sample = &sampler->sample;
	ktime_t again = ktime_add_ms(sample->read_at, LOOK_AGAIN_MS);

	if ((sample->flags & UNU_BATTERY_SAMPLE_DOUBTS) == UNU_BATTERY_SAMPLE_F_UNSURE)
		return ktime_add_ms(sample->read_at, CLOSE_LOOK_MS);
	if (sample->flags & UNU_BATTERY_SAMPLE_F_SETTLING)
		return min(again, sampler->settled_at);
	if ((sample->flags & UNU_BATTERY_SAMPLE_F_GLITCH) && sample->read_at < sampler->glitch_ends)
		return again;
	return KTIME_MAX;
}

/*
 * The pack is next to be visited at @due. Age alone does not make a sample stale, since a
 * request may ask for reads that are hours apart. Returns when it will go stale, or KTIME_MAX.
 */
ktime_t unu_sampler_await(struct unu_sampler *sampler, ktime_t due, u32 timeout_ms, ktime_t now)
{
	if (!sampler->has_sample || (sampler->sample.flags & UNU_BATTERY_SAMPLE_F_STALE))
		return KTIME_MAX;

	if (!sampler->overdue_since && due <= now)
		sampler->overdue_since = now;
	if (sampler->overdue_since) {
		due = sampler->overdue_since;
		sampler->overdue_for = ktime_sub(now, due);
	}

	sampler->stale_at = max(ktime_add_ms(sampler->sample.read_at, timeout_ms),
				ktime_add_ms(due, OVERDUE_MS));
	unu_sampler_expire(sampler, now);
	return now < sampler->stale_at ? sampler->stale_at : KTIME_MAX;
}

void unu_sampler_expire(struct unu_sampler *sampler, ktime_t now)
{
	if (!sampler->has_sample || now < sampler->stale_at)
		return;

	sampler->sample.flags |= UNU_BATTERY_SAMPLE_F_STALE;
	sampler->sample.flow = UNU_FLOW_UNKNOWN;
}

/* Nothing could be read while the system slept, so that time is not held against the pack. */
void unu_sampler_resumed(struct unu_sampler *sampler, ktime_t now)
{
	unu_sampler_doubt(sampler);
	sampler->glitch_ends = 0;
	if (sampler->overdue_since)
		sampler->overdue_since = ktime_sub(now, sampler->overdue_for);
}
