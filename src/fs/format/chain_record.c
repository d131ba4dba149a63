#include "fs/format/chain_record.h"

#include <errno.h>
#include <string.h>

#include "fs/format/record.h"
#include "fs/format/seal.h"

enum { MASTER_OPEN = 1, MASTER_UNUSED_ERASED = 2 };

struct writer chain_body_writer(const struct shape *shape, uint8_t *page)
{
	memset(page, 0, shape->page_bytes);
	return writer_over(page + CHAIN_HEADER_BYTES, shape->page_bytes - CHAIN_HEADER_BYTES);
}

struct reader chain_body_reader(const struct shape *shape, const uint8_t *page)
{
	return reader_over(page + CHAIN_HEADER_BYTES, shape->page_bytes - CHAIN_HEADER_BYTES);
}

void chain_encode_header(const struct shape *shape, const struct chain_record *record,
			 uint32_t address, uint8_t *page)
{
	struct writer writer = writer_over(page + SEAL_BYTES, CHAIN_HEADER_BYTES - SEAL_BYTES);

	write_u16(&writer, (uint16_t)record->version);
	write_u8(&writer, (uint8_t)record->level);
	write_u8(&writer, (uint8_t)record->levels);
	write_u32(&writer, record->features.read);
	write_u32(&writer, record->features.write);
	write_u32(&writer, address);
	write_u32(&writer, record->erases);
	write_u64(&writer, record->sequence);
	seal_page(shape, MAGIC_CHAIN, page);
}

int chain_decode_header(const struct shape *shape, const uint8_t *page, uint32_t address,
			struct chain_record *record)
{
	struct reader reader = reader_over(page + SEAL_BYTES, CHAIN_HEADER_BYTES - SEAL_BYTES);

	record->version = read_u16(&reader);
	record->level = read_u8(&reader);
	record->levels = read_u8(&reader);
	record->features = (struct features){ 0 };
	record->features.read = read_u32(&reader);
	record->features.write = read_u32(&reader);
	if (read_u32(&reader) != address || !seal_check(shape, MAGIC_CHAIN, page))
		return -EBADMSG;
	record->erases = read_u32(&reader);
	record->sequence = read_u64(&reader);
	return 0;
}

void anchor_write(struct writer *writer, const uint32_t segments[2])
{
	write_varint(writer, segments[0]);
	write_varint(writer, segments[1]);
}

int anchor_read(struct reader *reader, const struct shape *shape, uint32_t segments[2])
{
	segments[0] = read_bounded(reader, shape->segments - 1);
	segments[1] = read_bounded(reader, shape->segments - 1);
	return reader->failed || segments[0] == segments[1] ? -EBADMSG : 0;
}

static void write_journal(struct writer *writer, const struct master *master)
{
	write_varint(writer, master->slot_count);
	write_varint(writer, master->first_page);
	write_varint(writer, master->next_slot);
	write_varint(writer, master->next_page);
	for (uint32_t i = 0; i < master->slot_count; i++) {
		write_varint(writer, master->slots[i].segment);
		write_varint(writer, master->slots[i].end_page);
		write_u32(writer, master->slots[i].salt);
		write_u8(writer, master->slots[i].erased);
	}
}

static void read_journal(struct reader *reader, const struct shape *shape, struct master *master)
{
	master->slot_count = read_bounded(reader, JOURNAL_MAX_SLOTS);
	master->first_page = read_bounded(reader, shape->segment_pages);
	master->next_slot = read_bounded(reader, master->slot_count);
	master->next_page = read_bounded(reader, shape->segment_pages);
	for (uint32_t i = 0; i < master->slot_count; i++) {
		master->slots[i].segment = read_bounded(reader, shape->segments - 1);
		master->slots[i].end_page = read_bounded(reader, shape->segment_pages);
		master->slots[i].salt = read_u32(reader);
		master->slots[i].erased = read_u8(reader);
	}
}

void master_write(struct writer *writer, const struct master *master)
{
	write_u8(writer, (uint8_t)((master->open ? MASTER_OPEN : 0) |
				   (master->unused_erased ? MASTER_UNUSED_ERASED : 0)));
	write_u8(writer, (uint8_t)master->compress);
	write_varint(writer, master->sequence);
	write_varint(writer, master->stable_sequence - master->sequence);
	write_u32(writer, master->root.pointer.page);
	write_u32(writer, master->root.copy_page);
	write_u32(writer, master->root.pointer.crc);
	write_varint(writer, master->root.height);
	write_varint(writer, master->root.nodes);
	totals_write(writer, &master->totals, &master->wear);
	for (uint32_t i = 0; i < HEAD_KINDS; i++) {
		write_u32(writer, master->heads[i].segment);
		write_varint(writer, master->heads[i].page);
	}
	write_journal(writer, master);
	for (uint32_t i = 0; i < master->usage_count; i++)
		usage_delta_write(writer, &master->usage[i]);
	usage_delta_write_end(writer);
	write_varint(writer, master->patrol_segment);
	write_varint(writer, master->features.optional);
}

static void read_heads(struct reader *reader, const struct shape *shape, struct master *master)
{
	for (uint32_t i = 0; i < HEAD_KINDS; i++) {
		struct place *head = &master->heads[i];

		head->segment = read_u32(reader);
		head->page = read_bounded(reader, shape->segment_pages - 1);
		if (head->segment != NO_SEGMENT && head->segment >= shape->segments)
			reader->failed = true;
	}
}

int master_read(struct reader *reader, const struct shape *shape, const struct chain_record *record,
		struct master *master)
{
	const uint8_t flags = read_u8(reader);
	struct usage_delta delta;

	master->open = flags & MASTER_OPEN;
	master->unused_erased = flags & MASTER_UNUSED_ERASED;
	master->compress = (enum mafs_compress)read_bounded(reader, MAFS_COMPRESS_FAVOR_LZO);
	master->sequence = read_varint(reader);
	master->stable_sequence = master->sequence + read_bounded(reader, UINT32_MAX);
	master->root.pointer.page = read_u32(reader);
	master->root.copy_page = read_u32(reader);
	master->root.pointer.crc = read_u32(reader);
	master->root.height = read_bounded(reader, TREE_MAX_HEIGHT);
	master->root.nodes = read_bounded(reader, shape->segments * shape->segment_pages);
	totals_read(reader, shape, &master->totals, &master->wear);
	read_heads(reader, shape, master);
	read_journal(reader, shape, master);
	for (master->usage_count = 0; usage_delta_read(reader, shape, &delta);) {
		if (master->usage_count == MASTER_MAX_USAGE)
			return -EBADMSG;
		master->usage[master->usage_count++] = delta;
	}
	master->patrol_segment = read_bounded(reader, shape->segments - 1);
	master->features = record->features;
	master->features.optional = read_bounded(reader, UINT32_MAX);
	if (reader->failed || !master->root.height || master->sequence > INT64_MAX ||
	    master->root.pointer.page / shape->segment_pages >= shape->segments ||
	    master->root.copy_page / shape->segment_pages >= shape->segments)
		return -EBADMSG;
	return 0;
}
