// SPDX-License-Identifier: GPL-2.0

#include <kunit/test.h>
#include <linux/gpio/consumer.h>
#include <linux/i2c.h>
#include <linux/ktime.h>
#include <linux/random.h>

static ktime_t *bench_clock;

#define ktime_get_boottime() (*bench_clock)
/* The slot has no device. */
#undef dev_warn
#define dev_warn(...) ((void)0)

#include "../../../kernel/reader_op.c"
#include "../../../kernel/outcome.c"
#include "../../../kernel/pack/request.c"
#include "../../../kernel/pack/sequencer.c"
#include "../../../kernel/pack/steps.c"
#include "../../../kernel/reader/waits.c"
#include "../../../kernel/recovery.c"
#include "../../../kernel/slot.c"
#include "../../../kernel/status.c"
#include "../../../kernel/stop.c"
#include "bench.h"

#define FAILED_CHECK_MS 100

void unu_link_kick(struct unu_link *link)
{
}

void unu_link_clear_kick(struct unu_link *link)
{
}

static void note_change(struct unu_slot *slot, const struct unu_status *status)
{
	struct bench *b = container_of(slot, struct bench, slot);

	if ((status->sample.flags & UNU_BATTERY_SAMPLE_F_STALE) && !b->went_stale)
		b->went_stale = b->now;
}

static u16 remaining_mah(const struct bench *b)
{
	return b->frame.remaining_mah -
	       div_u64(ktime_ms_delta(b->now, b->loaded_at) * b->load_ma, 3600 * MSEC_PER_SEC);
}

void bench_set_load(struct bench *b, unsigned int load_ma)
{
	b->frame.remaining_mah = remaining_mah(b);
	b->load_ma = load_ma;
	b->loaded_at = b->now;
}

static void read_tag(struct bench *b, const struct unu_tag_id *new_tag)
{
	struct unu_reading reading = { .err = b->blank ? -ENODATA : 0, .frame = b->frame };

	reading.frame.remaining_mah = remaining_mah(b);
	reading.frame.current_ma = (s16)(b->frame.current_ma - b->load_ma);
	reading.frame.voltage_mv -= b->load_ma * 70 / 1000;
	if (b->reads_fail)
		reading.err = -EIO;
	unu_outcome_read(&b->slot, new_tag, &reading);
	b->at_pack = !b->reads_fail;
}

void bench_read(struct bench *b)
{
	b->slot.pack.read_began = b->now;
	read_tag(b, NULL);
}

void bench_insert(struct bench *b, enum unu_battery_state state)
{
	b->frame = healthy_frame(state);
	read_tag(b, &(struct unu_tag_id){});
}

void bench_set_pace(struct bench *b, unsigned int activation_ms, unsigned int busy_ms)
{
	unu_waits_init(&b->diag.waits);
	unu_waits_add(&b->diag.waits, UNU_BATTERY_WAIT_ACTIVATION, 0, MS(activation_ms));
	unu_waits_add(&b->diag.waits, UNU_BATTERY_WAIT_BUSY, 0, MS(busy_ms));
}

static void poll_tag(struct bench *b, const struct unu_reader_op *op)
{
	unu_outcome_reader_works(&b->slot);
	if (b->silent)
		b->now += MS(op->listen_ms);
	b->at_pack = !b->silent;
	unu_outcome_polled(&b->slot, b->silent ? UNU_POLL_SILENT : UNU_POLL_ACTIVE);
}

static void check_tag(struct bench *b)
{
	if (b->reads_fail)
		b->now += MS(FAILED_CHECK_MS);
	unu_outcome_checked(&b->slot, b->reads_fail ? -EIO : 0,
			    b->blank ? UNU_BATTERY_STATE_UNKNOWN : b->frame.state);
	b->at_pack = !b->reads_fail;
}

static void write_tag(struct kunit *test, struct bench *b, enum unu_command command)
{
	KUNIT_ASSERT_GE(test, b->now, b->last_write + MS(400));
	b->last_write = b->now;
	b->counts[command]++;
	if (command == UNU_COMMAND_ON)
		b->last_on = b->now;

	unu_outcome_wrote(&b->slot, command, b->writes_fail ? -EIO : 0);
	b->at_pack = false;

	if (b->deaf || b->writes_fail)
		return;
	if (command == UNU_COMMAND_ON)
		b->frame.state = UNU_BATTERY_STATE_ACTIVE;
	if (command == UNU_COMMAND_OFF || command == UNU_COMMAND_INSERTED)
		b->frame.state = UNU_BATTERY_STATE_IDLE;
}

/* Returns the operation's name in the transcript, if it has one. A poll may run past @end. */
static const char *carry_out(struct kunit *test, const struct unu_reader_op *op, ktime_t end)
{
	static const char *const names[] = { "ON", "OFF", "INSERTED", "OPENED", "CLOSED" };
	struct bench *b = test->priv;

	if (b->reader_dead && op->kind != UNU_OP_POWER_OFF) {
		unu_outcome_reader_failed(&b->slot);
		b->at_pack = false;
		return NULL;
	}

	switch (op->kind) {
	case UNU_OP_READ:
		read_tag(b, NULL);
		return "read";
	case UNU_OP_CHECK:
		check_tag(b);
		return "check";
	case UNU_OP_WRITE:
		write_tag(test, b, op->command);
		return names[op->command];
	case UNU_OP_RESTART:
		b->restarts++;
		b->at_pack = false;
		return b->silent ? "restart" : NULL;
	case UNU_OP_POLL:
		poll_tag(b, op);
		return NULL;
	case UNU_OP_LET_GO:
		b->at_pack = false;
		return NULL;
	default:
		KUNIT_ASSERT_GT(test, op->deadline, b->now);
		b->now = min(op->deadline, end);
		b->at_pack = op->kind == UNU_OP_HOLD;
		return b->at_pack ? "hold" : NULL;
	}
}

const char *bench_run(struct kunit *test, unsigned int ms)
{
	struct bench *b = test->priv;
	ktime_t began = b->now, end = began + MS(ms);
	unsigned int without_waiting = 0;
	size_t len = 0;

	b->transcript[0] = '\0';
	b->restarts = 0;
	memset(b->counts, 0, sizeof(b->counts));
	while (b->now < end) {
		ktime_t at = b->now;
		struct unu_reader_op op;
		const char *name;

		unu_reader_op_next(&b->slot, b->at_pack && !b->silent, &op);
		if (op.last && !b->stopped_at)
			b->stopped_at = at;
		name = carry_out(test, &op, end);
		if (name)
			len += scnprintf(b->transcript + len, sizeof(b->transcript) - len,
					 "%s%lld:%s", len ? " " : "", ktime_ms_delta(at, began),
					 name);

		without_waiting = b->now == at ? without_waiting + 1 : 0;
		KUNIT_ASSERT_LT_MSG(test, without_waiting, 12, "%s", b->transcript);
	}
	return b->transcript;
}

static struct unu_request request_for(const struct bench *b, bool power, bool open)
{
	return (struct unu_request){
		.standing = true,
		.power = power,
		.seatbox_open = open,
		.interval_ms = 10000,
		.pack = power ? b->slot.pack.number : 0,
	};
}

void bench_ask(struct bench *b, bool power, bool open)
{
	struct unu_request request = request_for(b, power, open);

	unu_slot_request(&b->slot, &request, 0);
	b->slot.lease_ends = KTIME_MAX;
}

void bench_ask_power(struct bench *b, enum unu_battery_intent intent, enum unu_battery_lease lease)
{
	struct unu_request request = request_for(b, true, false);

	request.intent = intent;
	request.lease = lease;
	unu_slot_request(&b->slot, &request, 0);
}

struct bench *bench_running(struct kunit *test)
{
	bench_ask(test->priv, true, false);
	EXPECT_NEXT(1000, "0:CLOSED 400:ON 800:read");
	return test->priv;
}

void bench_rebind(struct bench *b)
{
	struct unu_slot_memory memory;

	unu_slot_remember(&b->slot, &memory);
	memset(&b->slot, 0, sizeof(b->slot));
	unu_slot_init(&b->slot, 0, &b->link, note_change, UNU_BATTERY_TIMEOUT_DEFAULT_MS, &memory);
	b->at_pack = false;
}

int bench_init(struct kunit *test)
{
	struct bench *b = kunit_kzalloc(test, sizeof(*b), GFP_KERNEL);
	struct unu_reader_op op;

	if (!b)
		return -ENOMEM;
	test->priv = b;
	bench_clock = &b->now;

	b->link.diag = &b->diag;
	unu_waits_init(&b->diag.waits);
	unu_slot_init(&b->slot, 0, &b->link, note_change, UNU_BATTERY_TIMEOUT_DEFAULT_MS,
		      &(struct unu_slot_memory){});
	b->now = MS(1000);
	bench_insert(b, UNU_BATTERY_STATE_ASLEEP);
	b->frame.state = UNU_BATTERY_STATE_IDLE;
	bench_read(b);
	unu_reader_op_next(&b->slot, false, &op);
	b->at_pack = false;
	return 0;
}
