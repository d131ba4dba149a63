/*
 * Taking data and inodes away, for the writer. However much it is, the call takes effect in one
 * small change, which records what is left to delete: a trim in the totals, or an orphan item.
 * The rest follows in steps, and a mount after a cut carries on with them.
 */
#ifndef MAFS_FS_FILE_REMOVE_H
#define MAFS_FS_FILE_REMOVE_H

#include "fs/file/files.h"
#include "fs/index/change.h"

static inline struct key remove_orphan_key(uint64_t ino)
{
	return key_make(SYSTEM_INO, KIND_ORPHAN, ino);
}

/* Adds to `change` a hole over `span`, which may be empty, and the inode; and applies it. */
int remove_span(struct file_store *files, struct change *change, struct inode *inode,
		struct span span);
/* Deletes all of an inode that has no name left. -EINVAL if it has one. */
int remove_orphan(struct file_store *files, uint64_t ino);

/* Says that nobody holds any orphan, as at a mount or an unmount, so that all are leftovers. */
void remove_disown_orphans(struct file_store *files);
/* Whether an earlier call, or an earlier mount, left something to delete. */
bool remove_has_leftovers(const struct file_store *files);
/* Opens the volume for writing and deletes those. For the writer. */
int remove_leftovers(struct file_store *files);

#endif
