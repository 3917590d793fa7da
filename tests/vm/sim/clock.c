// SPDX-License-Identifier: GPL-2.0
/* The model's lock and clock: events run in order, each at its own time, from one timer. */

#include <linux/device.h>
#include <linux/irq.h>

#include "sim.h"

static void (*const handlers[EV_COUNT])(struct sim *sim) = {
	[EV_POWER_LOST] = sim_nci_power_lost,	   [EV_BOOTED] = sim_nci_booted,
	[EV_IRQ_FALL] = sim_pins_update,	   [EV_NEXT_PACKET] = sim_outbox_offer,
	[EV_COMMAND_DONE] = sim_nci_command_done,  [EV_POLL_BEGIN] = sim_discovery_poll_begin,
	[EV_POLL_END] = sim_discovery_poll_end,	   [EV_SELECTED] = sim_rf_selected,
	[EV_SELF_SELECTED] = sim_rf_self_selected, [EV_TAG_ANSWER] = sim_rf_tag_answer,
	[EV_TAG_TIMEOUT] = sim_rf_tag_timeout,	   [EV_CREDIT] = sim_rf_credit,
};

static enum sim_event first_event(const struct sim *sim)
{
	enum sim_event event, first = 0;

	for (event = 1; event < EV_COUNT; event++)
		if (sim->due[event] < sim->due[first])
			first = event;
	return first;
}

/* An event that cannot raise the interrupt waits until somebody looks. */
static bool needs_timer(struct sim *sim, enum sim_event event)
{
	if (event == EV_NEXT_PACKET)
		return !sim_outbox_empty(sim);
	return event != EV_IRQ_FALL;
}

static ktime_t next_wakeup(struct sim *sim)
{
	ktime_t next = sim_connector_due(sim);
	enum sim_event event;

	if (sim_pins_irq_due(sim) || next <= sim->now)
		return min(sim->now, sim->timer_due);
	for (event = 0; event < EV_COUNT; event++)
		if (sim->due[event] < next && needs_timer(sim, event))
			next = sim->due[event];
	return next;
}

unsigned long sim_lock(struct sim *sim) __acquires(&sim->lock)
{
	enum sim_event event;
	unsigned long flags;
	ktime_t now;

	raw_spin_lock_irqsave(&sim->lock, flags);
	now = ktime_get_boottime();
	for (event = first_event(sim); sim->due[event] <= now; event = first_event(sim)) {
		sim->now = sim->due[event];
		sim_cancel(sim, event);
		handlers[event](sim);
		sim_pins_update(sim);
	}
	sim->now = now;
	return flags;
}

void sim_unlock(struct sim *sim, unsigned long flags) __releases(&sim->lock)
{
	ktime_t next;

	sim_pins_update(sim);
	next = next_wakeup(sim);
	if (next != sim->timer_due) {
		sim->timer_due = next;
		if (next == SIM_NEVER)
			hrtimer_try_to_cancel(&sim->timer);
		else
			hrtimer_start(&sim->timer, next, HRTIMER_MODE_ABS_HARD);
	}
	raw_spin_unlock_irqrestore(&sim->lock, flags);
}

/* The host's interrupt is delivered only from here: in hard interrupt context, outside the lock. */
static enum hrtimer_restart timer_expired(struct hrtimer *timer)
{
	struct sim *sim = container_of(timer, struct sim, timer);
	unsigned long flags = sim_lock(sim);
	bool interrupt = sim_pins_claim_irq(sim);
	bool news = sim_connector_claim_news(sim);

	sim->timer_due = SIM_NEVER;
	sim_unlock(sim, flags);
	if (interrupt)
		generic_handle_domain_irq(sim->pins.domain, LINE_IRQ);
	if (news)
		wake_up_interruptible(&sim->connector.changed);
	return HRTIMER_NORESTART;
}

static void stop_timer(void *timer)
{
	hrtimer_cancel(timer);
}

int sim_clock_init(struct sim *sim)
{
	enum sim_event event;

	raw_spin_lock_init(&sim->lock);
	for (event = 0; event < EV_COUNT; event++)
		sim_cancel(sim, event);
	sim->timer_due = SIM_NEVER;
	hrtimer_init(&sim->timer, CLOCK_BOOTTIME, HRTIMER_MODE_ABS_HARD);
	sim->timer.function = timer_expired;
	return devm_add_action_or_reset(sim->dev, stop_timer, &sim->timer);
}
