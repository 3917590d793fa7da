// SPDX-License-Identifier: GPL-2.0
/*
 * The file "connector": "live" while an active pack sits in the slot, and otherwise "dead".
 *
 * poll() reports POLLPRI when that differs from what was last read from offset 0, so that a
 * stand-in for the vehicle can sleep. The pack's delays get a timer only while the file is open.
 */

#include <linux/fs.h>
#include <linux/module.h>
#include <linux/poll.h>

#include "sim.h"

/* An open file's private_data is one of these: what it last read. */
static const char dead[] = "dead\n", live[] = "live\n";

static bool is_live(struct sim *sim)
{
	return (sim->controls.present || sim->controls.stays_plugged) && sim_bms_active(sim);
}

ktime_t sim_connector_due(struct sim *sim)
{
	if (!sim->connector.watchers)
		return SIM_NEVER;
	return is_live(sim) != sim->connector.told_live ? sim->now : sim_bms_next_change(sim);
}

bool sim_connector_claim_news(struct sim *sim)
{
	struct sim_connector *connector = &sim->connector;

	if (!connector->watchers || is_live(sim) == connector->told_live)
		return false;
	connector->told_live = !connector->told_live;
	return true;
}

static const char *look(struct sim *sim, int new_watchers)
{
	unsigned long flags = sim_lock(sim);
	const char *text = is_live(sim) ? live : dead;

	sim->connector.watchers += new_watchers;
	sim_unlock(sim, flags);
	return text;
}

static int connector_open(struct inode *inode, struct file *file)
{
	file->private_data = (void *)look(inode->i_private, 1);
	return 0;
}

static int connector_release(struct inode *inode, struct file *file)
{
	look(inode->i_private, -1);
	return 0;
}

static ssize_t connector_read(struct file *file, char __user *buf, size_t len, loff_t *pos)
{
	if (!*pos)
		file->private_data = (void *)look(file_inode(file)->i_private, 0);
	return simple_read_from_buffer(buf, len, pos, file->private_data, strlen(live));
}

static __poll_t connector_poll(struct file *file, poll_table *wait)
{
	struct sim *sim = file_inode(file)->i_private;

	poll_wait(file, &sim->connector.changed, wait);
	return look(sim, 0) != file->private_data ? EPOLLPRI : 0;
}

const struct file_operations sim_connector_fops = {
	.owner = THIS_MODULE,
	.open = connector_open,
	.read = connector_read,
	.poll = connector_poll,
	.llseek = default_llseek,
	.release = connector_release,
};
