#include "fs/index/merge.h"

#include <errno.h>

#include "fs/index/tree.h"
#include "fs/index/usage.h"

/*
 * These are the nodes being built at one level. The last full one is kept back, so that it can
 * share its items with a short one that ends the run.
 */
struct merge_level {
	uint8_t *pages; /* room for both nodes */
	struct node_builder full, open;
};

struct tree_merge {
	struct index *index;
	const struct overlay *overlay;
	struct key_window wanted; /* the keys whose patches are merged */
	struct merge_level levels[TREE_MAX_HEIGHT + 1];
	uint8_t *scratch;
	uint32_t nodes;
};

static int add_item(struct tree_merge *merge, uint32_t level, struct key key, const uint8_t *value,
		    uint32_t bytes);

static int count_page(struct index *index, uint32_t page, int sign)
{
	return deltas_count_node(index->flash, page / index->shape->segment_pages, sign);
}

static int append_page(struct index *index, const uint8_t *data, uint32_t *page)
{
	struct head *head = &index->flash->heads[HEAD_INDEX];
	int error = head_open(index->flash, head);

	if (error)
		return error;
	*page = (uint32_t)(head_address(index->flash, head) / index->shape->page_bytes);
	error = head_append(index->flash, head, data, index->shape->page_bytes,
			    (struct tag){ index->gate->tag.origin, MAFS_CAUSE_INDEX });
	return error ? error : count_page(index, *page, 1);
}

static int add_pointer(struct tree_merge *merge, uint32_t level, struct key key,
		       struct pointer pointer)
{
	uint8_t value[POINTER_BYTES];

	pointer_encode(pointer, value);
	return add_item(merge, level, key, value, sizeof value);
}

/* Writes a node, and hands it to the level above. */
static int write_node(struct tree_merge *merge, uint32_t level, struct node_builder *node)
{
	struct index *index = merge->index;
	struct pointer pointer;

	if (!node->count)
		return 0;
	if (level >= TREE_MAX_HEIGHT)
		return -EBADMSG;
	pointer.crc = node_builder_seal(index->shape, node, level, index->commits->running);
	const int error = append_page(index, node->writer.data, &pointer.page);
	const struct key first = node->first;

	if (error)
		return error;
	cache_insert_node(index->flash, pointer.page, node->writer.data);
	merge->nodes++;
	*node = node_builder_over(index->shape, node->writer.data);
	return add_pointer(merge, level + 1, first, pointer);
}

/* Appends an item at a level. When the open node is full, the one that was kept back is written. */
static int add_item(struct tree_merge *merge, uint32_t level, struct key key, const uint8_t *value,
		    uint32_t bytes)
{
	const struct shape *shape = merge->index->shape;
	struct merge_level *at = &merge->levels[level];

	if (!at->pages) {
		at->pages = heap_alloc(merge->index->heap, 2 * (size_t)shape->page_bytes);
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
static struct node_builder balance(struct tree_merge *merge, struct merge_level *at)
{
	const struct shape *shape = merge->index->shape;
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

static int flush_level(struct tree_merge *merge, uint32_t level)
{
	struct merge_level *at = &merge->levels[level];
	struct node_builder second, *last = &at->open;

	if (at->full.count && at->open.writer.used < merge->index->shape->page_bytes / 2) {
		second = balance(merge, at);
		last = &second;
	}
	const int error = write_node(merge, level, &at->full);

	return error ? error : write_node(merge, level, last);
}

static bool is_short(const struct tree_merge *merge, uint32_t level)
{
	const struct merge_level *at = &merge->levels[level];

	return !at->full.count && at->open.count &&
	       at->open.writer.used < merge->index->shape->page_bytes / 3;
}

/*
 * Finishes the levels below `level`. If `picky`, it returns 1 instead of writing a short node, and
 * the caller then merges the next child into that node.
 */
static int flush_below(struct tree_merge *merge, uint32_t level, bool picky)
{
	for (uint32_t below = 0; below < level; below++) {
		const int result = picky && is_short(merge, below) ? 1 : flush_level(merge, below);

		if (result)
			return result;
	}
	return 0;
}

static const struct patch *patch_in(const struct tree_merge *merge, const struct patch *patch,
				    struct key_window range)
{
	return patch && key_less(patch->link.key, range.high) &&
			       key_less(patch->link.key, merge->wanted.high)
		       ? patch
		       : NULL;
}

static const struct patch *first_patch(const struct tree_merge *merge, struct key_window range)
{
	const struct key from =
		key_less(range.low, merge->wanted.low) ? merge->wanted.low : range.low;

	return patch_in(merge, overlay_find(merge->overlay, from), range);
}

/*
 * Passes on a leaf's items with the patches in its range applied. `leaf` is NULL for an empty tree.
 */
static int merge_leaf(struct tree_merge *merge, const struct page *leaf, struct key_window range)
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

static int merge_node(struct tree_merge *merge, const struct page *node, struct key_window range);

/*
 * Rewrites a child if it has patches, or if a short node before it needs more items. Otherwise the
 * new tree shares the child with the old one.
 */
static int merge_child(struct tree_merge *merge, const struct page *parent, uint32_t place,
		       struct key_window range)
{
	const uint32_t level = parent->header.level;
	const struct pointer pointer = tree_child(parent, place);
	const bool changed = first_patch(merge, range);
	int result = changed ? 1 : flush_below(merge, level, true);
	struct page *child;

	if (result > 0) {
		result = tree_load(merge->index, pointer, level - 1, &child);
		if (!result) {
			result = merge_node(merge, child, range);
			cache_release(merge->index->flash, child);
			cache_forget(merge->index->flash, pointer.page, 1);
			merge->nodes--;
			return result ? result : count_page(merge->index, pointer.page, -1);
		}
		/*
		 * This child was wanted only to fill a short node. It is damaged, so it is left as
		 * it is.
		 */
		if (result == -EBADMSG && !changed)
			result = flush_below(merge, level, false);
	}
	return result ? result : add_pointer(merge, level, parent->items[place].key, pointer);
}

static int merge_node(struct tree_merge *merge, const struct page *node, struct key_window range)
{
	const uint32_t count = node->header.count;
	int error = 0;

	if (node->touched_epoch == merge->index->epoch)
		merge->index->ahead.touched_nodes++;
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

static int merge_root(struct tree_merge *merge)
{
	struct index *index = merge->index;
	struct page *root;

	if (!index->root.height)
		return merge_leaf(merge, NULL, KEY_WINDOW_ALL);
	int error = tree_load_root(index, &root);

	if (error)
		return error;
	error = merge_node(merge, root, KEY_WINDOW_ALL);
	cache_release(index->flash, root);
	merge->nodes--;
	if (!error)
		error = count_page(index, index->root.pointer.page, -1);
	if (error || index->root.copy_page == index->root.pointer.page)
		return error;
	return count_page(index, index->root.copy_page, -1);
}

static bool holds_root(const struct tree_merge *merge, uint32_t level)
{
	for (uint32_t above = level + 1; above <= TREE_MAX_HEIGHT; above++)
		if (merge->levels[above].open.count)
			return false;
	return level && merge->levels[level].open.count == 1 && !merge->levels[level].full.count;
}

/* Writes what is left, upwards, until one pointer remains. */
static int finish(struct tree_merge *merge, struct tree_root *root)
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

/*
 * Every lookup starts at the root, so one bad page there would lose all files. It is written twice.
 */
static int copy_root(struct index *index, struct tree_root *root)
{
	struct page *node;
	int error = tree_load(index, root->pointer, root->height - 1, &node);

	if (error)
		return error;
	error = append_page(index, node->data, &root->copy_page);
	cache_release(index->flash, node);
	return error;
}

static void free_pages(struct tree_merge *merge)
{
	struct index *index = merge->index;

	for (uint32_t level = 0; level <= TREE_MAX_HEIGHT; level++)
		heap_free(index->heap, merge->levels[level].pages,
			  2 * (size_t)index->shape->page_bytes);
	heap_free(index->heap, merge->scratch, index->shape->page_bytes);
}

int merge_subtrees(struct index *index, const struct subtree *subtrees, size_t count,
		   uint32_t nodes)
{
	struct tree_merge merge = { .index = index, .nodes = nodes };
	struct tree_root root = { 0 };

	merge.scratch = heap_alloc(index->heap, index->shape->page_bytes);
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
		index->root = root;
	return error;
}

/*
 * Moves the journalled patches that start in `range` into the tree, and makes the result the
 * current tree. On failure the current tree is as it was. No patch may reach over the range's
 * start.
 */
static int merge_tree(struct index *index, struct key_window range)
{
	struct tree_merge merge = { .index = index,
				    .overlay = &index->journalled,
				    .wanted = range,
				    .nodes = index->root.nodes };
	struct tree_root root = { 0 };

	ASSERT_WRITER(index->gate);
	merge.scratch = heap_alloc(index->heap, index->shape->page_bytes);
	int error = merge.scratch ? merge_root(&merge) : -ENOMEM;

	if (!error)
		error = finish(&merge, &root);
	/*
	 * Only a checkpoint's root has a copy. When the master is lost, a repair recognises the
	 * root by that.
	 */
	root.copy_page = root.pointer.page;
	if (!error && key_equal(range.low, KEY_FIRST) && key_equal(range.high, KEY_LAST))
		error = copy_root(index, &root);
	free_pages(&merge);
	if (error)
		return error;
	overlay_remove(&index->journalled, index->heap, range);
	index->root = root;
	index->use_copy = false;
	index->generation++;
	return 0;
}

/*
 * Writing the tree changes the usage table, which is in the tree. What the last pass changed goes
 * in the master instead. A further pass rewrites only that table, and so changes less.
 */
int merge_all(struct index *index, uint32_t most_deltas)
{
	int error;

	index_mark_journalled(index);
	do {
		error = usage_fold(index);
		if (!error)
			error = merge_tree(index, KEY_WINDOW_ALL);
	} while (!error && index->flash->deltas.count > most_deltas);
	index->epoch++;
	index->ahead = (struct merged_ahead){ 0 };
	index->totals.touched_nodes = 0;
	return error ? error : head_flush(index->flash, &index->flash->heads[HEAD_INDEX]);
}

/*
 * It is not known how many nodes a range of patches will rewrite. So the range takes the same share
 * of the patches as `nodes` is of all the touched nodes.
 */
int merge_ahead(struct index *index, uint32_t nodes)
{
	const struct overlay *overlay = &index->journalled;
	const struct patch *patch = overlay_find(overlay, index->ahead.next);

	if (!patch || index_touched_nodes(index) <= nodes)
		return 0;
	const size_t heap_bytes = overlay_heap_bytes(overlay);
	struct key_window range = { patch->link.key, KEY_LAST };

	for (uint64_t left = overlay->patches * nodes / index_touched_nodes(index) + 1;
	     patch && left; left--)
		patch = overlay_next(overlay, patch);
	if (patch)
		range.high = patch->link.key;
	const int error = merge_tree(index, range);

	if (error)
		return error;
	index->ahead.next = range.high;
	index->ahead.heap_bytes += heap_bytes - overlay_heap_bytes(overlay);
	return 1;
}
