#include "fs/index/tree.h"

#include <errno.h>
#include <string.h>

static int decode(struct index *index, struct page *page)
{
	struct node_header header = page->header;

	if (!header.count && node_decode_header(index->shape, page->data, &header))
		return -EBADMSG;
	struct node_item *items = heap_alloc(index->heap, header.count * sizeof *items);

	if (!items)
		return -ENOMEM;
	if (node_decode_items(index->shape, page->data, &header, items)) {
		heap_free(index->heap, items, header.count * sizeof *items);
		return -EBADMSG;
	}
	page->header = header;
	page->items = items;
	cache_shrink(index->flash);
	return 0;
}

static bool is_in_volume(const struct index *index, uint32_t page)
{
	return page / index->shape->segment_pages < index->shape->segments;
}

int tree_load(struct index *index, struct pointer pointer, uint32_t level, struct page **node)
{
	const uint64_t generation = index->generation;

	if (!is_in_volume(index, pointer.page))
		return -EBADMSG;
	int error = cache_get(index->flash, pointer.page, MAFS_CAUSE_INDEX, node);

	if (error)
		return generation == index->generation ? error : -EAGAIN;
	if (!(*node)->items)
		error = decode(index, *node);
	if (!error && ((*node)->header.crc != pointer.crc || (*node)->header.level != level))
		error = -EBADMSG;
	if (generation != index->generation)
		error = -EAGAIN;
	if (error)
		cache_release(index->flash, *node);
	return error;
}

static int load_root_from(struct index *index, bool copy, struct page **node)
{
	const struct tree_root *root = &index->root;
	const struct pointer pointer = { copy ? root->copy_page : root->pointer.page,
					 root->pointer.crc };
	const int error = tree_load(index, pointer, root->height - 1, node);

	if (!error)
		index->use_copy = copy;
	return error;
}

/* Others may change `use_copy` during a wait, so each caller keeps its own order of the two. */
int tree_load_root(struct index *index, struct page **node)
{
	const bool copy_first = index->use_copy;
	const int error = load_root_from(index, copy_first, node);

	return error == -EBADMSG || error == -EIO ? load_root_from(index, !copy_first, node)
						  : error;
}

struct pointer tree_child(const struct page *node, uint32_t child)
{
	return pointer_decode(node->data + node->items[child].offset);
}

/* Counts the node's keys that are below `key`. */
static uint32_t rank(const struct page *node, struct key key)
{
	uint32_t low = 0, high = node->header.count;

	while (low < high) {
		const uint32_t middle = (low + high) / 2;

		if (key_less(node->items[middle].key, key))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Returns the child whose range holds `key`. The first child also takes the keys below its own. */
static uint32_t child_for(const struct page *node, struct key key)
{
	const uint32_t below = rank(node, key);

	if (below < node->header.count && key_equal(node->items[below].key, key))
		return below;
	return below ? below - 1 : 0;
}

/*
 * Starts to read a missing child with the siblings that follow it on flash. They are on the other
 * chips, so while those are idle a row of nodes takes no longer than one.
 */
static void read_row(struct index *index, const struct page *parent, uint32_t child)
{
	const uint32_t first = tree_child(parent, child).page;
	uint32_t count = 1;

	if (!is_in_volume(index, first) || !cache_lacks(index->flash, first))
		return;
	while (count < index->flash->layout->row_pages && child + count < parent->header.count &&
	       tree_child(parent, child + count).page == first + count &&
	       (first + count) % index->shape->segment_pages)
		count++;
	if (count > 1 && volume_is_idle(index->flash->volume))
		cache_start(index->flash, first, count, MAFS_CAUSE_INDEX, NULL);
}

struct descent {
	struct key key;
	uint32_t level; /* to stop at */
	bool touch;
	struct key bound; /* out: where the next node of that level begins, or KEY_LAST */
};

/* Goes down from the root towards the key, and holds the node at the level that was asked for. */
static int descend(struct index *index, struct descent *descent, struct page **node)
{
	int error = tree_load_root(index, node);

	descent->bound = KEY_LAST;
	while (!error) {
		struct page *at = *node;
		const uint32_t level = at->header.level;

		if (descent->touch && at->touched_epoch != index->epoch) {
			at->touched_epoch = index->epoch;
			if (index_touched_nodes(index) < index->root.nodes)
				index->totals.touched_nodes++;
		}
		if (level <= descent->level)
			break;
		const uint32_t child = child_for(at, descent->key);
		const struct pointer pointer = tree_child(at, child);

		if (child + 1 < at->header.count)
			descent->bound = at->items[child + 1].key;
		read_row(index, at, child);
		cache_release(index->flash, at);
		error = tree_load(index, pointer, level - 1, node);
	}
	return error;
}

/*
 * If the leaf for `key` has nothing at or above it, the search goes on from where the next leaf
 * begins.
 */
int tree_seek(struct index *index, struct key key, struct key last, struct item *item)
{
	struct descent descent = { .key = key };

	while (index->root.height && !key_less(last, descent.key) &&
	       !key_equal(descent.key, KEY_LAST)) {
		struct page *leaf;
		const int error = descend(index, &descent, &leaf);

		if (error)
			return error;
		const uint32_t at = rank(leaf, descent.key);
		const bool here = at < leaf->header.count;
		const bool found = here && !key_less(last, leaf->items[at].key);

		if (found) {
			item->key = leaf->items[at].key;
			item->bytes = leaf->items[at].bytes;
			memcpy(item->value, leaf->data + leaf->items[at].offset, item->bytes);
		}
		cache_release(index->flash, leaf);
		if (here)
			return found;
		descent.key = descent.bound;
	}
	return 0;
}

int tree_skip_node(struct index *index, struct key *key)
{
	struct descent descent = { .key = *key };
	struct page *leaf;
	const int error = descend(index, &descent, &leaf);

	if (!error)
		cache_release(index->flash, leaf);
	else if (error != -EBADMSG)
		return error;
	*key = key_less(*key, descent.bound) ? descent.bound : KEY_LAST;
	return 0;
}

int tree_touch(struct index *index, struct key key)
{
	struct descent descent = { .key = key, .touch = true };
	struct page *leaf;

	if (!index->root.height)
		return 0;
	const int error = descend(index, &descent, &leaf);

	if (!error)
		cache_release(index->flash, leaf);
	return error;
}

int tree_uses(struct index *index, struct key key, uint32_t level, uint32_t address)
{
	struct descent descent = { .key = key, .level = level + 1 };
	struct page *parent;

	if (level + 1 >= index->root.height)
		return address == index->root.pointer.page || address == index->root.copy_page;
	const int error = descend(index, &descent, &parent);

	if (error)
		return error;
	const bool used = tree_child(parent, child_for(parent, key)).page == address;

	cache_release(index->flash, parent);
	return used;
}
