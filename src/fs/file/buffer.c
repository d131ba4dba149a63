#include "fs/file/buffer.h"

#include <errno.h>
#include <string.h>

#include "fs/file/unit.h"
#include "fs/fs.h"
#include "util/number.h"

enum { STREAM_BYTES = 2 * EXTENT_MAX_BYTES };

struct block {
	struct keymap_link link;
	struct list age;
	uint32_t low, high; /* the range */
	uint32_t origin;
	uint8_t data[BLOCK_BYTES];
};

void buffer_init(struct buffer *buffer)
{
	list_init(&buffer->by_age);
	list_init(&buffer->spare);
}

static size_t scratch_bytes(const struct mafs *fs)
{
	return max_u32(fs->settings.budget.piece_bytes, EXTENT_MAX_PACKED_BYTES);
}

static void free_blocks(struct mafs *fs, struct list *blocks)
{
	struct list *link;

	while ((link = list_pop(blocks)))
		heap_free(&fs->heap, container_of(link, struct block, age), sizeof(struct block));
}

void buffer_destroy(struct mafs *fs)
{
	free_blocks(fs, &fs->buffer.by_age);
	free_blocks(fs, &fs->buffer.spare);
	heap_free(&fs->heap, fs->buffer.scratch, scratch_bytes(fs));
}

uint8_t *buffer_scratch(struct mafs *fs)
{
	if (!fs->buffer.scratch)
		fs->buffer.scratch = heap_alloc(&fs->heap, scratch_bytes(fs));
	return fs->buffer.scratch;
}

static struct block *block_of(struct keymap_link *link)
{
	return link ? container_of(link, struct block, link) : NULL;
}

static struct block *block_at(const struct mafs *fs, uint64_t ino, uint64_t number)
{
	return block_of(keymap_find(&fs->buffer.map, (struct key){ ino, number }));
}

static struct span range_of(const struct block *block)
{
	const uint64_t base = block->link.key.position * BLOCK_BYTES;

	return (struct span){ block->link.key.ino, base + block->low, base + block->high };
}

static struct block *first_in(const struct mafs *fs, struct span span)
{
	struct key key = { span.ino, span.start / BLOCK_BYTES };
	struct block *block = block_of(keymap_ceiling(&fs->buffer.map, key));

	if (block && key_equal(block->link.key, key) && range_of(block).end <= span.start)
		block = block_of(keymap_ceiling(&fs->buffer.map, key_after(key)));
	if (!block || span.start >= span.end || block->link.key.ino != span.ino)
		return NULL;
	return range_of(block).start < span.end ? block : NULL;
}

const uint8_t *buffer_first(const struct mafs *fs, struct span span, struct span *found)
{
	const struct block *block = first_in(fs, span);

	if (!block)
		return NULL;
	*found = range_of(block);
	return block->data + block->low;
}

uint64_t buffer_bytes_in(const struct mafs *fs, struct span span)
{
	uint64_t bytes = 0;

	for (struct span found; buffer_first(fs, span, &found); span.start = found.end)
		bytes += min_u64(found.end, span.end) - max_u64(found.start, span.start);
	return bytes;
}

static struct block *oldest(const struct mafs *fs)
{
	return container_of(fs->buffer.by_age.next, struct block, age);
}

bool buffer_looks_compressible(const struct mafs *fs)
{
	const struct block *block = oldest(fs);

	return fs->settings.compress != MAFS_COMPRESS_NONE && fs->buffer.blocks &&
	       codec_might_shrink(block->data + block->low, block->high - block->low);
}

static void set_range(struct buffer *buffer, struct block *block, uint32_t low, uint32_t high)
{
	buffer->bytes = buffer->bytes - (block->high - block->low) + (high - low);
	block->low = low;
	block->high = high;
}

static void remove_block(struct mafs *fs, struct block *block)
{
	set_range(&fs->buffer, block, 0, 0);
	keymap_remove(&fs->buffer.map, &block->link);
	list_remove(&block->age);
	fs->buffer.blocks--;
	heap_free(&fs->heap, block, sizeof *block);
}

void buffer_store(struct mafs *fs, struct span span, const uint8_t *data)
{
	struct buffer *buffer = &fs->buffer;

	for (uint64_t at = span.start; at < span.end;) {
		const uint32_t low = at % BLOCK_BYTES;
		const uint32_t high = (uint32_t)min_u64(BLOCK_BYTES, low + span.end - at);
		struct block *block = block_at(fs, span.ino, at / BLOCK_BYTES);

		if (!block) {
			block = container_of(list_pop(&buffer->spare), struct block, age);
			block->link.key = (struct key){ span.ino, at / BLOCK_BYTES };
			block->low = low;
			block->high = low;
			keymap_insert(&buffer->map, &block->link);
			list_append(&buffer->by_age, &block->age);
			buffer->blocks++;
		}
		memcpy(block->data + low, data + (at - span.start), high - low);
		set_range(buffer, block, min_u32(low, block->low), max_u32(high, block->high));
		block->origin = fs->gate.tag.origin;
		at += high - low;
	}
}

static bool lies_within(struct span span, struct span range)
{
	return span.start > range.start && span.end < range.end;
}

uint64_t buffer_droppable(const struct mafs *fs, struct span span)
{
	const struct block *block = first_in(fs, span);

	return block && lies_within(span, range_of(block)) ? 0 : buffer_bytes_in(fs, span);
}

void buffer_drop(struct mafs *fs, struct span span)
{
	struct block *block;

	while ((block = first_in(fs, span))) {
		const struct span range = range_of(block);

		if (lies_within(span, range)) {
			memset(block->data + span.start % BLOCK_BYTES, 0,
			       (size_t)(span.end - span.start));
			return;
		}
		if (span.start > range.start)
			set_range(&fs->buffer, block, block->low, span.start % BLOCK_BYTES);
		else if (span.end < range.end)
			set_range(&fs->buffer, block, span.end % BLOCK_BYTES, block->high);
		else
			remove_block(fs, block);
	}
}

/* The block that continues this one's range, before or after, within the same piece of the file. */
static struct block *neighbour(const struct mafs *fs, const struct block *block, bool after)
{
	const struct key key = block->link.key;
	const uint64_t edge = after ? range_of(block).end : range_of(block).start;

	if (edge % BLOCK_BYTES || edge % fs->settings.budget.piece_bytes == 0)
		return NULL;
	struct block *other = block_at(fs, key.ino, after ? key.position + 1 : key.position - 1);

	return other && (after ? other->low == 0 : other->high == BLOCK_BYTES) ? other : NULL;
}

/* Writes the run of data around a block. It stays readable here until its extents take over. */
static int flush_run(struct mafs *fs, struct head *head, const struct block *block)
{
	uint8_t *data = buffer_scratch(fs);
	struct change change = change_begin(fs);

	for (const struct block *before; (before = neighbour(fs, block, false));)
		block = before;
	struct unit_writer writer = {
		&change, head, { block->origin, MAFS_CAUSE_DATA }, range_of(block), NO_SEGMENT
	};
	const struct tag caller = fs->gate.tag;

	for (; data && block; block = neighbour(fs, block, true)) {
		memcpy(data + (range_of(block).start - writer.span.start), block->data + block->low,
		       block->high - block->low);
		writer.span.end = range_of(block).end;
	}
	fs->gate.tag = writer.tag;
	if (change_check(&change, data ? 0 : -ENOMEM))
		unit_write(&writer, data);
	fs->gate.tag = caller;
	const int error = change_apply(&change);

	if (error)
		return gate_fail(&fs->gate, error, "cannot store file data");
	buffer_drop(fs, writer.span);
	return 0;
}

int buffer_prepare(struct mafs *fs, struct span span)
{
	struct buffer *buffer = &fs->buffer;
	const uint64_t first = span.start / BLOCK_BYTES, end = divide_up(span.end, BLOCK_BYTES);

	free_blocks(fs, &buffer->spare);
	while (buffer->blocks && (buffer->blocks + end - first) * sizeof(struct block) >
					 fs->settings.budget.buffer_bytes) {
		const int error = flush_run(fs, &fs->log.heads[HEAD_DATA], oldest(fs));

		if (error)
			return error;
	}
	for (uint64_t number = first; number < end; number++) {
		if (block_at(fs, span.ino, number))
			continue;
		struct block *block = heap_alloc(&fs->heap, sizeof *block);

		if (!block)
			return -ENOMEM;
		list_append(&buffer->spare, &block->age);
		cache_shrink(fs);
	}
	return 0;
}

int buffer_stream(struct mafs *fs, struct span span)
{
	const uint64_t end = span.end - span.end % EXTENT_MAX_BYTES;
	const struct span run = { span.ino, excess(end, STREAM_BYTES), end };
	const struct block *block;
	int error = 0;

	if (end <= span.start || buffer_bytes_in(fs, run) < STREAM_BYTES)
		return 0;
	while (!error && (block = first_in(fs, run)))
		error = flush_run(fs, &fs->log.heads[HEAD_DATA], block);
	return error;
}

int buffer_flush(struct mafs *fs, struct head *head)
{
	int error = 0;

	while (!error && fs->buffer.blocks)
		error = flush_run(fs, head, block_of(keymap_ceiling(&fs->buffer.map, KEY_FIRST)));
	return error;
}
