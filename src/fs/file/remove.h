/*
 * Taking data and inodes away, for the writer. However much it is, the call takes effect in one
 * small change, which records what is left to delete: a trim in the totals, or an orphan item.
 * The rest follows in steps, and a mount after a cut carries on with them.
 */
#ifndef MAFS_FS_FILE_REMOVE_H
#define MAFS_FS_FILE_REMOVE_H

#include "fs/store/change.h"

static inline struct key remove_orphan_key(uint64_t ino)
{
	return key_make(SYSTEM_INO, KIND_ORPHAN, ino);
}

/* Adds to `change` a hole over `span`, which may be empty, and the inode; and applies it. */
int remove_span(struct change *change, struct inode *inode, struct span span);
int remove_finish_trim(struct mafs *fs);
/* Leaves those that are damaged. */
int remove_all_orphans(struct mafs *fs);

#endif
