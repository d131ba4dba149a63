/*
 * Things filed by name: a directory's entries, and an inode's xattrs. The key holds the name's hash
 * and a tie that tells equal hashes apart, so it never changes while the name exists.
 */
#ifndef MAFS_FS_FILE_NAMES_H
#define MAFS_FS_FILE_NAMES_H

#include "fs/index/index.h"

/*
 * Returns 1 with the name's first item; or 0 with item->key set to a free place for it, which is
 * KEY_LAST if every tie of its hash is taken.
 */
int names_find(struct index *index, uint64_t ino, enum kind kind, const char *name,
	       struct item *item);

#endif
