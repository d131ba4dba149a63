#include "fs/commit/checkpoint.h"

#include "fs/commit/slots.h"
#include "fs/index/merge.h"

/*
 * Every transaction so far becomes stable. A later mount that cannot read one of them then reports
 * a loss, and does not mistake it for the end of the journal after a cut.
 */
int checkpoint_restate(struct commit *commit)
{
	commit->master.stable_sequence = commit->commits->running - 1;
	commit->master.next_slot = commit->journal.slot;
	commit->master.next_page = commit->journal.page;
	commit->master.patrol_segment = commit->journal.saved_patrol_segment =
		commit->journal.patrol_segment;
	return chain_write(commit);
}

/* Tells whether the page before `place` holds only 0xFF bytes, or cannot be read. */
static bool follows_blank_page(struct commit *commit, struct place place)
{
	struct page *page;

	if (place.segment == NO_SEGMENT || !place.page)
		return false;
	if (cache_get(commit->flash, place.segment * commit->shape->segment_pages + place.page - 1,
		      MAFS_CAUSE_INDEX, &page))
		return true;
	const bool blank = bytes_all(page->data, commit->shape->page_bytes, 0xff);

	cache_release(commit->flash, page);
	return blank;
}

/*
 * Gives up the rest of each segment whose last page is blank. A rebuild takes a last row of 0xFF
 * bytes for erased and leaves out its parity page, so the new chip could not program the next row
 * (V5).
 */
static void leave_blank_rows(struct commit *commit)
{
	const struct journal *journal = &commit->journal;

	for (struct head *head = commit->flash->heads; head < commit->flash->heads + HEAD_KINDS;
	     head++)
		if (follows_blank_page(commit, (struct place){ head->segment, head->safe_pages }))
			head_leave_segment(head);
	if (journal->slot < commit->master.slot_count &&
	    follows_blank_page(commit, (struct place){ commit->master.slots[journal->slot].segment,
						       journal->page }))
		slots_abandon(commit, commit->commits->running);
}

int checkpoint_open(struct commit *commit)
{
	ASSERT_WRITER(commit->gate);
	if (commit->gate->refusal || commit->master.open)
		return commit->gate->refusal;
	if (commit->layout->parity)
		leave_blank_rows(commit);
	commit->master.open = true;
	const int error = checkpoint_restate(commit);

	if (!error)
		heads_allow_writing(commit->flash);
	return error;
}

/*
 * The volume has just been erased and has no master yet, so the heads may write without I4's first
 * record.
 */
void checkpoint_format(struct commit *commit, enum mafs_compress compress)
{
	const struct wear wear = { .unused_from = chain_format(commit) };

	commit->master.unused_erased = true;
	commit->master.compress = compress;
	commits_resume(commit->commits, 0);
	pool_resume(commit->flash, wear, true);
	heads_allow_writing(commit->flash);
}

static int write_master(struct commit *commit, bool open)
{
	struct master *master = &commit->master;

	ASSERT(commit->flash->writes.durable_ticket == commit->flash->writes.ticket); /* I2 */
	master->root = commit->index->root;
	/*
	 * The chain must take its segments before the journal puts its old slots in the pool. The
	 * chain erases at once, and a cut before the new master is whole still needs the old
	 * journal (I1).
	 */
	int error = chain_plan_moves(commit);

	if (!error)
		error = slots_renew(commit);
	if (error)
		return error;
	for (uint32_t i = 0; i < HEAD_KINDS; i++) {
		const struct head *head = &commit->flash->heads[i];

		ASSERT(head_is_flushed(commit->flash, head)); /* I2 */
		master->heads[i].segment = head->segment;
		master->heads[i].page = head_room(commit->flash, head)
						? head->offset / commit->shape->page_bytes
						: 0;
	}
	master->open = open;
	master->totals = commit->index->totals;
	master->wear = commit->flash->wear;
	master->sequence = commits_close_running(commit->commits);
	deltas_export(&commit->flash->deltas, master);
	return checkpoint_restate(commit);
}

/*
 * The data and the nodes are durable before the master is written. A cut before then finds the old
 * master with all that it points to, and a cut afterwards finds nothing missing (I2).
 */
static int take(struct commit *commit, bool open)
{
	int error = journal_drain(commit);

	ASSERT_WRITER(commit->gate);
	if (error)
		return error;
	error = buffer_flush(commit->store, &commit->flash->heads[HEAD_DATA]);
	if (!error)
		error = heads_flush_data(commit->flash);
	if (!error)
		error = merge_all(commit->index, MASTER_MAX_USAGE - 2 * CHAIN_MAX_LEVELS);
	if (!error)
		error = writes_make_durable(commit->flash, commit->flash->writes.ticket);
	if (!error)
		error = write_master(commit, open);
	if (error)
		return gate_fail(commit->gate, error, "cannot take a checkpoint");
	commits_note_durable(commit->commits, commit->master.sequence);
	commit->checkpoints++;
	gate_announce(commit->gate);
	return 0;
}

int checkpoint_take(struct commit *commit)
{
	return take(commit, true);
}

int checkpoint_close(struct commit *commit)
{
	return take(commit, false);
}

/*
 * Declaring the segment full makes the checkpoint move on from it, by the same path as when it
 * really is.
 */
int checkpoint_vacate(struct commit *commit, uint32_t segment)
{
	struct chain_level *level = chain_level_of(&commit->chain, segment);

	if (level) {
		level->stale = true;
		level->next_page = commit->shape->segment_pages;
		return checkpoint_take(commit);
	}
	for (uint32_t i = 0; i <= commit->journal.slot && i < commit->master.slot_count; i++) {
		if (commit->master.slots[i].segment == segment) {
			const int error = journal_drain(commit);

			commit->journal.page = commit->shape->segment_pages;
			return error ? error : checkpoint_take(commit);
		}
	}
	return 0;
}

int checkpoint_use_features(struct commit *commit, struct features features)
{
	if (!features_any(features_beyond(features, commit->master.features)))
		return 0;
	commit->master.features = features_join(commit->master.features, features);
	return checkpoint_take(commit);
}
