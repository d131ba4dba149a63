#include "cli/trees/inode_map.h"

#include <errno.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

struct record {
	uint64_t device, ino;
	uint64_t value[];
};

static int compare(const void *left, const void *right)
{
	const struct record *a = left, *b = right;

	if (a->device != b->device)
		return a->device < b->device ? -1 : 1;
	return (a->ino > b->ino) - (a->ino < b->ino);
}

int inode_map_add(struct inode_map *map, uint64_t device, uint64_t ino, const void *value,
		  size_t bytes)
{
	struct record *record = malloc(sizeof(*record) + bytes);

	if (!record)
		return -ENOMEM;
	record->device = device;
	record->ino = ino;
	memcpy(record->value, value, bytes);

	struct record **slot = tsearch(record, &map->root, compare);

	if (!slot) {
		free(record);
		return -ENOMEM;
	}
	if (*slot != record)
		free(*slot);
	*slot = record;
	return 0;
}

const void *inode_map_find(const struct inode_map *map, uint64_t device, uint64_t ino)
{
	const struct record key = { device, ino };
	struct record *const *slot = tfind(&key, &map->root, compare);

	return slot ? (*slot)->value : NULL;
}

void inode_map_free(struct inode_map *map)
{
	tdestroy(map->root, free);
	map->root = NULL;
}
