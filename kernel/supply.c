// SPDX-License-Identifier: GPL-2.0

#include <linux/bits.h>
#include <linux/minmax.h>
#include <linux/module.h>
#include <linux/property.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "supply.h"
#include "compat.h"

static bool system_scope;
module_param(system_scope, bool, 0444);
MODULE_PARM_DESC(system_scope,
		 "The packs feed this computer, which upower then shuts down when they are empty");

/* 14 lithium-ion cells in series. As in ACPI, the design minimum is the nominal voltage. */
#define NOMINAL_MV 50800
#define FULL_MV	   58200
#define DESIGN_MAH 35000

#define FAULTS_HOT	   (BIT(0) | BIT(2) | BIT(7))
#define FAULTS_COLD	   (BIT(1) | BIT(3))
#define FAULTS_FUSE	   BIT(5)
#define FAULTS_OVERVOLTAGE (BIT(6) | BIT(8))
#define FAULTS_OVERCURRENT (BIT(11) | BIT(12) | BIT(13))

#define CONDITIONS_NO_CONTACT (UNU_BATTERY_COND_TAG_FAILING | UNU_BATTERY_COND_READER_DOWN)

/* A pack without values would pass for an empty one, so it is present only while it has some. */
static bool is_present(const struct unu_status *status)
{
	return status->has_sample && status->sample.complete &&
	       !(status->sample.flags & UNU_BATTERY_SAMPLE_F_STALE) &&
	       !(status->conditions & (UNU_BATTERY_COND_BLANK | UNU_BATTERY_COND_MISSING));
}

/* A glitch repeats the last good values, which must not bring stale ones back. */
static bool is_measured(const struct unu_sample *sample)
{
	return sample->flow != UNU_FLOW_UNKNOWN;
}

static bool has_current(const struct unu_sample *sample)
{
	return is_measured(sample) && sample->flow != UNU_FLOW_UNSURE;
}

static int charging_status(const struct unu_sample *sample)
{
	if (!has_current(sample))
		return POWER_SUPPLY_STATUS_UNKNOWN;
	if (sample->flow == UNU_FLOW_IN)
		return POWER_SUPPLY_STATUS_CHARGING;
	if (sample->flow == UNU_FLOW_OUT)
		return POWER_SUPPLY_STATUS_DISCHARGING;
	if (sample->frame.charge == 100)
		return POWER_SUPPLY_STATUS_FULL;
	return POWER_SUPPLY_STATUS_NOT_CHARGING;
}

static int health(const struct unu_status *status)
{
	u16 faults = status->sample.frame.fault_mask;

	if (faults & FAULTS_FUSE)
		return POWER_SUPPLY_HEALTH_DEAD;
	if (faults & FAULTS_HOT)
		return POWER_SUPPLY_HEALTH_OVERHEAT;
	if (faults & FAULTS_OVERVOLTAGE)
		return POWER_SUPPLY_HEALTH_OVERVOLTAGE;
	if (faults & FAULTS_OVERCURRENT)
		return POWER_SUPPLY_HEALTH_OVERCURRENT;
	if (faults & FAULTS_COLD)
		return POWER_SUPPLY_HEALTH_COLD;
	if (faults)
		return POWER_SUPPLY_HEALTH_UNSPEC_FAILURE;
	if (status->conditions & CONDITIONS_NO_CONTACT)
		return POWER_SUPPLY_HEALTH_UNKNOWN;
	return POWER_SUPPLY_HEALTH_GOOD;
}

static int capacity_level(const struct unu_sample *sample)
{
	if (sample->flags & UNU_BATTERY_SAMPLE_F_DRAINED)
		return POWER_SUPPLY_CAPACITY_LEVEL_CRITICAL;
	if (sample->flags & UNU_BATTERY_SAMPLE_F_LOW)
		return POWER_SUPPLY_CAPACITY_LEVEL_LOW;
	if (sample->frame.charge == 100)
		return POWER_SUPPLY_CAPACITY_LEVEL_FULL;
	return POWER_SUPPLY_CAPACITY_LEVEL_NORMAL;
}

/* A pack may claim more, but the class's range ends at 100. */
static int state_of_health(const struct unu_frame *frame)
{
	return min_t(int, frame->health, 100);
}

static int hottest_sensor(const struct unu_frame *frame)
{
	int hottest = INT_MIN, i;

	for (i = 0; i < UNU_BATTERY_SENSORS; i++)
		hottest = max_t(int, hottest, frame->temp[i]);
	return hottest;
}

static int answer(union power_supply_propval *val, bool known, int value)
{
	val->intval = value;
	return known ? 0 : -ENODATA;
}

static int answer_text(union power_supply_propval *val, const char *text)
{
	val->strval = text;
	return *text ? 0 : -ENODATA;
}

/*
 * A pack can claim more microwatt-hours than an int holds. Then neither energy is given,
 * because upower would compare the one that fits with its own estimate of the other.
 */
static int answer_energy(union power_supply_propval *val, const struct unu_frame *frame, u16 mah)
{
	if (max(frame->remaining_mah, frame->full_mah) > INT_MAX / NOMINAL_MV)
		return -ENODATA;
	return answer(val, true, mah * NOMINAL_MV);
}

static char *serial_buffer(struct unu_supply *supply, const struct unu_status *status)
{
	return supply->serials[status->pack % UNU_SERIAL_BUFFERS];
}

/* Any error but ENODEV and ENODATA would lose the whole uevent. */
static int get_property(struct power_supply *psy, enum power_supply_property property,
			union power_supply_propval *val)
{
	struct unu_supply *supply = power_supply_get_drvdata(psy);
	struct unu_status status;
	const struct unu_sample *sample = &status.sample;
	const struct unu_frame *frame = &sample->frame;

	/* upower asks once, also of an empty slot, and takes an error for System. */
	if (property == POWER_SUPPLY_PROP_SCOPE)
		return answer(val, true,
			      system_scope ? POWER_SUPPLY_SCOPE_SYSTEM : POWER_SUPPLY_SCOPE_DEVICE);

	unu_slot_get_status(supply->slot, &status);
	if (property == POWER_SUPPLY_PROP_PRESENT)
		return answer(val, true, is_present(&status));
	/* upower ignores for good a device whose charge it cannot read at first sight. */
	if (property == POWER_SUPPLY_PROP_CAPACITY_LEVEL && !is_present(&status))
		return answer(val, true, POWER_SUPPLY_CAPACITY_LEVEL_UNKNOWN);
	if (!is_present(&status))
		return -ENODEV;

	switch (property) {
	case POWER_SUPPLY_PROP_STATUS:
		return answer(val, true, charging_status(sample));
	case POWER_SUPPLY_PROP_HEALTH:
		return answer(val, true, health(&status));
	case POWER_SUPPLY_PROP_TECHNOLOGY:
		return answer(val, true, POWER_SUPPLY_TECHNOLOGY_LION);
	case POWER_SUPPLY_PROP_CAPACITY:
		return answer(val, true, frame->charge);
	case POWER_SUPPLY_PROP_CAPACITY_LEVEL:
		return answer(val, true, capacity_level(sample));
	case POWER_SUPPLY_PROP_VOLTAGE_NOW:
		return answer(val, is_measured(sample), frame->voltage_mv * 1000);
	case POWER_SUPPLY_PROP_VOLTAGE_MIN_DESIGN:
		return answer(val, true, NOMINAL_MV * 1000);
	case POWER_SUPPLY_PROP_VOLTAGE_MAX_DESIGN:
		return answer(val, true, FULL_MV * 1000);
	case POWER_SUPPLY_PROP_CURRENT_NOW:
		return answer(val, has_current(sample), frame->current_ma * 1000);
	case POWER_SUPPLY_PROP_CHARGE_NOW:
		return answer(val, true, frame->remaining_mah * 1000);
	case POWER_SUPPLY_PROP_CHARGE_FULL:
		return answer(val, true, frame->full_mah * 1000);
	case POWER_SUPPLY_PROP_CHARGE_FULL_DESIGN:
		return answer(val, true, DESIGN_MAH * 1000);
	case POWER_SUPPLY_PROP_ENERGY_NOW:
		return answer_energy(val, frame, frame->remaining_mah);
	case POWER_SUPPLY_PROP_ENERGY_FULL:
		return answer_energy(val, frame, frame->full_mah);
	case POWER_SUPPLY_PROP_ENERGY_FULL_DESIGN:
		return answer(val, true, DESIGN_MAH * NOMINAL_MV);
#ifdef HAVE_POWER_SUPPLY_STATE_OF_HEALTH
	case POWER_SUPPLY_PROP_STATE_OF_HEALTH:
		return answer(val, true, state_of_health(frame));
#endif
	case POWER_SUPPLY_PROP_TEMP:
		return answer(val, is_measured(sample), hottest_sensor(frame) * 10);
	case POWER_SUPPLY_PROP_CYCLE_COUNT:
		return answer(val, true, le16_to_cpu(frame->record.cycles));
	case POWER_SUPPLY_PROP_MANUFACTURE_YEAR:
		return answer(val, frame->year, frame->year);
	case POWER_SUPPLY_PROP_MANUFACTURE_MONTH:
		return answer(val, frame->year, frame->month);
	case POWER_SUPPLY_PROP_MANUFACTURE_DAY:
		return answer(val, frame->year, frame->day);
	case POWER_SUPPLY_PROP_MANUFACTURER:
		return answer_text(val, "unu");
	case POWER_SUPPLY_PROP_MODEL_NAME:
		return answer_text(val, "Scooter battery");
	case POWER_SUPPLY_PROP_SERIAL_NUMBER:
		return answer_text(val, serial_buffer(supply, &status));
	default:
		return -EINVAL;
	}
}

/* No POWER_NOW: in microwatts it overflows at 2147 W, which a scooter exceeds. */
static const enum power_supply_property properties[] = {
	POWER_SUPPLY_PROP_PRESENT,
	POWER_SUPPLY_PROP_SCOPE,
	POWER_SUPPLY_PROP_STATUS,
	POWER_SUPPLY_PROP_HEALTH,
	POWER_SUPPLY_PROP_TECHNOLOGY,
	POWER_SUPPLY_PROP_CAPACITY,
	POWER_SUPPLY_PROP_CAPACITY_LEVEL,
	POWER_SUPPLY_PROP_VOLTAGE_NOW,
	POWER_SUPPLY_PROP_VOLTAGE_MIN_DESIGN,
	POWER_SUPPLY_PROP_VOLTAGE_MAX_DESIGN,
	POWER_SUPPLY_PROP_CURRENT_NOW,
	POWER_SUPPLY_PROP_CHARGE_NOW,
	POWER_SUPPLY_PROP_CHARGE_FULL,
	POWER_SUPPLY_PROP_CHARGE_FULL_DESIGN,
	POWER_SUPPLY_PROP_ENERGY_NOW,
	POWER_SUPPLY_PROP_ENERGY_FULL,
	POWER_SUPPLY_PROP_ENERGY_FULL_DESIGN,
#ifdef HAVE_POWER_SUPPLY_STATE_OF_HEALTH
	POWER_SUPPLY_PROP_STATE_OF_HEALTH,
#endif
	POWER_SUPPLY_PROP_TEMP,
	POWER_SUPPLY_PROP_CYCLE_COUNT,
	POWER_SUPPLY_PROP_MANUFACTURE_YEAR,
	POWER_SUPPLY_PROP_MANUFACTURE_MONTH,
	POWER_SUPPLY_PROP_MANUFACTURE_DAY,
	POWER_SUPPLY_PROP_MANUFACTURER,
	POWER_SUPPLY_PROP_MODEL_NAME,
	POWER_SUPPLY_PROP_SERIAL_NUMBER,
};

/* The files that uapi/sysfs-class-power-unu-battery describes. */
enum extra {
	SENSOR0,
	SENSOR1,
	SENSOR2,
	SENSOR3,
	PACK_STATE,
	FAULT_MASK,
	HEALTH,
	FIRMWARE,
};

struct extra_attribute {
	struct device_attribute attr;
	enum extra extra;
};

static ssize_t extra_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	static const char *const state_names[] = {
		[UNU_BATTERY_STATE_UNKNOWN] = "unknown",
		[UNU_BATTERY_STATE_ASLEEP] = "asleep",
		[UNU_BATTERY_STATE_IDLE] = "idle",
		[UNU_BATTERY_STATE_ACTIVE] = "active",
	};
	enum extra extra = container_of(attr, struct extra_attribute, attr)->extra;
	struct unu_supply *supply = power_supply_get_drvdata(dev_get_drvdata(dev));
	struct unu_status status;
	const struct unu_frame *frame = &status.sample.frame;

	unu_slot_get_status(supply->slot, &status);
	if (!is_present(&status))
		return -ENODEV;

	switch (extra) {
	case PACK_STATE:
		return sysfs_emit(buf, "%s\n", state_names[frame->state]);
	case FAULT_MASK:
		return sysfs_emit(buf, "0x%04x\n", frame->fault_mask);
	case HEALTH:
		return sysfs_emit(buf, "%d\n", state_of_health(frame));
	case FIRMWARE:
		return sysfs_emit(buf, "%u.%u\n", frame->record.fw_major, frame->record.fw_minor);
	default:
		if (!is_measured(&status.sample))
			return -ENODATA;
		return sysfs_emit(buf, "%d\n", frame->temp[extra] * 10);
	}
}

#define EXTRA_ATTR(name, extra) \
	struct extra_attribute name##_attr = { __ATTR(name, 0444, extra_show, NULL), extra }

static EXTRA_ATTR(temp_sensor0, SENSOR0);
static EXTRA_ATTR(temp_sensor1, SENSOR1);
static EXTRA_ATTR(temp_sensor2, SENSOR2);
static EXTRA_ATTR(temp_sensor3, SENSOR3);
static EXTRA_ATTR(pack_state, PACK_STATE);
static EXTRA_ATTR(fault_mask, FAULT_MASK);
static EXTRA_ATTR(firmware_version, FIRMWARE);
#ifndef HAVE_POWER_SUPPLY_STATE_OF_HEALTH
static EXTRA_ATTR(state_of_health, HEALTH);
#endif

static struct attribute *extra_attrs[] = {
	&temp_sensor0_attr.attr.attr,
	&temp_sensor1_attr.attr.attr,
	&temp_sensor2_attr.attr.attr,
	&temp_sensor3_attr.attr.attr,
	&pack_state_attr.attr.attr,
	&fault_mask_attr.attr.attr,
	&firmware_version_attr.attr.attr,
#ifndef HAVE_POWER_SUPPLY_STATE_OF_HEALTH
	&state_of_health_attr.attr.attr,
#endif
	NULL,
};
ATTRIBUTE_GROUPS(extra);

/* The supply is unregistered when the reader is unbound. */
int unu_supply_register(struct unu_supply *supply, struct unu_slot *slot)
{
	struct device *dev = &slot->link->client->dev;
	struct power_supply_config config = {
		.fwnode = dev_fwnode(dev),
		.drv_data = supply,
		.attr_grp = extra_groups,
	};

	supply->slot = slot;
	supply->desc = (struct power_supply_desc){
		.name = devm_kasprintf(dev, GFP_KERNEL, "unu-battery-%u", slot->index),
		.type = POWER_SUPPLY_TYPE_BATTERY,
		.properties = properties,
		.num_properties = ARRAY_SIZE(properties),
		.get_property = get_property,
		.no_thermal = true,
	};
	if (!supply->desc.name)
		return -ENOMEM;

	supply->psy = devm_power_supply_register(dev, &supply->desc, &config);
	if (IS_ERR(supply->psy))
		return dev_err_probe(dev, PTR_ERR(supply->psy), "cannot register the supply\n");
	return 0;
}

void unu_supply_changed(struct unu_supply *supply, const struct unu_status *status)
{
	const struct unu_sample *sample = &status->sample;
	struct unu_supply_summary summary = {};

	lockdep_assert_held(&supply->slot->lock);

	if (is_present(status)) {
		summary.pack = status->pack;
		summary.status = charging_status(sample);
		summary.health = health(status);
		summary.capacity = sample->frame.charge;
		summary.capacity_level = capacity_level(sample);
		summary.state = sample->frame.state;
		summary.fault_mask = sample->frame.fault_mask;
	}
	if (!memcmp(&summary, &supply->announced, sizeof(summary)))
		return;

	if (summary.pack && summary.pack != supply->announced.pack)
		memcpy(serial_buffer(supply, status), sample->frame.serial,
		       sizeof(sample->frame.serial));
	supply->announced = summary;
	power_supply_changed(supply->psy);
}
