#include "fs/data/buffer.h"

#include <errno.h>
#include <string.h>

#include "fs/data/unit.h"
#include "util/number.h"

enum { STREAM_BYTES = 2 * EXTENT_MAX_BYTES };

struct buffered_chunk {
	struct keymap_link link;
	struct list age;
	uint32_t low, high; /* the bytes of `data` that are in use */
	uint32_t origin;
	uint8_t data[CHUNK_BYTES];
};

void buffer_init(struct write_buffer *buffer)
{
	list_init(&buffer->by_age);
	list_init(&buffer->spare);
}

static size_t scratch_bytes(const struct data_store *store)
{
	return max_u32(store->settings->budget.piece_bytes, EXTENT_MAX_PACKED_BYTES);
}

static void free_chunks(struct data_store *store, struct list *chunks)
{
	struct list *link;

	while ((link = list_pop(chunks)))
		heap_free(store->heap, container_of(link, struct buffered_chunk, age),
			  sizeof(struct buffered_chunk));
}

void buffer_destroy(struct data_store *store)
{
	free_chunks(store, &store->buffer.by_age);
	free_chunks(store, &store->buffer.spare);
	heap_free(store->heap, store->buffer.scratch, scratch_bytes(store));
}

uint8_t *buffer_scratch(struct data_store *store)
{
	ASSERT_WRITER(store->gate);
	if (!store->buffer.scratch)
		store->buffer.scratch = heap_alloc(store->heap, scratch_bytes(store));
	return store->buffer.scratch;
}

static struct buffered_chunk *chunk_of(struct keymap_link *link)
{
	return link ? container_of(link, struct buffered_chunk, link) : NULL;
}

static struct buffered_chunk *chunk_at(const struct data_store *store, uint64_t ino,
				       uint64_t number)
{
	return chunk_of(keymap_find(&store->buffer.map, (struct key){ ino, number }));
}

static struct span range_of(const struct buffered_chunk *chunk)
{
	const uint64_t base = chunk->link.key.position * CHUNK_BYTES;

	return (struct span){ chunk->link.key.ino, base + chunk->low, base + chunk->high };
}

static struct buffered_chunk *first_in(const struct data_store *store, struct span span)
{
	struct key key = { span.ino, span.start / CHUNK_BYTES };
	struct buffered_chunk *chunk = chunk_of(keymap_ceiling(&store->buffer.map, key));

	if (chunk && key_equal(chunk->link.key, key) && range_of(chunk).end <= span.start)
		chunk = chunk_of(keymap_ceiling(&store->buffer.map, key_after(key)));
	if (!chunk || span.start >= span.end || chunk->link.key.ino != span.ino)
		return NULL;
	return range_of(chunk).start < span.end ? chunk : NULL;
}

const uint8_t *buffer_first(const struct data_store *store, struct span span, struct span *found)
{
	const struct buffered_chunk *chunk = first_in(store, span);

	if (!chunk)
		return NULL;
	*found = range_of(chunk);
	return chunk->data + chunk->low;
}

uint64_t buffer_bytes_in(const struct data_store *store, struct span span)
{
	uint64_t bytes = 0;

	for (struct span found; buffer_first(store, span, &found); span.start = found.end)
		bytes += min_u64(found.end, span.end) - max_u64(found.start, span.start);
	return bytes;
}

static struct buffered_chunk *oldest(const struct data_store *store)
{
	return container_of(store->buffer.by_age.next, struct buffered_chunk, age);
}

bool buffer_looks_compressible(const struct data_store *store)
{
	const struct buffered_chunk *chunk = oldest(store);

	return store->settings->compress != MAFS_COMPRESS_NONE && store->buffer.chunks &&
	       codec_might_shrink(chunk->data + chunk->low, chunk->high - chunk->low);
}

static void set_range(struct write_buffer *buffer, struct buffered_chunk *chunk, uint32_t low,
		      uint32_t high)
{
	buffer->bytes = buffer->bytes - (chunk->high - chunk->low) + (high - low);
	chunk->low = low;
	chunk->high = high;
}

static void remove_chunk(struct data_store *store, struct buffered_chunk *chunk)
{
	set_range(&store->buffer, chunk, 0, 0);
	keymap_remove(&store->buffer.map, &chunk->link);
	list_remove(&chunk->age);
	store->buffer.chunks--;
	heap_free(store->heap, chunk, sizeof *chunk);
}

void buffer_store(struct data_store *store, struct span span, const uint8_t *data)
{
	struct write_buffer *buffer = &store->buffer;

	ASSERT_WRITER(store->gate);
	for (uint64_t at = span.start; at < span.end;) {
		const uint32_t low = at % CHUNK_BYTES;
		const uint32_t high = (uint32_t)min_u64(CHUNK_BYTES, low + span.end - at);
		struct buffered_chunk *chunk = chunk_at(store, span.ino, at / CHUNK_BYTES);

		if (!chunk) {
			chunk = container_of(list_pop(&buffer->spare), struct buffered_chunk, age);
			chunk->link.key = (struct key){ span.ino, at / CHUNK_BYTES };
			chunk->low = low;
			chunk->high = low;
			keymap_insert(&buffer->map, &chunk->link);
			list_append(&buffer->by_age, &chunk->age);
			buffer->chunks++;
		}
		memcpy(chunk->data + low, data + (at - span.start), high - low);
		set_range(buffer, chunk, min_u32(low, chunk->low), max_u32(high, chunk->high));
		chunk->origin = store->gate->tag.origin;
		at += high - low;
	}
}

static bool lies_within(struct span span, struct span range)
{
	return span.start > range.start && span.end < range.end;
}

uint64_t buffer_droppable(const struct data_store *store, struct span span)
{
	const struct buffered_chunk *chunk = first_in(store, span);

	return chunk && lies_within(span, range_of(chunk)) ? 0 : buffer_bytes_in(store, span);
}

void buffer_drop(struct data_store *store, struct span span)
{
	struct buffered_chunk *chunk;

	ASSERT_WRITER(store->gate);
	while ((chunk = first_in(store, span))) {
		const struct span range = range_of(chunk);

		if (lies_within(span, range)) {
			memset(chunk->data + span.start % CHUNK_BYTES, 0,
			       (size_t)(span.end - span.start));
			return;
		}
		if (span.start > range.start)
			set_range(&store->buffer, chunk, chunk->low, span.start % CHUNK_BYTES);
		else if (span.end < range.end)
			set_range(&store->buffer, chunk, span.end % CHUNK_BYTES, chunk->high);
		else
			remove_chunk(store, chunk);
	}
}

/*
 * Returns the chunk that continues this one's range, before or after it, or NULL. It stops at the
 * edge of a piece, so that a run always fits the scratch buffer.
 */
static struct buffered_chunk *neighbour(const struct data_store *store,
					const struct buffered_chunk *chunk, bool after)
{
	const struct key key = chunk->link.key;
	const uint64_t edge = after ? range_of(chunk).end : range_of(chunk).start;

	if (edge % CHUNK_BYTES || edge % store->settings->budget.piece_bytes == 0)
		return NULL;
	struct buffered_chunk *other =
		chunk_at(store, key.ino, after ? key.position + 1 : key.position - 1);

	return other && (after ? other->low == 0 : other->high == CHUNK_BYTES) ? other : NULL;
}

/*
 * Writes the run of data around a chunk. It stays readable here until its extents take over. The
 * calls that wrote it have returned already, so a failure can only turn the file system read-only.
 */
static int flush_run(struct data_store *store, struct head *head,
		     const struct buffered_chunk *chunk)
{
	uint8_t *data = buffer_scratch(store);
	struct change change = change_begin(store->index);

	for (const struct buffered_chunk *before; (before = neighbour(store, chunk, false));)
		chunk = before;
	struct unit_writer writer = {
		store,           &change,   head, { chunk->origin, MAFS_CAUSE_DATA },
		range_of(chunk), NO_SEGMENT
	};

	for (; data && chunk; chunk = neighbour(store, chunk, true)) {
		memcpy(data + (range_of(chunk).start - writer.span.start), chunk->data + chunk->low,
		       chunk->high - chunk->low);
		writer.span.end = range_of(chunk).end;
	}
	const struct tag caller = gate_charge(store->gate, writer.tag);

	if (change_check(&change, data ? 0 : -ENOMEM))
		unit_write(&writer, data);
	gate_charge(store->gate, caller);
	const int error = change_apply(&change);

	if (error)
		return gate_fail(store->gate, error, "cannot store file data");
	buffer_drop(store, writer.span);
	return 0;
}

/*
 * The new chunks wait in the spare list, where buffer_store() finds them. Any that an earlier write
 * left unused are freed first.
 */
int buffer_prepare(struct data_store *store, struct span span)
{
	struct write_buffer *buffer = &store->buffer;
	const uint64_t first = span.start / CHUNK_BYTES, end = divide_up(span.end, CHUNK_BYTES);

	free_chunks(store, &buffer->spare);
	while (buffer->chunks && (buffer->chunks + end - first) * sizeof(struct buffered_chunk) >
					 store->settings->budget.buffer_bytes) {
		const int error = flush_run(store, &store->flash->heads[HEAD_DATA], oldest(store));

		if (error)
			return error;
	}
	for (uint64_t number = first; number < end; number++) {
		if (chunk_at(store, span.ino, number))
			continue;
		struct buffered_chunk *chunk = heap_alloc(store->heap, sizeof *chunk);

		if (!chunk)
			return -ENOMEM;
		list_append(&buffer->spare, &chunk->age);
		cache_shrink(store->flash);
	}
	return 0;
}

int buffer_stream(struct data_store *store, struct span span)
{
	const uint64_t end = span.end - span.end % EXTENT_MAX_BYTES;
	const struct span run = { span.ino, excess(end, STREAM_BYTES), end };
	const struct buffered_chunk *chunk;
	int error = 0;

	if (end <= span.start || buffer_bytes_in(store, run) < STREAM_BYTES)
		return 0;
	while (!error && (chunk = first_in(store, run)))
		error = flush_run(store, &store->flash->heads[HEAD_DATA], chunk);
	return error;
}

int buffer_flush(struct data_store *store, struct head *head)
{
	int error = 0;

	while (!error && store->buffer.chunks)
		error = flush_run(store, head,
				  chunk_of(keymap_ceiling(&store->buffer.map, KEY_FIRST)));
	return error;
}
