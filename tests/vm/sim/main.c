// SPDX-License-Identifier: GPL-2.0
/*
 * Makes a slot for each "unu,battery-sim" node or, with none, two slots and their readers.
 *
 * The module cannot be unloaded while a host holds its lines.
 */

#include <linux/debugfs.h>
#include <linux/delay.h>
#include <linux/gpio/machine.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/platform_device.h>
#include <linux/property.h>
#include <linux/slab.h>

#include "sim.h"

#define COMPATIBLE    "unu,battery-sim"
#define BATTERY_SLOTS 2

static const u16 addresses[SIM_SLOTS] = { 0x2b, 0x28, 0x29 };

/* A software node refers to a GPIO chip by a node that bears the chip's label. */
static const struct software_node gpio_nodes[SIM_SLOTS] = {
	{ .name = "unu-battery-sim0" },
	{ .name = "unu-battery-sim1" },
	{ .name = "unu-battery-sim2" },
};

static struct platform_device *own_devices[BATTERY_SLOTS];
static struct dentry *debugfs_root;

/* What stands in for a reader's device-tree node. */
struct reader {
	const struct software_node *gpio_node;
	struct fwnode_handle *fwnode;
	struct gpiod_lookup_table *lookup;
	struct i2c_client *client;
};

static void remove_reader(void *data)
{
	struct reader *reader = data;

	i2c_unregister_device(reader->client);
	if (!IS_ERR(reader->fwnode))
		fwnode_remove_software_node(reader->fwnode);
	gpiod_remove_lookup_table(reader->lookup);
	software_node_unregister(reader->gpio_node);
}

/* Linux 6.1 does not look for GPIOs in software nodes, so they are given in a table as well. */
static struct gpiod_lookup_table *make_lookup(struct sim *sim)
{
	const char *label = sim->pins.gpio.label;
	struct gpiod_lookup_table *lookup;

	lookup = devm_kzalloc(sim->dev, struct_size(lookup, table, LINE_COUNT + 1), GFP_KERNEL);
	if (!lookup)
		return NULL;
	lookup->table[0] = GPIO_LOOKUP(label, LINE_ENABLE, "enable", GPIO_ACTIVE_LOW);
	lookup->table[1] = GPIO_LOOKUP(label, LINE_IRQ, "interrupt", GPIO_ACTIVE_HIGH);
	lookup->dev_id =
		devm_kasprintf(sim->dev, GFP_KERNEL, "%d-%04x", sim->bus.adapter.nr, sim->address);
	return lookup->dev_id ? lookup : NULL;
}

static int add_reader(struct sim *sim)
{
	const struct software_node *gpio = &gpio_nodes[sim->slot];
	const struct property_entry properties[] = {
		PROPERTY_ENTRY_STRING("compatible", "unu,battery-reader"),
		PROPERTY_ENTRY_REF("enable-gpios", gpio, LINE_ENABLE, GPIO_ACTIVE_LOW),
		PROPERTY_ENTRY_REF("interrupt-gpios", gpio, LINE_IRQ, GPIO_ACTIVE_HIGH),
		PROPERTY_ENTRY_U32("unu,slot", sim->slot),
		{}
	};
	struct i2c_board_info info = { I2C_BOARD_INFO("unu-battery-reader", sim->address) };
	struct reader *reader = devm_kzalloc(sim->dev, sizeof(*reader), GFP_KERNEL);
	int err;

	if (!reader)
		return -ENOMEM;
	reader->gpio_node = gpio;
	reader->lookup = make_lookup(sim);
	if (!reader->lookup)
		return -ENOMEM;
	err = software_node_register(gpio);
	if (err)
		return err;
	gpiod_add_lookup_table(reader->lookup);

	reader->fwnode = fwnode_create_software_node(properties, NULL);
	err = PTR_ERR_OR_ZERO(reader->fwnode);
	if (!err) {
		info.swnode = to_software_node(reader->fwnode);
		reader->client = i2c_new_client_device(&sim->bus.adapter, &info);
		err = PTR_ERR_OR_ZERO(reader->client);
	}
	return devm_add_action_or_reset(sim->dev, remove_reader, reader) ?: err;
}

static void free_sim(void *sim)
{
	kvfree(sim);
}

static int sim_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	u32 slot = pdev->id;
	struct sim *sim;
	int err;

	of_property_read_u32(dev->of_node, "unu,slot", &slot);
	if (slot >= SIM_SLOTS)
		return dev_err_probe(dev, -EINVAL, "unu,slot must be below %d\n", SIM_SLOTS);

	sim = kvzalloc(sizeof(*sim), GFP_KERNEL);
	if (!sim)
		return -ENOMEM;
	err = devm_add_action_or_reset(dev, free_sim, sim);
	if (err)
		return err;
	platform_set_drvdata(pdev, sim);
	sim->dev = dev;
	sim->slot = slot;
	sim->address = addresses[slot];
	sim->log.sim = sim;
	sim->reads.sim = sim;
	init_waitqueue_head(&sim->connector.changed);
	sim_outbox_clear(sim);
	sim_eeprom_factory_reset(sim);
	sim_tag_init(sim);
	sim_bms_init(sim);

	/* The bus comes last: a driver may bind to the reader as soon as it is there. */
	err = sim_clock_init(sim);
	err = err ?: sim_controls_init(sim, debugfs_root);
	err = err ?: sim_pins_init(sim, gpio_nodes[slot].name);
	err = err ?: sim_adapter_init(sim);
	if (!err && !dev->of_node)
		err = add_reader(sim);
	return err;
}

/* The readers are the adapter's children, so they suspend before it and resume after it. */
static int sim_suspend(struct device *dev)
{
	struct sim *sim = dev_get_drvdata(dev);
	unsigned long flags = sim_lock(sim);

	sim_controls_release(sim);
	sim_unlock(sim, flags);

	i2c_mark_adapter_suspended(&sim->bus.adapter);
	if (sim->controls.sleep_ms)
		msleep(sim->controls.sleep_ms);
	return 0;
}

static int sim_resume(struct device *dev)
{
	struct sim *sim = dev_get_drvdata(dev);

	i2c_mark_adapter_resumed(&sim->bus.adapter);
	return 0;
}

static DEFINE_SIMPLE_DEV_PM_OPS(sim_pm_ops, sim_suspend, sim_resume);

static const struct of_device_id sim_of_match[] = { { .compatible = COMPATIBLE }, {} };
MODULE_DEVICE_TABLE(of, sim_of_match);

static struct platform_driver sim_driver = {
	.probe = sim_probe,
	.driver = {
		.name = KBUILD_MODNAME,
		.of_match_table = sim_of_match,
		.pm = pm_sleep_ptr(&sim_pm_ops),
		/* A host's GPIOs pin the module, but nothing would stop an unbind beneath it. */
		.suppress_bind_attrs = true,
	},
};

static void sim_exit(void)
{
	unsigned int slot;

	for (slot = 0; slot < BATTERY_SLOTS; slot++)
		platform_device_unregister(own_devices[slot]);
	platform_driver_unregister(&sim_driver);
	debugfs_remove(debugfs_root);
}
module_exit(sim_exit);

static int __init sim_init(void)
{
	struct device_node *node = of_find_compatible_node(NULL, NULL, COMPATIBLE);
	bool described = node;
	unsigned int slot;
	int err;

	of_node_put(node);
	debugfs_root = debugfs_create_dir(KBUILD_MODNAME, NULL);
	err = platform_driver_register(&sim_driver);
	if (err) {
		debugfs_remove(debugfs_root);
		return err;
	}
	for (slot = 0; !described && !err && slot < BATTERY_SLOTS; slot++) {
		own_devices[slot] = platform_device_register_simple(KBUILD_MODNAME, slot, NULL, 0);
		err = PTR_ERR_OR_ZERO(own_devices[slot]);
	}
	if (err)
		sim_exit();
	return err;
}
module_init(sim_init);

MODULE_DESCRIPTION("Emulated PN7150 readers and unu battery packs");
MODULE_LICENSE("GPL");
