#include "fs/format/record.h"

#include <errno.h>

#include "fs/format/seal.h"
#include "util/number.h"

struct record_layout record_layout(uint32_t record_bytes, uint32_t data_bytes)
{
	struct record_layout layout;

	layout.lead_bytes =
		min_u32(record_bytes, TRANSACTION_DATA_OFFSET - TRANSACTION_HEADER_BYTES);
	layout.tail_offset = TRANSACTION_DATA_OFFSET + data_bytes;
	layout.tail_bytes = record_bytes - layout.lead_bytes;
	layout.total_bytes = layout.tail_offset + layout.tail_bytes;
	return layout;
}

static void write_header(const struct transaction_header *header, uint8_t *page)
{
	struct writer writer = writer_over(page, TRANSACTION_HEADER_BYTES);

	write_u32(&writer, MAGIC_TRANSACTION);
	write_u32(&writer, header->crc);
	write_u32(&writer, header->page);
	write_u32(&writer, header->salt);
	write_u64(&writer, header->sequence);
	write_u32(&writer, header->record_bytes);
	write_u32(&writer, header->data_bytes);
	write_u32(&writer, header->data_crc);
}

uint32_t transaction_crc(const struct shape *shape, const struct transaction_header *header,
			 const uint8_t *records)
{
	uint8_t coded[TRANSACTION_HEADER_BYTES];

	write_header(header, coded);
	return bytes_crc(bytes_crc(shape->crc_seed, coded + SEAL_BYTES, sizeof coded - SEAL_BYTES),
			 records, header->record_bytes);
}

void transaction_encode_header(const struct shape *shape, struct transaction_header *header,
			       const uint8_t *records, uint8_t *page)
{
	header->crc = transaction_crc(shape, header, records);
	write_header(header, page);
}

int transaction_decode_header(const struct shape *shape, const uint8_t *page, uint32_t address,
			      struct transaction_header *header)
{
	struct reader reader = reader_over(page, TRANSACTION_HEADER_BYTES);
	const uint32_t magic = read_u32(&reader);
	const uint32_t room =
		min_u32(TRANSACTION_MAX_BYTES,
			shape->segment_bytes - address % shape->segment_pages * shape->page_bytes);

	header->crc = read_u32(&reader);
	header->page = read_u32(&reader);
	header->salt = read_u32(&reader);
	header->sequence = read_u64(&reader);
	header->record_bytes = read_u32(&reader);
	header->data_bytes = read_u32(&reader);
	header->data_crc = read_u32(&reader);
	if (magic != MAGIC_TRANSACTION || header->page != address || !header->record_bytes ||
	    header->record_bytes > room || header->data_bytes > room ||
	    record_layout(header->record_bytes, header->data_bytes).total_bytes > room)
		return -EBADMSG;
	return 0;
}

void totals_write(struct writer *writer, const struct totals *totals, const struct wear *wear)
{
	write_varint(writer, totals->next_ino);
	write_varint(writer, totals->inodes);
	write_varint(writer, totals->orphans);
	write_varint(writer, totals->item_charge);
	write_varint(writer, totals->stored_bytes);
	write_varint(writer, totals->embedded_bytes);
	write_varint(writer, totals->file_bytes);
	write_varint(writer, wear->erases);
	write_varint(writer, wear->max_erases);
	write_varint(writer, wear->unused_from);
	write_varint(writer, totals->touched_nodes);
	write_varint(writer, totals->trim.ino);
	if (totals->trim.ino) {
		write_varint(writer, totals->trim.start);
		write_varint(writer, totals->trim.end);
	}
}

void totals_read(struct reader *reader, const struct shape *shape, struct totals *totals,
		 struct wear *wear)
{
	totals->next_ino = read_varint(reader);
	totals->inodes = read_varint(reader);
	totals->orphans = read_varint(reader);
	totals->item_charge = read_varint(reader);
	totals->stored_bytes = read_varint(reader);
	totals->embedded_bytes = read_varint(reader);
	totals->file_bytes = read_varint(reader);
	wear->erases = read_varint(reader);
	wear->max_erases = read_bounded(reader, UINT32_MAX);
	wear->unused_from = read_bounded(reader, shape->segments);
	totals->touched_nodes = read_bounded(reader, INT32_MAX);
	totals->trim = (struct span){ .ino = read_varint(reader) };
	if (totals->trim.ino) {
		totals->trim.start = read_varint(reader);
		totals->trim.end = read_varint(reader);
	}
	if (totals->trim.start > totals->trim.end || totals->trim.end > KEY_OFFSET_MAX ||
	    !totals->next_ino || totals->next_ino > KEY_OFFSET_MAX)
		reader->failed = true;
}

/* The segment is written plus one, because 0 marks the end of the run. */
void usage_delta_write(struct writer *writer, const struct usage_delta *delta)
{
	write_varint(writer, (uint64_t)delta->segment + 1);
	write_signed(writer, delta->live_bytes);
	write_varint(writer, delta->erases);
}

void usage_delta_write_end(struct writer *writer)
{
	write_varint(writer, 0);
}

bool usage_delta_read(struct reader *reader, const struct shape *shape, struct usage_delta *delta)
{
	const uint32_t number = read_bounded(reader, shape->segments);

	if (!number)
		return false;
	const int64_t live_bytes = read_signed(reader);

	if (live_bytes > shape->segment_bytes || live_bytes < -(int64_t)shape->segment_bytes)
		reader->failed = true;
	delta->segment = number - 1;
	delta->live_bytes = (int32_t)live_bytes;
	delta->erases = read_bounded(reader, INT32_MAX);
	return !reader->failed;
}

void edit_write(struct writer *writer, struct key previous, const struct edit *edit)
{
	const bool range = edit->last != edit->key.position;

	key_write(writer, previous, edit->key,
		  (uint8_t)((range ? KEY_TAG_RANGE : 0) | (edit->value ? 0 : KEY_TAG_NO_VALUE)));
	if (range)
		write_varint(writer, edit->last - edit->key.position);
	if (edit->value) {
		write_varint(writer, edit->bytes);
		write_bytes(writer, edit->value, edit->bytes);
	}
}

bool edit_read(struct reader *reader, struct edit *edit)
{
	uint8_t tag;

	if (!reader->left || reader->failed)
		return false;
	edit->key = key_read(reader, edit->key, &tag);
	edit->last = edit->key.position + (tag & KEY_TAG_RANGE ? read_varint(reader) : 0);
	edit->bytes = tag & KEY_TAG_NO_VALUE ? 0 : read_bounded(reader, ITEM_MAX_BYTES);
	edit->value = tag & KEY_TAG_NO_VALUE ? NULL : read_bytes(reader, edit->bytes);
	if (edit->last < edit->key.position)
		reader->failed = true;
	return !reader->failed;
}
