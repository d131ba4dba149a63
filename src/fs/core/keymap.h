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

/* The key must not be in the map. */
void keymap_insert(struct keymap *map, struct keymap_link *link);
void keymap_remove(struct keymap *map, const struct keymap_link *link);
/* Removes and returns the lowest, or NULL. */
struct keymap_link *keymap_pop(struct keymap *map);

struct keymap_neighbours {
	struct keymap_link *floor,
		*above; /* the highest at or below a key, and the next; or NULL */
};

struct keymap_neighbours keymap_around(const struct keymap *map, struct key key);
/* The lowest at or above `key`, and the one equal to it; or NULL. */
struct keymap_link *keymap_ceiling(const struct keymap *map, struct key key);
struct keymap_link *keymap_find(const struct keymap *map, struct key key);

#endif
