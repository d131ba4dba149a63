#include "fs/commit/roll.h"

#include <errno.h>

#include "fs/commit/slots.h"

/*
 * Tells whether a page was unreadable, erased or something else, as opposed to a failure of the
 * mount.
 */
static bool means_absent(int error)
{
	return error == -EBADMSG || error == -ENODATA || error == -ENOMSG;
}

static int peek(struct commit *commit, uint32_t slot, uint32_t page,
		struct transaction_header *header)
{
	if (slot >= commit->master.slot_count || page >= commit->shape->segment_pages)
		return -ENODATA;
	return transaction_peek(
		commit->flash,
		commit->master.slots[slot].segment * commit->shape->segment_pages + page, header);
}

/*
 * Loads the transaction at this place, if it has the slot's salt and the number that is expected.
 */
static int load(struct commit *commit, uint32_t slot, uint32_t page, uint64_t sequence,
		struct transaction *transaction)
{
	const struct transaction_header *header = &transaction->header;
	const int error = peek(commit, slot, page, &transaction->header);

	if (error)
		return error;
	return header->salt == commit->master.slots[slot].salt && header->sequence == sequence
		       ? transaction_load(commit->flash, transaction)
		       : -EBADMSG;
}

int roll_apply(struct commit *commit, const struct transaction *transaction)
{
	const struct transaction_header *header = &transaction->header;
	struct reader reader = reader_over(transaction->records, header->record_bytes);
	struct usage_delta delta = { header->page / commit->shape->segment_pages,
				     (int32_t)header->data_bytes, 0 };
	struct edit edit = { 0 };
	struct totals totals = { 0 };
	struct wear wear;
	int error;

	totals_read(&reader, commit->shape, &totals, &wear);
	index_resume(commit->index, commit->master.root, &totals);
	pool_resume(commit->flash, wear, false);
	error = deltas_add_durable(commit->flash, delta);
	while (!error && usage_delta_read(&reader, commit->shape, &delta)) {
		if (delta.live_bytes || delta.erases)
			error = deltas_add_durable(commit->flash, delta);
		else if (header->sequence > commit->master.stable_sequence)
			commit->journal.patrol_segment = delta.segment;
	}
	while (!error && edit_read(&reader, &edit))
		error = index_add_journalled(commit->index, &edit);
	if (error)
		return error;
	slots_advance(commit, header);
	commits_resume(commit->commits, commit->commits->running);
	/* No journal that mafs wrote comes near these bounds, which stop a hostile image. */
	if (reader.failed || commit->journal.recovery_reads > 2 * JOURNAL_MAX_READS ||
	    index_heap_bytes(commit->index) > (size_t)2 * JOURNAL_MAX_HEAP_BYTES)
		return -EILSEQ;
	return 0;
}

/*
 * Applies the part of the journal that the master vouches for. Every transaction of it must be
 * there.
 */
static int roll_stable(struct commit *commit)
{
	struct journal *journal = &commit->journal;
	const struct master *master = &commit->master;

	journal->page = master->first_page;
	while (commit->commits->running <= master->stable_sequence) {
		struct transaction transaction;

		while (journal->slot < master->next_slot &&
		       journal->page >= master->slots[journal->slot].end_page) {
			journal->slot++;
			journal->page = 0;
		}
		int error = load(commit, journal->slot, journal->page, commit->commits->running,
				 &transaction);

		if (error)
			return error;
		error = roll_apply(commit, &transaction);
		transaction_free(commit->flash, &transaction);
		if (error)
			return error;
	}
	journal->slot = master->next_slot;
	journal->page = master->next_page;
	return 0;
}

/*
 * Applies the transactions that have a successor, and leaves the last one in `tail`. A successor is
 * begun only when its predecessor is durable, so it proves that one stable (I3).
 */
static int roll_open(struct commit *commit, struct tail *tail)
{
	struct journal *journal = &commit->journal;

	for (uint32_t page = journal->page;;) {
		const uint64_t sequence = commit->commits->running + !!tail->transaction.records;
		struct transaction next;
		int error = load(commit, journal->slot, page, sequence, &next);
		const bool moved_on = page && means_absent(error);

		if (moved_on)
			error = load(commit, journal->slot + 1, 0, sequence, &next);
		if (error)
			return means_absent(error) ? 0 : error;
		if (tail->transaction.records)
			error = roll_apply(commit, &tail->transaction);
		transaction_free(commit->flash, &tail->transaction);
		tail->transaction = next;
		if (error)
			return error;
		if (moved_on) {
			commit->master.slots[journal->slot++].end_page = page;
			journal->page = 0;
		}
		page = volume_safe_end(commit->layout,
				       journal->page +
					       transaction_pages(commit->flash, &next.header));
	}
}

/*
 * Returns 1 if the page starts a transaction that the master cannot account for: one later than
 * `missing`, or any after a closed master. Another salt marks stale bytes, or else the journal of a
 * master that is lost; only the checksum tells which.
 */
static int starts_later(struct commit *commit, uint32_t slot, uint32_t page, uint64_t missing)
{
	struct transaction later;
	int error = peek(commit, slot, page, &later.header);

	if (error)
		return error;
	if (later.header.salt == commit->master.slots[slot].salt)
		return later.header.sequence >= missing + commit->master.open;
	if (later.header.sequence <= missing || !chain_is_in_doubt(&commit->chain))
		return 0;
	error = transaction_load(commit->flash, &later);
	transaction_free(commit->flash, &later);
	return error ? error : 1;
}

/*
 * Returns how many pages from the start of a transaction are sure to include the start of the next.
 */
static uint32_t reach_pages(const struct commit *commit)
{
	return TRANSACTION_MAX_BYTES / commit->shape->page_bytes +
	       head_max_padding(commit->layout) + 1;
}

/*
 * Gives -EBADMSG if one of `count` pages starts a transaction that starts_later() objects to. An
 * unreadable page may have been the start of a transaction, so the search reaches on from it. It
 * does not once it has met an erased page, because that mixture is what a cut erase leaves.
 */
static int look_for_later(struct commit *commit, uint32_t slot, uint32_t first, uint32_t count,
			  uint64_t missing)
{
	bool among_erased = false;

	for (uint32_t page = first, end = first + count; page < end; page++) {
		const int result = starts_later(commit, slot, page, missing);

		if (result > 0)
			return -EBADMSG;
		if (result == -ENODATA && page == first)
			break;
		if (result && !means_absent(result))
			return result;
		among_erased |= result == -ENODATA;
		if (result == -EBADMSG && !among_erased)
			end = page + reach_pages(commit);
	}
	return 0;
}

/*
 * Gives -EBADMSG if the journal goes on beyond the place where rolling forward stopped. A
 * transaction is started only when the one before is durable (I3), so a later one proves that the
 * missing one was acknowledged, and not merely cut.
 */
static int check_for_gap(struct commit *commit, const struct tail *tail)
{
	const struct journal *journal = &commit->journal;
	const uint32_t reach = reach_pages(commit);
	uint64_t missing = commit->commits->running;
	uint32_t page = journal->page;

	if (tail->transaction.records) {
		page = volume_safe_end(
			commit->layout,
			page + transaction_pages(commit->flash, &tail->transaction.header));
		missing++;
	}
	int error = look_for_later(commit, journal->slot, page, reach, missing);

	for (uint32_t slot = journal->slot + 1; !error && slot < commit->master.slot_count; slot++)
		error = look_for_later(commit, slot, 0, slot == journal->slot + 1 ? reach : 1,
				       missing);
	return error;
}

/*
 * Gives -EBADMSG if a node follows the tree of a closed master. Nothing is written after a closed
 * master (I4), so such a node proves that a later master is lost.
 */
static int check_index_head(struct commit *commit)
{
	const struct place place = commit->master.heads[HEAD_INDEX];
	struct node_header header;
	struct page *page;

	if (place.segment == NO_SEGMENT)
		return 0;
	const int error =
		cache_get(commit->flash, place.segment * commit->shape->segment_pages + place.page,
			  MAFS_CAUSE_INDEX, &page);

	if (error)
		return means_absent(error) ? 0 : error;
	const bool is_node = !node_decode_header(commit->shape, page->data, &header);

	cache_release(commit->flash, page);
	return is_node ? -EBADMSG : 0;
}

void tail_free(struct commit *commit, struct tail *tail)
{
	heap_free(commit->heap, tail->data, tail->transaction.header.data_bytes);
	tail->data = NULL;
	transaction_free(commit->flash, &tail->transaction);
}

/*
 * Reads the tail's data, and drops the tail if that is not whole. Its pages are programmed side by
 * side, so a cut can spare the records and tear the data. Later damage looks the same, and is taken
 * for a cut.
 */
static int load_tail_data(struct commit *commit, struct tail *tail)
{
	const struct transaction_header *header = &tail->transaction.header;
	const struct stretch stretch = {
		(uint64_t)header->page * commit->shape->page_bytes + TRANSACTION_DATA_OFFSET,
		header->data_bytes,
	};

	if (!tail->transaction.records || !stretch.bytes)
		return 0;
	tail->data = heap_alloc(commit->heap, stretch.bytes);
	if (!tail->data)
		return -ENOMEM;
	const int error = cache_copy(commit->flash, stretch, MAFS_CAUSE_JOURNAL, tail->data);

	if (error && error != -EBADMSG)
		return error;
	if (error || bytes_crc(0, tail->data, stretch.bytes) != header->data_crc)
		tail_free(commit, tail);
	return 0;
}

/*
 * A chain segment whose records are all lost looks like one whose erase was cut. So when the chain
 * is in doubt, this also looks for what a later master would have left: transactions, or nodes.
 */
static int roll_journal(struct commit *commit, struct tail *tail)
{
	const bool open = commit->master.open, in_doubt = chain_is_in_doubt(&commit->chain);
	int error = roll_stable(commit);

	if (!error && open)
		error = roll_open(commit, tail);
	if (!error && (open || in_doubt))
		error = check_for_gap(commit, tail);
	if (!error && !open && in_doubt)
		error = check_index_head(commit);
	if (means_absent(error)) {
		gate_fail(commit->gate, -EBADMSG,
			  in_doubt ? "the newest masters are lost, so this is an older state"
				   : "part of the journal is lost, so acknowledged changes are "
				     "missing");
		return 0;
	}
	return error ? error : load_tail_data(commit, tail);
}

static int start_from_master(struct commit *commit)
{
	const struct master *master = &commit->master;
	int error = 0;

	index_resume(commit->index, master->root, &master->totals);
	pool_resume(commit->flash, master->wear, false);
	commits_resume(commit->commits, master->sequence);
	commit->journal.patrol_segment = commit->journal.saved_patrol_segment =
		master->patrol_segment;
	for (uint32_t i = 0; !error && i < master->usage_count; i++)
		error = deltas_add_durable(commit->flash, master->usage[i]);
	return error;
}

int roll_forward(struct commit *commit, struct tail *tail)
{
	const int error = start_from_master(commit);

	return error ? error : roll_journal(commit, tail);
}
