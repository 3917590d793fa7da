// SPDX-License-Identifier: GPL-2.0
/* The enable and interrupt lines, as a GPIO chip with an interrupt controller. */

#include <linux/device.h>
#include <linux/irq.h>
#include <linux/irqdomain.h>
#include <linux/module.h>
#include <linux/property.h>

#include "sim.h"

#define SHORTEST_POWER_OFF SIM_US(10)

static bool irq_level(const struct sim *sim)
{
	if (sim->controls.stuck_irq)
		return sim->controls.stuck_irq == STUCK_HIGH;
	if (sim->nci.state == CHIP_OFF)
		return false;
	/* The line means nothing during boot, so show the level that misleads. */
	return sim->nci.state == CHIP_BOOTING || sim->outbox.len || sim_pending(sim, EV_IRQ_FALL);
}

void sim_pins_update(struct sim *sim)
{
	bool level = irq_level(sim);

	if (level && !sim->pins.level)
		sim->pins.edge_seen = true;
	sim->pins.level = level;
}

bool sim_pins_irq_due(const struct sim *sim)
{
	const struct sim_pins *pins = &sim->pins;

	return !pins->masked && (pins->edge_triggered ? pins->edge_seen : pins->level);
}

/* Takes a due interrupt for delivery. The flow handler unmasks the line when it is done. */
bool sim_pins_claim_irq(struct sim *sim)
{
	if (!sim_pins_irq_due(sim))
		return false;
	sim->pins.masked = true;
	sim->pins.edge_seen = false;
	sim->stats[STAT_INTERRUPTS]++;
	return true;
}

static void set_masked(struct irq_data *data, bool masked)
{
	struct sim *sim = irq_data_get_irq_chip_data(data);
	unsigned long flags = sim_lock(sim);

	sim->pins.masked = masked;
	sim_unlock(sim, flags);
}

static void line_mask(struct irq_data *data)
{
	set_masked(data, true);
}

static void line_unmask(struct irq_data *data)
{
	set_masked(data, false);
}

static int line_set_type(struct irq_data *data, unsigned int type)
{
	struct sim *sim = irq_data_get_irq_chip_data(data);
	unsigned long flags;

	if (type != IRQ_TYPE_LEVEL_HIGH && type != IRQ_TYPE_EDGE_RISING)
		return -EINVAL;
	flags = sim_lock(sim);
	sim->pins.edge_triggered = type == IRQ_TYPE_EDGE_RISING;
	sim->pins.edge_seen = false;
	sim_unlock(sim, flags);
	return 0;
}

static const struct irq_chip line_irq_chip = {
	.name = KBUILD_MODNAME,
	.irq_mask = line_mask,
	.irq_unmask = line_unmask,
	/* Not lazily, or an edge delivered to a disabled handler would be lost. */
	.irq_disable = line_mask,
	.irq_set_type = line_set_type,
	.flags = IRQCHIP_SKIP_SET_WAKE,
};

static int line_map(struct irq_domain *domain, unsigned int irq, irq_hw_number_t line)
{
	if (line != LINE_IRQ)
		return -EINVAL;
	irq_set_chip_data(irq, domain->host_data);
	irq_set_chip_and_handler(irq, &line_irq_chip, handle_level_irq);
	irq_set_noprobe(irq);
	return 0;
}

static const struct irq_domain_ops line_domain_ops = {
	.map = line_map,
	.xlate = irq_domain_xlate_twocell,
};

static int line_to_irq(struct gpio_chip *gpio, unsigned int line)
{
	struct sim *sim = gpiochip_get_data(gpio);

	return line == LINE_IRQ ? irq_find_mapping(sim->pins.domain, line) : -ENXIO;
}

static int line_get(struct gpio_chip *gpio, unsigned int line)
{
	struct sim *sim = gpiochip_get_data(gpio);
	unsigned long flags = sim_lock(sim);
	bool level = line == LINE_IRQ ? sim->pins.level : !sim->pins.enabled;

	sim_unlock(sim, flags);
	return level;
}

static void line_set(struct gpio_chip *gpio, unsigned int line, int level)
{
	struct sim *sim = gpiochip_get_data(gpio);
	unsigned long flags = sim_lock(sim);

	if (line == LINE_ENABLE && sim->pins.enabled != !level) {
		sim->pins.enabled = !level;
		if (level)
			sim_after(sim, EV_POWER_LOST, SHORTEST_POWER_OFF);
		else if (sim_pending(sim, EV_POWER_LOST))
			sim_cancel(sim, EV_POWER_LOST);
		else
			sim_nci_power_on(sim);
	}
	sim_unlock(sim, flags);
}

static int line_output(struct gpio_chip *gpio, unsigned int line, int level)
{
	if (line != LINE_ENABLE)
		return -EINVAL;
	line_set(gpio, line, level);
	return 0;
}

/* Enable is pulled up: a line that nobody drives turns the chip off. */
static void line_release(struct gpio_chip *gpio, unsigned int line)
{
	line_set(gpio, line, 1);
}

void sim_pins_cut_power(struct sim *sim)
{
	line_release(&sim->pins.gpio, LINE_ENABLE);
}

static int line_input(struct gpio_chip *gpio, unsigned int line)
{
	line_release(gpio, line);
	return 0;
}

static void remove_domain(void *domain)
{
	irq_dispose_mapping(irq_find_mapping(domain, LINE_IRQ));
	irq_domain_remove(domain);
}

int sim_pins_init(struct sim *sim, const char *label)
{
	struct sim_pins *pins = &sim->pins;
	int err;

	pins->masked = true;
	pins->domain =
		irq_domain_create_linear(dev_fwnode(sim->dev), LINE_COUNT, &line_domain_ops, sim);
	if (!pins->domain)
		return -ENOMEM;
	err = devm_add_action_or_reset(sim->dev, remove_domain, pins->domain);
	if (err)
		return err;
	if (!irq_create_mapping(pins->domain, LINE_IRQ))
		return -ENOMEM;

	pins->gpio.label = label;
	pins->gpio.parent = sim->dev;
	pins->gpio.owner = THIS_MODULE;
	pins->gpio.base = -1;
	pins->gpio.ngpio = LINE_COUNT;
	pins->gpio.get = line_get;
	pins->gpio.set = line_set;
	pins->gpio.direction_input = line_input;
	pins->gpio.direction_output = line_output;
	pins->gpio.free = line_release;
	pins->gpio.to_irq = line_to_irq;
	return devm_gpiochip_add_data(sim->dev, &pins->gpio, sim);
}
