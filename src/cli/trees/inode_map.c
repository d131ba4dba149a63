#include "cli/trees/inode_map.h"

#include <errno.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

struct inode_map_entry {
	uint64_t device, ino;
	uint64_t value[];
};

static int compare(const void *left, const void *right)
{
	const struct inode_map_entry *a = left, *b = right;

	if (a->device != b->device)
		return a->device < b->device ? -1 : 1;
	return (a->ino > b->ino) - (a->ino < b->ino);
}

int inode_map_add(struct inode_map *map, uint64_t device, uint64_t ino, const void *value,
		  size_t bytes)
{
	struct inode_map_entry *entry = malloc(sizeof(*entry) + bytes);

	if (!entry)
		return -ENOMEM;
	entry->device = device;
	entry->ino = ino;
	memcpy(entry->value, value, bytes);

	struct inode_map_entry **node = tsearch(entry, &map->root, compare);

	if (!node) {
		free(entry);
		return -ENOMEM;
	}
	if (*node != entry)
		free(*node);
	*node = entry;
	return 0;
}

const void *inode_map_find(const struct inode_map *map, uint64_t device, uint64_t ino)
{
	const struct inode_map_entry key = { device, ino };
	struct inode_map_entry *const *node = tfind(&key, &map->root, compare);

	return node ? (*node)->value : NULL;
}

void inode_map_free(struct inode_map *map)
{
	tdestroy(map->root, free);
	map->root = NULL;
}
