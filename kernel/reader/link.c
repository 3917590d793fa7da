// SPDX-License-Identifier: GPL-2.0

#include <linux/delay.h>
#include <linux/hrtimer.h>
#include <linux/interrupt.h>
#include <linux/kthread.h>
#include <linux/sched.h>

#include "link.h"
#include "nci_packet.h"

/*
 * The chip loses power after 10 us, but nobody has seen the circuit behind its enable line.
 * The vendor's driver gives that 100 ms. At probe a reset will do, if 10 ms were too few.
 */
#define OFF_MS		100
#define OFF_AT_PROBE_MS 10
/* The chip itself boots in 2.5 ms, so there is no use in calling sooner. */
#define SHORTEST_BOOT_US 3000
/* An idle board sleeps to the end of a range, and an OFF or an insertion may be waiting. */
#define PAUSE_SLACK_US 60
/* The interrupt line falls up to 17 us after a read has ended. */
#define IRQ_FALL_US 20
/* Keeps an interrupt that fires while its line reads low from becoming a storm. */
#define FALSE_IRQ_US 1000
/* A thread that was held up still gets what is waiting, but no chip can keep it for ever. */
#define LATE_PACKETS 4
/* As the scooter's own services, which a stuck bus then cannot crowd out. */
#define THREAD_NICE (-10)

/* The line stays high until the packet has been read, so it is unmasked for one shot at a time. */
static irqreturn_t link_interrupt(int irq, void *data)
{
	struct unu_link *link = data;

	disable_irq_nosync(irq);
	WRITE_ONCE(link->irq_fired, true);
	wake_up(&link->wait);
	return IRQ_HANDLED;
}

static struct gpio_desc *get_line(struct device *dev, const char *name, bool fixed_polarity,
				  bool active_low)
{
	struct gpio_desc *line = devm_gpiod_get(dev, name, GPIOD_ASIS);

	if (IS_ERR(line))
		dev_err_probe(dev, PTR_ERR(line), "cannot get %s-gpios\n", name);
	else if (fixed_polarity && !!gpiod_is_active_low(line) != active_low)
		gpiod_toggle_active_low(line);
	return line;
}

/* With fixed_polarity, the lines are driven as the scooter wires them, whatever their flags say. */
int unu_link_init(struct unu_link *link, struct i2c_client *client, struct unu_diag *diag,
		  bool fixed_polarity)
{
	struct device *dev = &client->dev;
	unsigned long trigger;
	int err;

	link->client = client;
	link->diag = diag;
	init_waitqueue_head(&link->wait);

	if (!i2c_check_functionality(client->adapter, I2C_FUNC_I2C))
		return dev_err_probe(dev, -EOPNOTSUPP, "the adapter cannot do plain I2C\n");

	link->enable = get_line(dev, "enable", fixed_polarity, true);
	if (IS_ERR(link->enable))
		return PTR_ERR(link->enable);
	link->interrupt = get_line(dev, "interrupt", fixed_polarity, false);
	if (IS_ERR(link->interrupt))
		return PTR_ERR(link->interrupt);

	err = gpiod_direction_output(link->enable, 0) ?: gpiod_direction_input(link->interrupt);
	if (err)
		return dev_err_probe(dev, err, "cannot set the GPIOs' directions\n");

	link->off_until = unu_ms_from_now(OFF_AT_PROBE_MS);

	link->irq = gpiod_to_irq(link->interrupt);
	if (link->irq < 0)
		return dev_err_probe(dev, link->irq, "interrupt-gpios has no interrupt\n");

	trigger = gpiod_is_active_low(link->interrupt) ? IRQF_TRIGGER_LOW : IRQF_TRIGGER_HIGH;
	err = devm_request_any_context_irq(dev, link->irq, link_interrupt, trigger | IRQF_NO_AUTOEN,
					   dev_name(dev), link);
	if (err < 0)
		return dev_err_probe(dev, err, "cannot request interrupt %d\n", link->irq);
	return 0;
}

/*
 * For the thread that owns a link. i2c-imx wakes it for every byte, so it must hold its own
 * against busy programs. It must not be real-time: i2c-imx polls a stuck bus for 500 ms without
 * sleeping, and the board has one core.
 */
void unu_link_set_scheduling(void)
{
	set_user_nice(current, THREAD_NICE);
}

void unu_link_pause(unsigned int us)
{
	usleep_range(us, us + PAUSE_SLACK_US);
}

/* The chip may go on booting for long after this. */
void unu_link_power_on(struct unu_link *link)
{
	s64 off_us = ktime_us_delta(link->off_until, ktime_get_boottime());

	if (off_us > 0)
		unu_link_pause(off_us);
	gpiod_set_value_cansleep(link->enable, 1);
	link->enabled_at = ktime_get_boottime();
	unu_link_pause(SHORTEST_BOOT_US);
}

void unu_link_power_off(struct unu_link *link)
{
	gpiod_set_value_cansleep(link->enable, 0);
	if (link->enabled_at)
		link->off_until = unu_ms_from_now(OFF_MS);
	link->enabled_at = 0;
}

static bool line_is_high(struct unu_link *link)
{
	return gpiod_get_value_cansleep(link->interrupt) > 0;
}

bool unu_link_has_packet(struct unu_link *link)
{
	bool may_be_stale = ktime_get_boottime() < ktime_add_us(link->last_read, IRQ_FALL_US);

	if (!line_is_high(link))
		return false;
	if (!may_be_stale)
		return true;

	usleep_range(IRQ_FALL_US, 2 * IRQ_FALL_US);
	return line_is_high(link);
}

/* The I2C core would repeat a transfer that lost arbitration, as often as the adapter allows. */
static int transfer_once(struct i2c_adapter *adapter, struct i2c_msg *msg)
{
	int retries, result;

	i2c_lock_bus(adapter, I2C_LOCK_SEGMENT);
	retries = adapter->retries;
	adapter->retries = 0;
	result = __i2c_transfer(adapter, msg, 1);
	adapter->retries = retries;
	i2c_unlock_bus(adapter, I2C_LOCK_SEGMENT);

	return result;
}

/*
 * Returns -EAGAIN for a NACK, after which nothing has passed. A transfer that loses arbitration
 * returns -ECOMM and must not be repeated: a read would go on in the middle of the packet, and a
 * write may have arrived whole. Only a restart of the chip puts both ends in step again.
 */
static int transfer(struct unu_link *link, u8 *data, size_t len, u16 flags)
{
	struct i2c_msg msg = {
		.addr = link->client->addr, .flags = flags, .len = len, .buf = data
	};
	int result = transfer_once(link->client->adapter, &msg);

	switch (result) {
	case 1:
		return 0;
	/* Adapters do not agree on how to report a NACK. */
	case -ENXIO:
	case -EREMOTEIO:
	case -EIO:
		return -EAGAIN;
	case -EAGAIN:
		return -ECOMM;
	default:
		return result < 0 ? result : -EPROTO;
	}
}

static int receive(struct unu_link *link, u8 *data, size_t len)
{
	return len ? transfer(link, data, len, I2C_M_RD) : 0;
}

/* The Go service, too, asks again for a payload that is refused after its header. */
static int receive_payload(struct unu_link *link, u8 *data, size_t len)
{
	ktime_t deadline = unu_ms_from_now(UNU_LINK_WAKE_MS);

	for (;;) {
		ktime_t tried = ktime_get_boottime();
		int err = receive(link, data, len);

		if (err != -EAGAIN)
			return err;
		unu_diag_count(link->diag, UNU_BATTERY_STAT_RETRIES);
		if (tried >= deadline)
			return -ENXIO;
		unu_link_pause(UNU_LINK_RETRY_US);
	}
}

/* Returns the packet's length, or -EAGAIN if the chip had nothing after all. */
int unu_link_read(struct unu_link *link, u8 *packet)
{
	size_t len;
	int err;

	err = receive(link, packet, UNU_NCI_HEADER_LEN);
	if (err)
		return err;
	if (unu_nci_header_is_noise(packet))
		return -EAGAIN;

	err = receive_payload(link, packet + UNU_NCI_HEADER_LEN, packet[2]);
	if (err)
		return err;

	link->last_read = ktime_get_boottime();
	len = UNU_NCI_HEADER_LEN + packet[2];
	unu_diag_trace(link->diag, false, packet, len);
	return len;
}

/* Returns -EAGAIN for a NACK, which is how a chip in standby wakes. */
int unu_link_write(struct unu_link *link, const u8 *packet, size_t len)
{
	int err = transfer(link, (u8 *)packet, len, 0);

	if (!err)
		unu_diag_trace(link->diag, true, packet, len);
	return err;
}

static bool interrupted(struct unu_link *link)
{
	return READ_ONCE(link->kicked) || kthread_should_stop() || kthread_should_park();
}

static bool woken(struct unu_link *link, bool interruptible)
{
	return READ_ONCE(link->irq_fired) || (interruptible && interrupted(link));
}

static void wait_until(struct unu_link *link, ktime_t deadline, bool interruptible)
{
	DEFINE_WAIT(waiter);

	for (;;) {
		ktime_t left = ktime_sub(deadline, ktime_get_boottime());

		/* Not an interruptible sleep, which would never block again after kthread_stop(). */
		prepare_to_wait(&link->wait, &waiter, TASK_IDLE);
		if (left <= 0 || woken(link, interruptible))
			break;
		schedule_hrtimeout(deadline == KTIME_MAX ? NULL : &left, HRTIMER_MODE_REL);
	}
	finish_wait(&link->wait, &waiter);
}

static bool wait_for_interrupt(struct unu_link *link, ktime_t deadline, bool interruptible)
{
	enable_irq(link->irq);
	wait_until(link, deadline, interruptible);
	disable_irq(link->irq);
	if (!READ_ONCE(link->irq_fired))
		return false;

	/* The handler has disabled it too. */
	WRITE_ONCE(link->irq_fired, false);
	enable_irq(link->irq);
	return true;
}

/* Returns 0, -ETIMEDOUT, or -EINTR if interruptible and the thread is wanted elsewhere. */
int unu_link_await_packet(struct unu_link *link, ktime_t deadline, bool interruptible)
{
	unsigned int interrupts = 0;

	if (ktime_get_boottime() < deadline)
		link->late_packets = 0;
	else if (!unu_link_has_packet(link) || link->late_packets++ >= LATE_PACKETS)
		return -ETIMEDOUT;

	for (;;) {
		if (interruptible && interrupted(link))
			return -EINTR;
		if (unu_link_has_packet(link))
			return 0;
		if (ktime_get_boottime() >= deadline)
			return -ETIMEDOUT;

		/* The first may only be the GPIO controller's memory of the last packet. */
		if (interrupts > 1) {
			unu_diag_count(link->diag, UNU_BATTERY_STAT_EMPTY_INTERRUPTS);
			usleep_range(FALSE_IRQ_US, 2 * FALSE_IRQ_US);
		}
		interrupts += wait_for_interrupt(link, deadline, interruptible);
	}
}

/* An interruptible wait for a chip that is off, whose interrupt line means nothing. */
void unu_link_sleep(struct unu_link *link, ktime_t deadline)
{
	wait_until(link, deadline, true);
}

/* Ends every interruptible wait, until unu_link_clear_kick(). */
void unu_link_kick(struct unu_link *link)
{
	WRITE_ONCE(link->kicked, true);
	wake_up(&link->wait);
}

void unu_link_clear_kick(struct unu_link *link)
{
	WRITE_ONCE(link->kicked, false);
}
