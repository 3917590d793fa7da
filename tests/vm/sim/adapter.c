// SPDX-License-Identifier: GPL-2.0
/*
 * The slot's I2C adapter. It hands each transfer to i2c-imx, or else carries it out as an ideal
 * adapter would, with one sleep for the wire's time.
 */

#include <linux/delay.h>
#include <linux/jiffies.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/sched.h>

#include "sim.h"

#define STUCK_BUS_MS 500
#define HELD_BUS_MS  500

static void sleep_for_bytes(ktime_t from, unsigned int bytes)
{
	ktime_t stop = ktime_add_ns(from, BYTE_TIME * bytes);

	do {
		set_current_state(TASK_UNINTERRUPTIBLE);
	} while (schedule_hrtimeout(&stop, HRTIMER_MODE_ABS));
}

static int ideal_message(struct sim *sim, struct i2c_msg *msg)
{
	struct sim_transfer transfer;
	ktime_t start;

	if (!sim_bus_start(sim, &transfer, msg->addr, msg->flags & I2C_M_RD)) {
		sleep_for_bytes(ktime_get(), 1);
		return -(int)READ_ONCE(sim->controls.nack_errno);
	}
	start = ktime_get();
	while (transfer.len < msg->len && !sim_bus_is_lost(&transfer))
		sim_bus_move(&transfer, msg->buf + transfer.len);
	sleep_for_bytes(start, 1 + transfer.len);
	sim_bus_stop(sim, &transfer);
	return sim_bus_is_lost(&transfer) ? -EAGAIN : 0;
}

/* As i2c_imx_bus_busy(): the caller stays runnable, so a real-time one keeps the processor. */
static int wait_for_stuck_bus(void)
{
	unsigned long end = jiffies + msecs_to_jiffies(STUCK_BUS_MS);

	while (!time_after(jiffies, end))
		schedule();
	return -ETIMEDOUT;
}

static int ideal_transfer(struct sim *sim, struct i2c_msg *msgs, int count)
{
	int i, err;

	if (sim_bus_sticks(sim))
		return wait_for_stuck_bus();
	for (i = 0; i < count; i++) {
		err = ideal_message(sim, &msgs[i]);
		if (err)
			return err;
	}
	return count;
}

static int transfer(struct i2c_adapter *adapter, struct i2c_msg *msgs, int count)
{
	struct sim *sim = i2c_get_adapdata(adapter);

	/* As behind the adapter's lock, which has no time-out, while another client hangs. */
	while (READ_ONCE(sim->controls.held_bus))
		msleep(HELD_BUS_MS);
	if (SIM_HAS_IMX && READ_ONCE(sim->controls.i2c_imx))
		return sim_imx_transfer(sim->bus.imx, msgs, count);
	return ideal_transfer(sim, msgs, count);
}

static u32 functionality(struct i2c_adapter *adapter)
{
	return I2C_FUNC_I2C;
}

static const struct i2c_algorithm algorithm = {
	.master_xfer = transfer,
	.functionality = functionality,
};

static int shut_down(struct device *dev, void *unused)
{
	if (!i2c_verify_client(dev))
		return 0;
	device_lock(dev);
	dev->bus->shutdown(dev);
	device_unlock(dev);
	return 0;
}

/* What the kernel does to the reader's driver before a power-off or a reboot. */
void sim_adapter_shut_down_host(struct sim *sim, enum system_states why)
{
	system_state = why;
	device_for_each_child(&sim->bus.adapter.dev, NULL, shut_down);
	system_state = SYSTEM_RUNNING;
}

static void put_node(void *node)
{
	of_node_put(node);
}

int sim_adapter_init(struct sim *sim)
{
	struct device_node *node = of_get_child_by_name(sim->dev->of_node, "i2c");
	struct i2c_adapter *adapter = &sim->bus.adapter;
	int err;

	err = devm_add_action_or_reset(sim->dev, put_node, node);
	if (err)
		return err;
	if (SIM_HAS_IMX) {
		sim->bus.imx = sim_imx_create(sim);
		if (!sim->bus.imx)
			return -ENOMEM;
	}
	adapter->owner = THIS_MODULE;
	adapter->algo = &algorithm;
	adapter->dev.parent = sim->dev;
	device_set_node(&adapter->dev, of_fwnode_handle(node));
	strscpy(adapter->name, sim->pins.gpio.label, sizeof(adapter->name));
	i2c_set_adapdata(adapter, sim);
	return devm_i2c_add_adapter(sim->dev, adapter);
}
