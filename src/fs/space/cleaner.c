#include "fs/space/cleaner.h"

#include <errno.h>

#include "fs/commit/transaction.h"
#include "fs/data/summary.h"
#include "fs/format/item.h"
#include "fs/index/tree.h"
#include "fs/index/usage.h"
#include "fs/space/moves.h"
#include "fs/space/space.h"
#include "util/number.h"

enum { STEP_PAGES = 16, STEP_ITEMS = 1024 };

void cleaner_init(struct cleaner *cleaner)
{
	cleaner->victim = NO_SEGMENT;
	for (uint32_t i = 0; i < CLEANER_RECENT; i++)
		cleaner->recent[i] = NO_SEGMENT;
}

static bool contains(const uint32_t *segments, uint32_t count, uint32_t segment)
{
	for (uint32_t i = 0; i < count; i++)
		if (segments[i] == segment)
			return true;
	return false;
}

void cleaner_start(struct space *space, uint32_t victim, enum mafs_cause cause)
{
	struct cleaner *cleaner = &space->cleaner;

	head_choose_segments(&space->flash->heads[HEAD_COLD],
			     cause == MAFS_CAUSE_WEAR_LEVELLING ? POOL_MOST_WORN : POOL_LEAST_WORN);
	cleaner->victim = victim;
	cleaner->cause = cause;
	cleaner->phase = CLEANER_SUMMARY;
	cleaner->key = summary_first_key(victim);
	cleaner->page = 0;
	cleaner->marked_bytes = 0;
}

/*
 * Gathers from one item of the summary. If the list of moves fills up, the next step reads the same
 * item again, and passes over the data that has moved by then.
 */
static int gather_from_summary(struct space *space, struct moves *moves)
{
	struct cleaner *cleaner = &space->cleaner;
	struct span span = { 0 };
	struct item item;
	int result =
		index_seek(space->index, cleaner->key, summary_last_key(cleaner->victim), &item);

	if (result <= 0) {
		if (!result || result == -EBADMSG)
			cleaner->phase = CLEANER_PAGES;
		return result == -EBADMSG ? 0 : result;
	}
	for (struct reader reader = reader_over(item.value, item.bytes); reader.left;) {
		span = summary_read_span(&reader, span.ino);
		result = reader.failed ? 0 : moves_gather(space, moves, span);
		if (moves_are_full(space, moves) || (result && result != -EBADMSG))
			return result;
	}
	cleaner->key = key_after(item.key);
	return 0;
}

/*
 * A node cannot move by itself, since its parent points to it. Touching one of its keys makes the
 * next checkpoint rewrite it, and the path above it.
 */
static int mark_node(struct space *space, struct key key)
{
	struct change change = change_begin(space->index);

	change_touch(&change, key);
	const int error = change_apply(&change);

	if (!error)
		space->cleaner.marked_bytes += space->shape->page_bytes;
	return error;
}

static int gather_from_transaction(struct space *space, struct moves *moves,
				   struct transaction *transaction)
{
	int error = transaction->header.data_bytes ? transaction_load(space->flash, transaction)
						   : -EBADMSG;
	struct edit edit = { 0 };

	if (error)
		return error;
	for (struct reader reader = transaction_edits(space->flash, transaction);
	     !error && edit_read(&reader, &edit);) {
		const uint64_t end = key_offset(edit.key);

		if (edit.value && key_kind(edit.key) == KIND_EXTENT)
			error = moves_gather(
				space, moves,
				(struct span){ edit.key.ino,
					       excess(end, transaction->header.data_bytes +
								   EXTENT_MAX_PACKED_BYTES),
					       end });
	}
	transaction_free(space->flash, transaction);
	return error;
}

/*
 * Marks the page if it is a live node, or gathers its data if it starts a transaction. In that case
 * it sets *pages to the transaction's length, so that the caller skips the rest of it.
 */
static int inspect_page(struct space *space, struct moves *moves, uint32_t address, uint32_t *pages)
{
	struct transaction transaction;
	struct node_header header;
	struct page *page;

	if (address == space->index->root.pointer.page || address == space->index->root.copy_page)
		return mark_node(space, key_make(SYSTEM_INO, KIND_USAGE, 0));
	int result = cache_get(space->flash, address, MAFS_CAUSE_INDEX, &page);

	if (result)
		return result;
	struct node_cursor cursor = node_cursor_over(space->shape, page->data);
	const bool is_node =
		!node_decode_header(space->shape, page->data, &header) && node_cursor_next(&cursor);
	const bool is_transaction =
		!transaction_decode_header(space->shape, page->data, address, &transaction.header);

	cache_release_spent(space->flash, page);
	if (is_transaction) {
		result = gather_from_transaction(space, moves, &transaction);
		if (!result)
			*pages = transaction_pages(space->flash, &transaction.header);
		return result;
	}
	result = is_node ? tree_uses(space->index, cursor.item.key, header.level, address) : 0;
	return result > 0 ? mark_node(space, cursor.item.key) : result;
}

static void start_on_tree(struct cleaner *cleaner)
{
	cleaner->phase = CLEANER_TREE;
	cleaner->key = KEY_FIRST;
}

static int gather_from_pages(struct space *space, struct moves *moves, enum space_claim claim)
{
	struct cleaner *cleaner = &space->cleaner;
	const uint32_t first = cleaner->victim * space->shape->segment_pages;
	const uint32_t end = min_u32(cleaner->page + STEP_PAGES, space->shape->segment_pages);

	if (cleaner->page >= space->shape->segment_pages) {
		start_on_tree(cleaner);
		return 0;
	}
	cache_start(space->flash, first + cleaner->page, end - cleaner->page, MAFS_CAUSE_INDEX,
		    NULL);
	while (cleaner->page < end) {
		uint32_t pages = 1;

		if (!space_allows_move(space, 0, claim))
			return -ENOSPC;
		const int error = inspect_page(space, moves, first + cleaner->page, &pages);

		if (error && error != -EBADMSG)
			return error;
		if (moves_are_full(space, moves))
			break;
		cleaner->page += pages;
	}
	return 0;
}

/* This is the last resort, for live bytes that neither the summary nor the pages have explained. */
static int gather_from_tree(struct space *space, struct moves *moves)
{
	struct cleaner *cleaner = &space->cleaner;

	for (uint32_t i = 0; i < STEP_ITEMS && !moves_are_full(space, moves); i++) {
		struct extent extent;
		struct item item;
		const int found = index_scan(space->index, cleaner->key, &item);

		if (!found) {
			cleaner->phase = CLEANER_STUCK;
			return 0;
		}
		if (found < 0)
			return found;
		if (key_kind(item.key) == KIND_EXTENT &&
		    !extent_decode(space->shape, &item, &extent))
			moves_offer(space, moves, &extent);
		cleaner->key = key_after(item.key);
	}
	return 0;
}

/*
 * Lets go of the victim. If it still has live bytes, it is marked so that it is not chosen again at
 * once.
 */
static int finish(struct space *space, uint32_t live_bytes)
{
	struct cleaner *cleaner = &space->cleaner;
	const int error = live_bytes ? deltas_mark_passed(space->flash, cleaner->victim) : 0;

	if (error)
		return error;
	/* Only a test gets here, to show that the power-cut sweep notices a breach of I1. */
	if (!live_bytes && space->flash->pool.erases_early)
		pool_erase(space->flash, cleaner->victim, space->gate->tag);
	if (!contains(cleaner->recent, CLEANER_RECENT, cleaner->victim))
		cleaner->recent[cleaner->next_recent++ % CLEANER_RECENT] = cleaner->victim;
	if (cleaner->cause == MAFS_CAUSE_SCRUBBING)
		decay_note_cured(&space->flash->decay, cleaner->victim);
	cleaner->emptied[cleaner->cause]++;
	cleaner->victim = NO_SEGMENT;
	return 0;
}

/*
 * The victim is done when all its live bytes are marked nodes. Marks from before the last
 * checkpoint do not count, because that checkpoint has moved those nodes already.
 */
static int finish_if_done(struct space *space)
{
	struct cleaner *cleaner = &space->cleaner;
	struct segment_state state;
	const int error = usage_get(space->index, cleaner->victim, &state);

	if (cleaner->marked_epoch != space->index->epoch)
		cleaner->marked_bytes = 0;
	cleaner->marked_epoch = space->index->epoch;
	if (error || (state.live_bytes > cleaner->marked_bytes && cleaner->phase != CLEANER_STUCK))
		return error;
	return finish(space, state.live_bytes);
}

/*
 * If the moves fail, the cleaner goes back to where this step began, so that nothing it gathered is
 * skipped.
 */
static int move_some(struct space *space, enum space_claim claim)
{
	struct cleaner *cleaner = &space->cleaner;
	const enum cleaner_phase phase = cleaner->phase;
	const struct key key = cleaner->key;
	const uint32_t page = cleaner->page;
	struct moves moves = { .victim = cleaner->victim };
	int error = phase == CLEANER_SUMMARY ? gather_from_summary(space, &moves)
		    : phase == CLEANER_PAGES ? gather_from_pages(space, &moves, claim)
					     : gather_from_tree(space, &moves);

	if (!error)
		error = moves_run(space, &moves, claim);
	/* Only the scan of the tree is sure to get past data that damage keeps from moving. */
	if (error == -EBADMSG) {
		if (phase != CLEANER_TREE)
			start_on_tree(cleaner);
		return 0;
	}
	if (error && moves.count) {
		cleaner->phase = phase;
		cleaner->key = key;
		cleaner->page = page;
	}
	return error;
}

int cleaner_step(struct space *space, enum space_claim claim)
{
	ASSERT_WRITER(space->gate);
	const struct tag caller = gate_charge_cause(space->gate, space->cleaner.cause);
	int error = finish_if_done(space);

	if (!error && space->cleaner.victim != NO_SEGMENT)
		error = move_some(space, claim);
	if (!error && space->cleaner.victim != NO_SEGMENT)
		error = finish_if_done(space);
	gate_charge(space->gate, caller);
	return error;
}
