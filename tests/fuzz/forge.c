#include "fuzz/forge.h"

#include <string.h>

#include "fs/format/chain_record.h"
#include "fs/format/extent.h"
#include "fs/format/node.h"
#include "fs/format/record.h"
#include "fs/format/seal.h"
#include "fuzz/specimen.h"
#include "mtdarray/label.h"
#include "util/number.h"

enum { MAX_EDITS = 24, LABEL_CRC_OFFSET = 8, LABEL_SUMMED_OFFSET = 12, SLACK_BYTES = 8 };
enum action { SET, ADD, FLIP, INSERT, REMOVE, FILL, COPY, DESTROY, ERASE, ACTIONS };

struct forgery {
	struct fuzzed_flash *flash;
	struct shape shape;
	bool sealed[FLASH_PAGES];
};

static uint32_t u32_at(const uint8_t *at)
{
	struct reader reader = reader_over(at, sizeof(uint32_t));

	return read_u32(&reader);
}

enum page_kind forge_kind_of(const struct fuzzed_flash *flash, uint32_t page)
{
	const uint32_t magic = u32_at(flash->pages[page]);

	if (page < FLASH_LABEL_PAGES)
		return PAGE_LABEL;
	if (magic == MAGIC_TRANSACTION)
		return PAGE_TRANSACTION;
	return magic == MAGIC_NODE ? PAGE_NODE : magic == MAGIC_CHAIN ? PAGE_ROOT : PAGE_OTHER;
}

/* FLASH_PAGES if there is none of that kind. */
static uint32_t pick_page(const struct fuzzed_flash *flash, enum page_kind kind, uint8_t which)
{
	uint32_t pages[FLASH_PAGES], count = 0;

	for (uint32_t page = 0; page < FLASH_PAGES; page++)
		if (flash->states[page] == PAGE_PROGRAMMED && forge_kind_of(flash, page) == kind)
			pages[count++] = page;
	return count ? pages[which % count] : FLASH_PAGES;
}

static size_t used_bytes(const uint8_t *page)
{
	size_t used = FLASH_PAGE_BYTES - SLACK_BYTES;

	while (used && !page[used - 1])
		used--;
	return used + SLACK_BYTES;
}

static void edit(struct fuzzed_flash *flash, const uint8_t step[FORGE_EDIT_BYTES])
{
	const enum page_kind kind = (enum page_kind)(step[0] % PAGE_KINDS);
	const uint32_t page = pick_page(flash, kind, step[1]);
	const uint8_t value = step[5];

	if (page == FLASH_PAGES)
		return;
	const size_t offset = (size_t)(step[2] | step[3] << 8) % used_bytes(flash->pages[page]);
	const size_t after = FLASH_PAGE_BYTES - offset - 1;
	uint8_t *at = flash->pages[page] + offset;

	switch ((enum action)(step[4] % ACTIONS)) {
	case ADD:
		*at = (uint8_t)(*at + value % 9 - 4);
		break;
	case FLIP:
		*at ^= (uint8_t)(1 << value % 8);
		break;
	case INSERT:
		memmove(at + 1, at, after);
		*at = value;
		break;
	case REMOVE:
		memmove(at, at + 1, after);
		break;
	case FILL:
		memset(at, 0xff, (size_t)min_u64(after, value % VARINT_MAX_BYTES));
		break;
	case COPY:
		memmove(flash->pages[page], flash->pages[pick_page(flash, kind, value)],
			FLASH_PAGE_BYTES);
		break;
	case DESTROY:
		flash->states[page] = PAGE_UNREADABLE;
		break;
	case ERASE:
		flash->states[page] = PAGE_ERASED;
		break;
	default:
		*at = value;
	}
}

/* Bytes of the volume, or NULL unless they are all on programmed pages. */
static uint8_t *bytes_at(struct fuzzed_flash *flash, uint64_t address, uint32_t bytes)
{
	const uint64_t start = address + (uint64_t)FLASH_LABEL_PAGES * FLASH_PAGE_BYTES;

	for (uint64_t page = start / FLASH_PAGE_BYTES; page * FLASH_PAGE_BYTES < start + bytes;
	     page++)
		if (page >= FLASH_PAGES || flash->states[page] != PAGE_PROGRAMMED)
			return NULL;
	return (uint8_t *)flash->pages + start;
}

/* Lets damaged data reach the decompressors. The checksum ends the value. */
static void seal_extent(struct forgery *forgery, struct key key, uint8_t *value, uint32_t bytes)
{
	struct item item = { .key = key, .bytes = bytes };
	struct extent extent;

	memcpy(item.value, value, bytes);
	if (key_kind(key) != KIND_EXTENT || extent_decode(&forgery->shape, &item, &extent) ||
	    !extent_is_packed(&extent))
		return;
	const uint8_t *stored = bytes_at(forgery->flash, extent.address, extent.stored_bytes);
	struct writer crc = writer_over(value + bytes - sizeof(uint32_t), sizeof(uint32_t));

	if (stored && !extent.spill_segment)
		write_u32(&crc, bytes_crc(0, stored, extent.stored_bytes));
}

/* Returns the checksum, after those of its children. */
static uint32_t seal_node(struct forgery *forgery, uint32_t address)
{
	uint8_t *page =
		bytes_at(forgery->flash, (uint64_t)address * FLASH_PAGE_BYTES, FLASH_PAGE_BYTES);

	if (!page || u32_at(page) != MAGIC_NODE)
		return 0;
	if (forgery->sealed[address])
		return u32_at(page + sizeof(uint32_t));
	forgery->sealed[address] = true;
	struct reader header = reader_over(page + SEAL_BYTES, NODE_HEADER_BYTES - SEAL_BYTES);
	struct node_cursor cursor = node_cursor_over(&forgery->shape, page);
	const uint32_t level = read_u16(&header);

	for (uint32_t left = read_u16(&header); left && node_cursor_next(&cursor); left--) {
		uint8_t *value = page + cursor.item.offset;

		if (!level) {
			seal_extent(forgery, cursor.item.key, value, cursor.item.bytes);
		} else if (cursor.item.bytes == POINTER_BYTES) {
			const uint32_t child = pointer_decode(value).page;

			pointer_encode((struct pointer){ child, seal_node(forgery, child) }, value);
		}
	}
	return seal_page(&forgery->shape, MAGIC_NODE, page);
}

static void seal_root(struct forgery *forgery, uint8_t *page)
{
	struct reader body = chain_body_reader(&forgery->shape, page);
	struct master master;

	/* An anchor's body does not pass for a master's. */
	if (!master_read(&body, &forgery->shape, &(struct chain_record){ 0 }, &master)) {
		struct writer writer =
			chain_body_writer(&forgery->shape, (uint8_t[FLASH_PAGE_BYTES]){ 0 });

		master.root.pointer.crc = seal_node(forgery, master.root.pointer.page);
		master_write(&writer, &master);
		memcpy(page + CHAIN_HEADER_BYTES, writer.data, writer.used);
	}
	seal_page(&forgery->shape, MAGIC_CHAIN, page);
}

static void seal_transaction(struct forgery *forgery, uint32_t address, uint8_t *page)
{
	struct transaction_header header;
	uint8_t records[TRANSACTION_MAX_BYTES];

	if (transaction_decode_header(&forgery->shape, page, address, &header))
		return;
	const struct record_layout layout = record_layout(header.record_bytes, header.data_bytes);

	if (!bytes_at(forgery->flash, (uint64_t)address * FLASH_PAGE_BYTES, layout.total_bytes))
		return;
	memcpy(records, page + TRANSACTION_HEADER_BYTES, layout.lead_bytes);
	memcpy(records + layout.lead_bytes, page + layout.tail_offset, layout.tail_bytes);
	header.data_crc = bytes_crc(0, page + TRANSACTION_DATA_OFFSET, header.data_bytes);
	transaction_encode_header(&forgery->shape, &header, records, page);
}

static void seal_label(uint8_t *page)
{
	struct writer crc = writer_over(page + LABEL_CRC_OFFSET, sizeof(uint32_t));
	const uint32_t bytes = label_length(page);

	if (bytes > LABEL_SUMMED_OFFSET && bytes <= FLASH_PAGE_BYTES)
		write_u32(&crc,
			  bytes_crc(0, page + LABEL_SUMMED_OFFSET, bytes - LABEL_SUMMED_OFFSET));
}

static void seal_all(struct fuzzed_flash *flash)
{
	struct forgery forgery = { .flash = flash, .shape = flash_shape() };

	for (uint32_t page = 0; page < FLASH_PAGES; page++) {
		if (flash->states[page] != PAGE_PROGRAMMED)
			continue;
		const enum page_kind kind = forge_kind_of(flash, page);
		uint8_t *bytes = (uint8_t *)flash->pages + (size_t)page * FLASH_PAGE_BYTES;

		if (kind == PAGE_NODE)
			seal_node(&forgery, page - FLASH_LABEL_PAGES);
		else if (kind == PAGE_ROOT)
			seal_root(&forgery, bytes);
		else if (kind == PAGE_TRANSACTION)
			seal_transaction(&forgery, page - FLASH_LABEL_PAGES, bytes);
		else if (kind == PAGE_LABEL)
			seal_label(bytes);
	}
}

struct fuzzed_flash *forge(const uint8_t *data, size_t bytes)
{
	struct reader input = reader_over(data, bytes);
	struct fuzzed_flash *flash =
		flash_new(specimen((enum specimen)(read_u8(&input) % SPECIMENS)));

	for (uint32_t i = 0; i < MAX_EDITS && input.left >= FORGE_EDIT_BYTES; i++)
		edit(flash, read_bytes(&input, FORGE_EDIT_BYTES));
	seal_all(flash);
	return flash;
}
