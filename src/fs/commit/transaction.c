#include "fs/commit/transaction.h"

#include <errno.h>
#include <string.h>

#include "port/port.h"
#include "util/number.h"

static struct record_layout layout_of(const struct transaction_header *header)
{
	return record_layout(header->record_bytes, header->data_bytes);
}

uint32_t transaction_pages(const struct flash *flash, const struct transaction_header *header)
{
	return (uint32_t)divide_up(layout_of(header).total_bytes, flash->shape->page_bytes);
}

uint32_t transaction_reads(const struct flash *flash, const struct transaction_header *header)
{
	const struct record_layout layout = layout_of(header);
	const uint32_t first_tail_page = max_u32(1, layout.tail_offset / flash->shape->page_bytes);

	return 1 + (layout.tail_bytes ? transaction_pages(flash, header) - first_tail_page : 0);
}

int transaction_peek(struct flash *flash, uint32_t address, struct transaction_header *header)
{
	struct page *page;
	int error = cache_get(flash, address, MAFS_CAUSE_JOURNAL, &page);

	if (error)
		return error;
	if (transaction_decode_header(flash->shape, page->data, address, header))
		error = bytes_all(page->data, flash->shape->page_bytes, 0xff) ? -ENODATA : -ENOMSG;
	cache_release(flash, page);
	return error;
}

int transaction_load(struct flash *flash, struct transaction *transaction)
{
	const struct transaction_header *header = &transaction->header;
	const struct record_layout layout = layout_of(header);
	const uint64_t start = (uint64_t)header->page * flash->shape->page_bytes;
	const struct stretch lead = { start + TRANSACTION_HEADER_BYTES, layout.lead_bytes };
	const struct stretch tail = { start + layout.tail_offset, layout.tail_bytes };

	transaction->records = heap_alloc(flash->heap, header->record_bytes);
	if (!transaction->records)
		return -ENOMEM;
	int error = cache_copy(flash, lead, MAFS_CAUSE_JOURNAL, transaction->records);

	if (!error)
		error = cache_copy(flash, tail, MAFS_CAUSE_JOURNAL,
				   transaction->records + lead.bytes);
	if (!error && transaction_crc(flash->shape, header, transaction->records) != header->crc)
		error = -EBADMSG;
	if (error)
		transaction_free(flash, transaction);
	return error;
}

void transaction_free(struct flash *flash, struct transaction *transaction)
{
	heap_free(flash->heap, transaction->records, transaction->header.record_bytes);
	transaction->records = NULL;
}

struct reader transaction_edits(const struct flash *flash, const struct transaction *transaction)
{
	struct reader reader = reader_over(transaction->records, transaction->header.record_bytes);
	struct usage_delta delta;
	struct totals totals;
	struct wear wear;

	totals_read(&reader, flash->shape, &totals, &wear);
	while (usage_delta_read(&reader, flash->shape, &delta))
		continue;
	return reader;
}

int transaction_begin(struct flash *flash, struct head *head, struct place place, uint32_t bytes)
{
	const int error = head_hold(flash, head, place, bytes);

	return error ? error
		     : head_append(flash, head, NULL, TRANSACTION_DATA_OFFSET,
				   gate_tag(flash->gate, MAFS_CAUSE_JOURNAL));
}

int transaction_finish(struct flash *flash, struct head *head, struct transaction *transaction)
{
	struct transaction_header *header = &transaction->header;
	const struct record_layout layout = layout_of(header);
	uint8_t *start = head_held_data(head);

	header->data_crc = bytes_crc(0, start + TRANSACTION_DATA_OFFSET, header->data_bytes);
	transaction_encode_header(flash->shape, header, transaction->records, start);
	memcpy(start + TRANSACTION_HEADER_BYTES, transaction->records, layout.lead_bytes);
	return head_append(flash, head, transaction->records + layout.lead_bytes, layout.tail_bytes,
			   gate_tag(flash->gate, MAFS_CAUSE_JOURNAL));
}
