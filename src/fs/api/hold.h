/* Keeps the inode that a path names from being purged, for one call or until a close. */
#ifndef MAFS_FS_API_HOLD_H
#define MAFS_FS_API_HOLD_H

#include <mafs/file.h>

#include "fs/file/open_files.h"
#include "fs/vfs.h"

static inline struct vfs_call call_on(struct mafs *fs)
{
	return (struct vfs_call){ .fs = fs };
}

/*
 * Finds the file, or makes it, as MAFS_CREATE, MAFS_EXCLUSIVE and MAFS_NOFOLLOW say, and fills in
 * all of `file` but its lock. Returns 1 if it made the file, else 0.
 */
int hold_or_create(struct mafs *fs, const char *path, unsigned flags, uint32_t mode,
		   struct mafs_file *file);
/* For one call by path. Takes only MAFS_NOFOLLOW. */
int hold_path(struct mafs *fs, const char *path, unsigned flags, struct mafs_file *file);
/* Returns `result`. */
ssize_t hold_release(struct mafs_file *file, ssize_t result);
/* Purges an inode that has lost its last name, now or at its last release. 0 is no inode. */
void hold_dispose(struct mafs *fs, uint64_t orphan);

#endif
