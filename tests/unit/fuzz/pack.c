// SPDX-License-Identifier: GPL-2.0
/*
 * The driver's record parser, and what it concludes from a run of records. The input is a first
 * record, then steps of three bytes: what happens, and two arguments.
 */
#include <errno.h>
#include <time.h>

#include "fuzz.h"
#include "pack/request.h"

#define TIMEOUT_MS 75000

enum step {
	READ,
	POKE,
	SET_STATE,
	SET_SENSORS,
	WRITE,
	WAIT,
	POLL,
	SWAP,
	DOUBT,
	CHECK,
	FILL_BLOCK,
	STEPS
};

struct world {
	u8 memory[sizeof(struct unu_record)];
	struct unu_pack pack;
	ktime_t now;
	/* The last frame of this pack that the driver did not call a glitch. */
	bool has_good;
	struct unu_frame good;
	/* For this tag; 0 for none. */
	ktime_t last_on, last_acknowledged_on, glitch_began;
};

static unsigned int le16_at(const u8 *bytes)
{
	return bytes[0] | bytes[1] << 8;
}

static void check_date(const struct unu_frame *frame, const u8 *raw)
{
	struct tm date = { .tm_year = frame->year - 1900,
			   .tm_mon = frame->month - 1,
			   .tm_mday = frame->day };
	char text[16];

	if (!frame->year) {
		fuzz_assert(!frame->month && !frame->day);
		return;
	}
	snprintf(text, sizeof(text), "%04u%02u%02u", frame->year, frame->month, frame->day);
	fuzz_assert(!memcmp(text, raw, 8));

	/* timegm() moves a day that does not exist into the next month. */
	timegm(&date);
	fuzz_assert(date.tm_mon == frame->month - 1 && date.tm_mday == frame->day);
}

/* By offsets, as a check on the driver's struct. */
static void check_frame(const struct unu_frame *frame, const u8 *raw)
{
	int remaining = (int)le16_at(raw + 6), full = (int)le16_at(raw + 8);

	fuzz_assert(frame->voltage_mv == le16_at(raw) &&
		    frame->current_ma == (s16)le16_at(raw + 2));
	fuzz_assert(frame->remaining_mah == remaining && frame->full_mah == full);
	fuzz_assert(frame->fault_mask == le16_at(raw + 10));
	fuzz_assert(!memcmp(&frame->record, raw, sizeof(frame->record)));
	fuzz_assert(!memcmp(frame->temp, raw + 12, 2) && !memcmp(frame->temp + 2, raw + 46, 2));
	fuzz_assert(frame->health == raw[14] && frame->low_charge == !!raw[15]);
	fuzz_assert((frame->state == UNU_BATTERY_STATE_ACTIVE) ==
		    !memcmp(raw + 16, "\x18\x35\x58\xc6", 4));

	if (remaining >= full)
		fuzz_assert(frame->charge == (full ? 100 : 0));
	else
		fuzz_assert(2 * abs(frame->charge * full - 100 * remaining) <= full);

	fuzz_assert(fuzz_is_text(frame->serial, sizeof(frame->serial)));
	for (size_t i = 0; frame->serial[i]; i++)
		fuzz_assert(frame->serial[i] == '?' || frame->serial[i] == (char)raw[20 + i]);
	check_date(frame, raw + 36);
}

/* The field's reading, or that with one wrap undone. */
static bool could_be_current(s32 shown_ma, const struct unu_frame *frame)
{
	return shown_ma == frame->current_ma || shown_ma == frame->current_ma - 65536;
}

/* No value is published that was not read from this pack, in a frame that can be true. */
static void check_sample(struct world *world, const struct unu_sample *before,
			 const struct unu_frame *frame, bool glitch)
{
	const struct unu_sample *sample = unu_pack_sample(&world->pack);
	const struct unu_frame *shown = &sample->frame;
	bool possible = frame->voltage_mv >= 28000 && frame->voltage_mv <= 63000 &&
			frame->health <= 125 && frame->remaining_mah <= 60000 &&
			frame->full_mah <= 60000;

	fuzz_assert(!!(sample->flags & UNU_BATTERY_SAMPLE_F_GLITCH) == (glitch || !possible));
	if (glitch) {
		world->glitch_began = world->glitch_began ?: world->now;
		fuzz_assert(world->now < ktime_add_ms(world->glitch_began, 60000));
	} else {
		world->glitch_began = 0;
		world->has_good |= possible;
		if (possible)
			world->good = *frame;
		world->good.fault_mask = frame->fault_mask;
		fuzz_assert(!frame->has_void_block && shown->state == frame->state);
		fuzz_assert(!strcmp(shown->serial, frame->serial));
		fuzz_assert(!!(sample->flags & UNU_BATTERY_SAMPLE_F_DRAINED) ==
			    (frame->low_charge && !frame->charge));
	}

	fuzz_assert(sample->complete == world->has_good);
	if (sample->complete)
		fuzz_assert(shown->fault_mask == world->good.fault_mask &&
			    shown->remaining_mah == world->good.remaining_mah &&
			    !memcmp(shown->temp, world->good.temp, sizeof(shown->temp)));
	fuzz_assert(shown->voltage_mv ==
		    (possible && !glitch ? frame->voltage_mv : before->frame.voltage_mv));
	fuzz_assert(could_be_current(shown->current_ma, frame) ||
		    ((sample->flags & UNU_BATTERY_SAMPLE_DOUBTS) &&
		     shown->current_ma == before->frame.current_ma));
	fuzz_assert(!(sample->flags & UNU_BATTERY_SAMPLE_F_CONFIRMED) ||
		    !(sample->flags & UNU_BATTERY_SAMPLE_F_SETTLING));
}

static void check_life(struct world *world, const struct unu_pack *before,
		       const struct unu_frame *frame, bool glitch)
{
	const struct unu_pack *pack = &world->pack;

	/* A glitch never stops a pack that is kept on, nor starts one that is known to be off. */
	if (glitch) {
		fuzz_assert(unu_pack_may_be_live(pack) || world->now >= before->kept_until ||
			    before->on_shows_at < before->off_shows_at);
		fuzz_assert(unu_pack_may_be_live(before) || !unu_pack_may_be_live(pack) ||
			    !unu_state_is_off(before->sampler.sample.frame.state));
	} else if (frame->state == UNU_BATTERY_STATE_ACTIVE) {
		fuzz_assert(unu_pack_may_be_live(pack) && !pack->switched_off);
	} else if (frame->state == UNU_BATTERY_STATE_UNKNOWN ||
		   (world->last_on && (world->now < ktime_add_ms(world->last_on, 1500) ||
				       unu_pack_flagged(pack, UNU_BATTERY_SAMPLE_F_SETTLING)))) {
		fuzz_assert(pack->live_until == before->live_until);
	} else {
		fuzz_assert(!unu_pack_may_be_live(pack));
	}
}

static void take_frame(struct world *world, const struct unu_frame *frame)
{
	static const struct unu_sample no_sample;
	const struct unu_pack before = world->pack;
	const struct unu_sample *old = unu_pack_sample(&before);
	bool glitch = unu_sampler_is_glitch(&before.sampler, frame, world->now);
	bool other = old && !glitch && strcmp(old->frame.serial, frame->serial) != 0;
	struct unu_pack *pack = &world->pack;

	fuzz_assert(!other || unu_pack_wants_second_look(pack, frame));
	pack->read_began = world->now;
	unu_pack_read(pack, frame, world->now, 0);

	/* Another pack must not inherit a request, and the same one must not lose it. */
	fuzz_assert(pack->number);
	if (old)
		fuzz_assert((pack->number != before.number) == other);
	if (!old || other) {
		world->has_good = false;
		world->glitch_began = 0;
		old = &no_sample;
		/* The first frame of a pack has nothing before it that could vouch for it. */
		glitch = unu_sampler_is_glitch(&(struct unu_sampler){}, frame, world->now);
		fuzz_assert(!unu_pack_flagged(pack, UNU_BATTERY_SAMPLE_F_CONFIRMED));
	}
	if (!other || !glitch)
		check_life(world, &before, frame, glitch);
	check_sample(world, old, frame, glitch);
}

static void read_tag(struct world *world)
{
	static const u8 zeros[sizeof(world->memory)];
	struct unu_frame frame;
	int err = unu_record_parse((const void *)world->memory, &frame);

	fuzz_assert(!err || err == -ENODATA || err == -EMEDIUMTYPE || err == -EILSEQ);
	fuzz_assert((err == -ENODATA) == !memcmp(world->memory, zeros, sizeof(zeros)));
	if (err == -ENODATA)
		unu_pack_read_blank(&world->pack);
	if (!err)
		check_frame(&frame, world->memory);
	if (!err || unu_pack_takes_for_glitch(&world->pack, &frame, world->now))
		take_frame(world, &frame);
}

static void write_command(struct world *world, enum unu_command command, bool fails)
{
	struct unu_pack *pack = &world->pack;
	bool was_live = unu_pack_may_be_live(pack);

	unu_pack_begin_write(pack, command, world->now);
	fuzz_assert(unu_pack_may_be_live(pack) == (was_live || command == UNU_COMMAND_ON));
	unu_pack_wrote(pack, command, fails ? -EIO : 0, world->now);
	if (command != UNU_COMMAND_ON)
		return;

	fuzz_assert(pack->live_until == ktime_add_ms(world->now, TIMEOUT_MS));
	fuzz_assert(!unu_pack_may_get_inserted(pack));
	world->last_on = world->now;
	if (!fails)
		world->last_acknowledged_on = world->now;
}

/* A renewal never starts a pack. */
static void check_before_on(struct world *world, bool fails)
{
	struct unu_pack *pack = &world->pack;
	const struct unu_request keep = {
		.standing = true,
		.power = true,
		.pack = pack->number,
		.intent = UNU_BATTERY_INTENT_KEEP,
	};
	const struct unu_record *record = (const void *)world->memory;
	enum unu_battery_state state =
		fails ? UNU_BATTERY_STATE_UNKNOWN : unu_state_parse(record->state);
	bool recent = world->last_acknowledged_on &&
		      world->now < ktime_add_ms(world->last_acknowledged_on, 43000);

	pack->read_began = world->now;
	unu_pack_checked(pack, state, world->now);
	if (unu_request_never_restarts(&keep, pack, true, world->now))
		fuzz_assert(state != UNU_BATTERY_STATE_ACTIVE || !unu_pack_may_be_live(pack));
	else
		fuzz_assert(unu_pack_may_be_live(pack) &&
			    (state == UNU_BATTERY_STATE_ACTIVE || recent));
}

static void arrive(struct world *world)
{
	u32 number = world->pack.number;

	unu_pack_arrived(&world->pack, &(struct unu_tag_id){ .type = UNU_TAG_TYPE2, .uid_len = 7 });
	fuzz_assert(world->pack.number && world->pack.number != number);
	fuzz_assert(!unu_pack_sample(&world->pack));
	world->last_on = world->last_acknowledged_on = 0;
}

static void poll_in_vain(struct world *world, bool can_leave, unsigned int activation_ms)
{
	struct unu_pack *pack = &world->pack;
	ktime_t end =
		ktime_add_ms(world->now, unu_pack_begin_poll(pack, activation_ms, world->now));
	ktime_t since = can_leave || !pack->silent_for ? pack->search_began : pack->silent_since;
	unsigned int open_ms = unu_pack_may_be_live(pack) ? 3000 : 300;
	unsigned int open_polls = unu_pack_may_be_live(pack) ? 4 : 3;
	unsigned int polls = pack->silent_polls + 1;

	fuzz_assert(end > world->now);
	world->now = end;
	unu_pack_silent(pack, can_leave, world->now);
	if (pack->presence == UNU_PRESENCE_PACK)
		return;

	fuzz_assert(polls >= (can_leave ? open_polls : 3) &&
		    world->now >= ktime_add_ms(since, can_leave ? open_ms : TIMEOUT_MS));
	fuzz_assert(!unu_pack_may_be_live(pack) && !unu_pack_sample(pack));
	arrive(world);
}

static void take_step(struct world *world, enum step step, u8 a, u8 b)
{
	static const u8 states[][4] = { { 0x74, 0x34, 0x98, 0xa4 },
					{ 0x28, 0x48, 0x16, 0xb9 },
					{ 0x18, 0x35, 0x58, 0xc6 },
					{ 0 } };

	switch (step) {
	case READ:
		unu_pack_answered(&world->pack);
		read_tag(world);
		break;
	case POKE:
		world->memory[a % sizeof(world->memory)] = b;
		break;
	case SET_STATE:
		memcpy(world->memory + 16, states[a % 4], 4);
		break;
	case SET_SENSORS:
		memset(world->memory + 12, a, 2);
		break;
	case FILL_BLOCK:
		memset(world->memory + (size_t)(a % 3) * 16, b, 16);
		break;
	case WRITE:
		write_command(world, a % (UNU_COMMAND_CLOSED + 1), b & 1);
		break;
	case WAIT:
		world->now = ktime_add_ms(world->now, (u64)(a << 8 | b) * 10);
		fuzz_assert(unu_pack_expire(&world->pack, world->now) > world->now);
		break;
	case POLL:
		for (unsigned int i = 0; i <= b; i++)
			poll_in_vain(world, a & 1, b);
		break;
	case SWAP:
		arrive(world);
		break;
	case CHECK:
		check_before_on(world, a & 1);
		break;
	default:
		unu_sampler_doubt(&world->pack.sampler);
		fuzz_assert(!unu_pack_flagged(&world->pack, UNU_BATTERY_SAMPLE_F_CONFIRMED));
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct fuzz_input input = { data, size };
	/* The pack number is about to wrap, and a time of 0 would stand for none. */
	struct world world = { .pack = { .timeout_ms = TIMEOUT_MS, .number = UINT32_MAX - 2 },
			       .now = 1 };

	fuzz_take(&input, world.memory, sizeof(world.memory));
	arrive(&world);
	read_tag(&world);

	while (input.left) {
		u8 step[3];

		fuzz_take(&input, step, sizeof(step));
		take_step(&world, step[0] % STEPS, step[1], step[2]);
	}
	return 0;
}
