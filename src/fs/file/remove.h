/*
 * Taking data and inodes away. Only the writer does this.
 *
 * However much is removed, the call takes effect in one small change, so a cut finds all of it done
 * or none. That change records what is left to delete, as a trim in the totals or as an orphan
 * item. The rest follows in steps, and the mount after a cut carries on with them.
 */
#ifndef MAFS_FS_FILE_REMOVE_H
#define MAFS_FS_FILE_REMOVE_H

#include "fs/file/files.h"
#include "fs/index/change.h"

static inline struct key remove_orphan_key(uint64_t ino)
{
	return key_make(SYSTEM_INO, KIND_ORPHAN, ino);
}

/*
 * Adds a hole over `span`, which may be empty, to `change`. It then puts the inode and applies the
 * change. No other trim may be pending, which remove_leftovers() sees to.
 */
int remove_span(struct file_store *files, struct change *change, struct inode *inode,
		struct span span);
/* Deletes all of an inode that has no name left. Gives -EINVAL if it still has one. */
int remove_orphan(struct file_store *files, uint64_t ino);

/* Says that nobody holds any orphan, as at a mount or an unmount, so that all are leftovers. */
void remove_disown_orphans(struct file_store *files);
/* Tells whether an earlier call, or an earlier mount, left something to delete. */
bool remove_has_leftovers(const struct file_store *files);
/*
 * Marks the master open (I4), and deletes those leftovers. Every call that changes something starts
 * with this.
 */
int remove_leftovers(struct file_store *files);

#endif
