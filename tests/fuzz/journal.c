/* The decoders of transactions and master records, and the overlay that replay builds. */
#include <string.h>

#include "fs/format/chain_record.h"
#include "fs/index/overlay.h"
#include "fuzz/flash.h"
#include "fuzz/targets.h"
#include "util/number.h"

static void try_header(const struct shape *shape, const uint8_t *data, size_t bytes)
{
	uint8_t page[TRANSACTION_HEADER_BYTES] = { 0 };
	struct writer writer = writer_over(page, sizeof page);
	struct transaction_header header;
	const uint32_t address = bytes ? data[0] : 0;

	write_u32(&writer, MAGIC_TRANSACTION);
	write_u32(&writer, 0);
	write_u32(&writer, address);
	write_bytes(&writer, data, (size_t)min_u64(bytes, sizeof page - writer.used));
	if (!transaction_decode_header(shape, page, address, &header))
		REQUIRE((uint64_t)address % shape->segment_pages * shape->page_bytes +
				TRANSACTION_DATA_OFFSET + header.data_bytes +
				record_layout(header.record_bytes, header.data_bytes).tail_bytes <=
			shape->segment_bytes);
}

static void require_order(const struct overlay *overlay)
{
	size_t count = 0;

	for (const struct patch *patch = overlay_find(overlay, KEY_FIRST), *next; patch;
	     patch = next) {
		next = overlay_next(overlay, patch);
		REQUIRE(!key_less(patch_end(patch), patch->link.key));
		REQUIRE(!next || key_less(patch_end(patch), next->link.key));
		count++;
	}
	REQUIRE(count == overlay->patches);
}

/* The edits are applied in two interleaved halves, so that they meet as two transactions' would. */
static void try_records(const struct shape *shape, struct reader reader)
{
	struct overlay halves[2] = { 0 };
	struct usage_delta delta;
	struct edit edit = { 0 };
	struct totals totals;
	struct wear wear;
	struct heap heap;

	heap_init(&heap, NULL);
	totals_read(&reader, shape, &totals, &wear);
	while (usage_delta_read(&reader, shape, &delta))
		REQUIRE(delta.segment < shape->segments);
	while (edit_read(&reader, &edit)) {
		struct patch *patch = patch_new(&heap, &edit);

		REQUIRE(patch && edit.bytes <= ITEM_MAX_BYTES);
		overlay_insert(&halves[reader.left % 2], &heap, patch);
	}
	overlay_fold(&halves[0], &halves[1], &heap);
	require_order(&halves[0]);
	overlay_clear(&halves[0], &heap);
	REQUIRE(!atomic_load(&heap.bytes));
}

static void try_master(const struct shape *shape, struct reader reader)
{
	uint8_t once[FLASH_PAGE_BYTES], twice[FLASH_PAGE_BYTES];
	struct writer first = chain_body_writer(shape, once),
		      second = chain_body_writer(shape, twice);
	struct master master;

	if (master_read(&reader, shape, &(struct chain_record){ 0 }, &master))
		return;
	master_write(&first, &master);
	reader = chain_body_reader(shape, once);
	REQUIRE(!first.failed &&
		!master_read(&reader, shape, &(struct chain_record){ 0 }, &master));
	master_write(&second, &master);
	REQUIRE(memcmp(once, twice, sizeof once) == 0);
}

int fuzz_journal(const uint8_t *data, size_t bytes)
{
	const struct shape shape = flash_shape();

	try_header(&shape, data, bytes);
	try_records(&shape, reader_over(data, bytes));
	try_master(&shape, reader_over(data, bytes));
	return 0;
}
