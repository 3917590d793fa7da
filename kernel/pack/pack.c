// SPDX-License-Identifier: GPL-2.0

#include <linux/minmax.h>
#include <linux/string.h>

#include "../reader/waits.h"
#include "pack.h"

/* A silent search. Its first polls are all of it for a pack that is off and can leave. */
#define FIRST_POLLS	 3
#define SHORTEST_POLL_MS 25U
#define SLOW_POLL_MS	 500U
#define SEARCH_OFF_MS	 300
#define SEARCH_LIVE_MS	 3000
/*
 * Readers have gone deaf on scooters. The Go service power-cycles one after each silence of
 * this length. A beat can be 40 s after the last, so here the first polls bring one too.
 */
#define DEAF_AFTER_MS 10000
#define MISSING_MS    10000

/* Packs have run on through this long a gap between two ONs. */
#define SAFE_GAP_MS 43000

/*
 * Only a removal shows that a live pack is gone, and only a pack in sight can be seen to leave.
 * But a slot with no sign of life is believed when it looks empty, or it would delay every boot.
 */
static void reset(struct unu_pack *pack, enum unu_presence presence)
{
	bool removed = pack->presence == UNU_PRESENCE_PACK ?
			       presence != UNU_PRESENCE_UNKNOWN :
			       presence == UNU_PRESENCE_EMPTY && !pack->gave_sign_of_life;
	bool live = unu_pack_may_be_live(pack) && !removed;

	*pack = (struct unu_pack){
		.timeout_ms = pack->timeout_ms,
		.presence = presence,
		.number = pack->number,
		.live_until = live ? pack->live_until : 0,
		.gave_sign_of_life = live && pack->gave_sign_of_life,
		.on_shows_at = live ? pack->on_shows_at : 0,
	};
}

static void renumber(struct unu_pack *pack)
{
	if (!++pack->number)
		pack->number = 1;
}

void unu_pack_arrived(struct unu_pack *pack, const struct unu_tag_id *id)
{
	reset(pack, UNU_PRESENCE_PACK);
	renumber(pack);
	pack->id = *id;
}

void unu_pack_forget(struct unu_pack *pack)
{
	reset(pack, UNU_PRESENCE_UNKNOWN);
}

/* The tag answered as no pack would. Drops it, unless it is known to be one or has had an ON. */
bool unu_pack_disown(struct unu_pack *pack)
{
	if (unu_pack_sample(pack) || (unu_pack_may_be_live(pack) && pack->on_shows_at))
		return false;

	reset(pack, UNU_PRESENCE_EMPTY);
	return true;
}

/*
 * Returns how long the poll that is about to start listens for the tag. A poll that
 * has missed a resting tag never finds it, so a quick one allows only half again the
 * time that activation has lately taken. But a poll that ends too soon loses the tag,
 * so the second of each search, and those after the third, allow all that a tag may need.
 */
unsigned int unu_pack_begin_poll(struct unu_pack *pack, unsigned int activation_ms, ktime_t now)
{
	unsigned int quick_ms = clamp(activation_ms * 3 / 2, SHORTEST_POLL_MS, SLOW_POLL_MS);
	unsigned int patient_ms = max(quick_ms, UNU_ACTIVATION_MS);
	ktime_t poll_before = pack->poll_began;
	ktime_t last_chance;

	pack->poll_began = now;
	/* The first polls end in a restart. If the reader was deaf, only those after it count. */
	if (!pack->silent_polls || pack->silent_polls == FIRST_POLLS)
		pack->search_began = now;
	if (pack->silent_polls < FIRST_POLLS)
		return pack->silent_polls == 1 ? patient_ms : quick_ms;

	/* One more poll starts as the search for a live pack ends. */
	last_chance = ktime_add_ms(pack->search_began, SEARCH_LIVE_MS);
	if (now < last_chance)
		return clamp_t(u32, ktime_ms_delta(last_chance, now), quick_ms, patient_ms);
	return poll_before < last_chance ? quick_ms : SLOW_POLL_MS;
}

/* Silence is not removal: a pack is gone only if it could leave, or has timed out. */
static bool silence_means_removal(const struct unu_pack *pack, bool can_leave, ktime_t now)
{
	bool known = pack->presence == UNU_PRESENCE_PACK;

	if (pack->silent_polls < FIRST_POLLS)
		return false;
	if (known && !can_leave)
		return pack->silent_for >= ms_to_ktime(pack->timeout_ms);
	if (known && unu_pack_may_be_live(pack))
		return pack->silent_polls > FIRST_POLLS &&
		       pack->poll_began >= ktime_add_ms(pack->search_began, SEARCH_LIVE_MS);
	return now >= ktime_add_ms(pack->search_began, SEARCH_OFF_MS);
}

static u32 deaf_periods(const struct unu_pack *pack)
{
	return (u32)ktime_to_ms(pack->silent_for) / DEAF_AFTER_MS;
}

/* A whole poll went by without this pack's tag. Returns whether the reader may have gone deaf. */
bool unu_pack_silent(struct unu_pack *pack, bool seatbox_open, ktime_t now)
{
	bool can_leave = seatbox_open || pack->may_have_left;
	u32 periods = deaf_periods(pack);

	if (!pack->silent_for)
		pack->silent_since = pack->search_began;
	pack->silent_for = ktime_sub(now, pack->silent_since);
	pack->silent_polls++;

	if (silence_means_removal(pack, can_leave, now)) {
		reset(pack, UNU_PRESENCE_EMPTY);
		return false;
	}
	return pack->silent_polls == FIRST_POLLS || deaf_periods(pack) != periods;
}

void unu_pack_answered(struct unu_pack *pack)
{
	pack->may_have_left = false;
	pack->silent_for = 0;
	pack->silent_polls = 0;
}

/* The polls so far count for nothing: the seatbox has opened, or the reader was not listening. */
void unu_pack_search_anew(struct unu_pack *pack, ktime_t now)
{
	pack->search_began = now;
	pack->silent_polls = 0;
}

static bool is_other_pack(const struct unu_pack *pack, const struct unu_frame *frame)
{
	const struct unu_sample *sample = unu_pack_sample(pack);

	return sample && strcmp(sample->frame.serial, frame->serial);
}

/*
 * The three blocks are read one after the other, so the frame in which a change
 * first shows can be half old: a new state beside an old voltage, or half a
 * serial. Where that would confirm a tag or name a new pack, only the next counts.
 */
bool unu_pack_wants_second_look(const struct unu_pack *pack, const struct unu_frame *frame)
{
	return is_other_pack(pack, frame) || unu_sampler_would_confirm(&pack->sampler, frame);
}

static void mark_live(struct unu_pack *pack, ktime_t now)
{
	pack->live_until = ktime_add_ms(now, pack->timeout_ms);
	pack->gave_sign_of_life = true;
}

static void mark_dead(struct unu_pack *pack)
{
	pack->live_until = 0;
	pack->kept_until = 0;
	pack->seen_active = false;
}

/* A read that is too early, or may show an old frame, says nothing of what an ON did. */
static bool known_off(const struct unu_pack *pack, enum unu_battery_state state, ktime_t now)
{
	if (!unu_state_is_off(state))
		return false;
	return !pack->on_shows_at || (pack->read_began >= pack->on_shows_at &&
				      !unu_sampler_may_be_old(&pack->sampler, now));
}

static void track_state(struct unu_pack *pack, enum unu_battery_state state, ktime_t now)
{
	if (known_off(pack, state, now)) {
		pack->switched_off |= pack->seen_active && now < pack->kept_until &&
				      !unu_pack_flagged(pack, UNU_BATTERY_SAMPLE_F_DRAINED);
		mark_dead(pack);
	} else if (state == UNU_BATTERY_STATE_ACTIVE) {
		mark_live(pack, now);
		pack->seen_active = !unu_sampler_may_be_old(&pack->sampler, now);
		pack->switched_off = false;
		pack->off_taken = false;
		/* It takes a whole frame to say that the pack is off. */
		if (unu_state_is_off(pack->checked))
			pack->checked = state;
	}
}

/* A glitch cannot show that a pack has started or stopped by itself, only that it has obeyed. */
static bool is_expected(const struct unu_pack *pack, enum unu_battery_state state)
{
	if (pack->sampler.sample.frame.state == UNU_BATTERY_STATE_UNKNOWN && !pack->on_shows_at)
		return true;
	if (!unu_pack_may_be_live(pack))
		return unu_state_is_off(state);
	/* A pack with a fault may well refuse its ON. */
	if (!pack->off_taken)
		return state == UNU_BATTERY_STATE_ACTIVE && !pack->sampler.sample.frame.fault_mask;
	return unu_state_is_off(state) && pack->read_began >= pack->off_shows_at;
}

/* A void block is a glitch only of a pack that has been read before. */
bool unu_pack_takes_for_glitch(const struct unu_pack *pack, const struct unu_frame *frame,
			       ktime_t now)
{
	return frame->has_void_block && unu_pack_sample(pack) &&
	       unu_sampler_may_glitch(&pack->sampler, now);
}

void unu_pack_read(struct unu_pack *pack, const struct unu_frame *frame, ktime_t now, u64 unix_ms)
{
	bool glitch = unu_sampler_is_glitch(&pack->sampler, frame, now);

	if (!glitch && is_other_pack(pack, frame)) {
		memset(&pack->sampler, 0, sizeof(pack->sampler));
		pack->kept_until = 0;
		pack->seen_active = false;
		pack->switched_off = false;
	}
	/* A request made for the bare tag, or for another serial, is not for this pack. */
	if (!unu_pack_sample(pack))
		renumber(pack);

	pack->blank = false;
	pack->failed_reads = 0;
	unu_sampler_add(&pack->sampler, frame, now, unix_ms);
	if (glitch && !is_expected(pack, frame->state)) {
		pack->checked = UNU_BATTERY_STATE_UNKNOWN;
		return;
	}
	pack->sampler.sample.frame.state = frame->state;
	track_state(pack, frame->state, now);
}

/* By the last read, which must have gone well. If that leaves doubt, the answer is no. */
bool unu_pack_is_at_rest(const struct unu_pack *pack)
{
	return unu_pack_sample(pack) && !pack->failed_reads && !pack->blank &&
	       !unu_pack_flagged(pack, UNU_BATTERY_SAMPLE_DOUBTS) &&
	       !unu_is_load(pack->sampler.sample.frame.current_ma);
}

/* After a frame. Where the field shows a load, a wrap can only make it greater. */
bool unu_pack_shows_load(const struct unu_pack *pack)
{
	const struct unu_sampler *sampler = &pack->sampler;
	bool unsure = unu_pack_flagged(pack, UNU_BATTERY_SAMPLE_F_UNSURE);

	return !unu_pack_flagged(pack, UNU_BATTERY_SAMPLE_F_GLITCH | UNU_BATTERY_SAMPLE_F_FROZEN) &&
	       unu_is_load(unsure ? sampler->shown.current_ma : sampler->sample.frame.current_ma);
}

void unu_pack_read_blank(struct unu_pack *pack)
{
	pack->blank = true;
	pack->failed_reads = 0;
}

/* The state alone was read. It takes a whole frame to say that the pack is off, and why. */
void unu_pack_checked(struct unu_pack *pack, enum unu_battery_state state, ktime_t now)
{
	bool proven = state == UNU_BATTERY_STATE_ACTIVE || known_off(pack, state, now);

	pack->checked = proven ? state : UNU_BATTERY_STATE_UNKNOWN;
}

/* Called before the write, since one that seems to fail may have reached the pack. */
void unu_pack_begin_write(struct unu_pack *pack, enum unu_command command, ktime_t now)
{
	if (command == UNU_COMMAND_ON) {
		mark_live(pack, now);
		pack->on_shows_at = ktime_add_ms(now, UNU_STATE_DELAY_MS);
		pack->off_taken = false;
	} else if (command == UNU_COMMAND_OFF) {
		pack->kept_until = 0;
		pack->off_shows_at = ktime_add_ms(now, UNU_STATE_DELAY_MS);
	}
}

void unu_pack_wrote(struct unu_pack *pack, enum unu_command command, int err, ktime_t now)
{
	/* The pack's times run from when it took the command, which is now at the latest. */
	unu_pack_begin_write(pack, command, now);
	pack->failed_writes = err ? pack->failed_writes + 1 : 0;
	if (command == UNU_COMMAND_ON && !err)
		pack->kept_until = ktime_add_ms(now, SAFE_GAP_MS);
	if (command == UNU_COMMAND_OFF && !err)
		pack->off_taken = true;
}

/* Returns when to call again. */
ktime_t unu_pack_expire(struct unu_pack *pack, ktime_t now)
{
	if (now >= pack->live_until)
		mark_dead(pack);
	return pack->live_until ?: KTIME_MAX;
}

u32 unu_pack_conditions(const struct unu_pack *pack)
{
	bool failing = max(pack->failed_reads, pack->failed_writes) >= UNU_FAILURE_LIMIT;

	return (pack->blank ? UNU_BATTERY_COND_BLANK : 0) |
	       (failing ? UNU_BATTERY_COND_TAG_FAILING : 0) |
	       (pack->switched_off ? UNU_BATTERY_COND_SWITCHED_OFF : 0) |
	       (pack->silent_for >= ms_to_ktime(SEARCH_OFF_MS) ? UNU_BATTERY_COND_SILENT : 0) |
	       (pack->silent_for >= ms_to_ktime(MISSING_MS) ? UNU_BATTERY_COND_MISSING : 0);
}
