#include "fs/format/node.h"

#include <errno.h>
#include <string.h>

#include "fs/format/seal.h"

int node_decode_header(const struct shape *shape, const uint8_t *page, struct node_header *header)
{
	struct reader reader = reader_over(page, NODE_HEADER_BYTES);

	if (!seal_check(shape, MAGIC_NODE, page))
		return -EBADMSG;
	read_u32(&reader);
	header->crc = read_u32(&reader);
	header->level = read_u16(&reader);
	header->count = read_u16(&reader);
	header->sequence = read_u64(&reader);
	if (header->level >= TREE_MAX_HEIGHT || !header->count ||
	    header->count > shape->page_bytes / 3)
		return -EBADMSG;
	return 0;
}

struct node_cursor node_cursor_over(const struct shape *shape, const uint8_t *page)
{
	return (struct node_cursor){
		.page = page,
		.reader = reader_over(page + NODE_HEADER_BYTES,
				      shape->page_bytes - NODE_HEADER_BYTES),
	};
}

bool node_cursor_next(struct node_cursor *cursor)
{
	uint8_t tag;

	cursor->item.key = key_read(&cursor->reader, cursor->item.key, &tag);
	cursor->item.bytes = (uint16_t)read_bounded(&cursor->reader, ITEM_MAX_BYTES);
	cursor->item.offset = (uint16_t)(cursor->reader.at - cursor->page);
	return read_bytes(&cursor->reader, cursor->item.bytes) && !tag;
}

int node_decode_items(const struct shape *shape, const uint8_t *page,
		      const struct node_header *header, struct node_item *items)
{
	struct node_cursor cursor = node_cursor_over(shape, page);

	for (uint32_t i = 0; i < header->count; i++) {
		if (!node_cursor_next(&cursor) ||
		    (i && !key_less(items[i - 1].key, cursor.item.key)) ||
		    (header->level && cursor.item.bytes != POINTER_BYTES))
			return -EBADMSG;
		items[i] = cursor.item;
	}
	return 0;
}

struct node_builder node_builder_over(const struct shape *shape, uint8_t *page)
{
	struct node_builder builder = { .writer = writer_over(page, shape->page_bytes) };

	builder.writer.used = NODE_HEADER_BYTES;
	return builder;
}

bool node_builder_add(struct node_builder *builder, struct key key, const uint8_t *value,
		      uint32_t bytes)
{
	struct writer writer = builder->writer;

	key_write(&writer, builder->last, key, 0);
	write_varint(&writer, bytes);
	write_bytes(&writer, value, bytes);
	if (writer.failed)
		return false;
	builder->writer = writer;
	builder->last = key;
	if (builder->count++ == 0)
		builder->first = key;
	return true;
}

uint32_t node_builder_seal(const struct shape *shape, struct node_builder *builder, uint32_t level,
			   uint64_t sequence)
{
	uint8_t *page = builder->writer.data;
	struct writer header = writer_over(page + SEAL_BYTES, NODE_HEADER_BYTES - SEAL_BYTES);

	write_u16(&header, (uint16_t)level);
	write_u16(&header, (uint16_t)builder->count);
	write_u64(&header, sequence);
	memset(page + builder->writer.used, 0, shape->page_bytes - builder->writer.used);
	return seal_page(shape, MAGIC_NODE, page);
}

void pointer_encode(struct pointer pointer, uint8_t value[POINTER_BYTES])
{
	struct writer writer = writer_over(value, POINTER_BYTES);

	write_u32(&writer, pointer.page);
	write_u32(&writer, pointer.crc);
}

struct pointer pointer_decode(const uint8_t value[POINTER_BYTES])
{
	struct reader reader = reader_over(value, POINTER_BYTES);
	struct pointer pointer;

	pointer.page = read_u32(&reader);
	pointer.crc = read_u32(&reader);
	return pointer;
}
