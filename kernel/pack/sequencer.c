// SPDX-License-Identifier: GPL-2.0

#include <linux/minmax.h>
#include <linux/string.h>

#include "sequencer.h"

#define RETRY_MS	  500
#define WATCH_CLOSED_MS	  30000U
#define WATCH_OPEN_MS	  1000
#define ASLEEP_EXTRA_MS	  1000
#define INSIST_MS	  40000
#define WAKE_MS		  5000
#define WAKE_PAUSE_MIN_MS 100
#define WAKE_PAUSE_MAX_MS 800
#define BLANK_TRIES	  10
#define BLANK_BEAT_MS	  2000U
#define LOOK_TAKES_MS	  100
/* A check holds for this long. One that fails is tried again only within its first 300 ms. */
#define CHECK_MS       500
#define CHECK_RETRY_MS 300

static ktime_t gap_ends(const struct unu_sequencer *seq)
{
	return ktime_add_ms(seq->last_write, UNU_COMMAND_GAP_MS);
}

static void go(struct unu_sequencer *seq, enum unu_step step, ktime_t due)
{
	seq->step = step;
	seq->step_due = due;
	if (step == UNU_STEP_BEAT_CLOSED)
		seq->beat_started = max(due, gap_ends(seq));
	if (step == UNU_STEP_WATCH)
		seq->pending = false;
}

static void start(struct unu_sequencer *seq, const struct unu_pack *pack, ktime_t now)
{
	go(seq, unu_first_step(seq->goal, pack, seq->pack_number != pack->number), now);
	seq->pack_number = pack->number;
	seq->pending = seq->step != UNU_STEP_WATCH && seq->step != UNU_STEP_NEW_OPENED;
}

static bool needs_restart(const struct unu_sequencer *seq, const struct unu_pack *pack,
			  const struct unu_request *request)
{
	if (seq->goal != unu_request_goal(request, pack) || seq->pack_number != pack->number)
		return true;
	/* A new interval only moves the next beat, unless the pack is being left alone. */
	return seq->step == UNU_STEP_WATCH && !unu_request_equal(&seq->request, request);
}

/* The sequence that is left has just sent the first command of the one that begins. */
static bool has_sent(enum unu_step left, enum unu_step first)
{
	return (left == UNU_STEP_BEAT_POWER && first == UNU_STEP_BEAT_CLOSED) ||
	       (left == UNU_STEP_NEW_INSERTED && first == UNU_STEP_GREET_OPENED);
}

static void follow_request(struct unu_sequencer *seq, const struct unu_pack *pack,
			   const struct unu_request *request, ktime_t now)
{
	const struct unu_sequencer before = *seq;

	seq->request = *request;
	if (!needs_restart(&before, pack, request))
		return;

	seq->goal = unu_request_goal(request, pack);
	seq->wrong_since = 0;
	seq->checked_at = 0;
	seq->blank_reads = pack->blank;
	start(seq, pack, now);

	if (before.pack_number == pack->number && has_sent(before.step, seq->step)) {
		seq->step = unu_steps[seq->step].next;
		seq->beat_started = before.beat_started;
	}
}

static ktime_t next_beat(const struct unu_sequencer *seq)
{
	u32 interval_ms = seq->request.interval_ms;

	if (seq->blank_reads && seq->blank_reads <= BLANK_TRIES)
		interval_ms = min(interval_ms, BLANK_BEAT_MS);
	return ktime_add_ms(seq->beat_started, interval_ms);
}

/* The changes of step that time makes. Reads that lead nowhere must not hold up the next beat. */
static void keep_beating(struct unu_sequencer *seq, const struct unu_pack *pack, ktime_t now)
{
	const struct unu_step_row *step = &unu_steps[seq->step];

	if (now < next_beat(seq))
		return;
	if (seq->step == UNU_STEP_BEAT_REST)
		go(seq, seq->wrong_since ? step->if_wrong : step->next, now);
	else if ((seq->step == UNU_STEP_BEAT_RECHECK && pack->failed_reads) ||
		 (seq->step == UNU_STEP_BEAT_READ &&
		  seq->last_read >= max(pack->on_shows_at, gap_ends(seq))))
		go(seq, UNU_STEP_BEAT_CLOSED, now);
}

/* Rules C and D, where they bear on the next command. */
static void guard_command(struct unu_sequencer *seq, const struct unu_pack *pack, ktime_t now)
{
	/* One that failed is not repeated: it may be what brings the reader down. */
	bool checked = seq->checked_at && (pack->checked == UNU_BATTERY_STATE_UNKNOWN ||
					   now < ktime_add_ms(seq->checked_at, CHECK_MS));
	/* The state says nothing until the last ON or OFF has had time to show. */
	ktime_t state_shows = max(pack->on_shows_at, pack->off_shows_at);

	if (unu_steps[seq->step].action == UNU_DO_INSERTED && !unu_pack_may_get_inserted(pack))
		go(seq, unu_first_step(seq->goal, pack, false), now);
	else if (seq->step == UNU_STEP_BEAT_POWER && unu_request_keeps(&seq->request) && !checked)
		go(seq, UNU_STEP_BEAT_CHECK, max3(now, gap_ends(seq), state_shows));
	else if (seq->step == UNU_STEP_BEAT_CHECK && !unu_request_keeps(&seq->request))
		go(seq, UNU_STEP_BEAT_POWER, now);
}

static u32 watch_ms(const struct unu_sequencer *seq)
{
	/* Under an open seatbox a removal must be noticed as quickly as in the open loop. */
	if (seq->request.seatbox_open)
		return WATCH_OPEN_MS;
	if (seq->goal == UNU_GOAL_LEAVE_OFF)
		return max(seq->request.interval_ms, WATCH_CLOSED_MS);
	return WATCH_CLOSED_MS;
}

static ktime_t step_due(const struct unu_sequencer *seq, const struct unu_pack *pack)
{
	/* A beat that was given up halfway has begun the wait for a frame. */
	bool read_is_owed = pack->sampler.overdue_since > seq->last_read;
	ktime_t due = seq->step_due;

	if (seq->step == UNU_STEP_WAKE_READ)
		return due;

	if (seq->step == UNU_STEP_BEAT_REST)
		due = next_beat(seq);
	else if (seq->step == UNU_STEP_WATCH && !read_is_owed)
		due = ktime_add_ms(seq->last_read, pack->failed_reads ? RETRY_MS : watch_ms(seq));
	return max(due, gap_ends(seq));
}

/* A look is a read that belongs to no sequence, for a sample that will not do. */
static ktime_t look_due(const struct unu_sequencer *seq, const struct unu_pack *pack)
{
	if (unu_steps[seq->step].shown_as == UNU_BATTERY_STEP_WAKING)
		return KTIME_MAX;
	if (pack->failed_reads)
		return ktime_add_ms(seq->last_read, RETRY_MS);
	return pack->blank ? KTIME_MAX : unu_sampler_next_look(&pack->sampler);
}

static enum unu_command step_command(const struct unu_sequencer *seq)
{
	switch (unu_steps[seq->step].action) {
	case UNU_DO_CLOSED:
		return UNU_COMMAND_CLOSED;
	case UNU_DO_OPENED:
		return UNU_COMMAND_OPENED;
	case UNU_DO_INSERTED:
		return UNU_COMMAND_INSERTED;
	case UNU_DO_ON_OR_OFF:
		return unu_goal_is_on(seq->goal) ? UNU_COMMAND_ON : UNU_COMMAND_OFF;
	default:
		return UNU_COMMAND_OFF;
	}
}

static struct unu_plan when_due(enum unu_plan_kind kind, ktime_t due, ktime_t now)
{
	return (struct unu_plan){ .kind = due > now ? UNU_PLAN_WAIT : kind, .until = due };
}

static struct unu_plan plan_off(ktime_t due, ktime_t now)
{
	struct unu_plan plan = when_due(UNU_PLAN_WRITE, due, now);

	plan.command = UNU_COMMAND_OFF;
	plan.cuts_power = true;
	return plan;
}

struct unu_plan unu_sequencer_plan(struct unu_sequencer *seq, const struct unu_pack *pack,
				   const struct unu_request *request, ktime_t now)
{
	ktime_t step_at, look_at;
	enum unu_action action;

	follow_request(seq, pack, request, now);
	keep_beating(seq, pack, now);
	guard_command(seq, pack, now);

	action = unu_steps[seq->step].action;
	step_at = step_due(seq, pack);
	look_at = max3(seq->read_wanted ? 0 : look_due(seq, pack), gap_ends(seq), now);

	if ((seq->read_wanted && action != UNU_DO_OFF) ||
	    look_at < ktime_sub_ms(step_at, LOOK_TAKES_MS))
		return when_due(UNU_PLAN_READ, look_at, now);
	if (action == UNU_DO_OFF)
		return plan_off(step_at, now);
	if (action == UNU_DO_READ || action == UNU_DO_CHECK || step_at > now)
		return when_due(action == UNU_DO_CHECK ? UNU_PLAN_CHECK : UNU_PLAN_READ, step_at,
				now);
	return (struct unu_plan){ .kind = UNU_PLAN_WRITE, .command = step_command(seq) };
}

/*
 * A write that failed is still due once the gap has passed. But nothing may stand in the
 * way of a running pack's ON, and in a start a CLOSED must get through first: each try
 * at ON makes the pack count as live, which holds the other back.
 */
static void after_failed_write(struct unu_sequencer *seq, ktime_t now)
{
	bool keeps = unu_request_keeps(&seq->request);

	if (seq->step == UNU_STEP_BEAT_CLOSED && keeps)
		go(seq, UNU_STEP_BEAT_POWER, now);
	else if (seq->step == UNU_STEP_BEAT_POWER && !keeps && unu_goal_is_on(seq->goal))
		go(seq, UNU_STEP_BEAT_CLOSED, now);
}

void unu_sequencer_wrote(struct unu_sequencer *seq, const struct unu_pack *pack, ktime_t now)
{
	const struct unu_sample *sample = unu_pack_sample(pack);
	const struct unu_step_row *step = &unu_steps[seq->step];
	unsigned int pause_ms = step->pause_ms;

	seq->last_write = now;
	seq->checked_at = 0;
	if (pack->failed_writes) {
		after_failed_write(seq, now);
		return;
	}

	if (seq->step == UNU_STEP_CUT_OPENED && sample &&
	    sample->frame.state == UNU_BATTERY_STATE_ASLEEP)
		pause_ms += ASLEEP_EXTRA_MS;
	if (seq->step == UNU_STEP_WAKE_INSERTED) {
		seq->wake_started = now;
		seq->wake_pause_ms = WAKE_PAUSE_MIN_MS;
		pause_ms = WAKE_PAUSE_MIN_MS;
	}
	go(seq, step->next, ktime_add_ms(now, pause_ms));
}

void unu_sequencer_checked(struct unu_sequencer *seq, const struct unu_pack *pack, bool failed,
			   ktime_t now)
{
	const struct unu_step_row *step = &unu_steps[seq->step];

	if (failed && now < ktime_add_ms(seq->step_due, CHECK_RETRY_MS))
		return;

	seq->checked_at = now;
	go(seq, failed || pack->checked == UNU_BATTERY_STATE_ACTIVE ? step->next : step->if_wrong,
	   now);
}

static void advance(struct unu_sequencer *seq, ktime_t now)
{
	go(seq, seq->goal == UNU_GOAL_LEAVE_OFF ? UNU_STEP_WATCH : unu_steps[seq->step].next, now);
}

static void after_failed_read(struct unu_sequencer *seq, const struct unu_pack *pack, ktime_t now)
{
	if (seq->step == UNU_STEP_WAKE_READ) {
		seq->wake_pause_ms = min_t(u32, seq->wake_pause_ms * 2, WAKE_PAUSE_MAX_MS);
		if (now >= ktime_add_ms(seq->wake_started, WAKE_MS))
			go(seq, UNU_STEP_WAKE_INSERTED, now);
		else
			go(seq, seq->step, ktime_add_ms(now, seq->wake_pause_ms));
	} else if (seq->step == UNU_STEP_CUT_READ && unu_pack_may_be_live(pack)) {
		go(seq, UNU_STEP_CUT_OFF, now);
	} else if (seq->step == UNU_STEP_WATCH || seq->goal == UNU_GOAL_LEAVE_OFF) {
		go(seq, UNU_STEP_WATCH, now);
	} else if (!unu_pack_may_get_inserted(pack) || pack->failed_reads < UNU_FAILURE_LIMIT) {
		go(seq, seq->step, ktime_add_ms(now, RETRY_MS));
	} else {
		go(seq, UNU_STEP_WAKE_INSERTED, now);
	}
}

static void after_blank_read(struct unu_sequencer *seq, const struct unu_pack *pack, ktime_t now)
{
	if (seq->blank_reads > BLANK_TRIES && !unu_request_keeps(&seq->request))
		go(seq, UNU_STEP_WATCH, now);
	else if (seq->step == UNU_STEP_WAKE_READ)
		start(seq, pack, now);
	else if (seq->step == UNU_STEP_CUT_READ && unu_pack_may_be_live(pack))
		go(seq, UNU_STEP_CUT_OFF, now);
	else
		advance(seq, now);
}

enum verdict {
	RIGHT,
	WRONG,
	TOO_EARLY, /* it reads as off, and is not known off */
};

static enum verdict judge_state(const struct unu_sequencer *seq, const struct unu_pack *pack)
{
	enum unu_battery_state state = unu_pack_sample(pack)->frame.state;
	bool on = unu_goal_is_on(seq->goal);

	if (state == UNU_BATTERY_STATE_ACTIVE)
		return on ? RIGHT : WRONG;
	if (state == UNU_BATTERY_STATE_UNKNOWN && !on)
		return seq->goal == UNU_GOAL_OFF || unu_pack_may_be_live(pack) ? WRONG : RIGHT;
	if (unu_pack_may_be_live(pack))
		return TOO_EARLY;
	return on ? WRONG : RIGHT;
}

static void read_again(struct unu_sequencer *seq, const struct unu_pack *pack, ktime_t now)
{
	if (now < pack->on_shows_at)
		go(seq, UNU_STEP_BEAT_READ,
		   min(ktime_add_ms(now, UNU_COMMAND_GAP_MS), pack->on_shows_at));
	else if (unu_pack_sample(pack)->frame.state == UNU_BATTERY_STATE_UNKNOWN)
		go(seq, UNU_STEP_BEAT_REST, now);
	else
		go(seq, UNU_STEP_BEAT_READ, ktime_add_ms(now, RETRY_MS));
}

static void after_frame(struct unu_sequencer *seq, const struct unu_pack *pack, ktime_t now)
{
	enum verdict verdict = judge_state(seq, pack);
	const struct unu_step_row *step = &unu_steps[seq->step];

	if (verdict == RIGHT) {
		seq->wrong_since = 0;
		seq->pending = false;
		advance(seq, now);
		return;
	}

	/* A frame that may be old is acted on, but is not held against the pack. */
	if (verdict == WRONG && !seq->wrong_since &&
	    !unu_pack_flagged(pack, UNU_BATTERY_SAMPLE_F_SETTLING))
		seq->wrong_since = now;

	if (verdict == TOO_EARLY && step->shown_as == UNU_BATTERY_STEP_HEARTBEAT)
		read_again(seq, pack, now);
	else if (seq->step == UNU_STEP_BEAT_READ && seq->wrong_since &&
		 now >= ktime_add_ms(seq->wrong_since, INSIST_MS))
		go(seq, UNU_STEP_BEAT_REST, now);
	else
		go(seq, step->if_wrong, now);
}

/* Between the reads of a sequence, a frame only matters if it shows that the goal has slipped. */
static void after_look(struct unu_sequencer *seq, const struct unu_pack *pack, ktime_t now)
{
	enum verdict verdict = judge_state(seq, pack);
	bool resting = seq->step == UNU_STEP_BEAT_REST;

	if (seq->wrong_since || verdict == RIGHT)
		return;
	if (resting && verdict == TOO_EARLY)
		read_again(seq, pack, now);
	else if (resting || unu_steps[seq->step].shown_as == UNU_BATTERY_STEP_OPEN_LOOP)
		start(seq, pack, now);
}

/* The outcome is in the pack: a failure, a blank or a new sample. */
void unu_sequencer_read(struct unu_sequencer *seq, const struct unu_pack *pack, ktime_t now)
{
	bool look = unu_steps[seq->step].action != UNU_DO_READ || pack->read_began < seq->step_due;
	bool was_blank = seq->blank_reads;

	seq->last_read = now;
	if (pack->read_began >= seq->read_wanted)
		seq->read_wanted = 0;
	if (!pack->failed_reads)
		seq->blank_reads = pack->blank ? seq->blank_reads + 1 : 0;

	/* The next plan starts afresh. */
	if (needs_restart(seq, pack, &seq->request))
		return;

	if (seq->step == UNU_STEP_BEAT_VERIFY) {
		advance(seq, now);
	} else if (pack->failed_reads) {
		if (!look)
			after_failed_read(seq, pack, now);
	} else if (pack->blank) {
		if (!look)
			after_blank_read(seq, pack, now);
	} else if (seq->step == UNU_STEP_WAKE_READ) {
		start(seq, pack, now);
	} else if (seq->step == UNU_STEP_WATCH) {
		if (was_blank || (seq->goal == UNU_GOAL_LEAVE_OFF && unu_pack_may_be_live(pack)))
			start(seq, pack, now);
	} else if (look) {
		after_look(seq, pack, now);
	} else {
		after_frame(seq, pack, now);
	}
}

/* An earlier instance of the driver may have written a command just now. */
void unu_sequencer_init(struct unu_sequencer *seq, ktime_t now)
{
	memset(seq, 0, sizeof(*seq));
	seq->last_write = now;
}

/* A beat ends in a read, so one that is under way will do. */
void unu_sequencer_refresh(struct unu_sequencer *seq, ktime_t now)
{
	if (seq->step == UNU_STEP_BEAT_REST)
		go(seq, UNU_STEP_BEAT_CLOSED, now);
	else if (unu_steps[seq->step].shown_as != UNU_BATTERY_STEP_HEARTBEAT)
		seq->read_wanted = now;
}

bool unu_sequencer_pending(const struct unu_sequencer *seq, const struct unu_pack *pack,
			   const struct unu_request *request)
{
	if (unu_request_goal(request, pack) == UNU_GOAL_WATCH)
		return false;
	return seq->pending || needs_restart(seq, pack, request);
}

enum unu_battery_step unu_sequencer_public_step(const struct unu_sequencer *seq)
{
	return unu_steps[seq->step].shown_as;
}
