/*
 * Remembers something about each inode met while a tree is copied. All zeros is an empty map.
 *
 * It is the C library's balanced tree and no hash table, because `extract` takes its inode numbers
 * from an untrusted image, which could choose them to collide.
 */
#ifndef MAFS_CLI_TREES_INODE_MAP_H
#define MAFS_CLI_TREES_INODE_MAP_H

#include <stddef.h>
#include <stdint.h>

struct inode_map {
	void *root;
};

/* Keeps a copy of the value, in place of any earlier one. Returns 0 or -ENOMEM. */
int inode_map_add(struct inode_map *map, uint64_t device, uint64_t ino, const void *value,
		  size_t bytes);
/* Returns the value, which stays valid until it is replaced or the map is freed, or NULL. */
const void *inode_map_find(const struct inode_map *map, uint64_t device, uint64_t ino);
void inode_map_free(struct inode_map *map);

#endif
