#include "fs/store/checkpoint.h"

#include "fs/fs.h"
#include "fs/store/merge.h"
#include "fs/store/slots.h"

int checkpoint_restate(struct mafs *fs)
{
	fs->master.stable_sequence = fs->journal.running_sequence - 1;
	fs->master.next_slot = fs->journal.slot;
	fs->master.next_page = fs->journal.page;
	fs->master.patrol_segment = fs->journal.saved_patrol_segment = fs->journal.patrol_segment;
	return roots_write(fs);
}

/* Also true if that page cannot be read. */
static bool follows_blank_page(struct mafs *fs, struct place place)
{
	struct page *page;

	if (place.segment == NO_SEGMENT || !place.page)
		return false;
	if (cache_get(fs, place.segment * fs->shape.segment_pages + place.page - 1,
		      MAFS_CAUSE_INDEX, &page))
		return true;
	const bool blank = bytes_all(page->data, fs->shape.page_bytes, 0xff);

	cache_release(fs, page);
	return blank;
}

/*
 * A rebuild takes a last row of 0xFF bytes for erased and leaves out its parity page, so the new
 * chip could not program the next row (V5).
 */
static void leave_blank_rows(struct mafs *fs)
{
	const struct journal *journal = &fs->journal;

	for (struct head *head = fs->log.heads; head < fs->log.heads + HEAD_KINDS; head++)
		if (follows_blank_page(fs, (struct place){ head->segment, head->safe_pages }))
			head->segment = NO_SEGMENT;
	if (journal->slot < fs->master.slot_count &&
	    follows_blank_page(
		    fs, (struct place){ fs->master.slots[journal->slot].segment, journal->page }))
		slots_abandon(fs);
}

int checkpoint_open(struct mafs *fs)
{
	if (fs->gate.refusal || fs->master.open)
		return fs->gate.refusal;
	if (fs->layout->parity)
		leave_blank_rows(fs);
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
	port_wake_all(&fs->gate.committed);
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
