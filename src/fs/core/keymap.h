/* An intrusive ordered set of keys (a treap). Nothing here allocates, so nothing can fail. */
#ifndef MAFS_FS_CORE_KEYMAP_H
#define MAFS_FS_CORE_KEYMAP_H

#include "fs/format/key.h"

struct keymap_link {
	struct keymap_link *left, *right;
	struct key key;
};

struct keymap {
	struct keymap_link *root;
};

/* Adds a link whose key is set. No link with that key may be in the map already. */
void keymap_insert(struct keymap *map, struct keymap_link *link);
void keymap_remove(struct keymap *map, const struct keymap_link *link);
/* Removes and returns the link with the lowest key, or returns NULL if the map is empty. */
struct keymap_link *keymap_pop(struct keymap *map);

/* `floor` is the highest link at or below a key, and `above` is the next. Either may be NULL. */
struct keymap_neighbours {
	struct keymap_link *floor, *above;
};

struct keymap_neighbours keymap_around(const struct keymap *map, struct key key);
/* Returns the link with the lowest key at or above `key`, or NULL. */
struct keymap_link *keymap_ceiling(const struct keymap *map, struct key key);
/* Returns the link with exactly this key, or NULL. */
struct keymap_link *keymap_find(const struct keymap *map, struct key key);

#endif
