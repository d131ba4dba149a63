#include "fs/commit/recovery.h"

#include <errno.h>
#include <string.h>

#include "fs/commit/checkpoint.h"
#include "fs/commit/roll.h"
#include "fs/commit/slots.h"
#include "util/number.h"

/*
 * Points the transaction's extents at the same data in a copy that starts at page `to`. Only
 * extents whose data the transaction carries are changed, and their records keep their length.
 */
static void rebase(const struct commit *commit, struct transaction *transaction, uint32_t to)
{
	const uint64_t from = (uint64_t)transaction->header.page * commit->shape->page_bytes;
	struct reader reader = transaction_edits(commit->flash, transaction);
	struct edit edit = { 0 };
	struct extent extent;
	struct item item;

	while (edit_read(&reader, &edit)) {
		if (!edit.value || key_kind(edit.key) != KIND_EXTENT)
			continue;
		item.key = edit.key;
		item.bytes = edit.bytes;
		memcpy(item.value, edit.value, edit.bytes);
		if (extent_decode(commit->shape, &item, &extent) || !extent_is_stored(&extent) ||
		    extent.address - from - TRANSACTION_DATA_OFFSET >=
			    transaction->header.data_bytes)
			continue;
		extent.address += (uint64_t)to * commit->shape->page_bytes - from;
		extent_encode(commit->shape, &extent, &item);
		memcpy(transaction->records + (edit.value - transaction->records), item.value,
		       min_u32(item.bytes, edit.bytes));
	}
	transaction->header.page = to;
}

/*
 * Writes the tail again at the start of the next slot. The old slot is recorded as ending before
 * the original, so once the master is written no mount reads that again.
 */
static int copy_tail(struct commit *commit, struct tail *tail)
{
	struct journal *journal = &commit->journal;
	struct transaction_header *header = &tail->transaction.header;
	const uint32_t pages = transaction_pages(commit->flash, header);
	struct place place;

	commit->master.slots[journal->slot++].end_page = journal->page;
	journal->page = 0;
	/*
	 * The new salt is made from the number after the tail's. Suppose that a cut ends this
	 * recovery, and the next one cannot read the tail. That one makes its salt from the tail's
	 * own number, so the copy that is left here cannot pass for a transaction of its journal.
	 */
	slots_abandon(commit, commit->commits->running + 1);
	int error = slots_claim(commit, pages, &place);

	rebase(commit, &tail->transaction, place.segment * commit->shape->segment_pages);
	header->salt = commit->master.slots[journal->slot].salt;
	if (!error)
		error = transaction_begin(commit->flash, &journal->head, place,
					  pages * commit->shape->page_bytes);
	if (!error)
		error = head_append(commit->flash, &journal->head, tail->data, header->data_bytes,
				    commit->gate->tag);
	if (!error)
		error = transaction_finish(commit->flash, &journal->head, &tail->transaction);
	return error ? error : head_write_held(commit->flash, &journal->head);
}

/*
 * Forgets every claim that a page is erased. A program that the cut interrupted may have left a
 * page that looks erased and is not, so the heads start afresh, in segments that are erased first.
 */
static void distrust_free_pages(struct commit *commit)
{
	commit->master.unused_erased = false;
	for (uint32_t i = 0; i < HEAD_KINDS; i++)
		commit->master.heads[i] = (struct place){ NO_SEGMENT, 0 };
}

/*
 * Makes the tail stable, if there is one, and applies it. If the copy cannot be written, the mount
 * goes on with the original, read-only.
 */
static int recover(struct commit *commit, struct tail *tail)
{
	const uint32_t original = tail->transaction.header.page;
	int error = 0;

	distrust_free_pages(commit);
	commit->master.open = false;
	/*
	 * A transaction after the master proves that the master was finished (I3), however it looks
	 * now. So its segment must not be erased to redo it.
	 */
	if (tail->transaction.records || commit->commits->durable > commit->master.stable_sequence)
		commit->chain.levels[commit->chain.count - 1].redo = false;
	if (!commit->gate->refusal)
		error = chain_shut_out_unseen(commit);
	if (!tail->transaction.records) {
		slots_abandon(commit, commit->commits->running);
		return 0;
	}
	if (!commit->gate->refusal)
		error = commit->journal.slot + 1 < commit->master.slot_count
				? copy_tail(commit, tail)
				: -EBADMSG;
	if (error) {
		gate_fail(commit->gate, error, "cannot recover");
		rebase(commit, &tail->transaction, original);
	}
	return roll_apply(commit, &tail->transaction);
}

/*
 * Tells whether a closed master may be wrong about what is erased. It may be if the chips were
 * written from a dump, or if later records may be lost. A master that is half written may also have
 * been missed by a recovery, which then used a slot.
 */
static bool may_have_been_written(const struct commit *commit)
{
	return commit->layout->flashed || chain_is_in_doubt(&commit->chain) ||
	       chain_is_stale(&commit->chain);
}

/*
 * The master that ends a recovery is written last. A cut before it is whole finds the old open
 * master and the original tail, and recovery starts over.
 */
int recovery_run(struct commit *commit)
{
	const bool was_open = commit->master.open;
	struct tail tail = { 0 };

	commit->recovered = was_open || commit->chain.interrupted;
	if (commit->recovered)
		gate_charge_cause(commit->gate, MAFS_CAUSE_RECOVERY);
	int error = roll_forward(commit, &tail);

	if (!error && was_open)
		error = recover(commit, &tail);
	tail_free(commit, &tail);
	if (error)
		return error == -EILSEQ ? -EBADMSG : error;
	if (!was_open && may_have_been_written(commit)) {
		distrust_free_pages(commit);
		slots_abandon(commit, commit->commits->running);
	}
	heads_resume(commit->flash, commit->master.heads);
	pool_resume(commit->flash, commit->flash->wear, commit->master.unused_erased);
	if (!commit->gate->refusal && (was_open || chain_is_stale(&commit->chain)))
		checkpoint_restate(commit);
	gate_charge_cause(commit->gate, MAFS_CAUSE_DATA);
	return commit->gate->refusal == -EIO ? -EIO : 0;
}
