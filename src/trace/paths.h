/*
 * The names of recently used inodes, so that a file can be shown by its path without reading the
 * flash. Directories have a table of their own, which files cannot crowd. The caller locks.
 */
#ifndef MAFS_TRACE_PATHS_H
#define MAFS_TRACE_PATHS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "trace/table.h"

enum { PATHS_ROOT = 1, PATHS_TEXT_BYTES = 433 }; /* 400 of names, a prefix and a zero */

struct paths;

struct paths *paths_create(void);
void paths_destroy(struct paths *paths);

/*
 * Inode `ino` is now `name` in `parent`. May push out a name that has not been used lately.
 * True if a directory has moved, so that any path may be another now.
 */
bool paths_learn(struct paths *paths, uint64_t ino, uint64_t parent, const char *name,
		 bool is_directory);
/*
 * A word that the caller may keep with the inode. It becomes 0 when the inode's path changes.
 * Returns NULL if the inode's name is not in the table.
 */
uint32_t *paths_note(struct paths *paths, uint64_t ino);
/*
 * The path from the root, not escaped, somewhere in `buffer`. A directory's ends in '/'. Unknown
 * parts show as inodes.
 */
struct table_text paths_describe(struct paths *paths, uint64_t ino, char buffer[PATHS_TEXT_BYTES]);

#endif
