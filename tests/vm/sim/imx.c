// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel's own i2c-imx, unchanged, on a model of the i.MX's I2C controller: three registers,
 * and a timer that ends each byte with the interrupt. QEMU's model will not do, since it takes no
 * time and raises no interrupt for a NACK.
 *
 * The model needs no lock, because i2c-imx leaves the registers alone while a byte is under way.
 *
 * Inferred: a START or a STOP shows in the status after half a clock period, and on a stuck bus a
 * START never does.
 */

#include <linux/io.h>
#include <linux/iopoll.h>
#include <linux/module.h>

#include "sim.h"

struct imx_i2c_struct;
static u8 read_register(struct imx_i2c_struct *host, size_t offset);
static void write_register(struct imx_i2c_struct *host, size_t offset, u8 value);

/* Wherever i2c-imx touches a register, it calls its state i2c_imx. */
#undef readb
#undef writeb
#define readb(address)	       read_register(i2c_imx, (address)-i2c_imx->base)
#define writeb(value, address) write_register(i2c_imx, (address)-i2c_imx->base, value)

/* This copy is no driver of its own, and binds to nothing. */
#undef subsys_initcall
#undef module_exit
#undef MODULE_ALIAS
#undef MODULE_DEVICE_TABLE
#define subsys_initcall(function) __ADDRESSABLE(function)
#define module_exit(function)	  __ADDRESSABLE(function)
#define MODULE_ALIAS(...)
#define MODULE_DEVICE_TABLE(...)

#include <i2c-imx.c>

#define CONDITION_TIME SIM_US(5)

enum phase {
	PHASE_IDLE,
	PHASE_ADDRESS, /* after a START */
	PHASE_DATA,    /* the chip has acknowledged its address */
};

struct sim_imx {
	struct sim *sim;
	struct imx_i2c_struct host;
	struct device controller; /* never added; it is there for i2c-imx's runtime PM */
	struct hrtimer byte_timer;
	struct sim_transfer transfer;
	enum phase phase;
	u8 control, status, data;
	bool busy; /* what the status comes to say of the bus, at busy_shows_at */
	ktime_t busy_shows_at;
};

static void end_transfer(struct sim_imx *imx, enum phase next)
{
	if (imx->phase == PHASE_DATA)
		sim_bus_stop(imx->sim, &imx->transfer);
	imx->phase = next;
}

static void set_busy(struct sim_imx *imx, bool busy)
{
	imx->busy = busy;
	imx->busy_shows_at = ktime_get() + CONDITION_TIME;
}

static void write_control(struct sim_imx *imx, u8 value)
{
	bool was_master = imx->control & I2CR_MSTA, master = value & I2CR_MSTA;

	imx->control = value & ~I2CR_RSTA;
	if (master && !was_master) {
		imx->phase = PHASE_ADDRESS;
		set_busy(imx, !sim_bus_sticks(imx->sim));
	} else if (was_master && !master) {
		end_transfer(imx, PHASE_IDLE);
		set_busy(imx, false);
	} else if (value & I2CR_RSTA) {
		end_transfer(imx, PHASE_ADDRESS);
	}
}

static u8 read_status(struct sim_imx *imx)
{
	if (imx->busy != !!(imx->status & I2SR_IBB) && ktime_get() >= imx->busy_shows_at)
		imx->status ^= I2SR_IBB;
	return imx->status;
}

/* This comes last, or a caller that is held up would have its byte end before the chip saw it. */
static void time_byte(struct sim_imx *imx, ktime_t began)
{
	hrtimer_start(&imx->byte_timer, began + BYTE_TIME, HRTIMER_MODE_ABS_HARD);
}

static void write_data(struct sim_imx *imx, u8 value)
{
	ktime_t began = ktime_get();

	if (imx->phase == PHASE_DATA)
		sim_bus_move(&imx->transfer, &value);
	else if (sim_bus_start(imx->sim, &imx->transfer, value >> 1, value & 1))
		imx->phase = PHASE_DATA;
	time_byte(imx, began);
}

/* It gives the byte that has come, and clocks in the next. */
static u8 read_data(struct sim_imx *imx)
{
	u8 value = imx->data;

	if (imx->phase == PHASE_DATA && !(imx->control & I2CR_MTX)) {
		sim_bus_move(&imx->transfer, &imx->data);
		time_byte(imx, ktime_get());
	}
	return value;
}

static enum hrtimer_restart end_byte(struct hrtimer *timer)
{
	struct sim_imx *imx = container_of(timer, struct sim_imx, byte_timer);

	imx->status &= ~I2SR_RXAK;
	imx->status |= I2SR_IIF;
	if (imx->phase != PHASE_DATA) {
		imx->status |= I2SR_RXAK;
	} else if (sim_bus_is_lost(&imx->transfer)) {
		imx->status |= I2SR_IAL;
		write_control(imx, imx->control & ~I2CR_MSTA);
	}
	if (imx->control & I2CR_IIEN)
		i2c_imx_isr(0, &imx->host);
	return HRTIMER_NORESTART;
}

static u8 read_register(struct imx_i2c_struct *host, size_t offset)
{
	struct sim_imx *imx = container_of(host, struct sim_imx, host);

	switch (offset >> IMX_I2C_REGSHIFT) {
	case IMX_I2C_I2CR:
		return imx->control;
	case IMX_I2C_I2SR:
		return read_status(imx);
	case IMX_I2C_I2DR:
		return read_data(imx);
	default:
		return 0;
	}
}

static void write_register(struct imx_i2c_struct *host, size_t offset, u8 value)
{
	struct sim_imx *imx = container_of(host, struct sim_imx, host);

	switch (offset >> IMX_I2C_REGSHIFT) {
	case IMX_I2C_I2CR:
		write_control(imx, value);
		break;
	case IMX_I2C_I2SR:
		/* These two are cleared by a 0, and the others cannot be written. */
		imx->status &= value | ~(I2SR_IIF | I2SR_IAL);
		break;
	case IMX_I2C_I2DR:
		write_data(imx, value);
		break;
	}
}

int sim_imx_transfer(struct sim_imx *imx, struct i2c_msg *msgs, int count)
{
	return i2c_imx_xfer(&imx->host.adapter, msgs, count);
}

/* The scooter's device tree gives i2c-imx the pins for this. It then tries the START once more. */
static int recover_bus(struct i2c_adapter *adapter)
{
	struct sim_imx *imx = container_of(adapter, struct sim_imx, host.adapter);

	write_control(imx, 0);
	return 0;
}

static void release(struct device *controller)
{
	kfree(container_of(controller, struct sim_imx, controller));
}

static void destroy(void *data)
{
	struct sim_imx *imx = data;

	hrtimer_cancel(&imx->byte_timer);
	pm_runtime_disable(&imx->controller);
	put_device(&imx->controller);
}

/* What i2c_imx_probe() does, as far as a transfer needs it. */
static void set_up_host(struct imx_i2c_struct *host, struct device *controller)
{
	host->hwdata = &imx6_i2c_hwdata;
	spin_lock_init(&host->slave_lock);
	init_waitqueue_head(&host->queue);
	host->rinfo.recover_bus = recover_bus;
	host->adapter.bus_recovery_info = &host->rinfo;
	host->adapter.dev.parent = controller;
	i2c_set_adapdata(&host->adapter, host);

	pm_runtime_set_autosuspend_delay(controller, I2C_PM_TIMEOUT);
	pm_runtime_use_autosuspend(controller);
	pm_runtime_enable(controller);
}

struct sim_imx *sim_imx_create(struct sim *sim)
{
	struct sim_imx *imx = kzalloc(sizeof(*imx), GFP_KERNEL);

	if (!imx)
		return NULL;
	imx->sim = sim;
	hrtimer_init(&imx->byte_timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	imx->byte_timer.function = end_byte;
	device_initialize(&imx->controller);
	imx->controller.release = release;
	pm_runtime_no_callbacks(&imx->controller);
	set_up_host(&imx->host, &imx->controller);
	return devm_add_action_or_reset(sim->dev, destroy, imx) ? NULL : imx;
}
