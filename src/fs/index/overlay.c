#include "fs/index/overlay.h"

#include <string.h>

#include "util/list.h"
#include "util/number.h"

enum { PATCH_HEAP_BYTES = 48 };

_Static_assert(sizeof(struct patch) <= PATCH_HEAP_BYTES, "the journal's bound holds everywhere");

static struct patch *patch_of(struct keymap_link *link)
{
	return link ? container_of(link, struct patch, link) : NULL;
}

struct patch *patch_new(struct heap *heap, const struct edit *edit)
{
	struct patch *patch = heap_alloc(heap, sizeof *patch + edit->bytes);

	if (!patch)
		return NULL;
	patch->link = (struct keymap_link){ .key = edit->key };
	patch->last = edit->last;
	patch->bytes = (uint16_t)edit->bytes;
	patch->has_value = edit->value != NULL;
	if (edit->value)
		memcpy(patch->value, edit->value, edit->bytes);
	return patch;
}

void patch_free(struct heap *heap, struct patch *patch)
{
	heap_free(heap, patch, sizeof *patch + patch->bytes);
}

struct patch *overlay_find(const struct overlay *overlay, struct key key)
{
	const struct keymap_neighbours around = keymap_around(&overlay->map, key);
	struct patch *patch = patch_of(around.floor);

	return patch && !key_less(patch_end(patch), key) ? patch : patch_of(around.above);
}

struct patch *overlay_next(const struct overlay *overlay, const struct patch *patch)
{
	return patch_of(keymap_ceiling(&overlay->map, key_after(patch->link.key)));
}

static void discard(struct overlay *overlay, struct heap *heap, struct patch *patch)
{
	keymap_remove(&overlay->map, &patch->link);
	overlay->patches--;
	overlay->value_bytes -= patch->bytes;
	patch_free(heap, patch);
}

void overlay_insert(struct overlay *overlay, struct heap *heap, struct patch *patch)
{
	const struct key key = patch->link.key;
	struct patch *old;

	/* The new patch inherits whatever an old one hid beyond it, so that none is ever split. */
	while ((old = overlay_find(overlay, key)) && !key_less(patch_end(patch), old->link.key)) {
		patch->last = max_u64(patch->last, old->last);
		if (key_less(old->link.key, key)) {
			old->last = key.position - 1;
			continue;
		}
		discard(overlay, heap, old);
	}
	keymap_insert(&overlay->map, &patch->link);
	overlay->patches++;
	overlay->value_bytes += patch->bytes;
}

void overlay_fold(struct overlay *older, struct overlay *newer, struct heap *heap)
{
	struct patch *patch;

	if (!older->patches)
		*older = *newer;
	else
		while ((patch = patch_of(keymap_pop(&newer->map))))
			overlay_insert(older, heap, patch);
	*newer = (struct overlay){ 0 };
}

void overlay_remove(struct overlay *overlay, struct heap *heap, struct key_window range)
{
	struct patch *patch;

	while ((patch = patch_of(keymap_ceiling(&overlay->map, range.low))) &&
	       key_less(patch->link.key, range.high))
		discard(overlay, heap, patch);
}

void overlay_clear(struct overlay *overlay, struct heap *heap)
{
	overlay_remove(overlay, heap, KEY_WINDOW_ALL);
}

void overlay_write(const struct overlay *overlay, struct writer *writer)
{
	struct key previous = KEY_FIRST;

	for (const struct patch *patch = overlay_find(overlay, KEY_FIRST); patch && !writer->failed;
	     patch = overlay_next(overlay, patch)) {
		const struct edit edit = { patch->link.key, patch->last,
					   patch->has_value ? patch->value : NULL, patch->bytes };

		edit_write(writer, previous, &edit);
		previous = edit.key;
	}
}

size_t overlay_heap_bytes(const struct overlay *overlay)
{
	return overlay->patches * PATCH_HEAP_BYTES + overlay->value_bytes;
}
