/* The writing half of unit.h. */
#include <string.h>

#include "fs/data/extents.h"
#include "fs/data/summary.h"
#include "fs/data/unit.h"
#include "fs/format/item.h"
#include "util/number.h"

/* The extent of a whole unit holds at most 13 bytes besides its checksums or embedded data. */
enum { EXTENT_FIELD_BYTES = 13, CRC_BYTES = 4 };

static uint32_t span_bytes(struct span span)
{
	return (uint32_t)(span.end - span.start);
}

static struct extent whole_extent(struct span span, enum coding coding, uint32_t stored_bytes)
{
	return (struct extent){
		.span = span,
		.coding = coding,
		.unit_start = span.start,
		.unit_bytes = span_bytes(span),
		.stored_bytes = stored_bytes,
	};
}

/* A transaction's records say whose data it carries, so the journal needs no summary. */
static void summarise(struct unit_writer *writer, struct stretch stretch)
{
	struct data_store *store = writer->store;
	const uint32_t segment = (uint32_t)(stretch.address / store->shape->segment_bytes);

	if (!stretch.bytes || segment == writer->summarised || head_is_held(writer->head))
		return;
	writer->summarised = segment;
	summary_add(writer->change, segment, writer->span,
		    stretch.address % store->shape->segment_bytes == 0);
}

/*
 * A unit that spills is noted in the summaries of both its segments, so that cleaning either one
 * finds it.
 */
void unit_append(struct unit_writer *writer, struct extent *extent, const uint8_t *stored)
{
	struct change *change = writer->change;
	struct data_store *store = writer->store;
	struct stretch stretches[2];

	if (change->error || !change_check(change, head_open(store->flash, writer->head)))
		return;
	extent->address = head_address(store->flash, writer->head);
	if (!change_check(change, head_append(store->flash, writer->head, stored,
					      extent->stored_bytes, writer->tag)))
		return;
	extent->spill_segment = writer->head->segment;
	extent_stretches(store->shape, extent, stretches);
	summarise(writer, stretches[0]);
	summarise(writer, stretches[1]);
	extents_count_live(change, extent, 1);
}

static void write_packed(struct unit_writer *writer, struct span span, struct packing packing)
{
	struct extent extent = whole_extent(span, packing.coding, packing.bytes);

	extent.crcs[0] = bytes_crc(0, packing.data, packing.bytes);
	unit_append(writer, &extent, packing.data);
	extents_put(writer->change, &extent);
}

/* The checksums are worked out without the mutex, so that readers go on meanwhile. */
static void write_chunks(struct unit_writer *writer, struct span span, const uint8_t *data)
{
	struct gate *gate = writer->store->gate;
	struct extent extent = whole_extent(span, CODING_RAW, span_bytes(span));
	const struct tag tag = gate_unlock(gate);
	uint32_t *crc = extent.crcs;

	for (uint64_t at = span.start, end; at < span.end; at = end) {
		end = min_u64(span.end, (at / CHUNK_BYTES + 1) * CHUNK_BYTES);
		*crc++ = bytes_crc(0, data + (at - span.start), (size_t)(end - at));
	}
	gate_lock(gate, tag);
	unit_append(writer, &extent, data);
	extents_put(writer->change, &extent);
}

/* Starts a long run on a page boundary, so that each of its chunks takes the fewest reads. */
static int align(const struct unit_writer *writer, struct span span)
{
	struct data_store *store = writer->store;
	const uint32_t unit = min_u32(store->shape->page_bytes, CHUNK_BYTES);
	const uint32_t gap = (unit - writer->head->offset % unit) % unit;

	if (writer->head != &store->flash->heads[HEAD_DATA] ||
	    !head_room(store->flash, writer->head) || span.start % CHUNK_BYTES ||
	    gap > span_bytes(span) / 32)
		return 0;
	return head_append(store->flash, writer->head, NULL, gap, writer->tag);
}

/*
 * A raw unit cannot spill into another segment, so it ends with the last whole chunk that fits. The
 * chunk that spans the segment's end becomes a packed unit, which can.
 */
void unit_write_raw(struct unit_writer *writer, struct span span, const uint8_t *data)
{
	struct change *change = writer->change;

	if (span.start < span.end)
		change_check(change, align(writer, span));
	while (span.start < span.end && !change->error &&
	       change_check(change, head_open(writer->store->flash, writer->head))) {
		const uint64_t reach = span.start + head_room(writer->store->flash, writer->head);
		struct span part = span;

		if (span.end > reach)
			part.end = reach - reach % CHUNK_BYTES;
		if (part.end > part.start) {
			write_chunks(writer, part, data);
		} else {
			part.end = min_u64(span.end, (span.start / CHUNK_BYTES + 1) * CHUNK_BYTES);
			write_packed(writer, part,
				     (struct packing){ CODING_PLAIN, data, span_bytes(part) });
		}
		data += span_bytes(part);
		span.start = part.end;
	}
}

static struct packing pack(struct data_store *store, const uint8_t *data, uint32_t bytes)
{
	if (store->settings->compress == MAFS_COMPRESS_NONE || !codec_might_shrink(data, bytes))
		return (struct packing){ CODING_RAW, data, bytes };
	const struct tag tag = gate_unlock(store->gate);
	const struct packing packing =
		codec_pack(&store->codecs, store->settings->compress, data, bytes);

	gate_lock(store->gate, tag);
	return packing;
}

/* A run of up to 256 bytes is embedded at the start of a file, and one of up to 128 elsewhere. */
static bool is_embedded(struct span span)
{
	return span_bytes(span) <= EXTENT_MAX_EMBEDDED_BYTES / (span.start ? 2 : 1);
}

/* Returns the part of `rest` that is packed next. */
static struct span next_unit(const struct data_store *store, struct span rest)
{
	const uint32_t unit_bytes = store->codecs.unit_bytes;

	rest.end = min_u64(rest.end, (rest.start / unit_bytes + 1) * unit_bytes);
	return rest;
}

/* Raw units that follow one another share an extent, which has a checksum for each chunk. */
uint64_t unit_measure(struct data_store *store, struct span span, const uint8_t *data)
{
	const struct key key = key_make(span.ino, KIND_EXTENT, span.end);
	const uint32_t extent_charge = item_charge(key, EXTENT_FIELD_BYTES);
	const uint32_t crc_charge = item_charge(key, CRC_BYTES) - item_charge(key, 0);
	bool follows_raw = false;
	uint64_t charge = 0;

	if (is_embedded(span))
		return item_charge(key, EXTENT_FIELD_BYTES + span_bytes(span));
	while (span.start < span.end) {
		const uint32_t bytes = span_bytes(next_unit(store, span));
		const struct packing packing = pack(store, data, bytes);
		const bool raw = packing.coding == CODING_RAW;
		const uint64_t crcs =
			raw ? divide_up(span.start % CHUNK_BYTES + bytes, CHUNK_BYTES) : 1;

		charge += packing.bytes + crcs * crc_charge +
			  (raw && follows_raw ? 0 : extent_charge);
		follows_raw = raw;
		span.start += bytes;
		data += bytes;
	}
	return charge;
}

/* Neighbouring parts that do not compress are gathered in `raw`, so that they share one extent. */
void unit_write(struct unit_writer *writer, const uint8_t *data)
{
	struct data_store *store = writer->store;
	const struct span span = writer->span;
	struct span raw = { span.ino, span.start, span.start };

	if (is_embedded(span)) {
		struct extent extent = whole_extent(span, CODING_EMBEDDED, 0);

		memcpy(extent.embedded, data, span_bytes(span));
		extents_count_live(writer->change, &extent, 1);
		extents_put(writer->change, &extent);
		return;
	}
	while (raw.end < span.end && !writer->change->error) {
		const struct span part =
			next_unit(store, (struct span){ span.ino, raw.end, span.end });
		const struct packing packing =
			pack(store, data + (part.start - span.start), span_bytes(part));

		if (packing.coding != CODING_RAW) {
			unit_write_raw(writer, raw, data + (raw.start - span.start));
			write_packed(writer, part, packing);
			raw.start = part.end;
		}
		raw.end = part.end;
	}
	unit_write_raw(writer, raw, data + (raw.start - span.start));
}
