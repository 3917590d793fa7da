/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The wires to a PN7150: I2C, interrupt and enable. One kernel thread owns a
 * link; only unu_link_kick() may be called from elsewhere.
 *
 * Every time in the driver is on CLOCK_BOOTTIME, as a pack's time goes on while
 * the system sleeps.
 */

#ifndef _UNU_LINK_H
#define _UNU_LINK_H

#include <linux/gpio/consumer.h>
#include <linux/i2c.h>
#include <linux/ktime.h>
#include <linux/wait.h>

#include "diag.h"

/*
 * A chip in standby wakes on a transfer that it does not acknowledge. That was captured
 * to take 3 ms. The Go service would work with 25 ms, and tries once a millisecond.
 */
#define UNU_LINK_WAKE_MS  100
#define UNU_LINK_RETRY_US 1000

struct unu_link {
	struct i2c_client *client;
	struct unu_diag *diag;
	struct gpio_desc *enable;
	struct gpio_desc *interrupt;
	int irq;
	wait_queue_head_t wait;
	ktime_t enabled_at; /* 0 while the chip is off */
	ktime_t off_until;
	ktime_t last_read;
	unsigned int late_packets;
	bool irq_fired;
	bool kicked;
};

static inline ktime_t unu_ms_from_now(unsigned int ms)
{
	return ktime_add_ms(ktime_get_boottime(), ms);
}

static inline void unu_link_waited(struct unu_link *link, enum unu_battery_wait kind, ktime_t from,
				   ktime_t to)
{
	unu_waits_add(&link->diag->waits, kind, from, to);
}

int unu_link_init(struct unu_link *link, struct i2c_client *client, struct unu_diag *diag,
		  bool fixed_polarity);
void unu_link_set_scheduling(void);
void unu_link_power_on(struct unu_link *link);
void unu_link_power_off(struct unu_link *link);

void unu_link_pause(unsigned int us);
bool unu_link_has_packet(struct unu_link *link);
int unu_link_read(struct unu_link *link, u8 *packet);
int unu_link_write(struct unu_link *link, const u8 *packet, size_t len);

int unu_link_await_packet(struct unu_link *link, ktime_t deadline, bool interruptible);
void unu_link_sleep(struct unu_link *link, ktime_t deadline);
void unu_link_kick(struct unu_link *link);
void unu_link_clear_kick(struct unu_link *link);

#endif
