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

/* This needs no known frame, but is misled by a load that has gone and come back in between. */
static enum verdict by_charge(const struct unu_clues *from, const struct unu_clues *to)
{
	s32 span = span_ms(from, to);
	s32 error_a;

	if (!is_steady(from, to) || span < SHORTEST_MEAN_MS)
		return UNDECIDED;

	error_a = (to->remaining_mah - from->remaining_mah) * 3600 / span - to->field_ma / 1000;
	return the_one_that_fits(abs(error_a) <= MEAN_ERROR_MA / 1000,
				 abs(error_a + WRAP_MA / 1000) <= MEAN_ERROR_MA / 1000);
}

static bool shows_the_same(const struct unu_clues *a, const struct unu_clues *b)
{
	return a->field_ma == b->field_ma && a->voltage_mv == b->voltage_mv &&
	       a->remaining_mah == b->remaining_mah;
}

/* The sag decides unless the charge objects. The charge decides only after close looks. */
static enum verdict judge(const struct unu_ammeter *meter, const struct unu_clues *clues)
{
	enum verdict before = meter->known_ma == meter->known.field_ma ? AS_READ : WRAPPED;
	enum verdict charge = by_charge(&meter->earlier, clues);
	enum verdict sag = by_sag(meter, clues);

	if (meter->has_known && shows_the_same(&meter->known, clues))
		return before;
	/* A gauge that has reached zero falls no further. */
	if (sag && !clues->remaining_mah)
		return sag;
	if (charge && meter->unsure && span_ms(&meter->earlier, clues) <= CLOSE_LOOKS_MS)
		return charge;
	if (charge && charge != sag)
		return UNDECIDED;
	if (sag == WRAPPED && before != WRAPPED &&
	    clues->remaining_mah >= meter->known.remaining_mah)
		return UNDECIDED;
	return sag;
}

/* Returns whether the frames so far settle the current of this one, and only then sets it. */
bool unu_ammeter_read(struct unu_ammeter *meter, const struct unu_frame *frame, ktime_t now,
		      s32 *true_ma)
{
	const struct unu_clues clues = {
		.at = now,
		.field_ma = frame->current_ma,
		.voltage_mv = frame->voltage_mv,
		.remaining_mah = frame->remaining_mah,
	};
	bool rests = unu_state_is_off(frame->state) && !unu_is_load(clues.field_ma);
	bool at_end = clues.field_ma <= FIELD_END_MA;
	enum verdict verdict = rests || at_end ? AS_READ : judge(meter, &clues);

	if (!is_steady(&meter->earlier, &clues) ||
	    span_ms(&meter->earlier, &clues) >= SHORTEST_MEAN_MS)
		meter->earlier = clues;
	meter->unsure = !verdict;
	if (!verdict)
		return false;

	*true_ma = clues.field_ma - (verdict == WRAPPED ? WRAP_MA : 0);
	if (!at_end) {
		meter->has_known = true;
		meter->known = clues;
		meter->known_ma = *true_ma;
	}
	return true;
}
