#include "fs/store/index.h"

#include <errno.h>
#include <string.h>

#include "fs/fs.h"
#include "fs/store/tree.h"
#include "util/number.h"

typedef int seek_function(struct mafs *fs, struct key key, struct key last, struct item *item);

static int seek_through(struct mafs *fs, const struct overlay *overlay, seek_function *below,
			struct key key, struct key last, struct item *item)
{
	for (;;) {
		const struct patch *patch = overlay_find(overlay, key);

		if (!patch || key_less(last, patch->link.key))
			return below(fs, key, last, item);
		if (key_less(key, patch->link.key)) {
			const int found = below(fs, key, key_before(patch->link.key), item);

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

static int seek_journalled(struct mafs *fs, struct key key, struct key last, struct item *item)
{
	return seek_through(fs, &fs->index.journalled, tree_seek, key, last, item);
}

int index_seek(struct mafs *fs, struct key key, struct key last, struct item *item)
{
	if (key_less(last, key))
		return 0;
	return seek_through(fs, &fs->index.running, seek_journalled, key, last, item);
}

int index_scan(struct mafs *fs, struct key key, struct item *item)
{
	int result;

	while ((result = index_seek(fs, key, KEY_LAST, item)) == -EBADMSG) {
		result = tree_skip_node(fs, &key);
		if (result || key_equal(key, KEY_LAST))
			break;
	}
	return result;
}

int index_get(struct mafs *fs, struct key key, struct item *item)
{
	return index_seek(fs, key, key, item);
}

size_t index_heap_bytes(const struct mafs *fs)
{
	return overlay_heap_bytes(&fs->index.running) + overlay_heap_bytes(&fs->index.journalled) +
	       usage_heap_bytes(&fs->usage);
}

uint32_t index_touched_nodes(const struct mafs *fs)
{
	return (uint32_t)excess(fs->totals.touched_nodes, fs->index.ahead.touched_nodes);
}
