#include "fs/store/replay.h"

#include <errno.h>
#include <string.h>

#include "fs/fs.h"
#include "fs/store/checkpoint.h"
#include "fs/store/slots.h"
#include "fs/store/transaction.h"
#include "port/port.h"
#include "util/number.h"

/* The newest transaction, found at the journal's position and not yet applied. */
struct tail {
	struct transaction transaction;
	uint8_t *data;
};

static bool means_absent(int error)
{
	return error == -EBADMSG || error == -ENODATA || error == -ENOMSG;
}

static int peek(struct mafs *fs, uint32_t slot, uint32_t page, struct transaction_header *header)
{
	if (slot >= fs->master.slot_count || page >= fs->shape.segment_pages)
		return -ENODATA;
	return transaction_peek(fs, fs->master.slots[slot].segment * fs->shape.segment_pages + page,
				header);
}

static int load(struct mafs *fs, uint32_t slot, uint32_t page, uint64_t sequence,
		struct transaction *transaction)
{
	const struct transaction_header *header = &transaction->header;
	const int error = peek(fs, slot, page, &transaction->header);

	if (error)
		return error;
	return header->salt == fs->master.slots[slot].salt && header->sequence == sequence
		       ? transaction_load(fs, transaction)
		       : -EBADMSG;
}

/* Applies the transaction at the journal's position, and moves past it. */
static int apply(struct mafs *fs, const struct transaction *transaction)
{
	const struct transaction_header *header = &transaction->header;
	struct reader reader = reader_over(transaction->records, header->record_bytes);
	struct usage_delta delta = { header->page / fs->shape.segment_pages,
				     (int32_t)header->data_bytes, 0 };
	struct edit edit = { 0 };
	int error;

	totals_read(&reader, &fs->shape, &fs->totals);
	error = usage_replay(fs, delta);
	while (!error && usage_delta_read(&reader, &fs->shape, &delta)) {
		if (delta.live_bytes || delta.erases)
			error = usage_replay(fs, delta);
		else if (header->sequence > fs->master.stable_sequence)
			fs->journal.patrol_segment = delta.segment;
	}
	while (!error && edit_read(&reader, &edit)) {
		struct patch *patch = patch_new(&fs->heap, &edit);

		if (!patch)
			return -ENOMEM;
		overlay_insert(&fs->index.journalled, &fs->heap, patch);
	}
	slots_advance(fs, header);
	fs->journal.durable_sequence = fs->journal.running_sequence++;
	/* No journal that we wrote comes near these bounds. */
	if (reader.failed || fs->journal.replay_reads > 2 * JOURNAL_MAX_READS ||
	    index_heap_bytes(fs) > (size_t)2 * JOURNAL_MAX_HEAP_BYTES)
		return -EILSEQ;
	return error;
}

/* The part of the journal that the master vouches for. */
static int replay_stable(struct mafs *fs)
{
	struct journal *journal = &fs->journal;
	const struct master *master = &fs->master;

	journal->page = master->first_page;
	while (journal->running_sequence <= master->stable_sequence) {
		struct transaction transaction;

		while (journal->slot < master->next_slot &&
		       journal->page >= master->slots[journal->slot].end_page) {
			journal->slot++;
			journal->page = 0;
		}
		int error = load(fs, journal->slot, journal->page, journal->running_sequence,
				 &transaction);

		if (error)
			return error;
		error = apply(fs, &transaction);
		transaction_free(fs, &transaction);
		if (error)
			return error;
	}
	journal->slot = master->next_slot;
	journal->page = master->next_page;
	return 0;
}

/* Applies the transactions that have a successor, and leaves the last one in `tail`. */
static int replay_open(struct mafs *fs, struct tail *tail)
{
	struct journal *journal = &fs->journal;

	for (uint32_t page = journal->page;;) {
		const uint64_t sequence = journal->running_sequence + !!tail->transaction.records;
		struct transaction next;
		int error = load(fs, journal->slot, page, sequence, &next);
		const bool moved_on = page && means_absent(error);

		if (moved_on)
			error = load(fs, journal->slot + 1, 0, sequence, &next);
		if (error)
			return means_absent(error) ? 0 : error;
		if (tail->transaction.records)
			error = apply(fs, &tail->transaction);
		transaction_free(fs, &tail->transaction);
		tail->transaction = next;
		if (error)
			return error;
		if (moved_on) {
			fs->master.slots[journal->slot++].end_page = page;
			journal->page = 0;
		}
		page = volume_safe_end(fs->layout,
				       journal->page + transaction_pages(fs, &next.header));
	}
}

/*
 * Returns 1 if the page starts a transaction that the master cannot account for: one later than
 * `missing`, or any after a closed master. Another salt marks stale bytes, or else the journal of a
 * master that is lost; only the checksum tells which.
 */
static int starts_later(struct mafs *fs, uint32_t slot, uint32_t page, uint64_t missing)
{
	struct transaction later;
	int error = peek(fs, slot, page, &later.header);

	if (error)
		return error;
	if (later.header.salt == fs->master.slots[slot].salt)
		return later.header.sequence >= missing + fs->master.open;
	if (later.header.sequence <= missing || !roots_are_in_doubt(&fs->roots))
		return 0;
	error = transaction_load(fs, &later);
	transaction_free(fs, &later);
	return error ? error : 1;
}

/* The pages from the start of a transaction that are sure to include the start of the next. */
static uint32_t reach_pages(const struct mafs *fs)
{
	return TRANSACTION_MAX_BYTES / fs->shape.page_bytes + log_max_padding(fs) + 1;
}

/*
 * -EBADMSG if one of `count` pages starts such a transaction. An unreadable page may have started
 * another, so the search reaches on from it. Not so among erased pages: that is a cut erase.
 */
static int look_for_later(struct mafs *fs, uint32_t slot, uint32_t first, uint32_t count,
			  uint64_t missing)
{
	bool among_erased = false;

	for (uint32_t page = first, end = first + count; page < end; page++) {
		const int result = starts_later(fs, slot, page, missing);

		if (result > 0)
			return -EBADMSG;
		if (result == -ENODATA && page == first)
			break;
		if (result && !means_absent(result))
			return result;
		among_erased |= result == -ENODATA;
		if (result == -EBADMSG && !among_erased)
			end = page + reach_pages(fs);
	}
	return 0;
}

/* A transaction is started only when the one before is durable, so a later one proves a gap. */
static int check_for_gap(struct mafs *fs, const struct tail *tail)
{
	const struct journal *journal = &fs->journal;
	const uint32_t reach = reach_pages(fs);
	uint64_t missing = journal->running_sequence;
	uint32_t page = journal->page;

	if (tail->transaction.records) {
		page = volume_safe_end(fs->layout,
				       page + transaction_pages(fs, &tail->transaction.header));
		missing++;
	}
	int error = look_for_later(fs, journal->slot, page, reach, missing);

	for (uint32_t slot = journal->slot + 1; !error && slot < fs->master.slot_count; slot++)
		error = look_for_later(fs, slot, 0, slot == journal->slot + 1 ? reach : 1, missing);
	return error;
}

/* -EBADMSG if a node follows the tree of a closed master, which only a later master allows (I4). */
static int check_index_head(struct mafs *fs)
{
	const struct place place = fs->master.heads[HEAD_INDEX];
	struct node_header header;
	struct page *page;

	if (place.segment == NO_SEGMENT)
		return 0;
	const int error = cache_get(fs, place.segment * fs->shape.segment_pages + place.page,
				    MAFS_CAUSE_INDEX, &page);

	if (error)
		return means_absent(error) ? 0 : error;
	const bool is_node = !node_decode_header(&fs->shape, page->data, &header);

	cache_release(fs, page);
	return is_node ? -EBADMSG : 0;
}

static void tail_free(struct mafs *fs, struct tail *tail)
{
	heap_free(&fs->heap, tail->data, tail->transaction.header.data_bytes);
	tail->data = NULL;
	transaction_free(fs, &tail->transaction);
}

/* Drops a tail whose data did not all reach flash. */
static int load_tail_data(struct mafs *fs, struct tail *tail)
{
	const struct transaction_header *header = &tail->transaction.header;
	const struct stretch stretch = {
		(uint64_t)header->page * fs->shape.page_bytes + TRANSACTION_DATA_OFFSET,
		header->data_bytes,
	};

	if (!tail->transaction.records || !stretch.bytes)
		return 0;
	tail->data = heap_alloc(&fs->heap, stretch.bytes);
	if (!tail->data)
		return -ENOMEM;
	const int error = cache_copy(fs, stretch, MAFS_CAUSE_JOURNAL, tail->data);

	if (error && error != -EBADMSG)
		return error;
	if (error || bytes_crc(0, tail->data, stretch.bytes) != header->data_crc)
		tail_free(fs, tail);
	return 0;
}

/* Points the transaction's extents at the same data in a copy that starts at page `to`. */
static void rebase(const struct mafs *fs, struct transaction *transaction, uint32_t to)
{
	const uint64_t from = (uint64_t)transaction->header.page * fs->shape.page_bytes;
	struct reader reader = transaction_edits(fs, transaction);
	struct edit edit = { 0 };
	struct extent extent;
	struct item item;

	while (edit_read(&reader, &edit)) {
		if (!edit.value || key_kind(edit.key) != KIND_EXTENT)
			continue;
		item.key = edit.key;
		item.bytes = edit.bytes;
		memcpy(item.value, edit.value, edit.bytes);
		if (extent_decode(&fs->shape, &item, &extent) || !extent_is_stored(&extent) ||
		    extent.address - from - TRANSACTION_DATA_OFFSET >=
			    transaction->header.data_bytes)
			continue;
		extent.address += (uint64_t)to * fs->shape.page_bytes - from;
		extent_encode(&fs->shape, &extent, &item);
		memcpy(transaction->records + (edit.value - transaction->records), item.value,
		       min_u32(item.bytes, edit.bytes));
	}
	transaction->header.page = to;
}

static int copy_tail(struct mafs *fs, struct tail *tail)
{
	struct journal *journal = &fs->journal;
	struct transaction_header *header = &tail->transaction.header;
	const uint32_t pages = transaction_pages(fs, header);
	struct place place;

	fs->master.slots[journal->slot++].end_page = journal->page;
	journal->page = 0;
	/* The salt differs from that of a recovery which finds this transaction gone. */
	journal->running_sequence++;
	slots_abandon(fs);
	journal->running_sequence--;
	int error = slots_claim(fs, pages, &place);

	rebase(fs, &tail->transaction, place.segment * fs->shape.segment_pages);
	header->salt = fs->master.slots[journal->slot].salt;
	if (!error)
		error = transaction_begin(fs, &journal->head, place, pages * fs->shape.page_bytes);
	if (!error)
		error = head_append(fs, &journal->head, tail->data, header->data_bytes,
				    fs->gate.tag);
	if (!error)
		error = transaction_finish(fs, &journal->head, &tail->transaction);
	return error ? error : head_write_held(fs, &journal->head);
}

/* Forgets every claim that a page is erased. */
static void distrust_free_pages(struct mafs *fs)
{
	fs->master.unused_erased = false;
	for (uint32_t i = 0; i < HEAD_KINDS; i++)
		fs->master.heads[i] = (struct place){ NO_SEGMENT, 0 };
}

/* If the copy cannot be written the mount goes on with the original, read-only. */
static int recover(struct mafs *fs, struct tail *tail)
{
	const uint32_t original = tail->transaction.header.page;
	int error = 0;

	distrust_free_pages(fs);
	fs->master.open = false;
	/* A transaction after the master proves it finished (I3), however it looks now. */
	if (tail->transaction.records || fs->journal.durable_sequence > fs->master.stable_sequence)
		fs->roots.levels[fs->roots.count - 1].redo = false;
	if (!fs->gate.refusal)
		error = roots_shut_out_unseen(fs);
	if (!tail->transaction.records) {
		slots_abandon(fs);
		return 0;
	}
	if (!fs->gate.refusal)
		error = fs->journal.slot + 1 < fs->master.slot_count ? copy_tail(fs, tail)
								     : -EBADMSG;
	if (error) {
		gate_fail(&fs->gate, error, "cannot recover");
		rebase(fs, &tail->transaction, original);
	}
	return apply(fs, &tail->transaction);
}

/* A root segment whose records are all lost looks like one whose erase was cut, but for its traces.
 */
static int replay_journal(struct mafs *fs, struct tail *tail)
{
	const bool open = fs->master.open, in_doubt = roots_are_in_doubt(&fs->roots);
	int error = replay_stable(fs);

	if (!error && open)
		error = replay_open(fs, tail);
	if (!error && (open || in_doubt))
		error = check_for_gap(fs, tail);
	if (!error && !open && in_doubt)
		error = check_index_head(fs);
	if (means_absent(error)) {
		gate_fail(&fs->gate, -EBADMSG,
			  in_doubt ? "the newest masters are lost, so this is an older state"
				   : "part of the journal is lost, so acknowledged changes are "
				     "missing");
		return 0;
	}
	return error ? error : load_tail_data(fs, tail);
}

static int start_from_master(struct mafs *fs)
{
	const struct master *master = &fs->master;
	int error = 0;

	fs->totals = master->totals;
	fs->index.root = master->root;
	fs->journal.durable_sequence = master->sequence;
	fs->journal.running_sequence = master->sequence + 1;
	fs->journal.patrol_segment = fs->journal.saved_patrol_segment = master->patrol_segment;
	for (uint32_t i = 0; !error && i < master->usage_count; i++)
		error = usage_replay(fs, master->usage[i]);
	return error;
}

/*
 * Whether a closed master may be wrong about what is erased. One that is half written may have been
 * missed by a recovery, which then used a slot.
 */
static bool may_have_been_written(const struct mafs *fs)
{
	return fs->layout->flashed || roots_are_in_doubt(&fs->roots) || roots_are_stale(&fs->roots);
}

static void resume_heads(struct mafs *fs)
{
	for (uint32_t i = 0; i < HEAD_KINDS; i++) {
		const struct place place = fs->master.heads[i];

		fs->log.heads[i] = (struct head){ place.segment, place.page * fs->shape.page_bytes,
						  place.page, NULL };
	}
}

int replay_run(struct mafs *fs)
{
	const bool was_open = fs->master.open;
	struct tail tail = { 0 };
	int error = start_from_master(fs);

	fs->counters.recovered = was_open || fs->roots.interrupted;
	if (fs->counters.recovered)
		fs->gate.tag.cause = MAFS_CAUSE_RECOVERY;
	if (!error)
		error = replay_journal(fs, &tail);
	if (!error && was_open)
		error = recover(fs, &tail);
	tail_free(fs, &tail);
	if (error)
		return error == -EILSEQ ? -EBADMSG : error;
	if (!was_open && may_have_been_written(fs)) {
		distrust_free_pages(fs);
		slots_abandon(fs);
	}
	resume_heads(fs);
	if (!fs->gate.refusal && (was_open || roots_are_stale(&fs->roots)))
		checkpoint_restate(fs);
	fs->gate.tag.cause = MAFS_CAUSE_DATA;
	return fs->gate.refusal == -EIO ? -EIO : 0;
}
