#include "fs/check/scan.h"

#include "fs/check/report.h"
#include "fs/commit/transaction.h"
#include "fs/format/chain_record.h"
#include "util/number.h"

enum { AHEAD_PAGES = 64 };

/*
 * Keeps the highest sequence seen, so that a repair can number its own records above all of them.
 * Returns false for one that is too high to be real.
 */
static bool note_sequence(uint64_t *last, uint64_t sequence)
{
	if (sequence < CHECK_SEQUENCE_LIMIT)
		*last = max_u64(*last, sequence);
	return sequence < CHECK_SEQUENCE_LIMIT;
}

static void take_node(struct check *check, const struct page *page)
{
	struct node_cursor cursor = node_cursor_over(check->shape, page->data);
	struct scanned_node node = { .pointer.page = page->address, .copy_page = page->address };
	struct node_header header;

	if (node_decode_header(check->shape, page->data, &header) ||
	    !note_sequence(&check->scan.last_sequence, header.sequence))
		return;
	for (uint32_t i = 0; i < header.count; i++) {
		if (!node_cursor_next(&cursor))
			return;
		if (!i)
			node.keys.first = cursor.item.key;
	}
	node.keys.last = cursor.item.key;
	node.pointer.crc = header.crc;
	node.sequence = header.sequence;
	node.level = header.level;
	check_push(check, &check->scan.nodes, node);
}

static bool data_is_whole(struct check *check, const struct transaction_header *header)
{
	const struct stretch data = {
		(uint64_t)header->page * check->shape->page_bytes + TRANSACTION_DATA_OFFSET,
		header->data_bytes,
	};
	const int error = cache_copy(check->flash, data, MAFS_CAUSE_JOURNAL, check->scratch);

	return !check_is_damage(check, error) && !error &&
	       bytes_crc(0, check->scratch, data.bytes) == header->data_crc;
}

static void take_transaction(struct check *check, const struct page *page)
{
	struct transaction transaction;
	if (transaction_decode_header(check->shape, page->data, page->address, &transaction.header))
		return;
	const int error = transaction_load(check->flash, &transaction);

	if (check_is_damage(check, error) || error)
		return;
	transaction_free(check->flash, &transaction);
	const struct scanned_transaction found = { transaction.header,
						   data_is_whole(check, &transaction.header) };

	if (note_sequence(&check->scan.last_sequence, found.header.sequence))
		check_push(check, &check->scan.transactions, found);
}

static void take_chain_record(struct check *check, const struct page *page)
{
	const struct shape *shape = check->shape;
	struct reader body = chain_body_reader(shape, page->data);
	struct scan *scan = &check->scan;
	struct chain_record record;
	struct master master;

	if (chain_decode_header(shape, page->data, page->address, &record) ||
	    !note_sequence(&scan->last_chain_sequence, record.sequence))
		return;
	if (record.version > FORMAT_VERSION ||
	    features_any(features_beyond(record.features, FORMAT_KNOWN_FEATURES)))
		check_ok(check, -EPROTONOSUPPORT);
	if (record.level + 1 != record.levels || master_read(&body, shape, &record, &master) ||
	    !note_sequence(&scan->last_sequence, master.stable_sequence) ||
	    (scan->has_master && record.sequence <= scan->master_sequence))
		return;
	scan->has_master = true;
	scan->master = master;
	scan->master_page = page->address;
	scan->master_sequence = record.sequence;
}

static void take_page(struct check *check, uint32_t address)
{
	struct page *page;
	const int error = cache_get(check->flash, address, MAFS_CAUSE_INDEX, &page);

	if (check_is_damage(check, error) || error)
		return;
	take_node(check, page);
	take_transaction(check, page);
	take_chain_record(check, page);
	cache_release_spent(check->flash, page);
}

static int order_by_content(const void *left, const void *right)
{
	const struct scanned_node *a = left, *b = right;

	return a->sequence != b->sequence ? order_u64(a->sequence, b->sequence)
					  : order_u64(a->pointer.crc, b->pointer.crc);
}

/*
 * Sorts the newest first. A checkpoint may write a node more than once, and within a segment the
 * later page is the newer.
 */
static int order_by_age(const void *left, const void *right)
{
	const struct scanned_node *a = left, *b = right;

	if (a->sequence != b->sequence)
		return order_u64(b->sequence, a->sequence);
	return a->level != b->level ? order_u64(b->level, a->level)
				    : order_u64(b->pointer.page, a->pointer.page);
}

/*
 * Only a root is written twice, so two nodes with the same contents are marked as a root and its
 * copy.
 */
static void sort_nodes(struct scan *scan)
{
	vector_sort(&scan->nodes, order_by_content);
	for (size_t i = 1; i < scan->nodes.count; i++) {
		struct scanned_node *node = &scan->nodes.items[i];

		if (!order_by_content(node - 1, node) &&
		    key_equal(node[-1].keys.first, node->keys.first))
			node->copy_page = node[-1].pointer.page;
	}
	vector_sort(&scan->nodes, order_by_age);
}

/*
 * Recovery copies a transaction, so a number can appear twice. A copy whose data is whole comes
 * first.
 */
static int order_transactions(const void *left, const void *right)
{
	const struct scanned_transaction *a = left, *b = right;

	if (a->header.sequence != b->header.sequence)
		return order_u64(a->header.sequence, b->header.sequence);
	if (a->data_is_whole != b->data_is_whole)
		return a->data_is_whole ? -1 : 1;
	return order_u64(a->header.page, b->header.page);
}

void scan_volume(struct check *check)
{
	const struct shape *shape = check->shape;

	if (check->scan.done)
		return;
	check->scan.done = true;
	check->total_bytes += (uint64_t)shape->segments * shape->segment_bytes;
	for (uint32_t segment = 0; segment < shape->segments && !check->error; segment++) {
		const uint32_t first = segment * shape->segment_pages;

		for (uint32_t page = 0; page < shape->segment_pages && !check->error; page++) {
			if (page % AHEAD_PAGES == 0)
				cache_start(check->flash, first + page,
					    min_u32(AHEAD_PAGES, shape->segment_pages - page),
					    MAFS_CAUSE_INDEX, NULL);
			take_page(check, first + page);
		}
		report_progress(check, shape->segment_bytes);
	}
	sort_nodes(&check->scan);
	vector_sort(&check->scan.transactions, order_transactions);
}
