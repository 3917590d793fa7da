// SPDX-License-Identifier: GPL-2.0

#include <linux/bitmap.h>
#include <linux/kthread.h>

#include "reader/field.h"
#include "reader/tag.h"
#include "reader/tag_codec.h"
#include "worker.h"

/* How long a foreign card, or a heap of them, is left alone before the next look. */
#define LOOK_AGAIN_MS 1000
/* For the operation in hand when a stop's time is up. A setting that gets no response takes 2 s. */
#define LAST_OP_MS 3000

static struct unu_nci *nci_of(struct unu_worker *worker)
{
	return &worker->controller.nci;
}

static void power_off(struct unu_worker *worker)
{
	unu_link_power_off(worker->slot->link);
	worker->powered = false;
	worker->trust_settings = false;
	worker->has_polled = false;
	worker->at_pack = false;
}

/* A tag held active may lock the pack's electronics out of their memory. */
static void let_go(struct unu_worker *worker)
{
	worker->at_pack = false;
	unu_field_off(nci_of(worker));
}

/* Listening gets a rebooted chip recovered before a command needs it. */
static void listen_until(struct unu_worker *worker, ktime_t deadline, bool interruptible)
{
	while (!unu_nci_receive(nci_of(worker), deadline, interruptible))
		;
}

static void rest(struct unu_worker *worker, ktime_t deadline, bool interruptible)
{
	let_go(worker);
	listen_until(worker, deadline, interruptible);
}

static void hold(struct unu_worker *worker, ktime_t deadline)
{
	listen_until(worker, deadline, true);
	worker->at_pack = nci_of(worker)->rf.state == UNU_RF_ACTIVE;
}

static int discover(struct unu_worker *worker)
{
	int err = unu_field_discover(nci_of(worker));

	if (err || worker->has_polled)
		return err;

	if (worker->failures > 1)
		dev_info(&worker->slot->link->client->dev, "the reader works again\n");
	worker->has_polled = true;
	worker->failures = 0;
	unu_outcome_reader_works(worker->slot);
	return 0;
}

static int await_tag(struct unu_worker *worker, const struct unu_reader_op *op, ktime_t deadline)
{
	return unu_field_await_tag(nci_of(worker), op->has_sample ? &op->id : NULL, deadline,
				   op->kind == UNU_OP_SEARCH);
}

static void read_record(struct unu_worker *worker, struct unu_reading *reading, bool again)
{
	struct unu_record *record = &worker->record;

	*reading = (struct unu_reading){};
	reading->err = unu_tag_read(nci_of(worker), UNU_RECORD_ADDRESS, record, sizeof(*record),
				    again, &worker->slot->cancel);
	if (reading->err)
		return;

	unu_diag_count(worker->slot->link->diag, UNU_BATTERY_STAT_FRAMES);
	reading->err = unu_record_parse(record, &reading->frame);
}

static bool was_read(const struct unu_reading *reading)
{
	return !reading->err || reading->err == -ENODATA;
}

/*
 * Read an unfamiliar tag, and give it the slot if it is a pack's. One that is blank
 * or cannot be read may be a pack that needs waking, or just as well a stray card,
 * so it never displaces a pack. Returns -EMEDIUMTYPE for a tag to be left alone.
 */
static int meet_tag(struct unu_worker *worker, const struct unu_reader_op *op)
{
	struct unu_nci *nci = nci_of(worker);
	const struct unu_tag_id id = nci->rf.active.id;
	struct unu_reading reading;

	read_record(worker, &reading, false);
	if (nci->error || reading.err == -ECANCELED)
		return reading.err;
	if (reading.err == -EMEDIUMTYPE || (reading.err && op->has_pack))
		return -EMEDIUMTYPE;

	/* Any card fails a first read at the edge of the field. */
	if (!was_read(&reading) && !unu_tag_id_equal(&id, &worker->last_unread)) {
		worker->last_unread = id;
		return 0;
	}
	worker->last_unread = (struct unu_tag_id){};

	unu_outcome_read(worker->slot, &id, &reading);
	worker->at_pack = was_read(&reading);
	return 0;
}

static void search(struct unu_worker *worker, const struct unu_reader_op *op)
{
	int err;

	let_go(worker);
	if (op->poll_pause_ms)
		unu_controller_set_poll_pause(&worker->controller, op->poll_pause_ms);

	err = discover(worker) ?: await_tag(worker, op, op->deadline) ?: meet_tag(worker, op);
	if (err == -EMEDIUMTYPE || err == -ENOTUNIQ)
		rest(worker, unu_ms_from_now(LOOK_AGAIN_MS), true);
}

/* Not interruptible: whatever is wanted next needs the tag too, and a cut poll proves nothing. */
static void poll_pack(struct unu_worker *worker, const struct unu_reader_op *op)
{
	struct unu_nci *nci = nci_of(worker);
	ktime_t began, deadline;
	int err;

	if (discover(worker))
		return;

	/* The poll began with its command, however long this thread took to read the response. */
	began = nci->sent_at;
	deadline = unu_ms_from_now(op->listen_ms);
	err = await_tag(worker, op, deadline);
	if (!err)
		unu_link_waited(nci->link, UNU_BATTERY_WAIT_ACTIVATION, began,
				ktime_get_boottime());

	if (!err && op->has_pack && unu_tag_id_equal(&nci->rf.active.id, &op->id)) {
		worker->at_pack = true;
		unu_outcome_polled(worker->slot, UNU_POLL_ACTIVE);
		return;
	}
	if (err == -ENOMEDIUM) {
		unu_outcome_polled(worker->slot, UNU_POLL_HEARD);
		return;
	}

	err = err ?: meet_tag(worker, op);
	if (!err || err == -ECANCELED)
		return;

	if (err != -ETIMEDOUT)
		rest(worker, deadline, false);
	if (!nci->error)
		unu_outcome_polled(worker->slot, UNU_POLL_SILENT);
}

static void read_pack(struct unu_worker *worker)
{
	struct unu_reading reading;

	read_record(worker, &reading, false);
	if (!reading.err && unu_outcome_wants_second_look(worker->slot, &reading.frame))
		read_record(worker, &reading, true);
	if (reading.err == -ECANCELED)
		return;

	unu_outcome_read(worker->slot, NULL, &reading);
	worker->at_pack = was_read(&reading);
}

static void check_pack(struct unu_worker *worker)
{
	__le32 block[UNU_TAG_BLOCK_LEN / sizeof(__le32)] = {};
	int err;

	err = unu_tag_read(nci_of(worker), UNU_STATE_ADDRESS, block, sizeof(block), false,
			   &worker->slot->cancel);
	if (err == -ECANCELED)
		return;

	unu_outcome_checked(worker->slot, err, unu_state_parse(block[0]));
	worker->at_pack = !err;
}

static void write_pack(struct unu_worker *worker, enum unu_command command)
{
	struct unu_slot *slot = worker->slot;
	int err;

	err = unu_tag_write_word(nci_of(worker), UNU_COMMAND_ADDRESS, unu_command_word(command),
				 &slot->cancel);
	if (err == -ECANCELED)
		return;
	if (!err)
		unu_diag_count(slot->link->diag, UNU_BATTERY_STAT_COMMANDS);

	unu_outcome_wrote(slot, command, err);
	let_go(worker);
}

static void power_cycle(struct unu_worker *worker)
{
	power_off(worker);
	unu_diag_count(worker->slot->link->diag, UNU_BATTERY_STAT_POWER_CYCLES);
}

/* A reader that hears any tag in a last look is not deaf. */
static void restart(struct unu_worker *worker, const struct unu_reader_op *op)
{
	if (op->listen_ms && !discover(worker)) {
		int err = await_tag(worker, op, unu_ms_from_now(op->listen_ms));

		if (!err)
			meet_tag(worker, op);
		if (err != -ETIMEDOUT)
			return;
	}

	if (nci_of(worker)->error)
		return;
	power_cycle(worker);
	worker->trust_settings = !op->has_pack;
}

/* Each kind of failure gets one line, however often it returns. */
static bool is_news(struct unu_worker *worker, unsigned int errno)
{
	if (ktime_get_boottime() >= worker->told_until)
		bitmap_zero(worker->told, UNU_ERRNOS);
	worker->told_until = unu_ms_from_now(UNU_ISOLATED_MS);
	return !__test_and_set_bit(errno < UNU_ERRNOS ? errno : 0, worker->told);
}

static void recover(struct unu_worker *worker)
{
	struct unu_nci *nci = nci_of(worker);
	bool news = is_news(worker, -nci->error);

	if (news)
		dev_warn(&nci->link->client->dev,
			 "restarting the reader: %s (%pe, last command %04x)\n", nci->error_cause,
			 ERR_PTR(nci->error), nci->command);
	if (news || worker->failures)
		worker->failures++;

	power_cycle(worker);
	unu_outcome_reader_failed(worker->slot);
}

static void carry_out(struct unu_worker *worker, const struct unu_reader_op *op)
{
	struct unu_link *link = worker->slot->link;

	if (op->kind == UNU_OP_POWER_OFF) {
		power_off(worker);
		if (op->last)
			complete(&worker->finished);
		unu_link_sleep(link, op->deadline);
	} else if (!worker->powered) {
		worker->powered = true;
		unu_controller_start(&worker->controller, link, worker->trust_settings);
	} else if (op->kind == UNU_OP_RESTART) {
		restart(worker, op);
	} else if (op->kind == UNU_OP_WAIT) {
		rest(worker, op->deadline, true);
	} else if (op->kind == UNU_OP_HOLD) {
		hold(worker, op->deadline);
	} else if (op->kind == UNU_OP_LET_GO) {
		let_go(worker);
	} else if (op->kind == UNU_OP_SEARCH) {
		search(worker, op);
	} else if (op->kind == UNU_OP_POLL) {
		poll_pack(worker, op);
	} else if (op->kind == UNU_OP_READ) {
		read_pack(worker);
	} else if (op->kind == UNU_OP_CHECK) {
		check_pack(worker);
	} else {
		write_pack(worker, op->command);
	}
}

static unsigned long jiffies_until(ktime_t time)
{
	return msecs_to_jiffies(max_t(s64, ktime_ms_delta(time, ktime_get_boottime()), 0) + 1);
}

/* If the thread has come back and set the watchdog meanwhile, its time stands. */
static void watchdog_work(struct work_struct *work)
{
	struct unu_worker *worker = container_of(work, struct unu_worker, watchdog.work);
	ktime_t next = unu_slot_worker_is_late(worker->slot);

	if (next != KTIME_MAX)
		queue_delayed_work(system_power_efficient_wq, &worker->watchdog,
				   jiffies_until(next));
}

/* Each operation puts it off before it fires. */
static void set_watchdog(struct unu_worker *worker, ktime_t late_at)
{
	if (late_at == KTIME_MAX)
		cancel_delayed_work(&worker->watchdog);
	else
		mod_delayed_work(system_power_efficient_wq, &worker->watchdog,
				 jiffies_until(late_at));
}

static void stand_down(struct unu_worker *worker)
{
	power_off(worker);
	cancel_delayed_work_sync(&worker->watchdog);
}

/* It parks and stops between operations only, so no transaction with chip or tag is ever torn. */
static int worker_thread(void *data)
{
	struct unu_worker *worker = data;
	struct unu_reader_op op;

	unu_link_set_scheduling();
	while (!kthread_should_stop()) {
		if (kthread_should_park()) {
			stand_down(worker);
			kthread_parkme();
			unu_slot_resumed(worker->slot);
			continue;
		}

		unu_reader_op_next(worker->slot, worker->at_pack, &op);
		set_watchdog(worker, op.late_at);
		carry_out(worker, &op);
		if (worker->powered && nci_of(worker)->error)
			recover(worker);
	}

	stand_down(worker);
	return 0;
}

/*
 * Returns 0 with what the slot owed done or given up, and the reader off. The result
 * is -EBUSY if the thread hangs on the bus.
 */
int unu_worker_finish(struct unu_worker *worker, enum unu_stop stop)
{
	reinit_completion(&worker->finished);
	unu_stop_set(worker->slot, stop);
	/* At HZ=100, a single wait as long as both could end 640 ms late. */
	if (wait_for_completion_timeout(&worker->finished, msecs_to_jiffies(UNU_STOP_MS)) ||
	    wait_for_completion_timeout(&worker->finished, msecs_to_jiffies(LAST_OP_MS)))
		return 0;

	dev_err(&worker->slot->link->client->dev, "a transfer hangs on the I2C bus\n");
	return -EBUSY;
}

/* A thread that hangs is waited for all the same, since it uses what is freed next. */
static void worker_stop(void *data)
{
	struct unu_worker *worker = data;

	unu_worker_finish(worker, UNU_STOP_HAND_OVER);
	kthread_stop(worker->task);
}

/* The thread is stopped when the reader is unbound. */
int unu_worker_start(struct unu_worker *worker, struct unu_slot *slot)
{
	struct device *dev = &slot->link->client->dev;

	worker->slot = slot;
	init_completion(&worker->finished);
	INIT_DELAYED_WORK(&worker->watchdog, watchdog_work);
	worker->task = kthread_run(worker_thread, worker, "unu-battery-%u", slot->index);
	if (IS_ERR(worker->task))
		return dev_err_probe(dev, PTR_ERR(worker->task), "cannot start the thread\n");

	return devm_add_action_or_reset(dev, worker_stop, worker);
}

/* The adapter must not be suspended beneath a transfer, so one that hangs calls the sleep off. */
int unu_worker_suspend(struct unu_worker *worker)
{
	int err = unu_worker_finish(worker, UNU_STOP_SLEEP);

	if (err)
		unu_stop_set(worker->slot, UNU_STOP_NONE);
	else
		kthread_park(worker->task);
	return err;
}

void unu_worker_resume(struct unu_worker *worker)
{
	unu_stop_set(worker->slot, UNU_STOP_NONE);
	kthread_unpark(worker->task);
}
