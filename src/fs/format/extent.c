#include "fs/format/extent.h"

#include <errno.h>
#include <string.h>

#include "util/number.h"

enum {
	FLAG_CODING = 0x07,
	FLAG_ONE_CHUNK = 0x08,
	FLAG_SLICE = 0x10,
	FLAG_UNALIGNED = 0x20,
	FLAG_SPILL = 0x40,
	FLAG_UNKNOWN = 0x80,
};

static uint32_t crc_count(const struct extent *extent)
{
	if (extent_is_packed(extent))
		return 1;
	return (uint32_t)divide_up(extent->unit_start % CHUNK_BYTES + extent->unit_bytes,
				   CHUNK_BYTES);
}

static bool spills(const struct shape *shape, const struct extent *extent)
{
	return extent->address % shape->segment_bytes + extent->stored_bytes > shape->segment_bytes;
}

static uint8_t flags_of(const struct shape *shape, const struct extent *extent)
{
	unsigned flags = extent->coding;

	if (extent_bytes(extent) == CHUNK_BYTES)
		flags |= FLAG_ONE_CHUNK;
	if (!extent_is_stored(extent))
		return (uint8_t)flags;
	if (extent->unit_bytes != extent_bytes(extent))
		flags |= FLAG_SLICE;
	if (extent->address % shape->page_bytes)
		flags |= FLAG_UNALIGNED;
	if (spills(shape, extent))
		flags |= FLAG_SPILL;
	return (uint8_t)flags;
}

/*
 * The page number has a fixed width. Recovery relies on that when it points a transaction's extents
 * at a copy of its data, since no record may change its length.
 */
static void write_unit(struct writer *writer, const struct shape *shape,
		       const struct extent *extent, uint8_t flags)
{
	if (flags & FLAG_SLICE) {
		write_varint(writer, extent->span.start - extent->unit_start);
		write_varint(writer, extent->unit_bytes);
	}
	if (extent_is_packed(extent))
		write_varint(writer, extent->stored_bytes);
	write_u32(writer, (uint32_t)(extent->address / shape->page_bytes));
	if (flags & FLAG_UNALIGNED)
		write_varint(writer, extent->address % shape->page_bytes);
	if (flags & FLAG_SPILL)
		write_varint(writer, extent->spill_segment);
	for (uint32_t i = 0; i < crc_count(extent); i++)
		write_u32(writer, extent->crcs[i]);
}

/*
 * Only the fields that cannot be worked out are stored, and the flags say which those are. The
 * extent's end is in its key.
 */
void extent_encode(const struct shape *shape, const struct extent *extent, struct item *item)
{
	struct writer writer = writer_over(item->value, sizeof item->value);
	const uint8_t flags = flags_of(shape, extent);

	write_u8(&writer, flags);
	if (!(flags & FLAG_ONE_CHUNK))
		write_varint(&writer, extent_bytes(extent));
	if (extent->coding == CODING_EMBEDDED)
		write_bytes(&writer, extent->embedded, extent_bytes(extent));
	if (extent_is_stored(extent))
		write_unit(&writer, shape, extent, flags);
	item->key = key_make(extent->span.ino, KIND_EXTENT, extent->span.end);
	item->bytes = (uint32_t)writer.used;
}

/* Rejects a unit that no writer could have made, so that readers can size their buffers by it. */
static bool unit_is_possible(const struct shape *shape, const struct extent *extent)
{
	const struct span unit = extent_unit(extent);

	if (unit.start > extent->span.start || unit.end < extent->span.end ||
	    unit.start / EXTENT_MAX_BYTES != (unit.end - 1) / EXTENT_MAX_BYTES ||
	    extent->address / shape->segment_bytes >= shape->segments)
		return false;
	if (extent_is_packed(extent))
		return extent->unit_bytes <= EXTENT_MAX_PACKED_BYTES && extent->stored_bytes &&
		       extent->stored_bytes <= extent->unit_bytes;
	return !spills(shape, extent);
}

static bool read_unit(struct reader *reader, const struct shape *shape, struct extent *extent,
		      uint8_t flags)
{
	if (flags & FLAG_SLICE) {
		extent->unit_start -= read_bounded(reader, EXTENT_MAX_BYTES);
		extent->unit_bytes = read_bounded(reader, EXTENT_MAX_BYTES);
	}
	extent->stored_bytes = extent_is_packed(extent) ? read_bounded(reader, EXTENT_MAX_BYTES)
							: extent->unit_bytes;
	extent->address = (uint64_t)read_u32(reader) * shape->page_bytes;
	if (flags & FLAG_UNALIGNED)
		extent->address += read_bounded(reader, shape->page_bytes - 1);
	if (flags & FLAG_SPILL)
		extent->spill_segment = read_bounded(reader, shape->segments - 1);
	if (!unit_is_possible(shape, extent) || spills(shape, extent) != !!(flags & FLAG_SPILL))
		return false;
	for (uint32_t i = 0; i < crc_count(extent); i++)
		extent->crcs[i] = read_u32(reader);
	return true;
}

int extent_decode(const struct shape *shape, const struct item *item, struct extent *extent)
{
	struct reader reader = reader_over(item->value, item->bytes);
	const uint8_t flags = read_u8(&reader);
	const uint32_t bytes =
		flags & FLAG_ONE_CHUNK ? CHUNK_BYTES : read_bounded(&reader, EXTENT_MAX_BYTES);
	const uint64_t end = key_offset(item->key);

	if (!bytes || bytes > end || flags & FLAG_UNKNOWN || (flags & FLAG_CODING) > CODING_LOST)
		return -EBADMSG;
	extent->span = (struct span){ item->key.ino, end - bytes, end };
	extent->coding = (enum coding)(flags & FLAG_CODING);
	extent->unit_start = extent->span.start;
	extent->unit_bytes = bytes;
	extent->stored_bytes = 0;
	extent->address = 0;
	extent->spill_segment = 0;
	if (extent->coding == CODING_EMBEDDED) {
		if (bytes > EXTENT_MAX_EMBEDDED_BYTES || bytes > reader.left)
			return -EBADMSG;
		memcpy(extent->embedded, reader.at, bytes);
	}
	if (extent_is_stored(extent) && !read_unit(&reader, shape, extent, flags))
		return -EBADMSG;
	return reader.failed ? -EBADMSG : 0;
}

/* Drops the chunks of a raw unit that its extent no longer shows. */
static void narrow_raw_unit(struct extent *extent)
{
	const struct span unit = extent_unit(extent);
	const uint64_t first_chunk = extent->span.start / CHUNK_BYTES;
	const uint64_t start = max_u64(unit.start, first_chunk * CHUNK_BYTES);
	const uint64_t end =
		min_u64(unit.end, divide_up(extent->span.end, CHUNK_BYTES) * CHUNK_BYTES);

	extent->address += start - unit.start;
	extent->unit_start = start;
	extent->unit_bytes = (uint32_t)(end - start);
	extent->stored_bytes = extent->unit_bytes;
	memmove(extent->crcs, &extent->crcs[first_chunk - unit.start / CHUNK_BYTES],
		crc_count(extent) * sizeof extent->crcs[0]);
}

void extent_slice(struct extent *extent, uint64_t start, uint64_t end)
{
	if (extent->coding == CODING_EMBEDDED)
		memmove(extent->embedded, &extent->embedded[start - extent->span.start],
			(size_t)(end - start));
	extent->span.start = start;
	extent->span.end = end;
	if (extent->coding == CODING_RAW)
		narrow_raw_unit(extent);
}

void extent_stretches(const struct shape *shape, const struct extent *extent,
		      struct stretch stretches[2])
{
	const uint32_t room =
		shape->segment_bytes - (uint32_t)(extent->address % shape->segment_bytes);
	const uint32_t first = min_u32(extent->stored_bytes, room);

	stretches[0] = (struct stretch){ extent->address, first };
	stretches[1] = (struct stretch){ (uint64_t)extent->spill_segment * shape->segment_bytes,
					 extent->stored_bytes - first };
}

void extent_live_stretches(const struct shape *shape, const struct extent *extent,
			   struct stretch stretches[2])
{
	extent_stretches(shape, extent, stretches);
	if (extent->coding != CODING_RAW)
		return;
	stretches[0].address += extent->span.start - extent->unit_start;
	stretches[0].bytes = extent_bytes(extent);
}
