#include "mtdarray/label.h"

#include <errno.h>
#include <string.h>

static const uint8_t MAGIC[8] = { 'm', 'a', 'f', 's', 'c', 'h', 'i', 'p' };

enum {
	CRC_OFFSET = 8,
	LENGTH_OFFSET = 12,
	VERSION_OFFSET = 16,
	FIXED_BYTES = 168,
};

enum label_flag {
	FLAG_FROZEN = 1 << 0,
	FLAG_PAIRED_PAGES = 1 << 1,
	FLAG_FLASHED = 1 << 2,
	FLAGS_KNOWN = (1 << 3) - 1,
};

static void encode_identity(const struct label *label, struct writer *writer)
{
	const struct volume_layout *layout = &label->layout;

	write_bytes(writer, layout->uuid, sizeof layout->uuid);
	write_u64(writer, label->generation);
	write_u32(writer, layout->page_bytes);
	write_u32(writer, stripe_block_pages(layout));
	write_u32(writer, label->blocks);
	write_u32(writer, layout->segments);
	write_u8(writer, (uint8_t)layout->chips);
	write_u8(writer, (uint8_t)label->member);
	write_u8(writer, (uint8_t)layout->parity);
	write_u8(writer, (uint8_t)layout->scheme);
	write_u16(writer, (uint16_t)layout->spare_percent);
	write_u16(writer, (uint16_t)((label->frozen ? FLAG_FROZEN : 0) |
				     (layout->paired_pages ? FLAG_PAIRED_PAGES : 0) |
				     (layout->flashed ? FLAG_FLASHED : 0)));
	for (size_t i = 0; i < MAFS_MAX_CHIPS; i++)
		write_u32(writer, label->roster.terms[i]);
}

static void encode_map(const struct block_map *map, struct writer *writer)
{
	write_u32(writer, map->label_ranks[0]);
	write_u32(writer, map->label_ranks[1]);
	write_u32(writer, map->first_spare);
	write_u32(writer, map->end_spare);
	write_u32(writer, map->replaced);
	write_u32(writer, map->skipped_count);
	write_u32(writer, map->replacement_count);
	for (uint32_t i = 0, next = 0; i < map->skipped_count; i++) {
		write_varint(writer, map->skipped[i] - next);
		next = map->skipped[i] + 1;
	}
	for (uint32_t i = 0, next = 0; i < map->replacement_count; i++) {
		write_varint(writer, map->replacements[i].segment - next);
		write_varint(writer, map->first_spare - 1 - map->replacements[i].rank);
		next = map->replacements[i].segment + 1;
	}
}

static void patch_u32(uint8_t *at, uint32_t value)
{
	struct writer writer = writer_over(at, sizeof value);

	write_u32(&writer, value);
}

/* The length and the checksum are known only at the end, so they are patched in. */
void label_encode(const struct label *label, struct writer *writer)
{
	write_bytes(writer, MAGIC, sizeof MAGIC);
	write_u32(writer, 0); /* CRC */
	write_u32(writer, 0); /* length */
	write_u32(writer, LABEL_VERSION);
	write_u32(writer, label->layout.features.read);
	write_u32(writer, label->layout.features.write);
	encode_identity(label, writer);
	encode_map(&label->map, writer);
	if (!writer->data || writer->failed)
		return;
	patch_u32(writer->data + LENGTH_OFFSET, (uint32_t)writer->used);
	patch_u32(writer->data + CRC_OFFSET,
		  bytes_crc(0, writer->data + LENGTH_OFFSET, writer->used - LENGTH_OFFSET));
}

static uint32_t u32_at(const uint8_t *at)
{
	struct reader reader = reader_over(at, sizeof(uint32_t));

	return read_u32(&reader);
}

uint32_t label_length(const uint8_t *page)
{
	const uint32_t bytes = u32_at(page + LENGTH_OFFSET);

	return memcmp(page, MAGIC, sizeof MAGIC) == 0 && bytes >= FIXED_BYTES ? bytes : 0;
}

bool label_geometry_is_valid(const struct mafs_geometry *geometry, uint32_t chips)
{
	const uint32_t page_bytes = geometry->page_bytes;

	return chips >= 1 && chips <= MAFS_MAX_CHIPS && page_bytes >= MAFS_MIN_PAGE_BYTES &&
	       page_bytes <= MAFS_MAX_PAGE_BYTES && (page_bytes & (page_bytes - 1)) == 0 &&
	       geometry->block_pages >= MAFS_MIN_BLOCK_PAGES &&
	       geometry->block_pages <= MAFS_MAX_BLOCK_PAGES &&
	       (uint64_t)geometry->blocks * geometry->block_pages * chips <= UINT32_MAX;
}

bool label_layouts_match(const struct volume_layout *a, const struct volume_layout *b)
{
	return memcmp(a->uuid, b->uuid, sizeof a->uuid) == 0 && a->page_bytes == b->page_bytes &&
	       a->segment_pages == b->segment_pages && a->segments == b->segments &&
	       a->chips == b->chips && a->parity == b->parity && a->scheme == b->scheme &&
	       a->spare_percent == b->spare_percent && a->paired_pages == b->paired_pages &&
	       a->flashed == b->flashed;
}

/* Returns false if a field is out of range, since the rest of the layer trusts these values. */
static bool decode_identity(struct reader *reader, struct label *label)
{
	struct volume_layout *layout = &label->layout;
	struct mafs_geometry geometry;

	for (size_t i = 0; i < sizeof layout->uuid; i++)
		layout->uuid[i] = read_u8(reader);
	label->generation = read_u64(reader);
	layout->page_bytes = geometry.page_bytes = read_u32(reader);
	geometry.block_pages = read_u32(reader);
	label->blocks = geometry.blocks = read_u32(reader);
	layout->segments = read_u32(reader);
	layout->chips = read_u8(reader);
	label->member = read_u8(reader);
	layout->parity = read_u8(reader);
	const uint8_t scheme = read_u8(reader);

	layout->spare_percent = read_u16(reader);
	const uint16_t flags = read_u16(reader);

	for (size_t i = 0; i < MAFS_MAX_CHIPS; i++)
		label->roster.terms[i] = read_u32(reader);
	layout->scheme = scheme ? MAFS_SCHEME_PROXY : MAFS_SCHEME_ARRAY;
	layout->row_pages = layout->chips - layout->parity;
	layout->segment_pages = layout->row_pages * geometry.block_pages;
	layout->paired_pages = flags & FLAG_PAIRED_PAGES;
	layout->flashed = flags & FLAG_FLASHED;
	label->frozen = flags & FLAG_FROZEN;
	return label_geometry_is_valid(&geometry, layout->chips) && label->member < layout->chips &&
	       layout->parity <= 1 && layout->parity < layout->chips &&
	       scheme <= MAFS_SCHEME_PROXY && layout->spare_percent <= LABEL_MAX_SPARE_PERCENT &&
	       flags <= FLAGS_KNOWN && layout->segments && layout->segments < label->blocks;
}

/* Reads the next of an ascending list of numbers below `limit`, which is stored as gaps. */
static uint32_t read_ascending(struct reader *reader, uint32_t *next, uint32_t limit)
{
	if (*next >= limit) {
		reader->failed = true;
		return 0;
	}
	*next += read_bounded(reader, limit - 1 - *next) + 1;
	return *next - 1;
}

static int decode_skipped(struct reader *reader, uint32_t count, struct heap *heap,
			  struct label *label)
{
	struct block_map *map = &label->map;

	if (!count)
		return 0;
	map->skipped = heap_alloc(heap, count * sizeof *map->skipped);
	if (!map->skipped)
		return -ENOMEM;
	map->skipped_count = count;
	for (uint32_t i = 0, next = 0; i < count; i++)
		map->skipped[i] = read_ascending(reader, &next, label->blocks);
	return 0;
}

static int decode_replacements(struct reader *reader, uint32_t count, struct heap *heap,
			       struct label *label)
{
	struct block_map *map = &label->map;
	const uint32_t used = map->first_spare - STRIPE_LABEL_BLOCKS - label->layout.segments;

	if (!count)
		return 0;
	if (count > used)
		return -EBADMSG;
	map->replacements = heap_alloc(heap, count * sizeof *map->replacements);
	if (!map->replacements)
		return -ENOMEM;
	map->replacement_count = count;
	for (uint32_t i = 0, next = 0; i < count; i++) {
		map->replacements[i].segment =
			read_ascending(reader, &next, label->layout.segments);
		map->replacements[i].rank = map->first_spare - 1 - read_bounded(reader, used - 1);
	}
	return 0;
}

/* A label block is at its first rank or beyond the free spares, and those follow the segments. */
static bool ranks_are_valid(const struct label *label, uint32_t good)
{
	const struct block_map *map = &label->map;

	for (uint32_t copy_index = 0; copy_index < STRIPE_LABEL_BLOCKS; copy_index++) {
		const uint32_t rank = map->label_ranks[copy_index];

		if (rank != copy_index && (rank < map->end_spare || rank >= good))
			return false;
	}
	return map->label_ranks[0] != map->label_ranks[1] &&
	       map->first_spare >= label->layout.segments + STRIPE_LABEL_BLOCKS &&
	       map->first_spare <= map->end_spare && map->end_spare <= good;
}

static int decode_map(struct reader *reader, struct heap *heap, struct label *label)
{
	struct block_map *map = &label->map;

	map->label_ranks[0] = read_u32(reader);
	map->label_ranks[1] = read_u32(reader);
	map->first_spare = read_u32(reader);
	map->end_spare = read_u32(reader);
	map->replaced = read_u32(reader);
	const uint32_t skipped = read_u32(reader);
	const uint32_t replacements = read_u32(reader);

	/* Each entry takes a byte or more, which bounds what is allocated. */
	if ((uint64_t)skipped + replacements > reader->left || skipped > label->blocks ||
	    !ranks_are_valid(label, label->blocks - skipped))
		return -EBADMSG;
	int error = decode_skipped(reader, skipped, heap, label);

	if (!error)
		error = decode_replacements(reader, replacements, heap, label);
	return !error && reader->failed ? -EBADMSG : error;
}

int label_decode(const uint8_t *data, uint32_t bytes, struct heap *heap, struct label *label)
{
	*label = (struct label){ 0 };
	if (bytes < FIXED_BYTES || label_length(data) != bytes ||
	    u32_at(data + CRC_OFFSET) != bytes_crc(0, data + LENGTH_OFFSET, bytes - LENGTH_OFFSET))
		return -EBADMSG;
	struct reader reader = reader_over(data + VERSION_OFFSET, bytes - VERSION_OFFSET);
	const uint32_t version = read_u32(&reader);
	struct features features = { .read = read_u32(&reader) };

	features.write = read_u32(&reader);
	if (version > LABEL_VERSION || features_beyond(features, LABEL_KNOWN_FEATURES).read)
		return -EPROTONOSUPPORT;
	if (!version || !decode_identity(&reader, label))
		return -EBADMSG;
	label->layout.features = features;
	const int error = decode_map(&reader, heap, label);

	if (error)
		block_map_free(&label->map, heap);
	return error;
}
