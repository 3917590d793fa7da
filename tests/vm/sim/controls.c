// SPDX-License-Identifier: GPL-2.0
/*
 * The debugfs files of a slot.
 *
 * A number may be written in hex with 0x. A bad value gets EINVAL and changes nothing. A control
 * whose comment says N counts down, so reading 0 shows that the fault was delivered. A value
 * outlives a power cycle of the chip, unless its comment says otherwise.
 *
 * The file "log" has a line for each command to the pack, arrival and departure, with the Unix time
 * in ms, and "reads" one for each status block that the host received. Each keeps 4096 lines, and
 * any write clears it. The file "connector" is described in connector.c.
 */

#include <linux/ctype.h>
#include <linux/debugfs.h>
#include <linux/device.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "sim.h"

#define LONGEST_WRITE 8192

#define POWER_OFF_ORDERLY 1
#define POWER_OFF_SUDDEN  2
#define POWER_OFF_REBOOT  3

/* A number in struct sim_controls or, if it has show or store, a file of text or hex digits. */
struct control {
	const char *name;
	size_t offset;
	u32 initial;
	u32 max;
	bool (*valid)(u32 value);
	void (*changed)(struct sim *sim);
	void (*written)(struct sim *sim);
	void (*afterwards)(struct sim *sim); /* outside the lock, so it cannot be held back */
	void (*show)(struct sim *sim, struct seq_file *out);
	int (*store)(struct sim *sim, const u8 *bytes, unsigned int len);
	unsigned int size; /* the bytes that store takes; 0 for any number */
};

struct control_file {
	struct sim *sim;
	const struct control *control;
};

static bool valid_tag_type(u32 value)
{
	return value == 2 || value == 4;
}

static bool valid_nack_errno(u32 value)
{
	return value == ENXIO || value == EREMOTEIO || value == EIO;
}

static bool valid_i2c_imx(u32 value)
{
	return !value || SIM_HAS_IMX;
}

static void set_adapter_retries(struct sim *sim)
{
	sim->bus.adapter.retries = sim->controls.adapter_retries;
}

static void lose_rf_entries(struct sim *sim)
{
	if (sim_take(&sim->controls.lose_rf_entries))
		sim_eeprom_lose_rf_entries(sim);
}

static void factory_reset(struct sim *sim)
{
	if (sim_take(&sim->controls.factory_reset))
		sim_eeprom_factory_reset(sim);
}

static void drop_held(struct sim *sim)
{
	sim->held_count = 0;
}

static void power_off(struct sim *sim)
{
	if (sim->controls.power_off == POWER_OFF_ORDERLY)
		sim_adapter_shut_down_host(sim, SYSTEM_POWER_OFF);
	if (sim->controls.power_off == POWER_OFF_REBOOT)
		sim_adapter_shut_down_host(sim, SYSTEM_RESTART);
	if (sim->controls.power_off)
		sim_pins_cut_power(sim);
}

static void show_memory(struct sim *sim, struct seq_file *out)
{
	seq_printf(out, "%*phN\n", PACK_MEMORY, sim_bms_memory(sim));
}

static int store_memory(struct sim *sim, const u8 *bytes, unsigned int len)
{
	sim_bms_set_memory(sim, bytes);
	return 0;
}

static void show_stale_memory(struct sim *sim, struct seq_file *out)
{
	seq_printf(out, "%*phN\n", PACK_MEMORY, sim->tag.stale_memory);
}

static int store_stale_memory(struct sim *sim, const u8 *bytes, unsigned int len)
{
	memcpy(sim->tag.stale_memory, bytes, PACK_MEMORY);
	sim_tag_arm_stale(sim);
	return 0;
}

static void show_uid(struct sim *sim, struct seq_file *out)
{
	seq_printf(out, "%*phN\n", PACK_UID, sim->tag.uid);
}

static int store_uid(struct sim *sim, const u8 *bytes, unsigned int len)
{
	if (memcmp(sim->tag.uid, bytes, PACK_UID)) {
		memcpy(sim->tag.uid, bytes, PACK_UID);
		sim_tag_replaced(sim);
	}
	return 0;
}

static void show_stats(struct sim *sim, struct seq_file *out)
{
	static const char *const names[STAT_COUNT] = {
		[STAT_PACKETS] = "packets",
		[STAT_EEPROM_WRITES] = "eeprom_writes",
		[STAT_POWER_CYCLES] = "power_cycles",
		[STAT_FIELD_ON_MS] = "field_on_ms",
		[STAT_VIOLATIONS] = "violations",
		[STAT_WRITES_WHILE_IRQ] = "writes_while_irq",
		[STAT_READS_WHILE_LOW] = "reads_while_low",
		[STAT_MIXED_RF_WRITES] = "mixed_rf_writes",
		[STAT_UNAPPLIED_RF_WRITES] = "unapplied_rf_writes",
		[STAT_FOREIGN_WRITES] = "foreign_writes",
		[STAT_STRAY_WRITES] = "stray_writes",
		[STAT_MALFORMED_PACKETS] = "malformed",
		[STAT_INTERRUPTS] = "interrupts",
		[STAT_NACKS] = "nacks",
		[STAT_TORN] = "torn",
		[STAT_EMPTY_READS] = "empty_reads",
		[STAT_LATE_CREDITS] = "late_credits",
	};
	unsigned int i;

	sim->stats[STAT_FIELD_ON_MS] = div_u64(sim_rf_field_ns(sim), NSEC_PER_MSEC);
	for (i = 0; i < STAT_COUNT; i++)
		seq_printf(out, "%s %llu\n", names[i], sim->stats[i]);
}

static void show_chip_state(struct sim *sim, struct seq_file *out)
{
	static const char *const names[] = {
		[RF_IDLE] = "idle",
		[RF_DISCOVERING] = "discovering",
		[RF_WAIT_SELECT] = "waiting-for-select",
		[RF_ACTIVE] = "tag-active",
	};

	if (sim->nci.state == CHIP_READY)
		seq_printf(out, "%s\n", names[sim->rf.state]);
	else
		seq_puts(out, sim->nci.state == CHIP_OFF ? "off\n" : "starting\n");
}

#define NUMBER(field, limit) \
	.name = #field, .offset = offsetof(struct sim_controls, field), .max = (limit)
#define SWITCH(field) NUMBER(field, 1)
#define COUNT(field)  NUMBER(field, U32_MAX)

static const struct control controls[] = {
	{ .name = "stats", .show = show_stats },
	{ .name = "chip_state", .show = show_chip_state },
	{ .name = "eeprom", .show = sim_eeprom_show },

	/* The moment, and the host */

	/* Up to four later writes wait for N more NCI packets, or until the system sleeps. */
	{ COUNT(hold), .written = drop_held },
	/* A system suspend lasts this long, with the slot's reader suspended. */
	{ COUNT(sleep_ms) },
	/*
	 * Cuts the power: 2 at once, 1 after the driver's shutdown handler has run as for a
	 * power-off, and 3 as for a reboot. Rebind after.
	 */
	{ NUMBER(power_off, POWER_OFF_REBOOT), .afterwards = power_off },

	/* The pack */

	/* The tag is in the field. The BMS does not notice. */
	{ SWITCH(present), .changed = sim_tag_moved },
	/* The pack stays on its connector while present is 0: only its tag has fallen silent. */
	{ SWITCH(stays_plugged) },
	/* The three status blocks. At first an idle pack at 51104 mV and 41 %. */
	{ .name = "memory", .show = show_memory, .store = store_memory, .size = PACK_MEMORY },
	/* Changing this or tag_type puts another tag in the field. */
	{ .name = "uid", .show = show_uid, .store = store_uid, .size = PACK_UID },
	{ NUMBER(tag_type, 4), .initial = 2, .valid = valid_tag_type, .changed = sim_tag_replaced },
	/* An old frame, shown for stale_ms from the next activation. Writing either arms it. */
	{ .name = "stale_memory",
	  .show = show_stale_memory,
	  .store = store_stale_memory,
	  .size = PACK_MEMORY },
	{ COUNT(stale_ms), .written = sim_tag_arm_stale },
	/* From a command to its effect. Commands act in order; a repeat postpones nothing. */
	{ COUNT(state_delay_ms), .initial = 400 },
	/* From the last ON until the pack goes idle. It applies to an active pack too. */
	{ COUNT(timeout_ms), .initial = 60000, .changed = sim_bms_timeout_changed },
	/* An active pack gives this current, and takes that one. Its remaining charge follows. */
	{ COUNT(load_ma), .changed = sim_bms_load_changed },
	{ COUNT(brake_ma), .changed = sim_bms_load_changed },
	/* The tag shows that current, and the voltage this much lower an ampere; "memory" does not. */
	{ NUMBER(sag_mv, 1000), .initial = 70 },
	/* The field for the current stops at its ends, instead of wrapping. */
	{ SWITCH(saturates) },
	/* 0: commands are acknowledged and logged, but do nothing. */
	{ SWITCH(obey), .initial = 1 },
	/* The blocks read as zeros and commands do nothing, as with all-zero memory. */
	{ SWITCH(unpowered) },
	/* N commands, or N OFFs, are acknowledged but reach neither the pack nor the log. */
	{ COUNT(lost_commands) },
	{ COUNT(lost_offs) },
	/* The pack leaves after N more NCI packets, in either direction. */
	{ COUNT(pull_after) },

	/* The tag and the field */

	/* The length of a poll that meets a card. Stopping discovery sooner loses the card. */
	{ COUNT(activation_ms), .initial = 12 },
	/* A single card is only announced. 1: it activates by itself. 2: it waits for a select. */
	{ NUMBER(lone_target, LONE_WAITS) },
	/* From that announcement until the card activates by itself. */
	{ COUNT(self_select_ms), .initial = 4 },
	/* NAKs for this long after the first activation in each discovery. */
	{ COUNT(busy_ms) },
	/* N reads or writes, N reads, or N writes get NAK 3. */
	{ COUNT(busy) },
	{ COUNT(busy_reads) },
	{ COUNT(busy_writes) },
	/* N reads each have a different bit flipped. */
	{ COUNT(corrupt) },
	/* Cards activate, but answer nothing. */
	{ SWITCH(mute) },
	/* A Type 4 tag answers 69 86 until its application and file are selected. */
	{ SWITCH(needs_select) },
	/* The first poll of N discoveries misses the tag. */
	{ COUNT(missed_polls) },
	/* N discoveries find the tag only as the host stops them. */
	{ COUNT(late_activation) },
	/* N selects are answered 00, and then 60 07 01 A1. */
	{ COUNT(failed_selects) },
	/* A second Type 2 tag comes and goes with the pack. */
	{ SWITCH(two_tags), .changed = sim_tag_foreign_moved },
	/* 1 MIFARE Classic, 2 a small Type 2, 3 a Type 2 with other data, 4 refusing ISO-DEP. */
	{ NUMBER(foreign, CARD_REFUSING_ISO_DEP), .changed = sim_tag_foreign_moved },

	/* The chip */

	/* From enable until the chip answers. */
	{ COUNT(boot_ms), .initial = 3 },
	/* For this long after enable, discover and setting a parameter get status 06. */
	{ COUNT(unready_ms) },
	/* 2F 00 gets status 01. The chip goes into standby all the same. */
	{ SWITCH(refuse_standby) },
	/* Until it loses power it obeys, but finds no card, and an active tag falls silent. */
	{ SWITCH(deaf), .changed = sim_discovery_deaf_changed },
	/* The chip NACKs everything: 1 until it loses power, 2 until 0 is written. */
	{ NUMBER(wedge, WEDGE_FOR_GOOD) },
	/* As unready_ms, but until the chip loses power. */
	{ SWITCH(cold_boot) },
	/* The next command gets a reboot with this reason. 0xe6 also loses the RF entries. */
	{ NUMBER(reboot, U8_MAX) },
	/* Writing 1 erases the RF entries, or those and every parameter. */
	{ SWITCH(lose_rf_entries), .written = lose_rf_entries },
	{ SWITCH(factory_reset), .written = factory_reset },
	/* Hex bytes, queued for the host as given. */
	{ .name = "inject", .store = sim_outbox_inject },
	/* N packets end halfway through their payload; the rest reads as 0xff. */
	{ COUNT(truncate) },
	/* Messages to the host are cut into segments with at most this much payload. */
	{ NUMBER(segment_size, PKT_MAX_PAYLOAD) },
	/* The credit follows the tag's reply. */
	{ SWITCH(late_credit) },

	/* The wires */

	/* Transfers go through the kernel's own i2c-imx, on the board and the stock machine. */
	{ SWITCH(i2c_imx), .valid = valid_i2c_imx },
	/* How the ideal adapter reports a NACK. i2c-imx says ENXIO. */
	{ COUNT(nack_errno), .initial = ENXIO, .valid = valid_nack_errno },
	/* Standby refuses for this long after the first attempt, and at least this often. */
	{ COUNT(wake_ms), .initial = 2 },
	{ COUNT(standby_nacks), .initial = 2 },
	/* What a read gives when no packet waits: 0 a NACK, 1 zeros, 2 0xff. */
	{ NUMBER(empty_read, EMPTY_ONES) },
	/* N reads give zeros, or 0xff. With noisy_payloads they spare headers and hit payloads. */
	{ COUNT(zero_reads) },
	{ COUNT(ff_reads) },
	{ SWITCH(noisy_payloads) },
	/* N payload reads are NACKed after a good header. The packet goes on waiting. */
	{ COUNT(payload_nacks) },
	/* N acknowledged transfers lose arbitration. Those that the next two rule out are spared. */
	{ COUNT(arbitration_losses) },
	/* 0 any transfer, 1 writes, 2 reads of a header, 3 reads of a payload */
	{ NUMBER(arbitration_in, PART_PAYLOAD) },
	/* The bytes that pass first, after the address. */
	{ NUMBER(arbitration_after, PKT_MAX), .initial = 1 },
	/* How often the I2C core repeats such a transfer by itself. i2c-imx leaves it at 0. */
	{ NUMBER(adapter_retries, U8_MAX), .changed = set_adapter_retries },
	/* N STARTs spin for 500 ms and time out, at 0.6 s of host time each. i2c-imx tries twice. */
	{ COUNT(stuck_bus) },
	/* Every transfer sleeps until this is 0, as behind a client that hangs on the adapter. */
	{ SWITCH(held_bus) },
	/* How long IRQ stays high after a packet is read. */
	{ COUNT(stale_irq_us), .initial = 17 },
	/* 1 high, 2 low */
	{ NUMBER(stuck_irq, STUCK_LOW) },
};

static u32 *value_of(struct sim *sim, const struct control *control)
{
	return (void *)&sim->controls + control->offset;
}

static int control_show(struct seq_file *out, void *unused)
{
	const struct control_file *file = out->private;
	unsigned long flags = sim_lock(file->sim);

	if (file->control->show)
		file->control->show(file->sim, out);
	else if (file->control->max)
		seq_printf(out, "%u\n", *value_of(file->sim, file->control));
	sim_unlock(file->sim, flags);
	return 0;
}

/* With @bytes, @value is how many there are. */
static int apply(struct sim *sim, const struct control *control, u32 value, const u8 *bytes)
{
	u32 was;

	if (control->store)
		return control->store(sim, bytes, value);

	was = *value_of(sim, control);
	*value_of(sim, control) = value;
	if (control->changed && value != was)
		control->changed(sim);
	if (control->written)
		control->written(sim);
	return 0;
}

static int hold_back(struct sim *sim, const struct control *control, u32 value, const u8 *bytes)
{
	struct sim_change *change = sim->held + sim->held_count;

	if (sim->held_count == ARRAY_SIZE(sim->held) || control->afterwards ||
	    (bytes && value > sizeof(change->bytes)))
		return -EBUSY;
	change->control = control;
	change->value = value;
	if (bytes)
		memcpy(change->bytes, bytes, value);
	sim->held_count++;
	return 0;
}

void sim_controls_release(struct sim *sim)
{
	const struct sim_change *change;

	sim->controls.hold = 0;
	for (change = sim->held; change < sim->held + sim->held_count; change++)
		apply(sim, change->control, change->value, change->bytes);
	drop_held(sim);
}

static int submit(const struct control_file *file, u32 value, const u8 *bytes)
{
	const struct control *control = file->control;
	struct sim *sim = file->sim;
	unsigned long flags = sim_lock(sim);
	int err;

	if (sim->controls.hold && control->written != drop_held)
		err = hold_back(sim, control, value, bytes);
	else
		err = apply(sim, control, value, bytes);
	sim_unlock(sim, flags);

	if (!err && control->afterwards)
		control->afterwards(sim);
	return err;
}

static int write_number(const struct control_file *file, char *text)
{
	const struct control *control = file->control;
	u32 value;

	if (kstrtou32(strim(text), 0, &value) || value > control->max ||
	    (control->valid && !control->valid(value)))
		return -EINVAL;
	return submit(file, value, NULL);
}

/* Turns pairs of hex digits, with any blanks between them, into bytes in place. */
static int parse_hex(char *text)
{
	const char *at;
	int len = 0;

	for (at = skip_spaces(text); *at; at = skip_spaces(at + 2))
		if (hex2bin(text + len++, at, 1))
			return -EINVAL;
	return len;
}

static int write_bytes(const struct control_file *file, char *text)
{
	const struct control *control = file->control;
	int len = parse_hex(text);

	if (len <= 0 || !control->store || (control->size && len != control->size))
		return -EINVAL;
	return submit(file, len, text);
}

static ssize_t control_write(struct file *filp, const char __user *buf, size_t len, loff_t *pos)
{
	const struct control_file *file = file_inode(filp)->i_private;
	char *text;
	int err;

	if (len > LONGEST_WRITE)
		return -EFBIG;
	text = memdup_user_nul(buf, len);
	if (IS_ERR(text))
		return PTR_ERR(text);
	err = file->control->max ? write_number(file, text) : write_bytes(file, text);
	kfree(text);
	return err ?: (ssize_t)len;
}

static int control_open(struct inode *inode, struct file *filp)
{
	return single_open(filp, control_show, inode->i_private);
}

static const struct file_operations control_fops = {
	.owner = THIS_MODULE,
	.open = control_open,
	.read = seq_read,
	.write = control_write,
	.llseek = seq_lseek,
	.release = single_release,
};

static void remove_directory(void *dir)
{
	debugfs_remove(dir);
}

int sim_controls_init(struct sim *sim, struct dentry *root)
{
	struct control_file *files;
	struct dentry *dir;
	char name[16];
	unsigned int i;

	files = devm_kcalloc(sim->dev, ARRAY_SIZE(controls), sizeof(*files), GFP_KERNEL);
	if (!files)
		return -ENOMEM;

	snprintf(name, sizeof(name), "slot%u", sim->slot);
	dir = debugfs_create_dir(name, root);
	for (i = 0; i < ARRAY_SIZE(controls); i++) {
		const struct control *control = &controls[i];
		umode_t mode = (control->max || control->show ? 0444 : 0) |
			       (control->max || control->store ? 0200 : 0);

		files[i].sim = sim;
		files[i].control = control;
		if (control->max)
			*value_of(sim, control) = control->initial;
		debugfs_create_file(control->name, mode, dir, &files[i], &control_fops);
	}
	debugfs_create_file("log", 0644, dir, &sim->log, &sim_journal_fops);
	debugfs_create_file("reads", 0644, dir, &sim->reads, &sim_journal_fops);
	debugfs_create_file("connector", 0444, dir, sim, &sim_connector_fops);
	return devm_add_action_or_reset(sim->dev, remove_directory, dir);
}
