#include "fs/store/merge.h"

#include <errno.h>

#include "fs/fs.h"
#include "fs/store/tree.h"

/* The nodes being built at one level. A full one is kept back, to share with a short last one. */
struct level {
	uint8_t *pages; /* two */
	struct node_builder full, open;
};

struct merge {
	struct mafs *fs;
	const struct overlay *overlay;
	struct key_window wanted; /* of the patches */
	struct level levels[TREE_MAX_HEIGHT + 1];
	uint8_t *scratch;
	uint32_t nodes;
};

static int add_item(struct merge *merge, uint32_t level, struct key key, const uint8_t *value,
		    uint32_t bytes);

static int count_page(struct mafs *fs, uint32_t page, int sign)
{
	return usage_count_node(fs, page / fs->shape.segment_pages, sign);
}

static int append_page(struct mafs *fs, const uint8_t *data, uint32_t *page)
{
	struct head *head = &fs->log.heads[HEAD_INDEX];
	int error = head_open(fs, head);

	if (error)
		return error;
	*page = (uint32_t)(head_address(fs, head) / fs->shape.page_bytes);
	error = head_append(fs, head, data, fs->shape.page_bytes,
			    (struct tag){ fs->gate.tag.origin, MAFS_CAUSE_INDEX });
	return error ? error : count_page(fs, *page, 1);
}

static int add_pointer(struct merge *merge, uint32_t level, struct key key, struct pointer pointer)
{
	uint8_t value[POINTER_BYTES];

	pointer_encode(pointer, value);
	return add_item(merge, level, key, value, sizeof value);
}

/* Writes a node, and hands it to the level above. */
static int write_node(struct merge *merge, uint32_t level, struct node_builder *node)
{
	struct mafs *fs = merge->fs;
	struct pointer pointer;

	if (!node->count)
		return 0;
	if (level >= TREE_MAX_HEIGHT)
		return -EBADMSG;
	pointer.crc = node_builder_seal(&fs->shape, node, level, fs->journal.running_sequence);
	const int error = append_page(fs, node->writer.data, &pointer.page);
	const struct key first = node->first;

	if (error)
		return error;
	cache_insert_node(fs, pointer.page, node->writer.data);
	merge->nodes++;
	*node = node_builder_over(&fs->shape, node->writer.data);
	return add_pointer(merge, level + 1, first, pointer);
}

static int add_item(struct merge *merge, uint32_t level, struct key key, const uint8_t *value,
		    uint32_t bytes)
{
	const struct shape *shape = &merge->fs->shape;
	struct level *at = &merge->levels[level];

	if (!at->pages) {
		at->pages = heap_alloc(&merge->fs->heap, 2 * (size_t)shape->page_bytes);
		if (!at->pages)
			return -ENOMEM;
		at->full = node_builder_over(shape, at->pages);
		at->open = node_builder_over(shape, at->pages + shape->page_bytes);
	}
	if (at->open.count && !key_less(at->open.last, key))
		return -EBADMSG;
	if (node_builder_add(&at->open, key, value, bytes))
		return 0;
	const int error = write_node(merge, level, &at->full);
	const struct node_builder empty = at->full;

	if (error)
		return error;
	at->full = at->open;
	at->open = empty;
	node_builder_add(&at->open, key, value, bytes);
	return 0;
}

static void copy_next(struct node_cursor *from, struct node_builder *to)
{
	node_cursor_next(from);
	node_builder_add(to, from->item.key, from->page + from->item.offset, from->item.bytes);
}

/* Shares out a full node and a short one. The second ends up in the scratch page. */
static struct node_builder balance(struct merge *merge, struct level *at)
{
	const struct shape *shape = &merge->fs->shape;
	const size_t half = (at->full.writer.used + at->open.writer.used) / 2;
	struct node_builder second = node_builder_over(shape, merge->scratch);
	struct node_cursor cursor = node_cursor_over(shape, at->full.writer.data);
	const uint32_t count = at->full.count;

	at->full.count = 0;
	do {
		node_cursor_next(&cursor);
		at->full.writer.used = (size_t)cursor.item.offset + cursor.item.bytes;
	} while (++at->full.count < count && at->full.writer.used < half);
	for (uint32_t i = at->full.count; i < count; i++)
		copy_next(&cursor, &second);
	cursor = node_cursor_over(shape, at->open.writer.data);
	for (uint32_t i = 0; i < at->open.count; i++)
		copy_next(&cursor, &second);
	at->open = node_builder_over(shape, at->open.writer.data);
	return second;
}

static int flush_level(struct merge *merge, uint32_t level)
{
	struct level *at = &merge->levels[level];
	struct node_builder second, *last = &at->open;

	if (at->full.count && at->open.writer.used < merge->fs->shape.page_bytes / 2) {
		second = balance(merge, at);
		last = &second;
	}
	const int error = write_node(merge, level, &at->full);

	return error ? error : write_node(merge, level, last);
}

static bool is_short(const struct merge *merge, uint32_t level)
{
	const struct level *at = &merge->levels[level];

	return !at->full.count && at->open.count &&
	       at->open.writer.used < merge->fs->shape.page_bytes / 3;
}

/* Finishes the levels below `level`. Returns 1 instead of writing a short node, if `picky`. */
static int flush_below(struct merge *merge, uint32_t level, bool picky)
{
	for (uint32_t below = 0; below < level; below++) {
		const int result = picky && is_short(merge, below) ? 1 : flush_level(merge, below);

		if (result)
			return result;
	}
	return 0;
}

static const struct patch *patch_in(const struct merge *merge, const struct patch *patch,
				    struct key_window range)
{
	return patch && key_less(patch->link.key, range.high) &&
			       key_less(patch->link.key, merge->wanted.high)
		       ? patch
		       : NULL;
}

static const struct patch *first_patch(const struct merge *merge, struct key_window range)
{
	const struct key from =
		key_less(range.low, merge->wanted.low) ? merge->wanted.low : range.low;

	return patch_in(merge, overlay_find(merge->overlay, from), range);
}

/* `leaf` is NULL for a tree that has none yet. */
static int merge_leaf(struct merge *merge, const struct page *leaf, struct key_window range)
{
	const struct patch *patch = first_patch(merge, range);
	const uint32_t count = leaf ? leaf->header.count : 0;
	int error = 0;

	for (uint32_t i = 0; !error && (i < count || patch);) {
		if (i < count && (!patch || key_less(leaf->items[i].key, patch->link.key))) {
			const struct node_item *item = &leaf->items[i++];

			error = add_item(merge, 0, item->key, leaf->data + item->offset,
					 item->bytes);
			continue;
		}
		if (patch->has_value && !key_less(patch->link.key, range.low))
			error = add_item(merge, 0, patch->link.key, patch->value, patch->bytes);
		while (i < count && !key_less(patch_end(patch), leaf->items[i].key))
			i++;
		patch = patch_in(merge, overlay_next(merge->overlay, patch), range);
	}
	return error;
}

static int merge_node(struct merge *merge, const struct page *node, struct key_window range);

static int merge_child(struct merge *merge, const struct page *parent, uint32_t index,
		       struct key_window range)
{
	const uint32_t level = parent->header.level;
	const struct pointer pointer = tree_child(parent, index);
	const bool changed = first_patch(merge, range);
	int result = changed ? 1 : flush_below(merge, level, true);
	struct page *child;

	if (result > 0) {
		result = tree_load(merge->fs, pointer, level - 1, &child);
		if (!result) {
			result = merge_node(merge, child, range);
			cache_release(merge->fs, child);
			cache_forget(merge->fs, pointer.page, 1);
			merge->nodes--;
			return result ? result : count_page(merge->fs, pointer.page, -1);
		}
		/* A damaged neighbour is left as it is. */
		if (result == -EBADMSG && !changed)
			result = flush_below(merge, level, false);
	}
	return result ? result : add_pointer(merge, level, parent->items[index].key, pointer);
}

static int merge_node(struct merge *merge, const struct page *node, struct key_window range)
{
	const uint32_t count = node->header.count;
	int error = 0;

	if (node->touched_epoch == merge->fs->index.epoch)
		merge->fs->index.ahead.touched_nodes++;
	if (!node->header.level)
		return merge_leaf(merge, node, range);
	for (uint32_t i = 0; !error && i < count; i++) {
		const struct key_window part = { i ? node->items[i].key : range.low,
						 i + 1 < count ? node->items[i + 1].key
							       : range.high };

		if (key_less(part.low, range.low) || key_less(range.high, part.high))
			return -EBADMSG;
		error = merge_child(merge, node, i, part);
	}
	return error;
}

static int merge_root(struct merge *merge)
{
	struct mafs *fs = merge->fs;
	struct page *root;

	if (!fs->index.root.height)
		return merge_leaf(merge, NULL, KEY_WINDOW_ALL);
	int error = tree_load_root(fs, &root);

	if (error)
		return error;
	error = merge_node(merge, root, KEY_WINDOW_ALL);
	cache_release(fs, root);
	merge->nodes--;
	if (!error)
		error = count_page(fs, fs->index.root.pointer.page, -1);
	if (error || fs->index.root.copy_page == fs->index.root.pointer.page)
		return error;
	return count_page(fs, fs->index.root.copy_page, -1);
}

static bool holds_root(const struct merge *merge, uint32_t level)
{
	for (uint32_t above = level + 1; above <= TREE_MAX_HEIGHT; above++)
		if (merge->levels[above].open.count)
			return false;
	return level && merge->levels[level].open.count == 1 && !merge->levels[level].full.count;
}

/* Writes what is left, upwards, until one pointer remains. */
static int finish(struct merge *merge, struct tree_root *root)
{
	for (uint32_t level = 0; level <= TREE_MAX_HEIGHT; level++) {
		if (holds_root(merge, level)) {
			const struct writer *last = &merge->levels[level].open.writer;

			root->pointer = pointer_decode(last->data + last->used - POINTER_BYTES);
			root->height = level;
			root->nodes = merge->nodes;
			return 0;
		}
		const int error = flush_level(merge, level);

		if (error)
			return error;
	}
	return -EBADMSG;
}

static int copy_root(struct mafs *fs, struct tree_root *root)
{
	struct page *node;
	int error = tree_load(fs, root->pointer, root->height - 1, &node);

	if (error)
		return error;
	error = append_page(fs, node->data, &root->copy_page);
	cache_release(fs, node);
	return error;
}

static void free_pages(struct merge *merge)
{
	struct mafs *fs = merge->fs;

	for (uint32_t level = 0; level <= TREE_MAX_HEIGHT; level++)
		heap_free(&fs->heap, merge->levels[level].pages, 2 * (size_t)fs->shape.page_bytes);
	heap_free(&fs->heap, merge->scratch, fs->shape.page_bytes);
}

int merge_subtrees(struct mafs *fs, const struct subtree *subtrees, size_t count, uint32_t nodes)
{
	struct merge merge = { .fs = fs, .nodes = nodes };
	struct tree_root root = { 0 };

	merge.scratch = heap_alloc(&fs->heap, fs->shape.page_bytes);
	int error = merge.scratch ? 0 : -ENOMEM;

	for (size_t i = 0; !error && i < count; i++) {
		const uint32_t above = subtrees[i].level + 1;

		error = flush_below(&merge, above, false);
		if (!error)
			error = add_pointer(&merge, above, subtrees[i].keys.first,
					    subtrees[i].pointer);
	}
	if (!error && count)
		error = finish(&merge, &root);
	free_pages(&merge);
	root.copy_page = root.pointer.page;
	if (!error)
		fs->index.root = root;
	return error;
}

int merge_tree(struct mafs *fs, struct key_window range)
{
	struct index *index = &fs->index;
	struct merge merge = {
		.fs = fs, .overlay = &index->journalled, .wanted = range, .nodes = index->root.nodes
	};
	struct tree_root root = { 0 };

	merge.scratch = heap_alloc(&fs->heap, fs->shape.page_bytes);
	int error = merge.scratch ? merge_root(&merge) : -ENOMEM;

	if (!error)
		error = finish(&merge, &root);
	/* Only a checkpoint's root has a copy, by which a repair knows it when the master is lost.
	 */
	root.copy_page = root.pointer.page;
	if (!error && key_equal(range.low, KEY_FIRST) && key_equal(range.high, KEY_LAST))
		error = copy_root(fs, &root);
	free_pages(&merge);
	if (error)
		return error;
	overlay_remove(&index->journalled, &fs->heap, range);
	index->root = root;
	index->use_copy = false;
	fs->gate.generation++;
	return 0;
}
