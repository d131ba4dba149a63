#include "fs/index/index.h"

#include <errno.h>
#include <string.h>

#include "fs/index/tree.h"
#include "util/number.h"

void index_init(struct index *index)
{
	index->epoch = 1;
}

void index_destroy(struct index *index)
{
	overlay_clear(&index->running, index->heap);
	overlay_clear(&index->journalled, index->heap);
}

void index_resume(struct index *index, struct tree_root root, const struct totals *totals)
{
	index->root = root;
	index->totals = *totals;
}

typedef int seek_function(struct index *index, struct key key, struct key last, struct item *item);

/* Seeks in one overlay, and asks the layer `below` about the keys that no patch hides. */
static int seek_through(struct index *index, const struct overlay *overlay, seek_function *below,
			struct key key, struct key last, struct item *item)
{
	for (;;) {
		const struct patch *patch = overlay_find(overlay, key);

		if (!patch || key_less(last, patch->link.key))
			return below(index, key, last, item);
		if (key_less(key, patch->link.key)) {
			const int found = below(index, key, key_before(patch->link.key), item);

			if (found)
				return found;
		}
		if (patch->has_value && !key_less(patch->link.key, key)) {
			item->key = patch->link.key;
			item->bytes = patch->bytes;
			memcpy(item->value, patch->value, patch->bytes);
			return 1;
		}
		if (!key_less(patch_end(patch), last))
			return 0;
		key = key_after(patch_end(patch));
	}
}

static int seek_journalled(struct index *index, struct key key, struct key last, struct item *item)
{
	return seek_through(index, &index->journalled, tree_seek, key, last, item);
}

int index_seek(struct index *index, struct key key, struct key last, struct item *item)
{
	ASSERT_LOCKED(index->gate);
	if (key_less(last, key))
		return 0;
	return seek_through(index, &index->running, seek_journalled, key, last, item);
}

int index_scan(struct index *index, struct key key, struct item *item)
{
	int result;

	while ((result = index_seek(index, key, KEY_LAST, item)) == -EBADMSG) {
		result = tree_skip_node(index, &key);
		if (result || key_equal(key, KEY_LAST))
			break;
	}
	return result;
}

int index_get(struct index *index, struct key key, struct item *item)
{
	return index_seek(index, key, key, item);
}

int index_add_journalled(struct index *index, const struct edit *edit)
{
	struct patch *patch = patch_new(index->heap, edit);

	ASSERT_WRITER(index->gate);
	if (!patch)
		return -ENOMEM;
	overlay_insert(&index->journalled, index->heap, patch);
	index->generation++;
	return 0;
}

void index_mark_journalled(struct index *index)
{
	ASSERT_WRITER(index->gate);
	overlay_fold(&index->journalled, &index->running, index->heap);
	index->generation++;
}

size_t index_heap_bytes(const struct index *index)
{
	return overlay_heap_bytes(&index->running) + overlay_heap_bytes(&index->journalled) +
	       deltas_heap_bytes(&index->flash->deltas);
}

uint32_t index_touched_nodes(const struct index *index)
{
	return (uint32_t)excess(index->totals.touched_nodes, index->ahead.touched_nodes);
}
