/* Edits in RAM that lie over the tree: sorted, and never overlapping. */
#ifndef MAFS_FS_INDEX_OVERLAY_H
#define MAFS_FS_INDEX_OVERLAY_H

#include "fs/core/keymap.h"
#include "fs/format/record.h"
#include "util/heap.h"

/*
 * A patch hides the keys from link.key up to position `last`, and may put a value at the first of
 * them.
 */
struct patch {
	struct keymap_link link;
	uint64_t last;
	uint16_t bytes;
	bool has_value;
	uint8_t value[];
};

struct overlay {
	struct keymap map;
	size_t patches, value_bytes;
};

static inline struct key patch_end(const struct patch *patch)
{
	return (struct key){ patch->link.key.ino, patch->last };
}

struct patch *patch_new(struct heap *heap, const struct edit *edit);
void patch_free(struct heap *heap, struct patch *patch);

/*
 * Takes over the patch, and frees or shortens those that it covers. It allocates nothing, so it
 * cannot fail.
 */
void overlay_insert(struct overlay *overlay, struct heap *heap, struct patch *patch);
/* Returns the first patch that ends at or after `key`, or NULL. */
struct patch *overlay_find(const struct overlay *overlay, struct key key);
struct patch *overlay_next(const struct overlay *overlay, const struct patch *patch);
/* Moves every patch of `newer` onto `older`. */
void overlay_fold(struct overlay *older, struct overlay *newer, struct heap *heap);
/* Frees the patches that start in `range`. */
void overlay_remove(struct overlay *overlay, struct heap *heap, struct key_window range);
void overlay_clear(struct overlay *overlay, struct heap *heap);
/* Codes the patches as the edits of a transaction. */
void overlay_write(const struct overlay *overlay, struct writer *writer);

/*
 * Returns the heap that the overlay would hold on a 64-bit machine, which is the most on any. The
 * figure is the same everywhere, so every machine can roll forward a journal that another wrote.
 */
size_t overlay_heap_bytes(const struct overlay *overlay);

#endif
