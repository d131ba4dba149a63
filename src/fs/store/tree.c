#include "fs/store/tree.h"

#include <errno.h>
#include <string.h>

#include "fs/fs.h"

static int decode(struct mafs *fs, struct page *page)
{
	struct node_header header = page->header;

	if (!header.count && node_decode_header(&fs->shape, page->data, &header))
		return -EBADMSG;
	struct node_item *items = heap_alloc(&fs->heap, header.count * sizeof *items);

	if (!items)
		return -ENOMEM;
	if (node_decode_items(&fs->shape, page->data, &header, items)) {
		heap_free(&fs->heap, items, header.count * sizeof *items);
		return -EBADMSG;
	}
	page->header = header;
	page->items = items;
	cache_shrink(fs);
	return 0;
}

static bool is_in_volume(const struct mafs *fs, uint32_t page)
{
	return page / fs->shape.segment_pages < fs->shape.segments;
}

int tree_load(struct mafs *fs, struct pointer pointer, uint32_t level, struct page **node)
{
	const uint64_t generation = fs->gate.generation;

	if (!is_in_volume(fs, pointer.page))
		return -EBADMSG;
	int error = cache_get(fs, pointer.page, MAFS_CAUSE_INDEX, node);

	if (error)
		return generation == fs->gate.generation ? error : -EAGAIN;
	if (!(*node)->items)
		error = decode(fs, *node);
	if (!error && ((*node)->header.crc != pointer.crc || (*node)->header.level != level))
		error = -EBADMSG;
	if (generation != fs->gate.generation)
		error = -EAGAIN;
	if (error)
		cache_release(fs, *node);
	return error;
}

static int load_root_from(struct mafs *fs, bool copy, struct page **node)
{
	const struct tree_root *root = &fs->index.root;
	const struct pointer pointer = { copy ? root->copy_page : root->pointer.page,
					 root->pointer.crc };
	const int error = tree_load(fs, pointer, root->height - 1, node);

	if (!error)
		fs->index.use_copy = copy;
	return error;
}

/* Others may change `use_copy` during a wait, so each caller keeps its own order of the two. */
int tree_load_root(struct mafs *fs, struct page **node)
{
	const bool copy_first = fs->index.use_copy;
	const int error = load_root_from(fs, copy_first, node);

	return error == -EBADMSG || error == -EIO ? load_root_from(fs, !copy_first, node) : error;
}

struct pointer tree_child(const struct page *node, uint32_t index)
{
	return pointer_decode(node->data + node->items[index].offset);
}

/* How many of the node's keys are below `key`. */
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

/* The child whose range holds `key`. The first also takes the keys below its own. */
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
static void read_row(struct mafs *fs, const struct page *parent, uint32_t child)
{
	const uint32_t first = tree_child(parent, child).page;
	uint32_t count = 1;

	if (!is_in_volume(fs, first) || !cache_lacks(fs, first))
		return;
	while (count < fs->layout->row_pages && child + count < parent->header.count &&
	       tree_child(parent, child + count).page == first + count &&
	       (first + count) % fs->shape.segment_pages)
		count++;
	if (count > 1 && volume_is_idle(fs->volume))
		cache_start(fs, first, count, MAFS_CAUSE_INDEX, NULL);
}

struct descent {
	struct key key;
	uint32_t level; /* to stop at */
	bool touch;
	struct key bound; /* out: where the next node of that level begins, or KEY_LAST */
};

static int descend(struct mafs *fs, struct descent *descent, struct page **node)
{
	int error = tree_load_root(fs, node);

	descent->bound = KEY_LAST;
	while (!error) {
		struct page *at = *node;
		const uint32_t level = at->header.level;

		if (descent->touch && at->touched_epoch != fs->index.epoch) {
			at->touched_epoch = fs->index.epoch;
			if (index_touched_nodes(fs) < fs->index.root.nodes)
				fs->totals.touched_nodes++;
		}
		if (level <= descent->level)
			break;
		const uint32_t child = child_for(at, descent->key);
		const struct pointer pointer = tree_child(at, child);

		if (child + 1 < at->header.count)
			descent->bound = at->items[child + 1].key;
		read_row(fs, at, child);
		cache_release(fs, at);
		error = tree_load(fs, pointer, level - 1, node);
	}
	return error;
}

int tree_seek(struct mafs *fs, struct key key, struct key last, struct item *item)
{
	struct descent descent = { .key = key };

	while (fs->index.root.height && !key_less(last, descent.key) &&
	       !key_equal(descent.key, KEY_LAST)) {
		struct page *leaf;
		const int error = descend(fs, &descent, &leaf);

		if (error)
			return error;
		const uint32_t index = rank(leaf, descent.key);
		const bool here = index < leaf->header.count;
		const bool found = here && !key_less(last, leaf->items[index].key);

		if (found) {
			item->key = leaf->items[index].key;
			item->bytes = leaf->items[index].bytes;
			memcpy(item->value, leaf->data + leaf->items[index].offset, item->bytes);
		}
		cache_release(fs, leaf);
		if (here)
			return found;
		descent.key = descent.bound;
	}
	return 0;
}

int tree_skip_node(struct mafs *fs, struct key *key)
{
	struct descent descent = { .key = *key };
	struct page *leaf;
	const int error = descend(fs, &descent, &leaf);

	if (!error)
		cache_release(fs, leaf);
	else if (error != -EBADMSG)
		return error;
	*key = key_less(*key, descent.bound) ? descent.bound : KEY_LAST;
	return 0;
}

int tree_touch(struct mafs *fs, struct key key)
{
	struct descent descent = { .key = key, .touch = true };
	struct page *leaf;

	if (!fs->index.root.height)
		return 0;
	const int error = descend(fs, &descent, &leaf);

	if (!error)
		cache_release(fs, leaf);
	return error;
}

int tree_uses(struct mafs *fs, struct key key, uint32_t level, uint32_t address)
{
	struct descent descent = { .key = key, .level = level + 1 };
	struct page *parent;

	if (level + 1 >= fs->index.root.height)
		return address == fs->index.root.pointer.page ||
		       address == fs->index.root.copy_page;
	const int error = descend(fs, &descent, &parent);

	if (error)
		return error;
	const bool used = tree_child(parent, child_for(parent, key)).page == address;

	cache_release(fs, parent);
	return used;
}
