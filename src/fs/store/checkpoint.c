#include "fs/store/checkpoint.h"

#include "fs/fs.h"
#include "fs/store/merge.h"
#include "fs/store/slots.h"

int checkpoint_restate(struct mafs *fs)
{
	fs->master.stable_sequence = fs->journal.running_sequence - 1;
	fs->master.next_slot = fs->journal.slot;
	fs->master.next_page = fs->journal.page;
	return roots_write(fs);
}

int checkpoint_open(struct mafs *fs)
{
	if (fs->gate.refusal || fs->master.open)
		return fs->gate.refusal;
	fs->master.open = true;
	return checkpoint_restate(fs);
}

/*
 * Writing the tree changes the usage table, which is in the tree. What the last pass changed goes
 * in the master instead; a further pass rewrites only that table, and so changes less.
 */
static int write_tree(struct mafs *fs)
{
	int error;

	overlay_fold(&fs->index.journalled, &fs->index.running, &fs->heap);
	fs->gate.generation++;
	do {
		error = usage_fold(fs);
		if (!error)
			error = merge_tree(fs, KEY_WINDOW_ALL);
	} while (!error && fs->usage.count > MASTER_MAX_USAGE - 2 * ROOT_MAX_LEVELS);
	fs->index.epoch++;
	fs->index.ahead = (struct merged_ahead){ 0 };
	fs->totals.touched_nodes = 0;
	return error ? error : head_flush(fs, &fs->log.heads[HEAD_INDEX]);
}

static int write_master(struct mafs *fs, bool open)
{
	struct master *master = &fs->master;

	master->root = fs->index.root;
	/* The roots choose first: they erase at once, and the old journal is needed until then
	 * (I1). */
	int error = roots_plan_moves(fs);

	if (!error)
		error = slots_renew(fs);
	if (error)
		return error;
	for (uint32_t i = 0; i < HEAD_KINDS; i++) {
		const struct head *head = &fs->log.heads[i];

		master->heads[i].segment = head->segment;
		master->heads[i].page =
			head_room(fs, head) ? head->offset / fs->shape.page_bytes : 0;
	}
	master->open = open;
	master->totals = fs->totals;
	master->sequence = fs->journal.running_sequence++;
	fs->journal.changed = false;
	usage_export(&fs->usage, master);
	return checkpoint_restate(fs);
}

static int take(struct mafs *fs, bool open)
{
	int error = journal_drain(fs);

	if (error)
		return error;
	error = buffer_flush(fs, &fs->log.heads[HEAD_DATA]);
	if (!error)
		error = log_flush_data(fs);
	if (!error)
		error = write_tree(fs);
	if (!error)
		error = log_make_durable(fs, fs->log.ticket); /* I2 */
	if (!error)
		error = write_master(fs, open);
	if (error)
		return gate_fail(&fs->gate, error, "cannot take a checkpoint");
	fs->journal.durable_sequence = fs->master.sequence;
	fs->counters.checkpoints++;
	pthread_cond_broadcast(&fs->gate.committed);
	return 0;
}

int checkpoint_take(struct mafs *fs)
{
	return take(fs, true);
}

int checkpoint_close(struct mafs *fs)
{
	return take(fs, false);
}
