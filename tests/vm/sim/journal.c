// SPDX-License-Identifier: GPL-2.0
/* A ring of timestamped lines behind a debugfs file. A position in the file is a line's number. */

#include <linux/fs.h>
#include <linux/module.h>

#include "sim.h"

void sim_journal_add(struct sim_journal *journal, const char *text)
{
	struct sim_journal_line *line = &journal->lines[journal->end++ % JOURNAL_LINES];

	line->time =
		journal->sim->now + (ktime_mono_to_real(0) - ktime_mono_to_any(0, TK_OFFS_BOOT));
	line->text = text;
	if (journal->end - journal->first > JOURNAL_LINES)
		journal->first++;
}

/* A reader's private copy of the line it is at, so that printing needs no lock. */
struct cursor {
	struct sim_journal *journal;
	struct sim_journal_line line;
};

static void *journal_start(struct seq_file *file, loff_t *pos)
{
	struct cursor *cursor = file->private;
	struct sim_journal *journal = cursor->journal;
	unsigned long flags = sim_lock(journal->sim);
	bool found;

	*pos = max_t(loff_t, *pos, journal->first);
	found = *pos < journal->end;
	cursor->line = journal->lines[(unsigned long)*pos % JOURNAL_LINES];
	sim_unlock(journal->sim, flags);
	return found ? &cursor->line : NULL;
}

static void *journal_next(struct seq_file *file, void *line, loff_t *pos)
{
	++*pos;
	return journal_start(file, pos);
}

static void journal_stop(struct seq_file *file, void *line)
{
}

static int journal_show(struct seq_file *file, void *data)
{
	const struct sim_journal_line *line = data;

	seq_printf(file, "%lld %s\n", ktime_to_ms(line->time), line->text);
	return 0;
}

static const struct seq_operations journal_ops = {
	.start = journal_start,
	.next = journal_next,
	.stop = journal_stop,
	.show = journal_show,
};

static int journal_open(struct inode *inode, struct file *file)
{
	struct cursor *cursor = __seq_open_private(file, &journal_ops, sizeof(*cursor));

	if (!cursor)
		return -ENOMEM;
	cursor->journal = inode->i_private;
	return 0;
}

static ssize_t journal_clear(struct file *file, const char __user *buf, size_t len, loff_t *pos)
{
	struct sim_journal *journal = file_inode(file)->i_private;
	unsigned long flags = sim_lock(journal->sim);

	journal->first = journal->end;
	sim_unlock(journal->sim, flags);
	return len;
}

const struct file_operations sim_journal_fops = {
	.owner = THIS_MODULE,
	.open = journal_open,
	.read = seq_read,
	.write = journal_clear,
	.llseek = seq_lseek,
	.release = seq_release_private,
};
