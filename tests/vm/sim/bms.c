// SPDX-License-Identifier: GPL-2.0
/*
 * The pack's battery management system. Its delays are settled when somebody looks.
 *
 * Inferred: a change of state that is asked for within 400 ms of the last displaces it, as does a
 * 65th. Writing another state to "memory" drops them all, and an active one starts the time-out.
 */

#include <linux/math64.h>
#include <linux/string.h>

#include "sim.h"

#define COMMAND_GAP SIM_MS(400)
#define MA_US_A_MAH (3600 * (s64)USEC_PER_SEC)

#define STATE_ASLEEP 0xa4983474
#define STATE_IDLE   0xb9164828
#define STATE_ACTIVE 0xc6583518

#define WORD_ON	      0x50505050
#define WORD_OFF      0xcafef00d
#define WORD_INSERTED 0x44414e41

static const struct {
	u32 word;
	const char *name;
} commands[] = {
	{ WORD_ON, "ON" },	  { WORD_OFF, "OFF" },	    { WORD_INSERTED, "INSERTED" },
	{ 0x48525259, "OPENED" }, { 0x4d4b4d4b, "CLOSED" }, { 0x534e4a41, "HEARTBEAT" },
};

void sim_bms_init(struct sim *sim)
{
	static const u8 captured[] = { 0xa0, 0xc7, 0xd8, 0xff, 0x02, 0x1c, 0x2c, 0x35,
				       0xe8, 0x80, 0x00, 0x00, 0x1e, 0x1e, 0x64, 0x00 };
	struct sim_pack *pack = &sim->bms.pack;

	memcpy(pack, captured, sizeof(captured));
	pack->state = cpu_to_le32(STATE_IDLE);
	memcpy(pack->serial, "T-UNU21060400010", sizeof(pack->serial));
	pack->serial[sizeof(pack->serial) - 1] += sim->slot;
	memcpy(pack->date, "20210604", sizeof(pack->date));
	pack->cycles = cpu_to_le16(87);
	memset(pack->more_sensors, 29, sizeof(pack->more_sensors));
}

static bool is_active(const struct sim_bms *bms)
{
	return le32_to_cpu(bms->pack.state) == STATE_ACTIVE;
}

/* The gauge goes by the true current, and stops at empty and at full. */
static void count_charge(struct sim_bms *bms, ktime_t until)
{
	s64 mah, us = ktime_us_delta(min(until, bms->times_out_at), bms->counted_until);
	u16 remaining = le16_to_cpu(bms->pack.remaining_mah);

	bms->counted_until = until;
	if (!is_active(bms) || !bms->flow_ma || us <= 0)
		return;

	bms->uncounted += bms->flow_ma * us;
	mah = div64_s64(bms->uncounted, MA_US_A_MAH);
	bms->uncounted -= mah * MA_US_A_MAH;
	bms->pack.remaining_mah = cpu_to_le16(
		clamp_t(s64, remaining + mah, 0, max(remaining, le16_to_cpu(bms->pack.full_mah))));
}

static void settle(struct sim *sim)
{
	struct sim_bms *bms = &sim->bms;

	while (bms->pending && sim->now >= bms->next[0].due) {
		count_charge(bms, bms->next[0].due);
		bms->pack.state = cpu_to_le32(bms->next[0].state);
		bms->pending--;
		memmove(bms->next, bms->next + 1, bms->pending * sizeof(*bms->next));
	}
	count_charge(bms, sim->now);
	if (is_active(bms) && sim->now >= bms->times_out_at)
		bms->pack.state = cpu_to_le32(STATE_IDLE);
}

void sim_bms_load_changed(struct sim *sim)
{
	settle(sim);
	sim->bms.flow_ma = (s64)sim->controls.brake_ma - sim->controls.load_ma;
}

static void restart_timeout(struct sim *sim, ktime_t from)
{
	sim->bms.last_on = from;
	sim->bms.times_out_at = from + SIM_MS(sim->controls.timeout_ms);
}

/* A longer time-out must not revive a pack that ran out unobserved. */
void sim_bms_timeout_changed(struct sim *sim)
{
	settle(sim);
	restart_timeout(sim, sim->bms.last_on);
}

const u8 *sim_bms_memory(struct sim *sim)
{
	settle(sim);
	return (const u8 *)&sim->bms.pack;
}

bool sim_bms_active(struct sim *sim)
{
	settle(sim);
	return is_active(&sim->bms);
}

/* When the state next changes if nothing more is done to the pack. */
ktime_t sim_bms_next_change(struct sim *sim)
{
	const struct sim_bms *bms = &sim->bms;
	ktime_t next = sim_bms_active(sim) ? bms->times_out_at : SIM_NEVER;

	return bms->pending ? min(next, bms->next[0].due) : next;
}

/* The memory as the tag shows it, under the load. */
struct sim_pack sim_bms_measure(struct sim *sim)
{
	s64 mv, ma = sim->bms.flow_ma;
	struct sim_pack pack;

	settle(sim);
	pack = sim->bms.pack;
	if (!ma || !is_active(&sim->bms))
		return pack;

	mv = le16_to_cpu(pack.mv) + div_s64(ma * sim->controls.sag_mv, 1000);
	pack.mv = cpu_to_le16(clamp_t(s64, mv, 0, U16_MAX));
	if (sim->controls.saturates)
		ma = clamp_t(s64, ma, S16_MIN, S16_MAX);
	pack.ma = cpu_to_le16((u16)ma);
	return pack;
}

/* Writing the state back as it reads disturbs neither a change under way nor the time-out. */
void sim_bms_set_memory(struct sim *sim, const u8 *memory)
{
	struct sim_bms *bms = &sim->bms;
	__le32 was;

	settle(sim);
	was = bms->pack.state;
	memcpy(&bms->pack, memory, PACK_MEMORY);
	if (bms->pack.state != was) {
		bms->pending = 0;
		restart_timeout(sim, sim->now);
	}
}

/* The low-charge flag, and a charge that rounds to 0 %. */
static bool drained(const struct sim_pack *pack)
{
	unsigned int full = le16_to_cpu(pack->full_mah);

	return pack->low_charge && (!full || le16_to_cpu(pack->remaining_mah) * 200 < full);
}

static void head_for(struct sim *sim, u32 state)
{
	struct sim_bms *bms = &sim->bms;

	/* A command that comes too soon, or finds no room, displaces the one before it. */
	if (bms->pending == ARRAY_SIZE(bms->next) ||
	    (bms->pending && sim->now < bms->last_change_asked + COMMAND_GAP))
		bms->pending--;
	bms->last_change_asked = sim->now;
	bms->next[bms->pending].state = state;
	bms->next[bms->pending].due = sim->now + SIM_MS(sim->controls.state_delay_ms);
	bms->pending++;
}

static void obey(struct sim *sim, u32 word)
{
	struct sim_bms *bms = &sim->bms;
	u32 was = bms->pending ? bms->next[bms->pending - 1].state : le32_to_cpu(bms->pack.state);
	u32 state = was;

	if (word == WORD_ON && !drained(&bms->pack)) {
		state = STATE_ACTIVE;
		restart_timeout(sim, sim->now);
	} else if (word == WORD_OFF || word == WORD_INSERTED || was == STATE_ASLEEP) {
		state = STATE_IDLE;
	}
	if (state != was)
		head_for(sim, state);
}

static const char *command_name(u32 word)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(commands); i++)
		if (commands[i].word == word)
			return commands[i].name;
	return NULL;
}

/* The tag has acknowledged a write of the four bytes at @data to the command address. */
void sim_bms_command(struct sim *sim, const u8 *data)
{
	const char *name;
	__le32 raw;
	u32 word;

	memcpy(&raw, data, sizeof(raw));
	word = le32_to_cpu(raw);
	name = command_name(word);
	if (!name) {
		sim->stats[STAT_STRAY_WRITES]++;
		return;
	}
	if (sim->now < sim->bms.quiet_until)
		sim_violation(sim, "commands under 400 ms apart");
	sim->bms.quiet_until = sim->now + COMMAND_GAP;

	if (sim_take(&sim->controls.lost_commands) ||
	    (word == WORD_OFF && sim_take(&sim->controls.lost_offs)))
		return;
	sim_journal_add(&sim->log, name);
	/* Memory that is all zeros stands for a BMS without power, as the control does. */
	if (memchr_inv(sim_bms_memory(sim), 0, PACK_MEMORY) && sim->controls.obey &&
	    !sim->controls.unpowered)
		obey(sim, word);
}
