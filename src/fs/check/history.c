/*
 * An edit says what an item is, not how it changed, so the transactions after a gap can be applied:
 * each item then is as it was at some time, and the later passes make the items agree.
 */
#include "fs/check/history.h"

#include "fs/check/ledger.h"
#include "fs/check/plan.h"
#include "fs/check/report.h"
#include "fs/check/scan.h"
#include "fs/commit/transaction.h"
#include "util/number.h"

static const struct scanned_transaction *transaction_at(const struct check *check, size_t index)
{
	return &check->scan.transactions.items[index];
}

static int order_by_sequence(const void *a, const void *b)
{
	return order_u64(((const struct scanned_transaction *)a)->header.sequence,
			 ((const struct scanned_transaction *)b)->header.sequence);
}

/* Counts the transactions that are not later than `sequence`. */
static size_t transactions_up_to(const struct check *check, uint64_t sequence)
{
	return vector_rank(&check->scan.transactions,
			   &(struct scanned_transaction){ .header.sequence = sequence },
			   order_by_sequence);
}

/*
 * A checkpoint that was cut short leaves its number to the next transaction. So if a whole
 * transaction has the number of a tree, no master ever named that tree.
 */
static bool was_abandoned(const struct check *check, uint64_t sequence)
{
	const size_t first = transactions_up_to(check, sequence - 1);

	return first < transactions_up_to(check, sequence) &&
	       transaction_at(check, first)->data_is_whole;
}

/* Only a checkpoint's root is written twice, which tells it from every other node. */
static const struct scanned_node *newest_root(const struct check *check)
{
	for (size_t i = 0; i < check->scan.nodes.count; i++) {
		const struct scanned_node *node = scan_node(check, i);

		if (node->copy_page != node->pointer.page && !was_abandoned(check, node->sequence))
			return node;
	}
	return NULL;
}

/* Recovery also writes a master that is not open, but names no head in it. */
static bool ends_an_unmount(const struct master *master)
{
	for (uint32_t i = 0; !master->open && i < HEAD_KINDS; i++)
		if (master->heads[i].segment != NO_SEGMENT)
			return true;
	return false;
}

bool history_goes_further(struct check *check)
{
	const uint64_t next = check->commits->running;
	const struct scanned_node *root = newest_root(check);
	const bool nothing_was_cut =
		check->outset.master_lost || ends_an_unmount(&check->outset.found);

	for (size_t i = transactions_up_to(check, next - 1); i < check->scan.transactions.count;
	     i++)
		if (transaction_at(check, i)->data_is_whole)
			return true;
	return root && root->sequence >= next + !nothing_was_cut;
}

static bool is_well_formed(const struct check *check, const struct transaction *transaction)
{
	struct reader reader = transaction_edits(check->flash, transaction);
	struct edit edit = { 0 };

	while (edit_read(&reader, &edit))
		continue;
	return !reader.failed;
}

/*
 * Applies a transaction's totals and edits. Its usage deltas are left out, since everything is
 * recounted.
 */
static bool apply(struct check *check, const struct transaction_header *header)
{
	struct transaction transaction = { .header = *header };
	const int error = transaction_load(check->flash, &transaction);

	if (check_is_damage(check, error) || error)
		return false;
	const bool good = is_well_formed(check, &transaction);
	struct reader reader = reader_over(transaction.records, header->record_bytes);
	struct edit edit = { 0 };

	if (good) {
		totals_read(&reader, check->shape, &check->index->totals, &check->flash->wear);
		for (reader = transaction_edits(check->flash, &transaction);
		     edit_read(&reader, &edit);)
			plan_edit_now(check, &edit);
		ledger_pin(check, header->page);
	}
	transaction_free(check->flash, &transaction);
	return good;
}

/*
 * Tells whether a transaction belongs to the journal of the master that was found, by its slot and
 * salt.
 */
static bool is_in_journal(const struct check *check, const struct transaction_header *header)
{
	const struct master *master = &check->outset.found;

	for (uint32_t i = 0; i < master->slot_count; i++)
		if (master->slots[i].segment == header->page / check->shape->segment_pages &&
		    master->slots[i].salt == header->salt)
			return true;
	return false;
}

static void report_missing(struct check *check, uint64_t first, uint64_t count)
{
	if (count)
		report_problem(check, THE_VOLUME,
			       "the journal has lost %" PRIu64 " transaction%s at number %" PRIu64
			       "; files that changed in the last commits may be out of date",
			       count, count == 1 ? "" : "s", first);
}

/*
 * Applies the scanned transactions from number `next`, and reports each gap. With `only_own` it
 * takes only those of the master's journal. Returns the number after the last one applied.
 */
static uint64_t apply_from(struct check *check, uint64_t next, bool only_own)
{
	for (size_t i = 0; i < check->scan.transactions.count && !check->error; i++) {
		const struct transaction_header *header = &transaction_at(check, i)->header;

		if (header->sequence < next || (only_own && !is_in_journal(check, header)))
			continue;
		/* As at a mount, the last one counts only if all of it reached flash. */
		if (!transaction_at(check, i)->data_is_whole &&
		    i + 1 == check->scan.transactions.count)
			break;
		if (!apply(check, header))
			continue;
		report_missing(check, next, header->sequence - next);
		next = header->sequence + 1;
	}
	check->history_lost = true;
	check->result.needs_recovery = false;
	return next;
}

static void start_over(struct check *check)
{
	overlay_clear(&check->index->journalled, check->heap);
	check->index->totals = check->commit->master.totals;
	check->flash->wear = check->commit->master.wear;
}

/*
 * A tree that is newer than the master makes the master's usage deltas and pending trim out of
 * date, so both are dropped with it.
 */
void history_rebuild(struct check *check)
{
	const struct scanned_node *root = newest_root(check);
	struct master *master = &check->commit->master;

	if (root && (!master->root.height || root->sequence > master->sequence)) {
		master->root =
			(struct tree_root){ root->pointer, root->copy_page, root->level + 1, 0 };
		master->sequence = root->sequence;
		master->totals.trim = (struct span){ 0 };
		deltas_clear(check->flash);
	} else if (!master->root.height && check->scan.nodes.count) {
		master->sequence = scan_node(check, 0)->sequence;
	}
	if (!master->compress)
		master->compress = MAFS_COMPRESS_ZSTD;
	start_over(check);
	apply_from(check, master->sequence + 1, false);
}

void history_bridge_journal(struct check *check)
{
	const uint64_t problems = check->result.problems;

	scan_volume(check);
	start_over(check);
	const uint64_t next = apply_from(check, check->commit->master.sequence + 1, true);

	if (check->result.problems == problems)
		report_missing(check, next,
			       max_u64(1, excess(check->outset.found.stable_sequence + 1, next)));
}
