/* The reading half of unit.h. Checking and unpacking are done without the mutex. */
#include <errno.h>
#include <string.h>

#include "fs/data/unit.h"
#include "util/number.h"

enum { MAX_PAGES = EXTENT_MAX_BYTES / MAFS_MIN_PAGE_BYTES + 2 };

/* A source holds a unit's pages, and knows how far they have been copied out. */
struct unit_source {
	struct page *pages[MAX_PAGES];
	uint32_t count, page_bytes;
	uint32_t offset; /* from the start of the first page */
};

/* Submits all the reads before it waits for any, so that no erase can come between them (V3). */
static int source_open(struct data_store *store, const struct extent *extent,
		       struct unit_source *source)
{
	const uint32_t page_bytes = store->shape->page_bytes;
	struct stretch stretches[2];
	int error = 0;

	extent_stretches(store->shape, extent, stretches);
	source->count = 0;
	source->page_bytes = page_bytes;
	source->offset = (uint32_t)(extent->address % page_bytes);
	for (int i = 0; !error && i < 2 && stretches[i].bytes; i++) {
		const uint32_t count = (uint32_t)divide_up(
			stretches[i].address % page_bytes + stretches[i].bytes, page_bytes);

		error = cache_start(store->flash, (uint32_t)(stretches[i].address / page_bytes),
				    count, MAFS_CAUSE_DATA, source->pages + source->count);
		source->count += error ? 0 : count;
	}
	for (uint32_t i = 0; !error && i < source->count; i++)
		error = cache_wait(store->flash, source->pages[i]);
	return error;
}

/* Returns `error`. Pages that failed a checksum are not kept: another read may do better. */
static int source_close(struct data_store *store, struct unit_source *source, bool once, int error)
{
	for (uint32_t i = 0; i < source->count; i++) {
		if (error == -EBADMSG)
			cache_forget(store->flash, source->pages[i]->address, 1);
		if (once && (i + 1) * source->page_bytes <= source->offset)
			cache_release_spent(store->flash, source->pages[i]);
		else
			cache_release(store->flash, source->pages[i]);
	}
	return error;
}

/* Copies out the next `bytes`, and gives -EBADMSG unless they have this checksum. */
static int pull(struct unit_source *source, uint8_t *to, uint32_t bytes, uint32_t crc)
{
	for (uint32_t done = 0, part; done < bytes; done += part, source->offset += part) {
		const uint32_t skip = source->offset % source->page_bytes;

		part = min_u32(bytes - done, source->page_bytes - skip);
		memcpy(to + done, source->pages[source->offset / source->page_bytes]->data + skip,
		       part);
	}
	return bytes_crc(0, to, bytes) == crc ? 0 : -EBADMSG;
}

/*
 * A checksum covers a whole chunk of the unit, so one that shows only in part is checked on the
 * side.
 */
static int pull_raw(struct unit_source *source, const struct extent *extent, uint8_t *data)
{
	const struct span unit = extent_unit(extent), shown = extent->span;
	const uint32_t *crc = extent->crcs;
	uint8_t partial[CHUNK_BYTES];

	for (uint64_t at = unit.start, end; at < unit.end; at = end) {
		end = min_u64(unit.end, (at / CHUNK_BYTES + 1) * CHUNK_BYTES);
		const uint64_t from = max_u64(at, shown.start), to = min_u64(end, shown.end);
		const bool whole = from == at && to == end;

		if (pull(source, whole ? data + (at - shown.start) : partial, (uint32_t)(end - at),
			 *crc++))
			return -EBADMSG;
		if (!whole && from < to)
			memcpy(data + (from - shown.start), partial + (from - at),
			       (size_t)(to - from));
	}
	return 0;
}

static int pull_packed(struct data_store *store, struct unit_source *source,
		       const struct extent *extent, uint8_t *data)
{
	const bool whole = extent_bytes(extent) == extent->unit_bytes;
	const size_t heap_bytes = (size_t)extent->stored_bytes + (whole ? 0 : extent->unit_bytes);
	uint8_t *stored = heap_alloc(store->heap, heap_bytes);

	if (!stored)
		return -ENOMEM;
	uint8_t *unit = whole ? data : stored + extent->stored_bytes;
	int error = pull(source, stored, extent->stored_bytes, extent->crcs[0]);

	if (!error)
		error = codec_unpack(
			&store->codecs,
			(struct packing){ extent->coding, stored, extent->stored_bytes }, unit,
			extent->unit_bytes);
	if (!error && !whole)
		memcpy(data, unit + (extent->span.start - extent->unit_start),
		       extent_bytes(extent));
	heap_free(store->heap, stored, heap_bytes);
	return error;
}

int unit_read(struct data_store *store, const struct extent *extent, uint8_t *data, bool once)
{
	struct unit_source source;

	if (extent->coding == CODING_LOST)
		return -EBADMSG;
	if (extent->coding == CODING_EMBEDDED) {
		memcpy(data, extent->embedded, extent_bytes(extent));
		return 0;
	}
	int error = source_open(store, extent, &source);

	if (!error) {
		const struct tag tag = gate_unlock(store->gate);

		error = extent->coding == CODING_RAW ? pull_raw(&source, extent, data)
						     : pull_packed(store, &source, extent, data);
		gate_lock(store->gate, tag);
	}
	return source_close(store, &source, once && extent->span.end == extent_unit(extent).end,
			    error);
}

int unit_read_packed(struct data_store *store, const struct extent *extent, uint8_t *stored)
{
	struct unit_source source;
	int error = source_open(store, extent, &source);

	if (!error)
		error = pull(&source, stored, extent->stored_bytes, extent->crcs[0]);
	return source_close(store, &source, true, error);
}

void unit_prefetch(struct data_store *store, const struct extent *extent)
{
	struct stretch stretches[2];

	extent_stretches(store->shape, extent, stretches);
	cache_prefetch(store->flash, stretches[0], MAFS_CAUSE_DATA);
	cache_prefetch(store->flash, stretches[1], MAFS_CAUSE_DATA);
}
