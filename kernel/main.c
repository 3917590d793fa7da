// SPDX-License-Identifier: GPL-2.0
/* The batteries of the unu electric scooter, each behind an NXP PN7150 NFC reader. */

#include <linux/bitops.h>
#include <linux/i2c.h>
#include <linux/kernel.h>
#include <linux/module.h>
#include <linux/pm.h>
#include <linux/property.h>

#include "netlink.h"
#include "supply.h"
#include "worker.h"
#include "compat.h"

static char *stock_readers[UNU_SLOTS];
static int stock_reader_count;
module_param_array(stock_readers, charp, &stock_reader_count, 0444);
MODULE_PARM_DESC(stock_readers,
		 "The nxp,pn547 I2C devices to take as slots 0 and 1, as in 0-002b,1-0028");

/* Packs have run on for 43 s without an ON, so no less can be right. */
#define TIMEOUT_MIN_S 44
#define TIMEOUT_MAX_S 600

static int set_timeout(const char *text, const struct kernel_param *param)
{
	return param_set_uint_minmax(text, param, TIMEOUT_MIN_S, TIMEOUT_MAX_S);
}

static const struct kernel_param_ops timeout_ops = {
	.set = set_timeout,
	.get = param_get_uint,
};

static unsigned int timeout_s = UNU_BATTERY_TIMEOUT_DEFAULT_MS / MSEC_PER_SEC;
module_param_cb(timeout_s, &timeout_ops, &timeout_s, 0444);
MODULE_PARM_DESC(timeout_s,
		 "How long after its last ON a pack is surely off: 44 to 600, default 75");

struct unu_battery {
	struct unu_diag diag;
	struct unu_link link;
	struct unu_slot slot;
	struct unu_worker worker;
	struct unu_supply supply;
};

/* A slot's bit is held while it has a reader, and covers its memory. */
static DECLARE_BITMAP(taken_slots, UNU_SLOTS);
static struct unu_slot_memory memories[UNU_SLOTS];

static void on_packet(struct unu_diag *diag, const struct unu_traced_packet *packet)
{
	unu_netlink_notify_packet(&container_of(diag, struct unu_battery, diag)->slot, packet);
}

static void on_change(struct unu_slot *slot, const struct unu_status *status)
{
	unu_netlink_notify_status(slot, status);
	unu_supply_changed(&container_of(slot, struct unu_battery, slot)->supply, status);
}

static void free_slot(void *data)
{
	struct unu_slot *slot = data;

	unu_slot_remember(slot, &memories[slot->index]);
	clear_bit_unlock(slot->index, taken_slots);
}

/* Everything is undone in reverse on unbind: first the thread stops, last the wires go. */
static int add_battery(struct i2c_client *client, u32 index, bool stock)
{
	struct device *dev = &client->dev;
	struct unu_battery *battery;
	int err;

	battery = devm_kzalloc(dev, sizeof(*battery), GFP_KERNEL);
	if (!battery)
		return -ENOMEM;
	i2c_set_clientdata(client, battery);
	unu_diag_init(&battery->diag, on_packet);

	if (test_and_set_bit_lock(index, taken_slots))
		return dev_err_probe(dev, -EBUSY, "slot %u has a reader already\n", index);
	unu_slot_init(&battery->slot, index, &battery->link, on_change, timeout_s * MSEC_PER_SEC,
		      &memories[index]);
	err = devm_add_action_or_reset(dev, free_slot, &battery->slot);
	if (err)
		return err;

	/* The stock nodes' GPIO flags are for the vendor's driver, and cannot be relied on. */
	err = unu_link_init(&battery->link, client, &battery->diag, stock);
	if (err)
		return err;
	err = unu_supply_register(&battery->supply, &battery->slot);
	if (err)
		return err;
	err = unu_netlink_add_slot(&battery->slot);
	if (err)
		return err;
	return unu_worker_start(&battery->worker, &battery->slot);
}

static int reader_probe(struct i2c_client *client)
{
	u32 index;
	int err;

	err = device_property_read_u32(&client->dev, "unu,slot", &index);
	if (err)
		return dev_err_probe(&client->dev, err, "cannot read unu,slot\n");
	if (index >= UNU_SLOTS)
		return dev_err_probe(&client->dev, -EINVAL, "unu,slot is %u, not 0 or 1\n", index);

	return add_battery(client, index, false);
}

/* The keycard reader has the same compatible, and must be left to its own driver. */
static int stock_probe(struct i2c_client *client)
{
	int index;

	for (index = 0; index < stock_reader_count; index++)
		if (sysfs_streq(stock_readers[index], dev_name(&client->dev)))
			return add_battery(client, index, true);
	return -ENODEV;
}

static int reader_suspend(struct device *dev)
{
	struct unu_battery *battery = dev_get_drvdata(dev);

	return unu_worker_suspend(&battery->worker);
}

static int reader_resume(struct device *dev)
{
	struct unu_battery *battery = dev_get_drvdata(dev);

	unu_worker_resume(&battery->worker);
	return 0;
}

static void reader_shutdown(struct i2c_client *client)
{
	struct unu_battery *battery = i2c_get_clientdata(client);

	unu_worker_finish(&battery->worker,
			  system_state == SYSTEM_RESTART ? UNU_STOP_HAND_OVER : UNU_STOP_SLEEP);
}

static DEFINE_SIMPLE_DEV_PM_OPS(reader_pm_ops, reader_suspend, reader_resume);

static const struct of_device_id reader_of_ids[] = {
	{ .compatible = "unu,battery-reader" },
	{},
};
MODULE_DEVICE_TABLE(of, reader_of_ids);

static const struct i2c_device_id reader_ids[] = {
	{ "unu-battery-reader" },
	{},
};
MODULE_DEVICE_TABLE(i2c, reader_ids);

static struct i2c_driver reader_driver = {
	.driver = {
		.name = "unu-battery",
		.of_match_table = reader_of_ids,
		.pm = pm_sleep_ptr(&reader_pm_ops),
	},
	.id_table = reader_ids,
	.probe = reader_probe,
	.shutdown = reader_shutdown,
};

/* Not in the module's device table, and only registered if stock_readers is given. */
static const struct of_device_id stock_of_ids[] = {
	{ .compatible = "nxp,pn547" },
	{},
};

static struct i2c_driver stock_driver = {
	.driver = {
		.name = "unu-battery-stock",
		.of_match_table = stock_of_ids,
		.pm = pm_sleep_ptr(&reader_pm_ops),
	},
	.probe = stock_probe,
	.shutdown = reader_shutdown,
};

static int __init unu_battery_init(void)
{
	int index, err;

	/* A pack may have been switched on just before the load, or before the board booted. */
	for (index = 0; index < UNU_SLOTS; index++)
		memories[index].live_until = unu_ms_from_now(timeout_s * MSEC_PER_SEC);

	err = unu_netlink_init();
	if (err)
		return err;

	err = i2c_add_driver(&reader_driver);
	if (err)
		goto exit_netlink;

	if (stock_reader_count) {
		err = i2c_add_driver(&stock_driver);
		if (err)
			goto del_reader_driver;
	}
	return 0;

del_reader_driver:
	i2c_del_driver(&reader_driver);
exit_netlink:
	unu_netlink_exit();
	return err;
}
module_init(unu_battery_init);

static void __exit unu_battery_exit(void)
{
	if (stock_reader_count)
		i2c_del_driver(&stock_driver);
	i2c_del_driver(&reader_driver);
	unu_netlink_exit();
}
module_exit(unu_battery_exit);

MODULE_DESCRIPTION("unu electric scooter batteries, over NFC");
MODULE_VERSION("0.3.0");
MODULE_LICENSE("GPL");
