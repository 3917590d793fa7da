// SPDX-License-Identifier: GPL-2.0

#include <linux/math.h>
#include <linux/minmax.h>

#include "ammeter.h"

/* No scooter draws twice this, or brakes with over half of it. */
#define WRAP_MA 65536
/* The field may stop here instead of wrapping, and then the true current is out of reach. */
#define FIELD_END_MA -32700

/* The voltage sags by this much for each ampere. */
#define LEAST_MILLIOHMS 40
#define MOST_MILLIOHMS	120
/* Without load it follows the charge, this steeply near the empty end. */
#define MOST_MV_PER_MAH 3
#define NOISE_MV	300

/* At 100 A. A charge that changes faster has been corrected by its gauge, and proves nothing. */
#define LEAST_MS_PER_MAH 36
#define GAUGE_STEP_MAH	 100

/* Two frames this close have the same load: a wrap between them would move the voltage further. */
#define STEADY_MA 8000
#define STEADY_MV 1000
/* The charge gives the mean current over this long or longer, this well. */
#define SHORTEST_MEAN_MS 2500
#define MEAN_ERROR_MA	 16000
/* An unsure frame is followed by close looks, between which no load comes and goes unseen. */
#define CLOSE_LOOKS_MS 5000
/* A tag or a gauge may lag for seconds. After this long, the known frame is what is wrong. */
#define LONGEST_DISPUTE_MS 30000

#define LONGEST_SPAN_MS (24 * 3600 * 1000)

enum verdict {
	UNDECIDED,
	AS_READ,
	WRAPPED,
};

static enum verdict the_one_that_fits(bool as_read, bool wrapped)
{
	if (as_read == wrapped)
		return UNDECIDED;
	return as_read ? AS_READ : WRAPPED;
}

static s32 span_ms(const struct unu_clues *from, const struct unu_clues *to)
{
	return min_t(s64, ktime_ms_delta(to->at, from->at), LONGEST_SPAN_MS);
}

static s32 least_rise_mv(s32 step_ma, s32 gained_mah)
{
	return step_ma * (step_ma < 0 ? MOST_MILLIOHMS : LEAST_MILLIOHMS) / 1000 +
	       min(gained_mah, 0) * MOST_MV_PER_MAH - NOISE_MV;
}

static s32 most_rise_mv(s32 step_ma, s32 gained_mah)
{
	return -least_rise_mv(-step_ma, -gained_mah);
}

/* The voltage answers at once, so this holds however the load has changed in between. */
static enum verdict by_sag(const struct unu_ammeter *meter, const struct unu_clues *clues)
{
	s32 gained_mah = clues->remaining_mah - meter->known.remaining_mah;
	s32 rise_mv = clues->voltage_mv - meter->known.voltage_mv;
	s32 step_ma = clues->field_ma - meter->known_ma;

	if (!meter->has_known ||
	    abs(gained_mah) > span_ms(&meter->known, clues) / LEAST_MS_PER_MAH + GAUGE_STEP_MAH)
		return UNDECIDED;
	return the_one_that_fits(rise_mv >= least_rise_mv(step_ma, gained_mah),
				 rise_mv <= most_rise_mv(step_ma - WRAP_MA, gained_mah));
}

static bool is_steady(const struct unu_clues *from, const struct unu_clues *to)
{
	return abs(to->field_ma - from->field_ma) <= STEADY_MA &&
	       abs(to->voltage_mv - from->voltage_mv) <= STEADY_MV;
}

/* The load is the same, and the charge has not yet had the time to tell of it. */
static bool is_too_soon(const struct unu_clues *from, const struct unu_clues *to)
{
	return is_steady(from, to) && span_ms(from, to) < SHORTEST_MEAN_MS;
}

/* This needs no known frame, but is misled by a load that has gone and come back in between. */
static enum verdict by_charge(const struct unu_clues *from, const struct unu_clues *to)
{
	s32 gained_mah = to->remaining_mah - from->remaining_mah;
	s32 span = span_ms(from, to);
	s32 error_a;

	/* A load that does not move the charge is the mark of a tag or a gauge that lags. */
	if (!is_steady(from, to) || span < SHORTEST_MEAN_MS ||
	    (!gained_mah && unu_is_load(to->field_ma)))
		return UNDECIDED;

	error_a = gained_mah * 3600 / span - to->field_ma / 1000;
	return the_one_that_fits(abs(error_a) <= MEAN_ERROR_MA / 1000,
				 abs(error_a + WRAP_MA / 1000) <= MEAN_ERROR_MA / 1000);
}

static bool shows_the_same(const struct unu_clues *a, const struct unu_clues *b)
{
	return a->field_ma == b->field_ma && a->voltage_mv == b->voltage_mv &&
	       a->remaining_mah == b->remaining_mah;
}

static enum verdict known_verdict(const struct unu_ammeter *meter)
{
	return meter->known_ma == meter->known.field_ma ? AS_READ : WRAPPED;
}

/* Short of a mean, any fall bears a wrap out. Otherwise a doubt stands, and a new wrap raises one. */
static bool charge_disputes(const struct unu_ammeter *meter, const struct unu_clues *clues,
			    enum verdict sag, enum verdict charge)
{
	bool falls = clues->remaining_mah < meter->earlier.remaining_mah;

	/* A gauge that has reached zero falls no further, and so has nothing to say. */
	if (!clues->remaining_mah)
		return false;
	if (charge)
		return charge != sag;
	if (sag == WRAPPED && falls)
		return false;
	if (meter->unsure_since && is_too_soon(&meter->earlier, clues))
		return true;
	return sag == WRAPPED && known_verdict(meter) != WRAPPED;
}

/* A frame that stands still is a hang if the pack has given any charge since the known one. */
static bool charge_prevails(const struct unu_ammeter *meter, const struct unu_clues *clues)
{
	if (shows_the_same(&meter->earlier, clues))
		return clues->remaining_mah == meter->known.remaining_mah;
	return clues->at >= ktime_add_ms(meter->unsure_since, LONGEST_DISPUTE_MS);
}

/* The sag decides if it can, unless the charge disputes it. The charge takes close looks. */
static enum verdict judge(const struct unu_ammeter *meter, const struct unu_clues *clues,
			  enum verdict sag)
{
	enum verdict charge = by_charge(&meter->earlier, clues);

	if (meter->has_known && shows_the_same(&meter->known, clues))
		return known_verdict(meter);
	if (sag && !charge_disputes(meter, clues, sag, charge))
		return sag;
	if (!meter->unsure_since || span_ms(&meter->earlier, clues) > CLOSE_LOOKS_MS)
		return UNDECIDED;
	return !sag || charge_prevails(meter, clues) ? charge : UNDECIDED;
}

/* Returns whether the frames so far settle the current of this one. If not, it is only a guess. */
bool unu_ammeter_read(struct unu_ammeter *meter, const struct unu_frame *frame, ktime_t now,
		      s32 *current_ma)
{
	const struct unu_clues clues = {
		.at = now,
		.field_ma = frame->current_ma,
		.voltage_mv = frame->voltage_mv,
		.remaining_mah = frame->remaining_mah,
	};
	/* A pack that is off draws nothing, but one that has just tripped may show its last load. */
	bool rests = unu_state_is_off(frame->state) &&
		     !(meter->has_known && unu_is_load(clues.field_ma));
	bool at_end = clues.field_ma <= FIELD_END_MA;
	enum verdict sag = by_sag(meter, &clues);
	enum verdict verdict = rests || at_end ? AS_READ : judge(meter, &clues, sag);

	*current_ma = clues.field_ma - ((verdict ?: sag) == WRAPPED ? WRAP_MA : 0);
	if (!is_too_soon(&meter->earlier, &clues))
		meter->earlier = clues;
	meter->unsure_since = verdict ? 0 : meter->unsure_since ?: now;
	if (verdict && !at_end) {
		meter->has_known = true;
		meter->known = clues;
		meter->known_ma = *current_ma;
	}
	return verdict;
}
